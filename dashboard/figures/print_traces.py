"""Each kind of Plotly trace, drawn by Matplotlib so that it can be told apart without colour."""

from collections import defaultdict
from itertools import cycle
from typing import Any

import numpy as np

from dashboard.figures.basics import Json
from dashboard.figures.chart_data import on_axis, points_of, words_of
from dashboard.figures.palette import INK
from models.language import msg

DASHES = {"solid": "-", "dash": (0, (5, 2.2)), "dot": (0, (1, 1.6))}
_SHAPES = ("", "o", "s", "^", "D", "v", "P", "X", "<", ">", "h", "*", "p")
_SYMBOLS = {"circle": "o", "star": "*", "x": "X", "x-thin": "x", "square": "s"}
_HATCHES = ("////", "", "....", "\\\\\\\\", "xxxx", "----", "||||")
_POINTS_A_PIXEL = 0.5


def _label(trace: Json) -> str | None:
    return words_of(trace.get("name")) or None if trace.get("showlegend", True) else None


def _each(value: Any, count: int) -> list[Any]:
    return value if isinstance(value, list) else [value] * count


class Curves:
    """Draws lines, areas and dots. Lines of one dash get a marker each, and areas a hatch each."""

    def __init__(self, traces: list[Json], layout: Json) -> None:
        self.layout, self._before = layout, np.zeros(0)
        self._names: defaultdict[str, list[str]] = defaultdict(list)
        hues = dict.fromkeys(t["fillcolor"][:7] for t in traces if "fill" in t and "yaxis" not in t)
        # Ranges around their lines are plain; zones, of which there are more, need telling apart.
        self._hatches = dict(zip(hues, cycle(_HATCHES))) if len(hues) > 2 else {}

    def _shape(self, trace: Json) -> str:
        names, name = self._names[trace["line"].get("dash", "solid")], str(trace.get("name"))
        if name not in names:
            names.append(name)
        return _SHAPES[names.index(name) % len(_SHAPES)]

    def _area(self, axes: Any, trace: Json, x: Any, y: Any) -> None:
        colour, is_line = trace["fillcolor"], trace["line"]["width"] > 1
        style = {"facecolor": colour, "linewidth": 0, "label": None if is_line else _label(trace)}
        if trace.get("legendgroup") and (hatch := self._hatches.get(colour[:7])):
            style |= {"hatch": hatch[:2], "edgecolor": colour[:7] + "70"}
        if trace["fill"] == "toself":
            axes.fill(x, y, **style)
        else:
            axes.fill_between(x, self._before if trace["fill"] == "tonexty" else 0, y, **style)

    def _line(self, axes: Any, trace: Json, x: Any, y: Any) -> None:
        line, is_edge = trace["line"], "fill" in trace and trace["line"]["width"] <= 1
        style: Json = {"color": line["color"], "linewidth": _POINTS_A_PIXEL * line["width"]}
        style |= {"linestyle": DASHES[line.get("dash", "solid")], "alpha": trace.get("opacity")}
        if "marker" in trace:
            style |= {"marker": "o", "markersize": 1.5}
        elif not (is_edge or "yaxis" in trace) and (shape := self._shape(trace)):
            start = 0.03 + 0.027 * _SHAPES.index(shape) % 0.12
            style |= {"marker": shape, "markevery": (start, 0.12), "markersize": 3.6}
            style |= {"markerfacecolor": "white", "markeredgewidth": 0.8}
        axes.plot(x, y, label=None if is_edge else _label(trace), **style)

    def _dots(self, axes: Any, trace: Json, x: Any, y: Any, label: str | None) -> None:
        marker = trace["marker"]
        colours = _each(marker.get("color", trace.get("line", {}).get("color", INK)), len(x))
        kinds = list(zip(_each(marker.get("symbol", "circle"), len(x)), colours, strict=True))
        for symbol, colour in list(dict.fromkeys(kinds))[:20]:
            chosen = np.array([kind == (symbol, colour) for kind in kinds])
            style = {"markersize": 0.6 * marker["size"], "color": colour, "label": label}
            style |= {"fillstyle": "none" if symbol.endswith("-open") else "full", "zorder": 3}
            axes.plot(x[chosen], y[chosen], _SYMBOLS[symbol.removesuffix("-open")], **style)
            label = None

    def draw(self, axes: Any, trace: Json) -> None:
        """Add the trace to the axes."""
        x, y = points_of(trace, self.layout)
        if "fill" in trace and len(y):
            self._area(axes, trace, x, y)
        has_line = "lines" in trace["mode"] and trace["line"]["width"] and len(y)
        if has_line:
            self._line(axes, trace, x, y)
        if "markers" in trace["mode"]:
            self._dots(axes, trace, x, y, None if has_line else _label(trace))
        self._before = y


def draw_bars(axes: Any, trace: Json, layout: Json) -> None:
    """Add upright bars over time, or level ones with their intervals."""
    (x, y), colours = points_of(trace, layout), trace["marker"]["color"]
    if trace.get("orientation") != "h":
        axes.bar(x, y, 0.85 * np.diff(x).min() if len(x) > 1 else 1, color=colours, linewidth=0)
        return
    spread = trace.get("error_x")
    ends = spread and np.maximum([spread["arrayminus"], spread["array"]], 0)
    axes.barh(range(len(y)), x, color=colours, xerr=ends, error_kw={"elinewidth": 0.7})
    axes.set_yticks(range(len(y)), y)
    axes.invert_yaxis()


def draw_pie(axes: Any, trace: Json) -> None:
    """Add a ring, with each part named beside it in the legend."""
    shares = np.nan_to_num(np.array(trace["values"], float))
    names = (
        f"{words_of(label)}, {share:.0%}"
        for label, share in zip(trace["labels"], shares, strict=True)
    )
    style = {"width": 0.5, "edgecolor": "white"}
    wedges = axes.pie(
        shares,
        colors=trace["marker"]["colors"],
        startangle=90,
        counterclock=False,
        wedgeprops=style,
    )[0]
    for wedge, name, hatch in zip(wedges, names, cycle(_HATCHES)):
        wedge.set(label=name, hatch=hatch)


def draw_contours(axes: Any, trace: Json) -> None:
    """Add shaded bands with their colour bar, or else the one line that the trace marks."""
    grid = [on_axis(trace[name], {}) for name in "xyz"]
    if "colorbar" not in trace:
        level = trace["contours"]["start"]
        if np.nanmin(grid[2]) < level < np.nanmax(grid[2]):
            axes.clabel(axes.contour(*grid, [level], colors="black", linewidths=1.4), fmt="%g")
        return
    bands, scale = axes.contourf(*grid, 12, cmap="viridis", alpha=0.8), trace["colorbar"]
    bar = axes.figure.colorbar(bands, label=words_of(scale["title"]))
    marks = zip(scale["tickvals"], scale["ticktext"], strict=True)
    shown = {value: words_of(text) for value, text in marks if bands.zmin <= value <= bands.zmax}
    bar.set_ticks(list(shown), labels=list(shown.values()))


def draw_surface(axes: Any, trace: Json, scene: Json) -> None:
    """Add the surface. Matplotlib has no log scale in three dimensions, so it gets logarithms."""
    across = []
    for name in "xy":
        values, axis = on_axis(trace[name], {}), scene[f"{name}axis"]
        is_log, title = axis.get("type") == "log", words_of(axis["title"])
        across.append(np.log10(values) if is_log else values)
        axes.set(**{f"{name}label": str(msg("log₁₀ of {title}", title=title)) if is_log else title})
    heights = on_axis(trace["z"], {})
    axes.plot_surface(
        *np.meshgrid(*across), heights, cmap="viridis", edgecolor="#00000030", linewidth=0.2
    )
    axes.set_zlabel(words_of(scene["zaxis"]["title"]))
    axes.locator_params(nbins=4)
    axes.view_init(24, 135)
    axes.set_box_aspect(None, zoom=0.88)
