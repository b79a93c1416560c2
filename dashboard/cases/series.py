"""The case series that the pages work on: the user's upload, or else the built-in example.

This module also selects the date window to fit, and shows the series' source, summary and chart.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import (
    AS_OF_DATE_OPTION,
    REPORTING_DELAY_SETTING_PATHS,
    reporting_delay_settings,
)
from dashboard.figures.basics import Json, axis, figure
from dashboard.figures.palette import BLUE
from dashboard.ui import widgets
from dashboard.ui.options import Option, option_for_field
from dashboard.ui.registry import command, region
from dashboard.ui.request import Request
from dashboard.ui.widgets import note
from models.cases import CaseSeries
from models.cases.joining.sources import translatable_source_label
from models.cases.place_tree import place_among_many
from models.cases.places import place_display_name
from models.cases.series import SeriesWithReadErrors, parse_user_entered_date
from models.cases.stored.series import StoredCases
from models.cases.time.calendar import Date
from models.errors import InputError
from models.fitting.season_windows import SeasonWindow, seasons_up_to
from models.language import join_sentences, localised_date, msg
from models.nowcast.nowcast import rewind_window_and_whole_series
from models.number_format import format_amount, format_number_of_periods
from models.outlook.example import EXAMPLE_PLACE, example_counts_by_place
from models.outlook.remarks import describe_period_with_preposition
from models.workspace.dataset import ExportRecord
from models.workspace.overview import stored_places_of
from models.workspace.place import place_name_from_key

# The workspace change that clears the Fit page's result. It goes with every change to the counts or
# the settings that the fit was made from.
CHANGES_TO_CLEAR_SHOWN_FIT = {"session.fit": None}
FIT_START_DATE_OPTION = option_for_field("place.fitting.first")
FIT_END_DATE_OPTION = option_for_field("place.fitting.last")
FIT_DATE_OPTIONS_BY_LABEL = {msg("From"): FIT_START_DATE_OPTION, msg("To"): FIT_END_DATE_OPTION}
# True while an uploaded file has given no series yet, as when a question about it is open.
UPLOAD_PENDING_OPTION = option_for_field("session.unread")
PLACE_NAME_OPTION = option_for_field("place.name")
OUTLOOK_END_DATE_OPTION = option_for_field("dataset.outlook.last")
# The workspace paths that decide which case counts are in use.
CASE_COUNTS_DEPENDENCY_PATHS = ("dataset.series", "dataset.open", UPLOAD_PENDING_OPTION.path)
# Those paths, and the ones that decide the window to fit and the place's name.
FIT_SERIES_DEPENDENCY_PATHS = (
    *CASE_COUNTS_DEPENDENCY_PATHS,
    PLACE_NAME_OPTION.path,
    OUTLOOK_END_DATE_OPTION.path,
    *REPORTING_DELAY_SETTING_PATHS,
    FIT_START_DATE_OPTION.path,
    FIT_END_DATE_OPTION.path,
)
# The workspace changes that discard the current upload and the answers about it.
CHANGES_TO_DISCARD_UPLOAD: Json = {
    "upload": None,
    "offered": None,
    "session.reading": {},
    UPLOAD_PENDING_OPTION.path: False,
}


def current_case_counts(request: Request) -> StoredCases:
    """Return the case counts in use: the user's own, or else those of the example's open place."""
    if request.dataset.series:
        return request.dataset.series
    example = example_counts_by_place()
    name = place_name_from_key(request.dataset.open)
    return example.series_of_place(name if not name or name in example.names else EXAMPLE_PLACE)


def current_reading(request: Request) -> SeriesWithReadErrors:
    """Return the counts in use, decoded. A place among many is tied to the request's table."""
    reading, stored = current_case_counts(request).decoded(), stored_places_of(request.dataset)
    name = place_name_from_key(request.dataset.open)
    if not (reading.series.among and stored and (not name or name in stored.names)):
        return reading
    first = parse_user_entered_date(request.dataset.outlook.first, msg("The window's from date"))
    among = place_among_many(stored.decoded(), stored.names.index(name) if name else None, first)
    return reading._replace(series=reading.series._replace(among=among))


def current_place_name(request: Request) -> str:
    """Return the open place's name as typed, or as a list or the case file gives it."""
    cases = current_case_counts(request)
    return request.place.name.strip() or cases.label or place_display_name(cases.place)


def _seasons_up_to(request: Request, last: str = "") -> list[SeasonWindow]:
    """Return the dengue seasons in the counts, up to the earlier of `last` and the as-of date."""
    series = current_case_counts(request).decoded().series
    end = parse_user_entered_date(last, msg("The window's to date")) or Date.max
    as_of = (
        parse_user_entered_date(request.get(AS_OF_DATE_OPTION), msg("The as-of date")) or Date.max
    )
    return seasons_up_to(series, min(end, as_of))


def require_no_pending_upload(request: Request) -> None:
    """Raise InputError if an uploaded file has not yet been read into a case series."""
    if request.get(UPLOAD_PENDING_OPTION):
        raise InputError(
            msg("The new file is not read yet; answer the question above, or discard it.")
        )


def series_in_fit_window(request: Request) -> CaseSeries:
    """Return the case series to fit, between the From and To dates of the Fit page.

    With no From date, the window starts with the latest season, and a blank To date is taken from
    the Outlook page. Raises InputError if an upload is pending or the dates are invalid.
    """
    require_no_pending_upload(request)
    first, last = (request.get(each).strip() for each in FIT_DATE_OPTIONS_BY_LABEL.values())
    if not first:
        last = last or request.get(OUTLOOK_END_DATE_OPTION)
        first = next((str(each.first) for each in reversed(_seasons_up_to(request, last))), "")
    return current_reading(request).window(first, last)


def series_to_fit_known_on_as_of_date(request: Request) -> CaseSeries:
    """Return the case series to fit, without the cases reported after the as-of date.

    Raises InputError if no count is left.
    """
    series, _ = rewind_window_and_whole_series(
        series_in_fit_window(request),
        reporting_delay_settings(request, current_case_counts(request)),
    )
    if all(count is None for count in series.cases):
        raise InputError(
            msg("The window has no count up to the as-of date; change one of the two.")
        )
    return series


def dated_trace_points(starts: Iterable[Date], values: Iterable[float | None]) -> Json:
    """Return a Plotly trace's x and y, with dates as ISO text and None for a missing value."""
    numbers = [None if value is None or math.isnan(value) else float(value) for value in values]
    return {"x": [start.isoformat() for start in starts], "y": numbers}


def period_trace_points(series: CaseSeries, values: Iterable[float | None]) -> Json:
    """Return a Plotly trace's x and y, given one value for each period of the series."""
    return dated_trace_points(series.starts, values)


def series_date_axis(series: CaseSeries) -> Json:
    """Return the Plotly date axis for a chart of this case series."""
    title = (
        msg("Date")
        if series.period == "day"
        else msg("Start of the {period}", period=series.period)
    )
    return axis(title, type="date", hoverformat="%e %b %Y")


def case_counts_figure(series: CaseSeries) -> Json:
    """Return a bar chart of the reported cases in each period."""
    bars = {
        "type": "bar",
        **period_trace_points(series, series.cases),
        "name": msg("Reported"),
        "marker": {"color": BLUE, "line": {"width": 0}},
    }
    return figure(
        [bars],
        series_date_axis(series),
        axis(msg("Cases a {period}", period=series.period)),
        showlegend=False,
        bargap=0.15 if len(series.starts) < 200 else 0.0,
    )


def _series_summary_and_chart(series: CaseSeries) -> list[Component | None]:
    """Return a sentence on the series' dates, total and peak, with its warnings and bar chart."""
    known = [count for count in series.cases if count is not None]
    peak = series.starts[series.cases.index(max(known))]
    day = localised_date(peak)
    period = series.period
    when = (
        msg("on {day}", day=day)
        if period == "day"
        else describe_period_with_preposition(peak, period, "short")
    )
    words = msg(
        "{periods} from {first} to {last}: {total} cases, with a peak of {peak} {day}.",
        periods=format_number_of_periods(len(known), period),
        first=localised_date(series.starts[0]),
        last=localised_date(series.last_day),
        total=format_amount(series.total),
        peak=format_amount(max(known)),
        day=when,
    )
    return [
        note(words, "lead"),
        widgets.warning_list(series.warnings),
        widgets.chart(case_counts_figure(series), msg("The counts that were read"), "small"),
    ]


def _upload_history_entry_text(export: ExportRecord) -> str:
    """Return sentences on one uploaded file: its name, its upload date and what it changed."""
    day = localised_date(Date.fromisoformat(export.day))
    return join_sentences(
        msg("{name}, given on {day}.", name=export.name, day=day), *export.changes
    )


def case_file_status_line(request: Request) -> Component:
    """Return the line that names the file in use, and lists the uploads if there are several.

    While an upload is pending, return a button that discards it instead.
    """
    cases = current_case_counts(request)
    if not request.get(UPLOAD_PENDING_OPTION):
        line: list[Any] = [html.B(msg("In use:")), " ", cases.files_in_words]
        if len(exports := request.dataset.exports) < 2:
            return html.P(line, className="source")
        listing = html.Ul([html.Li(_upload_history_entry_text(each)) for each in reversed(exports)])
        return html.Details([html.Summary(line), listing], className="source exports")
    kept = note(
        msg(
            "Until this file is read, the counts from {source} are kept.",
            source=translatable_source_label(cases.source),
        )
    )
    return html.Div(
        [widgets.button(msg("Discard this file"), set=CHANGES_TO_DISCARD_UPLOAD), kept],
        className="buttons",
    )


def _season_dropdown(request: Request) -> Component | None:
    """Return the dropdown for choosing a season to fit, or None if there are fewer than two.

    Also returns None if the counts or the as-of date are invalid.
    """
    with suppress(InputError):  # the series summary shows the error
        if len(seasons := _seasons_up_to(request)) < 2:
            return None
        typed = " ".join(request.get(each) for each in FIT_DATE_OPTIONS_BY_LABEL.values())
        items = {" ": msg("The latest")} | {
            f"{first} {last}": msg(
                "{first} to {last}, {cases} cases",
                first=localised_date(first, "month"),
                last=localised_date(last, "month"),
                cases=format_amount(cases),
            )
            for first, last, cases in reversed(seasons)
        }
        items.setdefault(typed, msg("From and To, as typed"))
        option = Option("session.season", typed)
        return widgets.select(option, msg("Season"), items, "wider", command=choose_season.__name__)
    return None


@command
def choose_season(request: Request, value: str) -> Json:
    """Set the date window to fit from `value`: its first and last date, separated by a space."""
    first, _, last = str(value).partition(" ")
    window = request.changes_for_open_place(
        {FIT_START_DATE_OPTION.path: first, FIT_END_DATE_OPTION.path: last}
    )
    return {"set": CHANGES_TO_CLEAR_SHOWN_FIT | window}


@region("series", *FIT_SERIES_DEPENDENCY_PATHS, "dataset.exports", pausable=False)
def fit_window_and_summary_region(request: Request) -> list[Any]:
    """Return the file in use, the fields for the dates to fit, a summary and a chart.

    While an upload is pending, return only the button that discards it.
    """
    if request.get(UPLOAD_PENDING_OPTION):
        return [case_file_status_line(request)]
    try:
        outcome = _series_summary_and_chart(series_to_fit_known_on_as_of_date(request))
    except InputError as error:
        outcome = [note(error.message, "error")]
    window = [
        widgets.text_field(
            request.option_for_open_place(option),
            label,
            type="date",
            also=CHANGES_TO_CLEAR_SHOWN_FIT,
        )
        for label, option in FIT_DATE_OPTIONS_BY_LABEL.items()
    ]
    fields = widgets.form_row(_season_dropdown(request), *window)
    return [case_file_status_line(request), html.Div(fields, className="extra"), *outcome]
