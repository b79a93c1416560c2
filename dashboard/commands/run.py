"""The `run` command."""

import argparse
from collections.abc import Callable
from pathlib import Path

from dashboard.commands.files import as_json, read, require_other_file, say, write
from dashboard.figures.basics import Json
from dashboard.figures.print_figure import as_pdf
from models import Run, Scenario
from models.runs.run import run_scenario
from models.runs.warmup import prepare_kernels
from models.storage.files import LARGEST_SCENARIO, read_scenario_or_model
from models.storage.latex import write_latex
from models.storage.tables import write_csv, write_workbook


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `run`."""
    add = parser.add_argument
    add("scenario", type=Path, metavar="FILE", help="a scenario as JSON, or a model's equations")
    kinds = "write JSON; a table if .csv or .xlsx, the chart if .pdf, the equations if .tex"
    add("--out", type=Path, metavar="FILE", help=kinds)


def scenario_in(path: Path) -> Scenario:
    """Return the scenario in a file of JSON or of equations. Raises InputError."""
    return read_scenario_or_model(read(path, LARGEST_SCENARIO))


def run_figure(run: Run) -> Json:
    """Return the chart that Explore first shows of this run."""
    # Dash is slow to import, and nothing else of the command needs it.
    from dashboard.explore.trajectories import trajectory_figure
    from dashboard.ui.workspace import Visit

    return trajectory_figure(Visit({}), run, None)


_WRITERS: dict[str, Callable[[Run], bytes]] = {
    ".csv": write_csv,
    ".xlsx": write_workbook,
    ".pdf": lambda run: as_pdf(run_figure(run)),
    ".tex": lambda run: write_latex(run.scenario),
}


def run(arguments: argparse.Namespace) -> None:
    """Print or write the scenario's result. Raises InputError."""
    scenario, out = scenario_in(arguments.scenario), arguments.out
    require_other_file("--out", out, [arguments.scenario], "scenario")
    prepare_kernels()
    result = run_scenario(scenario)
    if out is None:
        print(as_json(result.to_json()))
        return
    writer = _WRITERS.get(out.suffix.lower())
    write(out, writer(result) if writer else as_json(result.to_json()).encode())
    say(result.warnings)
