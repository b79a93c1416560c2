"""What the user can decide about a file, and how the reader asks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from models.cases.words import plain
from models.errors import InputError, listed, shown

SUM = "*"


class Choices(NamedTuple):
    """Empty values are left to the reader, which asks if the file does not settle them."""

    cases: Sequence[str] = ()  # columns to add up
    where: Mapping[str, Sequence[str]] = {}  # values to keep, by column; SUM adds them all
    first: str = ""
    last: str = ""
    sheet: str = ""
    time: str = ""
    order: str = ""  # "day-first" or "month-first"
    year: str = ""
    counts: str = ""  # "new" or "cumulative"
    marks: str = ""  # "thousands" or "decimal"


class Offer(NamedTuple):
    """One thing that was or must be decided. `key` is a field of Choices."""

    key: str
    label: str
    items: Sequence[str]
    chosen: Sequence[str]
    column: str = ""  # for "where"


class AmbiguityError(InputError):
    """The file can be read in several ways. `question` leaves out the command's options."""

    def __init__(self, question: str, offer: Offer) -> None:
        quoted = [shown(item) for item in offer.items[:30] if item != SUM]
        more = [f"{len(offer.items) - 30:,} more"] if len(offer.items) > 30 else []
        how = f"--where {shown(offer.column + '=VALUE')}" if offer.column else f"--{offer.key}"
        choices = f": {listed(quoted + more)}" if quoted else ""
        total = (
            f", or {shown(offer.column + '=' + SUM)} for their sum" if SUM in offer.items else ""
        )
        super().__init__(f"{question}; choose with {how}{choices}{total}.")
        self.question = question


@dataclass
class Dialogue:
    """The user's choices, and a record of what the reader decided and noticed."""

    choices: Choices = field(default_factory=Choices)
    offers: list[Offer] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def ask(self, question: str, offer: Offer) -> AmbiguityError:
        self.offers.append(offer)
        return AmbiguityError(question, offer)

    def decide(
        self, key: str, label: str, items: Sequence[str], evident: str | None, question: str
    ) -> str:
        """The user's choice, or else the evident one. Raises the question if there is neither."""
        given, offer = getattr(self.choices, key), Offer(key, label, items, ())
        chosen = find(given, items) if given else evident
        if chosen is None:
            raise self.ask(
                f"{shown(given)} is no choice for {label.lower()}" if given else question, offer
            )
        self.offers.append(offer._replace(chosen=[chosen]))
        return chosen


def find(wanted: str, items: Sequence[str]) -> str | None:
    """The item as written, or else the only one that differs just in case, accents or marks."""
    if wanted.strip() in items:
        return wanted.strip()
    alike = [item for item in items if plain(item) == plain(wanted)]
    return alike[0] if len({item.casefold() for item in alike}) == 1 else None
