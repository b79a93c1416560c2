"""The `fit` command."""

import argparse
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dashboard.commands import cases
from dashboard.commands.files import as_json
from dashboard.commands.run import scenario_in
from models import MODELS
from models.core.declaration import Model
from models.errors import InputError, listed, shown, unknown_name
from models.fitting import Fit, FitOptions, fit_model
from models.fitting.priors import IMMUNITY
from models.fitting.unknowns import LABELS
from models.language import msg
from models.number_format import parse_number
from models.planning.draws import MOST_DRAWS
from models.runs.warmup import prepare_kernels
from models.typed.model import typed_model


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `fit`, with those for reading case files."""
    cases.add_reading_options(parser)
    add = parser.add_argument
    repeated = partial(add, action="append", default=[])
    add("--population", required=True, metavar="N", help="the people at risk")
    add(
        "--model",
        default="carriers",
        metavar="ID",
        help=f"{listed(MODELS)} (default carriers), or a file of equations",
    )
    repeated("--fix", metavar="NAME=VALUE", help=f"hold a parameter or {listed(LABELS)}")
    repeated("--free", metavar="NAME", help="estimate this parameter too")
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
        help=f"who is immune at the start: {listed(IMMUNITY)}, or a 90%% range like 0.3:0.5",
    )
    add(
        "--draws",
        type=int,
        metavar="N",
        help=f"add N scenarios that fit about as well, up to {MOST_DRAWS}",
    )


def _range(option: str, text: str, other_answers: Sequence[str] = ()) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(
            msg(
                "{option} must be {forms}, like {example} or 5%:30%, not {text}.",
                option=option,
                forms=listed([*other_answers, "LOW:HIGH"]),
                example="0.05:0.3",
                text=shown(text),
            )
        )
    low, high = (
        parse_number(end, msg("Each end of {option}", option=option)) for end in text.split(":")
    )
    return low, high


def _options(arguments: argparse.Namespace) -> FitOptions:
    population = parse_number(arguments.population, "--population", whole=True)
    fixed = {
        name: parse_number(value, f"--fix {name}")
        for name, value in cases.pairs("--fix", arguments.fix)
    }
    reported, immune = arguments.reported, arguments.immune

    return FitOptions(
        population,
        fixed,
        arguments.free,
        arguments.hold_back,
        season=not arguments.no_season,
        reported=None if reported is None else _range("--reported", reported),
        draws=arguments.draws or 0,
        lateness=cases.lateness_of(arguments),
        immune=immune if immune in IMMUNITY else _range("--immune", immune, [*IMMUNITY]),
        by_day=arguments.period == "day",
        weeks=arguments.weeks or "sunday",
    )


def _model(given: str) -> Model | str:
    """Return an id as it is, and else the model in a file, or in the text itself."""
    if given in MODELS:
        return given
    if os.path.isfile(given):
        return scenario_in(Path(given)).declaration
    if "=" in given:
        return typed_model(given)
    raise unknown_name("model", given, [*MODELS, msg("a file of equations")])


def fit_of(arguments: argparse.Namespace) -> tuple[Fit, dict[str, Any]]:
    """Return the fit to the files' series, and what the command prints. Raises InputError."""
    options, (series, changes) = _options(arguments), cases.series_of(arguments)
    prepare_kernels()
    fit = fit_model(series, _model(arguments.model), options)
    draws = {} if arguments.draws is None else {"draws": [draw.to_json() for draw in fit.draws]}
    return fit, cases.with_changes(fit.to_json() | draws, changes)


def run(arguments: argparse.Namespace) -> None:
    """Fit a model to the files' series, and print the fit as JSON. Raises InputError."""
    print(as_json(fit_of(arguments)[1]))
