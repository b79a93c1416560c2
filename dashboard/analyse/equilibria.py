"""The Equilibria tab: each equilibrium's state, its stability and a plot of its eigenvalues."""

import math

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard.analyse.common import AnalysisTab, seasonality_ignored_sentence
from dashboard.figures.basics import Json, axis, figure, plotly_typed_array
from dashboard.figures.palette import BLUE, MUTED_GREY, ORANGE, with_opacity
from dashboard.figures.result_tables import result_table_components
from dashboard.ui.request import Request
from dashboard.ui.widgets import chart, note
from models.analysis.balance import EquilibriumEquations
from models.analysis.equilibria import Equilibrium, labelled_equilibria
from models.analysis.words import SEARCH_CUT_SHORT_WARNING, STABILITY_LABELS
from models.language import join_sentences, localised_number, msg
from models.paper.tables import equilibria_table
from models.scenario import Scenario
from solvers.modes import direct_weight
from solvers.stability import Eigenvalues, is_damped, unstable_angle

_STABILITY_EXPLANATIONS = {
    "stable": msg("A small disturbance dies away: every eigenvalue lies in the stable region."),
    "unstable": msg("A small disturbance grows: an eigenvalue lies in the shaded region."),
    "borderline": msg("An eigenvalue is zero, so the linearised model cannot decide."),
    "ill-posed": msg(
        "A real eigenvalue is past the shaded region, where the operator has no solution."
    ),
}
_EXPLANATIONS_WITH_MIXED_ORDERS = {
    "stable": msg("A small disturbance dies away."),
    "unstable": msg("A small disturbance grows."),
    "not judged": msg("A root lies on the boundary or too near it, so stability is not judged."),
    "ill-posed": msg("The operator has no solution near this point."),
}

_MAX_POINTS_SHOWN = 8
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _unstable_region_outline(
    scenario: Scenario, order: float, smallest: float, largest: float
) -> Eigenvalues:
    """Return complex points that outline where an eigenvalue λ is unstable under the operator.

    The region is a sector in μ = λ / (1 − wλ), mapped back to λ, where w is the operator's
    `direct_weight`. For Caputo w is 0, which gives Matignon's sector. The outline covers at least
    the magnitudes from `smallest` to `largest`.
    """
    angle = unstable_angle(scenario.operator, order)
    if not (direct := direct_weight(scenario.operator, order)):
        arc = 1e4 * largest * np.exp(1j * np.linspace(-angle, angle, 60))
        return np.concatenate([[0], arc, [0]])
    ray = np.geomspace(smallest / 100, 1e3 / direct, 300) * np.exp(1j * angle)
    upper = ray / (1 + direct * ray)
    return np.concatenate([upper, upper[::-1].conj()])


def _power_of_ten_label(mark: float) -> str:
    """Return a short label for 0 or a signed power of ten, such as "−0.1" or "10⁻⁴"."""
    if not mark or 0.05 < abs(mark) < 500:
        return str(localised_number(mark, "g")).replace("-", "−")
    power = str(round(math.log10(abs(mark)))).translate(_SUPERSCRIPTS)
    return f"{'−' if mark < 0 else ''}10{power}"


def eigenvalue_figure(scenario: Scenario, point: Equilibrium) -> Json:
    """Return a Plotly figure of eigenvalues in the complex plane, with the unstable region shaded.

    Distance from the origin is on a log scale, which keeps angles and so Matignon's sector. With
    mixed orders there is no such region.
    """
    eigenvalues, order = point.eigenvalues_in_own_unit, point.order
    largest = max(float(abs(eigenvalues).max(initial=0.0)), 1e-6)
    smallest = abs(eigenvalues).min(initial=largest, where=eigenvalues != 0)
    unit = 10.0 ** math.floor(math.log10(max(smallest, largest * 1e-8)) - 0.5)

    def log_radius_coordinates(points: Eigenvalues) -> Json:
        moved = np.log10(1 + abs(points) / unit) * np.exp(1j * np.angle(points))
        return {"x": plotly_typed_array(moved.real), "y": plotly_typed_array(moved.imag)}

    traces, kinds = [], [(msg("Eigenvalue"), np.full(len(eigenvalues), True), MUTED_GREY, "circle")]
    if order is not None:
        region = log_radius_coordinates(
            _unstable_region_outline(scenario, order, unit, largest)
        ) | {
            "fill": "toself",
            "fillcolor": with_opacity(ORANGE, 0.15),
            "mode": "lines",
            "hoverinfo": "skip",
            "name": msg("Unstable region"),
            "line": {"color": ORANGE, "width": 1},
        }
        traces.append(region)
        damped = is_damped(eigenvalues, scenario.operator, order)
        kinds = [
            (msg("Dies away"), damped, BLUE, "circle"),
            (msg("Grows"), ~damped & (eigenvalues != 0), ORANGE, "x"),
            (msg("Stays"), eigenvalues == 0, MUTED_GREY, "square"),
        ]
    for name, chosen, colour, shape in kinds:
        text = [
            msg("{real:.3g} {imag:+.3g}i", real=value.real, imag=value.imag)
            for value in eigenvalues[chosen]
        ]
        marker = {"color": colour, "size": 10, "symbol": shape, "opacity": 0.85}
        dots = {"mode": "markers", "marker": marker, "name": name}
        traces.append(
            log_radius_coordinates(eigenvalues[chosen]) | dots | {"text": text, "hoverinfo": "text"}
        )
    decades = math.ceil(math.log10(largest / unit) + 0.3)
    powers = {decades, math.ceil(decades / 2)}  # more would run into each other
    marks = [0.0, *(sign * unit * 10.0**k for k in sorted(powers) for sign in (-1, 1))]
    scale = {
        "tickvals": [math.copysign(math.log10(1 + abs(mark) / unit), mark) for mark in marks],
        "ticktext": [*map(_power_of_ten_label, marks)],
        "tickangle": 0,
        "range": [-decades - 0.4, decades + 0.4],
        "zeroline": True,
        "showgrid": False,
        "automargin": True,
    }
    x, y = (
        axis(title, **scale)
        for title in (msg("Real part, log scale"), msg("Imaginary part, log scale"))
    )
    rows = [
        [msg("Real part"), msg("Imaginary part")],
        *np.c_[eigenvalues.real, eigenvalues.imag].tolist(),
    ]
    return figure(traces, x, y, hovermode="closest", showlegend=False, meta={"rows": rows})


def equilibrium_card(scenario: Scenario, point: Equilibrium) -> Component:
    """Return the card for one equilibrium: its name, its stability and its eigenvalue plot."""
    kind = "holds" if point.verdict == "stable" else "fails"
    heading = html.H3(
        [f"{point.label} ", html.Span(STABILITY_LABELS[point.verdict], className=f"badge {kind}")]
    )
    drawn = eigenvalue_figure(scenario, point)
    plot = chart(drawn, msg("Eigenvalues: {label}", label=point.label), "square")
    explanations = _STABILITY_EXPLANATIONS if point.order else _EXPLANATIONS_WITH_MIXED_ORDERS
    return html.Div([heading, note(explanations[point.verdict]), plot], className="stack")


def _render_equilibria(request: Request) -> list[Component]:
    """Return a card for each of the scenario's equilibria, and a table of them all."""
    scenario = request.scenario
    equations = EquilibriumEquations(scenario)
    points, cautions = labelled_equilibria(equations), []
    if equations.is_search_cut_short:
        cautions.append(SEARCH_CUT_SHORT_WARNING)
    if len(points) > _MAX_POINTS_SHOWN:
        cautions.append(
            msg(
                "Of the {found} points found, {shown} are shown, the stable ones first.",
                found=len(points),
                shown=_MAX_POINTS_SHOWN,
            )
        )
        points = sorted(points, key=lambda point: point.verdict != "stable")[:_MAX_POINTS_SHOWN]
    is_free = not (cautions or any(p.endemic for p in points))
    ending = msg("There is no endemic point.") if is_free else ""
    return [
        *([note(join_sentences(*cautions), "caution")] if cautions else []),
        html.Div([equilibrium_card(scenario, point) for point in points], className="panels many"),
        note(
            join_sentences(
                msg("Dots die away and crosses grow.") if points[0].order else "",
                msg("Distances from 0 are on a log scale."),
                msg("Interventions are left out."),
                seasonality_ignored_sentence(request),
                ending,
            )
        ),
        *result_table_components(equilibria_table(scenario, points)),
    ]


EQUILIBRIA_ANALYSIS = AnalysisTab(
    msg("Equilibria"),
    msg("Where the model can come to rest, and whether it stays there."),
    lambda request: [],
    _render_equilibria,
)
