"""A file's series as it is kept in the browser: the counts, and nothing else of the file."""

import datetime
from typing import Self

from pydantic import Field

from models.cases.calendar import Date, Period, next_start
from models.cases.series import CaseSeries, Reading
from models.core.shapes import Shape, WholeNumber
from models.errors import InputError

MOST_PERIODS = 40_000


class KeptCases(Shape):
    source: str = Field(max_length=2000, description="text")
    place: str = Field("", max_length=2000, description="text")
    period: Period
    first: str = Field(description="a date")
    counts: list[float | None] = Field(
        min_length=1, max_length=MOST_PERIODS, description="a list of counts"
    )
    # By position, the days by which a period starts later than the one before it implies.
    shifts: dict[str, WholeNumber] = Field({}, description="an object of whole numbers")
    warnings: list[str] = Field([], max_length=200, description="a list of sentences")
    faults: dict[str, str] = Field({}, description="an object of sentences, by date")

    @classmethod
    def of(cls, reading: Reading, source: str, place: str = "") -> Self:
        starts, cases, period, warnings, _ = reading.series
        late = (
            (k, (starts[k] - next_start(starts[k - 1], period)).days) for k in range(1, len(starts))
        )
        return cls(
            source=source[:2000],
            place=place[:2000],
            period=period,
            first=starts[0].isoformat(),
            counts=cases,
            shifts={str(place): days for place, days in late if days},
            warnings=warnings[:200],
            faults={start.isoformat(): fault for start, fault in reading.faults.items()},
        )

    def reading(self) -> Reading:
        try:
            starts = [Date.fromisoformat(self.first)]
            for place in range(1, len(self.counts)):
                shift = datetime.timedelta(self.shifts.get(str(place), 0))
                starts.append(next_start(starts[-1], self.period) + shift)
            faults = {Date.fromisoformat(start): fault for start, fault in self.faults.items()}
            if starts != sorted(set(starts)) or any(count < 0 for count in self.counts if count):
                raise ValueError(starts)
        except (ValueError, OverflowError):
            raise InputError("The kept case counts are damaged; choose the file again.") from None
        return Reading(CaseSeries(starts, self.counts, self.period, self.warnings), faults)
