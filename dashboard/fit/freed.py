"""The Fit page's rows of further values to estimate or to hold, each with its bounds."""

import math
from collections.abc import Collection, Iterator
from itertools import count

from dash import html
from dash.development.base_component import Component

from dashboard.cases.series import CHANGES_TO_CLEAR_SHOWN_FIT
from dashboard.ui.options import Option, option_for_field
from dashboard.ui.request import Request, parse_optional_range
from dashboard.ui.widgets import button, form_row, note, select, text_field
from models.core.declaration import Model
from models.errors import join_with_conjunction
from models.fitting.model_values import model_value_labels, start_name, values_changed_from_model
from models.fitting.record import estimate_label
from models.fitting.unknowns import ESTIMATE_LABELS
from models.language import msg
from models.workspace.parts import JsonObject

FREED_VALUES_OPTION = option_for_field("place.fitting.freed")
FREED_BOUNDS_OPTION = option_for_field("place.fitting.bounds")
ONLY_FREED_OPTION = option_for_field("place.fitting.only_freed")


def _bound_options(row: str) -> list[Option]:
    return [Option(f"{FREED_BOUNDS_OPTION.path}.{row}.{end}", "") for end in ("low", "high")]


def _freed_name_by_row(request: Request) -> dict[str, str]:
    return {row: name for row, name in request.get(FREED_VALUES_OPTION).items() if name}


def _spare_rows(used: Collection[str]) -> Iterator[str]:
    return (row for k in count() if (row := f"slot{k}") not in used)


def freed_value_rows(request: Request, model: Model) -> list[Component]:
    """Return a row with the bounds of each value that is freed, and one to free another."""
    own = model_value_labels(model, model.presets[model.usual_preset].form)
    labels = {"": msg("None"), **own, **ESTIMATE_LABELS}
    used = _freed_name_by_row(request)
    rows = []
    for number, row in enumerate([*used, next(_spare_rows(used))], 1):
        cleared = request.changes_for_open_place({f"{FREED_BOUNDS_OPTION.path}.{row}": None})
        chosen = select(
            request.option_for_open_place(Option(f"{FREED_VALUES_OPTION.path}.{row}", "")),
            msg("Also estimate ({slot})", slot=number),
            labels,
            "wide",
            also=CHANGES_TO_CLEAR_SHOWN_FIT | cleared,
        )
        titles = msg("At least ({slot})", slot=number), msg("At most ({slot})", slot=number)
        ends = [
            text_field(request.option_for_open_place(end), title, also=CHANGES_TO_CLEAR_SHOWN_FIT)
            for end, title in zip(_bound_options(row), titles, strict=True)
        ]
        rows.append(form_row(chosen, *(ends if row in used else ())))
    return rows


def freed_and_held_values(
    request: Request,
) -> tuple[list[str], dict[str, tuple[float, float]], dict[str, float]]:
    """Return the names that are freed, any bounds, and the values held by two equal bounds.

    Raises InputError if a bound is wrong.
    """
    freed, held = [], {}
    bounds: dict[str, tuple[float, float]] = {}
    for row, name in sorted(_freed_name_by_row(request).items()):
        typed = parse_optional_range(name, *map(request.get, _bound_options(row)))
        if typed and typed[0] == typed[1]:
            held[name] = typed[0]
        else:
            freed.append(name)
            bounds |= {name: typed} if typed else {}
    return freed, bounds, held


def offer_to_hold_explored_values(request: Request, population: float | None) -> list[Component]:
    """Return the names of Explore's own values that the fit leaves out, and a button to hold them.

    A value that is held at another number counts, as after a new population. Those that the fit
    estimates do not. Raises InputError.
    """
    scenario, model, used = request.scenario, request.model, _freed_name_by_row(request)
    freed, _, held = freed_and_held_values(request)
    estimated = {*freed}
    if not request.get(ONLY_FREED_OPTION):
        estimated |= {"alpha", *model.actions.bites, *map(start_name, model.names)}
    changed = values_changed_from_model(scenario, population or scenario.population)
    left_out = {
        name: value
        for name, value in changed.items()
        if name not in estimated and not math.isclose(value, held.get(name, math.nan))
    }
    if not left_out:
        return []
    changes: JsonObject = {}
    rows, spare = {name: row for row, name in used.items()}, _spare_rows(used)
    for name, value in left_out.items():
        row = rows.get(name) or next(spare)
        changes[f"{FREED_VALUES_OPTION.path}.{row}"] = name
        changes |= {end.path: f"{value:.10g}" for end in _bound_options(row)}
    words = msg(
        "The fit leaves out the values that Explore has for {names}.",
        names=join_with_conjunction((estimate_label(scenario, name) for name in left_out), "and"),
    )
    hold = request.changes_for_open_place(changes) | CHANGES_TO_CLEAR_SHOWN_FIT
    return [
        note(words, "caution"),
        html.Div(button(msg("Hold them at Explore's values"), set=hold), className="buttons"),
    ]
