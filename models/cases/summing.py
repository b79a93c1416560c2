"""Days summed to weeks or months, and weeks to months."""

import datetime
from collections import defaultdict

from models.cases.calendar import Date, Period, next_start
from models.cases.questions import some_of
from models.cases.series import CaseSeries, Reading
from models.errors import InputError
from models.wording import amount


def _partly(end: str, period: Period, start: Date) -> str:
    return f"The {end} {period}, from {start}, is only partly in the file"


def ends_partway(series: CaseSeries) -> bool:
    """Whether `summed` kept a last period of which the file holds only some days."""
    words = _partly("last", series.period, series.starts[-1])
    return any(words in warning for warning in series.warnings)


def summed(reading: Reading, period: Period, weekday: int, of_cases: bool = False) -> Reading:
    """Weeks start on that ISO weekday. `of_cases` says that the counts are of a line list."""
    series, fine = reading.series, reading.series.period
    if fine == period:
        return reading
    if fine == "month":
        raise InputError(
            "The counts are by month and cannot be split into weeks; leave out --period."
        )

    def home(start: Date) -> Date:
        if period == "week":
            return start - datetime.timedelta((start.isoweekday() - weekday) % 7)
        return (start + datetime.timedelta(3 * (fine == "week"))).replace(day=1)

    members: dict[Date, list[float | None]] = defaultdict(list)
    for start, count in zip(series.starts, series.cases, strict=True):
        members[home(start)].append(count)
    totals = {start: sum(count or 0.0 for count in counts) for start, counts in members.items()}
    warnings = list(series.warnings)
    if fine == "week":
        warnings.append("Each week was added to the month that holds most of its days.")
    beyond = (
        series.starts[0] - datetime.timedelta(7 if fine == "week" else 1),
        next_start(series.starts[-1], fine),
    )
    for end, start in zip(("first", "last"), map(home, beyond), strict=True):
        if start not in members:
            continue
        part = f"{_partly(end, period, start)} ({len(members[start])} {fine}s)"
        if of_cases:
            warnings.append(f"{part}, and was kept.")
        else:
            warnings.append(f"{part}, so its {amount(totals[start])} cases were left out.")
            del members[start]
    if not members:
        raise InputError(f"The file holds no whole {period}; leave out --period.")
    gapped = [start for start, counts in members.items() if None in counts]
    if lost := sum(totals[start] for start in gapped):
        warnings.append(
            f"A {period} with a missing {fine} is itself missing, which leaves out {amount(lost)} "
            f"cases: {some_of([start for start in gapped if totals[start]])}."
        )
    cases = [None if None in counts else totals[start] for start, counts in members.items()]
    faults = {
        home(start): fault for start, fault in reading.faults.items() if home(start) in members
    }
    return Reading(CaseSeries(list(members), cases, period, warnings), faults)
