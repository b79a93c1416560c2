"""The Fit page's result: the conclusions, estimates, charts and diagnostics of a fit."""

from typing import Any

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.cases.series import series_in_fit_window
from dashboard.figures.result_tables import table_file_buttons
from dashboard.fit import figures
from dashboard.fit.handover import options_and_model_for_plan, use_fit_button_command
from dashboard.fit.model_ranking import model_ranking_components
from dashboard.fit.settings import (
    FIT_DEPENDENCY_PATHS,
    FIXED_VALUE_OPTIONS_BY_PARAMETER,
    fit_current_cases,
    fit_options,
)
from dashboard.ui.registry import region
from dashboard.ui.request import Request
from dashboard.ui.widgets import (
    button,
    chart,
    chart_grid,
    html_widget,
    note,
    table_html,
    warning_list,
)
from models.fitting import Fit, fit_and_rank_models
from models.fitting.for_plan import fit_this_season
from models.fitting.record import estimate_label, format_estimate_with_interval, prior_sentences
from models.language import as_plain_english, join_sentences, localised_number, msg
from models.number_format import format_reproduction_number
from models.paper.tables import fit_estimates_table


def _estimates_table(fit: Fit) -> Markup:
    """Return the table of estimates with 90% intervals, with a column for each fitted α."""
    candidates = [
        each for each in (fit.preferred_model, figures.non_preferred_alpha_fit(fit)) if each
    ]
    scenario = fit.preferred_model.scenario
    rows = [
        [
            estimate_label(scenario, name),
            *(format_estimate_with_interval(scenario, name, c.estimates[name]) for c in candidates),
        ]
        for name in fit.preferred_model.estimates
    ]
    r0_label = msg("R0, average season") if scenario.has_seasons else "R0"
    rows += [
        [r0_label, *(format_reproduction_number(c.r0) for c in candidates)],
        [
            msg("R² on the fitted counts"),
            *(localised_number(c.r_squared, ".3f") for c in candidates),
        ],
        [msg("AICc (lower is better)"), *(localised_number(c.aicc, ".1f") for c in candidates)],
    ]
    titles = [
        msg("Ordinary model, α = 1")
        if c.scenario.lowest_order == 1
        else msg("α = {alpha:g}", alpha=1)
        if c.scenario.alpha == 1
        else msg("With memory")
        for c in candidates
    ]
    return table_html([msg("Estimate (90% interval)"), *titles], rows)


def _fit_buttons(request: Request, fit: Fit) -> Component:
    """Return the buttons that take the fit to Plan or Explore, and one for the other α."""
    use, is_behind_plan = use_fit_button_command(request, fit), _shows_fit_behind_plan(request)
    buttons = [
        button(msg("Back to the plan"), "primary exported", command=use | {"is_own": True})
        if is_behind_plan
        else button(msg("Use this fit"), "primary exported", command=use),
        button(msg("Open it in Explore"), command={"name": "explore_fit"}),
    ]
    if (other := figures.non_preferred_alpha_fit(fit)) and not is_behind_plan:
        alpha = localised_number(other.scenario.alpha, ".2f")
        fixed = {FIXED_VALUE_OPTIONS_BY_PARAMETER["alpha"].path: as_plain_english(alpha)}
        label = msg("Fit again with α = {alpha}", alpha=alpha)
        buttons.append(button(label, set=request.changes_for_open_place(fixed)))
    return html.Div(buttons, className="buttons")


def _shows_fit_behind_plan(request: Request) -> bool:
    return request.workspace.session.fit == "plan"


def _fit_behind_plan_components(request: Request) -> list[Component | None]:
    """Return the fit that this season's plan stands on, under a line that says what it is."""
    series, (options, model) = series_in_fit_window(request), options_and_model_for_plan(request)
    request.require_background_job()
    words = msg(
        "This is the fit behind the plan. Unless you have chosen “Use this fit”, it is of the "
        "plan's own model, which has incubation, and not of the model above."
    )
    fit = fit_this_season(series, options, model, request.progress)
    return [note(words), *_single_fit_components(request, fit)]


def _diagnostic_charts(fit: Fit) -> list[Component]:
    """Return the residual chart, the chart of R0 against α if α was varied, and a note on them."""
    title = msg("Residuals, which should scatter within ± 2")
    charts = [chart(figures.residual_figure(fit), title, "small", titled=True)]
    hint = msg(
        "The band shows the scatter of counts around the curve, not the doubt about the curve."
    )
    if len(fit.by_order) > 1:
        charts.append(
            chart(
                figures.r0_against_alpha_figure(fit),
                msg("How R0 moves with α"),
                "small",
                titled=True,
            )
        )
        hint = join_sentences(
            hint,
            msg(
                "Each dot is a new fit with α held there, filled if it fits about as well as the "
                "best, so quote R0 only with its α."
            ),
        )
    return [chart_grid(charts), note(hint)]


def _single_fit_components(request: Request, fit: Fit) -> list[Component | None]:
    """Return all that the page shows of one model's fit: conclusions, charts and estimates."""
    series = fit.series
    chosen = fit.preferred_model
    is_peak_unseen = fit.ending.cause == "peak_unseen"
    figure = figures.fit_figure(fit)
    estimates = [html_widget(_estimates_table(fit)), table_file_buttons(fit_estimates_table(fit))]
    holdout_sentence = fit.held_back.comparison_sentence(series.period) if fit.held_back else ""
    return [
        *(note(text, "caution lead") for text in fit.faults),
        note(fit.ending.sentence, "caution lead" if is_peak_unseen else "answer"),
        note(fit.memory_verdict, "answer"),
        note(holdout_sentence, "answer"),
        _fit_buttons(request, fit),
        html.Div(
            [chart(figure, msg("The fitted curve")), html.Div(estimates, className="stack")],
            className="halves",
        ),
        warning_list(fit.warnings[1:] if is_peak_unseen else fit.warnings),
        note(join_sentences(*prior_sentences(fit.priors, chosen.scenario))),
        *_diagnostic_charts(fit),
    ]


@region("fit", "session.fit", *FIT_DEPENDENCY_PATHS, reads=("dataset.table",), pausable=False)
def fit_result_region(request: Request) -> list[Any]:
    """Run and show the fit or the model ranking that the user asked for, or else show a hint.

    The example is fitted unasked. Raises InputError if the counts or the settings cannot be used.
    """
    if _shows_fit_behind_plan(request):
        return _fit_behind_plan_components(request)
    is_example = not (request.dataset.series or request.workspace.session.unread)
    if not ((asked := request.workspace.session.fit) or is_example):
        hint = msg(
            "One season takes a few seconds to fit, and several years up to a minute. Changing "
            "the data or the settings clears the fit."
        )
        return [note(hint)]
    if asked != "all":
        return _single_fit_components(request, fit_current_cases(request))
    series = series_in_fit_window(request)
    options = fit_options(request)
    request.require_background_job()
    return model_ranking_components(request, fit_and_rank_models(series, options, request.progress))
