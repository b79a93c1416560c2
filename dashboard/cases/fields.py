"""The fields by which a file's questions are answered, and those answers in a line."""

from dash.development.base_component import Component

from dashboard.cases.answers import SEVERAL, Answers, answer_option, where_option
from dashboard.cases.series import WITHDRAW
from dashboard.ui.widgets import select, switch, text_field
from models.cases import Choices
from models.cases.files import count_columns
from models.cases.questions import NONE, SUM, Dialogue, Offer
from models.language import join_text, msg, msg_as

_MOST_ITEMS = 10_000
_ORDER = ("sheet", "count_rows", "time", "year", "report_date", "cases", "where")
_NO_COLUMN = msg_as("column", "None")
_WORDS = {
    SUM: msg("All, added up"),
    NONE: _NO_COLUMN,
    "sunday": msg("From Sunday (epidemiological)"),
    "iso": msg("From Monday (ISO)"),
    "first": msg("First day"),
    "last": msg("Last day"),
    "no": msg("A count of cases"),
    "yes": msg("One case (a line list)"),
    "day-first": msg("Day first"),
    "month-first": msg("Month first"),
    "new": msg("New cases"),
    "cumulative": msg("Running totals"),
    "thousands": msg("Thousands"),
    "decimal": msg("Decimals"),
    "week": msg("Weeks"),
    "month": msg("Months"),
    "zero": msg("Zero cases"),
    "missing": msg("Missing"),
    "common": msg("Common era"),
    "buddhist": msg("Buddhist era"),
}


def _in_words(offer: Offer, item: str) -> str:
    """Return an answer's words. The name of a column, a sheet or a place stays as it is."""
    is_name = offer.column or offer.key in (*SEVERAL, "report_date", "population_column")
    is_code = not is_name or item == (SUM if offer.column else NONE)
    return _WORDS.get(item, item) if is_code else item


def _several_fields(offer: Offer, named: list[str]) -> list[Component]:
    """Return a field for each that is chosen, and one more. A change makes guesses answers."""
    chosen = [name for name in offer.chosen or named if name in offer.items]
    shown = {answer_option(f"{offer.key}{slot}").path: "" for slot in range(SEVERAL[offer.key])}
    shown |= dict(zip(shown, chosen, strict=False))
    items, fields = {item: item for item in offer.items[:_MOST_ITEMS]}, []
    for slot in range(min(len(chosen) + 1, len(shown), len(items))):
        option = answer_option(f"{offer.key}{slot}", chosen[slot] if slot < len(chosen) else "")
        others = {path: name for path, name in shown.items() if path != option.path}
        label = (
            msg("{label} {number}, if any", label=offer.label, number=slot + 1)
            if slot
            else offer.label
        )
        blank = {"": _NO_COLUMN} if slot else {} if chosen else {"": msg("Choose…")}
        fields.append(select(option, label, blank | items, "wide", also=WITHDRAW | others))
    return fields


def _offer_fields(offer: Offer, choices: Choices) -> list[Component]:
    chosen = offer.chosen[0] if offer.chosen else ""
    if offer.key in SEVERAL:
        return _several_fields(offer, choices.several(offer.key))
    if offer.key == "year":
        return [text_field(answer_option("year", chosen), offer.label, also=WITHDRAW, words=True)]
    items = {item: _in_words(offer, item) for item in offer.items[:_MOST_ITEMS] if item}
    if offer.key == "count_rows":
        items = {item: _WORDS[item] for item in ("no", "yes")}
    blank = (
        {"": msg("Keep as it is")}
        if offer.key == "period"
        else {}
        if chosen
        else {"": msg("Choose…")}
    )
    option = answer_option(offer.key, chosen)
    if offer.column:
        option = where_option(offer.column, chosen)
    return [select(option, offer.label, blank | items, "wide", also=WITHDRAW)]


def _latest_offers(dialogue: Dialogue) -> list[Offer]:
    names = list(dialogue.columns)
    always = [Offer("time", msg("Time column"), names, ())] if names else []
    offers = {(offer.key, offer.column): offer for offer in [*always, *dialogue.offers]}
    offers.pop(("where", ""), None)
    return sorted(offers.values(), key=lambda o: (*_ORDER, o.key).index(o.key))


def answer_fields(dialogue: Dialogue, answers: Answers) -> list[Component]:
    """Return the fields, with which the user can always point at the time, counts and place."""
    ordered = _latest_offers(dialogue)
    fields = [field for offer in ordered for field in _offer_fields(offer, dialogue.choices)]
    kinds = ("text", "codes", "numbers")
    places = {name: name for name, kind in dialogue.columns.items() if kind in kinds}
    if count_columns(dialogue):
        option = answer_option("places_in_columns", answers.in_columns)
        fields.append(switch(option, msg("Each column of numbers is a place"), "only on-outlook"))
    if places:
        option, items = answer_option("place", answers.place_column), {"": _NO_COLUMN} | places
        fields.append(
            select(option, msg("Choose rows by the column"), items, "wide", also=WITHDRAW)
        )
    return fields


def answers_in_words(dialogue: Dialogue) -> str:
    """Return how the file was read, as "Time column: DT_SIN_PRI; …"."""
    return "; ".join(
        f"{offer.label}: {join_text(_in_words(offer, each) for each in offer.chosen)}"
        for offer in _latest_offers(dialogue)
        if offer.chosen and offer.chosen[0] not in (SUM, NONE, "no", "new", "missing", "first")
    )
