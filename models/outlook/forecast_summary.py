"""The part of a forecast that the browser stores.

With it, the page can change the endemic channel's settings without computing a new forecast.
"""

import hashlib
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from models.core.schemas import Schema
from models.language.stored import StoredText
from models.levels import QUANTILE_LEVELS
from models.outlook import Outlook, OutlookOptions, remarks
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD
from models.outlook.zone_and_trend import Situation
from solvers.system import Floats

_QuantileRow = Annotated[
    list[float], Field(min_length=len(QUANTILE_LEVELS), max_length=len(QUANTILE_LEVELS))
]


def _hash_forecast_inputs(situation: Situation, options: OutlookOptions) -> str:
    """Return a short hash of everything that the forecast depends on."""
    series, nowcast = situation.series, situation.nowcast and situation.nowcast.to_json()
    counts = (series.starts, series.cases, nowcast)
    inputs = (*counts, situation.population, options.population, options.model)
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]


class ForecastSummary(Schema):
    """A forecast's quantiles, with its track record as sentences and scores."""

    # A hash of the inputs that the forecast was made from.
    key: str
    # The quantiles in cases, with one row for each horizon.
    rows: list[_QuantileRow]
    verdict: list[StoredText]
    # The sentences of the verdict that say how often the intervals held the count.
    held: list[StoredText]
    # The sentences about horizons at which the forecast did not beat the baseline.
    failures: list[StoredText]
    # The fields of each forecast skill: first for single horizons, then for groups of horizons.
    skills: list[list[float | None]]
    is_pooled: bool = False

    @classmethod
    def from_outlook(cls, outlook: Outlook) -> Self:
        """Return an outlook's summary: its quantiles, and its track record as text and scores."""
        series, record = outlook.situation.series, outlook.record
        return cls(
            key=_hash_forecast_inputs(outlook.situation, outlook.options),
            rows=outlook.quantiles.tolist(),
            verdict=remarks.track_record_sentences(record, series),
            held=remarks.interval_coverage_sentences(record, series),
            failures=remarks.baseline_not_beaten_sentences(record, series.period),
            skills=[list(skill) for skill in (*record.skill_by_horizon, *record.skills)],
            is_pooled=outlook.is_pooled,
        )

    @property
    def quantiles(self) -> Floats:
        return np.array(self.rows)

    def was_made_from(self, situation: Situation, options: OutlookOptions) -> bool:
        """Return True if this forecast came from the same counts, nowcast, population and model.

        The endemic channel's settings are not compared, as the forecast does not depend on them.
        """
        fits = len(self.rows) == FORECAST_SETTINGS_BY_PERIOD[situation.series.period].ahead
        return fits and self.key == _hash_forecast_inputs(situation, options)
