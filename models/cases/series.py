"""A series of case counts, and the steps that finish it: differences, gaps and the window."""

import datetime
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from models.cases.calendar import Date, Period, next_start
from models.cases.questions import Dialogue
from models.cases.stamps import stamp_of
from models.errors import InputError, listed, shown
from solvers.system import Floats


class CaseSeries(NamedTuple):
    starts: list[Date]
    cases: list[float | None]  # None where the count is missing
    period: Period
    warnings: list[str]
    whole: "CaseSeries | None" = None  # all that the file holds, where this is a window on it

    @property
    def edges(self) -> list[int]:
        """Days from the first start to each period's start, and to the last one's end."""
        bounds = [*self.starts, next_start(self.starts[-1], self.period)]
        return [(bound - bounds[0]).days for bound in bounds]

    @property
    def counts(self) -> Floats:
        """NaN where the count is missing."""
        return np.array(self.cases, float)

    @property
    def total(self) -> float:
        return sum(count or 0 for count in self.cases)

    def to_json(self) -> dict[str, Any]:
        return {
            "start": [start.isoformat() for start in self.starts],
            "cases": [
                int(count) if count is not None and count % 1 == 0 else count
                for count in self.cases
            ],
            "period": self.period,
            "warnings": self.warnings,
        }


def _are_cumulative(
    counts: list[float], in_header: bool, in_title: bool, dialogue: Dialogue
) -> bool:
    """A title may speak of other columns, so it counts only if the numbers agree."""
    known = [count for count in counts if not math.isnan(count)]
    rises = [b - a for a, b in pairwise(known)]
    # Running totals do fall now and then, at a revision or a new year.
    falls, climbs = sum(rise < 0 for rise in rises), sum(rise > 0 for rise in rises)
    climbing = len(rises) >= 4 and falls <= climbs / 8 and climbs >= 3
    levels_off = climbing and len(rises) >= 11 and (falls > 0 or max(rises[-2:]) < max(rises) / 2)
    evident = (
        "cumulative" if in_header or (in_title and climbing) else None if levels_off else "new"
    )
    question = "The counts hardly ever fall, so they could be running totals"
    chosen = dialogue.decide("counts", "Counts are", ("new", "cumulative"), evident, question)
    if chosen == "new" and climbing and not dialogue.choices.counts:
        dialogue.warn(
            "The counts hardly ever fall. They were read as new cases; say so if they are "
            "cumulative."
        )
    return chosen == "cumulative"


def new_cases(
    starts: list[Date], counts: list[float], in_header: bool, in_title: bool, dialogue: Dialogue
) -> list[float]:
    """The counts, or their differences if they are cumulative, as a header or a title may say."""
    if not _are_cumulative(counts, in_header, in_title, dialogue):
        return counts
    dialogue.warn(
        "The counts are cumulative and were differenced; the first may include earlier cases."
    )
    found, highest = counts[:1], counts[0]
    for start, (before, count) in zip(starts[1:], pairwise(counts), strict=True):
        new_year = (start + datetime.timedelta(6)).month == 1
        if new_year and count < highest / 2:
            before = highest = 0.0
        if count < highest:
            dialogue.warn(
                "Where the running total falls below an earlier one, the period is left missing."
            )
        found.append(count - highest if count >= highest and not math.isnan(before) else math.nan)
        highest = count if count > highest or math.isnan(highest) else highest
    return found


def _bound(text: str, option: str) -> Date | None:
    if not text.strip():
        return None
    stamp = stamp_of(text.strip())
    try:
        if stamp and stamp.kind == "date":
            return Date(stamp.year or 0, stamp.first, stamp.second)
    except ValueError:
        pass
    raise InputError(
        f"The window's {option} date must be written like 2023-01-31, not {shown(text)}."
    )


def finish(
    starts: list[Date], counts: list[float], period: Period, dialogue: Dialogue
) -> CaseSeries:
    """Keep the periods that start within the window, and report the missing ones."""
    first, last = _bound(dialogue.choices.first, "from"), _bound(dialogue.choices.last, "to")
    kept = [(s, c) for s, c in zip(starts, counts, strict=True) if (first or s) <= s <= (last or s)]
    if all(math.isnan(count) for _, count in kept):
        raise InputError(
            f"No count lies in the window from {first or 'the start'} to {last or 'the end'}; "
            f"the file's periods start from {starts[0]} to {starts[-1]}."
        )
    if missing := [str(start) for start, count in kept if math.isnan(count)]:
        more = [f"{len(missing) - 5:,} more"] if len(missing) > 5 else []
        subject = (
            f"{len(missing):,} {period}s are missing and stay"
            if len(missing) > 1
            else f"1 {period} is missing and stays"
        )
        dialogue.warn(f"{subject} missing, not zero: {listed(missing[:5] + more, 'and')}.")
    whole = CaseSeries(starts, [None if math.isnan(c) else c for c in counts], period, [])
    return CaseSeries(
        [s for s, _ in kept],
        [None if math.isnan(c) else c for _, c in kept],
        period,
        dialogue.warnings,
        whole if len(kept) < len(starts) else None,
    )
