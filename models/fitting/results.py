"""The results of a fit: its estimates, its test of memory, and their JSON."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from models.cases import CaseSeries
from models.dates import date_of_day
from models.fitting.draws import Estimate, PosteriorDraw
from models.fitting.ending import OutbreakEnding
from models.fitting.priors import Priors
from models.fitting.season_windows import days_until_seasonal_low, is_season_over
from models.fitting.unknowns import FitOptions
from models.language import join_sentences, msg, plural
from models.nowcast import Nowcast
from models.number_format import format_amount, format_ratio
from models.runs.run import finite_or_none
from models.scenario import Scenario
from solvers.system import Floats

# A gain in AICc below this is commonly taken as no evidence.
MIN_CLEAR_AICC_GAIN = 2.0


class FittedModel(NamedTuple):
    """One fitted model, with α either estimated or fixed, and its measures of goodness of fit."""

    scenario: Scenario
    estimates: dict[str, Estimate]
    # The expected reports in each period.
    fitted: Floats
    # The negative binomial's size: the smaller it is, the more overdispersed the counts are.
    size: float
    log_likelihood: float
    aicc: float
    r_squared: float
    r0: float

    def as_draw(self) -> PosteriorDraw:
        """Return the point estimate in the form of a posterior draw."""
        share, background = (self.estimates[n].value for n in ("reported_share", "background"))
        return PosteriorDraw(self.scenario, share, background)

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


class FitAtFixedAlpha(NamedTuple):
    """The R0 of the best fit with α held at one value, and how much worse that fit is."""

    alpha: float
    r0: float
    # How far its log posterior lies below that of the best α.
    loss: float


class HoldoutMeanAbsoluteErrors(NamedTuple):
    """Mean absolute errors, in cases, over the last periods, which the fit did not see.

    One is the model's, and the other is that of repeating the last count that the fit saw.
    """

    periods: int
    model_error: float
    last_count_error: float

    def comparison_sentence(self, period: str) -> str:
        """Return a sentence comparing the model's error with that of repeating the last count."""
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
                times = format_ratio(model / naive)
                judged = msg("{judged}, with {times} times the error", judged=judged, times=times)
        return plural(
            self.periods,
            "On the {count} {period} held back, the model is off by {model} cases on average, and "
            "repeating the last count by {naive}: {judged}.",
            "On the {count} {period}s held back, the model is off by {model} cases on average, "
            "and repeating the last count by {naive}: {judged}.",
            period=period,
            model=format_amount(model),
            naive=format_amount(naive),
            judged=judged,
        )


def is_fractional_clearly_better(
    best: FittedModel, classical: FittedModel, sd_inflation: float
) -> bool:
    """Return True if the fit with α < 1 has a clearly lower AICc than the fit with α = 1.

    The gain that is needed grows with the square of `sd_inflation`.
    """
    return best.scenario.alpha < 1 and classical.aicc - best.aicc > _required_aicc_gain(
        sd_inflation
    )


def _required_aicc_gain(sd_inflation: float) -> float:
    """Return the fall in AICc that counts as clear evidence for α < 1."""
    # Twice the gain in log likelihood is divided by the variance inflation. It must then cover both
    # a clear gain and the 2 that AICc charges for estimating α.
    return (MIN_CLEAR_AICC_GAIN + 2) * sd_inflation**2 - 2


class Fit(NamedTuple):
    """A model's fit to a series: estimates with α free and α = 1, posterior draws and warnings."""

    series: CaseSeries
    # The fit with α free, or with α at the value where it is held.
    best: FittedModel
    # The fit with α = 1.
    classical: FittedModel
    # The 5% and the 95% quantiles of each period's count, around the preferred fit.
    band: tuple[Floats, Floats]
    # The preferred fit's deviance residuals, or NaN where the count is missing.
    residuals: Floats
    by_order: list[FitAtFixedAlpha]
    held_back: HoldoutMeanAbsoluteErrors | None
    warnings: list[str]
    options: FitOptions
    priors: Priors
    # The factor on the counts' standard deviation, for model error and autocorrelated residuals.
    sd_inflation: float
    draws: list[PosteriorDraw]
    ending: OutbreakEnding
    # The reasons why the fit is too poor to plan from, as sentences.
    faults: list[str]
    # The contact curve with which the preferred fit follows the outlook's median.
    onward: list[list[float]] | None = None
    # False if there were too few counts for an outlook, or if no draws were extended.
    follows_outlook: bool = False
    # The counts as reported, whereas `series` holds the nowcast's medians.
    reported: CaseSeries | None = None
    nowcast: Nowcast | None = None
    # The values that differ among the draws, which are made even if none is asked for.
    varied_names: Sequence[str] = ()

    @property
    def first_day_after_fitted_counts(self) -> int:
        """The first day after the periods that the fit saw, counted from the window's start."""
        return self.series.edges[-1 - self.options.held_back]

    @property
    def plan_horizon_day(self) -> int:
        """The day up to which a plan counts cases, counted from the window's start.

        It is the window's end if the outbreak is over. Otherwise it is the place's usual seasonal
        low, from 12 to 26 weeks after the last count.
        """
        series = self.series.slice_periods(0, len(self.series.starts) - self.options.held_back)
        if is_season_over(series):
            return self.series.edges[-1]
        return self.first_day_after_fitted_counts + days_until_seasonal_low(series)

    @property
    def memory_helps(self) -> bool:
        """True if α < 1 fits clearly better than α = 1. Always False with a contact curve."""
        return not self.priors.knots and is_fractional_clearly_better(
            self.best, self.classical, self.sd_inflation
        )

    @property
    def preferred_model(self) -> FittedModel:
        """The fit with α = 1, unless α < 1 fits clearly better or the user has fixed or freed α."""
        return self.best if self.memory_helps or self.options.names_alpha else self.classical

    @property
    def memory_verdict(self) -> str:
        """Sentences that say whether α < 1 (memory) improves the fit, or why it is untested."""
        is_tested = self.best is not self.classical and self.classical.scenario.lowest_order < 1
        others = msg("Only α is tested; the other orders are below 1 in both fits.")
        return (
            join_sentences(self._verdict_on_alpha(), others)
            if is_tested
            else self._verdict_on_alpha()
        )

    def _verdict_on_alpha(self) -> str:
        alpha, gain = self.best.scenario.alpha, self.classical.aicc - self.best.aicc
        if self.priors.knots:
            return msg(
                "Memory is not tested, and α is held at {alpha:g}: this fit has a contact curve, "
                "which can imitate any α. To test memory, fit a season with a single peak.",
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
                needed=_required_aicc_gain(self.sd_inflation),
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
            "verdict": str(self.memory_verdict),
            "r0_by_alpha": [
                {"alpha": point.alpha, "r0": finite_or_none(point.r0), "loss": point.loss}
                for point in self.by_order
            ],
            "held_back": self.held_back and self.held_back._asdict(),
            "ending": self.ending.to_json(),
            "priors": self.priors.to_json(),
            "poor_fit": [*map(str, self.faults)],
            "horizon": str(date_of_day(self.best.scenario, self.plan_horizon_day)),
            "warnings": [*map(str, (*self.series.warnings, *self.warnings, *self.faults))],
        }
