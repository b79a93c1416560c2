"""Draws a Plotly time-series figure as static SVG, for documents made without a browser.

It takes the same dictionaries as Plotly does, so each chart is described only once.
"""

import datetime
import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from dashboard.figures.basics import Json
from models.language import localised_date, localised_number, msg

_SVG_DASH_ARRAYS = {"solid": "none", "dash": "7 5", "dot": "2 3"}
_TEXT_COLOUR = "#46525f"
_GRID_COLOUR = "#e2e7ec"
_AXIS_COLOUR = "#8995a1"
_SHADING_COLOUR = "#0096a01c"
Point = tuple[float, float]


def _day_number(x: str | float) -> float:
    """Return an x value as a number of days: an ISO date's ordinal, or a number unchanged."""
    return datetime.date.fromisoformat(x[:10]).toordinal() if isinstance(x, str) else x


class PlotArea(NamedTuple):
    """The plot's edges in pixels, with the range of days and the highest count that it shows."""

    left: float
    right: float
    top: float
    bottom: float
    days: tuple[float, float]
    highest: float

    def x_pixel(self, date: str | float) -> float:
        """Return the horizontal pixel position of an ISO date or a day number."""
        first, last = self.days
        passed = (_day_number(date) - first) / max(last - first, 1)
        return self.left + passed * (self.right - self.left)

    def y_pixel(self, count: float) -> float:
        """Return the vertical pixel position of a count, clipped at the top of the plot."""
        return self.bottom - min(count / self.highest, 1) * (self.bottom - self.top)


def _unbroken_segments(trace: Json, frame: PlotArea) -> Iterator[list[Point]]:
    """Yield a trace's points in pixels, as one list for each stretch with no missing value.

    Points outside the plot's range of days are left out.
    """
    first, last = frame.days
    pairs = [
        (x, y)
        for x, y in zip(trace["x"], trace["y"], strict=True)
        if first <= _day_number(x) <= last
    ]
    for is_known, stretch in groupby(pairs, lambda pair: pair[1] is not None):
        if is_known:
            yield [(frame.x_pixel(date), frame.y_pixel(count)) for date, count in stretch]


def _polyline_path(points: list[Point]) -> str:
    """Return the SVG path data (the `d` attribute) that joins the points with straight lines."""
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _colour_attributes(colour: str, kind: str) -> str:
    """Return a hex colour as SVG colour and opacity attributes, for `kind` "fill" or "stroke".

    They are separate attributes because some viewers cannot read eight-digit hex colours.
    """
    return f'{kind}="{colour[:7]}" {kind}-opacity="{int(colour[7:] or "ff", 16) / 255:.2f}"'


def _trace_svg_elements(trace: Json, previous_trace: Json, frame: PlotArea) -> Iterator[str]:
    """Yield the SVG elements of one trace: its filled area, its line and its markers.

    `previous_trace` is the lower edge of an area that is filled "tonexty".
    """
    style = trace["line"]
    floors = _unbroken_segments(previous_trace, frame)
    for points in _unbroken_segments(trace, frame):
        if "fill" in trace:
            floor = [(x, frame.bottom) for x, _ in points]
            floor = next(floors, floor) if trace["fill"] == "tonexty" else floor
            outline = _polyline_path(points + floor[::-1])
            yield f'<path d="{outline}Z" {_colour_attributes(trace["fillcolor"], "fill")}/>'
        if style["width"]:
            yield (
                f'<path d="{_polyline_path(points)}" fill="none" stroke="{style["color"]}" '
                f'stroke-width="{style["width"]}" '
                f'stroke-dasharray="{_SVG_DASH_ARRAYS[style["dash"]]}"/>'
            )
        if "marker" in trace:
            radius = trace["marker"]["size"] / 2
            dots = "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}"/>' for x, y in points)
            yield f'<g fill="{style["color"]}">{dots}</g>'


def _nice_tick_values(highest: float, wanted: int) -> list[float]:
    """Return evenly spaced ticks from 0 up to `highest`, with at most `wanted` intervals.

    The spacing is 1, 2 or 5 times a power of ten, and is at least 1.
    """
    unit = 10 ** math.floor(math.log10(max(highest / wanted, 1)))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * wanted >= highest)
    return [step * k for k in range(int(highest // step) + 1)]


def _time_ticks(axis: Json, frame: PlotArea) -> list[tuple[str | float, str]]:
    """Return the (date or day number, label) of each tick on the time axis.

    These are the axis's own ticks if it has any. Otherwise they are round day numbers or, on a date
    axis, the first days of up to 13 evenly spaced months.
    """
    if "tickvals" in axis:
        return list(zip(axis["tickvals"], axis["ticktext"], strict=True))
    if axis.get("type") != "date":
        return [(day, msg("Day {day:,}", day=day)) for day in _nice_tick_values(frame.days[1], 8)]
    dates = map(datetime.date.fromordinal, range(int(frame.days[0]), int(frame.days[1]) + 1))
    firsts = [date for date in dates if date.day == 1]
    return [
        (str(date), f"{localised_date(date, 'day')}<br>{date.year}")
        for date in firsts[:: 1 + len(firsts) // 13]
    ]


def _axis_and_shape_svg_elements(layout: Json, frame: PlotArea, ticks: int) -> Iterator[str]:
    """Yield the SVG elements of the grid, the ticks, the layout's shapes and the y axis title."""
    for count in _nice_tick_values(frame.highest, ticks):
        y = frame.y_pixel(count)
        colour = _GRID_COLOUR if count else _AXIS_COLOUR
        yield f'<path d="M{frame.left} {y:.1f}H{frame.right}" stroke="{colour}"/>'
        words = localised_number(count, ",.0f")
        yield f'<text x="{frame.left - 6}" y="{y + 4:.1f}" text-anchor="end">{words}</text>'
    for date, label in _time_ticks(layout["xaxis"], frame):
        x = frame.x_pixel(date)
        yield f'<path d="M{x:.1f} {frame.bottom}v4" stroke="{_AXIS_COLOUR}"/>'
        for row, words in enumerate(str(label).split("<br>")):
            y = frame.bottom + 17 + 14 * row
            yield f'<text x="{x:.1f}" y="{y}" text-anchor="middle">{words}</text>'
    for shape in layout.get("shapes", ()):
        side = f"M{frame.x_pixel(shape['x0']):.1f} {frame.top}V{frame.bottom}"
        if shape["type"] == "rect":
            right = frame.x_pixel(shape["x1"])
            yield f'<path d="{side}H{right:.1f}V{frame.top}Z" fill="{_SHADING_COLOUR}"/>'
        else:
            yield f'<path d="{side}" stroke="{_AXIS_COLOUR}" stroke-dasharray="2 3"/>'
    if title := layout["yaxis"]["title"]["text"]:
        x = -(frame.top + frame.bottom) / 2
        yield f'<text transform="rotate(-90)" x="{x}" y="12" text-anchor="middle">{title}</text>'


def figure_as_svg(figure: Json, label: str, width: int, height: int) -> Markup:
    """Return a Plotly figure of lines and bands as an SVG image of this size in pixels.

    Both of the figure's axes must have an explicit range. `label` is for screen readers.
    """
    layout, traces = figure["layout"], figure["data"]
    first, last = map(_day_number, layout["xaxis"]["range"])
    highest = layout["yaxis"]["range"][1]
    left = 7 * len(f"{highest:,.0f}") + (30 if layout["yaxis"]["title"]["text"] else 10)
    frame = PlotArea(left, width - 28, 8, height - 38, (first, last), highest)
    parts = list(_axis_and_shape_svg_elements(layout, frame, max(height // 55, 3)))
    for before, trace in zip([traces[0], *traces], traces, strict=False):
        parts += _trace_svg_elements(trace, before, frame)
    for note in layout.get("annotations", ()):
        if "yref" not in note:
            where = f'x="{frame.x_pixel(note["x"]):.1f}" y="{frame.y_pixel(note["y"]) + 4:.1f}"'
            parts.append(f'<text {where} text-anchor="middle" font-size="10">{note["text"]}</text>')
    return Markup(
        '<svg viewBox="0 0 {} {}" role="img" aria-label="{}" font-size="12" fill="{}">{}</svg>'
    ).format(width, height, label, _TEXT_COLOUR, Markup("".join(parts)))
