"""A forecast in brief, as the browser holds it so that the channel can change without a new job."""

import hashlib
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from models.core.schemas import Schema
from models.language.stored import StoredText
from models.levels import LEVELS
from models.outlook import Outlook, OutlookOptions, remarks
from models.outlook.periods import CADENCES
from models.outlook.zone_and_trend import Situation
from solvers.system import Floats

_Row = Annotated[list[float], Field(min_length=len(LEVELS), max_length=len(LEVELS))]


def _key(situation: Situation, options: OutlookOptions) -> str:
    series, nowcast = situation.series, situation.nowcast and situation.nowcast.to_json()
    counts = (series.starts, series.cases, nowcast)
    inputs = (*counts, situation.population, options.population, options.model)
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


class ForecastSummary(Schema):
    key: str  # of all that it was made from
    rows: list[_Row]
    verdict: list[StoredText]
    held: list[StoredText]  # the part of it on how often the range held
    failures: list[StoredText]
    skills: list[list[float | None]]  # the fields of each Skill

    @classmethod
    def of(cls, outlook: Outlook) -> Self:
        """Return the outlook's quantiles, and its track record in sentences and scores."""
        series, record = outlook.situation.series, outlook.record
        return cls(
            key=_key(outlook.situation, outlook.options),
            rows=outlook.quantiles.tolist(),
            verdict=remarks.verdict_sentences(record, series),
            held=remarks.held_sentences(record, series),
            failures=remarks.failure_sentences(record, series.period),
            skills=[list(skill) for skill in (*record.by_horizon, *record.skills)],
        )

    @property
    def quantiles(self) -> Floats:
        return np.array(self.rows)

    def is_of(self, situation: Situation, options: OutlookOptions) -> bool:
        """Return whether it was made from this very series and these options."""
        fits = len(self.rows) == CADENCES[situation.series.period].ahead
        return fits and self.key == _key(situation, options)
