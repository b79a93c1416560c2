"""Adds the files of one run of `places` to a workspace, as dropping them on the page would."""

import datetime
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from dashboard.cases.answers import (
    FileAnswers,
    answers_for_layout,
    layouts_with_answers,
    remembered_in,
)
from dashboard.library.sources import CaseFilesAndOptions, saved_work_among
from models.cases import Choices
from models.cases.dataset import ExistingCounts, JoinedCountsWithChanges, read_files_to_join
from models.cases.files import (
    CaseFile,
    FileReadResult,
    PlaceColumnChoice,
    count_columns_that_may_be_places,
    read_case_file,
)
from models.cases.joining.sources import file_source_label
from models.cases.questions import AmbiguityError, HintsFromOtherFiles
from models.cases.stored.places import MAX_STORED_PLACES, StoredPlaces
from models.cases.vocabulary import words
from models.errors import InputError
from models.geography.geography import GeographyFiles
from models.language import msg
from models.workspace.dataset import CountsAfterUpload, Dataset, TableOfPlaces, export_records
from models.workspace.parts import short_hash
from models.workspace.place import place_key, place_name_from_key
from models.workspace.workspace import Workspace


class WeeklyRound(NamedTuple):
    """A workspace with the new counts in it, and what else the run's files gave."""

    workspace: Workspace
    # Files among the case files that turned out to be populations or boundaries.
    geography: GeographyFiles
    changes: list[str]
    warnings: list[str]
    had_saved_work: bool


def _has_a_column_for_each_place(reading: FileReadResult) -> bool:
    """Return whether a file has many columns of counts, and none is named for cases."""
    kinds = (
        words.CASE_KEYWORDS,
        words.NON_CASE_QUANTITY_KEYWORDS,
        words.DISEASE_OR_INDICATOR_KEYWORDS,
    )
    columns = count_columns_that_may_be_places(reading.context)
    named = [name for name in columns if not words.TOTAL_KEYWORDS.matches_whole_text(name)]
    return bool(named) and not any(kind.found_in(name) for kind in kinds for name in named)


def _read_as_answered(
    remembered: list[FileAnswers],
    used: dict[str, FileAnswers],
    file: CaseFile,
    choices: Choices,
    _wanted: PlaceColumnChoice | None,
    precedent: HintsFromOtherFiles | None = None,
) -> FileReadResult:
    """Read a file with the answers that were saved for its layout, and note them in `used`.

    The run's own `choices` override them. A saved year is used only if the file states none.
    """
    answers, _ = answers_for_layout(remembered, file.content, lambda own: own.with_choices(choices))

    def read(own: FileAnswers) -> FileReadResult:
        return read_case_file(file, own.choices, own.place_column_choice, precedent)

    reading = read(answers if choices.year else answers.without_answer("year"))
    if isinstance(reading.error, AmbiguityError) and reading.error.offer.key == "year":
        reading = read(answers)
    if not reading.places and _has_a_column_for_each_place(reading):
        reading = read(answers := answers.model_copy(update={"in_columns": True}))
    used[file.name] = answers
    return reading


def _why_there_are_no_places(readings: list[FileReadResult]) -> InputError:
    for each in readings:
        if not each.places and (error := each.places_error or each.error):
            return InputError(msg("In {name}: {error}", name=each.name, error=error.message))
    name = next((each.name for each in readings if not each.places), readings[0].name)
    return InputError(
        msg(
            "{name} has no column with several places in it; name that column as in --where "
            "COLUMN=*, or use outlook for a single series.",
            name=name,
        )
    )


def _with_joined_counts(
    dataset: Dataset,
    joined: JoinedCountsWithChanges,
    answers: dict[str, FileAnswers],
    today: datetime.date,
) -> Dataset:
    """Return the dataset with the joined table, a record of each file, and the answers about it."""
    source = joined.source
    if len(source.places.names) > MAX_STORED_PLACES:
        raise InputError(
            msg("The files have over the limit of {limit:,} places.", limit=MAX_STORED_PLACES)
        )
    label = file_source_label(source.newest_file_name)
    kept = StoredPlaces.from_counts_by_place(source, label, max_characters=math.inf)
    # If only older exports were added, the counts are no newer than they were.
    newest = answers.get(source.newest_file_name)
    before = dataset.table.kept.total if dataset.table and not newest else None
    marks = (
        (before.read_on, before.layout) if before else (str(today), newest.layout if newest else "")
    )
    total = kept.total.model_copy(update=dict(zip(("read_on", "layout"), marks, strict=True)))
    kept = kept.model_copy(update={"total": total})
    renamed = {old: new for _, step in joined.steps for old, new in step.renamed.items()}
    was_open = place_name_from_key(dataset.open) if dataset.series else ""
    name = name if (name := renamed.get(was_open, was_open)) in kept.names else ""
    counts = CountsAfterUpload(
        dataset.series_id if dataset.series else short_hash(kept.names, total.first),
        kept.series_of_place(name),
        place_key(name),
        TableOfPlaces.from_stored_places(kept),
        [*dataset.exports, *export_records([*answers], joined, today)],
        renamed,
    )
    layouts = layouts_with_answers(dataset, answers.values())
    return dataset.with_counts(counts, today).replace(layouts=layouts)


def read_weekly_round(source: CaseFilesAndOptions, today: datetime.date) -> WeeklyRound:
    """Return any saved work among the files, with the case files joined to its counts.

    Raises InputError if a file cannot be read or joined, or if there is no table of places.
    """
    saved = saved_work_among(source.paths)
    workspace = next(iter(saved.values()), Workspace())
    dataset, geography = workspace.dataset, GeographyFiles()
    if dataset.series and not dataset.table:
        raise InputError(
            msg("{name} is saved work with one series and no places.", name=next(iter(saved)).name)
        )

    def case_files() -> Iterator[CaseFile | ExistingCounts]:
        nonlocal geography
        if dataset.table:
            kept = dataset.table.kept
            yield ExistingCounts(kept.total.decoded_for_joining(), kept.decoded_for_joining())
        for file in source.case_files(leave_out=saved):
            unpacked, found = GeographyFiles.recognised_when_unpacked(file)
            geography = geography.joined_with(found)
            if not found.all:
                yield unpacked

    answers: dict[str, FileAnswers] = {}
    read_file = partial(_read_as_answered, [*remembered_in(dataset)], answers)
    files = read_files_to_join(
        case_files(), source.reader_choices(), PlaceColumnChoice(), read_file
    )
    if not files.readings:
        if not dataset.table:
            raise InputError(msg("Give at least one case file."))
        return WeeklyRound(workspace, geography, [], [], bool(saved))
    usual = answers[files.readings[-1].name].join
    if not (joined := files._replace(answers=files.answers._replace(usual=usual)).join_by_place()):
        raise _why_there_are_no_places(files.readings)
    if any(step.takes_answer for _, step in joined.steps) and (how := files.choices.join):
        answers = {name: own.model_copy(update={"join": how}) for name, own in answers.items()}
    warnings = [
        msg(
            "{name} has small counts and gaps, but never a 0. If it leaves out the periods with no "
            "cases, give --absent zero.",
            name=each.name,
        )
        for each in files.readings
        if each.may_omit_zero_count_rows
    ]
    dataset = _with_joined_counts(dataset, joined, answers, today)
    return WeeklyRound(
        workspace.replace(dataset=dataset), geography, joined.changes, warnings, bool(saved)
    )
