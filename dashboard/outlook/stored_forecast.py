"""A job's forecast as the browser holds it, so that the channel can change without another job."""

import hashlib
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from dashboard.outlook.settings import outlook_options
from dashboard.ui.workspace import Option, Visit
from models.core.schemas import Schema
from models.levels import LEVELS
from models.outlook import Outlook, OutlookOptions
from models.outlook.periods import CADENCES
from models.outlook.zone_and_trend import Situation
from solvers.system import Floats

FORECAST = Option("session.forecast")
_Row = Annotated[list[float], Field(min_length=len(LEVELS), max_length=len(LEVELS))]


def _key(situation: Situation, options: OutlookOptions) -> str:
    series, nowcast = situation.series, situation.nowcast and situation.nowcast.to_json()
    inputs = (
        series.starts,
        series.cases,
        nowcast,
        situation.population,
        options.population,
        options.model,
    )
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


class StoredForecast(Schema):
    key: str  # of all that it was made from
    rows: list[_Row]
    verdict: list[str]
    held: list[str]  # the part of it on how often the range held
    failures: list[str]
    skills: list[list[float | None]]  # the fields of each Skill

    @classmethod
    def of(cls, outlook: Outlook) -> Self:
        series, record = outlook.situation.series, outlook.record
        return cls(
            key=_key(outlook.situation, outlook.options),
            rows=outlook.quantiles.tolist(),
            verdict=record.verdict(series),
            held=record.held(series),
            failures=record.failures(series.period),
            skills=[list(skill) for skill in (*record.by_horizon, *record.skills)],
        )

    @property
    def quantiles(self) -> Floats:
        return np.array(self.rows)


def stored_forecast(visit: Visit, situation: Situation) -> StoredForecast | None:
    """None until the job for this very series and these settings has ended."""
    if (given := visit.get(FORECAST)) is None:
        return None
    kept = StoredForecast.read(given)
    fits = len(kept.rows) == CADENCES[situation.series.period].ahead
    return kept if fits and kept.key == _key(situation, outlook_options(visit)) else None
