"""The counts that the outlook is of, its settings, and the fields for them."""

from contextlib import suppress
from typing import Any, cast

import numpy as np
from dash import html

from dashboard.cases.lateness import AS_OF, DELAY, DELAY_NAMES, OF_LATENESS, OWN_END, lateness_of
from dashboard.cases.series import NAME, OUTLOOK_END, PLACE, UNREAD, WITHDRAW, cases_of
from dashboard.fit.settings import (
    EXAMPLE_POPULATION,
    POPULATION,
    population_field,
    typed_population,
)
from dashboard.outlook.tables import METHOD_NAMES
from dashboard.ui.registry import region
from dashboard.ui.widgets import chips, form_row, note, select, tabs, text_field
from dashboard.ui.workspace import Option, Visit
from models import MODELS, InputError
from models.cases import CaseSeries
from models.outlook import OutlookOptions
from models.outlook.channel import METHODS, MOST_YEARS, ChannelSettings, Method, year_and_number
from models.outlook.outlook import situation_for
from models.outlook.zone_and_trend import Situation

MODEL = Option("outlook.model", "carriers")
WINDOW = {"From": Option("outlook.first", ""), "To": OUTLOOK_END}
METHOD = Option("outlook.method", METHODS[0])
EPIDEMIC_YEARS = Option("outlook.epidemic_years", [])
HEADING, COMMENT = (Option(f"outlook.{key}", "") for key in ("heading", "comment"))
REFERENCE_DATE = Option("outlook.reference_date", "")

# The paths that the series depends on, then the forecast, and the channel.
OF_SERIES = ("cases", UNREAD.path, PLACE.path, *(each.path for each in WINDOW.values()))
OF_FORECAST = (*OF_SERIES, *OF_LATENESS, MODEL.path, POPULATION.path, EXAMPLE_POPULATION.path)
OF_CHANNEL = (METHOD.path, EPIDEMIC_YEARS.path)


def outlook_series(visit: Visit) -> CaseSeries:
    reading = cases_of(visit).reading()
    # A place may start later than its file, and messages must give its own dates.
    first = int(np.isfinite(reading.series.counts).argmax())
    reading = reading._replace(series=reading.series.part(first, len(reading.series.starts)))
    return reading.window(*map(visit.get, WINDOW.values()))


def channel_settings(visit: Visit) -> ChannelSettings:
    marked = [str(year) for year in visit.get(EPIDEMIC_YEARS)[:200]]
    years = sorted({int(year) for year in marked if year.isdecimal() and len(year) == 4})
    return ChannelSettings(cast(Method, visit.choice(METHOD, METHODS)), years)


def outlook_options(visit: Visit) -> OutlookOptions:
    lateness = lateness_of(visit, cases_of(visit))
    return OutlookOptions(
        typed_population(visit), visit.choice(MODEL, MODELS), **lateness._asdict()
    )


def situation_in(visit: Visit) -> Situation:
    if visit.get(UNREAD):
        raise InputError("The new file is not read yet; answer the question above, or discard it.")
    return situation_for(outlook_series(visit), outlook_options(visit), channel_settings(visit))


def _earlier_years(visit: Visit) -> list[int]:
    """Those that the channel may draw on."""
    with suppress(InputError):  # the card above says what is wrong
        series = outlook_series(visit)
        first, last = (year_and_number(series.starts[k], series.period)[0] for k in (0, -1))
        return list(range(max(first, last - 2 * MOST_YEARS), last))
    return []


@region("outlook-settings", *OF_SERIES, pausable=False)
def outlook_settings(visit: Visit) -> list[Any]:
    if visit.get(UNREAD):
        return []
    years = [
        {"label": str(year), "items": [{"value": str(year), "label": f"{year} was epidemic"}]}
        for year in _earlier_years(visit)
    ]
    channel = [
        html.B("Endemic channel"),
        tabs(METHOD, "The endemic channel's method", METHOD_NAMES),
        html.Span("Leave out epidemic years:", className="hint"),
        chips(EPIDEMIC_YEARS, "Epidemic years to leave out", years),
    ]
    cases = cases_of(visit)
    counts = form_row(
        text_field(AS_OF, "As of", type="date", also=WITHDRAW | {OWN_END.path: False}),
        select(DELAY, "Late reports", DELAY_NAMES, "wide", also=WITHDRAW),
        *(text_field(option, label, type="date") for label, option in WINDOW.items()),
        select(MODEL, "Dengue model", {name: each.title for name, each in MODELS.items()}, "wide"),
        text_field(REFERENCE_DATE, "A hub’s reference date", type="date"),
    )
    hint = note(
        "“As of” is the day of the export, by default that of its upload. With report dates or "
        "earlier exports, an earlier day shows the outlook as it stood then."
    )
    own_words = form_row(
        *([text_field(NAME, "Place name", placeholder=cases.place)] if visit.cases else []),
        population_field(visit, "if known"),
        text_field(HEADING, "Your heading", "wide", placeholder="such as your department"),
        text_field(COMMENT, "Your comment", "wider", lines=2),
    )
    return [
        own_words,
        html.Div(channel, className="buttons") if len(years) >= 3 else None,
        html.Details([html.Summary("Settings"), html.Div([counts, hint], className="stack")]),
    ]
