"""The implicit L1 scheme for the Caputo operator, which takes y as linear between grid points:

    y_n = y_(n-1) - trace_n + Gamma(2 - alpha) h^alpha f(y_n)

where the memory trace weighs every earlier increment. Order 2 - alpha on smooth solutions and 1
on those that start like t^alpha. Stable on stiff problems, with no error estimate and O(N²) work.
Source: Oldham and Spanier, The Fractional Calculus (1974).
"""

import math

import numpy as np

from solvers.compilation import entry, kernel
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
from solvers.problem import Failure, Problem
from solvers.radau import linearise
from solvers.sparse_lu import Factors, Plan, factor, substitute
from solvers.system import Calls, Floats, call


def trace_weights(alpha: float, steps: int) -> Floats:
    """Return the weights of the increments 1, 2, … steps before the newest: 0 at alpha = 1."""
    return power_differences(1.0 - alpha, steps + 1)[1:]


def memory_trace(y: Floats, alpha: float) -> Floats:
    """Return the L1 scheme's weighted sum of past increments, at each point of an even grid."""
    increments = np.diff(y)
    trace = np.convolve(increments, trace_weights(alpha, len(increments)))
    return np.concatenate(([0.0, 0.0], trace))[: len(y)]


def trace_weights_and_gains(problem: Problem, grid: Grid) -> tuple[Floats, Floats]:
    """Return each component's trace weights, oldest first, and its Gamma(2 - alpha) h^alpha."""
    steps = grid.states.shape[1]
    weights = for_each_component(problem, lambda alpha: trace_weights(alpha, steps)[::-1])
    gains = for_each_component(problem, lambda alpha: math.gamma(2 - alpha) * grid.step**alpha)
    return weights, gains * problem.rate_factors


def _march(problem: Problem, grid: Grid) -> int:
    system, (weights, gains) = problem.system, trace_weights_and_gains(problem, grid)
    return _steps(system.calls, system.plan, problem.values, problem.switches, grid, weights, gains)


@entry
def _steps(
    calls: Calls,
    plan: Plan,
    values: Floats,
    switches: Floats,
    grid: Grid,
    weights: Floats,
    gains: Floats,
) -> int:
    h, states = grid
    n, steps, slots = states.shape[0], states.shape[1] - 1, len(plan.entries)
    y, known, increments = states[:, 0].copy(), np.zeros(n), np.zeros((n, steps))
    scratch = (
        np.zeros(n),
        np.zeros(n * n),
        Factors(np.zeros(slots), np.zeros(slots, np.complex128)),
    )
    for step in range(steps):
        for i in range(n):
            known[i] = y[i] - weighted_past(increments[i], weights[i], step)
        now = values[segment_at(switches, h, step)]
        solved = _newton(calls, plan, now, (step + 1) * h, gains, known, y, scratch)
        if not (solved and record(y, states, step + 1)):
            return step
        for i in range(n):
            increments[i, step] = y[i] - states[i, step]
    return steps


@kernel
def _newton(
    calls: Calls,
    plan: Plan,
    values: Floats,
    t: float,
    gains: Floats,
    known: Floats,
    y: Floats,
    scratch: tuple,
) -> bool:
    """Solve y = known + gain f(y) in place."""
    change, jacobian, lu = scratch
    for _ in range(50):
        call(calls.rhs, t, y, values, calls.structure, change)
        linearise(calls, values, t, y, jacobian)
        factor(plan, jacobian, gains, lu)
        for i in range(len(y)):
            change[i] = known[i] + gains[i] * change[i] - y[i]
        substitute(plan, lu.real, change)
        settled = True
        for i in range(len(y)):
            y[i] += change[i]
            settled &= abs(change[i]) <= 1e-9 * (abs(y[i]) + abs(known[i])) + 1e-30
        if settled:
            return True
    return False


L1 = Scheme("caputo", lambda alpha: 2.0 - alpha, QUADRATIC_STEP_LIMIT, _march, Failure.STALLED)
