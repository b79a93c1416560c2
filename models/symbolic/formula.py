"""R0 in symbols for any model, given only where it agrees with the numerical R0."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from models.core.domains import value_limits
from models.core.expressions import ZERO, Expression, evaluate_expressions, symbol_node
from models.core.rates import dynamics_of, used_parameter_names
from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.disease_free import (
    all_susceptible_initial_state,
    disease_free_equilibrium,
    uninfected_rates,
)
from models.runs.reproduction import reason_r0_is_withheld, reproduction_number, state_at_limit_of_r
from models.scenario import Scenario
from models.symbolic.results import R0Formula, Shortfall, starred

SECONDS_FOR_EACH_STEP = 10.0  # of three: the matrices, the equilibrium and R0
_RANDOM_CHECKS, _FEWEST_CHECKS = 12, 4
_CHECK_SPREAD = 0.4  # of the logarithm of each parameter
_TOLERANCE = 1e-4


class _Attempt(NamedTuple):
    """What a derivation takes as given, where the general formula does not hold at the values."""

    assumed: Mapping[str, Expression] = {}
    held: frozenset[str] = frozenset()  # parameters that the checks do not vary
    shortfall: Shortfall | None = None  # why the equilibrium is not sought


def _attempts(scenario: Scenario, has_equilibrium: bool) -> Iterator[_Attempt]:
    """Yield the most general derivation first.

    A parameter at 0 can change the equilibrium's kind, as vaccination does with no births. So can
    two that are equal, such as the rates of birth and death.
    """
    rates = uninfected_rates(scenario.declaration, scenario.form).values()
    names = frozenset().union(*(rate.names for rate in rates))
    values = {name: value for name, value in scenario.parameters.items() if name in names}
    zeros = {name: ZERO for name, value in values.items() if not value}
    first_with = {value: name for name, value in reversed(values.items())}
    ties = {n: symbol_node(first_with[v]) for n, v in values.items() if v and first_with[v] != n}
    if has_equilibrium:
        yield _Attempt()
        yield from (
            _Attempt(assumed)
            for assumed in (zeros, zeros | ties)
            if assumed and (assumed is zeros or ties)
        )
    yield _Attempt({}, names, "no closed form" if has_equilibrium else "no equilibrium")


def _at_random_values(
    scenario: Scenario, attempt: _Attempt, spread: float, rng: np.random.Generator
) -> Scenario:
    """Return the scenario with its parameters moved at random. One at 0 becomes small."""
    model, values = scenario.declaration, {}
    for name in sorted({"alpha", *used_parameter_names(model, scenario.form)} - attempt.held):
        value, (_, highest) = scenario.value_of(name), value_limits(model, name)
        value = value or 0.02 * model.slider_range(name, scenario.preset).high
        moved = value * math.exp(spread * rng.uniform(-1, 1))
        values[name] = moved if moved <= highest else value * value / moved
    for name, meaning in attempt.assumed.items():
        values[name] = float(evaluate_expressions([meaning], values)[0])
    return scenario.with_values(values)


def _sizes_at_rest(scenario: Scenario, may_lack_equilibrium: bool) -> dict[str, float] | None:
    """Return the sizes of the classes on which some rate depends, where R0 is taken."""
    state = disease_free_equilibrium(scenario, all_susceptible_initial_state(scenario))
    if state is None and may_lack_equilibrium:
        state = state_at_limit_of_r(scenario)
    if state is None:
        return None
    sizes = dict(zip(scenario.declaration.all_names, state, strict=True))
    return {own: sizes[own] for own in uninfected_rates(scenario.declaration, scenario.form)}


def _agrees(found: R0Formula, scenario: Scenario, sizes: Mapping[str, float]) -> bool:
    """Return whether the equilibrium, the radius of F V⁻¹ and R0 are the numerical ones."""
    given = scenario.values | {f"{own}(0)": size for own, size in scenario.initial.items()}
    values = found.with_symbol_values(given | {starred(n): size for n, size in sizes.items()})
    floor, r0 = 1e-6 * max(sizes.values(), default=0.0), reproduction_number(scenario)
    if not all(
        math.isclose(values[starred(n)], size, rel_tol=_TOLERANCE, abs_tol=floor)
        for n, size in sizes.items()
    ):
        return False
    new, exits = (
        np.array([evaluate_expressions(row, values) for row in m], float)
        for m in (found.new_infections, found.transitions)
    )
    try:
        radii = [abs(np.linalg.eigvals(new @ np.linalg.pinv(exits, 1e-30))).max()]
    except np.linalg.LinAlgError:
        return False
    radii += evaluate_expressions([found.formula], values) if found.formula else []
    return all(math.isclose(each, r0, rel_tol=_TOLERANCE, abs_tol=1e-9) for each in radii)


def _count_agreements(
    found: R0Formula, scenario: Scenario, attempt: _Attempt, occupied: set[str]
) -> int:
    """Return at how many random values the formulas hold, or 0 if they fail at one.

    Values at which other classes are occupied at rest, as when mosquitoes die out, do not count.
    """
    rng, agreed = np.random.default_rng(2), 0
    for _ in range(_RANDOM_CHECKS):
        moved = _at_random_values(scenario, attempt, _CHECK_SPREAD, rng)
        sizes = _sizes_at_rest(moved, bool(attempt.shortfall))
        if sizes is not None and {own for own in sizes if sizes[own]} == occupied:
            if not _agrees(found, moved, sizes):
                return 0
            agreed += 1
    return agreed


def r0_in_symbols(
    scenario: Scenario,
    progress: ProgressCallback = ignore_progress,
    seconds: float = SECONDS_FOR_EACH_STEP,
) -> R0Formula:
    """Return the disease-free equilibrium, F, V and R0 of the scenario's model as formulas.

    They hold at the scenario's values and at random ones around them, with no season or
    intervention. A step that takes over `seconds` is left out, and the result says so. Raises
    InputError if the model has no finite R0, or if no formula passes the check.
    """
    from models.symbolic.derivation import Derivation

    model = scenario.declaration
    if reason := reason_r0_is_withheld(model, scenario.form):
        raise InputError(reason)
    if not dynamics_of(model, scenario.form).infections:
        raise InputError(msg("No term of this model is an infection, so it has no R0."))
    r0, own_sizes = reproduction_number(scenario), _sizes_at_rest(scenario, True)
    if own_sizes is None or not math.isfinite(r0):
        raise InputError(
            msg(
                "R0 has no finite value, because a population grows without limit or an infection "
                "never ends."
            )
        )
    for attempt in _attempts(scenario, _sizes_at_rest(scenario, False) is not None):
        general = _at_random_values(scenario, attempt, 0.001, np.random.default_rng(1))
        if (sizes := _sizes_at_rest(general, bool(attempt.shortfall))) is None:
            continue
        found = Derivation(general, sizes, attempt.assumed).derive(
            attempt.shortfall, seconds, progress
        )
        if found and _agrees(found, scenario, own_sizes):
            checks = _count_agreements(found, scenario, attempt, {n for n in sizes if sizes[n]})
            if checks >= _FEWEST_CHECKS:
                unsolved = {
                    own: float(own_sizes[own])
                    for own, size in found.disease_free.items()
                    if size is symbol_node(starred(own))
                }
                return found._replace(r0=r0, checks=checks + 1, sizes_with_no_formula=unsolved)
    raise InputError(
        msg("No formula for R0 was found that agrees with its numerical value, so none is given.")
    )
