"""What a fit answers."""

from typing import Any, NamedTuple

from models.cases import CaseSeries
from models.fitting.intervals import Estimate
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


class Fit(NamedTuple):
    series: CaseSeries
    best: Candidate
    classical: Candidate
    band: tuple[Floats, Floats]
    residuals: Floats  # deviance residuals; NaN where the count is missing
    by_order: list[OrderPoint]
    held_back: HeldBack | None
    warnings: list[str]

    @property
    def memory_helps(self) -> bool:
        return self.best.scenario.alpha < 1 and self.classical.aicc - self.best.aicc > CLEAR_GAIN

    @property
    def preferred(self) -> Candidate:
        return self.best if self.memory_helps else self.classical

    @property
    def verdict(self) -> str:
        alpha, gain = self.best.scenario.alpha, self.classical.aicc - self.best.aicc
        if self.best.estimates["alpha"] == (1, 1, 1):
            return "α was held at 1, so this fit does not test whether memory helps."
        if self.memory_helps:
            return (
                f"Memory improves this fit: α = {alpha:.2f} lowers AICc by {gain:.1f} against α = "
                "1. That does not prove memory, as seasons or changing behaviour can bend a "
                "curve in the same way."
            )
        if gain > 0:
            return (
                f"Memory does not improve this fit clearly: α = {alpha:.2f} lowers AICc by only "
                f"{gain:.1f}."
            )
        return f"Memory does not improve this fit: AICc favours α = 1 by {abs(gain):.1f}."

    def to_json(self) -> dict[str, Any]:
        series = self.series.to_json()
        return {
            **self.best.to_json(),
            "start": series["start"],
            "period": series["period"],
            "observed": series["cases"],
            "band": {"low": self.band[0].tolist(), "high": self.band[1].tolist()},
            "classical": self.classical.to_json(),
            "memory_helps": self.memory_helps,
            "verdict": self.verdict,
            "r0_by_alpha": [
                point._asdict() | {"r0": finite_or_none(point.r0)} for point in self.by_order
            ],
            "held_back": self.held_back and self.held_back._asdict(),
            "warnings": [*self.series.warnings, *self.warnings],
        }
