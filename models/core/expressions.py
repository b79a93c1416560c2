"""The arithmetic in model declarations: names, numbers, + - * / ** and sqrt."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from models.core.declaration import Formula

_ALLOWED = (
    ast.BinOp, ast.UnaryOp, ast.Constant, ast.Name, ast.Load, ast.Call,
    ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.USub, ast.UAdd,
)  # fmt: skip


@cache
def parse(expression: str) -> ast.expr:
    """Return the expression's syntax tree. Raises ValueError if it holds more than arithmetic."""
    tree = ast.parse(expression, mode="eval").body
    for node in ast.walk(tree):
        if not isinstance(node, _ALLOWED):
            raise ValueError(f"{expression!r} holds more than arithmetic")
    return tree


def names_in(expression: str) -> set[str]:
    """Return the names of the values that the expression uses."""
    names = {node.id for node in ast.walk(parse(expression)) if isinstance(node, ast.Name)}
    return names - {"sqrt"}


def evaluator(expressions: Sequence[str], names: Sequence[str]) -> Callable[..., tuple[float, ...]]:
    """Return one function of the named values that returns every expression's value."""
    for expression in expressions:
        if unknown := names_in(expression) - set(names):
            raise ValueError(f"{expression!r} uses the undeclared {sorted(unknown)}")
    source = f"lambda {', '.join(names)}: ({', '.join(expressions)},)"
    return eval(source, {"__builtins__": {}, "sqrt": math.sqrt})


def formula_value(formula: Formula, values: Mapping[str, float]) -> float | None:
    """Return the closed form's value, or None where it has none."""
    known = dict(values)
    try:
        for name, expression in [*formula.where.items(), ("_result", formula.expression)]:
            known[name] = evaluator([expression], list(known))(**known)[0]
    except (ArithmeticError, ValueError):
        return None
    return known["_result"]
