"""The `fracdengue` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from dashboard.serving.launch import prepare_kernels, serve
from dashboard.serving.settings import load_settings
from models.errors import InputError
from models.runs.run import run_scenario
from models.storage.files import LARGEST_SCENARIO, read_scenario
from models.storage.tables import write_csv, write_workbook
from models.version import VERSION


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"must be from 1 to 65535, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fracdengue",
        description="Five fractional-order dengue models. With no command, serves the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"fracdengue {VERSION}")
    parser.add_argument("--host", help="the address to listen on (default 127.0.0.1)")
    parser.add_argument("--port", type=_port, help="the port to listen on (default 8050)")
    parser.set_defaults(handle=_serve)
    commands = parser.add_subparsers(title="commands")

    run = commands.add_parser("run", help="run a scenario file and print the result")
    run.add_argument("scenario", type=Path, metavar="SCENARIO.json")
    run.add_argument(
        "--out", type=Path, metavar="FILE", help="write JSON, or a table if .csv or .xlsx"
    )
    run.set_defaults(handle=_run)
    return parser


def _read(path: Path, limit: int) -> bytes:
    """One byte past the limit is enough for the reader to refuse the file."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _json(data: object) -> str:
    return json.dumps(data, allow_nan=False)


def _serve(arguments: argparse.Namespace) -> None:
    given = {name: value for name in ("host", "port") if (value := getattr(arguments, name))}
    serve(load_settings().model_copy(update=given))


def _run(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(_read(arguments.scenario, LARGEST_SCENARIO))
    out: Path | None = arguments.out
    if out and out.exists() and out.samefile(arguments.scenario):
        raise InputError(f"--out {out} is the scenario file itself; choose another name.")
    prepare_kernels()
    run = run_scenario(scenario)
    if out is None:
        print(_json(run.to_json()))
        return
    write = {".csv": write_csv, ".xlsx": write_workbook}.get(out.suffix.lower())
    content = write(run) if write else _json(run.to_json()).encode()
    try:
        out.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None
    for warning in run.warnings:
        print(f"Note: {warning}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        arguments.handle(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"fracdengue: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
