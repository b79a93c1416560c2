"""Turns point forecasts into quantiles, using the errors of earlier forecasts of the series."""

import numpy as np
from scipy.special import ndtri, stdtrit

from models.core.constants import DAYS_PER_YEAR
from models.levels import MEDIAN_INDEX, QUANTILE_LEVELS
from models.outlook.periods import CountHistory
from solvers.system import Floats, Integers

_LOG_ERROR_VARIANCE_PER_WEEK = 0.04
MAX_CALIBRATION_YEARS = 10
# These errors are pooled with the series' own, and weigh as much as this many years of them. They
# dominate where the series has no errors from a similar level of cases.
_PRIOR_STUDENT_T_ERRORS = 0.9 * stdtrit(5, (np.arange(200) + 0.5) / 200)
_PRIOR_ERRORS_WEIGHT_IN_YEARS = 0.3
# While the season is unknown, earlier errors do not show how large a seasonal turn can be.
_INTERVAL_FACTOR_IN_FIRST_TWO_YEARS = 1.3


class ForecastCalibration:
    """Gives quantiles around point forecasts, from the standardised errors of the earlier ones.

    `central` holds the point forecasts of ln(1 + count), with shape (origin, horizon), and NaN
    where there is none.
    """

    def __init__(self, history: CountHistory, central: Floats) -> None:
        cadence = history.cadence
        self._history, self._central = history, central
        self._horizons = np.arange(1, cadence.ahead + 1)
        leaps = np.log1p(history.counts) - central[:, 0]
        self._scales = self._error_scale(central, leaps, self._horizons)
        self._errors = (np.log1p(history.outcomes_by_origin_and_horizon) - central) / self._scales
        self._levels = central.mean(axis=1)
        self._whole = np.logical_and.accumulate(~(history.counts % 1 > 0))

    def _error_scale(
        self, central: Floats, first_steps: Floats, horizons: Floats | Integers
    ) -> Floats:
        """Return the expected size of a forecast's error in ln(1 + count), at each horizon.

        `first_steps` is the difference in logarithms between the last count and the first forecast.
        """
        weeks = self._history.cadence.days / 7
        # A forecast that starts far from the last count has taken it for noise, and may be wrong.
        first_steps = first_steps[..., None] / weeks
        return np.sqrt(
            _LOG_ERROR_VARIANCE_PER_WEEK * weeks * horizons + np.exp(-central) + first_steps**2 / 2
        )

    def _similarity_weights(self, earlier: Integers, origin: int) -> Floats:
        """Return a weight for each earlier origin, by how much it resembles `origin`.

        The weight is highest where as many cases were forecast, at the same time of year.
        """
        levels, middles = self._levels, self._history.middles
        turn = np.cos(2 * np.pi * (middles[earlier] - middles[origin]) / DAYS_PER_YEAR)
        return (np.exp(-0.5 * (levels[earlier] - levels[origin]) ** 2) + 0.003) * np.exp(turn - 1)

    def _error_quantiles(self, origin: int) -> Floats:
        """Return the quantiles of the standardised errors known at `origin`, less their median."""
        cadence = self._history.cadence
        earlier = np.arange(max(origin - MAX_CALIBRATION_YEARS * cadence.per_year, 0), origin)
        errors = self._errors[earlier]
        known = np.isfinite(errors) & (earlier[:, None] + self._horizons <= origin)
        weights = np.repeat(
            self._similarity_weights(earlier, origin) / cadence.ahead, known.sum(axis=1)
        )
        prior = np.full(
            len(_PRIOR_STUDENT_T_ERRORS),
            _PRIOR_ERRORS_WEIGHT_IN_YEARS * cadence.per_year / len(_PRIOR_STUDENT_T_ERRORS),
        )
        errors = np.concatenate([errors[known], _PRIOR_STUDENT_T_ERRORS])
        order = np.argsort(errors, kind="stable")
        weights = np.concatenate([weights, prior])[order]
        passed = weights.cumsum()
        found = np.interp(QUANTILE_LEVELS, (passed - weights / 2) / passed[-1], errors[order])
        widening = (
            _INTERVAL_FACTOR_IN_FIRST_TWO_YEARS
            if origin < cadence.last_index_of_second_year
            else 1.0
        )
        return widening * (found - found[MEDIAN_INDEX])

    def quantiles_around_point_forecast(
        self,
        central: Floats,
        origin: int,
        first_step: float,
        extra_horizon: float,
        nowcast_sd: float,
    ) -> Floats:
        """Return quantiles in cases around a new point forecast, with shape (horizon, level).

        `central` holds ln(1 + count) at each horizon, and the errors are those known at `origin`.
        `first_step` is the difference in logarithms between the last count and the first forecast.
        The forecast starts `extra_horizon` periods before `origin`, from counts whose logarithms
        have the standard deviation `nowcast_sd`.
        """
        origin = int(np.flatnonzero(np.isfinite(self._levels[: origin + 1]))[-1])
        scales = self._error_scale(
            central, np.array(first_step), self._horizons.astype(float) + extra_horizon
        )
        spreads = np.hypot(
            scales[:, None] * self._error_quantiles(origin), nowcast_sd * ndtri(QUANTILE_LEVELS)
        )
        logs = central[:, None] + np.sign(QUANTILE_LEVELS - 0.5) * spreads
        return np.expm1(logs.clip(0, 25)).round(0 if self._whole[origin] else 3)

    def _unrounded_quantiles(self, origin: int) -> Floats:
        errors = self._error_quantiles(origin)
        logs = self._central[origin, :, None] + self._scales[origin, :, None] * errors
        return np.expm1(logs.clip(0, 25))

    def quantiles(self, origin: int, incomplete: int = 0) -> Floats:
        """Return the forecast made at `origin`, in cases, with shape (horizon, quantile level).

        The values are whole numbers if the counts so far are. If the last `incomplete` periods look
        incomplete, their fall is given even odds of not being real: the upper half of the quantiles
        is raised to cover the forecast that was made before those periods.
        """
        found = self._unrounded_quantiles(origin)
        if incomplete and np.isfinite(self._levels[origin - incomplete]):
            raise_upper_half_to_cover(
                found, self._unrounded_quantiles(origin - incomplete), incomplete
            )
        return found.round(0 if self._whole[origin] else 3)


def raise_upper_half_to_cover(quantiles: Floats, earlier: Floats, periods: int) -> None:
    """Raise the quantiles above the median, in place, to cover a forecast made `periods` earlier.

    Both have shape (horizon, quantile level).
    """
    horizons = np.minimum(np.arange(len(earlier)) + periods, len(earlier) - 1)
    levels = 2 * QUANTILE_LEVELS[MEDIAN_INDEX + 1 :] - 1
    for row, before in zip(quantiles[:, MEDIAN_INDEX + 1 :], earlier[horizons], strict=True):
        row[:] = np.maximum(row, np.interp(levels, QUANTILE_LEVELS, before))


def probability_above(quantiles: Floats, line: float) -> float:
    """Return the probability that a count with these quantiles exceeds `line`.

    The result is limited to between 0.01 and 0.99, the outermost quantile levels.
    """
    whole = not (quantiles % 1).any()
    bound = np.floor(line) + 0.5 if whole else line
    return 1 - float(np.interp(bound, quantiles, QUANTILE_LEVELS))
