"""The `fracdengue` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from dashboard.commands import cases, fit, outlook, run
from dashboard.serving.launch import serve
from dashboard.serving.settings import load_settings
from models.errors import InputError
from models.language.audience import PROGRAM, addressing, audience_of
from models.language.catalogues import LANGUAGES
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

    running = commands.add_parser(
        "run", help="run a scenario or a typed model and print the result"
    )
    run.add_options(running)
    running.set_defaults(handle=run.run)

    reading = commands.add_parser("cases", help="read files of case counts and print the series")
    cases.add_reading_options(reading)
    reading.set_defaults(handle=cases.run)

    fitting = commands.add_parser("fit", help="fit a model to a file of case counts")
    fit.add_options(fitting)
    fitting.set_defaults(handle=fit.run)

    forecast = commands.add_parser("outlook", help="nowcast and forecast files of case counts")
    outlook.add_options(forecast)
    forecast.set_defaults(handle=outlook.run)
    languages = f"{', '.join(LANGUAGES)}, or one with a region for its numbers, such as es-AR"
    parser.add_argument("--language", default="", help=f"of sentences and bulletins: {languages}")
    for each in commands.choices.values():
        each.add_argument("--language", default=argparse.SUPPRESS, help=languages)
    return parser


def _serve(arguments: argparse.Namespace) -> None:
    given = {
        name: value for name in ("host", "port", "language") if (value := getattr(arguments, name))
    }
    serve(load_settings(**given))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    # A server's language is only its visitors' last resort.
    with addressing(PROGRAM if arguments.handle is _serve else audience_of(arguments.language)):
        return _handled(arguments)


def _handled(arguments: argparse.Namespace) -> int:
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
