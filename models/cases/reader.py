"""The steps from a file's bytes to one series."""

import datetime
import math
from collections import Counter, defaultdict

from models.cases import words
from models.cases.calendar import Date, Period, period_of, week_starts, week_system, with_gaps
from models.cases.counts import choose_columns, numeric_columns, read_counts
from models.cases.layout import Table, find_table
from models.cases.questions import Choices, Dialogue
from models.cases.selection import select_rows
from models.cases.series import CaseSeries, finish, new_cases
from models.cases.sheets import read_rows
from models.cases.stamps import Stamp, is_number, stamp_of
from models.cases.subtotals import Counts, Label, without_subtotals
from models.cases.timing import Timing, find_timing
from models.errors import InputError, listed, shown


def read_cases(content: bytes, choices: Choices | None = None) -> CaseSeries:
    """Raises InputError, which names the choices if the file can be read in several ways."""
    return read_in_dialogue(content, Dialogue(choices or Choices()))


def read_in_dialogue(content: bytes, dialogue: Dialogue) -> CaseSeries:
    """As `read_cases`, leaving in `dialogue` what was decided, even if the reading stops."""
    try:
        return _read(content, dialogue)
    finally:
        stamp_of.cache_clear()  # nothing of an upload stays in memory


def _read(content: bytes, dialogue: Dialogue) -> CaseSeries:
    table = find_table(read_rows(content, dialogue))
    timing = find_timing(table, dialogue)
    rows = [row for row, stamp in enumerate(timing.stamps) if stamp]
    _refuse_snapshot([stamp for stamp in timing.stamps if stamp])
    numeric = numeric_columns(table, rows, timing.used)
    columns = choose_columns(numeric, dialogue)
    _account_for_undated(table, timing, columns[0], dialogue)
    rows, labels = select_rows(table, timing, rows, numeric, columns, dialogue)
    counts = [
        sum(each)
        for each in zip(
            *(read_counts(table, name, rows, dialogue) for name in columns), strict=True
        )
    ]
    groups = _grouped(table, timing, dict(zip(rows, counts, strict=True)), labels, dialogue)
    totals = _added(without_subtotals(groups, dialogue) if len(groups) > 1 else groups, dialogue)
    period, totals = _by_period(totals, timing, dialogue)
    starts = with_gaps(sorted(totals), period)
    labelled = [words.CUMULATIVE.within(name) for name in columns]
    if any(labelled) and not all(labelled):
        raise InputError("Cumulative and new counts cannot be added; choose columns of one kind.")
    in_title = any(map(words.CUMULATIVE.within, table.titles))
    values = new_cases(
        starts, [totals.get(start, math.nan) for start in starts], labelled[0], in_title, dialogue
    )
    return finish(starts, values, period, dialogue)


def _refuse_snapshot(stamps: list[Stamp]) -> None:
    (usual, share), years = (
        Counter(stamp[2:] for stamp in stamps).most_common(1)[0],
        {s.year for s in stamps},
    )
    if len(years) > 1 and share > 0.6 * len(stamps) and len(set(stamps)) > 2:
        when = f"{stamps[0].kind} {usual[0]}" if stamps[0].kind != "date" else "the same date"
        raise InputError(
            f"The file is no case series: it has one figure a year, as of {when}, and a fit needs "
            "counts by day, week or month."
        )


def _account_for_undated(table: Table, timing: Timing, column: str, dialogue: Dialogue) -> None:
    """Totals and footnotes pass; a count is never dropped without a word."""
    for row, stamp in enumerate(timing.stamps):
        if stamp or not is_number(count := table.columns[column][row]):
            continue
        if any(words.TOTAL.are(cells[row]) for cells in table.columns.values()):
            continue
        when, line = table.columns[timing.name][row], table.lines[row]
        if any(character.isdigit() for character in when):
            when = " ".join(table.columns[name][row] for name in timing.parts)
            raise InputError(
                f"Line {line} has {shown(when)} in {listed(map(shown, timing.parts), 'and')}, "
                "which cannot be read as a period like the others."
            )
        if len(dialogue.warnings) < 8:
            dialogue.warn(f"Line {line} has a count ({count}) but no period, and was left out.")
        else:
            dialogue.warn("More lines with no period were left out.")


def _dates(table: Table, timing: Timing, rows: list[int]) -> list[Date]:
    """Checks every stamp. Weeks get their dates later, from the order of their rows."""
    dates = []
    for row in rows:
        stamp = timing.stamps[row]
        assert stamp and stamp.year
        try:
            if not 1900 <= stamp.year < 2100 or (
                stamp.kind == "week" and not 1 <= stamp.first <= 53
            ):
                raise ValueError(stamp)
            if stamp.kind != "week":
                dates.append(
                    Date(stamp.year, stamp.first, stamp.second if stamp.kind == "date" else 1)
                )
        except ValueError:
            when = shown(table.columns[timing.name][row])
            raise InputError(
                f"Line {table.lines[row]} has {when} in {shown(timing.name)}, which is not in the "
                "calendar."
            ) from None
    return dates


def _grouped(
    table: Table, timing: Timing, counts: dict[int, float], labels: list[str], dialogue: Dialogue
) -> dict[Label, Counts]:
    members = defaultdict(list)
    for row in counts:
        members[tuple(table.columns[name][row] for name in labels)].append(row)
    one_year = any(offer.key == "year" for offer in dialogue.offers)
    checked = {label: _dates(table, timing, rows) for label, rows in members.items()}
    system = (
        week_system({s for row in counts if (s := timing.stamps[row])}, timing.iso)
        if timing.kind == "week"
        else None
    )
    groups: dict[Label, Counts] = {}
    for label, rows in members.items():
        stamps = [stamp for row in rows if (stamp := timing.stamps[row])]
        dates = week_starts(stamps, system, one_year, dialogue) if system else checked[label]
        group = groups[label] = {}
        for date, row in zip(dates, rows, strict=True):
            group[date] = _sum_of_known(group.get(date, math.nan), counts[row])
    return groups


def _sum_of_known(a: float, b: float) -> float:
    return b if math.isnan(a) else a if math.isnan(b) else a + b


def _added(groups: dict[Label, Counts], dialogue: Dialogue) -> Counts:
    totals: Counts = {}
    for counts in groups.values():
        for date, count in counts.items():
            totals[date] = _sum_of_known(totals.get(date, math.nan), count)
    known = sum(not math.isnan(count) for counts in groups.values() for count in counts.values())
    if len(groups) > 1 and known < len(groups) * len(totals):
        dialogue.warn("Not every series has a count in every period; each sum is of those that do.")
    return totals


def _by_period(totals: Counts, timing: Timing, dialogue: Dialogue) -> tuple[Period, Counts]:
    dates = sorted(totals)
    period: Period
    if timing.kind == "date" or len(dates) < 2:
        period = period_of(dates)
    else:
        period = "week" if timing.kind == "week" else "month"
    if period == "month":
        months = {date.replace(day=1): count for date, count in totals.items()}
        if len(months) < len(totals):
            raise InputError(
                "The dates are about four weeks apart, and counts must be by day, week or month."
            )
        return period, months
    if period == "week" and timing.kind == "date" and timing.marks_end:
        dialogue.warn(
            f"{shown(timing.name)} gives each week's last day, so its start is six days earlier."
        )
        return period, {date - datetime.timedelta(6): count for date, count in totals.items()}
    return period, totals
