"""R0, its parts, R at day 0 and R(t), by the next-generation matrix of the model's rates."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from models.core.assembly import RegisterProgram, compile_program
from models.core.constants import PROTECTION_LEVEL_SYMBOL
from models.core.declaration import Model, cache_per_model
from models.core.derivatives import gradients
from models.core.expressions import (
    ZERO,
    Expression,
    nodes_in_postorder,
    signed_terms,
    simplified_node,
    substitute,
    symbol_node,
)
from models.core.rates import (
    CONTACT_FACTOR_SYMBOL,
    dynamics_of,
    inflows_by_class,
    rates_of_all_classes,
    with_contact_factor,
    with_implied_classes,
    with_protection,
)
from models.language import msg
from models.resolution import preset_scenario
from models.runs.disease_free import (
    ClassSizes,
    all_susceptible_initial_state,
    disease_free_equilibrium,
    uninfected_initial_state,
    uninfected_sizes_halfway_and_at_end,
)
from models.runs.next_generation import next_generation_spectral_radii
from models.runs.seasons import contact_factor
from models.runs.threshold import is_threshold_of_stability
from models.scenario import Scenario
from models.schedule import parameter_schedule
from solvers.system import Floats


class ReproductionNumbers(NamedTuple):
    """R0, the reproduction number in the initial population, and the parts of R0 by name.

    A value is infinite if it has no bound, as when nobody recovers, and NaN if no term infects.
    """

    r0: float
    r_start: float
    parts: dict[str, float]


class _NextGenerationProgram(NamedTuple):
    program: RegisterProgram
    shape: tuple[int, int, bool]  # as `next_generation_spectral_radii` takes it


def _with_classes_at_zero(
    model: Model, derivatives: Sequence[Expression], absent: Collection[str]
) -> list[Expression]:
    """Return the derivatives with these classes set to 0, except in a total such as S + I + R."""
    present = frozenset(model.all_names) - set(absent)

    def is_total(whole: Expression) -> bool:
        bare = (term.value for _, term in signed_terms(whole))
        return whole.kind == "+" and not present.isdisjoint(bare)

    changes = {each: each for each in nodes_in_postorder(derivatives, is_total) if is_total(each)}
    return substitute(
        derivatives, changes | dict.fromkeys(map(symbol_node, absent), ZERO), simplified_node
    )


@cache_per_model
def _compile_next_generation_program(
    model: Model, form: str, part: str | None, with_measures: bool
) -> _NextGenerationProgram:
    """Return the program for the matrices F and V of R0, or of the part of R0 with this name."""
    threshold = next((t for t in model.forms[form].thresholds if t.name == part), None)
    infected = model.members["infected"]
    classes, dynamics = threshold.classes if threshold else infected, dynamics_of(model, form)
    new = dynamics.infections
    if threshold and threshold.of_births:
        new = inflows_by_class(model.forms[form].offspring_flows)
    entries = [own for own in classes if new.get(own, ZERO) is not ZERO]
    order, size = [*entries, *(own for own in classes if own not in entries)], len(classes)
    rates, derivatives = rates_of_all_classes(model, form), dict[int, Expression]()
    for row, gradient in enumerate(
        gradients([*(rates[own] for own in order), *(new[own] for own in entries)], classes)
    ):
        derivatives |= {
            row * size + order.index(by): derivative for by, derivative in gradient.items()
        }
    at_rest = _with_classes_at_zero(model, list(derivatives.values()), {*infected, *classes})
    if with_measures:
        rows = [order[place // size % size] for place in derivatives]
        at_rest = with_protection(model, rows, at_rest)
    derivatives = dict(zip(derivatives, with_contact_factor(model, at_rest), strict=True))
    gains = {place: derivative for place, derivative in derivatives.items() if place >= size * size}
    # V = F − J. Where the two are one expression, that is 0 with no rounding.
    exits = {}
    for place in sorted({place % (size * size) for place in derivatives}):
        gain, whole = gains.get(size * size + place, ZERO), derivatives.get(place, ZERO)
        exits[place] = ZERO if gain is whole else simplified_node("-", gain, whole)
    variables = ["t", CONTACT_FACTOR_SYMBOL, *model.all_names]
    do_exits_vary = any(not each.names.isdisjoint(variables) for each in exits.values())
    program = compile_program(exits | gains, variables)
    return _NextGenerationProgram(program, (size, len(entries), do_exits_vary))


def _next_generation_radii(scenario: Scenario, variables: Floats, part: str | None) -> Floats:
    program, shape = _compile_next_generation_program(
        scenario.declaration, scenario.form, part, PROTECTION_LEVEL_SYMBOL in scenario.parameters
    )
    if not shape[1]:
        return np.full(variables.shape[1], math.nan)
    coefficients = program.coefficients(scenario.parameters, scenario.alpha)
    return next_generation_spectral_radii(program.code, shape, coefficients, variables)


@cache_per_model
def reason_r0_is_withheld(model: Model, form: str) -> str:
    """Return why the model gets no reproduction numbers although it has infections, or "".

    R0 is checked once, at the values of the model's usual preset: scaled to pass through 1, it must
    do so just where the disease-free equilibrium loses its stability.
    """
    dynamics = dynamics_of(model, form)
    if "r0" in model.withheld or dynamics.is_mass_action or not dynamics.infections:
        return model.withheld.get("r0", "")
    scenario = preset_scenario(model)
    if (
        state := disease_free_equilibrium(scenario, all_susceptible_initial_state(scenario))
    ) is None:
        return ""
    r0 = _next_generation_radii(scenario, np.array([0.0, 1.0, *state])[:, None], None).item()
    if not 0 <= r0 < math.inf or is_threshold_of_stability(scenario, state, r0):
        return ""
    return msg(
        "R0 is not given, as it would not be 1 where infection begins to grow. A class may have "
        "the wrong role; name them all in lines like “people: S susceptible, E exposed, I ill” "
        "and “mosquitoes: M susceptible, Y infectious”."
    )


@cache_per_model
def does_r_depend_on_day(model: Model, form: str) -> bool:
    """Return whether `t` is in any rate, so that no one R0 tells if infection will last."""
    return any("t" in rate.names for rate in rates_of_all_classes(model, form).values())


def _reproduction_numbers_at_states(
    scenario: Scenario, variables: Floats, part: str | None = None
) -> Floats:
    """Return R for each column of `variables`, or NaN if no term infects or R0 is withheld.

    The rows of `variables` are t, the contact factor and the classes. `part` names a partial
    reproduction number to compute instead.
    """
    if reason_r0_is_withheld(scenario.declaration, scenario.form):
        return np.full(variables.shape[1], math.nan)
    return _next_generation_radii(scenario, variables, part)


def _reproduction_number_at_state(
    scenario: Scenario, state: ClassSizes | None, part: str | None = None, contact: float = 1.0
) -> float:
    """Return R, or one part of it, for these class sizes at t = 0.

    It is infinite if `state` is None.
    """
    if state is None:
        return math.inf
    return _reproduction_numbers_at_states(
        scenario, np.array([0.0, contact, *state])[:, None], part
    ).item()


def _contact_factor_at_day_0(scenario: Scenario) -> float:
    return float(contact_factor(scenario, 0)) if scenario.has_seasons else 1.0


def _state_for_r0(scenario: Scenario) -> ClassSizes | None:
    """Return the disease-free equilibrium, at which R0 is taken, or None if there is none.

    A model with no infection terms gets its start back.
    """
    start = all_susceptible_initial_state(scenario)
    if not dynamics_of(scenario.declaration, scenario.form).infections:
        return start
    return disease_free_equilibrium(scenario, start)


def state_at_limit_of_r(scenario: Scenario) -> ClassSizes | None:
    """Return late sizes of a population with no equilibrium, if R has a limit in it; else None.

    There is a limit where transmission is frequency-dependent, as in S·I/N, while the population
    grows or dwindles for ever.
    """
    if dynamics_of(scenario.declaration, scenario.form).is_mass_action:
        return None
    start = all_susceptible_initial_state(scenario)
    for days in (1e7, 1e6, 1e5, 1e4, 1e3, 100.0):
        if states := uninfected_sizes_halfway_and_at_end(scenario, start, days):
            halfway, last = (_reproduction_number_at_state(scenario, state) for state in states)
            if math.isclose(halfway, last, rel_tol=1e-5) and last < math.inf:
                return states[1]
    return None


def _limiting_r0_without_equilibrium(scenario: Scenario) -> float:
    """Return the limit of R in a population with no equilibrium, or infinity if it has none."""
    return _reproduction_number_at_state(scenario, state_at_limit_of_r(scenario))


def reproduction_numbers(scenario: Scenario) -> ReproductionNumbers:
    """Return the scenario's R0, R at day 0 and parts of R0, ignoring its interventions.

    R0 and its parts are at a contact factor of 1, and R at day 0 is at that day's factor.
    """
    start, contact = uninfected_initial_state(scenario), _contact_factor_at_day_0(scenario)
    state = _state_for_r0(scenario)
    if state is None:
        r0, r_start = math.inf, _reproduction_number_at_state(scenario, start, contact=contact)
    else:  # both in one call, as a call costs more than its arithmetic
        both = np.array([(0.0, 1.0, *state), (0.0, contact, *start)]).T.copy()
        r0, r_start = _reproduction_numbers_at_states(scenario, both).tolist()
    parts = {
        part.name: _reproduction_number_at_state(
            scenario, start if part.of_births else state, part.name
        )
        for part in scenario.declaration.forms[scenario.form].thresholds
    }
    if math.isinf(r0):
        r0 = _limiting_r0_without_equilibrium(scenario)
    return ReproductionNumbers(r0, r_start, parts)


def effective_reproduction_by_day(scenario: Scenario, states: Floats) -> Floats:
    """Return the effective reproduction number on each day, with that day's parameters.

    `states` has a row for each class and a column for each day. Saturation is ignored, so each
    value is an upper bound.
    """
    switches, periods = parameter_schedule(scenario)
    days = np.arange(states.shape[1], dtype=float)
    classes = [*states[: len(scenario.initial)]]
    classes = with_implied_classes(scenario.declaration, scenario.form, classes, scenario.values)
    variables = np.vstack([days, contact_factor(scenario, days), *classes])
    blocks = np.split(variables, [math.ceil(day) for day in switches], axis=1)
    return np.concatenate(
        [
            _reproduction_numbers_at_states(scenario.replace(parameters=parameters), block.copy())
            for parameters, block in zip(periods, blocks, strict=True)
        ]
    )


def reproduction_number(scenario: Scenario, number: str = "r0") -> float:
    """Return one reproduction number alone: "r0", "r_start" or the name of a part of R0."""
    start = uninfected_initial_state(scenario)
    if number == "r_start":
        return _reproduction_number_at_state(
            scenario, start, contact=_contact_factor_at_day_0(scenario)
        )
    for part in scenario.declaration.forms[scenario.form].thresholds:
        if part.name == number:
            state = start if part.of_births else _state_for_r0(scenario)
            return _reproduction_number_at_state(scenario, state, number)
    r0 = _reproduction_number_at_state(scenario, _state_for_r0(scenario))
    return _limiting_r0_without_equilibrium(scenario) if math.isinf(r0) else r0


def reproduction_number_labels(scenario: Scenario) -> dict[str, str]:
    """Return the label of "r0", of each part of R0 and of "r_start", by those names."""
    parts = scenario.declaration.forms[scenario.form].thresholds
    labels = {
        p.name: msg("Mosquito offspring") if p.of_births else msg("R0, {label}", label=p.label)
        for p in parts
    }
    return {"r0": "R0", **labels, "r_start": msg("R at day 0")}
