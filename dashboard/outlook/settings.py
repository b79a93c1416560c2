"""The form of the Outlook page's settings."""

from contextlib import suppress
from typing import Any

from dash import html

from dashboard.cases.lateness import (
    AS_OF_DATE_IS_SERIES_END_OPTION,
    AS_OF_DATE_OPTION,
    DELAY_CORRECTION_LABELS,
    DELAY_CORRECTION_OPTION,
)
from dashboard.cases.population import population_field
from dashboard.cases.series import (
    CHANGES_TO_CLEAR_SHOWN_FIT,
    PLACE_NAME_OPTION,
    UPLOAD_PENDING_OPTION,
    current_case_counts,
)
from dashboard.outlook import inputs
from dashboard.outlook.comment import comment_field
from dashboard.ui.registry import region
from dashboard.ui.request import Request
from dashboard.ui.widgets import form_row, note, select, tabs, text_field, toggle_chips
from models import MODELS, InputError
from models.cases.places import place_display_name
from models.cases.time.calendar import year_and_period_number
from models.language import msg
from models.outlook.channel import BASELINE_LOOKBACK_YEARS
from models.outlook.periods import shares_pooled_forecast
from models.outlook.remarks import CHANNEL_METHOD_LABELS


def _candidate_endemic_channel_years(request: Request) -> list[int]:
    """Return the series' years before its last, at most 14, that the endemic channel may use.

    Returns [] if the outlook's From or To date is invalid.
    """
    with suppress(InputError):  # the headline card shows the error
        series = inputs.outlook_case_series(request)
        first, last = (year_and_period_number(series.starts[k], series.period)[0] for k in (0, -1))
        return list(range(max(first, last - 2 * BASELINE_LOOKBACK_YEARS), last))
    return []


@region("outlook-settings", *inputs.OUTLOOK_SERIES_WORKSPACE_PATHS, pausable=False)
def outlook_settings_region(request: Request) -> list[Any]:
    """Return the form for the bulletin text, endemic channel, reporting delay, dates and model."""
    if request.get(UPLOAD_PENDING_OPTION):
        return []
    years = [
        {"label": str(year), "values": [str(year)], "spoken": msg("{year} was epidemic", year=year)}
        for year in _candidate_endemic_channel_years(request)
    ]
    channel = [
        html.B(msg("Endemic channel")),
        tabs(
            inputs.ENDEMIC_CHANNEL_METHOD_OPTION,
            msg("The endemic channel's method"),
            CHANNEL_METHOD_LABELS,
        ),
        html.Span(msg("Leave out epidemic years:"), className="hint"),
        toggle_chips(
            inputs.EXCLUDED_EPIDEMIC_YEARS_OPTION, msg("Epidemic years to leave out"), years
        ),
    ]
    cases = current_case_counts(request)
    titles = {name: each.title for name, each in MODELS.items()}
    counts = form_row(
        text_field(
            AS_OF_DATE_OPTION,
            msg("As of"),
            type="date",
            also=CHANGES_TO_CLEAR_SHOWN_FIT | {AS_OF_DATE_IS_SERIES_END_OPTION.path: False},
        ),
        select(
            DELAY_CORRECTION_OPTION,
            msg("Late reports"),
            DELAY_CORRECTION_LABELS,
            "wide",
            also=CHANGES_TO_CLEAR_SHOWN_FIT,
        ),
        *(
            text_field(option, label, type="date")
            for label, option in inputs.OUTLOOK_DATE_OPTIONS_BY_LABEL.items()
        ),
        None
        if shares_pooled_forecast(cases.decoded().series)
        else select(inputs.FORECAST_MODEL_OPTION, msg("Dengue model"), titles, "wide"),
        text_field(inputs.HUB_REFERENCE_DATE_OPTION, msg("A hub’s reference date"), type="date"),
    )
    hint = note(
        msg(
            "“As of” is the day of the export, by default that of its upload. With report dates "
            "or earlier exports, an earlier day shows the outlook as it stood then."
        )
    )
    name = text_field(
        request.option_for_open_place(PLACE_NAME_OPTION),
        msg("Place name"),
        placeholder=cases.label or place_display_name(cases.place),
        words=True,
    )
    bulletin_fields = form_row(
        name if request.dataset.series else None,
        population_field(request, msg("if known")),
        text_field(
            inputs.BULLETIN_HEADING_OPTION,
            msg("Your heading"),
            "wide",
            placeholder=msg("such as your department"),
            words=True,
        ),
        comment_field(request),
    )
    return [
        bulletin_fields,
        html.Div(channel, className="buttons") if len(years) >= 3 else None,
        html.Details([html.Summary(msg("Settings")), html.Div([counts, hint], className="stack")]),
    ]
