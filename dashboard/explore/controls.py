"""The sidebar: the pickers, the five levers, and every other value of the scenario."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.explore.levers import LEVERS, lever_slider
from dashboard.explore.population_controls import INTERVENTIONS, district_fields, start_date_of
from dashboard.explore.season_controls import immunity_slider, season_fields
from dashboard.figures.mathml import symbol
from dashboard.ui.registry import command, form
from dashboard.ui.widgets import form_row, note, select, slider, text_field, widget
from dashboard.ui.workspace import NO_FIT, Json, Option, Visit
from models import MODELS, InputError, Scenario
from models.core.declaration import Compartment, Parameter
from models.core.flow_table import table_of
from models.number_format import parse_number
from models.planning.population import scale_by, scale_from_preset
from models.resolution import preset_scenario
from models.runs.schemes import DENOMINATORS, METHODS, OPERATORS
from models.scenario import LONGEST_HORIZON, LOWEST_ALPHA

PRESETS = {"outbreak": "Outbreak", "seasonal": "Seasonal", "paper": "Paper"}
_ALPHA = {
    "spoken": "Fractional order",
    "unit": "",
    "note": "1 is the ordinary model; lower has more memory",
    "help": "Below 1 the past keeps its pull and things unfold more slowly; with a season, that "
    "changes an outbreak's size too. It is a property of the model: no programme can set it.",
}


def _scale(visit: Visit) -> float:
    """Return the population over the preset's, from those typed values that can be read."""
    scenario = visit.preset
    for section in ("parameters", "initial"):
        given = visit.get(Option(f"scenario.{section}", {}))
        for name in getattr(scenario, section):
            with suppress(InputError):
                if (value := parse_number(str(given.get(name)), name)) >= 0:
                    scenario = scenario.with_values({name: value})
    return scale_from_preset(scenario)


def _slider(reset: Scenario, path: str, label: str, class_name: str = "", **spec: Any) -> Component:
    """Return a slider for the value at this path of a scenario. Its reset is that of `reset`."""
    model, name = reset.declaration, path.rpartition(".")[2]
    default, paper = (
        each.days if name == "days" else each.value_of(name)
        for each in (reset, preset_scenario(model.id, "paper"))
    )
    spec |= {"name": name, "symbol": None if name == "days" else symbol(name)}
    spec["paper"] = paper if name in model.paper.values else None
    return slider(Option(f"scenario.{path}", default), label, class_name, **spec)


def _parameter_slider(reset: Scenario, scale: float, parameter: Parameter) -> Component:
    low, high, log = reset.declaration.slider_range(parameter.name, reset.preset)
    factor = scale**parameter.scaling
    spec: Json = {"low": low * factor, "high": high * factor, "log": log, "unit": parameter.unit}
    spec |= {"zero": log and parameter.domain != "positive", "added": parameter.added}
    return _slider(
        reset, f"parameters.{parameter.name}", parameter.label, help=parameter.help, **spec
    )


def _initial_slider(reset: Scenario, own: Compartment) -> Component:
    model = reset.declaration
    total = sum(reset.initial[model.names[row]] for row in model.rows[own.species])
    spec: Json = {"low": total * 1e-5, "high": total * 2, "log": True, "zero": True}
    spec |= {
        "unit": own.species,
        "added": own.added,
        "help": "How many are in this class on day 0.",
    }
    return _slider(reset, f"initial.{own.name}", own.label, **spec)


def _solver_fields(visit: Visit, reset: Scenario) -> list[Component]:
    method = Option("scenario.solver.method", "adaptive")
    chosen = visit.choice(method, METHODS)
    forms = {name: name.capitalize() for name in visit.model.forms}
    horizon: Json = {"low": 10, "high": LONGEST_HORIZON, "log": True, "whole": True}
    size = text_field(Option("scenario.solver.step", 0.1), "Step, in days")
    if chosen == "adaptive":
        tolerance = Option("scenario.solver.tolerance", 1e-4)
        size = text_field(tolerance, "Tolerance, as a share of each peak")
    denominator = select(Option("scenario.solver.denominator", "step"), "Denominator", DENOMINATORS)
    return [
        _slider(reset, "days", "Horizon", unit="days", help="Up to 100 years.", **horizon),
        select(Option("scenario.form", reset.form), "Form", forms),
        select(method, "Method", METHODS),
        size,
        *([denominator] if chosen == "nsfd" else []),
    ]


def _folded(title: str, fields: list[Component]) -> Component:
    return html.Details([html.Summary(title), html.Div(fields)], className="extra")


@form("pickers", reads=("fit", "draws"))
def pickers(visit: Visit) -> list[Component]:
    """Return the fields for the model and the preset."""
    model, preset = visit.model, preset_scenario(visit.model.id, visit.preset.preset)
    titles = {name: each.title for name, each in MODELS.items()}
    origin = "Values for no real place."
    if preset.preset == "paper":
        origin = "The paper's values, where it gives them."
    unmodified = {"season": {"strength": 0}, "contact_curve": [], **preset.to_json()}
    if visit.has_range:
        origin = "Fitted to case counts."
    return [
        form_row(
            select(Option("scenario.model"), "Model", titles, "wide", command="choose_model"),
            select(Option("scenario.preset"), "Preset", PRESETS, command="choose_preset"),
        ),
        note(f"{model.summary} {origin}", "hint extra"),
        widget("modified", {"preset": unmodified, "command": "choose_preset"}),
    ]


@form("controls", "scenario.solver.method", "scenario.start_date", reads=("fit", "draws"))
def controls(visit: Visit) -> list[Component]:
    """Return the five levers, and the folded fields for everything else."""
    model, scale = visit.model, _scale(visit)
    reset = visit.centre or scale_by(preset_scenario(model.id, visit.preset.preset), scale)
    usual = "the fitted" if visit.centre else "the preset's"
    used = table_of(model, visit.preset.form).used

    def sliders(lever: str | None) -> list[Component]:
        return [
            _parameter_slider(reset, scale, p)
            for p in model.parameters
            if p.lever == lever and p.name in used
        ]

    order = _slider(reset, "alpha", "Order", "lever", low=LOWEST_ALPHA, high=1, step=0.01, **_ALPHA)
    singly = [
        part for lever, words in LEVERS.items() for part in (html.H3(words.title), *sliders(lever))
    ]
    operator = select(Option("scenario.operator", reset.operator), "Operator", OPERATORS)
    more = [
        _folded("Your population", [*district_fields(visit), immunity_slider(reset)]),
        _folded("Each lever's own parameters", singly),
        _folded("All other parameters", sliders(None)),
        _folded("Initial values", [_initial_slider(reset, each) for each in model.compartments]),
        _folded("Horizon, form and solver", _solver_fields(visit, reset)),
    ]
    return [
        html.Div([order, operator], className="memory"),
        *(lever_slider(reset, visit.preset.form, scale, lever, usual) for lever in LEVERS),
        _folded("Season", season_fields(reset, start_date_of(visit))),
        _folded("More", more),
    ]


def replacing_scenario(visit: Visit, scenario: Scenario) -> Json:
    """Return the changes that open another scenario, and drop what would not suit it."""
    changes: Json = {"scenario": scenario.to_json(), "ranges": []}
    if not (visit.fit and visit.fit.belongs(scenario)):
        changes |= NO_FIT
    same_model = visit.get(Option("scenario.model")) == scenario.model
    return changes if same_model else {**changes, "choices": {}}


def opening(visit: Visit, scenario: Scenario, message: str) -> Json:
    """Return a command's answer that opens another scenario, and says what became of any fit."""
    changes = replacing_scenario(visit, scenario)
    return {"set": changes, "undo": message + (visit.range_left_words if "fit" in changes else "")}


def _loading(visit: Visit, scenario: Scenario, message: str) -> Json:
    untouched = preset_scenario(visit.model.id, visit.preset.preset).to_json()
    edited = visit.workspace.get("scenario") not in (untouched, untouched | {"start_date": None})
    kept = {"earlier": "Before another model or preset was chosen"} if edited else {"undo": None}
    return opening(visit, scenario, message) | kept


@command
def choose_preset(visit: Visit, value: str) -> Json:
    """Load this preset of the model."""
    return _loading(visit, preset_scenario(visit.model.id, value), "Preset loaded.")


@command
def choose_model(visit: Visit, value: str) -> Json:
    """Load this model, with the population, the date, the actions and a season set by hand."""
    answer = _loading(
        visit,
        scale_by(preset_scenario(value, visit.preset.preset), _scale(visit)),
        "Model changed.",
    )
    entries = visit.get(INTERVENTIONS)
    answer["set"]["scenario"] |= {
        "interventions": [each for each in entries if isinstance(each, dict) and "action" in each],
        "start_date": visit.get(Option("scenario.start_date")),
    }
    if not visit.has_range:  # a fitted season suits only the model that it was fitted with
        timing = {key: visit.get(Option(f"scenario.{key}")) for key in ("season", "contact_curve")}
        answer["set"]["scenario"] |= {key: value for key, value in timing.items() if value}
    return answer
