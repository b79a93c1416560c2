"""Solves for the disease-free equilibrium in symbols, guided by the numerical one.

A model may have several such points. Of each equation, only the factor that vanishes at the
numerical point is kept, so the formulas are those of the point at which R0 is taken.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import sympy
from sympy.polys.matrices import DomainMatrix

from models.core.expressions import node
from models.symbolic.algebra import Algebra, Formula

_VANISHES_BELOW = 1e-4  # of the sum of the sizes of a factor's terms


def conserved_sums(rates: Mapping[Formula, Formula]) -> list[dict[Formula, Formula]]:
    """Return the weight of each class in each sum that never changes. `rates` is by class."""
    classes = list(rates)
    by_product: dict[Formula, list[Formula]] = defaultdict(lambda: [sympy.S.Zero] * len(classes))
    for place, rate in enumerate(rates.values()):
        for term in sympy.Add.make_args(sympy.expand(rate)):
            coefficient, product = sympy.factor(term).as_independent(*classes, as_Add=False)
            by_product[product][place] += coefficient
    if not classes:
        return []
    matrix = DomainMatrix.from_Matrix(sympy.Matrix([*by_product.values()])).to_field()
    basis = matrix.nullspace(divide_last=True).to_Matrix().tolist()
    return [dict(zip(classes, weights, strict=True)) for weights in basis]


def _vanishing_factor(algebra: Algebra, equation: Formula, unknowns: Sequence[Formula]) -> Formula:
    """Return the equation's irreducible factor that is 0 at the numerical point, or else 0."""

    def relative_size(factor: Formula) -> float:
        terms = [algebra.value(term) for term in sympy.Add.make_args(factor)]
        return abs(sum(terms)) / (sum(map(abs, terms)) or 1.0)

    numerator = sympy.fraction(sympy.together(equation))[0]
    if not numerator.has(*unknowns):
        return sympy.S.Zero
    factors = [each for each, _ in sympy.factor_list(numerator)[1] if each.has(*unknowns)]
    best = min(factors, key=relative_size, default=sympy.S.Zero)
    return best if relative_size(best) < _VANISHES_BELOW else sympy.S.Zero


def _root(algebra: Algebra, equation: Formula, unknown: Formula) -> Formula:
    """Return the root of a linear or quadratic equation that the numerical point has."""
    *higher, linear, constant = sympy.Poly(equation, unknown).all_coeffs()
    if not higher:
        return sympy.factor(-constant / linear)
    discriminant = algebra.expression(linear**2 - 4 * higher[0] * constant)
    root = algebra.symbol(node("sqrt", discriminant))
    both = [(sign * root - linear) / (2 * higher[0]) for sign in (1, -1)]
    return min(both, key=lambda each: abs(algebra.value(each - unknown)))


def solve_near_numerical_point(
    algebra: Algebra, equations: Sequence[Formula], unknowns: Sequence[Formula]
) -> dict[Formula, Formula] | None:
    """Return each unknown as a formula in the parameters, or None if there is no closed form.

    The algebra's values hold the numerical solution. One unknown is eliminated at a time, from an
    equation that is linear in it, or else from a quadratic in that unknown alone.
    """
    names = {each.name for each in unknowns}
    for symbol in set().union(*(each.free_symbols for each in equations)) - set(unknowns):
        if algebra.names_in(symbol) & names:  # an unknown inside a function, such as exp
            return None
    left, found = list(unknowns), dict[Formula, Formula]()
    while left:
        equations = [f for each in equations if (f := _vanishing_factor(algebra, each, left)) != 0]
        choices = [
            (degree, len(held), sympy.count_ops(equation), place, left.index(unknown))
            for place, equation in enumerate(equations)
            for held in [equation.free_symbols.intersection(left)]
            for unknown in held
            if (degree := sympy.degree(equation, unknown)) <= (2 if len(held) == 1 else 1)
        ]
        if not choices:
            return None
        *_, place, index = min(choices)
        unknown = left.pop(index)
        found[unknown] = _root(algebra, equations[place], unknown)
        equations = [e.xreplace(found) for k, e in enumerate(equations) if k != place]
    solved: dict[Formula, Formula] = {}
    for unknown in reversed(found):
        solved[unknown] = sympy.factor(found[unknown].xreplace(solved))
    return {unknown: solved[unknown] for unknown in unknowns}
