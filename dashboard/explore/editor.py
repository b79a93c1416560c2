"""The editor in which users type their own model, with what was inferred from it and warnings."""

from collections.abc import Mapping
from contextlib import suppress

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.opening import (
    ORDER_AND_CONTROL_KEYS,
    ORDERS_OR_CONTROLS_SET_ASIDE_MESSAGE,
    open_scenario_reply,
)
from dashboard.ui.options import Option
from dashboard.ui.registry import command, command_reading, form_region
from dashboard.ui.request import FIT_ESTIMATE_PATHS, Request
from dashboard.ui.widgets import (
    html_widget,
    join_html,
    note,
    select,
    text_field,
    warning_list,
    widget,
)
from models import InputError, Scenario, resolve
from models.core.declaration import SEASON_PARAMETERS, TIME_UNIT_LABELS, Model
from models.core.rates import dynamics_of
from models.language import join_sentences, msg
from models.number_format import format_amount
from models.pasting.rewriting import rewritten_text
from models.resolution import preset_scenario
from models.runs.reproduction import reason_r0_is_withheld
from models.runs.warnings import UNSTATED_ORDER_WARNING
from models.scenario import as_custom_model_json
from models.typed.editing import with_order_of_ordinary_derivatives, with_reading_stated
from models.typed.model import typed_model
from models.typed.source import ModelTextError
from models.workspace.parts import JsonObject, to_stored_json
from models.workspace.scenario_fields import parse_scenario_numbers
from models.workspace.workspace import editable_scenario_json

_SYNTAX_EXAMPLES = {
    "S' = -b*S*I/N": msg("A class and its rate; or dS/dt, or D^α S"),
    "S(0) = 990": msg("Where it starts"),
    "b = 0.3  # Bites": msg("A parameter, with its slider's label"),
    "N = S + I + R": msg("A helper"),
    "people: S susceptible, I ill": msg("Roles, if a guess is wrong; also mosquitoes:"),
    "contact: b": msg("A lever; also saturation:, vaccination:, quarantine:, mosquito death:"),
    "cases = sigma*E": msg("What to count; also deaths ="),
    "D^0.8 M = …": msg("An order of its own, beside another such as D^1 S"),
    "control: u 0 to 0.5": msg("A control, with a line like minimise = I + 500*u^2"),
    "dS <- -b*S*I/N": msg("Or paste R, MATLAB, Python, Julia, odin or LaTeX, whole"),
}


def model_text_warnings(scenario: Scenario) -> list[str]:
    """Return the warnings that are about the model's text, and so show beside the editor."""
    model = scenario.declaration
    reasons = [*model.withheld.values(), reason_r0_is_withheld(model, scenario.form)]
    order = [] if model.states_order else [UNSTATED_ORDER_WARNING]
    return [*filter(None, dict.fromkeys(reasons)), *model.notes, *order]


@form_region("editor-checks")
def model_text_warnings_region(request: Request) -> Component | None:
    """Render the warnings about likely mistakes in a typed model. A built-in model gives None."""
    if not request.model.text:
        return None
    return warning_list(model_text_warnings(request.preset)) or note(
        msg("The checks found no likely slip.")
    )


@form_region("editor-reading")
def model_text_reading_region(request: Request) -> list[Component] | None:
    """Render how the text was read, as fields that write their line into it when changed."""
    if not (reading := request.model.reading):
        return None
    labels = {
        "order": msg("Order"),
        "time": msg("Time in"),
        "ill": msg("Ill"),
        "population": msg("Population: {number}", number=format_amount(request.preset.population)),
        "cases": msg("New cases"),
    }
    fields = []
    for subject, label in labels.items():
        option = Option(f"session.reading.{subject}", reading[subject])  # nothing is stored there
        spec: JsonObject = {"command": state_reading.__name__, "arguments": {"subject": subject}}
        fields.append(
            select(option, label, TIME_UNIT_LABELS, subject, **spec)
            if subject == "time"
            else text_field(option, label, subject, words=True, pairs=True, **spec)
        )
    return fields


@form_region("editor-guesses")
def inferred_from_model_text_region(request: Request) -> Component | None:
    """Render what was inferred from a typed model's text, such as each compartment's role.

    Returns None for a built-in model.
    """
    if not request.model.text:
        return None
    return html_widget(_definition_list_html(request.model.guesses, "<dt>{}</dt><dd>{}</dd>"))


def _definition_list_html(entries: Mapping[str, str], pair: str) -> Markup:
    """Return an HTML definition list, with each entry formatted by the template `pair`."""
    pairs = join_html(Markup(pair).format(*entry) for entry in entries.items())
    return Markup('<dl class="pairs">{}</dl>').format(pairs)


def editor_cards() -> list[Component]:
    """Return the card with the equation editor, and the card of inferences and syntax examples.

    Both are visible only while the scenario uses a typed model.
    """
    spec = {"command": read_equations.__name__, "paths": ["scenario.equations", "draft"]}
    field = widget("editor", {"label": msg("Equations of your own model"), **spec})
    crib = html_widget(
        _definition_list_html(_SYNTAX_EXAMPLES, "<dt><code>{}</code></dt><dd>{}</dd>")
    )
    about = [
        html.H2(msg("Read from the text")),
        inferred_from_model_text_region.placeholder(),
        html.H3(msg("What a line can say")),
        crib,
    ]
    return [
        html.Section(
            [
                field,
                model_text_reading_region.placeholder(),
                model_text_warnings_region.placeholder(),
            ],
            className="card own-model equations",
        ),
        html.Section(about, className="card own-model guesses"),
    ]


def _scenario_after_text_edit(given: JsonObject, before: Scenario, after: Scenario) -> JsonObject:
    """Return the workspace's scenario, updated for an edit of the model's text.

    `before` and `after` are the scenarios that the old and the new text define. A value that the
    user set with a slider is kept, unless the edit changed that same value in the text.
    """
    old, new = editable_scenario_json(before), editable_scenario_json(after)
    scenario = dict(given)
    for key in ("parameters", "initial"):
        moved = given[key] if isinstance(given.get(key), dict) else {}
        scenario[key] = new[key] | {
            name: value
            for name, value in moved.items()
            if name in getattr(after, key) and name in getattr(before, key)
            if old[key].get(name) == new[key].get(name)
        }
    stated = {key: new[key] for key in ("equations", "alpha", "operator") if new[key] != old[key]}
    return scenario | stated


def _keys_that_text_outdates(given: JsonObject, before: Model, after: Model) -> list[str]:
    """Return those of the scenario's orders and controls that the edited text restates or lacks."""
    is_restated = {
        "orders": before.stated_orders != after.stated_orders,
        "control": before.control != after.control and after.control is not None,
        "controls": False,
    }
    outdated = []
    for key in filter(given.get, is_restated):
        try:
            resolve(parse_scenario_numbers(after.identifying_scenario_fields | {key: given[key]}))
        except InputError:
            outdated.append(key)
        else:
            outdated += [key] if is_restated[key] else []
    return outdated


def _is_another_model(before: str, after: str, fewest_lines: int = 4) -> bool:
    """Return whether the new text is another model, and no edit of the old one.

    It counts as an edit if at least a third of the shorter text's lines are in both, or if either
    text has under `fewest_lines`. Spaces, blank lines and repeats are ignored.
    """
    old, new = (
        {"".join(line.split()) for line in text.splitlines()} - {""} for text in (before, after)
    )
    fewer = min(len(old), len(new))
    return fewer >= fewest_lines and 3 * len(old & new) < fewer


def _has_same_dynamics(before: Scenario, after: Scenario) -> bool:
    """Return whether two scenarios of user-written models differ only in their text's wording.

    They must have the same rates, compartment roles, intervention parameters and values.
    """

    def meaning(scenario: Scenario) -> object:
        model = scenario.declaration
        parts = (
            dynamics_of(model, scenario.form).rates,
            model.rows,
            model.actions,
            model.stated_orders,
        )
        return parts, scenario.model_dump(exclude={"equations", "format"})

    return meaning(before) == meaning(after)


def _reply_to_use_text(request: Request, text: str, is_new: bool = False) -> JsonObject:
    """Return the reply that makes a valid text the scenario's model.

    Any fit is set aside unless the rates and values stay the same. A text that `is_new`, or is
    mostly new, also resets the slider values, interventions, season, ranges and chart choices.
    """
    after = preset_scenario(typed_model(text))
    if request.has_model_of(after):
        return {"set": {}}
    known = [*after.parameters, "alpha", *SEASON_PARAMETERS]
    changes: JsonObject = {
        "scenario": _scenario_after_text_edit(request.workspace.scenario, request.preset, after),
        "draft.good": text,
        "ranges": to_stored_json([each for each in request.workspace.ranges if each.name in known]),
    }
    outdated = _keys_that_text_outdates(
        request.workspace.scenario, request.model, after.declaration
    )
    if is_new or _is_another_model(str(request.preset.equations), text):
        outdated = [*filter(request.workspace.scenario.get, ORDER_AND_CONTROL_KEYS)]
        keys = ["parameters", "initial", "interventions"]
        keys += ["alpha", "operator"] if after.declaration.states_order else []
        changes["scenario"] |= {key: editable_scenario_json(after)[key] for key in keys}
        changes["scenario"] |= {"season": None, "contact_curve": None}
        changes |= {"ranges": [], "choices": {}}
    changes["scenario"] = {k: v for k, v in changes["scenario"].items() if k not in outdated}
    reply: JsonObject = {"set": changes}
    if outdated:
        words = ORDERS_OR_CONTROLS_SET_ASIDE_MESSAGE
        reply |= {"earlier": "edit", "notice": words}
    if request.fit and _has_same_dynamics(request.preset, after):
        changes["fit.record.scenario.equations"] = text
    elif request.is_fitted:
        words = msg("The fit is of the text as it was, and is now under File, Earlier work.")
        return reply | {"set": changes | {"fit": None}, "notice": words}
    return reply


def _reply_to_show_text(request: Request, text: str, words: str, is_new: bool) -> JsonObject:
    """Return the reply that puts a text in the editor with Undo, and uses it if it is valid."""
    try:
        reply = _reply_to_use_text(request, text, is_new)
    except ModelTextError:  # the editor's next check shows where
        reply = {"set": {}}
    good = reply["set"].pop("draft.good", request.preset.equations)
    return {
        "set": reply["set"] | {"draft": {"text": text, "good": good}},
        "undo": join_sentences(words, reply.get("notice")),
    }


def _fault_json(error: ModelTextError) -> JsonObject:
    return {"line": error.line, "column": error.column, "words": error.message}


def _reply_to_faulty_text(
    request: Request, text: str, error: ModelTextError, may_rewrite: bool
) -> JsonObject:
    """Return the text rewritten if it is a script or LaTeX and `may_rewrite`, or else its fault."""
    try:
        rewritten = rewritten_text(text)
    except ModelTextError as refusal:
        return {"fault": _fault_json(refusal)}
    if rewritten is None:
        return {"fault": _fault_json(error)}
    if not (may_rewrite and request.model.text):
        return {"fault": _fault_json(error) | {"is_rewritable": True}}
    with suppress(ModelTextError):
        rewritten = with_order_of_ordinary_derivatives(rewritten)
    words = msg("Rewritten as plain equations.")
    return _reply_to_show_text(
        request, rewritten, words, _is_another_model(str(request.preset.equations), rewritten, 1)
    )


@command_reading("scenario", "ranges", *FIT_ESTIMATE_PATHS)
def read_equations(request: Request, text: str, is_pasted: bool = False) -> JsonObject:
    """Parse the editor's text and make it the scenario's model.

    A script or LaTeX that `is_pasted` is rewritten first, and a new text with ordinary derivatives
    gets the line for its order. If the text has an error, reply with its position and message as
    `fault`, and change nothing. Nothing changes either if a built-in model is open, or if the text
    is already in use.
    """
    text, before = str(text), str(request.preset.equations)
    try:
        typed_model(text)
    except ModelTextError as error:
        return _reply_to_faulty_text(request, text, error, bool(is_pasted))
    if not request.model.text or text == before:
        return {}
    is_new = _is_another_model(before, text, fewest_lines=1)
    may_add_order = is_new or (is_pasted and request.model.states_order)
    if may_add_order and (stated := with_order_of_ordinary_derivatives(text)) != text:
        words = msg("The line “alpha = 1” was added.")
        return _reply_to_show_text(request, stated, words, is_new)
    return _reply_to_use_text(request, text)


@command_reading("scenario", "ranges", *FIT_ESTIMATE_PATHS)
def state_reading(request: Request, subject: str, value: str) -> JsonObject:
    """Write into the model's text the line for a field of its reading. Raises InputError."""
    if not request.model.text:
        return {}
    text = with_reading_stated(request.model.text, str(subject), str(value))
    return _reply_to_show_text(request, text, msg("The text now says so."), is_new=False)


@command
def edit_model(request: Request) -> JsonObject:
    """Convert the current model to text and open it in the editor. Raises InputError."""
    scenario = resolve(as_custom_model_json(request.scenario))
    words = msg("The model is now a text that you can change.")
    if has_draft := request.workspace.draft is not None:
        words = join_sentences(words, msg("Your earlier text is under File, Earlier work."))
    answer = open_scenario_reply(request, scenario, words, "edit")
    answer["set"]["draft"] = {"text": scenario.equations, "good": scenario.equations}
    earlier = "edit" if has_draft or request.is_fitted else None
    return answer | {"earlier": earlier, "scroll": "page-explore"}
