"""Reads a case file both as one total series and as a table of counts by place."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from models.cases.columns.regions import finest_place_column
from models.cases.cumulative import file_had_non_cumulative_counts
from models.cases.joining.sources import SourcedCounts, read_series_for_joining
from models.cases.places import (
    guess_place_column,
    read_one_place_per_column,
    read_places_named_in_column,
)
from models.cases.questions import (
    NO_COLUMN_ANSWER,
    SUM_ALL_VALUES_WILDCARD,
    AmbiguityError,
    Choices,
    HintsFromOtherFiles,
    ReadingContext,
    find_matching_item,
)
from models.cases.reader import ParsedSheet, load_sheets_with_column_roles
from models.cases.revisions import empty_revisions
from models.cases.time.absence import seems_to_omit_zero_rows
from models.cases.time.calendar import SingleDateError
from models.errors import InputError


class CaseFile(NamedTuple):
    """The name and the bytes of one file of cases that the user gave."""

    name: str
    content: bytes
    is_earlier: bool = False  # an older export, used only to estimate the reporting delay


class PlaceColumnChoice(NamedTuple):
    """Where a file names its places: in one column, or in the headers of its columns of counts."""

    column: str = ""  # the column of place names; if empty, it is guessed
    in_columns: bool = False  # each column of numbers is a place


def hints_from_files_already_read(sources: Iterable[SourcedCounts | None]) -> HintsFromOtherFiles:
    """Return what the files already read show about how to read another file of the series.

    Where they differ, the file with the most cases decides.
    """
    known = sorted(filter(None, sources), key=lambda source: -source.series.total)
    if not known:
        return HintsFromOtherFiles()
    return HintsFromOtherFiles(
        next((each.places.column for each in known if each.places.names), ""),
        any(file_had_non_cumulative_counts(each.series_with_read_errors.series) for each in known),
        known[0].series.period,
        known[0].series.starts[-1].isoweekday(),
        (known[0].series.reporting.revisions or empty_revisions()).column,
    )


class FileReadResult(NamedTuple):
    """The result of reading one file: its series and its counts by place, or the errors.

    The counts by place may be there even if a question about the series is still open.
    """

    name: str
    context: ReadingContext
    source: SourcedCounts | None = None
    error: InputError | None = None  # why there is no source
    places: SourcedCounts | None = None
    places_error: InputError | None = None

    @property
    def may_omit_zero_count_rows(self) -> bool:
        """Whether the file seems to omit rows with 0 cases, and the user has not said if it does.

        Such a file has missing counts, and its lowest count is above 0 but at most 2.
        """
        tables = [each.places.counts for each in [self.places] if each]
        tables += [each.series.counts for each in [self.source] if each]
        return not self.context.choices.absent and any(
            np.isnan(counts).any() and seems_to_omit_zero_rows(counts) for counts in tables
        )

    def is_worth_rereading_with(self, precedent: HintsFromOtherFiles) -> bool:
        """Return whether reading the file again with these hints from other files could help."""
        asks_counts = isinstance(self.error, AmbiguityError) and self.error.offer.key == "counts"
        column = self.places.places.column if self.places else ""
        lacks_places = precedent.place_column not in ("", column)
        has_column = precedent.place_column in self.context.columns
        has_reports = any(
            o.key == "report_date" and NO_COLUMN_ANSWER not in o.chosen for o in self.context.offers
        )
        return (
            (precedent.report_column in self.context.columns and not has_reports)
            or (asks_counts and precedent.has_new_cases)
            or (lacks_places and has_column)
            or (isinstance(self.error, SingleDateError) and precedent.period is not None)
        )


def count_columns_that_may_be_places(context: ReadingContext) -> list[str]:
    """Return the file's columns of counts if there are three or more, as each may be a place."""
    offered = [list(offer.items) for offer in context.offers if offer.key == "cases"]
    return offered[-1] if offered and len(offered[-1]) > 2 else []


def _read_counts_by_place(
    file: CaseFile, sheets: list[ParsedSheet], context: ReadingContext, wanted: PlaceColumnChoice
) -> SourcedCounts | None:
    usual = context.precedent.place_column
    with suppress(AmbiguityError):  # reading the series raises the same question
        if wanted.in_columns and (columns := count_columns_that_may_be_places(context)):
            return SourcedCounts.from_file(
                file.name, read_one_place_per_column(file.content, context.choices, columns)
            )
        if not sheets:
            return None
        # A file of one district has too few places to show which column names them.
        is_usual = usual in sheets[0].table.columns and find_matching_item(
            wanted.column or usual, [usual]
        )
        if column := usual if is_usual else guess_place_column(context, wanted.column):
            # The finer columns of a line list may be streets or homes.
            if sheets[0].roles.count_columns and not (is_usual or wanted.column):
                column = finest_place_column(sheets[0].table, column)
            found = read_places_named_in_column(sheets, context.choices, column, context.precedent)
            return SourcedCounts.from_file(file.name, found)
    return None


def read_case_file(
    file: CaseFile,
    choices: Choices,
    wanted: PlaceColumnChoice | None = None,
    precedent: HintsFromOtherFiles | None = None,
) -> FileReadResult:
    """Return the file's series, and its counts by place if `wanted` is given.

    The series stays by day, week or month as in the file, whatever period the user chose.
    `precedent` holds hints from other files of the series. An InputError is returned in the result,
    not raised.
    """
    found = FileReadResult(
        file.name, ReadingContext(choices, precedent=precedent or HintsFromOtherFiles())
    )
    sheets = []
    try:
        sheets = load_sheets_with_column_roles(file.content, found.context)
        source = read_series_for_joining(file.name, sheets, found.context)
        source.total_summed_to_chosen_period(
            found.context
        )  # only to raise its questions; summing follows joining
        found = found._replace(source=source._replace(is_earlier=file.is_earlier))
    except InputError as error:
        # Its traceback would keep the whole table in memory.
        found = found._replace(error=error.with_traceback(None))
    try:
        places = wanted and _read_counts_by_place(file, sheets, found.context, wanted)
    except InputError as error:
        return found._replace(places_error=error.with_traceback(None))
    is_whole = all(values == [SUM_ALL_VALUES_WILDCARD] for values in choices.where.values())
    labels = found.source.labels if found.source and is_whole else {}
    places = places and places._replace(labels=labels, is_earlier=file.is_earlier)
    return found._replace(places=places)


def all_sourced_counts(readings: Iterable[FileReadResult]) -> list[SourcedCounts | None]:
    """Return each file's series and its counts by place in one list, with None for any missing."""
    return [source for each in readings for source in (each.source, each.places)]
