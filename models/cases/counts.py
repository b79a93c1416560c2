"""Which columns hold the cases, and their numbers."""

import math
import re

from models.cases import words
from models.cases.layout import Table
from models.cases.questions import Dialogue, Offer, find
from models.cases.stamps import is_number
from models.errors import InputError, listed, shown

_DASHES = frozenset("-–—−")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d\d)*(?:\{mark}\d{{3}})+") for mark in ".,"
}
LARGEST_COUNT = 1e10


def is_missing(cell: str) -> bool:
    return cell not in _DASHES and words.plain(cell) in words.MISSING


def numeric_columns(table: Table, rows: list[int], time_columns: list[str]) -> list[str]:
    found = []
    for name, cells in table.columns.items():
        sample = [
            cell
            for row in rows[:: max(1, len(rows) // 500)]
            if (cell := cells[row]) and not is_missing(cell)
        ]
        if (
            name not in time_columns
            and sum(is_number(cell) or cell in _DASHES for cell in sample) > len(sample) / 2
        ):
            found.append(name)
    return found


def choose_columns(numeric: list[str], dialogue: Dialogue) -> list[str]:
    if not numeric:
        raise InputError(
            "The file is no case series: it has no column of counts. A list of single cases must "
            "first be counted by day or week."
        )
    offer, given = Offer("cases", "Cases column", numeric, ()), dialogue.choices.cases
    chosen = list(dict.fromkeys(find(name, numeric) or "" for name in given))
    if "" in chosen:
        missing = next(name for name in given if not find(name, numeric))
        raise dialogue.ask(f"The file has no column of numbers called {shown(missing)}", offer)
    if not chosen:
        likely = [
            n
            for n in numeric
            if not (words.NOT_CASES.within(n) or words.IDENTIFIER.within(n) or "%" in n)
        ]
        likely = [name for name in likely if not words.CUMULATIVE.within(name)] or likely
        named = [name for name in likely if words.CASES.within(name)] or likely
        chosen = (
            likely if len(likely) == 1 else [name for name in named if words.ONLY_CASES.are(name)]
        )
        if len(chosen) != 1:
            question = (
                "More than one column could hold the cases"
                if named
                else "No column is plainly a count of cases"
            )
            raise dialogue.ask(
                question, offer._replace(items=[*named, *(n for n in numeric if n not in named)])
            )
        if others := [
            shown(name) for name in likely if name not in chosen and words.CASES.within(name)
        ][:4]:
            dialogue.warn(
                f"The cases were taken from {shown(chosen[0])}, and not from others such as "
                f"{listed(others)}."
            )
    dialogue.offers.append(offer._replace(chosen=chosen))
    return chosen


def _tidy(cell: str) -> str:
    return re.sub(r"(?<=\d)[\s'’](?=\d{3})|\*+$", "", cell).removeprefix("+")


def _thousands_mark(name: str, cells: set[str], dialogue: Dialogue) -> str:
    """The mark that groups thousands in this column, or "" if any mark is a decimal one."""
    for cell in cells:
        if "." in cell and "," in cell:
            return min(".,", key=cell.index)
    for mark, pattern in _GROUPED.items():
        marked = [cell for cell in cells if mark in cell and "e" not in cell.lower()]
        if not marked or not all(pattern.fullmatch(cell) for cell in marked):
            continue
        if any(cell.count(mark) > 1 for cell in marked):
            return mark
        padded = len(marked) == len(cells) and all(cell.endswith("000") for cell in marked)
        question = (
            f"In {shown(name)}, the mark in {shown(min(marked))} could part thousands or decimals"
        )
        if (
            dialogue.decide(
                "marks",
                "Mark in numbers",
                ("thousands", "decimal"),
                None if padded else "thousands",
                question,
            )
            == "thousands"
        ):
            dialogue.warn(
                f"In {shown(name)}, {min(marked)} was read as {min(marked).replace(mark, '')}, "
                "since counts are whole numbers."
            )
            return mark
    return ""


def read_counts(table: Table, name: str, rows: list[int], dialogue: Dialogue) -> list[float]:
    """NaN where a count is missing. The whole column shows how its numbers are written."""
    column = table.columns[name]
    mark = _thousands_mark(name, {_tidy(cell) for cell in set(column) if is_number(cell)}, dialogue)
    known: dict[str, float] = {}
    for row in rows:
        if (cell := column[row]) in known:
            continue
        if cell in _DASHES:
            dialogue.warn("A dash was read as zero cases.")
            known[cell] = 0.0
        elif is_missing(cell):
            known[cell] = math.nan
        else:
            known[cell] = _count(cell, mark, f"Line {table.lines[row]}", name)
    if any(value % 1 > 0 for value in known.values()):
        dialogue.warn(
            f"Some values in {shown(name)} are not whole numbers; check that they are counts and "
            "not rates."
        )
    return [known[column[row]] for row in rows]


def _count(cell: str, mark: str, place: str, name: str) -> float:
    try:
        value = float(_tidy(cell).replace(mark, "").replace(",", ".")) if is_number(cell) else -1.0
    except ValueError:
        value = -1.0
    if not 0 <= value <= LARGEST_COUNT:
        raise InputError(
            f"{place} has {shown(cell)} in {shown(name)}, which must be a count from 0 to 10 "
            "billion, or empty."
        )
    return value
