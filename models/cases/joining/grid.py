"""Two sources on the same periods and places, so that they can be compared cell by cell."""

from typing import NamedTuple

import numpy as np

from models.cases.joining.same_place import OtherSeriesError
from models.cases.joining.sources import Source, span_of
from models.cases.revisions import Export, Revisions, no_revisions
from models.cases.table import Mask
from models.cases.time.calendar import Date, period_name, with_gaps
from models.language import msg, written
from solvers.system import Floats, Integers


class Grid(NamedTuple):
    """A source's counts by row and period. Row 0 is the total, and the places follow."""

    source: Source
    counts: Floats  # NaN where it has none
    revisions: Revisions
    added: Revisions  # as in `Source`
    present: Mask  # the rows that it has
    smallest: Mask  # the rows that add up to the total; row 0 itself if there are no places
    edges: Integers  # each period's first day, and the day after the last
    span: Export

    @property
    def known(self) -> Floats:
        """The counts with 0 for a missing one. A missing total is the sum of the places so far."""
        known = np.nan_to_num(self.counts)
        missing = np.isnan(self.counts[0])
        known[0, missing] = known[self.smallest][:, missing].sum(axis=0)
        return known

    @property
    def stated(self) -> Mask:
        """The cells that it could speak for: a place with no row has no cases, unlike a blank."""
        return np.isfinite(self.counts) | np.outer(~self.present, np.isfinite(self.counts[0]))

    def expected_in(self, later: "Grid") -> Floats:
        """Return each row's cases in up to four weeks that a later file adds, at today's rate."""
        recent = (self.edges[1:] > self.span.until - 28) & (self.edges[:-1] < self.span.until)
        days = np.clip(later.span.until - self.span.until, 0, 28)
        return self.known[:, recent].sum(axis=1) * days / 28

    def by_period(self, entries: Revisions, after: int = 0) -> Floats:
        """Return the sums of these entries, or of those after a day, in the shape of `counts`."""
        return entries.after(after, self.edges, len(self.counts))


def shared_starts(kept: Source, new: Source) -> list[Date]:
    """Return the periods of both, with those between them. Raises OtherSeriesError."""
    ours, theirs = kept.series, new.series
    if ours.period != theirs.period:
        raise OtherSeriesError(
            msg(
                "{first} is by {period} and {second} by {other}; sum both to the same period "
                "(--period).",
                first=kept.name,
                period=ours.period,
                second=new.name,
                other=period_name(theirs.period),
            )
        )
    starts = sorted({*ours.starts, *theirs.starts})
    steps = np.diff([start.toordinal() for start in starts])
    usual = [np.bincount(each.ordinals % 7).argmax() for each in (ours, theirs)]
    is_shifted = usual[0] != usual[1] and abs(np.diff(usual)[0]) in (1, 6) and (steps < 7).any()
    if ours.period == "week" and ((steps < 7).sum() > max(2, len(steps) / 25) or is_shifted):
        raise OtherSeriesError(
            msg(
                "The weeks of {first} start on {day} and those of {second} on {other_day}, so "
                "they cannot be joined; read both alike (--weeks).",
                first=kept.name,
                day=written(ours.starts[-1], "weekday"),
                second=new.name,
                other_day=written(theirs.starts[-1], "weekday"),
            )
        )
    return with_gaps(starts, ours.period)


def grid_of(source: Source, starts: list[Date], depths: dict[str, int]) -> Grid:
    """Return the source on these periods, with a row for each place in `depths`."""
    places, series = source.places, source.series
    edges = series._replace(starts=starts).ordinals
    columns = np.searchsorted(edges, series.ordinals[:-1])
    row_of = {name: row for row, name in enumerate(depths, 1)}
    rows = np.array([0, *(row_of[name] for name in places.names)])
    counts = np.full((len(depths) + 1, len(starts)), np.nan)
    counts[np.ix_(rows, columns)] = np.vstack([series.counts, places.counts])
    span = span_of(series)
    span = span._replace(first=min(each.span.first for each in source.files))
    revisions = series.reporting.revisions or no_revisions([span])
    if places.revisions:
        revisions = revisions.plus(
            places.revisions._replace(places=rows[places.revisions.places + 1])
        )
    added = source.added._replace(places=rows[source.added.places])
    smallest = np.array([not depths, *(depth == 0 for depth in depths.values())])
    present = np.isin(np.arange(len(counts)), rows)
    return Grid(source, counts, revisions.by_period(edges), added, present, smallest, edges, span)
