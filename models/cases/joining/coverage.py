"""The rule for joining: an export replaces the kept counts that it covers, and changes no other.

It covers its places, its span of onsets and, with report dates, its span of reports. A file that is
cut by a date that it does not show, such as that of notification, holds other cases of periods that
are kept already. Those are added, and recorded, so that its next version replaces only them.
"""

from typing import NamedTuple

import numpy as np

from models.cases.joining.grid import Grid
from models.cases.revisions import Revisions
from models.cases.table import Mask
from models.cases.time.calendar import Date
from solvers.system import Floats

# A file repeats the kept cases if it lacks at most this share of them, as discards explain.
_MOST_DISCARDED = 0.15
_FEW_CASES, _ENOUGH_CASES = 2, 8
_FINISHED_DAYS, _LONGEST_WINDOW_DAYS = 56, 183


class Overlap(NamedTuple):
    """The kept cases that a file speaks for, beside its own. Arrays are by row and period."""

    kept: Floats
    lacking: Floats  # those of `kept` that the file does not have
    new: Floats  # the file's, less those reported outside the kept counts' span of reports
    entries: Mask | None = None  # with report dates: the kept revisions that make up `kept`

    def without(self, others: Floats) -> "Overlap":
        """Return it without these kept cases, for which the file does not speak after all."""
        return self._replace(kept=self.kept - others, lacking=np.maximum(self.lacking - others, 0))


class Coverage(NamedTuple):
    """What a file covers, and what it does to the kept counts there."""

    adds: bool  # whether its cases are further ones, and replace none
    is_evident: bool  # whether the file shows it, or the other reading differs only a little
    takes_answer: bool  # whether an answer about it holds for later files of its kind
    repeats: bool  # whether it plainly has the kept cases again, so that adding would double them
    is_mostly_old: bool  # whether most of its cases are of finished periods, unlike new rows
    overlap: Overlap
    partly: Mask  # the first periods, of which it has only some of the cases
    outside: Floats  # the kept cases that are outside its span of reports


def is_at_new_year(day: int, before: int, after: int) -> bool:
    """Return whether the day is at most so many days before or after a 1 January."""
    return Date.fromordinal(day + before).timetuple().tm_yday <= before + after + 1


def new_year_after(day: int) -> int:
    """Return the first 1 January after this day."""
    return Date(Date.fromordinal(day).year + 1, 1, 1).toordinal()


def surplus(kept: Revisions, new: Revisions) -> Revisions:
    """Return the kept cases that the file does not have on their day of report."""
    difference = kept.plus(new._replace(changes=-new.changes))
    return difference.at(difference.changes > 0)


def _overlap(kept: Grid, new: Grid, is_older: bool) -> Overlap:
    spanned = np.isfinite(new.counts[0])
    ours, theirs = np.where(new.stated, kept.known, 0.0), new.known
    history, reports = kept.revisions, new.revisions
    if not (history.column and reports.column):
        return Overlap(ours, np.maximum(ours - theirs, 0), theirs)
    first = reports.first_report or reports.days.min(initial=reports.last_report)
    last = reports.last_report if is_older else np.inf
    inside = (history.days >= first) & (history.days <= last) & spanned[history.periods(kept.edges)]
    # Cases with no report date may have been reported before the file's first report.
    undated = np.where(new.stated, ours - kept.by_period(history), 0.0)
    undated_now = theirs - new.by_period(reports)
    if (history.days < first).any():
        undated = np.where(kept.edges[1:] <= first, np.minimum(undated, undated_now), undated)
    lacking = kept.by_period(surplus(history.at(inside), reports))
    unknown_then = (reports.days > history.last_report) | (
        reports.days < history.days.min(initial=history.last_report)
    )
    return Overlap(
        kept.by_period(history.at(inside)) + undated,
        lacking + np.maximum(undated - undated_now, 0),
        theirs - new.by_period(reports.at(unknown_then)),
        inside,
    )


def _of_other_files(kept: Grid, new: Grid, overlap: Overlap, is_again: bool) -> Floats:
    """Return the kept cases in the overlap that are known to come from files unlike this one."""
    counts, rows = kept.known, new.present & new.smallest
    is_later = kept.added.days + (1 if is_again else 0) > new.span.until
    candidates = [kept.by_period(kept.added.at(is_later))]
    own = np.where(np.isfinite(new.counts[0]), kept.by_period(kept.added.at(~is_later)), 0.0)
    if own.any():
        last = np.flatnonzero(own.any(axis=0))[-1]
        new_year = new_year_after(kept.edges[last])
        adds_weekly = all(
            each.digest and each.span.until - each.span.first <= _LONGEST_WINDOW_DAYS
            for each in kept.source.files[:2]
        )
        if new_year < min(new.span.until, kept.edges[last] + 92) and not adds_weekly:
            candidates.append(np.where(kept.edges[:-1] < new_year, counts - own, 0.0))
        elif new.span.until == kept.span.until:
            candidates.append(counts - own)
    found, newest = np.zeros_like(counts), kept.source.files[0]
    # Late reports may move back the start of a file that was added.
    opens_as_newest = new.span.first == newest.span.first or (
        new.span.first < newest.span.first and newest.digest
    )
    for candidate in candidates:
        others = np.clip(candidate - (counts - overlap.kept), 0, np.maximum(overlap.kept, 0))
        periods = others.any(axis=0)
        # In a single period, growth since the last version can hide what the file lacks.
        opens_there = periods.sum() == 1 and opens_as_newest
        if opens_there or 2 * np.minimum(overlap.lacking, others)[rows].sum() > others[rows].sum():
            found = np.maximum(found, others)
    return found


def _partly_covered(kept: Grid, new: Grid, held: Floats, shares: Floats, judged: Mask) -> Mask:
    """Return the first periods of a file that is cut inside them, as one of the last 90 days is.

    `held` are the kept cases of each period, and `shares` the part of them that the file lacks.
    """
    edges, partly = kept.edges, np.zeros(len(held), bool)
    firsts = [each.span.first for each in kept.source.files]
    if new.span.first < kept.span.first or not held.any():
        return partly
    first, weights = np.searchsorted(edges, new.span.first, "right") - 1, np.minimum(held, 10)
    mostly = (2 * np.cumsum(weights * shares) >= np.cumsum(weights)) & (shares >= 0.5)
    # A file that starts where an earlier one did is cut alike, and one low count is a correction.
    is_new_start = new.span.first not in firsts
    if new.span.until - new.span.first <= _LONGEST_WINDOW_DAYS:
        is_new_start |= bool((shares[first : first + 4] > 0.1).sum() > 1)
    least = 0.0 if new.source.series.reporting.of_cases else 0.1
    end = first + 1 if is_new_start and shares[first] > least else first
    if is_new_start and mostly.any():
        end = last = np.flatnonzero(mostly)[-1] + 1
        while end < len(held) and shares[end] > 0 and edges[end] < edges[last] + 21:
            end += 1
    if not (judged & (held > 0))[end:].any() or weights[end:].sum() < _ENOUGH_CASES:
        end = first  # too few periods follow to show that the file has all of their cases
    starts_inside = new.span.first > max(edges[first], kept.span.first)
    partly[first : max(end, first + 1) if starts_inside else end] = True
    return partly


def _follows_the_year(kept: Grid, new: Grid) -> bool:
    """Return whether the kept counts end with a year, and the file goes on into the next."""
    series = kept.source.series
    knows_the_day = series.period == "day" or series.reporting.last_day
    # A short table may as well be of the last few weeks.
    least = 0 if new.source.series.reporting.of_cases else _FINISHED_DAYS
    ends_the_year = is_at_new_year(kept.span.until - 1, 12, 2 if knows_the_day else 5)
    return ends_the_year and new.span.until - kept.span.until > least


def _is_a_missing_year(kept: Grid, new: Grid, held: Floats, given: Floats) -> bool:
    """Return whether the file is of a year between the kept ones, with other cases at its ends."""
    first, until = new.span
    inner = (kept.edges[:-1] >= first + _FINISHED_DAYS) & (kept.edges[1:] <= until - _FINISHED_DAYS)
    is_between = kept.span.first < first and until <= kept.span.until and inner.any()
    is_missing = is_between and kept.known[0, inner].sum() <= _FEW_CASES < new.known[0, inner].sum()
    differs = abs(given - held)[held > 0].sum() > _MOST_DISCARDED * held.sum()
    return bool(is_missing and differs and is_at_new_year(until - 1, 12, 7))


def _weight_held(held: Floats, shares: Floats, judged: Mask) -> float | None:
    """Return the weight of these periods' evidence if the file has their kept cases, or None."""
    weights = np.where(judged, np.minimum(held, 10), 0.0)
    if np.count_nonzero(weights) > 2:
        weights[np.argmax(weights * shares)] = 0  # it may have been mistyped
    if not weights.any():
        return None if shares.any() else 0.0
    return float(weights.sum()) if weights @ shares <= _MOST_DISCARDED * weights.sum() else None


def _fits(usual: str, held: Floats, given: Floats) -> bool:
    """Return whether an answer about earlier files suits this one's cases of older periods.

    Further cases are few beside those `held` there, and a replacement has most of them.
    """
    beyond_half = given[held > 0].sum() - held.sum() / 2
    if usual == "add":
        return beyond_half <= _ENOUGH_CASES
    return bool(usual) and beyond_half >= -_ENOUGH_CASES


def coverage_of(
    kept: Grid, new: Grid, usual: str = "", is_older: bool = False, is_again: bool = False
) -> Coverage:
    """Return what the new file covers.

    `usual` is the user's earlier answer about such files. The file `is_older` if the kept counts
    run past it, and `is_again` if it is another version of one of the earlier kept files.
    """
    overlap, edges, rows = _overlap(kept, new, is_older), kept.edges, new.present & new.smallest
    outside, is_dated = kept.known - overlap.kept, overlap.entries is not None
    others = _of_other_files(kept, new, overlap, is_again)
    overlap = overlap.without(others)
    held, lacking, given = (np.maximum(each[rows].sum(axis=0), 0) for each in overlap[:3])
    shares = np.minimum(lacking / np.maximum(held, 1e-9), 1)
    # Without report dates, growth hides what a file lacks of the newest week.
    judged = is_dated | (edges[1:] <= kept.span.until - 10)
    sooner = outside - kept.by_period(kept.revisions, after=new.revisions.last_report)
    is_cut_by_report = is_dated and sooner[rows][:, held > 0][:, 1:].sum() > _FEW_CASES
    partly = _partly_covered(kept, new, held, shares, judged) & ~(is_cut_by_report | others.any())
    weight = _weight_held(held, shares, judged & ~partly)
    difference = held[~partly].sum() or held.sum()  # between replacing and adding
    is_equal = difference > _FEW_CASES and (overlap.kept == overlap.new)[rows][:, held > 0].all()
    repeats = bool(is_equal or (weight or 0) >= (1 if is_dated else _ENOUGH_CASES))
    # On the report days that both hold, a later version has hardly more cases either.
    repeats &= not (is_dated and given[held > 0].sum() > 1.5 * held.sum() + _FEW_CASES)
    newest_first = kept.source.files[0].span.first
    opens_alike = new.span.first in (kept.span.first, newest_first)
    finished = edges[1:] <= kept.span.until - _FINISHED_DAYS
    is_mostly_old = bool(2 * given[finished].sum() > new.known[0].sum())
    found = Coverage(False, True, False, repeats, is_mostly_old, overlap, partly, outside)

    if new.span.first >= kept.span.until or new.span.until <= kept.span.first:
        return found._replace(adds=True, repeats=False)  # they share no day, though maybe a week
    if _is_a_missing_year(kept, new, held, given):
        return found._replace(adds=True, repeats=False)
    opens_as_early = opens_alike or new.span.first < newest_first
    is_next_version = others.any() and (weight is not None or (opens_as_early and usual != "add"))
    if repeats or not difference or is_next_version:
        return found._replace(repeats=bool(repeats or others.any()))
    shares_one_day = is_dated and new.revisions.first_report == kept.revisions.last_report
    if shares_one_day or (_follows_the_year(kept, new) and not (opens_alike or is_mostly_old)):
        return found._replace(adds=True)
    found = found._replace(takes_answer=not is_mostly_old)
    if found.takes_answer and _fits(usual, held[judged & ~partly], given[judged & ~partly]):
        return found._replace(adds=usual == "add")
    if opens_alike and lacking.sum() <= min(_FEW_CASES, difference / 3):
        return found
    if difference <= _FEW_CASES:
        return found._replace(adds=bool(2 * lacking.sum() > difference))
    return found._replace(is_evident=False)
