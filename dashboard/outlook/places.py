"""The table of a file's places, and the opening of one."""

from typing import Any, NamedTuple

import numpy as np
from dash import html

from dashboard.fit.series import NO_FILE, UNREAD, WITHDRAW, for_the_page
from dashboard.fit.settings import POPULATION
from dashboard.outlook import settings
from dashboard.outlook.summary import period_words
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import note, widget
from dashboard.ui.workspace import Json, Option, Visit
from models import InputError
from models.cases.calendar import Date
from models.cases.completeness import incomplete_periods
from models.cases.kept import KeptCases
from models.cases.kept_places import KeptPlaces, one_place, unpacked
from models.cases.series import Reading
from models.outlook.channel import NO_ZONE, ZONES
from models.outlook.example import example_places
from models.outlook.ranking import Ranking, rank_places
from models.outlook.trend import TRENDS
from solvers.system import Floats

_KEPT = Option("places.kept")


class PlaceTable(NamedTuple):
    kept: KeptPlaces
    last: Date
    ranking: Ranking
    incomplete: bool

    @property
    def header(self) -> list[str]:
        weekly = self.kept.total.period == "week"
        recent = ["Last week", "Last 4 weeks"] if weekly else ["Last month", "Last 3 months"]
        return [self.kept.column, *recent, "Epidemic line", "Zone", "Trend"]

    def rows(self) -> list[list[Any]]:
        """Under `header`, the most worrying first."""
        ranking, order = self.ranking, self.ranking.order
        numbers = np.column_stack([ranking.latest, ranking.recent, ranking.epidemic_line])[order]
        cells = numbers.round(1).astype(object)
        cells[np.isnan(numbers)] = None
        return [
            [self.kept.names[k], *figures, "" if zone == NO_ZONE else ZONES[zone], TRENDS[trend]]
            for k, figures, zone, trend in zip(
                order.tolist(),
                cells.tolist(),
                ranking.zones[order].tolist(),
                ranking.trends[order].tolist(),
                strict=True,
            )
        ]


def place_table(visit: Visit) -> PlaceTable | None:
    """Of the last file that had places, or of the example while that is in use."""
    if given := visit.get(_KEPT):
        kept = KeptPlaces.read(given)
    elif visit.workspace.get("cases") or visit.get(UNREAD):
        return None
    else:
        kept = example_places()
    places = kept.places()
    total = Reading(places.total).window("", visit.get(settings.WINDOW["To"]))
    known = np.flatnonzero(np.isfinite(total.counts))
    if (last := known[-1] - settings.drop_last(visit)) < 0:
        return None
    ranking = rank_places(places, total.starts[last], settings.channel_settings(visit))
    late = incomplete_periods(total.counts[: last + 1])
    return PlaceTable(kept, total.starts[last], ranking, bool(late))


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
    settings.DROP_LAST.path,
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
    spec = {
        "header": table.header,
        "rows": table.rows(),
        "indexes": order,
        "sparklines": _sparklines(table.ranking.half_year[order]),
        "paths": ["cases.place", settings.PLACE.path, UNREAD.path],
        "zones": ZONES,
        "all": settings.ALL_PLACES,
        "example": None if visit.get(_KEPT) else settings.PLACE._asdict(),
    }
    about = (
        f"{len(order):,} places of {kept.total.source}, in "
        f"{period_words(table.last, kept.total.period)}. The most worrying are first: by zone, "
        "then by recent cases, which count double while rising. Choose one to open it."
    )
    if kept.left_out:
        about += f" The {kept.left_out:,} with the fewest cases of late are too many to keep here."
    late = "The last counts of the whole file look incomplete, so zones and trends may be too low."
    return [
        html.H2("Places"),
        note(about),
        note(late, "caution") if table.incomplete else None,
        widget("places", spec),
    ]


@command
def open_place(visit: Visit, total: Json, place: str, counts: str | None = None) -> Json:
    """Without `counts`, the sum of all places."""
    whole = KeptCases.read(total)
    if counts is None:
        cases = whole.model_copy(update={"place": settings.ALL_PLACES})
    else:
        cases = one_place(whole, str(place), unpacked(counts, len(whole.counts)))
    changes = {**NO_FILE, **WITHDRAW, "cases": cases.model_dump(), "format": 2, POPULATION.path: ""}
    return {"set": changes, "undo": f"{cases.place} is now the series in use."}
