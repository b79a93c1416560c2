"""The disease-free equilibrium: where a model comes to rest once the infected are removed.

A model may have several, as a closed population does. So all who start infected or recovered go
back to the susceptible class that they came from, and the uninfected classes are integrated from
there, at order 1 and with t held at 0 and with no infection from outside, until they stop changing.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from operator import sub

import numpy as np

from models.core.declaration import Model, cache_per_model
from models.core.engine import CompiledModel, compile_rates
from models.core.expressions import ZERO, Expression, simplified_node, substitute, symbol_node
from models.core.rates import dynamics_of, rates_of_all_classes, with_implied_classes
from models.scenario import Scenario
from solvers import Problem, SolverError, solve_adaptive
from solvers.stability import slope_at

ClassSizes = tuple[float, ...]  # one for each of `Model.all_names`; quicker than an array

# The days after which rest is looked for. Only rates below about 1e-7 a day need the later ones.
_SETTLING_HORIZONS_DAYS = (1e8, 1e12, 1e16)
_SOLVER_TOLERANCE, _MAX_SOLVER_STEPS = 1e-7, 5000
# Changes over the second half of a horizon, as shares of the largest class. Below the first, a
# state counts as at rest. Below the second, no longer horizon is tried for a more exact one.
_STEADY_STATE_TOLERANCE, _EXACT_STEADY_STATE_TOLERANCE = 1e-6, 1e-10
_NEGLIGIBLE_CLASS_SHARE = (
    1e-13  # of the largest class; a smaller one that is still changing counts as empty
)
_EMPTY_CLASS_THRESHOLD = 1e-30  # so does any below this size


@dataclass(frozen=True, eq=False)
class _UninfectedSystem:
    """The uninfected classes on which some rate depends, as a system of their own."""

    compiled: CompiledModel
    parameters: tuple[str, ...]  # those that its rates hold, perhaps with "alpha"
    rows: list[int]  # of its classes in the whole model
    breeding_rows: list[int]  # those of them whose species has births in proportion to its number


@cache_per_model
def uninfected_rates(model: Model, form: str) -> dict[str, Expression]:
    """Return the rates, with nobody infected and t at 0, of the classes on which a rate depends."""
    infected, all_rates = model.members["infected"], rates_of_all_classes(model, form)
    used = frozenset().union(*(rate.names for rate in all_rates.values()))
    classes = [own for own in all_rates if own in used and own not in infected]
    outside = dynamics_of(model, form).infections_from_outside
    rates = [simplified_node("+", all_rates[own], outside.get(own, ZERO)) for own in classes]
    rates = substitute(
        rates, dict.fromkeys(map(symbol_node, ["t", *infected]), ZERO), simplified_node
    )
    return dict(zip(classes, rates, strict=True))


@cache_per_model
def _uninfected_system(model: Model, form: str) -> _UninfectedSystem:
    by_class = uninfected_rates(model, form)
    classes, rates = list(by_class), list(by_class.values())
    # Keeping a class that dies out positive all the way down would take thousands of steps.
    compiled = compile_rates(by_class, nonnegative=False)
    parameters = frozenset().union(*(rate.names for rate in rates)) - set(classes)
    breeding = {model.compartment[str(f.target)].species for f in model.forms[form].offspring_flows}
    rows = [model.all_names.index(own) for own in classes]
    breeding_rows = [row for species in breeding for row in model.rows[species] if row in rows]
    return _UninfectedSystem(compiled, tuple(sorted(parameters)), rows, breeding_rows)


def _initial_sizes(scenario: Scenario) -> list[float]:
    sizes, model = list(scenario.initial.values()), scenario.declaration
    if not model.implied:
        return sizes
    return [*map(float, with_implied_classes(model, scenario.form, sizes, scenario.values))]


@cache_per_model
def _infected_rows(model: Model) -> list[int]:
    return [model.all_names.index(own) for own in model.members["infected"]]


def uninfected_initial_state(scenario: Scenario) -> ClassSizes:
    """Return the initial size of each class, with 0 for the infected ones."""
    sizes = _initial_sizes(scenario)
    for row in _infected_rows(scenario.declaration):
        sizes[row] = 0.0
    return tuple(sizes)


def _upstream_classes(own: str, sources: Mapping[str, list[str]]) -> list[str]:
    """Return the classes from which members can reach this one, the nearest first."""
    found = [own]
    for each in found:
        found += [source for source in sources[each] if source not in found]
    return found[1:]


@cache_per_model
def susceptible_rows_of_origin(model: Model, form: str) -> list[tuple[int, int]]:
    """Return the row of each infected or recovered class, with that of its susceptible class.

    A susceptible class that only the once infected enter, as before a second strain, counts as
    recovered.
    """
    classes = {each.name: each for each in (*model.compartments, *model.implied)}
    sources: dict[str, list[str]] = {own: [] for own in classes}
    for source, target in dict.fromkeys(dynamics_of(model, form).links):
        sources[target].append(source)
    returning = {own for own in classes if classes[own].role == "recovered"}
    returning |= set(model.members["infected"])
    susceptible = [own for own in classes if classes[own].role == "susceptible"]
    upstream = {own: _upstream_classes(own, sources) for own in classes}
    returning |= {
        own
        for own in susceptible
        if returning.issuperset(sources[own])
        and any(other in susceptible and own not in upstream[other] for other in upstream[own])
    }
    pairs = []
    for own in filter(returning.__contains__, classes):
        origins = (
            other
            for other in (*upstream[own], *susceptible)
            if other in susceptible and other not in returning
            if classes[other].species == classes[own].species
        )
        if own not in model.uncounted and (origin := next(origins, None)):
            pairs.append((model.all_names.index(own), model.all_names.index(origin)))
    return pairs


def all_susceptible_initial_state(scenario: Scenario) -> ClassSizes:
    """Return the initial sizes, with the infected and the recovered back among the susceptible."""
    sizes, model = _initial_sizes(scenario), scenario.declaration
    for row, origin in susceptible_rows_of_origin(model, scenario.form):
        if sizes[row]:
            sizes[origin] += sizes[row]
            sizes[row] = 0.0
    for row in _infected_rows(model):
        sizes[row] = 0.0
    return tuple(sizes)


@lru_cache(maxsize=32)  # most sliders, such as those of contact and recovery, change none of these
def _integrate_uninfected_system(
    system: _UninfectedSystem, parameters: tuple[float, ...], start: ClassSizes, days: float
) -> tuple[ClassSizes, ClassSizes] | None:
    if not system.rows:
        return start, start
    halfway, last = list(start), list(start)
    for row in system.breeding_rows:  # from nothing, a species stays absent where it could live
        last[row] = max(last[row], 1.0)
    given = dict(zip(system.parameters, parameters, strict=True))
    values = system.compiled.coefficient_array(given, given.get("alpha", 1.0))
    y0, times = np.array([last[row] for row in system.rows]), np.array([days / 2, days])
    if not any(slope_at(system.compiled.system, y0, values).tolist()):  # most models start at rest
        return tuple(last), tuple(last)
    try:
        solution = solve_adaptive(
            Problem(system.compiled.system, y0, values[None]),
            times,
            _SOLVER_TOLERANCE,
            _MAX_SOLVER_STEPS,
        )
    except SolverError:
        return None
    negligible = _NEGLIGIBLE_CLASS_SHARE * max(last)
    for row, (before, after) in zip(system.rows, solution.states.tolist(), strict=True):
        is_dying_out = abs(after) <= negligible and (
            abs(after) <= _EMPTY_CLASS_THRESHOLD or not math.isclose(before, after, rel_tol=1e-3)
        )
        halfway[row], last[row] = (0.0, 0.0) if is_dying_out else (before, after)
    return tuple(halfway), tuple(last)


def uninfected_sizes_halfway_and_at_end(
    scenario: Scenario, start: ClassSizes, days: float
) -> tuple[ClassSizes, ClassSizes] | None:
    """Return the class sizes with no infection, after half of `days` and after all of them.

    `start` has nobody infected. The order is 1 and t is held at 0. A class that is dying out is
    returned as 0. Returns None if the solver fails.
    """
    system, given = _uninfected_system(scenario.declaration, scenario.form), scenario.parameters
    values = [
        scenario.alpha if own == "alpha" else given.get(own, 0.0) for own in system.parameters
    ]
    return _integrate_uninfected_system(system, tuple(values), start, days)


def disease_free_equilibrium(scenario: Scenario, start: ClassSizes) -> ClassSizes | None:
    """Return the class sizes at which the model settles from `start`, with no infection.

    Returns None if it has not settled after 1e16 days, or if the solver fails before it has.
    """
    equilibrium = None
    for days in _SETTLING_HORIZONS_DAYS:
        if (states := uninfected_sizes_halfway_and_at_end(scenario, start, days)) is None:
            break
        halfway, last = states
        change, largest = max(map(abs, map(sub, halfway, last))), max(map(abs, last))
        if change <= _STEADY_STATE_TOLERANCE * largest:
            equilibrium = last
        if change <= _EXACT_STEADY_STATE_TOLERANCE * largest:
            break
    return equilibrium
