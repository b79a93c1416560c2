"""From stamps to the first day of each period."""

import datetime
from collections import Counter
from itertools import groupby, pairwise
from typing import Literal

from epiweeks import Week, Year

from models.cases.questions import Dialogue
from models.cases.stamps import Stamp
from models.errors import InputError

Period = Literal["day", "week", "month"]
Date = datetime.date
WeekSystem = Literal["cdc", "iso"]

MOST_PERIODS = 40_000


def week_system(stamps: set[Stamp], says_iso: bool) -> WeekSystem:
    """Epidemiological weeks, unless the header or the years with a week 53 say ISO."""
    long_years = {stamp.year or 0 for stamp in stamps if stamp.first == 53}
    only_iso = bool(long_years) and all(
        Year(y, "iso").totalweeks() > Year(y, "cdc").totalweeks() for y in long_years
    )
    return "iso" if says_iso or only_iso else "cdc"


def _relabelled(weeks: list[tuple[int, int]], one_year: bool) -> list[tuple[int, int]]:
    """Weeks in file order, with the year mended where it did not change with the week."""
    mended, later = list(weeks), 0
    for k, (year, week) in enumerate(weeks):
        before, after = weeks[k - 1] if k else None, weeks[k + 1] if k + 1 < len(weeks) else None
        if one_year:
            later += bool(before and before[1] >= 52 and week == 1)
            mended[k] = (year + later, week)
        elif week >= 52 and after == (year, 1) and (before is None or before[0] == year - 1):
            mended[k] = (year - 1, week)
        elif (
            week == 1
            and before
            and before[0] == year
            and before[1] >= 52
            and after == (year + 1, 2)
        ):
            mended[k] = (year + 1, week)
    return mended


def _from_new_year(weeks: list[tuple[int, int]]) -> list[Date] | None:
    """Dates for files whose every year has 52 rows counted from 1 January, the last one longer."""
    sizes = Counter(year for year, _ in weeks)
    first, *middle, last = sizes
    if (
        not middle
        or any(sizes[year] != 52 for year in middle)
        or max(sizes[first], sizes[last]) > 52
    ):
        return None
    return [
        Date(year, 1, 1)
        + datetime.timedelta(weeks=position + (52 - sizes[year] if year == first else 0))
        for year, size in sizes.items()
        for position in range(size)
    ]


def week_starts(
    stamps: list[Stamp], system: WeekSystem, one_year: bool, dialogue: Dialogue
) -> list[Date]:
    """For one series' rows in file order. `one_year` says that the year came from a title."""
    runs = [((stamp.year or 0, stamp.first), len(list(same))) for stamp, same in groupby(stamps)]
    weeks = [week for week, _ in runs]
    # From the end of a year to week 1 is one step on, like any other.
    changes = (b[1] - a[1] for a, b in pairwise(weeks))
    steps = Counter(1 if change <= -50 else -1 if change >= 50 else change for change in changes)
    direction = -1 if steps[-1] > steps[1] else 1
    weeks = weeks[::direction]
    in_order = max(steps[1], steps[-1]) >= 0.7 * (len(weeks) - 1) and (
        not one_year or len(set(weeks)) > len(weeks) / 2
    )
    mended = _relabelled(weeks, one_year) if in_order else weeks
    starts = None
    if mended != weeks:
        dialogue.warn(
            "Some weeks at the turn of a year were labelled with the other year, so the file's "
            "own order was kept."
        )
        starts = None if one_year or len({year for year, _ in weeks}) < 3 else _from_new_year(weeks)
    if starts:
        dialogue.warn("Every year has 52 rows, so weeks were counted from 1 January.")
    else:
        names = {
            "cdc": "epidemiological weeks, which start on Sunday",
            "iso": "ISO weeks, which start on Monday",
        }
        dialogue.warn(f"Week numbers were read as {names[system]}.")
        starts = [_week_start(*week, system, dialogue) for week in mended]
    return [
        start
        for start, (_, size) in zip(starts[::direction], runs, strict=True)
        for _ in range(size)
    ]


def _week_start(year: int, week: int, system: WeekSystem, dialogue: Dialogue) -> Date:
    if week == 53 and Year(year, system).totalweeks() == 52:
        dialogue.warn(f"{year} has no week 53, so that row counts towards week 1 of {year + 1}.")
    return Week(year, 1, system).startdate() + datetime.timedelta(weeks=week - 1)


def period_of(dates: list[Date]) -> Period:
    """From the steps between sorted, distinct dates."""
    steps = [(b - a).days for a, b in pairwise(dates)]
    if not steps:
        raise InputError("The file is no case series: it has counts for only one date.")
    usual = sorted(steps)[len(steps) // 2]
    if usual > 300:
        raise InputError(
            "The file is no case series: it has one figure a year, and a fit needs counts by "
            "day, week or month."
        )
    if min(steps) >= 28 and min(steps) <= 31 and any(step % 7 for step in steps):
        return "month"
    if any(6 <= step <= 9 for step in steps) and sum(
        step >= 5 and min(step % 7, -step % 7) <= 2 for step in steps
    ) >= 0.85 * len(steps):
        return "week"
    if steps.count(1) >= len(steps) / 5:
        return "day"
    raise InputError(
        f"The dates are usually {usual} days apart, and counts must be by day, week or month."
    )


def next_start(start: Date, period: Period) -> Date:
    if period == "month":
        return Date(start.year + start.month // 12, start.month % 12 + 1, 1)
    return start + datetime.timedelta(7 if period == "week" else 1)


def with_gaps(starts: list[Date], period: Period) -> list[Date]:
    """Also the periods that have no row. A week may run to ten days without one missing."""
    slack, filled = datetime.timedelta(3 if period == "week" else 0), starts[:1]
    for start in starts[1:]:
        while (following := next_start(filled[-1], period)) + slack < start:
            filled.append(following)
            if len(filled) > MOST_PERIODS:
                raise InputError(
                    f"The dates run from {starts[0]} to {starts[-1]}, over the limit of "
                    f"{MOST_PERIODS:,} periods; check for a mistyped year."
                )
        filled.append(start)
    return filled
