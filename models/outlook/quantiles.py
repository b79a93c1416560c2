"""From central forecasts to quantiles, by the errors that the earlier ones made."""

import numpy as np
from scipy.special import ndtri, stdtrit

from models.core.constants import YEAR
from models.levels import LEVELS, MEDIAN
from models.outlook.periods import History
from solvers.system import Floats, Integers

_VARIANCE_A_WEEK = 0.04
YEARS_REMEMBERED = 10
# Where a series has no errors at a like level, they are Student's, worth this many years of them.
_PRIOR_ERRORS = 0.9 * stdtrit(5, (np.arange(200) + 0.5) / 200)
_PRIOR_YEARS = 0.3
# With no season known, the next turn of the year is a surprise that no earlier error shows.
_WIDENING_WITHOUT_SEASON = 1.3


class Calibration:
    """`central` holds ln(1 + count) for each origin and horizon, and NaN where there is none."""

    def __init__(self, history: History, central: Floats) -> None:
        cadence = history.cadence
        self._history, self._central = history, central
        self._horizons = np.arange(1, cadence.ahead + 1)
        leaps = np.log1p(history.counts) - central[:, 0]
        self._scales = self._scale(central, leaps, self._horizons)
        self._errors = (np.log1p(history.outcomes) - central) / self._scales
        self._levels = central.mean(axis=1)
        self._whole = np.logical_and.accumulate(~(history.counts % 1 > 0))

    def _scale(self, central: Floats, leaps: Floats, periods: Floats | Integers) -> Floats:
        weeks = self._history.cadence.days / 7
        # A forecast that leaps away from the last count has taken it for a fluke, and may be wrong.
        leaps = leaps[..., None] / weeks
        return np.sqrt(_VARIANCE_A_WEEK * weeks * periods + np.exp(-central) + leaps**2 / 2)

    def _likeness(self, earlier: Integers, origin: int) -> Floats:
        """Return each origin's weight: highest with as many cases, at the same time of year."""
        levels, middles = self._levels, self._history.middles
        turn = np.cos(2 * np.pi * (middles[earlier] - middles[origin]) / YEAR)
        return (np.exp(-0.5 * (levels[earlier] - levels[origin]) ** 2) + 0.003) * np.exp(turn - 1)

    def _error_quantiles(self, origin: int) -> Floats:
        cadence = self._history.cadence
        earlier = np.arange(max(origin - YEARS_REMEMBERED * cadence.per_year, 0), origin)
        errors = self._errors[earlier]
        known = np.isfinite(errors) & (earlier[:, None] + self._horizons <= origin)
        weights = np.repeat(self._likeness(earlier, origin) / cadence.ahead, known.sum(axis=1))
        prior = np.full(len(_PRIOR_ERRORS), _PRIOR_YEARS * cadence.per_year / len(_PRIOR_ERRORS))
        errors = np.concatenate([errors[known], _PRIOR_ERRORS])
        order = np.argsort(errors, kind="stable")
        weights = np.concatenate([weights, prior])[order]
        passed = weights.cumsum()
        found = np.interp(LEVELS, (passed - weights / 2) / passed[-1], errors[order])
        widening = _WIDENING_WITHOUT_SEASON if origin < cadence.two_years else 1.0
        return widening * (found - found[MEDIAN])

    def around(
        self, central: Floats, origin: int, leap: float, behind: float, doubt: float
    ) -> Floats:
        """Return the quantiles of another forecast, with the errors known at that origin.

        It starts `behind` periods earlier, from counts whose logarithms have the deviation `doubt`,
        and its first step is a `leap` in logarithms.
        """
        origin = int(np.flatnonzero(np.isfinite(self._levels[: origin + 1]))[-1])
        scales = self._scale(central, np.array(leap), self._horizons.astype(float) + behind)
        spreads = np.hypot(scales[:, None] * self._error_quantiles(origin), doubt * ndtri(LEVELS))
        logs = central[:, None] + np.sign(LEVELS - 0.5) * spreads
        return np.expm1(logs.clip(0, 25)).round(0 if self._whole[origin] else 3)

    def _counts(self, origin: int) -> Floats:
        errors = self._error_quantiles(origin)
        logs = self._central[origin, :, None] + self._scales[origin, :, None] * errors
        return np.expm1(logs.clip(0, 25))

    def quantiles(self, origin: int, incomplete: int = 0) -> Floats:
        """Return the quantiles by horizon and level, as whole numbers while the counts are.

        Where the last periods look `incomplete`, it is even odds that their fall is not real. The
        upper half of the range then reaches the forecast that was made before them.
        """
        found = self._counts(origin)
        if incomplete and np.isfinite(self._levels[origin - incomplete]):
            horizons = np.minimum(self._horizons + incomplete, len(self._horizons)) - 1
            upper = found[:, MEDIAN + 1 :]
            for row, before in zip(upper, self._counts(origin - incomplete)[horizons], strict=True):
                row[:] = np.maximum(row, np.interp(2 * LEVELS[MEDIAN + 1 :] - 1, LEVELS, before))
        return found.round(0 if self._whole[origin] else 3)


def chance_above(quantiles: Floats, line: float) -> float:
    """Return the chance that a count exceeds the line, within the quantiles' 1% to 99%."""
    whole = not (quantiles % 1).any()
    bound = np.floor(line) + 0.5 if whole else line
    return 1 - float(np.interp(bound, quantiles, LEVELS))
