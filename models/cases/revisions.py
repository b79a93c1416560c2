"""How a series' counts came to be: each change, and the day on which it became known."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from models.cases.table import Mask
from models.cases.time.calendar import Date
from solvers.system import Floats, Integers


class Export(NamedTuple):
    """The days that one file covered, as ordinals. It is dated by `until`, the day after them."""

    first: int
    until: int


class Revisions(NamedTuple):
    """The count on a day is today's count less the changes that came after that day.

    The first four fields have an entry for each change. Days are ordinals.
    """

    places: Integers  # the row of the counts, which is 0 in a single series
    onsets: Integers  # a day in the middle of the period that changed
    days: Integers
    changes: Floats
    column: str = ""  # of the report dates; empty where the changes are between exports
    last_report: int = 0  # in the whole file, of whichever place
    exports: tuple[Export, ...] = ()  # oldest first, up to the one in use
    first_report: int = 0  # in the whole file; known only while that file is joined to others

    def at(self, kept: Mask | slice) -> "Revisions":
        """Return the chosen changes, by a mask or a slice."""
        places, onsets, days, changes = self[:4]
        return self.with_changes(places[kept], onsets[kept], days[kept], changes[kept])

    def with_changes(
        self, places: Integers, onsets: Integers, days: Integers, changes: Floats
    ) -> "Revisions":
        """Return a copy that has these changes in place of its own."""
        return self._replace(places=places, onsets=onsets, days=days, changes=changes)

    def plus(self, other: "Revisions") -> "Revisions":
        """Return the changes of both, with this one's other fields."""
        pairs = zip(self[:4], other[:4], strict=True)
        return self.with_changes(*(np.concatenate(pair) for pair in pairs)).merged()

    def merged(self) -> "Revisions":
        """Return one change for each place, onset and day, in that order, and none of 0."""
        keys = (self.places.astype(np.int64) << 40) | (self.onsets.astype(np.int64) << 20)
        keys, entries = np.unique(keys | self.days, return_inverse=True)
        sums = np.bincount(entries, self.changes, len(keys)).astype(float)
        keys, sums, last_bits = keys[sums != 0], sums[sums != 0], 2**20 - 1
        return self.with_changes(keys >> 40, (keys >> 20) & last_bits, keys & last_bits, sums)

    def of_places(self, first: int, number: int = 1) -> "Revisions":
        """Return the changes of these rows of the counts, numbered from 0."""
        low, high = np.searchsorted(self.places, [first, first + number])
        found = self.at(slice(low, high))
        return found._replace(places=found.places - first)

    def of_rows(self, is_kept: Mask) -> "Revisions":
        """Return the changes of the chosen rows of the counts, numbered from 0."""
        found = self.at(is_kept[self.places])
        return found._replace(places=(np.cumsum(is_kept) - 1)[found.places])

    def added_up(self) -> "Revisions":
        """Return the changes of the sum of all places."""
        return self._replace(places=np.zeros_like(self.places)).merged()

    def periods(self, edges: Integers) -> Integers:
        """Return the index of each change's period among these edges, or -1 if it is outside."""
        found = np.searchsorted(edges, self.onsets, side="right") - 1
        return np.where(found < len(edges) - 1, found, -1)

    def by_period(self, edges: Integers) -> "Revisions":
        """Return the changes within these periods, merged at the middle of each."""
        periods = self.periods(edges)
        return self._replace(onsets=middles(edges)[periods]).at(periods >= 0).merged()

    def after(self, day: int, edges: Integers, places: int) -> Floats:
        """Return the sum of the changes after that day, by place and period."""
        periods, size = self.periods(edges), len(edges) - 1
        later = (self.days > day) & (periods >= 0)
        cells = self.places[later] * size + periods[later]
        sums = np.bincount(cells, self.changes[later], places * size)
        return sums.astype(float).reshape(places, size)

    def with_export(
        self, export: Export, counts: Floats, then: Floats, edges: Integers
    ) -> "Revisions":
        """Return the history with one more export, which need not be the newest.

        `counts` are those that this history leads to, and `then` the export's, or NaN.
        """
        firsts, untils = np.transpose(self.exports)[..., None]
        covered = (edges[1:] > firsts) & (edges[:-1] < untils)
        # For each period, the day of the first later export that holds it, or 0.
        following = np.where(covered & (untils > export.until), untils, np.inf).min(axis=0)
        following = np.where(np.isfinite(following), following, 0).astype(np.int64)
        has_earlier = (covered & (untils < export.until)).any(axis=0)
        changes = np.nan_to_num(then - counts + self.after(export.until, edges, len(counts)))
        found = self.plus(entries_of(changes, edges, np.where(has_earlier, export.until, 0)))
        found = found.plus(entries_of(-changes, edges, following))
        same_day = [each.first for each in self.exports if each.until == export.until]
        export = export._replace(first=min([export.first, *same_day]))
        exports = [export, *(each for each in self.exports if each.until != export.until)]
        return found._replace(exports=tuple(sorted(exports, key=lambda each: each.until)))


def entries_of(changes: Floats, edges: Integers, days: Integers | int) -> Revisions:
    """Return changes by place and period as entries, on each period's day unless that is 0."""
    by_period = np.broadcast_to(days, changes.shape[1])
    places, periods = np.nonzero(np.where(by_period > 0, changes, 0.0))
    return Revisions(places, middles(edges)[periods], by_period[periods], changes[places, periods])


def no_revisions(exports: Sequence[Export] = ()) -> Revisions:
    """Return a history of these exports in which nothing changed."""
    none = np.zeros(0, np.int64)
    return Revisions(none, none, none, np.zeros(0), exports=tuple(exports))


def of_all_sheets(parts: Sequence[Revisions]) -> Revisions | None:
    """Return the changes of all the parts of one export, or None if there are no parts."""
    if not parts:
        return None
    whole = reduce(Revisions.plus, sorted(parts, key=lambda part: -part.last_report))
    return whole._replace(first_report=min(part.first_report for part in parts))


def middles(edges: Integers) -> Integers:
    """Return the middle day of each period, given all their first days and the day after."""
    return (edges[:-1] + edges[1:] - 1) // 2


class Reporting(NamedTuple):
    """What is known of how a series was reported, beyond its counts."""

    of_cases: bool = False  # it counts records, so that a period with none is 0
    last_day: Date | None = None  # in the file, where that is before the last period's end
    revisions: Revisions | None = None
    gaps_are_zero: bool = False  # in a sum: the file seems to list only the days with cases
    first_day: Date | None = None  # in the file, where that is after the first period's start
