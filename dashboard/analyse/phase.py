"""The Phase portraits tab: one compartment against another, from several initial states."""

from contextlib import suppress

from dash.development.base_component import Component

from dashboard.analyse.common import (
    AnalysisTab,
    seasonality_ignored_sentence,
    selected_series_names,
)
from dashboard.explore.options import series_labels, series_toggle_buttons
from dashboard.figures.basics import Json, axis, figure, line_trace, plotly_typed_array
from dashboard.figures.palette import TEXT_COLOUR, sequential_colours
from dashboard.ui.options import Option
from dashboard.ui.request import Request
from dashboard.ui.widgets import chart, chart_grid, chart_legend, form_row, note, select
from models.analysis.equilibria import Equilibrium, scenario_equilibria
from models.analysis.phase import phase_trajectories
from models.analysis.words import STABILITY_LABELS
from models.errors import InputError
from models.language import join_sentences, msg
from models.runs.run import Run


def _axis_options_and_series_labels(request: Request) -> tuple[Option, Option, dict[str, str]]:
    """Return the x axis Option, the y axis Option, and the labels of the series that they offer.

    The series are the compartments and the total of people ill.
    """
    model = request.model
    items = {
        name: label
        for name, label in series_labels(model).items()
        if name == "ill" or name in model.compartment
    }
    across = Option("choices.phase_x", model.names[(model.rows["people"] or [0])[0]])
    return across, Option("choices.phase_y", ["ill"]), items


def _phase_portrait_inputs(request: Request) -> list[Component]:
    """Return the controls that choose the series on the x axis and those on the y axes."""
    x_option, y_option, items = _axis_options_and_series_labels(request)
    return [
        form_row(select(x_option, msg("Across"), items)),
        series_toggle_buttons(request.model, y_option, items),
    ]


def _equilibrium_markers(
    request: Request, points: list[Equilibrium], x_series: str, y_series: str
) -> Json:
    """Return a Plotly trace that marks each equilibrium: a star if it is stable, else a cross."""
    runs = [Run(request.scenario, point.state[:, None]) for point in points]
    shapes = ["star" if point.verdict == "stable" else "x-thin-open" for point in points]
    return {
        "x": [float(run.series(x_series)[0]) for run in runs],
        "y": [float(run.series(y_series)[0]) for run in runs],
        "text": [f"{point.label}: {STABILITY_LABELS[point.verdict]}" for point in points],
        "name": msg("Equilibria"),
        "showlegend": False,
        "hoverinfo": "text",
        "mode": "markers",
        "marker": {"symbol": shapes, "size": 13, "color": TEXT_COLOUR},
    }


def _render_phase_portraits(request: Request) -> list[Component]:
    """Return a phase portrait for each chosen y series, with the equilibria marked on it.

    The marks are left out if the equilibria cannot be computed. Raises InputError if no y series is
    chosen.
    """
    x_option, y_option, items = _axis_options_and_series_labels(request)
    x_series = request.choice(x_option, items)
    paths = phase_trajectories(request.scenario, request.progress)
    runs = [Run(request.scenario, rows) for rows in paths.values()]
    colours = sequential_colours(len(paths))
    labels = [
        msg("{share:.0%} start infected", share=share) if share else msg("The scenario's start")
        for share in paths
    ]
    points: list[Equilibrium] = []
    with suppress(InputError):  # the portrait is still worth drawing
        points = scenario_equilibria(request.scenario)
    charts = []
    for y_series in selected_series_names(request, y_option, items):
        traces = []
        for run, label, colour in zip(runs, labels, colours, strict=True):
            x, y = run.series(x_series), run.series(y_series)
            traces.append(
                line_trace(
                    {"x": plotly_typed_array(x), "y": plotly_typed_array(y)}, label, colour, width=2
                )
            )
            start = {"x": [x[0].item()], "y": [y[0].item()], "mode": "markers", "name": label}
            dot = {"marker": {"color": colour, "size": 9}, "showlegend": False, "hoverinfo": "skip"}
            traces.append(start | dot)
        traces.append(_equilibrium_markers(request, points, x_series, y_series))
        drawn = figure(
            traces,
            axis(items[x_series]),
            axis(items[y_series]),
            showlegend=False,
            hovermode="closest",
        )
        charts.append(
            chart(drawn, msg("{up} against {across}", up=items[y_series], across=items[x_series]))
        )
    hint = join_sentences(
        msg(
            "Paths start at the dots and run for {days:,} days. A star is a stable equilibrium "
            "and a cross an unstable one.",
            days=request.scenario.days,
        ),
        seasonality_ignored_sentence(request),
    )
    return [chart_legend(drawn), chart_grid(charts), note(hint)]


PHASE_PORTRAIT_ANALYSIS = AnalysisTab(
    msg("Phase portraits"),
    msg("One class against another, from several starting points."),
    _phase_portrait_inputs,
    _render_phase_portraits,
)
