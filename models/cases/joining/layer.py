"""A file laid over the kept counts, once it is known what the file covers."""

from typing import Literal, NamedTuple

import numpy as np

from models.cases.joining.coverage import Coverage, is_at_new_year, new_year_after, surplus
from models.cases.joining.grid import Grid
from models.cases.joining.same_place import Verdict
from models.cases.revisions import Revisions, entries_of
from models.cases.table import Mask
from solvers.system import Floats, Integers

How = Literal["replace", "add", "earlier"]


class Layer(NamedTuple):
    coverage: Coverage
    how: How
    rows: Mask  # that the file speaks for; row 0 is among them unless it is of a few places
    counts: Floats
    revisions: Revisions | None  # None unless both have report dates
    added: Revisions
    is_beneath: bool = False  # whether the kept counts are the newer ones
    verdict: Verdict = "unknown"  # on whether the counts that it covers are of its own place

    def with_periods_of(self, other: "Layer", periods: Mask, edges: Integers) -> "Layer":
        """Return it with the other's counts and revisions in these periods."""

        def mixed(own: Revisions, others: Revisions) -> Revisions:
            return own.at(~periods[own.periods(edges)]).plus(
                others.at(periods[others.periods(edges)])
            )

        return self._replace(
            counts=np.where(periods, other.counts, self.counts),
            revisions=self.revisions and other.revisions and mixed(self.revisions, other.revisions),
        )


def _own_places(new: Grid) -> Mask:
    return new.present & (np.arange(len(new.present)) > 0)


def _rows_spoken_for(kept: Grid, new: Grid, coverage: Coverage) -> Mask:
    """Return all rows if the file holds most of the kept places, and else only its own places.

    A short file has no row for quiet places, so it is enough to hold most of those that are due.
    """
    places = kept.present & kept.smallest
    # At a quarter of the place's recent rate, as the newest cases are still unreported.
    is_due = kept.expected_in(new) / 4 >= 3
    if not coverage.adds:
        is_due |= coverage.overlap.kept[:, ~coverage.partly].any(axis=1)
    holds_most = (2 * (new.present & rows).sum() > rows.sum() for rows in (places, places & is_due))
    if any(holds_most) or not (places & is_due & ~new.present).any():
        return np.ones(len(places), bool)
    return _own_places(new)


def _with_total(entries: Revisions, smallest: Mask) -> Revisions:
    """Return the entries of the places, with their sum in place of those of the total."""
    return entries.at(entries.places > 0).plus(entries.at(smallest[entries.places]).added_up())


def _reports(kept: Grid, new: Grid, covered: Mask, has_more: Mask, rows: Mask) -> Revisions:
    """Return the file's revisions in place of the `covered` kept ones.

    Where the joined count `has_more` than that gives, the cases that the file lacks stay too.
    """
    reports = new.revisions.at(rows[new.revisions.places])
    lacking = surplus(kept.revisions.at(covered), reports)
    lacking = lacking.at(has_more[lacking.places, lacking.periods(kept.edges)])
    found = reports.plus(lacking).plus(kept.revisions.at(~covered))
    last_report = max(kept.revisions.last_report, reports.last_report)
    return found._replace(last_report=last_report, first_report=0)


def _of_later_files(kept: Grid, new: Grid) -> Revisions:
    """Return the record of added cases, with those of a later file that a new one is put under."""
    later = [each.span for each in kept.source.files if each.span.until > new.span.until]
    if not later or later[-1].first <= new.span.first + 56:
        return kept.added
    shared = (kept.edges[1:] > later[-1].first) & (kept.edges[:-1] < new.span.until)
    unrecorded = kept.known - kept.by_period(kept.added, after=new.span.until)
    this_year = kept.edges[:-1] < new_year_after(later[-1].first)
    own = np.where(this_year & shared.any() & (kept.edges[1:] > later[-1].first), unrecorded, 0.0)
    return kept.added.plus(entries_of(own, kept.edges, later[-1].until))


def _added(kept: Grid, new: Grid, stated: Mask, stays: Floats) -> Revisions:
    """Return the record of added cases, with the file's in place of those that it covers."""
    is_later = kept.added.days > new.span.until
    found = kept.added.at(is_later | ~stated[kept.added.places, kept.added.periods(kept.edges)])
    beneath = stated & (stays > kept.by_period(kept.added.at(is_later)))
    shared, first_report = np.flatnonzero(beneath.any(axis=0)), new.revisions.first_report
    # Report dates part the files' cases by themselves, unless those are cut by another date.
    if not len(shared) or (first_report and not is_at_new_year(first_report, 4, 10)):
        return found
    this_year = kept.edges[:-1] < new_year_after(kept.edges[shared[-1]])
    own = np.where(stated & this_year, new.known, 0.0)
    # Where several files are laid over an earlier year, these cases are the oldest one's.
    return found.plus(entries_of(own, kept.edges, new.source.files[-1].span.until)).plus(new.added)


def laid_over(kept: Grid, new: Grid, coverage: Coverage, keeps_others: bool = False) -> Layer:
    """Return the counts with those of the file in place of the ones that it covers.

    It `keeps_others` if the user has said that it does not speak for places with no row.
    """
    overlap, partly, before = coverage.overlap, coverage.partly, kept.known
    rows = _own_places(new) if keeps_others else _rows_spoken_for(kept, new, coverage)
    stays = before
    if not coverage.adds:
        # A partly covered count is the larger of the two, in each place.
        lacking = np.where(partly, overlap.lacking, 0.0)
        lacking[0] = lacking[kept.smallest].sum(axis=0)
        stays = before - overlap.kept + lacking
    stated = new.stated & rows[:, None]
    counts = np.where(stated, stays + new.known, kept.counts)
    if coverage.adds:
        kept = kept._replace(added=_of_later_files(kept, new))
    added = _added(kept, new, stated, np.where(partly.any() and not coverage.adds, 0.0, stays))
    revisions = None
    if overlap.entries is not None:
        covered = overlap.entries & rows[kept.revisions.places] & (not coverage.adds)
        revisions = _reports(kept, new, covered, stays > coverage.outside, rows)
    if not rows[0]:
        parts = counts[kept.smallest]
        changes = np.nansum(parts, axis=0) - before[kept.smallest].sum(axis=0)
        counts[0] = np.where(np.isnan(kept.counts[0]), parts.sum(axis=0), kept.counts[0] + changes)
        revisions = revisions and _with_total(revisions, kept.smallest)
        added = _with_total(added, kept.smallest)
    return Layer(coverage, "add" if coverage.adds else "replace", rows, counts, revisions, added)
