"""Reading and writing a user's files, with errors that name the file and the cause."""

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from models.errors import InputError
from models.language import msg


def _os_error_description(error: OSError) -> str:
    usual = {
        errno.ENOENT: msg("No such file or directory"),
        errno.EACCES: msg("Permission denied"),
        errno.EISDIR: msg("Is a directory"),
    }
    return usual.get(error.errno or 0, str(error.strerror))


def read_bytes_up_to_one_past_limit(path: Path, limit: int) -> bytes:
    """Return at most `limit` + 1 bytes of the file, so the caller can tell if it is too large.

    Raises InputError if the file cannot be read.
    """
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(
            msg("Cannot read {path}: {cause}.", path=path, cause=_os_error_description(error))
        ) from None


def to_strict_json(data: object) -> str:
    """Return the data as one line of JSON. Raises ValueError if it holds NaN or infinity."""
    return json.dumps(data, allow_nan=False)


def require_output_is_not_input(
    option: str, out: Path | None, sources: Iterable[Path], kind: str
) -> None:
    """Raise InputError if writing to `out` would overwrite one of the files in `sources`.

    The message names the command-line `option`, and the input's `kind`: "case" or "scenario".
    """
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in sources):
        raise InputError(
            msg(
                "{option} {out} is the case file itself; choose another name.",
                option=option,
                out=out,
            )
            if kind == "case"
            else msg(
                "{option} {out} is the scenario file itself; choose another name.",
                option=option,
                out=out,
            )
        )


def _write_error(out: Path, error: OSError) -> InputError:
    return InputError(
        msg("Cannot write {out}: {cause}.", out=out, cause=_os_error_description(error))
    )


def write_file_bytes(out: Path, content: bytes) -> None:
    """Write the bytes to the file `out`. Raises InputError if it cannot be written."""
    try:
        out.write_bytes(content)
    except OSError as error:
        raise _write_error(out, error) from None


def make_folder(folder: Path) -> None:
    """Make the folder and its parents, unless they exist. Raises InputError if that fails."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _write_error(folder, error) from None


def replace_file_atomically(out: Path, content: bytes) -> None:
    """Write the file so that a reader sees the old one or the new one, whole. Raises InputError.

    The new file keeps the old one's permissions, and a link to it stays a link.
    """
    target = out.resolve()
    temporary = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise _write_error(out, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
