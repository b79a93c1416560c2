"""Forecasts from every period of a series, by an ensemble of a model and a regression.

A forecast's origin is the last period whose count it uses.
"""

from collections.abc import Callable

import numpy as np

from models.cases.completeness import count_underreported_last_periods
from models.outlook.periods import MIN_PERIODS_TO_FORECAST, CountHistory
from models.outlook.quantiles import QUANTILE_LEVELS, ForecastCalibration
from models.outlook.regression import regression_log_forecasts
from models.outlook.track_record import TrackRecord, score_past_forecasts
from models.outlook.transmission import TransmissionForecaster
from models.runs.batch import ProgressCallback, ignore_progress
from solvers.system import Floats


def transmission_model_log_forecasts(
    history: CountHistory,
    member: TransmissionForecaster,
    progress: ProgressCallback = ignore_progress,
    first: int = 0,
) -> Floats:
    """Return the transmission model's forecasts of ln(1 + count), with shape (origin, horizon).

    A row is NaN if its origin is before index `first`, has no count, or has fewer earlier counts
    than half of the fitting window. It is also NaN if the model has no solution.
    """
    found = np.full(history.outcomes_by_origin_and_horizon.shape, np.nan)
    origins = np.flatnonzero(np.isfinite(history.counts))[history.cadence.window // 2 :]
    for origin in origins[origins >= first].tolist():
        found[origin] = member.forecast_log_counts(origin)
        progress(0.9 * origin / len(found))
    return found


def ensemble_log_forecasts(history: CountHistory, model: Floats) -> Floats:
    """Return the mean of the model's and the regression's forecasts of ln(1 + count).

    `model` and the result have shape (origin, horizon). The mean is floored at 0. Where the model's
    forecast is NaN, the regression's is used alone.
    """
    regression = regression_log_forecasts(history)
    return np.where(np.isfinite(model), np.maximum(regression + model, 0) / 2, regression)


def build_forecast_calibration(history: CountHistory, central: Floats) -> ForecastCalibration:
    """Return the calibration that turns these point forecasts into quantiles.

    `central` holds ln(1 + count), with shape (origin, horizon). Origins with no count are ignored.
    """
    return ForecastCalibration(
        history, np.where(np.isfinite(history.counts)[:, None], central, np.nan)
    )


def forecast_quantiles_at_origin(
    history: CountHistory, calibration: ForecastCalibration, origin: int
) -> Floats:
    """Return the forecast made at period `origin`, in cases, with shape (horizon, quantile level).

    It uses no nowcast, but its upper half is widened if the last counts look incomplete.
    """
    return calibration.quantiles(
        origin, count_underreported_last_periods(history.counts[: origin + 1])
    )


def backtest_forecasts(
    history: CountHistory,
    quantiles_at: Callable[[int], Floats],
    provisional_periods: int = 0,
    max_count: float = np.inf,
) -> TrackRecord:
    """Return the track record of the forecasts made at each period after the first two years.

    `quantiles_at` gives the forecast from the period with an index.
    The last `provisional_periods` counts are treated as missing, and quantiles are capped at
    `max_count`.
    """
    settled = history.with_last_counts_missing(provisional_periods)
    origins = np.flatnonzero(np.isfinite(settled.counts[:-1]))[MIN_PERIODS_TO_FORECAST - 1 :]
    origins = origins[origins >= history.cadence.last_index_of_second_year]
    past = [*map(quantiles_at, origins.tolist())]
    shaped = np.reshape(past, (-1, history.cadence.ahead, len(QUANTILE_LEVELS)))
    return score_past_forecasts(settled, origins, np.minimum(shaped, max_count))
