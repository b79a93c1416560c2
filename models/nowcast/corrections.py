"""An office's corrections, which are taken out of the earlier counts before a delay is learnt.

A delay makes young counts grow, by less at each age. A correction is one count that leaps, as when
a typing error is mended; all ages moving alike, as when duplicates are removed; or old counts
growing more than young ones, as when a backlog is entered.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.cases.table import Mask
from models.nowcast.profiles import USUAL
from solvers.system import Floats

# In weeks: the bounds of three bands of ages, in the last of which a delay adds next to nothing.
_BANDS = (4, 8, 16, 32)
_FEWEST_CASES, _LEAST_NOTED, _LEAST_BACKLOG = 4, 0.03, 0.05
_DEEPEST_FALL, _HIGHEST_RISE, _MOST_LEAPS = 0.6, 4, 2


class Corrected(NamedTuple):
    counts: Floats  # by place, version and period, as they would have stood if right at once
    is_corrected: Mask  # by place and version: whether the next version brought a correction


def _leaps(before: Floats, after: Floats, ages: Floats, weeks: int) -> Floats:
    """Return what each mistyped count should have been multiplied by: 1 if it was right.

    That is 0.1 or 10 where one digit too many or too few explains the leap, and else NaN.
    """
    shares, growth = USUAL.share(ages, weeks), (after + 1) / (before + 1)
    usual, newest = shares[1:] / shares[:-1], after[:, ages[1:] == 0][..., None]
    # The newest count grows by about as much as the next version's newest is short of it.
    ages = ages[:-1]
    foreseen = np.where(ages < 1, (after + 1) / (newest + 1), usual)
    falls = (growth < _DEEPEST_FALL) & (before - after > 10)
    # It also grows so fast that a mended one may not fall, but only lag behind the one before it.
    lags = (ages < 1) & (growth < np.minimum(foreseen / 2, np.roll(growth, 1, axis=-1)))
    falls |= lags & (before > np.maximum(np.roll(before, 1, axis=-1) / 2, 10))
    # A young count may really leap, but not from under the one after it.
    was_too_low = (ages >= 2) | ((ages >= 1) & (1.5 * before < np.roll(before, -1, axis=-1)))
    leaps = falls | (was_too_low & (after > _HIGHEST_RISE * usual * before + 20))
    leaps &= leaps.sum(axis=-1, keepdims=True) <= _MOST_LEAPS
    doubt = np.interp(ages, [0, 1, 3], [5, 4, 1.6])  # the factor by which growth may be misjudged
    digit = np.where(falls, 0.1, 10.0)
    is_by_a_digit = abs(np.log(growth / foreseen / digit)) < np.log(doubt)
    return np.where(leaps, np.where(is_by_a_digit, digit, np.nan), 1.0)


def _band_sums(before: Floats, after: Floats, ages: Floats) -> Floats:
    """Return the cases by band of ages, before and after, and then by place and version."""
    sums = []
    for youngest, oldest in pairwise(_BANDS):
        band = (ages >= youngest) & (ages < oldest) & np.isfinite(before + after)
        sums.append([np.where(band, each, 0.0).sum(axis=-1) for each in (before, after)])
    return np.array(sums)


def _is_old_backlog(sums: Floats) -> Mask:
    """Return, by place and version, whether old counts grew by far more than younger ones."""
    (young, young_after), (old, old_after) = sums[0], sums[1:].sum(axis=0)
    least = np.maximum(_LEAST_BACKLOG, 3 * (young_after - young) / np.maximum(young, 1))
    return old_after - old > np.maximum(least * old, 10)


def _shifts(sums: Floats, ages: Floats, least: float) -> Floats:
    """Return, by place, version and period, the factor by which all ages moved alike, or 1.

    It reaches no further back than the oldest band that has moved.
    """

    def change(old: Floats, new: Floats) -> Floats:
        is_clear = (old > 0) & (abs(new - old) >= np.maximum(least * old, _FEWEST_CASES))
        return np.where(is_clear, new / np.maximum(old, 1e-9) - 1, 0.0)

    middling, oldest_band = (change(*each) for each in sums[1:])
    common = 1 + np.where((oldest_band < 0) | (middling > oldest_band / 2), oldest_band, 0.0)
    # Early in a year, a correction of that year does not reach the oldest band.
    young, middling = (change(common * old, new) for old, new in sums[:2])
    is_flat = (young > middling / 2) & (young < 1.5 * middling)
    has_moved = (middling < 0) | is_flat
    further = np.select([has_moved, young < -0.03], [middling, young])
    reach = np.where(has_moved, _BANDS[2], _BANDS[1])
    return common[..., None] * np.where(ages < reach[..., None], 1 + further[..., None], 1.0)


def without_corrections(stood: Floats, ages: Floats, weeks: int, least_shift: float) -> Corrected:
    """Return a series' versions with each correction carried back into those before it.

    `stood` is by place, version and period, with NaN where a version has no count. `ages` are the
    weeks since each period had ended, by version and period. A period lasts so many `weeks`.
    A band of ages has moved if it changes by the share `least_shift`.
    """
    before, after = stood[:, :-1], stood[:, 1:]
    leaps = _leaps(before, after, ages, weeks)
    sums = _band_sums(np.where(leaps == 1, before, np.nan), after, ages[:-1])
    shifts, is_backlog = _shifts(sums, ages[:-1], least_shift), _is_old_backlog(sums)
    own = np.where(ages[:-1] >= _BANDS[1], after / np.where(before > 0, before, np.nan), 1.0)
    factors = np.where(is_backlog[..., None] & (leaps == 1), own, leaps * shifts)
    carried = np.cumprod(factors[:, ::-1], axis=1)[:, ::-1]
    found = np.concatenate([before * carried, stood[:, -1:]], axis=1)
    is_noted = (leaps != 1) | (abs(shifts - 1) >= _LEAST_NOTED)
    return Corrected(found, is_noted.any(axis=-1) | is_backlog)
