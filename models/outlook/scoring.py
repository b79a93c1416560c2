"""The weighted interval score, and the flat baseline that it is compared with.

Bracher, Ray, Gneiting and Reich (2021), "Evaluating epidemic forecasts in an interval format".
"""

from functools import cache

import numpy as np

from models.levels import LEVELS
from solvers.system import Floats

_WALKS = 2000


def weighted_interval_score(quantiles: Floats, counts: Floats) -> Floats:
    """Return twice the mean pinball loss over LEVELS, on the last axis. Lower is better."""
    misses = np.asarray(counts)[..., None] - quantiles
    return 2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1)


@cache
def _draws(ahead: int) -> Floats:
    """Return numbers spread evenly between 0 and 1, in another order for each step."""
    even = np.tile((np.arange(_WALKS) + 0.5) / _WALKS, (ahead, 1))
    return np.random.default_rng(0).permuted(even, axis=1)


def flat_baseline(counts: Floats, ahead: int) -> Floats:
    """Return quantiles by horizon: the last count plus a walk of ± past differences, cut at 0."""
    steps = np.diff(counts)
    steps = steps[np.isfinite(steps)]
    steps = np.sort(np.concatenate([steps, -steps])) if len(steps) else np.zeros(1)
    walks = steps[(_draws(ahead) * len(steps)).astype(int)].cumsum(axis=0)
    # The walk is symmetric, so its distances give both tails, and its median is 0.
    distances = np.sort(abs(walks), axis=1)[:, (abs(2 * LEVELS - 1) * _WALKS).astype(int)]
    return np.maximum(counts[-1] + np.sign(LEVELS - 0.5) * distances, 0.0)
