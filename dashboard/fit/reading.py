"""A chosen file's questions, and the fields that answer them.

The file is sent with each answer. The server keeps none of it, and the browser only its series.
"""

import hashlib
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.fit.series import NO_FILE, OFFERED, UNREAD, WITHDRAW, for_the_page, using_cases
from dashboard.ui.registry import command, region
from dashboard.ui.transfers import uploaded
from dashboard.ui.widgets import (
    button,
    file_button,
    form_row,
    keeper,
    markup,
    note,
    select,
    switch,
    table,
    text_field,
)
from dashboard.ui.workspace import Json, Option, Visit
from models.cases import Choices
from models.cases.kept import KeptCases
from models.cases.kept_places import KeptPlaces
from models.cases.limits import LARGEST_FILE
from models.cases.places import place_column, place_name, places_by_column, places_in_columns
from models.cases.questions import SUM, AmbiguityError, Dialogue, Offer
from models.cases.reader import Loaded, load_sheets, reading_of
from models.cases.series import Reading
from models.errors import InputError

_MOST_ITEMS = 10_000
_IN_COLUMNS = Option("session.reading.places_in_columns", False)
# The answers that may name several things, and how many the page takes.
_SEVERAL = {"sheet": 12, "time": 3, "cases": 4}
_ORDER = ("sheet", "count_rows", "time", "year", "cases", "where")
_WORDS = {
    SUM: "All, added up",
    "sunday": "From Sunday (epidemiological)",
    "iso": "From Monday (ISO)",
    "first": "First day",
    "last": "Last day",
}


def _option(key: str, default: str = "") -> Option:
    return Option(f"session.reading.{key}", default)


def _where(column: str, default: str = "") -> Option:
    """Column names are kept in hexadecimal, since a path cannot hold a dot."""
    return _option(f"where.{column.encode().hex()}", default)


def _choices(visit: Visit) -> Choices:
    try:
        kept = visit.get(Option("session.reading.where", {})).items()
        where = {bytes.fromhex(key).decode(): [str(value)] for key, value in kept if value}
    except ValueError:
        raise InputError("The choice of series is damaged; choose the file again.") from None
    if place := visit.get(_option("place")):
        where.setdefault(place, [SUM])
    given: Json = {key: visit.get(_option(key)) for key in Choices._fields}
    for key, most in _SEVERAL.items():
        given[key] = [name for slot in range(most) if (name := visit.get(_option(f"{key}{slot}")))]
    given |= {"where": where, "count_rows": given["count_rows"] == "yes"}
    choices = Choices(**given)
    return choices._replace(cases=[]) if choices.count_rows else choices


def _several_fields(offer: Offer, named: list[str]) -> list[Component]:
    """A field for each that is chosen, and one more. A change turns the guesses into answers."""
    chosen = [name for name in offer.chosen or named if name in offer.items]
    shown = {_option(f"{offer.key}{slot}").path: "" for slot in range(_SEVERAL[offer.key])}
    shown |= dict(zip(shown, chosen, strict=False))
    items, fields = {item: item for item in offer.items[:_MOST_ITEMS]}, []
    for slot in range(min(len(chosen) + 1, len(shown), len(items))):
        option = _option(f"{offer.key}{slot}", chosen[slot] if slot < len(chosen) else "")
        others = {path: name for path, name in shown.items() if path != option.path}
        label = f"{offer.label} {slot + 1}, if any" if slot else offer.label
        blank = {"": "None"} if slot else {} if chosen else {"": "Choose…"}
        fields.append(select(option, label, blank | items, "wide", also=WITHDRAW | others))
    return fields


def _offer_fields(offer: Offer, choices: Choices) -> list[Component]:
    chosen = offer.chosen[0] if offer.chosen else ""
    if offer.key in _SEVERAL:
        return _several_fields(offer, choices.several(offer.key))
    if offer.key == "year":
        return [text_field(_option("year", chosen), offer.label, also=WITHDRAW)]
    items = {
        item: _WORDS.get(item, item) if item == SUM or not offer.column else item
        for item in offer.items[:_MOST_ITEMS]
        if item
    }
    if offer.key == "count_rows":
        items = {"no": "A count of cases", "yes": "One case (a line list)"}
    blank = {"": "Keep as it is"} if offer.key == "period" else {} if chosen else {"": "Choose…"}
    option = _where(offer.column, chosen) if offer.column else _option(offer.key, chosen)
    return [select(option, offer.label, blank | items, "wide", also=WITHDRAW)]


def _fields(dialogue: Dialogue) -> list[Component]:
    """The user can always point at the time, the counts and the place."""
    names = list(dialogue.columns)
    always = [Offer("time", "Time column", names, ())] if names else []
    offers = {(offer.key, offer.column): offer for offer in [*always, *dialogue.offers]}
    offers.pop(("where", ""), None)
    ordered = sorted(offers.values(), key=lambda o: (*_ORDER, o.key).index(o.key))
    fields = [field for offer in ordered for field in _offer_fields(offer, dialogue.choices)]
    places = {
        "": "None",
        **{
            name: name
            for name, kind in dialogue.columns.items()
            if kind in ("text", "codes", "numbers")
        },
    }
    if _count_columns(dialogue):
        label = "Each column of numbers is a place"
        fields.append(switch(_IN_COLUMNS, label, "only on-outlook"))
    if len(places) > 1:
        fields.append(
            select(_option("place"), "Choose rows by the column", places, "wide", also=WITHDRAW)
        )
    return fields


def _kept_cases(found: Reading, name: str, dialogue: Dialogue) -> KeptCases:
    chosen = [
        (offer.column, offer.chosen[0])
        for offer in dialogue.offers
        if offer.column and offer.chosen and offer.chosen[0] != SUM
    ]
    rows = "; ".join(dict.fromkeys(f"{column}: {value}" for column, value in chosen))
    place = place_name(chosen)
    return KeptCases.of(found, f"the file {name}" + f" ({rows})" * bool(rows), place)


@region(
    "reading", "upload.id", "session.reading", reads=("cases",), pausable=False, takes_file=True
)
def reading(visit: Visit) -> list[Any]:
    if not (upload := visit.workspace.get("upload")):
        return []
    visit.require_job()  # a file is parsed in a process that can be stopped, whatever it holds
    dialogue, name = Dialogue(_choices(visit)), visit.get(Option("upload.name", ""))
    sheets: list[Loaded] = []
    try:
        sheets = load_sheets(uploaded(upload), dialogue)
        kept = _kept_cases(reading_of(sheets, dialogue), name, dialogue)
    except InputError as error:
        changes: Json = {UNREAD.path: True}
        outcome, leave = _refusal(error, dialogue), None
    else:
        upload_id = visit.get(Option("upload.id"))
        changes = using_cases(visit, kept, visit.get(Option("session.read")) != upload_id)
        changes |= {"session.read": upload_id, UNREAD.path: False}
        outcome, leave = [], button("Done with the file", set=NO_FILE)
    root = OFFERED if changes[UNREAD.path] else "places"
    changes |= {OFFERED: None, root: None}
    try:
        changes[root] = _kept_places(visit, sheets, dialogue)
    except AmbiguityError:
        pass  # the same question is put for the series
    except InputError as error:
        outcome.append(note(f"There is no table of places. {for_the_page(str(error))}"))
    if changes[OFFERED]:
        outcome.append(note("Or choose a place in the table below.", "only on-outlook"))
    heading = html.P([html.B("File: "), name], className="source")
    return [
        html.Div([heading, leave], className="card-head extra"),
        html.Div(form_row(*_fields(dialogue)), className="extra"),
        keeper(changes),
        *outcome,
    ]


def _count_columns(dialogue: Dialogue) -> list[str]:
    """The columns of numbers, if there are enough of them to be places."""
    offered = [list(offer.items) for offer in dialogue.offers if offer.key == "cases"]
    return offered[-1] if offered and len(offered[-1]) > 2 else []


def _kept_places(visit: Visit, sheets: list[Loaded], dialogue: Dialogue) -> Json | None:
    if visit.get(_IN_COLUMNS) and (columns := _count_columns(dialogue)):
        places = places_in_columns(uploaded(visit.workspace["upload"]), dialogue.choices, columns)
    elif sheets and (column := place_column(dialogue, visit.get(_option("place")))):
        places = places_by_column(sheets, dialogue.choices, column)
    else:
        return None
    kept = KeptPlaces.of(places, f"the file {visit.get(Option('upload.name', ''))}")
    stamp = hashlib.sha256(kept.model_dump_json().encode()).hexdigest()[:16]
    return {"id": stamp, "kept": kept.model_dump()} if len(kept.names) > 1 else None


def _refusal(error: InputError, dialogue: Dialogue) -> list[Component]:
    if not isinstance(error, AmbiguityError):
        return [note(for_the_page(str(error)), "error")]
    asked = note(f"{error.question}. Please choose above.", "caution lead")
    if error.offer.key not in ("time", "cases", "count_rows"):
        return [asked]
    columns = table(
        ["Column", *dialogue.columns], [["Holds", *dialogue.columns.values()]], "compact"
    )
    return [asked, markup(columns)]


@command
def use_example(visit: Visit) -> Json:
    changes: Json = {**NO_FILE, **WITHDRAW, "cases": None, "places": None}
    changes |= {"fitting": {}, "outlook": {}}
    return {
        "set": changes,
        "undo": "Your series and its settings were removed." if visit.cases else None,
        "earlier": "Before the example was chosen" if visit.cases else None,
    }


def source_buttons() -> Component:
    upload = file_button(
        "Upload a case file",
        ".csv,.tsv,.txt,.xlsx,.xls,.ods,.dbf,.gz",
        LARGEST_FILE,
        "primary",
        path="upload",
        held=True,
        also={**WITHDRAW, "session.reading": {}, UNREAD.path: True},
    )
    return html.Div(
        [upload, button("Use the example", command={"name": "use_example"})], className="buttons"
    )
