"""The `fracdengue` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from dashboard.serving.launch import serve
from dashboard.serving.settings import load_settings
from models import MODELS
from models.cases import CaseSeries, Choices, read_cases
from models.cases.limits import LARGEST_FILE
from models.cases.places import place_name
from models.errors import InputError, listed, shown
from models.fitting import FitPlan, fit_model
from models.fitting.unknowns import LABELS
from models.outlook import OutlookPlan, make_outlook
from models.outlook.channel import METHODS
from models.outlook.hubverse import hubverse_rows
from models.planning.draws import MOST_DRAWS
from models.runs.run import run_scenario
from models.runs.warmup import prepare_kernels
from models.storage.files import LARGEST_SCENARIO, read_scenario
from models.storage.tables import rows_as_csv, write_csv, write_workbook
from models.version import VERSION
from models.wording import parse_number


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"must be from 1 to 65535, not {text!r}")
    return int(text)


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, XLSX, XLS, ODS or DBF")
    add(
        "--cases",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the counts; repeat it to add columns up",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="keep these rows; the value * adds all up",
    )
    add(
        "--from",
        dest="first",
        default="",
        metavar="DATE",
        help="keep periods that start on or after it",
    )
    add(
        "--to",
        dest="last",
        default="",
        metavar="DATE",
        help="keep periods that start on or before it",
    )
    add(
        "--sheet",
        action="append",
        default=[],
        metavar="NAME",
        help="the workbook's sheet; repeat it to join sheets",
    )
    add(
        "--time",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the dates, weeks or months; repeat it for a year with a week or a month",
    )
    add(
        "--count-rows", action="store_true", help="count the rows of a line list, one for each case"
    )
    add("--weeks", default="", choices=("sunday", "iso"), help="which day weeks start on")
    add("--period", default="", choices=("week", "month"), help="sum a finer series to these")
    add("--dates", default="", choices=("first", "last"), help="which day of its week a date is")
    add(
        "--encoding",
        default="",
        metavar="NAME",
        help="such as big5 or cp1252, where the guess is wrong",
    )
    add("--order", default="", choices=("day-first", "month-first"), help="how to read 01/02/2024")
    add("--year", default="", help="for weeks or months that come without one")
    add(
        "--counts",
        default="",
        choices=("new", "cumulative"),
        help="whether counts are running totals",
    )
    add("--marks", default="", choices=("thousands", "decimal"), help="how to read 1.000")


def _add_outlook_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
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

    cases = commands.add_parser("cases", help="read a file of case counts and print the series")
    _add_reading_options(cases)
    cases.set_defaults(handle=_cases)

    fit = commands.add_parser("fit", help="fit a model to a file of case counts")
    _add_reading_options(fit)
    fit.add_argument("--population", required=True, metavar="N", help="the people at risk")
    fit.add_argument(
        "--model", default="carriers", metavar="ID", help=f"{listed(MODELS)} (default carriers)"
    )
    fit.add_argument(
        "--fix",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=f"hold a parameter or {listed(LABELS)}",
    )
    fit.add_argument(
        "--free", action="append", default=[], metavar="NAME", help="estimate this parameter too"
    )
    fit.add_argument(
        "--hold-back", type=int, default=0, metavar="N", help="test on the last N periods"
    )
    fit.add_argument(
        "--no-season", action="store_true", help="fit with no season, contact curve or prior"
    )
    fit.add_argument(
        "--reported",
        metavar="LOW:HIGH",
        help="the 90%% range of the share of cases reported, like 0.05:0.3",
    )
    fit.add_argument(
        "--draws",
        type=int,
        metavar="N",
        help=f"add N scenarios that fit about as well, up to {MOST_DRAWS}",
    )
    fit.set_defaults(handle=_fit)

    outlook = commands.add_parser("outlook", help="forecast a file of case counts")
    _add_reading_options(outlook)
    _add_outlook_options(outlook)
    outlook.set_defaults(handle=_outlook)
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
    serve(load_settings(**given))


def _require_other_file(out: Path | None, source: Path, kind: str) -> None:
    if out and out.exists() and out.samefile(source):
        raise InputError(f"--out {out} is the {kind} file itself; choose another name.")


def _write(out: Path, content: bytes, warnings: list[str]) -> None:
    try:
        out.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None
    for warning in warnings:
        print(f"Note: {warning}", file=sys.stderr)


def _run(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(_read(arguments.scenario, LARGEST_SCENARIO))
    out: Path | None = arguments.out
    _require_other_file(out, arguments.scenario, "scenario")
    prepare_kernels()
    run = run_scenario(scenario)
    if out is None:
        print(_json(run.to_json()))
        return
    write = {".csv": write_csv, ".xlsx": write_workbook}.get(out.suffix.lower())
    _write(out, write(run) if write else _json(run.to_json()).encode(), run.warnings)


def _pairs(option: str, given: list[str]) -> list[tuple[str, str]]:
    for text in given:
        if "=" not in text:
            raise InputError(f"{option} must be a name, = and a value, not {shown(text)}.")
    return [(name.strip(), value) for name, _, value in (text.partition("=") for text in given)]


def _series(arguments: argparse.Namespace) -> CaseSeries:
    where: dict[str, list[str]] = {}
    for column, value in _pairs("--where", arguments.where):
        where.setdefault(column, []).append(value)
    choices = Choices(*(getattr(arguments, key) for key in Choices._fields))._replace(where=where)
    return read_cases(_read(arguments.file, LARGEST_FILE), choices)


def _cases(arguments: argparse.Namespace) -> None:
    print(_json(_series(arguments).to_json()))


def _reported(text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(
            f"--reported must be LOW:HIGH, like 0.05:0.3 or 5%:30%, not {shown(text)}."
        )
    low, high = (parse_number(end, "Each end of --reported") for end in text.split(":"))
    return low, high


def _fit(arguments: argparse.Namespace) -> None:
    population = parse_number(arguments.population, "--population", whole=True)
    fixed = {
        name: parse_number(value, f"--fix {name}") for name, value in _pairs("--fix", arguments.fix)
    }
    plan = FitPlan(
        population,
        fixed,
        arguments.free,
        arguments.hold_back,
        season=not arguments.no_season,
        reported=None if arguments.reported is None else _reported(arguments.reported),
        draws=arguments.draws or 0,
    )
    series = _series(arguments)
    prepare_kernels()
    fit = fit_model(series, arguments.model, plan)
    draws = {} if arguments.draws is None else {"draws": [draw.to_json() for draw in fit.draws]}
    print(_json(fit.to_json() | draws))


def _outlook(arguments: argparse.Namespace) -> None:
    people, out = arguments.population, arguments.out
    plan = OutlookPlan(
        None if people is None else parse_number(people, "--population", whole=True),
        arguments.model,
        arguments.drop_last,
        arguments.channel,
        arguments.epidemic_year,
        arguments.weeks or "sunday",
    )
    if out and out.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError("--out writes JSON or .csv; the Outlook page exports a workbook.")
    series = _series(arguments)
    _require_other_file(out, arguments.file, "case")
    prepare_kernels()
    outlook = make_outlook(series, plan)
    if out is None:
        print(_json(outlook.to_json()))
    elif out.suffix.lower() == ".csv":
        used, where = outlook.situation.series, _pairs("--where", arguments.where)
        location = place_name(where) or arguments.file.stem
        rows = hubverse_rows(used.starts[-1], used.period, outlook.quantiles, location)
        _write(out, rows_as_csv(rows), outlook.warnings)
    else:
        _write(out, _json(outlook.to_json()).encode(), outlook.warnings)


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
