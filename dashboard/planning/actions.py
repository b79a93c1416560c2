"""The fields of the scenario's interventions, and the commands that add and remove them."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.explore.plan_controls import INTERVENTIONS, parameter_items, start_date_of
from dashboard.ui.registry import command, form
from dashboard.ui.widgets import button, day_field, form_row, note, select, text_field
from dashboard.ui.workspace import Json, Option, Visit
from models.errors import InputError, unknown_name
from models.runs.schedule import ACTION_LABELS
from models.scenario import MOST_INTERVENTIONS, Action

STRENGTHS: dict[Action, tuple[str, float]] = {
    "reduce_bites": ("Bites prevented, %", 0.2),
    "kill_mosquitoes": ("Mosquitoes killed, % a day", 0.05),
    "vaccinate": ("Susceptible people vaccinated, % a day", 0.01),
    "isolate": ("Ill people isolated, % a day", 0.25),
}
USUAL_DAYS = 56


def _intervention(visit: Visit, index: int, entry: Json) -> Component:
    def option(key: str) -> Option:
        return Option(f"{INTERVENTIONS.path}.{index}.{key}", "")

    action: Any = entry.get("action")
    if action in STRENGTHS:
        title = ACTION_LABELS[action]
        what = [text_field(option("strength"), STRENGTHS[action][0], percent=True)]
    else:
        title, items = "Set a parameter", parameter_items(visit.model, visit.preset.form)
        what = [
            select(option("parameter"), "Parameter", items),
            text_field(option("value"), "Value"),
        ]
    remove = button(
        "×",
        "icon",
        f"Remove intervention {index + 1}",
        command={"name": "remove_intervention", "index": index},
    )
    days = form_row(
        day_field(option("start"), "From", start_date_of(visit)),
        day_field(option("end"), "Until", start_date_of(visit), placeholder="no end"),
    )
    return html.Fieldset(
        [html.Legend(f"{index + 1}. {title}"), remove, *what, days], className="intervention"
    )


def _entries(visit: Visit) -> list[Json]:
    return [
        entry for entry in visit.get(INTERVENTIONS)[:MOST_INTERVENTIONS] if isinstance(entry, dict)
    ]


@form("actions", "scenario.start_date")
def action_fields(visit: Visit) -> list[Component]:
    kinds = [*ACTION_LABELS.items(), ("parameter", "Set a parameter")]
    adders = [
        button(f"+ {label}", command={"name": "add_intervention", "kind": kind})
        for kind, label in kinds
    ]
    return [
        *(_intervention(visit, index, entry) for index, entry in enumerate(_entries(visit))),
        html.Div(adders, className="buttons"),
        form_row(day_field(Option("scenario.days", ""), "Count cases up to", start_date_of(visit))),
        note("Each action is shaded on the charts. The gauges show the scenario before any."),
    ]


def today_of(visit: Visit) -> int:
    """The first day after a fit's counts, if the scenario runs on past them, and otherwise 0."""
    day = visit.fit.observed_days if visit.fit else 0
    return day if day < visit.scenario.days else 0


def _usual_start(visit: Visit, kind: str) -> float:
    """After the last action of this kind; or else today, or early in the rise."""
    scenario = visit.scenario
    if ends := [each.end for each in scenario.interventions if each.action == kind and each.end]:
        return max(ends)
    daily = visit.run(scenario.replace(interventions=[])).series("new_cases")
    return today_of(visit) or 7 * (int((daily >= 0.1 * daily.max()).argmax()) // 7)


@command
def add_intervention(visit: Visit, kind: str) -> Json:
    start, name = 14.0, visit.model.parameters[0].name
    value = visit.preset.parameters[name]
    with suppress(InputError):  # a slip elsewhere must not stop this
        value, start = visit.scenario.parameters[name], _usual_start(visit, kind)
    if kind == "parameter":
        entry: Json = {"parameter": name, "value": value}
    elif kind in STRENGTHS:
        entry = {"action": kind, "strength": STRENGTHS[kind][1]}
    else:
        raise unknown_name("action", kind, STRENGTHS)
    entry |= {"start": start, "end": start + USUAL_DAYS}
    return {"set": {INTERVENTIONS.path: [*_entries(visit), entry]}}


@command
def start_plan(visit: Visit) -> Json:
    """Goes to the plan, with a first action if it has none."""
    return ({} if _entries(visit) else add_intervention(visit, "reduce_bites")) | {
        "scroll": "plan-card"
    }


@command
def remove_intervention(visit: Visit, index: int) -> Json:
    kept = [entry for position, entry in enumerate(_entries(visit)) if position != index]
    return {"set": {INTERVENTIONS.path: kept}, "undo": "Intervention removed."}
