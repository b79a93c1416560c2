"""A reproduction number over two parameters, as contours and as a surface."""

import numpy as np
from dash.development.base_component import Component

from dashboard.analyse.common import Analysis, panels, variable_items
from dashboard.figures.basics import Json, axis, figure
from dashboard.figures.palette import INK, SCALE
from dashboard.ui.widgets import chart, form_row, note, select, text_field
from dashboard.ui.workspace import Option, Visit
from models.analysis.r0_map import Span, r0_map, usual_span
from models.errors import InputError
from models.runs.reproduction import number_labels
from models.wording import near_one, parse_number

NUMBER = Option("choices.map_number", "r0")
_AXES = {"x": "Across", "y": "Up"}


def _options(visit: Visit, side: str) -> tuple[Option, Option, Option]:
    actions = visit.model.actions
    name = Option(
        f"choices.map_{side}", actions.bites[0] if side == "x" else actions.mosquito_death
    )
    return name, Option(f"{name.path}_low", ""), Option(f"{name.path}_high", "")


def fields(visit: Visit) -> list[Component]:
    row = [select(NUMBER, "Number", number_labels(visit.preset))]
    for side, label in _AXES.items():
        name, low, high = _options(visit, side)
        row.append(
            select(name, label, variable_items(visit), "wider", also={low.path: "", high.path: ""})
        )
        row += [
            text_field(end, f"{label}, {word}", placeholder="auto")
            for end, word in ((low, "from"), (high, "to"))
        ]
    return [form_row(*row)]


def _span(visit: Visit, side: str) -> Span:
    name, *ends = _options(visit, side)
    usual = usual_span(visit.scenario, visit.choice(name, variable_items(visit)))
    low, high = (
        parse_number(visit.get(end), f"The range of {usual.name}")
        if visit.get(end).strip()
        else default
        for end, default in zip(ends, (usual.low, usual.high), strict=True)
    )
    return Span(usual.name, low, high)


def _axis(title: str, span: Span) -> Json:
    ends = np.log10([span.low, span.high]).tolist() if span.log else [span.low, span.high]
    return axis(
        title, type="log" if span.log else "linear", range=ends, exponentformat="e", nticks=5
    )


def result(visit: Visit, with_hint: bool = True) -> list[Component]:
    numbers, titles = number_labels(visit.preset), variable_items(visit)
    number, x, y = visit.choice(NUMBER, numbers), _span(visit, "x"), _span(visit, "y")
    values, label = r0_map(visit.scenario, x, y, number, visit.progress), numbers[number]
    finite = values[np.isfinite(values)]
    if not finite.size:
        raise InputError(
            f"{label} has no finite value anywhere on this map; give every death rate a value above 0."
        )
    heights = [[float(f"{v:.5g}") if np.isfinite(v) else None for v in row] for row in values]
    grid = {"x": x.points.tolist(), "y": y.points.tolist(), "z": heights, "colorscale": SCALE}
    grid["hovertemplate"] = (
        f"{x.name} %{{x:.3~g}}<br>{y.name} %{{y:.3~g}}<br>{label} %{{z:.3~g}}<extra></extra>"
    )
    bands = {
        "type": "contour",
        "colorbar": {"title": {"text": label}, "thickness": 12, "outlinewidth": 0},
        "line": {"width": 0},
        "opacity": 0.8,
    }
    at_one = {
        "coloring": "none",
        "start": 1,
        "end": 1,
        "size": 1,
        "showlabels": True,
        "labelfont": {"color": INK, "size": 14},
    }
    threshold = {
        "type": "contour",
        "contours": at_one,
        "line": {"color": INK, "width": 3},
        "showscale": False,
        "name": f"{label} = 1",
    }
    marker = {"symbol": "star", "size": 14, "color": INK}
    now = {
        "x": [visit.scenario.value_of(x.name)],
        "y": [visit.scenario.value_of(y.name)],
        "mode": "markers",
        "marker": marker,
        "name": "Now",
    }
    contours = figure(
        [grid | bands, grid | threshold, now],
        _axis(titles[x.name], x),
        _axis(titles[y.name], y),
        showlegend=False,
        hovermode="closest",
    )
    scene = {
        "xaxis": _axis(x.name, x),
        "yaxis": _axis(y.name, y),
        "zaxis": axis(label),
        "aspectmode": "cube",
    }
    scene["camera"] = {"eye": {"x": -1.6, "y": 1.6, "z": 0.7}, "center": {"z": -0.2}}
    surface = {
        "data": [grid | {"type": "surface", "showscale": False}],
        "layout": {"scene": scene, "hovermode": "closest", "margin": dict.fromkeys("lrtb", 0)},
    }
    charts = panels(
        [chart(contours, f"{label} as contours"), chart(surface, f"{label} as a surface")]
    )
    if not with_hint:
        return [charts]
    crossing = (
        f"The thick line is {label} = 1"
        if finite.min() < 1 < finite.max()
        else f"{label} does not cross 1 here"
    )
    span = f"It runs from {near_one(finite.min())} to {near_one(finite.max())}."
    return [
        charts,
        note(f"{crossing}. {span} The star is the current scenario. Drag the surface to turn it."),
    ]


MAP = Analysis(
    "R0 map",
    "Which pairs of values keep R0 below 1.",
    fields,
    result,
    lambda visit: result(visit, with_hint=False),
)
