"""What a fit estimates, within which bounds, and the scenario that a set of values makes."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from models.core.domains import check_value, label_of, limits
from models.core.table import table_of
from models.errors import InputError, shown, unknown_name
from models.scenario import LOWEST_ALPHA, Scenario

MOST_FREED = 4
LABELS = {
    "alpha": "Fractional order α",
    "contact_factor": "Factor on the contact rates",
    "initial_infections": "People infected at the start",
    "reported_share": "Share of cases reported",
    "background": "Background reports a day",
}


class FitPlan(NamedTuple):
    """`fixed` holds any of LABELS, or a parameter, at a value; `freed` adds unknowns."""

    population: float
    fixed: Mapping[str, float] = {}
    freed: Sequence[str] = ()
    held_back: int = 0  # periods at the end that the fit does not see
    seed: int = 1


class Unknown(NamedTuple):
    """The search moves in asinh(value / unit): logarithmic above the unit, and linear down to 0."""

    name: str
    label: str
    low: float
    high: float
    unit: float
    step: float = 3e-4  # for derivatives, in the search's own coordinate

    def coordinate(self, value: float) -> float:
        return math.asinh(value / self.unit)

    def value(self, coordinate: float) -> float:
        value = self.unit * math.sinh(coordinate)
        near = [
            end for end in (self.low, self.high) if abs(self.coordinate(end) - coordinate) < 1e-6
        ]
        return near[0] if near else min(max(value, self.low), self.high)


def _standard(base: Scenario, mean_daily: float) -> list[Unknown]:
    model = base.declaration
    strongest = min(
        50.0,
        *(
            limits(model, name)[1] / (base.parameters[name] or 1e-300)
            for name in model.actions.bites
        ),
    )
    spans = {
        "alpha": (0.3, 1.0, 0.2),
        "contact_factor": (min(0.05, strongest / 2), strongest, 0.01),
        "initial_infections": (1e-3, 0.1 * base.population, 1e-4),
        "reported_share": (1e-6, 1.0, 1e-7),
        "background": (0.0, 2 * mean_daily, mean_daily / 200),
    }
    return [Unknown(name, LABELS[name], *span) for name, span in spans.items()]


def _freed(base: Scenario, name: str) -> Unknown:
    model, value = base.declaration, base.parameters[name]
    if value:
        return Unknown(
            name,
            label_of(model, name),
            value / 10,
            min(10 * value, limits(model, name)[1]),
            value / 100,
        )
    scale = base.population / sum(
        model.presets[base.preset].initial.get(model.names[r], 0) for r in model.rows["people"]
    )
    high = model.slider_range(name, base.preset).high * scale ** model.parameter[name].scaling
    return Unknown(name, label_of(model, name), 0.0, high, high / 1000)


def unknowns_of(base: Scenario, plan: FitPlan, mean_daily: float) -> list[Unknown]:
    """Those to estimate. Raises InputError if the plan names a wrong one or fixes a wrong value."""
    parameters = [
        name for name in base.parameters if name in table_of(base.declaration, base.form).used
    ]
    for name in plan.freed:
        if name not in parameters:
            raise unknown_name(f"parameter of {base.model} to free", name, parameters)
    if len(plan.freed) > MOST_FREED:
        raise InputError(
            f"At most {MOST_FREED} more parameters can be freed, not {len(plan.freed)}."
        )
    standard = _standard(base, mean_daily)
    allowed = {each.name: (0.0, each.high) for each in standard} | {
        "alpha": (LOWEST_ALPHA, 1.0),
        "reported_share": (1e-6, 1.0),
    }
    for name, value in plan.fixed.items():
        if name in parameters:
            check_value(base.declaration, name, value, name)
        elif name not in allowed:
            raise unknown_name("value to fix", name, [*allowed, *parameters])
        elif not allowed[name][0] <= value <= allowed[name][1]:
            low, high = allowed[name]
            raise InputError(
                f"{LABELS[name]} ({name}) must be from {low:g} to {high:,.4g}, not {shown(value)}."
            )
    free = [*standard, *(_freed(base, name) for name in dict.fromkeys(plan.freed))]
    return [each for each in free if each.name not in plan.fixed]


def _seeded_classes(base: Scenario, species: str) -> list[str]:
    """The infected classes that an outbreak starts in: not quarantine, and not co-infection."""
    model = base.declaration
    strains = [part.classes for part in model.forms[base.form].thresholds if not part.of_births]
    members = [
        model.compartments[row] for row in model.rows["infected"] if row in model.rows[species]
    ]
    return [
        c.name
        for c in members
        if c.role != "isolated" and (not strains or any(c.name in s for s in strains))
    ]


class ScenarioMaker:
    """Turns values into a scenario. The same share of people and of mosquitoes starts infected."""

    def __init__(self, base: Scenario) -> None:
        self.base, model = base, base.declaration
        self._clean, self._seeding = dict(base.initial), dict.fromkeys(base.initial, 0.0)
        for species in ("people", "mosquitoes"):
            members = [model.compartments[row] for row in model.rows[species]]
            source = next(c.name for c in members if c.role == "susceptible")
            for name in (
                model.names[row] for row in model.rows["infected"] if row in model.rows[species]
            ):
                self._clean[source] += self._clean[name]
                self._clean[name] = 0.0
            per_person = 1.0 if species == "people" else self._clean[source] / base.population
            seeded = _seeded_classes(base, species)
            self._seeding |= {source: -per_person} | dict.fromkeys(seeded, per_person / len(seeded))

    def __call__(self, values: Mapping[str, float]) -> Scenario:
        base, infections = self.base, values["initial_infections"]
        parameters = {name: values.get(name, value) for name, value in base.parameters.items()}
        for name in base.declaration.actions.bites:
            parameters[name] = min(
                parameters[name] * values["contact_factor"], limits(base.declaration, name)[1]
            )
        initial = {
            name: max(value + infections * self._seeding[name], 0.0)
            for name, value in self._clean.items()
        }
        return base.replace(alpha=values["alpha"], parameters=parameters, initial=initial)
