"""A file's ranked places as rows, one level at a time."""

from typing import Any, NamedTuple

import numpy as np

from models.cases.places import Places
from models.cases.time.calendar import Date
from models.levels import MEDIAN, NINETY
from models.nowcast import Lateness
from models.number_format import amount, counted
from models.outlook.channel import NO_ZONE, ZONES, ChannelSettings
from models.outlook.place_ranking import Ranking, rank_places
from models.outlook.trend import TRENDS
from solvers.system import Floats, Integers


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
        titles = ["Local level", "Regions", *["Larger regions"] * len(depths)]
        named = zip(depths, titles, strict=False)
        return {d: f"{title} ({len(self.order(d)):,})" for d, title in named}

    def order(self, depth: int) -> Integers:
        """Return the indexes of the places of one level, the most worrying first."""
        depths = np.array([self.places.depths.get(name, 0) for name in self.places.names])
        return self.ranking.order[depths[self.ranking.order] == depth]

    def _figures(self) -> dict[str, Floats]:
        ranking, period, people = self.ranking, self.places.total.period, self.places.populations
        found = {f"Last {period}": ranking.latest}
        if ranking.quantiles is not None:
            estimates = np.where(ranking.stalled, np.nan, ranking.quantiles[:, -1, MEDIAN])
            found = {f"Last {period} so far": ranking.latest, "With late reports": estimates}
        lately = "4 weeks" if period == "week" else "3 months"
        found[f"Last {lately}{', estimated' if ranking.method else ''}"] = ranking.recent
        if people:
            sizes = np.array([people.get(name, np.nan) for name in self.places.names])
            found[f"Per 100,000 in {lately}"] = 1e5 * ranking.recent / sizes
        return found | {"Epidemic line": ranking.epidemic_line}

    @property
    def header(self) -> list[str]:
        return [self.places.column, *self._figures(), "Zone", "Trend", "Judged"]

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
        return " to ".join(map(amount, quantiles[place, -1, list(NINETY)]))

    def _remark(self, place: int) -> str:
        if not (behind := self.ranking.behind[place]):
            return ""
        periods = counted(behind, self.places.total.period)
        return f"no reports for {periods}" if self.ranking.stalled[place] else f"{periods} earlier"

    @property
    def method_words(self) -> str:
        words = (
            "The most worrying are first: by zone, then by recent cases, which count double while "
            "rising."
        )
        if method := self.ranking.method:
            delay = "an assumed delay" if method == "assumed" else "each place’s own delay"
            return f"{words} Zones, trends and sums allow for late reports, by {delay}."
        if self.ranking.behind.any():
            late = "A place whose last counts are missing or look incomplete is judged before them."
            return f"{words} {late}"
        return words
