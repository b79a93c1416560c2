"""Decoding files that the browser uploads, and encoding files for it to download."""

import base64
import re

from models.errors import InputError
from models.language import msg
from models.workspace.parts import JsonObject

_MIME_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "pdf": "application/pdf",
    "tex": "application/x-tex",
    "toml": "application/toml",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def uploaded_bytes(upload: object) -> bytes:
    """Return the bytes of an uploaded file, sent raw or as base64. Raises InputError if damaged."""
    if isinstance(upload, dict) and isinstance(upload.get("content"), bytes):
        return upload["content"]
    try:
        return base64.b64decode(
            upload["base64"] if isinstance(upload, dict) else "?", validate=True
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(msg("The file did not arrive whole; choose it again.")) from None


def safe_file_name(name: str, extension: str) -> str:
    """Return a download's file name, such as "fracdengue-my-plan.csv".

    Anything in `name` but letters and digits becomes a hyphen, so that it cannot be taken for a
    path or a flag. It is cut to 60 characters, and replaced by "scenario" if nothing is left.
    """
    stem = re.sub(r"[\W_]+", "-", str(name)).strip("-")[:60]
    return f"fracdengue-{stem or msg('scenario')}.{extension}"


def download_reply(name: str, extension: str, content: bytes) -> JsonObject:
    """Return a command reply that makes the browser save `content` as a file."""
    encoded = base64.b64encode(content).decode()
    file = {
        "name": safe_file_name(name, extension),
        "type": _MIME_TYPES[extension],
        "base64": encoded,
    }
    return {"download": file}
