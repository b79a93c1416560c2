"""`fracdengue outlook`: its options, and the JSON, table and bulletins that it writes."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from dashboard.commands import cases
from dashboard.commands.files import as_json, require_other_file, say, write
from models import MODELS
from models.cases.dataset import Files, Outcome, read_files
from models.cases.files import PlacesWanted
from models.cases.joining.sources import Source
from models.cases.places import ALL_PLACES, place_name
from models.cases.questions import SUM, find
from models.cases.series import typed_date
from models.errors import InputError, listed
from models.language import msg
from models.number_format import parse_number
from models.outlook import Outlook, OutlookOptions, make_outlook
from models.outlook.channel import METHODS
from models.outlook.hubverse import hub_file_name, hubverse_rows, reference_date_of, reference_notes
from models.runs.warmup import prepare_kernels
from models.storage.tables import rows_as_csv


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `outlook`, with those for reading case files."""
    cases.add_reading_options(parser)
    add = parser.add_argument
    text = partial(add, default="")
    add("--population", metavar="N", help="the people at risk, if known")
    add("--model", default="carriers", metavar="ID", help=f"{listed(MODELS)} (default carriers)")
    add("--drop-last", type=int, default=0, metavar="N", help="leave out the last weeks or months")
    add("--channel", default=METHODS[0], choices=METHODS, help="the endemic channel's method")
    add(
        "--epidemic-year",
        type=int,
        action="append",
        default=[],
        metavar="YEAR",
        help="leave it out of the channel; may be repeated",
    )
    add("--out", type=Path, metavar="FILE", help="write JSON, or the hubverse table if .csv")
    text("--reference-date", metavar="DATE", help="the hub's, from which horizons count")
    add(
        "--bulletin",
        type=Path,
        metavar="FILE.html",
        help="write the place's bulletin, or that of all places if none is chosen",
    )
    text("--place", metavar="NAME", help="the place's name, if the file does not give it")
    text("--heading", metavar="TEXT", help="your own line above the bulletin's title")
    text("--comment", metavar="TEXT", help="your own paragraph in the bulletin")


def _options(arguments: argparse.Namespace) -> OutlookOptions:
    people = arguments.population
    return OutlookOptions(
        None if people is None else parse_number(people, "--population", whole=True),
        arguments.model,
        arguments.drop_last,
        arguments.channel,
        arguments.epidemic_year,
        arguments.weeks or "sunday",
        *cases.lateness_of(arguments),
    )


def _check_outputs(arguments: argparse.Namespace) -> None:
    out, bulletin, given = arguments.out, arguments.bulletin, [*arguments.file, *arguments.earlier]
    if out and out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(msg("--out writes JSON or .csv; the Outlook page exports a workbook."))
    require_other_file("--out", out, given, "case")
    require_other_file("--bulletin", bulletin, given, "case")
    if bulletin and bulletin.suffix.lower() not in (".html", ".htm"):
        raise InputError(msg("--bulletin writes a web page, so its name must end in .html."))
    if bulletin and bulletin == out:
        raise InputError(msg("--out and --bulletin name the same file; give each its own."))


def _all_places(files: Files, where: list[tuple[str, str]]) -> Outcome | None:
    """Return the places, unless some of them were chosen."""
    chosen = [column for column, value in where if value.strip() != SUM]
    columns = [each.places.places.column for each in files.readings if each.places]
    is_saved_place = files.saved.series is not None and not any(v.strip() == SUM for _, v in where)
    if is_saved_place or any(find(column, columns) for column in chosen):
        return None
    return files.places()


def _bulletin(arguments: argparse.Namespace, outlook: Outlook, source: Source, place: str) -> bytes:
    # Dash is slow to import, and nothing else of the command needs it.
    from dashboard.outlook.bulletin import Letterhead, place_bulletin, places_bulletin
    from dashboard.outlook.place_table import PlaceTable
    from models.outlook.forecast_summary import ForecastSummary

    situation, options = outlook.situation, outlook.options
    words = arguments.heading, arguments.comment, Path(source.name).stem
    letterhead = Letterhead(place, source.description, *words)
    parts = (letterhead, situation, ForecastSummary.of(outlook))
    if not source.places.names:
        return place_bulletin(*parts).encode("utf-8", "replace")
    last = situation.series.starts[-1]
    ranked = PlaceTable.of(source.places, last, situation.settings, options.lateness)
    return places_bulletin(*parts, ranked).encode("utf-8", "replace")


def outlook_of(arguments: argparse.Namespace) -> tuple[Outlook, dict[str, Any], list[str]]:
    """Return the outlook, what is printed of it and notes on it. Raises InputError.

    It also writes the files that were asked for.
    """
    options, out, where = (
        _options(arguments),
        arguments.out,
        cases.pairs("--where", arguments.where),
    )
    wished = typed_date(arguments.reference_date, "--reference-date")
    _check_outputs(arguments)
    summed = next((column for column, value in where if value.strip() == SUM), "")
    wanted = PlacesWanted(summed) if arguments.bulletin else None
    files = read_files(cases.case_files(arguments), cases.choices_of(arguments), wanted)
    source, changes, *_ = (_all_places(files, where) if wanted else None) or files.series()
    series = source.reading.window(arguments.first, arguments.last)
    place = arguments.place or place_name(where) or source.place
    prepare_kernels()
    outlook = make_outlook(series, options)
    used, notes = outlook.situation.series, [*changes, *outlook.warnings]
    printed = cases.with_changes(outlook.to_json(), changes)
    reference = reference_date_of(used.starts[-1], used.period, wished)
    if arguments.bulletin:
        unnamed = ALL_PLACES if source.places.names else ""
        write(arguments.bulletin, _bulletin(arguments, outlook, source, place or unnamed))
    if out and out.suffix.lower() == ".csv":
        location = place or Path(source.name).stem
        rows = hubverse_rows(outlook.situation, outlook.quantiles, location, reference)
        write(out, rows_as_csv(rows))
        notes += reference_notes(reference, used.period, wished)
        if not out.name.startswith(str(reference)):
            notes.append(
                msg("Hubs take this table under the name {name}.", name=hub_file_name(reference))
            )
    elif out:
        write(out, as_json(printed).encode())
    return outlook, printed, notes


def run(arguments: argparse.Namespace) -> None:
    """Print or write the outlook, and write any bulletin. Raises InputError."""
    _, printed, notes = outlook_of(arguments)
    if arguments.out:
        say(notes)
    else:
        print(as_json(printed))
