"""The quantiles of what each recent count will reach, for any number of places at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from models.cases.table import Mask
from models.levels import LEVEL_WEIGHTS, LEVELS
from models.nowcast.ladder import Delay, learn_delay
from models.nowcast.profiles import PROFILES, SLOW
from models.nowcast.smoothing import estimate_totals
from models.nowcast.stall import stalled_periods
from models.nowcast.triangle import Scale, Triangle
from solvers.system import Floats, Integers

_ERRORS = stdtrit(5, LEVELS)
_MEAN_ERROR = 0.949  # of that distribution, without its sign
_JUDGED = 6  # the last counts, by which a profile is judged
# A late week is late at every age, so the counts are less evidence than if they were independent.
_EVIDENCE = 0.6
_PRIOR_ERRORS, _LARGEST_ERROR, _SETTLING_WEEKS = 10, 6, 3
_PRIOR_EXPORTS = 0.5  # the weight of the assumed delay, in pairs of exports
_SEVERAL_EXPORTS = 3


class Totals(NamedTuple):
    """By place and period, oldest first."""

    shares: Floats  # known by now
    logs: Floats  # ln(1 + total), with LEVELS along a last axis
    may_fall: Mask  # whether counts of that age have fallen in several exports
    corrections: Integers  # by place: the recent versions that brought a correction


def _mixed(points: Floats, weights: Floats) -> Floats:
    """Return the quantiles of weighted points, which run along the last axis."""
    order = points.argsort(axis=-1)
    points, weights = (np.take_along_axis(each, order, -1) for each in (points, weights))
    # Each row is lifted above the one before, so that one interpolation serves them all.
    lifts = 2 * np.arange(weights[..., 0].size).reshape(*weights.shape[:-1], 1)
    passed = weights.cumsum(axis=-1) - weights / 2
    levels = LEVELS.clip(passed[..., :1], passed[..., -1:])
    return np.interp(levels + lifts, (passed + lifts).ravel(), points.ravel())


def assumed_totals(seen: Floats, ages: Floats, scale: Scale) -> Totals:
    """Return the totals under every profile, mixed by how well each explains the last counts.

    `seen` is by place and period, oldest first, and `ages` are the periods', in weeks.
    """
    shares = np.array([each.share(ages, scale.weeks) for each in PROFILES])
    variances = np.array([each.variance(ages, scale.weeks) for each in PROFILES])
    found = estimate_totals(seen[:, None], shares, variances, scale.weeks)
    evidence = _EVIDENCE * found.likelihoods[..., -_JUDGED:].sum(axis=-1)
    odds = np.exp(evidence - evidence.max(axis=1, keepdims=True)) * [p.prior for p in PROFILES]
    chances = odds / odds.sum(axis=1, keepdims=True)
    points = np.moveaxis(found.logs[..., None] + found.spreads[..., None] * _ERRORS, 1, 2)
    points = points.reshape(*seen.shape, -1)
    weights = (chances[..., None] * LEVEL_WEIGHTS).reshape(len(seen), 1, -1)
    logs = _mixed(points, np.broadcast_to(weights, points.shape))
    never, none = np.zeros(seen.shape, bool), np.zeros(len(seen), int)
    return Totals(np.exp(chances @ np.log(shares)), logs, never, none)


def _error_scales(seen: Floats, delay: Delay, logs: Floats, spreads: Floats, weeks: int) -> Floats:
    """Return, by place and age, how large the past errors were, in standard deviations."""
    vintages, ages = np.arange(seen.shape[1])[:, None], np.arange(logs.shape[-1])
    passed = seen.shape[1] - 1 - vintages
    oldest = np.minimum(ages + passed, seen.shape[2] - 1)
    best = seen[:, vintages - ages + oldest, oldest] / delay.shares[:, -1, oldest]
    errors = np.minimum(abs(np.log1p(best) - logs) / np.maximum(spreads, 1e-6), _LARGEST_ERROR)
    judged = np.isfinite(errors) & (passed * weeks >= _SETTLING_WEEKS)
    sums = np.where(judged, errors, 0.0).sum(axis=1) / _MEAN_ERROR
    return (sums + _PRIOR_ERRORS) / (judged.sum(axis=1) + _PRIOR_ERRORS)


def learnt_totals(triangle: Triangle, seen: Floats, ages: Floats, scale: Scale) -> Totals:
    """Return the totals by the triangle's own delay, and by the assumed one as far as it is short.

    `seen` is as for `assumed_totals`, and `ages` are those of the triangle's columns.
    """
    stalled = stalled_periods(triangle.seen, SLOW.share(ages, scale.weeks)) > 1
    stalled[:, -1] = False
    # The catching up after a stall says nothing of the usual delay.
    stood, window = np.where(stalled[..., None], np.nan, triangle.seen), seen.shape[1]
    delay = learn_delay(stood, ages, scale)
    stood, real = stood[:, -scale.memory :], triangle.real[-scale.memory :]
    delay = Delay(*(each[:, -scale.memory :] for each in delay))
    counts, known, variances = (each[..., window - 1 :: -1] for each in (stood, *delay))
    found = estimate_totals(counts, known, variances, scale.weeks)
    logs, spreads = found.logs[..., ::-1], found.spreads[..., ::-1]
    past = np.where(real[:, None] & np.isfinite(stood[..., :window]), logs, np.nan)
    spread = spreads[:, -1] * _error_scales(stood, delay, past, spreads, scale.weeks)
    own = (logs[:, -1, :, None] + spread[..., None] * _ERRORS)[:, ::-1]
    shares, dated = known[:, -1], counts[:, -1]
    # Cases with no report date are taken to come in as the others do.
    own = np.log1p(np.expm1(own.clip(0, 25)) * ((seen + shares) / (dated + shares))[..., None])
    followed = np.isfinite(stood[:, :-1, 0] + stood[:, 1:, 1]) & real[:-1]
    pairs = followed.sum(axis=1)[:, None]
    trust = np.where(pairs >= 12, 1.0, pairs / (pairs + _PRIOR_EXPORTS))
    # Beyond rounding, which a correction that was carried back leaves behind.
    fell = (stood[:, 1:, 1 : window + 1] < stood[:, :-1, :window] - 0.99) & real[1:, None]
    may_fall = (fell.sum(axis=1) >= _SEVERAL_EXPORTS)[:, ::-1]
    shares = np.where(may_fall, shares, np.minimum(shares, 1))
    if (trust == 1).all():
        return Totals(shares, own, may_fall, triangle.corrections)
    assumed = assumed_totals(seen, ages[window - 1 :: -1], scale)
    logs = trust[..., None] * own + (1 - trust[..., None]) * assumed.logs
    return Totals(
        shares**trust * assumed.shares ** (1 - trust), logs, may_fall, triangle.corrections
    )
