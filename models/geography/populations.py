"""Reads a table of populations: a name or a code, and a number of people, for each place."""

import math
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from statistics import median
from typing import NamedTuple

from models.cases.files import CaseFile
from models.cases.formats import limits
from models.cases.formats.sheets import read_sheets
from models.cases.questions import (
    AmbiguityError,
    Choices,
    ReadingContext,
    abbreviated_list_in_words,
)
from models.cases.table import Sheet
from models.cases.vocabulary import words
from models.cases.vocabulary.cells import parse_date_week_or_month
from models.errors import InputError, quote_value
from models.geography.place_list import (
    MAX_LISTED_PLACES,
    ListedPlaces,
    StoredPlaceList,
    key_and_region_columns,
)
from models.language import msg
from models.number_format import parse_number

MAX_POPULATION_FILE_BYTES = 20 * 2**20
_MAX_ROWS, _ROWS_TO_RECOGNISE, _MAX_COLUMNS_TO_RECOGNISE = 500_000, 60, 150
# With no word for it in the header, numbers are taken for populations only if they are this large.
_MIN_MEDIAN_OF_UNNAMED_POPULATIONS = 1000
_PEOPLE_KEYWORDS = words.Keywords(
    r"pop\w*|pob\w*|habitantes|inhabitants|people|persons|pessoas|personas|residents|moradores|"
    r"penduduk|dan so",
    "人口|ประชากร",
)
_NOT_PEOPLE_KEYWORDS = words.Keywords(r"dens\w+|growth|rate|tasa|taxa|percent\w*|pct|share|km2?")
_IN_THOUSANDS_KEYWORDS = words.Keywords(r"thousands?|miles|mil|milhares|000s?|millions?|millones")
_PARTS_OF_A_POPULATION = (
    (words.Keywords(r"urban[oa]?"), words.Keywords(r"rural")),
    (
        words.Keywords(r"men|males?|homens|hombres|masculin[oa]"),
        words.Keywords(r"women|females?|mulheres|mujeres|fem[ei]nin[oa]"),
    ),
)
_YEAR_PATTERN = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_FOOTNOTE_PATTERN = re.compile(r"\s*(?:\(.{1,3}\)|\[.{1,3}\]|\*+)$")


def _number_of_people(cell: str) -> float:
    """Return the number in a cell, where any mark parts thousands, or NaN if it has none."""
    with suppress(InputError):
        if "/" not in cell:
            return parse_number(_FOOTNOTE_PATTERN.sub("", cell), "", whole=True)
    return math.nan


class _Columns(NamedTuple):
    """A sheet's columns by header, and the text above them."""

    titles: str
    cells: dict[str, list[str]]

    @classmethod
    def from_sheet(cls, sheet: Sheet, most_rows: int) -> "_Columns":
        rows = [[cell.strip() for cell in row] for row in islice(sheet.rows(0, 1, None), most_rows)]
        widths = [sum(map(bool, row)) for row in rows]
        usual = max(Counter(w for w in widths if w > 1).most_common(1), default=(2, 0))[0]
        top = next((k for k, width in enumerate(widths) if width >= max(usual - 1, 2)), len(rows))
        header = rows[top] if rows[top:] else []
        has_header = not any(
            _number_of_people(cell) > 0 and not _YEAR_PATTERN.fullmatch(cell) for cell in header
        )
        body = [row for row in rows[top + has_header :] if sum(map(bool, row)) > 1]
        names = [cell if has_header and cell else f"#{k + 1}" for k, cell in enumerate(header)]
        cells = {
            n: [row[k] if row[k:] else "" for row in body] for k, n in enumerate(names) if body
        }
        return cls(" ".join(cell for row in rows[:top] for cell in row), cells)

    def is_of_numbers(self, name: str) -> bool:
        cells = [*filter(None, self.cells[name][:_ROWS_TO_RECOGNISE])]
        return 2 * sum(_number_of_people(cell) >= 0 for cell in cells) > len(cells)

    def typical_number(self, name: str) -> float:
        return median([n for n in map(_number_of_people, self.cells[name]) if n >= 0] or [0])

    @property
    def year_column(self) -> str | None:
        of_years = (
            n for n, cells in self.cells.items() if all(map(_YEAR_PATTERN.fullmatch, cells))
        )
        return next(filter(words.YEAR_KEYWORDS.found_in, of_years), None)

    @property
    def candidates(self) -> list[str]:
        """The columns that may hold populations: those that say so, if any does."""
        numbers = [
            name
            for name in filter(self.is_of_numbers, self.cells)
            if name != self.year_column
            and not words.ID_OR_CODE_KEYWORDS.found_in(name)
            and not _NOT_PEOPLE_KEYWORDS.found_in(name)
        ]
        named = [*filter(_PEOPLE_KEYWORDS.found_in, numbers)]
        unnamed = [name for name in numbers if name != next(iter(self.cells))]
        return named or [n for n in unnamed if not words.PLACE_KEYWORDS.found_in(n)]

    @property
    def has_cases_or_dates(self) -> bool:
        """Whether a header or a column speaks of cases, or of any time finer than years."""
        kinds = (
            words.CASE_KEYWORDS,
            words.WEEK_KEYWORDS,
            words.MONTH_KEYWORDS,
            words.DATE_KEYWORDS,
        )

        def is_date(text: str) -> bool:
            return not text.isdecimal() and parse_date_week_or_month(text) is not None

        candidates = self.candidates
        return any(
            (any(kind.found_in(name) for kind in kinds) and not self._is_population_header(name))
            or (is_date(name) and not name.startswith("#"))
            or 2 * sum(map(is_date, cells)) > len(cells) * (2 if name in candidates else 1)
            for name, cells in self.cells.items()
        )

    @staticmethod
    def _is_population_header(name: str) -> bool:
        return _PEOPLE_KEYWORDS.found_in(name) or words.TOTAL_KEYWORDS.matches_whole_text(name)


def _longest_sheet(content: bytes) -> Sheet:
    try:
        sheets = read_sheets(content, ReadingContext())
    except AmbiguityError as question:
        if question.offer.key != "sheet":
            raise
        sheets = read_sheets(content, ReadingContext(Choices(sheet=question.offer.items)))
    return max(sheets, key=lambda sheet: sheet.row_count)


def looks_like_population_table(content: bytes) -> bool:
    """Return whether a file is a table of numbers of people, with no cases and no dates."""
    if len(content) > MAX_POPULATION_FILE_BYTES:
        return False
    try:
        table = _Columns.from_sheet(_longest_sheet(content), _ROWS_TO_RECOGNISE)
    except InputError:
        return False
    if len(table.cells) > _MAX_COLUMNS_TO_RECOGNISE:
        return False
    if not (candidates := table.candidates) or table.has_cases_or_dates:
        return False
    if any(map(_PEOPLE_KEYWORDS.found_in, [table.titles, *candidates])):
        return True
    first = next(iter(table.cells))
    has_places = not table.is_of_numbers(first) or any(
        kind.found_in(first) for kind in (words.ID_OR_CODE_KEYWORDS, words.PLACE_KEYWORDS)
    )
    return (
        has_places
        and len(candidates) == 1
        and not words.CASE_KEYWORDS.found_in(table.titles)
        and table.typical_number(candidates[0]) >= _MIN_MEDIAN_OF_UNNAMED_POPULATIONS
    )


def _nearest_year(years: set[int], wanted: int) -> int:
    """Return the latest of the years that is not after `wanted`, or else the earliest."""
    return max((year for year in years if year <= wanted), default=min(years))


def _population_columns(table: _Columns, year: int) -> list[str]:
    """Return the columns to add up for that year: the largest, as a total is, or its two parts.

    Raises InputError if it is one part, such as the urban, and the other is not there.
    """
    names = table.candidates
    years = {name: int(found[0]) for name in names if (found := _YEAR_PATTERN.search(name))}
    if years:
        nearest = _nearest_year({*years.values()}, year)
        names = [name for name in names if years.get(name, nearest) == nearest]
    largest = max(names, key=table.typical_number)
    for pair in _PARTS_OF_A_POPULATION:
        if sum(kind.found_in(largest) for kind in pair) == 1:
            parts = [name for kind in pair for name in filter(kind.found_in, names)]
            if len(parts) != 2 or not all(any(map(kind.found_in, parts)) for kind in pair):
                raise InputError(
                    msg(
                        "The column {column} holds only a part of the people; add one with the "
                        "whole population.",
                        column=quote_value(largest),
                    )
                )
            return parts
    return [largest]


def _without_repeats(name: str, entries: ListedPlaces) -> tuple[ListedPlaces, list[str]]:
    """Return the entries with each place once, and a sentence on any that were repeated.

    A place with two different numbers gets neither.
    """
    rows_by_place: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(zip(*entries.keys, *entries.regions, strict=True)):
        if any(cells):
            rows_by_place.setdefault(tuple(map(words.normalise_text, cells)), []).append(row)
    alike, unlike, populations = list[str](), list[str](), []
    for rows in rows_by_place.values():
        numbers = {n for row in rows if (n := entries.populations[row]) > 0}
        populations.append(min(numbers) if len(numbers) == 1 else math.nan)
        if rows[1:]:
            (unlike if len(numbers) > 1 else alike).append(entries.description(rows[0]))
    notes = []
    if unlike:
        notes.append(
            msg(
                "{file} repeats {names} with different populations, so neither is used; keep one "
                "row for each place.",
                file=name,
                names=abbreviated_list_in_words(unlike),
            )
        )
    if alike:
        notes.append(
            msg(
                "{file} repeats {names} with the same population, which is counted once.",
                file=name,
                names=abbreviated_list_in_words(alike),
            )
        )
    return entries.select([rows[0] for rows in rows_by_place.values()], populations), notes


def read_population_table(file: CaseFile, year: int) -> StoredPlaceList:
    """Return a table's places and populations. Of several years, it takes the one for `year`.

    Raises InputError, whose message does not name the file.
    """
    if len(file.content) > MAX_POPULATION_FILE_BYTES:
        limit = MAX_POPULATION_FILE_BYTES // 2**20
        raise InputError(msg("A table of populations may have at most {limit} MB.", limit=limit))
    sheet = _longest_sheet(file.content)
    limits.require_within_limit(sheet.row_count, _MAX_ROWS, msg("rows"))
    table, notes = _Columns.from_sheet(sheet, _MAX_ROWS), []
    if not table.candidates:
        raise InputError(
            msg("No column holds populations; give a name or a code, and a number of people.")
        )
    if years := table.cells.get(table.year_column or ""):
        nearest = _nearest_year({*map(int, years)}, year)
        rows = [k for k, cell in enumerate(years) if int(cell) == nearest]
        table = table._replace(cells={n: [c[k] for k in rows] for n, c in table.cells.items()})
        notes.append(msg("The populations are those of {year}.", year=nearest))
    column = " + ".join(columns := _population_columns(table, year))
    if _IN_THOUSANDS_KEYWORDS.found_in(column):
        raise InputError(
            msg(
                "The column {column} is in thousands or millions; give whole numbers of people.",
                column=quote_value(column),
            )
        )
    if (candidates := table.candidates)[1:]:
        notes.append(msg("The populations are in the column {column}.", column=quote_value(column)))
    others = {name: cells for name, cells in table.cells.items() if name not in candidates}
    entries = key_and_region_columns(others)
    if not entries.keys:
        raise InputError(
            msg(
                "No column gives each row a name or a code of its own. If places are repeated, as "
                "by sex or age, keep one row for each with its whole population."
            )
        )
    cells = zip(*(table.cells[name] for name in columns), strict=True)
    sums = (sum(map(_number_of_people, row)) for row in cells)
    numbers = [n if n > 0 else math.nan for n in sums]
    entries, repeats = _without_repeats(file.name, entries._replace(populations=numbers))
    limits.require_within_limit(entries.size, MAX_LISTED_PLACES, msg("places"))
    return StoredPlaceList.from_entries(file.name, entries, notes + repeats)
