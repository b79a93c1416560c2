"""The places of a file as they are kept in the browser: names and packed counts."""

import base64
import zlib
from typing import Self

import numpy as np
from pydantic import Field

from models.cases.kept import KeptCases
from models.cases.places import Places
from models.cases.series import CaseSeries, Reading
from models.core.shapes import Shape
from models.errors import InputError
from solvers.system import Floats

MOST_PLACES = 10_000
# A browser stores about five million characters for a site.
_MOST_CHARACTERS = 2_000_000
_MISSING = 65_535


def _packed(counts: Floats) -> str:
    """Two bytes a count where that holds them all, and otherwise eight."""
    known = np.nan_to_num(counts)
    if known.max() < _MISSING and not (known != known.astype(np.int64)).any():
        content = np.where(np.isnan(counts), _MISSING, known).astype("<u2").tobytes()
    else:
        content = counts.astype("<f8").tobytes()
    return base64.b64encode(zlib.compress(content, 1)).decode()


def unpacked(text: object, periods: int) -> Floats:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(str(text)), 8 * periods + 1)
        if len(content) == 2 * periods:
            small = np.frombuffer(content, "<u2")
            return np.where(small == _MISSING, np.nan, small)
        counts = np.frombuffer(content, "<f8").reshape(periods)
        if (counts < 0).any() or np.isinf(counts).any():
            raise ValueError(counts)
    except (ValueError, zlib.error):
        raise InputError("The kept places are damaged; choose the file again.") from None
    return counts


class KeptPlaces(Shape):
    column: str = Field(max_length=2000, description="text")
    names: list[str] = Field(max_length=MOST_PLACES, description="a list of names")
    counts: list[str] = Field(max_length=MOST_PLACES, description="a list of packed counts")
    total: KeptCases = Field(description="the series of them all")
    left_out: int = Field(0, ge=0, description="a number of places")

    @classmethod
    def of(cls, places: Places, source: str) -> Self:
        """Where they are too many to keep, those with the most cases of late come first."""
        order = np.argsort(-np.nansum(places.counts[:, -52:], axis=1), kind="stable")
        packed, size = dict[int, str](), 0
        for index in order[:MOST_PLACES].tolist():
            text = _packed(places.counts[index])
            if (size := size + len(text) + len(places.names[index])) > _MOST_CHARACTERS:
                break
            packed[index] = text
        return cls(
            column=places.column[:2000],
            names=[places.names[index] for index in sorted(packed)],
            counts=[packed[index] for index in sorted(packed)],
            total=KeptCases.of(Reading(places.total), source),
            left_out=len(order) - len(packed),
        )

    def places(self) -> Places:
        total = self.total.reading().series
        if len(self.names) != len(self.counts) or len(self.names) * len(total.starts) > 2e7:
            raise InputError("The kept places are damaged; choose the file again.")
        rows = [unpacked(text, len(total.starts)) for text in self.counts]
        return Places(self.column, self.names, np.reshape(rows, (-1, len(total.starts))), total)


def one_place(total: KeptCases, name: str, counts: Floats) -> KeptCases:
    """`total` gives the periods, and what the reader noticed in the file."""
    whole = total.reading().series
    cases = [None if np.isnan(count) else count for count in counts.tolist()]
    warnings = [f"Of the file as a whole: {text}" for text in whole.warnings]
    series = CaseSeries(whole.starts, cases, whole.period, warnings)
    return KeptCases.of(Reading(series), f"{total.source} ({name})", name)
