"""Where a model comes to rest with the infected removed."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from models.core.declaration import Model, per_model
from models.core.expressions import ZERO, name, replaced, tidy
from models.core.flow_table import FlowTable, table_of, table_of_rates
from models.core.rates import acting_classes, class_rates
from models.runs.next_generation import settle
from models.scenario import Scenario
from solvers import Problem, SolverError, solve_adaptive
from solvers.system import Floats, Integers

# A population that breeds has an empty equilibrium too; coming from above finds the living one.
_CROWDED = 1e16
_FOR_EVER = 1e8  # days
_MOST_STEPS = 5000


def uninfected_start(scenario: Scenario) -> Floats:
    """Return the initial rows, with 0 for the infected."""
    model = scenario.declaration
    rows = [*scenario.initial.values(), *[0.0] * len(table_of(model, scenario.form).counters)]
    for row in model.rows["infected"]:  # several times quicker than indexing with the list
        rows[row] = 0.0
    return np.array(rows)


@per_model
def uninfected_rows(model: Model, form: str) -> tuple[Integers, list[int]]:
    """Return the uninfected rows that act on others, and those of them whose species breeds."""
    acting = map(model.names.index, acting_classes(model, form))
    free = [row for row in acting if row not in model.rows["infected"]]
    flows = model.forms[form].flows
    breeding = {
        model.compartment[f.target].species for f in flows if f.force and f.target and not f.source
    }
    return np.array(free, np.int64), [
        row for row in free if model.compartments[row].species in breeding
    ]


@per_model
def _uninfected_table(model: Model, form: str) -> FlowTable:
    free = [model.names[row] for row in uninfected_rows(model, form)[0]]
    absent = ["t", *(model.names[row] for row in model.rows["infected"])]
    rates = [class_rates(model, form)[own] for own in free]
    rates = replaced(rates, dict.fromkeys(map(name, absent), ZERO), tidy)
    table = table_of_rates(model, dict(zip(free, rates, strict=True)))
    # Following a class that dies out down to nothing would take thousands of steps.
    return replace(table, system=replace(table.system, nonnegative=False))


def uninfected_path(scenario: Scenario, start: Floats, days: float) -> Floats | None:
    """Return the rows halfway to that day and on it, at order 1 with t held at 0, if it solves."""
    model, path = scenario.declaration, np.tile(start[:, None], 2)
    free = uninfected_rows(model, scenario.form)[0]
    if not len(free):
        return path
    table = _uninfected_table(model, scenario.form)
    values = table.values(scenario.parameters, scenario.alpha)
    with suppress(SolverError):
        problem, times = Problem(table.system, path[free, 0], values[None]), [days / 2, days]
        found = solve_adaptive(problem, np.array(times), 1e-7, _MOST_STEPS).states
        path[free] = np.where(abs(found) > 1e-13 * abs(path).max(), found, 0.0)
        return path
    return None


def disease_free(scenario: Scenario, start: Floats) -> Floats | None:
    """Return the rows at rest after its `uninfected_start`, or None if they never are."""
    if scenario.declaration.typed:  # it may have several points of rest, so its path is followed
        path = uninfected_path(scenario, start, _FOR_EVER)
        if path is None or (np.ptp(path, axis=1) > 1e-6 * abs(path).max()).any():
            return None
        return path[:, 1].copy()
    free, breeding = uninfected_rows(scenario.declaration, scenario.form)
    table, y = table_of(scenario.declaration, scenario.form), start.copy()
    calls, values = table.system.calls, table.values(scenario.parameters, scenario.alpha)
    if breeding:
        y[breeding] = _CROWDED
    return y if settle(calls.rhs, calls.jacobian, calls.structure, values, y, free) else None
