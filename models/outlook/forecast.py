"""The forecast from every period of a series: the mean of two members, in logarithms."""

import numpy as np

from models.cases.completeness import incomplete_periods
from models.outlook.periods import FEWEST_PERIODS, History
from models.outlook.quantiles import LEVELS, Calibration
from models.outlook.regression import regression_forecasts
from models.outlook.track_record import TrackRecord, track_record
from models.outlook.transmission import TransmissionMember
from models.runs.batch import Progress, no_progress
from solvers.system import Floats


def model_forecasts(
    history: History, member: TransmissionMember, progress: Progress = no_progress, first: int = 0
) -> Floats:
    """Return ln(1 + count) by origin and horizon; NaN without a count and a few before it."""
    found = np.full(history.outcomes.shape, np.nan)
    origins = np.flatnonzero(np.isfinite(history.counts))[history.cadence.window // 2 :]
    for origin in origins[origins >= first].tolist():
        found[origin] = member.forecast(origin)
        progress(0.9 * origin / len(found))
    return found


def ensemble(history: History, model: Floats) -> Floats:
    """Return the mean of model and regression, or the regression where the model has none."""
    regression = regression_forecasts(history)
    return np.where(np.isfinite(model), np.maximum(regression + model, 0) / 2, regression)


def calibration_of(history: History, central: Floats) -> Calibration:
    """Return the calibration of these forecasts, from the origins that have a count."""
    return Calibration(history, np.where(np.isfinite(history.counts)[:, None], central, np.nan))


def quantiles_at(history: History, calibration: Calibration, origin: int) -> Floats:
    """Return the quantiles by horizon and level, from finished counts up to that period."""
    return calibration.quantiles(origin, incomplete_periods(history.counts[: origin + 1]))


def past_outlooks(
    history: History, calibration: Calibration, unsettled: int = 0, most: float = np.inf
) -> TrackRecord:
    """Return the record, without the last `unsettled` counts and with no quantile above `most`."""
    settled = history.settled(unsettled)
    origins = np.flatnonzero(np.isfinite(settled.counts[:-1]))[FEWEST_PERIODS - 1 :]
    origins = origins[origins >= history.cadence.two_years]
    past = [quantiles_at(history, calibration, origin) for origin in origins.tolist()]
    shaped = np.reshape(past, (-1, history.cadence.ahead, len(LEVELS)))
    return track_record(settled, origins, np.minimum(shaped, most))
