"""Counts as they stood on a day, and where their delay can be had from."""

import datetime
from typing import Literal, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.revisions import Revisions
from models.cases.time.calendar import Date, next_start
from models.errors import InputError, unknown_name
from models.language import msg, written
from solvers.system import Floats

Method = Literal["report_dates", "earlier_exports", "assumed"]
DELAYS = ("usual", "none")
_RECENT_DAYS, _WEEKEND_DAYS = 56, 3
_DAY = datetime.timedelta(1)


class Lateness(NamedTuple):
    as_of: Date | None = None  # the day of the export; by default `read_on`
    delay: str = ""  # one of DELAYS; by default the best that the counts allow
    read_on: Date | None = None  # by default today


class Stood(NamedTuple):
    """A series on the as-of day, and the counts of its parts by place and period."""

    series: CaseSeries
    counts: Floats
    revisions: Revisions | None  # of `counts`
    as_of: Date
    method: Method | None
    is_backdated: bool = False  # to its last report, which is days before the day of reading


def own_end(series: CaseSeries) -> Date:
    """Return the first day on which this series could have been exported."""
    revisions = series.reporting.revisions
    if revisions and revisions.column:
        return Date.fromordinal(revisions.last_report)
    if series.reporting.last_day:
        return series.reporting.last_day + _DAY
    last = max(np.flatnonzero(np.isfinite(series.counts)).tolist(), default=-1)
    return next_start(series.starts[last], series.period)


def _rewound(
    series: CaseSeries, counts: Floats, revisions: Revisions, as_of: Date
) -> tuple[Floats, Revisions]:
    """Return the counts and revisions without all that became known after that day."""
    day, edges, exports = as_of.toordinal(), series.ordinals, revisions.exports
    if exports:
        # The export in use may hold a period that is under way.
        ended = [each for each in exports if each.until <= day + 1]
        if edges[-2] < day or not ended:
            return counts, revisions
        exports, day = tuple(ended), ended[-1].until
        counts = counts[:, : np.searchsorted(edges, day)]
    later = revisions.after(day, edges[: counts.shape[1] + 1], len(counts))
    earlier = revisions.at(revisions.days <= day)
    last_report = revisions.last_report
    if last_report > day:
        last_report = int(earlier.days.max(initial=edges[0]))
    return counts - later, earlier._replace(exports=exports, last_report=last_report)


def _periods_by(series: CaseSeries, totals: Floats, as_of: Date) -> int:
    """Return how many periods had begun. One that is under way counts once it has a case."""
    edges, day = series.ordinals[: len(totals) + 1], as_of.toordinal()
    size = int(np.searchsorted(edges[:-1], day, side="right"))
    return size - 1 if size > 1 and edges[size] > day + 1 and not totals[size - 1] > 0 else size


def _method(series: CaseSeries, revisions: Revisions | None, as_of: Date) -> Method | None:
    days = [each.until for each in revisions.exports] if revisions else []
    overlap = len(days) > 1 and revisions and revisions.exports[-1].first < days[-2]
    if overlap and days[-1] - days[-2] <= _RECENT_DAYS:
        return "earlier_exports"  # however old: no one keeps such copies of finished counts
    last = max(np.flatnonzero(np.isfinite(series.counts)).tolist(), default=0)
    ended = next_start(series.starts[last], series.period)
    if (as_of - ended).days >= _RECENT_DAYS - 1:
        return None
    if revisions and revisions.column:
        return "report_dates"
    return "earlier_exports" if revisions and len(revisions.days) else "assumed"


def _day_of_old_export(revisions: Revisions | None, read_on: Date) -> Date | None:
    """Return the day of the last report, if more than a weekend's silence follows it.

    Read as of today, last Wednesday's export would seem to show that cases have stopped.
    """
    if not (revisions and revisions.column):
        return None
    last = revisions.last_report + (6 if names_weeks(revisions) else 0)
    is_old = _WEEKEND_DAYS < read_on.toordinal() - last < _RECENT_DAYS
    return Date.fromordinal(last) if is_old else None


def names_weeks(revisions: Revisions) -> bool:
    """Return whether the report dates are all of one weekday, and so stand for whole weeks."""
    days = revisions.days
    return bool(revisions.column) and len(days) > 3 and not ((days - days[0]) % 7).any()


def as_it_stood(
    series: CaseSeries, lateness: Lateness, parts: tuple[Floats, Revisions | None] | None = None
) -> Stood:
    """Return a whole series without what came after the as-of day, and the nowcast's method.

    `parts` are the counts and revisions of its places. Raises InputError.
    """
    if lateness.delay not in ("", *DELAYS):
        raise unknown_name(msg("delay"), lateness.delay, DELAYS)
    as_of, own = lateness.as_of or lateness.read_on or Date.today(), series.reporting.revisions
    counts, revisions = parts or (series.counts[None], own)
    if lateness.as_of and as_of < series.starts[0]:
        raise InputError(
            msg(
                "The as-of date (--as-of) is {as_of}, before the counts begin on {first}; give "
                "the day on which the file was exported.",
                as_of=written(as_of),
                first=written(series.starts[0]),
            )
        )
    if not lateness.as_of and (exported := _day_of_old_export(own, as_of)):
        dated = as_it_stood(series, lateness._replace(as_of=exported), parts)
        return dated._replace(is_backdated=True)
    totals = series.counts
    size = _periods_by(series, totals, as_of)
    later, lately = np.nansum(totals[size:]), np.nansum(totals[max(size - 13, 0) : size])
    # A few cases in the future are slips of the pen.
    runs_on = bool(size == 0 or later > 2 + 0.02 * lately)
    if runs_on and not lateness.as_of:
        return Stood(series, counts, revisions, as_of, None)
    if own and revisions:
        counts, revisions = _rewound(series, counts, revisions, as_of)
        (totals,), own = _rewound(series, totals[None], own, as_of)
        size = _periods_by(series, totals, as_of)
        runs_on = bool(not own.column and np.nansum(totals[size:]) > 2 + 0.02 * lately)
    if runs_on:  # a period that was under way then has since been filled
        size = max(int(np.searchsorted(series.ordinals[1:], as_of.toordinal() + 1, "right")), 1)
    starts, warnings = series.starts[:size], series.warnings
    if runs_on or (later and not lateness.as_of):
        said = (
            msg(
                "Counts after {as_of} were left out, and those before were taken as finished.",
                as_of=written(as_of),
            )
            if runs_on
            else msg("Counts after {as_of} were left out.", as_of=written(as_of))
        )
        warnings = [*warnings, said]
    last_day = series.reporting.last_day if size == len(series.starts) else None
    if series.reporting.of_cases and next_start(starts[-1], series.period) > as_of + _DAY:
        last_day = min(last_day or as_of, as_of)
    reporting = series.reporting._replace(last_day=last_day, revisions=own)
    stood = series._replace(warnings=warnings, reporting=reporting).with_counts(
        starts, totals[:size]
    )
    method = None if runs_on or lateness.delay == "none" else _method(stood, own, as_of)
    method = "assumed" if lateness.delay == "usual" else method
    if method == "earlier_exports" and as_of > own_end(stood) + 6 * _DAY:
        as_of = own_end(stood)  # each is dated by its last period, and so is this one
    found = Stood(stood, counts[:, :size], revisions, as_of, method)
    return _with_quiet_periods(found) if method == "report_dates" else found


def _with_quiet_periods(stood: Stood) -> Stood:
    """Return it with a 0 for each period that has ended with no case reported, and so no row."""
    series, starts = stood.series, list(stood.series.starts)
    start = next_start(starts[-1], series.period)
    while (following := next_start(start, series.period)) - _DAY <= stood.as_of:
        starts.append(start)
        start = following
    if not (more := len(starts) - len(series.starts)):
        return stood
    cases, reporting = [*series.cases, *[0.0] * more], series.reporting._replace(last_day=None)
    longer = series._replace(starts=starts, cases=cases, reporting=reporting)
    return stood._replace(series=longer, counts=np.pad(stood.counts, ((0, 0), (0, more))))
