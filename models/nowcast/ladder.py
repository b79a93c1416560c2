"""The share known at each age, by chain ladder: the growth from one vintage to the next."""

from typing import NamedTuple

import numpy as np

from models.cases.table import Mask
from models.nowcast.profiles import USUAL
from models.nowcast.triangle import Scale
from solvers.system import Floats

# In cases. The recent delay leans on the last year's, and that on the usual one.
_WEIGHT_OF_USUAL, _WEIGHT_OF_YEAR = 2, 20
# The same for its variance: the usual one's share, and its weight in vintages.
_USUAL_VARIANCE, _USUAL_VINTAGES = 0.3, 4
_DOUBT_OF_CORRECTION, _LEAST_VARIANCE = 0.35, 0.0005
# Growth at a great age is mostly the clearing of a past backlog, and only partly comes again.
_GREAT_AGE_WEEKS, _NOT_REPEATED = 4, 0.25
_CATCHING_UP = 8
_SHARES = (1e-3, 2.0)  # a share passes 1 where more cases are discarded than added


class Delay(NamedTuple):
    """As it was known at each vintage: by place, vintage and age."""

    shares: Floats
    variances: Floats  # of their logarithms


def _from_here_on(steps: Floats) -> Floats:
    """Return, for each age, the sum of the steps from it to the last age."""
    sums = steps[..., ::-1].cumsum(axis=-1)[..., ::-1]
    return np.concatenate([sums, np.zeros((*sums.shape[:-1], 1))], axis=-1)


def _is_catching_up(before: Floats, after: Floats) -> Mask:
    """Return where growth is far beyond the usual for its age, as after a stalled feed.

    Where several periods grow so at once, the rest of that vintage is catching up too.
    """
    growth = (after + 1) / (before + 1)
    pairs = np.isfinite(growth).sum(axis=1, keepdims=True)
    usual = np.take_along_axis(np.sort(growth, axis=1), np.maximum(pairs - 1, 0) // 2, axis=1)
    leaps = (growth > _CATCHING_UP * np.maximum(usual, 1)) & (after - before > 100)
    return leaps | (leaps.sum(axis=-1, keepdims=True) > 1)


def learn_delay(seen: Floats, ages: Floats, scale: Scale) -> Delay:
    """Return the delay that a triangle's counts show. `ages` are those of its columns, in weeks."""
    after, before = seen[..., 1:], np.full_like(seen[..., 1:], np.nan)
    before[:, 1:] = seen[:, :-1, :-1]
    paired = np.isfinite(before + after) & ~_is_catching_up(before, after)
    before, after = np.where(paired, before, 0.0), np.where(paired, after, 0.0)
    lags = np.subtract.outer(*[np.arange(seen.shape[1])] * 2)
    year = np.where((lags >= 0) & (lags < scale.memory), 1.0, 0.0)
    recent, season = (year * 0.5 ** (abs(lags) / (k * scale.half_life)) for k in (1, 3))
    shares = USUAL.share(ages, scale.weeks)
    for memory, cases in ((year, _WEIGHT_OF_USUAL), (recent, _WEIGHT_OF_YEAR)):
        grown = memory @ after + cases * shares[..., 1:]
        growth = grown / (memory @ before + cases * shares[..., :-1])
        shares = np.exp(-_from_here_on(np.log(growth))).clip(*_SHARES)

    foreseen = np.concatenate([growth[:, :1], growth[:, :-1]], axis=1)
    expected = before * foreseen + 1
    beyond_chance = np.log((after + 1) / expected) ** 2 - abs(foreseen - 1) / expected
    weights = before / (before + 10)
    usual = -np.diff(USUAL.variance(ages, scale.weeks)) * _USUAL_VARIANCE
    squares = season @ (weights * np.minimum(beyond_chance, 4)) + _USUAL_VINTAGES * usual
    steps = np.maximum(squares / (season @ weights + _USUAL_VINTAGES), 0)
    # A delay that has been steady can still shift, and the more so the longer it is.
    shift = (_DOUBT_OF_CORRECTION * np.log(shares).clip(-1, 1)) ** 2
    late = shares[..., np.maximum(np.arange(len(ages)), _GREAT_AGE_WEEKS // scale.weeks)]
    shares = shares * np.minimum(late, 1) ** -_NOT_REPEATED
    return Delay(shares, _from_here_on(steps) + shift + _LEAST_VARIANCE)
