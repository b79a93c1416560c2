"""Whether the last periods of an export look as if their reports are still coming in."""

import numpy as np

from solvers.system import Floats

_MOST_INCOMPLETE = 3
LEAST_FALL = 0.35  # in the logarithm of a count


def incomplete_periods(counts: Floats) -> int:
    """Return how many last periods, up to 3, each fall far more than the series has before."""
    known = counts[np.isfinite(counts)]
    if len(known) < 8 or not np.isfinite(counts[-_MOST_INCOMPLETE - 1 :]).all():
        return 0
    falls = -np.diff(np.log(known[-30:] + 1))
    if falls[-1] <= max(LEAST_FALL, 4 / np.sqrt(known[-2] + 1)):  # as nearly always
        return 0
    earlier = falls[:-_MOST_INCOMPLETE][-26:]
    usual = max(1.5 * float(np.quantile(earlier, 0.9)), LEAST_FALL)
    # A fall must also be beyond chance, which rules out small counts.
    for found in range(_MOST_INCOMPLETE):
        if not falls[-1 - found] > max(usual, 4 / np.sqrt(known[-2 - found] + 1)):
            return found
    return _MOST_INCOMPLETE


def is_tailing_off(counts: Floats) -> bool:
    """Return whether the last count is far below those just before it, beyond chance."""
    before = counts[-4:-1][np.isfinite(counts[-4:-1])]
    usual = float(np.median(before)) if len(before) else 0.0
    return bool(counts[-1] < min(0.55 * usual, usual - 2.5 * np.sqrt(usual)))
