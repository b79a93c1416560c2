"""The table of a file's places, and the opening of one."""

from typing import Any, NamedTuple

import numpy as np
from dash import html

from dashboard.fit.series import NO_FILE, OFFERED, UNREAD, WITHDRAW, for_the_page, using_cases
from dashboard.outlook import settings
from dashboard.outlook.summary import period_words
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import note, widget
from dashboard.ui.workspace import Json, Option, Visit
from models import InputError
from models.cases.calendar import Date
from models.cases.kept import KeptCases
from models.cases.kept_places import KeptPlaces, one_place, unpacked
from models.cases.series import Reading
from models.outlook.channel import NO_ZONE, ZONES
from models.outlook.example import example_places
from models.outlook.ranking import Ranking, rank_places
from models.outlook.trend import TRENDS
from solvers.system import Floats

_KEPT = Option("places.kept")
_OFFERED = Option(f"{OFFERED}.kept")


class PlaceTable(NamedTuple):
    kept: KeptPlaces
    last: Date
    ranking: Ranking

    @property
    def header(self) -> list[str]:
        weekly = self.kept.total.period == "week"
        recent = ["Last week", "Last 4 weeks"] if weekly else ["Last month", "Last 3 months"]
        return [self.kept.column, *recent, "Epidemic line", "Zone", "Trend", "Judged"]

    def rows(self) -> list[list[Any]]:
        """Under `header`, the most worrying first."""
        ranking, order = self.ranking, self.ranking.order
        numbers = np.column_stack([ranking.latest, ranking.recent, ranking.epidemic_line])[order]
        cells = numbers.round(1).astype(object)
        cells[np.isnan(numbers)] = None
        zones = ["" if zone == NO_ZONE else ZONES[zone] for zone in ranking.zones.tolist()]
        trends, behind = ranking.trends.tolist(), ranking.behind.tolist()
        return [
            [self.kept.names[k], *figures, zones[k], TRENDS[trends[k]], self._remark(behind[k])]
            for k, figures in zip(order.tolist(), cells.tolist(), strict=True)
        ]

    def _remark(self, behind: int) -> str:
        return f"{behind} {self.kept.total.period}{'s' * (behind > 1)} earlier" * bool(behind)


def place_table(visit: Visit) -> PlaceTable | None:
    """Of a file whose place is still to be chosen, or of the file or the example in use."""
    unread = visit.get(UNREAD)
    if given := visit.get(_OFFERED if unread else _KEPT):
        kept = KeptPlaces.read(given)
    elif unread or visit.workspace.get("cases"):
        return None
    else:
        kept = example_places()
    if unread:  # the window and the epidemic years are the last file's
        visit = Visit({"outlook": {"method": visit.get(settings.METHOD)}})
    places = kept.places()
    total = Reading(places.total).window("", visit.get(settings.WINDOW["To"]))
    last = total.starts[np.flatnonzero(np.isfinite(total.counts))[-1]]
    return PlaceTable(kept, last, rank_places(places, last, settings.channel_settings(visit)))


def _sparklines(counts: Floats) -> list[str]:
    """A letter for each count, from a for 0 to z for the place's highest. A gap is a space."""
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
    settings.WINDOW["To"].path,
    *settings.OF_CHANNEL,
    pausable=False,
)
def places(visit: Visit) -> list[Any]:
    try:
        table = place_table(visit)
    except InputError as error:
        return [note(for_the_page(str(error)), "error")]
    if table is None:
        return []
    kept, order = table.kept, table.ranking.order
    root = OFFERED if visit.get(UNREAD) else "places"
    spec = {
        "header": table.header,
        "rows": table.rows(),
        "indexes": order,
        "sparklines": _sparklines(table.ranking.half_year[order]),
        "paths": ["cases.place", settings.PLACE.path, UNREAD.path],
        "zones": ZONES,
        "all": settings.ALL_PLACES,
        "root": root,
        "example": None if visit.workspace.get(root) else settings.PLACE._asdict(),
    }
    about = (
        f"{len(order):,} places of {kept.total.source}, in "
        f"{period_words(table.last, kept.total.period)}. The most worrying are first: by zone, "
        "then by recent cases, which count double while rising. Choose one to open it."
    )
    if kept.left_out:
        about += f" The {kept.left_out:,} with the fewest cases of late are too many to keep here."
    if table.ranking.behind.any():
        about += " A place whose last counts are missing or look incomplete is judged before them."
    return [html.H2("Places"), note(about), widget("places", spec)]


@command
def open_place(visit: Visit, total: Json, place: str, counts: str | None = None) -> Json:
    """Without `counts`, the sum of all places."""
    whole, is_new_file = KeptCases.read(total), visit.get(UNREAD)
    if counts is None:
        cases = whole.model_copy(update={"place": settings.ALL_PLACES})
    else:
        cases = one_place(whole, str(place), unpacked(counts, len(whole.counts)))
    return {
        "move": {"places": OFFERED} if is_new_file else {},
        "set": NO_FILE | WITHDRAW | using_cases(visit, cases, is_new_file),
        "undo": f"{cases.place} is now the series in use.",
    }
