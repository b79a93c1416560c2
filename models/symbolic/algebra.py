"""Takes our expression trees to SymPy and back. No text of the user's ever reaches SymPy's parser.

SymPy sees only rational functions, which it factors quickly and exactly. Any other part, such as
b^α or exp(−μτ), goes in as one more symbol and comes back as it was.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from models.core.expressions import (
    ONE,
    ZERO,
    Expression,
    evaluate_expressions,
    fold_expressions,
    multiply_expressions,
    node,
    number_node,
    simplified_node,
    symbol_node,
)

Formula = Any  # a SymPy expression
_HIGHEST_POWER = 8


def shortest(*forms: Formula) -> Formula:
    """Return the first of these equal formulas that has the fewest operations."""
    return min(forms, key=sympy.count_ops)


def _place_in_product(factor: Formula) -> tuple[bool, bool, int]:
    """Return a key that puts parameters first, k_2 before k_10, then classes, and brackets last."""
    name = factor.name if factor.is_Symbol else ""
    return factor.is_Add, name.endswith("*"), len(name) if name.startswith("k_") else 99


class Algebra:
    """Converts formulas, and evaluates them at one set of values, which decides their signs."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self.values = dict(values)
        self._symbols: dict[Expression, Formula] = {}
        self._expressions: dict[Formula, Expression] = {}

    def symbol(self, expression: Expression) -> Formula:
        """Return the symbol that stands for a name, or for a part that is no rational function."""
        if expression not in self._symbols:
            is_name = expression.kind == "name"
            symbol = sympy.Symbol(expression.value if is_name else f"~{len(self._symbols)}")
            self._symbols[expression], self._expressions[symbol] = symbol, expression
        return self._symbols[expression]

    def named(self, name: str) -> Formula:
        return self.symbol(symbol_node(name))

    def names_in(self, formula: Formula) -> frozenset[str]:
        """Return the names that the formula holds, also inside its parts that are not rational."""
        return frozenset().union(*(self._expressions[own].names for own in formula.free_symbols))

    def _converted(self, whole: Expression, parts: list[Formula]) -> Formula:
        if not parts:
            return self.symbol(whole) if whole.kind == "name" else sympy.Rational(repr(whole.value))
        first, last = parts[0], parts[-1]
        if whole.kind in ("+", "-", "*", "/"):
            is_product = whole.kind in ("*", "/")
            other = {"-": -last, "/": 1 / last}.get(whole.kind, last)
            return first * other if is_product else first + other
        if whole.kind == "neg":
            return -first
        if whole.kind == "^" and last.is_Integer and abs(last) <= _HIGHEST_POWER and first != 0:
            return first**last
        if not all(part.is_finite is not False and part is not sympy.nan for part in parts):
            return sympy.nan
        rebuilt = node(whole.kind, *map(self.expression, parts))
        # The branch of a min or a max is the one that holds at these values, and 0^x is a number.
        if whole.kind == "at_most" or not rebuilt.names or (whole.kind == "^" and first == 0):
            value = float(evaluate_expressions([rebuilt], self.values)[0])
            if value.is_integer() or not math.isfinite(value):
                return sympy.Integer(int(value)) if math.isfinite(value) else sympy.nan
        return self.symbol(rebuilt)

    def formula(self, expression: Expression) -> Formula:
        """Return the expression as a SymPy formula. It is NaN or infinite where undefined."""
        return fold_expressions([expression], self._converted)[0]

    def value(self, formula: Formula) -> float:
        """Return the formula's value at this algebra's values."""
        return float(evaluate_expressions([self.expression(formula, False)], self.values)[0])

    def _sum(self, terms: Iterable[Formula], tidy: bool) -> Expression:
        """Return the sum with its positive terms first, and a number first among those."""
        total, signed = ZERO, [self._sign_and_size(term, tidy) for term in terms]
        for is_negative, size in sorted(signed, key=lambda pair: (pair[0], bool(pair[1].names))):
            total = simplified_node("-" if is_negative else "+", total, size)
        return total

    def _sign_and_size(self, product: Formula, tidy: bool) -> tuple[bool, Expression]:
        """Return whether the product has a minus sign, and the rest of it as one fraction.

        With `tidy`, a bracket that is negative at the values is turned round: u − 1 becomes 1 − u.
        """
        number, rest = product.as_coeff_Mul()
        is_negative, above, below = bool(number < 0), list[Expression](), list[Expression]()
        factors = [each.as_base_exp() for each in rest.as_ordered_factors() if each != 1]
        for base, power in sorted(factors, key=lambda pair: _place_in_product(pair[0])):
            if tidy and base.is_Add and self.value(base) < 0:
                base, is_negative = -base, is_negative != bool(power % 2)
            written = (
                self._sum(base.as_ordered_terms(), tidy) if base.is_Add else self._expressions[base]
            )
            (above if power > 0 else below).append(
                simplified_node("^", written, number_node(abs(int(power))))
            )
        top, bottom = abs(number.p), number.q
        if bottom > 4 and 10**8 % bottom == 0:  # a decimal, as it was probably typed
            top, bottom = top / bottom, 1
        numerator = multiply_expressions([number_node(top), *above])
        return is_negative, simplified_node(
            "/", numerator, multiply_expressions([number_node(bottom), *below])
        )

    def expression(self, formula: Formula, tidy: bool = True) -> Expression:
        """Return a finite formula as our expression, in the form that papers print."""
        if formula == 0 or formula == 1:
            return ONE if formula else ZERO
        return self._sum(formula.as_ordered_terms(), tidy)
