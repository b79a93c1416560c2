"""The options by which a command reads case files, and the series that they give."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from dashboard.commands.files import as_json, read
from models.cases import CaseSeries, Choices
from models.cases.dataset import read_files
from models.cases.files import CaseFile
from models.cases.formats.limits import LARGEST_FILE
from models.cases.joining.questions import ABSENT_PLACES, JOININGS
from models.cases.series import typed_date
from models.cases.time.absence import ABSENT
from models.cases.time.stamps import ERAS
from models.errors import InputError, shown
from models.language import msg
from models.nowcast import DELAYS, Lateness
from models.nowcast.nowcast import as_it_was


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add the files, the answers to the reader's questions, and the options on late reports."""
    add = parser.add_argument
    text, repeated = partial(add, default=""), partial(add, action="append", default=[])
    kinds = "CSV, TSV, XLSX, XLS, ODS, DBF or a saved series; several are joined"
    add("file", type=Path, nargs="+", metavar="FILE", help=kinds)
    repeated("--cases", metavar="COLUMN", help="the counts; repeat it to add columns up")
    repeated("--where", metavar="COLUMN=VALUE", help="keep these rows; the value * adds all up")
    text("--from", dest="first", metavar="DATE", help="keep periods that start on or after it")
    text("--to", dest="last", metavar="DATE", help="keep periods that start on or before it")
    repeated("--sheet", metavar="NAME", help="the workbook's sheet; repeat it to join sheets")
    repeated(
        "--time",
        metavar="COLUMN",
        help="the dates, weeks or months; repeat it for a year with a week or a month",
    )
    add(
        "--count-rows", action="store_true", help="count the rows of a line list, one for each case"
    )
    text("--weeks", choices=("sunday", "iso"), help="which day weeks start on")
    text(
        "--period",
        choices=("day", "week", "month"),
        help="sum a finer series to these; a fit sums days to weeks unless this is day",
    )
    text("--dates", choices=("first", "last"), help="which day of its week a date is")
    text("--encoding", metavar="NAME", help="such as big5 or cp1252, where the guess is wrong")
    text("--order", choices=("day-first", "month-first"), help="how to read 01/02/2024")
    text("--year", help="for weeks or months that come without one")
    text("--counts", choices=("new", "cumulative"), help="whether counts are running totals")
    text("--marks", choices=("thousands", "decimal"), help="how to read 1.000")
    text("--absent", choices=ABSENT, help="what a period with no row is")
    text("--era", choices=ERAS, help="of two-digit years from 50 on")
    text("--population-column", metavar="COLUMN", help="the people in each place, or none")
    text("--join", choices=JOININGS, help="what a file does to the counts of earlier ones")
    text("--absent-places", choices=ABSENT_PLACES, help="what became of places that a file lacks")
    add = parser.add_argument_group("late reports").add_argument
    text = partial(add, default="")
    text("--report-date", metavar="COLUMN", help="when each case entered the system, or none")
    add(
        "--earlier",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="an earlier export, from which the delay is learnt; may be repeated",
    )
    text("--as-of", metavar="DATE", help="the day of the export (default today)")
    text("--delay", choices=DELAYS, help="assume the usual delay, or none")


def pairs(option: str, given: list[str]) -> list[tuple[str, str]]:
    """Return the name and the value of each NAME=VALUE."""
    for text in given:
        if "=" not in text:
            raise InputError(
                msg(
                    "{option} must be a name, = and a value, not {text}.",
                    option=option,
                    text=shown(text),
                )
            )
    return [(name.strip(), value) for name, _, value in (text.partition("=") for text in given)]


def choices_of(arguments: argparse.Namespace) -> Choices:
    """Return the answers to the reader's questions. Raises InputError."""
    where: dict[str, list[str]] = {}
    for column, value in pairs("--where", arguments.where):
        where.setdefault(column, []).append(value)
    choices = Choices(*(getattr(arguments, key) for key in Choices._fields))
    return choices._replace(where=where, period="" if choices.period == "day" else choices.period)


def lateness_of(arguments: argparse.Namespace) -> Lateness:
    """Return the as-of date and the kind of delay. Raises InputError."""
    return Lateness(typed_date(arguments.as_of, msg("The as-of date (--as-of)")), arguments.delay)


def case_files(arguments: argparse.Namespace) -> Iterator[CaseFile]:
    """Read each file as it is needed. They go by their whole paths where their names repeat."""
    paths = [*arguments.file, *arguments.earlier]
    are_distinct = len({path.name for path in paths}) == len(paths)
    for index, path in enumerate(paths):
        name = path.name if are_distinct else str(path)
        yield CaseFile(name, read(path, LARGEST_FILE), index >= len(arguments.file))


def series_of(arguments: argparse.Namespace) -> tuple[CaseSeries, list[str]]:
    """Return the files' one series within the window, and what the newest file changed."""
    source, changes, *_ = read_files(case_files(arguments), choices_of(arguments)).series()
    if arguments.period == "day" != (period := source.reading.series.period):
        raise InputError(
            msg(
                "The counts are by {period} and cannot be split into days; leave out --period.",
                period=period,
            )
        )
    return source.reading.window(arguments.first, arguments.last), changes


def with_changes(printed: dict[str, Any], changes: list[str]) -> dict[str, Any]:
    """Return what a command prints, with the key `changes` if files were joined."""
    return printed | {"changes": [*map(str, changes)]} if changes else printed


def series_as_of(arguments: argparse.Namespace) -> tuple[CaseSeries, dict[str, Any]]:
    """Return the series as it stood on any as-of date, and as it is printed. Raises InputError."""
    lateness, (series, changes) = lateness_of(arguments), series_of(arguments)
    series = as_it_was(series, lateness)[0] if lateness.as_of else series
    return series, with_changes(series.to_json(), changes)


def run(arguments: argparse.Namespace) -> None:
    """Print the files' series as JSON. Raises InputError."""
    print(as_json(series_as_of(arguments)[1]))
