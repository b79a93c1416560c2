"""The seasons of a long series, each from one low to the next, and how they usually go."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date
from models.core.constants import YEAR
from models.fitting.growth import growth_rates, log_contact_for
from models.fitting.unknowns import DAYS_AHEAD, FEWEST_CASES, LONGEST_WITHOUT_CURVE
from models.scenario import Scenario
from solvers.system import Floats

_SMOOTHING_DAYS, _SHORTEST_DAYS, _FEWEST_DAYS_LEFT = 21, 168, 84
_DEPTH_OF_LOW = np.log(2.5)
# The fewest that leave a fit something to go by, for the newest season.
_FEWEST = {"day": 112, "week": 16, "month": 10}


class SeasonWindow(NamedTuple):
    first: Date
    last: Date  # the start of its last period
    cases: float


def _smoothed_logs(series: CaseSeries) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    lengths, known = np.diff(series.edges), np.isfinite(series.counts)
    width = _SMOOTHING_DAYS / lengths.mean()
    sums = gaussian_filter1d(np.where(known, series.counts, 0.0), width)
    days = gaussian_filter1d(np.where(known, lengths, 0.0), width)
    return np.log(sums / np.maximum(days, 1e-9) + 1 / 7)


def _lows(series: CaseSeries) -> list[int]:
    """Return the periods of the clear lows, and of more where two lie over 15 months apart."""
    from scipy.signal import find_peaks

    logs, days = _smoothed_logs(series), np.array(series.edges)
    apart = max(round(_SHORTEST_DAYS / np.diff(days).mean()), 1)
    lows = [0, *find_peaks(-logs, prominence=_DEPTH_OF_LOW, distance=apart)[0].tolist(), len(logs)]
    while long := [
        k for k in range(len(lows) - 1) if days[lows[k + 1]] - days[lows[k]] > LONGEST_WITHOUT_CURVE
    ]:
        first, end = lows[long[0]] + apart, lows[long[0] + 1]
        # The newest season may have only just begun.
        end -= apart if end < len(logs) else _FEWEST[series.period]
        lows.insert(long[0] + 1, first + int(logs[first:end].argmin()))
    return lows[:-1]


def seasons_of(series: CaseSeries) -> list[SeasonWindow]:
    """Return the seasons, oldest first. A series of up to 15 months is one.

    The newest reaches back into the one before it while it has too few counts to fit.
    """
    series = series.trimmed()
    counts, size = np.nan_to_num(series.counts), len(series.starts)
    lows = _lows(series) if series.edges[-1] > LONGEST_WITHOUT_CURVE else [0]
    spans = list(zip(lows, [*lows[1:], size], strict=True))
    first = max(min(lows[-1], size - _FEWEST[series.period]), 0)
    edges = series.edges
    while first and counts[first:].sum() < FEWEST_CASES and edges[-1] - edges[first] < YEAR:
        first -= 1
    spans[-1] = first, size
    return [
        SeasonWindow(series.starts[a], series.starts[b - 1], float(counts[a:b].sum()))
        for a, b in spans
    ]


def _usual(days: Floats, values: Floats, at: Floats) -> Floats:
    """Return the mean of the values at about that time of year."""
    nearness = np.exp(12 * np.cos(2 * np.pi * np.subtract.outer(at, days) / YEAR))
    return nearness @ values / nearness.sum(axis=1)


def _history(window: CaseSeries) -> CaseSeries | None:
    """Return the counts up to the window's end, if they are of two years or more."""
    whole = window.whole or window
    series = whole.part(0, bisect_right(whole.starts, window.starts[-1]))
    return series if np.diff(series.edges)[np.isfinite(series.counts)].sum() >= 2 * YEAR else None


def usual_log_r(window: CaseSeries, scenario: Scenario, days: Floats) -> Floats | None:
    """Return the logarithm of the R at which the model grows as the place's counts usually do.

    The days count from the window's start. Without two years of counts, it is None.
    """
    if (series := _history(window)) is None:
        return None
    middles, rates = growth_rates(series.ordinals.astype(float), series.counts)
    if not len(rates):
        return None
    usual = _usual(middles, rates, window.ordinals[0] + days)
    steady, *logs = log_contact_for(scenario, np.append(0.0, usual))
    return np.subtract(logs, steady)


def days_left(window: CaseSeries) -> int:
    """Return the days from the window's end to the place's usual low, from 12 to 26 weeks.

    Without two years of counts to tell the low by, it is 26 weeks.
    """
    if (series := _history(window)) is None:
        return DAYS_AHEAD
    known, ahead = np.isfinite(series.counts), np.arange(7, 372, 7)
    middles = (series.ordinals[1:] + series.ordinals[:-1])[known] / 2
    usual = _usual(middles, _smoothed_logs(series)[known], window.ordinals[-1] + ahead)
    return int(np.clip(ahead[usual.argmin()], _FEWEST_DAYS_LEFT, DAYS_AHEAD))
