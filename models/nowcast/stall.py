"""Whether reports have stopped coming in, which no delay would explain."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.system import Floats, Integers

_FEWEST_BEFORE, _FEWEST_MISSED = 20, 12
# By the share that should be known: the part of the cases before it that a stalled period has.
_SHARES, _OF_BEFORE = (0, 0.17, 0.4, 1), (0, 0.05, 0.05, 0.12)


def _largest_before(seen: Floats) -> Floats:
    """Return the largest of each count and the three before it in time."""
    padded = np.concatenate([np.nan_to_num(seen), np.zeros((*seen.shape[:-1], 3))], axis=-1)
    return sliding_window_view(padded, 4, axis=-1).max(axis=-1)


def stalled_periods(seen: Floats, shares: Floats) -> Integers:
    """Return how many of the newest periods are all but empty, after periods of many cases.

    Both have the newest period first along their last axis. `shares` is what should be known.
    """
    if seen.shape[-1] < 4:
        return np.zeros(seen.shape[:-1], np.int64)
    one, two, three = seen[..., 1:-2], seen[..., 2:-1], seen[..., 3:]
    before = np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three))  # the median
    # A feed that comes and goes leaves holes among the three.
    before = np.maximum(before, np.minimum(one, _largest_before(seen[..., 2:])[..., :-1]))
    shares = shares[..., :-3]
    needed = np.nan_to_num(seen[..., :-3]) / np.interp(shares, _SHARES, _OF_BEFORE)
    stalled = (
        (before >= np.maximum(np.maximum.accumulate(needed, axis=-1), _FEWEST_BEFORE))
        & (before * shares.cumsum(axis=-1) >= _FEWEST_MISSED)
        & np.isfinite(seen[..., :1])
    )
    return np.where(stalled, np.arange(1, stalled.shape[-1] + 1), 0).max(axis=-1)
