"""A series with its history, places and answers, as a file. It holds counts, and no row."""

import re
from typing import Any, Literal

from pydantic import Field

from models.cases.stored.dataset import Dataset
from models.cases.stored.places import StoredPlaces
from models.cases.stored.series import StoredCases
from models.core.schemas import Schema
from models.errors import InputError
from models.language import msg
from models.storage.text import parse_json

LARGEST_SERIES = 8 * 2**20
_MARK = re.compile(rb'"kind"\s*:\s*"fracdengue series"')


class SavedSeries(Schema):
    kind: Literal["fracdengue series"] = "fracdengue series"
    format: Literal[3, 4] = 4
    cases: StoredCases = Field(description=msg("a series"))
    places: StoredPlaces | None = Field(None, description=msg("the places of its file"))
    layouts: list[dict[str, Any]] = Field([], max_length=50, description=msg("a list of answers"))
    outlook: dict[str, Any] = Field({}, description=msg("an object of settings"))
    fitting: dict[str, Any] = Field({}, description=msg("an object of settings"))
    dataset: Dataset = Field(Dataset(), description=msg("an object"))  # since format 4

    def content(self) -> bytes:
        """Return the file's bytes, which are JSON."""
        return self.model_dump_json().encode()


def is_saved_series(content: bytes) -> bool:
    """Return whether the file looks like a saved series, without parsing it."""
    ends = (content[:200] + content[-100_000:]).replace(b"\x00", b"")  # also as UTF-16
    return ends.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"{" and bool(_MARK.search(ends))


def read_saved_series(content: bytes) -> SavedSeries:
    """Return the series, with all its packed counts checked. Raises InputError."""
    if len(content) > LARGEST_SERIES:
        raise InputError(
            msg("The saved series is over the limit of {limit} MB.", limit=LARGEST_SERIES // 2**20)
        )
    try:
        saved = SavedSeries.read(parse_json(content, msg("It")))
        saved.cases.reading()
        if saved.places:
            saved.places.places()
    except InputError as error:
        raise InputError(
            msg("The saved series cannot be opened. {error}", error=error.message)
        ) from None
    return saved
