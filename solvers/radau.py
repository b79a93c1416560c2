"""One step of three-stage Radau IIA on the modes of `solvers.modes`.

In the eigenbasis of the method's matrix (eigenvalues l_j) the modes drop out. The stage
increments W then solve W_j = past_j + kappa_j f_j(y + W), where
kappa_j = direct + sum of w_k h l_j / (1 + h g_k l_j): one real and one complex system of size n.
Each order has its own modes, so kappa is a diagonal matrix. Both systems are divided by it.
Working with increments keeps the relative accuracy of components that have shrunk by many
decades. Source: Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compilation import kernel
from solvers.modes import Modes
from solvers.sparse_lu import Factors, Plan, factor_shifted, reciprocal, substitute
from solvers.system import Calls, Floats, call

NODES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
NEWTON_LIMIT = 7
NEWTON_TOLERANCE = 0.01


def _eigenbasis() -> tuple[float, complex, Floats]:
    """Return the Radau matrix's real and complex eigenvalues, and the change of basis to stages.

    That 3 × 3 matrix takes (real, Re, Im) parts to the stages, and takes (1, 1, 0) to all ones.
    """
    powers = np.arange(1, 4)
    matrix = (NODES[:, None] ** powers / powers) @ np.linalg.inv(NODES[:, None] ** (powers - 1))
    values, vectors = np.linalg.eig(matrix)
    vectors = vectors * np.linalg.solve(vectors, np.ones(3))
    real, upper = np.argmin(abs(values.imag)), np.argmax(values.imag)
    columns = [vectors[:, real].real, 2 * vectors[:, upper].real, -2 * vectors[:, upper].imag]
    return float(values[real].real), complex(values[upper]), np.column_stack(columns)


REAL_EIGENVALUE, COMPLEX_EIGENVALUE, TO_STAGES = _eigenbasis()
FROM_STAGES = np.linalg.inv(TO_STAGES).astype(np.float64)
# Stage increments -> coefficients of s, s², s³ in the collocation polynomial.
TO_POLYNOMIAL = np.linalg.inv(NODES[:, None] ** np.arange(1, 4))
# Eigenbasis parts of f -> the parabola through its stage values, at the step's start.
TO_START = np.linalg.inv(NODES[:, None] ** np.arange(3))[0] @ TO_STAGES


class State(NamedTuple):
    """What carries from step to step."""

    y: Floats
    slope: Floats  # f at y
    memory: Floats  # w_k z_k, one row for each component
    polynomial: Floats  # of the last accepted step


class InverseKappa(NamedTuple):
    """1 / kappa of each component, in the real and the complex stage equation; see above."""

    real: Floats
    complex: NDArray[np.complex128]
    quadrature: Floats  # the share of the real kappa that is integrated, and so can be in error


class Work(NamedTuple):
    """Scratch space. Arrays with three rows hold stages, or (real, Re, Im) parts."""

    scale: Floats  # 1 / allowed error
    fading: Floats  # per group and mode: 1 / (1 + h g l) - 1
    gains: Floats  # per group and mode: what its new value takes from itself and the parts of f
    inverse: InverseKappa
    past: Floats
    parts: Floats
    stages: Floats
    slopes: Floats
    points: Floats  # y plus each stage's increment
    real: Floats
    complex: NDArray[np.complex128]
    jacobian: Floats
    lu: Factors
    pace: Floats  # the next kink of f, and the longest step


@kernel
def _row_times_vector(matrix: Floats, row: int, a: float, b: float, c: float) -> float:
    return matrix[row, 0] * a + matrix[row, 1] * b + matrix[row, 2] * c


@kernel
def _times_vector(matrix: Floats, a: float, b: float, c: float) -> tuple[float, float, float]:
    return (
        _row_times_vector(matrix, 0, a, b, c),
        _row_times_vector(matrix, 1, a, b, c),
        _row_times_vector(matrix, 2, a, b, c),
    )


@kernel
def prepare_step(modes: Modes, h: float, state: State, work: Work) -> None:
    """Fill in the modes' coefficients, the kappas and the memory's increments for a step of h."""
    inverse = work.inverse
    for group in range(len(modes.counts)):
        integrated, integrated_complex = _set_group_coefficients(modes, group, h, work)
        direct = modes.group_direct[group]
        real, other = 1.0 / (direct + integrated), reciprocal(direct + integrated_complex)
        for i in range(len(state.y)):
            if modes.groups[i] == group:
                inverse.real[i], inverse.complex[i] = real, other
                inverse.quadrature[i] = integrated * real
                _set_memory_increment(modes, group, i, state, work)


@kernel
def _set_group_coefficients(
    modes: Modes, group: int, h: float, work: Work
) -> tuple[float, complex]:
    """Fill in one group's coefficients, and return what its modes add to the two kappas."""
    fading, gains = work.fading[group], work.gains[group]
    weights, rates = modes.weights[group], modes.rates[group]
    real_step = h * REAL_EIGENVALUE
    step_re, step_im = h * COMPLEX_EIGENVALUE.real, h * COMPLEX_EIGENVALUE.imag
    end_real, end_re, end_im = TO_STAGES[2, 0], TO_STAGES[2, 1], TO_STAGES[2, 2]
    kappa_real = kappa_re = kappa_im = 0.0
    for k in range(modes.counts[group]):
        weight, rate = weights[k], rates[k]
        below_re, below_im = 1.0 + rate * step_re, rate * step_im
        below_squared, below_real = below_re**2 + below_im**2, 1.0 + rate * real_step
        both = 1.0 / (below_squared * below_real)  # one division serves for two
        size, real = both * below_real, real_step * both * below_squared
        re = (step_re * below_re + step_im * below_im) * size
        im = step_im * size
        fading[0, k], fading[1, k], fading[2, k] = -rate * real, -rate * re, -rate * im
        gains[0, k] = 1.0 - rate * (end_real * real + end_re * re + end_im * im)
        gains[1, k] = weight * end_real * real
        gains[2, k] = weight * (end_re * re + end_im * im)
        gains[3, k] = weight * (end_im * re - end_re * im)
        kappa_real += weight * real
        kappa_re += weight * re
        kappa_im += weight * im
    return kappa_real, complex(kappa_re, kappa_im)


@kernel
def _set_memory_increment(modes: Modes, group: int, i: int, state: State, work: Work) -> None:
    """Write into `work.past` the stage increments that the memory would cause if f were 0."""
    memory, fading, direct = state.memory, work.fading, modes.group_direct[group]
    real = re = im = 0.0
    for k in range(modes.counts[group]):
        real += fading[group, 0, k] * memory[i, k]
        re += fading[group, 1, k] * memory[i, k]
        im += fading[group, 2, k] * memory[i, k]
    work.past[0, i] = real - direct * state.slope[i]
    work.past[1, i] = re - direct * state.slope[i]
    work.past[2, i] = im


@kernel
def _set_stages(i: int, increments: tuple[float, float, float], state: State, work: Work) -> None:
    y, (first, second, third) = state.y[i], increments
    work.stages[0, i], work.stages[1, i], work.stages[2, i] = first, second, third
    work.points[0, i], work.points[1, i], work.points[2, i] = y + first, y + second, y + third


@kernel
def _extrapolated_increment(polynomial: Floats, i: int, s: float) -> float:
    a, b, c = polynomial[0, i], polynomial[1, i], polynomial[2, i]
    return a * (s - 1.0) + b * (s * s - 1.0) + c * (s * s * s - 1.0)


@kernel
def predict(state: State, stretch: float, work: Work) -> None:
    """Set Newton's first guess by extrapolating the last step's collocation polynomial.

    `stretch` is the size of this step over that of the last.
    """
    polynomial, parts = state.polynomial, work.parts
    for i in range(len(state.y)):
        first = _extrapolated_increment(polynomial, i, 1.0 + stretch * NODES[0])
        second = _extrapolated_increment(polynomial, i, 1.0 + stretch * NODES[1])
        third = _extrapolated_increment(polynomial, i, 1.0 + stretch)
        _set_stages(i, (first, second, third), state, work)
        parts[0, i], parts[1, i], parts[2, i] = _times_vector(FROM_STAGES, first, second, third)


@kernel
def set_polynomial(state: State, work: Work) -> None:
    """Keep the collocation polynomial of the step that was just accepted."""
    polynomial, stages = state.polynomial, work.stages
    for i in range(len(state.y)):
        found = _times_vector(TO_POLYNOMIAL, stages[0, i], stages[1, i], stages[2, i])
        polynomial[0, i], polynomial[1, i], polynomial[2, i] = found


@kernel
def linearise(calls: Calls, values: Floats, t: float, y: Floats, jacobian: Floats) -> None:
    """Write the Jacobian at (t, y)."""
    for index in range(len(jacobian)):
        jacobian[index] = 0.0
    call(calls.jacobian, t, y, values, calls.structure, jacobian)


@kernel
def _newton_correction(plan: Plan, state: State, work: Work) -> float:
    """Apply one Newton correction to the stages, and return its size over the allowed error."""
    parts, past, slopes, inverse = work.parts, work.past, work.slopes, work.inverse
    for i in range(len(work.real)):
        real, re, im = _times_vector(FROM_STAGES, slopes[0, i], slopes[1, i], slopes[2, i])
        work.real[i] = inverse.real[i] * (past[0, i] - parts[0, i]) + real
        gap = complex(past[1, i] - parts[1, i], past[2, i] - parts[2, i])
        work.complex[i] = inverse.complex[i] * gap + complex(re, im)
    substitute(plan, work.lu.real, work.real)
    substitute(plan, work.lu.complex, work.complex)
    total = 0.0
    for i in range(len(work.real)):
        real, re, im = work.real[i], work.complex[i].real, work.complex[i].imag
        total += (real * real + re * re + im * im) * work.scale[i] ** 2
        real, re, im = parts[0, i] + real, parts[1, i] + re, parts[2, i] + im
        parts[0, i], parts[1, i], parts[2, i] = real, re, im
        _set_stages(i, _times_vector(TO_STAGES, real, re, im), state, work)
    return np.sqrt(total / 3.0)


@kernel
def solve_stages(
    calls: Calls,
    plan: Plan,
    values: Floats,
    t: float,
    h: float,
    state: State,
    work: Work,
) -> bool:
    """Solve for the stage increments, and return whether the iteration converged.

    The method is simplified Newton, with the Jacobian taken once, near the middle of the step.
    """
    linearise(calls, values, t + h * NODES[1], work.points[1], work.jacobian)
    factor_shifted(plan, work.jacobian, work.inverse.real, work.inverse.complex, work.lu)
    previous = 0.0
    for iteration in range(NEWTON_LIMIT):
        for stage in range(3):
            time = t + h * NODES[stage]
            call(calls.rhs, time, work.points[stage], values, calls.structure, work.slopes[stage])
        size = _newton_correction(plan, state, work)
        if size <= NEWTON_TOLERANCE:
            return True
        if iteration > 0:
            rate = size / previous
            if not rate < 0.9:
                return False
            if size * rate / (1.0 - rate) <= NEWTON_TOLERANCE:
                return True
        previous = size
    return False


@kernel
def recover_slopes(work: Work) -> None:
    """Write f at the stages into `work.slopes`, in the eigenbasis, from the solved increments.

    Evaluating f there instead would magnify what error Newton's method has left.
    """
    parts, past, slopes = work.parts, work.past, work.slopes
    for i in range(len(work.real)):
        gained = complex(parts[1, i] - past[1, i], parts[2, i] - past[2, i])
        slope = work.inverse.complex[i] * gained
        slopes[0, i] = (parts[0, i] - past[0, i]) * work.inverse.real[i]
        slopes[1, i], slopes[2, i] = slope.real, slope.imag


@kernel
def step_error(plan: Plan, state: State, work: Work) -> float:
    """Return RADAU5's estimate of the step's local error, over the allowed error.

    It measures how far f at the step's start lies from the parabola through f at the stages.
    """
    slopes = work.slopes
    for i in range(len(state.y)):
        start = TO_START[0] * slopes[0, i] + TO_START[1] * slopes[1, i] + TO_START[2] * slopes[2, i]
        work.real[i] = work.inverse.quadrature[i] * (state.slope[i] - start)
    substitute(plan, work.lu.real, work.real)
    worst = 0.0
    for i in range(len(state.y)):
        worst = max(worst, abs(work.real[i]) * work.scale[i])
    return worst


@kernel
def interpolation_error(state: State, stretch: float, work: Work) -> float:
    """Return the error between the nodes, judged by a fifth point from the previous step.

    Stiff components are right at the nodes however long the step, so `step_error` misses this.
    """
    old, stages, node = state.polynomial, work.stages, NODES[1]
    s = (node - 1.0) / stretch
    # 0.0183 is the largest value of |s (s - c1) (s - c2) (s - 1)| within the step.
    spread = 0.0183 / (s * (s - NODES[0]) * (s - NODES[1]) * (s - 1.0))
    worst = 0.0
    for i in range(len(state.y)):
        known = old[0, i] * (node - 1.0) + old[1, i] * (node**2 - 1.0) + old[2, i] * (node**3 - 1.0)
        guess = 0.0
        for power in range(2, -1, -1):
            guess = s * (
                guess
                + _row_times_vector(TO_POLYNOMIAL, power, stages[0, i], stages[1, i], stages[2, i])
            )
        worst = max(worst, abs(known - guess) * work.scale[i])
    return worst * spread


@kernel
def advance(modes: Modes, state: State, work: Work) -> None:
    """Move y, f and the modes to the end of an accepted step."""
    memory = state.memory
    for group in range(len(modes.counts)):
        gains, count = work.gains[group], modes.counts[group]
        for i in range(len(state.y)):
            if modes.groups[i] != group:
                continue
            real, re, im = work.slopes[0, i], work.slopes[1, i], work.slopes[2, i]
            for k in range(count):
                memory[i, k] = (
                    gains[0, k] * memory[i, k]
                    + gains[1, k] * real
                    + gains[2, k] * re
                    + gains[3, k] * im
                )
            state.y[i] += work.stages[2, i]
            state.slope[i] = _row_times_vector(TO_STAGES, 2, real, re, im)
