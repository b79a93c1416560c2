"""Running totals, and the new cases that they hold."""

import datetime
import math
from itertools import pairwise

from models.cases.questions import Dialogue
from models.cases.time.calendar import Date
from models.language import msg


def _are_cumulative(counts: list[float], in_header: bool, hinted: bool, dialogue: Dialogue) -> bool:
    """Return whether the counts are running totals. A hint counts only if the numbers agree."""
    known = [count for count in counts if not math.isnan(count)]
    rises = [b - a for a, b in pairwise(known)]
    # Running totals do fall now and then, at a revision or a new year.
    falls, climbs = sum(rise < 0 for rise in rises), sum(rise > 0 for rise in rises)
    climbing = len(rises) >= 4 and falls <= climbs / 8 and climbs >= 3
    levels_off = climbing and len(rises) >= 11 and (falls > 0 or max(rises[-2:]) < max(rises) / 2)
    evident = "cumulative" if in_header or (hinted and climbing) else None if levels_off else "new"
    question = msg("The counts hardly ever fall, so they could be running totals")
    chosen = dialogue.decide("counts", msg("Counts are"), ("new", "cumulative"), evident, question)
    if chosen == "new" and climbing and not dialogue.choices.counts:
        dialogue.warn(
            msg(
                "The counts hardly ever fall. They were read as new cases; say so if they are "
                "cumulative (--counts)."
            )
        )
    return chosen == "cumulative"


def new_cases(
    starts: list[Date], counts: list[float], in_header: bool, hinted: bool, dialogue: Dialogue
) -> list[float]:
    """Return the counts, or their differences if they are cumulative. Raises InputError."""
    if not _are_cumulative(counts, in_header, hinted, dialogue):
        return counts
    dialogue.warn(
        msg("The counts are cumulative and were differenced; the first may include earlier cases.")
    )
    first = next((k for k, count in enumerate(counts) if not math.isnan(count)), 0)
    found, highest = counts[: first + 1], counts[first]
    for start, (before, count) in zip(starts[first + 1 :], pairwise(counts[first:]), strict=True):
        new_year = (start + datetime.timedelta(6)).month == 1
        if new_year and count < highest / 2:
            before = highest = 0.0
        if count < highest:
            dialogue.warn(
                msg(
                    "Where the running total falls below an earlier one, the period is left "
                    "missing."
                )
            )
        found.append(count - highest if count >= highest and not math.isnan(before) else math.nan)
        highest = count if count > highest else highest
    return found
