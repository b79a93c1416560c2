"""Rows that only add up other rows, and so must not be added again."""

import datetime
import math
import re

from models.cases import words
from models.cases.questions import Dialogue
from models.errors import shown

Label = tuple[str, ...]
Counts = dict[datetime.date, float]

_MOST_CHECKED = 6000
_UNPLACED = 0.05  # a national row also counts cases whose place is unknown


def _total(counts: Counts) -> float:
    return sum(value for value in counts.values() if not math.isnan(value))


def _adds_up(whole: Counts, parts: list[Counts], slack: float = 0.0) -> bool:
    known = ((day, value) for day, value in whole.items() if not math.isnan(value))
    return all(
        math.isclose(
            value,
            sum(v for part in parts if (v := part.get(day, 0.0)) > 0),
            rel_tol=slack,
            abs_tol=2 if slack else 0.5,
        )
        for day, value in known
    )


def _sums_of_others(groups: dict[Label, Counts]) -> list[Label]:
    """Groups that equal, in every period, all the others or a run of their neighbours."""
    labels, totals = list(groups), [_total(counts) for counts in groups.values()]
    everything, found = sum(totals), []
    for index, label in enumerate(labels):
        # A handful of cases can match its neighbours' by chance.
        if totals[index] < 20 or sum(value > 0 for value in groups[label].values()) < 3:
            continue
        others = (
            [groups[other] for other in labels if other != label]
            if math.isclose(2 * totals[index], everything, rel_tol=_UNPLACED / 2)
            else []
        )
        if len(others) > 1 and _adds_up(groups[label], others, _UNPLACED):
            return [label]
        for side in (range(index + 1, len(labels)), range(index - 1, -1, -1)):
            run, reached = [], 0.0
            for other in side:
                if reached >= totals[index]:
                    break
                run.append(groups[labels[other]])
                reached += totals[other]
            if (
                sum(_total(part) > 0 for part in run) > 1
                and math.isclose(reached, totals[index])
                and _adds_up(groups[label], run)
            ):
                found.append(label)
                break
    return found


def without_subtotals(groups: dict[Label, Counts], dialogue: Dialogue) -> dict[Label, Counts]:
    """Found by name, by the dots that indent a region's members, and by arithmetic."""
    kept = {
        label: c for label, c in groups.items() if not any(map(words.TOTAL.are, label))
    } or groups
    kept = {
        label: c for label, c in kept.items() if not any(re.match(r"\.{2,}", v) for v in label)
    } or kept
    while (
        2 < len(kept) <= _MOST_CHECKED and (sums := _sums_of_others(kept)) and len(sums) < len(kept)
    ):
        kept = {label: counts for label, counts in kept.items() if label not in sums}
    if left_out := [label for label in groups if label not in kept]:
        dialogue.warn(
            f"{len(left_out):,} of the {len(groups):,} series, such as "
            f"{shown(' '.join(left_out[-1]))}, repeat the others as totals or parts, and were not "
            "added again."
        )
        stated = [_total(groups[label]) for label in left_out if all(map(words.TOTAL.are, label))]
        added = sum(map(_total, kept.values()))
        if stated and not math.isclose(max(stated), added):
            dialogue.warn(
                f"The parts add up to {added:,.0f}, but the file's own total is {max(stated):,.0f}."
            )
    return kept
