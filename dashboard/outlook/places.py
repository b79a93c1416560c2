"""The table of a file's places, and the opening of one."""

from typing import Any

import numpy as np
from dash import html

from dashboard.cases.answers import Answers, remembered, remembering
from dashboard.cases.lateness import OF_LATENESS, lateness_of
from dashboard.cases.series import NO_FILE, OFFERED, PLACE, UNREAD, WITHDRAW, using_cases
from dashboard.outlook import inputs
from dashboard.outlook.place_table import PlaceTable
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import button, note, tabs, widget
from dashboard.ui.workspace import Json, Option, Visit
from models import InputError
from models.cases.joining.sources import source_in_words
from models.cases.places import ALL_PLACES, GIVEN_NAMES, place_in_words
from models.cases.questions import SUM
from models.cases.series import Reading
from models.cases.stored.places import StoredPlaces, one_place
from models.cases.stored.series import StoredCases
from models.language import english, msg, prose
from models.outlook.example import example_places
from models.outlook.remarks import TREND_WORDS, ZONE_WORDS, in_period
from solvers.system import Floats

_KEPT = Option("places.kept")
_OFFERED = Option(f"{OFFERED}.kept")
_LEVEL = Option("outlook.level", "0")
# Learning the delay of more places than this would hold up a server thread.
_MOST_LEARNT_AT_ONCE = 200


def places_in(visit: Visit) -> StoredPlaces | None:
    """Return those of a file whose place is still to be chosen, or else of the one in use."""
    unread = visit.get(UNREAD)
    if given := visit.get(_OFFERED if unread else _KEPT):
        return StoredPlaces.read(given)
    return None if unread or visit.workspace.get("cases") else example_places()


def place_table(visit: Visit, kept: StoredPlaces) -> PlaceTable:
    """Return the places ranked by the page's settings. Raises InputError."""
    if kept.total.history and len(kept.names) > _MOST_LEARNT_AT_ONCE:
        visit.require_job()
    if visit.get(UNREAD):  # the window and the epidemic years are the last file's
        visit = Visit({"outlook": {"method": visit.get(inputs.METHOD)}})
    places, to = kept.places(), visit.get(inputs.WINDOW["To"])
    last = Reading(places.total).window("", to).starts[-1] if to.strip() else None
    lateness = lateness_of(visit, kept.total)
    return PlaceTable.of(places, last, inputs.channel_settings(visit), lateness)


def _sparklines(counts: Floats) -> list[str]:
    """Return a letter a count, from a for 0 to z for the place's highest. A gap is a space."""
    known = np.nan_to_num(counts)
    heights = np.rint(25 * known / np.maximum(known.max(axis=1, keepdims=True), 5))
    letters = np.where(np.isnan(counts), ord(" "), ord("a") + heights).astype(np.uint8)
    return [row.tobytes().decode() for row in letters]


@region(
    "places",
    "places.id",
    "cases.period",
    UNREAD.path,
    f"{OFFERED}.id",
    inputs.WINDOW["To"].path,
    *inputs.OF_CHANNEL,
    *OF_LATENESS,
    _LEVEL.path,
    pausable=False,
)
def places(visit: Visit) -> list[Any]:
    """Return the ranked table of the file's places, or nothing if it has none."""
    try:
        if (kept := places_in(visit)) is None:
            return []
        table = place_table(visit, kept)
    except InputError as error:
        return [note(error.message, "error")]
    levels = {str(depth): title for depth, title in table.levels.items()}
    depth = int(visit.choice(_LEVEL, levels))
    order, root = table.order(depth), OFFERED if visit.get(UNREAD) else "places"
    spec = {
        "header": table.header,
        "rows": table.rows(depth),
        "recent": 2 if table.ranking.quantiles is None else 3,
        "indexes": order,
        "sparklines": _sparklines(table.ranking.half_year[order]),
        "paths": ["cases.place", PLACE.path, UNREAD.path],
        "names": GIVEN_NAMES,
        "zones": ZONE_WORDS,
        "trends": TREND_WORDS,
        "all": english(ALL_PLACES),
        "root": root,
        "example": None if visit.workspace.get(root) else PLACE._asdict(),
    }
    about = prose(
        msg(
            "{number:,} places of {source}, {when}.",
            number=len(order),
            source=source_in_words(kept.total.source),
            when=in_period(table.ranking.starts[-1], kept.total.period),
        ),
        table.method_words,
        msg("Choose one to open it."),
    )
    if kept.left_out:
        about = prose(
            about,
            msg(
                "The {number:,} with the fewest cases of late are too many to keep here.",
                number=kept.left_out,
            ),
        )
    order_of_print = {"name": "export_places_bulletin", "to_print": True}
    printing = button(
        msg("Bulletin of all places"), "extra", command=order_of_print, needs=["places"]
    )
    return [
        html.Div(
            [html.H2(msg("Places")), None if root == OFFERED else printing], className="card-head"
        ),
        note(about),
        tabs(_LEVEL, msg("The level of places"), levels) if len(levels) > 1 else None,
        widget("places", spec),
    ]


@command
def open_place(
    visit: Visit,
    total: Json,
    place: str,
    counts: str | None = None,
    changes: str = "",
    population: float | None = None,
    column: str = "",
    answers: Json | None = None,
    dataset: Json | None = None,
) -> Json:
    """Return the changes that put one place's series in use. Raises InputError."""
    # Without `counts`, the sum of all places. `answers` and `dataset` are those of files that
    # have given no series yet.
    whole, is_new_file, last = StoredCases.read(total), visit.get(UNREAD), visit.cases
    if counts is None:
        cases = whole.model_copy(update={"place": ALL_PLACES})
    else:
        cases = one_place(whole, str(place), counts, changes, population)
    goes_on = bool(last and (last.first, last.place) == (cases.first, cases.place))
    known = [Answers.read(answers)] if answers else remembered(visit)
    chosen = [
        each.with_place(str(column), SUM if counts is None else str(place))
        for each in known
        if each.layout == whole.layout and not (each.in_columns and counts is None)
    ]
    return {
        "move": {"places": OFFERED} if is_new_file else {},
        "set": NO_FILE
        | WITHDRAW
        | using_cases(visit, cases, is_new_file, goes_on)
        | ({"dataset": Visit({"dataset": dataset}).dataset.model_dump()} if is_new_file else {})
        | (remembering(visit, *chosen) if chosen else {}),
        "undo": msg("{place} is now the series in use.", place=place_in_words(cases.place)),
    }
