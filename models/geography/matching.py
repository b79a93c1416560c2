"""Matches a case file's places to the entries of one list: by code, and then by name."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from models.cases.places import without_indent
from models.cases.vocabulary import words
from models.geography.place_list import ListedPlaces

# The user's answer that a place has no entry in a list.
NO_ENTRY_ANSWER = "-"
_CODE_AND_NAME_PATTERN = re.compile(r"(\d+)(?:$|(?<=\d\d)[\s:–-]+(?!de )(.*))", re.DOTALL)
_NAME_AND_REGION_PATTERN = re.compile(r"(.+?)\s*(?:\((.+)\)|(?: - |/|, )([A-Z]{2}))")
# A larger area belongs to the case file if this many of its entries are matched, relative to the
# area where the share is highest.
_MIN_RELATIVE_SHARE_MATCHED = 0.2


@lru_cache(maxsize=2**16)
def _spelling(text: str) -> str:
    """Return a name without case, accents, punctuation or spaces."""
    return words.normalise_text(text).replace(" ", "")


def code_and_name(text: str) -> tuple[str, str]:
    """Return the code and the name in a text like "310010 Abadia", either of which may be ""."""
    text = without_indent(text).strip()
    found = _CODE_AND_NAME_PATTERN.fullmatch(text)
    return (found[1].lstrip("0"), found[2] or "") if found else ("", text)


class PlaceKeys(NamedTuple):
    """What a place can be recognised by."""

    code: str
    # Its spellings, the surest first.
    names: tuple[str, ...]
    # The spellings and codes of the region that it lies in.
    region: frozenset[str] = frozenset()

    @classmethod
    def from_name(cls, text: str, region: str = "") -> "PlaceKeys":
        code, name = code_and_name(text)
        names, around = [name], [*code_and_name(region)]
        if found := _NAME_AND_REGION_PATTERN.fullmatch(name):
            names.append(found[1])
            around.append(found[2] or found[3])
        return cls(
            code, (*filter(None, map(_spelling, names)),), frozenset(map(_spelling, around)) - {""}
        )

    def with_entry(self, entries: ListedPlaces, row: int) -> "PlaceKeys":
        """Return these keys with the code and the spelling of an entry that matches them."""
        code, name = code_and_name(entries.keys[-1][row])[0], code_and_name(entries.keys[0][row])[1]
        names = (*self.names, _spelling(name)) if name else self.names
        return self._replace(code=self.code or code, names=names)


class ListMatches(NamedTuple):
    """The entry of a list that each place matches."""

    # The entry's row, by the place's index.
    rows: dict[int, int]
    # The larger area of each entry, such as its state, and those that the case file is of.
    areas: list[str]
    own_areas: set[str]

    def lies_outside(self, place: int) -> bool:
        """Return whether the place's entry is in another area, as a visitor's home town is."""
        return place in self.rows and self.areas[self.rows[place]] not in self.own_areas


def _rows_by_key(keys: Iterable[Iterable[str]]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for row, own in enumerate(keys):
        for key in dict.fromkeys(filter(None, own)):
            found.setdefault(key, []).append(row)
    return found


def _candidates_by_code(places: Sequence[PlaceKeys], entries: ListedPlaces) -> dict[int, list[int]]:
    """Return the rows with each place's code, in the column that has most of those codes.

    A code of six digits also matches one of seven that starts with it, as IBGE's do. A column is
    passed over if it has under half of the codes, or if the names then mostly disagree.
    """
    coded, best = (
        {k: each.code for k, each in enumerate(places) if each.code},
        dict[int, list[int]](),
    )
    for column in entries.keys if coded else ():
        codes = [code_and_name(cell)[0] for cell in column]
        rows = _rows_by_key((code, code[:6] if len(code) == 7 else "") for code in codes)
        found = {
            k: own
            for k, code in coded.items()
            if (own := rows.get(code) or (len(code) == 7 and rows.get(code[:6])))
            and (code in map(codes.__getitem__, own) or {len(code), len(codes[own[0]])} == {6, 7})
        }
        agreements = [
            any(name in places[k].names for name in listed)
            for k, own in found.items()
            if places[k].names
            and (listed := [n for c in entries.keys for n in PlaceKeys.from_name(c[own[0]]).names])
        ]
        is_plausible = 2 * len(found) >= min(len(coded), entries.size)
        if is_plausible and 2 * sum(agreements) >= len(agreements) and len(found) > len(best):
            best = found
    return best


def _candidates_by_name(places: Sequence[PlaceKeys], entries: ListedPlaces) -> dict[int, list[int]]:
    """Return the rows with each place's name, in the columns that have most of those names."""
    by_column = []
    for column in entries.keys:
        rows = _rows_by_key(PlaceKeys.from_name(cell).names for cell in column)
        found = (next(filter(None, map(rows.get, each.names)), None) for each in places)
        by_column.append({k: own for k, own in enumerate(found) if own})
    by_column.sort(key=len)
    return {k: v for own in by_column if 2 * len(own) >= len(by_column[-1]) for k, v in own.items()}


def _areas(entries: ListedPlaces) -> list[str]:
    """Return each entry's largest area: its column if there is one, or the start of its code."""
    if entries.regions:
        return entries.regions[0]
    codes = [code_and_name(cell)[0] for cell in entries.keys[-1]]
    return [code[:2] if len(code) >= 6 else "" for code in codes]


def _areas_of_case_file(areas: list[str], rows: Iterable[int]) -> set[str]:
    matched, sizes = Counter(areas[row] for row in set(rows)), Counter(areas)
    shares = {area: count / sizes[area] for area, count in matched.items()}
    highest = max((shares[area] for area in shares if matched[area] >= 3), default=0)
    return {area for area in shares if shares[area] >= _MIN_RELATIVE_SHARE_MATCHED * highest}


def _in_named_region(place: PlaceKeys, entries: ListedPlaces, rows: list[int]) -> list[int]:
    """Return those rows that name the place's own region."""

    def spellings(row: int) -> set[str]:
        own = {_spelling(part) for column in entries.regions for part in code_and_name(column[row])}
        return own | PlaceKeys.from_name(entries.keys[0][row]).region

    return [row for row in rows if place.region & spellings(row)] if place.region else []


def match_places(
    places: Sequence[PlaceKeys], entries: ListedPlaces, picked: Sequence[str]
) -> ListMatches:
    """Return the entry of each place that has exactly one. `picked` has the user's answers, or "".

    A name that several entries have is settled by the place's region, or by where the other places
    lie. A name that is found only in an area foreign to the case file is no match.
    """
    by_code, by_name = _candidates_by_code(places, entries), _candidates_by_name(places, entries)
    rows = {k: own[0] for k, own in by_code.items() if len(own) == 1}
    named = {k: own for k, own in (by_name | by_code).items() if k not in rows}
    for k, own in named.items():
        if len(inside := _in_named_region(places[k], entries, own)) == 1:
            rows[k] = inside[0]
    areas, alone = _areas(entries), {k: own[0] for k, own in named.items() if len(own) == 1}
    own_areas = _areas_of_case_file(areas, (alone | rows).values())
    areas_by_region: dict[frozenset[str], Counter[str]] = {}
    for k, row in (alone | rows).items():
        areas_by_region.setdefault(places[k].region, Counter())[areas[row]] += 1
    for k in named.keys() - rows.keys():
        near = [row for row in named[k] if areas[row] in own_areas]
        of_neighbours = areas_by_region.get(places[k].region, Counter())
        if near[1:] and places[k].region and len(of_neighbours) == 1:
            near = [row for row in near if areas[row] in of_neighbours]
        if len(near) == 1:
            rows[k] = near[0]
    # Two places cannot be one entry, unless a code says so.
    claims = Counter(rows.values())
    rows = {k: row for k, row in rows.items() if claims[row] == 1 or k in by_code}
    if any(picked):
        described = {entries.description(row): row for row in range(entries.size)}
        rows = {k: row for k, row in rows.items() if picked[k] != NO_ENTRY_ANSWER}
        rows |= {k: described[text] for k, text in enumerate(picked) if text in described}
    return ListMatches(rows, areas, own_areas)


def nearest_entries(
    place: PlaceKeys, entries: ListedPlaces, matches: ListMatches, most: int = 6
) -> list[int]:
    """Return the unmatched entries most like the place, those in the case file's areas first."""
    wanted, taken = next(iter(place.names), place.code), set(matches.rows.values())
    column = entries.keys[0] if place.names else entries.keys[-1]
    free = [row for row in range(entries.size) if row not in taken]
    spelt = {row: _spelling(code_and_name(column[row])[bool(place.names)]) for row in free}
    near = [row for row in free if matches.areas[row] in matches.own_areas or spelt[row] == wanted]
    rows = _rows_by_key([spelt[row]] for row in near or free)
    names = difflib.get_close_matches(wanted, rows, most, 0.0 if len(rows) <= most else 0.4)
    return [(near or free)[k] for name in names for k in rows[name]][: 2 * most]
