"""Arithmetic as a flat list of steps that one compiled loop reads, so that no text compiles.

A program starts with its numbers of variables, constants, steps and outputs, and the place of its
first constant in `values`. Each step is (operation, left, right), and each output is
(place, register). The registers hold the variables, the constants and each step's result, in turn.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from solvers.compilation import brief, kernel
from solvers.system import Floats, Integers

OPERATIONS = (
    "*", "+", "-", "/", "neg", "^", "exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "min", "max",
    "at_most",
)  # fmt: skip
(
    _TIMES, _PLUS, _MINUS, _OVER, _NEG, _POWER, _EXP, _LOG, _SQRT, _SIN, _COS, _TANH, _ABS, _MIN,
    _MAX, _AT_MOST,
) = range(len(OPERATIONS))  # fmt: skip
MOST_REGISTERS = 50_000  # they live on the stack
_HEADER = 5


@intrinsic
def _on_stack(_typing: Any, count: Any) -> Any:
    """Inside a kernel, return room for so many numbers, which lasts until that kernel returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.alloca(context.get_value_type(types.float64), size=arguments[0])

    return types.CPointer(types.float64)(types.int64), generate


on_stack: Any = _on_stack  # Numba supplies the first argument


@kernel
def register_count(code: Any, at: int) -> int:
    """Return how many registers the program that starts at `at` needs."""
    return code[at] + code[at + 1] + code[at + 2]


@kernel
def _result(operation: int, a: float, b: float) -> float:
    if operation == _TIMES:
        return a * b
    if operation == _PLUS:
        return a + b
    if operation == _MINUS:
        return a - b
    if operation == _OVER:
        return a / b
    if operation == _NEG:
        return -a
    return _function(operation, a, b)


@kernel
def _function(operation: int, a: float, b: float) -> float:
    if operation == _POWER:
        return math.pow(a, b)
    if operation == _EXP:
        return math.exp(a)
    if operation == _LOG:
        return math.log(a)
    if operation == _SQRT:
        return math.sqrt(a)
    if operation == _SIN:
        return math.sin(a)
    if operation == _COS:
        return math.cos(a)
    if operation == _TANH:
        return math.tanh(a)
    if operation == _ABS:
        return abs(a)
    if operation == _MIN:
        return np.minimum(a, b)
    if operation == _MAX:
        return np.maximum(a, b)
    return 1.0 if a <= b else 0.0


@kernel
def run_program(code: Any, at: int, values: Any, registers: Any, out: Any) -> None:
    """Write the program's outputs to their places in `out`. The variables are in the registers."""
    filled, constants, steps, outputs = code[at], code[at + 1], code[at + 2], code[at + 3]
    first = code[at + 4]
    for k in range(constants):
        registers[filled + k] = values[first + k]
    filled, at = filled + constants, at + _HEADER
    for k in range(steps):
        registers[filled + k] = _result(code[at], registers[code[at + 1]], registers[code[at + 2]])
        at += 3
    for _ in range(outputs):
        out[code[at]] = registers[code[at + 1]]
        at += 2


@brief
def program_outputs(code: Integers, variables: Floats, values: Floats, size: int) -> Floats:
    """Return `size` numbers: the program's outputs in their places, and 0 elsewhere."""
    registers, out = np.empty(register_count(code, 0)), np.zeros(size)
    for k in range(code[0]):
        registers[k] = variables[k]
    run_program(code, 0, values, registers, out)
    return out
