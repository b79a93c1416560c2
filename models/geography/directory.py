"""Each place's name, population and outline, from the case file and the lists that match it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from models.cases.place_tree import PlaceTree
from models.cases.places import (
    ALL_PLACES_LABEL,
    BUILT_IN_PLACE_DISPLAY_NAMES,
    CountsByPlace,
    place_display_name,
    without_indent,
)
from models.cases.vocabulary import words
from models.geography.matching import (
    ListMatches,
    PlaceKeys,
    code_and_name,
    match_places,
    nearest_entries,
)
from models.geography.place_list import ListedPlaces, StoredPlaceList
from models.runs.population import MIN_POPULATION_FOR_CASE_COUNTS
from solvers.system import Floats, Integers

ListKind = Literal["populations", "boundaries"]
# A list is of the case file's places if it matches this share of them, or of its own entries.
_MIN_SHARE_MATCHED = 0.5
# A list with this many entries is taken to be of towns.
_MIN_ENTRIES_OF_TOWNS = 200
# Regions have populations if the places that the case files leave out have at most this share of
# the people.
_MAX_SHARE_OF_PEOPLE_LEFT_OUT = 0.05
# A region has a population if the places that lack one had at most this share of its cases.
_MAX_CASE_SHARE_WITHOUT_POPULATION = 0.05
_UNKNOWN_PLACE_KEYWORDS = words.Keywords(
    r"ignorad[oa]s?|desconocid[oa]s?|unknown|unspecified|not (?:recorded|stated|known)|em branco|"
    r"sin (?:datos?|especificar)|nao informado|exterior|extranjero|abroad|overseas"
)


def is_unknown_place(name: str) -> bool:
    """Return whether a row holds the cases that have no place, and so has no people or outline."""
    code, text = code_and_name(name)
    is_states_own_code = not text and (not code or (len(code) == 6 and code.endswith("0000")))
    is_named_so = name in BUILT_IN_PLACE_DISPLAY_NAMES or _UNKNOWN_PLACE_KEYWORDS.found_in(text)
    return is_states_own_code or is_named_so


def _keys_of_places(tree: PlaceTree) -> list[PlaceKeys]:
    return [
        PlaceKeys("", ())
        if is_unknown_place(name)
        else PlaceKeys.from_name(name, tree.names[outer])
        for name, outer in zip(tree.names, tree.containing.tolist(), strict=True)
    ]


def _are_regions_among_towns(tree: PlaceTree, level: int, entries: ListedPlaces) -> bool:
    """Return whether the places are a few regions, and the list is of many smaller places."""
    column, size = tree.column, len(tree.at_level(level))
    is_named_so = words.REGION_KEYWORDS.found_in(column) and not (
        words.TOWN_KEYWORDS.found_in(column)
    )
    is_few = size < _MIN_ENTRIES_OF_TOWNS <= entries.size and 5 * size < entries.size
    return is_few and (level > 0 or (is_named_so and not tree.levels.max()))


def match_best_level(
    tree: PlaceTree,
    entries: ListedPlaces,
    keys: Sequence[PlaceKeys] = (),
    picked: Mapping[int, str] | None = None,
) -> ListMatches | None:
    """Return the matches at the level of places that has the most, by index in the tree.

    Returns None if the list is of other places. A region often has the name of its chief town, so
    only one level is matched, and regions are not looked for by name in a list of towns.
    """
    keys, best = keys or _keys_of_places(tree), None
    for level in range(tree.levels.max() + 1):
        places = tree.at_level(level).tolist()
        answers = [(picked or {}).get(k, "") for k in places]
        own = [keys[k] for k in places]
        if _are_regions_among_towns(tree, level, entries):
            own = [each._replace(names=()) for each in own]
        found = match_places(own, entries, answers)
        is_enough = len(found.rows) >= max(_MIN_SHARE_MATCHED * min(len(places), entries.size), 1)
        if is_enough and (best is None or len(found.rows) > len(best.rows)):
            best = found._replace(rows={places[k]: row for k, row in found.rows.items()})
    return best


class MatchedList(NamedTuple):
    """A stored list with the entries that the places match."""

    stored: StoredPlaceList
    matches: ListMatches

    @property
    def entries(self) -> ListedPlaces:
        return self.stored.decoded()


class TypedForPlaces(NamedTuple):
    """What the user has typed or picked for single places, each by its name in the case file."""

    names: Mapping[str, str] = {}
    populations: Mapping[str, float] = {}
    picked: Mapping[ListKind, Mapping[str, str]] = {}


class PlaceDirectory(NamedTuple):
    """What is known of each place of a tree besides its counts."""

    tree: PlaceTree
    keys: list[PlaceKeys]
    # False for the total, and for a row of cases whose place is not known.
    is_place: np.ndarray
    # The name in a list, where that spells the case file's better or names its code, or else "".
    listed_names: list[str]
    # By place, where a code stands before a name that no other place of its level has.
    names_without_codes: dict[int, str]
    typed: TypedForPlaces
    # From the lists and the case file, or NaN. A region's is the sum of its places'.
    listed_populations: Floats
    # The same, with those that the user typed in their stead.
    populations: Floats
    population_lists: list[MatchedList]
    boundaries: MatchedList | None
    # The places whose listed population is under one period's cases, and so was not used.
    implausible: list[int]
    # True if regions have no population, as the case files leave out many places with no cases.
    lacks_places_without_cases: bool = False

    def name(self, place: int) -> str:
        """Return the case file's name for a place, or a list's if the file has only its code."""
        own = without_indent(self.tree.names[place])
        return own if code_and_name(own)[1] else self.listed_names[place] or own

    def label(self, place: int) -> str:
        """Return the name to show: as typed, or as listed, or as in the case file."""
        own = self.tree.names[place]
        typed = self.typed.names.get(own) if self.can_be_opened(place) else ""
        shown = self.names_without_codes.get(place) or place_display_name(own) or ALL_PLACES_LABEL
        return typed or self.listed_names[place] or shown

    def can_be_opened(self, place: int) -> bool:
        """Return whether the place has a page: a region with no row of its own has none."""
        return place < self.tree.rows_in_table or place == self.tree.total

    @property
    def outlines(self) -> Integers:
        """For each of the boundaries' shapes, the place that it is, or -1."""
        found = np.full(self.boundaries.entries.size if self.boundaries else 0, -1)
        if self.boundaries:
            found[[*self.boundaries.matches.rows.values()]] = [*self.boundaries.matches.rows]
        return found

    def lists(self, kind: ListKind) -> list[MatchedList]:
        return (
            self.population_lists if kind == "populations" else [*filter(None, [self.boundaries])]
        )

    def places_to_match(self, kind: ListKind) -> list[int]:
        """Return the places at the level that this kind of list is of, or [] if there is none."""
        if not (lists := self.lists(kind)):
            return []
        level = self.tree.levels[next(iter(lists[0].matches.rows))]
        return [k for k in self.tree.at_level(level).tolist() if any(self.keys[k][:2])]

    def unmatched(self, kind: ListKind) -> list[int]:
        """Return the places that get no population, or no outline, though there is such a list."""
        places = self.places_to_match(kind)
        if kind == "populations":
            return [k for k in places if np.isnan(self.populations[k])]
        return [k for k in places if self.boundaries and k not in self.boundaries.matches.rows]

    def suggestions(self, kind: ListKind, place: int) -> list[str]:
        """Return the free entries that are nearest to an unmatched place, to be picked from."""
        found = (
            each.entries.description(row)
            for each in self.lists(kind)
            for row in nearest_entries(self.keys[place], each.entries, each.matches)
            if kind == "boundaries" or each.entries.populations[row] > 0
        )
        return [*dict.fromkeys(found)]


def _match_lists(
    tree: PlaceTree, lists: Sequence[tuple[ListKind, StoredPlaceList]], typed: TypedForPlaces
) -> tuple[list[PlaceKeys], list[MatchedList | None]]:
    """Return the places' keys, and each list's matches or None if it is of other places.

    What one list knows of a place, its code or another spelling, is used to find it in the others.
    """
    keys, found = _keys_of_places(tree), dict[int, MatchedList]()
    for index in [*range(len(lists)), *range(len(lists) - 1)]:
        kind, stored = lists[index]
        answers = typed.picked.get(kind, {})
        picked = {k: answers[name] for k, name in enumerate(tree.names) if name in answers}
        if matches := match_best_level(tree, stored.decoded(), keys, picked):
            found[index] = MatchedList(stored, matches)
            for place, row in matches.rows.items():
                keys[place] = keys[place].with_entry(stored.decoded(), row)
    return keys, [found.get(index) for index in range(len(lists))]


def keys_learnt_from(tree: PlaceTree, lists: Sequence[StoredPlaceList]) -> list[PlaceKeys]:
    """Return the places' keys, with the codes and spellings that these lists have for them."""
    return _match_lists(tree, [("populations", each) for each in lists], TypedForPlaces())[0]


def _listed_names(tree: PlaceTree, lists: Sequence[MatchedList]) -> list[str]:
    """Return a list's name for each place that is only a code, or is the same in capitals."""
    found = [""] * len(tree.names)
    for each in lists:
        entries = each.entries
        for place, row in each.matches.rows.items():
            own, listed = (code_and_name(n)[1] for n in (tree.names[place], entries.keys[0][row]))
            is_same = PlaceKeys.from_name(own).names == PlaceKeys.from_name(listed).names
            is_better = own.isupper() and is_same and not listed.isupper()
            if not found[place] and (is_better or not own):
                found[place] = listed
    repeated = {name for name, times in Counter(found).items() if name and times > 1}
    return [
        f"{name} ({without_indent(own)})" if name in repeated else name
        for name, own in zip(found, tree.names, strict=True)
    ]


def _names_without_codes(tree: PlaceTree) -> dict[int, str]:
    parts = [
        (level, *code_and_name(name)) for level, name in zip(tree.levels, tree.names, strict=True)
    ]
    uses = Counter((level, name) for level, _, name in parts)
    return {
        k: name
        for k, (level, code, name) in enumerate(parts)
        if len(code) >= 4 and uses[level, name] == 1
    }


def _with_regions_summed(
    tree: PlaceTree, people: Floats, cases: Floats, counted: np.ndarray
) -> Floats:
    """Return the populations with each region's, and the total's, added up where it has none.

    A sum is NaN if the places with no population have over 5% of the cases, as its rate would be
    too high. Only the places in the mask `counted` are added.
    """
    people = people.copy()
    for level in [*range(1, tree.levels.max() + 1), -1]:
        for region in tree.at_level(level)[np.isnan(people[tree.levels == level])].tolist():
            members = tree.members(region)
            members = members[counted[members]]
            lacking = cases[members[np.isnan(people[members])]].sum()
            if lacking <= _MAX_CASE_SHARE_WITHOUT_POPULATION * cases[members].sum():
                people[region] = np.nansum(people[members]) or np.nan
    return people


def _lacks_places_without_cases(cases: Floats, table: MatchedList) -> bool:
    """Return whether the case files list only places with cases, and so leave out many people.

    That shows in several places with one or two cases, and none with 0. Nothing says which region
    the others lie in.
    """
    matches, people = table.matches, np.array(table.entries.populations)
    own = cases[[*matches.rows]]
    is_in_area = np.isin(matches.areas, [*matches.own_areas])
    is_left_out = is_in_area.copy()
    is_left_out[[*matches.rows.values()]] = False
    share = np.nansum(people[is_left_out]) / max(np.nansum(people[is_in_area]), 1)
    return bool(own.min() > 0 and (own <= 2).sum() >= 3 and share > _MAX_SHARE_OF_PEOPLE_LEFT_OUT)


def _first_known(preferred: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isfinite(preferred), preferred, otherwise)


def build_directory(
    places: CountsByPlace,
    populations: Sequence[StoredPlaceList] = (),
    boundaries: StoredPlaceList | None = None,
    typed: TypedForPlaces | None = None,
) -> PlaceDirectory:
    """Return the directory of a table's places. Raises InputError if a stored list is damaged.

    A population is the one typed, or else the newest table's, or else the case file's.
    """
    tree, typed = PlaceTree.of_table(places), typed or TypedForPlaces()
    lists: list[tuple[ListKind, StoredPlaceList]] = [("populations", each) for each in populations]
    keys, found = _match_lists(tree, lists + [("boundaries", b) for b in [boundaries] if b], typed)
    tables, shapes = [*filter(None, found[: len(lists)])], found[-1] if boundaries else None
    counts = tree.counts_of_every_row(places._replace(revisions=None)).counts
    cases, peaks = np.nansum(counts, axis=1), np.nanmax(counts, axis=1, initial=0)

    def by_row(numbers: Mapping[str, float], total: float | None) -> Floats:
        summed = [np.nan] * (tree.total - tree.rows_in_table)
        return np.array([*(numbers.get(n, np.nan) for n in places.names), *summed, total], float)

    listed = by_row(places.populations, None if tables else places.total.population)
    counted = np.array([any(each[:2]) for each in keys])
    for each in reversed(tables):
        for place, row in each.matches.rows.items():
            if (number := each.entries.populations[row]) > 0:
                listed[place], counted[place] = number, not each.matches.lies_outside(place)
    implausible = np.flatnonzero(listed < np.maximum(peaks, MIN_POPULATION_FOR_CASE_COUNTS))
    listed[implausible] = np.nan
    own = by_row(typed.populations, typed.populations.get(""))
    is_smallest = tree.levels == 0
    sums = _with_regions_summed(
        tree, np.where(is_smallest, _first_known(own, listed), listed), cases, counted
    )
    lacks_places = bool(tables) and _lacks_places_without_cases(cases, tables[0])
    listed = listed if lacks_places else np.where(is_smallest, listed, sums)
    names = _listed_names(tree, [*tables, *filter(None, [shapes])])
    people = _first_known(own, listed)
    return PlaceDirectory(
        tree,
        keys,
        np.array([not is_unknown_place(name) for name in tree.names]),
        names,
        _names_without_codes(tree),
        typed,
        listed,
        people,
        tables,
        shapes,
        implausible.tolist(),
        lacks_places,
    )
