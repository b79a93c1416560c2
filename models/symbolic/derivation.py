"""Derives the disease-free equilibrium, F, V and R0 in symbols, with no check of the result."""

from collections.abc import Iterator, Mapping
from itertools import count

import sympy

from models.core.constants import KILLING_RATE_SYMBOL
from models.core.derivatives import gradients
from models.core.expressions import (
    ONE,
    TWO,
    ZERO,
    Expression,
    node,
    number_node,
    simplified_node,
    substitute,
    sum_expressions,
    symbol_node,
)
from models.core.rates import dynamics_of, rates_of_all_classes, time_unit_factor
from models.runs.batch import ProgressCallback
from models.runs.disease_free import susceptible_rows_of_origin, uninfected_rates
from models.scenario import Scenario
from models.symbolic.algebra import Algebra, Formula, shortest
from models.symbolic.equilibrium import conserved_sums, solve_near_numerical_point
from models.symbolic.results import R0Formula, RadiusFormula, Shortfall, starred
from models.symbolic.spectral_radius import BlockRadius, block_radii
from models.symbolic.time_limit import within_seconds

_LONGEST_FORMULA_OPERATIONS = 600  # a longer one is of no use to a reader


def start_symbol(name: str) -> str:
    return f"{name}(0)"


class Derivation:
    """One attempt at the formulas, near these numerical sizes of the classes at rest.

    `assumed` replaces parameters, by 0 or by one another. `scenario` must agree with it.
    """

    def __init__(
        self, scenario: Scenario, sizes: Mapping[str, float], assumed: Mapping[str, Expression]
    ) -> None:
        self.scenario, self.model, self.assumed = scenario, scenario.declaration, assumed
        self.infected = self.model.members["infected"]
        self.occupied = [own for own, size in sizes.items() if size]
        self.algebra = Algebra(
            scenario.values
            | {starred(own): size for own, size in sizes.items()}
            | {start_symbol(own): size for own, size in scenario.initial.items()}
        )
        self.where: dict[str, Expression] = {}
        self._named_sums: dict[Formula, Formula] = {}

    def _formula(self, expression: Expression, present: list[str]) -> Formula:
        """Return it in the text's unit of time, at t = 0, and with all other classes empty."""
        unit = time_unit_factor(self.model.days_per_time_unit)
        internal = (p.name for p in self.model.parameters if p.is_internal)
        changes = {
            **dict.fromkeys(("t", KILLING_RATE_SYMBOL, *self.model.all_names), ZERO),
            **{own: symbol_node(starred(own)) for own in present},
            **{own: ONE for own in internal if self.scenario.parameters[own] == 1},
            **self.assumed,
        }
        by_node = {symbol_node(name): each for name, each in changes.items()} | {unit: ONE}
        return self.algebra.formula(substitute([expression], by_node, simplified_node)[0])

    def _define(self, letter: str, expression: Expression, first: int = 1) -> Formula:
        """Return a new symbol such as k_1, which stands for the expression."""
        taken = {
            own.replace("_", "")
            for own in (*self.model.parameter, *self.model.all_names, *self.where)
        }
        name = next(f"{letter}_{k}" for k in count(first) if f"{letter}{k}" not in taken)
        self.where[name] = expression
        self.algebra.values[name] = self.algebra.value(self.algebra.formula(expression))
        return self.algebra.named(name)

    def _start(self, own: str) -> Formula:
        """Return how many start in a class, with the infected and recovered who came from it."""
        model, scenario = self.model, self.scenario
        origins = {
            model.all_names[a]: model.all_names[b]
            for a, b in susceptible_rows_of_origin(model, scenario.form)
        }
        members = [each for each in model.all_names if origins.get(each, each) == own]
        implied = dynamics_of(model, scenario.form).implied_sizes
        total = sum_expressions(implied.get(each, symbol_node(each)) for each in members)

        def with_starts(starts: Mapping[str, Expression]) -> Formula:
            changes = {symbol_node(name): start for name, start in starts.items()}
            return self._formula(substitute([total], changes)[0], [])

        # Such as N, from S(0) = N - 50 and I(0) = 50; or 1, in a model of shares.
        following = {name: model.derived_starts[name] for name in scenario.following_starts}
        as_typed = with_starts({n: number_node(v) for n, v in scenario.initial.items()} | following)
        if as_typed == 1 or as_typed.as_coeff_Add()[0] == 0:
            return as_typed
        symbols = {
            n: symbol_node(start_symbol(n)) if v else ZERO for n, v in scenario.initial.items()
        }
        whole = with_starts(symbols)
        return self._define("N", self.algebra.expression(whole), first=0) if whole.is_Add else whole

    def _solve_equilibrium(self) -> dict[Formula, Formula] | None:
        rates = uninfected_rates(self.model, self.scenario.form)
        stars = {own: self.algebra.named(starred(own)) for own in rates}
        whole = {stars[own]: self._formula(rate, [*rates]) for own, rate in rates.items()}
        equations = [self._formula(rate, self.occupied) for rate in rates.values()]
        if not all(map(_is_finite, [*whole.values(), *equations])):
            return None
        starts: dict[str, Formula] = {}
        for weights in conserved_sums(whole):
            members = [own for own in rates if weights[stars[own]] != 0]
            starts |= {own: self._start(own) for own in members if own not in starts}
            moved = {
                own: (stars[own] if own in self.occupied else 0) - starts[own] for own in members
            }
            equations.append(sum(weights[stars[own]] * moved[own] for own in members))
        unknowns = [stars[own] for own in rates if own in self.occupied]
        solved = solve_near_numerical_point(self.algebra, equations, unknowns)
        return None if solved and _is_too_long(*solved.values()) else solved

    def _matrices(self) -> tuple[sympy.Matrix, sympy.Matrix]:
        """Return F, and V with a symbol for each sum on its diagonal."""
        rates = rates_of_all_classes(self.model, self.scenario.form)
        infections = dynamics_of(self.model, self.scenario.form).infections

        def jacobian(rows: list[Expression]) -> sympy.Matrix:
            slopes = gradients(rows, self.infected)
            return sympy.Matrix(
                [
                    [self._formula(row.get(by, ZERO), self.occupied) for by in self.infected]
                    for row in slopes
                ]
            )

        new = jacobian([infections.get(own, ZERO) for own in self.infected])
        transitions = new - jacobian([rates[own] for own in self.infected])
        transitions = transitions.applyfunc(
            lambda each: shortest(each, sympy.factor(each), sympy.expand(each))
        )
        for k, exits in enumerate(transitions.diagonal()):
            if exits.is_Add and _is_finite(exits):
                if exits not in self._named_sums:
                    self._named_sums[exits] = self._define("k", self.algebra.expression(exits))
                transitions[k, k] = self._named_sums[exits]
        return new.applyfunc(lambda each: shortest(sympy.factor(each), each)), transitions

    def _at_rest(self, formula: Formula, sizes: Mapping[Formula, Formula]) -> Formula:
        """Return the formula with the sizes at rest put in, unless that makes it much longer."""
        if not formula.has(*sizes):
            return formula
        filled = sympy.factor(formula.xreplace(sizes)).xreplace(self._named_sums)
        is_short = sympy.count_ops(filled) <= 1.3 * sympy.count_ops(formula) + 12
        return filled if is_short else formula

    def _coefficient(self, terms: list[Formula], sizes: Mapping[Formula, Formula]) -> Formula:
        each_at_rest = sum((self._at_rest(term, sizes) for term in terms), sympy.S.Zero)
        whole = self._at_rest(sympy.factor(sum(terms, sympy.S.Zero)), sizes)
        return shortest(whole, sympy.factor_terms(each_at_rest), each_at_rest)

    def _radius_formula(self, first: Formula, second: Formula) -> Expression:
        """Return the larger root of x² = first·x + second."""
        if second == 0:
            return self.algebra.expression(first)
        sign = 1 if self.algebra.value(second) > 0 else -1
        a, b = (self._define("c", self.algebra.expression(each)) for each in (first, sign * second))
        root = node("sqrt", self.algebra.expression(a**2 + 4 * sign * b))
        return node("/", node("+", self.algebra.expression(a), root), TWO)

    def _part_names(self, blocks: list[BlockRadius]) -> Iterator[str]:
        """Yield R_0 for the only block, or else each one's name in the model, or a number."""
        declared = [t for t in self.model.forms[self.scenario.form].thresholds if not t.of_births]
        own = [
            [t.name for t in declared if {self.infected[k] for k in b.places} <= set(t.classes)]
            for b in blocks
        ]
        if len(blocks) > 1 and len({names[0] for names in own if names}) == len(blocks):
            yield from (names[0] for names in own)
        yield from (["R_0"] if len(blocks) == 1 else (f"R_0{k + 1}" for k in range(len(blocks))))

    def _parts(
        self, new: sympy.Matrix, transitions: sympy.Matrix, sizes: Mapping[Formula, Formula]
    ) -> list[RadiusFormula] | Shortfall:
        if (blocks := block_radii(new, transitions)) is None:
            return "no closed form"
        coefficients = [
            [self._coefficient(terms, sizes) for terms in (b.first, b.second)] for b in blocks
        ]
        if any(_is_too_long(*pair) for pair in coefficients):
            return "no closed form"
        return [
            RadiusFormula(
                name,
                tuple(self.infected[k] for k in block.places),
                block.power,
                self._radius_formula(*pair),
            )
            for block, pair, name in zip(
                blocks, coefficients, self._part_names(blocks), strict=False
            )
        ]

    def derive(
        self, shortfall: Shortfall | None, seconds: float, progress: ProgressCallback
    ) -> R0Formula | None:
        """Return the formulas, or None if F and V cannot be had. Each step gets these seconds.

        With a `shortfall`, the equilibrium is not sought, and the sizes at rest stay symbols.
        """
        matrices = within_seconds(seconds, self._matrices, lambda share: progress(share / 3))
        if matrices is None or not all(_is_finite(each) for m in matrices for each in m):
            return None
        sizes: dict[Formula, Formula] = {}
        if not shortfall:
            found = within_seconds(
                seconds, lambda: [self._solve_equilibrium()], lambda s: progress((1 + s) / 3)
            )
            shortfall = (
                "out of time" if not found else "no closed form" if found[0] is None else None
            )
            sizes = (found and found[0]) or {}
        parts = within_seconds(
            seconds, lambda: self._parts(*matrices, sizes), lambda s: progress((2 + s) / 3)
        )
        parts = "out of time" if parts is None else parts
        of_parameters = {
            s: k
            for s, k in self._named_sums.items()
            if not any(n.endswith("*") for n in self.algebra.names_in(s))
        }
        at_rest = {}
        for own in uninfected_rates(self.model, self.scenario.form):
            star = self.algebra.named(starred(own))
            size = star.xreplace(sizes).xreplace(of_parameters)
            at_rest[own] = self.algebra.expression(size) if own in self.occupied else ZERO
        new, transitions = (
            [[*map(self.algebra.expression, row)] for row in m.tolist()] for m in matrices
        )
        shown = [*at_rest.values(), *(e for row in transitions for e in row), *self.where.values()]
        shown += [part.formula for part in parts] if isinstance(parts, list) else []
        used = frozenset().union(*(each.names for each in shown))
        return R0Formula(
            tuple(self.infected),
            at_rest,
            new,
            transitions,
            parts if isinstance(parts, list) else [],
            {name: each for name, each in self.where.items() if name in used},
            self.assumed,
            shortfall,
            None if isinstance(parts, list) else parts,
        )


def _is_finite(formula: Formula) -> bool:
    return not formula.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)


def _is_too_long(*formulas: Formula) -> bool:
    return any(sympy.count_ops(each) > _LONGEST_FORMULA_OPERATIONS for each in formulas)
