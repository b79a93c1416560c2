"""The kept counts and one more export as one source, or a question about how they relate."""

from typing import NamedTuple

import numpy as np

from models.cases.joining import same_place
from models.cases.joining.coverage import Coverage, How, coverage_of, overlay, rows_spoken_for
from models.cases.joining.grid import Grid, grid_of, shared_starts
from models.cases.joining.questions import JoinAnswers, JoinQuestionError
from models.cases.joining.same_place import Verdict
from models.cases.joining.sources import Source, SourceFile
from models.cases.places import Places
from models.cases.revisions import Export, Revisions, no_revisions
from models.cases.table import Mask
from models.cases.time.calendar import Date
from solvers.system import Floats

_LONGEST_QUIET_DAYS, _NEAR_DAYS = 31, 56


class Joined(NamedTuple):
    source: Source
    how: How = "replace"
    verdict: Verdict = "unknown"  # on whether the two are of one place
    is_near: bool = False  # whether they overlap, or all but meet
    renamed: dict[str, str] = {}
    emptied: list[str] = []  # kept places for which the file has no row, and that had cases
    only_places: list[str] = []  # those of a file that does not speak for the others
    partly_covered: list[Date] = []
    takes_answer: bool = False  # whether an answer about it holds for later files of its kind


def _is_older(kept: Grid, new: Grid) -> bool:
    """Return whether the kept counts of the file's places run past it."""
    rows, history = new.present & new.smallest, kept.revisions
    if history.column and new.revisions.column:
        later = (history.days > new.revisions.last_report) & (history.days <= history.last_report)
        if (later & rows[history.places]).any():
            return True
    after = kept.counts[rows][:, kept.edges[:-1] >= new.span.until]
    runs_on = after > 0 if new.source.series.reporting.of_cases else np.isfinite(after)
    is_sooner = rows[0] and not history.column and new.span.until < kept.span.until
    return bool(runs_on.sum() > (2 if history.column else 0) or is_sooner)


def _is_again(kept: Grid, new: Grid) -> bool:
    """Return whether it is another version of an earlier kept file, such as last year's."""
    newest, *earlier = (each.span for each in kept.source.files)
    return newest.first > new.span.first + _NEAR_DAYS and any(
        abs(first - new.span.first) <= _NEAR_DAYS and -14 <= new.span.until - until <= _NEAR_DAYS
        for first, until in earlier
    )


def _verdict(kept: Grid, new: Grid, coverage: Coverage, rows: Mask) -> Verdict:
    summed = rows & kept.smallest & (kept.present | rows[0])
    before, after = coverage.overlap.kept[summed].sum(0), coverage.overlap.new[summed].sum(0)
    shared = np.isfinite(new.counts[0] + kept.counts[0]) & ~coverage.partly
    ages = (min(kept.span.until, new.span.until) - kept.edges[1:]) / 7
    return same_place.judge_overlap(before[shared], after[shared], ages[shared])


def _history(kept: Grid, new: Grid, counts: Floats, coverage: Coverage, how: How) -> Revisions:
    """Return the kept revisions with what the file has changed, where they lack report dates."""
    history = no_revisions([kept.span]) if kept.revisions.column else kept.revisions
    oldest, newest = history.exports[0], history.exports[-1]
    if not coverage.overlap.kept.any() or how == "add":
        # The files of successive years make one export.
        if new.span.until < oldest.until and new.span.first < oldest.first:
            exports = (oldest._replace(first=new.span.first), *history.exports[1:])
            return history._replace(exports=exports)
        if len(history.exports) == 1 and new.span.until > newest.until + _NEAR_DAYS:
            return no_revisions([Export(oldest.first, new.span.until)])
    whole = np.isfinite(new.counts[0]) & ~coverage.partly
    first = oldest.first if how == "add" else int(kept.edges[whole.argmax()])
    if how == "earlier":
        whole &= ~kept.by_period(kept.added).any(axis=0)
        then = np.where(whole, new.counts, np.nan)
        return history.with_export(Export(first, new.span.until), kept.counts, then, kept.edges)
    export = Export(first, max(new.span.until, newest.until))
    return history.with_export(export, kept.counts, counts, kept.edges)


def _completed(counts: Floats, kept: Grid, new: Grid) -> Floats:
    """Return the counts with 0 where a place or a period only had no case to list."""
    older, newer = sorted((kept, new), key=lambda grid: grid.span.first)
    gap = newer.span.first - older.span.until
    are_lists = all(grid.source.series.reporting.of_cases for grid in (kept, new))
    if are_lists and 0 < gap <= _LONGEST_QUIET_DAYS:
        quiet = (kept.edges[:-1] >= older.span.until) & (kept.edges[1:] <= newer.span.first)
        counts[np.ix_(new.present | np.isfinite(counts[0, quiet.argmin() - 1]), quiet)] = 0.0
    only_kept = np.isfinite(kept.counts[0]) & np.isnan(new.counts[0])
    if len(kept.source.places.names) == 1 < len(new.source.places.names):
        counts[0, only_kept] = np.nan  # one place's counts are no total of them all
    else:
        counts[np.ix_(~kept.present, only_kept)] = 0.0
    return counts


def _files(kept: Source, new: Source, how: How, is_whole: bool) -> list[SourceFile]:
    """Return the files of both, newest first, without those whose days a newer one holds."""
    own = new.files[0]._replace(digest=new.digest if how == "add" else "")
    found = [*kept.files, own] if how == "earlier" else [own, *kept.files]
    found.sort(key=lambda file: -file.span.until)
    return [
        each
        for index, each in enumerate(found)
        if (each is own
        and how != "earlier")
        or not any(
            newer.span.first <= each.span.first
            and not newer.digest
            and (is_whole or newer is not own)
            for newer in found[:index]
        )
    ]


def _as_source(
    grids: tuple[Grid, Grid],
    starts: list[Date],
    names: list[str],
    result: tuple[Floats, Revisions, Revisions],
    files: list[SourceFile],
) -> Source:
    """Return the joined counts, revisions and added cases as a source. The later grid is last."""
    (older, newer), (counts, revisions, added) = (grid.source for grid in grids), result
    last = max(reversed(grids), key=lambda grid: grid.span.until).source.series.reporting
    reporting = newer.series.reporting._replace(
        last_day=last.last_day, first_day=None, revisions=revisions.of_places(0)
    )
    series = newer.series.with_counts(starts, counts[0])._replace(
        reporting=reporting, population=newer.series.population or older.series.population
    )
    of_places = revisions.of_places(1, len(names)) if names else None
    places = Places(newer.places.column, names, counts[1:], series, of_places)
    places = places.described_as(older.places).described_as(newer.places)
    known = {start for start, count in zip(starts, counts[0], strict=True) if not np.isnan(count)}
    faults = {start: why for start, why in older.faults.items() if start not in known}
    labels = {**older.labels, **newer.labels}
    if len(names) > 1:  # what one district's file says of itself does not hold for the whole
        labels = {key: own for key, own in older.labels.items() if newer.labels.get(key) == own}
    return Source(places, files, faults | dict(newer.faults), labels, added=added)


def _answered(coverage: Coverage, told: str) -> Coverage:
    """Return the coverage as the user has said, unless that would count the same cases twice."""
    if told == "replace" or (told == "add" and not coverage.repeats):
        return coverage._replace(how="add" if told == "add" else "replace", is_evident=True)
    return coverage


def joined(kept: Source, new: Source, answers: JoinAnswers | None = None) -> Joined:
    """Return both as one, where `new` is a single export.

    Raises JoinQuestionError where the files do not show how they relate, or OtherSeriesError.
    """
    told, usual, is_superseded = answers or JoinAnswers()
    if any(each.digest == new.digest for each in kept.files):
        return Joined(kept, "earlier", "same", True)
    renamed, starts = same_place.new_names(kept, new), shared_starts(kept, new)
    kept = kept._replace(places=kept.places.renamed(renamed))
    depths = {**kept.places.depths, **new.places.depths}
    depths = {name: depths.get(name, 0) for name in (*kept.places.names, *new.places.names)}
    ours, theirs = grid_of(kept, starts, depths), grid_of(new, starts, depths)
    is_older, is_again = _is_older(ours, theirs), _is_again(ours, theirs)
    coverage = coverage_of(ours, theirs, usual, is_older, is_again)
    if coverage.overlap.kept.any() and not (is_older and (is_superseded or told == "earlier")):
        coverage = _answered(coverage, told)
    rows, how = rows_spoken_for(ours, theirs, coverage), coverage.how
    result, grids = overlay(ours, theirs, coverage, rows), (ours, theirs)
    verdict = _verdict(ours, theirs, coverage, rows) if how == "replace" else "unknown"
    is_in_doubt = False
    if is_older and how == "replace" and coverage.overlap.kept.any() and not is_again:
        # Laid under the kept counts, it may be the year before them, or an old export.
        under = coverage_of(theirs, ours, "", False, False)
        beneath = overlay(theirs, ours, under, rows_spoken_for(theirs, ours, under))
        is_in_doubt = not np.array_equal(beneath.counts, result.counts, equal_nan=True)
        is_old = is_superseded or new.is_earlier or told in ("earlier", "add")
        if under.how == "add" and under.is_evident and told != "replace":
            result, how, verdict, is_in_doubt = beneath, "add", "unknown", False
        elif is_old or not is_in_doubt:
            result, how, is_in_doubt = beneath, "earlier", False
            verdict = _verdict(theirs, ours, under, rows)
        coverage = coverage._replace(is_evident=coverage.is_evident or how != "replace")
    if not coverage.is_evident:
        raise JoinQuestionError.of_coverage(ours, theirs, coverage)
    if verdict == "different" and told not in ("replace", "add"):
        raise JoinQuestionError.of_other_counts(ours, theirs)
    if is_in_doubt and told != "replace":
        raise JoinQuestionError.of_older_file(ours, theirs)
    if is_older and (how != "replace" or is_again or not coverage.overlap.kept.any()):
        grids = theirs, ours
    counts = _completed(result.counts, ours, theirs)
    revisions = result.revisions
    if (
        (revisions is None
        and grids[1].revisions.column
        and how != "add")
        or (revisions is None and ours.revisions.column and is_older)
    ):
        revisions = grids[1].revisions
    revisions = revisions or _history(ours, theirs, counts, coverage, how)
    files = _files(kept, new, how, bool(rows[0]))
    source = _as_source(grids, starts, [*depths], (counts, revisions, result.added), files)
    lost = np.nansum(ours.counts, axis=1) > np.nansum(counts, axis=1)
    emptied = [
        name for name, is_lost in zip(depths, (lost & ~theirs.present)[1:], strict=True) if is_lost
    ]
    gap = max(ours.span.first, theirs.span.first) - min(ours.span.until, theirs.span.until)
    partly = coverage.partly & coverage.overlap.lacking.any(axis=0) & (how == "replace")
    return Joined(
        source.without_empty_places(emptied),
        how,
        "same" if verdict == "different" else verdict,
        gap <= _NEAR_DAYS,
        renamed,
        emptied,
        [] if rows[0] else new.places.names,
        [starts[index] for index in np.flatnonzero(partly)],
        coverage.takes_answer and how != "earlier",
    )
