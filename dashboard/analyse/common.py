"""What the analyses share."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from dash.development.base_component import Component

from dashboard.explore.options import series_items
from dashboard.explore.population_controls import parameter_items
from dashboard.ui.workspace import Option, Visit
from models.core.declaration import SEASON_PARAMETERS
from models.errors import InputError
from models.language import msg


class Analysis(NamedTuple):
    """`figures` is what the gallery shows, if that is less than the whole `result`."""

    title: str
    purpose: str
    fields: Callable[[Visit], list[Component]]
    result: Callable[[Visit], list[Component]]
    figures: Callable[[Visit], list[Component]] | None = None


STABILITY_WORDS = {
    "stable": msg("stable"),
    "unstable": msg("unstable"),
    "borderline": msg("borderline"),
    "ill-posed": msg("ill-posed"),
}


def constant_items(visit: Visit) -> dict[str, str]:
    """Return the labels of the parameters and of α, by name."""
    return {**parameter_items(visit.model, visit.preset.form), "alpha": msg("Fractional order α")}


def variable_items(visit: Visit) -> dict[str, str]:
    """Return the labels of the parameters, α and the season's two values, by name."""
    season = {name: each.label for name, each in SEASON_PARAMETERS.items()}
    return constant_items(visit) | season


def at_factor_1(visit: Visit, is_map: bool = False) -> str:
    """Return a sentence that says that the season is left out, or "" if there is none."""
    if not visit.scenario.has_seasons:
        return ""
    if is_map:
        return msg("The map is at a contact factor of 1, the average season's.")
    return msg("Equilibria are at a contact factor of 1, the average season's.")


def chosen_series(visit: Visit, option: Option, offered: Iterable[str] = ()) -> list[str]:
    """Return the names that the option holds, in the order offered. Raises InputError if none."""
    names = [name for name in offered or series_items(visit.model) if name in visit.get(option)]
    if not names:
        raise InputError(msg("No class is chosen; pick at least one above."))
    return names
