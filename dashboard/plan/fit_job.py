"""The top of the Plan page: the choice of what to plan for, and the job that fits the counts."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import (
    AS_OF_DATE_IS_SERIES_END_OPTION,
    DELAY_CORRECTION_OPTION,
    incomplete_counts_warning_and_fix,
    reporting_delay_settings,
)
from dashboard.cases.population import POPULATION_OPTION, has_population, population_field
from dashboard.cases.series import (
    CHANGES_TO_CLEAR_SHOWN_FIT,
    FIT_DATE_OPTIONS_BY_LABEL,
    FIT_SERIES_DEPENDENCY_PATHS,
    OUTLOOK_END_DATE_OPTION,
    PLACE_NAME_OPTION,
    UPLOAD_PENDING_OPTION,
    current_case_counts,
    current_place_name,
    series_in_fit_window,
    series_to_fit_known_on_as_of_date,
)
from dashboard.fit.handover import fit_inputs_digest, options_and_model_for_plan
from dashboard.fit.settings import (
    FIT_DEPENDENCY_PATHS,
    PERCENT_IMMUNE_OPTION,
    immunity_dropdown,
    model_to_fit,
)
from dashboard.plan.actions import default_action_json
from dashboard.plan.plan_request import (
    CURRENT_FIT_INPUTS_HASH_OPTION,
    PLAN_FOR_COUNTS_OR_SCENARIO_OPTION,
    PLANNING_FOR_DEFAULT_PATHS,
    NextSeasonPlanRequest,
    PlacePlanRequest,
    PlanRequest,
    is_planning_for_counts,
    place_plan_request,
)
from dashboard.plan.sentences import fitted_counts_label
from dashboard.ui.options import Option
from dashboard.ui.registry import command, form_region, region
from dashboard.ui.request import FIT_ESTIMATE_PATHS, Request
from dashboard.ui.widgets import button, form_row, note, select, text_field, workspace_update_widget
from models import InputError
from models.fitting.for_plan import fit_for_plan, may_end_in_late_reports, with_usual_season
from models.fitting.stored import StoredFit
from models.language import as_plain_english, localised_date, msg
from models.workspace.dated_actions import are_plan_dates_within_fit
from models.workspace.parts import JsonObject, changed_values_by_path
from models.workspace.place import CurrentPlan


def _changes_to_clear_fit_dates(request: Request) -> JsonObject:
    """Return the workspace changes that clear the Fit page's dates, to fit the latest season."""
    return (
        request.changes_for_open_place(
            {each.path: "" for each in FIT_DATE_OPTIONS_BY_LABEL.values()}
        )
        | CHANGES_TO_CLEAR_SHOWN_FIT
    )


def _place_choice_labels(request: Request) -> dict[str, str]:
    """Return the dropdown's items for planning from the open place's counts, by their values."""
    place = str(current_place_name(request))[:60] or msg("Your file")
    this_season = msg("{place}, this season", place=place)
    with suppress(InputError):
        last_day = localised_date(series_to_fit_known_on_as_of_date(request).last_day)
        this_season = (
            msg("{place}, counts to {last_day}", place=place, last_day=last_day)
            if _has_own_fit_dates(request)
            else msg("{place}, this season (counts to {last_day})", place=place, last_day=last_day)
        )
    return {
        PlacePlanRequest.planning_for: this_season,
        NextSeasonPlanRequest.planning_for: msg("{place}, next season", place=place),
    }


def _has_own_fit_dates(request: Request) -> bool:
    return any(request.get(each) for each in FIT_DATE_OPTIONS_BY_LABEL.values())


def _scenario_choice_label(request: Request) -> str:
    """Return the dropdown label for the Explore scenario. A fitted one is named by its counts."""
    name = request.get(Option("scenario.name", ""))[:60]
    if name := fitted_counts_label(request.fit) if request.fit else name:
        return msg("The scenario in Explore: {name}", name=name)
    return msg("The scenario in Explore")


@form_region(
    "plan-head",
    PLAN_FOR_COUNTS_OR_SCENARIO_OPTION.path,
    *FIT_SERIES_DEPENDENCY_PATHS,
    PERCENT_IMMUNE_OPTION.path,
    reads=(*PLANNING_FOR_DEFAULT_PATHS, *FIT_ESTIMATE_PATHS, POPULATION_OPTION.path),
)
def planning_for_dropdown_region(request: Request) -> Component:
    """Return the "Planning for" dropdown, with fields for a place's population and immunity."""
    items = {
        **_place_choice_labels(request),
        PlanRequest.planning_for: _scenario_choice_label(request),
    }
    if not is_planning_for_counts(request):
        chosen = select(
            PLAN_FOR_COUNTS_OR_SCENARIO_OPTION._replace(default=PlanRequest.planning_for),
            msg("Planning for"),
            items,
            "wider",
        )
        return html.Div(form_row(chosen), className="of-scenario")
    chosen = select(
        PLAN_FOR_COUNTS_OR_SCENARIO_OPTION._replace(default=PlacePlanRequest.planning_for),
        msg("Planning for"),
        items,
        "wider",
    )
    if request.get(UPLOAD_PENDING_OPTION):  # what is typed now would go to the place in use before
        return form_row(chosen)
    name = None
    if not current_case_counts(request).place:
        option = request.option_for_open_place(PLACE_NAME_OPTION)
        name = text_field(
            option, msg("Place name"), placeholder=msg("for the printout"), words=True
        )
    return form_row(chosen, population_field(request), immunity_dropdown(request), name)


def changes_to_store_fit_for_planning(request: PlacePlanRequest, fit: StoredFit) -> JsonObject:
    """Return the workspace changes that store this fit for the request's place and season.

    Actions that the user has edited keep their dates. If those are in another season, the actions
    become a kept plan. In that case, or if none were edited, a default action is suggested. A fit
    that held counts back is stored as out of date, so that it is made again with all of them.
    """
    assert fit.record
    before, digest = request.season_plans, fit_inputs_digest(request)
    inputs = "" if fit.record.held_back else digest
    after = before.replace(fit=fit.model_copy(update={"inputs": inputs}))
    is_edited = before.plan.is_edited_by_user
    if not (is_edited and are_plan_dates_within_fit(fit.record, before.plan.as_dated_plan)):
        suggested = [default_action_json(request.with_season_plans(fit=fit, plan=CurrentPlan()))]
        keeps_horizon = not is_edited and are_plan_dates_within_fit(
            fit.record, {"days": before.plan.days}
        )
        days = before.plan.days if keeps_horizon else ""
        plan = CurrentPlan(interventions=suggested, suggested=suggested, days=days)
        after = after.replace(plan=plan, kept=before.kept_plans_including_current())
    changes = changed_values_by_path(request.season_path, before, after)
    return request.changes_for_open_place(changes) | {CURRENT_FIT_INPUTS_HASH_OPTION.path: digest}


def _fit_page_notices(request: Request) -> list[Component]:
    """Return a notice, with a way back, for each choice on the Fit page that this plan follows."""
    offers = []
    if _has_own_fit_dates(request):
        undo = button(msg("Use the latest season"), set=_changes_to_clear_fit_dates(request))
        offers.append((msg("The window of counts was chosen on the Fit page."), undo))
    if request.place.fitting.for_plan:
        own = request.changes_for_open_place({"place.fitting.for_plan": None})
        undo = button(msg("Use the plan's own model"), set=own)
        offers.append((msg("The model was chosen on the Fit page."), undo))
    return [html.Div([html.Span(words), undo], className="hint offer") for words, undo in offers]


def _late_reports_prompt(request: Request) -> Component | None:
    """Return a question on whether a sharp drop in the last counts is due to late reports.

    Returns None if there is no such drop, if the fit ends before the counts do, or if a nowcast or
    the user's settings already account for it. The answer matters because a real decline leads to a
    very different plan.
    """
    cases = current_case_counts(request)
    series, lateness = series_in_fit_window(request), reporting_delay_settings(request, cases)
    if request.get(AS_OF_DATE_IS_SERIES_END_OPTION) or not may_end_in_late_reports(
        series, lateness
    ):
        return None
    words, changes = incomplete_counts_warning_and_fix(
        cases.decoded().series.without_missing_ends()
    )
    answers = [
        button(msg("Read it as of its own end"), "primary", set=changes),
        button(
            msg("My counts are finished"),
            set=CHANGES_TO_CLEAR_SHOWN_FIT | {DELAY_CORRECTION_OPTION.path: "none"},
        ),
    ]
    return html.Div([html.Span(words), *answers], className="caution offer")


@region(
    "plan-fit",
    PLAN_FOR_COUNTS_OR_SCENARIO_OPTION.path,
    *FIT_DEPENDENCY_PATHS,
    "place.fit.inputs",
    "place.next_season.fit.inputs",
    reads=(*PLANNING_FOR_DEFAULT_PATHS, "place.plan", "place.kept", "dataset.table"),
    pausable=False,
)
def fit_counts_for_plan_region(request: Request) -> list[Any]:
    """Fit the place's counts unless the stored fit is current, and return a workspace update.

    If something is missing, such as the population, return a prompt for it instead. Returns [] when
    planning for the Explore scenario.
    """
    if not is_planning_for_counts(request):
        return []
    unfitted = workspace_update_widget({CURRENT_FIT_INPUTS_HASH_OPTION.path: None})
    if not (request.get(UPLOAD_PENDING_OPTION) or has_population(request)):
        words = msg(
            "How many people live in {place}? Type the population.",
            place=current_place_name(request) or msg("this place"),
        )
        return [unfitted, note(words, "answer")]
    plan_request, notices = place_plan_request(request), _fit_page_notices(request)
    try:
        if question := _late_reports_prompt(request):
            return [unfitted, question]
        stored = plan_request.season_plans.fit
        if stored and stored.inputs == fit_inputs_digest(request):
            is_current = {CURRENT_FIT_INPUTS_HASH_OPTION.path: stored.inputs}
            return [workspace_update_widget(is_current), *notices]
        fit = _fit_as_background_job(plan_request)
    except InputError as error:
        return [unfitted, note(error.message, "error"), *notices]
    return [workspace_update_widget(changes_to_store_fit_for_planning(plan_request, fit)), *notices]


def _fit_as_background_job(request: PlacePlanRequest) -> StoredFit:
    """Return a new fit for the request's place and season. Raises InputError."""
    series, (options, model) = series_in_fit_window(request), options_and_model_for_plan(request)
    request.require_background_job()
    source, place = current_case_counts(request).source, current_place_name(request)
    return fit_for_plan(
        series,
        options,
        model,
        request.is_next_season,
        request.progress,
        source,
        as_plain_english(place),
    )


@command
def use_fit(request: Request, fit: JsonObject, place: str, is_own: bool = False) -> JsonObject:
    """Store the Fit page's fit for the open place, and go to the Plan page.

    From then on the place's plans use the Fit page's model and settings, unless the fit `is_own`,
    the one that they stand on already. The fit's model becomes the chosen one, as a fit from the
    ranking may be of another. Raises InputError if `place`, for which the fit was made, is no
    longer the open place.
    """
    stored = StoredFit.read(fit)
    if not stored.record or place != request.dataset.open:
        raise InputError(msg("That fit is of another place; fit these counts again."))
    changes: JsonObject = {PLAN_FOR_COUNTS_OR_SCENARIO_OPTION.path: PlacePlanRequest.planning_for}
    if is_own:
        return {"set": changes, "page": "plan"}
    settings = request.place.fitting.replace(for_plan=True)
    if (model := stored.record.central_scenario.model) != model_to_fit(request).id:
        settings = settings.replace(model=model, freed={})
    dataset = request.dataset.with_open_place_settings(request.place.replace(fitting=settings))
    chosen = place_plan_request(Request.copy_of(request, dataset=dataset), is_next_season=False)
    changes |= request.dataset.json_changes_to(dataset)
    with suppress(InputError):  # the Plan page names what is wrong
        series = series_in_fit_window(chosen)
        stored = with_usual_season(stored, series, *options_and_model_for_plan(chosen))
    return {"set": changes | changes_to_store_fit_for_planning(chosen, stored), "page": "plan"}


@command
def try_action(request: Request) -> JsonObject:
    """Go from the Outlook page to the Plan page, to plan from the same case counts.

    The Fit page's dates are reset to the latest season, unless they end where the outlook's counts
    end.
    """
    changes: JsonObject = {PLAN_FOR_COUNTS_OR_SCENARIO_OPTION.path: PlacePlanRequest.planning_for}
    outlook_end = (
        current_case_counts(request)
        .decoded()
        .window("", request.get(OUTLOOK_END_DATE_OPTION))
        .starts[-1]
    )
    with suppress(InputError):
        if series_in_fit_window(request).starts[-1] == outlook_end:
            return {"set": changes, "page": "plan"}
    return {"set": changes | _changes_to_clear_fit_dates(request), "page": "plan"}
