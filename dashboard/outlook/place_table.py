"""A file's ranked places as rows, one level at a time."""

from typing import Any, NamedTuple

import numpy as np

from dashboard.outlook.tables import ninety_range
from models.cases.places import PLACE_COLUMN, Places, place_in_words
from models.cases.time.calendar import Date
from models.language import msg, prose
from models.levels import MEDIAN
from models.nowcast import Lateness
from models.number_format import counted
from models.outlook.channel import NO_ZONE, ZONES, ChannelSettings
from models.outlook.place_ranking import Ranking, rank_places
from models.outlook.remarks import TREND_WORDS, ZONE_WORDS
from models.outlook.trend import TRENDS
from solvers.system import Floats, Integers


def in_words(row: list[Any]) -> list[Any]:
    """Return a row of `PlaceTable.rows` with words for the codes of its zone and its trend."""
    name, *figures, zone, trend, remark = row
    words = ZONE_WORDS.get(zone, zone), TREND_WORDS.get(trend, msg("unknown"))
    return [place_in_words(name), *figures, *words, remark]


class PlaceTable(NamedTuple):
    places: Places
    ranking: Ranking

    @classmethod
    def of(
        cls, places: Places, last: Date | None, settings: ChannelSettings, lateness: Lateness
    ) -> "PlaceTable":
        """Return the places ranked as of their last whole period, or the one from `last`."""
        return cls(places, rank_places(places, last, settings, lateness))

    @property
    def levels(self) -> dict[int, str]:
        """A title for each depth of places, the smallest first."""
        depths = sorted({self.places.depths.get(name, 0) for name in self.places.names})
        titles = [msg("Local level"), msg("Regions"), *[msg("Larger regions")] * len(depths)]
        named = zip(depths, titles, strict=False)
        return {
            d: msg("{title} ({number:,})", title=title, number=len(self.order(d)))
            for d, title in named
        }

    def order(self, depth: int) -> Integers:
        """Return the indexes of the places of one level, the most worrying first."""
        depths = np.array([self.places.depths.get(name, 0) for name in self.places.names])
        return self.ranking.order[depths[self.ranking.order] == depth]

    def _figures(self) -> dict[str, Floats]:
        ranking, period, people = self.ranking, self.places.total.period, self.places.populations
        found = {msg("Last {period}", period=period): ranking.latest}
        if ranking.quantiles is not None:
            estimates = np.where(ranking.stalled, np.nan, ranking.quantiles[:, -1, MEDIAN])
            found = {
                msg("Last {period} so far", period=period): ranking.latest,
                msg("With late reports"): estimates,
            }
        lately = counted(4 if period == "week" else 3, period)
        title = msg("Last 4 weeks") if period == "week" else msg("Last 3 months")
        found[msg("{title}, estimated", title=title) if ranking.method else title] = ranking.recent
        if people:
            sizes = np.array([people.get(name, np.nan) for name in self.places.names])
            found[msg("Per 100,000 in {periods}", periods=lately)] = 1e5 * ranking.recent / sizes
        return found | {msg("Epidemic line"): ranking.epidemic_line}

    @property
    def header(self) -> list[str]:
        column = self.places.column
        return [
            PLACE_COLUMN if column == PLACE_COLUMN else column,
            *self._figures(),
            msg("Zone"),
            msg("Trend"),
            msg("Judged"),
        ]

    def rows(self, depth: int) -> list[list[Any]]:
        """Return the rows under `header` of one level, the most worrying first."""
        ranking, order = self.ranking, self.order(depth)
        numbers = np.column_stack([*self._figures().values()])[order]
        cells = numbers.round(1).astype(object)
        cells[np.isnan(numbers)] = None
        zones = ["" if zone == NO_ZONE else ZONES[zone] for zone in ranking.zones.tolist()]
        trends, names = ranking.trends.tolist(), self.places.names
        return [
            [names[k], *figures, zones[k], TRENDS[trends[k]], self._remark(k)]
            for k, figures in zip(order.tolist(), cells.tolist(), strict=True)
        ]

    def range_words(self, place: int) -> str:
        """Return the 90% range of a place's last count, or nothing where it has none."""
        quantiles = self.ranking.quantiles
        if quantiles is None or self.ranking.stalled[place] or np.isnan(self.ranking.latest[place]):
            return ""
        return ninety_range(quantiles[place, -1])

    def _remark(self, place: int) -> str:
        if not (behind := self.ranking.behind[place]):
            return ""
        periods = counted(behind, self.places.total.period)
        return (
            msg("no reports for {periods}", periods=periods)
            if self.ranking.stalled[place]
            else msg("{periods} earlier", periods=periods)
        )

    @property
    def method_words(self) -> str:
        words = msg(
            "The most worrying are first: by zone, then by recent cases, which count double while "
            "rising."
        )
        if method := self.ranking.method:
            return prose(
                words,
                msg("Zones, trends and sums allow for late reports, by an assumed delay.")
                if method == "assumed"
                else msg(
                    "Zones, trends and sums allow for late reports, by each place’s own delay."
                ),
            )
        if self.ranking.behind.any():
            late = msg(
                "A place whose last counts are missing or look incomplete is judged before them."
            )
            return f"{words} {late}"
        return words
