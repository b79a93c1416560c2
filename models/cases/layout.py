"""A file's rows as named columns, with periods across the columns turned into rows."""

import re
from collections import Counter
from typing import NamedTuple

from models.cases import words
from models.cases.header import (
    HEADER_WITHIN,
    Header,
    find_header,
    holds_data,
    is_heading,
    is_value,
    names_time,
)
from models.cases.sheets import Rows
from models.cases.stamps import is_number, whole_number, year_and_number, year_of
from models.errors import InputError, shown

Line = tuple[int, list[str]]


class Table(NamedTuple):
    titles: list[str]
    columns: dict[str, list[str]]
    lines: list[int]  # where each row stands in the file


def _is_tag_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and all(cell.startswith("#") for cell in filled)


def _unique(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for index, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"unnamed {index}"
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return unique


def _fill_merged(name: str, cells: list[str], totals: set[int]) -> list[str]:
    """A spreadsheet's merged cells hold their text only in the first row."""
    filled = [cell for cell in cells if cell]
    if not cells[0] or len(filled) > 0.6 * len(cells):
        return cells
    if not names_time(name) and any(is_number(cell) and not year_of(cell) for cell in set(filled)):
        return cells
    result, last = [], ""
    for row, cell in enumerate(cells):
        last = cell or last
        result.append(cell if row in totals else last)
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


def _body(rows: list[Line], header: Header) -> list[Line]:
    """The rows under the header, less its repeats at page breaks. A second table is refused."""
    body, own = rows[header.end :], [row for _, row in rows[header.start : header.end]]
    first_name = next(filter(None, own[0]), None) if own else None
    for at, (line, row) in enumerate(body[1:-1], 1):
        if (
            first_name in row[:3]
            and (row in own or is_heading(row))
            and holds_data(body[at + 1][1])
        ):
            restarts = body[at + 1][1][0] == body[0][1][0] and sum(map(bool, row)) == 2
            if restarts or row not in own or not holds_data(body[at - 1][1]):
                raise InputError(
                    f"The file has a second table from line {line}; save the one that you need by "
                    "itself."
                )
    return [(line, row) for line, row in body if row not in own and not row[0].startswith("# ")]


def _columns(names: list[str], body: list[Line]) -> dict[str, list[str]]:
    columns = {
        name: [row[i] if i < len(row) else "" for _, row in body] for i, name in enumerate(names)
    }
    counts = [i for i, name in enumerate(names) if any(map(is_number, columns[name][:20]))]
    # Only the labels to the left of the counts are ever merged; a note on the right is not.
    for name in names[: max(counts, default=0)]:
        if "" in columns[name] and not words.CASES.within(name):
            totals = {
                k
                for k, (_, row) in enumerate(body)
                if not columns[name][k] and any(c[:5].lower() == "total" for c in row[:4])
            }
            columns[name] = _fill_merged(name, columns[name], totals)
    return {
        name: cells
        for name, cells in columns.items()
        if any(cells) or not name.startswith("unnamed")
    }


def _period_unit(titles: list[str], header: Header) -> str:
    """What to call the periods of a wide table, which decides how bare numbers are read."""
    first, about = header.names[header.periods[0]], " ".join([*titles, *header.names])
    bare = whole_number(first) and not year_and_number(first)
    if words.WEEK.within(about) or (bare and len(header.periods) > 12):
        return "week"
    return "month" if words.MONTH.within(about) else "period"


def find_table(all_rows: Rows) -> Table:
    rows = [
        (line, row) for line, row in enumerate(all_rows, 1) if any(row) and not _is_tag_row(row)
    ]
    header = find_header([row for _, row in rows[: HEADER_WITHIN + 4]])
    titles = [" ".join(filter(None, row)) for _, row in rows[: header.start]]
    if not (body := _body(rows, header)):
        raise InputError(
            "The file holds no table of counts; it needs a column of dates or weeks and a column "
            "of cases."
        )
    width = len(header.names) or Counter(len(row) for _, row in body).most_common(1)[0][0]
    body = _fitted(body, width)
    names = _unique(header.names or [f"column {index + 1}" for index in range(width)])
    table = Table(titles, _columns(names, body), [line for line, _ in body])
    if header.periods:
        periods, unit = (
            {names[i]: header.names[i] for i in header.periods},
            _period_unit(titles, header),
        )
        if len(set(periods.values())) < len(periods):
            raise InputError(
                "A period heads more than one column; keep one column for each, or put its year "
                "in its header."
            )
        return _lengthen(table, periods, unit if unit not in names else f"{unit} (across)")
    years = {name: name for name in table.columns if year_of(name)}
    return _lengthen(table, years, "year") if years else table


def _fitted(body: list[Line], width: int) -> list[Line]:
    """Drops footnotes that are wider than the table, and refuses rows of data that are."""
    kept, usual = [], Counter(len(row) for _, row in body).most_common(1)[0][0]
    for line, row in body:
        # Where rows usually end early, an unquoted 1,400 spills into the next column.
        if 1 < usual < len(row) <= width and re.fullmatch(
            r"\d{1,3} \d{3}", " ".join(row[usual - 1 : usual + 1])
        ):
            raise InputError(
                f"Line {line} has one cell more than most; if {row[usual - 1]},{row[usual]} is "
                "one number, put it in quotes."
            )
        if len(row) > width and (extra := [cell for cell in row[width:] if cell]):
            if any(map(is_number, extra)) and any(map(is_value, row[:width])):
                raise InputError(
                    f"Line {line} has more cells than the header ({shown(extra[0])} is left "
                    "over); if a number there holds the separator, put it in quotes."
                )
            if not any(map(is_value, row[:width])):
                continue
        kept.append((line, row))
    if not kept:
        raise InputError("No row fits under the file's header; check its separators.")
    return kept
