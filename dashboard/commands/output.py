"""Prints a subcommand's result, or its notes and warnings."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dashboard.library.files import to_strict_json
from dashboard.library.result import Result, write_result
from models.language import msg


def print_notes(notes: Iterable[str]) -> None:
    """Print each note to standard error."""
    for note in notes:
        print(msg("Note: {note}", note=note), file=sys.stderr)


def print_json_or_notes(result: Result[Any], out: Path | None) -> None:
    """Print the result as JSON or, if it was written to `out`, only its notes."""
    if out:
        print_notes(result.computed.notes)
    else:
        print(to_strict_json(result.to_json()))


def print_or_write(result: Result[Any], out: Path | None, csv_table: str | None = None) -> None:
    """Print the result as JSON, or write it to `out` and print its warnings. Raises InputError."""
    if out:
        write_result(result, out, csv_table)
        print_notes(result["warnings"])
    else:
        print(to_strict_json(result.to_json()))
