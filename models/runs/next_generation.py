"""Kernels for the next-generation matrix (van den Driessche and Watmough, 2002)."""

import numpy as np

from solvers.compilation import brief, kernel
from solvers.programs import register_count, run_program
from solvers.system import Floats, Integers, call

# Added to every exit rate, so that a class nobody leaves gives a huge R and no division by zero.
_LEAK = 1e-100
_UNBOUNDED = 1e25


@kernel
def _eliminate(matrix: Floats, right: Floats) -> None:
    """Gauss-Jordan with row swaps: overwrite `right` with the solution of matrix X = right."""
    n = len(matrix)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        for block in (matrix, right):
            for j in range(block.shape[1]):
                block[k, j], block[best, j] = block[best, j], block[k, j]
        for i in range(n):
            if i != k and matrix[i, k] != 0.0:
                ratio = matrix[i, k] / matrix[k, k]
                for block in (matrix, right):
                    for j in range(block.shape[1]):
                        block[i, j] -= ratio * block[k, j]
    for k in range(n):
        for j in range(right.shape[1]):
            right[k, j] /= matrix[k, k]


@kernel
def _spectral_radius(matrix: Floats, square: Floats) -> float:
    """Gelfand's formula by repeated squaring, which needs no eigenvalue to stand alone."""
    n, log_radius, weight = len(matrix), 0.0, 1.0
    for _ in range(48):
        size = 0.0
        for i in range(n):
            for j in range(n):
                size += abs(matrix[i, j])
        if size == 0.0:
            return 0.0
        log_radius += weight * np.log(size)
        weight /= 2.0
        for i in range(n):
            for j in range(n):
                matrix[i, j], square[i, j] = matrix[i, j] / size, 0.0
        for i in range(n):
            for k in range(n):
                if matrix[i, k] != 0.0:
                    for j in range(n):
                        square[i, j] += matrix[i, k] * matrix[k, j]
        matrix, square = square, matrix
    radius = np.exp(log_radius)
    return radius if radius < _UNBOUNDED else np.inf


@kernel
def _invert_exits(slopes: Floats, exits: Floats, stays: Floats) -> None:
    """Write into `stays` the first columns of V⁻¹, with V from the start of `slopes`."""
    size, entries = stays.shape
    for i in range(size):
        for j in range(size):
            exits[i, j] = slopes[i * size + j] + (_LEAK if i == j else 0.0)
        for j in range(entries):
            stays[i, j] = 1.0 if i == j else 0.0
    _eliminate(exits, stays)


@brief
def generation_radii(
    code: Integers, shape: tuple[int, int, bool], values: Floats, timing: Floats, states: Floats
) -> Floats:
    """Return the spectral radius of F V⁻¹ at each column of `states`.

    `shape` has the number of classes, that of the first ones, which receive new members, and
    whether V changes. The program writes V and then those rows of F. Its variables are a column
    of `timing` and one of `states`.
    """
    size, entries, do_exits_vary = shape
    exits, stays = np.zeros((size, size)), np.zeros((size, entries))
    matrix, scratch = np.zeros((entries, entries)), np.zeros((entries, entries))
    registers, slopes = np.zeros(register_count(code, 0)), np.zeros(size * (size + entries))
    radii = np.zeros(states.shape[1])
    for day in range(len(radii)):
        for k in range(code[0]):
            registers[k] = timing[k, day] if k < len(timing) else states[k - len(timing), day]
        run_program(code, 0, values, registers, slopes)
        if day == 0 or do_exits_vary:
            _invert_exits(slopes, exits, stays)
        matrix.fill(0.0)
        for i in range(entries):
            for k in range(size):
                gain = slopes[(size + i) * size + k]
                if gain != 0.0:
                    for j in range(entries):
                        matrix[i, j] += gain * stays[k, j]
        radii[day] = _spectral_radius(matrix, scratch)
    return radii


@brief
def settle(
    rhs: int, jacobian: int, structure: Integers, values: Floats, y: Floats, free: Integers
) -> bool:
    """Move the `free` rows of y to where they come to rest. Returns False if they never do.

    Implicit Euler with ever longer steps ends as Newton's method, and unlike it keeps the
    total of a population that has no births or deaths.
    """
    n, m = len(y), len(free)
    slope, slopes = np.zeros(n), np.zeros(n * n)
    matrix, change = np.zeros((m, m)), np.zeros((m, 1))
    pace = 1e-4
    for _ in range(300):
        slopes.fill(0.0)
        call(rhs, 0.0, y, values, structure, slope)
        call(jacobian, 0.0, y, values, structure, slopes)
        for i in range(m):
            change[i, 0] = slope[free[i]]
            for j in range(m):
                matrix[i, j] = -slopes[free[i] * n + free[j]]
            matrix[i, i] += max(pace, 1e-14 * abs(matrix[i, i]))
        _eliminate(matrix, change)
        moving = pace > 1e-15
        for i in range(m):
            moving |= not abs(change[i, 0]) <= 1e-11 * y[free[i]]
            value = y[free[i]] + change[i, 0]
            y[free[i]] = value if value > 1e-30 else 0.0
        if not moving:
            return True
        pace = max(pace * 1e-3, 1e-19)
    return False
