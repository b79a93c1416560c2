"""A whole outlook: the situation, the forecast and its track record."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.dating import WEEKS
from models.cases.summing import ends_partway
from models.catalogue import MODELS
from models.errors import InputError, unknown_name
from models.fitting.preparation import SMALLEST_POPULATION
from models.outlook.channel import METHODS, ChannelSettings, Method, year_and_number
from models.outlook.forecast import calibrated, ensemble, model_forecasts
from models.outlook.periods import History, periods_used, starts_ahead
from models.outlook.quantiles import LEVELS
from models.outlook.situation import Situation, situation_of
from models.outlook.track_record import TrackRecord, plain_numbers
from models.outlook.transmission import ModelState, TransmissionMember
from models.planning.population import LARGEST_POPULATION
from models.runs.batch import Progress, no_progress
from solvers.system import Floats


class OutlookPlan(NamedTuple):
    population: float | None = None
    model: str = "carriers"
    drop_last: int = 0  # weeks or months at the end to leave out
    channel: Method = "quartiles"
    epidemic_years: Collection[int] = ()  # which the channel leaves out
    weeks: str = "sunday"  # or "iso": the weeks to which daily counts are summed


class Outlook(NamedTuple):
    situation: Situation
    plan: OutlookPlan
    quantiles: Floats  # by horizon and level
    record: TrackRecord
    state: ModelState | None  # after the last complete period; None if the model has no solution

    @property
    def warnings(self) -> list[str]:
        situation, series = self.situation, self.situation.series
        dropped = self.plan.drop_last + situation.incomplete
        found = [
            f"{situation.incomplete_words} If they are late, use --drop-last {dropped}."
            * bool(situation.incomplete),
            situation.record_words,
            *self.record.failures(series.period),
            situation.limit_words,
            "The model has no solution for these counts, so the regression alone forecasts."
            * (self.state is None),
        ]
        return [*filter(None, found), *series.warnings]

    def to_json(self) -> dict[str, Any]:
        series = self.situation.series
        return {
            "as_of": series.starts[-1].isoformat(),
            "period": series.period,
            "start": [each.isoformat() for each in starts_ahead(series.starts[-1], series.period)],
            "levels": LEVELS.tolist(),
            "quantiles": plain_numbers(self.quantiles),
            "trend": self.situation.latest.trend,
            "track_record": self.record.to_json(series),
            "channel": self.situation.channel_json(self.quantiles),
            "warnings": self.warnings,
        }


def _check(plan: OutlookPlan, series: CaseSeries) -> None:
    for field, known in (("model", MODELS), ("channel", METHODS)):
        if getattr(plan, field) not in known:
            raise unknown_name(field, getattr(plan, field), known)
    first, last = (year_and_number(series.starts[end], series.period)[0] for end in (0, -1))
    for year in plan.epidemic_years:
        if not first <= year <= last:
            raise InputError(
                f"An epidemic year (--epidemic-year) must be from {first} to {last}, not {year}."
            )
    if plan.population is None:
        return
    if not SMALLEST_POPULATION <= plan.population <= LARGEST_POPULATION:
        raise InputError(
            f"The population must be from {SMALLEST_POPULATION} to 10 billion, not "
            f"{plan.population:,.10g}."
        )
    if (most := np.nanmax(series.counts)) > plan.population:
        raise InputError(
            f"One {series.period} has {most:,.0f} cases, more than the population of "
            f"{plan.population:,.0f}; correct the population, or leave it out."
        )


def planned_series(series: CaseSeries, plan: OutlookPlan) -> CaseSeries:
    """The periods that the plan uses. Raises InputError if it does not suit them."""
    if plan.weeks not in WEEKS:
        raise unknown_name("weeks", plan.weeks, WEEKS)
    series = periods_used(series, plan.drop_last, WEEKS[plan.weeks])
    _check(plan, series)
    return series


def make_outlook(
    series: CaseSeries, plan: OutlookPlan | None = None, progress: Progress = no_progress
) -> Outlook:
    """Raises InputError."""
    plan = plan or OutlookPlan()
    series = planned_series(series, plan)
    situation = situation_of(series, ChannelSettings(plan.channel, plan.epidemic_years))
    history = History.of(series)
    member = TransmissionMember(history, plan.model, plan.population)
    modelled = model_forecasts(history, member, progress)
    origin = series.starts.index(situation.complete.start)
    following = starts_ahead(situation.complete.start, series.period)[0].isoformat()
    state = member.state(origin, following) if np.isfinite(modelled[-1]).all() else None
    forecast = calibrated(history, ensemble(history, modelled), ends_partway(series))
    return Outlook(situation, plan, *forecast, state)
