"""Estimates how far reports dip in the weeks of holidays, when fewer clinics are open.

Carnival and Holy Week move from year to year and fall in the dengue season of most of Latin
America, so a forecast would take their dip for the turn of the outbreak. Each dip is learnt from
the file's own earlier years, and is about 0 where the holiday is not kept.
"""

import datetime

import numpy as np
from dateutil.easter import easter

from models.cases.time.calendar import Date
from solvers.system import Floats

# Carnival's Tuesday, Good Friday and Corpus Christi.
_DAYS_FROM_EASTER = (-47, -2, 60)
_FIXED_MONTHS_AND_DAYS = ((1, 1), (5, 1), (12, 25))
# A week with this many cases counts half, as the dip in a small count is mostly chance.
_CASES_FOR_HALF_WEIGHT = 60
_WEIGHT_OF_PRIOR_OF_NO_DIP = 0.5


def _holidays(year: int) -> list[Date]:
    movable = [easter(year) + datetime.timedelta(days) for days in _DAYS_FROM_EASTER]
    return movable + [Date(year, month, day) for month, day in _FIXED_MONTHS_AND_DAYS]


def holiday_log_effects(starts: list[Date], totals: Floats) -> Floats:
    """Return the expected change in the logarithm of each week's count because of holidays.

    `starts` has the first day of each week, and may run on past the counts in `totals`. A holiday's
    effect is the mean, over its earlier years, of its week's log count less that of its neighbours.
    """
    days = np.array([start.toordinal() for start in starts])
    logs, effects = np.log(totals + 0.5), np.zeros(len(starts))
    by_year = [
        _holidays(year) for year in range(starts[0].year, min(starts[-1].year + 1, 9999) + 1)
    ]
    for dates in zip(*by_year, strict=True):
        weighted_dips, weights = 0.0, _WEIGHT_OF_PRIOR_OF_NO_DIP
        for day in (date.toordinal() for date in dates):
            week = int(np.searchsorted(days, day, "right")) - 1
            if week < 0 or day >= days[week] + 7:
                continue
            effects[week] += weighted_dips / weights
            if 0 < week < len(logs) - 1 and np.isfinite(logs[week - 1 : week + 2]).all():
                weight = totals[week] / (totals[week] + _CASES_FOR_HALF_WEIGHT)
                weighted_dips += weight * (logs[week] - (logs[week - 1] + logs[week + 1]) / 2)
                weights += weight
    return effects
