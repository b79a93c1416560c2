"""The numbers and the words in a Plotly figure, read back out of it."""

import base64
import html
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dashboard.figures.basics import Json
from models.language import msg
from models.storage.tables import Rows

Values = NDArray[Any]


def words_of(text: object) -> str:
    """Return what Plotly shows for a text, or for a title that holds one."""
    text = text.get("text") if isinstance(text, dict) else text
    return html.unescape(str(text or "").replace("<br>", " "))[:300]


def on_axis(given: Any, axis: Json) -> Values:
    """Return a list or a typed array as the axis reads it: as dates, as words or as numbers."""
    if isinstance(given, dict):
        # By way of their shortest digits, or 0.1 would come back as 0.10000000149.
        found = np.frombuffer(base64.b64decode(given["bdata"]), f"<{given['dtype']}")
        return found.astype(str).astype(float)
    if axis.get("type") == "date":
        return np.array(given, "datetime64[m]")
    if axis.get("type") == "category":
        return np.array([words_of(each) for each in given])
    return np.array(given, float)


def points_of(trace: Json, layout: Json) -> tuple[Values, Values]:
    """Return a trace's x and y. A missing number is NaN."""
    across, y = layout["xaxis"], on_axis(trace.get("y", []), layout["yaxis"])
    if "x0" not in trace:
        x = on_axis(trace.get("x", []), across)
        return x[: len(y)], y[: len(x)]  # Plotly ignores the longer one's end
    steps = trace["dx"] * np.arange(len(y))
    is_dated = across.get("type") == "date"
    return on_axis([trace["x0"]], across) + (steps.astype("m8[ms]") if is_dated else steps), y


def _cells(values: Values) -> list[Any]:
    if values.dtype.kind == "M":
        texts = np.datetime_as_string(values, "m").tolist()
        return [None if text == "NaT" else text.removesuffix("T00:00") for text in texts]
    if values.dtype.kind != "f":
        return values.tolist()
    return [
        None if np.isnan(v) else int(v) if v.is_integer() and abs(v) < 1e15 else v
        for v in values.tolist()
    ]


def _grid_rows(trace: Json, titles: list[str]) -> Rows:
    heights = _cells(np.array(trace["z"], float).ravel())
    places = product(trace["y"], trace["x"])
    return [titles, *([x, y, z] for (y, x), z in zip(places, heights, strict=True))]


def _ranked_rows(trace: Json, layout: Json) -> Rows:
    x, labels = points_of(trace, layout)
    columns = {msg("Parameter"): labels, words_of(layout["xaxis"]["title"]): x}
    if spread := trace.get("error_x"):
        columns |= {msg("Low end"): x - spread["arrayminus"], msg("High end"): x + spread["array"]}
    return [list(columns), *zip(*map(_cells, columns.values()), strict=True)]


def _curve_rows(traces: list[Json], layout: Json) -> Rows:
    """Return a column for each curve, or a row for each point where the curves share no x."""
    across, up = (words_of(layout[name].get("title")) for name in ("xaxis", "yaxis"))
    curves = [(words_of(t.get("name")) or up, *points_of(t, layout)) for t in traces]
    across = across or msg("Date")
    is_dated, first = layout["xaxis"].get("type") == "date", curves[0][1]
    is_shared = all(is_dated or np.array_equal(x, first) for _, x, _ in curves)
    if not is_shared or any(len(np.unique(x)) < len(x) for _, x, _ in curves):
        points = (
            (name, *p) for name, x, y in curves for p in zip(_cells(x), _cells(y), strict=True)
        )
        return [[msg("Series"), across, up], *points]
    columns: dict[str, dict[Any, Any]] = {}
    for name, x, y in curves:
        own = dict(zip(_cells(x), _cells(y), strict=True))
        if str(msg("{name}, low end", name=name)) in columns:
            name = str(msg("{name}, high end", name=name))
        while own.keys() & columns.setdefault(name, {}).keys():  # two curves with one name
            name += "′"
        columns[name] |= own
    places = sorted({x for own in columns.values() for x in own if x is not None})
    return [[across, *columns], *([x, *(own.get(x) for own in columns.values())] for x in places)]


def chart_rows(figure: Json) -> Rows:
    """Return a header and the numbers that the figure shows, or those of its `meta.rows`."""
    layout = figure["layout"]
    if rows := layout.get("meta", {}).get("rows"):
        return [
            [cell if isinstance(cell, float | int) else words_of(cell) for cell in row]
            for row in rows
        ]
    traces = [trace for trace in figure["data"] if trace.get("hoverinfo") != "skip"]
    first = traces[0]
    if first.get("type") == "pie":
        return [
            [msg("Parameter"), msg("Share")],
            *zip(
                map(words_of, first["labels"]),
                _cells(np.array(first["values"], float)),
                strict=True,
            ),
        ]
    if "z" in first:
        axes = layout.get("scene", layout)
        titles = [words_of(axes[name]["title"]) for name in ("xaxis", "yaxis")]
        return _grid_rows(first, [*titles, words_of(first.get("name"))])
    return (
        _ranked_rows(first, layout)
        if first.get("orientation") == "h"
        else _curve_rows(traces, layout)
    )
