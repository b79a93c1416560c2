"""What one cell says about time."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from models.cases.words import MONTH_NUMBERS, plain

Kind = Literal["date", "either", "week", "month"]


class Stamp(NamedTuple):
    """For a date, `first` is the month and `second` the day; for "either", they are as written."""

    kind: Kind
    year: int | None
    first: int
    second: int = 0


_CLOCK = re.compile(
    r"(?:T|,? +)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]\.? ?m\.?)?"
    r" ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_WEEK_WORD = (
    r"(?:epi ?week|epidemiological week|semana(?: epi\w*)?(?: no)?|week|sem|s ?e|mw|ew|wk|w|s)"
)
_FILLERS = re.compile(
    r"\b(?:de|del|of|(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun)\b|(?<=\d)(?:st|nd|rd|th|o)\b"
)
_YEAR = r"((?:19|20)\d\d)"


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 70 else 1900)


def _with_month_name(words: list[str]) -> Stamp | None:
    names = [word for word in words if not word.isdecimal()]
    numbers = [word for word in words if word.isdecimal()]
    if len(names) != 1 or names[0] not in MONTH_NUMBERS or len(numbers) > 2:
        return None
    month = MONTH_NUMBERS[names[0]]
    if not numbers:
        return Stamp("month", None, month)
    year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    if len(year) == 1 and not day:
        return Stamp("date", None, month, int(year))
    if len(year) not in (2, 4):
        return None
    return (
        Stamp("date", _full_year(year), month, int(day[0]))
        if day
        else Stamp("month", _full_year(year), month)
    )


@lru_cache(maxsize=50_000)
def stamp_of(cell: str) -> Stamp | None:
    """For spellings that need no header to be understood. Bare numbers give None."""
    if len(cell) > 48 or cell.isdecimal():
        return None
    text = _CLOCK.sub("", cell).rstrip("* 日")
    if span := re.fullmatch(r"([\d/.-]{8,10}) *(?: -|–|to|al?|até) *[\d/.-]{8,10}", text):
        text = span[1]
    if found := re.fullmatch(rf"{_YEAR}[-/. 年](\d\d?)[-/. 月](\d\d?)", text):
        return Stamp("date", int(found[1]), int(found[2]), int(found[3]))
    if found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", text):
        return Stamp("either", _full_year(found[4]), int(found[1]), int(found[3]))
    words = " ".join(re.findall(r"\d+|[^\W\d]+", _FILLERS.sub(" ", plain(text))))
    if found := re.fullmatch(rf"(?:{_YEAR} )?{_WEEK_WORD} (\d\d?)(?: {_YEAR})?", words):
        year = found[1] or found[3]
        return Stamp("week", int(year) if year else None, int(found[2]))
    if found := re.fullmatch(rf"{_YEAR} m (\d\d?)", words):
        return Stamp("month", int(found[1]), int(found[2]))
    return _with_month_name(words.split())


def year_and_number(cell: str) -> tuple[int, int] | None:
    """202301, 2023-01 or 01/2023: a week or a month, which the cell alone does not say."""
    if found := re.fullmatch(rf"{_YEAR}(?:[-/_ ](\d\d?)|\.?(\d\d))(?:\.0)?", cell):
        year, number = int(found[1]), int(found[2] or found[3])
    elif found := re.fullmatch(rf"(\d\d?)[-/ ]{_YEAR}", cell):
        year, number = int(found[2]), int(found[1])
    else:
        return None
    return (year, number) if 1 <= number <= 53 else None


def whole_number(cell: str) -> int | None:
    found = re.fullmatch(r"(\d{1,9})(?:[.,]0+)?[*ªº°]?", cell)
    return int(found[1]) if found else None


def year_of(cell: str) -> int | None:
    """Also as a spreadsheet's number format may write it: 2,023 or 2.023e+03."""
    found = re.fullmatch(r"([12])[.,'\s]?(\d{3})(?:[.,]0+|0*[eE]\+?0?3)?\*?", cell)
    year = int(found[1] + found[2]) if found else 0
    return year if 1900 <= year < 2100 else None


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[.,]?\d[\d.,'’\s]*(?:[eE][+-]?\d+)?\**", cell))
