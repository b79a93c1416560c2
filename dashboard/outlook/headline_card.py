"""The top of the page: the sentence, the chart and the weeks ahead. The channel needs no job."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import AS_OF, DELAY, OWN_END
from dashboard.cases.series import (
    NAME,
    PLACE,
    UNREAD,
    WITHDRAW,
    cases_of,
    discard_prompt,
    for_the_page,
    place_of,
    source_words,
)
from dashboard.outlook import settings
from dashboard.outlook.figures import outlook_figure
from dashboard.outlook.headline import headline
from dashboard.outlook.settings import outlook_series, situation_in
from dashboard.outlook.stored_forecast import FORECAST, StoredForecast, stored_forecast
from dashboard.outlook.tables import channel_words, facts, forecast_table
from dashboard.ui.registry import region
from dashboard.ui.widgets import button, cautions, chart, key, markup, note
from dashboard.ui.workspace import Json, Visit
from models import InputError
from models.cases.completeness import is_tailing_off
from models.dates import written
from models.nowcast.as_of import own_end
from models.nowcast.sentences import stall_words
from models.outlook.zone_and_trend import Situation


@region("outlook-source", "cases", UNREAD.path, PLACE.path, pausable=False)
def outlook_source(visit: Visit) -> list[Any]:
    cases = cases_of(visit)
    if visit.get(UNREAD):
        return [discard_prompt(cases.source)]
    return [html.P([html.B("In use: "), source_words(cases)], className="source")]


def left_out_words(visit: Visit) -> str | None:
    whole, last = cases_of(visit).reading().series, outlook_series(visit).starts[-1]
    later = [
        n
        for start, n in zip(whole.starts, whole.cases, strict=True)
        if start > last and n is not None
    ]
    if not later:
        return None
    periods = f"{len(later):,} {whole.period}s are" if len(later) > 1 else f"{whole.period} is"
    return f"The last {periods} left out."


def _may_be_an_old_export(visit: Visit, situation: Situation) -> bool:
    """Whether the counts end in a fall that their age, as it is taken, does not explain."""
    series, nowcast = situation.series, situation.nowcast
    if visit.get(OWN_END) or left_out_words(visit):
        return False
    if nowcast is None:
        return bool(situation.incomplete or is_tailing_off(series.counts))
    is_stale = (nowcast.as_of - own_end(series)).days >= 7 and not visit.get(AS_OF)
    return is_stale and bool(nowcast.stalled or is_tailing_off(series.counts))


def _offers(visit: Visit, situation: Situation) -> list[Component]:
    def offer(words: str, kind: str, label: str, changes: Json) -> Component:
        return html.Div([html.Span(words), button(label, set=changes)], className=f"{kind} offer")

    found, nowcast, period = [], situation.nowcast, situation.series.period
    if visit.get(DELAY) == "none":
        words = "The counts are taken as finished, with no late reports."
        found.append(offer(words, "hint", "Correct for late reports", WITHDRAW | {DELAY.path: ""}))
    elif _may_be_an_old_export(visit, situation):
        day = written(own_end(cases_of(visit).reading().series))
        words = f"The last {period}s look incomplete, as they would if this was exported on {day}."
        changes = WITHDRAW | {OWN_END.path: True, AS_OF.path: ""}
        found.append(offer(words, "caution", "Read it as of its own end", changes))
    elif nowcast and nowcast.method == "assumed":
        words = "Drop earlier exports here, or next week’s, and your own delay will be learnt."
        found.append(
            offer(words, "hint", "My counts are finished", WITHDRAW | {DELAY.path: "none"})
        )
    if left_out := left_out_words(visit):
        found.append(
            offer(left_out, "hint", "Use all the counts", {settings.WINDOW["To"].path: ""})
        )
    return found


def _ahead(situation: Situation, forecast: StoredForecast | None) -> Component:
    if forecast is None:
        return note("The forecast will show here.")
    tools = [
        button("Print", "primary print", command={"name": "export_bulletin", "to_print": True}),
        button("Try an action", command={"name": "try_action"}),
    ]
    table = markup(forecast_table(situation, forecast.quantiles))
    return html.Div([table, html.Div(tools, className="buttons extra")], className="stack")


@region(
    "outlook-now",
    *settings.OF_FORECAST,
    *settings.OF_CHANNEL,
    f"{FORECAST.path}.key",
    NAME.path,
    pausable=False,
)
def outlook_now(visit: Visit) -> list[Any]:
    if visit.get(UNREAD):
        return []
    try:
        situation = situation_in(visit)
    except InputError as error:
        return [note(for_the_page(str(error)), "error")]
    forecast, nowcast = stored_forecast(visit, situation), situation.nowcast
    period = situation.series.period
    silence = stall_words(nowcast, period) if nowcast and not nowcast.stalled else None
    quantiles = forecast.quantiles if forecast else None
    sentence = headline(place_of(visit), situation, quantiles)
    figure = outlook_figure(situation, quantiles)
    drawn = html.Div([key(figure), chart(figure, "The counts, the channel and the forecast")])
    read = [html.Li(for_the_page(text)) for text in situation.series.warnings]
    notes = html.Details([html.Summary(f"Notes on the counts ({len(read)})"), html.Ul(read)])
    return [
        note(sentence, f"lead verdict {situation.complete.zone or ''}"),
        html.Div(
            [
                *_offers(visit, situation),
                cautions(
                    [
                        *filter(None, [silence, situation.record_words]),
                        *(forecast.failures if forecast else []),
                    ]
                ),
                situation.limit_words and note(situation.limit_words, "answer"),
            ],
            className="stack remarks",
        ),
        html.Div([drawn, _ahead(situation, forecast)], className="chart-and-table"),
        markup(facts(situation), "facts"),
        (words := channel_words(situation)) and note(words),
        notes if read else None,
    ]


def finished_outlook(visit: Visit) -> tuple[Situation, StoredForecast]:
    try:
        situation = situation_in(visit)
    except InputError as error:
        raise InputError(for_the_page(str(error))) from None
    if (forecast := stored_forecast(visit, situation)) is None:
        raise InputError("The forecast is not ready; wait for it, or run it again.")
    return situation, forecast
