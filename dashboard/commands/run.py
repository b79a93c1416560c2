"""The `run` subcommand, which simulates a scenario file and prints or writes the results."""

import argparse
from pathlib import Path

from dashboard.commands.output import print_or_write
from dashboard.library.files import require_output_is_not_input
from dashboard.library.simulation import simulate


def add_scenario_argument(parser: argparse.ArgumentParser) -> None:
    """Add the argument that names the file of a scenario."""
    kinds = "a scenario as JSON, a model's equations, or saved work"
    parser.add_argument("scenario", type=Path, metavar="FILE", help=kinds)


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the command-line options of `run`: the scenario file and --out."""
    add_scenario_argument(parser)
    kinds = (
        "write JSON; a table if .csv or .xlsx, the chart if .pdf, the equations and R0 if .tex, "
        "a paper's whole results section if .zip"
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help=kinds)


def run(arguments: argparse.Namespace) -> None:
    """Simulate the scenario, and print the result or write it to --out. Raises InputError."""
    require_output_is_not_input("--out", arguments.out, [arguments.scenario], "scenario")
    print_or_write(simulate(arguments.scenario), arguments.out)
