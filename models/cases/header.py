"""Finding the header among a file's first rows."""

from itertools import pairwise, zip_longest
from typing import NamedTuple

from models.cases import words
from models.cases.stamps import is_number, stamp_of, whole_number, year_and_number, year_of

HEADER_WITHIN = 100


class Header(NamedTuple):
    """It takes the rows from `start` up to `end`, which are equal if the file has none."""

    names: list[str]
    start: int
    end: int
    periods: list[int]  # the columns that are headed by periods, in a wide table


def is_value(cell: str) -> bool:
    return is_number(cell) or _is_period(cell)


def _is_period(cell: str) -> bool:
    return stamp_of(cell) is not None or year_and_number(cell) is not None


def holds_data(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1 and any(map(is_value, row))


def names_time(cell: str) -> bool:
    kinds = (words.DATE, words.WEEK, words.MONTH, words.YEAR)
    return len(cell) < 60 and any(kind.within(cell) for kind in kinds)


def is_heading(row: list[str]) -> bool:
    """Years may head columns, but a row that starts with one is data."""
    filled = [cell for cell in row if cell]
    return (
        len(filled) > 1
        and not year_of(row[0])
        and all(year_of(c) or not is_value(c) for c in filled)
    )


def _period_columns(row: list[str], below: list[str]) -> list[int]:
    """The columns that this row heads with periods, if it is the header of a wide table."""
    spelt = [i for i, cell in enumerate(row) if _is_period(cell)]
    if len({row[i] for i in spelt}) >= 3 and len(spelt) >= 0.4 * sum(map(bool, row)):
        repeated = sum(i < len(below) and _is_period(below[i]) for i in spelt)
        return spelt if repeated < len(spelt) / 2 else []
    counted = [i for i, cell in enumerate(row) if whole_number(cell) is not None]
    numbers = [whole_number(row[i]) or 0 for i in counted]
    consecutive = all(b == a + 1 for a, b in pairwise(numbers))
    return (
        counted
        if len(counted) >= 6 and consecutive and numbers[-1] <= 53 and not is_value(row[0])
        else []
    )


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A name in the upper row also spans the empty cells to its right."""
    names, span = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        span = above or (span if below else "")
        names.append(f"{span} {below}".strip())
    return names


def _with_second_row(rows: list[list[str]], at: int, periods: list[int]) -> Header:
    above, row, below = rows[at - 1] if at else [""], rows[at], rows[at + 1]
    if periods:
        years = [cell if year_of(cell) else "" for cell in above]
        over_periods = any(years[periods[0] :]) and not any(years[: periods[0]])
        return Header(
            _joined(years, row) if over_periods else row, at - over_periods, at + 1, periods
        )
    if (
        any(below[1:])
        and not any(map(is_value, below))
        and not all(map(words.TOTAL.are, below[:1]))
    ):
        return Header(_joined(row, below), at, at + 2, [])
    if (
        at
        and not above[0]
        and not any(map(is_value, set(above) - {c for c in above if year_of(c)}))
    ):
        # A title may be indented too, but then it starts over the time or a name, not over counts.
        first = next(i for i, cell in enumerate(above) if cell)
        if first < len(below) and is_number(below[first]) and not names_time(row[first]):
            return Header(_joined(above, row), at - 1, at + 1, [])
    return Header(row, at, at + 1, [])


def find_header(rows: list[list[str]]) -> Header:
    """Of the rows of text just above data, one that names a time wins, and then the widest."""
    best, timed, width = -1, False, 0
    for at, row in enumerate(rows[:HEADER_WITHIN]):
        following, filled = rows[at + 1 : at + 4], sum(map(bool, row))
        if following and (periods := _period_columns(row, following[0])) and filled > width:
            return _with_second_row(rows, at, periods)
        if is_heading(row) and any(map(holds_data, following)):
            if (score := (any(map(names_time, row)), filled)) >= (timed, width):
                best, (timed, width) = at, score
        elif (timed or at > 20) and all(map(holds_data, [row, *following[:2]])):
            break
    if best >= 0:
        return _with_second_row(rows, best, [])
    first = next((at for at, row in enumerate(rows) if holds_data(row)), len(rows))
    return Header([], first, first, [])
