"""A form's flows as the table of terms that `models.core.kernels` reads."""

import math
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
_Groups = dict[tuple[Drivers, bool], dict[tuple[int, int, bool], str]]
# The end of the values where there is no season and no contact curve.
NO_TIMING = (0.0, 0.0, 0.0)


class Term(NamedTuple):
    """Adds values[slot] × y[column] × (force of the drivers) to f[row]."""

    slot: int
    row: int
    column: int
    drivers: tuple[int, ...]
    infection: bool
    group: int


@dataclass(frozen=True, eq=False)
class FlowTable:
    """Rows are the model's compartments, then one counter for each of `counters`."""

    system: System
    counters: tuple[str, ...]
    terms: tuple[Term, ...]
    weight_slots: tuple[int, ...]  # where each group's saturation weights start among the values
    used: frozenset[str]
    evaluate: Callable[..., tuple[float, ...]]

    def values(self, parameters: Mapping[str, float], alpha: float) -> Floats:
        """Return the kernel's `values` for these parameters, at a contact factor of 1."""
        return np.array(self.evaluate(alpha, **parameters) + NO_TIMING, np.float64)

    def state(self, initial: Mapping[str, float]) -> Floats:
        """Return the initial classes, followed by a 0 for each counter."""
        return np.array([*initial.values(), *[0.0] * len(self.counters)])


def _follows_contact(model: Model, coefficient: str) -> bool:
    """Return whether it is in proportion to the bites, so that the kernel can scale it."""
    if names_in(coefficient).isdisjoint(model.actions.bites):
        return False
    value_of = evaluator([coefficient], ["alpha", *model.parameter])
    values = [0.3] * len(model.parameter)
    doubled = [0.6 if name in model.actions.bites else 0.3 for name in model.parameter]
    if not math.isclose(value_of(0.5, *doubled)[0], 2 * value_of(0.5, *values)[0]):
        raise ValueError(f"{coefficient!r} is not in proportion to {model.actions.bites}")
    return True


def _merged_terms(model: Model, flows: tuple[Flow, ...], row: Mapping[str, int]) -> _Groups:
    """Signed sums of coefficients, by (force, follows contact) and (row, column, infects)."""
    groups: _Groups = defaultdict(lambda: defaultdict(str))
    for flow in flows:
        force = flow.force
        size = f"({flow.coefficient}) * ({force.coefficient})" if force else f"({flow.coefficient})"
        seasonal = _follows_contact(model, size)
        if flow.infection and not seasonal:
            raise ValueError(f"The infection {size!r} does not depend on {model.actions.bites}")
        terms = groups[tuple(force.drivers.items()) if force else (), seasonal]
        column = row[flow.source] if flow.source else -1
        if flow.source:
            terms[column, column, False] += f"-{size}"
        if flow.target:
            terms[row[flow.target], column, flow.infection] += f"+{size}"
        if flow.counts:
            terms[row[flow.counts], column, False] += f"+{size}"
    return groups


@cache
def table_of(model: Model, form: str) -> FlowTable:
    """Return the form's table of terms, with its compiled system."""
    flows = model.forms[form].flows
    counters = ("cases", "deaths") if any(f.counts == "deaths" for f in flows) else ("cases",)
    row = {name: index for index, name in enumerate(model.names + counters)}
    groups = _merged_terms(model, flows, row)
    structure, expressions, terms = list[int](), list[str](), []
    pattern = np.zeros((len(row), len(row)), bool)
    weight_slots = []
    for group, ((drivers, seasonal), merged) in enumerate(groups.items()):
        weight_slots.append(len(expressions))
        driver_rows = tuple(row[name] for name, _ in drivers)
        structure += [len(drivers), len(merged), seasonal, *driver_rows]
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
        pacing=kernels.pacing,
        structure=np.array([len(row), len(groups), len(expressions), *structure], np.int64),
        nonnegative=True,
    )
    used = frozenset().union(*map(names_in, expressions))
    evaluate = evaluator(expressions, ["alpha", *model.parameter])
    return FlowTable(system, counters, tuple(terms), tuple(weight_slots), used, evaluate)
