"""The first half of the Fit page: what was read from the file, and the means to correct it.

The file stays in the browser and comes with each request, so the server keeps none of it.
"""

import math
from collections.abc import Iterable
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.figures.basics import Json, axis, figure
from dashboard.figures.palette import BELOW
from dashboard.ui.registry import region
from dashboard.ui.transfers import uploaded
from dashboard.ui.widgets import (
    button,
    cautions,
    chart,
    file_button,
    form_row,
    note,
    select,
    text_field,
)
from dashboard.ui.workspace import Option, Visit
from models.cases import CaseSeries, Choices
from models.cases.example import EXAMPLE_TITLE, example_file
from models.cases.questions import SUM, AmbiguityError, Dialogue, Offer
from models.cases.reader import read_in_dialogue
from models.cases.sheets import LARGEST_FILE
from models.errors import InputError
from models.wording import amount

# Any change to the data or the settings withdraws the fit that was made from them.
WITHDRAW = {"session.fit": None}
_FRESH: Json = {**WITHDRAW, "session.reading": {}}
_MOST_ITEMS = 10_000


def _option(key: str, default: str = "") -> Option:
    return Option(f"session.reading.{key}", default)


def _choices(visit: Visit) -> Choices:
    """Column names are kept in hexadecimal, since a path cannot hold a dot."""
    try:
        kept = visit.get(Option("session.reading.where", {})).items()
        where = {bytes.fromhex(key).decode(): [str(value)] for key, value in kept if value}
    except ValueError:
        raise InputError("The choice of series is damaged; choose the file again.") from None
    cases = [name for key in ("cases", "plus") if (name := visit.get(_option(key)))]
    others = {key: visit.get(_option(key)) for key in Choices._fields[2:]}
    return Choices(cases, where, **others)


def read_series(visit: Visit, dialogue: Dialogue | None = None) -> CaseSeries:
    dialogue = dialogue or Dialogue()
    dialogue.choices, upload = _choices(visit), visit.workspace.get("upload")
    if upload:
        visit.require_job()  # a file is parsed in a process that can be stopped, whatever it holds
    return read_in_dialogue(uploaded(upload) if upload else example_file(), dialogue)


def source_of(visit: Visit) -> str:
    """The file, and the series that was chosen in it."""
    if not (name := visit.get(Option("upload.name", ""))):
        return f"the built-in example ({EXAMPLE_TITLE})"
    chosen = [f"{column}: {values[0]}" for column, values in _choices(visit).where.items()]
    return f"the file {name}" + f" ({'; '.join(chosen)})" * bool(chosen)


def _offer_fields(offer: Offer) -> list[Component]:
    chosen = offer.chosen[0] if offer.chosen else ""
    if offer.key == "year":
        return [text_field(_option("year", chosen), offer.label, also=WITHDRAW)]
    items = {
        item: "All, added up" if item == SUM else item for item in offer.items[:_MOST_ITEMS] if item
    }
    key = f"where.{offer.column.encode().hex()}" if offer.column else offer.key
    field = select(
        _option(key, chosen),
        offer.label,
        items if chosen else {"": "Choose…", **items},
        "wide",
        also=WITHDRAW,
    )
    if offer.key != "cases" or not chosen or len(items) < 2:
        return [field]
    both = {**WITHDRAW, _option("cases").path: chosen}
    return [
        field,
        select(_option("plus"), "Add a column", {"": "None", **items}, "wide", also=both),
    ]


def period_points(series: CaseSeries, values: Iterable[float | None]) -> Json:
    numbers = [None if value is None or math.isnan(value) else float(value) for value in values]
    return {"x": [start.isoformat() for start in series.starts], "y": numbers}


def period_axis(series: CaseSeries) -> Json:
    return axis(
        f"Start of the {series.period}" if series.period != "day" else "Date",
        type="date",
        hoverformat="%e %b %Y",
    )


def _summary(series: CaseSeries) -> list[Component | None]:
    known = [count for count in series.cases if count is not None]
    peak = series.starts[series.cases.index(max(known))]
    words = (
        f"{len(known):,} {series.period}s from {series.starts[0]} to {series.starts[-1]}: "
        f"{amount(series.total)} cases, with a peak of {amount(max(known))} in the "
        f"{series.period} of {peak}."
    )
    bars = {
        "type": "bar",
        **period_points(series, series.cases),
        "name": "Reported",
        "marker": {"color": BELOW, "line": {"width": 0}},
    }
    drawn = figure(
        [bars],
        period_axis(series),
        axis(f"Cases a {series.period}"),
        showlegend=False,
        bargap=0.15 * (len(series.starts) < 200),
    )
    return [
        note(words, "lead"),
        cautions(series.warnings),
        chart(drawn, "The counts that were read", "small"),
    ]


@region("reading", "upload.id", "session.reading", pausable=False)
def reading(visit: Visit) -> list[Any]:
    dialogue, name = Dialogue(), visit.get(Option("upload.name", ""))
    try:
        outcome = _summary(read_series(visit, dialogue))
    except AmbiguityError as error:
        outcome = [note(f"{error.question}. Please choose above.", "caution lead")]
    except InputError as error:
        outcome = [note(str(error), "error")]
    fields = [field for offer in dialogue.offers for field in _offer_fields(offer)]
    window = [
        text_field(_option(key), label, "wide", type="date", also=WITHDRAW)
        for key, label in (("first", "From"), ("last", "To"))
    ]
    source = html.P(
        [html.B("File: " if name else "Example: "), name or EXAMPLE_TITLE], className="source"
    )
    return [
        source,
        html.Div(form_row(*fields, *window) if fields else None, className="extra"),
        *outcome,
    ]


def source_buttons() -> Component:
    upload = file_button(
        "Upload a case file",
        ".csv,.tsv,.txt,.xlsx",
        LARGEST_FILE,
        "primary",
        path="upload",
        also={**_FRESH, "session.source": "file"},
    )
    return html.Div(
        [
            upload,
            button(
                "Use the example",
                set={
                    "upload": None,
                    **_FRESH,
                    "session.source": "example",
                    "session.fitting.population": "",
                },
            ),
        ],
        className="buttons",
    )
