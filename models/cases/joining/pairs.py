"""Two sources as one: years join up, and where they overlap, the older teaches the delay."""

from typing import NamedTuple

import numpy as np

from models.cases.joining import same_place
from models.cases.joining.same_place import OtherSeriesError, Verdict
from models.cases.joining.sources import Source, SourceFile, span_of
from models.cases.places import Places
from models.cases.revisions import Export, Revisions, middles, no_revisions
from models.cases.table import Mask
from models.cases.time.calendar import Date, period_name, with_gaps
from models.language import msg, written
from solvers.system import Floats, Integers

_LONGEST_QUIET_DAYS, _NEAR_DAYS = 31, 56


class _Aligned(NamedTuple):
    """A source on the periods and places of both."""

    total: Floats  # as one row
    counts: Floats
    of_total: Revisions | None
    of_counts: Revisions | None
    exports: tuple[Export, ...]


class _Overlap(NamedTuple):
    edges: Integers
    taken: Mask  # the periods for which the arriving source speaks
    adds: bool  # whether the two hold different cases of the same periods


def _shared_starts(kept: Source, new: Source) -> list[Date]:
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
    if ours.period == "week" and (steps < 7).sum() > max(2, len(steps) / 25):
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


def _aligned(source: Source, starts: list[Date], names: list[str]) -> _Aligned:
    places, series = source.places, source.series
    columns = np.searchsorted([each.toordinal() for each in starts], series.ordinals[:-1])
    row_of = {name: row for row, name in enumerate(names)}
    rows = np.array([row_of[name] for name in places.names], np.int64)
    total, counts = np.full((1, len(starts)), np.nan), np.full((len(names), len(starts)), np.nan)
    total[:, columns] = series.counts
    if series.reporting.of_cases:
        counts[:, columns] = 0.0
    counts[np.ix_(rows, columns)] = places.counts
    own, moved = series.reporting.revisions, places.revisions
    moved = moved and moved._replace(places=rows[moved.places])
    exports = own.exports if own and own.exports else (span_of(series),)
    return _Aligned(total, counts, own, moved, exports)


def _is_new_year(day: int) -> bool:
    date = Date.fromordinal(day)
    return (date.month, date.day) >= (12, 20) or (date.month, date.day) <= (1, 10)


def _continues(
    older: Source, newer: Source, before: Floats, after: Floats, edges: Integers
) -> bool:
    """Return whether two lists hold different cases, as those of one year and of the next do."""
    first, second = older.series.reporting, newer.series.reporting
    ends, later = (span_of(each.series).until for each in (older, newer))
    shared = np.isfinite(before + after)
    if not (first.of_cases and second.of_cases and later > ends and shared.any()):
        return False
    if shared.sum() == 1 and first.last_day:
        return True
    # Lists are cut by the year of notification, so the next has some cases that fell ill before.
    # A later export of the same list would have all of those.
    closing = (edges[1:] > ends - 28) & np.isfinite(before)
    lacking = np.maximum(before - np.nan_to_num(after), 0)[closing].sum()
    return _is_new_year(ends) and lacking > before[closing].sum() / 4


def _fringe(before: Floats, after: Floats) -> Mask:
    """Return the first periods of a list that has only those of their cases that came in late."""
    fringe = np.logical_and.accumulate(~(after > before / 2)) & np.isfinite(before)
    return fringe if (after[~fringe] > 0).any() else np.zeros(len(before), bool)


def _as_export(
    counts: Floats, new: Floats, revisions: Revisions, export: Export, overlap: _Overlap
) -> tuple[Floats, Revisions]:
    """Return the counts and revisions with one more export, which need not be the newest."""
    edges, others = overlap.edges, revisions.exports
    firsts, untils = np.transpose(others)[..., None]
    covered = (edges[1:] > firsts) & (edges[:-1] < untils) & np.isfinite(counts).any(axis=0)
    # For each period, the day of the first later export that holds it, or 0.
    following = np.where(covered & (untils > export.until), untils, np.inf).min(axis=0)
    following = np.where(np.isfinite(following), following, 0).astype(np.int64)
    has_earlier = (covered & (untils < export.until)).any(axis=0)
    given = np.isfinite(new) & overlap.taken
    stood = np.nan_to_num(counts) - revisions.after(export.until, edges, len(counts))
    changes = np.where(given & np.isfinite(counts), new - stood, 0.0)
    for days, sign in ((np.where(has_earlier, export.until, 0), 1), (following, -1)):
        rows, periods = np.nonzero(np.where(days > 0, changes, 0.0))
        entries = rows, middles(edges)[periods], days[periods], sign * changes[rows, periods]
        revisions = revisions.plus(revisions.with_changes(*entries))
    same_day = [each.first for each in others if each.until == export.until]
    export = export._replace(first=min([export.first, *same_day]))
    exports = [export, *(each for each in others if each.until != export.until)]
    newest = np.where(given & ((following == 0) | np.isnan(counts)), new, counts)
    return newest, revisions._replace(exports=tuple(sorted(exports, key=lambda e: e.until)))


def _with_report_dates(
    counts: tuple[Floats, Floats],
    revisions: tuple[Revisions | None, Revisions | None],
    overlap: _Overlap,
) -> tuple[Floats, Revisions]:
    """Return the counts and revisions, each period's from the source that gives its count."""
    (older, newer), taken = counts, overlap.taken
    before, after = (each if each and each.column else no_revisions() for each in revisions)
    if not overlap.adds:
        before = before.at(~taken[before.periods(overlap.edges)])
        after = after.at(taken[after.periods(overlap.edges)])
    return np.where(taken & np.isfinite(newer), newer, older), after.plus(before)


def _merged(
    counts: tuple[Floats, Floats],
    revisions: tuple[Revisions | None, Revisions | None],
    exports: tuple[tuple[Export, ...], Export],
    overlap: _Overlap,
    is_newest: bool,
) -> tuple[Floats, Revisions]:
    """Return the counts and revisions of both sources. Each pair has the kept one's first."""
    kept, new = counts
    if overlap.adds:
        new = new + np.nan_to_num(kept)
    dated = revisions[1] if is_newest else revisions[0]
    if dated and dated.column and is_newest:
        return _with_report_dates((kept, new), revisions, overlap)
    if dated and dated.column:
        own = np.isfinite(kept).any(axis=0) & ~(overlap.taken & overlap.adds)
        if not overlap.adds:
            own &= ~_fringe(np.nansum(new, axis=0), np.nansum(kept, axis=0)) | ~overlap.taken
        older = np.where(np.isnan(new), kept, new)
        return _with_report_dates((older, kept), revisions[::-1], overlap._replace(taken=own))
    history = revisions[0] if revisions[0] and not revisions[0].column else no_revisions()
    return _as_export(kept, new, history._replace(exports=exports[0]), exports[1], overlap)


def _files(kept: Source, new: Source, is_newest: bool) -> list[SourceFile]:
    """Return the files of both, newest first, without those whose days a newer one holds."""
    pair = [*new.files, *kept.files] if is_newest else [*kept.files, *new.files]
    found: list[SourceFile] = []
    for each in sorted(pair, key=lambda file: -file.span.until):
        if not any(newer.span.first <= each.span.first for newer in found):
            found.append(each)
    return found


class Joined(NamedTuple):
    source: Source
    verdict: Verdict  # on whether the two are of one place
    is_near: bool  # whether they overlap, or all but meet
    is_next_year: bool  # whether the one goes on where the other ends, and repeats none of it


def joined(kept: Source, new: Source) -> Joined:
    """Return both as one, where `new` is a single export. Raises OtherSeriesError."""
    by_name, starts = same_place.require_same_names(kept, new), _shared_starts(kept, new)
    names = list(dict.fromkeys([*kept.places.names, *new.places.names]))
    ours, theirs = _aligned(kept, starts, names), _aligned(new, starts, names)
    export, is_newest = theirs.exports[-1], theirs.exports[-1].until >= ours.exports[-1].until
    older, newer = (kept, new) if is_newest else (new, kept)
    (before,), (after,) = (ours.total, theirs.total) if is_newest else (theirs.total, ours.total)
    edges = newer.series._replace(starts=starts).ordinals
    adds, of_cases = _continues(older, newer, before, after, edges), newer.series.reporting.of_cases
    fringe = _fringe(before, after) if of_cases and not adds else np.zeros(len(starts), bool)
    shared = np.isfinite(before + after) & ~fringe & (not adds)
    ended, began = span_of(older.series).until, span_of(newer.series).first
    ages = (ended - edges[1:]) / 7
    verdict = same_place.judge_overlap(before[shared], after[shared], ages[shared])
    if verdict == "different":
        raise OtherSeriesError(
            msg(
                "{new} seems to be of another place or disease than {kept}: for the same "
                "{period}s, it has {theirs:,.0f} cases against {ours:,.0f}, and late reports "
                "cannot explain how they differ.",
                new=new.name,
                kept=kept.name,
                period=new.series.period,
                theirs=theirs.total[0, shared].sum(),
                ours=ours.total[0, shared].sum(),
            ),
            by_counts=True,
        )
    taken = np.isfinite(theirs.total[0]) & ~(fringe & is_newest)
    overlap = _Overlap(edges, taken, adds)
    export = export._replace(first=int(edges[taken.argmax()]))
    is_again = any(each.until == export.until for each in ours.exports)
    if is_again and export.until <= ours.exports[-1].first + 7:
        export = export._replace(until=ours.exports[-1].until)  # last year's file, fetched again
    exports = ours.exports, export
    (total,), of_total = _merged(
        (ours.total, theirs.total), (ours.of_total, theirs.of_total), exports, overlap, is_newest
    )
    counts, of_counts = ours.counts, None
    if names:
        revisions = ours.of_counts, theirs.of_counts
        pair = ours.counts, theirs.counts
        counts, of_counts = _merged(pair, revisions, exports, overlap, is_newest)
    gap = began - ended
    if of_cases and older.series.reporting.of_cases and 0 < gap <= _LONGEST_QUIET_DAYS:
        quiet = (edges[:-1] >= ended) & (edges[1:] <= began)
        total[quiet], counts[:, quiet] = 0.0, 0.0
    series = newer.series.with_counts(starts, total)
    series = series._replace(
        reporting=series.reporting._replace(revisions=of_total),
        population=series.population or older.series.population,
    )
    places = Places(newer.places.column, names, counts, series, of_counts)
    places = places.described_as(older.places).described_as(newer.places)
    known = {start for start, count in zip(starts, total, strict=True) if not np.isnan(count)}
    faults = {start: why for start, why in older.faults.items() if start not in known}
    files, labels = _files(kept, new, is_newest), {**older.labels, **newer.labels}
    source = Source(places, files, faults | dict(newer.faults), labels)
    verdict = "same" if by_name == "same" else verdict
    return Joined(source, verdict, gap <= _NEAR_DAYS, abs(gap) <= 7 or adds)
