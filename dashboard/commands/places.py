"""The `places` subcommand: the weekly round of many places, which can run with nobody there."""

import argparse
from functools import partial
from pathlib import Path

from dashboard.commands import cases, outlook
from dashboard.commands.output import print_json_or_notes
from dashboard.library.places import places


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the command-line options of `places`, including those that it shares with `outlook`."""
    outlook.add_shared_options(parser)
    parser.set_defaults(model="", channel="")  # so that those of saved work hold
    path = partial(parser.add_argument_group("places").add_argument, type=Path, metavar="FILE")
    path("--populations", action="append", default=[], help="a name or a code, and a number")
    path("--boundaries", help="GeoJSON, TopoJSON or a zipped shapefile")
    path("--threshold", type=str, metavar="N", help="cases per 100,000 in four weeks (default 300)")
    path("--save", help="write the saved work, with the new counts, in one step")
    path("--bulletins", metavar="FOLDER", help="write the summary, each region's page and an index")
    path("--bulletin", metavar="FILE.html", help="write the summary alone")
    path("--out", help="write JSON, or the table if .csv")


def run(arguments: argparse.Namespace) -> None:
    """Print every place's outlook as JSON or write it to --out, and write the files asked for.

    With --out, the notes and warnings are printed to standard error. Raises InputError.
    """
    result = places(*arguments.file, **cases.library_keyword_arguments(arguments))
    print_json_or_notes(result, arguments.out)
