"""The compiled right-hand side that serves every model, by reading its table of terms.

`structure` holds n, the number of groups, and for each group its numbers of drivers and terms,
the drivers' rows, and each term's (row, column). `values` holds, in the same order, each
driver's saturation weight and each term's coefficient. A term adds
coefficient × y[column] × force to f[row]. Column -1 stands for 1, and so does the force of a
group with no drivers.
"""

from typing import Any

from solvers.compilation import kernel


@kernel
def _force(y: Any, values: Any, structure: Any, at: int, value: int) -> tuple[float, float]:
    """The group's force, and one over its denominator."""
    if structure[at] == 0:
        return 1.0, 1.0
    above, below = 0.0, 1.0
    for k in range(structure[at]):
        driver = y[structure[at + 2 + k]]
        above += driver
        below += values[value + k] * driver
    return above / below, 1.0 / below


def rhs(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    for i in range(structure[0]):
        out[i] = 0.0
    at, value = 2, 0
    for _ in range(structure[1]):
        drivers, terms = structure[at], structure[at + 1]
        force, _ = _force(y, values, structure, at, value)
        at, value = at + 2 + drivers, value + drivers
        for _ in range(terms):
            row, column = structure[at], structure[at + 1]
            out[row] += values[value] * force * (y[column] if column >= 0 else 1.0)
            at, value = at + 2, value + 1


def jacobian(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    n, at, value = structure[0], 2, 0
    for _ in range(structure[1]):
        drivers, terms = structure[at], structure[at + 1]
        force, damping = _force(y, values, structure, at, value)
        first_driver, first_weight = at + 2, value
        at, value = at + 2 + drivers, value + drivers
        for _ in range(terms):
            row, column, size = structure[at], structure[at + 1], values[value]
            if column >= 0:
                out[row * n + column] += size * force
                size *= y[column]
            for k in range(drivers):
                change = damping * (1.0 - values[first_weight + k] * force)
                out[row * n + structure[first_driver + k]] += size * change
            at, value = at + 2, value + 1


def balance(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    n, at, value = structure[0], 2, 0
    for i in range(2 * n):
        out[i] = 0.0
    for _ in range(structure[1]):
        drivers, terms = structure[at], structure[at + 1]
        force, _ = _force(y, values, structure, at, value)
        at, value = at + 2 + drivers, value + drivers
        for _ in range(terms):
            row, column = structure[at], structure[at + 1]
            if row == column:
                out[n + row] -= values[value] * force
            else:
                out[row] += values[value] * force * (y[column] if column >= 0 else 1.0)
            at, value = at + 2, value + 1
