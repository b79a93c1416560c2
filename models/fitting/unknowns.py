"""The parameters that a fit estimates, their scales, and the settings of a fit."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from models.core.constants import DAYS_PER_YEAR, MAX_SEASON_STRENGTH
from models.language import msg, msg_as, uncapitalised
from models.nowcast import Lateness

ValuesByName = dict[str, float]

MAX_USER_FREED_PARAMETERS = 80  # a stored fit holds at most 100 estimates
MAX_IMMUNE_SHARE = 0.95
MIN_CASES_TO_FIT = 30
# About 15 months. Beyond it, one year differs from the next by more than a season can say.
MAX_WINDOW_DAYS_WITHOUT_CONTACT_CURVE = 456
MAX_PROJECTION_DAYS = 182  # how far past the last count the draws reach
ESTIMATE_LABELS = {
    "alpha": msg("Fractional order α"),
    "contact_factor": msg("Factor on the contact rates"),
    "initial_infections": msg("People infected at the start"),
    "reported_share": msg("Share of cases reported"),
    "background": msg("Background reports a day"),
    "season_strength": msg("Strength of the season"),
    "season_peak_day": msg("Peak day of the season"),
    "immune_share": msg("Share immune at the start"),
}
SEASON_PARAMETER_NAMES = ("season_strength", "season_peak_day")
# The search moves in these, as the peak day wraps round and means nothing at strength 0.
SEASON_COEFFICIENT_NAMES = ("season_cosine", "season_sine")
_RADIANS_A_DAY = 2 * math.pi / DAYS_PER_YEAR


class FitOptions(NamedTuple):
    """The settings of a fit.

    `fixed` maps names to the values at which they are held, and `freed` names more to estimate. A
    name is a key of ESTIMATE_LABELS, a parameter, a start like "I(0)", or an order like
    "orders.mosquitoes".
    """

    population: float
    fixed: Mapping[str, float] = {}
    freed: Sequence[str] = ()
    held_back: int = 0  # periods at the end that the fit does not see
    seed: int = 1
    season: bool = True  # without it there is no contact curve and no default prior either
    reported: tuple[float, float] | None = None  # the 90% range of the reported share
    draws: int = 60
    lateness: Lateness = Lateness()
    # "unknown", "new" or "endemic", or else the 90% prior range of the share that is immune.
    immune: str | tuple[float, float] = "unknown"
    by_day: bool = False  # whether daily counts stay so, and are not summed to weeks
    weeks: str = "sunday"  # or "iso": the weeks to which they are summed
    bounds: Mapping[str, tuple[float, float]] = {}  # the user's own, for values in `freed`
    only_freed: bool = False  # the quantities of ESTIMATE_LABELS stay as the model has them

    @property
    def names_alpha(self) -> bool:
        """Whether the user has fixed or freed α, so that the fit with α = 1 is only compared."""
        return "alpha" in self.fixed or "alpha" in self.freed

    def __repr__(self) -> str:
        """Leave out the last two fields at their defaults: stored fits hold a hash of this text."""
        shown = self._fields if self.bounds or self.only_freed else self._fields[:-2]
        return f"FitOptions({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


class FreeParameter(NamedTuple):
    """A quantity that a fit estimates, with its bounds and the scale on which it is searched.

    By default the search moves in asinh(value / unit), which is logarithmic above the unit and
    linear down to 0.
    """

    name: str
    label: str
    low: float
    high: float
    unit: float
    step: float = 3e-4  # for derivatives, in the search's own coordinate
    linear: bool = False  # moves in value / unit instead
    searches_log_complement: bool = (
        False  # moves in log(1 - value), with which the share reported trades
    )

    @property
    def label_in_sentence(self) -> str:
        """The label, for use inside a sentence."""
        return uncapitalised(self.label)

    def transformed_coordinate(self, value: float) -> float:
        """Return the value's transformed coordinate, in which the optimiser works."""
        if self.searches_log_complement:
            return -math.log1p(-value)
        return value / self.unit if self.linear else math.asinh(value / self.unit)

    def value_at_coordinate(self, coordinate: float) -> float:
        """Return the parameter's value at this transformed coordinate, clipped to its bounds."""
        value = self.unit * (coordinate if self.linear else math.sinh(coordinate))
        if self.searches_log_complement:
            value = -math.expm1(-coordinate)
        nearest = self.low if value - self.low < self.high - value else self.high
        if abs(self.transformed_coordinate(nearest) - coordinate) < 1e-6:
            return nearest
        return min(max(value, self.low), self.high)


def season_coefficients(values: Mapping[str, float]) -> tuple[float, float]:
    """Return the cosine and sine coefficients of the season's log contact factor.

    `values` holds either those coefficients, or the season's strength and peak day.
    """
    if SEASON_COEFFICIENT_NAMES[0] in values:
        return values[SEASON_COEFFICIENT_NAMES[0]], values[SEASON_COEFFICIENT_NAMES[1]]
    strength, peak_day = (values[name] for name in SEASON_PARAMETER_NAMES)
    return strength * math.cos(_RADIANS_A_DAY * peak_day), strength * math.sin(
        _RADIANS_A_DAY * peak_day
    )


def with_season_as_strength_and_peak_day(values: Mapping[str, float]) -> ValuesByName:
    """Return the values with the season's cosine and sine replaced by strength and peak day.

    The peak day lies in the first year. Values with no such coefficients are copied unchanged.
    """
    if SEASON_COEFFICIENT_NAMES[0] not in values:
        return dict(values)
    cosine, sine = season_coefficients(values)
    season = (math.hypot(cosine, sine), math.atan2(sine, cosine) / _RADIANS_A_DAY % DAYS_PER_YEAR)
    others = {name: value for name, value in values.items() if name not in SEASON_COEFFICIENT_NAMES}
    return others | dict(zip(SEASON_PARAMETER_NAMES, season, strict=True))


def season_free_parameters(
    peak_day: float, reach: float = DAYS_PER_YEAR / 2
) -> list[FreeParameter]:
    """Return the free parameters for the season's strength and its peak day.

    The peak day's bounds lie `reach` days on either side of `peak_day`.
    """
    strength, peak = SEASON_PARAMETER_NAMES
    return [
        FreeParameter(
            strength, ESTIMATE_LABELS[strength], 0.0, MAX_SEASON_STRENGTH, 1.0, linear=True
        ),
        FreeParameter(
            peak,
            ESTIMATE_LABELS[peak],
            peak_day - reach,
            peak_day + reach,
            1 / _RADIANS_A_DAY,
            linear=True,
        ),
    ]


def season_parameters_to_search(named: Collection[str]) -> list[FreeParameter]:
    """Return the free parameters for the season's cosine and sine coefficients.

    If the strength or the peak day is `named`, as fixed or bounded, those two are returned instead.
    """
    if set(named) & set(SEASON_PARAMETER_NAMES):
        return season_free_parameters(DAYS_PER_YEAR / 2, 1.5 * DAYS_PER_YEAR)
    bound = MAX_SEASON_STRENGTH / 1.5  # so that the two together stay within the limit
    return [
        FreeParameter(name, msg_as("yearly cycle", "Season"), -bound, bound, 1.0, linear=True)
        for name in SEASON_COEFFICIENT_NAMES
    ]


@cache
def knot_parameter_name(index: int) -> str:
    """Return the name of the free parameter for this knot of the contact curve."""
    return f"knot_{index}"


def is_knot_parameter(name: str) -> bool:
    """Return whether the name is that of a free parameter for a knot of the contact curve."""
    return name.startswith("knot_")


def knot_free_parameters(count: int) -> list[FreeParameter]:
    """Return `count` free parameters, each the log contact factor at one knot of the curve."""
    return [
        FreeParameter(
            knot_parameter_name(index), msg("Contact curve"), -3.0, 3.0, 1.0, 1e-3, linear=True
        )
        for index in range(count)
    ]
