"""Finds the region that each place lies in: from the order of the rows, or from another column."""

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile

import numpy as np

from models.cases.columns import guesses
from models.cases.table import Column, IntegerCodes, Mask, Table
from models.cases.vocabulary import words
from solvers.system import Floats

# A column holds regions if this share of the places lies in just one of its values.
_MIN_SHARE_OF_PLACES_IN_ONE_REGION = 0.8


def _next_level_up_to_another_region(levels: list[int], region: int, step: int) -> list[int]:
    """Return the rows one level under a region's, going down or up until another such region."""
    rows = range(region + step, len(levels) if step > 0 else -1, step)
    inside = takewhile(lambda k: levels[k] < levels[region], rows)
    return [k for k in inside if levels[k] == levels[region] - 1]


def regions_from_row_order(
    names: Sequence[str], counts: Floats, depths: Mapping[str, int], must_add_up: bool = False
) -> dict[str, str]:
    """Return the region of each place, in a table whose regions stand next to their members.

    The members are the rows below a region, unless those above it add up to it better. A region
    that is alone at its level holds all the places of the next one. With `must_add_up`, a region
    gets members only if their cases are exactly its own.
    """
    levels, totals = [depths.get(name, 0) for name in names], np.nansum(counts, axis=1)
    found: dict[str, str] = {}
    for region in np.flatnonzero(levels).tolist():
        below, above = (_next_level_up_to_another_region(levels, region, step) for step in (1, -1))
        sides = (
            [below, above, below + above] if levels.count(levels[region]) == 1 else [below, above]
        )
        members = min(sides, key=lambda side: abs(totals[side].sum() - totals[region]))
        if levels[0] and any(name.startswith("..") for name in names):
            members = below  # a region heads its indented members, and may have none
        if math.isclose(totals[members].sum(), totals[region]) or not must_add_up:
            found |= {names[k]: names[region] for k in members}
    return found


def _is_nested_in(inner: Column[str], outer: Column[str]) -> bool:
    """Return whether nearly every value of `inner` occurs with only one value of `outer`."""
    pairs = inner.grouping.distinct_group_pairs(outer.grouping) // outer.grouping.size
    return bool((np.bincount(pairs) == 1).mean() >= _MIN_SHARE_OF_PLACES_IN_ONE_REGION)


def _other_place_columns(table: Table, name: str) -> list[str]:
    """Return the other columns of places that are, like this one, of residence or not."""
    is_residence = words.RESIDENCE_KEYWORDS.found_in
    return [
        other
        for other in table.columns
        if other != name
        and words.PLACE_KEYWORDS.found_in(other)
        and is_residence(other) == is_residence(name)
        and not words.PATIENT_OR_ADDRESS_KEYWORDS.found_in(other)
        and (
            not guesses.is_numeric_column(table.columns[other])
            or guesses.is_identifier_column(other, table.columns[other])
        )
    ]


def _most_detailed(table: Table, names: list[str]) -> str | None:
    """Return the column with the most values, and among equals one of names before one of codes."""
    columns = table.columns
    return max(
        names,
        key=lambda n: (columns[n].grouping.size, not guesses.is_numeric_column(columns[n])),
        default=None,
    )


def finest_place_column(table: Table, name: str) -> str:
    """Return the column of the smallest places that lie within those of the column `name`."""
    outer = table.columns[name]
    finer = [
        other
        for other in _other_place_columns(table, name)
        if table.columns[other].grouping.size > outer.grouping.size
        and _is_nested_in(table.columns[other], outer)
    ]
    return _most_detailed(table, finer) or name


def region_column(table: Table, name: str) -> Column[str] | None:
    """Return the column of the smallest regions that hold the places of `name`, if there is one."""
    places = table.columns[name]
    coarser = [
        other
        for other in _other_place_columns(table, name)
        if 1 < table.columns[other].grouping.size <= 0.7 * places.grouping.size
        and _is_nested_in(places, table.columns[other])
    ]
    return table.columns[found] if (found := _most_detailed(table, coarser)) else None


def with_namesakes_told_apart(
    places: Column[str], regions: Column[str], days: Column[int], counted: Mask
) -> Column[str]:
    """Return the places with the region in brackets after a name that two regions have at once.

    A place that moved to another region keeps its name, and so does a code.
    """
    pairs = places.grouping.crossed_with(regions.grouping)
    if pairs.size == places.grouping.size:
        return places
    rows, dates = pairs.first_row_of_each_group.tolist(), days.map_rows(int, np.int32)[counted]
    firsts, lasts = np.full(pairs.size, np.inf), np.full(pairs.size, -np.inf)
    np.minimum.at(firsts, pairs.codes[counted], dates)
    np.maximum.at(lasts, pairs.codes[counted], dates)
    pairs_by_name: dict[str, list[int]] = {}
    for pair, row in enumerate(rows):
        if words.normalise_text(regions[row]) and not places[row][:1].isdecimal():
            pairs_by_name.setdefault(places[row], []).append(pair)
    texts = [places[row] for row in rows]
    for name, own in pairs_by_name.items():
        overlaps = (firsts[own][:, None] <= lasts[own]) & (lasts[own][:, None] >= firsts[own])
        is_total = words.TOTAL_KEYWORDS.matches_whole_text(name)
        if name and not is_total and np.triu(overlaps, 1).any():
            for pair in own:
                texts[pair] = f"{name} ({regions[rows[pair]]})"
    distinct = {text: k for k, text in enumerate(dict.fromkeys(texts))}
    numbers = np.array([distinct[text] for text in texts], np.int32)
    return Column.from_distinct_values_and_codes([*distinct], numbers[pairs.codes])


def regions_from_column(
    names: Sequence[str], places: IntegerCodes, regions: Column[str], counted: Mask
) -> dict[str, str]:
    """Return the region that most of each place's rows name. `places` has each row's place."""
    spellings: dict[str, str] = {}
    values = [spellings.setdefault(words.normalise_text(v), v) for v in regions.distinct_values]
    keys = places[counted].astype(np.int64) * len(values) + regions.grouping.codes[counted]
    pairs, sizes = np.unique(keys, return_counts=True)
    found = (divmod(pair, len(values)) for pair in pairs[np.argsort(sizes, kind="stable")].tolist())
    return {names[place]: values[region] for place, region in found if values[region]}
