"""Expressions as the programs that `solvers.programs` runs."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from models.core.expressions import TWO, Expression, name, values_of, walk
from models.errors import InputError
from models.language import msg
from solvers.programs import MOST_REGISTERS, OPERATIONS, program_outputs
from solvers.system import Floats, Integers

# Of the parameters and the order, and then numbers to put at the end.
Evaluator = Callable[..., Floats]
_CODES = {kind: code for code, kind in enumerate(OPERATIONS)}


def assemble(
    outputs: Mapping[int, Expression], variables: Sequence[str], constants: list[Expression]
) -> list[int]:
    """Return a program for these outputs by place. What holds no variable joins `constants`."""
    varying = frozenset(variables)
    nodes = walk(outputs.values(), lambda each: varying.isdisjoint(each.names))
    own = [each for each in nodes if varying.isdisjoint(each.names)]
    steps = [each for each in nodes if each.parts and not varying.isdisjoint(each.names)]
    register = {each: k for k, each in enumerate([*map(name, variables), *own, *steps])}
    if len(register) > MOST_REGISTERS:
        raise InputError(
            msg(
                "The equations and their derivatives take over {limit:,} operations, which is the "
                "limit; simplify the model.",
                limit=MOST_REGISTERS,
            ),
            "equations",
        )
    code = [len(variables), len(own), len(steps), len(outputs), len(constants)]
    for step in steps:
        kind, left, right = step.kind, step.parts[0], step.parts[-1]
        if kind == "^" and right is TWO:
            kind, right = "*", left
        code += _CODES[kind], register[left], register[right]
    for place, output in outputs.items():
        code += place, register[output]
    constants += own
    return code


def evaluator(expressions: Sequence[Expression], parameters: Sequence[str]) -> Evaluator:
    """Return one function that gives every expression's value, and then any numbers of `tail`."""
    numbers: list[Expression] = []
    code = np.array(assemble(dict(enumerate(expressions)), ["alpha", *parameters], numbers))
    literals, count = np.array(values_of(numbers, {}), np.float64), len(expressions)
    picked = itemgetter(*parameters) if parameters[1:] else lambda given: map(given.get, parameters)

    def evaluate(given: Mapping[str, float], alpha: float, tail: Sequence[float] = ()) -> Floats:
        inputs = np.array([alpha, *picked(given)], np.float64)
        values = program_outputs(code, inputs, literals, count + len(tail))
        if any(tail):
            values[count:] = tail
        return values

    return evaluate


class Program(NamedTuple):
    """A program, and the function that gives its `values`."""

    code: Integers
    values: Evaluator


def program_of(
    outputs: Mapping[int, Expression], variables: Sequence[str], parameters: Sequence[str]
) -> Program:
    """Return the program for these outputs by place, with what parameters alone decide apart."""
    constants: list[Expression] = []
    code = np.array(assemble(outputs, variables, constants), np.int64)
    return Program(code, evaluator(constants, parameters))
