"""The `fracdengue` command line: parses the arguments, then runs a subcommand or the server."""

import argparse
import os
import sys
from collections.abc import Sequence

from dashboard.commands import cases, fit, optimise, outlook, places, plan, run
from dashboard.serving.launch import serve
from dashboard.serving.settings import load_settings
from models.errors import InputError
from models.language.audience import DEFAULT_AUDIENCE, audience_for_tag, using_audience
from models.language.catalogues import LANGUAGES
from models.version import VERSION


def _parse_port(text: str) -> int:
    """Return the --port argument as a number. Raises ArgumentTypeError outside 1 to 65535."""
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"must be from 1 to 65535, not {text!r}")
    return int(text)


def _build_argument_parser() -> argparse.ArgumentParser:
    """Return the parser of the `fracdengue` command and its subcommands."""
    parser = argparse.ArgumentParser(
        prog="fracdengue",
        description="Five fractional-order dengue models. With no command, serves the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"fracdengue {VERSION}")
    parser.add_argument("--host", help="the address to listen on (default 127.0.0.1)")
    parser.add_argument("--port", type=_parse_port, help="the port to listen on (default 8050)")
    parser.set_defaults(handle=_serve_dashboard)
    commands = parser.add_subparsers(title="commands")

    run_parser = commands.add_parser(
        "run", help="run a scenario or a typed model and print the result"
    )
    run.add_options(run_parser)
    run_parser.set_defaults(handle=run.run)

    optimise_parser = commands.add_parser(
        "optimise", help="find the best controls over time for a scenario or a typed model"
    )
    optimise.add_options(optimise_parser)
    optimise_parser.set_defaults(handle=optimise.run)

    cases_parser = commands.add_parser(
        "cases", help="read files of case counts and print the series"
    )
    cases.add_case_file_options(cases_parser)
    cases_parser.set_defaults(handle=cases.run)

    fit_parser = commands.add_parser("fit", help="fit a model to a file of case counts")
    fit.add_options(fit_parser)
    fit_parser.set_defaults(handle=fit.run)

    outlook_parser = commands.add_parser(
        "outlook", help="nowcast and forecast files of case counts"
    )
    outlook.add_options(outlook_parser)
    outlook_parser.set_defaults(handle=outlook.run)

    places_parser = commands.add_parser(
        "places", help="rank and forecast every place, and write bulletins"
    )
    places.add_options(places_parser)
    places_parser.set_defaults(handle=places.run)

    plan_parser = commands.add_parser("plan", help="work out what measures would gain, from counts")
    plan.add_options(plan_parser)
    plan_parser.set_defaults(handle=plan.run)
    languages = f"{', '.join(LANGUAGES)}, or one with a region for its numbers, such as es-AR"
    parser.add_argument("--language", default="", help=f"of sentences and bulletins: {languages}")
    for subparser in commands.choices.values():
        subparser.add_argument("--language", default=argparse.SUPPRESS, help=languages)
    return parser


def _serve_dashboard(arguments: argparse.Namespace) -> None:
    """Start the web server. --host, --port and --language override the environment's settings."""
    given = {
        name: value for name in ("host", "port", "language") if (value := getattr(arguments, name))
    }
    serve(load_settings(**given))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `fracdengue` command with these arguments, and return its exit status."""
    arguments = _build_argument_parser().parse_args(argv)
    # When serving, --language is only the fallback for browsers that ask for no supported language.
    with using_audience(
        DEFAULT_AUDIENCE
        if arguments.handle is _serve_dashboard
        else audience_for_tag(arguments.language)
    ):
        return _run_subcommand(arguments)


def _run_subcommand(arguments: argparse.Namespace) -> int:
    """Run the chosen subcommand, or else the server, and return the exit status.

    The status is 0 on success or a closed output pipe, 2 for bad input and 130 after Ctrl-C.
    """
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
