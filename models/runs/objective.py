"""The objective of a scenario's control problem, integrated along an accurate solution."""

import math
from typing import NamedTuple

import numpy as np

from models.core.constants import PROTECTION_LEVEL_SYMBOL
from models.core.declaration import ControlProblem
from models.core.expressions import evaluate_expressions
from models.core.objective import Objective, read_objective
from models.core.rates import CONTACT_FACTOR_SYMBOL, with_control_slopes
from models.runs.schemes import with_solver_settings
from models.runs.seasons import contact_factor
from models.runs.solving import solve
from models.scenario import Scenario
from models.schedule import parameter_schedule
from solvers.system import Floats

_SOLVER_TOLERANCE = 1e-6
_QUADRATURE_TOLERANCE, _MOST_HALVINGS = 1e-6, 6
_NEGLIGIBLE_COST = 1e-10  # of the objective; rounding leaves such a cost in (b/0.333333 - 1)^2
_MOST_INTERVALS = 100_000
# Under memory a solution starts like t^α, so the first day is cut ever finer towards 0.
_FIRST_DAY_EDGES = 0.5 ** np.arange(1.0, 15.0)
# Gauss's rule of three points lies inside Kronrod's of seven. The two differ by about the error.
_KRONROD_NODES = np.array([-0.9604912687080203, -math.sqrt(0.6), -0.4342437493468026, 0.0])
_KRONROD_WEIGHTS = np.array(
    [0.1046562260264673, 0.2684880898683334, 0.4013974147759622, 0.4509165386584741]
)
_NODES = (np.append(_KRONROD_NODES, -_KRONROD_NODES[-2::-1]) + 1) / 2
_WEIGHTS = np.append(_KRONROD_WEIGHTS, _KRONROD_WEIGHTS[-2::-1]) / 2
_GAUSS_WEIGHTS = np.array([0, 5, 0, 8, 0, 5, 0]) / 18


class ObjectiveValue(NamedTuple):
    """The integrals over the horizon, in the model's unit of time. They are NaN if undefined."""

    objective: float
    cost: float  # of the terms that hold a control
    size: float  # of the integrand's absolute value, against which errors are judged


def _integrands(
    scenario: Scenario,
    objective: Objective,
    schedule: tuple[list[float], list[dict[str, float]]],
    times: Floats,
) -> Floats:
    """Return a row of the whole integrand at these rising times, and a row of the cost's."""
    expressions = with_control_slopes(objective[:2], scenario.controls or ())
    switches, periods = schedule
    period = np.searchsorted(switches, times)
    needed = expressions[0].names | expressions[1].names
    known = {
        name: np.array([each[name] for each in periods])[period]
        for name in needed & periods[0].keys()
    }
    known |= dict(zip(scenario.initial, solve(scenario, times), strict=False))
    known |= {"t": times, CONTACT_FACTOR_SYMBOL: contact_factor(scenario, times)}
    values = evaluate_expressions(expressions, {"alpha": scenario.alpha, **known})
    return np.array(np.broadcast_arrays(*values, times)[:2])


def objective_value(scenario: Scenario, problem: ControlProblem) -> ObjectiveValue:
    """Return the objective and the cost of the scenario as it stands, with any controls of its own.

    It always uses the default solver. Raises InputError if the scenario has no solution.
    """
    model, schedule = scenario.declaration, parameter_schedule(scenario)
    objective = read_objective(
        model, scenario.form, problem, PROTECTION_LEVEL_SYMBOL in schedule[1][0]
    )
    tolerance = min(scenario.solver.tolerance, _SOLVER_TOLERANCE)
    scenario = with_solver_settings(scenario, method="adaptive", tolerance=tolerance)
    edges = np.unique(np.r_[np.arange(scenario.days + 1.0), _FIRST_DAY_EDGES, schedule[0]])
    for _ in range(_MOST_HALVINGS + 1):
        lengths = np.diff(edges)
        times = edges[:-1, None] + lengths[:, None] * _NODES
        values = _integrands(scenario, objective, schedule, times.ravel()).reshape(2, *times.shape)
        if not np.isfinite(values).all():
            return ObjectiveValue(math.nan, math.nan, math.nan)
        size, errors = (
            abs(values[0]) @ _WEIGHTS @ lengths,
            abs(values[0] @ (_WEIGHTS - _GAUSS_WEIGHTS)) * lengths,
        )
        if errors.sum() <= _QUADRATURE_TOLERANCE * size or len(edges) > _MOST_INTERVALS:
            break
        is_rough = errors > _QUADRATURE_TOLERANCE * size / len(errors)
        edges = np.union1d(edges, (edges[:-1] + lengths / 2)[is_rough])
    whole, cost = values @ _WEIGHTS @ lengths
    cost = cost if abs(cost) > _NEGLIGIBLE_COST * size else 0.0
    return ObjectiveValue(*(float(each) / model.days_per_time_unit for each in (whole, cost, size)))
