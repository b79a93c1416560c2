"""How much the past weighs."""

import math

import numpy as np

from models.runs.run import Runner, run_scenario
from models.scenario import Scenario
from solvers.l1 import memory_trace
from solvers.problem import Operator
from solvers.system import Floats


def kernel_weight(operator: Operator, alpha: float, days_ago: Floats) -> Floats:
    """Return the derivative's weight on a change made `days_ago`, which is 0 at order 1."""
    if alpha == 1:
        return np.zeros_like(days_ago)
    if operator == "caputo":
        return days_ago**-alpha / math.gamma(1 - alpha)
    return np.exp(-alpha * days_ago / (1 - alpha)) / (1 - alpha)


def daily_trace(
    scenario: Scenario, name: str, alpha: float, runner: Runner = run_scenario
) -> Floats:
    """Return a class's L1 memory trace on each day, under Caputo, to which L1 belongs."""
    solver = scenario.solver.model_copy(update={"method": "adaptive"})
    run = runner(scenario.replace(alpha=alpha, operator="caputo", solver=solver))
    return memory_trace(run.series(name), alpha)
