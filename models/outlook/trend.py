"""Whether the last counts rise or fall by more than chance would make them."""

import numpy as np

from models.levels import LEVEL_WEIGHTS
from models.outlook.periods import Cadence
from solvers.system import Floats, Integers

TRENDS = {1: "rising", 0: "steady", -1: "falling", -2: "unknown"}
UNKNOWN = -2
_LEAST_CHANGE_A_DAY = 0.04 / 7
_SCATTER = 0.1  # of a count beyond chance, as a share of it
# A false "falling" does the most harm, and an assumed delay must not make a trend by itself.
_TO_SAY, _TO_SAY_FALLING, _SURE = 0.6, 0.75, 0.9


def trends_of(counts: Floats, cadence: Cadence) -> Integers:
    """Return keys of TRENDS for counts on the last axis, by a score test of log-linear slope."""
    recent = counts[..., -cadence.trend :]
    known = np.isfinite(recent)
    size = np.maximum(known.sum(axis=-1), 1)
    days = np.where(known, cadence.days * np.arange(recent.shape[-1]), 0)
    days = np.where(known, days - (days.sum(axis=-1) / size)[..., None], 0.0)
    mean, spread = np.nansum(recent, axis=-1) / size, (days**2).sum(axis=-1)
    score = np.nansum(days * recent, axis=-1)
    beyond_chance = abs(score) > 1.96 * np.sqrt(spread * (mean + (_SCATTER * mean) ** 2))
    clear = beyond_chance & (abs(score) > _LEAST_CHANGE_A_DAY * spread * mean)
    judged = known[..., -1] & (size > cadence.trend / 2)
    return np.where(judged, np.where(clear, np.sign(score), 0), UNKNOWN).astype(np.int64)


def likeliest_trends(paths: Floats, cadence: Cadence) -> tuple[Integers, Floats]:
    """Return keys of TRENDS and their chances, for quantiles by period and level on the last axes.

    Each level is taken as one path, since reports that are late are late for every period.
    """
    found = trends_of(np.swapaxes(paths, -1, -2), cadence)
    keys = np.array(list(TRENDS))
    chances = np.where(found[..., None, :] == keys[:, None], 1.0, 0.0) @ LEVEL_WEIGHTS
    return keys[chances.argmax(axis=-1)], chances.max(axis=-1)


def supported(trends: Integers, chances: Floats, is_assumed: bool) -> Integers:
    """Return the trends, with UNKNOWN for those whose chance is too low to state them."""
    needed = _SURE if is_assumed else np.where(trends == -1, _TO_SAY_FALLING, _TO_SAY)
    return np.where(chances >= needed, trends, UNKNOWN)
