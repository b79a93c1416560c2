"""From a file's bytes to one series, in three stages.

1. Bytes to a table: `sheets` (with `encoding`, `workbooks` and `dbase`), then `layout`.
2. The table to its columns' roles: `roles`, where the user's answers replace the `guesses`.
3. The roles to a series: `tally`, then `cumulative` and `summing`.

`places` repeats the last stage for all the places of a file at once.
"""

import math
from typing import NamedTuple

from models.cases import words
from models.cases.calendar import Date, with_gaps
from models.cases.cells import forget_cells
from models.cases.cumulative import new_cases
from models.cases.dating import WEEKS
from models.cases.layout import Layout
from models.cases.questions import Choices, Dialogue, Offer, some_of
from models.cases.roles import Roles, assign_roles
from models.cases.series import CaseSeries, Reading
from models.cases.sheets import read_sheets
from models.cases.summing import summed
from models.cases.table import Table
from models.cases.tally import Tally, tally
from models.errors import InputError, shown

_SUMS = ("week", "month")


def read_cases(content: bytes, choices: Choices | None = None) -> CaseSeries:
    """Raises InputError, which names the choices if the file can be read in several ways."""
    return read_in_dialogue(content, Dialogue(choices or Choices()))


def read_in_dialogue(content: bytes, dialogue: Dialogue) -> CaseSeries:
    """As `read_cases`, leaving in `dialogue` what was decided, even if the reading stops."""
    return read_whole(content, dialogue).window(dialogue.choices.first, dialogue.choices.last)


class Loaded(NamedTuple):
    """A sheet's needed columns, and what each is for."""

    table: Table
    roles: Roles


def load_sheets(content: bytes, dialogue: Dialogue) -> list[Loaded]:
    """The first two stages, which take most of the time."""
    loaded = []
    try:
        for sheet in read_sheets(content, dialogue):
            layout = Layout(sheet, dialogue.choices)
            roles = assign_roles(layout.sample, dialogue)
            loaded.append(Loaded(layout.table(roles.needed), roles))
    finally:
        forget_cells()
    return loaded


def read_whole(content: bytes, dialogue: Dialogue) -> Reading:
    """As `read_in_dialogue`, before any window is cut."""
    return reading_of(load_sheets(content, dialogue), dialogue)


def reading_of(sheets: list[Loaded], dialogue: Dialogue) -> Reading:
    return reading_from([tally_of(sheet, dialogue) for sheet in sheets], dialogue)


def reading_from(tallies: list[Tally], dialogue: Dialogue) -> Reading:
    period, counts, faults, _ = _joined(tallies, dialogue)
    starts, of_cases = with_gaps(sorted(counts), period), dialogue.choices.count_rows
    values = [
        math.nan if s in faults else counts.get(s, 0.0 if of_cases else math.nan) for s in starts
    ]
    cases = [None if math.isnan(value) else value for value in values]
    reading = Reading(CaseSeries(starts, cases, period, dialogue.warnings), faults)
    if not dialogue.choices.period:
        dialogue.offers += [Offer("period", "Sum to", _SUMS[period == "week" :], ())] * (
            period != "month"
        )
        return reading
    if dialogue.decide("period", "Sum to", _SUMS, None, "") == "month":
        return summed(reading, "month", WEEKS["sunday"], of_cases)
    weeks = (
        dialogue.decide("weeks", "Weeks", list(WEEKS), "sunday", "")
        if period == "day"
        else "sunday"
    )
    return summed(reading, "week", WEEKS[weeks], of_cases)


def tally_of(sheet: Loaded, dialogue: Dialogue) -> Tally:
    table, roles = sheet
    try:
        found = tally(table, roles, dialogue)
    finally:
        forget_cells()
    if not roles.counts:
        return found
    labelled = [words.CUMULATIVE.within(name) for name in roles.counts]
    if any(labelled) and not all(labelled):
        raise InputError("Cumulative and new counts cannot be added; choose columns of one kind.")
    starts = with_gaps(sorted(found.counts), found.period)
    counts = [math.nan if s in found.faults else found.counts.get(s, math.nan) for s in starts]
    in_title = any(map(words.CUMULATIVE.within, table.titles))
    counts = new_cases(starts, counts, labelled[0], in_title, dialogue)
    faults = {
        s: f"On sheet {shown(table.sheet)}: {f}"
        if len(dialogue.choices.several("sheet")) > 1
        else f
        for s, f in found.faults.items()
    }
    return Tally(found.period, dict(zip(starts, counts, strict=True)), faults, found.records)


def _joined(tallies: list[Tally], dialogue: Dialogue) -> Tally:
    """Sheets of different years follow one another, and sheets of different places add up."""
    first, *others = tallies
    counts, shared = dict(first.counts), list[Date]()
    for other in others:
        if other.period != first.period:
            raise InputError(
                f"One sheet is by {first.period} and another by {other.period}; choose sheets of "
                "one kind."
            )
        for start, count in other.counts.items():
            if math.isnan(counts.get(start, math.nan)):
                counts[start] = count
            elif not math.isnan(count):
                counts[start] += count
                shared.append(start)
    if shared:
        dialogue.warn(
            f"Counts that are on more than one sheet were added up: {some_of(sorted(set(shared)))}."
        )
    return Tally(
        first.period, counts, {s: fault for each in tallies for s, fault in each.faults.items()}
    )
