"""Reads a file's counts by place, from the same parsed sheets as its total series."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models.cases.columns.population import latest_population_by_place
from models.cases.columns.regions import (
    region_column,
    regions_from_column,
    regions_from_row_order,
    with_namesakes_told_apart,
)
from models.cases.columns.selection import spelling_insensitive_key
from models.cases.columns.subtotals import levels_below_each_parent_place
from models.cases.questions import (
    SUM_ALL_VALUES_WILDCARD,
    AmbiguityError,
    Choices,
    FileReadingQuestion,
    HintsFromOtherFiles,
    ReadingContext,
    abbreviated_list_in_words,
    find_matching_item,
)
from models.cases.reader import (
    ParsedSheet,
    load_sheets_with_column_roles,
    new_cases_per_period,
    series_from_tallies,
    sum_to_chosen_period,
    tally_sheets,
)
from models.cases.revisions import Revisions, merge_sheet_revisions
from models.cases.series import CaseSeries
from models.cases.table import IntegerCodes
from models.cases.tally import PeriodTally, TalliedRows
from models.cases.time.absence import seems_to_omit_zero_rows
from models.cases.time.calendar import START_WEEKDAY_BY_WEEK_SYSTEM, Date, Period
from models.cases.time.summing import sum_to_weeks_or_months
from models.cases.vocabulary import words
from models.errors import InputError
from models.language import as_plain_english, msg
from solvers.system import Floats

ALL_PLACES_LABEL = msg("All places")
_UNNAMED_PLACE_LABEL = msg("(no name)")
BUILT_IN_PLACE_DISPLAY_NAMES = {
    name: name for name in (ALL_PLACES_LABEL, _UNNAMED_PLACE_LABEL, msg("Not recorded"))
}
# This serves as the name of the place column in a file where each place is a column of its own.
DEFAULT_PLACE_COLUMN_NAME = msg("Place")
_MAX_PLACE_TABLE_CELLS = 20_000_000


class CountsByPlace(NamedTuple):
    """A table of case counts with a row for each place and a column for each period."""

    # The header of the file's column of place names.
    column: str
    names: list[str]
    # The shape is (places, periods), with NaN where a count is missing.
    counts: Floats
    # The series of all places together, by week or month.
    total: CaseSeries
    # The history of changes to `counts`.
    revisions: Revisions | None = None
    populations: Mapping[str, float] = {}
    # By name, how many levels of smaller places each place contains. The smallest places have 0.
    depths: Mapping[str, int] = {}
    # By name, the region that each place lies in. It is a row of the table if it has a depth.
    regions: Mapping[str, str] = {}

    def with_populations_and_levels_of(self, other: "CountsByPlace") -> "CountsByPlace":
        """Return a copy updated with the populations and hierarchy levels that `other` has."""
        return self._replace(
            populations={**self.populations, **other.populations},
            depths={**self.depths, **other.depths},
            regions={**self.regions, **other.regions},
        )

    def renamed(self, names: Mapping[str, str]) -> "CountsByPlace":
        """Return a copy with places renamed. `names` maps each old name to its new one."""
        return self._replace(
            names=[names.get(name, name) for name in self.names],
            populations={names.get(name, name): n for name, n in self.populations.items()},
            depths={names.get(name, name): depth for name, depth in self.depths.items()},
            regions={
                names.get(name, name): names.get(region, region)
                if region in self.depths
                else region
                for name, region in self.regions.items()
            },
        )


def place_list_in_words(names: Sequence[str]) -> str:
    """Return the first three place names as text, followed by how many more there are."""
    return abbreviated_list_in_words([place_display_name(name) for name in names], 3)


def without_indent(name: str) -> str:
    """Return a place's name without the dots that indent it under its region."""
    return name.lstrip(". ") or name if name.startswith("..") else name


def place_display_name(place: str) -> str:
    """Return a place's name for display.

    Built-in names such as "All places" are translated, and names from a file are not.
    """
    return BUILT_IN_PLACE_DISPLAY_NAMES.get(place) or without_indent(place)


def place_name_from_row_filters(where: Sequence[tuple[str, str]]) -> str:
    """Return a name for the series from the (column, value) filters that selected its rows.

    It joins the values of place columns or, if there are none, of all columns but the disease.
    """
    chosen = [
        (column, value) for column, value in where if value.strip() != SUM_ALL_VALUES_WILDCARD
    ]
    places = [value for column, value in chosen if words.PLACE_KEYWORDS.found_in(column)]
    others = [
        value
        for column, value in chosen
        if not words.DISEASE_OR_INDICATOR_KEYWORDS.found_in(column)
    ]
    return ", ".join(dict.fromkeys(places or others))


def guess_place_column(context: ReadingContext, wanted: str = "") -> str | None:
    """Return the name of the column that most likely holds the places, or None.

    The candidates are the columns that `context` offers as row filters. The `wanted` column wins if
    it is one of them. Next come one that the user is being asked about, one whose header names a
    kind of place, one that the user filtered on, and one for the town of residence.
    """
    offers = {
        offer.column: offer
        for offer in context.offers
        # A column whose values could identify a person offers only their sum.
        if offer.column and SUM_ALL_VALUES_WILDCARD in offer.items and len(offer.items) > 2
    }
    if named := find_matching_item(wanted, list(offers)) if wanted else None:
        return named

    def preference_key(offer: FileReadingQuestion) -> tuple[bool, bool, bool, bool, int]:
        narrowed = SUM_ALL_VALUES_WILDCARD not in offer.chosen
        return (
            not offer.chosen,
            words.PLACE_KEYWORDS.found_in(offer.column),
            narrowed,
            words.RESIDENCE_KEYWORDS.found_in(offer.column)
            and words.TOWN_KEYWORDS.found_in(offer.column),
            len(offer.items) if narrowed else 0,
        )

    likely = [
        offer
        for name, offer in offers.items()
        if not words.DISEASE_OR_INDICATOR_KEYWORDS.found_in(name)
        and (
            words.PLACE_KEYWORDS.found_in(name)
            or (SUM_ALL_VALUES_WILDCARD not in offer.chosen and len(offer.items) > 3)
        )
    ]
    return max(likely, key=preference_key).column if likely else None


def read_places_named_in_column(
    sheets: list[ParsedSheet],
    choices: Choices,
    column: str,
    precedent: HintsFromOtherFiles | None = None,
) -> CountsByPlace:
    """Return the counts of each place named in `column`, from the rows that `choices` keep.

    A filter on `column` itself is ignored, and daily counts are summed to weeks unless the user
    chose months. Raises InputError if the sheets cannot be read that way.
    """
    summed_over = {column}
    while True:
        where = {**choices.where, **dict.fromkeys(summed_over, (SUM_ALL_VALUES_WILDCARD,))}
        context = ReadingContext(
            choices._replace(where=where), precedent=precedent or HintsFromOtherFiles()
        )
        try:
            tallies = tally_sheets(
                (_with_filter_columns(sheet, summed_over) for sheet in sheets), context
            )
        except AmbiguityError as error:
            # A finer column of places can be summed over without asking, but a column of diseases
            # cannot.
            if (
                not words.PLACE_KEYWORDS.found_in(finer := error.offer.column)
                or finer in summed_over
            ):
                raise
            summed_over.add(finer)
        else:
            parts = [
                _sheet_counts_by_place_name(t.tallied_rows, t.period, column)
                for t in tallies
                if t.tallied_rows
            ]
            return _combine_sheet_counts(column, parts, tallies, context)


def read_one_place_per_column(
    content: bytes, choices: Choices, columns: list[str]
) -> CountsByPlace:
    """Return the counts of a file in which each of `columns` is one place. Raises InputError.

    A column whose header says that it is a total is left out.
    """
    names = [name for name in columns if not words.TOTAL_KEYWORDS.matches_whole_text(name)]
    context = ReadingContext(choices._replace(cases=names))
    sheets = load_sheets_with_column_roles(content, context)
    tallies = tally_sheets(sheets, context)
    parts = [
        _sheet_counts_by_count_column(each.tallied_rows, sheet.roles.count_columns)
        for each, sheet in zip(tallies, sheets, strict=True)
        if each.tallied_rows
    ]
    return _combine_sheet_counts(DEFAULT_PLACE_COLUMN_NAME, parts, tallies, context)


def _with_filter_columns(sheet: ParsedSheet, columns: set[str]) -> ParsedSheet:
    """Return the sheet with `columns` among its filters, so that they can be summed over.

    Raises InputError if the sheet lacks one of them.
    """
    if not columns <= sheet.table.columns.keys():
        raise InputError(msg("The sheets do not name their places alike."))
    filters = {
        given: name for given, name in sheet.roles.filter_columns.items() if name not in columns
    }
    return ParsedSheet(
        sheet.table, sheet.roles._replace(filter_columns=filters | {n: n for n in columns})
    )


class _SheetPlaceCounts(NamedTuple):
    """One sheet's counts, with a row for each place and a column for each period."""

    names: list[str]
    # The first day of each period, as a date ordinal.
    start_days: list[int]
    counts: Floats
    revisions: Revisions | None = None
    populations: Mapping[str, float] = {}
    regions: Mapping[str, str] = {}


def _sum_into_table(cells: IntegerCodes, counts: Floats | None, shape: tuple[int, int]) -> Floats:
    """Return a table of this shape with the sum of the counts in each cell, or NaN for none.

    `cells` gives each row's flat index in the table. If `counts` is None, rows are counted, and a
    cell with no row is 0. Raises InputError if the table would have over 20 million cells.
    """
    if (size := shape[0] * shape[1]) > _MAX_PLACE_TABLE_CELLS:
        raise InputError(
            msg(
                "{places:,} places by {periods:,} periods are too many for a table.",
                places=shape[0],
                periods=shape[1],
            )
        )
    if counts is None:
        return np.bincount(cells, minlength=size).astype(float).reshape(shape)
    known = np.isfinite(counts)
    sums, filled = np.bincount(cells[known], counts[known], size), np.zeros(size, bool)
    filled[cells[known]] = True
    return np.where(filled, sums, np.nan).reshape(shape)


def _sheet_counts_by_place_name(
    records: TalliedRows, period: Period, column: str
) -> _SheetPlaceCounts:
    """Return one sheet's counts for each place named in `column`, leaving out rows of totals."""
    table, starts, counts, counted, _, roles = records
    labels, outer = table.columns[column], region_column(table, column)
    if outer:
        labels = with_namesakes_told_apart(labels, outer, starts, counted)
    first: dict[object, str] = {}
    spelt = [
        first.setdefault(spelling_insensitive_key(name), name) for name in labels.distinct_values
    ]
    names = {name: index for index, name in enumerate(dict.fromkeys(spelt))}
    codes = np.array([names[name] for name in spelt])[labels.grouping.codes]
    has_rows = np.bincount(codes[counted], minlength=len(names)) > 0
    # A region that only adds up its towns is still a place.
    if counts:
        counted = counted | ~has_rows[codes]
    cells = (codes * len(starts.distinct_values) + starts.grouping.codes)[counted]
    values = np.sum(counts, axis=0)[counted] if counts else None
    sums = _sum_into_table(cells, values, (len(names), len(starts.distinct_values)))
    kept = {
        n: k
        for n, k in names.items()
        if (counts or has_rows[k]) and not words.TOTAL_KEYWORDS.matches_whole_text(n)
    }
    rows, row_of = [*kept.values()], np.full(len(names), -1)
    row_of[rows] = range(len(rows))
    shown, places = [name or as_plain_english(_UNNAMED_PLACE_LABEL) for name in kept], row_of[codes]
    counted, people = counted & (places >= 0), {}
    if roles and roles.population_column:
        found = latest_population_by_place(
            table, roles.population_column, starts, counted, places, len(rows)
        )
        people = {name: n for name, n in zip(shown, found.tolist(), strict=True) if n > 0}
    revisions = records.revisions(period, places, counted)
    regions = regions_from_column(shown, places, outer, counted) if outer else {}
    return _SheetPlaceCounts(shown, starts.distinct_values, sums[rows], revisions, people, regions)


def _sheet_counts_by_count_column(records: TalliedRows, names: list[str]) -> _SheetPlaceCounts:
    """Return one sheet's counts, taking each column of counts as a place."""
    _, starts, counts, counted, *_ = records
    cells, shape = starts.grouping.codes[counted], (1, len(starts.distinct_values))
    return _SheetPlaceCounts(
        names,
        starts.distinct_values,
        np.vstack([_sum_into_table(cells, c[counted], shape) for c in counts]),
    )


def _combine_sheet_counts(
    column: str, parts: list[_SheetPlaceCounts], tallies: list[PeriodTally], context: ReadingContext
) -> CountsByPlace:
    """Return the sheets' counts as one table of new cases by place, by week or month."""
    reading = series_from_tallies(tallies, context)
    starts, period = reading.series.starts, reading.series.period
    rows = {name: k for k, name in enumerate(dict.fromkeys(n for p in parts for n in p.names))}
    places = {start.toordinal(): k for k, start in enumerate(starts)}
    counts, changes = np.full((len(rows), len(starts)), np.nan), []
    for names, days, found, revisions, *_ in parts:
        dated, own = [k for k, day in enumerate(days) if day in places], [rows[n] for n in names]
        cells = np.ix_(own, [places[days[k]] for k in dated])
        before, found = counts[cells], found[:, dated]
        counts[cells] = np.where(np.isnan(before), found, before + np.nan_to_num(found))
        if revisions:
            changes.append(revisions._replace(places=np.array(own)[revisions.places]))
    if written := next(
        (
            each
            for each in tallies
            if each.is_cumulative or each.multi_period_totals.periods_covered
        ),
        None,
    ):
        counts = np.array(
            [
                new_cases_per_period(written, starts, row, ReadingContext())
                for row in counts.tolist()
            ]
        )
    reporting = reading.series.reporting
    only_cases = period == "day" and not context.choices.absent and seems_to_omit_zero_rows(counts)
    if reporting.of_cases or context.choices.absent == "zero" or only_cases:
        counts = np.nan_to_num(counts)
    said, reading = list(reading.series.warnings), sum_to_chosen_period(reading, context)
    if reading.series.period == "day":
        reading = sum_to_weeks_or_months(
            reading, "week", START_WEEKDAY_BY_WEEK_SYSTEM[context.choices.weeks or "sunday"]
        )
    total = reading.series
    # Another year's file may complete the partial weeks at either end, so they get no warning.
    if reporting.of_cases and period == "day":
        total = total._replace(warnings=said)
    if reading.faults:
        left = msg(
            "{fault}. Such counts are left missing.", fault=next(iter(reading.faults.values()))
        )
        total = total._replace(warnings=[*total.warnings, left])
    if total.period != period:
        known = np.nan_to_num(counts) if reporting.gaps_are_zero else counts
        counts = _sum_to_longer_periods(total, starts, known, 3 if period == "week" else 0)
    revisions = merge_sheet_revisions(changes)
    revisions = revisions and revisions.summed_by_period(total.edge_ordinals)
    people = {name: number for part in parts for name, number in part.populations.items()}
    depths = {} if reporting.of_cases else levels_below_each_parent_place(list(rows), counts)
    regions = {name: region for part in parts for name, region in part.regions.items()}
    regions |= regions_from_row_order(list(rows), counts, depths)
    return CountsByPlace(column, list(rows), counts, total, revisions, people, depths, regions)


def _sum_to_longer_periods(
    total: CaseSeries, starts: list[Date], counts: Floats, days_to_middle: int
) -> Floats:
    """Return `counts`, whose periods begin at `starts`, summed to the longer periods of `total`.

    Each short period goes to the long one that holds its middle day.
    """
    middles = [start.toordinal() + days_to_middle for start in starts]
    edges = np.searchsorted(middles, total.edge_ordinals)
    return np.add.reduceat(counts[:, : edges[-1]], edges[:-1], axis=1)
