"""The Optimal control tab: the best controls over time, what they avert, and the strategies."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.analyse.common import AnalysisTab
from dashboard.figures.basics import Json
from dashboard.figures.control_figures import controls_figure, with_and_without_figure
from dashboard.figures.result_tables import result_table_components
from dashboard.ui.request import Request
from dashboard.ui.widgets import chart, chart_legend, note, warning_list
from models.control.editing import problem_or_example, with_problem
from models.control.result import optimal_control
from models.control.words import control_headline
from models.language import msg
from models.paper.tables import strategies_table


def _chart_with_legend(drawn: Json, title: str) -> Component:
    return html.Div([chart(drawn, title, titled=True), chart_legend(drawn)], className="stack")


def _render_optimal_control(request: Request) -> list[Any]:
    """Solve the scenario's problem, or else the worked example, for every strategy."""
    scenario = request.scenario
    stated = with_problem(scenario, problem_or_example(scenario))
    found = optimal_control(stated, True, request.progress)
    charts = [
        _chart_with_legend(
            controls_figure(found.run.scenario, found.problem.ranges), msg("The best controls")
        ),
        _chart_with_legend(
            with_and_without_figure(found, found.main_series), msg("With and without them")
        ),
    ]
    return [
        note(control_headline(found.best, found.no_control), "answer"),
        html.Div(charts, className="halves"),
        warning_list(found.warnings),
        *result_table_components(strategies_table(found)),
    ]


CONTROL_ANALYSIS = AnalysisTab(
    msg("Optimal control"),
    msg("The use of each control over time that best trades illness against cost."),
    lambda request: [],  # its form follows every edit, so it is a region of its own
    _render_optimal_control,
)
