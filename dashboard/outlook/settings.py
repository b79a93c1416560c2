"""The counts that the outlook is of, its settings, and the fields for them."""

from contextlib import suppress
from typing import Any, cast

import numpy as np
from dash import html

from dashboard.fit.series import UNREAD, WITHDRAW
from dashboard.fit.settings import POPULATION
from dashboard.ui.registry import region
from dashboard.ui.widgets import chips, form_row, note, select, tabs, text_field
from dashboard.ui.workspace import Option, Visit
from models import MODELS, InputError
from models.cases import CaseSeries
from models.cases.kept import KeptCases
from models.cases.kept_places import one_place, unpacked
from models.fitting.preparation import SMALLEST_POPULATION
from models.outlook import OutlookPlan
from models.outlook.channel import METHODS, MOST_YEARS, ChannelSettings, Method, year_and_number
from models.outlook.example import EXAMPLE_PLACE, example_places
from models.outlook.outlook import planned_series
from models.outlook.situation import Situation, situation_of
from models.planning.population import LARGEST_POPULATION

ALL_PLACES = "All places"
PLACE = Option("outlook.place", EXAMPLE_PLACE)  # of the example
EXAMPLE_POPULATION = Option("outlook.population", "")
MODEL = Option("outlook.model", "carriers")
WINDOW = {"From": Option("outlook.first", ""), "To": Option("outlook.last", "")}
METHOD = Option("outlook.method", METHODS[0])
EPIDEMIC_YEARS = Option("outlook.epidemic_years", [])
METHOD_NAMES = {"quartiles": "Quartiles", "geometric": "Geometric mean"}

# The paths that the series depends on, then the forecast, and the channel.
OF_SERIES = ("cases", UNREAD.path, PLACE.path, *(each.path for each in WINDOW.values()))
OF_FORECAST = (*OF_SERIES, MODEL.path, POPULATION.path, EXAMPLE_POPULATION.path)
OF_CHANNEL = (METHOD.path, EPIDEMIC_YEARS.path)


def outlook_cases(visit: Visit) -> KeptCases:
    if visit.cases:
        return visit.cases
    example = example_places()
    name = visit.choice(PLACE, [*example.names, ALL_PLACES])
    if name == ALL_PLACES:
        return example.total.model_copy(update={"place": name})
    counts = unpacked(example.counts[example.names.index(name)], len(example.total.counts))
    return one_place(example.total, name, counts)


def outlook_series(visit: Visit) -> CaseSeries:
    reading = outlook_cases(visit).reading()
    known = np.flatnonzero(np.isfinite(reading.series.counts))
    if len(known):  # a place may start later than its file, and messages must give its own dates
        starts, cases = reading.series.starts[known[0] :], reading.series.cases[known[0] :]
        reading = reading._replace(series=reading.series._replace(starts=starts, cases=cases))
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
    return OutlookPlan(people, visit.choice(MODEL, MODELS))


def situation_in(visit: Visit) -> Situation:
    if visit.get(UNREAD):
        raise InputError("The new file is not read yet; answer the question above, or discard it.")
    series = planned_series(outlook_series(visit), outlook_plan(visit))
    return situation_of(series, channel_settings(visit))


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
    fields = form_row(
        *(text_field(option, label, type="date") for label, option in WINDOW.items()),
        text_field(_population(visit), "Population at risk", placeholder="if known", also=WITHDRAW),
        select(MODEL, "Dengue model", {name: each.title for name, each in MODELS.items()}, "wide"),
    )
    hint = note("An earlier “To” date leaves out late counts, or shows a past outlook.")
    return [
        html.Div(channel, className="buttons") if len(years) >= 3 else None,
        html.Details([html.Summary("Settings"), html.Div([fields, hint], className="stack")]),
    ]
