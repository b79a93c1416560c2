"""An office's corrections, which are taken out of the earlier counts before a delay is learnt.

A delay makes young counts grow, by less at each age. A correction is one count that leaps, as when
a typing error is mended; all ages moving alike, as when duplicates are removed; or a change
of old counts that does not recur, as when a backlog is entered.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.cases.table import Mask
from models.nowcast.profiles import USUAL
from solvers.system import Floats

# In weeks: the bounds of three bands of ages, in the last of which a delay adds next to nothing.
_BANDS = (4, 8, 16, 32)
_FEWEST_CASES, _LEAST_NOTED = 4, 0.03
# For two bands of old ages: how far their growth, in logarithms, may pass that of other versions.
_OLD_AGES, _MOST_FALL = ((4, 8, 0.1), (8, 27, 0.04)), 0.03
_DEEPEST_FALL, _HIGHEST_RISE, _MOST_LEAPS = 0.6, 4, 2


class Corrected(NamedTuple):
    counts: Floats  # by place, version and period, as they would have stood if right at once
    is_corrected: Mask  # by place and version: whether the next version brought a correction


def _moves_alone(growth: Floats, ages: Floats) -> Mask:
    """Return where an all but finished count changes far more than those on either side of it."""
    sizes = np.where(ages >= 3, abs(np.nan_to_num(np.log(growth))), 0.0)
    return sizes > 0.15 + 3 * np.maximum(np.roll(sizes, 1, axis=-1), np.roll(sizes, -1, axis=-1))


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
    leaps |= _moves_alone(growth / usual, ages) & (abs(after - before) > 10)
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


def _one_off_changes(before: Floats, after: Floats, ages: Floats) -> Floats:
    """Return the factors that take out such change at old ages as no other version shows.

    A delay recurs. The growth of all ages multiplies, so a one-off would count many times over.
    """
    logs, removed = np.nan_to_num(np.log((after + 2) / (before + 2))), np.zeros_like(before)
    for youngest, oldest, most_growth in _OLD_AGES:
        own = np.where((ages >= youngest) & (ages < oldest), logs, 0.0)
        totals = own.sum(axis=-1)
        # The second lowest and the second highest of the versions, or 0 where there are too few.
        ranked = np.sort(np.pad(totals, [(0, 0), (0, 2)]), axis=-1)
        allowed = totals.clip(ranked[:, [1]] - _MOST_FALL, ranked[:, [-2]] + most_growth)
        kept = np.divide(allowed, totals, out=np.ones_like(totals), where=totals != 0)
        removed += own * (1 - kept[..., None])
    corrected = (before + 2) * np.exp(removed) - 2
    return np.divide(corrected, before, out=np.ones_like(before), where=before > 0)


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
    found = common[..., None] * np.where(ages < reach[..., None], 1 + further[..., None], 1.0)
    # Nor does it reach young counts that stayed just as they were.
    old, new = sums[0]
    is_untouched = (old == new) & (abs(common * (1 + further) - 1) * old >= 2)
    return np.where(is_untouched[..., None] & (ages < _BANDS[1]), 1.0, found)


def without_corrections(stood: Floats, ages: Floats, weeks: int, least_shift: float) -> Corrected:
    """Return a series' versions with each correction carried back into those before it.

    `stood` is by place, version and period, with NaN where a version has no count. `ages` are the
    weeks since each period had ended, by version and period. A period lasts so many `weeks`.
    A band of ages has moved if it changes by the share `least_shift`.
    """
    before, after = stood[:, :-1], stood[:, 1:]
    leaps = _leaps(before, after, ages, weeks)
    sums = _band_sums(np.where(leaps == 1, before, np.nan), after, ages[:-1])
    shifts = _shifts(sums, ages[:-1], least_shift)
    one_offs = _one_off_changes(before * leaps * shifts, after, ages[:-1])
    factors = leaps * shifts * one_offs
    carried = np.cumprod(factors[:, ::-1], axis=1)[:, ::-1]
    found = np.concatenate([before * carried, stood[:, -1:]], axis=1)
    is_noted = (leaps != 1) | (abs(shifts - 1) >= _LEAST_NOTED) | (abs(one_offs - 1) >= 0.1)
    return Corrected(found, is_noted.any(axis=-1))
