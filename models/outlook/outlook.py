"""A whole outlook: the situation, the forecast and its track record."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date
from models.cases.time.dating import WEEKS
from models.catalogue import MODELS
from models.errors import InputError, unknown_name
from models.levels import LEVELS, plain_numbers
from models.nowcast import Lateness, with_nowcast
from models.nowcast.as_of import own_end
from models.nowcast.nowcast import by_week_or_month
from models.nowcast.sentences import nowcast_warnings
from models.outlook.channel import METHODS, ChannelSettings, Method, year_and_number
from models.outlook.forecast import (
    calibration_of,
    ensemble,
    model_forecasts,
    past_outlooks,
    quantiles_at,
)
from models.outlook.late_forecast import forecast_from_nowcast, replay
from models.outlook.periods import CADENCES, History, periods_used, starts_ahead
from models.outlook.quantiles import YEARS_REMEMBERED, Calibration
from models.outlook.track_record import TrackRecord, as_it_stood
from models.outlook.transmission import TransmissionMember
from models.outlook.zone_and_trend import Situation, situation_of
from models.planning.population import LARGEST_POPULATION, SMALLEST_POPULATION
from models.runs.batch import Progress, no_progress
from solvers.system import Floats

_UNMODELLED = "The model has no solution for these counts, so the regression alone forecasts."


class OutlookOptions(NamedTuple):
    population: float | None = None
    model: str = "carriers"
    drop_last: int = 0  # weeks or months at the end to leave out
    channel: Method = "quartiles"
    epidemic_years: Collection[int] = ()  # which the channel leaves out
    weeks: str = "sunday"  # or "iso": the weeks to which daily counts are summed
    as_of: Date | None = None  # the day of the export; by default today
    delay: str = ""  # "usual" or "none"; by default the best that the counts allow
    read_on: Date | None = None  # which stands for today

    @property
    def lateness(self) -> Lateness:
        return Lateness(self.as_of, self.delay, self.read_on)


class Outlook(NamedTuple):
    situation: Situation
    options: OutlookOptions
    quantiles: Floats  # by horizon and level
    record: TrackRecord
    is_modelled: bool  # False if the model has no solution

    @property
    def warnings(self) -> list[str]:
        situation, series = self.situation, self.situation.series
        late = f"If they are late, give the day of the export, such as --as-of {own_end(series)}."
        found = [
            *nowcast_warnings(situation.nowcast, series.period),
            f"{situation.incomplete_words} {late}" if situation.incomplete else None,
            situation.record_words,
            *self.record.failures(series.period),
            situation.limit_words,
            None if self.is_modelled else _UNMODELLED,
        ]
        return [*filter(None, found), *series.warnings]

    def to_json(self) -> dict[str, Any]:
        series, nowcast = self.situation.series, self.situation.nowcast
        return {
            "as_of": series.starts[-1].isoformat(),
            "period": series.period,
            "start": [each.isoformat() for each in starts_ahead(series.starts[-1], series.period)],
            "levels": LEVELS.tolist(),
            "quantiles": plain_numbers(self.quantiles),
            "nowcast": nowcast and nowcast.to_json(),
            "trend": self.situation.complete.trend,
            "track_record": self.record.to_json(series),
            "channel": self.situation.channel_json(self.quantiles),
            "warnings": self.warnings,
        }


def _check(options: OutlookOptions, series: CaseSeries) -> None:
    for field, known in (("model", MODELS), ("channel", METHODS)):
        if getattr(options, field) not in known:
            raise unknown_name(field, getattr(options, field), known)
    first, last = (year_and_number(series.starts[end], series.period)[0] for end in (0, -1))
    for year in options.epidemic_years:
        if not first <= year <= last:
            raise InputError(
                f"An epidemic year (--epidemic-year) must be from {first} to {last}, not {year}."
            )
    if options.population is None:
        return
    if not SMALLEST_POPULATION <= options.population <= LARGEST_POPULATION:
        raise InputError(
            f"The population must be from {SMALLEST_POPULATION} to 10 billion, not "
            f"{options.population:,.10g}."
        )
    if (most := np.nanmax(series.counts)) > options.population:
        raise InputError(
            f"One {series.period} has {most:,.0f} cases, more than the population of "
            f"{options.population:,.0f}; correct the population, or leave it out."
        )


def _population(series: CaseSeries, options: OutlookOptions) -> float | None:
    """The plan's, or else the file's, unless that is too small to be a number of people."""
    own = series.population or 0
    is_credible = own >= max(SMALLEST_POPULATION, np.nanmax(series.counts))
    return options.population or (own if is_credible else None)


def situation_for(
    series: CaseSeries, options: OutlookOptions, settings: ChannelSettings | None = None
) -> Situation:
    """Return where the series stands, which needs no model. Raises InputError."""
    if options.weeks not in WEEKS:
        raise unknown_name("weeks", options.weeks, WEEKS)
    coarse = by_week_or_month(series, WEEKS[options.weeks])
    known, nowcast = with_nowcast(coarse, options.lateness)
    # Only a nowcast can use a part of a period. `drop_last` counts it if the reader lists it.
    drops_part = series.period == "day" if options.drop_last else nowcast is None
    if known.reporting.last_day and drops_part and len(known.starts) > 1:
        said = f"The {known.period} from {known.starts[-1]} is unfinished, and was left out."
        known = known.part(0, len(known.starts) - 1)._replace(warnings=[*known.warnings, said])
    used = periods_used(known, options.drop_last)
    _check(options, used)
    population, nowcast = _population(used, options), nowcast and nowcast.until(used.starts[-1])
    if nowcast and population:
        nowcast = nowcast._replace(quantiles=np.minimum(nowcast.quantiles, population))
    settings = settings or ChannelSettings(options.channel, options.epidemic_years)
    return situation_of(used, settings, nowcast, population)


class _Forecaster(NamedTuple):
    history: History
    member: TransmissionMember
    calibration: Calibration
    is_modelled: bool
    quantiles: Floats  # from the last period


def _forecaster(
    situation: Situation, options: OutlookOptions, first: int, progress: Progress
) -> _Forecaster:
    """The model is run from the periods from index `first` on."""
    history = History.of(situation.series)._replace(counts=situation.counts)
    member = TransmissionMember(history, options.model, options.population)
    modelled = model_forecasts(history, member, progress, first)
    calibration = calibration_of(history, ensemble(history, modelled))
    if situation.nowcast:
        quantiles = forecast_from_nowcast(history, situation.nowcast, member, calibration)
    else:
        quantiles = quantiles_at(history, calibration, len(modelled) - 1)
    quantiles = np.minimum(quantiles, situation.population or np.inf)
    return _Forecaster(
        history, member, calibration, bool(np.isfinite(modelled[-1]).all()), quantiles
    )


def forecast_alone(
    series: CaseSeries, options: OutlookOptions, progress: Progress = no_progress
) -> tuple[Situation, Floats]:
    """Return the situation and the quantiles of `make_outlook`, sooner. Raises InputError."""
    situation = situation_for(series, options)
    cadence = CADENCES[situation.series.period]
    first = len(situation.counts) - YEARS_REMEMBERED * cadence.per_year - cadence.ahead
    return situation, _forecaster(situation, options, first, progress).quantiles


def make_outlook(
    series: CaseSeries, options: OutlookOptions | None = None, progress: Progress = no_progress
) -> Outlook:
    """Return the situation, the forecast and its track record. Raises InputError."""
    options = options or OutlookOptions()
    situation = situation_for(series, options)
    history, member, calibration, is_modelled, quantiles = _forecaster(
        situation, options, 0, progress
    )
    nowcast, most = situation.nowcast, situation.population or np.inf
    unsettled = nowcast.unsettled if nowcast else 0
    record = past_outlooks(history, calibration, unsettled, most)
    if nowcast:
        last = len(history.counts) - unsettled - 2
        origins, past = replay(situation.series, nowcast, last, member, calibration)
        stood = as_it_stood(history.settled(unsettled), origins, np.minimum(past, most))
        record = record._replace(as_it_stood=stood)
    return Outlook(situation, options, quantiles, record, is_modelled)
