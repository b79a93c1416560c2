"""A form of a model as the tables that `models.core.kernels` reads."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.core import kernels
from models.core.assembly import Evaluator, assemble, evaluator
from models.core.declaration import Flow, Model, per_model
from models.core.derivatives import gradients
from models.core.expressions import ONE, ZERO, Expression, name, tidy, total, values_of
from models.core.grammar import parse
from models.core.rates import CONTACT_FACTOR, COUNTERS, in_season
from models.core.terms import Expansion, multiplied
from solvers import System, compile_system
from solvers.system import Floats

Drivers = tuple[tuple[str, str], ...]
_Groups = dict[tuple[Drivers, bool], dict[tuple[int, int], Expression]]
# The end of the values where there is no season and no contact curve.
NO_TIMING = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class FlowTable:
    """Rows are the model's compartments, then one counter for each of `counters`."""

    system: System
    counters: tuple[str, ...]
    used: frozenset[str]  # the names that the equations hold
    _evaluate: Evaluator

    def values(
        self, parameters: Mapping[str, float], alpha: float, timing: Sequence[float] = NO_TIMING
    ) -> Floats:
        """Return the kernel's `values` for these parameters; the contact factor defaults to 1."""
        return self._evaluate(parameters, alpha, timing)

    def state(self, initial: Mapping[str, float]) -> Floats:
        """Return the initial classes, followed by a 0 for each counter."""
        return np.array([*initial.values(), *[0.0] * len(self.counters)])


def _follows_contact(model: Model, size: Expression) -> bool:
    """Return whether it is in proportion to the bites, so that the kernel can scale it."""
    if size.names.isdisjoint(model.actions.bites):
        return False
    values = {
        own: np.array([0.3, 0.6 if own in model.actions.bites else 0.3]) for own in size.names
    }
    usual, doubled = values_of([size], values)[0]
    if not math.isclose(doubled, 2 * usual):
        raise ValueError(f"A flow of {model.id} is not in proportion to {model.actions.bites}")
    return True


def _merged_terms(model: Model, flows: tuple[Flow, ...], row: Mapping[str, int]) -> _Groups:
    """Return signed sums of coefficients, by (force, follows contact) and (row, column)."""
    groups: _Groups = defaultdict(dict)
    for flow in flows:
        force = flow.force
        size = tidy("*", parse(flow.coefficient), parse(force.coefficient) if force else ONE)
        seasonal = _follows_contact(model, size)
        terms = groups[tuple(force.drivers.items()) if force else (), seasonal]
        column = row[flow.source] if flow.source else -1
        for end, sign in ((flow.source, "-"), (flow.target, "+"), (flow.counts, "+")):
            if end:
                terms[row[end], column] = tidy(sign, terms.get((row[end], column), ZERO), size)
    return groups


def _declared_table(model: Model, form: str) -> FlowTable:
    flows = model.forms[form].flows
    counters = COUNTERS if any(flow.counts == "deaths" for flow in flows) else COUNTERS[:1]
    row = {own: index for index, own in enumerate(model.names + counters)}
    groups = _merged_terms(model, flows, row)
    structure, expressions = list[int](), list[Expression]()
    pattern = np.zeros((len(row), len(row)), bool)
    for (drivers, seasonal), merged in groups.items():
        driver_rows = [row[own] for own, _ in drivers]
        structure += [len(drivers), len(merged), seasonal, *driver_rows]
        expressions += [parse(weight) for _, weight in drivers]
        for (target, column), expression in merged.items():
            structure += [target, column]
            expressions.append(expression)
            pattern[target, [*driver_rows, column if column >= 0 else target]] = True
    system = compile_system(
        kernels.rhs,
        kernels.jacobian,
        pattern,
        balance=kernels.balance,
        pacing=kernels.pacing,
        structure=np.array([len(row), len(groups), len(expressions), *structure], np.int64),
        nonnegative=True,
    )
    used = frozenset().union(*(each.names for each in expressions))
    return FlowTable(system, counters, used, evaluator(expressions, list(model.parameter)))


def _gains_and_losses(rates: Mapping[str, Expression]) -> list[Expression]:
    """Return each row's gains, and then each row's losses for each of its members."""
    expansion, gains, losses = Expansion(rates.values(), rates), [], []
    for own, rate in rates.items():
        terms, member = expansion.terms[rate], frozenset([(name(own), 1)])
        lost = [f for f, weight in terms.items() if weight < 0 and dict(f).get(name(own), 0) > 0]
        gains.append(total(expansion.term(f, w) for f, w in terms.items() if f not in lost))
        losses.append(total(expansion.term(multiplied(f, member, -1), -terms[f]) for f in lost))
    return [*gains, *losses]


def table_of_rates(
    model: Model, rates: Mapping[str, Expression], is_balanced: bool = False
) -> FlowTable:
    """Return the table that computes these rates of a typed model. Raises InputError."""
    rows, n = {own: index for index, own in enumerate(rates)}, len(rates)
    seasonal, pattern = in_season(model, list(rates.values())), np.eye(n, dtype=bool)
    slopes: dict[int, Expression] = {}
    for row, gradient in enumerate(gradients(seasonal, rows)):
        slopes |= {row * n + rows[by]: slope for by, slope in gradient.items()}
    pattern.flat[list(slopes)] = True
    balance = in_season(model, _gains_and_losses(rates)) if is_balanced else []
    used = frozenset().union(*(rate.names for rate in rates.values()))
    structure, constants = [n, "t" in used, 0, 0, 0, 0], list[Expression]()
    for place, outputs in enumerate((dict(enumerate(seasonal)), slopes, dict(enumerate(balance)))):
        structure[3 + place] = len(structure)
        structure += assemble(outputs, ["t", CONTACT_FACTOR, *rows], constants)
    structure[2] = len(constants)
    system = compile_system(
        kernels.typed_rhs,
        kernels.typed_jacobian,
        pattern,
        balance=kernels.typed_balance if is_balanced else None,
        pacing=kernels.typed_pacing,
        structure=np.array(structure, np.int64),
        nonnegative=True,
    )
    counters = tuple(own for own in COUNTERS if own in rates)
    used -= {each.name for each in model.parameters if each.added}  # the text does not hold it
    return FlowTable(system, counters, used, evaluator(constants, list(model.parameter)))


@per_model
def table_of(model: Model, form: str, is_balanced: bool = False, /) -> FlowTable:
    """Return the form's table. The nonstandard scheme needs one that `is_balanced`."""
    if model.typed:
        return table_of_rates(model, model.typed.rates, is_balanced)
    return _declared_table(model, form)
