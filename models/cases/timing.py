"""Which columns give the time, and the stamp of each row."""

import datetime
import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from models.cases import words
from models.cases.layout import Table
from models.cases.questions import Dialogue, Offer, find
from models.cases.stamps import Kind, Stamp, stamp_of, whole_number, year_and_number, year_of
from models.errors import InputError, listed, shown

_FINEST_FIRST = {"date": 0, "either": 0, "week": 1, "month": 2}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


class Timing(NamedTuple):
    name: str  # the column that was chosen
    parts: list[str]  # it and those that complete it
    used: list[str]  # every column that tells the time, chosen or not
    kind: Kind
    stamps: list[Stamp | None]
    marks_end: bool
    iso: bool


def _packed_date(cell: str) -> Stamp | None:
    found = re.fullmatch(r"((?:19|20)\d\d)([01]\d)([0-3]\d)", cell)
    return Stamp("date", *map(int, found.groups())) if found else None


def _excel_date(cell: str) -> Stamp | None:
    serial = whole_number(cell)
    if serial is None or not 20_000 < serial < 70_000:
        return None
    date = _EXCEL_EPOCH + datetime.timedelta(serial)
    return Stamp("date", date.year, date.month, date.day)


def _numbered(kind: Kind, highest: int) -> Callable[[str], Stamp | None]:
    def read(cell: str) -> Stamp | None:
        year, number = year_and_number(cell) or (None, whole_number(cell))
        return Stamp(kind, year, number) if number and number <= highest else None

    return read


def _readers(name: str, sample: list[str]) -> list[Callable[[str], Stamp | None]]:
    """The spellings that this column's header, or failing that its values, allow."""
    if words.COUNTED.within(name) and not words.DATE.within(name):
        return [stamp_of]
    readers: list[Callable[[str], Stamp | None]] = [stamp_of]
    named = [
        words.WEEK.within(name),
        words.MONTH.within(name),
        words.DATE.within(name) or name == "column 1",
    ]
    if any(named):
        readers += [_packed_date, _excel_date]
    pairs = [pair for pair in map(year_and_number, sample) if pair]
    paired = len(pairs) > len(sample) / 2 and (
        named[2] or not all(cell.isdecimal() for cell in sample)
    )
    if named[0] or (paired and not named[1] and max(number for _, number in pairs) > 12):
        readers.append(_numbered("week", 53))
    elif named[1] or paired:
        readers.append(_numbered("month", 12))
    return readers


def _read_column(name: str, cells: list[str]) -> list[Stamp | None] | None:
    sample = [
        cell for cell in cells[:: max(1, len(cells) // 300)] if any(c.isalnum() for c in cell)
    ]
    readers = _readers(name, sample)

    def read(cell: str) -> Stamp | None:
        return next(filter(None, (reader(cell) for reader in readers)), None)

    # Footnotes can outnumber the rows of a short table, so they do not count against a column.
    judged = [read(cell) for cell in sample if len(cell) <= 24 or read(cell)]
    if sum(map(bool, judged)) <= len(judged) / 2:
        return None
    known = {cell: read(cell) for cell in set(cells)}
    return _days_not_years([known[cell] for cell in cells], sample)


def _days_not_years(stamps: list[Stamp | None], sample: list[str]) -> list[Stamp | None]:
    """In "Jan 01, Jan 08" the numbers are days; in "Jan 23, Feb 23" they are years."""
    distinct = [
        stamp for stamp in dict.fromkeys(stamps) if stamp and stamp.year and stamp.kind == "month"
    ]
    same_month = sum(a.first == b.first for a, b in pairwise(distinct))
    if same_month <= len(distinct) / 3 or any(re.search(r"\d{4}", cell) for cell in sample[:3]):
        return stamps
    days = {stamp: Stamp("date", None, stamp.first, (stamp.year or 0) % 100) for stamp in distinct}
    return [days.get(stamp, stamp) if stamp else None for stamp in stamps]


def _kind(stamps: list[Stamp | None]) -> Kind:
    return Counter(stamp.kind for stamp in stamps if stamp).most_common(1)[0][0]


def _evident(found: dict[str, list[Stamp | None]]) -> str | None:
    """The best column, unless another as good says something else."""

    variety = {name: len(set(stamps) - {None}) for name, stamps in found.items()}

    def flaws(name: str) -> tuple[int, ...]:
        return (
            words.BOOKKEEPING.within(name),
            variety[name] <= max(variety.values()) / 2,  # such as the date of the report
            _FINEST_FIRST[_kind(found[name])],
            words.END.within(name),
            not any(stamp and stamp.year for stamp in found[name]),
        )

    ranked = {name: flaws(name) for name in found}
    best = min(ranked, key=ranked.__getitem__)
    return (
        best
        if all(found[name] == found[best] for name in found if ranked[name] == ranked[best])
        else None
    )


def _settle_order(name: str, stamps: list[Stamp | None], dialogue: Dialogue) -> list[Stamp | None]:
    either = {stamp for stamp in stamps if stamp and stamp.kind == "either"}
    if not either:
        return stamps
    day_first = any(s.first > 12 for s in either) or bool(
        re.search(r"\bdd?\W?mm?\W?[ya]", name.lower())
    )
    month_first = any(s.second > 12 for s in either) or bool(
        re.search(r"\bmm?\W?dd?\W?[ya]", name.lower())
    )
    if day_first and month_first and not dialogue.choices.order:
        raise InputError(
            f"Column {shown(name)} mixes day-first and month-first dates; write them all one way."
        )
    evident = "day-first" if day_first else "month-first" if month_first else None
    question = f"The dates in {shown(name)} could be day first or month first"
    order = dialogue.decide("order", "Date order", ("day-first", "month-first"), evident, question)
    dates = {
        s: Stamp("date", s.year, *((s.second, s.first) if order == "day-first" else s[2:]))
        for s in either
    }
    return [dates.get(stamp, stamp) if stamp else None for stamp in stamps]


def _title_year(table: Table, name: str, dialogue: Dialogue) -> int:
    def years(lines: list[str]) -> list[str]:
        undated = (re.sub(r"\d\d?[/.]\d\d?[/.]\d{4}|\d{4}-\d\d-\d\d", "", line) for line in lines)
        return sorted(
            {year for line in undated for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", line)}
        )

    lines = [*table.titles, *table.columns]
    named = years(
        [line for line in lines if words.YEAR.within(line) or "period" in words.plain(line)]
    )
    in_headers = years(list(dialogue.choices.cases)) or sorted(
        {*named, *years(list(table.columns))}
    )
    found, given = in_headers or years(lines), dialogue.choices.year
    year = year_of(given.strip()) if given else int(found[0]) if len(found) == 1 else None
    if year is None:
        question = (
            f"The year must be from 1900 to 2099, not {shown(given)}"
            if given
            else f"The periods in {shown(name)} need a year, and the file names no single one"
        )
        raise dialogue.ask(question, Offer("year", "Year", found, ()))
    dialogue.offers.append(Offer("year", "Year", found, [str(year)]))
    return year


def _column_of(table: Table, kind: words.Words, read: Callable[[str], int | None]) -> str | None:
    """The first column with such a header whose cells mostly read so."""
    for name, cells in table.columns.items():
        sample = [cell for cell in cells[:200] if cell and len(cell) < 12]
        if (
            kind.within(name)
            and not words.COUNTED.within(name)
            and sum(read(c) is not None for c in sample) > len(sample) / 2
        ):
            return name
    return None


def _season_years(stamps: list[Stamp | None], year: int, dialogue: Dialogue) -> list[int | None]:
    """The title's year, and the next from January on if the rows start later in the year."""
    months = [stamp.first for stamp in stamps if stamp and stamp.kind != "week"]
    if not months or months[0] == 1 or (12, 1) not in pairwise(months):
        return [year] * len(stamps)
    dialogue.warn(f"The rows run past December, so those from January on were put in {year + 1}.")
    return [year + bool(stamp and stamp.first < months[0]) for stamp in stamps]


def _completed(
    table: Table, name: str, stamps: list[Stamp | None], dialogue: Dialogue
) -> tuple[list[Stamp | None], list[str]]:
    """With the year and the day from other columns or a title, and the columns that this took."""
    parts, year_column = [name], _column_of(table, words.YEAR, year_of)
    if any(stamp and stamp.year is None for stamp in stamps):
        if year_column:
            years, parts = list(map(year_of, table.columns[year_column])), [year_column, name]
        else:
            years = _season_years(stamps, _title_year(table, name, dialogue), dialogue)
        stamps = [
            s if s and s.year else s._replace(year=year) if s and year else None
            for s, year in zip(stamps, years, strict=True)
        ]
    day_column = _column_of(
        table, words.DAY, lambda cell: n if (n := whole_number(cell)) and n <= 31 else None
    )
    if day_column and any(stamps) and _kind(stamps) == "month":
        days = map(whole_number, table.columns[day_column])
        stamps = [
            s._replace(kind="date", second=day) if s and day else None
            for s, day in zip(stamps, days, strict=True)
        ]
        parts.append(day_column)
    if not any(stamps):
        raise InputError(f"No row has a whole period in {listed(map(shown, parts), 'and')}.")
    return stamps, parts


def _refuse_weeks_of_months(name: str, found: dict[str, list[Stamp | None]]) -> None:
    weeks, highest = found[name], max(stamp.first for stamp in found[name] if stamp)
    for stamps in found.values() if _kind(weeks) == "week" and highest <= 6 else ():
        if _kind(stamps) == "month" and len(set(stamps) - {None}) > 2:
            raise InputError(
                f"{shown(name)} counts weeks within each month; number them through the year, or "
                "choose the months as the time."
            )


def find_timing(table: Table, dialogue: Dialogue) -> Timing:
    others = {
        name: cells
        for name, cells in table.columns.items()
        if not find(name, dialogue.choices.cases)
    }
    found = {
        name: stamps for name, cells in others.items() if (stamps := _read_column(name, cells))
    }
    year_column = _column_of(table, words.YEAR, year_of)
    if not found:
        reason = (
            "has only yearly figures" if year_column else "has no column of dates, weeks or months"
        )
        raise InputError(
            f"The file is no case series: it {reason}, and a fit needs counts by day, week or "
            "month."
        )
    name = dialogue.decide(
        "time", "Time column", list(found), _evident(found), "Several columns could give the time"
    )
    _refuse_weeks_of_months(name, found)
    stamps, parts = _completed(table, name, _settle_order(name, found[name], dialogue), dialogue)
    kind = _kind(stamps)
    if (
        kind == "month"
        and not words.MONTH.within(name)
        and any(map(year_and_number, table.columns[name][:5]))
    ):
        dialogue.warn(
            f"The numbers in {shown(name)} were read as months; if they are weeks, put “week” in "
            "its header."
        )
    stamps = [stamp if stamp and stamp.kind == kind else None for stamp in stamps]
    used = [*found, *parts, *filter(None, [year_column])]
    return Timing(
        name, parts, used, kind, stamps, words.END.within(name), "iso" in words.plain(name)
    )
