"""The `fit` subcommand, which fits a model to case files and prints the estimates."""

import argparse
from functools import partial
from pathlib import Path

from dashboard.commands import cases
from dashboard.commands.output import print_notes
from dashboard.library.files import to_strict_json
from dashboard.library.fitting import fit
from models import MODELS
from models.errors import join_with_conjunction
from models.fitting.draws import MAX_STORED_DRAWS
from models.fitting.priors import IMMUNE_PRIOR_RANGES_BY_DENGUE_HISTORY
from models.fitting.unknowns import ESTIMATE_LABELS


def add_options(parser: argparse.ArgumentParser, is_for_plan: bool = False) -> None:
    """Add the command-line options of `fit`, including those for reading case files.

    `plan` takes them too, with another default model and other words for the draws.
    """
    usual = "one with incubation" if is_for_plan else "carriers"
    draws = (
        "take each range over N draws (default 60)"
        if is_for_plan
        else "add N scenarios that fit about as well"
    )
    cases.add_case_file_options(parser)
    add = parser.add_argument
    repeated = partial(add, action="append", default=[])
    add("--population", metavar="N", help="the people at risk; needed unless saved work holds it")
    add(
        "--model",
        default=None if is_for_plan else "carriers",
        metavar="ID",
        help=f"{join_with_conjunction(MODELS)} (default {usual}), or a file of equations",
    )
    repeated(
        "--fix",
        metavar="NAME=VALUE",
        help=f"hold a parameter or {join_with_conjunction(ESTIMATE_LABELS)}",
    )
    repeated(
        "--free",
        metavar="NAME[=LOW:HIGH]",
        help='estimate this too, within any bounds: a parameter, a start like "I(0)", or an order '
        "like orders.mosquitoes",
    )
    if not is_for_plan:
        only = "estimate only what --free names, and keep all else as the model has it"
        add("--only-freed", action="store_true", help=only)
        kinds = "write JSON; the estimates if .csv or .tex, the chart if .pdf, all results if .zip"
        add("--out", type=Path, metavar="FILE", help=kinds)
    add("--hold-back", type=int, default=0, metavar="N", help="test on the last N periods")
    add("--no-season", action="store_true", help="fit with no season, contact curve or prior")
    add(
        "--reported",
        metavar="LOW:HIGH",
        help="the 90%% range of the share of cases reported, like 0.05:0.3",
    )
    add(
        "--immune",
        default="unknown",
        metavar="ANSWER",
        help="who is immune at the start: "
        f"{join_with_conjunction(IMMUNE_PRIOR_RANGES_BY_DENGUE_HISTORY)}, "
        "or a 90%% range like 0.3:0.5",
    )
    add(
        "--draws",
        type=int,
        metavar="N",
        help=f"{draws}, up to {MAX_STORED_DRAWS}",
    )


def run(arguments: argparse.Namespace) -> None:
    """Fit a model to the files' series, and print or write the fit. Raises InputError."""
    result = fit(*arguments.file, **cases.library_keyword_arguments(arguments))
    if arguments.out:
        print_notes(result["warnings"])
    else:
        print(to_strict_json(result.to_json()))
