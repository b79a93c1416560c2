"""The default solver: adaptive Radau IIA on a sum-of-exponentials memory.

Order 5 at the steps and 3 between them, L-stable, for every operator and for order 1.
Every step costs the same, so time grows with the number of steps and memory not at all.
Steps are accepted on two estimates, of the step's error and of the interpolation's.
"""

from typing import NamedTuple

import numpy as np

from solvers import radau
from solvers.compilation import entry, kernel
from solvers.modes import Modes, modes_of_problem
from solvers.problem import SMALLEST_PEAK, Failure, Problem, Solution, SolverError
from solvers.radau import InverseKappa, State, Work
from solvers.sparse_lu import Factors, Plan, factor
from solvers.stability import jacobian_at, require_well_posed
from solvers.system import Calls, Floats, call
from solvers.work_limit import TooSlowError, affordable_steps, count_work, operations_per_step

STEP_LIMIT = 100_000
# Of the time to the next output. A first step has no fifth point to check its interpolation.
_FIRST_STEP = 0.01
_SHORTEST_STEP = 1e-40
# The fifth point lies behind the step, so it can underrate the error ahead.
_INTERPOLATION_MARGIN = 2.0
# Both estimates underrate the first step after a kink, and the more so the stronger the memory.
_KINK_MARGIN = 16.0
# A population is followed to this size, since a later wave may grow from it.
_DEEPEST_FLOOR = 1e-100


class ErrorControl(NamedTuple):
    """A step may err by `tolerance` times (|y| + allowance) in each component."""

    tolerance: float
    floors: Floats
    allowances: Floats
    peaks: Floats
    nonnegative: bool
    step_limit: int


class Output(NamedTuple):
    times: Floats
    states: Floats


class Progress(NamedTuple):
    failure: int
    time: float
    steps: int
    written: int


def checked_modes(problem: Problem, times: Floats, tolerance: float) -> Modes:
    """Return the operator's modes. Raises SolverError if the problem starts ill-posed."""
    modes = modes_of_problem(problem, float(times[-1]), tolerance)
    if modes.has_direct_term:
        require_well_posed(jacobian_at(problem.system, problem.y0, problem.values[0]), modes.direct)
    return modes


def solve_adaptive(
    problem: Problem, times: Floats, tolerance: float = 1e-4, step_limit: int = STEP_LIMIT
) -> Solution:
    """Return y at the increasing `times`, to within about `tolerance` times each component's peak.

    The solution's states have shape (components, times). Raises SolverError if the problem is
    ill-posed, overflows, goes negative where it must not, or needs over `step_limit` steps. Raises
    TooSlowError past a limit that `limited_work` has set.
    """
    system, modes = problem.system, checked_modes(problem, times, tolerance)
    states = np.empty((len(problem.y0), len(times)))
    step_size = operations_per_step(system, modes.rates.shape[1])
    allowed = affordable_steps(step_size, step_limit)
    # Plain tuples, because Numba's dispatcher is many times slower on named ones.
    failure, time, steps, last = integrate(
        tuple(system.calls),
        tuple(system.plan),
        tuple(modes),
        (problem.y0, problem.values, problem.switches),
        (tolerance, system.nonnegative, allowed),
        (times, states),
    )
    count_work(steps * step_size)
    if failure == Failure.STEP_LIMIT and allowed < step_limit:
        raise TooSlowError
    if failure == Failure.NONE:
        return Solution(states, steps)
    if modes.has_direct_term and failure == Failure.STALLED and np.isfinite(last).all():
        # The slope is infinite where the problem stops being well posed, so steps stall just short.
        values = problem.values[np.searchsorted(problem.switches, time, side="right")]
        require_well_posed(jacobian_at(system, last, values, time), modes.direct, time, 0.98)
    raise SolverError(Failure(failure), time, int(np.argmin(last)), last)


@entry
def integrate(
    calls: tuple, plan: tuple, modes: tuple, problem: tuple, settings: tuple, output: tuple
) -> tuple[int, float, int, Floats]:
    """Solve one problem, and write y at the requested times into the output's states.

    Returns a `Failure` code, the time reached, the number of steps tried, and y at that time.
    """
    y0, values, switches = problem
    tolerance, nonnegative, step_limit = settings
    n, (groups, count), slots = len(y0), Modes(*modes).rates.shape, len(plan[0])
    state = State(y0.copy(), np.zeros(n), np.zeros((n, count)), np.zeros((3, n)))
    work = Work(
        np.zeros(n),
        np.zeros((groups, 3, count)),
        np.zeros((groups, 4, count)),
        InverseKappa(np.zeros(n), np.zeros(n, np.complex128), np.zeros(n)),
        np.zeros((3, n)),
        np.zeros((3, n)),
        np.zeros((3, n)),
        np.zeros((3, n)),
        np.zeros((3, n)),
        np.zeros(n),
        np.zeros(n, np.complex128),
        np.zeros(n * n),
        Factors(np.zeros(slots), np.zeros(slots, np.complex128)),
        np.zeros(2),
    )
    control = ErrorControl(
        tolerance, np.zeros(n), np.zeros(n), np.zeros(n), nonnegative, step_limit
    )
    horizon = output[0][-1]
    progress = Progress(0, 0.0, 0, 0)
    for segment in range(len(values)):
        end = min(switches[segment], horizon) if segment < len(switches) else horizon
        if end > progress.time and not progress.failure:
            progress = _integrate_segment(
                Calls(*calls), Plan(*plan), Modes(*modes), values[segment], end,
                progress, control, state, work, Output(*output),
            )  # fmt: skip
    return progress.failure, progress.time, progress.steps, state.y


@kernel
def _integrate_segment(
    calls: Calls,
    plan: Plan,
    modes: Modes,
    values: Floats,
    end: float,
    progress: Progress,
    control: ErrorControl,
    state: State,
    work: Work,
    output: Output,
) -> Progress:
    """Integrate up to `end`, over a stretch of time in which the parameters do not switch.

    The memory modes carry over from the stretch before and f is evaluated anew, so y is continuous.
    """
    _, start, steps, written = progress
    call(calls.rhs, start, state.y, values, calls.structure, state.slope)
    _reset_floors(state, control)
    # Time counts from the switch, so that short first steps are not lost to rounding.
    elapsed, length = 0.0, end - start
    ahead = output.times[written + (output.times[written] <= start)] - start
    h, last_h, last_error, rejected = _FIRST_STEP * min(ahead, 1.0), 0.0, 1.0, False
    stop, longest = _next_stop(calls, values, start, end, state, work)
    margin = 1.0
    while elapsed < length:
        t = start + elapsed
        if steps >= control.step_limit:
            return Progress(Failure.STEP_LIMIT.value, t, steps, written)
        h = wanted = min(h, longest)
        final = elapsed + 1.05 * h >= stop - start
        if final:
            h = stop - start - elapsed
        elif h < max(_SHORTEST_STEP, 1e-13 * elapsed):
            return Progress(Failure.STALLED.value, t, steps, written)
        steps += 1
        stretch = h / last_h if last_h else 0.0
        _set_allowances(max(min(ahead, 1.0) - elapsed, 0.0), control, state)
        error = margin * _try_step(calls, plan, modes, values, t, h, stretch, control, state, work)
        if not error <= 1.0:
            shrink = max(0.2, 0.85 / _fourth_root(error)) if error < np.inf else 0.4
            h *= shrink if last_h else 0.2
            rejected = True
            continue
        radau.set_polynomial(state, work)
        written = _write_output(t, h, stop if final else t + h, written, control, state, output)
        radau.advance(modes, state, work)
        elapsed = stop - start if final else elapsed + h
        if control.nonnegative and not _track_populations(control, state, work):
            return Progress(Failure.NEGATIVE.value, start + elapsed, steps, written)
        if modes.has_direct_term and not factor(plan, work.jacobian, modes.direct, work.lu):
            return Progress(Failure.ILL_POSED.value, t, steps, written)
        error = max(error, 1e-4)
        growth = 0.9 / _fourth_root(error)
        if last_h:  # Gustafsson's rule: expect the trend of the last two steps to go on.
            growth *= min(1.0, stretch * _fourth_root(last_error / error))
        last_h, last_error = h, max(error, 0.01)
        h *= min(max(growth, 0.2), 1.0 if rejected else 6.0)
        rejected, margin = False, 1.0 + final * _KINK_MARGIN * modes.roughness
        if final:  # f is continuous at a kink, so the steps go on at their pace
            stop, longest = _next_stop(calls, values, stop, end, state, work)
            h = max(h, min(wanted, 100 * last_h))
    return Progress(0, end, steps, written)


@kernel
def _next_stop(
    calls: Calls, values: Floats, t: float, end: float, state: State, work: Work
) -> tuple[float, float]:
    """Return the next time at which a step must end, and the longest step on the way there."""
    work.pace[0], work.pace[1] = end, np.inf
    if calls.pacing:
        call(calls.pacing, t, state.y, values, calls.structure, work.pace)
    return work.pace[0], work.pace[1]


@kernel
def _try_step(
    calls: Calls,
    plan: Plan,
    modes: Modes,
    values: Floats,
    t: float,
    h: float,
    stretch: float,
    control: ErrorControl,
    state: State,
    work: Work,
) -> float:
    """Try one step. Returns its error over the allowed error, or infinity if Newton failed."""
    radau.prepare_step(modes, h, state, work)
    radau.predict(state, stretch, work)
    _set_error_scale(control, state, work)
    if not radau.solve_stages(calls, plan, values, t, h, state, work):
        return np.inf
    _set_error_scale(control, state, work)
    radau.recover_slopes(work)
    error = radau.step_error(plan, state, work)
    if stretch:
        error = max(error, _INTERPOLATION_MARGIN * radau.interpolation_error(state, stretch, work))
    return error


@kernel
def _fourth_root(error: float) -> float:
    """Return error^(1/4), since the error estimates grow with the fourth power of the step."""
    return np.sqrt(np.sqrt(error))


@kernel
def _set_allowances(until_output: float, control: ErrorControl, state: State) -> None:
    """Set the size that is added to each component's own when its relative error is measured.

    That is its floor and, before the first output, a tenth of what it would gain until then.
    """
    for i in range(len(state.y)):
        control.allowances[i] = control.floors[i] + 0.1 * until_output * max(state.slope[i], 0.0)


@kernel
def _set_error_scale(control: ErrorControl, state: State, work: Work) -> None:
    for i in range(len(state.y)):
        size = max(abs(state.y[i]), abs(state.y[i] + work.stages[2, i]))
        work.scale[i] = 1.0 / (control.tolerance * (size + control.allowances[i]))


@kernel
def _reset_floors(state: State, control: ErrorControl) -> None:
    """Set the floor of every error scale to the smallest positive component, or SMALLEST_PEAK."""
    smallest = SMALLEST_PEAK
    for i in range(len(state.y)):
        if state.y[i] > 0.0:
            smallest = min(smallest, max(state.y[i], 1e-30))
    for i in range(len(state.y)):
        control.floors[i] = smallest


@kernel
def _track_populations(control: ErrorControl, state: State, work: Work) -> bool:
    """Lower the error floors of shrinking components, and round tiny negative values to 0.

    Returns False if a component is negative by more than the tolerance allows.
    """
    for i in range(len(state.y)):
        value = state.y[i]
        control.peaks[i] = max(control.peaks[i], value, SMALLEST_PEAK)
        if value < -control.tolerance * control.peaks[i]:
            return False
        if value < 0.0:
            # Left alone, a negative trace of infection would grow like a positive one.
            if value > -control.tolerance * control.floors[i]:
                state.y[i] = 0.0
        elif work.stages[2, i] < 0.0:
            control.floors[i] = min(control.floors[i], max(value, _DEEPEST_FLOOR))
    return True


@kernel
def _write_output(
    t: float, h: float, end: float, first: int, control: ErrorControl, state: State, output: Output
) -> int:
    """Evaluate the step's polynomial at the requested times up to `end`."""
    last = first
    while last < len(output.times) and output.times[last] <= end:
        last += 1
    if last == first:
        return last
    times, lowest = output.times[first:last], 0.0 if control.nonnegative else -np.inf
    for i in range(len(state.y)):
        y, row = state.y[i], output.states[i, first:last]
        a, b, c = state.polynomial[0, i], state.polynomial[1, i], state.polynomial[2, i]
        for index in range(len(times)):
            s = (times[index] - t) / h
            row[index] = max(y + s * (a + s * (b + s * c)), lowest)
    return last
