"""The names and codes in a table of populations or a file of boundaries, and their stored form."""

import base64
import re
import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import orjson
from pydantic import Field

from models.cases.vocabulary import words
from models.core.schemas import Schema
from models.errors import InputError
from models.language import msg
from models.language.stored import StoredText

MAX_LISTED_PLACES = 20_000
DAMAGED_LIST_MESSAGE = msg("The kept populations or boundaries are damaged; choose the file again.")
_MAX_KEY_COLUMNS, _MAX_REGION_COLUMNS, _MAX_CELL_CHARACTERS = 5, 3, 200
_MAX_UNPACKED_BYTES = 40 * 2**20
_NAME_KEYWORDS = words.Keywords(r"name\w*|\w*name|nom\w*|nm|label|nama|ten", "名")
_CODE_KEYWORDS = words.Keywords(r"(?:cd|cve|cod|gid|id|iso|hasc|fips|geo)\w*|\w*(?:code|id)")
_REGION_KEYWORDS = words.Keywords(r"sigla|name \d|adm\d\w*|\w*(?:dep|prov|state|region|ent)\w*")
# These number a file's rows or measure its shapes, and could match a code by chance.
_NOT_A_KEY_KEYWORDS = words.Keywords(
    r"fid|objectid\w*|oid|ogc fid|gid|cartodb id|index|count|shape \w+|\w*area\w*|perimet\w+|"
    r"hectares|lat\w*|lon\w*"
)
_FRACTION_PATTERN = re.compile(r"-?\d*[.,]\d+(?:e[+-]?\d+)?")


class ListedPlaces(NamedTuple):
    """The entries of a table of populations or of boundaries, with a row for each in every list."""

    # The columns that tell entries apart, the most like a name first and the most like a code last.
    keys: list[list[str]]
    # The columns of larger areas, such as the state, the coarsest first.
    regions: list[list[str]]
    # Empty for boundaries. NaN where the table gives no usable number.
    populations: list[float]

    @property
    def size(self) -> int:
        return len(self.keys[0])

    def select(self, rows: Sequence[int], populations: list[float]) -> "ListedPlaces":
        """Return the names and codes of these rows, with these populations."""
        keys, regions = ([[column[k] for k in rows] for column in part] for part in self[:2])
        return ListedPlaces(keys, regions, populations)

    def description(self, row: int) -> str:
        """Return an entry as the user picks it, such as "Bom Jesus (PI, 2201903)"."""
        name, *others = dict.fromkeys(
            column[row] for column in (self.keys[0], *self.regions[:1], self.keys[-1])
        )
        return f"{name} ({', '.join(filter(None, others))})" if any(others) else name


def _is_text(column: Sequence[str]) -> bool:
    return 2 * sum(any(map(str.isalpha, cell)) for cell in column) > len(column)


def _likeness_to_a_name(header: str, column: Sequence[str]) -> tuple[bool, bool, bool, int]:
    is_code = words.ID_OR_CODE_KEYWORDS.found_in(header) or _CODE_KEYWORDS.found_in(header)
    distinct = round(10 * len(set(column)) / len(column))
    if not _is_text(column):
        return False, not is_code, False, -distinct
    return True, not is_code, distinct >= 8, 20 * _NAME_KEYWORDS.found_in(header) + distinct


def key_and_region_columns(columns: Mapping[str, Sequence[str]]) -> ListedPlaces:
    """Return the columns that could name the entries or their regions, with no populations.

    Which key fits a case file is only settled when the two are matched. `keys` is empty if no
    column tells most entries apart.
    """
    keys, regions = {}, []
    for header, cells in columns.items():
        column = [re.sub(r"(?<=\d)\.0$", "", cell.strip())[:_MAX_CELL_CHARACTERS] for cell in cells]
        distinct = len(set(column) - {""})
        is_measure = 2 * sum(bool(_FRACTION_PATTERN.fullmatch(c)) for c in column) > len(column)
        if is_measure or (_NOT_A_KEY_KEYWORDS.matches_whole_text(header) and not _is_text(column)):
            continue
        if 2 * distinct > len(column):
            keys[header] = column
        elif distinct > 1 and (
            words.PLACE_KEYWORDS.found_in(header) or _REGION_KEYWORDS.found_in(header)
        ):
            regions.append(column)
    ranked = sorted(
        keys, key=lambda header: _likeness_to_a_name(header, keys[header]), reverse=True
    )
    kept = [*ranked[:-2][: _MAX_KEY_COLUMNS - 2], *ranked[-2:]]
    regions.sort(key=lambda column: (len(set(column)), not _is_text(column)))
    distinct_keys = dict.fromkeys(tuple(keys[header]) for header in kept)
    return ListedPlaces([*map(list, distinct_keys)], regions[:_MAX_REGION_COLUMNS], [])


@lru_cache(maxsize=8)
def _unpacked(text: str) -> ListedPlaces:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), _MAX_UNPACKED_BYTES)
        keys, regions, numbers = orjson.loads(content)
        found = ListedPlaces(
            [[*map(str, column)] for column in keys],
            [[*map(str, column)] for column in regions],
            [float("nan" if number is None else number) for number in numbers],
        )
        sizes = {len(each) for each in (*found.keys, *found.regions, numbers or found.keys[0])}
        if sizes != {found.size} or not 0 < found.size <= MAX_LISTED_PLACES:
            raise ValueError(sizes)
    except (ValueError, TypeError, IndexError, zlib.error):
        raise InputError(DAMAGED_LIST_MESSAGE) from None
    return found


class StoredPlaceList(Schema):
    """A file's entries as the workspace stores them, with what the reader had to say about it."""

    file: str = Field(max_length=2000, description=msg("text"))
    entries: str = Field(description=msg("text"))
    notes: list[StoredText] = Field([], max_length=20, description=msg("a list of sentences"))

    @classmethod
    def from_entries(cls, file: str, entries: ListedPlaces, notes: Sequence[str] = ()) -> Self:
        packed = base64.b64encode(zlib.compress(orjson.dumps([*entries]), 9)).decode()
        return cls(file=file[:2000], entries=packed, notes=[*notes])

    def decoded(self) -> ListedPlaces:
        """Return the entries. Raises InputError if they are damaged."""
        return _unpacked(self.entries)
