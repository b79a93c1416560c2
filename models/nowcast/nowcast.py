"""A series' nowcast, in one pass: the counts as they stood, their delay, and their totals."""

import re
from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.series import Reading
from models.cases.time.calendar import Date, next_start
from models.cases.time.summing import summed
from models.cases.vocabulary.cells import SUNDAY
from models.errors import InputError
from models.language import english, msg, written
from models.levels import MEDIAN, NINETY, plain_numbers
from models.nowcast.as_of import Lateness, Method, Stood, as_it_stood, names_weeks
from models.nowcast.profiles import SLOW
from models.nowcast.stall import stalled_periods
from models.nowcast.totals import Totals, assumed_totals, learnt_totals
from models.nowcast.triangle import SCALES, from_exports, from_report_dates
from solvers.system import Floats, Integers

_PLACES_AT_ONCE = 200
_LONGEST_STALL_WEEKS = 52
_HOLE = 0.05  # of the usual count: what an earlier stall has left


class Nowcast(NamedTuple):
    """Of the newest weeks or months, oldest first."""

    method: Method
    as_of: Date
    starts: list[Date]
    reported: Floats  # NaN where missing
    shares: Floats  # known by now
    quantiles: Floats  # by period and level; NaN where the count is missing
    stalled: int  # the periods at the end for which reports have stopped coming in
    ages: Floats  # the weeks since each ended, or down to -1 while it is under way
    column: str = ""  # of the report dates
    exports: int = 0  # the earlier ones
    is_backdated: bool = False  # whether `as_of` is the last report's day, and not today
    is_cut: bool = False  # whether newer periods were left out
    corrections: int = 0  # the recent weeks or months that brought one, which taught no delay

    @property
    def under_way(self) -> bool:
        return bool(self.ages[-1] < 0)

    @property
    def unknown(self) -> int:
        """The number of periods at the end that are stalled or still under way."""
        return max(self.stalled, 1 if self.under_way else 0)

    @property
    def medians(self) -> Floats:
        return self.quantiles[:, MEDIAN]

    @property
    def unsettled(self) -> int:
        """The number of periods at the end of which a tenth or more is still to come."""
        return len(self.shares) - int(np.logical_and.accumulate(self.shares >= 0.9).sum())

    def until(self, last: Date) -> "Nowcast | None":
        """Return the part up to the period that starts on that day, or None if it has none."""
        if not (size := sum(start <= last for start in self.starts)):
            return None
        cut = len(self.starts) - size
        return self._replace(
            starts=self.starts[:size],
            reported=self.reported[:size],
            shares=self.shares[:size],
            quantiles=self.quantiles[:size],
            stalled=max(self.stalled - cut, 0),
            ages=self.ages[:size],
            is_cut=self.is_cut or cut > 0,
        )

    def to_json(self) -> dict[str, Any]:
        """Return the periods that have a count."""
        known = np.flatnonzero(np.isfinite(self.reported))
        stalled = self.starts[-self.stalled].isoformat() if self.stalled else None
        return {
            "method": self.method,
            "as_of": self.as_of.isoformat(),
            "start": [self.starts[k].isoformat() for k in known],
            "reported": plain_numbers(self.reported[known]),
            "share_known": self.shares[known].clip(0.001, 1).round(3).tolist(),
            "quantiles": plain_numbers(self.quantiles[known]),
            "stalled_since": stalled,
        }


class PlaceNowcasts(NamedTuple):
    """By place and period, oldest first."""

    shares: Floats
    quantiles: Floats  # with LEVELS along a last axis
    stalled: Integers  # by place
    corrections: Integers  # by place


def _ages(stood: Stood, size: int) -> Floats:
    """Return the weeks since each last period ended, newest first; down to -1 if under way."""
    series, weeks = stood.series, SCALES[stood.series.period].weeks
    day, (start, end) = stood.as_of.toordinal(), series.ordinals[-2:].tolist()
    if stood.revisions and names_weeks(stood.revisions):  # which are known whole
        day += 6 - (day - int(stood.revisions.days[0])) % 7
    newest = (day - end) / 7 if day >= end else weeks * (min(day + 1, end) - end) / (end - start)
    return newest + weeks * np.arange(size, dtype=float)


def is_under_way(stood: Stood) -> bool:
    """Return whether the last period had not ended on the as-of day."""
    return bool(_ages(stood, 1)[0] < 0)


def _totals(stood: Stood, first: int, window: int) -> Totals:
    scale, edges = SCALES[stood.series.period], stood.series.ordinals
    counts, ages = stood.counts[first : first + _PLACES_AT_ONCE], _ages(stood, scale.ages)
    seen = counts[:, -window:]
    if stood.method == "assumed" or not stood.revisions:
        return assumed_totals(seen, ages[window - 1 :: -1], scale)
    revisions = stood.revisions.of_places(first, len(counts))
    if stood.method == "report_dates":
        triangle = from_report_dates(counts, edges, revisions, stood.as_of.toordinal(), scale)
    else:
        triangle = from_exports(counts, edges, revisions, scale)
    return learnt_totals(triangle, seen, ages, scale)


def _as_counts(totals: Totals, stood: Stood) -> Floats:
    """Return the quantiles as counts, whole if the reports are.

    They lie under the reports only where counts may fall, and the 90% range is never one number.
    """
    seen, found = stood.counts[:, -totals.logs.shape[1] :, None], np.expm1(totals.logs.clip(0, 25))
    floor = np.where(totals.may_fall[..., None], seen / 2, seen)
    whole = ~(seen % 1 > 0).any(axis=1, keepdims=True)
    found = np.maximum(found, floor)
    found = np.where(whole, found.round(), np.maximum(found.round(3), floor))
    low, high = NINETY
    found[..., high:] = np.maximum(found[..., high:], found[..., [low]] + 1)
    return found


def nowcast_places(stood: Stood) -> PlaceNowcasts:
    """Return the nowcast of each place's last weeks or months. `stood` must have a method."""
    scale, counts = SCALES[stood.series.period], stood.counts
    window = min(scale.window, counts.shape[1])
    parts = [_totals(stood, first, window) for first in range(0, len(counts), _PLACES_AT_ONCE)]
    totals = Totals(*(np.concatenate(each) for each in zip(*parts, strict=True)))
    newest = counts[:, ::-1][:, : _LONGEST_STALL_WEEKS // scale.weeks + 3]
    due = np.tile(SLOW.share(_ages(stood, newest.shape[1]), scale.weeks), (len(counts), 1))
    if stood.method != "assumed":
        due[:, :window] = totals.shares[:, ::-1]
    stalled = stalled_periods(newest, due)
    if is_under_way(stood):  # its first days may well have no report yet
        stalled[stalled == 1] = 0
    return PlaceNowcasts(totals.shares, _as_counts(totals, stood), stalled, totals.corrections)


def _past_a_stall(stood: Stood, stalled: int) -> tuple[Floats, Floats]:
    """Return the shares and quantiles, taking counts to stop ageing when their reports did."""
    scale = SCALES[stood.series.period]
    seen = stood.counts[:, -stalled - scale.window :].copy()
    seen[:, -stalled:] = np.nan
    seen[seen < _HOLE * np.nanmedian(seen)] = np.nan
    ages = scale.weeks * (np.arange(seen.shape[1])[::-1] - stalled + 1.0)
    quantiles = _as_counts(assumed_totals(seen, ages, scale), stood)[0]
    return stood.counts[0, -len(ages) :] / np.maximum(quantiles[:, MEDIAN], 1), quantiles


def _nowcast(stood: Stood, method: Method) -> Nowcast:
    series, revisions = stood.series, stood.revisions
    (shares,), (quantiles,), (stalled,), (corrections,) = nowcast_places(stood)
    if stalled:
        shares, quantiles = _past_a_stall(stood, stalled)
    return Nowcast(
        method,
        stood.as_of,
        series.starts[-len(shares) :],
        series.counts[-len(shares) :],
        shares,
        quantiles,
        int(stalled),
        _ages(stood, len(shares))[::-1],
        revisions.column if revisions else "",
        max(len(revisions.exports) - 1, 0) if revisions else 0,
        stood.is_backdated,
        corrections=int(corrections),
    )


def by_week_or_month(series: CaseSeries, weekday: int) -> CaseSeries:
    """Return the series with any days summed to weeks, if it has two weeks of them."""
    if series.period != "day" or len(series.starts) < 14:
        return series
    whole = series.whole and by_week_or_month(series.whole, weekday)
    return summed(Reading(series), "week", weekday).series._replace(whole=whole)


def _in_window(stood: Stood, window: CaseSeries, whole: CaseSeries) -> CaseSeries:
    series = stood.series
    first = bisect_left(series.starts, window.starts[0])
    if first == len(series.starts):
        raise InputError(
            msg(
                "The as-of date (--as-of) is {as_of}, before the window begins on {first}; change "
                "one of the two.",
                as_of=written(stood.as_of),
                first=written(window.starts[0]),
            )
        )
    reaches_end = window.starts[-1] == whole.starts[-1]
    end = len(series.starts) if reaches_end else bisect_right(series.starts, window.starts[-1])
    warnings = [*window.warnings, *series.warnings[len(whole.warnings) :]]
    return series.part(first, end)._replace(warnings=warnings, whole=series)


def _is_about_later(warning: str, day: Date) -> bool:
    """Return whether the reader's warning names periods, and only such as start after that day."""
    named = re.findall(r"(?<![\w-])\d{4}-\d\d-\d\d(?![\w-]|\.\w)", english(warning))
    return bool(named) and min(named) > day.isoformat()


def as_it_was(series: CaseSeries, lateness: Lateness) -> tuple[CaseSeries, Stood]:
    """Return the series as it stood, and the whole that it is a window on. Raises InputError."""
    stood = as_it_stood(series.whole or series, lateness)
    known = _in_window(stood, series, series.whole) if series.whole else stood.series
    if lateness.as_of:
        warnings = [text for text in known.warnings if not _is_about_later(text, lateness.as_of)]
        known = known._replace(warnings=warnings)
    return known, stood


def with_nowcast(
    series: CaseSeries, lateness: Lateness, weekday: int = SUNDAY
) -> tuple[CaseSeries, Nowcast | None]:
    """Return the series as it stood, and the nowcast of its weeks or months if it needs one.

    Days are nowcast by weeks that start on that ISO weekday. Raises InputError.
    """
    whole, (known, stood) = series.whole or series, as_it_was(series, lateness)
    if stood.method and whole.period == "day":
        stood = as_it_stood(by_week_or_month(whole, weekday), lateness)
    used = stood.series.trimmed()
    if stood.method is None or used.period == "day" or not np.isfinite(used.counts).any():
        return known, None
    stood = stood._replace(series=used, counts=used.counts[None])
    return known, _nowcast(stood, stood.method or "assumed").until(known.starts[-1])


def corrected(series: CaseSeries, nowcast: Nowcast | None) -> Floats:
    """Return the series' counts with the nowcast's medians in place of the newest.

    In a daily series, a week's missing cases are spread evenly over its seven days.
    """
    counts, days = series.counts, series.ordinals[:-1]
    if nowcast is None:
        return counts
    missing = np.nan_to_num(nowcast.medians - nowcast.reported)
    for start, more in zip(nowcast.starts, missing.tolist(), strict=True):
        if series.period == "day":
            week = (days >= start.toordinal()) & (days < next_start(start, "week").toordinal())
            counts[week] = np.maximum(counts[week] + round(more / 7), 0)
        else:
            counts[days == start.toordinal()] += more
    return counts
