"""Why a run has no answer, and the way out, in one sentence."""

from models.errors import InputError
from models.scenario import Scenario
from solvers import Failure, SolverError
from solvers.adaptive import STEP_LIMIT


def explain_failure(scenario: Scenario, error: SolverError) -> InputError:
    day = f"day {error.time:,.0f}"
    way_out = "raise alpha, lower the contact rates or choose the Caputo operator"
    fabrizio = scenario.operator == "caputo_fabrizio" and scenario.alpha < 1
    if error.failure == Failure.ILL_POSED:
        return InputError(
            f"The Caputo-Fabrizio operator is ill-posed at alpha = {scenario.alpha:g} from {day}, as "
            f"growth reaches its limit of 1/(1 − α) = {1 / (1 - scenario.alpha):.3g} a day; {way_out}.",
            "alpha",
        )
    if error.failure == Failure.NEGATIVE and fabrizio:
        name = (*scenario.declaration.names, "cases", "deaths")[error.component]
        return InputError(
            f"The Caputo-Fabrizio operator at alpha = {scenario.alpha:g} drives {name} below zero by "
            f"{day}, which no population can do; {way_out}.",
            "alpha",
        )
    if error.failure == Failure.STEP_LIMIT:
        return InputError(
            f"The run reached the limit of {STEP_LIMIT:,} steps on {day} of {scenario.days:,}; lower "
            "days or the fastest rates, or raise solver.tolerance.",
            "days",
        )
    return InputError(
        f"The solver cannot follow these parameters past {day}, as the values change too fast; "
        + (f"{way_out}." if fabrizio else "lower the largest rates or initial values."),
        "parameters",
    )
