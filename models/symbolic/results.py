"""What a derivation of R0 in symbols gives, as our own expressions."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from models.core.expressions import (
    Expression,
    evaluate_expressions,
    node,
    number_node,
    simplified_node,
    substitute,
    symbol_node,
)
from models.core.notation import expression_as_text

# Why a formula is missing: none was found, or finding it took too long, or nothing is at rest.
Shortfall = Literal["no closed form", "out of time", "no equilibrium"]
Matrix = list[list[Expression]]


def starred(name: str) -> str:
    """Return the symbol for a class's size at the disease-free equilibrium, such as S*."""
    return f"{name}*"


class RadiusFormula(NamedTuple):
    """One block's reproduction number, as the formula for its `power`, such as its square."""

    name: str
    classes: tuple[str, ...]
    power: int
    formula: Expression

    @property
    def left_side(self) -> Expression:
        own = symbol_node(self.name)
        return own if self.power == 1 else node("^", own, number_node(self.power))

    @property
    def root(self) -> Expression:
        """The number itself."""
        if self.power <= 2:
            return self.formula if self.power == 1 else node("sqrt", self.formula)
        return node("^", self.formula, node("/", number_node(1), number_node(self.power)))


class R0Formula(NamedTuple):
    """The disease-free equilibrium, the matrices F and V, and R0, in the model's unit of time."""

    infected: tuple[str, ...]  # the classes of the rows and columns of F and V
    # Each uninfected class's size at rest. One that has no formula stands for itself, as S*.
    disease_free: Mapping[str, Expression]
    new_infections: Matrix  # F
    transitions: Matrix  # V
    parts: list[RadiusFormula]  # R0 is the largest; empty if it has no formula, or is 0
    where: Mapping[str, Expression]  # each symbol that was brought in, such as k_1
    assumed: Mapping[str, Expression]  # parameters that were held at 0, or equal to another
    equilibrium_shortfall: Shortfall | None
    r0_shortfall: Shortfall | None
    r0: float = np.nan  # at the scenario's values
    checks: int = 0  # the sets of values at which it agreed with the numerical R0
    sizes_with_no_formula: Mapping[str, float] = {}  # by class, at the scenario's values

    @property
    def formula(self) -> Expression | None:
        """R0 in one expression, or None if it has no formula."""
        if self.r0_shortfall:
            return None
        whole, *others = [part.root for part in self.parts] or [number_node(0)]
        for other in others:
            whole = node("max", whole, other)
        return whole

    def _definitions(self) -> Iterator[tuple[str, Expression]]:
        """Yield the symbols and the sizes at rest, each after those that it needs."""
        waiting = {**self.where, **{starred(n): size for n, size in self.disease_free.items()}}
        waiting = {name: each for name, each in waiting.items() if each is not symbol_node(name)}
        while waiting:
            name = next(own for own, each in waiting.items() if each.names.isdisjoint(waiting))
            yield name, waiting.pop(name)

    def with_symbol_values(self, values: Mapping[str, float]) -> dict[str, float]:
        """Return these values of the parameters and starts, with that of each defined symbol."""
        known = dict(values)
        for name, each in self._definitions():
            known[name] = float(evaluate_expressions([each], known)[0])
        return known

    def to_json(self) -> dict[str, Any]:
        """Return each formula as it would be typed, with S_star for S* and S_start for S(0)."""
        # An implied class, such as (H - I), has no name to type, so its size takes its place.
        implied = {
            symbol_node(starred(n)): size
            for n, size in self.disease_free.items()
            if n.startswith("(")
        }

        def text(expression: Expression) -> str:
            (expression,) = substitute([expression], implied, simplified_node)
            names = {symbol_node(n): symbol_node(plain(n)) for n in expression.names}
            return expression_as_text(substitute([expression], names)[0])

        def plain(name: str) -> str:
            return name.replace("*", "_star").replace("(0)", "_start")

        is_square = self.parts and all(part.power == 2 for part in self.parts)
        squares = ", ".join(text(part.formula) for part in self.parts)
        return {
            "r0": self.formula and text(self.formula),
            "r0_squared": (f"max({squares})" if self.parts[1:] else squares) if is_square else None,
            "parts": {part.name: text(part.root) for part in self.parts},
            "where": {
                plain(starred(own)): repr(size) for own, size in self.sizes_with_no_formula.items()
            }
            | {
                plain(name): text(each)
                for name, each in self._definitions()
                if symbol_node(name) not in implied
            },
            "assumed": {name: text(each) for name, each in self.assumed.items()},
            "disease_free": {name: text(each) for name, each in self.disease_free.items()},
            "infected": [*self.infected],
            "F": [[*map(text, row)] for row in self.new_infections],
            "V": [[*map(text, row)] for row in self.transitions],
        }
