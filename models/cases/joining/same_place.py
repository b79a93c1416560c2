"""Whether two files are of one place, by its name and by the periods that both hold."""

from typing import Literal

import numpy as np

from models.cases.joining.sources import Source
from models.cases.questions import some_of
from models.cases.vocabulary import words
from models.errors import InputError, shown
from models.language import msg
from solvers.system import Floats

# By age in weeks: the most that a count has been seen to grow from there on, and to shrink.
_AGES, _GROWTH, _SHRINKAGE = [2, 4, 8, 13, 26], [12, 4, 2.5, 1.7, 1.15], [0.5, 0.5, 0.5, 0.6, 0.85]
_FEWEST_PERIODS = 3

Verdict = Literal["same", "different", "unknown"]


class OtherSeriesError(InputError):
    """Two files cannot be joined. `by_counts` if nothing but their counts says so."""

    def __init__(self, message: str, by_counts: bool = False) -> None:
        super().__init__(message)
        self.by_counts = by_counts


def judge_overlap(older: Floats, newer: Floats, ages: Floats) -> Verdict:
    """Return whether late reports could have made these counts of those, which had these ages."""
    # The older file may end in a stall, which the newer has caught up on.
    stalled = np.logical_and.accumulate(~(older > 0.05 * newer + 1)[::-1])[::-1]
    stalled &= not stalled.all()
    judged = (np.maximum(older, newer) >= 3) & (ages >= _AGES[0]) & ~stalled
    if judged.sum() < _FEWEST_PERIODS:
        return "unknown"
    lowest, highest = (older * np.interp(ages, _AGES, each) for each in (_SHRINKAGE, _GROWTH))
    apart = (newer < lowest - 1) | (newer > highest + 1)
    return "different" if apart[judged].mean() > 0.5 else "same"


def require_same_names(first: Source, second: Source) -> Verdict:
    """Return "same" if both name the same place. Raises OtherSeriesError if they name others."""
    pairs = [(own, second.labels[key]) for key, own in first.labels.items() if key in second.labels]
    if first.places.names and second.places.names:
        pairs.append((first.places.names, second.places.names))
    for ours, theirs in pairs:
        if set(map(words.plain, ours)).isdisjoint(map(words.plain, theirs)):
            one, other = (some_of([*map(shown, names)], 2) for names in (ours, theirs))
            raise OtherSeriesError(
                msg(
                    "{second} is of {other}, and {first} is of {one}; files of different places "
                    "cannot be joined.",
                    second=second.name,
                    other=other,
                    first=first.name,
                    one=one,
                )
            )
    return "same" if pairs else "unknown"
