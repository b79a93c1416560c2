"""A form's flows as the table of terms that `models.core.kernels` reads."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from models.core import kernels
from models.core.declaration import Flow, Model
from models.core.expressions import evaluator, names_in
from solvers import System, compile_system
from solvers.system import Floats

Drivers = tuple[tuple[str, str], ...]


class Term(NamedTuple):
    """Adds values[slot] × y[column] × (force of the drivers) to f[row]."""

    slot: int
    row: int
    column: int
    drivers: tuple[int, ...]
    infection: bool
    group: int


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are the model's compartments, then one counter for each of `counters`."""

    system: System
    counters: tuple[str, ...]
    terms: tuple[Term, ...]
    weight_slots: tuple[int, ...]  # where each group's saturation weights start among the values
    used: frozenset[str]
    evaluate: Callable[..., tuple[float, ...]]

    def values(self, parameters: Mapping[str, float], alpha: float) -> Floats:
        return np.array(self.evaluate(alpha, **parameters), np.float64)

    def state(self, initial: Mapping[str, float]) -> Floats:
        return np.array([*initial.values(), *[0.0] * len(self.counters)])


def _merged_terms(
    flows: tuple[Flow, ...], row: Mapping[str, int]
) -> dict[Drivers, dict[tuple[int, int, bool], str]]:
    """Signed sums of coefficients, by force and then by (row, column, is a new infection)."""
    groups: dict[Drivers, dict[tuple[int, int, bool], str]] = defaultdict(lambda: defaultdict(str))
    for flow in flows:
        force = flow.force
        terms = groups[tuple(force.drivers.items()) if force else ()]
        size = f"({flow.coefficient}) * ({force.coefficient})" if force else f"({flow.coefficient})"
        column = row[flow.source] if flow.source else -1
        if flow.source:
            terms[column, column, False] += f"-{size}"
        if flow.target:
            terms[row[flow.target], column, flow.infection] += f"+{size}"
        if flow.counts:
            terms[row[flow.counts], column, False] += f"+{size}"
    return groups


@cache
def table_of(model: Model, form: str) -> Table:
    flows = model.forms[form].flows
    counters = ("cases", "deaths") if any(f.counts == "deaths" for f in flows) else ("cases",)
    row = {name: index for index, name in enumerate(model.names + counters)}
    groups = _merged_terms(flows, row)
    structure, expressions, terms = [len(row), len(groups)], list[str](), []
    pattern = np.zeros((len(row), len(row)), bool)
    weight_slots = []
    for group, (drivers, merged) in enumerate(groups.items()):
        weight_slots.append(len(expressions))
        driver_rows = tuple(row[name] for name, _ in drivers)
        structure += [len(drivers), len(merged), *driver_rows]
        expressions += [weight for _, weight in drivers]
        for (target, column, infection), expression in merged.items():
            terms.append(Term(len(expressions), target, column, driver_rows, infection, group))
            structure += [target, column]
            expressions.append(expression)
            pattern[target, [*driver_rows, column if column >= 0 else target]] = True
    system = compile_system(
        kernels.rhs,
        kernels.jacobian,
        pattern,
        balance=kernels.balance,
        structure=np.array(structure, np.int64),
        nonnegative=True,
    )
    used = frozenset().union(*map(names_in, expressions))
    evaluate = evaluator(expressions, ["alpha", *model.parameter])
    return Table(system, counters, tuple(terms), tuple(weight_slots), used, evaluate)
