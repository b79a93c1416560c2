"""Sidebar fields for the visitor's own population and start date."""

import math

from dash.development.base_component import Component

from dashboard.explore.options import PER_100K
from dashboard.ui.registry import command
from dashboard.ui.widgets import form_row, note, switch, text_field, widget
from dashboard.ui.workspace import NO_FIT, Json, Option, Visit, editable
from models import resolve
from models.core.declaration import Model
from models.core.flow_table import table_of
from models.errors import InputError
from models.language import msg, prose
from models.number_format import amount, parse_number
from models.planning.population import rescale, scale_by
from models.scenario import Scenario

INTERVENTIONS = Option("scenario.interventions", [])
START_DATE = Option("scenario.start_date", "")


def parameter_items(model: Model, form: str) -> dict[str, str]:
    """Return the label of each parameter that this form uses, by its name."""
    used = table_of(model, form).used
    return {p.name: p.label for p in model.parameters if p.name in used}


def district_fields(visit: Visit) -> list[Component]:
    """Return the fields for the population, the start date and the unit."""
    people = [f"scenario.initial.{visit.model.names[row]}" for row in visit.model.rows["people"]]
    return [
        form_row(
            widget(
                "total", {"label": msg("Population"), "paths": people, "command": "set_population"}
            ),
            text_field(START_DATE, msg("Start date"), type="date"),
        ),
        note(msg("Rescales the whole scenario. R0 and the curves per head stay the same.")),
        switch(PER_100K, msg("Show results per 100,000 people")),
    ]


def start_date_of(visit: Visit) -> str | None:
    """Return the start date if it is valid, even while another typed value is wrong."""
    try:
        return resolve(
            {**visit.model.identity, "start_date": visit.get(START_DATE) or None}
        ).start_date
    except InputError:
        return None


@command
def set_population(visit: Visit, value: str) -> Json:
    """Rescale the scenario, and those kept ones of the same size, so that they still compare."""
    population = parse_number(
        str(value), msg("Population"), msg("a number from 1 to 10 billion"), whole=True
    )
    scenario = rescale(visit.scenario, population)
    factor, declared = population / visit.scenario.population, visit.model.parameter

    def follow(other: Scenario) -> Json:
        alike = math.isclose(other.population, visit.scenario.population, rel_tol=0.01)
        return (scale_by(other, factor) if alike else other).to_json()

    def scaled(name: str, end: float) -> float:
        return end * factor ** declared[name].scaling if name in declared else end

    changes = {
        "scenario": editable(scenario),
        "baseline": visit.baseline and follow(visit.baseline),
        "saved": [follow(other) for other in visit.saved],
        "ranges": [
            {"name": n, "low": scaled(n, low), "high": scaled(n, high)}
            for n, (low, high) in visit.ranges.items()
        ],
        **NO_FIT,
    }
    people = amount(population)
    words = msg("Rescaled to {people} people.", people=people)
    if visit.saved or visit.baseline:
        words = msg(
            "Rescaled to {people} people, as are kept scenarios of the same size.", people=people
        )
    return {
        "set": changes,
        "undo": prose(words, visit.range_left_words),
    }
