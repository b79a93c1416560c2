"""The part of the workspace that belongs to the counts as a whole. It begins with format 4."""

import datetime
from typing import Literal, Self

from pydantic import Field, field_validator

from models.core.schemas import Schema
from models.language import msg
from models.language.stored import StoredText

_MOST_EXPORTS = 200


class ExportRecord(Schema):
    """One file that went into the counts."""

    name: str = Field(max_length=2000, description=msg("text"))
    day: str = Field(description=msg("a date"))  # on which it was given
    joined: Literal["first", "replace", "add", "earlier"]
    changes: list[StoredText] = Field([], max_length=50, description=msg("a list of sentences"))

    @field_validator("day")
    @classmethod
    def _is_a_date(cls, day: str) -> str:
        return datetime.date.fromisoformat(day).isoformat()


class Dataset(Schema):
    exports: list[ExportRecord] = Field(  # oldest first
        [], max_length=_MOST_EXPORTS, description=msg("a list of exports")
    )

    def with_exports(self, more: list[ExportRecord]) -> Self:
        """Return it with these exports after its own, of which the oldest may go."""
        return self.model_copy(update={"exports": [*self.exports, *more][-_MOST_EXPORTS:]})
