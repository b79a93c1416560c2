"""A flow diagram, laid out from the flows: a band for each species, a column for each stage."""

import math
import re
from collections import defaultdict
from functools import cache
from itertools import groupby

from markupsafe import Markup, escape

from dashboard.figures.equations import rate_of
from dashboard.figures.mathml import symbol
from dashboard.figures.palette import class_style, themed
from models.core.declaration import Flow, Model

Point = tuple[float, float]

_STAGES = (
    "aquatic",
    "susceptible",
    "exposed",
    "carrier",
    "ill",
    "infectious",
    "isolated",
    "recovered",
)
_WIDTH, _HALF_BOX, _ROW = 1140, (54, 25), 132


def _columns(model: Model, species: str, flows: tuple[Flow, ...]) -> list[list[str]]:
    """Return classes by stage. Those fed side by side share a column, a joint target between."""
    links = {(flow.source, flow.target) for flow in flows}
    members = [c for c in model.compartments if c.species == species]

    def stage(role: str) -> int:
        return _STAGES.index("susceptible" if role == "vaccinated" else role)

    columns: list[list[str]] = []
    for _, group in groupby(sorted(members, key=lambda c: stage(c.role)), lambda c: stage(c.role)):
        names = [c.name for c in group]
        fed = len(columns) < 2 or any((a, b) in links for a in columns[-1] for b in names)
        if fed:
            columns.append([names[0], names[2], names[1]] if len(names) == 3 else names)
        else:
            columns[-1] += names
    return columns


def _places(model: Model, flows: tuple[Flow, ...]) -> tuple[dict[str, Point], float]:
    places, top = dict[str, Point](), 28.0
    infecting = {flow.source for flow in flows if flow.infection}
    for species in ("people", "mosquitoes"):
        columns = _columns(model, species, flows)
        rows = max(map(len, columns))
        # Infection arrows have the longest labels, and get the widest gap.
        gaps = [1.6 if infecting & set(column) else 1.0 for column in columns[:-1]]
        unit = min(230.0, (_WIDTH - 260) / max(sum(gaps), 1))
        for index, column in enumerate(columns):
            x = 160 + unit * sum(gaps[:index])
            step = _ROW * (rows - 1) / (len(column) - 1) if len(column) > 1 else 0
            first = top + 80 + (0 if step else _ROW * (rows - 1) / 2)
            places |= {name: (x, first + step * row) for row, name in enumerate(column)}
        top += _ROW * rows + (50 if species == "people" else 14)
    return places, top


def _formula(expression: str) -> str:
    raised = r'<tspan baseline-shift="super" font-size="10">\1</tspan>'
    text = re.sub(r" \*\* (\w+)", raised, expression)
    pieces = re.split(r"(<[^>]*>)", text)

    def name(match: re.Match[str]) -> str:
        letter, subscript = symbol(match[0])
        return f'{letter}<tspan baseline-shift="sub" font-size="10">{subscript}</tspan>'

    return "".join(
        piece
        if piece.startswith("<")
        else re.sub(r"[A-Za-z]\w*", name, piece.replace(" * ", " ").replace("-", "−"))
        for piece in pieces
    )


def _rim(centre: Point, towards: Point) -> Point:
    dx, dy = towards[0] - centre[0], towards[1] - centre[1]
    share = 1 / max(abs(dx) / (_HALF_BOX[0] + 3), abs(dy) / (_HALF_BOX[1] + 3))
    return centre[0] + share * dx, centre[1] + share * dy


def _arrow(
    start: Point,
    bend: Point,
    end: Point,
    label: Point,
    flows: list[Flow],
    anchor: str = "middle",
    to: str | None = None,
) -> str:
    kind = "infection" if flows[0].infection else ""
    if all(flow.added for flow in flows):
        kind = "added"
    text = _formula(" + ".join(map(rate_of, flows))) + (f", to {_formula(to)}" if to else "")
    path = "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*start, *bend, *end)
    return (
        f'<g class="flow {kind}"><path d="{path}" marker-end="url(#flow-head)"/>'
        f'<text x="{label[0]:.0f}" y="{label[1]:.0f}" text-anchor="{anchor}">{text}</text></g>'
    )


def _between(a: Point, b: Point, flows: list[Flow], places: dict[str, Point]) -> str:
    """Return an arrow, straight to a neighbour or round other classes on their nearer side."""
    left, right = sorted((a, b))
    passed = {x for x, y in places.values() if left[0] < x < right[0] and abs(y - right[1]) < 60}
    if not passed:
        start, end = _rim(a, b), _rim(b, a)
        t = 0.5 if a[1] == b[1] or a[0] == b[0] else 0.22
        x, y = (s + t * (e - s) for s, e in zip(start, end, strict=True))
        return _arrow(start, start, end, (x, y + (4 if a[1] != b[1] else -9)), flows)
    below = left[1] > right[1] or (left[1] == right[1] and b[0] < a[0])
    side = 1 if below else -1
    inward = math.copysign(44 - 13 * len(passed), b[0] - a[0])
    start = a[0] + inward, a[1] + side * (_HALF_BOX[1] + 3)
    end = b[0] - inward, b[1] + side * (_HALF_BOX[1] + 3)
    outermost = max(start[1], end[1]) if below else min(start[1], end[1])
    bend = (a[0] + b[0]) / 2, outermost + side * (20 + 28 * len(passed))
    return _arrow(start, bend, end, (bend[0], (start[1] + 2 * bend[1] + end[1]) / 4 + 4), flows)


def _edge(
    source: str | None, target: str | None, flows: list[Flow], places: dict[str, Point]
) -> str:
    x, y = places[source or target or ""]
    if not source:
        start, end = (x - 140, y), (x - _HALF_BOX[0] - 3, y)
        return _arrow(start, start, end, (x - 104, y - 9), flows)
    # A long way back from one of several rows would cross them all, so it is only named.
    stacked = sum(other == x and abs(height - y) <= _ROW for other, height in places.values()) > 1
    if target and not (stacked and places[target][0] < x):
        return _between((x, y), places[target], flows, places)
    start, end = (x + 20, y + _HALF_BOX[1] + 2), (x + 30, y + _HALF_BOX[1] + 20)
    return _arrow(start, start, end, (x + 35, y + _HALF_BOX[1] + 22), flows, "start", target)


def _box(model: Model, name: str, place: Point) -> str:
    compartment, (x, y) = model.compartment[name], place
    label = compartment.short_label
    return (
        f'<g class="class{" added" if compartment.added else ""}" '
        f'style="color:{themed(class_style(model, name)[0])}">'
        f"<title>{escape(compartment.label)}</title>"
        f'<rect x="{x - _HALF_BOX[0]}" y="{y - _HALF_BOX[1]}" '
        f'width="{2 * _HALF_BOX[0]}" height="{2 * _HALF_BOX[1]}" rx="9"/>'
        f'<text class="symbol" x="{x}" y="{y - 3}">{_formula(name)}</text>'
        f'<text x="{x}" y="{y + 17}" font-size="{min(12, 200 / len(label)):.1f}">'
        f"{escape(label)}</text></g>"
    )


@cache
def flow_diagram(model: Model, form: str) -> Markup:
    """Return the diagram as SVG, without the natural deaths that leave every class."""
    flows = model.forms[form].flows
    natural = (model.natural_death, model.actions.mosquito_death)
    edges = defaultdict(list)
    for flow in flows:
        if flow.target or flow.coefficient not in natural:
            edges[flow.source, flow.target].append(flow)
    places, height = _places(model, flows)
    split = min(places[model.names[row]][1] for row in model.rows["mosquitoes"]) - 62
    return Markup(
        f'<div class="scrolls" tabindex="0"><svg class="diagram" viewBox="0 0 {_WIDTH} '
        f'{height:.0f}" role="img" aria-label="Flow diagram of the model '
        f'{escape(model.title)}"><marker id="flow-head" viewBox="0 0 10 10" refX="9" refY="5" '
        'markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0L10 5L0 '
        f'10z"/></marker><rect class="band" y="{split}" width="{_WIDTH}" '
        f'height="{height - split}" rx="12"/><text class="title" x="16" y="24">People</text><text '
        f'class="title" x="16" y="{split + 24}">Mosquitoes</text>'
        + "".join(_edge(*ends, group, places) for ends, group in edges.items())
        + "".join(_box(model, name, place) for name, place in places.items())
        + "</svg></div>"
    )
