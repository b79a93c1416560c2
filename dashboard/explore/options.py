"""The Explore page's display options, and the unit that counts are shown in."""

from functools import cache
from typing import NamedTuple

from dashboard.ui.workspace import Option, Visit
from models.core.declaration import Model
from models.runs.run import TOTALS
from models.scenario import Scenario

TAB = Option("view.tab", "people")
TABS = {"people": "People", "mosquitoes": "Mosquitoes", "new_cases": "New cases", "r": "R(t)"}
LOG = Option("view.log", False)
LOCK = Option("view.lock", False)
PER_100K = Option("view.per_100k", False)
ORDERS = Option("view.orders", "1, 0.9, 0.8, 0.7")
OVERLAID = Option("choices.overlaid", "ill")
MOST_ORDERS = 8


class Units(NamedTuple):
    factor: float
    suffix: str


def units_of(visit: Visit, scenario: Scenario) -> Units:
    if visit.get(PER_100K) and scenario.population > 0:
        return Units(100_000 / scenario.population, " per 100,000")
    return Units(1.0, "")


@cache
def shown_option(model: Model, species: str) -> Option:
    """Opens on the infected, whom the susceptible would dwarf, or on the ill if those are many."""
    infected = [
        model.compartments[row] for row in model.rows["infected"] if row in model.rows[species]
    ]
    names = [c.name for c in infected]
    if len(names) > 4:
        names = ["ill", *(c.name for c in infected if c.role == "ill")]
    return Option(f"choices.{species}", names)


@cache
def series_items(model: Model) -> dict[str, str]:
    return TOTALS | {c.name: f"{c.label} ({c.name})" for c in model.compartments}


def series_unit(model: Model, name: str) -> str:
    return (
        model.compartment[name].species.capitalize()
        if name in model.compartment
        else TOTALS[name].replace("All people", "People")
    )
