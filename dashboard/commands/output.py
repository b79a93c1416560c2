"""Prints a subcommand's result, or its notes and warnings."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dashboard.library.files import to_strict_json
from dashboard.library.result import Result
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
