"""The memory of a fractional derivative: its kernel, and its weighted sum of past changes."""

import math

import numpy as np

from models.runs.run import ScenarioRunner, run_scenario
from models.scenario import Scenario
from solvers.l1 import memory_trace
from solvers.modes import direct_weight
from solvers.problem import Operator
from solvers.system import Floats


def _mittag_leffler_decay(alpha: float, x: Floats) -> Floats:
    """Return E_α(−x) for x ≥ 0, as an integral over an angle that stays smooth as α nears 1."""
    nodes, weights = np.polynomial.legendre.leggauss(400)
    # The nodes crowd at small angles, which alone count where x is large.
    shares = (nodes + 1) / 2
    angles = alpha * np.pi * shares**4
    with np.errstate(over="ignore"):
        exponents = np.outer(x, np.sin(angles) / np.sin(alpha * np.pi - angles)) ** (1 / alpha)
    return np.exp(-exponents) @ (2 * weights * shares**3)


def memory_kernel_weight(operator: Operator, alpha: float, days_ago: Floats) -> Floats:
    """Return the fractional derivative's kernel: its weight on a change made `days_ago`.

    At α = 1 every weight is 0.
    """
    if alpha == 1:
        return np.zeros_like(days_ago)
    if operator == "caputo":
        return days_ago**-alpha / math.gamma(1 - alpha)
    rate = alpha / (1 - alpha)
    if operator == "caputo_fabrizio":
        return np.exp(-rate * days_ago) / (1 - alpha)
    return _mittag_leffler_decay(alpha, rate * days_ago**alpha) / direct_weight(operator, alpha)


def daily_l1_memory_term(
    scenario: Scenario, name: str, alpha: float, runner: ScenarioRunner = run_scenario
) -> Floats:
    """Return the L1 scheme's weighted sum of a class's past changes, for each day.

    The run is made with every class at this order, and under Caputo, as L1 is a scheme for that.
    """
    solver = scenario.solver.model_copy(update={"method": "adaptive"})
    run = runner(scenario.with_one_order(alpha).replace(operator="caputo", solver=solver))
    return memory_trace(run.series(name), alpha)
