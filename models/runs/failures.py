"""Why a run has no answer, and the way out, in one sentence."""

import numpy as np

from models.core.rates import COUNTERS
from models.errors import InputError
from models.runs.schemes import METHODS, OPERATORS, SCHEMES
from models.scenario import Scenario
from solvers import Failure, Problem, SolverError
from solvers.adaptive import STEP_LIMIT
from solvers.grid import step_count
from solvers.modes import direct_weight
from solvers.stability import slope_at

BLOWN_UP = 1e30  # beyond it a typed model has blown up, and charts could not hold its numbers


def explain_failure(scenario: Scenario, error: SolverError, problem: Problem) -> InputError:
    """Return the error for a run that the default solver could not finish."""
    day, operator = f"day {error.time:,.0f}", OPERATORS[scenario.operator]
    way_out = "raise alpha, lower the contact rates or choose the Caputo operator"
    direct = direct_weight(scenario.operator, scenario.alpha)
    if error.failure == Failure.ILL_POSED:
        limit = f"{'1' if scenario.operator == 'caputo_fabrizio' else 'B'}/(1 − α)"
        return InputError(
            f"The {operator} operator is ill-posed at alpha = {scenario.alpha:g} from {day}, "
            f"as growth reaches its limit of {limit} = {1 / direct:.3g} a day; {way_out}.",
            "alpha",
        )
    if error.failure == Failure.NEGATIVE and direct:
        name = _row_name(scenario, error)
        return InputError(
            f"The {operator} operator at alpha = {scenario.alpha:g} drives {name} below zero "
            f"by {day}, which no population can do; {way_out}.",
            "alpha",
        )
    if scenario.declaration.typed and (cause := _typed_cause(scenario, error, problem)):
        return InputError(cause, "equations")
    if error.failure == Failure.STEP_LIMIT:
        return InputError(
            f"The run reached the limit of {STEP_LIMIT:,} steps on {day} of {scenario.days:,}; "
            "lower days or the fastest rates, or raise solver.tolerance.",
            "days",
        )
    return InputError(
        f"The solver cannot follow these parameters past {day}, as the values change too fast; "
        + (f"{way_out}." if direct else "lower the largest rates or initial values."),
        "parameters",
    )


def _typed_cause(scenario: Scenario, error: SolverError, problem: Problem) -> str | None:
    """Return which class's rate has no value or runs away, where the solver stopped."""
    names, day = scenario.declaration.names, f"day {round(error.time, 1):,g}"
    y = problem.y0 if error.last is None else error.last
    values = problem.values[np.searchsorted(problem.switches, error.time, side="right")]
    slope = slope_at(problem.system, y, values, error.time)
    with np.errstate(all="ignore"):
        # Steps stall just short of where a rate ends, so the rates are also tried just beyond.
        step = 1e-6 * (error.time + 1e-3)
        beyond = slope_at(problem.system, y + step * slope, values, error.time + step)
        paces = abs(slope) / (abs(y) + 1e-3)
    for rates in (slope, beyond):
        if not np.isfinite(rates).all() and abs(y).max() < BLOWN_UP:
            name = (*names, *COUNTERS)[int(np.isfinite(rates).argmin())]
            return (
                f"The rate of {name} has no value on {day}: it divides by zero, or takes the root "
                "or logarithm of a number that has none."
                + ("" if y.any() else " Every class starts at 0; add lines like S(0) = 990.")
            )
    if not abs(y[: len(names)]).max() < BLOWN_UP:
        name = names[int(np.nan_to_num(abs(y[: len(names)]), nan=np.inf).argmax())]
        return f"{name} blows up by {day}, growing without limit; check the signs in its equation."
    if error.failure == Failure.STEP_LIMIT:
        return None
    return (
        f"{names[int(paces[: len(names)].argmax())]} blows up on {day}: its rate grows without "
        "limit, as when it divides by a value that reaches zero."
    )


def _row_name(scenario: Scenario, error: SolverError) -> str:
    return (*scenario.declaration.names, *COUNTERS)[error.component]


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
