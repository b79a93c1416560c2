"""Joins new files to the stored counts, giving one series, its places and a list of changes."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from models.cases.changes import describe_count_changes
from models.cases.files import (
    CaseFile,
    FileReadResult,
    PlaceColumnChoice,
    all_sourced_counts,
    hints_from_files_already_read,
    read_case_file,
)
from models.cases.joining.exports import JoinedExports, join_files_oldest_first
from models.cases.joining.pairs import JoinResult
from models.cases.joining.questions import JoinAnswers
from models.cases.joining.sources import SourcedCounts
from models.cases.places import ALL_PLACES_LABEL, DEFAULT_PLACE_COLUMN_NAME, CountsByPlace
from models.cases.questions import (
    SUM_ALL_VALUES_WILDCARD,
    AmbiguityError,
    Choices,
    ReadingContext,
    abbreviated_list_in_words,
    find_matching_item,
)
from models.errors import InputError, quote_value, unknown_name_error
from models.language import msg


class ExistingCounts(NamedTuple):
    """The counts that are already stored, to which new files are joined."""

    series: SourcedCounts | None = None
    places: SourcedCounts | None = None
    # The name of the place that `series` is for.
    series_place_name: str = ""


class JoinedCountsWithChanges(NamedTuple):
    """The counts after files were joined, with sentences on what changed."""

    source: SourcedCounts
    # This is empty for a single file with no counts before it.
    changes: list[str]
    # The name of each file that was joined to others, with the result of that join.
    steps: list[tuple[str, JoinResult]]
    # If the series was taken from the table of places, these are the places in it. An empty list
    # means all of them.
    chosen: list[str] | None = None
    # The counts of every place of the same files, if they were read.
    table: CountsByPlace | None = None

    @classmethod
    def from_joined_exports(cls, joined_files: JoinedExports) -> "JoinedCountsWithChanges":
        """Return the joined counts, with sentences on how they differ from those before."""
        before, steps = joined_files.counts_before, joined_files.steps
        changes = (
            describe_count_changes(before.series, joined_files.source.series, steps)
            if before
            else []
        )
        return cls(joined_files.source, changes, steps)


def _choices_matching_existing_period(
    readings: Sequence[FileReadResult], kept: SourcedCounts | None
) -> Choices:
    """Return the user's choices, set to sum daily files to the period of the stored series."""
    choices = readings[0].context.choices if readings else Choices()
    has_days = any(each.source and each.source.series.period == "day" for each in readings)
    if not (kept and kept.series.period != "day" and has_days) or choices.period:
        return choices
    weeks = "iso" if kept.series.starts[-1].isoweekday() == 1 else "sunday"
    return choices._replace(period=kept.series.period, weeks=choices.weeks or weeks)


def _series_as_one_place_table(
    reading: FileReadResult, kept: ExistingCounts, choices: Choices
) -> SourcedCounts | None:
    """Return the series of a file with no place column as a table of one stored place.

    That is the place that the file names, or else the one that the user has open. Returns None if
    the file has no series, if no stored place matches, or if the periods differ.
    """
    if not (reading.source and kept.places):
        return None
    source, places = (
        reading.source.total_summed_to_chosen_period(ReadingContext(choices)),
        kept.places.places,
    )
    name = find_matching_item(source.single_place_name or kept.series_place_name, places.names)
    if not name or source.series.period != places.total.period:
        return None
    series = source.series
    own = CountsByPlace(
        places.column, [name], series.counts[None], series, series.reporting.revisions
    )
    return source._replace(places=own, labels={})


def join_counts_by_place(
    readings: Sequence[FileReadResult], kept: ExistingCounts, answers: JoinAnswers
) -> JoinedExports | None:
    """Return the files' counts by place, joined to each other and to the stored ones.

    Returns None if some file has no counts by place, or the result has only one place. Raises
    InputError if the files cannot be joined.
    """
    choices = _choices_matching_existing_period(readings, kept.places)
    sources = [
        *filter(None, (r.places or _series_as_one_place_table(r, kept, choices) for r in readings))
    ]
    if len(sources) < len(readings) or not (sources or kept.places):
        return None
    found = join_files_oldest_first(sources, kept.places, answers)
    return found if len(found.source.places.names) > 1 else None


def _chosen_place_names(
    choices: Choices, places: JoinedExports, open_place: str
) -> list[str] | None:
    """Return the current names, after any renaming, of the places that the user chose.

    An empty list means all places. Returns None if a chosen place is not found.
    """
    names, column = places.source.places.names, places.source.places.column
    given = [
        v
        for key, values in choices.where.items()
        if find_matching_item(key, [column])
        for v in values
    ]
    if SUM_ALL_VALUES_WILDCARD in map(str.strip, given):
        return []
    renamed = {old: new for _, step in places.steps for old, new in step.renamed.items()}
    if not given and open_place in [*names, *renamed]:
        given = [open_place]
    found = [
        find_matching_item(value, names)
        or renamed.get(find_matching_item(value, list(renamed)) or "")
        for value in given
    ]
    return None if None in found else list(dict.fromkeys(map(str, found)))


def _failed_only_for_lack_of_chosen_place(reading: FileReadResult) -> bool:
    """Return whether the file's series failed only because it has no row for the chosen place."""
    error, places = reading.error, reading.places
    if not (isinstance(error, AmbiguityError) and places):
        return False
    is_chosen = any(
        find_matching_item(key, [places.places.column]) for key in reading.context.choices.where
    )
    return is_chosen and error.offer.column == places.places.column


def _series_from_joined_places(
    readings: Sequence[FileReadResult],
    kept: ExistingCounts,
    places: JoinedExports,
    choices: Choices,
) -> JoinedCountsWithChanges | None:
    """Return the sum of the chosen places in the joined table, with sentences on its changes.

    This is preferred to joining each file's own series, because a whole file shows which dates it
    covers, while the rows of one place may not. Returns None if the table cannot give the series,
    as when a chosen place is not in it, a file could not be read, or daily counts would be lost.
    """
    names = _chosen_place_names(choices, places, kept.series_place_name)
    if (
        names is None
        or not places.counts_before
        or places.source.places.column == DEFAULT_PLACE_COLUMN_NAME
    ):
        return None
    if (kept.series and not kept.places) or any(
        each.error and not _failed_only_for_lack_of_chosen_place(each) for each in readings
    ):
        return None
    sources = [each.source for each in readings if each.source]
    # The table of places holds weeks and not days, and omits the partial weeks of a daily table of
    # counts.
    loses_days = any(
        each.series.period == "day" and not (choices.period and each.series.reporting.of_cases)
        for each in sources
    )
    is_needed = len(sources) < len(readings) or any(s.only_places_covered for _, s in places.steps)
    if loses_days and not is_needed:
        return None
    before = places.counts_before
    for _, step in places.steps:
        before = before._replace(places=before.places.renamed(step.renamed))
    found = places.source.sum_of_places(names) if names else places.source.total_only()
    said = {each.name: each.places.files[0].warnings for each in readings if each.places}
    own = {
        each.newest_file_name: each.total_summed_to_chosen_period(ReadingContext(choices))
        for each in sources
    }
    files = list(found.files)
    for index, file in enumerate(files):
        if file.name in own and file.name in said:
            of_joining = [text for text in file.warnings if text not in said[file.name]]
            files[index] = file._replace(warnings=[*own[file.name].series.warnings, *of_joining])
    missing = {found.series.starts[k] for k in np.flatnonzero(np.isnan(found.series.counts))}
    faults = {
        start: fault
        for each in filter(None, [kept.series, *own.values()])
        for start, fault in each.faults.items()
        if start in missing
    }
    # The changes from one district's file are described by that district's counts, if another
    # series is open.
    only = [step.only_places_covered for _, step in places.steps[-1 if not kept.places else 0 :]]
    told_of = names or (list(dict.fromkeys(chain(*only))) if all(only) else [])
    old, new = before.series, found.series
    if told_of and set(told_of) <= set(before.places.names):
        old, new = (each.sum_of_places(told_of).series for each in (before, places.source))
    elif names:
        old = new.with_counts(new.starts, 0 * new.counts)
    changes = describe_count_changes(old, new, places.steps)
    return JoinedCountsWithChanges(
        found._replace(files=files, faults=faults), changes, places.steps, names
    )


def join_series(
    readings: Sequence[FileReadResult],
    kept: ExistingCounts,
    places: JoinedExports | None,
    answers: JoinAnswers,
) -> JoinedCountsWithChanges:
    """Return the files' series joined to each other and to the stored one. Raises InputError.

    `places` is the joined table of places from the same files and stored counts, if they have one.
    """
    choices = _choices_matching_existing_period(readings, kept.series)
    if places and (found := _series_from_joined_places(readings, kept, places, choices)):
        return found
    for each in readings:
        if each.error:
            raise (
                InputError(msg("In {name}: {error}", name=each.name, error=each.error.message))
                if len(readings) > 1
                else each.error
            )
    if places and places.steps and places.steps[-1][1].how != "earlier":
        answers = answers._replace(usual=places.steps[-1][1].how)
    sources = [each.source for each in readings if each.source]
    return JoinedCountsWithChanges.from_joined_exports(
        join_files_oldest_first(
            sources,
            kept.series,
            answers,
            lambda source: source.total_summed_to_chosen_period(ReadingContext(choices)),
        )
    )


def _chosen_saved_series(saved: ExistingCounts, choices: Choices) -> JoinedCountsWithChanges:
    """Return the saved counts of the chosen places, by the chosen period.

    With no place chosen, they are those of the place that was open. Saved work holds no rows, so
    any other filter raises InputError, unless the counts are already of its value alone.
    """
    assert saved.series
    source, names, table = saved.series, None, saved.places
    for column, given in choices.where.items():
        values = [value for value in given if value.strip() != SUM_ALL_VALUES_WILDCARD]
        if table and find_matching_item(column, [table.places.column]):
            known = table.places.names
            if unknown := [value for value in values if not find_matching_item(value, known)]:
                raise unknown_name_error(column, unknown[0], known)
            names = [*dict.fromkeys(str(find_matching_item(value, known)) for value in values)]
            names = names if values == given else []
            source = table.sum_of_places(names) if names else table.total_only()
        elif not _is_already_filtered(saved, values):
            raise InputError(
                msg(
                    "Saved work holds counts and no rows, so it cannot be filtered by {column}; "
                    "leave out that --where, or give the case file.",
                    column=quote_value(column),
                )
            )
    summed = source.total_summed_to_chosen_period(ReadingContext(choices))
    return JoinedCountsWithChanges(summed, [], [], names)


def _is_already_filtered(saved: ExistingCounts, values: Sequence[str]) -> bool:
    """Return whether the saved series is of just these values, or with none of the whole file."""
    if not values:
        return saved.series_place_name in ("", ALL_PLACES_LABEL)
    labels = saved.series.labels.values() if saved.series else ()
    return any(
        len(own) == len(values) and all(find_matching_item(value, own) for value in values)
        for own in labels
    )


class CaseFilesToJoin(NamedTuple):
    """The case files given to one command, read and ready to be joined."""

    readings: list[FileReadResult]
    saved: ExistingCounts
    # Files that were given as earlier exports, but end after the export in use.
    left_out_names: list[str]
    answers: JoinAnswers
    choices: Choices

    def _with_left_out_warning(self, outcome: JoinedCountsWithChanges) -> JoinedCountsWithChanges:
        said = msg(
            "Left out, as they end after the export in use: {left_out}.",
            left_out=abbreviated_list_in_words(self.left_out_names),
        )
        return (
            outcome._replace(source=outcome.source.with_warning(said))
            if self.left_out_names
            else outcome
        )

    def join_into_series(self) -> JoinedCountsWithChanges:
        """Return the one series that the files make when joined. Raises InputError."""
        if not self.readings:
            found, table = _chosen_saved_series(self.saved, self.choices), self.saved.places
        else:
            places = join_counts_by_place(self.readings, self.saved, self.answers)
            found = join_series(self.readings, self.saved, places, self.answers)
            table = places and places.source
        return self._with_left_out_warning(found._replace(table=table.places if table else None))

    def join_by_place(self) -> JoinedCountsWithChanges | None:
        """Return the joined counts by place. Raises InputError if the files cannot be joined.

        Returns None if some file has no counts by place, or if there is only one place in all.
        """
        found = join_counts_by_place(self.readings, self.saved, self.answers)
        return found and self._with_left_out_warning(
            JoinedCountsWithChanges.from_joined_exports(found)._replace(
                chosen=[], table=found.source.places
            )
        )


def read_files_to_join(
    files: Iterable[CaseFile | ExistingCounts],
    choices: Choices,
    wanted: PlaceColumnChoice | None = None,
    read_file: Callable[..., FileReadResult] = read_case_file,
) -> CaseFilesToJoin:
    """Read a command's files one at a time, and return them ready to join.

    `files` must give the exports in use before those marked as earlier. An earlier export that ends
    after those in use is left out. One item may be the counts of a saved file, which the others are
    joined to, and a second such item raises InputError. An error in reading a file is raised only
    when the result is joined. `read_file` takes the arguments of `read_case_file`.
    """
    rest, saved = iter(files), ExistingCounts()
    first_two = list(islice(rest, 2))
    # The places show what each file covers.
    if len(first_two) > 1:
        wanted = wanted or PlaceColumnChoice()
    read: list[tuple[CaseFile, FileReadResult]] = []
    for file in chain(first_two, rest):
        if isinstance(file, CaseFile):
            read.append((file, read_file(file, choices, wanted)))
        elif saved.series:
            raise InputError(msg("Two of the files are saved work; give only the newest."))
        else:
            saved = file
    precedent = hints_from_files_already_read(
        [saved.series, saved.places, *all_sourced_counts(reading for _, reading in read)]
    )
    absent = choices.absent_places or {"replace": "zero", "add": "kept"}.get(choices.join, "")
    found = CaseFilesToJoin([], saved, [], JoinAnswers(choices.join, absent_places=absent), choices)
    newest = saved.series.estimated_export_ordinal if saved.series else 0
    for file, reading in read:
        if reading.is_worth_rereading_with(precedent):
            reading = read_file(file, choices, wanted, precedent)
        source = reading.source or reading.places
        ends = source.estimated_export_ordinal if source else 0
        if file.is_earlier and ends > newest:
            found.left_out_names.append(file.name)
        else:
            found.readings.append(reading)
            newest = max(newest, ends)
    return found
