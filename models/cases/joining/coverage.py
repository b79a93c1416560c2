"""The rule for joining: an export replaces the kept counts that it covers, and changes no other.

It covers its places, its span of onsets and, with report dates, its span of reports. A file that is
cut by a date that it does not show, such as that of notification, holds other cases of periods that
are kept already. Those are added, and recorded, so that its next version replaces only them.
"""

from typing import Literal, NamedTuple

import numpy as np

from models.cases.joining.grid import Grid
from models.cases.revisions import Revisions, entries_of
from models.cases.table import Mask
from models.cases.time.calendar import Date
from solvers.system import Floats

How = Literal["replace", "add", "earlier"]

# A file repeats the kept cases if it lacks at most this share of them, as discards explain.
_MOST_DISCARDED = 0.15
_FEW_CASES, _ENOUGH_CASES = 2, 8
_FINISHED_DAYS = 56


class Overlap(NamedTuple):
    """The kept cases that a file speaks for, beside its own. Arrays are by row and period."""

    kept: Floats
    lacking: Floats  # those of `kept` that the file does not have
    new: Floats  # the file's, less those reported after the kept counts were exported
    entries: Mask | None = None  # with report dates: the kept revisions that make up `kept`

    def without(self, others: Floats) -> "Overlap":
        """Return it without these kept cases, for which the file does not speak after all."""
        return self._replace(kept=self.kept - others, lacking=np.maximum(self.lacking - others, 0))


class Coverage(NamedTuple):
    """What a file covers, and what it does to the kept counts there."""

    how: How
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


def _surplus(kept: Revisions, new: Revisions) -> Revisions:
    """Return the kept cases that the file does not have on their day of report."""
    difference = kept.plus(new._replace(changes=-new.changes))
    return difference.at(difference.changes > 0)


def _overlap(kept: Grid, new: Grid, is_older: bool) -> Overlap:
    spanned = np.isfinite(new.counts[0])
    # A blank cell of a table says nothing, unlike a place with no row.
    stated = np.isfinite(new.counts) | (~new.present[:, None] & spanned)
    ours, theirs = np.where(stated, np.nan_to_num(kept.counts), 0.0), np.nan_to_num(new.counts)
    history, reports = kept.revisions, new.revisions
    if not (history.column and reports.column):
        return Overlap(ours, np.maximum(ours - theirs, 0), theirs)
    first = reports.first_report or reports.days.min(initial=reports.last_report)
    last = reports.last_report if is_older else np.inf
    inside = (history.days >= first) & (history.days <= last) & spanned[history.periods(kept.edges)]
    # Cases with no report date may have been reported before the file's first report.
    undated = np.where(stated, ours - kept.by_period(history), 0.0)
    undated_now = theirs - new.by_period(reports)
    if (history.days < first).any():
        undated = np.where(kept.edges[1:] <= first, np.minimum(undated, undated_now), undated)
    lacking = kept.by_period(_surplus(history.at(inside), reports))
    return Overlap(
        kept.by_period(history.at(inside)) + undated,
        lacking + np.maximum(undated - undated_now, 0),
        theirs - new.by_period(reports, after=history.last_report),
        inside,
    )


def _of_other_files(kept: Grid, new: Grid, overlap: Overlap, is_again: bool) -> Floats:
    """Return the kept cases in the overlap that are known to come from files unlike this one."""
    counts, rows = np.nan_to_num(kept.counts), new.present & new.smallest
    is_later = kept.added.days + (1 if is_again else 0) > new.span.until
    candidates = [kept.by_period(kept.added.at(is_later))]
    own = kept.by_period(kept.added.at(~is_later)) * np.isfinite(new.counts[0])
    if own.any():
        last = np.flatnonzero(own.any(axis=0))[-1]
        new_year = Date(Date.fromordinal(kept.edges[last] - 1).year + 1, 1, 1).toordinal()
        if new_year < min(new.span.until, kept.edges[last] + 92):
            candidates.append(np.where(kept.edges[:-1] < new_year, counts - own, 0.0))
        elif new.span.until == kept.span.until:
            candidates.append(counts - own)
    found = np.zeros_like(counts)
    for candidate in candidates:
        others = np.clip(candidate - (counts - overlap.kept), 0, np.maximum(overlap.kept, 0))
        periods = others.any(axis=0)
        # In a single period, growth since the last version can hide what the file lacks.
        opens_there = periods.sum() == 1 and new.span.first == kept.source.files[0].span.first
        if opens_there or 2 * overlap.lacking[rows][:, periods].sum() > others[rows].sum():
            found = np.maximum(found, others)
    return found


def _partly_covered(kept: Grid, new: Grid, held: Floats, shares: Floats) -> Mask:
    """Return the first periods of a file that is cut inside them, as one of the last 90 days is.

    `held` are the kept cases of each period, and `shares` the part of them that the file lacks.
    """
    edges, partly = kept.edges, np.zeros(len(held), bool)
    firsts = [each.span.first for each in kept.source.files]
    if new.span.first <= kept.span.first or not held.any():
        return partly
    first, weights = np.searchsorted(edges, new.span.first, "right") - 1, np.minimum(held, 10)
    mostly = (2 * np.cumsum(weights * shares) >= np.cumsum(weights)) & (shares >= 0.5)
    # A file that starts where an earlier one did is cut alike, and one low count is a correction.
    is_new_start = new.span.first not in firsts or (shares[first : first + 4] > 0.1).sum() > 1
    least = 0.0 if new.source.series.reporting.of_cases else 0.1
    end = first + 1 if is_new_start and shares[first] > least else first
    if is_new_start and mostly.any():
        end = last = np.flatnonzero(mostly)[-1] + 1
        while end < len(held) and shares[end] > 0 and edges[end] < edges[last] + 21:
            end += 1
    if edges[end] + 28 > min(kept.span.until, new.span.until):
        end = first  # too few periods follow to show that the file has all of their cases
    partly[first : max(end, first + 1) if edges[first] < new.span.first else end] = True
    return partly


def _ends_the_year(kept: Grid) -> bool:
    series = kept.source.series
    knows_the_day = series.period == "day" or series.reporting.last_day
    return is_at_new_year(kept.span.until - 1, 12, 2 if knows_the_day else 5)


def coverage_of(kept: Grid, new: Grid, usual: str, is_older: bool, is_again: bool) -> Coverage:
    """Return what the new file covers.

    `usual` is the user's earlier answer about such files. The file `is_older` if the kept counts
    run past it, and `is_again` if it is another version of one of the earlier kept files.
    """
    overlap, edges = _overlap(kept, new, is_older), kept.edges
    outside, is_dated = np.nan_to_num(kept.counts) - overlap.kept, overlap.entries is not None
    others = _of_other_files(kept, new, overlap, is_again)
    overlap, rows = overlap.without(others), new.present & new.smallest
    held, lacking, given = (np.maximum(each[rows].sum(axis=0), 0) for each in overlap[:3])
    shares = np.minimum(lacking / np.maximum(held, 1e-9), 1)
    partly = _partly_covered(kept, new, held, shares)
    if others.any() or (is_dated and outside[rows][:, held > 0][:, 1:].sum() > _FEW_CASES):
        partly[:] = False  # it is cut by report, and so has all of its onsets
    # Without report dates, growth hides what a file lacks of the newest week.
    judged = ~partly & (is_dated | (edges[1:] <= kept.span.until - 7))
    weights = np.minimum(held, 10) * judged
    holds = (
        weights @ shares <= _MOST_DISCARDED * weights.sum() if weights.any() else not lacking.any()
    )
    is_little = held[~partly].sum() <= _FEW_CASES
    opens_alike = new.span.first in (kept.span.first, kept.source.files[0].span.first)
    is_same = np.array_equal(overlap.kept[rows], overlap.new[rows] * (held > 0)) and not is_little
    repeats = bool(is_same or (holds and weights.sum() >= (1 if is_dated else _ENOUGH_CASES)))
    is_mostly_old = 2 * given[edges[1:] <= kept.span.until - _FINISHED_DAYS].sum() > np.nansum(
        new.counts[0]
    )
    is_list = new.source.series.reporting.of_cases
    is_next_year = (
        _ends_the_year(kept)
        and new.span.until - kept.span.until > (0 if is_list else _FINISHED_DAYS)
        and not (opens_alike or is_mostly_old)
    )
    how: How | None = None
    if new.span.first >= kept.span.until or new.span.until <= kept.span.first:
        how, repeats = "add", False  # they have no day in common, though they may share a week
    elif repeats or not held[~partly].any() or (holds and others.any()):
        how = "replace"
    elif is_next_year or (is_dated and new.revisions.first_report == kept.revisions.last_report):
        how = "add"
    takes_answer = not (how or is_mostly_old)
    if takes_answer and usual in ("replace", "add"):
        how = "add" if usual == "add" else "replace"
    elif not how and (
        is_little or (opens_alike and lacking.sum() <= min(_FEW_CASES, held.sum() / 3))
    ):
        how = "add" if 2 * lacking.sum() > held.sum() and not opens_alike else "replace"
    return Coverage(
        how or "replace", bool(how), takes_answer, repeats, is_mostly_old, overlap, partly, outside
    )


def rows_spoken_for(kept: Grid, new: Grid, coverage: Coverage) -> Mask:
    """Return all rows if the file holds most of the kept places, and else only its own places.

    A short file has no row for quiet places, so it is enough to hold most of those that are due.
    """
    known = kept.present & kept.smallest
    recent = (kept.edges[1:] > kept.span.until - 28) & (kept.edges[:-1] < kept.span.until)
    days = np.clip(new.span.until - kept.span.until, 0, 28)
    # At a quarter of the place's recent rate, as the newest cases are still unreported.
    is_due = np.nansum(kept.counts[:, recent], axis=1) * days / 28 / 4 >= 3
    if coverage.how == "replace":
        is_due |= coverage.overlap.kept[:, ~coverage.partly].any(axis=1)
    holds_most = (2 * (new.present & rows).sum() > rows.sum() for rows in (known, known & is_due))
    if any(holds_most) or not (known & is_due & ~new.present).any():
        return np.ones(len(known), bool)
    return new.present & (np.arange(len(known)) > 0)


class Overlay(NamedTuple):
    """The kept counts with a file laid over them."""

    counts: Floats
    revisions: Revisions | None  # None unless both have report dates
    added: Revisions


def overlay(kept: Grid, new: Grid, coverage: Coverage, rows: Mask) -> Overlay:
    """Return the counts with those of the file in place of the ones that it covers."""
    overlap, partly, adds = coverage.overlap, coverage.partly, coverage.how == "add"
    spanned, before = np.isfinite(new.counts[0]), np.nan_to_num(kept.counts)
    replaced = 0.0 if adds else np.where(partly, overlap.kept - overlap.lacking, overlap.kept)
    stays, theirs = before - replaced, np.nan_to_num(new.counts)
    if len(rows) > 1 and not adds:
        stays[0, partly] = (before - overlap.kept)[0, partly]
        stays[0, partly] += overlap.lacking[kept.smallest][:, partly].sum(axis=0)
    stated = rows[:, None] & (np.isfinite(new.counts) | (~new.present[:, None] & spanned))
    counts = np.where(stated, stays + theirs, kept.counts)
    if not rows[0]:
        parts = counts[kept.smallest]
        changed = np.nansum(parts, axis=0) - before[kept.smallest].sum(axis=0)
        counts[0] = np.where(np.isnan(kept.counts[0]), parts.sum(axis=0), kept.counts[0] + changed)
    revisions = None
    if overlap.entries is not None:
        covered = overlap.entries & rows[kept.revisions.places] & (not adds)
        reports = new.revisions.at(rows[new.revisions.places])
        # Where some of the covered cases stay, they are those that the file lacks on their day.
        staying = _surplus(kept.revisions.at(covered), reports)
        has_more = stays > coverage.outside
        staying = staying.at(has_more[staying.places, staying.periods(kept.edges)])
        revisions = reports.plus(staying).plus(kept.revisions.at(~covered))
        if not rows[0]:
            summed = revisions.at(kept.smallest[revisions.places]).added_up()
            revisions = revisions.at(revisions.places > 0).plus(summed)
        last_report = max(kept.revisions.last_report, reports.last_report)
        revisions = revisions._replace(last_report=last_report, first_report=0)
    return Overlay(counts, revisions, _added(kept, new, stated, stays, adds or not partly.any()))


def _added(kept: Grid, new: Grid, stated: Mask, stays: Floats, is_exact: bool) -> Revisions:
    """Return the record of added cases, with the file's in place of those that it covers."""
    is_later = kept.added.days > new.span.until
    is_covered = stated[kept.added.places, kept.added.periods(kept.edges)] & ~is_later
    found = kept.added.at(~is_covered)
    beneath = np.where(stated, stays - kept.by_period(kept.added.at(is_later)), 0.0).any(axis=0)
    first_report = new.revisions.first_report
    if not (is_exact and beneath.any()) or (
        first_report and not is_at_new_year(first_report, 4, 10)
    ):
        return found
    shared = stated & (np.arange(stays.shape[1]) <= np.flatnonzero(beneath)[-1])
    own = np.where(shared, np.nan_to_num(new.counts), 0.0)
    return found.plus(entries_of(own, kept.edges, new.span.until))
