"""What the user can decide about a file, and how the reader asks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from models.cases.time.calendar import Period
from models.cases.vocabulary.words import plain
from models.errors import InputError, listed, shown
from models.language import join_text, lowered, msg

SUM, NONE = "*", "none"


class Choices(NamedTuple):
    """Empty values are left to the reader, which asks if the file does not settle them."""

    cases: Sequence[str] = ()  # columns to add up
    where: Mapping[str, Sequence[str]] = {}  # values to keep, by column; SUM adds them all
    first: str = ""
    last: str = ""
    sheet: str | Sequence[str] = ""  # several are read as one series
    time: str | Sequence[str] = ""  # one column, or a year with a week, or with a month and a day
    order: str = ""  # "day-first" or "month-first"
    year: str = ""
    counts: str = ""  # "new" or "cumulative"
    marks: str = ""  # "thousands" or "decimal"
    count_rows: bool = False  # each row is one case
    weeks: str = ""  # "sunday" or "iso"
    period: str = ""  # "week" or "month", to which a finer series is summed
    dates: str = ""  # "first" or "last": which day of its week a date is
    encoding: str = ""
    report_date: str = ""  # the column of the day on which a case entered the system, or NONE
    absent: str = ""  # "zero" or "missing": what a period with no row is
    era: str = ""  # "common" or "buddhist": of a year such as 66
    population_column: str = ""  # or NONE
    join: str = ""  # "replace" or "add": what a file does to the counts of earlier ones
    absent_places: str = ""  # "zero", "kept" or "renamed": of earlier places that a file lacks

    def several(self, key: str) -> list[str]:
        """Return the distinct names in a field that may hold one or many."""
        given = getattr(self, key)
        return list(dict.fromkeys(filter(None, [given] if isinstance(given, str) else given)))


class Offer(NamedTuple):
    """One thing that was or must be decided. `key` is a field of Choices."""

    key: str
    label: str
    items: Sequence[str]
    chosen: Sequence[str]
    column: str = ""  # for "where"; its values are left out where they could identify a person


class AmbiguityError(InputError):
    """The file can be read in several ways. `question` leaves out the command's options."""

    def __init__(self, question: str, offer: Offer, also: str = "") -> None:
        quoted = [shown(item) for item in offer.items[:30] if item != SUM]
        more = (
            [msg("{number:,} more", number=len(offer.items) - 30)] if len(offer.items) > 30 else []
        )
        how = "--" + offer.key.replace("_", "-")
        if offer.column:
            how = f"--where {shown(offer.column + '=VALUE')}"
        if quoted:
            advice = msg("choose with {option}: {items}", option=how, items=listed(quoted + more))
        elif offer.key == "count_rows":
            advice = msg("choose with {option} to count its rows", option=how)
        else:
            advice = msg("choose with {option}", option=how)
        if SUM in offer.items:
            also = msg("or {value} for their sum", value=shown(offer.column + "=" + SUM))
        mark = ", " if SUM in offer.items or offer.key == "count_rows" else "; "
        super().__init__(
            msg("{question}; {advice}.", question=question, advice=join_text([advice, also], mark))
        )
        self.question, self.offer = question, offer


class Precedent(NamedTuple):
    """What the other files or sheets of a series settle for one that is too short to show it."""

    place_column: str = ""
    has_new_cases: bool = False  # and no running totals
    period: Period | None = None
    weekday: int = 0  # the ISO weekday on which their periods start, if those are weeks
    report_column: str = ""


@dataclass
class Dialogue:
    """The user's choices, and a record of what the reader decided and noticed."""

    choices: Choices = field(default_factory=Choices)
    offers: list[Offer] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # what each holds, in words
    precedent: Precedent = field(default_factory=Precedent)

    def warn(self, text: str) -> None:
        """Add a warning, unless it is there already."""
        if text not in self.warnings:
            self.warnings.append(text)

    def ask(self, question: str, offer: Offer, also: str = "") -> AmbiguityError:
        """Record the offer, and return the error to raise. `also` adds another way out."""
        self.offers.append(offer)
        return AmbiguityError(question, offer, also)

    def named(self, key: str, label: str, items: Sequence[str], kind: str) -> list[str]:
        """Return the items that the user has named. Raises InputError for an unknown one."""
        for name in self.choices.several(key):
            if not find(name, items):
                question = msg("The file has no {kind} called {name}", kind=kind, name=shown(name))
                raise self.ask(question, Offer(key, label, items, ()))
        return list(dict.fromkeys(str(find(name, items)) for name in self.choices.several(key)))

    def decide(
        self, key: str, label: str, items: Sequence[str], evident: str | None, question: str
    ) -> str:
        """Return the user's choice, or else the evident one. Raises InputError if neither."""
        given, offer = getattr(self.choices, key), Offer(key, label, items, ())
        chosen = find(given, items) if given else evident
        if chosen is None:
            unknown = msg(
                "{given} is no choice for {label}", given=shown(given), label=lowered(label)
            )
            raise self.ask(unknown if given else question, offer)
        self.offers.append(offer._replace(chosen=[chosen]))
        return chosen


def find(wanted: str, items: Sequence[str]) -> str | None:
    """Return the item as written, or the only one alike but for case, accents or marks."""
    if wanted.strip() in items:
        return wanted.strip()
    spelling, is_cut = plain(wanted), wanted.strip().endswith("…")  # as a message shortens it
    alike = [i for i in items if plain(i) == spelling or (is_cut and plain(i).startswith(spelling))]
    return alike[0] if len({item.casefold() for item in alike}) == 1 else None


def some_of(items: Sequence[object], most: int = 5) -> str:
    """Return the first items in words, as "a, b and 3 more"."""
    more = [msg("{number:,} more", number=len(items) - most)] if len(items) > most else []
    return listed([*(join_text([item]) for item in items[:most]), *more], "and")
