"""A forecast as the quantile table that forecast hubs take."""

import datetime

from models.cases.calendar import Date, Period, next_start
from models.outlook.periods import starts_ahead
from models.outlook.quantiles import LEVELS
from models.outlook.track_record import plain_numbers
from models.storage.tables import Rows
from solvers.system import Floats


def hubverse_rows(as_of: Date, period: Period, quantiles: Floats, location: str) -> Rows:
    """The reference date is the last day that was used, and horizon 1 the period after it."""

    def last_day(start: Date) -> str:
        return (next_start(start, period) - datetime.timedelta(1)).isoformat()

    target = f"{'wk' if period == 'week' else 'month'} inc dengue case"
    yield (
        *("reference_date", "target", "horizon", "location", "target_end_date"),
        *("output_type", "output_type_id", "value"),
    )
    ahead = zip(starts_ahead(as_of, period), plain_numbers(quantiles), strict=True)
    for horizon, (start, values) in enumerate(ahead, 1):
        task = (last_day(as_of), target, horizon, location, last_day(start))
        for level, value in zip(LEVELS.tolist(), values, strict=True):
            yield *task, "quantile", level, value
