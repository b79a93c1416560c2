"""The `optimise` subcommand, which solves a scenario file's optimal control problem."""

import argparse
from pathlib import Path

from dashboard.commands.output import print_or_write
from dashboard.commands.run import add_scenario_argument
from dashboard.library.analyses import optimise
from dashboard.library.files import require_output_is_not_input


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the command-line options of `optimise`."""
    add_scenario_argument(parser)
    compare = "add the optimum of each subset of the controls, with its cost-effectiveness"
    parser.add_argument("--strategies", action="store_true", help=compare)
    kinds = (
        "write JSON; the controls' chart if .pdf, the strategies if .tex, a paper's whole results "
        "section if .zip; if .csv, the strategies with --strategies, and otherwise the days"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help=kinds)


def run(arguments: argparse.Namespace) -> None:
    """Solve the problem, and print the result as JSON or write it to --out. Raises InputError."""
    out = arguments.out
    require_output_is_not_input("--out", out, [arguments.scenario], "scenario")
    result = optimise(arguments.scenario, strategies=arguments.strategies)
    print_or_write(result, out, "strategies" if arguments.strategies else None)
