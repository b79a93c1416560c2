"""R0, its parts, R at day 0 and R(t), all from the flows."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from models.core.declaration import Model
from models.core.flow_table import table_of
from models.runs.next_generation import generation_radii, settle
from models.runs.schedule import schedule
from models.runs.seasons import contact_factor
from models.scenario import Scenario
from solvers.system import Floats, Integers

# A population that breeds has an empty equilibrium too; coming from above finds the living one.
_CROWDED = 1e16


class Reproduction(NamedTuple):
    """Infinity stands for a number that has no finite value, as when nobody ever recovers."""

    r0: float
    r_start: float
    parts: dict[str, float]


class _Generation(NamedTuple):
    transfers: Integers
    gains: Integers
    size: int
    entries: int


@cache
def _generation(model: Model, form: str, part: str | None = None) -> _Generation:
    threshold = next((t for t in model.forms[form].thresholds if t.name == part), None)
    rows = (
        [model.names.index(name) for name in threshold.classes]
        if threshold
        else model.rows["infected"]
    )
    terms = [term for term in table_of(model, form).terms if term.row in rows]
    if threshold and threshold.of_births:
        new = [term for term in terms if term.drivers and term.column < 0]
    else:
        new = [term for term in terms if term.infection]
    entries = sorted({term.row for term in new})
    place = {row: i for i, row in enumerate(entries + [row for row in rows if row not in entries])}
    transfers = [
        (t.slot, place[t.row], place[t.column])
        for t in terms
        if not t.drivers and t.column in place
    ]
    gains = [
        (t.slot, place[t.row], place[d], t.column) for t in new for d in t.drivers if d in place
    ]
    return _Generation(
        np.array(transfers, np.int64), np.array(gains, np.int64), len(rows), len(entries)
    )


@cache
def _uninfected_rows(model: Model, form: str) -> tuple[Integers, list[int]]:
    """Return the uninfected rows, and those of them whose species breeds."""
    free = [row for row in range(len(model.names)) if row not in model.rows["infected"]]
    flows = model.forms[form].flows
    breeding = {
        model.compartment[f.target].species for f in flows if f.force and f.target and not f.source
    }
    return np.array(free, np.int64), [
        row for row in free if model.compartments[row].species in breeding
    ]


def _uninfected_start(scenario: Scenario) -> Floats:
    y = table_of(scenario.declaration, scenario.form).state(scenario.initial)
    y[scenario.declaration.rows["infected"]] = 0.0
    return y


def _disease_free(scenario: Scenario, values: Floats) -> Floats | None:
    free, breeding = _uninfected_rows(scenario.declaration, scenario.form)
    calls = table_of(scenario.declaration, scenario.form).system.calls
    y = _uninfected_start(scenario)
    if breeding:
        y[breeding] = _CROWDED
    if not settle(calls.rhs, calls.jacobian, calls.structure, values, y, free):
        return None
    # A breeding population that more than replaces itself ends empty only if it has no rest at all.
    if breeding and not y[breeding].any():
        parts = scenario.declaration.forms[scenario.form].thresholds
        if any(_radius(scenario, values, y, part.name) > 1 for part in parts if part.of_births):
            return None
    return y


def _values(scenario: Scenario) -> Floats:
    return table_of(scenario.declaration, scenario.form).values(scenario.parameters, scenario.alpha)


def _radius(scenario: Scenario, values: Floats, y: Floats | None, part: str | None = None) -> float:
    if y is None:
        return math.inf
    generation = _generation(scenario.declaration, scenario.form, part)
    return float(generation_radii(*generation, values, y.reshape(-1, 1))[0])


def _factor_at_start(scenario: Scenario) -> float:
    """Return the contact factor on day 0, to which new infections and so R are in proportion."""
    return float(contact_factor(scenario, 0)) if scenario.has_seasons else 1.0


def reproduction(scenario: Scenario) -> Reproduction:
    """Return the reproduction numbers for `parameters`, before any intervention.

    R0 and its parts are at a contact factor of 1, and R at day 0 at that day's.
    """
    values = _values(scenario)
    rest, start = _disease_free(scenario, values), _uninfected_start(scenario)
    parts = {
        part.name: _radius(scenario, values, start if part.of_births else rest, part.name)
        for part in scenario.declaration.forms[scenario.form].thresholds
    }
    r_start = _radius(scenario, values, start) * _factor_at_start(scenario)
    return Reproduction(_radius(scenario, values, rest), r_start, parts)


def reproduction_over_time(scenario: Scenario, states: Floats) -> Floats:
    """Return R on each day, with that day's parameters. It ignores saturation: an upper bound."""
    table = table_of(scenario.declaration, scenario.form)
    generation = _generation(scenario.declaration, scenario.form)
    switches, periods = schedule(scenario)
    blocks = np.split(states, [math.ceil(day) for day in switches], axis=1)
    return contact_factor(scenario, np.arange(states.shape[1])) * np.concatenate(
        [
            generation_radii(*generation, table.values(parameters, scenario.alpha), block.copy())
            for parameters, block in zip(periods, blocks, strict=True)
        ]
    )


def reproduction_number(scenario: Scenario, name: str = "r0") -> float:
    """Return one figure alone: "r0", "r_start" or the name of a part."""
    values = _values(scenario)
    parts = {part.name: part for part in scenario.declaration.forms[scenario.form].thresholds}
    at_start = name == "r_start" or (name in parts and parts[name].of_births)
    y = _uninfected_start(scenario) if at_start else _disease_free(scenario, values)
    radius = _radius(scenario, values, y, name if name in parts else None)
    return radius * _factor_at_start(scenario) if name == "r_start" else radius


def number_labels(scenario: Scenario) -> dict[str, str]:
    """Return the words for each reproduction number, by its name."""
    parts = scenario.declaration.forms[scenario.form].thresholds
    labels = {p.name: "Mosquito offspring" if p.of_births else f"R0, {p.label}" for p in parts}
    return {"r0": "R0", **labels, "r_start": "R at day 0"}
