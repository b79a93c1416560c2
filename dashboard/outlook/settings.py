"""The counts that the outlook is of, its settings, and the fields for them."""

from contextlib import suppress
from typing import Any, cast

import numpy as np
from dash import html

from dashboard.fit.lateness import AS_OF, DELAY, DELAY_NAMES, OF_LATENESS, OWN_END, lateness_of
from dashboard.fit.series import UNREAD, WITHDRAW
from dashboard.fit.settings import POPULATION
from dashboard.outlook.summary import METHOD_NAMES
from dashboard.ui.registry import region
from dashboard.ui.widgets import chips, form_row, note, select, tabs, text_field
from dashboard.ui.workspace import Option, Visit
from models import MODELS, InputError
from models.cases import CaseSeries
from models.cases.kept import KeptCases
from models.cases.places import ALL_PLACES
from models.fitting.preparation import SMALLEST_POPULATION
from models.outlook import OutlookPlan
from models.outlook.channel import METHODS, MOST_YEARS, ChannelSettings, Method, year_and_number
from models.outlook.example import EXAMPLE_PLACE, example_places
from models.outlook.outlook import planned_situation
from models.outlook.situation import Situation
from models.planning.population import LARGEST_POPULATION
from models.wording import amount

PLACE = Option("outlook.place", EXAMPLE_PLACE)  # of the example
EXAMPLE_POPULATION = Option("outlook.population", "")
MODEL = Option("outlook.model", "carriers")
WINDOW = {"From": Option("outlook.first", ""), "To": Option("outlook.last", "")}
METHOD = Option("outlook.method", METHODS[0])
EPIDEMIC_YEARS = Option("outlook.epidemic_years", [])
NAME, HEADING, COMMENT = (Option(f"outlook.{key}", "") for key in ("name", "heading", "comment"))
REFERENCE_DATE = Option("outlook.reference_date", "")

# The paths that the series depends on, then the forecast, and the channel.
OF_SERIES = ("cases", UNREAD.path, PLACE.path, *(each.path for each in WINDOW.values()))
OF_FORECAST = (*OF_SERIES, *OF_LATENESS, MODEL.path, POPULATION.path, EXAMPLE_POPULATION.path)
OF_CHANNEL = (METHOD.path, EPIDEMIC_YEARS.path)


def outlook_cases(visit: Visit) -> KeptCases:
    if visit.cases:
        return visit.cases
    example = example_places()
    name = visit.choice(PLACE, [*example.names, ALL_PLACES])
    if name == ALL_PLACES:
        return example.total.model_copy(update={"place": name})
    return example.place(name)


def place_of(visit: Visit) -> str:
    """Return the name that the user has typed for their own series, or else the file's."""
    return (visit.get(NAME).strip() if visit.cases else "") or outlook_cases(visit).place


def outlook_series(visit: Visit) -> CaseSeries:
    reading = outlook_cases(visit).reading()
    # A place may start later than its file, and messages must give its own dates.
    first = int(np.isfinite(reading.series.counts).argmax())
    reading = reading._replace(series=reading.series.part(first, len(reading.series.starts)))
    return reading.window(*map(visit.get, WINDOW.values()))


def _population(visit: Visit) -> Option:
    """The user's own series shares its population with the Fit page."""
    return POPULATION if visit.workspace.get("cases") else EXAMPLE_POPULATION


def channel_settings(visit: Visit) -> ChannelSettings:
    marked = [str(year) for year in visit.get(EPIDEMIC_YEARS)[:200]]
    years = sorted({int(year) for year in marked if year.isdecimal() and len(year) == 4})
    return ChannelSettings(cast(Method, visit.choice(METHOD, METHODS)), years)


def outlook_plan(visit: Visit) -> OutlookPlan:
    people, option = None, _population(visit)
    if visit.get(option).strip():
        limits = (SMALLEST_POPULATION, LARGEST_POPULATION)
        people = visit.number(option, "The population at risk", *limits, whole=True)
    lateness = lateness_of(visit, outlook_cases(visit))
    return OutlookPlan(people, visit.choice(MODEL, MODELS), **lateness._asdict())


def situation_in(visit: Visit) -> Situation:
    if visit.get(UNREAD):
        raise InputError("The new file is not read yet; answer the question above, or discard it.")
    return planned_situation(outlook_series(visit), outlook_plan(visit), channel_settings(visit))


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
    cases = outlook_cases(visit)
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
    people = amount(cases.population) if cases.population else "if known"
    own_words = form_row(
        *([text_field(NAME, "Place name", placeholder=cases.place)] if visit.cases else []),
        text_field(_population(visit), "Population at risk", placeholder=people, also=WITHDRAW),
        text_field(HEADING, "Your heading", "wide", placeholder="such as your department"),
        text_field(COMMENT, "Your comment", "wider", lines=2),
    )
    return [
        own_words,
        html.Div(channel, className="buttons") if len(years) >= 3 else None,
        html.Details([html.Summary("Settings"), html.Div([counts, hint], className="stack")]),
    ]
