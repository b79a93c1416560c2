"""The Sweep tab: runs the scenario at several values of one parameter and compares the results."""

from dash.development.base_component import Component

from dashboard.analyse.common import AnalysisTab, selected_series_names, sweepable_parameter_labels
from dashboard.explore.options import series_axis_title, series_labels, series_toggle_buttons
from dashboard.figures.basics import Curve, Json, axis, time_series_figure
from dashboard.figures.palette import sequential_colours
from dashboard.figures.result_tables import table_file_buttons
from dashboard.ui.options import Option
from dashboard.ui.request import Request
from dashboard.ui.widgets import (
    chart,
    chart_grid,
    chart_legend,
    form_row,
    html_widget,
    select,
    table_html,
    text_field,
)
from models.analysis.sweep import MAX_SWEEP_VALUES, default_sweep_values, run_parameter_sweep
from models.core.domains import quantity_label
from models.dates import format_date_or_day_number, format_on_day
from models.language import localised_number, msg
from models.number_format import format_amount, format_reproduction_number, parse_number_list
from models.paper.tables import sweep_table
from models.runs.run import Run
from models.scenario import Scenario

SWEPT_PARAMETER_OPTION = Option("choices.sweep_parameter", "")
SWEEP_VALUES_OPTION = Option("choices.sweep_values", "")
SWEEP_SERIES_OPTION = Option("choices.sweep_series", ["ill"])


def _sweep_inputs(request: Request) -> list[Component]:
    """Return the inputs for the parameter to sweep, its values and the series to plot."""
    return [
        form_row(
            select(
                SWEPT_PARAMETER_OPTION,
                msg("Parameter"),
                sweepable_parameter_labels(request),
                also={SWEEP_VALUES_OPTION.path: ""},
            ),
            text_field(
                SWEEP_VALUES_OPTION, msg("Values"), placeholder=msg("around the current value")
            ),
        ),
        series_toggle_buttons(request.model, SWEEP_SERIES_OPTION, series_labels(request.model)),
    ]


def _run_sweep(request: Request) -> tuple[str, list[Run]]:
    """Return the swept parameter's name, and a run for each of its typed or default values."""
    name = request.choice(SWEPT_PARAMETER_OPTION, sweepable_parameter_labels(request))
    typed = request.get(SWEEP_VALUES_OPTION).strip()
    if typed:
        values = sorted(set(parse_number_list(typed, msg("Values"), MAX_SWEEP_VALUES)))
    else:
        values = default_sweep_values(request.scenario, name)
    return name, run_parameter_sweep(
        request.scenario, name, values, request.runner, request.progress
    )


def sweep_figure(scenario: Scenario, name: str, runs: list[Run], series: str) -> Json:
    """Return the chart of one series, with a curve for each swept value."""

    def curve(run: Run, colour: str) -> Curve:
        value = run.scenario.value_of(name)
        label = (
            msg("α = {value:g}", value=value)
            if name == "alpha"
            else msg("At {value:g}", value=value)
        )
        dash = "dash" if (name, value) == ("alpha", 1) else "solid"
        if name == "season_peak_day":
            label = msg("Most bites {day}", day=format_on_day(run.scenario, value))
        return Curve(run.series(series), label, colour, dash)

    model, colours = scenario.declaration, sequential_colours(len(runs))[::-1]
    curves = [curve(run, colour) for run, colour in zip(runs, colours, strict=True)]
    drawn = time_series_figure(scenario, curves, series_axis_title(model, series), from_zero=False)
    drawn["layout"]["legend"] = axis(quantity_label(model, name))  # for exports
    return drawn


def _sweep_charts(request: Request, name: str, runs: list[Run]) -> list[Component]:
    """Return a legend, and a chart of each chosen series."""
    figures = {}
    for series in selected_series_names(request, SWEEP_SERIES_OPTION):
        title = series_labels(request.model)[series]
        figures[title] = sweep_figure(request.scenario, name, runs, series)
    return [
        chart_legend(figures[title], sweepable_parameter_labels(request)[name]),
        chart_grid([chart(drawn, title, titled=True) for title, drawn in figures.items()]),
    ]


def _render_sweep(request: Request) -> list[Component]:
    """Return the sweep's charts, and a table of R0, the peak and the cases at each value."""
    name, runs = _run_sweep(request)
    rows = [
        [
            localised_number(run.scenario.value_of(name), "g"),
            format_reproduction_number(run.reproduction.r0),
            format_reproduction_number(run.reproduction.r_start),
            format_amount(run.summary.peak),
            format_date_or_day_number(run.scenario, run.summary.peak_day),
            format_amount(run.summary.cases),
        ]
        for run in runs
    ]
    header = [
        sweepable_parameter_labels(request)[name],
        "R0",
        msg("R at day 0"),
        msg("Peak of people ill"),
        msg("Peak day"),
        msg("Cases"),
    ]
    return [
        *_sweep_charts(request, name, runs),
        html_widget(table_html(header, rows, "stacks")),
        table_file_buttons(sweep_table(name, runs)),
    ]


SWEEP_ANALYSIS = AnalysisTab(
    msg("Sweep"),
    msg("One parameter takes several values while all else stays as it is."),
    _sweep_inputs,
    _render_sweep,
    lambda request: _sweep_charts(request, *_run_sweep(request)),
)
