"""The `outlook` subcommand, which forecasts from case files and can write a bulletin."""

import argparse
from functools import partial
from pathlib import Path

from dashboard.commands import cases
from dashboard.commands.output import print_json_or_notes
from dashboard.library.forecasting import outlook
from models import MODELS
from models.errors import join_with_conjunction
from models.outlook.channel import CHANNEL_METHODS


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `places` has too, including those for reading case files."""
    cases.add_case_file_options(parser)
    add = parser.add_argument
    text = partial(add, default="")
    add("--population", metavar="N", help="the people at risk, if known")
    add(
        "--model",
        default="carriers",
        metavar="ID",
        help=f"{join_with_conjunction(MODELS)} (default carriers)",
    )
    add("--drop-last", type=int, default=0, metavar="N", help="leave out the last weeks or months")
    add(
        "--channel",
        default=CHANNEL_METHODS[0],
        choices=CHANNEL_METHODS,
        help="the endemic channel's method",
    )
    add(
        "--epidemic-year",
        type=int,
        action="append",
        default=[],
        metavar="YEAR",
        help="leave it out of the channel; may be repeated",
    )
    text("--place", metavar="NAME", help="the place's name, if the file does not give it")
    text("--heading", metavar="TEXT", help="your own line above the bulletin's title")
    text("--comment", metavar="TEXT", help="your own paragraph in the bulletin")


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the command-line options of `outlook`."""
    add_shared_options(parser)
    add = parser.add_argument
    add("--out", type=Path, metavar="FILE", help="write JSON, or the hubverse table if .csv")
    add("--reference-date", default="", metavar="DATE", help="the hub's, from which horizons count")
    add(
        "--bulletin",
        type=Path,
        metavar="FILE.html",
        help="write the place's bulletin, or that of all places if none is chosen",
    )


def run(arguments: argparse.Namespace) -> None:
    """Print the outlook as JSON or write it to --out, and write any bulletin.

    With --out, the notes and warnings are printed to standard error. Raises InputError.
    """
    result = outlook(*arguments.file, **cases.library_keyword_arguments(arguments))
    print_json_or_notes(result, arguments.out)
