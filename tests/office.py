"""A simulated surveillance office, which exports its cases each week and knows the truth."""

import datetime
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from epiweeks import Week

from tests.case_files import as_text

DAY = datetime.timedelta(1)
DISTRICTS = ("Alto", "Bajo", "Centro", "Delta")
STYLES = ("full", "year", "last 90 days", "new rows", "district")
SHAPES = ("rows", "rows without entry dates", "table", "table by entry date")


@cache
def _week(day, weeks):
    """The week's year, number and first day."""
    week = Week.fromdate(day, "iso" if weeks == "iso" else "cdc")
    return week.year, week.week, week.startdate()


class Case(NamedTuple):
    district: str
    onset: datetime.date
    entered: datetime.date
    discarded: datetime.date

    @property
    def notified(self):
        return self.onset + (self.entered - self.onset).days // 2 * DAY


class Export(NamedTuple):
    name: str
    style: str
    day: datetime.date
    covered: frozenset  # the numbers of the cases that it speaks for, listed or discarded
    listed: frozenset
    typo: tuple | None  # the district and the week whose count is ten times too high
    content: bytes


@dataclass
class Office:
    seed: int
    new_year: int  # the year that begins during its exports
    styles: tuple = ("full",)  # of which each week's export has one
    shape: str = "rows"
    weeks: str = "sunday"
    by_calendar_year: bool = False
    size: float = 1.0  # cases a day in the smallest district, at the season's mean
    history_days: int = 200
    rounds: int = 12
    year_of: str = "entered"  # the date that cuts its yearly files; no file shows "notified"

    @classmethod
    def random(cls, seed, **given):
        rng = np.random.default_rng([seed, 1])
        drawn = {
            "new_year": 2024 + seed % 10,
            "styles": (STYLES[rng.integers(len(STYLES))],),
            "shape": SHAPES[rng.integers(len(SHAPES))],
            "weeks": ("sunday", "iso")[rng.integers(2)],
            "by_calendar_year": bool(rng.integers(2)),
            "size": (0.5, 1.5, 4.0)[rng.integers(3)],
        }
        if (drawn | given)["styles"] == ("year",):
            drawn["history_days"] = (200, 600, 950)[rng.integers(3)]
            drawn["year_of"] = ("entered", "notified")[rng.integers(2)]
            # Over a whole year, one row would hold the first days of January and the last week.
            drawn["by_calendar_year"] &= drawn["history_days"] == 200
        return cls(seed, **drawn | given)

    def __post_init__(self):
        self.rng = rng = np.random.default_rng([self.seed, 2])
        first_export = datetime.date(self.new_year - 1, 11, 18) + int(rng.integers(14)) * DAY
        self.days = [first_export + 7 * k * DAY for k in range(self.rounds)]
        self.cases, phase = [], rng.uniform(0, 2 * np.pi)
        for ago in range(-self.history_days, 7 * self.rounds):
            onset, level = first_export + ago * DAY, np.exp(0.7 * np.sin(ago / 58 + phase))
            for district, share in zip(DISTRICTS, (4, 2, 1.5, 1), strict=True):
                for _ in range(rng.poisson(self.size * share * level)):
                    entered = onset + int(rng.gamma(1.5, 4)) * DAY
                    gone = entered + int(rng.integers(3, 45)) * DAY
                    discarded = gone if rng.random() < 0.04 else datetime.date.max
                    self.cases.append(Case(district, onset, entered, discarded))

    @property
    def has_entry_dates(self):
        return self.shape in ("rows", "table by entry date")

    @property
    def choices(self):
        """The answers about its files, as `Choices` takes them."""
        found = {"weeks": self.weeks, "period": "week", "where": {"district": ["*"]}}
        if self.shape.startswith("rows"):
            found |= {"count_rows": True, "time": ["onset"]}
        else:
            found |= {"time": ["year", "week"], "absent": "zero", "counts": "new"}
        return found | ({"report_date": "entered"} if self.has_entry_dates else {})

    def week_of(self, day):
        return _week(day, self.weeks)[2]

    def cell_of(self, case):
        return case.district, self.week_of(case.onset)

    def _content(self, cases, typo):
        if self.shape.startswith("rows"):
            width = 3 if self.has_entry_dates else 2
            return as_text([("district", "onset", "entered")[:width], *(c[:width] for c in cases)])
        cells = Counter()
        for case in sorted(cases, key=lambda case: case[:3]):
            year, week, _ = _week(case.onset, self.weeks)
            year = case.onset.year if self.by_calendar_year else year
            entered = (case.entered,) if self.has_entry_dates else ()
            times = 10 if typo == self.cell_of(case) else 1
            cells[(case.district, year, week, *entered)] += times
        header = ("district", "year", "week", *(["entered"] if self.has_entry_dates else []))
        return as_text([(*header, "cases"), *((*cell, n) for cell, n in cells.items())])

    def _export(self, style, day, part, covers):
        covered = [k for k, c in enumerate(self.cases) if c.entered <= day and covers(c)]
        listed = [k for k in covered if self.cases[k].discarded > day]
        # No file shows that a case outside the span of its rows was discarded.
        shown = [self.cases[k] for k in listed] or self.cases
        weeks, entries = [self.cell_of(c)[1] for c in shown], [c.entered for c in shown]
        first = min(c.onset for c in shown) if self.shape.startswith("rows") else min(weeks)
        last, entered = max(weeks) + 6 * DAY, (min(entries), max(entries))
        covered = [
            k
            for k in covered
            if first <= (case := self.cases[k]).onset <= last
            and (entered[0] <= case.entered <= entered[1] or not self.has_entry_dates)
        ]
        typo = None
        if self.shape == "table" and style != "new rows" and self.rng.random() < 0.2 and listed:
            case = self.cases[listed[-1 - self.rng.integers(min(len(listed), 60))]]
            typo = self.cell_of(case)
        content = self._content([self.cases[k] for k in listed], typo)
        name = f"{style} {part} {day}.csv".replace("  ", " ")
        return Export(name, style, day, frozenset(covered), frozenset(listed), typo, content)

    def exports_on(self, index):
        """The files of one week. The first week's is mostly a full export."""
        day, style = self.days[index], self.styles[self.rng.integers(len(self.styles))]
        if style == "year":
            since = self.days[index - 1] if index else self.cases[0].onset
            years = range(since.year, day.year + 1)
            parts = {y: lambda c, y=y: getattr(c, self.year_of).year == y for y in years}
        elif style == "full" or (index == 0 and (style != "last 90 days" or self.seed % 3)):
            style, parts = "full", {"": lambda c: True}
        elif style == "last 90 days":
            parts = {"": lambda c: c[1 + self.seed % 2] > day - 90 * DAY}
        elif style == "new rows":
            parts = {"": lambda c: c.entered > day - 7 * DAY}
        else:
            parts = {name: lambda c, name=name: c.district == name for name in DISTRICTS}
        found = [self._export(style, day, part, covers) for part, covers in parts.items()]
        return [each for each in found if each.listed]

    def exports(self):
        return [each for index in range(self.rounds) for each in self.exports_on(index)]

    def _cut_weeks(self, export):
        """The weeks of which the export has some cases, and cannot show which."""
        shows_cut = self.has_entry_dates and (export.style == "year" or self.seed % 2)
        is_window = export.style == "last 90 days"
        if shows_cut or not (is_window or (export.style == "year" and len(self.styles) > 1)):
            return set()
        left_out = (
            c
            for k, c in enumerate(self.cases)
            if c.entered <= export.day and k not in export.covered
        )
        weeks = {self.cell_of(case)[1] for case in left_out if case.discarded > export.day}
        # Just past a cut, a discard looks like a case that was notified before it.
        return {week + days * DAY for week in weeks for days in (0, 7, 14, 21)}

    def truth(self, exports):
        """The counts by district and week, of each case as the newest export of it has it.

        Also, for each of these, how many changes came only in files that cut through its week.
        """
        weights, unseen = {}, {}
        for export in sorted(exports, key=lambda each: each.day):
            cut = self._cut_weeks(export)
            for k in export.covered:
                cell = self.cell_of(self.cases[k])
                weight = (k in export.listed) * (10 if cell == export.typo else 1)
                change = abs(weight - weights.get(k, 0))
                unseen[k] = unseen.get(k, 0) + change if cell[1] in cut else 0
                weights[k] = weight
        counts, margins = Counter(), Counter()
        for k, weight in weights.items():
            counts[self.cell_of(self.cases[k])] += weight
            margins[self.cell_of(self.cases[k])] += unseen[k]
        return +counts, +margins
