"""A command's reading and writing of files."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path

from models.errors import InputError


def read(path: Path, limit: int) -> bytes:
    """Return up to one byte past the limit, which is enough for a reader to refuse the file."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def as_json(data: object) -> str:
    """Return the data as one line of strict JSON, which has no NaN."""
    return json.dumps(data, allow_nan=False)


def require_other_file(option: str, out: Path | None, sources: Iterable[Path], kind: str) -> None:
    """Raise InputError if writing `out` would overwrite one of the sources."""
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in sources):
        raise InputError(f"{option} {out} is the {kind} file itself; choose another name.")


def write(out: Path, content: bytes) -> None:
    """Write the file. Raises InputError."""
    try:
        out.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None


def say(notes: Iterable[str]) -> None:
    """Print each note to standard error."""
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
