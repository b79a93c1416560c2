"""The forecast of every place in a table of many, which a place's row and its own page share."""

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from models.cases import CaseSeries
from models.cases.completeness import count_underreported_last_periods
from models.cases.place_tree import PlaceTree, place_among_many
from models.cases.places import CountsByPlace
from models.cases.time.calendar import Date
from models.levels import INTERVAL_90_INDICES, MEDIAN_INDEX, QUANTILE_LEVELS
from models.nowcast import Lateness, Nowcast, rewind_and_nowcast
from models.outlook.holidays import holiday_log_effects
from models.outlook.late_forecast import choose_origin_offsets, extra_horizon_for_skipped_periods
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD, forecast_period_starts
from models.outlook.place_counts import PlaceCounts, place_counts_as_of
from models.outlook.pooled_regression import PooledOrigin, pooled_origins
from models.outlook.quantiles import raise_upper_half_to_cover
from models.runs.batch import ProgressCallback, ignore_progress
from solvers.system import Floats, Integers

# Forecasts from unfinished counts start up to this many periods before the last one.
_MAX_SKIPPED_PERIODS = 8
# An interval of whole numbers holds more than its level says, so its ends are rounded inwards.
_INWARD_ROUNDING = 0.25 * np.sign(QUANTILE_LEVELS - 0.5)
_RECENT_PERIODS_TO_COMPARE = 8


class PooledForecasts:
    """Runs the pooled regression over a table, and gives the quantiles from its last periods.

    `counts` has a row for each place of the tree. `whole_nowcast` is that of the total. The
    forecasts from every period are kept only for the row `tracked`.
    """

    def __init__(
        self,
        tree: PlaceTree,
        counts: PlaceCounts,
        whole_nowcast: Nowcast | None,
        tracked: int | None = None,
        progress: ProgressCallback = ignore_progress,
    ) -> None:
        self.counts, self._nowcast = counts, whole_nowcast if counts.delay_source else None
        self._cadence = cadence = FORECAST_SETTINGS_BY_PERIOD[counts.period]
        size, known = len(counts.starts), counts.estimates
        known[np.arange(size) >= size - counts.stalled[:, None]] = np.nan
        longer = cadence._replace(
            ahead=cadence.ahead + (_MAX_SKIPPED_PERIODS if self._nowcast else 0)
        )
        starts = [*counts.starts, *forecast_period_starts(counts.starts[-1], counts.period)]
        self._holiday_factors = np.ones(len(starts))
        if counts.period == "week":
            self._holiday_factors = np.exp(holiday_log_effects(starts, known[tree.total]))
        self._are_whole = ~np.logical_or.accumulate(counts.reported % 1 > 0, axis=1)
        middles = np.array([start.toordinal() for start in counts.starts]) + cadence.days / 2
        adjusted = np.ascontiguousarray((known / self._holiday_factors[:size]).T)
        self._last_origins: deque[PooledOrigin] = deque(maxlen=2 * _MAX_SKIPPED_PERIODS)
        # The quantiles from each period, with shape (horizon, level), as if its count was finished.
        self.past: list[Floats] = []
        for origin in pooled_origins(adjusted, tree.containing, middles, longer):
            self._last_origins.append(origin)
            if tracked is not None:
                self.past.append(self._from_finished_counts(origin.index, np.array([tracked]))[0])
            progress(0.9 * origin.index / size)

    def _origin(self, index: int) -> PooledOrigin:
        return self._last_origins[max(index - self._last_origins[0].index, 0)]

    def _as_counts(self, logs: Floats, last: int) -> Floats:
        factors = self._holiday_factors[last + 1 : last + 1 + self._cadence.ahead]
        return np.maximum(np.exp(np.minimum(logs, 25)) - 0.5, 0) * factors[:, None]

    def _rounded(self, quantiles: Floats, last: int, rows: Integers) -> Floats:
        whole = np.maximum(np.rint(quantiles - _INWARD_ROUNDING), 0)
        found = np.where(self._are_whole[rows, last, None, None], whole, quantiles.round(3))
        medians = found[..., [MEDIAN_INDEX]]
        return np.where(
            QUANTILE_LEVELS < 0.5, np.minimum(found, medians), np.maximum(found, medians)
        )

    def _unrounded(self, last: int, rows: Integers) -> Floats:
        origin, ahead = self._origin(last), self._cadence.ahead
        logs = origin.logs[rows, :ahead]
        deviations = origin.log_deviations(logs, np.arange(1.0, ahead + 1))
        return self._as_counts(logs[..., None] + deviations, last)

    def _from_finished_counts(self, last: int, rows: Integers) -> Floats:
        """Return the quantiles, their upper half raised where the last counts look incomplete."""
        found = self._unrounded(last, rows)
        for own, row in zip(found, rows.tolist(), strict=True):
            if late := count_underreported_last_periods(self.counts.reported[row, : last + 1]):
                raise_upper_half_to_cover(
                    own, self._unrounded(last - late, np.array([row]))[0], late
                )
        return self._rounded(found, last, rows)

    def _from_nowcast(self, last: int, rows: Integers, nowcast: Nowcast) -> Floats:
        """Return the mean forecast from the periods that are reported well enough, widened.

        The origins and the widening are those of a single series' forecast from its nowcast. With
        an assumed delay the origins are the two newest periods, which did better on real counts.
        """
        ahead, counts = self._cadence.ahead, self.counts.between(None, self.counts.starts[last])
        assert counts.quantiles is not None
        if nowcast.method == "assumed":
            skips = [nowcast.stalled_or_incomplete_period_count + k for k in (0, 1)]
        else:
            skips = choose_origin_offsets(nowcast, round(self._cadence.days / 7))
        skips = [min(skipped, _MAX_SKIPPED_PERIODS, last) for skipped in skips]
        logs = np.mean([self._origin(last - k).logs[rows, k : k + ahead] for k in skips], axis=0)
        extra = np.maximum(extra_horizon_for_skipped_periods(nowcast, skips), counts.stalled[rows])
        deviations = self._origin(last).log_deviations(
            logs, np.arange(1.0, ahead + 1) + extra[:, None]
        )
        newest = counts.quantiles[rows, -1 - min(skips[0], 1, counts.quantiles.shape[1] - 1)]
        low, high = np.log1p(newest[:, INTERVAL_90_INDICES]).T
        of_nowcast = np.nan_to_num(high - low)[:, None, None] / 3.29 * ndtri(QUANTILE_LEVELS)
        centres = deviations[..., [MEDIAN_INDEX]]
        spreads = np.sign(QUANTILE_LEVELS - 0.5) * np.hypot(deviations - centres, of_nowcast)
        return self._rounded(self._as_counts(logs[..., None] + centres + spreads, last), last, rows)

    def quantiles(self, rows: Integers, periods_before_last: int = 0) -> Floats:
        """Return these places' forecasts in cases, with shape (place, horizon, quantile level).

        They are made from the last period, or from one up to five before it.
        """
        last = len(self.counts.starts) - 1 - periods_before_last
        if nowcast := self._nowcast and self._nowcast.truncated_at(self.counts.starts[last]):
            return self._from_nowcast(last, rows, nowcast)
        return self._from_finished_counts(last, rows)


class PlacePool(NamedTuple):
    """A table of places with its regions and total as rows, ready to be rewound and forecast."""

    tree: PlaceTree
    places: CountsByPlace
    first: Date | None  # the counts before it are left out

    @classmethod
    def of_table(cls, places: CountsByPlace, first: Date | None = None) -> "PlacePool":
        tree = PlaceTree.of_table(places)
        return cls(tree, tree.counts_of_every_row(places), first)

    def counts(self, lateness: Lateness, last: Date | None = None) -> PlaceCounts:
        """Return the counts as known on the as-of date, up to `last`. Raises InputError."""
        return place_counts_as_of(self.places, lateness).between(self.first, last)

    def forecasts(
        self,
        counts: PlaceCounts,
        lateness: Lateness,
        tracked: int | None = None,
        progress: ProgressCallback = ignore_progress,
    ) -> PooledForecasts:
        total = self.places.total._replace(among=place_among_many(self.places, 0))
        nowcast = rewind_and_nowcast(total, lateness)[1] if counts.delay_source else None
        return PooledForecasts(self.tree, counts, nowcast, tracked, progress)


def is_row_of_counts(series: CaseSeries, counts: PlaceCounts, row: int) -> bool:
    """Return whether a series ends as that row does, so that the row's forecast is the series'."""
    recent = slice(-min(_RECENT_PERIODS_TO_COMPARE, len(series.starts)), None)
    return series.starts[recent] == counts.starts[recent] and np.allclose(
        series.counts[recent], counts.reported[row, recent], equal_nan=True
    )
