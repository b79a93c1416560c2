"""Computes the forecast as a background job, and shows how accurate past forecasts were."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard.cases.series import UPLOAD_PENDING_OPTION
from dashboard.outlook.figures import FAN_CHART_QUANTILE_INDEXES, past_forecasts_figure
from dashboard.outlook.inputs import (
    FORECAST_INPUT_WORKSPACE_PATHS,
    STORED_FORECAST_OPTION,
    compute_outlook,
    outlook_case_series,
    outlook_options,
)
from dashboard.ui.registry import region
from dashboard.ui.request import Request
from dashboard.ui.widgets import chart_legend, note, widget, workspace_update_widget
from models import InputError
from models.language import msg
from models.levels import array_to_json_list
from models.outlook import Outlook
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.outlook import assess_situation
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD, forecast_period_starts

# Past forecasts are thinned out, so that the replay slider's data stays small on a slow network.
_PREFERRED_MAX_SLIDER_STOPS = 160
_MAX_PERIODS_BETWEEN_SLIDER_STOPS = 4
_SCORING_METHOD_NOTE = msg(
    "Each past outlook knew only the counts up to its date. Error is the weighted interval score, "
    "which rewards ranges that are narrow and hold."
)


def _forecast_replay_widget(outlook: Outlook) -> Component:
    """Return the chart with a slider that replays past forecasts against the actual counts."""
    series = outlook.situation.series
    record = outlook.record
    cadence = FORECAST_SETTINGS_BY_PERIOD[series.period]
    stride = min(
        1 + len(record.origins) // _PREFERRED_MAX_SLIDER_STOPS,
        _MAX_PERIODS_BETWEEN_SLIDER_STOPS,
        cadence.near,
    )
    past = dict(zip(record.origins.tolist()[::-stride], record.quantiles[::-stride], strict=True))
    stood = dict(zip(*record.as_it_stood[:2], strict=True)) if record.as_it_stood else {}
    origins = np.array(sorted(past | stood))
    quantiles = np.array([(past | stood)[origin] for origin in origins.tolist()])
    judged = origins + cadence.ahead < len(series.starts)
    starts = [*series.starts, *forecast_period_starts(series.starts[-1], series.period)]
    unsettled = (
        outlook.situation.nowcast.underreported_period_count if outlook.situation.nowcast else 0
    )
    figure = past_forecasts_figure(series)
    spec = {
        "figure": figure,
        "period": series.period,
        "reach": cadence.per_year // 2 if series.period == "week" else cadence.per_year,
        "starts": [start.isoformat() for start in starts],
        "counts": [*series.cases[: len(series.cases) - unsettled], *[None] * unsettled],
        "origins": origins,
        "stood": [int(origin) for origin in stood],
        "fans": array_to_json_list(quantiles[..., FAN_CHART_QUANTILE_INDEXES].transpose(0, 2, 1)),
        "first": max(int(judged.sum()) - 1, 0),
    }
    return html.Div([chart_legend(figure), widget("replay", spec)])


@region(
    "track-record",
    *FORECAST_INPUT_WORKSPACE_PATHS,
    "dataset.table.id",
    pausable=False,
    status_at="forecast-status",
)
def forecast_job_and_track_record_region(request: Request) -> list[Any]:
    """Compute the forecast as a background job, and return how accurate past forecasts were.

    The result includes the workspace update that stores the forecast for the rest of the page.
    Returns [] while an upload is pending, or if the counts or settings are invalid.
    """
    if request.get(UPLOAD_PENDING_OPTION):
        return []
    try:
        series = outlook_case_series(request)
        options = outlook_options(request)
        assess_situation(series, options)
    except InputError:  # the headline card shows the error
        return []
    request.require_background_job()
    outlook = compute_outlook(request)
    summary = ForecastSummary.from_outlook(outlook)
    return [
        workspace_update_widget({STORED_FORECAST_OPTION.path: summary.model_dump()}),
        html.Div([note(text, "") for text in summary.verdict], className="answer"),
        _forecast_replay_widget(outlook)
        if len(outlook.record.origins) or outlook.record.as_it_stood
        else None,
        note(_SCORING_METHOD_NOTE) if outlook.record.skills else None,
    ]
