"""The Optimal control tab's form, which stores only a valid control problem in the scenario."""

from dash import html
from dash.development.base_component import Component

from dashboard.analyse.common import ACTIVE_ANALYSIS_TAB_OPTION
from dashboard.figures.control_figures import control_label
from dashboard.ui.options import Option
from dashboard.ui.registry import command_reading, region
from dashboard.ui.request import Request, parse_number_in_range
from dashboard.ui.widgets import button, form_row, note, text_field, toggle_chips
from models import InputError, Scenario, resolve
from models.control.editing import (
    problem_or_example,
    problem_with_no_controls,
    weight_of_control,
    with_controls,
    with_problem,
    with_weight,
)
from models.core.constants import MAX_PARAMETER_OR_CLASS_VALUE
from models.core.declaration import ControlProblem
from models.core.domains import value_limits
from models.core.notation import round_trip_number_text
from models.core.objective import control_names
from models.language import msg
from models.number_format import parse_number
from models.workspace.parts import JsonObject

CONTROL_TAB = "control"
_CONTROL_PATH = "scenario.control"
_MOST_CHIPS_SHOWN_AT_FIRST = 24


def _shown_problem(scenario: Scenario) -> ControlProblem:
    """Return the scenario's problem, the worked example, or failing that one with no controls."""
    try:
        return problem_or_example(scenario)
    except InputError:  # the result below gives the reason
        return problem_with_no_controls(scenario.declaration)


@command_reading("scenario")
def change_control_problem(
    request: Request, part: str, value: object, control: str = ""
) -> JsonObject:
    """Change the "controls", what to "minimise", or one control's "low", "high" or "weight".

    The worked example thereby becomes the user's own. Raises InputError, and changes nothing, if
    the problem would be wrong.
    """
    scenario = request.scenario
    problem, notice = _shown_problem(scenario), None
    if part == "controls" and isinstance(value, list):
        allowed = control_names(request.model, scenario.form)
        if not (names := [name for name in value if name in allowed]):
            raise InputError(msg("The problem needs a control; tick another before this one goes."))
        problem = with_controls(scenario, problem, names)
    elif part == "minimise":
        problem = problem._replace(minimise=str(value))
    elif part == "weight" and control in problem.ranges:
        label = msg("The weight of {name}", name=control)
        weight = parse_number_in_range(str(value), label, 0, MAX_PARAMETER_OR_CLASS_VALUE)
        problem = with_weight(problem, control, weight)
    elif part in ("low", "high") and control in problem.ranges:
        low, high = problem.ranges[control]
        if part == "low":
            width, low = (
                high - low,
                parse_number(str(value), msg("The low end of {name}", name=control)),
            )
            if low >= high:  # the high end is typed next
                high = min(float(f"{low + width:.6g}"), value_limits(request.model, control)[1])
                notice = msg(
                    "The high end of {name} has moved up to {high:g}.", name=control, high=high
                )
        else:
            high = parse_number(str(value), msg("The high end of {name}", name=control))
        problem = problem._replace(ranges={**problem.ranges, control: (low, high)})
    checked = resolve(with_problem(scenario, problem)).to_json()["control"]
    return {"set": {_CONTROL_PATH: checked}, "notice": notice}


@command_reading("scenario")
def reset_control_problem(request: Request) -> JsonObject:
    """Remove the user's problem, so that the text's or the worked example shows again."""
    return {"set": {_CONTROL_PATH: None}, "undo": msg("The control problem was reset.")}


def _bound(part: str, shown: object, control: str = "") -> tuple[Option, JsonObject]:
    """Return an option under which nothing is stored, and the command that its control runs."""
    arguments = {"part": part, "control": control}
    option = Option(f"session.control.{part}_{control}", shown)
    return option, {"command": change_control_problem.__name__, "arguments": arguments}


def _control_row(scenario: Scenario, problem: ControlProblem, name: str) -> Component:
    low, high = problem.ranges[name]
    numbers = {
        "low": (low, msg("{name} at least", name=name)),
        "high": (high, msg("{name} at most", name=name)),
        "weight": (weight_of_control(problem, name), msg("Weight of {name}", name=name)),
    }
    fields = []
    for part, (value, label) in numbers.items():
        if value is not None:
            option, spec = _bound(part, round_trip_number_text(value), name)
            fields.append(text_field(option, label, **spec))
    return form_row(html.B(control_label(scenario, name)), *fields)


@region("control-form", "scenario", ACTIVE_ANALYSIS_TAB_OPTION.path, pausable=False)
def control_form_region(request: Request) -> list[Component | None]:
    """Render the controls to tick, each one's range and weight, and what is minimised."""
    if request.get(ACTIVE_ANALYSIS_TAB_OPTION) != CONTROL_TAB:
        return []
    is_own = request.get(Option(_CONTROL_PATH))
    label = (
        msg("Back to the text's problem") if request.model.control else msg("Back to the example")
    )
    reset = (
        html.Div(
            button(label, command={"name": reset_control_problem.__name__}), className="buttons"
        )
        if is_own
        else None
    )
    try:
        scenario = request.scenario
    except InputError:  # the result below gives the reason
        return [reset]
    problem = _shown_problem(scenario)
    chips = [
        {"label": control_label(scenario, name), "values": [name]}
        for name in control_names(request.model, scenario.form)
    ]
    ticked, ticking = _bound("controls", [*problem.ranges])
    minimised, typing = _bound("minimise", problem.minimise)
    example = msg(
        "This is a worked example, with invented weights. Change anything to make it yours."
    )
    return [
        html.Details(
            [
                html.Summary(msg("Tick the controls")),
                toggle_chips(ticked, msg("Controls"), chips, **ticking),
            ],
            open=len(chips) <= _MOST_CHIPS_SHOWN_AT_FIRST or None,
        ),
        html.Div(
            [_control_row(scenario, problem, name) for name in problem.ranges],
            className="control-rows",
        ),
        form_row(
            text_field(
                minimised,
                msg("Minimise the integral of"),
                "whole-row",
                words=True,
                pairs=True,
                **typing,
            )
        ),
        reset or note("" if scenario.control_problem else example),
    ]
