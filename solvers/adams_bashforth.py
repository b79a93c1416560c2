"""Two-step Adams-Bashforth for the Caputo-Fabrizio operator:

    y_(n+1) = y_n + (1 - alpha)(f_n - f_(n-1)) + alpha h (3 f_n - f_(n-1)) / 2,    f_(-1) = f_0.

Order 1, and 2 at alpha = 1, with no error estimate and O(N) work. It diverges at every step size
once (1 - alpha) times an eigenvalue of the Jacobian exceeds 1 in size.
Source: Bonyah, Juga, Chukwu and Fatmawati.
"""

import numpy as np

from solvers.compilation import entry
from solvers.grid import LINEAR_STEP_LIMIT, Grid, Scheme, for_each_component, record, segment_at
from solvers.modes import direct_weight, integral_weight
from solvers.problem import Problem
from solvers.system import Calls, Floats, call


def _march(problem: Problem, grid: Grid) -> int:
    unit, factors = problem.system.time_unit, problem.rate_factors
    direct = for_each_component(problem, lambda own: direct_weight("caputo_fabrizio", own, unit))
    integral = for_each_component(problem, lambda own: integral_weight(own, unit))
    weights = factors * direct, factors * integral
    return _steps(problem.system.calls, problem.values, problem.switches, grid, weights)


@entry
def _steps(calls: Calls, values: Floats, switches: Floats, grid: Grid, weights: tuple) -> int:
    (h, states), (direct, integral) = grid, weights
    n, steps = states.shape[0], states.shape[1] - 1
    y, slope, previous = states[:, 0].copy(), np.zeros(n), np.zeros(n)
    segment = -1
    for step in range(steps):
        if segment != segment_at(switches, h, step):
            # The previous slope is taken again with the new values, so that y does not jump.
            segment, before = segment_at(switches, h, step), max(step - 1, 0)
            call(
                calls.rhs,
                before * h,
                states[:, before].copy(),
                values[segment],
                calls.structure,
                previous,
            )
        call(calls.rhs, step * h, y, values[segment], calls.structure, slope)
        for i in range(n):
            y[i] += (
                direct[i] * (slope[i] - previous[i])
                + integral[i] * h * (3 * slope[i] - previous[i]) / 2
            )
            previous[i] = slope[i]
        if not record(y, states, step + 1):
            return step
    return steps


ADAMS_BASHFORTH = Scheme(
    "caputo_fabrizio", lambda alpha: 2.0 if alpha == 1 else 1.0, LINEAR_STEP_LIMIT, _march
)
