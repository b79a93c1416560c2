"""Adams-Bashforth-Moulton predictor and corrector (PECE) for the Caputo operator.

Order min(2, 1 + alpha), explicit and so unstable on stiff problems, with no error estimate and
O(N²) work. A switch of parameters costs an error of first order.
Source: Diethelm, Ford and Freed, A predictor-corrector approach for the numerical solution of
fractional differential equations (2002).
"""

import math

import numpy as np

from solvers.compilation import entry
from solvers.grid import (
    QUADRATIC_STEP_LIMIT,
    Grid,
    Scheme,
    for_each_component,
    power_differences,
    record,
    segment_at,
    weighted_past,
)
from solvers.problem import Problem
from solvers.system import Calls, Floats, call


def _weights(alpha: float, grid: Grid) -> Floats:
    """Return four rows: the predictor's and the corrector's weights, and the two at their ends."""
    steps = grid.states.shape[1] - 1
    rectangle = grid.step**alpha / math.gamma(alpha + 1) * power_differences(alpha, steps)
    newest = grid.step**alpha / math.gamma(alpha + 2)
    differences = power_differences(alpha + 1, steps + 1)
    trapezoid = newest * np.diff(differences)
    # The first point has no interval before it, so its weight differs from the others'.
    first = newest * ((alpha + 1) * np.arange(1.0, steps + 1) ** alpha - differences[1:])
    return np.array([rectangle[::-1], trapezoid[::-1], first, np.full(steps, newest)])


def _march(problem: Problem, grid: Grid) -> int:
    weights = for_each_component(problem, lambda alpha: _weights(alpha, grid))
    weights *= problem.rate_factors[:, None, None]
    return _steps(problem.system.calls, problem.values, problem.switches, grid, weights)


@entry
def _steps(calls: Calls, values: Floats, switches: Floats, grid: Grid, weights: Floats) -> int:
    h, states = grid
    n, steps = states.shape[0], states.shape[1] - 1
    y, slope, slopes = states[:, 0].copy(), np.zeros(n), np.zeros((n, steps))
    for step in range(steps):
        now = values[segment_at(switches, h, step)]
        call(calls.rhs, step * h, y, now, calls.structure, slope)
        for i in range(n):
            slopes[i, step] = slope[i]
            y[i] = states[i, 0] + weighted_past(slopes[i], weights[i, 0], step + 1)
        call(calls.rhs, (step + 1) * h, y, now, calls.structure, slope)
        for i in range(n):
            trapezoid, first, newest = weights[i, 1], weights[i, 2], weights[i, 3, 0]
            past = weighted_past(slopes[i], trapezoid, step + 1) + first[step] * slopes[i, 0]
            y[i] = states[i, 0] + past + newest * slope[i]
        if not record(y, states, step + 1):
            return step
    return steps


PECE = Scheme("caputo", lambda alpha: min(2.0, 1.0 + alpha), QUADRATIC_STEP_LIMIT, _march)
