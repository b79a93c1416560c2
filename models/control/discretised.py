"""A control problem on a mesh, whose objective and exact gradient the optimiser asks for."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from models.core.constants import PROTECTION_LEVEL_SYMBOL
from models.core.declaration import ControlProblem, Model
from models.core.engine import CompiledModel, compile_rates, rates_to_solve
from models.core.expressions import ZERO, Expression, node
from models.core.objective import read_objective
from models.core.rates import time_unit_factor
from models.runs.seasons import encode_scenario_contact
from models.scenario import Scenario
from models.schedule import parameter_schedule
from solvers import Problem
from solvers.system import Floats
from solvers.trapezoid import make_mesh, objective_gradient, solve_on_mesh

_OBJECTIVE_ROW = "the objective"  # no class can have this name
# Under memory a solution starts like t^α, so the steps double from this share of a day.
_FIRST_STEP_DAYS = 2.0**-9


@lru_cache(maxsize=32)
def _compile_with_objective(
    model: Model, form: str, controls: tuple[str, ...], integrand: Expression, with_measures: bool
) -> CompiledModel:
    """Return the system whose rows are the classes, the objective, and then the controls."""
    rates = rates_to_solve(model, form, with_measures)
    unit = time_unit_factor(model.days_per_time_unit)
    rows = {own: rates[own] for own in model.names} | {_OBJECTIVE_ROW: node("/", integrand, unit)}
    compiled = compile_rates(rows | dict.fromkeys(controls, ZERO), nonnegative=False)
    return replace(compiled, system=replace(compiled.system, time_unit=model.days_per_time_unit))


def problem_with_objective(scenario: Scenario, control: ControlProblem) -> Problem:
    """Return the scenario as the problem that `solvers.trapezoid` takes. Raises InputError."""
    model, names = scenario.declaration, tuple(control.ranges)
    switches, periods = parameter_schedule(scenario)
    with_measures = PROTECTION_LEVEL_SYMBOL in periods[0]
    integrand = read_objective(model, scenario.form, control, with_measures).whole
    compiled = _compile_with_objective(model, scenario.form, names, integrand, with_measures)
    contact = encode_scenario_contact(scenario)
    values = np.array([compiled.coefficient_array(p, scenario.alpha, contact) for p in periods])
    added, by_class = 1 + len(names), scenario.class_orders
    orders = (*(by_class.get(own, scenario.alpha) for own in model.names), *[1.0] * added)
    y0 = np.array([*scenario.initial.values(), *[0.0] * added])
    return Problem(
        compiled.system, y0, values, scenario.operator, scenario.alpha, np.array(switches), orders
    )


def _mesh_times(days: int, spacing: int, halvings: int) -> Floats:
    """Return nodes `spacing` days apart but closer near day 0, with each step halved that often."""
    first = _FIRST_STEP_DAYS * 2.0 ** np.arange(0, math.log2(spacing / _FIRST_STEP_DAYS))
    coarse = np.unique(np.r_[np.arange(0, days, spacing), first[first < days], days])
    places = np.arange((len(coarse) - 1) * 2**halvings + 1) / 2**halvings
    return np.interp(places, np.arange(len(coarse)), coarse)


class DiscretisedControl:
    """The objective as a function of the controls at their knots. They are straight between those.

    Values have the shape (knots, controls), and go from 0 to 1 over each control's range.
    """

    def __init__(
        self, problem: Problem, control: ControlProblem, knots: Floats, spacing: int, halvings: int
    ) -> None:
        """Lay a mesh with steps of `spacing` days, each halved `halvings` times."""
        self.problem, self.knots, self.count = problem, knots, len(control.ranges)
        self.low, high = np.array([*control.ranges.values()]).T
        self.width = high - self.low
        self.mesh = make_mesh(problem, _mesh_times(int(knots[-1]), spacing, halvings), self.count)
        times = self.mesh.times
        before = np.minimum(np.searchsorted(knots, times, side="right") - 1, len(knots) - 2)
        self._before, self._along = (
            before,
            ((times - knots[before]) / np.diff(knots)[before])[:, None],
        )
        self._first_node_of_interval = np.searchsorted(before, np.arange(len(knots) - 1))

    def _solve(self, values: Floats) -> Floats | None:
        at_knots = self.low + self.width * values
        at_nodes = (
            at_knots[self._before] * (1 - self._along) + at_knots[self._before + 1] * self._along
        )
        return solve_on_mesh(self.problem, self.mesh, at_nodes)

    def objective(self, values: Floats) -> float:
        """Return the objective, or infinity if the equations have no solution on the mesh."""
        states = self._solve(values)
        return math.inf if states is None else float(states[-1, -self.count - 1])

    def objective_and_gradient(self, values: Floats) -> tuple[float, Floats]:
        """Return the objective, and its exact derivative by each value."""
        gradient = np.zeros(values.shape)
        if (states := self._solve(values)) is None:
            return math.inf, gradient
        by_node = objective_gradient(self.problem, self.mesh, states, self.count)
        gradient[:-1] = np.add.reduceat(by_node * (1 - self._along), self._first_node_of_interval)
        gradient[1:] += np.add.reduceat(by_node * self._along, self._first_node_of_interval)
        return float(states[-1, -self.count - 1]), gradient * self.width
