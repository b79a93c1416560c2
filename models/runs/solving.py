"""A scenario handed to the solver that it names."""

import numpy as np

from models.core.table import table_of
from models.runs.failures import explain_failure
from models.runs.schedule import schedule
from models.scenario import Scenario
from solvers import Problem, SolverError, solve_adaptive
from solvers.system import Floats


def problem_of(scenario: Scenario) -> Problem:
    table = table_of(scenario.declaration, scenario.form)
    switches, periods = (
        schedule(scenario) if scenario.interventions else ([], [scenario.parameters])
    )
    values = np.array([table.evaluate(scenario.alpha, **each) for each in periods], np.float64)
    y0 = table.state(scenario.initial)
    return Problem(
        table.system, y0, values, scenario.operator, scenario.alpha, np.array(switches, np.float64)
    )


def solve(scenario: Scenario, times: Floats | None = None) -> Floats:
    """Rows of compartments and then counters, on each whole day unless `times` are given."""
    if times is None:
        times = np.arange(scenario.days + 1.0)
    try:
        return solve_adaptive(problem_of(scenario), times, scenario.solver.tolerance).states
    except SolverError as error:
        raise explain_failure(scenario, error) from None


def is_slow(scenario: Scenario) -> bool:
    return False
