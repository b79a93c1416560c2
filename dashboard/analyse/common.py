"""The AnalysisTab type for one tab of the Analyse page, and helpers that the tabs share."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from dash.development.base_component import Component

from dashboard.explore.options import series_labels
from dashboard.explore.population_controls import parameter_labels
from dashboard.ui.options import Option
from dashboard.ui.request import Request
from models.analysis.quantities import species_order_names
from models.core.declaration import SEASON_PARAMETERS
from models.core.domains import quantity_label
from models.errors import InputError
from models.language import msg

ACTIVE_ANALYSIS_TAB_OPTION = Option("view.analysis", "sweep")


class AnalysisTab(NamedTuple):
    """One tab of the Analyse page: its title, its purpose and the functions that render it.

    `fields` renders the inputs, and `result` the charts and tables. `figures`, if given, renders
    only the charts, for the gallery on the Learn page.
    """

    title: str
    purpose: str
    fields: Callable[[Request], list[Component]]
    result: Callable[[Request], list[Component]]
    figures: Callable[[Request], list[Component]] | None = None


def parameter_and_alpha_labels(request: Request) -> dict[str, str]:
    """Return the labels of the model's parameters, of α and of each species' order, by name."""
    model = request.model
    return {
        **parameter_labels(model, request.preset.form),
        "alpha": msg("Fractional order α"),
        **{name: quantity_label(model, name) for name in species_order_names(model)},
    }


def sweepable_parameter_labels(request: Request) -> dict[str, str]:
    """Return the label of each parameter that a sweep can vary, by name.

    These are the model's parameters, the orders, and the season's strength and peak day.
    """
    season = {name: each.label for name, each in SEASON_PARAMETERS.items()}
    return parameter_and_alpha_labels(request) | season


def seasonality_ignored_sentence(request: Request, is_map: bool = False) -> str:
    """Return a sentence saying that equilibria, or the R0 map if `is_map`, ignore seasons.

    Returns "" if the scenario has neither a season nor a contact curve.
    """
    if not request.scenario.has_seasons:
        return ""
    if is_map:
        return msg("The map is at a contact factor of 1, the average season's.")
    return msg("Equilibria are at a contact factor of 1, the average season's.")


def selected_series_names(
    request: Request, option: Option, offered: Iterable[str] = ()
) -> list[str]:
    """Return the names of the series that the user has selected in this option.

    They come in the order of `offered`, which defaults to all of the model's series. Raises
    InputError if none is selected.
    """
    names = [
        name for name in offered or series_labels(request.model) if name in request.get(option)
    ]
    if not names:
        raise InputError(msg("No class is chosen; pick at least one above."))
    return names
