"""From partly known counts to estimates of their totals, by a Kalman filter in logarithms."""

from typing import NamedTuple

import numpy as np

from solvers.system import Floats

# By the week: a damped trend, and the variances of the level's and the slope's steps.
_DAMPING, _LEVEL_DRIFT, _SLOPE_DRIFT = 0.85, 0.015, 0.003
_SCATTER = 0.01  # the variance of a finished count's logarithm, beyond chance
_LARGE_SURPRISE = 2.0  # in standard deviations


class Smoothed(NamedTuple):
    """Each has the periods along its last axis."""

    logs: Floats  # ln(1 + total)
    spreads: Floats  # their standard deviations
    likelihoods: Floats  # the logarithm of that of the count, given the counts before it


def estimate_totals(seen: Floats, shares: Floats, variances: Floats, weeks: int) -> Smoothed:
    """Return an estimate for each period from it and those before. A NaN count is only predicted.

    `variances` are those of the logarithms of the `shares` known. A period has `weeks` weeks.
    """
    seen, shares, variances = np.broadcast_arrays(seen, shares, variances)
    known, damping = np.isfinite(seen), _DAMPING**weeks
    counts, shares = np.where(known, seen, 0.0), np.where(known, shares, 1e-9)
    first = known.argmax(axis=-1)[..., None]
    level = np.take_along_axis(np.log1p(counts / shares), first, -1)[..., 0]
    slope, joint = np.zeros((2, *level.shape))
    of_level, of_slope = np.ones(level.shape), np.full(level.shape, 0.01 * weeks**2)
    logs, spreads, likelihoods = np.empty((3, *seen.shape))
    for period in range(seen.shape[-1]):
        count, share, doubt = counts[..., period], shares[..., period], variances[..., period]
        level, slope = np.clip(level + slope, 0, 25), damping * slope
        of_level = of_level + 2 * joint + of_slope + _LEVEL_DRIFT * weeks
        joint = damping * (joint + of_slope)
        of_slope = damping**2 * of_slope + _SLOPE_DRIFT * weeks**2
        expected = share * np.exp(level)
        miss = np.where(known[..., period], np.log((count + share) / expected), 0.0)
        noise = doubt + 1 / expected + _SCATTER
        surprise = miss**2 / (of_level + noise)
        density = -0.5 * np.log(of_level + noise) - 2.5 * np.log1p(surprise / 4)  # Student's t(4)
        likelihoods[..., period] = np.where(known[..., period], density, 0.0)
        # A surprise is a turn of the epidemic as far as the count is known, and else a slow week.
        widening, trust = np.maximum(surprise / _LARGE_SURPRISE**2, 1), np.minimum(share, 1)
        of_level, widened = of_level * widening**trust, noise * widening ** (1 - trust)
        weight = np.where(known[..., period], 1 / (of_level + widened), 0.0)
        level, slope = level + weight * of_level * miss, slope + weight * joint * miss
        left = 1 - weight * of_level
        of_level, joint, of_slope = of_level * left, joint * left, of_slope - weight * joint**2
        total = np.maximum(count + (1 - share) * np.expm1(np.maximum(level, 0)), 0)
        logs[..., period] = np.log1p(total)
        unseen = (doubt + (1 - share) ** 2 / expected) / noise
        spreads[..., period] = np.sqrt(of_level * unseen + abs(1 - share) / (1 + total))
    return Smoothed(logs, spreads, likelihoods)
