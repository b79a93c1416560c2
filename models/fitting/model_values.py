"""The model's own values that a fit can free or fix: its parameters, starts and orders."""

import math
import re
from collections.abc import Collection, Mapping

from models.core.declaration import Model
from models.core.domains import quantity_label, value_limits
from models.core.orders import ORDER_NAME_PREFIX, canonical_quantity_name, is_order, order_keys
from models.core.rates import used_parameter_names
from models.fitting.unknowns import ESTIMATE_LABELS, FreeParameter
from models.language import as_plain_english
from models.resolution import preset_scenario
from models.runs.population import rescale_to_population
from models.scenario import Scenario

_START_SUFFIX = "(0)"
_PROBABILITY_WORDS = re.compile(
    r"(?i)\b(?:probab|chance\b|share\b|fraction\b|propor|efficac|efic[aá]c|fracci[oó]n\b|fração)"
)


def start_name(class_name: str) -> str:
    """Return the name by which a fit knows a class's size on day 0, such as "I(0)"."""
    return class_name + _START_SUFFIX


def scenario_name(name: str) -> str:
    """Return the name by which a scenario knows a fit's value: I for "I(0)"."""
    return name.removesuffix(_START_SUFFIX)


def fit_name(model: Model, typed: str) -> str:
    """Return the one name by which a fit knows a value that can be typed in several ways."""
    name = canonical_quantity_name(model, "".join(typed.split()))
    return start_name(name) if name in model.compartment else name


def model_value_labels(model: Model, form: str) -> dict[str, str]:
    """Return the label of each of the model's values that a fit can free or fix, by its name."""
    in_starts = (start.names for start in model.derived_starts.values())
    used = used_parameter_names(model, form).union(*in_starts)
    names = [each.name for each in model.parameters if each.name in used and not each.is_internal]
    names += map(start_name, model.names)
    names += [fit_name(model, ORDER_NAME_PREFIX + key) for key in order_keys(model)]
    return {name: quantity_label(model, scenario_name(name)) for name in names if name != "alpha"}


def own_population(scenario: Scenario) -> int | None:
    """Return the people of a fit that keeps the model's values, or None if it is in shares."""
    return None if scenario.is_in_shares else round(scenario.population)


def values_changed_from_model(scenario: Scenario, population: float) -> dict[str, float]:
    """Return the scenario's values that differ from its text's or usual preset's, by a fit's names.

    Both are first scaled to this population. Starts that follow from parameters are left out.
    """
    model = scenario.declaration
    own, usual = (
        rescale_to_population(each, population) for each in (scenario, preset_scenario(model))
    )
    changed = {ORDER_NAME_PREFIX + key: order for key, order in (scenario.orders or {}).items()}
    for name in ("alpha", *model_value_labels(model, usual.form)):
        key = scenario_name(name)
        is_own = key not in scenario.following_starts and not key.startswith(ORDER_NAME_PREFIX)
        if is_own and not math.isclose(own.value_of(key), usual.value_of(key)):
            changed[name] = own.value_of(key)
    return changed


def parameters_and_orders_among(values: Mapping[str, float]) -> dict[str, float]:
    """Return a fit's values without its own quantities, and without the starts."""
    own = (name for name in values if name not in ESTIMATE_LABELS)
    return {name: values[name] for name in own if not name.endswith(_START_SUFFIX)}


def classes_with_given_starts(model: Model, form: str, names: Collection[str]) -> set[str]:
    """Return the classes whose starts these values set, themselves or as parameters of no rate."""
    only_in_starts = set(names) - used_parameter_names(model, form) - ESTIMATE_LABELS.keys()
    derived = {own for own, start in model.derived_starts.items() if start.names & only_in_starts}
    return derived | {own for own in model.names if start_name(own) in names}


def highest_plausible_value(base: Scenario, name: str) -> float:
    """Return the parameter's upper limit, or 1 if its label calls it a probability or a share."""
    model = base.declaration
    is_probability = _PROBABILITY_WORDS.search(as_plain_english(model.parameter[name].label))
    return (
        1.0 if is_probability and 0 <= base.parameters[name] <= 1 else value_limits(model, name)[1]
    )


def _usual_bounds_and_unit(base: Scenario, name: str) -> tuple[float, float, float]:
    """Return the bounds of a freed value for which the user gives none, and its scale's unit.

    A parameter goes from a tenth to ten times its value, or if that is 0 over its slider. A start
    goes from 0 to the number of people, or to ten times that of the mosquitoes.
    """
    model, value = base.declaration, base.value_of(name)
    if is_order(model, name):
        return 0.3, 1.0, 0.2
    if name in model.compartment:
        species = model.compartment[name].species
        total = sum(base.initial[model.names[row]] for row in model.rows[species])
        high = base.population if species == "people" else 10 * (total or base.population)
        return 0.0, max(high, value), min(1e-6 * high, value / 10 or high)
    if value < 0:
        return 10 * value, value / 10, -value / 100
    if value:
        return value / 10, min(10 * value, highest_plausible_value(base, name)), value / 100
    scale = base.population / preset_scenario(model, base.preset).population
    high = model.slider_range(name, base.preset).high * scale ** model.parameter[name].scaling
    return 0.0, high, high / 1000


def freed_parameter(base: Scenario, name: str, bounds: tuple[float, float] | None) -> FreeParameter:
    """Return the free parameter for one of the model's values, within any bounds of the user's."""
    own = scenario_name(name)
    low, high, unit = _usual_bounds_and_unit(base, own)
    if bounds:
        low, high = bounds
        unit = low / 10 if low > 0 else min(unit, max(-low, high) / 1000)
    return FreeParameter(name, quantity_label(base.declaration, own), low, high, unit)
