"""One or more files, read with the same choices, as one series and as its places."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from models.cases.joining.exports import join_all, summed_source, with_warning
from models.cases.joining.pairs import Joined
from models.cases.joining.sources import Source, source_of, span_of
from models.cases.places import place_column, places_by_column, places_in_columns
from models.cases.questions import SUM, AmbiguityError, Choices, Dialogue, some_of
from models.cases.reader import Loaded, load_sheets
from models.cases.stored.series_file import is_saved_series, read_saved_series
from models.errors import InputError
from models.language import msg


class CaseFile(NamedTuple):
    name: str
    content: bytes
    is_earlier: bool = False  # given only to teach the delay


class PlacesWanted(NamedTuple):
    column: str = ""  # by default the likeliest
    in_columns: bool = False  # each column of numbers is a place


class FileReading(NamedTuple):
    """What came of one file. It may give its places although its series is still in question."""

    name: str
    dialogue: Dialogue
    source: Source | None = None
    error: InputError | None = None  # why there is no source
    places: Source | None = None
    places_error: InputError | None = None


def count_columns(dialogue: Dialogue) -> list[str]:
    """Return the columns of numbers, if there are enough of them to be places."""
    offered = [list(offer.items) for offer in dialogue.offers if offer.key == "cases"]
    return offered[-1] if offered and len(offered[-1]) > 2 else []


def _places(
    file: CaseFile, sheets: list[Loaded], dialogue: Dialogue, wanted: PlacesWanted
) -> Source | None:
    with suppress(AmbiguityError):  # the same question is put for the series
        if wanted.in_columns and (columns := count_columns(dialogue)):
            return Source.of(file.name, places_in_columns(file.content, dialogue.choices, columns))
        if sheets and (column := place_column(dialogue, wanted.column)):
            return Source.of(file.name, places_by_column(sheets, dialogue.choices, column))
    return None


def read_file(file: CaseFile, choices: Choices, wanted: PlacesWanted | None = None) -> FileReading:
    """Return the file's series by its own period, and its places if they are wanted."""
    found, sheets = FileReading(file.name, Dialogue(choices)), []
    try:
        sheets = load_sheets(file.content, found.dialogue)
        source = source_of(file.name, sheets, found.dialogue)
        summed_source(source, found.dialogue)  # for its questions, since years are joined first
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


def joined_series(readings: Sequence[FileReading], kept: Source | None = None) -> Joined:
    """Return the files' series as one, also with `kept`. Raises InputError."""
    for each in readings:
        if each.error:
            raise (
                InputError(msg("In {name}: {error}", name=each.name, error=each.error.message))
                if len(readings) > 1
                else each.error
            )
    choices = readings[0].dialogue.choices if readings else Choices()
    if kept and kept.series.period != "day" and not choices.period:
        # As where a place was opened from the table, which is by week.
        weeks = "iso" if kept.series.starts[-1].isoweekday() == 1 else "sunday"
        if any(each.source and each.source.series.period == "day" for each in readings):
            choices = choices._replace(period=kept.series.period, weeks=choices.weeks or weeks)
    sources = [each.source for each in readings if each.source]
    return join_all(sources, kept, partial(summed_source, dialogue=Dialogue(choices)))


def joined_places(readings: Sequence[FileReading], kept: Source | None = None) -> Joined | None:
    """Return the files' places as one, or None unless each has some. Raises InputError."""
    sources = [each.places for each in readings if each.places]
    if len(sources) < len(readings) or not (sources or kept):
        return None
    found = join_all(sources, kept)
    return found if len(found.source.places.names) > 1 else None


class Files(NamedTuple):
    """The files of a command."""

    readings: list[FileReading]
    saved: list[Source | None]  # the series and the places of a saved series
    left_out: list[str]  # the "earlier" exports that are later

    def _noted(self, source: Source) -> Source:
        said = msg(
            "Left out, as they end after the export in use: {left_out}.",
            left_out=some_of(self.left_out),
        )
        return with_warning(source, said) if self.left_out else source

    def series(self) -> Source:
        """Return the files' one series. Raises InputError."""
        return self._noted(joined_series(self.readings, self.saved[0]).source)

    def places(self) -> Source | None:
        """Return the files' places, or None unless each has some. Raises InputError."""
        found = joined_places(self.readings, self.saved[1])
        return found and self._noted(found.source)


def read_files(
    files: Iterable[CaseFile], choices: Choices, wanted: PlacesWanted | None = None
) -> Files:
    """Read the files one at a time, those in use before the earlier ones. Raises InputError."""
    found, newest = Files([], [None, None], []), 0
    for file in files:
        if is_saved_series(file.content):
            if found.saved[0]:
                raise InputError(
                    msg("{name} is a second saved series; give only the newest.", name=file.name)
                )
            saved = read_saved_series(file.content)
            found.saved[0] = saved.cases.as_source()
            found.saved[1] = saved.places.as_source() if saved.places else None
            newest = max(newest, span_of(saved.cases.reading().series).until)
            continue
        reading = read_file(file, choices, wanted)
        source = reading.source or reading.places
        ends = span_of(source.series).until if source else 0
        if file.is_earlier and ends > newest:
            found.left_out.append(file.name)
        else:
            found.readings.append(reading)
            newest = max(newest, ends)
    return found
