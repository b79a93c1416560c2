"""What a fit answers."""

from typing import Any, NamedTuple

from models.cases import CaseSeries
from models.dates import date_of
from models.fitting.ending import Ending, is_over
from models.fitting.priors import Priors
from models.fitting.season_windows import days_left
from models.fitting.unknowns import FitOptions
from models.language import msg, plural
from models.nowcast import Nowcast
from models.number_format import amount, multiple
from models.planning.draws import Draw, Estimate
from models.runs.run import finite_or_none
from models.scenario import Scenario
from solvers.system import Floats

# A gain in AICc below this is commonly taken as no evidence.
CLEAR_GAIN = 2.0


class Candidate(NamedTuple):
    """One optimum: with α free, or held at a value."""

    scenario: Scenario
    estimates: dict[str, Estimate]
    fitted: Floats
    size: float  # of the negative binomial: the smaller, the more overdispersed
    log_likelihood: float
    aicc: float
    r_squared: float
    r0: float

    def as_draw(self) -> Draw:
        share, background = (self.estimates[n].value for n in ("reported_share", "background"))
        return Draw(self.scenario, share, background)

    def to_json(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.to_json(),
            "estimates": {name: estimate._asdict() for name, estimate in self.estimates.items()},
            "fitted": self.fitted.tolist(),
            "dispersion": self.size,
            "log_likelihood": self.log_likelihood,
            "aicc": self.aicc,
            "r_squared": self.r_squared,
            "r0": finite_or_none(self.r0),
        }


class OrderPoint(NamedTuple):
    """The best fit with α held at a value. `loss` is its log likelihood below the best."""

    alpha: float
    r0: float
    loss: float


class HeldBack(NamedTuple):
    """Mean absolute errors over the periods that the fit did not see."""

    periods: int
    model_error: float
    last_count_error: float

    def sentence(self, period: str) -> str:
        """Return how the model's error compares with that of repeating the last count."""
        model, naive = self.model_error, self.last_count_error
        if model < 0.9 * naive:
            judged = msg("the model does better")
        elif model <= 1.1 * naive:
            judged = msg("the model does about as well")
        else:
            judged = (
                msg("the model does far worse")
                if model > 2 * naive
                else msg("the model does worse")
            )
            if naive:
                times = multiple(model / naive)
                judged = msg("{judged}, with {times} times the error", judged=judged, times=times)
        return plural(
            self.periods,
            "On the {count} {period} held back, the model is off by {model} cases on average, and "
            "repeating the last count by {naive}: {judged}.",
            "On the {count} {period}s held back, the model is off by {model} cases on average, "
            "and repeating the last count by {naive}: {judged}.",
            period=period,
            model=amount(model),
            naive=amount(naive),
            judged=judged,
        )


def memory_wins(best: Candidate, classical: Candidate, scatter: float) -> bool:
    """Return whether α below 1 lowers AICc clearly. `scatter` weakens the gain by its square."""
    return best.scenario.alpha < 1 and classical.aicc - best.aicc > _needed_gain(scatter)


def _needed_gain(scatter: float) -> float:
    # The gain in likelihood, over scatter², must still pay the 2 that AICc charges for α.
    return (CLEAR_GAIN + 2) * scatter**2 - 2


class Fit(NamedTuple):
    series: CaseSeries
    best: Candidate
    classical: Candidate
    band: tuple[Floats, Floats]
    residuals: Floats  # deviance residuals; NaN where the count is missing
    by_order: list[OrderPoint]
    held_back: HeldBack | None
    warnings: list[str]
    options: FitOptions
    priors: Priors
    scatter: float  # by which streaks in the residuals have widened every range
    draws: list[Draw]
    ending: Ending
    faults: list[str]  # reasons not to plan from it
    onward: list[list[float]] | None = None  # the contact curve that follows the outlook's median
    follows_outlook: bool = False  # or the counts were too few for one
    reported: CaseSeries | None = None  # where `series` has the nowcast's medians
    nowcast: Nowcast | None = None

    @property
    def today(self) -> int:
        """The first day after the periods that the fit saw."""
        return self.series.edges[-1 - self.options.held_back]

    @property
    def horizon(self) -> int:
        """The day up to which a plan counts cases: the season's end, or at most 26 weeks on."""
        series = self.series.part(0, len(self.series.starts) - self.options.held_back)
        # The tail of the newest season can still be acted on, until next to nothing is left.
        is_newest = (self.series.whole or series).trimmed().starts[-1] <= series.starts[-1]
        if is_over(series.edges, series.counts, 0.03 if is_newest else 0.15):
            return self.series.edges[-1]
        return self.today + days_left(series)

    @property
    def memory_helps(self) -> bool:
        return not self.priors.knots and memory_wins(self.best, self.classical, self.scatter)

    @property
    def preferred(self) -> Candidate:
        """The fit at α = 1, unless memory wins or the user has chosen α."""
        return self.best if self.memory_helps or "alpha" in self.options.fixed else self.classical

    @property
    def verdict(self) -> str:
        """A sentence on whether memory improves the fit."""
        alpha, gain = self.best.scenario.alpha, self.classical.aicc - self.best.aicc
        if self.priors.knots:
            return msg(
                "Memory is not tested, and α is held at {alpha:g}: this fit has a contact curve, "
                "which can imitate any α. Only a window that one season's cosine can follow tests "
                "it.",
                alpha=alpha,
            )
        if self.best.estimates["alpha"] == (1, 1, 1):
            return msg("α was held at 1, so this fit does not test whether memory helps.")
        if self.memory_helps:
            if self.options.season:
                return msg(
                    "Memory improves this fit, even with the season: α = {alpha:.2f} lowers AICc "
                    "by {gain:.1f} against α = 1. That does not prove memory, as control or "
                    "changing behaviour can bend a curve in the same way.",
                    alpha=alpha,
                    gain=gain,
                )
            return msg(
                "Memory improves this fit: α = {alpha:.2f} lowers AICc by {gain:.1f} against α = "
                "1. That does not prove memory, as seasons or changing behaviour can bend a curve "
                "in the same way.",
                alpha=alpha,
                gain=gain,
            )
        if gain > 0:
            return msg(
                "Memory does not improve this fit clearly: α = {alpha:.2f} lowers AICc by only "
                "{gain:.1f}, where these counts would need {needed:.1f}.",
                alpha=alpha,
                gain=gain,
                needed=_needed_gain(self.scatter),
            )
        return msg(
            "Memory does not improve this fit: AICc favours α = 1 by {gain:.1f}.", gain=abs(gain)
        )

    def to_json(self) -> dict[str, Any]:
        series = (self.reported or self.series).to_json()
        return {
            **self.best.to_json(),
            "start": series["start"],
            "period": series["period"],
            "observed": series["cases"],
            "nowcast": self.nowcast and self.nowcast.to_json(),
            "band": {"low": self.band[0].tolist(), "high": self.band[1].tolist()},
            "classical": self.classical.to_json(),
            "memory_helps": self.memory_helps,
            "verdict": str(self.verdict),
            "r0_by_alpha": [
                point._asdict() | {"r0": finite_or_none(point.r0)} for point in self.by_order
            ],
            "held_back": self.held_back and self.held_back._asdict(),
            "ending": self.ending.to_json(),
            "priors": self.priors.to_json(),
            "poor_fit": [*map(str, self.faults)],
            "horizon": str(date_of(self.best.scenario, self.horizon)),
            "warnings": [*map(str, (*self.series.warnings, *self.warnings, *self.faults))],
        }
