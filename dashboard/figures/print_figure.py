"""A Plotly figure as a vector PDF for a paper: white, 12 cm wide, with its fonts embedded."""

import io
import re
import textwrap
import threading
import warnings
from typing import Any

from dashboard.figures.basics import Json
from dashboard.figures.chart_data import on_axis, words_of
from dashboard.figures.palette import MUTED
from dashboard.figures.print_traces import (
    DASHES,
    Curves,
    draw_bars,
    draw_contours,
    draw_pie,
    draw_surface,
)
from models.language import msg, numeral
from models.language.audience import current_audience
from models.language.catalogues import ENGLISH
from models.language.text import calendar_names

_WIDTH, _HEIGHT, _LEGEND_ROW = 12 / 2.54, 7.2 / 2.54, 0.17  # inches
_LEGEND_CHARACTERS = 80  # of a row
_STYLE: Any = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "hatch.linewidth": 0.4,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a label may be someone's own text
}
# Matplotlib's settings are global.
_drawing = threading.Lock()


def _tick(value: float, _: object) -> str:
    return str(numeral(value, ",.10g" if abs(value) >= 1e-3 else ".3g")).replace("-", "−")


def _date_ticks(axis: Any) -> Any:
    """Return Matplotlib's formatter of dates, with the audience's names of the months."""
    from matplotlib.dates import ConciseDateFormatter

    names = zip(
        *(calendar_names(each)["mon"] for each in (ENGLISH, current_audience().language)),
        strict=True,
    )
    own = dict(names)

    def translated(label: str) -> str:
        return re.sub("[A-Za-z]+", lambda name: own.get(name[0], name[0]), label)

    class Translating(ConciseDateFormatter):
        def format_ticks(self, values: Any) -> list[str]:
            return [*map(translated, super().format_ticks(values))]

        def get_offset(self) -> str:
            return translated(super().get_offset())

    return Translating(axis.get_major_locator())


def _dress(axes: Any, name: str, axis: Json) -> None:
    """Give the "x" or the "y" axis its title, scale, range and ticks."""
    own, is_log = getattr(axes, f"{name}axis"), axis.get("type") == "log"
    own.set_label_text(textwrap.fill(words_of(axis.get("title")), 70 if name == "x" else 42))
    if is_log:
        axes.set(**{f"{name}scale": "log"})
        own.set_minor_formatter(lambda value, _: "")
    if axis.get("type") not in ("date", "category"):
        own.set_major_formatter(_tick)
    if axis.get("type") == "date":
        own.set_major_formatter(_date_ticks(own))
    if "nticks" in axis and not is_log:
        axes.locator_params(name, nbins=5)
    if "tickvals" in axis and "ticktext" in axis:
        own.set_ticks(on_axis(axis["tickvals"][:50], axis), [*map(words_of, axis["ticktext"][:50])])
    elif "tickvals" in axis:
        own.set_ticks(axis["tickvals"][:50])
    if "range" in axis:
        ends = on_axis(axis["range"], axis)
        axes.set(**{f"{name}lim": 10**ends if is_log else ends})
    elif axis.get("rangemode") == "tozero":
        axes.set(**{f"{name}lim": (0, None)})
    if axis.get("zeroline"):
        (axes.axvline if name == "x" else axes.axhline)(0, color=MUTED, linewidth=0.5)


def _mark(axes: Any, layout: Json) -> None:
    """Add the shaded spans, the rules, and the labels that stand at a day."""

    def label(text: object, at: Any, row: float) -> None:
        place = axes.convert_xunits(on_axis([at], layout["xaxis"]))[0], 1
        offset = {"xytext": (2, -2 - 9 * row), "textcoords": "offset points"}
        axes.annotate(
            words_of(text), place, xycoords=axes.get_xaxis_transform(), va="top", **offset
        )

    for shape in layout.get("shapes", [])[:250]:
        if shape.get("xref") == "paper":
            axes.axhline(shape["y0"], color=MUTED, linewidth=0.7, linestyle=DASHES["dash"])
            continue
        first, last = on_axis([shape["x0"], shape["x1"]], layout["xaxis"])
        if shape["type"] == "line":
            axes.axvline(first, color=MUTED, linewidth=0.7, linestyle=DASHES["dot"])
        else:
            axes.axvspan(first, last, color="#00000012", linewidth=0, zorder=0)
            label(shape.get("label"), shape["x0"], 0)
    for note in layout.get("annotations", [])[:20]:
        if note.get("xref") != "paper":
            label(note["text"], note["x"], -note.get("yshift", 0) / 16)


def _plot(page: Any, traces: list[Json], layout: Json) -> Any:
    """Draw the traces, and return the axes that hold the legend's entries."""
    if "scene" in layout:
        draw_surface(axes := page.add_subplot(projection="3d"), traces[0], layout["scene"])
        return axes
    if "yaxis2" in layout:
        strip, axes = page.subplots(2, sharex=True, height_ratios=[1, 5])
        _dress(strip, "y", layout["yaxis2"] | {"title": msg("Contact")})
        strip.yaxis.label.set(y=1, ha="right")  # it is taller than the strip
    else:
        strip = axes = page.add_subplot()
    if traces and traces[0].get("type") == "pie":
        draw_pie(axes, traces[0])
        return axes
    curves = Curves(traces, layout)
    for trace in traces:
        if trace.get("type") == "contour":
            draw_contours(axes, trace)
        elif trace.get("type") == "bar":
            draw_bars(axes, trace, layout)
        else:
            curves.draw(strip if "yaxis" in trace else axes, trace)
    for name in "xy":
        _dress(axes, name, layout[f"{name}axis"])
    _mark(axes, layout)
    return axes


def _add_legend(page: Any, axes: Any, title: str) -> None:
    """Put it below the plot, and make the page that much taller."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if entries:
        columns = max(1, min(_LEGEND_CHARACTERS // (max(map(len, entries)) + 9), len(entries)))
        page.legend(
            [*entries.values()],
            [*entries],
            loc="outside lower center",
            ncols=columns,
            title=title or None,
        )
        rows = -(-len(entries) // columns) + (1 if title else 0)
        page.set_figheight(_HEIGHT + _LEGEND_ROW * rows)


def as_pdf(figure: Json) -> bytes:
    """Return the figure as a PDF of one page, with no title, as a paper has a caption for that."""
    import matplotlib  # slow to load, and needed for nothing else
    from matplotlib.figure import Figure

    content = io.BytesIO()
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        page = Figure((_WIDTH, _HEIGHT), layout="constrained", facecolor="white")
        title = words_of(figure["layout"].get("legend", {}).get("title"))
        _add_legend(page, _plot(page, figure["data"], figure["layout"]), title)
        page.savefig(
            content, format="pdf", metadata={"Creator": "FracDengue", "CreationDate": None}
        )
    return content.getvalue()
