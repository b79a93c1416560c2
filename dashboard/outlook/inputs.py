"""Reads the outlook's case series, settings and stored forecast from the workspace."""

from bisect import bisect_right
from contextlib import suppress

import numpy as np

from dashboard.cases.lateness import REPORTING_DELAY_SETTING_PATHS, reporting_delay_settings
from dashboard.cases.population import POPULATION_OPTION, user_entered_population
from dashboard.cases.series import (
    CASE_COUNTS_DEPENDENCY_PATHS,
    OUTLOOK_END_DATE_OPTION,
    current_case_counts,
    current_reading,
    require_no_pending_upload,
)
from dashboard.library.forecasting import outlook
from dashboard.library.sources import CountsFromDashboard
from dashboard.ui.options import option_for_field
from dashboard.ui.request import Request
from models import MODELS, InputError
from models.cases import CaseSeries
from models.language import msg, plural
from models.outlook import Outlook, OutlookOptions
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.outlook import assess_situation
from models.outlook.zone_and_trend import Situation
from models.workspace.overview import channel_settings_of, default_threshold, threshold_of

STORED_FORECAST_OPTION = option_for_field("session.forecast")
FORECAST_MODEL_OPTION = option_for_field("dataset.outlook.model")
OUTLOOK_DATE_OPTIONS_BY_LABEL = {
    msg("From"): option_for_field("dataset.outlook.first"),
    msg("To"): OUTLOOK_END_DATE_OPTION,
}
ENDEMIC_CHANNEL_METHOD_OPTION = option_for_field("dataset.outlook.method")
EXCLUDED_EPIDEMIC_YEARS_OPTION = option_for_field("dataset.outlook.epidemic_years")
BULLETIN_HEADING_OPTION = option_for_field("dataset.outlook.heading")
THRESHOLD_OPTION = option_for_field("dataset.outlook.threshold")
HUB_REFERENCE_DATE_OPTION = option_for_field("dataset.outlook.reference_date")

# The workspace paths that the outlook's series, its forecast and its endemic channel depend on.
OUTLOOK_SERIES_WORKSPACE_PATHS = (
    *CASE_COUNTS_DEPENDENCY_PATHS,
    *(each.path for each in OUTLOOK_DATE_OPTIONS_BY_LABEL.values()),
)
FORECAST_INPUT_WORKSPACE_PATHS = (
    *OUTLOOK_SERIES_WORKSPACE_PATHS,
    *REPORTING_DELAY_SETTING_PATHS,
    FORECAST_MODEL_OPTION.path,
    POPULATION_OPTION.path,
)
ENDEMIC_CHANNEL_SETTING_PATHS = (
    ENDEMIC_CHANNEL_METHOD_OPTION.path,
    EXCLUDED_EPIDEMIC_YEARS_OPTION.path,
)


def outlook_case_series(request: Request) -> CaseSeries:
    """Return the case series between the outlook's From and To dates.

    Missing counts at the start of the series are dropped. Raises InputError for invalid dates.
    """
    reading = current_reading(request)
    # Leading missing counts are dropped, so that messages give the place's own first date.
    first = int(np.isfinite(reading.series.counts).argmax())
    reading = reading._replace(
        series=reading.series.slice_periods(first, len(reading.series.starts))
    )
    return reading.window(*map(request.get, OUTLOOK_DATE_OPTIONS_BY_LABEL.values()))


def current_threshold(request: Request) -> float | None:
    """Return the user's threshold, or None if it is mistyped, which the card of places says."""
    with suppress(InputError):
        return threshold_of(request.dataset.outlook, default_threshold(request.dataset))
    return None


def outlook_options(request: Request) -> OutlookOptions:
    """Return the forecast's population, model and reporting-delay settings. Raises InputError."""
    lateness = reporting_delay_settings(request, current_case_counts(request))._asdict()
    return OutlookOptions(
        user_entered_population(request), request.choice(FORECAST_MODEL_OPTION, MODELS), **lateness
    )


def compute_outlook(request: Request) -> Outlook:
    """Compute the forecast and its track record for the current case series. Raises InputError."""
    options = outlook_options(request)
    result = outlook(
        CountsFromDashboard(outlook_case_series(request), options.read_on, request.progress),
        population=options.population,
        model=options.model,
        as_of=options.as_of or "",
        delay=options.delay,
    )
    return result.computed.outlook


def current_situation(request: Request) -> Situation:
    """Return the current series' nowcast, endemic-channel zone and trend, without a forecast.

    Raises InputError if an upload is pending, or the counts or settings cannot be used.
    """
    require_no_pending_upload(request)
    return assess_situation(
        outlook_case_series(request),
        outlook_options(request),
        channel_settings_of(request.dataset.outlook),
    )


def periods_after_end_date_sentence(request: Request) -> str | None:
    """Return a sentence on how many periods after the To date are left out, or None.

    Only periods that have a count are counted. Raises InputError for invalid dates.
    """
    whole = current_case_counts(request).decoded().series
    last = outlook_case_series(request).starts[-1]
    later = sum(count is not None for count in whole.cases[bisect_right(whole.starts, last) :])
    if not later:
        return None
    return plural(
        later,
        "The last {period} is left out.",
        "The last {count:,} {period}s are left out.",
        period=whole.period,
    )


def stored_forecast_if_current(request: Request, situation: Situation) -> ForecastSummary | None:
    """Return the stored forecast, or None unless it was made for the current counts and options."""
    if (given := request.get(STORED_FORECAST_OPTION)) is None:
        return None
    forecast = ForecastSummary.read(given)
    return forecast if forecast.was_made_from(situation, outlook_options(request)) else None


def require_situation_and_forecast(request: Request) -> tuple[Situation, ForecastSummary]:
    """Return the current situation and its forecast. Raises InputError if that is not ready yet."""
    situation = current_situation(request)
    if (forecast := stored_forecast_if_current(request, situation)) is None:
        raise InputError(msg("The forecast is not ready; wait for it, or run it again."))
    return situation, forecast
