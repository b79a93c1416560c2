"""The places of a file, the most worrying first. This needs no model."""

from typing import NamedTuple

import numpy as np

from models.cases.calendar import Date
from models.cases.completeness import LEAST_FALL, incomplete_periods
from models.cases.places import Places
from models.outlook.channel import NO_ZONE, ZONES, Channel, ChannelSettings, zones_of
from models.outlook.periods import CADENCES, Cadence
from models.outlook.trend import UNKNOWN, trends_of
from solvers.system import Floats, Integers


class Ranking(NamedTuple):
    """All but `order` are by place, in the order of the file."""

    order: Integers
    latest: Floats  # NaN where missing
    behind: Integers  # the periods at the end that are missing or look incomplete
    # The rest are as of the period before those.
    recent: Floats  # the cases of four weeks, or three months
    epidemic_line: Floats
    zones: Integers
    trends: Integers
    half_year: Floats  # its counts, to the end


def _periods_behind(counts: Floats, cadence: Cadence) -> Integers:
    """A place that has been silent for over a month is judged as of now, and so gets no zone."""
    behind = np.isfinite(counts[:, ::-1][:, : cadence.near + 1]).argmax(axis=1)
    last, places = counts.shape[1] - 1 - behind, np.arange(len(counts))
    falls = np.log1p(counts[places, np.maximum(last - 1, 0)]) - np.log1p(counts[places, last])
    for place in np.flatnonzero(falls > LEAST_FALL).tolist():
        behind[place] += incomplete_periods(counts[place, : last[place] + 1])
    return behind


def rank_places(places: Places, last: Date, settings: ChannelSettings) -> Ranking:
    """As of the period that starts on `last`.

    By zone, and then by recent cases, which count double while rising and half while falling. A
    place with no zone goes with the alert zone if it is rising, and otherwise with safety.
    """
    period, end = places.total.period, places.total.starts.index(last) + 1
    cadence, counts, starts = CADENCES[period], places.counts[:, :end], places.total.starts[:end]
    behind = _periods_behind(counts, cadence)
    (recent, line), (zones, trends) = (
        np.empty((2, len(counts))),
        np.empty((2, len(counts)), np.int64),
    )
    channel = Channel(starts, counts, period, settings)
    for periods in np.unique(behind).tolist():
        rows = behind == periods
        seen = counts[rows, max(end - periods - cadence.per_year, 0) : end - periods]
        lines, lately = channel.lines(starts[-1 - periods])[rows], seen[:, -max(cadence.near, 3) :]
        zones[rows], trends[rows] = zones_of(seen[:, -1], lines), trends_of(seen, cadence)
        recent[rows] = np.where(np.isnan(lately).all(axis=1), np.nan, np.nansum(lately, axis=1))
        line[rows] = lines[:, -1]
    weight = np.nan_to_num(recent, nan=-1) * 2.0 ** np.where(trends == UNKNOWN, 0, trends)
    unzoned = np.where(recent > 0, ZONES.index("safety") + (trends == 1), NO_ZONE)
    order = np.lexsort((-weight, -np.where(zones == NO_ZONE, unzoned, zones)))
    half_year = counts[:, -cadence.per_year // 2 :]
    return Ranking(order, counts[:, -1], behind, recent, line, zones, trends, half_year)
