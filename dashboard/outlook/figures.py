"""The outlook's charts: the counts over the endemic channel, and what is estimated as fans."""

from itertools import groupby

import numpy as np

from dashboard.cases.series import dated_points, period_axis
from dashboard.figures.basics import Json, axis, band, figure, line, upright_line
from dashboard.figures.palette import BELOW, ESTIMATED, INK, ZONE_COLOURS, translucent
from models.cases import CaseSeries
from models.cases.time.calendar import Date, Period, year_and_number
from models.language import capitalised, msg, written
from models.levels import HALF, MEDIAN, NINETY
from models.outlook.channel import ZONES
from models.outlook.place_ranking import Ranking
from models.outlook.remarks import ZONE_WORDS
from models.outlook.zone_and_trend import Situation
from solvers.system import Floats

FAN_LEVELS = [*NINETY, *HALF, MEDIAN]  # in the order of `_fan`'s traces
_TICKS = [
    {"dtickrange": [None, 20 * 86_400_000], "value": "%e %b\n%Y"},
    {"dtickrange": [20 * 86_400_000, None], "value": "%b\n%Y"},
]


def _fan(points: list[Json]) -> list[Json]:
    return [
        *band(points[0], points[1], msg("Forecast, 90% range"), BELOW, 0.22),
        *band(points[2], points[3], msg("50% range"), BELOW, 0.38),
        line(points[4], msg("Median"), BELOW, "dash"),
    ]


def _reported(points: Json, size: float = 5) -> Json:
    marker = {"size": size}
    return line(points, msg("Reported"), INK, width=0.4 * size, mode="lines+markers", marker=marker)


def _estimates(starts: list[Date], quantiles: Floats) -> list[Json]:
    """Return the nowcast's traces, from the last of `starts` that is all but finished."""
    shown = min(len(starts), len(quantiles))
    low, high, median = (quantiles[-shown:, level] for level in (*NINETY, MEDIAN))
    first = max(int(np.logical_and.accumulate(~(high - low > 0.25 * median)).sum()) - 1, 0)
    first = max(min(first, shown - 3), 0)
    points = [dated_points(starts[first - shown :], y[first:]) for y in (low, high, median)]
    return [
        *band(points[0], points[1], msg("With late reports, 90% range"), ESTIMATED, 0.28),
        line(points[2], msg("Estimate"), ESTIMATED),
    ]


def _zones(starts: list[Date], channel: Floats, top: float) -> list[Json]:
    """Return the zones filled from line to line, for each stretch that has a channel."""
    traces: list[Json] = []
    drawn = np.isfinite(channel[:, 0]).tolist()
    for has_lines, stretch in groupby(range(len(drawn)), drawn.__getitem__):
        places, first = list(stretch), not traces
        dates, lines = [starts[k] for k in places], channel[places].T
        ceilings = [*lines, np.maximum(lines[-1], top)] if has_lines else []
        for zone, ceiling in zip(ZONES, ceilings, strict=False):
            colour = ZONE_COLOURS[zone]
            style: Json = {
                "fill": "tozeroy" if zone == ZONES[0] else "tonexty",
                "fillcolor": translucent(colour, 0.08 if zone == ZONES[-1] else 0.24),
                "showlegend": first,
                "legendgroup": zone,
                "hovertemplate": str(msg("up to {number}", number="%{y:,.1~f}")),
            }
            if zone == ZONES[-1]:
                style |= {"hoverinfo": "skip", "hovertemplate": None}
            name, width = (
                capitalised(msg("{zone} zone", zone=ZONE_WORDS[zone])),
                0 if zone == ZONES[-1] else 0.8,
            )
            traces.append(line(dated_points(dates, ceiling), name, colour, width=width, **style))
    return traces


def _date_axis(series: CaseSeries) -> Json:
    """Return an axis with each date on two short lines, which stay level on a phone."""
    return period_axis(series) | {"title": None, "tickangle": 0, "tickformatstops": _TICKS}


def _count_axis(period: str, **more: object) -> Json:
    return axis(msg("Reported cases a {period}", period=period), hoverformat=",.1~f", **more)


def numbered_ticks(starts: list[Date], period: Period, wanted: int) -> Json:
    """Return the ticks of a date axis, each with its week's number over its date."""
    stride = -(-len(starts) // wanted)
    ticks = starts[::-stride][::-1]
    labels = [
        f"{written(start, 'mon')}<br>{start.year}"
        if period == "month"
        else "<br>".join(
            map(
                str,
                (
                    msg("Week {number}", number=year_and_number(start, period)[1]),
                    written(start, "day"),
                ),
            )
        )
        for start in ticks
    ]
    return {"tickvals": [start.isoformat() for start in ticks], "ticktext": labels}


def _top(highest: float, channel: Floats) -> float:
    if np.isfinite(channel).any():
        # From three years, the geometric method's top line can dwarf all else.
        middle, upper = np.nanmax(channel[:, 1:], axis=0)
        highest = max(highest, min(upper, 2 * max(highest, middle)))
    return 1.12 * max(float(highest), 4.0)


def outlook_figure(situation: Situation, quantiles: Floats | None) -> Json:
    """Return the chart of this year's counts, with the nowcast and any forecast."""
    series, now, nowcast = situation.series, situation.now, situation.nowcast
    past, counts = situation.starts[: now + 1], series.counts[-now - 1 :]
    traces, highest = [_reported(dated_points(past, counts))], np.nanmax(counts)
    last = np.full(len(FAN_LEVELS), counts[-1])
    if nowcast:
        traces = [*_estimates(past, nowcast.quantiles), *traces]
        last = nowcast.quantiles[-1, FAN_LEVELS]
        highest = max(highest, np.nanmax(nowcast.quantiles[-now - 1 :, NINETY[1]]))
    if quantiles is not None:
        starts = situation.starts[now : now + 1 + len(quantiles)]
        curves = np.vstack([last, quantiles[:, FAN_LEVELS]]).T
        traces = [*_fan([dated_points(starts, curve) for curve in curves]), *traces]
        highest = max(highest, curves[1].max())
    top = _top(highest, situation.lines)
    span = [situation.starts[0].isoformat(), situation.starts[-1].isoformat()]
    return figure(
        [*_zones(situation.starts, situation.lines, top), *traces],
        _date_axis(series) | {"range": span},
        _count_axis(series.period, range=[0, top]),
        showlegend=False,
        shapes=[upright_line(series.starts[-1].isoformat())],
    )


def place_figure(ranking: Ranking, channel: Floats, place: int, period: Period) -> Json:
    """Return a small chart of one ranked place. `channel` has the lines by period and place."""
    starts, counts, lines = ranking.starts, ranking.reported[place], channel[:, place]
    traces, highest = [_reported(dated_points(starts, counts), 3.5)], np.nanmax(counts, initial=0)
    if ranking.quantiles is not None and not ranking.stalled[place]:
        traces = [*_estimates(starts, ranking.quantiles[place]), *traces]
        highest = np.nanmax(ranking.quantiles[place, :, NINETY[1]], initial=highest)
    top, span = _top(highest, lines), [starts[0].isoformat(), starts[-1].isoformat()]
    dates = {"range": span} | numbered_ticks(starts, period, 3)
    return figure([*_zones(starts, lines, top), *traces], dates, axis("", range=[0, top]))


def replay_figure(series: CaseSeries) -> Json:
    """Return empty traces for assets/js/replay.mjs to fill: others, the fan, and the counts."""
    others = line(
        {}, msg("Other outlooks (medians)"), BELOW, width=1.2, opacity=0.6, hoverinfo="skip"
    )
    traces = [others, *_fan([{}] * len(FAN_LEVELS)), _reported({})]
    counts = _count_axis(series.period, rangemode="tozero")
    return figure(traces, _date_axis(series), counts, showlegend=False)
