"""The nonstandard finite difference scheme for the Caputo operator.

It is L1 with the step h replaced by a denominator function, inflows taken explicitly and
outflows implicitly, one component after another. Every component stays positive at any step.
Order 1 if denominator / h tends to 1, and otherwise it converges to other equations. It has no
error estimate and does O(N²) work. Source: Usman, Abbas, Khan and Omame (2024), (34) and (35).
"""

import math
from typing import Literal

import numpy as np

from solvers.compilation import entry
from solvers.grid import QUADRATIC_STEP_LIMIT, Grid, Scheme, record, segment_at, weighted_past
from solvers.l1 import trace_weights_and_gains
from solvers.problem import Problem
from solvers.system import Calls, Floats, call

Denominator = Literal["step", "exponential", "power", "mittag_leffler"]
CONSISTENT: tuple[Denominator, ...] = ("step", "exponential")


def denominator_value(name: Denominator, h: float, alpha: float, rate: float) -> float:
    """Return the denominator function's value for the step h, or infinity if it has none.

    `rate` is the natural death rate, which the exponential and Mittag-Leffler functions use.
    """
    if name == "step":
        return h
    if name == "power":
        return h**alpha
    if rate * h > 500:
        return math.inf
    if name == "exponential" or alpha == 1.0:
        return math.expm1(rate * h) / rate if rate else h
    if not rate:
        return math.inf
    from pymittagleffler import mittag_leffler

    # 1 - E(-z) is written as z E_(alpha, alpha + 1)(-z), which does not cancel for small z.
    z = (rate * h) ** alpha
    ratio = z * mittag_leffler(-z, alpha, alpha + 1.0) / mittag_leffler(-z, alpha, 1.0)
    return h ** (1 - alpha) * float(np.real(ratio)) / (math.gamma(2 - alpha) * rate)


def _march(problem: Problem, grid: Grid, denominator: Floats | float | None = None) -> int:
    """Fill the grid. `denominator` is that function's value, for all components or for each."""
    if not problem.system.calls.balance:
        raise ValueError("The nonstandard scheme needs a system with a balance function")
    weights, gains = trace_weights_and_gains(problem, grid)
    if denominator is not None:
        gains *= denominator / grid.step
    return _steps(problem.system.calls, problem.values, problem.switches, grid, weights, gains)


@entry
def _steps(
    calls: Calls, values: Floats, switches: Floats, grid: Grid, weights: Floats, gains: Floats
) -> int:
    h, states = grid
    n, steps = states.shape[0], states.shape[1] - 1
    y, flows, increments = states[:, 0].copy(), np.zeros(2 * n), np.zeros((n, steps))
    for step in range(steps):
        now = values[segment_at(switches, h, step)]
        for i in range(n):
            call(calls.balance, step * h, y, now, calls.structure, flows)
            known = y[i] - weighted_past(increments[i], weights[i], step)
            y[i] = (known + gains[i] * flows[i]) / (1.0 + gains[i] * flows[n + i])
            increments[i, step] = y[i] - states[i, step]
        if not record(y, states, step + 1):
            return step
    return steps


NSFD = Scheme("caputo", lambda alpha: 1.0, QUADRATIC_STEP_LIMIT, _march)
