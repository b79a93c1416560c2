"""Replaces the current scenario with another, such as a preset, without losing the user's work."""

from dashboard.explore.controls import population_scale_factor, starting_preset_scenario
from dashboard.explore.population_controls import FIT_SET_ASIDE_MESSAGE, INTERVENTIONS_OPTION
from dashboard.ui.options import Option
from dashboard.ui.registry import command
from dashboard.ui.request import Request
from models import Scenario
from models.core.actions import supported_action_kinds
from models.core.declaration import TYPED_MODEL_ID
from models.core.measures import supported_measures
from models.language import join_sentences, msg
from models.resolution import preset_scenario
from models.runs.population import scale_population_by
from models.typed.model import typed_model
from models.typed.writing import example_model_text
from models.workspace.parts import JsonObject
from models.workspace.workspace import editable_scenario_json

ORDER_AND_CONTROL_KEYS = ("orders", "control", "controls")
ORDERS_OR_CONTROLS_SET_ASIDE_MESSAGE = msg(
    "The orders or controls that you had set are now under File, Earlier work."
)


def changes_to_save_model_text_as_draft(request: Request) -> JsonObject:
    """Return workspace changes that save the open typed model's text as the editor's draft.

    There are none if the model is built in, or if the draft already comes from this text.
    """
    text = request.workspace.scenario.get("equations")
    draft = request.workspace.draft
    if not text or (draft and draft.good == text):
        return {}
    return {"draft": {"text": text, "good": text}}


def changes_to_discard_draft_of_same_text(request: Request, scenario: JsonObject) -> JsonObject:
    """Return workspace changes that make the editor show the model text of a loaded scenario.

    They discard the editor's draft if it was made from that same text, as the draft would be shown
    instead. Otherwise there are none.
    """
    draft = request.workspace.draft
    return {"draft": None} if draft and draft.good == scenario.get("equations") else {}


def changes_to_open_scenario(request: Request, scenario: Scenario) -> JsonObject:
    """Return workspace changes that replace the current scenario with this one.

    They also clear the uncertainty ranges, a fit that is not comparable with the new scenario, and
    the chart choices if the model changes. The text of an open user-written model is kept as the
    editor's draft.
    """
    changes: JsonObject = {
        "scenario": editable_scenario_json(scenario),
        "ranges": [],
        **changes_to_save_model_text_as_draft(request),
    }
    if not (request.stored_fit and request.stored_fit.is_comparable_with(scenario)):
        changes["fit"] = None
    return changes if request.has_model_of(scenario) else {**changes, "choices": {}}


def is_changed_from_preset(request: Request) -> bool:
    """Return whether the scenario differs from its preset, or has uncertainty ranges."""
    preset = editable_scenario_json(starting_preset_scenario(request))
    own = {key: value for key, value in request.workspace.scenario.items() if value is not None}
    return own != preset or bool(request.workspace.ranges)


def open_scenario_reply(
    request: Request, scenario: Scenario, message: str, reason: str
) -> JsonObject:
    """Return a command reply that opens this scenario, and shows `message` with an Undo button.

    The message also says if a fit was set aside. If the user had changed the old scenario, it is
    saved under "Earlier work" with `reason`.
    """
    changes = changes_to_open_scenario(request, scenario)
    return {
        "set": changes,
        "undo": join_sentences(
            message, FIT_SET_ASIDE_MESSAGE if "fit" in changes and request.is_fitted else ""
        ),
        "earlier": reason if is_changed_from_preset(request) else None,
    }


def _load_preset_reply(request: Request, scenario: Scenario, message: str) -> JsonObject:
    """Return a command reply that opens a preset, with Undo only if the user had made changes."""
    if any(map(request.workspace.scenario.get, ORDER_AND_CONTROL_KEYS)):
        message = join_sentences(message, ORDERS_OR_CONTROLS_SET_ASIDE_MESSAGE)
    answer = open_scenario_reply(request, scenario, message, "preset")
    return answer if answer["earlier"] else answer | {"undo": None}


@command
def choose_preset(request: Request, value: str) -> JsonObject:
    """Load the named preset of the current model. For a typed model, restore its text's values."""
    preset = preset_scenario(request.model, value)
    if not request.model.text:
        return _load_preset_reply(request, preset, msg("Preset loaded."))
    values = {
        f"scenario.{key}": editable_scenario_json(preset)[key] for key in ("parameters", "initial")
    }
    return {"set": values, "undo": msg("The text's values are back.")}


def _starting_scenario_for_model(request: Request, model: str) -> Scenario:
    """Return the scenario to open when the user switches to this model.

    Between built-in models, the name of the preset and the population's scale are kept. For the
    user's own model, it comes from their last valid text, or else from an example.
    """
    if model == TYPED_MODEL_ID:
        return preset_scenario(
            typed_model(request.last_valid_typed_equations or example_model_text())
        )
    if request.model.text:
        return preset_scenario(model)
    return scale_population_by(
        preset_scenario(model, request.preset.preset), population_scale_factor(request)
    )


@command
def choose_model(request: Request, value: str) -> JsonObject:
    """Switch to the model named `value`, carrying over what applies to it.

    The start date is kept, as are the actions that the new model offers. So are the season and
    contact curve, unless they were fitted or the new model has no biting rate. The population's
    scale is kept only between built-in models.
    """
    scenario = _starting_scenario_for_model(request, value)
    answer = _load_preset_reply(request, scenario, msg("Model changed."))
    offered = {
        *supported_measures(scenario.declaration),
        *supported_action_kinds(scenario.declaration),
    }
    entries = (each for each in request.get(INTERVENTIONS_OPTION) if isinstance(each, dict))
    answer["set"]["scenario"] |= {
        "interventions": [each for each in entries if each.get("action") in [*offered]],
        "start_date": request.get(Option("scenario.start_date")),
    }
    # A fitted season suits only the model that it was fitted with.
    if not request.is_fitted and scenario.declaration.actions.bites:
        timing = {
            key: request.get(Option(f"scenario.{key}")) for key in ("season", "contact_curve")
        }
        answer["set"]["scenario"] |= {key: value for key, value in timing.items() if value}
    return answer | ({"page": "explore"} if value == TYPED_MODEL_ID else {})
