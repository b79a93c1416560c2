"""The chance that the cases of the next four weeks, or next month, pass a threshold."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from models.levels import MEDIAN_INDEX, QUANTILE_LEVELS
from solvers.system import Floats

DEFAULT_THRESHOLD = 300.0  # cases per 100,000 people in four weeks, or in a month
PEOPLE_PER_RATE = 100_000
_PATH_COUNT = 256
# The errors of a large count's forecast go together from week to week. Those of a small one are
# mostly chance, and do so half as much at this many cases a week.
_CORRELATION_OF_LARGE_COUNTS, _CASES_FOR_HALF_CORRELATION = 0.8, 2


@cache
def _normal_draws(columns: int) -> Floats:
    """Return a Latin hypercube of standard normal draws, with shape (column, path)."""
    even = np.tile((np.arange(_PATH_COUNT) + 0.5) / _PATH_COUNT, (columns, 1))
    return ndtri(np.random.default_rng(0).permuted(even, axis=1))


def chance_of_sum_above(quantiles: Floats, cases: Floats) -> Floats:
    """Return for each place the chance that its periods' counts add up to more than `cases`.

    `quantiles` has shape (place, period, level). The periods are joined into sample paths by a
    Gaussian copula. The chance is NaN where `cases` or a quantile is.
    """
    shared, *own = _normal_draws(quantiles.shape[1] + 1)
    size = np.nan_to_num(quantiles[..., MEDIAN_INDEX]).mean(axis=1, keepdims=True) + 0.5
    correlation = _CORRELATION_OF_LARGE_COUNTS * size / (size + _CASES_FOR_HALF_CORRELATION)
    sums, last = np.zeros((len(quantiles), _PATH_COUNT)), len(QUANTILE_LEVELS) - 1
    for period, draws in enumerate(own):
        normals = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * draws
        positions = np.interp(normals, ndtri(QUANTILE_LEVELS), np.arange(last + 1))
        below = np.minimum(positions.astype(int), last - 1)
        low, high = (np.take_along_axis(quantiles[:, period], below + k, 1) for k in (0, 1))
        sums += low + (high - low) * (positions - below)
    # A whole number of cases passes 2.4 only at 3, and a path's sum stands for its nearest.
    are_whole = ~(quantiles % 1 > 0).any(axis=(1, 2))
    bounds = np.where(are_whole, np.floor(cases) + 0.5, cases)
    chances = (sums > bounds[:, None]).mean(axis=1)
    return np.where(np.isnan(cases + sums[:, 0]), np.nan, chances)
