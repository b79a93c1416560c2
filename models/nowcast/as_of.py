"""Rewinds a case series to an as-of date, and chooses the source of its reporting delay."""

import datetime
from typing import Literal, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.revisions import Revisions
from models.cases.time.calendar import Date, next_period_start
from models.errors import InputError, unknown_name_error
from models.language import localised_date, msg
from solvers.system import Floats

DelaySource = Literal["report_dates", "earlier_exports", "assumed"]
# "usual" assumes a delay whatever the file holds, and "none" takes the counts as final.
DELAY_OPTION_VALUES = ("usual", "none")
# Counts that ended this long before the as-of date are taken as final.
DAYS_UNTIL_COUNTS_ARE_FINAL = 56
# A long weekend explains this many days with no report.
_MAX_NORMAL_REPORTING_PAUSE_DAYS = 3
_ONE_DAY = datetime.timedelta(1)


class Lateness(NamedTuple):
    """The user's choices of the as-of date and of the reporting delay."""

    # The day of the export. By default it is the day on which the file is read.
    as_of: Date | None = None
    # "usual" or "none". If empty, the best source of the delay that the counts allow is used.
    delay: str = ""
    # The day on which the file is read. By default it is today.
    read_on: Date | None = None


class SeriesAsOf(NamedTuple):
    """A case series as it was known on the as-of date, with the counts of each of its places."""

    series: CaseSeries
    # Shape (place, period). A single series has one place.
    counts: Floats
    # The changes that led to `counts`, if they are known.
    revisions: Revisions | None
    as_of: Date
    # None if the counts are taken as final, so that no nowcast is made.
    method: DelaySource | None
    # True if `as_of` was moved back from the day of reading to the day of the last report.
    is_dated_by_last_report: bool = False


def earliest_possible_export_date(series: CaseSeries) -> Date:
    """Return the earliest day on which this series could have been exported.

    That is its last report date if it has report dates, and otherwise the day after its counts end.
    """
    revisions = series.reporting.revisions
    if revisions and revisions.column:
        return Date.fromordinal(revisions.last_report)
    if series.reporting.last_day:
        return series.reporting.last_day + _ONE_DAY
    last = max(np.flatnonzero(np.isfinite(series.counts)).tolist(), default=-1)
    return next_period_start(series.starts[last], series.period)


def _without_later_revisions(
    series: CaseSeries, counts: Floats, revisions: Revisions, as_of: Date
) -> tuple[Floats, Revisions]:
    """Return the counts and revisions without the changes reported after the as-of date.

    If the revisions come from successive exports, the result is that of the last export that had
    ended by then. Nothing changes if none had, or if the series' last period began before that
    date.
    """
    day, edges, exports = as_of.toordinal(), series.edge_ordinals, revisions.exports
    if exports:
        # Only earlier exports are filtered by their end, because the newest export may hold a
        # period that has not ended yet.
        ended = [each for each in exports if each.until <= day + 1]
        if edges[-2] < day or not ended:
            return counts, revisions
        exports, day = tuple(ended), ended[-1].until
        counts = counts[:, : np.searchsorted(edges, day)]
    later = revisions.sum_reported_after(day, edges[: counts.shape[1] + 1], len(counts))
    earlier = revisions.select(revisions.days <= day)
    last_report = revisions.last_report
    if last_report > day:
        last_report = int(earlier.days.max(initial=edges[0]))
    return counts - later, earlier._replace(exports=exports, last_report=last_report)


def _end_of_last_full_export(series: CaseSeries, is_table: bool) -> Date | None:
    """Return the last day of the last export of these counts, if later ones are of other places.

    Such an export has newer periods, for which neither the series nor the whole has a count yet.
    Its late reports would make every place's counts look a period older than they are.
    """
    revisions, counts = series.reporting.revisions, series.counts
    is_known = np.isfinite(counts) | np.isfinite(_cases_of_whole_file(series, counts))
    if not (revisions and revisions.exports and is_known.any()) or is_known[-1]:
        return None
    end = series.edge_ordinals[np.flatnonzero(is_known)[-1] + 1]
    day = max((each.until for each in revisions.exports if each.until <= end), default=0)
    is_unchanged = not (revisions.days > day).any()
    if end - day < 7 and (is_table or series.among or is_unchanged):
        return Date.fromordinal(day - 1)
    return None


def _cases_of_whole_file(series: CaseSeries, counts: Floats) -> Floats:
    """Return the counts that show how far the export runs: those of all places, if it has many.

    So a small place, with no case in the last weeks, is rewound to the same day as the others.
    """
    if not series.among or series.among.is_total:
        return counts
    totals = series.among.totals
    return np.array([totals.get(s, own) for s, own in zip(series.starts, counts, strict=False)])


def _count_periods_begun(series: CaseSeries, totals: Floats, as_of: Date) -> int:
    """Return how many of the series' periods had begun by the as-of date.

    A last period that had not yet ended is counted only if it already has a case.
    """
    edges, day = series.edge_ordinals[: len(totals) + 1], as_of.toordinal()
    size = int(np.searchsorted(edges[:-1], day, side="right"))
    return size - 1 if size > 1 and edges[size] > day + 1 and not totals[size - 1] > 0 else size


def _choose_delay_source(
    series: CaseSeries, revisions: Revisions | None, as_of: Date
) -> DelaySource | None:
    """Return "report_dates", "earlier_exports" or "assumed": how the delay is to be estimated.

    Returns None if the counts are taken as final. That is so if they ended eight weeks or more
    before the as-of date, unless the last two exports overlap and are at most eight weeks apart.
    """
    days = [each.until for each in revisions.exports] if revisions else []
    overlap = len(days) > 1 and revisions and revisions.exports[-1].first < days[-2]
    if overlap and days[-1] - days[-2] <= DAYS_UNTIL_COUNTS_ARE_FINAL:
        # The age of the exports does not matter, as nobody keeps overlapping copies of final
        # counts.
        return "earlier_exports"
    last = max(np.flatnonzero(np.isfinite(series.counts)).tolist(), default=0)
    ended = next_period_start(series.starts[last], series.period)
    if (as_of - ended).days >= DAYS_UNTIL_COUNTS_ARE_FINAL - 1:
        return None
    if revisions and revisions.column:
        return "report_dates"
    return "earlier_exports" if revisions and len(revisions.days) else "assumed"


def _last_report_date_if_stale(revisions: Revisions | None, read_on: Date) -> Date | None:
    """Return the date of the last report if it is 4 to 55 days before `read_on`, or else None.

    A report date that stands for a whole week counts as that week's last day. The result serves as
    the as-of date. Read as of today, last Wednesday's export would seem to show that cases have
    stopped.
    """
    if not (revisions and revisions.column):
        return None
    last = revisions.last_report + (6 if has_weekly_report_dates(revisions) else 0)
    is_old = (
        _MAX_NORMAL_REPORTING_PAUSE_DAYS < read_on.toordinal() - last < DAYS_UNTIL_COUNTS_ARE_FINAL
    )
    return Date.fromordinal(last) if is_old else None


def has_weekly_report_dates(revisions: Revisions) -> bool:
    """Return True if all report dates fall on one weekday, so that each stands for a week.

    Returns False if the file has no report dates, or if there are fewer than four revisions.
    """
    days = revisions.days
    return bool(revisions.column) and len(days) > 3 and not ((days - days[0]) % 7).any()


def rewind_to_as_of_date(
    series: CaseSeries, lateness: Lateness, parts: tuple[Floats, Revisions | None] | None = None
) -> SeriesAsOf:
    """Return the series as it was known on the as-of date, with how to estimate its delay.

    `series` must be a whole series and not a window. `parts` holds the counts, of shape (place,
    period), and the revisions of its places, which are rewound with it. The result's as-of date may
    be moved back to the last report or export. With report dates, a 0 is appended for each later
    period that had ended by then. Raises InputError for an unknown delay, or for an as-of date
    before the first count.
    """
    if lateness.delay not in ("", *DELAY_OPTION_VALUES):
        raise unknown_name_error(msg("delay"), lateness.delay, DELAY_OPTION_VALUES)
    as_of, own = lateness.as_of or lateness.read_on or Date.today(), series.reporting.revisions
    counts, revisions = parts or (series.counts[None], own)
    if lateness.as_of and as_of < series.starts[0]:
        raise InputError(
            msg(
                "The as-of date (--as-of) is {as_of}, before the counts begin on {first}; give "
                "the day on which the file was exported.",
                as_of=localised_date(as_of),
                first=localised_date(series.starts[0]),
            )
        )
    if not lateness.as_of and (exported := _last_report_date_if_stale(own, as_of)):
        dated = rewind_to_as_of_date(series, lateness._replace(as_of=exported), parts)
        return dated._replace(is_dated_by_last_report=True)
    totals = series.counts
    of_file = _cases_of_whole_file(series, totals)
    size = _count_periods_begun(series, of_file, as_of)
    later_cases = np.nansum(of_file[size:])
    recent_cases = np.nansum(of_file[max(size - 13, 0) : size])
    # A few cases dated in the future are typing errors, and do not mean that the series goes on.
    continues_past_as_of = bool(size == 0 or later_cases > 2 + 0.02 * recent_cases)
    if continues_past_as_of and not lateness.as_of:
        return SeriesAsOf(series, counts, revisions, as_of, None)
    if own and revisions:
        known_on = min(as_of, _end_of_last_full_export(series, bool(parts)) or as_of)
        counts, revisions = _without_later_revisions(series, counts, revisions, known_on)
        (totals,), own = _without_later_revisions(series, totals[None], own, known_on)
        of_file = _cases_of_whole_file(series, totals)
        size = _count_periods_begun(series, of_file, as_of)
        continues_past_as_of = bool(
            not own.column and np.nansum(of_file[size:]) > 2 + 0.02 * recent_cases
        )
    # A period that had not ended on the as-of date has been filled in since, so it is dropped.
    # Among many places it is dropped too, as most of them have no report for it yet.
    ended = max(int(np.searchsorted(series.edge_ordinals[1:], as_of.toordinal() + 1, "right")), 1)
    if continues_past_as_of:
        size = ended
    elif series.among and not series.among.is_total:
        size = min(size, ended)
    starts, warnings = series.starts[:size], series.warnings
    if continues_past_as_of or (later_cases and not lateness.as_of):
        warning = (
            msg(
                "Counts after {as_of} were left out, and those before were taken as finished.",
                as_of=localised_date(as_of),
            )
            if continues_past_as_of
            else msg("Counts after {as_of} were left out.", as_of=localised_date(as_of))
        )
        warnings = [*warnings, warning]
    last_day = series.reporting.last_day if size == len(series.starts) else None
    if (
        series.reporting.of_cases
        and next_period_start(starts[-1], series.period) > as_of + _ONE_DAY
    ):
        last_day = min(last_day or as_of, as_of)
    reporting = series.reporting._replace(last_day=last_day, revisions=own)
    rewound = series._replace(warnings=warnings, reporting=reporting).with_counts(
        starts, totals[:size]
    )
    method = (
        None
        if continues_past_as_of or lateness.delay == "none"
        else _choose_delay_source(rewound, own, as_of)
    )
    method = "assumed" if lateness.delay == "usual" else method
    if (
        method == "earlier_exports"
        and as_of > earliest_possible_export_date(rewound) + 6 * _ONE_DAY
    ):
        # Earlier exports are dated by their last period, so this one must be too.
        as_of = earliest_possible_export_date(rewound)
    found = SeriesAsOf(rewound, counts[:, :size], revisions, as_of, method)
    return _append_zero_counts_up_to_as_of(found) if method == "report_dates" else found


def _append_zero_counts_up_to_as_of(rewound: SeriesAsOf) -> SeriesAsOf:
    """Return the series with a 0 for each later period that had ended by the as-of date.

    A file with report dates has no row for a period in which no case has been reported yet.
    """
    series, starts = rewound.series, list(rewound.series.starts)
    start = next_period_start(starts[-1], series.period)
    while (following := next_period_start(start, series.period)) - _ONE_DAY <= rewound.as_of:
        starts.append(start)
        start = following
    if not (more := len(starts) - len(series.starts)):
        return rewound
    cases, reporting = [*series.cases, *[0.0] * more], series.reporting._replace(last_day=None)
    longer = series._replace(starts=starts, cases=cases, reporting=reporting)
    return rewound._replace(series=longer, counts=np.pad(rewound.counts, ((0, 0), (0, more))))
