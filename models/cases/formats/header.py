"""Finds the header among a file's first rows."""

import re
from collections import defaultdict
from itertools import pairwise, zip_longest
from typing import NamedTuple

from models.cases.vocabulary import words
from models.cases.vocabulary.cells import (
    DASH_CHARACTERS,
    is_date_week_or_month,
    is_number,
    parse_whole_number,
    parse_year,
)

MAX_ROWS_SEARCHED_FOR_HEADER = 100
_NUMBERED_HEADER_PATTERN = re.compile(r"(\D{1,30}?)[ _.-]*(\d\d?)(\D{0,20})")

# For each quantity in a wide table, such as cases or deaths, this maps a column's position to the
# period in its header.
PeriodHeadersByQuantity = dict[str, dict[int, str]]


class TableHeader(NamedTuple):
    """A table's column names, and the rows that they take up.

    The header is in the rows from `start_row` up to `end_row`, which are equal if the file has
    none.
    """

    names: list[str]
    start_row: int
    end_row: int
    period_columns: PeriodHeadersByQuantity = {}


def is_number_or_period(cell: str) -> bool:
    """Return whether the cell is a number, a date, a week or a month."""
    return is_number(cell) or is_date_week_or_month(cell)


def is_data_row(row: list[str]) -> bool:
    """Return whether the row has two or more filled cells, one of them a number or a time."""
    return sum(map(bool, row)) > 1 and any(map(is_number_or_period, row))


def mentions_time(cell: str) -> bool:
    """Return whether the cell has a word such as "date", "week", "month" or "year".

    It is False for text of 60 characters or more.
    """
    kinds = (words.DATE_KEYWORDS, words.WEEK_KEYWORDS, words.MONTH_KEYWORDS, words.YEAR_KEYWORDS)
    return len(cell) < 60 and any(kind.found_in(cell) for kind in kinds)


def could_be_header_row(row: list[str]) -> bool:
    """Return whether the row has several filled cells and no numbers or periods, as a header does.

    Years are allowed, except in the first cell.
    """
    filled = [cell for cell in row if cell]
    holds_values = any(is_number_or_period(cell) and not parse_year(cell) for cell in filled)
    return len(filled) > 1 and not parse_year(row[0]) and not holds_values


def _numbered_period_columns(row: list[str]) -> PeriodHeadersByQuantity:
    """Return the columns headed by consecutive week or month numbers, grouped by prefix.

    Examples are C1 to C12, and casos_sem_01 to casos_sem_52. A run needs three columns, and must
    cover a whole year unless its prefix says "week" or "month". Only the longest runs are returned.
    """
    runs: PeriodHeadersByQuantity = defaultdict(dict)
    for place, cell in enumerate(row):
        if found := _NUMBERED_HEADER_PATTERN.fullmatch(cell):
            runs[f"{found[1]} {found[3]}".strip(" _.-")][place] = str(int(found[2]))

    def are_week_or_month_numbers(stem: str, numbers: list[int]) -> bool:
        named = words.WEEK_KEYWORDS.found_in(stem) or words.MONTH_KEYWORDS.found_in(stem)
        whole_year = numbers[0] == 1 and numbers[-1] in (12, 52, 53)
        in_turn = all(b == a + 1 for a, b in pairwise(numbers))
        return in_turn and len(numbers) >= 3 and numbers[-1] <= 53 and (named or whole_year)

    found_runs = {
        s: run
        for s, run in runs.items()
        if are_week_or_month_numbers(s, list(map(int, run.values())))
    }
    longest = max(map(len, found_runs.values()), default=0)
    return {stem: run for stem, run in found_runs.items() if len(run) == longest}


def _columns_headed_by_quantity_and_period(row: list[str]) -> PeriodHeadersByQuantity:
    """Return the columns headed by a quantity and a period, grouped by the quantity.

    An example is DHIS2's "Dengue cases March 2023". Returns {} if no quantity has three such
    columns.
    """
    runs: PeriodHeadersByQuantity = defaultdict(dict)
    for place, cell in enumerate(row):
        gaps = list(re.finditer("[ _]+", cell)) if re.search(r"(?:19|20)\d\d", cell) else []
        cuts = [(cell[: gap.start()], cell[gap.end() :]) for gap in gaps[:6] + gaps[6:][-6:]]
        splits = [
            pair for cut in cuts for pair in (cut, cut[::-1]) if is_date_week_or_month(pair[1])
        ]
        if splits:
            stem, period = max(splits, key=lambda split: len(split[1]))
            runs[stem][place] = period
    longest = max((list(run.values()) for run in runs.values()), key=len, default=[])
    alike = {stem: run for stem, run in runs.items() if list(run.values()) == longest}
    return alike if len(longest) >= 3 else {}


def _heads_one_or_two_periods(row: list[str], below: list[str], spelt: dict[int, str]) -> bool:
    """Return whether the row is like "Town, Week 1, Week 2, Total", with counts under the weeks."""
    if not spelt or min(spelt) == 0 or max(spelt) >= len(below) or any(map(is_number, row)):
        return False
    after = filter(None, (cell for k, cell in enumerate(row) if k > min(spelt) and k not in spelt))
    return (
        all(map(words.TOTAL_KEYWORDS.matches_whole_text, after))
        and all(is_number(below[k]) or below[k] in DASH_CHARACTERS for k in spelt)
        and not any(map(is_date_week_or_month, below))
        and any(map(words.PLACE_KEYWORDS.found_in, row[: min(spelt)]))
    )


def _find_period_columns(row: list[str], below: list[str]) -> PeriodHeadersByQuantity:
    """Return the columns that have a period as their header in `row`, grouped by quantity.

    Returns {} unless `row` is the header of a wide table, which has one column for each period.
    `below` is the next row.
    """
    spelt = {i: cell for i, cell in enumerate(row) if is_date_week_or_month(cell)}
    different = len(set(spelt.values()))
    plainly = different >= 8 or len(spelt) >= 0.4 * sum(map(bool, row))
    if different >= 3 and (plainly or not any(is_number(cell) for cell in row)):
        repeated = sum(i < len(below) and is_date_week_or_month(below[i]) for i in spelt)
        return (
            {"cases": spelt}
            if repeated < len(spelt) / 2 and not _looks_like_line_list_row(row, spelt)
            else {}
        )
    if _heads_one_or_two_periods(row, below, spelt):
        return {"cases": spelt}
    if is_number_or_period(row[0]):
        return {}
    if counted := _week_number_headers_by_position(row):
        return {"cases": counted}
    # Beside a column of dates or weeks, numbered columns are lags or age groups.
    runs = (
        (_numbered_period_columns(row) or _columns_headed_by_quantity_and_period(row))
        if not any(map(is_number_or_period, row))
        else {}
    )
    taken = {place for run in runs.values() for place in run}
    timed = any(
        is_date_week_or_month(under)
        or (
            words.WEEK_KEYWORDS.matches_whole_text(name)
            or words.MONTH_KEYWORDS.matches_whole_text(name)
        )
        for place, (name, under) in enumerate(zip(row, below, strict=False))
        if runs and place not in taken
    )
    return {} if timed else runs


def _looks_like_line_list_row(row: list[str], period_cells: dict[int, str]) -> bool:
    """Return whether the row's dates are scattered among numbers, as in a row of a line list."""
    together = max(period_cells) - min(period_cells) < 1.5 * len(period_cells)
    others = (cell for place, cell in enumerate(row) if place not in period_cells)
    return not together and any(is_number(cell) and not parse_year(cell) for cell in others)


def _week_number_headers_by_position(row: list[str]) -> dict[int, str]:
    """Return the row's whole numbers by position, if they count up like week numbers.

    Years are ignored. Returns {} unless there are at least six numbers, none above 53, and each
    follows the last. Week 1 may follow week 52 or 53.
    """
    counted = {
        i: c for i, c in enumerate(row) if parse_whole_number(c) is not None and not parse_year(c)
    }
    numbers = [parse_whole_number(cell) or 0 for cell in counted.values()]
    in_turn = all(b == a + 1 or (a >= 52 and b == 1) for a, b in pairwise(numbers))
    return counted if len(counted) >= 6 and in_turn and max(numbers) <= 53 else {}


def _merge_header_rows(upper: list[str], lower: list[str]) -> list[str]:
    """Return two header rows as one. An upper name spans the empty cells to its right."""
    names, span = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        span = above or (span if below else "")
        names.append(f"{span} {below}".strip())
    return names


def _row_text_recurs_in_data_below(rows: list[list[str]], at: int) -> bool:
    """Return whether some text in row `at` recurs in the same column of the data rows below.

    Such a row is data, such as a case with no date, and not a header.
    """
    later = filter(is_data_row, rows[at + 1 : at + 20])
    pairs = (pair for row in later for pair in zip(rows[at], row, strict=False))
    return any(
        a == b and a and not is_number_or_period(a) and not mentions_time(a) for a, b in pairs
    )


def _subcolumns_under_periods(
    row: list[str], below: list[str], period_cells: dict[int, str]
) -> PeriodHeadersByQuantity:
    """Return the period columns by quantity, where each period spans several, as cases and deaths.

    The quantities are named in the row `below`. Returns {} if the table is not laid out like that.
    """
    runs: PeriodHeadersByQuantity = defaultdict(dict)
    label = ""
    for place, (cell, part) in enumerate(zip_longest(row, below, fillvalue="")):
        label = period_cells.get(place, "" if cell else label)
        if label and part:
            runs[part][place] = label
    alike = len({tuple(each.values()) for each in runs.values()}) == 1
    return (
        dict(runs) if len(runs) > 1 and alike and not any(map(is_number_or_period, below)) else {}
    )


def _header_merged_with_adjacent_row(
    rows: list[list[str]], at: int, periods: PeriodHeadersByQuantity
) -> TableHeader:
    """Return the header at row `at`, merged with the row above or below if that is part of it."""
    above, row, below = rows[at - 1] if at else [""], rows[at], rows[at + 1]
    if periods:
        if parts := _subcolumns_under_periods(row, below, next(iter(periods.values()))):
            return TableHeader(_merge_header_rows(row, below), at, at + 2, parts)
        years = [cell if parse_year(cell) else "" for cell in above]
        first = min(map(min, periods.values()))
        if not any(years[first:]) or any(years[:first]):
            return TableHeader(row, at, at + 1, periods)
        names = _merge_header_rows(years, row)
        dated = {
            stem: {i: names[i].removesuffix(row[i]) + label for i, label in run.items()}
            for stem, run in periods.items()
        }
        return TableHeader(names, at - 1, at + 1, dated)
    if (
        any(below[1:])
        and not any(map(is_number_or_period, below))
        and not all(map(words.TOTAL_KEYWORDS.matches_whole_text, below[:1]))
        and not _row_text_recurs_in_data_below(rows, at + 1)
    ):
        return TableHeader(_merge_header_rows(row, below), at, at + 2)
    if (
        at
        and not above[0]
        and not any(is_number_or_period(cell) and not parse_year(cell) for cell in above)
    ):
        # A title may be indented too, but then it starts above a column of times or names, and not
        # above counts.
        first = next(i for i, cell in enumerate(above) if cell)
        if first < len(below) and is_number(below[first]) and not mentions_time(row[first]):
            return TableHeader(_merge_header_rows(above, row), at - 1, at + 1)
    return TableHeader(row, at, at + 1)


def find_header(rows: list[list[str]]) -> TableHeader:
    """Return the table's header: its column names and the rows that they are in.

    The first row that has periods across its columns is taken. Otherwise it is a row of text above
    data, preferring one with a word such as "date" and then the widest. The names are empty if the
    table has no header.
    """
    best, timed, width = -1, False, 0
    for at, row in enumerate(rows[:MAX_ROWS_SEARCHED_FOR_HEADER]):
        following, filled = rows[at + 1 : at + 4], sum(map(bool, row))
        if following and filled > width and (periods := _find_period_columns(row, following[0])):
            return _header_merged_with_adjacent_row(rows, at, periods)
        if (
            could_be_header_row(row)
            and any(map(is_data_row, following))
            and not _row_text_recurs_in_data_below(rows, at)
        ):
            if (score := (any(map(mentions_time, row)), filled)) >= (timed, width):
                best, (timed, width) = at, score
        elif (timed or at > 20) and all(map(is_data_row, [row, *following[:2]])):
            break
    if best >= 0:
        return _header_merged_with_adjacent_row(rows, best, {})
    first = next((at for at, row in enumerate(rows) if is_data_row(row)), len(rows))
    return (
        TableHeader([], first, first) if first < len(rows) else _header_of_date_only_line_list(rows)
    )


def _header_of_date_only_line_list(rows: list[list[str]]) -> TableHeader:
    """Return the header of a line list that has only dates, or whose dates cannot be read.

    It has no names if the list has no header. If no such list is found, it also starts after the
    last row.
    """
    for at, (row, below) in enumerate(pairwise(rows[:MAX_ROWS_SEARCHED_FOR_HEADER])):
        if len(row) == len(below) and re.search(r"\d", "".join(below)):
            is_timed = any(map(mentions_time, row)) or any(map(is_date_week_or_month, below))
            # A row with digits could be a patient's record, which no message may quote as a header.
            if is_timed and not re.search(r"\d\d", "".join(row)):
                return TableHeader(row, at, at + 1)
            if len(row) == 1 and is_date_week_or_month(row[0]):
                return TableHeader([], at, at)
    return TableHeader([], len(rows), len(rows))
