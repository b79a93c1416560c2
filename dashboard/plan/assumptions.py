"""The Plan page's "What was assumed" tab: the horizon, and the fit or scenario behind the plan."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.explore.opening import changes_to_save_model_text_as_draft
from dashboard.explore.options import TRAJECTORY_TAB_OPTION
from dashboard.fit.report_parts import observed_data_sentences
from dashboard.fit.settings import immune_and_reported_share_fields
from dashboard.plan import uncertainty
from dashboard.plan.answer import inspect_fit
from dashboard.plan.plan_request import PlacePlanRequest, PlanRequest, require_plan_request
from dashboard.ui.registry import command
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, day_or_date_field, form_row
from models.errors import InputError
from models.fitting.stored import StoredFit
from models.language import msg
from models.number_format import format_amount
from models.planning.assumptions import action_assumptions, plan_assumptions
from models.scenario import Scenario
from models.workspace.parts import JsonObject, to_stored_json

_FIT_IS_IN_EXPLORE_NOTICE = msg("The fit is now the scenario in Explore.")


def assumption_sentences_by_heading(request: PlanRequest) -> dict[str, list[str]]:
    """Return sentences on what the plan rests on, by heading. They name no model and no α."""
    plan = request.plan
    actions = action_assumptions(plan)
    if not request.is_fitted:
        made_up = msg(
            "A made-up outbreak among {population} people, as it was set in Explore. It is a "
            "scenario, and no forecast.",
            population=format_amount(request.scenario.population),
        )
        return {msg("Assumed"): [made_up, *actions]}
    found = {msg("Assumed"): [*actions, *plan_assumptions(plan, request.hospital)]}
    if not request.fit:
        return found
    observed = observed_data_sentences(request.fit, request.observed)
    return {msg("Observed"): [*observed, *request.fit.remarks]} | found


def assumption_fields(plan_request: PlanRequest) -> list[Component]:
    """Return the field for the plan's horizon, and the fields for its uncertain values.

    Those are the immune and reported shares for a place, and parameter ranges for a scenario.
    """
    days = (
        plan_request.fit.central_scenario.days + plan_request.scenario_start_in_action_days
        if isinstance(plan_request, PlacePlanRequest)
        else ""
    )
    horizon = day_or_date_field(
        plan_request.field_option("days", days),
        msg("Count cases up to"),
        plan_request.action_day_zero_date,
    )
    if not isinstance(plan_request, PlacePlanRequest):
        return [form_row(horizon), *uncertainty.parameter_range_fields(plan_request)]
    return [form_row(*immune_and_reported_share_fields(plan_request), horizon)]


def assumptions_panel(plan_request: PlanRequest) -> list[Any]:
    """Return lists of what was observed and assumed.

    A place's plan also gets buttons that open its fit. The Explore scenario gets the uncertainty
    bands instead.
    """
    lists = [
        html.Div([html.H3(title), html.Ul([html.Li(text) for text in texts])])
        for title, texts in assumption_sentences_by_heading(plan_request).items()
    ]
    shown = html.Div(lists, className="grounds")
    if not isinstance(plan_request, PlacePlanRequest):
        return [shown, *uncertainty.uncertainty_panel(plan_request)]
    buttons = [
        None
        if plan_request.is_next_season
        else button(msg("See the fit"), command={"name": inspect_fit.__name__}),
        button(msg("Open it in Explore"), command={"name": explore_plan.__name__}),
    ]
    return [shown, html.Div(buttons, className="buttons")]


def _open_fit_in_explore_reply(
    request: Request, fit: StoredFit, scenario: Scenario, words: str
) -> JsonObject:
    """Return the command response that makes this scenario, with its fit, the one in Explore."""
    changes = changes_to_save_model_text_as_draft(request) | {
        "scenario": scenario.to_json(),
        "fit": to_stored_json(fit),
        "view.resources": request.place.resources.to_json(),
        TRAJECTORY_TAB_OPTION.path: "new_cases",
        **dict.fromkeys(("baseline", "ranges", "lesson")),
    }
    if not request.has_model_of(scenario):
        changes["choices"] = {}
    elif problem := request.workspace.scenario.get("control"):  # a fit says nothing of it
        changes["scenario"] = scenario.to_json() | {"control": problem}
    return {"set": changes, "page": "explore", "earlier": "fit", "undo": words}


@command
def explore_plan(request: Request) -> JsonObject:
    """Open the Explore page. A plan for a place's counts first becomes Explore's scenario.

    It takes its actions along only if the user has made them, and then says so.
    """
    plan_request = require_plan_request(request)
    if not isinstance(plan_request, PlacePlanRequest):
        return {"page": "explore"}
    scenario = plan_request.scenario.replace(name=plan_request.plan_name_unless_taken)
    words = msg("The fit is now the scenario in Explore, with the plan's actions.")
    if not (scenario.interventions and plan_request.season_plans.plan.is_edited_by_user):
        scenario, words = scenario.replace(interventions=[]), _FIT_IS_IN_EXPLORE_NOTICE
    return _open_fit_in_explore_reply(request, plan_request.stored_fit, scenario, words)


@command
def explore_fit(request: Request) -> JsonObject:
    """Make the fit that the Fit page shows the scenario in Explore, with no action."""
    shown = request.workspace.session.shown_fit
    if not (shown and (fit := StoredFit.read(shown)).central_scenario):
        raise InputError(msg("This page shows no fit yet; fit a model first."))
    return _open_fit_in_explore_reply(request, fit, fit.central_scenario, _FIT_IS_IN_EXPLORE_NOTICE)
