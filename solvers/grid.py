"""What the fixed-step schemes share: their grid, their limits and their checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.compilation import kernel
from solvers.problem import SMALLEST_PEAK, Failure, Operator, Problem, Solution, SolverError
from solvers.system import Floats
from solvers.work_limit import TooSlowError, affordable_steps, count_work, operations_per_step

# A scheme that sums over its whole past does N² work; one that does not is bound by memory.
QUADRATIC_STEP_LIMIT = 40_000
LINEAR_STEP_LIMIT = 1_000_000
OVERFLOW = 1e100


class Grid(NamedTuple):
    """`states` has a column for each grid point, and holds y0 in the first."""

    step: float
    states: Floats


@dataclass(frozen=True)
class Scheme:
    """A fixed-step method. `march` fills the grid, and returns the steps made before a failure."""

    operator: Operator
    order: Callable[[float], float]  # of convergence on smooth solutions, for each alpha
    step_limit: int
    march: Callable[..., int]
    failure: Failure = Failure.OVERFLOW

    def fits(self, operator: Operator, alpha: float) -> bool:
        """Return whether the scheme solves this operator, where `alpha` is the lowest order."""
        return operator == self.operator or alpha == 1.0

    def solve(self, problem: Problem, times: Floats, step: float, **options: Any) -> Solution:
        """Return y at `times`, interpolated linearly between grid points. Raises SolverError."""
        if not self.fits(problem.operator, min(problem.component_orders)):
            raise SolverError(Failure.WRONG_OPERATOR)
        steps = step_count(float(times[-1]), step)
        if steps > self.step_limit:
            raise SolverError(Failure.STEP_LIMIT)
        # The sum over the past runs in vector instructions, at about five terms to an operation.
        past = steps // 5 if self.step_limit == QUADRATIC_STEP_LIMIT else 20
        step_size = operations_per_step(problem.system, 0) // 4 + past * len(problem.y0)
        if affordable_steps(step_size, steps) < steps:
            raise TooSlowError
        count_work(steps * step_size)
        states = np.zeros((len(problem.y0), steps + 1))
        states[:, 0] = problem.y0
        made = self.march(problem, Grid(step, states), **options)
        if made < steps:
            raise SolverError(self.failure, made * step)
        if problem.system.nonnegative:
            _remove_rounding_below_zero(states, step)
        grid = step * np.arange(steps + 1)
        return Solution(np.array([np.interp(times, grid, row) for row in states]), steps)


def step_count(horizon: float, step: float) -> int:
    """Return how many steps of this size it takes to reach the horizon."""
    return math.ceil(horizon / step - 1e-9)


def _remove_rounding_below_zero(states: Floats, step: float) -> None:
    negative = states < -1e-6 * np.maximum(states.max(axis=1, keepdims=True), SMALLEST_PEAK)
    if negative.any():
        first = int(negative.any(axis=0).argmax())
        raise SolverError(Failure.NEGATIVE, first * step, int(negative[:, first].argmax()))
    np.maximum(states, 0.0, out=states)


def for_each_component(problem: Problem, of_order: Callable[[float], Any]) -> Floats:
    """Return an array with, for each component, what `of_order` gives for that one's order."""
    found = {order: of_order(order) for order in set(problem.component_orders)}
    return np.array([found[order] for order in problem.component_orders])


def power_differences(exponent: float, count: int) -> Floats:
    """Return (m + 1)^exponent - m^exponent for m = 0 to count - 1, with no cancellation error."""
    m = np.arange(1.0, count)
    return np.concatenate(([1.0], m**exponent * np.expm1(exponent * np.log1p(1 / m))))


@kernel
def segment_at(switches: Floats, step: float, index: int) -> int:
    """Return the row of `values` that applies from this grid point. Switches snap to the grid."""
    segment = 0
    while segment < len(switches) and switches[segment] < (index + 0.5) * step:
        segment += 1
    return segment


@kernel
def weighted_past(history: Floats, reversed_weights: Floats, count: int) -> float:
    """Return the sum of history[k] × weight[count - 1 - k] over the first `count` entries."""
    weights = reversed_weights[len(reversed_weights) - count :]
    total = 0.0
    for k in range(count):
        total += history[k] * weights[k]
    return total


@kernel
def record(y: Floats, states: Floats, column: int) -> bool:
    """Store y in this column of `states`. Returns False if y has overflowed."""
    for i in range(len(y)):
        if not abs(y[i]) < OVERFLOW:
            return False
        states[i, column] = y[i]
    return True
