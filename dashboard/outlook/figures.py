"""The Outlook page's charts: reported cases, the endemic channel, the nowcast and the forecast."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from dashboard.cases.series import dated_trace_points, series_date_axis
from dashboard.figures.basics import (
    Json,
    axis,
    figure,
    line_trace,
    shaded_band_traces,
    vertical_line,
)
from dashboard.figures.palette import (
    BLUE,
    CATEGORICAL_COLOURS,
    ENDEMIC_CHANNEL_ZONE_COLOURS,
    MUTED_GREY,
    NOWCAST_COLOUR,
    TEXT_COLOUR,
    with_opacity,
)
from models.cases import CaseSeries
from models.cases.time.calendar import Date, Period, year_and_period_number
from models.language import capitalised, localised_date, msg
from models.levels import INTERVAL_50_INDICES, INTERVAL_90_INDICES, MEDIAN_INDEX
from models.outlook.channel import ZONES
from models.outlook.overview import Overview
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD
from models.outlook.remarks import ZONE_LABELS
from models.outlook.threshold_chance import PEOPLE_PER_RATE
from models.outlook.zone_and_trend import Situation
from solvers.system import Floats

# The indexes of the quantiles that a fan chart draws: both ends of the 90% range, both ends of the
# 50% range, and the median.
FAN_CHART_QUANTILE_INDEXES = [*INTERVAL_90_INDICES, *INTERVAL_50_INDICES, MEDIAN_INDEX]
_MIN_SHARE_OF_HEIGHT_FOR_LABEL = 0.04
_DATE_TICK_FORMAT_STOPS = [
    {"dtickrange": [None, 20 * 86_400_000], "value": "%e %b\n%Y"},
    {"dtickrange": [20 * 86_400_000, None], "value": "%b\n%Y"},
]


def _unlisted(traces: list[Json]) -> list[Json]:
    return [trace | {"showlegend": False} for trace in traces]


def _forecast_fan_traces(points: list[Json]) -> list[Json]:
    """Return the traces of the forecast's 90% band, 50% band and median.

    `points` has the x and y of five quantiles, in the order of FAN_CHART_QUANTILE_INDEXES.
    """
    return [
        *shaded_band_traces(points[0], points[1], msg("Forecast, 90% range"), BLUE, 0.22),
        *_unlisted(shaded_band_traces(points[2], points[3], msg("50% range"), BLUE, 0.38)),
        line_trace(points[4], msg("Median"), BLUE, "dash", showlegend=False),
    ]


def _reported_cases_trace(points: Json, size: float = 5) -> Json:
    marker = {"size": size}
    return line_trace(
        points, msg("Reported"), TEXT_COLOUR, width=0.4 * size, mode="lines+markers", marker=marker
    )


def _nowcast_traces(starts: list[Date], quantiles: Floats) -> list[Json]:
    """Return the traces of the nowcast's median and 90% band.

    They start one period before the band first gets wider than a quarter of the median, and cover
    at least three periods if there are that many.
    """
    shown = min(len(starts), len(quantiles))
    low, high, median = (
        quantiles[-shown:, level] for level in (*INTERVAL_90_INDICES, MEDIAN_INDEX)
    )
    is_wide = high - low > 0.25 * median
    narrow_periods_at_start = int(np.logical_and.accumulate(~is_wide).sum())
    first = max(min(narrow_periods_at_start - 1, shown - 3), 0)
    points = [dated_trace_points(starts[first - shown :], y[first:]) for y in (low, high, median)]
    return [
        *shaded_band_traces(
            points[0], points[1], msg("With late reports, 90% range"), NOWCAST_COLOUR, 0.28
        ),
        line_trace(points[2], msg("Estimate"), NOWCAST_COLOUR, showlegend=False),
    ]


def _endemic_channel_traces(starts: list[Date], channel: Floats, top: float) -> list[Json]:
    """Return filled traces of the endemic channel's zones, with gaps where it is undefined."""
    traces: list[Json] = []
    has_channel = np.isfinite(channel[:, 0]).tolist()
    for has_lines, stretch in groupby(range(len(has_channel)), has_channel.__getitem__):
        indexes = list(stretch)
        dates = [starts[k] for k in indexes]
        lines = channel[indexes].T
        ceilings = [*lines, np.maximum(lines[-1], top)] if has_lines else []
        for zone, ceiling in zip(ZONES, ceilings, strict=False):
            colour = ENDEMIC_CHANNEL_ZONE_COLOURS[zone]
            style: Json = {
                "fill": "tozeroy" if zone == ZONES[0] else "tonexty",
                "fillcolor": with_opacity(colour, 0.08 if zone == ZONES[-1] else 0.24),
                "showlegend": False,
                "legendgroup": zone,
                "hovertemplate": str(msg("up to {number}", number="%{y:,.1~f}")),
            }
            if zone == ZONES[-1]:
                style |= {"hoverinfo": "skip", "hovertemplate": None}
            name = capitalised(msg("{zone} zone", zone=ZONE_LABELS[zone]))
            width = 0 if zone == ZONES[-1] else 0.8
            traces.append(
                line_trace(dated_trace_points(dates, ceiling), name, colour, width=width, **style)
            )
    return traces


def _zone_labels(starts: list[Date], channel: Floats, busy: Floats, top: float) -> list[Json]:
    """Return a label inside each zone that has room for one clear of the curves.

    `busy` has, for each period, the lowest and the highest value that is drawn over the zones.
    """
    edges = np.column_stack([0 * channel[:, 0], channel, top + 0 * channel[:, 0]]).clip(0, top)
    margin, labels = len(starts) // 8, []
    if len(starts) <= 2 * margin + 1:
        return []
    # A label is wide, so it needs room in the periods on either side too.
    windows = np.lib.stride_tricks.sliding_window_view
    reach = max(margin // 2, 1)
    inner = slice(margin, len(starts) - margin)
    near = windows(
        np.pad(np.column_stack([edges, busy]), ((reach, reach), (0, 0)), "edge"), 2 * reach + 1, 0
    )[inner]
    lowest, highest = np.fmin.reduce(near[:, -2], axis=1), np.fmax.reduce(near[:, -1], axis=1)
    for index, zone in enumerate(ZONES):
        floor, ceiling = near[:, index].max(axis=1), near[:, index + 1].min(axis=1)
        gaps = np.array([[floor, np.fmin(ceiling, lowest)], [np.fmax(floor, highest), ceiling]])
        heights = np.nan_to_num(np.where(np.isnan(floor), 0, gaps[:, 1] - gaps[:, 0]))
        side, period = np.unravel_index(heights.argmax(), heights.shape)
        if heights[side, period] >= _MIN_SHARE_OF_HEIGHT_FOR_LABEL * top:
            text = capitalised(msg("{zone} zone", zone=ZONE_LABELS[zone]))
            where = {
                "x": starts[margin + period].isoformat(),
                "y": float(gaps[side, :, period].mean()),
            }
            labels.append(where | {"text": text, "showarrow": False, "font": {"color": MUTED_GREY}})
    return labels


def _date_axis_with_two_line_labels(series: CaseSeries) -> Json:
    """Return a date axis whose labels take two short lines, so they stay horizontal on a phone."""
    return series_date_axis(series) | {
        "title": None,
        "tickangle": 0,
        "tickformatstops": _DATE_TICK_FORMAT_STOPS,
    }


def _reported_cases_axis(period: str, **more: object) -> Json:
    return axis(msg("Reported cases a {period}", period=period), hoverformat=",.1~f", **more)


def week_or_month_ticks(starts: list[Date], period: Period, wanted: int) -> Json:
    """Return at most `wanted` date-axis ticks, labelled with week number and date, or by month."""
    stride = -(-len(starts) // wanted)
    ticks = starts[::-stride][::-1]
    labels = []
    for start in ticks:
        if period == "month":
            labels.append(f"{localised_date(start, 'mon')}<br>{start.year}")
        else:
            week = msg("Week {number}", number=year_and_period_number(start, period)[1])
            labels.append(f"{week}<br>{localised_date(start, 'day')}")
    return {"tickvals": [start.isoformat() for start in ticks], "ticktext": labels}


def _y_axis_maximum(highest: float, channel: Floats) -> float:
    """Return the top of the y axis, with room for `highest` and for the endemic channel.

    The channel's epidemic threshold counts only up to twice the greater of `highest` and the middle
    threshold. The result is 12% above the highest of these values, or above 4 if that is more.
    """
    if np.isfinite(channel).any():
        # With as few as three past years, the geometric method's epidemic line can be so high
        # that it would flatten the counts, so it is not always shown in full.
        middle, upper = np.nanmax(channel[:, 1:], axis=0)
        highest = max(highest, min(upper, 2 * max(highest, middle)))
    return 1.12 * max(float(highest), 4.0)


class _Curves(NamedTuple):
    """What a chart of one place draws. The counts are those of the first periods in `starts`."""

    period: Period
    starts: list[Date]
    counts: Floats
    channel: Floats
    # The nowcast of the last counts and the forecast that follows, each by period and level.
    nowcast: Floats | None
    forecast: Floats | None

    def as_figure(self, dates: Json, y_title: bool = True) -> Json:
        now, past = len(self.counts) - 1, self.starts[: len(self.counts)]
        traces = [
            _reported_cases_trace(dated_trace_points(past, self.counts), 5 if y_title else 3.5)
        ]
        busy = np.full((len(self.starts), 2), np.nan)
        busy[: now + 1] = self.counts[:, None]
        last = np.full(len(FAN_CHART_QUANTILE_INDEXES), self.counts[-1])
        if self.nowcast is not None:
            traces = [*_nowcast_traces(past, self.nowcast), *traces]
            last, highs = (
                self.nowcast[-1, FAN_CHART_QUANTILE_INDEXES],
                self.nowcast[-now - 1 :, INTERVAL_90_INDICES[1]],
            )
            busy[now + 1 - len(highs) : now + 1, 1] = highs
        if self.forecast is not None:
            starts = self.starts[now : now + 1 + len(self.forecast)]
            curves = np.vstack([last, self.forecast[:, FAN_CHART_QUANTILE_INDEXES]]).T
            traces = [
                *_forecast_fan_traces([dated_trace_points(starts, curve) for curve in curves]),
                *traces,
            ]
            busy[now + 1 : now + len(starts)] = curves[:2, 1:].T
        top = _y_axis_maximum(np.nanmax(busy, initial=0), self.channel)
        return figure(
            [*_endemic_channel_traces(self.starts, self.channel, top), *traces],
            dates | {"range": [self.starts[0].isoformat(), self.starts[-1].isoformat()]},
            _reported_cases_axis(self.period, range=[0, top])
            if y_title
            else axis("", range=[0, top]),
            showlegend=False,
            shapes=[vertical_line(past[-1].isoformat())],
            annotations=_zone_labels(self.starts, self.channel, busy, top) if y_title else [],
        )


def outlook_figure(situation: Situation, quantiles: Floats | None) -> Json:
    """Return the chart of recent counts over the endemic channel, with any nowcast and forecast."""
    series, nowcast = situation.series, situation.nowcast
    counts = series.counts[-situation.last_period_index_in_chart - 1 :]
    estimates = nowcast.quantiles if nowcast else None
    curves = _Curves(series.period, situation.starts, counts, situation.lines, estimates, quantiles)
    return curves.as_figure(_date_axis_with_two_line_labels(series))


def place_figure(
    overview: Overview, place: int, quantiles: Floats | None, ticks: int, is_small: bool = False
) -> Json:
    """Return a printed chart of one place's last half year, and the next four weeks' forecast."""
    counts, cadence = overview.counts, FORECAST_SETTINGS_BY_PERIOD[overview.period]
    shown, ahead = slice(-cadence.per_year // 2, None), overview.chart_starts[-cadence.near :]
    has_nowcast = counts.quantiles is not None and not counts.stalled[place]
    forecast = (
        None
        if quantiles is None or np.isnan(quantiles[: len(ahead)]).any()
        else quantiles[: len(ahead)]
    )
    curves = _Curves(
        overview.period,
        overview.chart_starts,
        counts.reported[place, shown],
        overview.chart_channel[:, place],
        counts.quantiles[place] if counts.quantiles is not None and has_nowcast else None,
        forecast,
    )
    return curves.as_figure(
        week_or_month_ticks(curves.starts, overview.period, ticks), not is_small
    )


def worst_places_figure(overview: Overview) -> Json:
    """Return the last half year in the six worst places, per 100,000 if that is known."""
    worst = overview.short_lists().worst_now[: len(CATEGORICAL_COLOURS)]
    shown = slice(-FORECAST_SETTINGS_BY_PERIOD[overview.period].per_year // 2, None)
    counts, people = overview.counts.estimates[worst, shown], overview.directory.populations[worst]
    has_rates = bool(np.isfinite(people).all())
    curves = PEOPLE_PER_RATE * counts / people[:, None] if has_rates else counts
    traces = [
        line_trace(
            dated_trace_points(overview.counts.starts[shown], curve),
            overview.directory.label(k),
            colour,
        )
        for k, curve, colour in zip(worst.tolist(), curves, CATEGORICAL_COLOURS, strict=False)
    ]
    title = msg("Per 100,000") if has_rates else msg("Cases")
    return figure(traces, axis(msg("Date"), type="date"), axis(title, rangemode="tozero"))


def past_forecasts_figure(series: CaseSeries) -> Json:
    """Return the chart for replaying past forecasts, with empty traces that the browser fills.

    assets/js/replay.mjs expects the other forecasts' medians, then the fan, then the counts.
    """
    others = line_trace(
        {}, msg("Other outlooks (medians)"), BLUE, width=1.2, opacity=0.6, hoverinfo="skip"
    )
    traces = [
        others,
        *_forecast_fan_traces([{}] * len(FAN_CHART_QUANTILE_INDEXES)),
        _reported_cases_trace({}),
    ]
    counts = _reported_cases_axis(series.period, rangemode="tozero")
    return figure(traces, _date_axis_with_two_line_labels(series), counts, showlegend=False)
