"""The commands that export the outlook as an HTML bulletin, a CSV table or an XLSX workbook."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from dashboard.cases.series import (
    PLACE_NAME_OPTION,
    current_case_counts,
    current_place_name,
    require_no_pending_upload,
)
from dashboard.library.outlook_files import outlook_table_rows, places_table_rows
from dashboard.outlook import inputs
from dashboard.outlook.bulletin import (
    BulletinMetadata,
    one_place_bulletin_html,
)
from dashboard.outlook.comment import comment_for_bulletin
from dashboard.outlook.inputs import (
    STORED_FORECAST_OPTION,
    outlook_options,
    periods_after_end_date_sentence,
    require_situation_and_forecast,
)
from dashboard.outlook.place_bulletins import PlaceBulletins
from dashboard.outlook.place_table import level_titles, workbook_rows
from dashboard.outlook.places import OVERVIEW_WORKSPACE_PATHS, current_overview
from dashboard.ui.documents import save_or_print_report_reply
from dashboard.ui.registry import (
    DEFAULT_COMMAND_WORKSPACE_PARTS,
    WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE,
    command,
    command_reading,
    region,
)
from dashboard.ui.request import Request
from dashboard.ui.transfers import download_reply
from dashboard.ui.widgets import widget
from models import InputError
from models.cases.joining.sources import file_name_from_source_label
from models.cases.series import parse_user_entered_date
from models.cases.stored.places import StoredPlaces
from models.language import as_plain_english, join_sentences, join_text, msg
from models.nowcast.sentences import describe_delay
from models.outlook.headline import headline, situation_figures
from models.outlook.hubverse import (
    hub_file_name,
    hub_reference_date,
    hubverse_rows,
    reference_date_warnings,
)
from models.outlook.overview import Overview
from models.outlook.remarks import (
    bulletin_warnings,
    describe_channel,
    describe_forecast_method,
    describe_forecast_model,
    describe_period,
)
from models.outlook.zone_and_trend import Situation
from models.storage.tables import TableRows, rows_as_csv, rows_as_excel_csv, sheets_as_workbook
from models.version import VERSION
from models.workspace.overview import stored_places_of
from models.workspace.parts import JsonObject


def _export_file_stem(request: Request, situation: Situation, kind: str) -> str:
    """Return a file name without extension: the place, `kind` and the last period's start date."""
    return f"{str(current_place_name(request))[:30]} {kind} {situation.series.starts[-1]}"


def _place_name_or_case_file_stem(request: Request) -> str:
    cases = current_case_counts(request)
    # Format 2 kept no list of files, and has the file's name only in its source.
    name = cases.files[0].name if cases.files else file_name_from_source_label(cases.source)
    return current_place_name(request) or Path(name).stem


def _bulletin_metadata(request: Request) -> BulletinMetadata:
    heading = request.dataset.outlook.heading.strip()
    comment = comment_for_bulletin(request)
    place = current_place_name(request)
    source = current_case_counts(request).files_in_words
    return BulletinMetadata(
        place,
        source,
        heading,
        comment,
        _place_name_or_case_file_stem(request),
        periods_after_end_date_sentence(request),
        request.today,
    )


def _situation_and_bulletin_html(request: Request) -> tuple[Situation, str]:
    situation, forecast = require_situation_and_forecast(request)
    page = one_place_bulletin_html(
        _bulletin_metadata(request), situation, forecast, inputs.current_threshold(request)
    )
    return situation, page


@command
def export_bulletin(request: Request, to_print: bool = False) -> JsonObject:
    """Return the place's bulletin, to download or to print. Raises InputError."""
    situation, page = _situation_and_bulletin_html(request)
    return save_or_print_report_reply(
        _export_file_stem(request, situation, msg("bulletin")), page, to_print
    )


@region(
    "printout",
    *inputs.FORECAST_INPUT_WORKSPACE_PATHS,
    *inputs.ENDEMIC_CHANNEL_SETTING_PATHS,
    PLACE_NAME_OPTION.path,
    inputs.BULLETIN_HEADING_OPTION.path,
    "place.comment",
    inputs.THRESHOLD_OPTION.path,
    f"{STORED_FORECAST_OPTION.path}.key",
    pausable=False,
)
def bulletin_printout_region(request: Request) -> list[Any]:
    """Return the bulletin in a hidden widget, ready for the browser's own Print command.

    It is rendered in advance because that command cannot wait for the server. Returns [] while the
    forecast is not ready, or if the counts or settings are invalid.
    """
    with suppress(InputError):
        return [widget("printout", {"html": _situation_and_bulletin_html(request)[1]})]
    return []


_places_command = command_reading(
    *WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE, "dataset.table", "dataset.geography"
)


def _overview_and_table(request: Request) -> tuple[Overview, StoredPlaces]:
    """Return the outlook of all places, and their table. Raises InputError for a single series."""
    require_no_pending_upload(request)
    if (stored := stored_places_of(request.dataset)) is None:
        raise InputError(
            msg("The file in use has only one place, so there is only its own bulletin.")
        )
    return current_overview(request, stored), stored


def _places_file_stem(overview: Overview, place: int, kind: str) -> str:
    return f"{str(overview.directory.label(place))[:30]} {kind} {overview.counts.starts[-1]}"


@_places_command
def export_places_bulletin(
    request: Request, to_print: bool = False, region: int | None = None
) -> JsonObject:
    """Return the summary of all places, or a region's page, to download or to print."""
    overview, stored = _overview_and_table(request)
    bulletins = PlaceBulletins(request.dataset, stored, overview, request.today)
    place = region if region in bulletins.regions else None
    page = bulletins.summary() if place is None else bulletins.region(place)
    name = _places_file_stem(overview, -1 if place is None else place, msg("bulletin"))
    return save_or_print_report_reply(name, page, to_print)


@_places_command
def export_all_bulletins(request: Request) -> JsonObject:
    """Download the summary, each region's page and their index as a zip archive."""
    overview, stored = _overview_and_table(request)
    pages = PlaceBulletins(request.dataset, stored, overview, request.today).pages_by_file_name()
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, page in pages.items():
            archive.writestr(name, page.encode("utf-8", "replace"))
    return download_reply(
        _places_file_stem(overview, -1, msg("bulletin")), "zip", content.getvalue()
    )


@command_reading(*OVERVIEW_WORKSPACE_PATHS)
def export_places_csv(request: Request) -> JsonObject:
    """Download the table of places, as `fracdengue places --out` writes it."""
    overview, _ = _overview_and_table(request)
    content = rows_as_excel_csv(places_table_rows(overview.to_json()))
    return download_reply(_places_file_stem(overview, -1, msg("outlook")), "csv", content)


def outlook_chart_title(request: Request) -> str:
    """Return the title of an exported outlook chart, with the place and the last period.

    Raises InputError until the forecast is ready.
    """
    series = require_situation_and_forecast(request)[0].series
    return msg(
        "{title}, after {when}",
        title=_bulletin_metadata(request).title,
        when=describe_period(series.starts[-1], series.period),
    )


@command
def export_outlook_csv(request: Request) -> JsonObject:
    """Download the counts, endemic channel, nowcast and forecast as CSV. Raises InputError."""
    situation, forecast = require_situation_and_forecast(request)
    content = rows_as_excel_csv(outlook_table_rows(situation, forecast))
    return download_reply(_export_file_stem(request, situation, msg("outlook")), "csv", content)


@command
def export_hubverse(request: Request) -> JsonObject:
    """Download the forecast quantiles as CSV in the hubverse format. Raises InputError."""
    situation, forecast = require_situation_and_forecast(request)
    last = situation.series.starts[-1]
    period = situation.series.period
    given = parse_user_entered_date(
        request.get(inputs.HUB_REFERENCE_DATE_OPTION), msg("The reference date")
    )
    reference = hub_reference_date(last, period, given)
    rows = hubverse_rows(
        situation,
        forecast.quantiles,
        as_plain_english(_place_name_or_case_file_stem(request)),
        reference,
    )
    named = download_reply("", "csv", rows_as_csv(rows))["download"] | {
        "name": hub_file_name(reference)
    }
    advice = msg("Put your own team and model in the file’s name.")
    return {
        "download": named,
        "notice": join_sentences(*reference_date_warnings(reference, period, given), advice),
    }


@command_reading(*DEFAULT_COMMAND_WORKSPACE_PARTS, *OVERVIEW_WORKSPACE_PATHS)
def export_outlook_workbook(request: Request) -> JsonObject:
    """Download the outlook, its track record, the counts and any ranked places as XLSX.

    Raises InputError until the forecast is ready.
    """
    situation, forecast = require_situation_and_forecast(request)
    letterhead = _bulletin_metadata(request)
    series = situation.series
    summary_lines = [
        letterhead.title,
        headline(letterhead.place, situation, forecast.quantiles),
        *(join_text(figure, ": ") for figure in situation_figures(situation)),
        situation.nowcast and describe_delay(situation.nowcast),
        *dict.fromkeys([*bulletin_warnings(situation, forecast.failures), *forecast.verdict]),
        letterhead.left_out,
        describe_channel(situation),
        describe_forecast_method(forecast.is_pooled),
        None if forecast.is_pooled else describe_forecast_model(outlook_options(request)),
        msg("The counts are from {source}.", source=letterhead.source),
        *series.warnings,
        msg("Made with FracDengue {version}.", version=VERSION),
    ]
    scores = (msg("relative WIS"), msg("held by the 50% range"), msg("held by the 90% range"))
    sheets: dict[str, TableRows] = {
        msg("Summary"): [[text] for text in summary_lines if text],
        msg("Outlook"): outlook_table_rows(situation, forecast),
        msg("Track record"): [
            (msg("first horizon"), msg("last horizon"), msg("counts"), *scores),
            *forecast.skills,
        ],
        msg("Counts"): [
            (msg("start"), msg("cases")),
            *zip(series.starts, series.cases, strict=True),
        ],
    }
    if stored := stored_places_of(request.dataset):
        overview = current_overview(request, stored)
        for level, title in level_titles(overview).items():
            sheets[title if level else msg("Places")] = workbook_rows(overview, level)
    return download_reply(
        _export_file_stem(request, situation, msg("outlook")), "xlsx", sheets_as_workbook(sheets)
    )
