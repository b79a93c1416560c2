"""A figure of lines and bands over dates as an SVG drawing, for documents made without a browser.

It draws the same dictionaries as Plotly does, so a chart is described only once.
"""

import datetime
import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from dashboard.figures.basics import Json

_DASHES = {"solid": "none", "dash": "7 5", "dot": "2 3"}
_TEXT, _GRID, _AXIS = "#46525f", "#e2e7ec", "#8995a1"
Point = tuple[float, float]


class Frame(NamedTuple):
    """The plot's edges in pixels, and the days and the count that they stand for."""

    left: float
    right: float
    top: float
    bottom: float
    days: tuple[int, int]
    highest: float

    def x(self, date: str) -> float:
        first, last = self.days
        passed = (datetime.date.fromisoformat(date).toordinal() - first) / max(last - first, 1)
        return self.left + passed * (self.right - self.left)

    def y(self, count: float) -> float:
        return self.bottom - min(count / self.highest, 1) * (self.bottom - self.top)


def _stretches(trace: Json, frame: Frame) -> Iterator[list[Point]]:
    pairs = zip(trace["x"], trace["y"], strict=True)
    for is_known, stretch in groupby(pairs, lambda pair: pair[1] is not None):
        if is_known:
            yield [(frame.x(date), frame.y(count)) for date, count in stretch]


def _path(points: list[Point]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _paint(colour: str, kind: str) -> str:
    """Some viewers take no colour with eight digits."""
    return f'{kind}="{colour[:7]}" {kind}-opacity="{int(colour[7:] or "ff", 16) / 255:.2f}"'


def _trace(trace: Json, before: Json, frame: Frame) -> Iterator[str]:
    style, floors = trace["line"], _stretches(before, frame)
    for points in _stretches(trace, frame):
        if "fill" in trace:
            floor = [(x, frame.bottom) for x, _ in points]
            floor = next(floors, floor) if trace["fill"] == "tonexty" else floor
            yield f'<path d="{_path(points + floor[::-1])}Z" {_paint(trace["fillcolor"], "fill")}/>'
        if style["width"]:
            yield (
                f'<path d="{_path(points)}" fill="none" stroke="{style["color"]}" '
                f'stroke-width="{style["width"]}" stroke-dasharray="{_DASHES[style["dash"]]}"/>'
            )
        if "marker" in trace:
            radius = trace["marker"]["size"] / 2
            dots = "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>' for x, y in points)
            yield f'<g fill="{style["color"]}">{dots}</g>'


def _count_ticks(highest: float, wanted: int) -> list[float]:
    unit = 10 ** math.floor(math.log10(max(highest / wanted, 1)))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * wanted >= highest)
    return [step * k for k in range(int(highest // step) + 1)]


def _axes(layout: Json, frame: Frame, ticks: int) -> Iterator[str]:
    for count in _count_ticks(frame.highest, ticks):
        y, colour = frame.y(count), _GRID if count else _AXIS
        yield f'<path d="M{frame.left} {y:.1f}H{frame.right}" stroke="{colour}"/>'
        yield f'<text x="{frame.left - 6}" y="{y + 4:.1f}" text-anchor="end">{count:,.0f}</text>'
    for date, label in zip(layout["xaxis"]["tickvals"], layout["xaxis"]["ticktext"], strict=True):
        x = frame.x(date)
        yield f'<path d="M{x:.1f} {frame.bottom}v4" stroke="{_AXIS}"/>'
        for row, words in enumerate(label.split("<br>")):
            y = frame.bottom + 17 + 14 * row
            yield f'<text x="{x:.1f}" y="{y}" text-anchor="middle">{words}</text>'
    for shape in layout.get("shapes", ()):
        start = f"M{frame.x(shape['x0']):.1f} {frame.top}"
        yield f'<path d="{start}V{frame.bottom}" stroke="{_AXIS}" stroke-dasharray="2 3"/>'
    if title := layout["yaxis"]["title"]["text"]:
        x = -(frame.top + frame.bottom) / 2
        yield f'<text transform="rotate(-90)" x="{x}" y="12" text-anchor="middle">{title}</text>'


def as_svg(figure: Json, label: str, width: int, height: int) -> Markup:
    """Return the drawing. Both axes need a range, and the dates their ticks."""
    layout, traces = figure["layout"], figure["data"]
    first, last = (datetime.date.fromisoformat(day).toordinal() for day in layout["xaxis"]["range"])
    highest = layout["yaxis"]["range"][1]
    left = 7 * len(f"{highest:,.0f}") + (30 if layout["yaxis"]["title"]["text"] else 10)
    frame = Frame(left, width - 28, 8, height - 38, (first, last), highest)
    parts = list(_axes(layout, frame, max(height // 55, 3)))
    for before, trace in zip([traces[0], *traces], traces, strict=False):
        parts += _trace(trace, before, frame)
    return Markup(
        '<svg viewBox="0 0 {} {}" role="img" aria-label="{}" font-size="12" fill="{}">{}</svg>'
    ).format(width, height, label, _TEXT, Markup("".join(parts)))
