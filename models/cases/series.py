"""A series of case counts, and the window that is cut from it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from models.cases.questions import some_of
from models.cases.revisions import Reporting
from models.cases.time.calendar import Date, Period, next_start
from models.cases.vocabulary.cells import stamp_of
from models.errors import InputError, shown
from models.language import msg, plural
from solvers.system import Floats, Integers


class CaseSeries(NamedTuple):
    starts: list[Date]
    cases: list[float | None]  # None where the count is missing
    period: Period
    warnings: list[str]
    whole: "CaseSeries | None" = None  # all that the file holds, where this is a window on it
    reporting: Reporting = Reporting()
    population: float | None = None  # where a column of the file gives it

    def with_counts(self, starts: list[Date], counts: Floats) -> "CaseSeries":
        """Return the series with these periods and counts, in which NaN is a missing one."""
        cases = [None if math.isnan(count) else count for count in counts.tolist()]
        return self._replace(starts=starts, cases=cases)

    def part(self, first: int, end: int) -> "CaseSeries":
        """Return the periods from index `first` up to `end`."""
        cut = self._replace(starts=self.starts[first:end], cases=self.cases[first:end])
        if end >= len(self.starts):
            return cut
        return cut._replace(reporting=self.reporting._replace(last_day=None))

    def trimmed(self) -> "CaseSeries":
        """Return the periods from the first count to the last, or all if there is none."""
        known = np.flatnonzero(np.isfinite(self.counts)).tolist()
        return self.part(known[0], known[-1] + 1) if known else self

    @property
    def ordinals(self) -> Integers:
        """Each period's first day, and the day after the last one."""
        return self.starts[0].toordinal() + np.array(self.edges)

    @property
    def edges(self) -> list[int]:
        """Days from the first start to each period's start, and to the last one's end."""
        bounds = [*self.starts, next_start(self.starts[-1], self.period)]
        return [(bound - bounds[0]).days for bound in bounds]

    @property
    def last_day(self) -> Date:
        """The last day that it covers."""
        return self.reporting.last_day or Date.fromordinal(int(self.ordinals[-1]) - 1)

    @property
    def counts(self) -> Floats:
        """NaN where the count is missing."""
        return np.array(self.cases, float)

    @property
    def total(self) -> float:
        return sum(count or 0 for count in self.cases)

    def to_json(self) -> dict[str, Any]:
        """Return the starts, counts, period and warnings, as the `cases` command prints them."""
        return {
            "start": [start.isoformat() for start in self.starts],
            "cases": [int(n) if n is not None and n % 1 == 0 else n for n in self.cases],
            "period": self.period,
            "warnings": [*map(str, self.warnings)],
        }


def typed_date(text: str, what: str) -> Date | None:
    """Return None for empty text. Raises InputError, whose sentence starts with `what`."""
    if not text.strip():
        return None
    stamp = stamp_of(text.strip())
    if stamp and stamp.kind == "date":
        with suppress(ValueError):
            return Date(stamp.year or 0, stamp.first, stamp.second)
    raise InputError(
        msg("{what} must be written like 2023-01-31, not {text}.", what=what, text=shown(text))
    )


class Reading(NamedTuple):
    """All that a file holds of one series. A faulty period stops only a window that takes it in."""

    series: CaseSeries
    faults: Mapping[Date, str] = {}

    def window(self, first_text: str = "", last_text: str = "") -> CaseSeries:
        """Return the periods that start within it. Raises InputError."""
        whole, first = self.series, typed_date(first_text, msg("The window's from date"))
        last = typed_date(last_text, msg("The window's to date"))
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
                    dates=some_of(missing),
                )
            )
        return whole.part(kept[0], kept[-1] + 1)._replace(
            warnings=warnings, whole=whole if len(kept) < len(whole.starts) else None
        )
