"""Builds the tables of an outlook and of all places, and writes bulletins and hubverse files."""

import datetime
import math
from pathlib import Path
from typing import Any

import numpy as np

from dashboard.library.files import require_output_is_not_input, write_file_bytes
from models.cases.joining.sources import SourcedCounts, file_source_label
from models.cases.stored.places import StoredPlaces
from models.errors import InputError
from models.language import msg
from models.levels import INTERVAL_90_INDICES, MEDIAN_INDEX, QUANTILE_LEVELS
from models.outlook import Outlook
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.hubverse import (
    hub_file_name,
    hub_reference_date,
    hubverse_rows,
    reference_date_warnings,
)
from models.outlook.zone_and_trend import Situation
from models.storage.tables import TableRows, rows_as_csv
from models.workspace.dataset import Dataset, OutlookSettings
from models.workspace.overview import overview_of
from models.workspace.place import WHOLE_FILE_PLACE_KEY, Place


def outlook_table_rows(situation: Situation, forecast: ForecastSummary) -> TableRows:
    """Yield a header, then a row for each period of the outlook chart.

    A row has the start date, the count, the endemic channel's three thresholds, the forecast
    probability of a count in the epidemic zone, and the quantiles of the nowcast or forecast. What
    does not apply is None.
    """
    lines = ("lower_line", "middle_line", "epidemic_line")
    yield "start", "cases", *lines, "epidemic_chance", *(f"q{level:g}" for level in QUANTILE_LEVELS)
    now = situation.last_period_index_in_chart
    chances = situation.epidemic_zone_probabilities(forecast.quantiles)
    counts = dict(enumerate(situation.series.cases[-now - 1 :]))
    estimates = {now + 1 + k: [chances[k], *row] for k, row in enumerate(forecast.rows)}
    if nowcast := situation.nowcast:
        first = now + 1 - len(nowcast.starts)
        rows = enumerate(nowcast.quantiles.tolist(), first)
        estimates |= {index: [None, *row] for index, row in rows if not np.isnan(row[0])}
    for index, (start, row) in enumerate(zip(situation.starts, situation.lines, strict=True)):
        known = [None if np.isnan(value) else value for value in row.round(3).tolist()]
        yield (
            start,
            counts.get(index),
            *known,
            *estimates.get(index, [None] * (1 + len(QUANTILE_LEVELS))),
        )


def check_output_paths(out: Path | None, bulletin: Path | None, case_files: list[Path]) -> None:
    """Raise InputError if an output file has the wrong suffix or would overwrite another file."""
    if out and out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(msg("--out writes JSON or .csv; the Outlook page exports a workbook."))
    require_output_is_not_input("--out", out, case_files, "case")
    require_output_is_not_input("--bulletin", bulletin, case_files, "case")
    if bulletin and bulletin.suffix.lower() not in (".html", ".htm"):
        raise InputError(msg("--bulletin writes a web page, so its name must end in .html."))
    if bulletin and out and bulletin.resolve() == out.resolve():
        raise InputError(msg("--out and --bulletin name the same file; give each its own."))


def places_table_rows(printed: dict[str, Any]) -> list[list[Any]]:
    """Return a header and a row for each place that `places` prints, with no empty column.

    Each period ahead has its median and the ends of its 90% range.
    """
    keys = [key for key in printed["places"][0] if key != "quantiles"]
    levels = {"median": MEDIAN_INDEX, "low": INTERVAL_90_INDICES[0], "high": INTERVAL_90_INDICES[1]}
    header = [*keys, *(f"{name}_{start}" for start in printed["start"] for name in levels)]
    rows = [
        [
            *(place[key] for key in keys),
            *(
                row and row[level]
                for row in place["quantiles"] or [None] * len(printed["start"])
                for level in levels.values()
            ),
        ]
        for place in printed["places"]
    ]
    filled = [k for k in range(len(header)) if any(row[k] is not None for row in rows)]
    return [[row[k] for k in filled] for row in [header, *rows]]


def write_bulletin(
    path: Path,
    outlook: Outlook,
    source: SourcedCounts,
    place: str,
    heading: str,
    comment: str,
    threshold: float,
) -> None:
    """Write the HTML bulletin of one place."""
    # Dash is slow to import, and nothing else of an outlook needs it.
    from dashboard.outlook.bulletin import BulletinMetadata, one_place_bulletin_html

    stem = Path(source.newest_file_name).stem
    letterhead = BulletinMetadata(place, source.file_names_in_words, heading, comment, stem)
    summary = ForecastSummary.from_outlook(outlook)
    page = one_place_bulletin_html(letterhead, outlook.situation, summary, threshold)
    write_file_bytes(path, page.encode("utf-8", "replace"))


def write_summary(
    path: Path,
    saved: Dataset,
    source: SourcedCounts,
    settings: OutlookSettings,
    whole: Place,
    comment: str,
) -> None:
    """Write the summary of all places, with any populations and boundaries of the `saved` work."""
    from dashboard.outlook.place_bulletins import PlaceBulletins

    label = file_source_label(source.newest_file_name)
    stored = StoredPlaces.from_counts_by_place(source, label, max_characters=math.inf)
    places = saved.places | {WHOLE_FILE_PLACE_KEY: whole}
    dataset = saved.replace(series=stored.total, outlook=settings, places=places)
    overview = overview_of(dataset, stored)
    dataset = dataset.with_comment_on_all_places(comment, overview.counts.starts[-1])
    page = PlaceBulletins(dataset, stored, overview, datetime.date.today()).summary()
    write_file_bytes(path, page.encode("utf-8", "replace"))


def write_hubverse_table(
    path: Path, outlook: Outlook, location: str, requested_date: datetime.date | None
) -> list[str]:
    """Write the forecast quantiles to `path` as a hubverse CSV, and return notes for the user.

    The notes warn about the reference date, and give the file name that hubs expect if `path` does
    not start with that date. Raises InputError.
    """
    series = outlook.situation.series
    reference = hub_reference_date(series.starts[-1], series.period, requested_date)
    write_file_bytes(
        path, rows_as_csv(hubverse_rows(outlook.situation, outlook.quantiles, location, reference))
    )
    notes = [*reference_date_warnings(reference, series.period, requested_date)]
    if not path.name.startswith(str(reference)):
        notes.append(
            msg("Hubs take this table under the name {name}.", name=hub_file_name(reference))
        )
    return notes
