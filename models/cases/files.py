"""One or more files, each read as a series and as its places."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from models.cases.cumulative import was_written_as_new_cases
from models.cases.joining.sources import Source, source_of
from models.cases.places import place_column, places_by_column, places_in_columns
from models.cases.questions import NONE, SUM, AmbiguityError, Choices, Dialogue, Precedent, find
from models.cases.reader import Loaded, load_sheets
from models.cases.revisions import no_revisions
from models.cases.time.absence import lists_only_cases
from models.cases.time.calendar import SingleDateError
from models.errors import InputError


class CaseFile(NamedTuple):
    name: str
    content: bytes
    is_earlier: bool = False  # given only to teach the delay


class PlacesWanted(NamedTuple):
    column: str = ""  # by default the likeliest
    in_columns: bool = False  # each column of numbers is a place


def precedent_of(sources: Iterable[Source | None]) -> Precedent:
    """Return what these sources settle. The one with the most cases names the places."""
    known = sorted(filter(None, sources), key=lambda source: -source.series.total)
    if not known:
        return Precedent()
    return Precedent(
        next((each.places.column for each in known if each.places.names), ""),
        any(was_written_as_new_cases(each.reading.series) for each in known),
        known[0].series.period,
        known[0].series.starts[-1].isoweekday(),
        (known[0].series.reporting.revisions or no_revisions()).column,
    )


class FileReading(NamedTuple):
    """What came of one file. It may give its places although its series is still in question."""

    name: str
    dialogue: Dialogue
    source: Source | None = None
    error: InputError | None = None  # why there is no source
    places: Source | None = None
    places_error: InputError | None = None

    @property
    def may_leave_out_zeros(self) -> bool:
        """Whether the file has gaps and small counts but no 0, and the user has not said why."""
        tables = [each.places.counts for each in [self.places] if each]
        tables += [each.series.counts for each in [self.source] if each]
        return not self.dialogue.choices.absent and any(
            np.isnan(counts).any() and lists_only_cases(counts) for counts in tables
        )

    def gains_from(self, precedent: Precedent) -> bool:
        """Return whether reading it again after this precedent could give more."""
        asks_counts = isinstance(self.error, AmbiguityError) and self.error.offer.key == "counts"
        column = self.places.places.column if self.places else ""
        lacks_places = precedent.place_column not in ("", column)
        has_column = precedent.place_column in self.dialogue.columns
        has_reports = any(
            o.key == "report_date" and NONE not in o.chosen for o in self.dialogue.offers
        )
        return (
            (precedent.report_column in self.dialogue.columns and not has_reports)
            or (asks_counts and precedent.has_new_cases)
            or (lacks_places and has_column)
            or (isinstance(self.error, SingleDateError) and precedent.period is not None)
        )


def count_columns(dialogue: Dialogue) -> list[str]:
    """Return the columns of numbers, if there are enough of them to be places."""
    offered = [list(offer.items) for offer in dialogue.offers if offer.key == "cases"]
    return offered[-1] if offered and len(offered[-1]) > 2 else []


def _places(
    file: CaseFile, sheets: list[Loaded], dialogue: Dialogue, wanted: PlacesWanted
) -> Source | None:
    usual = dialogue.precedent.place_column
    with suppress(AmbiguityError):  # the same question is put for the series
        if wanted.in_columns and (columns := count_columns(dialogue)):
            return Source.of(file.name, places_in_columns(file.content, dialogue.choices, columns))
        if not sheets:
            return None
        # A file of one district has too few places to show which column names them.
        is_usual = usual in sheets[0].table.columns and find(wanted.column or usual, [usual])
        if column := usual if is_usual else place_column(dialogue, wanted.column):
            found = places_by_column(sheets, dialogue.choices, column, dialogue.precedent)
            return Source.of(file.name, found)
    return None


def read_file(
    file: CaseFile,
    choices: Choices,
    wanted: PlacesWanted | None = None,
    precedent: Precedent | None = None,
) -> FileReading:
    """Return the file's series by its own period, and its places if they are wanted."""
    found = FileReading(file.name, Dialogue(choices, precedent=precedent or Precedent()))
    sheets = []
    try:
        sheets = load_sheets(file.content, found.dialogue)
        source = source_of(file.name, sheets, found.dialogue)
        source.summed(found.dialogue)  # for its questions, since daily tables are joined first
        found = found._replace(source=source._replace(is_earlier=file.is_earlier))
    except InputError as error:
        # Its traceback would keep the whole table in memory.
        found = found._replace(error=error.with_traceback(None))
    try:
        places = wanted and _places(file, sheets, found.dialogue, wanted)
    except InputError as error:
        return found._replace(places_error=error.with_traceback(None))
    is_whole = all(values == [SUM] for values in choices.where.values())
    labels = found.source.labels if found.source and is_whole else {}
    places = places and places._replace(labels=labels, is_earlier=file.is_earlier)
    return found._replace(places=places)


def sources_in(readings: Iterable[FileReading]) -> list[Source | None]:
    """Return the series and the places of each reading."""
    return [source for each in readings for source in (each.source, each.places)]
