"""The counts of all the places of a table as they were known on one day, with their nowcasts."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from models.cases.place_tree import place_among_many
from models.cases.places import CountsByPlace
from models.cases.time.calendar import Date, Period
from models.levels import MEDIAN_INDEX
from models.nowcast import Lateness
from models.nowcast.as_of import DelaySource, rewind_to_as_of_date
from models.nowcast.nowcast import is_last_period_incomplete, nowcast_places
from solvers.system import Floats, Integers


class PlaceCounts(NamedTuple):
    """Counts by place and period, up to the last period that has ended."""

    period: Period
    starts: list[Date]
    reported: Floats
    # The nowcast of the last periods, with shape (place, period, quantile level), if there is one.
    quantiles: Floats | None
    # For each place, the number of last periods for which reports have stopped coming in.
    stalled: Integers
    delay_source: DelaySource | None
    as_of: Date

    @property
    def estimates(self) -> Floats:
        """The counts, with the nowcast's medians in place of the newest."""
        return self.at_level(MEDIAN_INDEX)

    def at_level(self, level: int) -> Floats:
        """Return the counts, with one of the nowcast's quantiles in place of the newest."""
        counts = self.reported.copy()
        if self.quantiles is not None:
            counts[:, -self.quantiles.shape[1] :] = self.quantiles[..., level]
        return counts

    def between(self, first: Date | None, last: Date | None) -> "PlaceCounts":
        """Return the periods that start from `first` to `last`, and at least one."""
        end = max(bisect_right(self.starts, last or Date.max), 1)
        start, cut = (
            min(bisect_left(self.starts, first or Date.min), end - 1),
            len(self.starts) - end,
        )
        found = self._replace(starts=self.starts[start:end], reported=self.reported[:, start:end])
        if self.quantiles is None or (kept := self.quantiles.shape[1] - cut) <= 0:
            return found._replace(quantiles=None, stalled=0 * self.stalled, delay_source=None)
        return found._replace(
            quantiles=self.quantiles[:, max(kept - (end - start), 0) : kept],
            stalled=np.maximum(self.stalled - cut, 0),
        )


def place_counts_as_of(places: CountsByPlace, lateness: Lateness) -> PlaceCounts:
    """Return each place's counts and nowcast on the as-of date. Raises InputError."""
    total = places.total._replace(among=place_among_many(places, 0))  # rewound as its places are
    rewound = rewind_to_as_of_date(total, lateness, (places.counts, places.revisions))
    size = max(np.flatnonzero(np.isfinite(rewound.series.counts)).tolist(), default=0) + 1
    series = rewound.series.slice_periods(0, size)
    rewound = rewound._replace(series=series, counts=rewound.counts[:, :size])
    quantiles, stalled = None, np.zeros(len(places.names), int)
    if rewound.method:
        _, quantiles, stalled, _ = nowcast_places(rewound)
    found = PlaceCounts(
        series.period,
        series.starts,
        rewound.counts,
        quantiles,
        stalled,
        rewound.method,
        rewound.as_of,
    )
    is_unfinished = (
        is_last_period_incomplete(rewound) if rewound.method else series.reporting.last_day
    )
    return found.between(None, series.starts[max(size - 2, 0)]) if is_unfinished else found
