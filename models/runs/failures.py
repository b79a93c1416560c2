"""Why a run has no answer, and the way out, in one sentence."""

from models.errors import InputError
from models.runs.schemes import METHODS, OPERATORS, SCHEMES
from models.scenario import Scenario
from solvers import Failure, SolverError
from solvers.adaptive import STEP_LIMIT
from solvers.grid import step_count


def explain_failure(scenario: Scenario, error: SolverError) -> InputError:
    """Return the error for a run that the default solver could not finish."""
    day = f"day {error.time:,.0f}"
    way_out = "raise alpha, lower the contact rates or choose the Caputo operator"
    fabrizio = scenario.operator == "caputo_fabrizio" and scenario.alpha < 1
    if error.failure == Failure.ILL_POSED:
        return InputError(
            f"The Caputo-Fabrizio operator is ill-posed at alpha = {scenario.alpha:g} from {day}, "
            f"as growth reaches its limit of 1/(1 − α) = {1 / (1 - scenario.alpha):.3g} a day; "
            f"{way_out}.",
            "alpha",
        )
    if error.failure == Failure.NEGATIVE and fabrizio:
        name = _row_name(scenario, error)
        return InputError(
            f"The Caputo-Fabrizio operator at alpha = {scenario.alpha:g} drives {name} below zero "
            f"by {day}, which no population can do; {way_out}.",
            "alpha",
        )
    if error.failure == Failure.STEP_LIMIT:
        return InputError(
            f"The run reached the limit of {STEP_LIMIT:,} steps on {day} of {scenario.days:,}; "
            "lower days or the fastest rates, or raise solver.tolerance.",
            "days",
        )
    return InputError(
        f"The solver cannot follow these parameters past {day}, as the values change too fast; "
        + (f"{way_out}." if fabrizio else "lower the largest rates or initial values."),
        "parameters",
    )


def _row_name(scenario: Scenario, error: SolverError) -> str:
    return (*scenario.declaration.names, "cases", "deaths")[error.component]


def explain_scheme_failure(scenario: Scenario, error: SolverError, hopeless: bool) -> InputError:
    """Return the error for a failed scheme. `hopeless` says that no smaller step would help."""
    method, step = scenario.solver.method, scenario.solver.step
    scheme, title = SCHEMES[method], f"The {METHODS[method]} scheme"
    if error.failure == Failure.WRONG_OPERATOR:
        return InputError(
            f"{title} (solver.method {method}) is for the {OPERATORS[scheme.operator]} operator, "
            f"not {OPERATORS[scenario.operator]}; choose that operator or the adaptive method.",
            "solver.method",
        )
    if error.failure == Failure.STEP_LIMIT:
        smallest = 1.005 * scenario.days / scheme.step_limit  # a little over, as it is rounded
        return InputError(
            f"solver.step {step:g} needs {step_count(scenario.days, step):,} steps, and {method} "
            f"allows {scheme.step_limit:,}; use a step of {smallest:.3g} or more, fewer days or "
            "the adaptive method.",
            "solver.step",
        )
    if hopeless:
        return InputError(
            f"{title} diverges here at every step size, because (1 − α)|λ| exceeds 1 for a fast "
            "rate λ; set solver.method to adaptive, the default.",
            "solver.method",
        )
    fault = {
        Failure.NEGATIVE: f"drives {_row_name(scenario, error)} below zero",
        Failure.STALLED: "cannot solve its implicit step",
    }.get(error.failure, "overflows")
    return InputError(
        f"{title} {fault} on day {error.time:,.0f} with solver.step {step:g}; use the adaptive "
        "method, the default, or a smaller step.",
        "solver.step",
    )
