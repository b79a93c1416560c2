"""One ridge regression for all the places of a file, with quantiles from its own past errors.

It goes through the periods in order, so that no forecast knows anything later than its origin.
docs/places.md gives the equations.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from models.levels import MEDIAN_INDEX, QUANTILE_LEVELS
from models.outlook.periods import ForecastPeriodSettings
from models.outlook.pooled_predictors import (
    PREDICTOR_COUNT,
    SHARED_PREDICTOR_COUNT,
    PooledPredictors,
)
from solvers.system import Floats, Integers

_WEIGHT_EXPONENT = 0.6
_RIDGE_PENALTY = 2000
# A further penalty, in units of one period's weight, on each place's own and on shared predictors.
_OWN_PENALTY_IN_PERIODS, _SHARED_PENALTY_IN_PERIODS = 3, 20
_LOG_ERROR_VARIANCE_PER_WEEK = 0.08
_LOWEST_LOG_FORECAST = -0.9
# Errors are pooled in classes of the expected count, each a factor of √e wide.
_SIZE_CLASSES = 14
_LOWEST_CLASS_TO_CENTRE = 2
# The errors of the two horizons on either side count too, so that the ranges widen smoothly.
_WEIGHT_OF_NEXT_HORIZON = 0.5
_ERROR_EDGES = np.linspace(-8, 8, 401)
_PRIOR_ERROR_COUNTS = 30 * np.diff(stdtr(5, _ERROR_EDGES / 0.9))
# Until a season has been seen to turn, the regression would carry its rise on too far.
_PENALTY_FACTOR_IN_FIRST_YEAR = 10


def _size_classes(logs: Floats) -> Integers:
    return np.clip(2 * (logs + 1), 0, _SIZE_CLASSES - 1).astype(np.int64)


def _error_scale(logs: Floats, weeks_ahead: Floats) -> Floats:
    return np.sqrt(_LOG_ERROR_VARIANCE_PER_WEEK * weeks_ahead + 1 / (np.exp(logs) + 1))


class PooledOrigin(NamedTuple):
    """The pooled regression's forecasts from one period, with the errors known by then."""

    index: int  # type: ignore[assignment]
    # The forecasts of ln(count + 0.5), with shape (place, horizon).
    logs: Floats
    # How many standardised errors lay between each pair of edges, by horizon and class of size.
    error_counts: Floats
    cadence: ForecastPeriodSettings

    def log_deviations(self, logs: Floats, horizons: Floats) -> Floats:
        """Return the quantiles of the error around these forecasts, along a new last axis.

        `logs` has shape (place, horizon). `horizons` gives how many periods ahead each one lies.
        """
        steps = np.minimum(np.rint(horizons).astype(np.int64), len(self.error_counts)) - 1
        pools, where = np.unique(steps * _SIZE_CLASSES + _size_classes(logs), return_inverse=True)
        distances = abs(np.arange(len(self.error_counts)) - pools[:, None] // _SIZE_CLASSES)
        weights = np.where(distances < 3, _WEIGHT_OF_NEXT_HORIZON**distances, 0)
        counts = np.einsum("ph,hpb->pb", weights, self.error_counts[:, pools % _SIZE_CLASSES])
        passed = (counts + _PRIOR_ERROR_COUNTS).cumsum(axis=1)
        errors = np.array([np.interp(QUANTILE_LEVELS * p[-1], p, _ERROR_EDGES[1:]) for p in passed])
        # Past outbreaks say too little about the bias of the next one's forecast. Only where most
        # counts are 0 does the median error matter.
        is_large = pools % _SIZE_CLASSES >= _LOWEST_CLASS_TO_CENTRE
        errors[is_large] -= errors[is_large][:, [MEDIAN_INDEX]]
        scales = _error_scale(logs, horizons * self.cadence.days / 7)
        return scales[..., None] * errors[where.reshape(logs.shape)]


class _PendingForecast(NamedTuple):
    """A forecast whose outcomes are not all known yet, with what is needed to learn from them."""

    predictors: Floats
    weights: Floats
    squares: Floats  # the weighted products of the predictors, summed over the places
    levels: Floats
    logs: Floats


def pooled_origins(
    counts: Floats, containing: Integers, middles: Floats, cadence: ForecastPeriodSettings
) -> Iterator[PooledOrigin]:
    """Yield the forecasts from each period in turn, for `cadence.ahead` horizons.

    The arguments are those of `PooledPredictors`. The total, and places that have had no case yet,
    are forecast but not learnt from.
    """
    predictors, ahead = PooledPredictors(counts, containing, middles, cadence), cadence.ahead
    size, bins = 2 * PREDICTOR_COUNT, len(_PRIOR_ERROR_COUNTS)
    squares, products = np.zeros((ahead, size, size)), np.zeros((ahead, size))
    error_counts = np.zeros((ahead, _SIZE_CLASSES, bins))
    is_shared = np.arange(size) % PREDICTOR_COUNT < SHARED_PREDICTOR_COUNT
    penalties = np.where(is_shared, _SHARED_PENALTY_IN_PERIODS, _OWN_PENALTY_IN_PERIODS)
    pending: deque[_PendingForecast] = deque(maxlen=ahead)  # the newest first
    summed_weights = 0.0
    for origin, row in enumerate(counts):
        is_missing, outcomes = np.isnan(row), np.log(np.nan_to_num(row) + 0.5)
        for step, made in enumerate(pending):
            weights, lost = np.where(is_missing, 0, made.weights), made.predictors[is_missing]
            squares[step] += made.squares - (lost.T * made.weights[is_missing]) @ lost
            products[step] += (weights * (outcomes - made.levels)) @ made.predictors
            logs = made.logs[weights > 0, step]
            errors = (outcomes[weights > 0] - logs) / _error_scale(
                logs, np.array((step + 1) * cadence.days / 7)
            )
            places = np.clip((errors / _ERROR_EDGES[-1] + 1) * bins / 2, 0, bins - 1).astype(int)
            np.add.at(error_counts[step], (_size_classes(logs), places), 1)
        columns, levels = predictors.at(origin), predictors.levels(origin)
        is_learnt_from = predictors.has_had_cases(origin) & ~is_missing
        is_learnt_from[-1] = False
        weights = np.where(is_learnt_from, np.exp(_WEIGHT_EXPONENT * levels), 0)
        summed_weights += weights.sum()
        period_weight = summed_weights / (origin + 1)
        if origin < cadence.per_year:
            period_weight *= _PENALTY_FACTOR_IN_FIRST_YEAR
        ridge = np.diag(_RIDGE_PENALTY + penalties * period_weight)
        coefficients = np.linalg.solve(squares + ridge, products[..., None])[..., 0]
        logs = np.maximum(levels[:, None] + columns @ coefficients.T, _LOWEST_LOG_FORECAST)
        pending.appendleft(
            _PendingForecast(columns, weights, (columns.T * weights) @ columns, levels, logs)
        )
        yield PooledOrigin(origin, logs, error_counts.copy(), cadence)
