"""The implicit product-trapezoid rule on a fixed mesh, with its exact discrete adjoint.

It serves optimal control. The controls are the system's last components, whose values are given at
the mesh's nodes, and the objective is the component before them, of order 1. With f straight over a
step of length h, each mode of `solvers.modes` advances exactly:

    m_k <- exp(-g_k h) m_k + a_k f_old + b_k f_new,        y_new - y_old = the change in the sum of
    m_k

Order 2 on a mesh that is graded towards t = 0, and A-stable. The adjoint runs the transpose of
those steps backwards, so a gradient by all the controls costs about two solves, in time linear in
the steps. Source of the rule: Garrappa, Trapezoidal methods for fractional differential equations
(2015).
"""

from typing import NamedTuple

import numpy as np

from solvers.compilation import entry, kernel
from solvers.modes import Modes, modes_of_problem
from solvers.problem import Problem
from solvers.radau import linearise
from solvers.sparse_lu import Factors, Indices, Plan, factor, substitute, substitute_transposed
from solvers.system import Calls, Floats, Integers, call
from solvers.work_limit import TooSlowError, affordable_steps, count_work, operations_per_step

_MODE_TOLERANCE = 1e-3
_NEWTON_LIMIT, _NEWTON_TOLERANCE = 24, 1e-10
_DECAY, _FROM_OLD, _FROM_NEW = range(3)


class Mesh(NamedTuple):
    """The nodes, and the coefficients of the step that ends at each.

    A switch of parameters has two nodes at one time, so that f can jump while y does not.
    """

    times: Floats
    segments: Integers  # of each node: its row of the problem's `values`
    kinds: Integers  # of each node: the step's entry in the tables below, which go by its length
    mode_steps: Floats  # by kind, group, (exp(-g h), a, b) and mode
    from_old: Floats  # by kind and component: the weight of f_old in the change of y
    from_new: Floats  # the same for f_new; both are 0 for a control
    groups: Indices
    counts: Integers


class _Scratch(NamedTuple):
    memory: Floats  # the modes, or their adjoints
    slope: Floats
    known: Floats
    change: Floats
    jacobian: Floats
    lu: Factors


def _mode_steps(modes: Modes, lengths: Floats) -> Floats:
    """Return exp(-g h), a and b for each length of step, group and mode."""
    h = lengths[:, None, None]
    x = np.maximum(h * modes.rates, 1e-300)
    whole = -np.expm1(-x) / x
    new = np.where(x < 1e-4, 0.5 - x / 6, (1 - whole) / x)
    return np.stack(
        [np.exp(-x), h * modes.weights * (whole - new), h * modes.weights * new], axis=2
    )


def make_mesh(problem: Problem, times: Floats, control_count: int) -> Mesh:
    """Return the mesh with these rising times from 0, and with the problem's switches."""
    times = np.sort(np.r_[np.union1d(times, problem.switches), problem.switches])
    steps = np.diff(times, prepend=0.0)
    segments = np.cumsum(steps == 0) - 1
    lengths, kinds = np.unique(steps, return_inverse=True)
    modes = modes_of_problem(problem, float(times[-1]), _MODE_TOLERANCE)
    mode_steps = _mode_steps(modes, lengths)
    sums = mode_steps.sum(axis=3)[:, modes.groups]
    direct = np.where(lengths[:, None] > 0, modes.direct, 0.0)
    from_old, from_new = sums[..., _FROM_OLD] - direct, sums[..., _FROM_NEW] + direct
    from_old[:, -control_count:] = from_new[:, -control_count:] = 0.0
    from_old, from_new = np.ascontiguousarray(from_old), np.ascontiguousarray(from_new)
    return Mesh(times, segments, kinds, mode_steps, from_old, from_new, modes.groups, modes.counts)


def _count_steps(problem: Problem, mesh: Mesh) -> None:
    size, steps = (
        operations_per_step(problem.system, mesh.mode_steps.shape[3]) // 2,
        len(mesh.times),
    )
    if affordable_steps(size, steps) < steps:
        raise TooSlowError
    count_work(size * steps)


def solve_on_mesh(problem: Problem, mesh: Mesh, controls: Floats) -> Floats | None:
    """Return y with a row for each node, or None if a step has no solution.

    `controls` has a row for each node, and a column for each control.
    """
    _count_steps(problem, mesh)
    count, system = controls.shape[1], problem.system
    states = np.empty((len(mesh.times), len(problem.y0)))
    states[0], states[:, -count:] = problem.y0, controls
    arguments = tuple(system.calls), tuple(system.plan), tuple(mesh), problem.values
    return states if _march(*arguments, states, count) else None


def objective_gradient(problem: Problem, mesh: Mesh, states: Floats, control_count: int) -> Floats:
    """Return the derivative of the objective's last value by each control at each node.

    `states` comes from `solve_on_mesh`. The result has the shape of that function's `controls`.
    """
    _count_steps(problem, mesh)
    gradient, system = np.empty((len(states), control_count)), problem.system
    _march_back(
        tuple(system.calls), tuple(system.plan), tuple(mesh), problem.values, states, gradient
    )
    return gradient


@entry
def _new_scratch(n: int, modes: int, slots: int) -> _Scratch:
    lu = Factors(np.zeros(slots), np.zeros(0, np.complex128))
    return _Scratch(
        np.zeros((n, modes)), np.zeros(n), np.zeros(n), np.zeros(n), np.zeros(n * n), lu
    )


@entry
def _march(
    plain_calls: tuple,
    plain_plan: tuple,
    plain_mesh: tuple,
    values: Floats,
    states: Floats,
    controls: int,
) -> bool:
    """Fill in `states` from its first row and its controls. Returns False if a step fails."""
    calls, plan, mesh = Calls(*plain_calls), Plan(*plain_plan), Mesh(*plain_mesh)
    solved = states.shape[1] - controls
    work = _new_scratch(states.shape[1], mesh.mode_steps.shape[3], len(plan.entries))
    call(calls.rhs, 0.0, states[0], values[0], calls.structure, work.slope)
    for node in range(1, len(states)):
        kind = mesh.kinds[node]
        for i in range(solved):
            released = _decay_modes(mesh, kind, i, work)
            work.known[i] = states[node - 1, i] + released + mesh.from_old[kind, i] * work.slope[i]
            states[node, i] = states[node - 1, i]
        now, t = values[mesh.segments[node]], mesh.times[node]
        if not _newton(calls, plan, now, t, mesh.from_new[kind], states[node], solved, work):
            return False
        for i in range(solved):
            group = mesh.groups[i]
            for k in range(mesh.counts[group]):
                work.memory[i, k] += mesh.mode_steps[kind, group, _FROM_NEW, k] * work.slope[i]
    return True


@kernel
def _decay_modes(mesh: Mesh, kind: int, i: int, work: _Scratch) -> float:
    """Advance a component's modes but for f_new. Returns the change that their decay makes in y."""
    group, slope, change = mesh.groups[i], work.slope[i], 0.0
    steps = mesh.mode_steps[kind, group]
    for k in range(mesh.counts[group]):
        mode = work.memory[i, k]
        change += (steps[_DECAY, k] - 1.0) * mode
        work.memory[i, k] = steps[_DECAY, k] * mode + steps[_FROM_OLD, k] * slope
    return change


@kernel
def _newton(
    calls: Calls,
    plan: Plan,
    values: Floats,
    t: float,
    gains: Floats,
    y: Floats,
    solved: int,
    work: _Scratch,
) -> bool:
    """Solve y = known + gains × f(y) for the first `solved` components, and leave f in `work`."""
    for iteration in range(_NEWTON_LIMIT):
        call(calls.rhs, t, y, values, calls.structure, work.slope)
        if iteration < 2 or iteration % 3 == 0:
            linearise(calls, values, t, y, work.jacobian)
            factor(plan, work.jacobian, gains, work.lu)
        for i in range(solved):
            work.change[i] = work.known[i] + gains[i] * work.slope[i] - y[i]
        substitute(plan, work.lu.real, work.change)
        is_settled = True
        for i in range(solved):
            y[i] += work.change[i]
            allowed = _NEWTON_TOLERANCE * (abs(y[i]) + abs(work.known[i])) + 1e-30
            is_settled &= abs(work.change[i]) <= allowed
        if is_settled:
            return True
    return False


@entry
def _march_back(
    plain_calls: tuple,
    plain_plan: tuple,
    plain_mesh: tuple,
    values: Floats,
    states: Floats,
    gradient: Floats,
) -> None:
    """Fill in `gradient`, by the transposes of the steps from the last to the first.

    At a node, `work.slope` is the objective's derivative by f through all later steps, and
    `adjoint` that by the known part of the step's equation.
    """
    calls, plan, mesh = Calls(*plain_calls), Plan(*plain_plan), Mesh(*plain_mesh)
    n = states.shape[1]
    solved = n - gradient.shape[1]
    work, adjoint = _new_scratch(n, mesh.mode_steps.shape[3], len(plan.entries)), np.zeros(n)
    adjoint[solved - 1] = 1.0
    for node in range(len(states) - 1, -1, -1):
        kind, t = mesh.kinds[node], mesh.times[node]
        linearise(calls, values[mesh.segments[node]], t, states[node], work.jacobian)
        for i in range(solved):
            group = mesh.groups[i]
            through_modes = 0.0
            for k in range(mesh.counts[group]):
                through_modes += mesh.mode_steps[kind, group, _FROM_NEW, k] * work.memory[i, k]
            work.slope[i] += through_modes
        for slot in range(len(plan.entries)):
            row, place = plan.rows[slot], plan.entries[slot]
            adjoint[place - row * n] += work.jacobian[place] * work.slope[row]
        factor(plan, work.jacobian, mesh.from_new[kind], work.lu)
        substitute_transposed(plan, work.lu.real, adjoint)
        for control in range(solved, n):
            gradient[node, control - solved], adjoint[control] = adjoint[control], 0.0
        for i in range(solved):
            _step_adjoint_modes_back(mesh, kind, i, adjoint[i], work)


@kernel
def _step_adjoint_modes_back(mesh: Mesh, kind: int, i: int, adjoint: float, work: _Scratch) -> None:
    """Take a component's adjoint modes to the node before, with the derivative by f there."""
    group, by_slope = mesh.groups[i], mesh.from_old[kind, i] * adjoint
    steps = mesh.mode_steps[kind, group]
    for k in range(mesh.counts[group]):
        mode = work.memory[i, k]
        by_slope += steps[_FROM_OLD, k] * mode
        work.memory[i, k] = steps[_DECAY, k] * mode + (steps[_DECAY, k] - 1.0) * adjoint
    work.slope[i] = by_slope
