"""The Sensitivity tab: partial rank correlation coefficients (PRCC), and elasticities of R0."""

from dash import html
from dash.development.base_component import Component

from dashboard.analyse.common import AnalysisTab, parameter_and_alpha_labels
from dashboard.figures.basics import Json, axis, escape_for_plotly, figure, wrap_for_plotly
from dashboard.figures.palette import BLUE, CATEGORICAL_COLOURS, MUTED_GREY, ORANGE, TEXT_COLOUR
from dashboard.figures.result_tables import result_table_components
from dashboard.ui.options import Option
from dashboard.ui.request import Request, parse_optional_range, parse_percent_as_fraction
from dashboard.ui.widgets import chart, form_row, note, select, text_field
from models.analysis import sensitivity as analysis
from models.analysis.sensitivity import (
    MAX_PRCC_SAMPLES,
    MIN_PRCC_SAMPLES,
    SensitivityIndices,
    outcome_labels,
)
from models.core.declaration import Model
from models.core.domains import quantity_label
from models.core.orders import is_order
from models.language import msg
from models.paper.tables import sensitivity_table

OUTCOME_OPTION = Option("choices.sensitivity_outcome", "r0")
SAMPLE_COUNT_OPTION = Option("choices.sensitivity_samples", "1000")
PLUS_MINUS_PERCENT_OPTION = Option("choices.sensitivity_spread", "25")
RANDOM_SEED_OPTION = Option("choices.sensitivity_seed", "1")
_MAX_BARS = 12


def _range_options(name: str) -> list[Option]:
    return [Option(f"choices.sensitivity_ranges.{name}.{end}", "") for end in ("low", "high")]


def _names_with_ranges(request: Request) -> list[str]:
    """Return the names of the values that can be given a range, the orders first."""
    names = parameter_and_alpha_labels(request)
    return sorted(names, key=lambda name: not is_order(request.model, name))


def _range_row(request: Request, name: str, number: int) -> Component:
    titles = msg("At least ({slot})", slot=number), msg("At most ({slot})", slot=number)
    ends = (text_field(end, title) for end, title in zip(_range_options(name), titles, strict=True))
    return form_row(html.B(quantity_label(request.model, name)), *ends)


def _sensitivity_inputs(request: Request) -> list[Component]:
    """Return the inputs for the outcome, samples, ± % spread and seed, and for each range."""
    rows = [_range_row(request, name, k) for k, name in enumerate(_names_with_ranges(request), 1)]
    hint = msg(
        "A range takes the place of ± % for its value. An order, or a parameter at 0, varies only "
        "if it has one. With ± 0%, only those that have one vary."
    )
    return [
        form_row(
            select(OUTCOME_OPTION, msg("Outcome"), outcome_labels(request.preset)),
            text_field(SAMPLE_COUNT_OPTION, msg("Samples"), whole=True),
            text_field(PLUS_MINUS_PERCENT_OPTION, msg("Each parameter ± %")),
            text_field(RANDOM_SEED_OPTION, msg("Seed"), whole=True),
        ),
        html.Details(
            [
                html.Summary(msg("A range for α, or for any parameter")),
                note(hint),
                html.Div(rows, className="control-rows"),
            ]
        ),
    ]


def _parameter_bar_figure(
    model: Model, values: dict[str, float], title: str, limit: float, **trace: object
) -> Json:
    """Return a Plotly figure with a horizontal bar per parameter, on an axis of ± `limit`."""
    colours = [ORANGE if value > 0 else BLUE for value in values.values()]
    labels = [quantity_label(model, name) for name in values]
    bars: Json = {
        "type": "bar",
        "orientation": "h",
        "x": list(values.values()),
        "y": [escape_for_plotly(label) for label in labels],
        "marker": {"color": colours},
    }
    x = axis(title, range=[-limit, limit], zeroline=True)
    y = {"autorange": "reversed", "automargin": True, "dtick": 1, "type": "category"}
    hover = {"hovertemplate": "%{y}: %{x:.2f}<extra></extra>"}
    wrapped = [wrap_for_plotly(label, 22) for label in labels]
    narrow = {
        "yaxis": {"tickvals": bars["y"], "ticktext": wrapped, "tickfont": {"size": 10.5}},
        "xaxis": {"title": {"text": wrap_for_plotly(title, 18)}, "automargin": True},
    }
    layout: Json = {"showlegend": False, "hovermode": "closest", "meta": {"narrow": narrow}}
    return figure([bars | hover | trace], x, y, **layout)


def _prcc_share_doughnut(
    request: Request, correlations: list[analysis.PartialRankCorrelation]
) -> Json:
    """Return a doughnut chart of each parameter's share of the sum of the absolute PRCCs.

    PRCCs do not add up, so it is drawn only in the gallery, where a paper has such a figure. Only
    those whose interval excludes 0 count. Up to six get a slice of their own, and the rest share
    one.
    """
    named = [each for each in correlations[: len(CATEGORICAL_COLOURS)] if each.share]
    shares = [each.share for each in named]
    pie = {
        "type": "pie",
        "labels": [
            *(escape_for_plotly(quantity_label(request.model, each.name)) for each in named),
            msg("Others"),
        ],
        "values": [*shares, round(1 - sum(shares), 9) or None],
        "marker": {"colors": [*CATEGORICAL_COLOURS[: len(named)], MUTED_GREY]},
        "texttemplate": "%{percent:.0%}",
        "textposition": "outside",
        "hoverinfo": "label+percent",
        "automargin": True,
        "hole": 0.5,
        "sort": False,
        "direction": "clockwise",
    }
    return {
        "data": [pie],
        "layout": {
            "legend": {"orientation": "v", "x": 1.2, "y": 0.5},
            "meta": {"narrow": {"legend": {"x": 0, "y": -0.15, "yanchor": "top"}}},
            "margin": {"l": 20, "r": 20, "t": 30, "b": 30},
        },
    }


def sensitivity_of_request(request: Request) -> SensitivityIndices:
    """Run the analysis with the tab's settings.

    Raises InputError for an invalid input, and TooSlowError outside a background job.
    """
    outcome = request.choice(OUTCOME_OPTION, outcome_labels(request.preset))
    samples = int(
        request.number(
            SAMPLE_COUNT_OPTION, msg("Samples"), MIN_PRCC_SAMPLES, MAX_PRCC_SAMPLES, whole=True
        )
    )
    spread = parse_percent_as_fraction(
        request.get(PLUS_MINUS_PERCENT_OPTION), msg("The spread"), 0, 99
    )
    seed = int(request.number(RANDOM_SEED_OPTION, msg("Seed"), 0, 1e9, whole=True))
    ranges = {
        name: ends
        for name in _names_with_ranges(request)
        if (ends := parse_optional_range(name, *map(request.get, _range_options(name))))
    }
    scenario = request.scenario
    request.require_background_job()
    found = analysis.prcc_sensitivity_analysis(
        scenario, outcome, samples, spread, seed, request.progress, ranges
    )
    return analysis.with_elasticities(scenario, outcome, found)


def prcc_figure(model: Model, found: SensitivityIndices) -> Json:
    """Return a bar for each of the twelve strongest PRCCs, with its 95% interval."""
    top = found.prcc.correlations[:_MAX_BARS]
    intervals = {
        "array": [c.high - c.value for c in top],
        "arrayminus": [c.value - c.low for c in top],
        "color": TEXT_COLOUR,
        "thickness": 1.2,
    }
    values, title = {c.name: c.value for c in top}, msg("PRCC, with its 95% interval")
    return _parameter_bar_figure(model, values, title, 1.02, error_x=intervals)


def _prcc_chart(request: Request, found: SensitivityIndices) -> Component:
    title = msg("What moves {label}", label=outcome_labels(request.preset)[found.outcome])
    return chart(prcc_figure(request.model, found), title, titled=True)


def _render_sensitivity(request: Request) -> list[Component]:
    """Return the charts of the PRCCs and the elasticities, and a table of both by parameter."""
    found = sensitivity_of_request(request)
    charts, label = (
        [_prcc_chart(request, found)],
        outcome_labels(request.preset)[found.elastic_number],
    )
    if found.elasticities:
        top = dict(list(found.elasticities.items())[:_MAX_BARS])
        limit = 1.1 * max(map(abs, top.values()))
        title = msg("% change in {label} for a 1% rise", label=label)
        bars = _parameter_bar_figure(request.model, top, title, limit)
        charts.append(chart(bars, msg("Elasticities of {label}", label=label), titled=True))
    table = sensitivity_table(request.scenario, found)
    return [html.Div(charts, className="halves"), *result_table_components(table)]


def _gallery_figures(request: Request) -> list[Component]:
    found = sensitivity_of_request(request)
    shares = _prcc_share_doughnut(request, found.prcc.correlations)
    charts = [
        _prcc_chart(request, found),
        chart(shares, msg("Shares of the summed correlations"), titled=True),
    ]
    return [html.Div(charts, className="halves")]


SENSITIVITY_ANALYSIS = AnalysisTab(
    msg("Sensitivity"),
    msg("Which parameters an outcome depends on most."),
    _sensitivity_inputs,
    _render_sensitivity,
    _gallery_figures,
)
