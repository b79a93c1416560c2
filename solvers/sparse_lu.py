"""LU factors of a Jacobian and a diagonal on a fixed pattern, for a real and a complex diagonal.

The pivots are the diagonal, in an order chosen once to keep the factors sparse. A poor pivot
only slows Newton's method, which then asks for a shorter step. Not swapping rows also keeps
the rounding errors of large components out of tiny ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.compilation import kernel

Indices = NDArray[np.uint32]


class Plan(NamedTuple):
    """The elimination as lists of slots. Slot i < n is diagonal entry i."""

    entries: Indices  # slot -> row * n + column
    pivots: Indices  # rows of (slot, end of its scalings, end of its updates)
    scalings: Indices  # the other slots in each pivot's column
    updates: Indices  # rows of (target, left, right): target -= left * right
    sweeps: Indices  # rows of (slot, row, column): forward, then backward substitution
    rows: Indices  # slot -> row


class Factors(NamedTuple):
    real: NDArray[np.float64]
    complex: NDArray[np.complex128]


def _order_with_fill(pattern: NDArray[np.bool_]) -> tuple[list[int], NDArray[np.bool_]]:
    """Return an order of pivots by Markowitz's rule, and the pattern with its fill-in."""
    filled = pattern | np.eye(len(pattern), dtype=bool)
    left, order = list(range(len(pattern))), []
    while left:
        block = filled[np.ix_(left, left)]
        pivot = left.pop(int(np.argmin((block.sum(0) - 1) * (block.sum(1) - 1))))
        filled[np.ix_(left, left)] |= np.outer(filled[left, pivot], filled[pivot, left])
        order.append(pivot)
    return order, filled


def plan_elimination(pattern: NDArray[np.bool_]) -> Plan:
    """Return the order and the operations that factor any matrix of this pattern."""
    n = len(pattern)
    order, filled = _order_with_fill(pattern)
    cells = [(i, i) for i in range(n)]
    cells += [(i, j) for i in range(n) for j in range(n) if i != j and filled[i, j]]
    slot = {cell: index for index, cell in enumerate(cells)}
    pivots, scalings, updates, forward, backward = [], [], [], [], []
    for position, k in enumerate(order):
        below = [i for i in order[position + 1 :] if filled[i, k]]
        above = [i for i in order[:position] if filled[i, k]]
        right = [j for j in order[position + 1 :] if filled[k, j]]
        scalings += [slot[i, k] for i in below + above]
        updates += [(slot[i, j], slot[i, k], slot[k, j]) for i in below for j in right]
        pivots.append((k, len(scalings), len(updates)))
        forward += [(slot[i, k], i, k) for i in below]
        backward += [(slot[i, k], i, k) for i in above]

    def triples(rows: list[Any]) -> Indices:
        return np.array(rows, np.uint32).reshape(-1, 3)

    return Plan(
        np.array([i * n + j for i, j in cells], np.uint32),
        triples(pivots),
        np.array(scalings, np.uint32),
        triples(updates),
        triples(forward + backward[::-1]),
        np.array([i for i, _ in cells], np.uint32),
    )


@kernel
def factor(
    plan: Plan, jacobian: NDArray[np.float64], kappa: NDArray[np.float64], lu: Factors
) -> bool:
    """Factor I - diag(kappa) J into `lu.real`. Returns whether its determinant is above 0."""
    for slot in range(len(plan.entries)):
        lu.real[slot] = -kappa[plan.rows[slot]] * jacobian[plan.entries[slot]]
    for slot in range(len(plan.pivots)):
        lu.real[slot] += 1.0
    return _eliminate(plan, lu, False)


@kernel
def factor_shifted(
    plan: Plan,
    jacobian: NDArray[np.float64],
    real_shift: NDArray[np.float64],
    complex_shift: NDArray[np.complex128],
    lu: Factors,
) -> None:
    """Factor diag(shift) - J into `lu`, for both shifts at once."""
    for slot in range(len(plan.entries)):
        value = -jacobian[plan.entries[slot]]
        if slot < len(plan.pivots):
            lu.real[slot], lu.complex[slot] = value + real_shift[slot], value + complex_shift[slot]
        else:
            lu.real[slot], lu.complex[slot] = value, value
    _eliminate(plan, lu, True)


@kernel
def reciprocal(z: complex) -> complex:
    """Return 1 / z, without the checks that make Numba's complex division slow."""
    size = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * size, -z.imag * size)


@kernel
def _eliminate(plan: Plan, lu: Factors, with_complex: bool) -> bool:
    """Turn the matrices in `lu` into their factors. Returns whether the real determinant is > 0."""
    real, other = lu
    positive = True
    scaling = update = np.uint32(0)
    for k in range(len(plan.pivots)):
        pivot = plan.pivots[k, 0]
        positive ^= real[pivot] < 0.0
        real_inverse = real[pivot] = 1.0 / real[pivot]
        other_inverse = 0j
        if with_complex:
            other_inverse = other[pivot] = reciprocal(other[pivot])
        for index in range(scaling, plan.pivots[k, 1]):
            real[plan.scalings[index]] *= real_inverse
            if with_complex:
                other[plan.scalings[index]] *= other_inverse
        for index in range(update, plan.pivots[k, 2]):
            target, left = plan.updates[index, 0], plan.updates[index, 1]
            right = plan.updates[index, 2]
            real[target] -= real[left] * real[right]
            if with_complex:
                other[target] -= other[left] * other[right]
        scaling, update = plan.pivots[k, 1], plan.pivots[k, 2]
    return positive


@kernel
def substitute(plan: Plan, factors: NDArray[Any], vector: NDArray[Any]) -> None:
    """Solve the factored system for `vector`, in place, with the real or the complex factors."""
    for index in range(len(plan.sweeps)):
        slot, row, column = plan.sweeps[index, 0], plan.sweeps[index, 1], plan.sweeps[index, 2]
        vector[row] -= factors[slot] * vector[column]
    for i in range(len(vector)):
        vector[i] *= factors[i]


@kernel
def substitute_transposed(plan: Plan, factors: NDArray[Any], vector: NDArray[Any]) -> None:
    """Do as `substitute` does, for the transpose of the factored matrix."""
    for i in range(len(vector)):
        vector[i] *= factors[i]
    for index in range(len(plan.sweeps) - 1, -1, -1):
        slot, row, column = plan.sweeps[index, 0], plan.sweeps[index, 1], plan.sweeps[index, 2]
        vector[column] -= factors[slot] * vector[row]
