"""A table whose columns hold each distinct text once, so that millions of rows stay cheap."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Cell = TypeVar("Cell")

_SAMPLE = 300
# Up to this many possible values, ticking them off is quicker than sorting the rows.
_MOST_TICKED = 40_000_000


class Sheet(NamedTuple):
    """Rows of text, which can be gone through more than once. Row k is line k + 1.

    `rows(start, stride, keep)` gives about every stride-th row from `start` on. It may put any
    filler in the cells whose positions are not in `keep`.
    """

    name: str
    height: int
    rows: Callable[[int, int, Sequence[int] | None], Iterator[list[str]]]


@lru_cache(maxsize=4)
def _sampled(rows: int) -> Codes:
    """Return rows at random, as every k-th row of a regular table could all be of one week."""
    if rows <= _SAMPLE:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, _SAMPLE, replace=False))


def distinct(codes: Codes, size: int) -> Codes:
    """Return those of the numbers below `size` that occur, in order."""
    if size > min(_MOST_TICKED, 30 * len(codes)):
        return np.unique(codes)
    seen = np.zeros(size, bool)
    seen[codes] = True
    return np.flatnonzero(seen)


def renumbered(codes: Codes, size: int) -> tuple[Codes, Codes]:
    """Return the numbers that occur, and each row's place among them."""
    present = distinct(codes, size)
    if len(present) == size:
        return present, codes
    if size > _MOST_TICKED:
        return present, np.searchsorted(present, codes).astype(np.int32)
    places = np.zeros(size, np.int32)
    places[present] = np.arange(len(present))
    return present, places[codes]


class Grouping(NamedTuple):
    """Each row's group, from 0 up to `size`. Every group has a row."""

    codes: Codes
    size: int

    def crossed(self, other: "Grouping") -> "Grouping":
        """Return the grouping with a group for each pair of groups that occurs."""
        if 1 in (self.size, other.size):
            return self if other.size == 1 else other
        present, codes = renumbered(*self._pairs(other))
        return Grouping(codes, len(present))

    def pair_count(self, other: "Grouping") -> int:
        """Return the number of pairs of groups that occur."""
        codes, size = self._pairs(other)
        return len(codes if (codes[1:] > codes[:-1]).all() else distinct(codes, size))

    def pairs(self, other: "Grouping") -> Codes:
        """Return the pairs that occur, each as own group × other.size + other's group."""
        return distinct(*self._pairs(other))

    def _pairs(self, other: "Grouping") -> tuple[Codes, int]:
        size = self.size * other.size
        wide: Codes = self.codes.astype(np.int32 if size < 2**31 else np.int64, copy=False)
        return wide * other.size + other.codes, size

    @property
    def first_rows(self) -> Codes:
        first = np.zeros(self.size, np.int32)
        first[self.codes[::-1]] = np.arange(len(self.codes) - 1, -1, -1, dtype=np.int32)
        return first


def crossing(groupings: Iterable[Grouping], rows: int) -> Grouping:
    """Return the grouping by all of these at once. With none, the rows are one group."""
    crossed = Grouping(np.zeros(rows, np.int32), 1)
    for grouping in groupings:
        crossed = crossed.crossed(grouping)
    return crossed


@dataclass(eq=False)
class Column(Generic[Cell]):
    """Row k holds texts[numbers[k]]. Columns share their `texts`, in the order of the file."""

    texts: Sequence[Cell]
    numbers: Codes

    @classmethod
    def using_all(cls, texts: list[Cell], numbers: Codes) -> "Column[Cell]":
        """Return a column in which every text is known to occur, which spares a pass."""
        column = cls(texts, numbers)
        column._own = texts, numbers
        return column

    @staticmethod
    def of_numbers(values: list[int], numbers: Codes) -> "Column[int]":
        """Return the column whose row k holds values[numbers[k]], with equal values merged."""
        ordered, places = np.unique(values, return_inverse=True)
        if (places != np.arange(len(places))).any():
            numbers = places.astype(np.int32)[numbers]
        return Column.using_all(ordered.tolist(), numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, row: int) -> Cell:
        return self.texts[self.numbers[row]]

    @cached_property
    def _own(self) -> tuple[list[Cell], Codes]:
        present, codes = renumbered(self.numbers, len(self.texts))
        return [self.texts[number] for number in present.tolist()], codes

    @property
    def values(self) -> list[Cell]:
        """The distinct texts, which `grouping` numbers."""
        return self._own[0]

    @property
    def grouping(self) -> Grouping:
        return Grouping(self._own[1], len(self.values))

    @cached_property
    def sample(self) -> list[Cell]:
        """From the same rows in every column of a table, in their order."""
        return [self.texts[number] for number in self.numbers[_sampled(len(self))].tolist()]

    def each(self, read: Callable[[Cell], Any], kind: type = bool) -> NDArray[Any]:
        """Return `read` of every row, though it is called once for each distinct text."""
        return np.array([read(value) for value in self.values], kind)[self._own[1]]

    def at(self, rows: Codes | Mask) -> "Column[Cell]":
        """Return the column of only these rows."""
        return Column(self.texts, self.numbers[rows])


@dataclass
class Table:
    titles: list[str]
    columns: dict[str, Column[str]]
    lines: Codes  # where each row stands in the file
    faults: dict[int, str] = field(default_factory=dict)  # by line; empty if merely in doubt
    sheet: str = ""
    across: str = ""  # the column that was made of a wide table's headers

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def doubtful(self) -> Mask:
        """The rows whose cells may have shifted."""
        return np.isin(self.lines, list(self.faults)) if self.faults else np.zeros(len(self), bool)

    def at(self, rows: Mask) -> "Table":
        """Return the table of only these rows."""
        if rows.all():
            return self
        kept = np.flatnonzero(rows)
        columns = {name: column.at(kept) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[kept])
