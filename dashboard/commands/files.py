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
    return json.dumps(data, allow_nan=False)


def require_other_file(option: str, out: Path | None, sources: Iterable[Path], kind: str) -> None:
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in sources):
        raise InputError(f"{option} {out} is the {kind} file itself; choose another name.")


def write(out: Path, content: bytes) -> None:
    try:
        out.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None


def say(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
