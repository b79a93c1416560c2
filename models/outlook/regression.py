"""The forecast's statistical member: a ridge regression for each horizon, in logarithms."""

import math

import numpy as np

from models.outlook.periods import History, running_mean, shifted
from models.outlook.season import running_ridge, waves
from solvers.system import Floats

_PENALTY = 2.0  # in years of counts
_DRIFT_A_DAY = 0.04 / 7  # the variance of the level's logarithm


def _levels(history: History) -> Floats:
    """Return ln(1 + count) less counting noise, by a Kalman filter. Large counts pass through."""
    levels, level, doubt = [], math.log1p(history.counts[0]), 1.0
    for count in history.counts.tolist():
        doubt += _DRIFT_A_DAY * history.cadence.days
        if not math.isnan(count):
            gain = doubt / (doubt + 2 / (count + math.exp(level) + 1))
            level, doubt = level + gain * (math.log1p(count) - level), doubt * (1 - gain)
        levels.append(level)
    return np.array(levels)


def _columns(history: History, levels: Floats) -> Floats:
    """Return the predictors: season, level, recent changes, and last year's cases for immunity."""
    cadence, sizes = history.cadence, np.exp(levels)
    # A level that was carried across a long gap says nothing of the recent change.
    fresh = running_mean(history.counts * 0 + 1, 1 + cadence.near) > 0
    recent = np.where(fresh, levels, np.nan)
    return np.column_stack(
        [
            waves(history.middles),
            levels - running_mean(levels),
            *(np.nan_to_num(recent - shifted(recent, lag, np.nan)) for lag in cadence.lags),
            np.log(running_mean(sizes, cadence.per_year) / running_mean(sizes)),
            np.ones(len(levels)),
        ]
    )


def regression_forecasts(history: History, last: int | None = None) -> Floats:
    """Return ln(1 + count) by origin and horizon, from every period or from the `last` few."""
    levels = _levels(history)
    first = max(len(levels) - last, 0) if last else 0
    columns, roots = _columns(history, levels), np.exp(levels / 2)
    # Errors matter most, and chance least, where the cases are many.
    weights = np.where(np.isfinite(history.counts), roots / running_mean(roots), 0.0)
    penalty, changes = np.full(columns.shape[1], _PENALTY), []
    for horizon, outcomes in enumerate(np.log1p(history.outcomes).T, 1):
        targets = outcomes - levels
        fitted = running_ridge(history, columns, targets, weights, penalty, horizon, first)
        changes.append((fitted * columns[first:]).sum(axis=1))
    return np.maximum(levels[first:, None] + np.transpose(changes), 0.0)
