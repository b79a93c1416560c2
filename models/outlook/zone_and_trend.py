"""Where a series stands now: its zone and its trend. This needs no model."""

import math
from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.completeness import incomplete_periods
from models.cases.time.calendar import Date, next_start, year_and_number
from models.levels import LEVEL_WEIGHTS, LEVELS, MEDIAN
from models.nowcast import Nowcast, corrected
from models.outlook.channel import (
    NO_ZONE,
    ZONES,
    Channel,
    ChannelSettings,
    zones_of,
)
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.quantiles import chance_above
from models.outlook.trend import TRENDS, likeliest_trends, supported
from solvers.system import Floats


class Standing(NamedTuple):
    """Of one period."""

    start: Date
    cases: float  # the nowcast's median, where there is one
    usual: float  # the channel's middle line, or NaN
    zone: str | None
    trend: str
    line: float = math.nan  # above which the epidemic zone lies
    run: int = 0  # the periods in a row, up to this one, that are in that zone
    zone_chance: float = 1.0
    epidemic_chance: float = 0.0
    leaning: tuple[str, float] = ("unknown", 1.0)  # the likeliest trend, and its chance


class YearToDate(NamedTuple):
    year: int
    number: int  # of the last week or month
    reported: float
    estimate: float  # with the reports that are still to come
    absent: list[int]  # the numbers of the periods that have no count
    last_year: float | None  # over the periods that both years have; None if those are few
    compared: float  # this year's estimate over the same periods
    not_compared: list[int]  # the numbers of those that either year lacks


class Situation(NamedTuple):
    series: CaseSeries  # as reported, by week or month, and ending on a count
    settings: ChannelSettings
    starts: list[Date]  # this year's periods, with at least half a year behind and all ahead
    lines: Floats  # the channel's three, for each of `starts`; NaN where there are none
    years: list[int]  # from which the last period's lines come
    latest: Standing
    complete: Standing  # the period that is judged: the last, unless that is too little known
    incomplete: int  # where there is no nowcast, the periods after that, which look incomplete
    nowcast: Nowcast | None = None
    population: float | None = None

    @property
    def counts(self) -> Floats:
        """With the nowcast's medians in place of the newest."""
        return corrected(self.series, self.nowcast)

    @property
    def year_to_date(self) -> YearToDate | None:
        """Up to the period that is judged. None if the series lacks over half of its periods."""
        series = self.series
        year, number = year_and_number(self.complete.start, series.period)
        index = {year_and_number(start, series.period): k for k, start in enumerate(series.starts)}
        numbers = np.arange(1, number + 1)

        def of_year(counts: Floats, year: int) -> Floats:
            # A week 53 that the year does not have is no gap.
            absent = np.where(numbers == 53, 0.0, np.nan)
            return np.array(
                [
                    counts[index[year, k]] if (year, k) in index else absent[k - 1]
                    for k in numbers.tolist()
                ]
            )

        reported, estimates = of_year(series.counts, year), of_year(self.counts, year)
        before = of_year(series.counts, year - 1)
        known, in_both = np.isfinite(reported), np.isfinite(reported + before)
        if 2 * known.sum() < number:
            return None
        return YearToDate(
            year,
            number,
            float(reported[known].sum()),
            float(estimates[known].sum()),
            numbers[~known].tolist(),
            float(before[in_both].sum()) if 2 * in_both.sum() >= number else None,
            float(estimates[in_both].sum()),
            numbers[~in_both].tolist(),
        )

    @property
    def now(self) -> int:
        """The last period's place in `starts`."""
        return self.starts.index(self.series.starts[-1])

    @property
    def has_channel(self) -> bool:
        """Whether the last period, or any that is shown after it, has the channel's lines."""
        return bool(np.isfinite(self.lines[self.now :]).any())

    @property
    def is_short(self) -> bool:
        """Whether the series has under two years of periods."""
        return len(self.series.starts) <= CADENCES[self.series.period].two_years

    def epidemic_chances(self, quantiles: Floats) -> list[float | None]:
        """Return each horizon's chance of the epidemic zone, or None where it has no line."""
        tops = self.lines[self.now + 1 :, -1].tolist()
        return [
            None if np.isnan(top) else round(chance_above(row, top), 3)
            for row, top in zip(quantiles, tops, strict=False)
        ]

    def channel_json(self, quantiles: Floats) -> dict[str, Any] | None:
        """Return the channel as the command prints it, or None if there is none."""
        if not self.has_channel:
            return None
        return {
            "method": self.settings.method,
            "years": self.years,
            "zone": self.complete.zone,
            "zone_chance": round(self.complete.zone_chance, 2) if self.complete.zone else None,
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


def _standing(
    series: CaseSeries, index: int, paths: Floats, channel: Channel, is_assumed: bool
) -> Standing:
    """Return one period's standing. `paths` has each period's quantiles, alike if finished."""
    start, cadence = series.starts[index], CADENCES[series.period]
    lines, medians = channel.lines(start), paths[:, MEDIAN]
    zones = zones_of(paths[index], lines)
    zone, run = int(zones[MEDIAN]), 0
    while run <= min(index, cadence.per_year) and (
        medians[index - run] > channel.lines(series.starts[index - run])[-1]
    ):
        run += 1
    likeliest, chance = likeliest_trends(paths[: index + 1], cadence)
    return Standing(
        start,
        medians[index],
        lines[1],
        None if zone == NO_ZONE else ZONES[zone],
        TRENDS[int(supported(likeliest, chance, is_assumed))],
        lines[-1],
        run,
        float(np.where(zones == zone, 1.0, 0.0) @ LEVEL_WEIGHTS),
        float(np.where(zones == len(ZONES) - 1, 1.0, 0.0) @ LEVEL_WEIGHTS),
        (TRENDS[int(likeliest)], float(chance)),
    )


def situation_of(
    series: CaseSeries,
    settings: ChannelSettings,
    nowcast: Nowcast | None = None,
    population: float | None = None,
) -> Situation:
    """Return the situation of a series that `periods_used` gave, and of its nowcast."""
    counts, starts = series.counts, _shown_starts(series)
    channel = Channel(series.starts, counts, series.period, settings)
    paths = np.repeat(counts[:, None], len(LEVELS), axis=1)
    late = 0 if nowcast else incomplete_periods(counts)
    known = np.flatnonzero(np.isfinite(counts)).tolist()
    judged = known[-1 - late]
    if nowcast:
        paths[-len(nowcast.starts) :] = nowcast.quantiles[-len(paths) :]
        judged = known[-2] if nowcast.under_way else known[-1]
    is_assumed = bool(nowcast and nowcast.method == "assumed")
    standings = [_standing(series, k, paths, channel, is_assumed) for k in (known[-1], judged)]
    if nowcast and nowcast.stalled:
        unknown = {"zone": None, "trend": "unknown", "leaning": ("unknown", 1.0), "run": 0}
        standings = [each._replace(**unknown) for each in standings]  # type: ignore[arg-type]
    lines = np.array([channel.lines(start) for start in starts])
    years, (latest, complete) = channel.years_with_count(series.starts[judged]), standings
    return Situation(
        series, settings, starts, lines, years, latest, complete, late, nowcast, population
    )
