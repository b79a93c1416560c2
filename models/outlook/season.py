"""The usual growth at each time of year, as it was known at each period."""

import numpy as np

from models.core.constants import YEAR
from models.outlook.periods import History, shifted
from solvers.system import Floats

HARMONICS = 3
_ORDERS = np.repeat(np.arange(1, HARMONICS + 1), 2)
# In years of counts. The finer harmonics need more evidence.
_PENALTY = 0.2 * _ORDERS**2.0
_RULED_OUT = 1e30


def waves(days: Floats) -> Floats:
    """Return a cosine and a sine for each harmonic of the year, along a new last axis."""
    quarter_turns = np.arange(2 * HARMONICS) % 2 * np.pi / 2
    return np.cos(2 * np.pi * (days[..., None] % YEAR) / YEAR * _ORDERS - quarter_turns)


def running_ridge(
    history: History,
    columns: Floats,
    targets: Floats,
    weights: Floats,
    penalty: Floats,
    delay: int,
    first: int = 0,
) -> Floats:
    """Return, by period from `first` on, the coefficients fitted to rows up to `delay` before.

    The first columns must be `waves`, which count only from the end of the second year.
    """
    weights = np.where(np.isfinite(targets), weights, 0.0)
    weighted, targets = weights[:, None] * columns, np.nan_to_num(targets)
    ends = np.maximum(np.arange(first, len(columns)) + 1 - delay, 0)  # of the rows that each has
    shared, own = slice(ends[0]), slice(ends[0], ends[-1])
    squares, products = (
        np.concatenate([start[None], steps]).cumsum(axis=0)[ends - ends[0]]
        for start, steps in (
            (weighted[shared].T @ columns[shared], weighted[own, :, None] * columns[own, None]),
            (targets[shared] @ weighted[shared], weighted[own] * targets[own, None]),
        )
    )
    penalties = np.tile(penalty * history.cadence.per_year, (len(ends), 1))
    penalties[: max(history.cadence.two_years - first, 0), : 2 * HARMONICS] = _RULED_OUT
    squares += penalties[:, :, None] * np.eye(len(penalty))
    return np.linalg.solve(squares, products[..., None])[..., 0]


def seasonal_growth(history: History) -> Floats:
    """Return, by period, the weights of `waves` in the daily growth of the counts' logarithm."""
    counts, lag = history.counts, history.cadence.near
    before, span = shifted(counts, lag, np.nan), lag * history.cadence.days
    # Growth between a handful of cases is mostly chance.
    smaller = np.minimum(counts, before) + 0.5
    growth = (np.log1p(counts) - np.log1p(before)) / span
    columns = waves(history.middles - span / 2)
    return running_ridge(history, columns, growth, smaller / (smaller + 5), _PENALTY, 0)
