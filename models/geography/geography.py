"""The populations and boundaries that stay with a dataset, and how new files are added to them."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from models.cases.files import CaseFile
from models.cases.formats.sheets import decompress_if_gzip
from models.cases.place_tree import PlaceTree
from models.cases.places import without_indent
from models.cases.questions import abbreviated_list_in_words
from models.core.schemas import Schema
from models.errors import InputError, quote_value
from models.geography.boundaries import Boundaries, looks_like_boundaries, read_boundaries
from models.geography.directory import keys_learnt_from, match_best_level
from models.geography.outlines import Outlines
from models.geography.place_list import DAMAGED_LIST_MESSAGE, ListedPlaces, StoredPlaceList
from models.geography.populations import looks_like_population_table, read_population_table
from models.language import msg

MAX_POPULATION_TABLES = 4
# Boundaries are cut down to the case file's surroundings if it matches under this share of them.
_MAX_SHARE_MATCHED_TO_CROP = 0.25


class GeographyFiles(NamedTuple):
    """Tables of populations and files of boundaries that the user gave, not yet read."""

    populations: Sequence[CaseFile] = ()
    boundaries: Sequence[CaseFile] = ()

    @classmethod
    def recognised_among(cls, files: Sequence[CaseFile]) -> "GeographyFiles":
        """Return those of the unpacked files that are no case files but populations or maps."""
        boundaries = [each for each in files if looks_like_boundaries(each.content)]
        others = [each for each in files if each not in boundaries]
        return cls(
            [each for each in others if looks_like_population_table(each.content)], boundaries
        )

    @classmethod
    def recognised_when_unpacked(cls, file: CaseFile) -> tuple[CaseFile, "GeographyFiles"]:
        """Return the file unpacked, and what it is among populations and maps, if either."""
        with suppress(InputError):  # reading it as a case file names the fault
            file = file._replace(content=decompress_if_gzip(file.content))
            return file, cls.recognised_among([file])
        return file, cls()

    def joined_with(self, other: "GeographyFiles") -> "GeographyFiles":
        return GeographyFiles(
            [*self.populations, *other.populations], [*self.boundaries, *other.boundaries]
        )

    @property
    def all(self) -> list[CaseFile]:
        return [*self.populations, *self.boundaries]


def _matched_rows_or_raise(
    entries: ListedPlaces, tree: PlaceTree | None, other_lists: Sequence[StoredPlaceList]
) -> list[int]:
    """Return the entries that match the places. Raises InputError if they are of somewhere else.

    The other lists link an entry that has only a code to a place with only a name, and the reverse.
    """
    if tree is None:
        return [*range(entries.size)]
    if found := match_best_level(tree, entries, keys_learnt_from(tree, other_lists)):
        return [*found.rows.values()]
    listed, own = (
        abbreviated_list_in_words([quote_value(without_indent(name)) for name in names], 2)
        for names in (entries.keys[0], [tree.names[k] for k in tree.at_level(0)])
    )
    raise InputError(
        msg(
            "Its names and codes, such as {listed}, are not those of the case files, such as "
            "{own}. It may be of another country or another level of places.",
            listed=listed,
            own=own,
        )
    )


def _surroundings(boundaries: Boundaries, matched: list[int]) -> Boundaries:
    """Return the shapes in and around the matched ones, if those are a small part of the file."""
    if len(matched) >= _MAX_SHARE_MATCHED_TO_CROP * len(boundaries.rings):
        return boundaries
    points = np.array([max(rings, key=len).mean(axis=0) for rings in boundaries.rings])
    low, high = points[matched].min(axis=0), points[matched].max(axis=0)
    margin = max((high - low).max() / 4, 0.5)
    is_near = ((points >= low - margin) & (points <= high + margin)).all(axis=1)
    return boundaries.select(np.flatnonzero(is_near).tolist())


class Geography(Schema):
    """A dataset's tables of populations, the newest first, and its boundaries with their shapes."""

    id: str = Field("", max_length=100, description=msg("text"))
    populations: list[StoredPlaceList] = Field(
        [], max_length=MAX_POPULATION_TABLES, description=msg("a list of files")
    )
    boundaries: StoredPlaceList | None = None
    # These are large, and only drawing needs them.
    outlines: Outlines | None = None

    @property
    def lists(self) -> list[StoredPlaceList]:
        """The tables of populations, and then any boundaries."""
        return [*self.populations, *filter(None, [self.boundaries])]

    def replace(self, **parts: object) -> Self:
        """Return a copy with these parts, and an id that is a hash of its lists."""
        changed = self.model_copy(update=parts)
        lists = changed.model_dump_json(include={"populations", "boundaries"})
        shapes = parts.get("outlines", self.id)
        digest = hashlib.sha256(f"{lists}{shapes!r}".encode("utf-8", "replace")).hexdigest()
        return changed.model_copy(update={"id": digest[:16]})

    def updated_from(self, other: "Geography") -> Self:
        """Return a copy with the other's populations, and its boundaries, where it has any."""
        if not other.id:
            return self
        parts = {"populations": other.populations} if other.populations else {}
        shapes = (
            {"boundaries": other.boundaries, "outlines": other.outlines} if other.boundaries else {}
        )
        if bool(parts) >= bool(self.populations) and bool(shapes) >= bool(self.boundaries):
            return self.model_copy(update=dict(other))
        return self.replace(**parts, **shapes)

    def require_whole(self) -> None:
        """Raise InputError if a list is damaged, or if the outlines are not the boundaries'."""
        sizes = [each.decoded().size for each in self.lists]
        drawn = {len(self.outlines.paths), len(self.outlines.frames)} if self.outlines else {0}
        if drawn != {sizes[-1] if self.boundaries else 0}:
            raise InputError(DAMAGED_LIST_MESSAGE)

    def _with_population_table(self, file: CaseFile, tree: PlaceTree | None, year: int) -> Self:
        """Return a copy with the table first. An earlier one stays if it has places of its own."""
        tables = [read_population_table(file, year)]
        _matched_rows_or_raise(tables[0].decoded(), tree, [*filter(None, [self.boundaries])])

        def places_in(table: StoredPlaceList) -> set[int]:
            found = tree and match_best_level(tree, entries := table.decoded())
            return (
                {k for k, row in found.rows.items() if entries.populations[row] > 0}
                if found
                else set()
            )

        for earlier in self.populations:
            own = places_in(earlier)
            is_needed = not own or own.difference(*map(places_in, tables))
            if is_needed and earlier.entries != tables[0].entries:
                tables.append(earlier)
        return self.replace(populations=tables[:MAX_POPULATION_TABLES])

    def _with_boundaries(self, file: CaseFile, tree: PlaceTree | None) -> Self:
        boundaries = read_boundaries(file.content)
        matched = _matched_rows_or_raise(boundaries.entries, tree, self.populations)
        kept = _surroundings(boundaries, matched)
        listed = StoredPlaceList.from_entries(file.name, kept.entries)
        return self.replace(boundaries=listed, outlines=Outlines.from_rings(kept.rings))

    def with_files(
        self, files: GeographyFiles, tree: PlaceTree | None, year: int
    ) -> tuple[Self, list[str]]:
        """Return a copy with each file that can be used, and a sentence for each that cannot.

        `tree` has the case files' places, or is None if there are none yet to check against. `year`
        is the year for which populations are wanted.
        """
        found, faults = self, dict[CaseFile, str]()

        def add(file: CaseFile) -> None:
            nonlocal found
            try:
                if file in files.boundaries:
                    found = found._with_boundaries(file, tree)
                else:
                    found = found._with_population_table(file, tree, year)
                faults.pop(file, None)
            except InputError as error:
                faults[file] = msg(
                    "{name} was not used. {error}", name=file.name, error=error.message
                )

        for file in files.all:
            add(file)
        if found.boundaries != self.boundaries:
            # The boundaries may link the places to a table that matched none of them alone.
            for file in [each for each in files.populations if each in faults]:
                add(file)
        return found, [*faults.values()]
