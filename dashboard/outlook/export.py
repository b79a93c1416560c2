"""An outlook as a bulletin, an image and tables."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dashboard.cases.series import NAME, cases_of, place_of, source_words
from dashboard.outlook import inputs
from dashboard.outlook.bulletin import Letterhead, place_bulletin, places_bulletin
from dashboard.outlook.inputs import FORECAST, finished_outlook, left_out_words, outlook_options
from dashboard.outlook.place_table import in_words
from dashboard.outlook.places import place_table, places_in
from dashboard.ui.documents import as_report
from dashboard.ui.registry import command, region
from dashboard.ui.transfers import download
from dashboard.ui.widgets import widget
from dashboard.ui.workspace import Json, Option, Visit
from models import InputError
from models.cases.joining.sources import source_name
from models.cases.places import ALL_PLACES
from models.cases.series import typed_date
from models.language import english, msg, prose
from models.levels import LEVELS
from models.outlook import make_outlook
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.headline import headline
from models.outlook.hubverse import hub_file_name, hubverse_rows, reference_date_of, reference_notes
from models.outlook.remarks import (
    cautions_of,
    channel_words,
    method_words,
    model_words,
    period_words,
)
from models.outlook.zone_and_trend import Situation
from models.storage.tables import Rows, rows_as_csv, rows_for_spreadsheet, sheets_as_workbook
from models.version import VERSION


def _stem(visit: Visit, situation: Situation, kind: str) -> str:
    return f"{str(place_of(visit))[:30]} {kind} {situation.series.starts[-1]}"


def _place_or_file(visit: Visit) -> str:
    cases = cases_of(visit)
    # Format 2 kept no list of files, and has the file's name only in its source.
    name = cases.files[0].name if cases.files else source_name(cases.source)
    return place_of(visit) or Path(name).stem


def _letterhead(visit: Visit) -> Letterhead:
    heading, comment = (visit.get(each).strip() for each in (inputs.HEADING, inputs.COMMENT))
    place, source = place_of(visit), source_words(cases_of(visit))
    return Letterhead(
        place, source, heading, comment, _place_or_file(visit), left_out_words(visit), visit.today
    )


def _bulletin(visit: Visit) -> tuple[Situation, str]:
    situation, forecast = finished_outlook(visit)
    page = place_bulletin(_letterhead(visit), situation, forecast)
    return situation, page


@command
def export_bulletin(visit: Visit, to_print: bool = False) -> Json:
    """Return the place's bulletin, to download or to print. Raises InputError."""
    situation, page = _bulletin(visit)
    return as_report(_stem(visit, situation, msg("bulletin")), page, to_print)


@region(
    "printout",
    *inputs.OF_FORECAST,
    *inputs.OF_CHANNEL,
    *(each.path for each in (NAME, inputs.HEADING, inputs.COMMENT)),
    f"{FORECAST.path}.key",
    pausable=False,
)
def printout(visit: Visit) -> list[Any]:
    """Return the bulletin, held for the browser's Print, which cannot wait for the server."""
    with suppress(InputError):
        return [widget("printout", {"html": _bulletin(visit)[1]})]
    return []


@command
def export_places_bulletin(visit: Visit, to_print: bool = False) -> Json:
    """Return the bulletin of all places, to download or to print. Raises InputError."""
    if (kept := places_in(visit)) is None:
        raise InputError(
            msg("The file in use has only one place, so there is only its own bulletin.")
        )
    cases = kept.total.model_copy(update={"place": ALL_PLACES})
    whole = Visit(visit.workspace | {"cases": cases.model_dump()})
    if cases_of(visit).place != ALL_PLACES:  # the name and the population are one place's
        given = visit.get(Option("outlook", {})) | {"name": ""}
        whole.workspace |= {"outlook": given, "fitting": {}}
    options = outlook_options(whole)
    forecast = ForecastSummary.of(make_outlook(inputs.outlook_series(whole), options))
    situation, ranked = inputs.situation_in(whole), place_table(visit, kept)
    page = places_bulletin(_letterhead(whole), situation, forecast, ranked)
    return as_report(_stem(whole, situation, msg("bulletin")), page, to_print)


def outlook_title(visit: Visit) -> str:
    """Return the place and the last period, for a chart that stands alone. Raises InputError."""
    series = finished_outlook(visit)[0].series
    return msg(
        "{title}, after {when}",
        title=_letterhead(visit).title,
        when=period_words(series.starts[-1], series.period),
    )


def number_rows(situation: Situation, forecast: ForecastSummary) -> Rows:
    """Return the chart's periods: each one's count and channel, and its nowcast or forecast."""
    lines = ("lower_line", "middle_line", "epidemic_line")
    yield "start", "cases", *lines, "epidemic_chance", *(f"q{level:g}" for level in LEVELS)
    now, chances = situation.now, situation.epidemic_chances(forecast.quantiles)
    counts = dict(enumerate(situation.series.cases[-now - 1 :]))
    ahead = {now + 1 + k: [chances[k], *row] for k, row in enumerate(forecast.rows)}
    if nowcast := situation.nowcast:
        first = now + 1 - len(nowcast.starts)
        rows = enumerate(nowcast.quantiles.tolist(), first)
        ahead |= {index: [None, *row] for index, row in rows if not np.isnan(row[0])}
    for index, (start, row) in enumerate(zip(situation.starts, situation.lines, strict=True)):
        known = [None if np.isnan(value) else value for value in row.round(3).tolist()]
        yield start, counts.get(index), *known, *ahead.get(index, [None] * (1 + len(LEVELS)))


@command
def export_outlook_csv(visit: Visit) -> Json:
    """Return the download of the chart's numbers as CSV. Raises InputError."""
    situation, forecast = finished_outlook(visit)
    content = rows_for_spreadsheet(number_rows(situation, forecast))
    return download(_stem(visit, situation, msg("outlook")), "csv", content)


@command
def export_hubverse(visit: Visit) -> Json:
    """Return the download of the quantile table that forecast hubs take. Raises InputError."""
    situation, forecast = finished_outlook(visit)
    last, period = situation.series.starts[-1], situation.series.period
    given = typed_date(visit.get(inputs.REFERENCE_DATE), msg("The reference date"))
    reference = reference_date_of(last, period, given)
    rows = hubverse_rows(situation, forecast.quantiles, english(_place_or_file(visit)), reference)
    named = download("", "csv", rows_as_csv(rows))["download"] | {"name": hub_file_name(reference)}
    advice = msg("Put your own team and model in the file’s name.")
    return {"download": named, "notice": prose(*reference_notes(reference, period, given), advice)}


@command
def export_outlook_workbook(visit: Visit) -> Json:
    """Return the download of the outlook, its counts and places as XLSX. Raises InputError."""
    situation, forecast = finished_outlook(visit)
    letterhead, series = _letterhead(visit), situation.series
    said = [
        letterhead.title,
        headline(letterhead.place, situation, forecast.quantiles),
        *dict.fromkeys([*cautions_of(situation, forecast.failures), *forecast.verdict]),
        letterhead.left_out,
        channel_words(situation),
        method_words(),
        model_words(outlook_options(visit)),
        msg("The counts are from {source}.", source=letterhead.source),
        *series.warnings,
        msg("Made with FracDengue {version}.", version=VERSION),
    ]
    scores = (msg("relative WIS"), msg("held by the 50% range"), msg("held by the 90% range"))
    sheets: dict[str, Rows] = {
        msg("Summary"): [[text] for text in said if text],
        msg("Outlook"): number_rows(situation, forecast),
        msg("Track record"): [
            (msg("first horizon"), msg("last horizon"), msg("counts"), *scores),
            *forecast.skills,
        ],
        msg("Counts"): [
            (msg("start"), msg("cases")),
            *zip(series.starts, series.cases, strict=True),
        ],
    }
    if kept := places_in(visit):
        ranked = place_table(visit, kept)
        for depth, title in ranked.levels.items():
            sheets[title if depth else msg("Places")] = [
                ranked.header,
                *map(in_words, ranked.rows(depth)),
            ]
    return download(_stem(visit, situation, msg("outlook")), "xlsx", sheets_as_workbook(sheets))
