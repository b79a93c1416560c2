"""Turns a scenario's interventions and controls into parameter values for each stretch of time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from models.core.actions import ACTION_KINDS, require_parameter_line_in_equations
from models.core.constants import (
    CONTROL_SLOPE_PREFIX,
    LAST_KNOT_DAY_SYMBOL,
    PROTECTION_LEVEL_SYMBOL,
    PROTECTION_SLOPE_SYMBOL,
)
from models.core.declaration import Model
from models.core.measures import MEASURES
from models.errors import InputError
from models.language import msg
from models.measure_effects import MeasureEffects
from models.scenario import Action, Intervention, Scenario


def parameter_names_for_action(model: Model, action: Action, label: str = "") -> tuple[str, ...]:
    """Return the names of the parameters that a plain action changes.

    Raises InputError if the model has none. It names the action, or else `label`.
    """
    kind = ACTION_KINDS[action]
    if names := kind.parameter_names(model):
        return names
    if kind.needs_mosquitoes and not model.members["mosquitoes"]:
        words = msg(
            "“{name}” needs mosquitoes, and this model has none. If it does, name them in a line "
            "like “mosquitoes: M susceptible, Y infectious”.",
            name=label or kind.label,
        )
        raise InputError(words, "interventions")
    needed_by = msg("“{name}”", name=label or kind.label)
    require_parameter_line_in_equations(names, kind.equations_keyword, needed_by, "interventions")
    return names


def parameters_under_action(
    scenario: Scenario, action: Action, strength: float
) -> dict[str, float]:
    """Return the parameters that the action changes, with their values while it is on.

    Raises InputError if the model has no parameters for it.
    """
    model, kind = scenario.declaration, ACTION_KINDS[action]
    names = parameter_names_for_action(model, action)
    if kind.is_rate:
        strength *= scenario.daily_rate_in_model_unit(kind.species)
    return kind.effect(model, scenario.parameters, names, strength)


def parameters_set_by(scenario: Scenario, intervention: Intervention) -> dict[str, float]:
    """Return the parameters that the intervention sets, with their values.

    A measure sets none: it acts on top of whatever values hold.
    """
    if intervention.action in MEASURES:
        return {}
    if intervention.action:
        return parameters_under_action(scenario, intervention.action, intervention.strength or 0.0)
    return {str(intervention.parameter): intervention.value or 0.0}


def parameter_schedule(scenario: Scenario) -> tuple[list[float], list[dict[str, float]]]:
    """Return the days on which parameters change, and the parameter values in each interval.

    The days lie after day 0 and before the horizon, so there is one more interval than there are
    days. A control has its value at the interval's start, and a slope.
    """
    plain = [each for each in scenario.interventions if each.action not in MEASURES]
    effects = MeasureEffects(scenario.interventions)
    days = {day for each in plain for day in (each.start, each.end) if day} | effects.switch_days()
    for values in (scenario.controls or {}).values():
        days |= _days_of_kinks(values)
    bounds = [0.0, *sorted(day for day in days if 0 < day < scenario.days), scenario.days]
    switches: list[float] = []
    periods: list[dict[str, float]] = []
    for day, next_day in pairwise(bounds):
        parameters = dict(scenario.parameters)
        for each in plain:
            if each.start <= day < each.end_or_infinity:
                parameters.update(parameters_set_by(scenario, each))
        if rate := effects.killing_rate(day):
            fogged = scenario.replace(parameters=parameters)
            parameters = parameters | parameters_under_action(fogged, "kill_mosquitoes", rate)
        if effects.protects_people:
            parameters |= _linear_protection(effects, day, next_day)
        if scenario.controls:
            parameters |= _control_lines(scenario.controls, day, next_day)
        if not periods or parameters != periods[-1]:
            switches.append(day)
            periods.append(parameters)
    return switches[1:], periods


def _linear_protection(effects: MeasureEffects, first: float, last: float) -> dict[str, float]:
    """Return the level and slope of the factor on infection, from the day `first` until `last`."""
    # The factor may jump on the last day, so the line is drawn to just before it.
    length = 0.999 * (last - first)
    at_first = effects.infection_factor(first)
    slope = (effects.infection_factor(first + length) - at_first) / length
    return {PROTECTION_LEVEL_SYMBOL: at_first - slope * first, PROTECTION_SLOPE_SYMBOL: slope}


def _days_of_kinks(values: Sequence[float]) -> set[float]:
    """Return the days on which a control's slope changes. After its last day it is level."""
    bends = abs(np.diff([*values, values[-1]], 2))
    return set((np.flatnonzero(bends > 1e-12 * max(map(abs, values))) + 1.0).tolist())


def _value_on_day(values: Sequence[float], day: float) -> float:
    before = int(day)
    if before >= len(values) - 1:
        return values[-1]
    return values[before] + (day - before) * (values[before + 1] - values[before])


def _control_lines(controls: dict[str, list[float]], first: float, last: float) -> dict[str, float]:
    """Return each control's value on the day `first`, and its slope from then until `last`."""
    found = {LAST_KNOT_DAY_SYMBOL: first}
    for name, values in controls.items():
        found[name] = start = _value_on_day(values, first)
        found[CONTROL_SLOPE_PREFIX + name] = (_value_on_day(values, last) - start) / (last - first)
    return found
