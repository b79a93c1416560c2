"""Solves a scenario with the method that it names."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from models.core.constants import PROTECTION_LEVEL_SYMBOL
from models.core.engine import compiled_model
from models.core.kernels import values_for_each_contact_curve
from models.core.key_names import capitalised_key_label
from models.core.rates import dynamics_of
from models.errors import InputError
from models.language import msg
from models.runs.failures import (
    BLOW_UP_THRESHOLD,
    adaptive_solver_input_error,
    fixed_step_scheme_input_error,
)
from models.runs.schemes import FIXED_STEP_SCHEMES, with_default_solver
from models.runs.seasons import encode_scenario_contact
from models.scenario import Scenario
from models.schedule import parameter_schedule
from solvers import Failure, Problem, SolverError, solve_adaptive
from solvers.grid import for_each_component
from solvers.modes import direct_weight
from solvers.nsfd import denominator_value
from solvers.problem import SMALLEST_PEAK
from solvers.stability import jacobian_at
from solvers.system import Floats

_EMPTY_SWITCH_DAYS = np.empty(0)


def initial_value_problem(scenario: Scenario) -> Problem:
    """Return the scenario as the initial value problem that the solvers take."""
    model, is_nsfd = scenario.declaration, scenario.solver.method == "nsfd"
    contact, switches = encode_scenario_contact(scenario), _EMPTY_SWITCH_DAYS
    if scenario.interventions or scenario.controls:
        days, periods = parameter_schedule(scenario)
        has_protection = PROTECTION_LEVEL_SYMBOL in periods[0]
        controls = tuple(scenario.controls or ())
        compiled = compiled_model(model, scenario.form, is_nsfd, has_protection, controls)
        values = np.array(
            [compiled.coefficient_array(each, scenario.alpha, contact) for each in periods]
        )
        switches = np.array(days, np.float64)
    else:
        compiled = compiled_model(model, scenario.form, is_nsfd)
        values = compiled.coefficient_array(scenario.parameters, scenario.alpha, contact)[None]
    y0 = compiled.initial_state_vector(scenario.initial)
    by_row, rows = scenario.class_orders, (model.names, compiled.counters)
    orders = tuple(by_row[row] for names in rows for row in names) if by_row else ()
    return Problem(compiled.system, y0, values, scenario.operator, scenario.alpha, switches, orders)


def with_each_contact_curve(
    problem: Problem, knot_days: Floats, log_factors: Floats
) -> list[Problem]:
    """Return a copy of the problem for each row of `log_factors`, with that contact curve.

    `log_factors` has shape (curves, knots). This is much quicker than building a scenario for each.
    """
    structure = problem.system.calls.structure
    copies = values_for_each_contact_curve(structure, problem.values, knot_days, log_factors)
    return [problem._replace(values=values) for values in copies]


def solve(scenario: Scenario, times: Floats | None = None) -> Floats:
    """Return a row for each compartment and then each counter, with a column for each time.

    The times are every whole day, unless they are given. Raises InputError if there is no solution.
    """
    if times is None:
        times = np.arange(scenario.days + 1.0)
    if scenario.solver.method != "adaptive":
        return _solve_with_fixed_step(scenario, times)
    problem = initial_value_problem(scenario)
    try:
        return _solve_adaptively(scenario, problem, times)
    except SolverError as error:
        raise adaptive_solver_input_error(scenario, error, problem) from None


def _equations_went_negative(scenario: Scenario, error: SolverError) -> bool:
    """Return whether the equations themselves took a class or counter below zero.

    It is False if the solver failed in another way, if the model is mass-action, or if the
    fractional operator is the likely cause.
    """
    dynamics = dynamics_of(scenario.declaration, scenario.form)
    if error.failure != Failure.NEGATIVE or dynamics.is_mass_action:
        return False
    is_counter = error.component >= len(scenario.initial)
    operator_keeps_sign = not direct_weight(*scenario.derivative)
    return dynamics.may_go_negative or is_counter or operator_keeps_sign


def _solve_adaptively(scenario: Scenario, problem: Problem, times: Floats) -> Floats:
    """Return the default solver's solution, with a column for each time. Raises SolverError.

    If the equations themselves take a row below zero, it is solved again with negative values
    allowed. A size of 1e30 or more counts as an overflow.
    """
    try:
        states = sizes = solve_adaptive(problem, times, scenario.solver.tolerance).states
    except SolverError as error:
        if not _equations_went_negative(scenario, error):
            raise
        signed = problem._replace(system=replace(problem.system, nonnegative=False))
        states = solve_adaptive(signed, times, scenario.solver.tolerance).states
        sizes = abs(states)
    # argmax is quicker than max, and finds a NaN too.
    if not sizes.item(sizes.argmax()) < BLOW_UP_THRESHOLD:
        first = int((sizes < BLOW_UP_THRESHOLD).all(axis=0).argmin())
        raise SolverError(Failure.OVERFLOW, times[first], last=states[:, first].copy())
    return states


def max_error_relative_to_peak(found: Floats, true: Floats) -> float:
    """Return the largest |found − true| in any row, as a share of that row's true peak."""
    peaks = np.maximum(true.max(axis=1), SMALLEST_PEAK)
    return float((abs(found - true).max(axis=1) / peaks).max())


def _solve_with_fixed_step(scenario: Scenario, times: Floats) -> Floats:
    settings, scheme = scenario.solver, FIXED_STEP_SCHEMES[scenario.solver.method]
    problem, options = initial_value_problem(scenario), {}
    if settings.method == "nsfd":
        options["denominator"] = for_each_component(problem, partial(_nsfd_denominator, scenario))
    try:
        states = scheme.solve(problem, times, settings.step, **options).states
    except SolverError as error:
        began = error.failure not in (Failure.WRONG_OPERATOR, Failure.STEP_LIMIT)
        hopeless = (
            began
            and settings.method == "adams_bashforth"
            and _diverges_at_every_step_size(scenario)
        )
        raise fixed_step_scheme_input_error(scenario, error, hopeless) from None
    if scenario.operator != "caputo":
        solve(with_default_solver(scenario))  # a scheme would march on through an ill-posed case
    return states


def _nsfd_denominator(scenario: Scenario, order: float) -> float:
    settings, name = scenario.solver, scenario.declaration.natural_death
    rate = scenario.parameters.get(name, 0.0)
    value = denominator_value(settings.denominator, settings.step, order, rate)
    if not math.isfinite(value):
        raise InputError(
            msg(
                "{field} {denominator} has no finite value when {name} is {rate:g}; choose step.",
                field=capitalised_key_label("solver.denominator"),
                denominator=settings.denominator,
                name=name or msg("the natural death rate"),
                rate=rate,
            ),
            "solver.denominator",
        )
    return value


def _diverges_at_every_step_size(scenario: Scenario) -> bool:
    """Return whether the two-step Adams-Bashforth scheme diverges however small its step.

    It does if (1 − α)|λ| exceeds 1 for an eigenvalue λ of the Jacobian, which is checked at 200
    times along the default solver's solution.
    """
    problem = initial_value_problem(scenario)
    times = np.geomspace(1e-3, scenario.days, 200)
    for time, y in zip(times, solve(with_default_solver(scenario), times).T, strict=True):
        values = problem.values[np.searchsorted(problem.switches, time)]
        jacobian = jacobian_at(problem.system, y, values, time)
        if abs(np.linalg.eigvals((1 - np.c_[list(problem.component_orders)]) * jacobian)).max() > 1:
            return True
    return False
