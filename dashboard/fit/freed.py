"""The Fit page's rows of further values to estimate, each with its bounds."""

from itertools import count

from dash.development.base_component import Component

from dashboard.cases.series import CHANGES_TO_CLEAR_SHOWN_FIT
from dashboard.ui.options import Option, option_for_field
from dashboard.ui.request import Request, parse_optional_range
from dashboard.ui.widgets import form_row, select, text_field
from models.core.declaration import Model
from models.fitting.model_values import model_value_labels
from models.fitting.unknowns import ESTIMATE_LABELS
from models.language import msg

FREED_VALUES_OPTION = option_for_field("place.fitting.freed")
FREED_BOUNDS_OPTION = option_for_field("place.fitting.bounds")
ONLY_FREED_OPTION = option_for_field("place.fitting.only_freed")


def _bound_options(row: str) -> list[Option]:
    return [Option(f"{FREED_BOUNDS_OPTION.path}.{row}.{end}", "") for end in ("low", "high")]


def _freed_name_by_row(request: Request) -> dict[str, str]:
    return {row: name for row, name in request.get(FREED_VALUES_OPTION).items() if name}


def freed_value_rows(request: Request, model: Model) -> list[Component]:
    """Return a row with the bounds of each value that is freed, and one to free another."""
    own = model_value_labels(model, model.presets[model.usual_preset].form)
    labels = {"": msg("None"), **own, **ESTIMATE_LABELS}
    used = _freed_name_by_row(request)
    spare = next(row for k in count() if (row := f"slot{k}") not in used)
    rows = []
    for number, row in enumerate([*used, spare], 1):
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


def freed_names_and_bounds(request: Request) -> tuple[list[str], dict[str, tuple[float, float]]]:
    """Return the values that the user has freed, and any bounds by name. Raises InputError."""
    names, bounds = _freed_name_by_row(request), {}
    for row, name in names.items():
        if typed := parse_optional_range(name, *map(request.get, _bound_options(row))):
            bounds[name] = typed
    return [name for _, name in sorted(names.items())], bounds
