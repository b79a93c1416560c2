"""Turns a solver's failure into one sentence that says why, and what to change."""

import numpy as np

from models.core.key_names import capitalised_key_label, scenario_key_label
from models.core.rates import CUMULATIVE_COUNTER_NAMES, dynamics_of
from models.errors import InputError
from models.language import join_sentences, localised_number, msg, page_or_command_text
from models.runs.schemes import FIXED_STEP_SCHEMES, FRACTIONAL_OPERATOR_LABELS, SOLVER_METHOD_LABELS
from models.scenario import Scenario
from solvers import Failure, Problem, SolverError
from solvers.adaptive import STEP_LIMIT
from solvers.grid import step_count
from solvers.modes import direct_weight
from solvers.stability import slope_at

BLOW_UP_THRESHOLD = 1e30  # beyond it a model has blown up, and charts could not hold its numbers


def adaptive_solver_input_error(
    scenario: Scenario, error: SolverError, problem: Problem
) -> InputError:
    """Return an InputError that says why the default solver failed, and what to change."""
    day, operator = (
        localised_number(error.time, ",.0f"),
        FRACTIONAL_OPERATOR_LABELS[scenario.operator],
    )
    alpha = page_or_command_text("α", "alpha")
    way_out = msg(
        "raise {alpha}, lower the contact rates or choose the Caputo operator", alpha=alpha
    )
    direct = direct_weight(*scenario.derivative)
    if error.failure == Failure.ILL_POSED:
        limit = f"{'1' if scenario.operator == 'caputo_fabrizio' else 'B'}/(1 − α)"
        if (days := scenario.declaration.days_per_time_unit) != 1:
            limit += f"/{localised_number(days, '.5g')}^α"
        return InputError(
            msg(
                "The {operator} operator is ill-posed at {alpha} = {order:g} from day {day}, as "
                "growth reaches its limit of {limit} = {rate:.3g} a day; {way_out}.",
                operator=operator,
                alpha=alpha,
                order=scenario.lowest_order,
                day=day,
                limit=limit,
                rate=1 / direct,
                way_out=way_out,
            ),
            "alpha",
        )
    if error.failure == Failure.NEGATIVE and direct:
        name = _failed_class_or_counter_name(scenario, error)
        return InputError(
            msg(
                "The {operator} operator at {alpha} = {order:g} drives {name} below zero by day "
                "{day}, which no population can do; {way_out}.",
                operator=operator,
                alpha=alpha,
                order=scenario.lowest_order,
                name=name,
                day=day,
                way_out=way_out,
            ),
            "alpha",
        )
    can_be_singular = not dynamics_of(scenario.declaration, scenario.form).is_mass_action
    if can_be_singular and (cause := _describe_singularity(scenario, error, problem)):
        return InputError(cause, "equations")
    if error.failure == Failure.STEP_LIMIT:
        return InputError(
            msg(
                "The run reached the limit of {step_limit:,} steps on day {day} of {days:,}; "
                "lower days or the fastest rates, or raise {tolerance}.",
                step_limit=STEP_LIMIT,
                day=day,
                days=scenario.days,
                tolerance=scenario_key_label("solver.tolerance"),
            ),
            "days",
        )
    way_out = way_out if direct else msg("lower the largest rates or initial values")
    return InputError(
        msg(
            "The solver cannot follow these parameters past day {day}, as the values change too "
            "fast; {way_out}.",
            day=day,
            way_out=way_out,
        ),
        "parameters",
    )


def _describe_singularity(scenario: Scenario, error: SolverError, problem: Problem) -> str | None:
    """Return a sentence on the class whose size or rate is undefined or blows up.

    Returns None only if the solver reached its step limit with finite rates and sizes.
    """
    names, day = scenario.declaration.names, localised_number(round(error.time, 1), ",g")
    y = problem.y0 if error.last is None else error.last
    values = problem.values[np.searchsorted(problem.switches, error.time, side="right")]
    slope = slope_at(problem.system, y, values, error.time)
    with np.errstate(all="ignore"):
        # Steps stall just short of where a rate ends, so the rates are also tried just beyond.
        step = 1e-6 * (error.time + 1e-3)
        beyond = slope_at(problem.system, y + step * slope, values, error.time + step)
        paces = abs(slope) / (abs(y) + 1e-3)
    for rates in (slope, beyond):
        if not np.isfinite(rates).all() and abs(y).max() < BLOW_UP_THRESHOLD:
            name = (*names, *CUMULATIVE_COUNTER_NAMES)[int(np.isfinite(rates).argmin())]
            return join_sentences(
                msg(
                    "The rate of {name} has no value on day {day}: it divides by zero, or takes "
                    "the root or logarithm of a number that has none.",
                    name=name,
                    day=day,
                ),
                None if y.any() else msg("Every class starts at 0; add lines like S(0) = 990."),
            )
    if not abs(y[: len(names)]).max() < BLOW_UP_THRESHOLD:
        name = names[int(np.nan_to_num(abs(y[: len(names)]), nan=np.inf).argmax())]
        return msg(
            "{name} blows up by day {day}, growing without limit; check the signs in its equation.",
            name=name,
            day=day,
        )
    if error.failure == Failure.STEP_LIMIT:
        return None
    return msg(
        "{name} blows up on day {day}: its rate grows without limit, as when it divides by a "
        "value that reaches zero.",
        name=names[int(paces[: len(names)].argmax())],
        day=day,
    )


def _failed_class_or_counter_name(scenario: Scenario, error: SolverError) -> str:
    return (*scenario.declaration.names, *CUMULATIVE_COUNTER_NAMES)[error.component]


def fixed_step_scheme_input_error(
    scenario: Scenario, error: SolverError, hopeless: bool
) -> InputError:
    """Return an InputError that says why a fixed-step scheme failed, and what to change.

    `hopeless` says that no smaller step would help.
    """
    method, step = scenario.solver.method, scenario.solver.step
    scheme, title = FIXED_STEP_SCHEMES[method], SOLVER_METHOD_LABELS[method]
    if error.failure == Failure.WRONG_OPERATOR:
        return InputError(
            msg(
                "The {scheme} scheme ({key}) is for the {operator} operator, not {other}; choose "
                "that operator or the adaptive method.",
                scheme=title,
                key="solver.method " + method,
                operator=FRACTIONAL_OPERATOR_LABELS[scheme.operator],
                other=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
            ),
            "solver.method",
        )
    if error.failure == Failure.STEP_LIMIT:
        smallest = 1.005 * scenario.days / scheme.step_limit  # a little over, as it is rounded
        return InputError(
            msg(
                "{field} {step:g} needs {steps:,} steps, and {method} allows {step_limit:,}; use "
                "a step of {smallest:.3g} or more, fewer days or the adaptive method.",
                field=capitalised_key_label("solver.step"),
                step=step,
                steps=step_count(scenario.days, step),
                method=method,
                step_limit=scheme.step_limit,
                smallest=smallest,
            ),
            "solver.step",
        )
    if hopeless:
        return InputError(
            msg(
                "The {scheme} scheme diverges here at every step size, because (1 − α)|λ| exceeds "
                "1 for a fast rate λ; set {field} to adaptive, the default.",
                scheme=title,
                field=scenario_key_label("solver.method"),
            ),
            "solver.method",
        )
    day, field, name = (
        error.time,
        scenario_key_label("solver.step"),
        _failed_class_or_counter_name(scenario, error),
    )
    fault = {
        Failure.NEGATIVE: msg(
            "The {scheme} scheme drives {name} below zero on day {day:,.0f} with {field} {step:g}",
            scheme=title,
            name=name,
            day=day,
            field=field,
            step=step,
        ),
        Failure.STALLED: msg(
            "The {scheme} scheme cannot solve its implicit step on day {day:,.0f} with {field} "
            "{step:g}",
            scheme=title,
            day=day,
            field=field,
            step=step,
        ),
    }.get(
        error.failure,
        msg(
            "The {scheme} scheme overflows on day {day:,.0f} with {field} {step:g}",
            scheme=title,
            day=day,
            field=field,
            step=step,
        ),
    )
    return InputError(
        msg("{fault}; use the adaptive method, the default, or a smaller step.", fault=fault),
        "solver.step",
    )
