"""The weeks or months that an outlook rests on, and those that it looks ahead to."""

from typing import NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date, Period, next_start
from models.cases.vocabulary.cells import SUNDAY
from models.core.constants import YEAR
from models.errors import InputError
from models.language import msg, prose
from models.nowcast.nowcast import by_week_or_month
from models.number_format import counted
from solvers.system import Floats

FEWEST_PERIODS = 12


class Cadence(NamedTuple):
    """All that differs between weekly and monthly counts. All but `days` are numbers of periods."""

    days: float
    per_year: int
    ahead: int
    near: int  # about a month: the horizons that are scored as the near ones
    window: int  # to which the model is fitted
    lags: tuple[int, ...]  # of the changes that the regression reads
    trend: int  # over which a rise or a fall is judged

    @property
    def two_years(self) -> int:
        """The index of the period that completes them."""
        return 2 * self.per_year - 1


CADENCES: dict[Period, Cadence] = {
    "week": Cadence(7, 52, ahead=8, near=4, window=16, lags=(2, 4), trend=5),
    "month": Cadence(YEAR / 12, 12, ahead=3, near=1, window=4, lags=(1, 2), trend=2),
}


class History(NamedTuple):
    """A series as the forecast reads it. Nothing at an index depends on a later period."""

    counts: Floats  # NaN where missing
    middles: Floats  # each period's middle day, as an ordinal
    cadence: Cadence

    @classmethod
    def of(cls, series: CaseSeries) -> "History":
        """Return the history of a weekly or monthly series."""
        cadence = CADENCES[series.period]
        starts = np.array([start.toordinal() for start in series.starts])
        return cls(series.counts, starts + cadence.days / 2, cadence)

    def settled(self, unsettled: int) -> "History":
        """Return the history with its last counts missing."""
        kept = np.arange(len(self.counts)) < len(self.counts) - unsettled
        return self._replace(counts=np.where(kept, self.counts, np.nan))

    @property
    def outcomes(self) -> Floats:
        """For each period, the counts that followed it. NaN where missing or not yet known."""
        ahead = self.cadence.ahead
        padded = np.concatenate([self.counts[1:], np.full(ahead, np.nan)])
        return np.lib.stride_tricks.sliding_window_view(padded, ahead)


def running_mean(values: Floats, length: int | None = None, fewest: int = 1) -> Floats:
    """Return the mean so far, or of the last `length`: the known sum over at least `fewest`."""
    sums, sizes = np.nancumsum(values), np.cumsum(np.isfinite(values))
    if length:
        sums, sizes = (each - shifted(each, length, 0) for each in (sums, sizes))
    return sums / np.maximum(sizes, fewest)


def shifted(values: Floats, lag: int, filler: float) -> Floats:
    """Return the value `lag` periods earlier."""
    return np.concatenate([np.full(lag, filler), values])[: len(values)]


def periods_used(series: CaseSeries, drop_last: int = 0, weekday: int = SUNDAY) -> CaseSeries:
    """Return the weeks or months from the first count to the last. Raises InputError."""
    series = by_week_or_month(series, weekday)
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
    if len(known) < FEWEST_PERIODS or series.period == "day":
        unit = "month" if series.period == "month" else "week"
        held = counted(len(known), series.period)
        lack = (
            msg(
                "An outlook needs counts for at least {fewest} whole {period}s, and has {held} "
                "once the last {drop_last} are left out.",
                fewest=FEWEST_PERIODS,
                period=unit,
                held=held,
                drop_last=drop_last,
            )
            if drop_last
            else msg(
                "An outlook needs counts for at least {fewest} whole {period}s, and has {held}.",
                fewest=FEWEST_PERIODS,
                period=unit,
                held=held,
            )
        )
        raise InputError(
            prose(
                lack,
                msg(
                    "Two years give a season and a track record, and three earlier years an "
                    "endemic channel."
                ),
            )
        )
    return series.part(known[0], known[-1] + 1)._replace(whole=None)


def starts_ahead(last: Date, period: Period) -> list[Date]:
    """Return the first days of the periods that are forecast after the one from `last`."""
    starts = [last]
    for _ in range(CADENCES[period].ahead):
        starts.append(next_start(starts[-1], period))
    return starts[1:]
