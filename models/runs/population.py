"""Rescales a scenario to another population, and sets the share that is immune at the start."""

import math
from collections.abc import Mapping

from models.core.declaration import Model, cache_per_model
from models.errors import InputError, quote_value
from models.language import msg
from models.resolution import preset_scenario, resolve
from models.scenario import Scenario

MIN_POPULATION_FOR_CASE_COUNTS = 100  # applies only to a place with case counts
MAX_POPULATION = 1e10


def rescale_to_population(scenario: Scenario, population: float) -> Scenario:
    """Return the scenario for this many people, with R0 and the per-capita curves unchanged.

    Raises InputError if the population is out of range, or the scenario has no people.
    """
    if not 1 <= population <= MAX_POPULATION:
        raise InputError(
            msg(
                "The population must be from 1 to 10 billion, not {population}.",
                population=quote_value(population),
            )
        )
    if scenario.population <= 0:
        raise InputError(
            msg("The scenario starts with no people, so give it some before rescaling it.")
        )
    return resolve(scale_population_by(scenario, population / scenario.population))


def scale_population_by(scenario: Scenario, factor: float) -> Scenario:
    """Return the scenario with every class multiplied by `factor`, and parameters to match."""
    declared = scenario.declaration.parameter

    def scaled(name: str, value: float) -> float:
        return value * factor ** declared[name].scaling

    def scaled_lists(lists: dict[str, list[float]] | None) -> dict[str, list[float]] | None:
        return lists and {name: [scaled(name, v) for v in own] for name, own in lists.items()}

    return scenario.replace(
        parameters={name: scaled(name, value) for name, value in scenario.parameters.items()},
        initial={name: value * factor for name, value in scenario.initial.items()},
        control=scenario.control
        and scenario.control.model_copy(update={"ranges": scaled_lists(scenario.control.ranges)}),
        controls=scaled_lists(scenario.controls),
        interventions=[
            each.model_copy(update={"value": scaled(each.parameter, each.value or 0.0)})
            if each.parameter
            else each
            for each in scenario.interventions
        ],
    )


def population_scale_from_preset(scenario: Scenario) -> float:
    """Return the factor by which the preset's population was rescaled, or 1 if it was not.

    It is read from a parameter that is proportional to the population, such as births, and counts
    only if it is within 5% of the ratio of the two populations.
    """
    preset = preset_scenario(scenario.declaration, scenario.preset)
    ratio = scenario.population / (preset.population or math.inf)
    for parameter in scenario.declaration.parameters:
        if parameter.scaling == 1 and preset.parameters[parameter.name]:
            factor = scenario.parameters[parameter.name] / preset.parameters[parameter.name]
            if factor > 0 and math.isclose(factor, ratio, rel_tol=0.05):
                return factor
    return 1.0


@cache_per_model
def susceptible_and_recovered_classes(model: Model, form: str) -> tuple[str, list[str]]:
    """Return the name of the class of susceptible people, and a list of recovered classes.

    The list has one class for each strain, and is empty if nobody in the model becomes immune. With
    no susceptible class, the result is "" and [].
    """
    people = [model.compartments[row] for row in model.rows["people"]]
    strains = {name for classes in model.infected_classes_by_strain(form) for name in classes}
    reached = {f.target for f in model.forms[form].flows if not strains or f.source in strains}
    susceptible = next((c.name for c in people if c.role == "susceptible"), "")
    recovered = [c.name for c in people if c.role == "recovered" and c.name in reached]
    return susceptible, recovered[: None if strains else 1] if susceptible else []


def initial_immune_share(scenario: Scenario) -> float:
    """Return the share of people immune at the start: recovered / (susceptible + recovered)."""
    susceptible, recovered = susceptible_and_recovered_classes(scenario.declaration, scenario.form)
    immune = sum(scenario.initial[name] for name in recovered)
    return immune / (immune + scenario.initial[susceptible]) if immune else 0.0


def with_immune_share(scenario: Scenario, share: float) -> Scenario:
    """Return the scenario with this share of people immune at the start. Raises InputError."""
    if not 0 <= share <= 1:
        raise InputError(
            msg("Immune at the start must be from 0% to 100%, not {share:g}%.", share=100 * share)
        )
    return scenario.with_values(initial_values_for_immune_share(scenario, scenario.initial, share))


def initial_values_for_immune_share(
    scenario: Scenario, initial: Mapping[str, float], share: float
) -> dict[str, float]:
    """Return the initial sizes of the susceptible and recovered classes, with `share` immune.

    Their total in `initial` is kept, and the immune are split equally among the recovered classes.
    Raises InputError if the model has no recovered class.
    """
    susceptible, recovered = susceptible_and_recovered_classes(scenario.declaration, scenario.form)
    if not recovered:
        raise InputError(msg("Nobody can start immune, as the model has no recovered class."))
    pool = sum(initial[name] for name in (susceptible, *recovered))
    return {susceptible: (1 - share) * pool} | dict.fromkeys(
        recovered, share * pool / len(recovered)
    )
