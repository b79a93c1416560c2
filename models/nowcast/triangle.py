"""The counts of the last periods as they stood at the end of each earlier period."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.cases.revisions import Revisions
from models.cases.time.calendar import Period
from models.nowcast.corrections import without_corrections
from models.nowcast.profiles import USUAL
from solvers.system import Floats, Integers


class Scale(NamedTuple):
    """All that differs between weeks and months. All but `weeks` are numbers of periods."""

    weeks: int  # in a period
    window: int  # that are corrected
    ages: int  # over which a count is taken to grow
    memory: int  # from which the delay is learnt
    half_life: float  # of that memory: delays shift fast in an epidemic


SCALES: dict[Period, Scale] = {
    "week": Scale(1, window=13, ages=27, memory=52, half_life=4),
    "month": Scale(4, window=4, ages=7, memory=18, half_life=3),
}
# The least change of all ages that is taken as a correction. Systems with report dates have long
# tails of real delay, and these two values gave the best skill.
_LEAST_SHIFT_OF_EXPORTS, _LEAST_SHIFT_OF_REPORTS = 0.005, 0.05


class Triangle(NamedTuple):
    """A vintage is the series as it stood when each period was the newest. The last is today's."""

    seen: Floats  # by place, vintage and age in periods; NaN where it is not known
    real: NDArray[np.bool_]  # for each vintage: False if it is filled in between two exports
    corrections: Integers  # by place: how many of the window's versions brought a correction


def _stood(
    counts: Floats, edges: Integers, revisions: Revisions, days: Integers, periods: Integers
) -> Floats:
    """Return the counts of these `periods` on these rising `days`, by place, day and period."""
    indexes = revisions.periods(edges) - periods[0]
    # A change counts against each of the days before its own.
    latest = np.searchsorted(days, revisions.days) - 1
    kept = (indexes >= max(-periods[0], 0)) & (latest >= 0)
    shape = (len(counts), len(days), len(periods))
    cells = np.ravel_multi_index((revisions.places[kept], latest[kept], indexes[kept]), shape)
    changes = np.bincount(cells, revisions.changes[kept], int(np.prod(shape))).reshape(shape)
    today = np.where(periods >= 0, counts[:, np.maximum(periods, 0)], np.nan)
    return today[:, None] - changes[:, ::-1].cumsum(axis=1)[:, ::-1]


def _span(counts: Floats, scale: Scale) -> tuple[Integers, Integers]:
    """Return the newest period of each vintage, and all the periods that some vintage holds."""
    size = counts.shape[1]
    newest = np.arange(max(size - 2 * scale.memory, 0), size)
    return newest, np.arange(newest[0] - scale.ages + 1, size)


def _by_age(by_period: Floats, scale: Scale) -> Floats:
    vintages = np.arange(by_period.shape[1])[:, None]
    return by_period[:, vintages, vintages + np.arange(scale.ages)[::-1]]


def _corrected(
    stood: Floats, lasts: Integers, periods: Integers, scale: Scale, least_shift: float
) -> tuple[Floats, Integers]:
    """Return the versions that end with these periods less their corrections, and their number."""
    ages = scale.weeks * (lasts[:, None] - periods).astype(float)
    found, is_corrected = without_corrections(stood, ages, scale.weeks, least_shift)
    is_recent = (lasts[-1] - lasts[1:]) < scale.window
    return found, is_corrected[:, is_recent].sum(axis=1)


def from_report_dates(
    counts: Floats, edges: Integers, revisions: Revisions, as_of: int, scale: Scale
) -> Triangle:
    """Return the triangle of the cases that have a report date."""
    newest, periods = _span(counts, scale)
    days = edges[newest + 1] + as_of - edges[-1]
    stood = _stood(counts, edges, revisions, np.append(0, days), periods)
    stood, corrections = _corrected(
        stood[:, 1:] - stood[:, :1], newest, periods, scale, _LEAST_SHIFT_OF_REPORTS
    )
    return Triangle(_by_age(stood, scale), np.ones(len(days), bool), corrections)


def from_exports(counts: Floats, edges: Integers, revisions: Revisions, scale: Scale) -> Triangle:
    """Return the triangle of the exports. Between two, counts grow as is usual."""
    newest, periods = _span(counts, scale)
    # By its distance from the newest, as some Mondays' lists have a case of Sunday and some none.
    length, today = np.diff(edges).mean(), revisions.exports[-1].until
    latest = {
        int(newest[-1]) - round((today - each.until) / length): each for each in revisions.exports
    }
    latest = {last: each for last, each in latest.items() if last >= newest[0]}
    lasts, (firsts, days) = np.array([*latest]), np.transpose([*latest.values()])
    stood = _stood(counts, edges, revisions, days, periods)
    covered = (edges[np.maximum(periods, 0) + 1] > firsts[:, None]) & (periods <= lasts[:, None])
    covered &= edges[np.maximum(periods, 0)] < days[:, None]
    stood, corrections = _corrected(
        np.where(covered, stood, np.nan), lasts, periods, scale, _LEAST_SHIFT_OF_EXPORTS
    )
    before = np.searchsorted(lasts, newest, side="right") - 1
    after = np.minimum(np.searchsorted(lasts, newest), len(lasts) - 1)
    then, now, later = (
        USUAL.share(scale.weeks * (ends[:, None] - periods).astype(float), scale.weeks)
        for ends in (lasts[before], newest, lasts[after])
    )
    passed = np.where(later > then, (now - then) / np.maximum(later - then, 1e-9), 0.0)
    filled = stood[:, before] + passed * (stood[:, after] - stood[:, before])
    filled[:, before < 0] = np.nan
    return Triangle(_by_age(filled, scale), before == after, corrections)
