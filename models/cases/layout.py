"""Finding the table among a file's rows, and turning periods across the columns into rows."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from models.cases import words
from models.cases.sheets import Rows
from models.cases.stamps import is_number, stamp_of, whole_number, year_and_number, year_of
from models.errors import InputError, shown

_HEADER_WITHIN = 100


class Table(NamedTuple):
    titles: list[str]
    columns: dict[str, list[str]]
    lines: list[int]  # where each row stands in the file


def _is_value(cell: str) -> bool:
    return is_number(cell) or stamp_of(cell) is not None or year_and_number(cell) is not None


def _names_time(cell: str) -> bool:
    return any(kind.within(cell) for kind in (words.DATE, words.WEEK, words.MONTH, words.YEAR))


def _is_tag_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and all(cell.startswith("#") for cell in filled)


def _period_columns(row: list[str], below: list[str]) -> list[int]:
    """The columns that this row heads with periods, if it is the header of a wide table."""
    spelt = [i for i, cell in enumerate(row) if stamp_of(cell) or year_and_number(cell)]
    if len({row[i] for i in spelt}) >= 3 and len(spelt) >= 0.4 * sum(map(bool, row)):
        repeated = sum(
            i < len(below) and bool(stamp_of(below[i]) or year_and_number(below[i])) for i in spelt
        )
        return spelt if repeated < len(spelt) / 2 else []
    counted = [i for i, cell in enumerate(row) if whole_number(cell) is not None]
    numbers = [whole_number(row[i]) or 0 for i in counted]
    consecutive = all(b == a + 1 for a, b in pairwise(numbers))
    return (
        counted
        if len(counted) >= 6 and consecutive and numbers[-1] <= 53 and not _is_value(row[0])
        else []
    )


def _holds_data(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1 and any(map(_is_value, row))


def _find_header(rows: list[list[str]]) -> tuple[int, list[int]]:
    """Its position, or -1 if there is none, and its columns of periods if it is wide.

    Of the rows of text just above data, one that names a time wins, and then the widest.
    """
    best, names_time, width = -1, False, 0
    for position, row in enumerate(rows[:_HEADER_WITHIN]):
        following, filled = rows[position + 1 : position + 4], [cell for cell in row if cell]
        if following and (periods := _period_columns(row, following[0])) and len(filled) > width:
            return position, periods
        # Years may head columns, but a row that starts with one is data.
        is_text = (
            len(filled) > 1
            and not year_of(filled[0])
            and all(year_of(c) or not _is_value(c) for c in filled)
        )
        if is_text and any(map(_holds_data, following)):
            score = (any(_names_time(cell) and len(cell) < 60 for cell in filled), len(filled))
            if score >= (names_time, width):
                best, (names_time, width) = position, score
        elif (names_time or position > 20) and all(map(_holds_data, [row, *following[:2]])):
            break
    return best, []


def _unique(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for index, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"unnamed {index}"
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique


def _fill_merged(cells: list[str]) -> list[str]:
    """A spreadsheet's merged cells hold their text only in the first row."""
    filled = [cell for cell in cells if cell]
    labels = all(year_of(cell) or not _is_value(cell) for cell in set(filled))
    if not (cells[0] and labels and len(filled) < len(cells) / 3):
        return cells
    result, last = [], ""
    for cell in cells:
        last = cell or last
        result.append(last)
    return result


def _lengthen(table: Table, periods: dict[str, str], name: str) -> Table:
    """One row for each cell under a period. Totals across the periods are dropped."""
    across = list(zip(*(table.columns[n] for n in periods), strict=True))
    # A footnote that holds the separator spills into the first periods.
    rows = [k for k, cells in enumerate(across) if any(is_number(c) or c == "-" for c in cells)]
    kept = {
        n: cells
        for n, cells in table.columns.items()
        if n not in periods and not words.TOTAL.are(n)
    }
    columns = {n: [cells[k] for k in rows for _ in periods] for n, cells in kept.items()}
    columns[name] = list(periods.values()) * len(rows)
    columns["cases"] = [cell for k in rows for cell in across[k]]
    if not rows:
        raise InputError("The file has periods across its columns, but no counts under them.")
    return Table(table.titles, columns, [table.lines[k] for k in rows for _ in periods])


def find_table(all_rows: Rows) -> Table:
    rows = [
        (line, row) for line, row in enumerate(all_rows, 1) if any(row) and not _is_tag_row(row)
    ]
    position, periods = _find_header([row for _, row in rows[: _HEADER_WITHIN + 4]])
    header = rows[position][1] if position >= 0 else []
    if position < 0:
        position = next((k for k, (_, row) in enumerate(rows) if _holds_data(row)), len(rows)) - 1
    titles = [" ".join(filter(None, row)) for _, row in rows[: position + (not header)]]
    body = [
        (line, row)
        for line, row in rows[position + 1 :]
        if row != header and not row[0].startswith("# ")
    ]
    if not body:
        raise InputError(
            "The file holds no table of counts; it needs a column of dates or weeks and a column "
            "of cases."
        )
    width = len(header) or Counter(len(row) for _, row in body).most_common(1)[0][0]
    body = _fitted(body, width)
    names = _unique(header or [f"column {index + 1}" for index in range(width)])
    columns = {
        name: _fill_merged([row[i] if i < len(row) else "" for _, row in body])
        for i, name in enumerate(names)
    }
    table = Table(
        titles,
        {n: c for n, c in columns.items() if any(c) or not n.startswith("unnamed")},
        [line for line, _ in body],
    )
    if periods:
        bare = whole_number(header[periods[0]]) and not year_and_number(header[periods[0]])
        about = " ".join([*titles, *header])
        unit = (
            "week"
            if words.WEEK.within(about) or (bare and len(periods) > 12)
            else "month"
            if words.MONTH.within(about)
            else "period"
        )
        return _lengthen(
            table,
            {names[i]: header[i] for i in periods},
            unit if unit not in names else f"{unit} (across)",
        )
    years = {name: name for name in table.columns if year_of(name)}
    return _lengthen(table, years, "year") if years else table


def _fitted(body: list[tuple[int, list[str]]], width: int) -> list[tuple[int, list[str]]]:
    """Drops footnotes that are wider than the table, and refuses rows of data that are."""
    kept = []
    for line, row in body:
        if len(row) > width and (extra := [cell for cell in row[width:] if cell]):
            if any(map(is_number, extra)) and any(map(_is_value, row[:width])):
                raise InputError(
                    f"Line {line} has more cells than the header ({shown(extra[0])} is left "
                    "over); if a number there holds the separator, put it in quotes."
                )
            if not any(map(_is_value, row[:width])):
                continue
        kept.append((line, row))
    if not kept:
        raise InputError("No row fits under the file's header; check its separators.")
    return kept
