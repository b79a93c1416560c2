"""The outlook's charts: the counts over the endemic channel, and forecasts as fans."""

from itertools import groupby

import numpy as np

from dashboard.figures.basics import Json, axis, band, figure, line
from dashboard.figures.palette import BELOW, INK, MUTED, ZONE_COLOURS, translucent
from dashboard.fit.series import dated_points, period_axis
from models.cases import CaseSeries
from models.outlook.channel import ZONES
from models.outlook.quantiles import HALF, MEDIAN, NINETY
from models.outlook.situation import Situation
from solvers.system import Floats

FAN_LEVELS = [*NINETY, *HALF, MEDIAN]  # in the order of `_fan`'s traces
_TICKS = [
    {"dtickrange": [None, 20 * 86_400_000], "value": "%e %b\n%Y"},
    {"dtickrange": [20 * 86_400_000, None], "value": "%b\n%Y"},
]


def _fan(points: list[Json]) -> list[Json]:
    return [
        *band(points[0], points[1], "Forecast, 90% range", BELOW, 0.22),
        *band(points[2], points[3], "50% range", BELOW, 0.38),
        line(points[4], "Median", BELOW, "dash"),
    ]


def _reported(points: Json) -> Json:
    return line(points, "Reported", INK, width=2, mode="lines+markers", marker={"size": 5})


def _zones(situation: Situation, top: float) -> list[Json]:
    """Filled from line to line, in a set of traces for each stretch that has a channel."""
    traces: list[Json] = []
    drawn = np.isfinite(situation.lines[:, 0]).tolist()
    for has_lines, stretch in groupby(range(len(drawn)), drawn.__getitem__):
        places, first = list(stretch), not traces
        starts, lines = [situation.starts[k] for k in places], situation.lines[places].T
        ceilings = [*lines, np.maximum(lines[-1], top)] if has_lines else []
        for zone, ceiling in zip(ZONES, ceilings, strict=False):
            colour = ZONE_COLOURS[zone]
            style: Json = {
                "fill": "tozeroy" if zone == ZONES[0] else "tonexty",
                "fillcolor": translucent(colour, 0.08 if zone == ZONES[-1] else 0.24),
                "showlegend": first,
                "legendgroup": zone,
                "hovertemplate": "up to %{y:,.1~f}",
            }
            if zone == ZONES[-1]:
                style |= {"hoverinfo": "skip", "hovertemplate": None}
            name, width = f"{zone.capitalize()} zone", 0.8 * (zone != ZONES[-1])
            traces.append(line(dated_points(starts, ceiling), name, colour, width=width, **style))
    return traces


def _date_axis(series: CaseSeries) -> Json:
    """Two short lines for a date, which stay level on a phone."""
    return period_axis(series) | {"title": None, "tickangle": 0, "tickformatstops": _TICKS}


def _count_axis(period: str, **more: object) -> Json:
    return axis(f"Reported cases a {period}", hoverformat=",.1~f", **more)


def outlook_figure(situation: Situation, quantiles: Floats | None) -> Json:
    series, now = situation.series, situation.now
    counts = series.counts[-now - 1 :]
    traces, highest = (
        [_reported(dated_points(situation.starts[: now + 1], counts))],
        np.nanmax(counts),
    )
    if quantiles is not None:
        starts = situation.starts[now : now + 1 + len(quantiles)]
        curves = [np.concatenate([counts[-1:], quantiles[:, level]]) for level in FAN_LEVELS]
        traces = [*_fan([dated_points(starts, curve) for curve in curves]), *traces]
        highest = max(highest, curves[1].max())
    if np.isfinite(situation.lines).any():
        # From three years, the geometric method's top line can dwarf all else.
        middle, upper = np.nanmax(situation.lines[:, 1:], axis=0)
        highest = max(highest, min(upper, 2 * max(highest, middle)))
    top = 1.12 * max(float(highest), 4.0)
    span = [situation.starts[0].isoformat(), situation.starts[-1].isoformat()]
    today = series.starts[-1].isoformat()
    rule = {"type": "line", "x0": today, "x1": today, "yref": "paper", "y0": 0, "y1": 1}
    return figure(
        [*_zones(situation, top), *traces],
        _date_axis(series) | {"range": span},
        _count_axis(series.period, range=[0, top]),
        showlegend=False,
        shapes=[rule | {"line": {"color": MUTED, "width": 1, "dash": "dot"}}],
    )


def replay_figure(series: CaseSeries) -> Json:
    """Its traces are empty, for assets/js/replay.mjs to fill: others, the fan, and the counts."""
    others = line({}, "Other outlooks (medians)", BELOW, width=1.2, opacity=0.6, hoverinfo="skip")
    traces = [others, *_fan([{}] * len(FAN_LEVELS)), _reported({})]
    counts = _count_axis(series.period, rangemode="tozero")
    return figure(traces, _date_axis(series), counts, showlegend=False)
