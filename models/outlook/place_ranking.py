"""The places of a file, the most worrying first. This needs no model."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from models.cases.completeness import LEAST_FALL, incomplete_periods
from models.cases.places import Places
from models.cases.time.calendar import Date
from models.levels import MEDIAN
from models.nowcast import Lateness
from models.nowcast.as_of import Method, as_it_stood
from models.nowcast.nowcast import is_under_way, nowcast_places
from models.outlook.channel import NO_ZONE, ZONES, Channel, ChannelSettings, zones_of
from models.outlook.periods import CADENCES, Cadence
from models.outlook.trend import UNKNOWN, likeliest_trends, supported, trends_of
from solvers.system import Floats, Integers


class Ranking(NamedTuple):
    """All arrays but `order` are by place, in the order of the file."""

    order: Integers
    latest: Floats  # as reported; NaN where missing
    behind: Integers  # the periods at the end that are missing or look incomplete
    # These four are as of the period before those, and of the nowcast where there is one.
    recent: Floats  # the cases of four weeks, or three months
    epidemic_line: Floats
    zones: Integers
    trends: Integers
    half_year: Floats  # its counts to the end, with the nowcast's medians
    starts: list[Date]  # of those counts
    reported: Floats  # the same counts as reported
    quantiles: Floats | None  # of the nowcast, by place, period and level
    stalled: Integers  # the periods at the end for which no reports have come in
    method: Method | None
    channel: Channel


class _Counts(NamedTuple):
    starts: list[Date]
    reported: Floats
    quantiles: Floats | None
    stalled: Integers
    method: Method | None


def _counts_to_judge(places: Places, last: Date | None, lateness: Lateness) -> _Counts:
    """Return the counts up to the last whole period, or to the one that starts on `last`."""
    stood = as_it_stood(places.total, lateness, (places.counts, places.revisions))
    size = max(np.flatnonzero(np.isfinite(stood.series.counts)).tolist(), default=0) + 1
    stood = stood._replace(series=stood.series.part(0, size), counts=stood.counts[:, :size])
    is_part = is_under_way(stood) if stood.method else bool(stood.series.reporting.last_day)
    whole = size - 1 if is_part else size
    end = max(min(whole, bisect_right(stood.series.starts, last or Date.max)), 1)
    no_stalls = np.zeros(len(places.names), int)
    found = _Counts(stood.series.starts[:end], stood.counts[:, :end], None, no_stalls, None)
    if not stood.method:
        return found
    _, quantiles, stalled, _ = nowcast_places(stood)
    if (kept := quantiles.shape[1] - (size - end)) <= 0:
        return found
    stalled = np.maximum(stalled - (size - end), 0)
    return found._replace(quantiles=quantiles[:, :kept], stalled=stalled, method=stood.method)


def _periods_behind(counts: Floats, cadence: Cadence, are_finished: bool) -> Integers:
    """Return, by place, how many last periods are missing or look incomplete."""
    # A place that has been silent for over a month is judged as of now, and so gets no zone.
    behind = np.isfinite(counts[:, ::-1][:, : cadence.near + 1]).argmax(axis=1)
    last, places = counts.shape[1] - 1 - behind, np.arange(len(counts))
    falls = np.log1p(counts[places, np.maximum(last - 1, 0)]) - np.log1p(counts[places, last])
    for place in np.flatnonzero((falls > LEAST_FALL) & are_finished).tolist():
        behind[place] += incomplete_periods(counts[place, : last[place] + 1])
    return behind


def _trends(found: _Counts, rows: np.ndarray, end: int, cadence: Cadence) -> Integers:
    first = max(end - cadence.trend, 0)
    if found.quantiles is None:
        return trends_of(found.reported[rows, first:end], cadence)
    quantiles, finished = found.quantiles[rows], len(found.starts) - found.quantiles.shape[1]
    before = np.repeat(found.reported[rows, first:finished, None], quantiles.shape[-1], axis=-1)
    paths = np.concatenate([before, quantiles[:, max(first - finished, 0) :]], axis=1)
    likeliest, chances = likeliest_trends(paths[:, : end - first], cadence)
    return supported(likeliest, chances, found.method == "assumed")


def rank_places(
    places: Places, last: Date | None, settings: ChannelSettings, lateness: Lateness | None = None
) -> Ranking:
    """Return the places as of their last whole period, or of the one that starts on `last`.

    They go by zone, and then by recent cases, which count double while rising and half while
    falling. A place with no zone goes with alert if it is rising or stalled, and else with safety.
    """
    found = _counts_to_judge(places, last, lateness or Lateness())
    starts, reported, quantiles, stalled, method = found
    period, end, counts = places.total.period, len(starts), reported.copy()
    if quantiles is not None:
        counts[:, -quantiles.shape[1] :] = quantiles[..., MEDIAN]
    cadence = CADENCES[period]
    behind = np.where(stalled, stalled, _periods_behind(reported, cadence, quantiles is None))
    recent, line = np.empty((2, len(counts)))
    zones, trends = np.empty((2, len(counts)), np.int64)
    channel = Channel(starts, reported, period, settings)
    for periods in np.unique(behind).tolist():
        rows, judged = behind == periods, end - periods
        lately = counts[rows, max(judged - max(cadence.near, 3), 0) : judged]
        lines = channel.lines(starts[judged - 1])[rows]
        zones[rows], line[rows] = zones_of(lately[:, -1], lines), lines[:, -1]
        trends[rows] = _trends(found, rows, judged, cadence)
        recent[rows] = np.where(np.isnan(lately).all(axis=1), np.nan, np.nansum(lately, axis=1))
    zones[stalled > 0], trends[stalled > 0] = NO_ZONE, UNKNOWN
    weight = np.nan_to_num(recent, nan=-1) * 2.0 ** np.where(trends == UNKNOWN, 0, trends)
    likely = np.where((trends == 1) | (stalled > 0), ZONES.index("alert"), ZONES.index("safety"))
    unzoned = np.where(recent > 0, likely, NO_ZONE)
    order = np.lexsort((-weight, -np.where(zones == NO_ZONE, unzoned, zones)))
    shown = slice(-cadence.per_year // 2, None)
    return Ranking(
        *(order, reported[:, -1], behind, recent, line, zones, trends),
        *(counts[:, shown], starts[shown], reported[:, shown], quantiles, stalled, method, channel),
    )
