"""The nowcast of a series: rewinds it, estimates its delay, and estimates its final counts."""

import re
from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.series import SeriesWithReadErrors
from models.cases.time.calendar import Date, next_period_start
from models.cases.time.summing import sum_to_weeks_or_months
from models.cases.vocabulary.cells import SUNDAY
from models.errors import InputError
from models.language import as_plain_english, localised_date, msg
from models.levels import INTERVAL_90_INDICES, MEDIAN_INDEX, array_to_json_list
from models.nowcast.as_of import (
    DelaySource,
    Lateness,
    SeriesAsOf,
    has_weekly_report_dates,
    rewind_to_as_of_date,
)
from models.nowcast.profiles import LONG_DELAY
from models.nowcast.stall import count_stalled_periods
from models.nowcast.totals import (
    FinalCountEstimates,
    nowcast_with_assumed_delay,
    nowcast_with_observed_delay,
)
from models.nowcast.triangle import (
    NOWCAST_SETTINGS_BY_PERIOD,
    triangle_from_exports,
    triangle_from_report_dates,
)
from solvers.system import Floats, Integers

_PLACES_PER_BATCH = 200
_MAX_WEEKS_SEARCHED_FOR_STALL = 52
# One place that stays almost empty for longer than this, while the others report, has had its wave.
_MAX_WEEKS_OF_ONE_PLACES_STALL = 4
# A count under this fraction of the median is taken as a gap left by an earlier stall.
_STALL_GAP_FRACTION_OF_MEDIAN = 0.05


class Nowcast(NamedTuple):
    """Estimates of the final counts of the newest weeks or months, ordered oldest first."""

    method: DelaySource
    as_of: Date
    # The first day of each period.
    starts: list[Date]
    # The cases reported so far, or NaN where the count is missing.
    reported: Floats
    # The estimated share of each period's cases that is reported so far.
    shares_reported: Floats
    # The final counts' quantiles, with shape (period, level). NaN where the count is missing.
    quantiles: Floats
    # The number of last periods for which reports have stopped coming in.
    stalled: int
    # The weeks since each period ended, or from -1 to 0 for one that has not ended.
    ages_in_weeks: Floats
    report_date_column: str = ""
    exports: int = 0
    # True if `as_of` is the day of the last report, and not the day of reading.
    is_dated_by_last_report: bool = False
    omits_newer_periods: bool = False
    # How many recent versions brought a correction, which was kept out of the delay.
    corrected_version_count: int = 0

    @property
    def last_period_incomplete(self) -> bool:
        """True if the last period had not ended on the as-of date."""
        return bool(self.ages_in_weeks[-1] < 0)

    @property
    def stalled_or_incomplete_period_count(self) -> int:
        """The number of last periods whose reports have stalled, or that have not ended yet."""
        return max(self.stalled, 1 if self.last_period_incomplete else 0)

    @property
    def medians(self) -> Floats:
        return self.quantiles[:, MEDIAN_INDEX]

    @property
    def underreported_period_count(self) -> int:
        """The number of periods from the oldest one that is under 90% reported to the last."""
        is_settled = np.logical_and.accumulate(self.shares_reported >= 0.9)
        return int((~is_settled).sum())

    def truncated_at(self, last: Date) -> "Nowcast | None":
        """Return the nowcast of the periods that start on or before `last`, or None if none do."""
        if not (size := sum(start <= last for start in self.starts)):
            return None
        cut = len(self.starts) - size
        return self._replace(
            starts=self.starts[:size],
            reported=self.reported[:size],
            shares_reported=self.shares_reported[:size],
            quantiles=self.quantiles[:size],
            stalled=max(self.stalled - cut, 0),
            ages_in_weeks=self.ages_in_weeks[:size],
            omits_newer_periods=self.omits_newer_periods or cut > 0,
        )

    def to_json(self) -> dict[str, Any]:
        """Return the nowcast as the commands print it, without the periods that have no count."""
        known = np.flatnonzero(np.isfinite(self.reported))
        stalled = self.starts[-self.stalled].isoformat() if self.stalled else None
        return {
            "method": self.method,
            "as_of": self.as_of.isoformat(),
            "start": [self.starts[k].isoformat() for k in known],
            "reported": array_to_json_list(self.reported[known]),
            "share_known": self.shares_reported[known].clip(0.001, 1).round(3).tolist(),
            "quantiles": array_to_json_list(self.quantiles[known]),
            "stalled_since": stalled,
        }


class PlaceNowcasts(NamedTuple):
    """The nowcasts of several places at once, with periods ordered oldest first."""

    # Shape (place, period).
    shares_reported: Floats
    # The final counts' quantiles, with shape (place, period, quantile level).
    quantiles: Floats
    # For each place, the number of last periods whose reports have stopped.
    stalled_periods: Integers
    # For each place, how many recent versions brought a correction.
    corrected_version_counts: Integers


def _weeks_since_periods_ended(rewound: SeriesAsOf, size: int) -> Floats:
    """Return the weeks since each of the last `size` periods ended, newest first.

    A period that had not ended on the as-of date has a negative age, down to minus its length.
    """
    series = rewound.series
    weeks = NOWCAST_SETTINGS_BY_PERIOD[rewound.series.period].weeks_per_period
    day, (start, end) = rewound.as_of.toordinal(), series.edge_ordinals[-2:].tolist()
    # A report date that stands for a week means that all of that week's reports are in.
    if rewound.revisions and has_weekly_report_dates(rewound.revisions):
        day += 6 - (day - int(rewound.revisions.days[0])) % 7
    newest = (day - end) / 7 if day >= end else weeks * (min(day + 1, end) - end) / (end - start)
    return newest + weeks * np.arange(size, dtype=float)


def is_last_period_incomplete(rewound: SeriesAsOf) -> bool:
    """Return True if the last period had not ended on the as-of date."""
    return bool(_weeks_since_periods_ended(rewound, 1)[0] < 0)


def _nowcast_batch_of_places(rewound: SeriesAsOf, first: int, window: int) -> FinalCountEstimates:
    """Return the final-count estimates of the last `window` periods, for one batch of places.

    The batch starts at the place with index `first`.
    """
    settings, edges = (
        NOWCAST_SETTINGS_BY_PERIOD[rewound.series.period],
        rewound.series.edge_ordinals,
    )
    counts = rewound.counts[first : first + _PLACES_PER_BATCH]
    ages = _weeks_since_periods_ended(rewound, settings.max_delay_periods)
    seen = counts[:, -window:]
    if rewound.method == "assumed" or not rewound.revisions:
        return nowcast_with_assumed_delay(seen, ages[window - 1 :: -1], settings)
    revisions = rewound.revisions.for_place_range(first, len(counts))
    if rewound.method == "report_dates":
        triangle = triangle_from_report_dates(
            counts, edges, revisions, rewound.as_of.toordinal(), settings
        )
    else:
        triangle = triangle_from_exports(counts, edges, revisions, settings)
    return nowcast_with_observed_delay(triangle, seen, ages, settings)


def _quantiles_as_counts(totals: FinalCountEstimates, rewound: SeriesAsOf) -> Floats:
    """Return the quantiles as numbers of cases, with shape (place, period, quantile level).

    They are whole numbers if the reports are. They lie below the reported count only at ages where
    counts have been seen to fall, and then by at most half. The 90% interval is always at least one
    case wide.
    """
    seen = rewound.counts[:, -totals.log_quantiles.shape[1] :, None]
    found = np.expm1(totals.log_quantiles.clip(0, 25))
    floor = np.where(totals.count_may_fall[..., None], seen / 2, seen)
    whole = ~(seen % 1 > 0).any(axis=1, keepdims=True)
    found = np.maximum(found, floor)
    found = np.where(whole, found.round(), np.maximum(found.round(3), floor))
    low, high = INTERVAL_90_INDICES
    found[..., high:] = np.maximum(found[..., high:], found[..., [low]] + 1)
    return found


def _longest_possible_stall(rewound: SeriesAsOf) -> int:
    """Return how many last periods may have stalled: a year's, or fewer for a place among many."""
    series = rewound.series
    weeks = NOWCAST_SETTINGS_BY_PERIOD[series.period].weeks_per_period
    longest = _MAX_WEEKS_SEARCHED_FOR_STALL // weeks
    if not series.among or series.among.is_total:
        return longest
    starts = series.starts[::-1][: longest + 3]
    whole = np.array([series.among.totals.get(start, np.nan) for start in starts])
    due = LONG_DELAY.share_reported(_weeks_since_periods_ended(rewound, len(whole)), weeks)
    of_whole = int(count_stalled_periods(whole, due))
    return min(of_whole + _MAX_WEEKS_OF_ONE_PLACES_STALL // weeks, longest)


def nowcast_places(rewound: SeriesAsOf) -> PlaceNowcasts:
    """Return the nowcast of each place's last weeks or months.

    `rewound` must have a source for its reporting delay.
    """
    settings, counts = NOWCAST_SETTINGS_BY_PERIOD[rewound.series.period], rewound.counts
    window = min(settings.nowcast_periods, counts.shape[1])
    parts = [
        _nowcast_batch_of_places(rewound, first, window)
        for first in range(0, len(counts), _PLACES_PER_BATCH)
    ]
    totals = FinalCountEstimates(*(np.concatenate(each) for each in zip(*parts, strict=True)))
    newest = counts[:, ::-1][:, : _longest_possible_stall(rewound) + 3]
    ages = _weeks_since_periods_ended(rewound, newest.shape[1])
    due = np.tile(LONG_DELAY.share_reported(ages, settings.weeks_per_period), (len(counts), 1))
    if rewound.method != "assumed":
        due[:, :window] = totals.shares_reported[:, ::-1][:, : due.shape[1]]
    stalled = count_stalled_periods(newest, due)
    # The first days of a period often have no report yet, so that period alone is no stall.
    if is_last_period_incomplete(rewound):
        stalled[stalled == 1] = 0
    return PlaceNowcasts(
        totals.shares_reported,
        _quantiles_as_counts(totals, rewound),
        stalled,
        totals.corrected_version_counts,
    )


def _shares_and_quantiles_after_stall(rewound: SeriesAsOf, stalled: int) -> tuple[Floats, Floats]:
    """Return the shares reported and the quantiles of a series whose reports have stalled.

    The last `stalled` counts are treated as missing and are predicted. The earlier counts keep the
    ages that they had when the reports stopped, under the assumed delays.
    """
    settings = NOWCAST_SETTINGS_BY_PERIOD[rewound.series.period]
    seen = rewound.counts[:, -stalled - settings.nowcast_periods :].copy()
    seen[:, -stalled:] = np.nan
    seen[seen < _STALL_GAP_FRACTION_OF_MEDIAN * np.nanmedian(seen)] = np.nan
    ages = settings.weeks_per_period * (np.arange(seen.shape[1])[::-1] - stalled + 1.0)
    quantiles = _quantiles_as_counts(nowcast_with_assumed_delay(seen, ages, settings), rewound)[0]
    return rewound.counts[0, -len(ages) :] / np.maximum(quantiles[:, MEDIAN_INDEX], 1), quantiles


def _nowcast_single_series(rewound: SeriesAsOf, method: DelaySource) -> Nowcast:
    series, revisions = rewound.series, rewound.revisions
    (shares,), (quantiles,), (stalled,), (corrections,) = nowcast_places(rewound)
    if stalled:
        shares, quantiles = _shares_and_quantiles_after_stall(rewound, stalled)
    return Nowcast(
        method,
        rewound.as_of,
        series.starts[-len(shares) :],
        series.counts[-len(shares) :],
        shares,
        quantiles,
        int(stalled),
        _weeks_since_periods_ended(rewound, len(shares))[::-1],
        revisions.column if revisions else "",
        max(len(revisions.exports) - 1, 0) if revisions else 0,
        rewound.is_dated_by_last_report,
        corrected_version_count=int(corrections),
    )


def sum_to_weeks_if_daily(series: CaseSeries, weekday: int) -> CaseSeries:
    """Return a daily series of 14 days or more summed to weeks, and any other series unchanged.

    The weeks start on the ISO weekday `weekday`.
    """
    if series.period != "day" or len(series.starts) < 14:
        return series
    whole = series.whole and sum_to_weeks_if_daily(series.whole, weekday)
    return sum_to_weeks_or_months(SeriesWithReadErrors(series), "week", weekday).series._replace(
        whole=whole
    )


def _restrict_to_window(rewound: SeriesAsOf, window: CaseSeries, whole: CaseSeries) -> CaseSeries:
    """Return the part of the rewound series that lies in the user's window.

    Raises InputError if the window begins after the as-of date.
    """
    series = rewound.series
    first = bisect_left(series.starts, window.starts[0])
    if first == len(series.starts):
        raise InputError(
            msg(
                "The as-of date (--as-of) is {as_of}, before the window begins on {first}; change "
                "one of the two.",
                as_of=localised_date(rewound.as_of),
                first=localised_date(window.starts[0]),
            )
        )
    reaches_end = window.starts[-1] == whole.starts[-1]
    end = len(series.starts) if reaches_end else bisect_right(series.starts, window.starts[-1])
    warnings = [*window.warnings, *series.warnings[len(whole.warnings) :]]
    return series.slice_periods(first, end)._replace(warnings=warnings, whole=series)


def _mentions_only_later_dates(warning: str, day: Date) -> bool:
    """Return True if a warning from the file reader names dates, and all are after `day`."""
    named = re.findall(r"(?<![\w-])\d{4}-\d\d-\d\d(?![\w-]|\.\w)", as_plain_english(warning))
    return bool(named) and min(named) > day.isoformat()


def rewind_window_and_whole_series(
    series: CaseSeries, lateness: Lateness
) -> tuple[CaseSeries, SeriesAsOf]:
    """Return two things as known on the as-of date: `series`, and the whole it is cut from.

    They cover different periods only if `series` is a window of a longer series. The first
    loses the warnings that name only dates after a given as-of date. Raises InputError for
    an as-of date before `series` begins, or for an unknown delay.
    """
    rewound = rewind_to_as_of_date(series.whole or series, lateness)
    known = _restrict_to_window(rewound, series, series.whole) if series.whole else rewound.series
    if lateness.as_of:
        warnings = [
            text for text in known.warnings if not _mentions_only_later_dates(text, lateness.as_of)
        ]
        known = known._replace(warnings=warnings)
    return known, rewound


def rewind_and_nowcast(
    series: CaseSeries, lateness: Lateness, weekday: int = SUNDAY
) -> tuple[CaseSeries, Nowcast | None]:
    """Return the series as known on the as-of date, and its nowcast.

    The nowcast is None if the counts are taken as final, if there are under 14 daily counts, or if
    the series is a window that ends before the nowcast's periods. Daily counts are nowcast by weeks
    that start on the ISO weekday `weekday`. Raises InputError for an as-of date before the series
    begins, or for an unknown delay.
    """
    whole, (known, rewound) = (
        series.whole or series,
        rewind_window_and_whole_series(series, lateness),
    )
    if rewound.method and whole.period == "day":
        rewound = rewind_to_as_of_date(sum_to_weeks_if_daily(whole, weekday), lateness)
    used = rewound.series.without_missing_ends()
    if rewound.method is None or used.period == "day" or not np.isfinite(used.counts).any():
        return known, None
    rewound = rewound._replace(series=used, counts=used.counts[None])
    nowcast = _nowcast_single_series(rewound, rewound.method or "assumed")
    return known, nowcast.truncated_at(known.starts[-1])


def counts_with_nowcast_medians(series: CaseSeries, nowcast: Nowcast | None) -> Floats:
    """Return the series' counts, with the newest replaced by any nowcast's medians.

    In a daily series, each day gets a seventh of its week's unreported cases, rounded to a whole
    number.
    """
    counts, days = series.counts, series.edge_ordinals[:-1]
    if nowcast is None:
        return counts
    missing = np.nan_to_num(nowcast.medians - nowcast.reported)
    for start, more in zip(nowcast.starts, missing.tolist(), strict=True):
        if series.period == "day":
            week = (days >= start.toordinal()) & (
                days < next_period_start(start, "week").toordinal()
            )
            counts[week] = np.maximum(counts[week] + round(more / 7), 0)
        else:
            counts[days == start.toordinal()] += more
    return counts
