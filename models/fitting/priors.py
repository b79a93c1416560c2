"""What a fit takes as known before it sees the counts. Each prior adds residuals of unit spread."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from models.errors import InputError, unknown_name
from models.fitting import unknowns
from models.fitting.unknowns import MOST_IMMUNE, SEASON, SEASON_PARTS, FitOptions, knot_name
from models.language import msg
from solvers.system import Floats

Z90 = 1.6449
_NORMAL = NormalDist()
_WEAK_SEASON_SPREAD = 0.7
# Growth is a rough guide to contact, however alike the years are.
_LEAST_SEASON_SPREAD = 0.15
_FEWEST_YEARS = 3
# With a season to bend it, an order near 0.3 can follow mere noise. The papers favour 0.9 to 1.
ORDER_SPREAD = 0.2
# The wider spread is for one season that has been seen to stray from a cosine.
CURVE_SPREAD, STRAYING_SPREAD, CURVE_CORRELATION = 0.25, 0.5, 0.6


class SharePrior(NamedTuple):
    """Log-normal."""

    median: float
    spread: float
    own: bool = False  # given by the user

    @property
    def range(self) -> tuple[float, float]:
        """The range that holds 90% of the prior."""
        reach = math.exp(Z90 * self.spread)
        return self.median / reach, self.median * reach


# Undurraga, Halasa and Shepard (2013) found 7.6 cases for each report in Southeast Asia.
USUAL_SHARE_PRIOR = SharePrior(0.13, 0.5)


class ImmunePrior(NamedTuple):
    """Normal in the probit of the share, with this 90% range."""

    low: float
    high: float
    origin: str  # a key of IMMUNITY, "given", or "file" where earlier epidemics have raised it

    def residual(self, share: float) -> float:
        low, high, at = map(_NORMAL.inv_cdf, (self.low, self.high, share))
        return Z90 * (2 * at - low - high) / (high - low)

    @property
    def median(self) -> float:
        return _NORMAL.cdf((_NORMAL.inv_cdf(self.low) + _NORMAL.inv_cdf(self.high)) / 2)


# Seroprevalence runs from under 10% to over 90%, and only a part of it protects against the
# serotype at hand.
IMMUNITY = {"unknown": (0.01, 0.8), "new": (0.002, 0.1), "endemic": (0.25, 0.8)}


class SeasonPrior(NamedTuple):
    """Normal in the season's two parts. `years` counts those that it was learned from."""

    cosine: float = 0.0
    sine: float = 0.0
    spread: float = _WEAK_SEASON_SPREAD
    years: int = 0

    @property
    def centre(self) -> dict[str, float]:
        """The most likely season, as a strength and a peak day."""
        return unknowns.with_season_peak(dict(zip(SEASON_PARTS, self[:2], strict=True)))


class LevelPrior(NamedTuple):
    """Normal in the logarithm of the average season's contact, among those who are not immune."""

    centre: float
    spread: float

    def residual(self, values: Mapping[str, float]) -> float:
        # A bite counts twice in a generation, and immunity once.
        level = math.log(values["contact_factor"]) + math.log1p(-values["immune_share"]) / 2
        return (level - self.centre) / self.spread


class Priors(NamedTuple):
    share: SharePrior | None = None
    season: SeasonPrior | None = None
    knots: int = 0
    order: bool = False  # whether α is drawn towards 1
    immune: ImmunePrior | None = None
    level: LevelPrior | None = None
    curve_spread: float = CURVE_SPREAD

    def residuals(self, values: Mapping[str, float]) -> Floats:
        """Return how far the values lie from each prior, in standard deviations."""
        found = []
        if self.order:
            found.append((1 - values["alpha"]) / ORDER_SPREAD)
        if self.share:
            found.append(math.log(values["reported_share"] / self.share.median) / self.share.spread)
        if self.immune:
            found.append(self.immune.residual(values["immune_share"]))
        if self.level:
            found.append(self.level.residual(values))
        if self.season:
            parts = zip(unknowns.season_parts(values), self.season[:2], strict=True)
            found += [(part - usual) / self.season.spread for part, usual in parts]
        if self.knots:  # an AR(1)
            logs = np.array([values[knot_name(k)] for k in range(self.knots)]) / self.curve_spread
            news = (logs[1:] - CURVE_CORRELATION * logs[:-1]) / math.sqrt(1 - CURVE_CORRELATION**2)
            found += [logs[0], *news]
        return np.array(found)

    def to_json(self) -> dict[str, Any]:
        share, season = self.share, self.season
        curve = {"sd": self.curve_spread, "correlation": CURVE_CORRELATION}
        return {
            "reported_share": share
            and {"median": share.median, "low": share.range[0], "high": share.range[1]},
            "immune_share": self.immune and {"median": self.immune.median, **self.immune._asdict()},
            "season": season and {**season.centre, "sd": season.spread, "years": season.years},
            "alpha": {"mode": 1.0, "sd": ORDER_SPREAD} if self.order else None,
            "contact_curve": curve if self.knots else None,
        }


def _share_prior(options: FitOptions) -> SharePrior | None:
    fixed = "reported_share" in options.fixed
    if options.reported is None:
        return USUAL_SHARE_PRIOR if options.season and not fixed else None
    low, high = options.reported
    if fixed:
        raise InputError(msg("The reported share has both a range and a fixed value; keep one."))
    if not 1e-6 <= low < high <= 1:
        raise InputError(
            msg(
                "The range of the reported share (--reported) must rise from above 0 to at most 1 "
                "(100%), not from {low:g} to {high:g}.",
                low=low,
                high=high,
            ),
            "reported",
        )
    return SharePrior(math.sqrt(low * high), math.log(high / low) / (2 * Z90), own=True)


def _season_prior(seasons: Floats) -> SeasonPrior:
    if (years := len(seasons)) < _FEWEST_YEARS:
        return SeasonPrior()
    # This year differs from the average as the others do, and the average is itself estimated.
    spread = math.sqrt(seasons.var(axis=0, ddof=1).mean() * (1 + 1 / years))
    cosine, sine = seasons.mean(axis=0).tolist()
    return SeasonPrior(cosine, sine, max(spread, _LEAST_SEASON_SPREAD), years)


def _immune_prior(options: FitOptions, earlier_reports: float) -> ImmunePrior | None:
    if "immune_share" in options.fixed:
        if options.immune != "unknown":
            raise InputError(
                msg("The share immune has both an answer and a fixed value; keep one.")
            )
        return None
    if not isinstance(options.immune, str):
        low, high = options.immune
        if not 0 <= low < high <= MOST_IMMUNE:
            raise InputError(
                msg(
                    "The range of the share immune (--immune) must rise, within 0% to "
                    "{limit:.0%}, but it goes from {low:g}% to {high:g}%.",
                    limit=MOST_IMMUNE,
                    low=100 * low,
                    high=100 * high,
                )
            )
        return ImmunePrior(max(low, high / 50, 2e-4), max(high, 1e-3), "given")
    if options.immune not in IMMUNITY:
        raise unknown_name(msg("answer on immunity (--immune)"), options.immune, IMMUNITY)
    low, high = IMMUNITY[options.immune]
    # Those who fell ill in the file's earlier years were infected, whatever else has been.
    fell_ill = earlier_reports / USUAL_SHARE_PRIOR.median / options.population
    if options.immune == "unknown" and fell_ill > 0.01:
        return ImmunePrior(min(low + fell_ill, IMMUNITY["endemic"][0]), high, "file")
    return ImmunePrior(low, high, options.immune)


def priors_of(
    options: FitOptions, other_seasons: Floats, earlier_reports: float, knots: int
) -> Priors:
    """Return the priors, from the season's two parts in other years. Raises InputError."""
    seasonal = options.season and not set(SEASON) <= options.fixed.keys()
    season = _season_prior(other_seasons) if seasonal else None
    order = options.season and "alpha" not in options.fixed
    share, immune = _share_prior(options), _immune_prior(options, earlier_reports)
    return Priors(share, season, knots, order, immune)
