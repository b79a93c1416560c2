"""A chosen file's questions, and the fields that answer them.

The file is sent with each answer. The server keeps none of it, and the browser only its series.
"""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.fit.series import NO_FILE, UNREAD, WINDOW, WITHDRAW, for_the_page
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
    table,
    text_field,
)
from dashboard.ui.workspace import Json, Option, Visit
from models.cases import Choices
from models.cases.kept import KeptCases
from models.cases.limits import LARGEST_FILE
from models.cases.questions import SUM, AmbiguityError, Dialogue, Offer
from models.cases.reader import read_whole
from models.errors import InputError

_MOST_ITEMS = 10_000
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
    if len(places) > 1:
        fields.append(
            select(_option("place"), "Choose rows by the column", places, "wide", also=WITHDRAW)
        )
    return fields


def _source(name: str, dialogue: Dialogue) -> str:
    chosen = [
        f"{offer.column}: {offer.chosen[0]}"
        for offer in dialogue.offers
        if offer.column and offer.chosen and offer.chosen[0] != SUM
    ]
    return f"the file {name}" + f" ({'; '.join(dict.fromkeys(chosen))})" * bool(chosen)


@region("reading", "upload.id", "session.reading", pausable=False, takes_file=True)
def reading(visit: Visit) -> list[Any]:
    if not (upload := visit.workspace.get("upload")):
        return []
    visit.require_job()  # a file is parsed in a process that can be stopped, whatever it holds
    dialogue, name = Dialogue(_choices(visit)), visit.get(Option("upload.name", ""))
    try:
        kept = KeptCases.of(read_whole(uploaded(upload), dialogue), _source(name, dialogue))
    except InputError as error:
        outcome = [keeper({UNREAD.path: True}), *_refusal(error, dialogue)]
        leave = None
    else:
        changes: Json = {
            "cases": kept.model_dump(),
            "format": 2,
            "session.read": visit.get(Option("upload.id")),
        }
        if visit.get(Option("session.read")) != changes["session.read"]:
            changes |= {each.path: "" for each in WINDOW.values()}  # the window was another file's
        outcome = [keeper(changes | {UNREAD.path: False})]
        leave = button("Done with the file", set=NO_FILE)
    heading = html.P([html.B("File: "), name], className="source")
    return [
        html.Div([heading, leave], className="card-head extra"),
        html.Div(form_row(*_fields(dialogue)), className="extra"),
        *outcome,
    ]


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
    changes: Json = {**NO_FILE, **WITHDRAW, "cases": None, "fitting": {}}
    return {
        "set": changes,
        "undo": "Your series and its settings were removed." if visit.cases else None,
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
