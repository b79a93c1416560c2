"""Many problems through the default solver in one call, so that threads seldom wait for the GIL."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from solvers.adaptive import STEP_LIMIT, checked_modes, integrate
from solvers.compilation import entry
from solvers.problem import Failure, Problem, SolverError
from solvers.system import Floats
from solvers.work_limit import TooSlowError, affordable_steps, count_work, operations_per_step


def solve_batch(
    problems: Sequence[Problem], times: Floats, tolerance: float
) -> list[Floats | None]:
    """Return each problem's states, of shape (components, times), or None if it has no solution."""
    alike = defaultdict(list)
    for index, problem in enumerate(problems):
        with suppress(SolverError):
            modes = checked_modes(problem, times, tolerance)
            inputs = (*modes, problem.y0, problem.values, problem.switches)
            alike[problem.system, modes.rates.shape, problem.values.shape].append((index, inputs))
    found: list[Floats | None] = [None] * len(problems)
    for (system, (_, memory_terms), _), members in alike.items():
        stacked = tuple(
            np.array(column) for column in zip(*(inputs for _, inputs in members), strict=True)
        )
        states = np.empty((len(members), len(problems[members[0][0]].y0), len(times)))
        step_size = operations_per_step(system, memory_terms)
        allowed = affordable_steps(step_size * len(members), STEP_LIMIT)
        settings = (tolerance, system.nonnegative, allowed)
        failures, steps = _integrate_each(
            tuple(system.calls), tuple(system.plan), stacked, settings, times, states
        )
        count_work(steps * step_size)
        if allowed < STEP_LIMIT and Failure.STEP_LIMIT in failures:
            raise TooSlowError
        for (index, _), failure, rows in zip(members, failures, states, strict=True):
            found[index] = None if failure else rows
    return found


@entry
def _integrate_each(
    calls: tuple, plan: tuple, stacked: tuple, settings: tuple, times: Floats, states: Floats
) -> tuple[list[int], int]:
    """Return each problem's `Failure` code, and the steps that all took together."""
    direct, of_groups, weights, rates, counts, groups, roughness, has_direct = stacked[:8]
    y0, values, switches = stacked[8:]
    failures, all_steps = [], 0
    for k in range(len(states)):
        modes = (
            direct[k],
            of_groups[k],
            weights[k],
            rates[k],
            counts[k],
            groups[k],
            roughness[k],
            has_direct[k],
        )
        problem = (y0[k], values[k], switches[k])
        failure, _, steps, _ = integrate(calls, plan, modes, problem, settings, (times, states[k]))
        failures.append(failure)
        all_steps += steps
    return failures, all_steps
