"""The endemic channel: three lines from the same week or month of earlier years.

The geometric method is Bortman's (1999), "Elaboración de corredores o canales endémicos mediante
planillas de cálculo".
"""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.special import stdtrit

from models.cases.time.calendar import Date, Period, year_and_number
from solvers.system import Floats, Integers

Method = Literal["quartiles", "geometric"]
METHODS: tuple[Method, ...] = get_args(Method)
ZONES = ("success", "safety", "alert", "epidemic")
NO_ZONE = -1
FEWEST_YEARS, _WANTED_YEARS, MOST_YEARS = 3, 5, 7


class ChannelSettings(NamedTuple):
    method: Method = "quartiles"
    epidemic_years: Collection[int] = ()  # which are left out


def channel_lines(earlier: Floats, method: Method) -> Floats:
    """Return the three lines from counts along the last axis; NaN if under three are known."""
    earlier = np.concatenate([earlier, np.full((*earlier.shape[:-1], 1), np.nan)], axis=-1)
    known = np.isfinite(earlier).sum(axis=-1, keepdims=True)
    years = np.maximum(known, 2)
    if method == "quartiles":
        ordered, places = np.sort(earlier, axis=-1), np.maximum(known - 1, 0) * [0.25, 0.5, 0.75]
        low = np.take_along_axis(ordered, np.floor(places).astype(int), -1)
        high = np.take_along_axis(ordered, np.ceil(places).astype(int), -1)
        lines = low + (high - low) * (places % 1)
    else:
        logs = np.log1p(earlier)
        mean = np.nansum(logs, axis=-1, keepdims=True) / years
        variance = np.nansum((logs - mean) ** 2, axis=-1, keepdims=True) / (years - 1)
        reach = stdtrit(years - 1, 0.975) * np.sqrt(variance / years)
        # Rounded, so that a count which equals every earlier one is not above their mean.
        lines = np.expm1(mean + reach * [-1, 0, 1]).clip(0).round(6)
    return np.where(known >= FEWEST_YEARS, lines, np.nan)


def zones_of(counts: Floats, lines: Floats) -> Integers:
    """Return indexes of ZONES, or NO_ZONE. A count must exceed a line to be above it."""
    known = np.isfinite(counts) & np.isfinite(lines[..., 0])
    return np.where(known, (counts[..., None] > lines).sum(axis=-1), NO_ZONE)


class Channel:
    """`counts` has the periods along its last axis, and may hold many places."""

    def __init__(
        self, starts: Sequence[Date], counts: Floats, period: Period, settings: ChannelSettings
    ) -> None:
        self._counts, self._period, self._settings = counts, period, settings
        self._place = {year_and_number(start, period): k for k, start in enumerate(starts)}
        self._first_year = min(self._place)[0]

    def _years_before(self, year: int) -> list[int]:
        """Return the last seven less the epidemic ones, with older ones to make up five."""
        left_out = self._settings.epidemic_years
        usual = [each for each in range(self._first_year, year) if each not in left_out]
        recent = [each for each in usual if each >= year - MOST_YEARS]
        return recent if len(recent) >= _WANTED_YEARS else usual[-_WANTED_YEARS:]

    def _count(self, year: int, number: int) -> Floats:
        place = self._place.get((year, number))
        count = self._counts[..., 0] * np.nan if place is None else self._counts[..., place]
        if number != 53:
            return count
        before, after = self._count(year, 52), self._count(year + 1, 1)
        neighbours = (np.fmin(before, after) + np.fmax(before, after)) / 2  # or the one known
        return np.where(np.isfinite(count), count, neighbours)

    def years_with_count(self, start: Date) -> list[int]:
        """Return the earlier years that give this period its lines."""
        year, number = year_and_number(start, self._period)
        years = self._years_before(year)
        return [each for each in years if np.isfinite(self._count(each, number)).any()]

    def lines(self, start: Date) -> Floats:
        """Return this period's three lines along the last axis, or NaN where it has none."""
        year, number = year_and_number(start, self._period)
        earlier = np.empty((*self._counts.shape[:-1], len(years := self._years_before(year))))
        for index, each in enumerate(years):
            earlier[..., index] = self._count(each, number)
        return channel_lines(earlier, self._settings.method)
