"""What an export seems to have left out: some of the kept places, or some days of reports."""

from typing import NamedTuple

import numpy as np

from models.cases.joining.grid import Grid
from models.cases.joining.layer import Layer
from models.cases.joining.same_place import code_of
from models.cases.time.calendar import Date

_MANY_CASES, _FEW_CASES, _MANY_REPORTS = 10, 3, 15
_RECENT_DAYS, _LONGEST_GAP_DAYS, _SKIPPED_DAYS = 28, 56, 5


class AbsentPlaces(NamedTuple):
    names: list[str]
    lost: float  # their kept cases that the file would remove
    new_name: str = ""  # the only place that is new in the file, if it could be the absent one


def absent_places(kept: Grid, new: Grid, layer: Layer, names: list[str]) -> AbsentPlaces | None:
    """Return the places with no row, if it is doubtful that they had no cases.

    That is where they would lose many kept cases, or a new name stands in for a busy place.
    """
    if not layer.rows[0] or layer.is_beneath:
        return None
    gone = kept.present & kept.smallest & ~new.present
    arrived = new.present & new.smallest & ~kept.present
    lost = np.nansum(kept.counts, axis=1) - np.nansum(layer.counts, axis=1)
    missed = np.flatnonzero(gone & (np.maximum(lost, kept.expected_in(new)) >= _FEW_CASES))
    if len(missed) == arrived.sum() == 1 and new.known[arrived].sum() >= _FEW_CASES:
        old_name, new_name = names[missed[0] - 1], names[arrived.argmax() - 1]
        if not (code_of(old_name) and code_of(new_name)):
            return AbsentPlaces([old_name], float(lost[missed[0]]), new_name)
    rows = np.flatnonzero(gone & (lost >= _MANY_CASES))
    return AbsentPlaces([names[r - 1] for r in rows], lost[rows].sum()) if len(rows) else None


def skipped_reports(kept: Grid, new: Grid) -> tuple[Date, Date] | None:
    """Return the first and last day between the two spans of reports, if an export is missing.

    That is where the pause is longer than any recent one, and many reports were due in it.
    """
    history, reports = (grid.revisions.of_places(0) for grid in (kept, new))
    if not (history.column and reports.column and len(reports.days)):
        return None
    last, first = history.last_report, int(reports.days.min())
    recent = history.at((history.days > last - _RECENT_DAYS) & (history.days <= last))
    longest_pause = np.diff(np.unique(recent.days)).max(initial=1)
    if not longest_pause + _SKIPPED_DAYS <= first - last <= _LONGEST_GAP_DAYS:
        return None
    daily = min(
        recent.changes.sum() / _RECENT_DAYS,
        reports.changes.sum() / (reports.last_report - first + longest_pause),
    )
    if daily * (first - last - longest_pause) < _MANY_REPORTS:
        return None
    return Date.fromordinal(last + 1), Date.fromordinal(first - 1)
