"""The forecast from every period of a series: the mean of two members, in logarithms."""

from typing import NamedTuple

import numpy as np

from models.cases.completeness import incomplete_periods
from models.outlook.periods import FEWEST_PERIODS, History
from models.outlook.quantiles import LEVELS, Calibration
from models.outlook.regression import regression_forecasts
from models.outlook.track_record import TrackRecord, track_record
from models.outlook.transmission import TransmissionMember
from models.runs.batch import Progress, no_progress
from solvers.system import Floats


class Forecast(NamedTuple):
    quantiles: Floats  # from the last period, by horizon and level
    record: TrackRecord


def model_forecasts(
    history: History, member: TransmissionMember, progress: Progress = no_progress
) -> Floats:
    """ln(1 + count) by origin and horizon. An origin must have a count, and a few before it."""
    found = np.full(history.outcomes.shape, np.nan)
    origins = np.flatnonzero(np.isfinite(history.counts))[history.cadence.window // 2 :]
    for origin in origins.tolist():
        found[origin] = member.forecast(origin)
        progress(0.9 * origin / len(found))
    return found


def ensemble(history: History, model: Floats) -> Floats:
    """The regression stands alone wherever the model has no answer."""
    regression = regression_forecasts(history)
    return np.where(np.isfinite(model), np.maximum(regression + model, 0) / 2, regression)


def calibration_of(history: History, central: Floats) -> Calibration:
    return Calibration(history, np.where(np.isfinite(history.counts)[:, None], central, np.nan))


def calibrated(
    history: History, central: Floats, unsettled: int = 0, most: float = np.inf
) -> Forecast:
    """Return the forecast and its record, which leaves out the last `unsettled` counts.

    No quantile is above `most`.
    """
    calibration, last = calibration_of(history, central), len(central) - 1

    def quantiles(origin: int) -> Floats:
        late = incomplete_periods(history.counts[: origin + 1])
        return np.minimum(calibration.quantiles(origin, late), most)

    settled = history.settled(unsettled)
    origins = np.flatnonzero(np.isfinite(settled.counts[:last]))[FEWEST_PERIODS - 1 :]
    origins = origins[origins >= history.cadence.two_years]
    past = np.reshape([*map(quantiles, origins.tolist())], (-1, history.cadence.ahead, len(LEVELS)))
    return Forecast(quantiles(last), track_record(settled, origins, past))
