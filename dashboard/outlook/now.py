"""The top of the page: the sentence, the chart and the weeks ahead. The channel needs no job."""

from datetime import timedelta
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.explore.controls import replacing_scenario
from dashboard.explore.options import TAB
from dashboard.fit.series import UNREAD, discard_prompt, for_the_page
from dashboard.outlook import settings
from dashboard.outlook.figures import outlook_figure
from dashboard.outlook.kept_forecast import FORECAST, KeptForecast, kept_forecast
from dashboard.outlook.settings import outlook_cases, outlook_series, situation_in
from dashboard.outlook.summary import channel_words, forecast_table, headline, period_words
from dashboard.planning.actions import add_intervention
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import button, cautions, chart, key, markup, note
from dashboard.ui.workspace import NO_FIT, Json, Visit
from models import InputError, resolve
from models.cases.calendar import next_start
from models.outlook.situation import Situation


@region("outlook-source", "cases", UNREAD.path, settings.PLACE.path, pausable=False)
def outlook_source(visit: Visit) -> list[Any]:
    source = outlook_cases(visit).source
    if visit.get(UNREAD):
        return [discard_prompt(source)]
    return [html.P([html.B("In use: "), source], className="source")]


def left_out_words(visit: Visit) -> str | None:
    whole, last = outlook_cases(visit).reading().series, outlook_series(visit).starts[-1]
    later = [
        n
        for start, n in zip(whole.starts, whole.cases, strict=True)
        if start > last and n is not None
    ]
    if not later:
        return None
    periods = f"{len(later):,} {whole.period}s are" if len(later) > 1 else f"{whole.period} is"
    return f"The last {periods} left out."


def _offers(visit: Visit, situation: Situation) -> list[Component]:
    def offer(words: str, kind: str, label: str, last: str) -> Component:
        change = button(label, set={settings.WINDOW["To"].path: last})
        return html.Div([html.Span(words), change], className=f"{kind} offer")

    found, late = [], situation.incomplete
    if late:
        label = f"Leave {'them' if late > 1 else 'it'} out"
        last = next_start(situation.complete.start, situation.series.period) - timedelta(1)
        found.append(offer(situation.incomplete_words, "caution", label, last.isoformat()))
    if words := left_out_words(visit):
        found.append(offer(words, "hint", "Use all the counts", ""))
    return found


def _ahead(situation: Situation, forecast: KeptForecast | None) -> Component:
    if forecast is None:
        return note("The forecast will show here.")
    tools = [
        button("Print", "primary", command={"name": "print_bulletin"}, needs=["places"]),
        button("Try an action", command={"name": try_action.__name__}),
    ]
    table = markup(forecast_table(situation, forecast.quantiles))
    return html.Div([table, html.Div(tools, className="buttons extra")], className="stack")


@region(
    "outlook-now",
    *settings.OF_FORECAST,
    *settings.OF_CHANNEL,
    f"{FORECAST.path}.key",
    pausable=False,
)
def outlook_now(visit: Visit) -> list[Any]:
    if visit.get(UNREAD):
        return []
    try:
        situation = situation_in(visit)
    except InputError as error:
        return [note(for_the_page(str(error)), "error")]
    forecast = kept_forecast(visit, situation.series)
    quantiles = forecast.quantiles if forecast else None
    sentence = headline(outlook_cases(visit).place, situation, quantiles)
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
                        *filter(None, [situation.record_words]),
                        *(forecast.failures if forecast else []),
                    ]
                ),
                situation.limit_words and note(situation.limit_words, "answer"),
            ],
            className="stack remarks",
        ),
        html.Div([drawn, _ahead(situation, forecast)], className="chart-and-table"),
        (words := channel_words(situation)) and note(words),
        notes if read else None,
    ]


def finished_outlook(visit: Visit) -> tuple[Situation, KeptForecast]:
    try:
        situation = situation_in(visit)
    except InputError as error:
        raise InputError(for_the_page(str(error))) from None
    if (forecast := kept_forecast(visit, situation.series)) is None:
        raise InputError("The forecast is not ready; wait for it, or run it again.")
    return situation, forecast


@command
def try_action(visit: Visit) -> Json:
    situation, forecast = finished_outlook(visit)
    if forecast.scenario is None:
        raise InputError("The model has no solution for these counts, so it has no state to carry.")
    series, cases = situation.series, outlook_cases(visit)
    after = period_words(situation.complete.start, series.period)
    scenario = resolve(forecast.scenario).replace(
        name=f"{cases.place[:100] or 'Cases'} after {after}"
    )
    carried: Json = (
        replacing_scenario(visit, scenario) | NO_FIT | {"baseline": None, "format": 2, "lesson": {}}
    )
    carried["from_outlook"] = {
        "reported_share": forecast.reported_share,
        "scenario": scenario.to_json(),
    }
    action = add_intervention(Visit(visit.workspace | carried, visit.runner), "reduce_bites")
    left = visit.range_left_words * bool(visit.fit) + " The baseline was unpinned." * bool(
        visit.baseline
    )
    return {
        "undo": f"This scenario carries on from your last count, with a first action.{left}",
        "set": carried | action["set"] | {TAB.path: "new_cases"},
        "page": "explore",
        "earlier": "Before an outlook became the scenario",
        "scroll": "plan-card",
    }
