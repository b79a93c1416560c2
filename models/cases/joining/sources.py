"""What one or more files hold of a series, ready to be joined with others."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from models.cases.places import ALL_PLACES, Places
from models.cases.questions import Dialogue, some_of
from models.cases.reader import Loaded, tallies_of, unsummed_reading
from models.cases.revisions import Export
from models.cases.series import CaseSeries, Reading
from models.cases.tally import Records
from models.cases.time.calendar import Date
from models.cases.vocabulary import words
from models.language import join_text, msg, plural

_MOST_LABELS, _MOST_NOTED_FILES = 30, 6


EXAMPLE_SOURCE = msg("the built-in example, Peru from 2019 to 2022, with simulated late reports")
_OF_A_FILE = "the file "


def stored_source(name: str) -> str:
    """Return where counts are from, in the English form that every format stores."""
    return f"{_OF_A_FILE}{name}"


def source_name(source: str) -> str:
    """Return the name in a stored source."""
    return source.removeprefix(_OF_A_FILE)


def _files_in_words(names: str, number: int) -> str:
    return plural(number, "the file {names}", "the files {names}", names=names)


def source_in_words(source: str) -> str:
    """Return a stored source as text to show."""
    if source.startswith(EXAMPLE_SOURCE):
        return join_text([EXAMPLE_SOURCE, source.removeprefix(EXAMPLE_SOURCE)], "")
    return _files_in_words(source_name(source), 1) if source.startswith(_OF_A_FILE) else source


class SourceFile(NamedTuple):
    name: str
    span: Export
    warnings: list[str]


class Source(NamedTuple):
    """A single series is the total of no places."""

    places: Places
    files: list[SourceFile]  # that give some of the counts, the newest first
    faults: Mapping[Date, str] = {}
    labels: Mapping[str, list[str]] = {}  # the places that it is of, by the column that names them
    is_earlier: bool = False  # than another that ends with it, by the user's word

    @classmethod
    def of(cls, name: str, found: Reading | Places) -> "Source":
        """Return the source that the one file of this name gives."""
        if isinstance(found, Places):
            return cls(found, [SourceFile(name, span_of(found.total), found.total.warnings)])
        alone = Places("", [], np.empty((0, len(found.series.starts))), found.series)
        return cls.of(name, alone)._replace(faults=found.faults)

    @property
    def series(self) -> CaseSeries:
        return self.places.total

    @property
    def name(self) -> str:
        """The newest file's name."""
        return self.files[0].name

    @property
    def description(self) -> str:
        """As "the file cases.csv", or with others that give some of the counts."""
        names = list(dict.fromkeys(each.name for each in self.files))
        return _files_in_words(some_of(names, 3), len(names))

    @property
    def place(self) -> str:
        """The one place that all its rows are of, by name if it has one. Empty if there is none."""
        single = [values[0] for values in self.labels.values() if len(values) == 1]
        named = [name for name in reversed(single) if name.strip("0")]  # 0 is the code for none
        return max(named, key=lambda name: not name.isdecimal(), default="")

    def named(self, place: str) -> "Source":
        """Return it with the place that was chosen in it, if one was, among its labels."""
        named = {"chosen place": [place]} if place and place != ALL_PLACES else {}
        return self._replace(labels={**self.labels, **named})

    @property
    def reading(self) -> Reading:
        """With the warnings of every file."""
        newest, *others = self.files
        older = [
            msg("In {name}: {text}", name=each.name, text=text)
            for each in others[:_MOST_NOTED_FILES]
            for text in each.warnings
            if text not in newest.warnings
        ]
        return Reading(self.series._replace(warnings=[*newest.warnings, *older]), self.faults)


def span_of(series: CaseSeries) -> Export:
    """Return the days from the series' first count to its last."""
    known = series.trimmed()
    first, until = known.ordinals[[0, -1]].tolist()
    last_day = known.reporting.last_day
    return Export(first, last_day.toordinal() + 1 if last_day else until)


def _labels(records: Records) -> dict[str, list[str]]:
    found = {}
    for title in records.table.titles:
        stated = re.fullmatch(r"([^:]{2,40}): *(.{2,80})", title)
        if stated and words.PLACE.within(stated[1]):
            found[words.plain(stated[1])] = [stated[2]]
    for name, column in records.table.columns.items():
        if not words.PLACE.within(name) or words.NEVER_LISTED.within(name):
            continue
        values = [value for value in column.at(records.counted).values if value]
        # The villages in a line list change from file to file.
        if 1 <= len(values) <= (_MOST_LABELS if records.counts else 1):
            found[words.plain(name)] = [value[:200] for value in values]
    return found


def source_of(name: str, sheets: list[Loaded], dialogue: Dialogue) -> Source:
    """Return a file's series by its own period. Raises InputError."""
    tallies = tallies_of(sheets, dialogue)
    source = Source.of(name, unsummed_reading(tallies, dialogue))
    records = tallies[0].records
    return source._replace(labels=_labels(records) if records and len(tallies) == 1 else {})
