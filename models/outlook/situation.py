"""Where a series stands now: its zone and its trend. This needs no model."""

from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.calendar import Date, next_start
from models.cases.completeness import incomplete_periods
from models.cases.summing import ends_partway
from models.outlook.channel import (
    FEWEST_YEARS,
    NO_ZONE,
    ZONES,
    Channel,
    ChannelSettings,
    year_and_number,
    zones_of,
)
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.quantiles import chance_above
from models.outlook.trend import TRENDS, trends_of
from solvers.system import Floats


class Standing(NamedTuple):
    """Of one period."""

    start: Date
    cases: float
    usual: float  # the channel's middle line, or NaN
    zone: str | None
    trend: str


class Situation(NamedTuple):
    series: CaseSeries  # of whole weeks or months, which ends on a count
    settings: ChannelSettings
    starts: list[Date]  # this year's periods, with at least half a year behind and all ahead
    lines: Floats  # the channel's three, for each of `starts`; NaN where there are none
    years: list[int]  # from which the last period's lines come
    latest: Standing
    complete: Standing  # the last period that looks so
    incomplete: int  # the number of periods after that

    @property
    def now(self) -> int:
        """The last period's place in `starts`."""
        return self.starts.index(self.series.starts[-1])

    @property
    def has_channel(self) -> bool:
        return bool(np.isfinite(self.lines[self.now :]).any())

    @property
    def is_short(self) -> bool:
        return len(self.series.starts) <= CADENCES[self.series.period].two_years

    def epidemic_chances(self, quantiles: Floats) -> list[float | None]:
        tops = self.lines[self.now + 1 :, -1].tolist()
        return [
            None if np.isnan(top) else round(chance_above(row, top), 3)
            for row, top in zip(quantiles, tops, strict=False)
        ]

    @property
    def incomplete_words(self) -> str:
        period, late = self.series.period, self.incomplete
        which = f"{late} {period}s look" if late > 1 else f"{period} looks"
        return (
            f"The last {which} incomplete, as when reports are still coming in. The forecast's "
            "median takes the fall as real, and the top of its range takes it as late reports."
        )

    @property
    def record_words(self) -> str | None:
        """Where the track record has met nothing like the latest count."""
        counts, near = self.series.counts, CADENCES[self.series.period].per_year // 4
        if self.is_short or not counts[-1] > max(2 * np.nanmax(counts[:-near], initial=0), 10):
            return None
        return (
            "The latest count is over twice any before this outbreak, so the track record does not "
            "cover it, and cases could pass the range."
        )

    @property
    def limit_words(self) -> str | None:
        """What this series is too short for."""
        if self.is_short:
            return (
                "With under two years of counts there is no season, endemic channel or track "
                "record, so the ranges are wide and untested."
            )
        if self.latest.zone is None:
            return (
                f"The endemic channel needs a count for this {self.series.period} in "
                f"{FEWEST_YEARS} earlier years that are not marked as epidemic, so there is no "
                "zone."
            )
        return None

    def channel_json(self, quantiles: Floats) -> dict[str, Any] | None:
        if not self.has_channel:
            return None
        return {
            "method": self.settings.method,
            "years": self.years,
            "zone": self.latest.zone,
            "start": [start.isoformat() for start in self.starts],
            "lines": [None if np.isnan(row[0]) else row.round(3).tolist() for row in self.lines],
            "epidemic_chance": self.epidemic_chances(quantiles),
        }


def _shown_starts(series: CaseSeries) -> list[Date]:
    period, last = series.period, series.starts[-1]
    year, number = year_and_number(last, period)
    behind = max(number, CADENCES[period].per_year // 2)
    starts = [*series.starts[-behind:], *starts_ahead(last, period)]
    while year_and_number(following := next_start(starts[-1], period), period)[0] == year:
        starts.append(following)
    return starts


def situation_of(series: CaseSeries, settings: ChannelSettings) -> Situation:
    """Of a series that `periods_used` gave."""
    counts, last = series.counts, series.starts[-1]
    channel, starts = Channel(series.starts, counts, series.period, settings), _shown_starts(series)
    late = max(incomplete_periods(counts), int(ends_partway(series)))

    def standing(index: int) -> Standing:
        start, lines = series.starts[index], channel.lines(series.starts[index])
        zone = int(zones_of(counts[index], lines))
        trend = TRENDS[int(trends_of(counts[: index + 1], CADENCES[series.period]))]
        return Standing(
            start, counts[index], lines[1], None if zone == NO_ZONE else ZONES[zone], trend
        )

    known = np.flatnonzero(np.isfinite(counts)).tolist()
    lines = np.array([channel.lines(start) for start in starts])
    standings = standing(known[-1]), standing(known[-1 - late])
    return Situation(
        series, settings, starts, lines, channel.years_with_count(last), *standings, late
    )
