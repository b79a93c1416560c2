"""The weeks or months that an outlook uses and forecasts, and the settings for each kind."""

from typing import NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date, Period, next_period_start
from models.cases.vocabulary.cells import SUNDAY
from models.core.constants import DAYS_PER_YEAR
from models.errors import InputError
from models.language import join_sentences, msg
from models.nowcast.nowcast import sum_to_weeks_if_daily
from models.number_format import format_number_of_periods
from solvers.system import Floats

MIN_PERIODS_TO_FORECAST = 12
# Many places together show in a few weeks what one shows in a year.
MIN_PERIODS_TO_FORECAST_AMONG_MANY = 4


class ForecastPeriodSettings(NamedTuple):
    """The forecast's settings that differ between weekly and monthly counts."""

    days: float
    per_year: int
    ahead: int
    # Horizons up to this one are scored as the near ones.
    near: int
    # The transmission model is fitted to this many of the last periods.
    window: int
    # The regression uses the changes in the count over these numbers of periods.
    regression_lags: tuple[int, ...]
    # A rise or a fall is judged over this many of the last periods.
    trend_periods: int

    @property
    def last_index_of_second_year(self) -> int:
        """The index of the period that completes a series' first two years."""
        return 2 * self.per_year - 1


FORECAST_SETTINGS_BY_PERIOD: dict[Period, ForecastPeriodSettings] = {
    "week": ForecastPeriodSettings(
        7, 52, ahead=8, near=4, window=16, regression_lags=(2, 4), trend_periods=5
    ),
    "month": ForecastPeriodSettings(
        DAYS_PER_YEAR / 12, 12, ahead=3, near=1, window=4, regression_lags=(1, 2), trend_periods=2
    ),
}


class CountHistory(NamedTuple):
    """A series' counts and dates, as arrays for the forecast.

    No value at an index depends on a later period, so past forecasts cannot see their future.
    """

    # NaN where a count is missing.
    counts: Floats
    # The middle of each period, as a date ordinal.
    middles: Floats
    cadence: ForecastPeriodSettings

    @classmethod
    def from_series(cls, series: CaseSeries) -> "CountHistory":
        """Return the counts and dates of a weekly or monthly series as arrays."""
        cadence = FORECAST_SETTINGS_BY_PERIOD[series.period]
        starts = np.array([start.toordinal() for start in series.starts])
        return cls(series.counts, starts + cadence.days / 2, cadence)

    def with_last_counts_missing(self, periods: int) -> "CountHistory":
        """Return a copy in which the last `periods` counts are NaN."""
        kept = np.arange(len(self.counts)) < len(self.counts) - periods
        return self._replace(counts=np.where(kept, self.counts, np.nan))

    @property
    def outcomes_by_origin_and_horizon(self) -> Floats:
        """The counts that followed each period, with shape (origin, horizon).

        They are NaN where a count is missing or lies past the end of the series.
        """
        ahead = self.cadence.ahead
        padded = np.concatenate([self.counts[1:], np.full(ahead, np.nan)])
        return np.lib.stride_tricks.sliding_window_view(padded, ahead)


def running_mean(values: Floats, length: int | None = None, min_divisor: int = 1) -> Floats:
    """Return, at each index, the mean of the values so far, or of the last `length` of them.

    NaN values are skipped. The sum is divided by the number of known values, or by `min_divisor` if
    that is larger.
    """
    sums, sizes = np.nancumsum(values), np.cumsum(np.isfinite(values))
    if length:
        sums, sizes = (each - lagged(each, length, 0) for each in (sums, sizes))
    return sums / np.maximum(sizes, min_divisor)


def lagged(values: Floats, lag: int, filler: float) -> Floats:
    """Return the values delayed by `lag` periods, with `filler` in the first `lag` places."""
    return np.concatenate([np.full(lag, filler), values])[: len(values)]


def shares_pooled_forecast(series: CaseSeries) -> bool:
    """Return whether the series is forecast together with the other places of its file.

    A place among many is. Their total is only while it is too short for a forecast of its own.
    """
    is_short = np.isfinite(series.counts).sum() <= MIN_PERIODS_TO_FORECAST
    return bool(series.among and (is_short or not series.among.is_total))


def prepare_series_for_forecast(
    series: CaseSeries, drop_last: int = 0, weekday: int = SUNDAY
) -> CaseSeries:
    """Return the series by week or month, from its first known count to its last.

    The last `drop_last` periods are left out. Raises InputError if `drop_last` is out of range, or
    if fewer than 12 counts remain, or 4 for a place among many.
    """
    series = sum_to_weeks_if_daily(series, weekday)
    if not 0 <= drop_last < len(series.starts):
        raise InputError(
            msg(
                "The {period}s to leave out (--drop-last) must be from 0 to {most:,}, not "
                "{drop_last:,}.",
                period=series.period,
                most=len(series.starts) - 1,
                drop_last=drop_last,
            )
        )
    known = np.flatnonzero(np.isfinite(series.counts))
    if len(known):
        known = known[known <= known[-1] - drop_last]
    fewest = MIN_PERIODS_TO_FORECAST_AMONG_MANY if series.among else MIN_PERIODS_TO_FORECAST
    if len(known) < fewest or series.period == "day":
        unit = "month" if series.period == "month" else "week"
        held = format_number_of_periods(len(known), series.period)
        lack = (
            msg(
                "An outlook needs counts for at least {fewest} whole {period}s, and has {held} "
                "once the last {drop_last} are left out.",
                fewest=fewest,
                period=unit,
                held=held,
                drop_last=drop_last,
            )
            if drop_last
            else msg(
                "An outlook needs counts for at least {fewest} whole {period}s, and has {held}.",
                fewest=fewest,
                period=unit,
                held=held,
            )
        )
        raise InputError(
            join_sentences(
                lack,
                msg(
                    "Two years give a season and a track record, and three earlier years an "
                    "endemic channel."
                ),
            )
        )
    return series.slice_periods(known[0], known[-1] + 1)._replace(whole=None)


def forecast_period_starts(last: Date, period: Period) -> list[Date]:
    """Return the first day of each forecast period, after the period that starts on `last`."""
    starts = [last]
    for _ in range(FORECAST_SETTINGS_BY_PERIOD[period].ahead):
        starts.append(next_period_start(starts[-1], period))
    return starts[1:]
