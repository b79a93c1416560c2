"""The Memory tab: how much the fractional derivative weights the past at each order α.

It plots the operator's memory kernel, and the memory trace of the L1 scheme.
"""

import numpy as np
from dash.development.base_component import Component

from dashboard.analyse.common import AnalysisTab
from dashboard.explore.options import COMPARED_ALPHAS_OPTION, series_axis_title, series_labels
from dashboard.explore.overlay import line_styles_by_alpha
from dashboard.figures.basics import (
    axis,
    daily_trace_coordinates,
    figure,
    line_trace,
    plotly_typed_array,
    time_axis,
)
from dashboard.ui.options import Option
from dashboard.ui.request import Request
from dashboard.ui.widgets import chart, chart_grid, chart_legend, form_row, note, select, text_field
from models.analysis.memory import daily_l1_memory_term, memory_kernel_weight
from models.language import join_sentences, msg
from models.runs.schemes import FRACTIONAL_OPERATOR_LABELS

MEMORY_SERIES_OPTION = Option("choices.memory_series", "ill")
_MEMORY_TRACE_IS_CAPUTO_NOTE = msg(
    "L1 is a Caputo scheme, so the trace is that of this scenario under Caputo."
)
_KERNEL_NOTE_BY_OPERATOR = {
    "caputo": msg(
        "Caputo's weight falls as a power of time, so even the distant past keeps some pull."
    ),
    "caputo_fabrizio": join_sentences(
        msg("The Caputo-Fabrizio weight falls exponentially, so the past soon stops counting."),
        _MEMORY_TRACE_IS_CAPUTO_NOTE,
    ),
    "atangana_baleanu": join_sentences(
        msg(
            "The Atangana-Baleanu weight is finite for the last moment, and falls like Caputo's "
            "for the distant past."
        ),
        _MEMORY_TRACE_IS_CAPUTO_NOTE,
    ),
}


def _memory_inputs(request: Request) -> list[Component]:
    """Return the inputs for the series whose memory trace is plotted and the orders to compare."""
    series = select(MEMORY_SERIES_OPTION, msg("Class"), series_labels(request.model))
    return [form_row(series, text_field(COMPARED_ALPHAS_OPTION, msg("Orders to compare")))]


def _render_memory_charts(request: Request) -> list[Component]:
    """Return charts of the memory kernel and of the L1 memory trace, with a line for each order."""
    scenario = request.scenario
    name = request.choice(MEMORY_SERIES_OPTION, series_labels(request.model))
    styles = line_styles_by_alpha(request)
    days_ago = np.geomspace(0.01, max(scenario.days, 10), 200)
    kernels, traces = [], []
    for index, (order, style) in enumerate(styles.items()):
        request.progress(index / len(styles))
        weights = memory_kernel_weight(scenario.operator, order, days_ago)
        kernels.append(
            line_trace(
                {"x": plotly_typed_array(days_ago), "y": plotly_typed_array(weights)}, *style
            )
        )
        trace = daily_l1_memory_term(scenario, name, order, request.runner)
        traces.append(line_trace(daily_trace_coordinates(trace, scenario.start_date), *style))
    ago_axis = axis(msg("Days ago"), type="log", dtick=1)
    weight_axis = axis(msg("Weight"), type="log", range=[-5, 2], dtick=1, exponentformat="power")
    day_axis = time_axis(scenario.days, scenario.start_date)
    trace_axis = axis(series_axis_title(request.model, name), zeroline=True)
    kernel_figure = figure(kernels, ago_axis, weight_axis, showlegend=False)
    trace_figure = figure(traces, day_axis, trace_axis, showlegend=False)
    charts = [
        chart(
            kernel_figure,
            msg(
                "{operator}: the weight on a past change",
                operator=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
            ),
            titled=True,
        ),
        chart(trace_figure, msg("The L1 memory trace"), titled=True),
    ]
    hint = msg(
        "The trace is what all earlier days take from each day's step. At α = 1 both the weight "
        "and the trace are zero."
    )
    if scenario.class_orders:
        hint = join_sentences(hint, msg("Here every class has the order shown."))
    return [
        chart_legend({"data": traces}),
        chart_grid(charts),
        note(f"{hint} {_KERNEL_NOTE_BY_OPERATOR[scenario.operator]}"),
    ]


MEMORY_ANALYSIS = AnalysisTab(
    msg("Memory"),
    msg("How much the past weighs at each order."),
    _memory_inputs,
    _render_memory_charts,
)
