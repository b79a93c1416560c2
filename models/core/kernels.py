"""The compiled right-hand sides, which serve every model by reading its `structure`.

For a model that is declared by its flows, that holds n, the number of groups and where the timing
starts in `values`. Then, for each group: its numbers of drivers and terms, whether it follows the
contact factor, the drivers' rows, and each term's (row, column). `values` holds, in the same order,
each driver's saturation weight and each term's coefficient. A term adds coefficient × y[column] ×
force to f[row]. Column -1 stands for 1, and so does the force of a group with no drivers.

For a typed model it holds n, whether t is in the equations, where the timing starts, and where the
programs for the rates, the Jacobian and the balance do. Their variables are t, the contact factor
and the rows.

The timing is the season's strength and peak day, the number of knots, their days, and the
logarithms of their factors.
"""

import math
from typing import Any

from models.core.constants import YEAR
from solvers.compilation import kernel
from solvers.programs import on_stack, register_count, run_program

# While the state is quiet, no error estimate would notice a season between two steps.
_LONGEST_SEASONAL_STEP = YEAR / 12
_TURN = 2 * math.pi / YEAR


@kernel
def _knots_passed(t: float, values: Any, timing: int) -> int:
    low, high = 0, int(values[timing + 2])
    while low < high:
        middle = (low + high) // 2
        if values[timing + 3 + middle] <= t:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _contact_factor(t: float, values: Any, timing: int) -> float:
    strength, knots = values[timing], int(values[timing + 2])
    if strength == 0.0 and knots == 0:
        return 1.0
    exponent = strength * math.cos(_TURN * (t - values[timing + 1]))
    if knots:
        passed = _knots_passed(t, values, timing)
        before, after = timing + 3 + max(passed - 1, 0), timing + 3 + min(passed, knots - 1)
        exponent += values[before + knots]
        if after > before:
            along = (t - values[before]) / (values[after] - values[before])
            exponent += along * (values[after + knots] - values[before + knots])
    return math.exp(exponent)


@kernel
def _force(y: Any, values: Any, structure: Any, at: int, value: int) -> tuple[float, float]:
    """Return the group's force, and one over its denominator."""
    if structure[at] == 0:
        return 1.0, 1.0
    above, below = 0.0, 1.0
    for k in range(structure[at]):
        driver = y[structure[at + 3 + k]]
        above += driver
        below += values[value + k] * driver
    return above / below, 1.0 / below


def rhs(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Write each row's rate of change, per day, into `out`."""
    for i in range(structure[0]):
        out[i] = 0.0
    at, value, contact = 3, 0, _contact_factor(t, values, structure[2])
    for _ in range(structure[1]):
        drivers, terms = structure[at], structure[at + 1]
        force = _force(y, values, structure, at, value)[0] * (contact if structure[at + 2] else 1.0)
        at, value = at + 3 + drivers, value + drivers
        for _ in range(terms):
            row, column = structure[at], structure[at + 1]
            out[row] += values[value] * force * (y[column] if column >= 0 else 1.0)
            at, value = at + 2, value + 1


def jacobian(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Add the derivatives of `rhs` to `out`, an n × n matrix laid out row by row."""
    n, at, value, contact = structure[0], 3, 0, _contact_factor(t, values, structure[2])
    for _ in range(structure[1]):
        drivers, terms = structure[at], structure[at + 1]
        force, damping = _force(y, values, structure, at, value)
        first_driver, first_weight, factor = at + 3, value, contact if structure[at + 2] else 1.0
        at, value = at + 3 + drivers, value + drivers
        for _ in range(terms):
            row, column, size = structure[at], structure[at + 1], values[value] * factor
            if column >= 0:
                out[row * n + column] += size * force
                size *= y[column]
            for k in range(drivers):
                change = damping * (1.0 - values[first_weight + k] * force)
                out[row * n + structure[first_driver + k]] += size * change
            at, value = at + 2, value + 1


def balance(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Write each row's gains into `out[:n]`, and its rate of loss per member into `out[n:]`."""
    n, at, value, contact = structure[0], 3, 0, _contact_factor(t, values, structure[2])
    for i in range(2 * n):
        out[i] = 0.0
    for _ in range(structure[1]):
        drivers, terms = structure[at], structure[at + 1]
        force = _force(y, values, structure, at, value)[0] * (contact if structure[at + 2] else 1.0)
        at, value = at + 3 + drivers, value + drivers
        for _ in range(terms):
            row, column = structure[at], structure[at + 1]
            if row == column:
                out[n + row] -= values[value] * force
            else:
                out[row] += values[value] * force * (y[column] if column >= 0 else 1.0)
            at, value = at + 2, value + 1


@kernel
def _pace_the_season(t: float, values: Any, timing: int, out: Any) -> None:
    passed = _knots_passed(t, values, timing)
    if passed < values[timing + 2]:
        out[0] = min(out[0], values[timing + 3 + passed])
    if values[timing]:
        out[1] = _LONGEST_SEASONAL_STEP


def pacing(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Lower `out[0]` to the next knot's day, and in a season set `out[1]` to the longest step."""
    _pace_the_season(t, values, structure[2], out)


@kernel
def _run_typed(at: int, t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    registers = on_stack(register_count(structure, at))
    registers[0], registers[1] = t, _contact_factor(t, values, structure[2])
    for i in range(structure[0]):
        registers[2 + i] = y[i]
    run_program(structure, at, values, registers, out)


def typed_rhs(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Do as `rhs`, for a typed model."""
    _run_typed(structure[3], t, y, values, structure, out)


def typed_jacobian(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Do as `jacobian`. A slope with no value, as that of sqrt at 0, counts as 0."""
    _run_typed(structure[4], t, y, values, structure, out)
    for output in range(structure[5] - 2 * structure[structure[4] + 3], structure[5], 2):
        if not math.isfinite(out[structure[output]]):
            out[structure[output]] = 0.0


def typed_balance(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Do as `balance`, for a typed model."""
    _run_typed(structure[5], t, y, values, structure, out)


def typed_pacing(t: float, y: Any, values: Any, structure: Any, out: Any) -> None:
    """Do as `pacing`. Equations that hold t may hide a short pulse, so they step day by day."""
    _pace_the_season(t, values, structure[2], out)
    if structure[1]:
        out[1] = 1.0
