"""Equilibria, with their eigenvalues against the operator's stable region."""

import math

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard.analyse.common import Analysis, at_factor_1
from dashboard.explore.options import series_items
from dashboard.figures.basics import Json, axis, figure, packed
from dashboard.figures.palette import ABOVE, BELOW, translucent
from dashboard.ui.widgets import chart, markup, note, table
from dashboard.ui.workspace import Visit
from models.analysis.equilibria import Equilibrium, equilibria
from models.number_format import amount
from models.scenario import Scenario
from solvers.stability import Eigenvalues, is_damped

_VERDICTS = {
    "stable": "A small disturbance dies away: every eigenvalue lies in the stable region.",
    "unstable": "A small disturbance grows: an eigenvalue lies in the shaded region.",
    "borderline": "An eigenvalue is zero, so the linearised model cannot decide.",
    "ill-posed": "A real eigenvalue is at or above 1/(1 − α), where this operator has no solution.",
}


def _unstable_region(scenario: Scenario, smallest: float, largest: float) -> Eigenvalues:
    if scenario.operator == "caputo" or scenario.alpha == 1:
        angles = np.linspace(-1, 1, 60) * scenario.alpha * np.pi / 2
        return np.concatenate([[0], 1e4 * largest * np.exp(1j * angles), [0]])
    # Caputo-Fabrizio: the disc through 0 and 1/(1 − α).
    diameter = 1 / (1 - scenario.alpha)
    radii = np.geomspace(smallest / 100, diameter, 300)
    upper = radii * np.exp(1j * np.arccos(np.minimum(radii / diameter, 1)))
    return np.concatenate([upper, upper[::-1].conj()])


def eigenvalue_figure(scenario: Scenario, eigenvalues: Eigenvalues) -> Json:
    """Return the complex plane, with a log radius, which keeps Matignon's sector as it is."""
    largest = max(float(abs(eigenvalues).max()), 1e-6)
    unit = 10.0 ** math.floor(math.log10(max(abs(eigenvalues).min(), largest * 1e-8)) - 0.5)

    def placed(points: Eigenvalues) -> Json:
        moved = np.log10(1 + abs(points) / unit) * np.exp(1j * np.angle(points))
        return {"x": packed(moved.real), "y": packed(moved.imag)}

    region = placed(_unstable_region(scenario, unit, largest)) | {
        "fill": "toself",
        "fillcolor": translucent(ABOVE, 0.15),
        "mode": "lines",
        "hoverinfo": "skip",
        "name": "Unstable region",
        "line": {"color": ABOVE, "width": 1},
    }
    traces = [region]
    damped = is_damped(eigenvalues, scenario.operator, scenario.alpha)
    for name, chosen, colour, shape in (
        ("Dies away", damped, BELOW, "circle"),
        ("Grows", ~damped, ABOVE, "x"),
    ):
        text = [f"{value.real:.3g} {value.imag:+.3g}i" for value in eigenvalues[chosen]]
        marker = {"color": colour, "size": 10, "symbol": shape, "opacity": 0.85}
        dots = {"mode": "markers", "marker": marker, "name": name}
        traces.append(placed(eigenvalues[chosen]) | dots | {"text": text, "hoverinfo": "text"})
    decades = math.ceil(math.log10(largest / unit) + 0.3)
    powers = range(decades, 1, -max(2, decades // 2))
    marks = [0.0, *(sign * unit * 10.0**k for k in powers for sign in (-1, 1))]
    scale = {
        "tickvals": [math.copysign(math.log10(1 + abs(mark) / unit), mark) for mark in marks],
        "ticktext": [f"{mark:g}".replace("e-0", "e-").replace("-", "−") for mark in marks],
        "range": [-decades - 0.4, decades + 0.4],
        "zeroline": True,
        "showgrid": False,
        "automargin": True,
    }
    x, y = axis("Real part", **scale), axis("Imaginary part", **scale)
    return figure(traces, x, y, hovermode="closest", showlegend=False)


def _card(scenario: Scenario, point: Equilibrium) -> Component:
    kind = "holds" if point.verdict == "stable" else "fails"
    heading = html.H3([f"{point.label} ", html.Span(point.verdict, className=f"badge {kind}")])
    drawn = eigenvalue_figure(scenario, point.eigenvalues)
    plot = chart(drawn, f"Eigenvalues: {point.label}", "square")
    return html.Div([heading, note(_VERDICTS[point.verdict]), plot], className="stack")


def _result(visit: Visit) -> list[Component]:
    scenario, points = visit.scenario, equilibria(visit.scenario)
    rule = (
        "Under Caputo-Fabrizio an eigenvalue λ is stable where Re(λ / (1 − (1 − α) λ)) < 0."
        if scenario.operator == "caputo_fabrizio"
        else "Under Caputo an eigenvalue λ is stable where |arg λ| > απ/2 (Matignon's condition)."
    )
    labels = series_items(visit.model)
    rows = [
        [labels[name], *(amount(p.state[row]) for p in points)]
        for row, name in enumerate(visit.model.names)
    ]
    rows.append(["Residual, as a share of the flows", *(f"{p.residual:.0e}" for p in points)])
    ending = "" if any(p.endemic for p in points) else " There is no endemic point."
    return [
        html.Div([_card(scenario, point) for point in points], className="panels many"),
        note(
            f"{rule} Dots die away and crosses grow. Distances from 0 are on a log scale, in "
            f"rates per day. Interventions are left out.{at_factor_1(visit)}{ending}"
        ),
        markup(table(["Class", *(p.label for p in points)], rows, "stacks")),
    ]


EQUILIBRIA = Analysis(
    "Equilibria",
    "Where the model can come to rest, and whether it stays there.",
    lambda visit: [],
    _result,
)
