"""The stored form of a file's counts by place: the place names and their compressed counts."""

import base64
import zlib
from typing import Self

import numpy as np
from pydantic import Field

from models.cases.columns.regions import regions_from_row_order
from models.cases.joining.sources import SourcedCounts
from models.cases.place_tree import has_many_places
from models.cases.places import ALL_PLACES_LABEL, CountsByPlace, without_indent
from models.cases.series import SeriesWithReadErrors
from models.cases.stored.revisions import decode_revisions, encode_revisions
from models.cases.stored.series import StoredCases
from models.core.schemas import Schema, WholeNumber
from models.errors import InputError
from models.language import msg
from solvers.system import Floats

MAX_STORED_PLACES = 10_000
# A browser stores about five million characters for a site.
_MAX_STORED_PLACE_TABLE_CHARACTERS = 2_000_000
_MISSING_COUNT_CODE = 65_535


def _encode_counts(counts: Floats) -> str:
    """Return the counts as compressed base64 text.

    Each count takes two bytes if all are whole numbers below 65,535, and otherwise eight.
    """
    known = np.nan_to_num(counts)
    if known.max() < _MISSING_COUNT_CODE and not (known != known.astype(np.int64)).any():
        content = np.where(np.isnan(counts), _MISSING_COUNT_CODE, known).astype("<u2").tobytes()
    else:
        content = counts.astype("<f8").tobytes()
    return base64.b64encode(zlib.compress(content, 1)).decode()


def decode_counts(text: object, periods: int) -> Floats:
    """Return one place's counts from their compressed text, with NaN where one is missing.

    Raises InputError if the text is damaged.
    """
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(str(text)), 8 * periods + 1)
        if len(content) == 2 * periods:
            small = np.frombuffer(content, "<u2")
            return np.where(small == _MISSING_COUNT_CODE, np.nan, small)
        counts = np.frombuffer(content, "<f8").reshape(periods)
        if (counts < 0).any() or np.isinf(counts).any():
            raise ValueError(counts)
    except (ValueError, zlib.error):
        raise InputError(msg("The kept places are damaged; choose the file again.")) from None
    return counts


class StoredPlaces(Schema):
    """The counts of every place in a file, compressed for storage, with their total series."""

    column: str = Field(max_length=2000, description=msg("text"))
    names: list[str] = Field(max_length=MAX_STORED_PLACES, description=msg("a list of names"))
    counts: list[str] = Field(
        max_length=MAX_STORED_PLACES, description=msg("a list of packed counts")
    )
    total: StoredCases = Field(description=msg("the series of them all"))
    left_out: WholeNumber = Field(0, ge=0, description=msg("a number of places"))
    # These came with format 3. Each is empty, or has an entry for each place.
    changes: list[str] = Field(
        [], max_length=MAX_STORED_PLACES, description=msg("a list of packed changes")
    )
    populations: list[float] = Field(
        [], max_length=MAX_STORED_PLACES, description=msg("a list of numbers")
    )
    depths: list[WholeNumber] = Field(
        [], max_length=MAX_STORED_PLACES, description=msg("a list of levels")
    )
    added: list[str] = Field(  # see `SourcedCounts.added`; since format 4
        [], max_length=MAX_STORED_PLACES, description=msg("a list of packed changes")
    )
    regions: list[str] = Field(  # the name of each place's region; since format 4
        [], max_length=MAX_STORED_PLACES, description=msg("a list of names")
    )

    @classmethod
    def from_counts_by_place(
        cls,
        found: CountsByPlace | SourcedCounts,
        source: str,
        max_characters: float = _MAX_STORED_PLACE_TABLE_CHARACTERS,
    ) -> Self:
        """Return the counts by place in their stored form. `source` is the label of their origin.

        At most 10,000 places and `max_characters` are stored. Beyond that, the places with the
        most cases in the last 52 periods are kept.
        """
        whole = (
            found if isinstance(found, SourcedCounts) else SourcedCounts.from_file(source, found)
        )
        places, revisions, added = whole.places, whole.places.revisions, whole.added
        order = np.argsort(-np.nansum(places.counts[:, -52:], axis=1), kind="stable")
        packed, size = dict[int, tuple[str, str]](), 0
        for index in order[:MAX_STORED_PLACES].tolist():
            changes = encode_revisions(revisions.for_place_range(index)) if revisions else ""
            texts = _encode_counts(places.counts[index]), changes
            if (size := size + sum(map(len, texts)) + len(places.names[index])) > max_characters:
                break
            packed[index] = texts
        kept = sorted(packed)
        names = [places.names[index] for index in kept]
        return cls(
            column=places.column[:2000],
            names=names,
            counts=[packed[index][0] for index in kept],
            total=StoredCases.from_sourced_counts(whole, source),
            left_out=len(order) - len(packed),
            changes=[packed[index][1] for index in kept if revisions],
            populations=[places.populations.get(n, 0.0) for n in names if places.populations],
            depths=[places.depths.get(name, 0) for name in names if places.depths],
            regions=[places.regions.get(name, "") for name in names if places.regions],
            added=[
                encode_revisions(added.for_place_range(index + 1))
                for index in kept
                if len(added.days)
            ],
        )

    def decoded(self) -> CountsByPlace:
        """Return the table of counts by place, decoded. Raises InputError if it is damaged."""
        total, history = self.total.decoded().series, self.total.history
        optional = (self.changes, self.populations, self.depths, self.regions)
        sizes = {len(each) for each in optional if each}
        cells = len(self.names) * len(total.starts)
        if sizes | {len(self.counts)} != {len(self.names)} or cells > 2e7:
            raise InputError(msg("The kept places are damaged; choose the file again."))
        rows = [decode_counts(text, len(total.starts)) for text in self.counts]
        counts = np.reshape(rows, (-1, len(total.starts)))
        depths = dict(zip(self.names, self.depths, strict=False))
        # Format 3 has no regions, but its rows are often still in the order of their file.
        regions = {n: region for n, region in zip(self.names, self.regions, strict=False) if region}
        return CountsByPlace(
            self.column,
            self.names,
            counts,
            total,
            history.decoded(self.changes) if history else None,
            {name: n for name, n in zip(self.names, self.populations, strict=False) if n > 0},
            depths,
            regions or regions_from_row_order(self.names, counts, depths, must_add_up=True),
        )

    @property
    def has_many_places(self) -> bool:
        return has_many_places(self.names, dict(zip(self.names, self.depths, strict=False)))

    def decoded_for_joining(self) -> SourcedCounts:
        """Return the decoded counts by place, in the form to which a new file can be joined."""
        added = decode_revisions([self.total.added, *self.added[: len(self.names)]])
        return self.total.decoded_for_joining()._replace(places=self.decoded(), added=added)

    def series_of_place(self, name: str) -> StoredCases:
        """Return the stored series of the place with this name, or with "" that of all places."""
        among = {"totals": self.total.counts if self.has_many_places else []}
        if not name:
            return self.total.model_copy(update={"place": ALL_PLACES_LABEL, **among})
        index = self.names.index(name)
        changes, people = (each[index : index + 1] for each in (self.changes, self.populations))
        return stored_series_of_place(
            self.total, name, self.counts[index], *changes or [""], *people
        ).model_copy(update=among)


def stored_series_of_place(
    total: StoredCases, name: str, counts: object, changes: object = "", population: object = None
) -> StoredCases:
    """Return one place's stored series, from its compressed counts and revisions.

    It takes its periods and its list of files from `total`, the series of all places.
    """
    whole = total.decoded().series
    history = total.history.decoded([changes or ""]) if total.history else None
    series = whole.with_counts(whole.starts, decode_counts(counts, len(whole.starts)))._replace(
        warnings=[msg("Of the file as a whole: {text}", text=text) for text in whole.warnings],
        reporting=whole.reporting._replace(revisions=history),
        population=population if isinstance(population, float | int) and population > 0 else None,
    )
    inherited = {
        "files": [each.model_copy(update={"warnings": []}) for each in total.files],
        "layout": total.layout,
        "read_on": total.read_on,
    }
    source = f"{total.source} ({without_indent(name)})"
    kept = StoredCases.from_series(SeriesWithReadErrors(series), source, name)
    return kept.model_copy(update=inherited)
