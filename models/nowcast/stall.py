"""Whether reports have stopped coming in, which no delay would explain."""

import numpy as np

from solvers.system import Floats, Integers

_FEWEST_BEFORE, _FEWEST_MISSED = 20, 12
# A stalled period has under this much of the cases before it, and of what its age would allow.
_OF_BEFORE, _OF_EXPECTED = 0.05, 0.3


def stalled_periods(seen: Floats, shares: Floats) -> Integers:
    """Return how many of the newest periods are all but empty, after periods of many cases.

    Both have the newest period first along their last axis. `shares` is what should be known.
    """
    if seen.shape[-1] < 4:
        return np.zeros(seen.shape[:-1], np.int64)
    one, two, three = seen[..., 1:-2], seen[..., 2:-1], seen[..., 3:]
    before = np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three))  # the median
    shares = shares[..., :-3]
    needed = np.nan_to_num(seen[..., :-3]) / np.minimum(_OF_EXPECTED * shares, _OF_BEFORE)
    stalled = (
        (before >= np.maximum(np.maximum.accumulate(needed, axis=-1), _FEWEST_BEFORE))
        & (before * shares.cumsum(axis=-1) >= _FEWEST_MISSED)
        & np.isfinite(seen[..., :1])
    )
    return np.where(stalled, np.arange(1, stalled.shape[-1] + 1), 0).max(axis=-1)
