"""The sidebar: the model and preset dropdowns, and the controls for every scenario value.

The five main sliders (α, contact, saturation, vaccination and quarantine) are called levers.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.explore.levers import LEVER_TEXTS, lever_slider
from dashboard.explore.options import MODEL_TITLES
from dashboard.explore.order_controls import order_inputs, own_order_sliders
from dashboard.explore.population_controls import (
    population_and_start_date_inputs,
    start_date_if_valid,
)
from dashboard.explore.season_controls import initial_immunity_slider, season_inputs
from dashboard.ui.options import Option
from dashboard.ui.registry import command_reading, form_region
from dashboard.ui.request import FIT_ESTIMATE_PATHS, Request
from dashboard.ui.widgets import button, form_row, note, select, slider, text_field, widget
from models import InputError, Scenario
from models.core.declaration import MODEL_FORM_LABELS, SPECIES_LABELS, Compartment, Parameter
from models.core.notation import letter_and_subscript
from models.core.orders import order_symbol
from models.core.rates import used_parameter_names
from models.errors import join_with_conjunction
from models.language import capitalised, msg, msg_as
from models.number_format import parse_number
from models.resolution import preset_scenario
from models.runs.population import population_scale_from_preset, scale_population_by
from models.runs.schemes import (
    FRACTIONAL_OPERATOR_LABELS,
    NSFD_DENOMINATOR_LABELS,
    SOLVER_METHOD_LABELS,
)
from models.scenario import MAX_HORIZON_DAYS, MIN_ALPHA
from models.workspace.parts import JsonObject
from models.workspace.workspace import editable_scenario_json

PRESET_LABELS = {"outbreak": msg("Outbreak"), "seasonal": msg("Seasonal"), "paper": msg("Paper")}
_ALPHA_SLIDER_TEXTS = {
    "spoken": msg("Fractional order"),
    "unit": "",
    "note": msg("1 is the ordinary model; lower has more memory"),
    "help": msg(
        "Below 1 the past keeps its pull and things unfold more slowly; with a season, that "
        "changes an outbreak's size too. It is a property of the model: no programme can set it."
    ),
}


def starting_preset_scenario(request: Request) -> Scenario:
    """Return the preset scenario that the current one started from, with no user edits.

    Unlike `Request.preset`, it uses the preset's own form (variant) of the model's equations, even
    if the user chose another.
    """
    return preset_scenario(request.model, request.preset.preset)


def population_scale_factor(request: Request) -> float:
    """Return the factor by which the user rescaled the preset's population, or else 1.

    The factor is inferred from the scenario's parameters and initial values. Typed values
    that are negative or are not numbers are ignored.
    """
    scenario = request.preset
    for section in ("parameters", "initial"):
        given = request.get(Option(f"scenario.{section}", {}))
        for name in getattr(scenario, section):
            with suppress(InputError):
                if (value := parse_number(str(given.get(name)), name)) >= 0:
                    scenario = scenario.with_values({name: value})
    return population_scale_from_preset(scenario)


def _scenario_slider(
    defaults: Scenario, path: str, label: str, class_name: str = "", **spec: Any
) -> Component:
    """Return a slider for the value at this path of the scenario, such as "parameters.b".

    Its reset button restores the value in `defaults`.
    """
    model = defaults.declaration
    name = path.rpartition(".")[2]
    default, published = (
        each.days if name == "days" else each.value_of(name)
        for each in (defaults, preset_scenario(model, model.sourced_values.preset))
    )
    spec |= {
        "name": name,
        "symbol": None if name == "days" else letter_and_subscript(order_symbol(model, name)),
    }
    spec["source"] = {"value": published, "kind": model.origin_of_value(name, published)}
    return slider(Option(f"scenario.{path}", default), label, class_name, **spec)


def _parameter_slider(defaults: Scenario, scale: float, parameter: Parameter) -> Component:
    """Return the slider for a model parameter, with its range adjusted by the population scale."""
    low, high, log = defaults.declaration.slider_range(parameter.name, defaults.preset)
    factor = scale**parameter.scaling
    spec: JsonObject = {
        "low": low * factor,
        "high": high * factor,
        "log": log,
        "unit": parameter.unit,
    }
    spec |= {"zero": log and parameter.domain != "positive", "added": parameter.added}
    return _scenario_slider(
        defaults, f"parameters.{parameter.name}", parameter.label, help=parameter.help, **spec
    )


def _initial_value_slider(defaults: Scenario, compartment: Compartment) -> Component:
    """Return the log-scale slider for the size of a compartment on day 0."""
    model = defaults.declaration
    total = sum(defaults.initial[model.names[row]] for row in model.rows[compartment.species])
    total = total or defaults.population or 1.0
    spec: JsonObject = {"low": total * 1e-5, "high": total * 2, "log": True, "zero": True}
    spec |= {
        "unit": SPECIES_LABELS[compartment.species],
        "added": compartment.added,
        "help": msg("How many are in this class on day 0."),
    }
    return _scenario_slider(defaults, f"initial.{compartment.name}", compartment.label, **spec)


def _horizon_variant_and_solver_inputs(request: Request, defaults: Scenario) -> list[Component]:
    """Return the controls for the days simulated, the variant of the equations and the solver.

    The dropdown for the variant (form) is left out if the model has only one.
    """
    method = Option("scenario.solver.method", "adaptive")
    chosen = request.choice(method, SOLVER_METHOD_LABELS)
    forms = {name: capitalised(MODEL_FORM_LABELS[name]) for name in request.model.forms}
    horizon: JsonObject = {"low": 10, "high": MAX_HORIZON_DAYS, "log": True, "whole": True}
    accuracy_field = text_field(Option("scenario.solver.step", 0.1), msg("Step, in days"))
    if chosen == "adaptive":
        tolerance = Option("scenario.solver.tolerance", 1e-4)
        accuracy_field = text_field(tolerance, msg("Tolerance, as a share of each peak"))
    denominator = select(
        Option("scenario.solver.denominator", "step"), msg("Denominator"), NSFD_DENOMINATOR_LABELS
    )
    fields = [
        _scenario_slider(
            defaults,
            "days",
            msg("Horizon"),
            unit=msg("days"),
            help=msg("Up to 100 years."),
            **horizon,
        )
    ]
    if len(forms) > 1:
        fields.append(select(Option("scenario.form", defaults.form), msg("Form"), forms))
    fields += [select(method, msg("Method"), SOLVER_METHOD_LABELS), accuracy_field]
    if chosen == "nsfd":
        fields.append(denominator)
    return fields


def _daily_controls_notice(request: Request) -> list[Component]:
    """Return a note and a button if the scenario holds a value a day for some parameters."""
    if not (controls := request.get(Option("scenario.controls", {}))):
        return []
    words = msg(
        "These follow a value for each day, and not their sliders: {names}.",
        names=join_with_conjunction(controls, "and"),
    )
    remove = button(
        msg("Use the sliders instead"), command={"name": remove_daily_controls.__name__}
    )
    return [note(words), html.Div(remove, className="buttons extra")]


@command_reading("scenario")
def remove_daily_controls(request: Request) -> JsonObject:
    """Remove the scenario's controls by the day."""
    return {"set": {"scenario.controls": None}, "undo": msg("The daily controls were removed.")}


def _collapsible_section(
    title: str, fields: Sequence[Component | None], is_open: bool = False
) -> Component | None:
    """Return the fields in a collapsible section with this title, or None if there are none."""
    parts = [html.Summary(title), html.Div([each for each in fields if each is not None])]
    return html.Details(parts, className="extra", open=is_open or None) if fields else None


@form_region("pickers", reads=FIT_ESTIMATE_PATHS)
def model_and_preset_region(request: Request) -> list[Component]:
    """Render the dropdowns for the model and the preset, with a button to reset edited values."""
    model = request.model
    preset = starting_preset_scenario(request)
    origin = msg("Values for no real place.")
    if preset.preset == "paper":
        origin = msg("The paper's values, where it gives them.")
    unmodified = {
        "season": {"strength": 0},
        "contact_curve": [],
        "orders": [],
        **editable_scenario_json(preset),
    }
    presets = select(
        Option("scenario.preset"), msg("Preset"), PRESET_LABELS, command="choose_preset"
    )
    words = {"label": msg("Preset modified"), "undo": msg("Reset all to the preset")}
    if model.text:
        origin = ""
        words = {"label": msg("Moved from the text"), "undo": msg("Reset all to the text")}
        unmodified = {key: unmodified[key] for key in ("preset", "parameters", "initial")}
    if request.is_fitted:
        origin = msg("Fitted to case counts.")
    return [
        form_row(
            select(
                Option("scenario.model"), msg("Model"), MODEL_TITLES, "wide", command="choose_model"
            ),
            presets if len(model.presets) > 1 else None,
        ),
        note(f"{model.summary} {origin}", "hint extra"),
        widget("modified", {"preset": unmodified, "command": "choose_preset", **words}),
    ]


@form_region("controls", "scenario.solver.method", "scenario.start_date", reads=FIT_ESTIMATE_PATHS)
def scenario_controls_region(request: Request) -> list[Component | None]:
    """Render the sidebar's main sliders, and collapsible sections for all other values.

    The main sliders are α and, where the model has them, contact, saturation, vaccination and
    quarantine. They reset to the fitted values if there is a fit, or else to the preset's.
    """
    model = request.model
    scale = population_scale_factor(request)
    defaults = request.fitted_scenario or scale_population_by(
        starting_preset_scenario(request), scale
    )
    if request.fitted_scenario:
        contact_unit = msg("× the fitted")
    elif model.text:
        contact_unit = msg("× the text's")
    else:
        contact_unit = msg("× the preset's")
    used = used_parameter_names(model, request.preset.form)

    def sliders(lever: str | None) -> list[Component]:
        return [
            _parameter_slider(defaults, scale, p)
            for p in model.parameters
            if p.lever == lever and p.name in used and p.domain != "order"
        ]

    alpha_slider = _scenario_slider(
        defaults,
        "alpha",
        msg("Order"),
        "lever",
        low=MIN_ALPHA,
        high=1,
        step=0.01,
        **_ALPHA_SLIDER_TEXTS,
    )
    lever_parameter_sliders = [
        part
        for lever, words in LEVER_TEXTS.items()
        if (own := sliders(lever))
        for part in (html.H3(words.title), *own)
    ]
    operator = select(
        Option("scenario.operator", defaults.operator), msg("Operator"), FRACTIONAL_OPERATOR_LABELS
    )
    below_alpha = [
        *(_parameter_slider(defaults, 1.0, p) for p in model.parameters if p.domain == "order"),
        *own_order_sliders(request, defaults),
        *_daily_controls_notice(request),
    ]
    more = [
        _collapsible_section(
            msg("Your population"),
            [*population_and_start_date_inputs(request), initial_immunity_slider(defaults)],
        ),
        _collapsible_section(msg("An order for a species or a class"), order_inputs(request)),
        _collapsible_section(msg("Each lever's own parameters"), lever_parameter_sliders),
        _collapsible_section(msg("All other parameters"), sliders(None))
        if model.has_paper
        else None,
        _collapsible_section(
            msg("Initial values"),
            [_initial_value_slider(defaults, each) for each in model.compartments],
        ),
        _collapsible_section(
            msg("Horizon, form and solver"), _horizon_variant_and_solver_inputs(request, defaults)
        ),
    ]
    return [
        html.Div([alpha_slider, operator], className="memory"),
        html.Div(below_alpha, className="own-order") if below_alpha else None,
        *(
            lever_slider(defaults, request.preset.form, scale, lever, contact_unit)
            for lever in LEVER_TEXTS
        ),
        None
        if model.has_paper
        else _collapsible_section(msg("Parameters"), sliders(None), is_open=True),
        _collapsible_section(
            msg_as("yearly cycle", "Season"), season_inputs(defaults, start_date_if_valid(request))
        ),
        _collapsible_section(msg("More"), more),
    ]
