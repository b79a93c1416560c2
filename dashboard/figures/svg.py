"""A figure of lines and bands over time as an SVG drawing, for documents made with no browser.

It draws the same dictionaries as Plotly does, so a chart is described only once.
"""

import datetime
import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from dashboard.figures.basics import Json
from models.language import msg, numeral, written

_DASHES = {"solid": "none", "dash": "7 5", "dot": "2 3"}
_TEXT, _GRID, _AXIS, _SHADE = "#46525f", "#e2e7ec", "#8995a1", "#0096a01c"
Point = tuple[float, float]


def _day(x: str | float) -> float:
    return datetime.date.fromisoformat(x[:10]).toordinal() if isinstance(x, str) else x


class Frame(NamedTuple):
    """The plot's edges in pixels, and the days and the count that they stand for."""

    left: float
    right: float
    top: float
    bottom: float
    days: tuple[float, float]
    highest: float

    def x(self, date: str | float) -> float:
        first, last = self.days
        passed = (_day(date) - first) / max(last - first, 1)
        return self.left + passed * (self.right - self.left)

    def y(self, count: float) -> float:
        return self.bottom - min(count / self.highest, 1) * (self.bottom - self.top)


def _stretches(trace: Json, frame: Frame) -> Iterator[list[Point]]:
    first, last = frame.days
    pairs = [
        (x, y) for x, y in zip(trace["x"], trace["y"], strict=True) if first <= _day(x) <= last
    ]
    for is_known, stretch in groupby(pairs, lambda pair: pair[1] is not None):
        if is_known:
            yield [(frame.x(date), frame.y(count)) for date, count in stretch]


def _path(points: list[Point]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _paint(colour: str, kind: str) -> str:
    """Return a colour and its opacity as attributes, as some viewers take no eight digits."""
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


def _time_ticks(axis: Json, frame: Frame) -> list[tuple[str | float, str]]:
    """Return the axis's own ticks, or else round days, or the first days of about ten months."""
    if "tickvals" in axis:
        return list(zip(axis["tickvals"], axis["ticktext"], strict=True))
    if axis.get("type") != "date":
        return [(day, msg("Day {day:,}", day=day)) for day in _count_ticks(frame.days[1], 8)]
    dates = map(datetime.date.fromordinal, range(int(frame.days[0]), int(frame.days[1]) + 1))
    firsts = [date for date in dates if date.day == 1]
    return [
        (str(date), f"{written(date, 'day')}<br>{date.year}")
        for date in firsts[:: 1 + len(firsts) // 13]
    ]


def _axes(layout: Json, frame: Frame, ticks: int) -> Iterator[str]:
    for count in _count_ticks(frame.highest, ticks):
        y, colour = frame.y(count), _GRID if count else _AXIS
        yield f'<path d="M{frame.left} {y:.1f}H{frame.right}" stroke="{colour}"/>'
        words = numeral(count, ",.0f")
        yield f'<text x="{frame.left - 6}" y="{y + 4:.1f}" text-anchor="end">{words}</text>'
    for date, label in _time_ticks(layout["xaxis"], frame):
        x = frame.x(date)
        yield f'<path d="M{x:.1f} {frame.bottom}v4" stroke="{_AXIS}"/>'
        for row, words in enumerate(str(label).split("<br>")):
            y = frame.bottom + 17 + 14 * row
            yield f'<text x="{x:.1f}" y="{y}" text-anchor="middle">{words}</text>'
    for shape in layout.get("shapes", ()):
        side = f"M{frame.x(shape['x0']):.1f} {frame.top}V{frame.bottom}"
        if shape["type"] == "rect":
            yield f'<path d="{side}H{frame.x(shape["x1"]):.1f}V{frame.top}Z" fill="{_SHADE}"/>'
        else:
            yield f'<path d="{side}" stroke="{_AXIS}" stroke-dasharray="2 3"/>'
    if title := layout["yaxis"]["title"]["text"]:
        x = -(frame.top + frame.bottom) / 2
        yield f'<text transform="rotate(-90)" x="{x}" y="12" text-anchor="middle">{title}</text>'


def as_svg(figure: Json, label: str, width: int, height: int) -> Markup:
    """Return the drawing. Both axes need a range."""
    layout, traces = figure["layout"], figure["data"]
    first, last = map(_day, layout["xaxis"]["range"])
    highest = layout["yaxis"]["range"][1]
    left = 7 * len(f"{highest:,.0f}") + (30 if layout["yaxis"]["title"]["text"] else 10)
    frame = Frame(left, width - 28, 8, height - 38, (first, last), highest)
    parts = list(_axes(layout, frame, max(height // 55, 3)))
    for before, trace in zip([traces[0], *traces], traces, strict=False):
        parts += _trace(trace, before, frame)
    return Markup(
        '<svg viewBox="0 0 {} {}" role="img" aria-label="{}" font-size="12" fill="{}">{}</svg>'
    ).format(width, height, label, _TEXT, Markup("".join(parts)))
