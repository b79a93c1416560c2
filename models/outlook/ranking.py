"""The places of a file, the most worrying first. This needs no model."""

from typing import NamedTuple

import numpy as np

from models.cases.calendar import Date
from models.cases.places import Places
from models.outlook.channel import Channel, ChannelSettings, zones_of
from models.outlook.periods import CADENCES
from models.outlook.trend import UNKNOWN, trends_of
from solvers.system import Floats, Integers


class Ranking(NamedTuple):
    """All but `order` are by place, in the order of the file."""

    order: Integers
    latest: Floats  # NaN where missing
    recent: Floats  # the cases of the last four weeks, or three months
    epidemic_line: Floats
    zones: Integers
    trends: Integers
    half_year: Floats  # its counts


def rank_places(places: Places, last: Date, settings: ChannelSettings) -> Ranking:
    """As of the period that starts on `last`.

    By zone, and then by recent cases, which count double while rising and half while falling.
    """
    period, end = places.total.period, places.total.starts.index(last) + 1
    cadence, counts = CADENCES[period], places.counts[:, :end]
    lines = Channel(places.total.starts[:end], counts, period, settings).lines(last)
    zones, trends = zones_of(counts[:, -1], lines), trends_of(counts, cadence)
    lately = counts[:, -max(cadence.near, 3) :]
    recent = np.where(np.isnan(lately).all(axis=1), np.nan, np.nansum(lately, axis=1))
    weight = np.nan_to_num(recent, nan=-1) * 2.0 ** np.where(trends == UNKNOWN, 0, trends)
    half_year = counts[:, -cadence.per_year // 2 :]
    order = np.lexsort((-weight, -zones))
    return Ranking(order, counts[:, -1], recent, lines[:, -1], zones, trends, half_year)
