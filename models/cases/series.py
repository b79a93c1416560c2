"""A series of case counts by day, week or month, and how it is cut to a window of dates."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from models.cases.questions import abbreviated_list_in_words
from models.cases.revisions import ReportingDetails
from models.cases.time.calendar import Date, Period, next_period_start
from models.cases.vocabulary.cells import parse_date_week_or_month
from models.errors import InputError, quote_value
from models.language import msg, plural
from solvers.system import Floats, Integers


class PlaceAmongMany(NamedTuple):
    """What ties a series to the table of many places that it is a row, or the total, of."""

    # The cases of all places, by the period's first day. They show better than one small place's
    # how far the export runs.
    totals: Mapping[Date, float]
    is_total: bool = False
    # Only the forecast needs the rest: the table, the series' row in its `PlaceTree`, and the day
    # before which the user has left the counts out.
    table: Any = None  # a `CountsByPlace`, which itself holds a series
    row: int = 0
    first: Date | None = None


class CaseSeries(NamedTuple):
    """Case counts for consecutive days, weeks or months. `starts` has each period's first day."""

    starts: list[Date]
    cases: list[float | None]  # None where the count is missing
    period: Period
    warnings: list[str]
    # The file's whole series, if this one is a window cut from it.
    whole: "CaseSeries | None" = None
    reporting: ReportingDetails = ReportingDetails()
    # The number of people, if a column of the file gives it.
    population: float | None = None
    among: PlaceAmongMany | None = None

    def with_counts(self, starts: list[Date], counts: Floats) -> "CaseSeries":
        """Return a copy with these period starts and counts. NaN marks a missing count."""
        cases = [None if math.isnan(count) else count for count in counts.tolist()]
        return self._replace(starts=starts, cases=cases)

    def slice_periods(self, first: int, end: int) -> "CaseSeries":
        """Return the series of the periods from index `first` up to, but not including, `end`."""
        cut = self._replace(starts=self.starts[first:end], cases=self.cases[first:end])
        if end >= len(self.starts):
            return cut
        return cut._replace(reporting=self.reporting._replace(last_day=None))

    def without_missing_ends(self) -> "CaseSeries":
        """Return the series without the missing counts at its start and end.

        If every count is missing, the series is returned unchanged.
        """
        known = np.flatnonzero(np.isfinite(self.counts)).tolist()
        return self.slice_periods(known[0], known[-1] + 1) if known else self

    @property
    def edge_ordinals(self) -> Integers:
        """Each period's first day, and then the day after the last period, as date ordinals."""
        return self.starts[0].toordinal() + np.array(self.edges)

    @property
    def edges(self) -> list[int]:
        """The periods' boundaries, in days since the first period began.

        There is one for each period's start, and one more for the end of the last.
        """
        bounds = [*self.starts, next_period_start(self.starts[-1], self.period)]
        return [(bound - bounds[0]).days for bound in bounds]

    @property
    def last_day(self) -> Date:
        """The last day that the series covers, which may be before its last period ends."""
        return self.reporting.last_day or Date.fromordinal(int(self.edge_ordinals[-1]) - 1)

    @property
    def counts(self) -> Floats:
        """The count of each period as an array of floats, with NaN where it is missing."""
        return np.array(self.cases, float)

    @property
    def total(self) -> float:
        """The sum of the counts that are not missing."""
        return sum(count or 0 for count in self.cases)

    def to_json(self) -> dict[str, Any]:
        """Return the starts, counts, period and warnings, as the `cases` command prints them."""
        return {
            "start": [start.isoformat() for start in self.starts],
            "cases": [int(n) if n is not None and n % 1 == 0 else n for n in self.cases],
            "period": self.period,
            "warnings": [*map(str, self.warnings)],
        }


def parse_user_entered_date(text: str, field_name: str) -> Date | None:
    """Return the date that the user typed, or None if the text is empty.

    Raises InputError, whose sentence starts with `field_name`, if the text is not a date.
    """
    if not text.strip():
        return None
    stamp = parse_date_week_or_month(text.strip())
    if stamp and stamp.kind == "date":
        with suppress(ValueError):
            return Date(stamp.year or 0, stamp.first_number, stamp.second_number)
    raise InputError(
        msg(
            "{what} must be written like 2023-01-31, not {text}.",
            what=field_name,
            text=quote_value(text),
        )
    )


class SeriesWithReadErrors(NamedTuple):
    """A file's whole series, with the reason for each period whose count could not be read.

    `faults` holds those reasons, by the period's first day. Such a period raises an error only when
    a window of dates includes it.
    """

    series: CaseSeries
    faults: Mapping[Date, str] = {}

    def window(self, first_text: str = "", last_text: str = "") -> CaseSeries:
        """Return the periods that start between the two typed dates, which may each be empty.

        Both ends are included. Warnings are added for missing counts, and for an unreadable count
        outside the window. Raises InputError if a text is not a date, or if the window holds an
        unreadable count or no count at all.
        """
        whole, first = (
            self.series,
            parse_user_entered_date(first_text, msg("The window's from date")),
        )
        last = parse_user_entered_date(last_text, msg("The window's to date"))
        kept = [k for k, day in enumerate(whole.starts) if (first or day) <= day <= (last or day)]
        starts, cases = [whole.starts[k] for k in kept], [whole.cases[k] for k in kept]
        warnings = list(whole.warnings)
        if faulty := next((start for start in starts if start in self.faults), None):
            raise InputError(
                msg(
                    "{fault}; mend it, or choose a window (--from, --to) without the {period} of "
                    "{faulty}.",
                    fault=self.faults[faulty],
                    period=whole.period,
                    faulty=faulty,
                )
            )
        if self.faults:
            fault = next(iter(self.faults.values()))
            warnings.append(msg("Outside the window, and so ignored: {fault}.", fault=fault))
        if all(count is None for count in cases):
            raise InputError(
                msg(
                    "No count lies in the window from {first} to {last}; the file's periods start "
                    "from {earliest} to {latest}.",
                    first=first or msg("the start"),
                    last=last or msg("the end"),
                    earliest=whole.starts[0],
                    latest=whole.starts[-1],
                )
            )
        if missing := [start for start, count in zip(starts, cases, strict=True) if count is None]:
            warnings.append(
                plural(
                    len(missing),
                    "{count:,} {period} is missing and stays missing, not zero: {dates}.",
                    "{count:,} {period}s are missing and stay missing, not zero: {dates}.",
                    period=whole.period,
                    dates=abbreviated_list_in_words(missing),
                )
            )
        return whole.slice_periods(kept[0], kept[-1] + 1)._replace(
            warnings=warnings, whole=whole if len(kept) < len(whole.starts) else None
        )
