"""The Outlook page's top card: the headline, the main chart and the forecast table.

The counts and the endemic channel show at once. The forecast is added when its job ends.
"""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import (
    AS_OF_DATE_IS_SERIES_END_OPTION,
    AS_OF_DATE_OPTION,
    DELAY_CORRECTION_OPTION,
    incomplete_counts_warning_and_fix,
)
from dashboard.cases.series import (
    CASE_COUNTS_DEPENDENCY_PATHS,
    CHANGES_TO_CLEAR_SHOWN_FIT,
    PLACE_NAME_OPTION,
    UPLOAD_PENDING_OPTION,
    case_file_status_line,
    current_case_counts,
    current_place_name,
)
from dashboard.outlook import inputs
from dashboard.outlook.figures import outlook_figure
from dashboard.outlook.inputs import (
    STORED_FORECAST_OPTION,
    current_situation,
    periods_after_end_date_sentence,
    stored_forecast_if_current,
)
from dashboard.outlook.tables import forecast_table, key_statistic_tiles
from dashboard.ui.registry import region
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, chart, chart_legend, html_widget, note, warning_list
from models.cases.completeness import last_count_drops_sharply
from models.language import join_sentences, msg
from models.nowcast.as_of import earliest_possible_export_date
from models.nowcast.sentences import describe_delay
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.headline import headline
from models.outlook.remarks import (
    describe_channel,
    forecast_reliability_warnings,
    short_series_warning,
)
from models.outlook.zone_and_trend import Situation
from models.workspace.parts import JsonObject


@region("outlook-source", *CASE_COUNTS_DEPENDENCY_PATHS, "dataset.exports", pausable=False)
def outlook_case_file_status_region(request: Request) -> list[Any]:
    """Return the line that names the case file in use, or a button to discard a pending one."""
    return [case_file_status_line(request)]


def _may_need_earlier_as_of_date(request: Request, situation: Situation) -> bool:
    """Return whether the last counts drop sharply but seem too old to be awaiting reports.

    The file may then have been exported well before it was uploaded. It is always False if the end
    of the series is already the as-of date, or the To date excludes the last counts.
    """
    series = situation.series
    nowcast = situation.nowcast
    if request.get(AS_OF_DATE_IS_SERIES_END_OPTION) or periods_after_end_date_sentence(request):
        return False
    if nowcast is None:
        return bool(situation.incomplete or last_count_drops_sharply(series.counts))
    is_stale = (
        nowcast.as_of - earliest_possible_export_date(series)
    ).days >= 7 and not request.get(AS_OF_DATE_OPTION)
    return is_stale and bool(nowcast.stalled or last_count_drops_sharply(series.counts))


def _setting_suggestion_notices(request: Request, situation: Situation) -> list[Component]:
    """Return notices on late reports and excluded periods, each with a settings button."""

    def offer(words: str, kind: str, label: str, changes: JsonObject) -> Component:
        return html.Div([html.Span(words), button(label, set=changes)], className=f"{kind} offer")

    suggestions = []
    nowcast = situation.nowcast
    if request.get(DELAY_CORRECTION_OPTION) == "none":
        words = msg("The counts are taken as finished, with no late reports.")
        suggestions.append(
            offer(
                words,
                "hint",
                msg("Correct for late reports"),
                CHANGES_TO_CLEAR_SHOWN_FIT | {DELAY_CORRECTION_OPTION.path: ""},
            )
        )
    elif _may_need_earlier_as_of_date(request, situation):
        words, changes = incomplete_counts_warning_and_fix(
            current_case_counts(request).decoded().series
        )
        suggestions.append(offer(words, "caution", msg("Read it as of its own end"), changes))
    elif nowcast and nowcast.method == "assumed":
        words = msg("Drop earlier exports here, or next week’s, and your own delay will be learnt.")
        changes = CHANGES_TO_CLEAR_SHOWN_FIT | {DELAY_CORRECTION_OPTION.path: "none"}
        suggestions.append(offer(words, "hint", msg("My counts are finished"), changes))
    if left_out := periods_after_end_date_sentence(request):
        suggestions.append(
            offer(
                left_out,
                "hint",
                msg("Use all the counts"),
                {inputs.OUTLOOK_DATE_OPTIONS_BY_LABEL["To"].path: ""},
            )
        )
    return suggestions


def _forecast_table_and_buttons(
    situation: Situation, forecast: ForecastSummary | None
) -> Component:
    """Return the forecast table with its buttons, or a placeholder until the forecast is ready."""
    if forecast is None:
        return note(msg("The forecast will show here."))
    tools = [
        button(
            msg("Print"), "primary print", command={"name": "export_bulletin", "to_print": True}
        ),
        button(msg("Try an action"), command={"name": "try_action"}),
    ]
    table = html_widget(forecast_table(situation, forecast.quantiles))
    return html.Div([table, html.Div(tools, className="buttons extra")], className="stack")


@region(
    "outlook-now",
    *inputs.FORECAST_INPUT_WORKSPACE_PATHS,
    *inputs.ENDEMIC_CHANNEL_SETTING_PATHS,
    f"{STORED_FORECAST_OPTION.path}.key",
    PLACE_NAME_OPTION.path,
    inputs.THRESHOLD_OPTION.path,
    pausable=False,
)
def outlook_headline_region(request: Request) -> list[Any]:
    """Return the outlook's headline, caveats, main chart, forecast table and key figures.

    Returns [] while an upload is pending. Raises InputError if the counts or settings are invalid.
    """
    if request.get(UPLOAD_PENDING_OPTION):
        return []
    situation = current_situation(request)
    forecast = stored_forecast_if_current(request, situation)
    quantiles = forecast.quantiles if forecast else None
    sentence = headline(current_place_name(request), situation, quantiles)
    figure = outlook_figure(situation, quantiles)
    drawn = html.Div(
        [chart_legend(figure), chart(figure, msg("The counts, the channel and the forecast"))]
    )
    count_warnings = [html.Li(text) for text in situation.series.warnings]
    notes = html.Details(
        [
            html.Summary(msg("Notes on the counts ({number})", number=len(count_warnings))),
            html.Ul(count_warnings),
        ]
    )
    remarks = [
        *_setting_suggestion_notices(request, situation),
        warning_list(
            forecast_reliability_warnings(situation, forecast.failures if forecast else [])
        ),
        note(short_series_warning(situation), "answer"),
    ]
    return [
        note(sentence, f"lead verdict {situation.complete.zone or ''}"),
        html_widget(
            key_statistic_tiles(situation, quantiles, inputs.current_threshold(request)), "facts"
        ),
        html.Div(remarks, className="stack remarks"),
        html.Div(
            [drawn, _forecast_table_and_buttons(situation, forecast)], className="chart-and-table"
        ),
        note(
            join_sentences(
                describe_channel(situation), situation.nowcast and describe_delay(situation.nowcast)
            )
        ),
        notes if count_warnings else None,
    ]
