"""The predictors of the regression that is pooled over all the places of a file."""

from typing import NamedTuple

import numpy as np

from models.outlook.periods import ForecastPeriodSettings
from models.outlook.season import seasonal_harmonics
from solvers.system import Floats, Integers

_LEVEL_VARIANCE_PER_WEEK = 0.06
# A count of this size is half trusted to show the place's own course.
_CASES_FOR_HALF_TRUST = 10
_HARMONIC_COLUMNS = 4
# The constant, the whole's growth and the season are alike for all places, so that each period
# gives only one observation of them. They come first.
SHARED_PREDICTOR_COUNT = 2 + _HARMONIC_COLUMNS
PREDICTOR_COUNT = SHARED_PREDICTOR_COUNT + 12


class _RunningCounts(NamedTuple):
    """Counts as running sums and as smoothed logarithms, each with shape (period, place)."""

    # Row k is the sum of the periods before k, so there is one row more than there are periods.
    sums: Floats
    levels: Floats

    @classmethod
    def from_counts(cls, counts: Floats, weeks_per_period: float) -> "_RunningCounts":
        """Smooth ln(count + 0.5) by a Kalman filter, which leaves large counts almost unchanged.

        A missing count keeps the level before it.
        """
        levels = np.empty(counts.shape)
        level, variance = np.full(counts.shape[1], np.log(0.5)), np.full(counts.shape[1], 100.0)
        for period, row in enumerate(counts):
            variance += _LEVEL_VARIANCE_PER_WEEK * weeks_per_period
            seen = np.nan_to_num(row)
            gain = np.where(
                np.isnan(row), 0, variance / (variance + 2 / (seen + np.exp(level) + 1))
            )
            levels[period] = level = level + gain * (np.log(seen + 0.5) - level)
            variance *= 1 - gain
        sums = np.zeros((len(counts) + 1, counts.shape[1]))
        np.nancumsum(counts, axis=0, out=sums[1:])
        return cls(sums, levels)

    def growth(self, origin: int, since: int, until: int = 0) -> Floats:
        """Return the change in the level from `since` periods before the origin to `until`."""
        return self.levels[max(origin - until, 0)] - self.levels[max(origin - since, 0)]

    def sum_of_last(self, origin: int, periods: int) -> Floats:
        return self.sums[origin + 1] - self.sums[max(origin + 1 - periods, 0)]


class PooledPredictors:
    """Gives every place's predictors at an origin, from the counts up to that period.

    `counts` has shape (period, place), and its last place is the total of all. `containing` has the
    index of the region that each place lies in, or else that of the total.
    """

    def __init__(
        self, counts: Floats, containing: Integers, middles: Floats, cadence: ForecastPeriodSettings
    ) -> None:
        self._counts, self._middles, self._cadence = counts, middles, cadence
        weeks, own = cadence.days / 7, np.nan_to_num(counts)
        own[:, -1] = 0  # nothing lies outside the total, so it stands for its own surroundings
        self._own = _RunningCounts.from_counts(counts, weeks)
        self._rest_of_region, self._rest_of_whole = (
            _RunningCounts.from_counts(np.maximum(outer - own, 0), weeks)
            for outer in (counts[:, containing], counts[:, -1:])
        )
        self._quarter = round(12 / weeks)
        quarters = self._own.sums[self._quarter :] - self._own.sums[: -self._quarter]
        self._worst_quarters = np.maximum.accumulate(quarters, axis=0)

    def levels(self, origin: int) -> Floats:
        """Return each place's smoothed ln(count + 0.5)."""
        return self._own.levels[origin]

    def has_had_cases(self, origin: int) -> np.ndarray:
        return self._own.sums[origin + 1] > 0

    def _shortfall_from_usual_share(self, others: _RunningCounts, origin: int) -> Floats:
        """Return how far each place's level lies under its long-run share of the others' cases."""
        share = (self._own.sums[origin + 1] + 10) / (others.sums[origin + 1] + 200)
        return (np.log(share * np.exp(others.levels[origin]) + 0.5) - self.levels(origin)) / 2

    def _depletion(self, origin: int) -> Floats:
        """Return the log share of the last quarter's cases in those plus the worst earlier one's.

        It stands for immunity: an outbreak that has passed all earlier ones is nearer its end.
        """
        recent = self._own.sum_of_last(origin, self._quarter)
        before = origin + 1 - self._cadence.per_year // 2 - self._quarter
        worst = self._worst_quarters[before] if before >= 0 else 0
        return np.log((recent + 5) / (worst + recent + 20)) / 2

    def at(self, origin: int) -> Floats:
        """Return the predictors with shape (place, 2 × PREDICTOR_COUNT).

        The second half repeats the first, multiplied by how far the place's count can be trusted.
        The season is 0 until a year of counts has passed.
        """
        own, region, level = self._own, self._rest_of_region, self.levels(origin)
        size, lags = np.exp(level), (0, 1, 2, 4, 8)
        season = seasonal_harmonics(self._middles[origin : origin + 1])[0, :_HARMONIC_COLUMNS]
        quarter_mean = own.sum_of_last(origin, self._quarter) / min(self._quarter, origin + 1)
        columns = [
            1.0,
            self._rest_of_whole.growth(origin, 3),
            *(season if origin >= self._cadence.per_year else np.zeros_like(season)),
            np.nan_to_num(np.log(self._counts[origin] + 0.5) - level),
            *(own.growth(origin, lags[k + 1], lags[k]) for k in range(4)),
            *(region.growth(origin, lags[k + 1], lags[k]) for k in range(3)),
            np.log((quarter_mean + 0.5) / size),
            self._shortfall_from_usual_share(region, origin),
            self._shortfall_from_usual_share(self._rest_of_whole, origin),
            self._depletion(origin),
        ]
        found = np.empty((2 * PREDICTOR_COUNT, len(level)))
        for row, column in zip(found[:PREDICTOR_COUNT], columns, strict=True):
            row[:] = column
        found[PREDICTOR_COUNT:] = found[:PREDICTOR_COUNT] * (size / (size + _CASES_FOR_HALF_TRUST))
        return found.T
