"""Builds the scenario that a fit's values stand for."""

import math
from collections.abc import Mapping, Sequence

from models.core.actions import require_parameter_line_in_equations
from models.core.declaration import INFECTED_ROLES
from models.core.expressions import ZERO
from models.core.orders import ORDER_NAME_PREFIX
from models.core.rates import dynamics_of
from models.errors import InputError
from models.fitting.model_values import highest_plausible_value, start_name
from models.fitting.unknowns import (
    SEASON_PARAMETER_NAMES,
    knot_parameter_name,
    with_season_as_strength_and_peak_day,
)
from models.language import msg
from models.resolution import preset_scenario
from models.runs.early_growth import susceptible_class, without_initial_infections
from models.runs.population import initial_values_for_immune_share
from models.scenario import Scenario, Season, derived_initial_values


def _initially_infected_compartments(base: Scenario, species: str) -> list[str]:
    """Return the names of the species' compartments that share the initial infections.

    These are its infected compartments, except those for isolation or co-infection.
    """
    model = base.declaration
    strains = model.infected_classes_by_strain(base.form)
    members = [c for c in model.compartments if c.species == species and c.role in INFECTED_ROLES]
    return [
        c.name
        for c in members
        if c.role != "isolated" and (not strains or any(c.name in s for s in strains))
    ]


def require_fittable(preset: Scenario, needs_contact: bool = True, is_seeded: bool = True) -> None:
    """Raise InputError if the model lacks cases, or what the fit's own quantities act on.

    That is its contact parameters if it `needs_contact`, and susceptible people if it `is_seeded`.
    """
    model = preset.declaration
    if needs_contact:
        require_parameter_line_in_equations(
            model.actions.bites, "contact", msg("A fit"), "equations"
        )
    if dynamics_of(model, preset.form).rates["cases"] is ZERO:
        raise InputError(msg("A fit needs cases to count; add a line like “cases = sigma*E”."))
    if reason := model.withheld.get("cases"):
        raise InputError(reason)
    if not is_seeded:
        return
    if implied := next((each for each in model.implied if each.role == "susceptible"), None):
        raise InputError(
            msg(
                "A fit needs an equation for each susceptible class; give {name} one.",
                name=implied.name,
            )
        )
    if not (
        susceptible_class(preset, "people") and _initially_infected_compartments(preset, "people")
    ):
        raise InputError(
            msg(
                "A fit needs susceptible and infected people; add a line like “people: S "
                "susceptible, I ill” to the equations."
            )
        )


class ScenarioMaker:
    """Builds the scenario for a set of estimated values, when it is called with them.

    If `is_seeded`, the same share of people and of mosquitoes starts infected. Otherwise they start
    as in the model. With `moves_starts`, the starts follow the values that set them.
    """

    def __init__(
        self,
        base: Scenario,
        knots: Sequence[float] = (),
        is_seeded: bool = True,
        moves_starts: bool = False,
    ) -> None:
        self.base, self.knots, model = base, knots, base.declaration
        self.is_seeded, self.moves_starts = is_seeded, moves_starts
        self._highest = {name: highest_plausible_value(base, name) for name in model.actions.bites}
        self._uninfected_initial, self._seeding = (
            without_initial_infections(base).initial,
            dict.fromkeys(base.initial, 0.0),
        )
        self._scale = base.population / preset_scenario(model).population
        for species in ("people", "mosquitoes"):
            source, seeded = (
                susceptible_class(base, species),
                _initially_infected_compartments(base, species),
            )
            if not (source and seeded):
                continue
            per_person = (
                1.0 if species == "people" else self._uninfected_initial[source] / base.population
            )
            self._seeding |= {source: -per_person} | dict.fromkeys(seeded, per_person / len(seeded))

    def _moved_starts(
        self, values: Mapping[str, float], parameters: Mapping[str, float]
    ) -> dict[str, float]:
        """Return the starts that the text derives from these parameters, and those in `values`.

        What a start of the latter kind gains is taken from its species' susceptible class.
        """
        base, model = self.base, self.base.declaration
        in_text = {n: v / self._scale ** model.parameter[n].scaling for n, v in parameters.items()}
        derived = derived_initial_values(model, in_text, values["alpha"])
        initial = base.initial | {own: self._scale * size for own, size in derived.items()}
        given = {own: values[start_name(own)] for own in initial if start_name(own) in values}
        for own in given.keys() - model.uncounted:
            if source := susceptible_class(base, model.compartment[own].species):
                initial[source] -= given[own] - initial[own]
        return {own: max(size, 0.0) for own, size in (initial | given).items()}

    def _starts(
        self, values: Mapping[str, float], parameters: Mapping[str, float]
    ) -> dict[str, float]:
        uninfected = self._uninfected_initial
        if self.moves_starts:
            initial = self._moved_starts(values, parameters)
            if not self.is_seeded:
                return initial
            uninfected = without_initial_infections(self.base.replace(initial=initial)).initial
        infections = values["initial_infections"]
        return {
            own: max(size + infections * self._seeding[own], 0.0)
            for own, size in uninfected.items()
        }

    def __call__(self, values: Mapping[str, float]) -> Scenario:
        base = self.base
        parameters = {name: values.get(name, value) for name, value in base.parameters.items()}
        initial, factor = self._starts(values, parameters), values["contact_factor"]
        for name, highest in self._highest.items():
            parameters[name] = min(parameters[name] * factor, max(highest, parameters[name]))
        orders = {
            name.removeprefix(ORDER_NAME_PREFIX): order
            for name, order in values.items()
            if name.startswith(ORDER_NAME_PREFIX)
        }
        season, timing = None, with_season_as_strength_and_peak_day(values)
        if SEASON_PARAMETER_NAMES[0] in timing:
            season = Season(
                strength=timing[SEASON_PARAMETER_NAMES[0]],
                peak_day=timing[SEASON_PARAMETER_NAMES[1]],
            )
        if immune := values.get("immune_share"):
            initial |= initial_values_for_immune_share(base, initial, immune)
        return base.replace(
            alpha=values["alpha"],
            orders=orders or base.orders,
            parameters=parameters,
            initial=initial,
            season=season,
            contact_curve=self._contact_curve(values),
        )

    def _contact_curve(self, values: Mapping[str, float]) -> list[list[float]] | None:
        """Return the contact curve as [day, factor] pairs, or None if the fit has no knots.

        One more knot, with a factor of 1, is added at the end.
        """
        if not self.knots:
            return None
        curve = [
            [day, math.exp(values[knot_parameter_name(k)])] for k, day in enumerate(self.knots)
        ]
        return [*curve, [2 * self.knots[-1] - self.knots[-2], 1.0]]
