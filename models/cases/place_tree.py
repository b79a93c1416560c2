"""The places of a table as a tree: which region each lies in, with the total of all at the root."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models.cases.places import CountsByPlace
from models.cases.revisions import Revisions
from models.cases.series import PlaceAmongMany
from models.cases.time.calendar import Date
from solvers.system import Floats, Integers

# With this many places, they share one forecast, and a file opens on all of them unasked.
MANY_PLACES = 10
# A region has no count for a period if its places that have none had over this share of its cases
# in the periods before.
_MAX_CASE_SHARE_MISSING, _PERIODS_TO_WEIGH_PLACES = 0.1, 8


def _sum_unless_much_is_missing(counts: Floats) -> Floats:
    """Return the places' sum for each period, or NaN where it would look like a fall."""
    is_missing, passed = np.isnan(counts), np.nancumsum(counts, axis=1)
    recent = passed - np.pad(passed, ((0, 0), (_PERIODS_TO_WEIGH_PLACES, 0)))[:, : counts.shape[1]]
    lacks_much = recent.sum(axis=0, where=is_missing) > _MAX_CASE_SHARE_MISSING * recent.sum(axis=0)
    return np.where(is_missing.all(axis=0) | lacks_much, np.nan, np.nansum(counts, axis=0))


class PlaceTree(NamedTuple):
    """A table's rows, then the regions that have no row of their own, and last the total."""

    # The total's name is "". A region with no row may have the name of a place.
    names: list[str]
    # 0 for the smallest places. The total's is -1.
    levels: Integers
    # The index of the region that each lies in, or else that of the total.
    containing: Integers
    rows_in_table: int
    # The header of the case file's column of places.
    column: str

    @classmethod
    def of_table(cls, places: CountsByPlace) -> "PlaceTree":
        names, depths, regions = places.names, places.depths, places.regions
        index = {name: k for k, name in enumerate(names) if depths.get(name)}
        summed = dict.fromkeys(r for n in names if (r := regions.get(n)) and r not in index)
        index |= {name: k for k, name in enumerate(summed, len(names))}
        levels = np.array([*(depths.get(name, 0) for name in names), *[1] * len(summed), -1])
        total = len(levels) - 1
        containing = np.full(len(levels), total)
        containing[: len(names)] = [index.get(regions.get(name, ""), total) for name in names]
        containing[levels[containing] <= levels] = total
        return cls([*names, *summed, ""], levels, containing, len(names), places.column)

    @property
    def total(self) -> int:
        """The index of the total of all places."""
        return len(self.names) - 1

    def at_level(self, level: int) -> Integers:
        return np.flatnonzero(self.levels == level)

    def ancestors_at_level(self, level: int) -> Integers:
        """Return for each place itself or the region at `level` that holds it, or else -1."""
        found = np.arange(len(self.names))
        for _ in range(level):
            found = np.where(self.levels[found] < level, self.containing[found], found)
        return np.where(self.levels[found] == level, found, -1)

    def members(self, region: int) -> Integers:
        """Return the places that lie directly in a region."""
        return np.flatnonzero(self.containing[:-1] == region)

    def _summed_regions(self, counts: Floats) -> list[Floats]:
        regions = range(self.rows_in_table, self.total)
        return [_sum_unless_much_is_missing(counts[self.members(k)]) for k in regions]

    def _revisions_of_every_row(self, places: CountsByPlace) -> Revisions | None:
        if not (own := places.revisions):
            return None
        outer = own._replace(places=self.containing[own.places])
        found = own.combined_with(
            outer.select((outer.places >= self.rows_in_table) & (outer.places < self.total))
        )
        whole = places.total.reporting.revisions
        return (
            found.combined_with(whole._replace(places=whole.places + self.total))
            if whole
            else found
        )

    def counts_of_every_row(self, places: CountsByPlace) -> CountsByPlace:
        """Return the table with a row for each name of the tree, in the tree's order."""
        counts = np.vstack(
            [places.counts, *self._summed_regions(places.counts), places.total.counts]
        )
        return places._replace(
            names=self.names, counts=counts, revisions=self._revisions_of_every_row(places)
        )


def has_many_places(names: Sequence[str], depths: Mapping[str, int]) -> bool:
    """Return whether a table has enough of the smallest places for one forecast of them all."""
    return Counter(depths.get(name, 0) for name in names)[0] >= MANY_PLACES


def place_among_many(
    places: CountsByPlace, row: int | None = None, first: Date | None = None
) -> PlaceAmongMany | None:
    """Return what ties a series to a row of the table's tree, or None if the places are few.

    A `row` of None is the total. `first` is the day before which the counts are left out.
    """
    if not has_many_places(places.names, places.depths):
        return None
    totals = dict(zip(places.total.starts, places.total.counts.tolist(), strict=True))
    return PlaceAmongMany(totals, row is None, places, -1 if row is None else row, first)
