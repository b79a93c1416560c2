"""The stored form of a case series: its counts by period, without the rows of its file."""

import datetime
import math
import re
from itertools import pairwise
from operator import not_
from typing import Self

from pydantic import Field

from models.cases.joining.sources import SourcedCounts, SourceFile, translatable_source_label
from models.cases.places import ALL_PLACES_LABEL
from models.cases.questions import abbreviated_list_in_words
from models.cases.revisions import ExportDateRange, ReportingDetails
from models.cases.series import CaseSeries, PlaceAmongMany, SeriesWithReadErrors
from models.cases.stored.revisions import (
    DateOrdinalPair,
    StoredRevisions,
    decode_revisions,
    encode_revisions,
)
from models.cases.time.calendar import Date, Period, next_period_start
from models.core.schemas import Schema, WholeNumber
from models.errors import InputError
from models.language import msg
from models.language.stored import StoredText

MAX_STORED_PERIODS = 40_000
_MAX_STORED_FILES, _MAX_STORED_WARNINGS = 100, 200
# Format 2 has no `last_day`, so only this warning tells of a line list's unfinished last period.
_FORMAT_2_PARTIAL_PERIOD_PATTERN = re.compile(
    r"The last \w+, from (\S+), is only partly in the file \((\d+) day"
)


class StoredFile(Schema):
    """The name, range of dates, warnings and hash of one file that a stored series came from."""

    name: str = Field(max_length=2000, description=msg("text"))
    span: DateOrdinalPair = Field(description=msg("a pair of days"))
    warnings: list[StoredText] = Field(
        [], max_length=_MAX_STORED_WARNINGS, description=msg("a list of sentences")
    )
    digest: str = Field("", max_length=100, description=msg("text"))


class StoredCases(Schema):
    """A case series with its reporting history, as the browser and saved files store it."""

    source: str = Field(max_length=2000, description=msg("text"))
    place: str = Field("", max_length=2000, description=msg("text"))
    period: Period
    first: str = Field(description=msg("a date"))
    counts: list[float | None] = Field(
        min_length=1, max_length=MAX_STORED_PERIODS, description=msg("a list of counts")
    )
    # For each irregular period, by its index, how many days later than expected it starts.
    shifts: dict[str, WholeNumber] = Field({}, description=msg("an object of whole numbers"))
    warnings: list[StoredText] = Field(
        [], max_length=_MAX_STORED_WARNINGS, description=msg("a list of sentences")
    )
    faults: dict[str, StoredText] = Field({}, description=msg("an object of sentences, by date"))
    # The rest came with format 3. The first four are those of `ReportingDetails`.
    of_cases: bool = Field(False, description=msg("true or false"))
    last_day: str = Field("", description=msg("a date"))
    history: StoredRevisions | None = Field(None, description=msg("an object"))
    gaps_are_zero: bool = Field(False, description=msg("true or false"))
    population: float | None = Field(None, gt=0, description=msg("a number above 0"))
    files: list[StoredFile] = Field(
        [], max_length=_MAX_STORED_FILES, description=msg("a list of files")
    )
    labels: dict[str, list[str]] = Field({}, description=msg("an object of lists of places"))
    # A hash of the newest file's columns.
    layout: str = Field("", max_length=100, description=msg("text"))
    read_on: str = Field("", description=msg("a date"))  # when the newest file was uploaded
    added: str = Field(
        "", description=msg("packed changes")
    )  # see `SourcedCounts.added`; since format 4
    # For a place among many, the cases of all of them in each period; see `PlaceAmongMany`.
    totals: list[float | None] = Field(
        [], max_length=MAX_STORED_PERIODS, description=msg("a list of counts"), exclude_if=not_
    )
    # The place's name in a table of populations or in the boundaries.
    label: str = Field("", max_length=2000, description=msg("text"), exclude_if=not_)

    @classmethod
    def from_series(cls, reading: SeriesWithReadErrors, source: str, place: str = "") -> Self:
        """Return the series in its stored form. Raises InputError if it has over 40,000 periods.

        `source` is the label of its origin, such as "the file cases.csv".
        """
        series = reading.series
        starts, period, reporting = series.starts, series.period, series.reporting
        late = enumerate(((b - next_period_start(a, period)).days for a, b in pairwise(starts)), 1)
        if len(starts) > MAX_STORED_PERIODS:
            raise InputError(
                msg(
                    "The counts span over {limit:,} {period}s; sum them to weeks.",
                    limit=MAX_STORED_PERIODS,
                    period=period,
                )
            )
        return cls(
            source=source[:2000],
            place=place[:2000],
            period=period,
            first=starts[0].isoformat(),
            counts=series.cases,
            shifts={str(place): days for place, days in late if days},
            warnings=series.warnings[:_MAX_STORED_WARNINGS],
            faults={start.isoformat(): fault for start, fault in reading.faults.items()},
            of_cases=reporting.of_cases,
            last_day=str(reporting.last_day or ""),
            history=reporting.revisions and StoredRevisions.from_revisions(reporting.revisions),
            gaps_are_zero=reporting.gaps_are_zero,
            population=series.population,
        )

    @classmethod
    def from_sourced_counts(cls, found: SourcedCounts, source: str, place: str = "") -> Self:
        """Return the total series in its stored form, with what is needed to join a later file.

        `source` is the label of its origin. Raises InputError if it has over 40,000 periods.
        """
        files = [
            StoredFile(
                name=name[:2000], span=[*span], warnings=said[:_MAX_STORED_WARNINGS], digest=digest
            )
            for name, span, said, digest in [
                *found.files[:-1][: _MAX_STORED_FILES - 1],
                found.files[-1],
            ]
        ]
        added = encode_revisions(found.added.for_place_range(0))
        more = {"files": files, "labels": dict(found.labels), "added": added}
        return cls.from_series(found.series_with_read_errors, source, place).model_copy(update=more)

    @property
    def files_in_words(self) -> str:
        """A phrase that names the file of the counts, and any older files joined to it."""
        older = list(dict.fromkeys(each.name for each in self.files))[1:]
        source = translatable_source_label(self.source)
        if not older:
            return source
        return msg(
            "{source}, joined with {older}",
            source=source,
            older=abbreviated_list_in_words(older, 3),
        )

    def _last_day_of_partial_period(self, last: Date) -> Date | None:
        """Return the last day in the file if it falls before the last period ends, or else None.

        `last` is that period's first day. Format 2 holds the day only in the text of a warning.
        """
        if self.last_day:
            return Date.fromisoformat(self.last_day)
        for part in filter(
            None, map(_FORMAT_2_PARTIAL_PERIOD_PATTERN.search, () if self.files else self.warnings)
        ):
            if part[1] == last.isoformat():
                return last + datetime.timedelta(int(part[2]) - 1)
        return None

    def decoded(self) -> SeriesWithReadErrors:
        """Return the decoded series, with the reason for each count that could not be read.

        Raises InputError if the stored data is damaged.
        """
        try:
            starts = [Date.fromisoformat(self.first)]
            for place in range(1, len(self.counts)):
                shift = datetime.timedelta(self.shifts.get(str(place), 0))
                starts.append(next_period_start(starts[-1], self.period) + shift)
            faults = {Date.fromisoformat(start): fault for start, fault in self.faults.items()}
            if starts != sorted(set(starts)) or any(count < 0 for count in self.counts if count):
                raise ValueError(starts)
            last_day = self._last_day_of_partial_period(starts[-1])
        except (ValueError, OverflowError):
            raise InputError(
                msg("The kept case counts are damaged; choose the file again.")
            ) from None
        revisions = self.history.decoded() if self.history else None
        reporting = ReportingDetails(self.of_cases, last_day, revisions, self.gaps_are_zero)
        series = CaseSeries(starts, self.counts, self.period, self.warnings)
        totals = {
            s: math.nan if n is None else n for s, n in zip(starts, self.totals, strict=False)
        }
        among = PlaceAmongMany(totals, self.place in ("", ALL_PLACES_LABEL)) if totals else None
        return SeriesWithReadErrors(
            series._replace(reporting=reporting, population=self.population, among=among), faults
        )

    def decoded_for_joining(self) -> SourcedCounts:
        """Return the decoded series, in the form to which a new file can be joined."""
        reading = self.model_copy(update={"totals": []}).decoded()  # joining outdates the totals
        found = SourcedCounts.from_file(msg("the series in use"), reading)
        files = [
            SourceFile(f.name, ExportDateRange(*f.span), f.warnings, f.digest) for f in self.files
        ]
        found = found._replace(files=files or found.files, added=decode_revisions([self.added]))
        return found._replace(labels=self.labels).with_chosen_place_label(self.place)
