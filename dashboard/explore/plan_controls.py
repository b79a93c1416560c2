"""Sidebar fields for the visitor's own population and for timed interventions."""

import math
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.explore.options import PER_100K
from dashboard.ui.registry import command
from dashboard.ui.widgets import button, form_row, note, select, switch, text_field, widget
from dashboard.ui.workspace import Json, Option, Visit
from models.core.declaration import Model
from models.core.table import table_of
from models.errors import InputError, unknown_name
from models.planning.population import rescale, scale_by
from models.runs.schedule import ACTION_LABELS
from models.scenario import MOST_INTERVENTIONS, Scenario
from models.wording import amount, parse_number

INTERVENTIONS = Option("scenario.interventions", [])
_STRENGTHS = {
    "reduce_bites": ("Bites prevented, %", 0.5),
    "kill_mosquitoes": ("Mosquitoes killed, % a day", 0.05),
    "vaccinate": ("Susceptible people vaccinated, % a day", 0.01),
    "isolate": ("Ill people isolated, % a day", 0.25),
}


def parameter_items(model: Model, form: str) -> dict[str, str]:
    used = table_of(model, form).used
    return {p.name: f"{p.label} ({p.name})" for p in model.parameters if p.name in used}


def district_fields(visit: Visit) -> list[Component]:
    people = [f"scenario.initial.{visit.model.names[row]}" for row in visit.model.rows["people"]]
    return [
        form_row(
            widget("total", {"label": "Population", "paths": people, "command": "set_population"}),
            text_field(Option("scenario.start_date", ""), "Start date", type="date"),
        ),
        note("Rescales the whole scenario. R0 and the curves per head stay the same."),
        switch(PER_100K, "Show results per 100,000 people"),
    ]


def _intervention(visit: Visit, index: int, entry: Json) -> Component:
    def option(key: str) -> Option:
        return Option(f"{INTERVENTIONS.path}.{index}.{key}", "")

    action: Any = entry.get("action")
    if action in _STRENGTHS:
        title, what = (
            ACTION_LABELS[action],
            [text_field(option("strength"), _STRENGTHS[action][0], percent=True)],
        )
    else:
        items = parameter_items(visit.model, visit.preset.form)
        title, what = (
            "Set a parameter",
            [select(option("parameter"), "Parameter", items), text_field(option("value"), "Value")],
        )
    remove = button(
        "×",
        "icon",
        f"Remove intervention {index + 1}",
        command={"name": "remove_intervention", "index": index},
    )
    days = form_row(
        text_field(option("start"), "From day"),
        text_field(option("end"), "Until day", placeholder="no end"),
    )
    return html.Fieldset(
        [html.Legend(f"{index + 1}. {title}"), remove, *what, days], className="intervention"
    )


def _entries(visit: Visit) -> list[Json]:
    return [
        entry for entry in visit.get(INTERVENTIONS)[:MOST_INTERVENTIONS] if isinstance(entry, dict)
    ]


def intervention_fields(visit: Visit) -> list[Component]:
    kinds = [*ACTION_LABELS.items(), ("parameter", "Set a parameter")]
    adders = [
        button(f"+ {label}", command={"name": "add_intervention", "kind": kind})
        for kind, label in kinds
    ]
    return [
        *(_intervention(visit, index, entry) for index, entry in enumerate(_entries(visit))),
        html.Div(adders, className="buttons"),
        note("Each is shaded on the charts. The gauges show the scenario before any of them."),
    ]


@command
def add_intervention(visit: Visit, kind: str) -> Json:
    if kind == "parameter":
        name = visit.model.parameters[0].name
        value = visit.preset.parameters[name]
        with suppress(InputError):
            value = visit.scenario.parameters[name]
        entry: Json = {"parameter": name, "value": value}
    elif kind in _STRENGTHS:
        entry = {"action": kind, "strength": _STRENGTHS[kind][1]}
    else:
        raise unknown_name("action", kind, _STRENGTHS)
    return {"set": {INTERVENTIONS.path: [*_entries(visit), {**entry, "start": 14}]}}


@command
def remove_intervention(visit: Visit, index: int) -> Json:
    kept = [entry for position, entry in enumerate(_entries(visit)) if position != index]
    return {"set": {INTERVENTIONS.path: kept}, "undo": "Intervention removed."}


@command
def set_population(visit: Visit, value: str) -> Json:
    """The baseline and the kept scenarios of the same size follow, so that they still compare."""
    population = parse_number(str(value), "Population", "a number from 1 to 10 billion", whole=True)
    scenario = rescale(visit.scenario, population)
    factor, declared = population / visit.scenario.population, visit.model.parameter

    def follow(other: Scenario) -> Json:
        alike = math.isclose(other.population, visit.scenario.population, rel_tol=0.01)
        return (scale_by(other, factor) if alike else other).to_json()

    def scaled(name: str, end: float) -> float:
        return end * factor ** declared[name].scaling if name in declared else end

    changes = {
        "scenario": scenario.to_json(),
        "baseline": visit.baseline and follow(visit.baseline),
        "saved": [follow(other) for other in visit.saved],
        "ranges": [
            {"name": n, "low": scaled(n, low), "high": scaled(n, high)}
            for n, (low, high) in visit.ranges.items()
        ],
        "observed": None,
    }
    return {"set": changes, "undo": f"Rescaled to {amount(population)} people."}
