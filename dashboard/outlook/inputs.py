"""From the workspace to an outlook: its series, its options, and the forecast of the last job."""

from bisect import bisect_right
from typing import cast

import numpy as np

from dashboard.cases.lateness import OF_LATENESS, lateness_of
from dashboard.cases.population import EXAMPLE_POPULATION, POPULATION, typed_population
from dashboard.cases.series import OUTLOOK_END, PLACE, UNREAD, cases_of, require_file_read
from dashboard.ui.workspace import Option, Visit
from models import MODELS, InputError
from models.cases import CaseSeries
from models.language import msg, plural
from models.outlook import OutlookOptions
from models.outlook.channel import METHODS, ChannelSettings, Method
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.outlook import situation_for
from models.outlook.zone_and_trend import Situation

FORECAST = Option("session.forecast")
MODEL = Option("outlook.model", "carriers")
WINDOW = {msg("From"): Option("outlook.first", ""), msg("To"): OUTLOOK_END}
METHOD = Option("outlook.method", METHODS[0])
EPIDEMIC_YEARS = Option("outlook.epidemic_years", [])
HEADING, COMMENT = (Option(f"outlook.{key}", "") for key in ("heading", "comment"))
REFERENCE_DATE = Option("outlook.reference_date", "")

# The paths that the series depends on, then the forecast, and the channel.
OF_SERIES = ("cases", UNREAD.path, PLACE.path, *(each.path for each in WINDOW.values()))
OF_FORECAST = (*OF_SERIES, *OF_LATENESS, MODEL.path, POPULATION.path, EXAMPLE_POPULATION.path)
OF_CHANNEL = (METHOD.path, EPIDEMIC_YEARS.path)


def outlook_series(visit: Visit) -> CaseSeries:
    """Return the counts within the outlook's window. Raises InputError."""
    reading = cases_of(visit).reading()
    # A place may start later than its file, and messages must give its own dates.
    first = int(np.isfinite(reading.series.counts).argmax())
    reading = reading._replace(series=reading.series.part(first, len(reading.series.starts)))
    return reading.window(*map(visit.get, WINDOW.values()))


def channel_settings(visit: Visit) -> ChannelSettings:
    """Return the channel's method, and the years that are marked as epidemic."""
    marked = [str(year) for year in visit.get(EPIDEMIC_YEARS)[:200]]
    years = sorted({int(year) for year in marked if year.isdecimal() and len(year) == 4})
    return ChannelSettings(cast(Method, visit.choice(METHOD, METHODS)), years)


def outlook_options(visit: Visit) -> OutlookOptions:
    """Return the population, the model and the lateness. Raises InputError."""
    lateness = lateness_of(visit, cases_of(visit))._asdict()
    return OutlookOptions(typed_population(visit), visit.choice(MODEL, MODELS), **lateness)


def situation_in(visit: Visit) -> Situation:
    """Return where the series in use stands. Raises InputError."""
    require_file_read(visit)
    return situation_for(outlook_series(visit), outlook_options(visit), channel_settings(visit))


def left_out_words(visit: Visit) -> str | None:
    """Return a sentence on the counts after the window's end, or None if there are none."""
    whole, last = cases_of(visit).reading().series, outlook_series(visit).starts[-1]
    later = sum(count is not None for count in whole.cases[bisect_right(whole.starts, last) :])
    if not later:
        return None
    return plural(
        later,
        "The last {period} is left out.",
        "The last {count:,} {period}s are left out.",
        period=whole.period,
    )


def stored_forecast(visit: Visit, situation: Situation) -> ForecastSummary | None:
    """Return None until the job for this very series and these options has ended."""
    if (given := visit.get(FORECAST)) is None:
        return None
    forecast = ForecastSummary.read(given)
    return forecast if forecast.is_of(situation, outlook_options(visit)) else None


def finished_outlook(visit: Visit) -> tuple[Situation, ForecastSummary]:
    """Return what an export shows. Raises InputError until the forecast is ready."""
    situation = situation_in(visit)
    if (forecast := stored_forecast(visit, situation)) is None:
        raise InputError(msg("The forecast is not ready; wait for it, or run it again."))
    return situation, forecast
