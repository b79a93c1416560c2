"""Computes an outlook from a case series.

`assess_situation` sums the series to weeks or months, nowcasts it, and compares it with the endemic
channel. `make_outlook` adds the forecast and its track record. The modules `headline` and `remarks`
put the results in words.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import START_WEEKDAY_BY_WEEK_SYSTEM, Date
from models.errors import unknown_name_error
from models.language import join_sentences, msg
from models.levels import QUANTILE_LEVELS, array_to_json_list
from models.nowcast import Lateness, rewind_and_nowcast
from models.nowcast.as_of import earliest_possible_export_date
from models.nowcast.nowcast import sum_to_weeks_if_daily
from models.nowcast.sentences import nowcast_warnings
from models.outlook import forecast, remarks
from models.outlook.channel import ChannelSettings
from models.outlook.late_forecast import (
    forecast_as_it_stood,
    forecast_from_nowcast,
    replay_past_forecasts,
)
from models.outlook.options import OutlookOptions, check_outlook_options
from models.outlook.periods import (
    FORECAST_SETTINGS_BY_PERIOD,
    CountHistory,
    forecast_period_starts,
    prepare_series_for_forecast,
    shares_pooled_forecast,
)
from models.outlook.pooled_forecast import PlacePool, is_row_of_counts
from models.outlook.quantiles import MAX_CALIBRATION_YEARS
from models.outlook.track_record import TrackRecord, score_replayed_forecasts
from models.outlook.transmission import TransmissionForecaster
from models.outlook.zone_and_trend import Situation, assess_zone_and_trend
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.population import MIN_POPULATION_FOR_CASE_COUNTS
from solvers.system import Floats

# Each replay of a place among many goes through the whole table again.
_COUNTS_TO_REPLAY_AMONG_MANY = 300_000
_MODEL_UNSOLVED_WARNING = msg(
    "The model has no solution for these counts, so the regression alone forecasts."
)


class Outlook(NamedTuple):
    """A series' current situation, its forecast, and that forecast's track record."""

    situation: Situation
    options: OutlookOptions
    # The forecast in cases, with shape (horizon, quantile level).
    quantiles: Floats
    record: TrackRecord
    # False if the model has no solution, so that the regression forecasts alone.
    uses_transmission_model: bool
    # True if the forecast is the one that all the places of its file share.
    is_pooled: bool = False

    @property
    def warnings(self) -> list[str]:
        situation, series = self.situation, self.situation.series
        late = msg(
            "If they are late, give the day of the export, such as --as-of {day}.",
            day=earliest_possible_export_date(series).isoformat(),
        )
        found = [
            *nowcast_warnings(situation.nowcast, series.period),
            join_sentences(remarks.incomplete_counts_warning(situation), late)
            if situation.incomplete
            else None,
            remarks.unprecedented_count_warning(situation),
            *remarks.baseline_not_beaten_sentences(self.record, series.period),
            remarks.short_series_warning(situation),
            None if self.uses_transmission_model or self.is_pooled else _MODEL_UNSOLVED_WARNING,
        ]
        return [*filter(None, found), *series.warnings]

    def to_json(self) -> dict[str, Any]:
        """Return the outlook as the `outlook` command prints it."""
        series, nowcast = self.situation.series, self.situation.nowcast
        return {
            "as_of": series.starts[-1].isoformat(),
            "period": series.period,
            "start": [
                each.isoformat()
                for each in forecast_period_starts(series.starts[-1], series.period)
            ],
            "levels": QUANTILE_LEVELS.tolist(),
            "quantiles": array_to_json_list(self.quantiles),
            "nowcast": nowcast and nowcast.to_json(),
            "trend": self.situation.complete.trend,
            "track_record": self.record.to_json(series)
            | {"verdict": [*map(str, remarks.track_record_sentences(self.record, series))]},
            "channel": self.situation.channel_json(self.quantiles),
            "warnings": [*map(str, self.warnings)],
        }


def _given_or_plausible_file_population(
    series: CaseSeries, options: OutlookOptions
) -> float | None:
    """Return the population from the options, or else the file's, or None if neither serves.

    The file's population is ignored if it is under 100 or under the largest count.
    """
    own = series.population or 0
    is_credible = own >= max(MIN_POPULATION_FOR_CASE_COUNTS, np.nanmax(series.counts))
    return options.population or (own if is_credible else None)


def assess_situation(
    series: CaseSeries, options: OutlookOptions, settings: ChannelSettings | None = None
) -> Situation:
    """Return the series' nowcast, endemic-channel zone and trend, without running a model.

    Raises InputError if there are too few counts, or if an option does not suit them.
    """
    if options.weeks not in START_WEEKDAY_BY_WEEK_SYSTEM:
        raise unknown_name_error("weeks", options.weeks, START_WEEKDAY_BY_WEEK_SYSTEM)
    coarse = sum_to_weeks_if_daily(series, START_WEEKDAY_BY_WEEK_SYSTEM[options.weeks])
    known, nowcast = rewind_and_nowcast(coarse, options.lateness)
    # Only a nowcast can use a period that has not ended. `drop_last` counts such a period only if
    # the file reader lists it, which it does not for days summed to weeks.
    drops_part = series.period == "day" if options.drop_last else nowcast is None
    is_unfinished = bool(known.reporting.last_day and drops_part)
    if shares_pooled_forecast(known):  # a short total ends where its places do
        is_unfinished |= bool(nowcast and nowcast.last_period_incomplete and not options.drop_last)
    if is_unfinished and len(known.starts) > 1:
        said = msg(
            "The {period} from {start} is unfinished, and was left out.",
            period=known.period,
            start=known.starts[-1],
        )
        known = known.slice_periods(0, len(known.starts) - 1)._replace(
            warnings=[*known.warnings, said]
        )
    used = prepare_series_for_forecast(known, options.drop_last)
    check_outlook_options(options, used)
    population = _given_or_plausible_file_population(used, options)
    nowcast = nowcast and nowcast.truncated_at(used.starts[-1])
    if nowcast and population:
        nowcast = nowcast._replace(quantiles=np.minimum(nowcast.quantiles, population))
    settings = settings or ChannelSettings(options.channel, options.epidemic_years)
    return assess_zone_and_trend(used, settings, nowcast, population)


class _Forecast(NamedTuple):
    """The latest forecast, with the ways to make the past ones for its track record."""

    # The forecast from the last period, with shape (horizon, quantile level).
    quantiles: Floats
    # The forecast from the period with an index, as if its count was finished.
    at_origin: Callable[[int], Floats]
    # The last period known on a past day, and the forecast from the counts as they stood then.
    on_day: Callable[[Date], tuple[Date, Floats] | None]
    uses_transmission_model: bool = False
    # How many past days can be replayed in a reasonable time. It is set only for a pooled forecast.
    most_replays: int | None = None


def _history(situation: Situation) -> CountHistory:
    history = CountHistory.from_series(situation.series)
    return history._replace(counts=situation.nowcast_adjusted_counts)


def _own_forecast(
    situation: Situation, options: OutlookOptions, first: int, progress: ProgressCallback
) -> _Forecast:
    """Return the ensemble's forecast from the series alone.

    The transmission model's past forecasts, which calibrate the intervals, start at period index
    `first`.
    """
    history = _history(situation)
    member = TransmissionForecaster(history, options.model, options.population)
    modelled = forecast.transmission_model_log_forecasts(history, member, progress, first)
    calibration = forecast.build_forecast_calibration(
        history, forecast.ensemble_log_forecasts(history, modelled)
    )
    at_origin = partial(forecast.forecast_quantiles_at_origin, history, calibration)
    if situation.nowcast:
        quantiles = forecast_from_nowcast(history, situation.nowcast, member, calibration)
    else:
        quantiles = at_origin(len(modelled) - 1)
    on_day = partial(forecast_as_it_stood, situation.series, member, calibration)
    return _Forecast(quantiles, at_origin, on_day, bool(np.isfinite(modelled[-1]).all()))


def _pooled_forecast(
    situation: Situation, options: OutlookOptions, progress: ProgressCallback
) -> _Forecast | None:
    """Return the series' row of the forecast of all its file's places, or None if it is no row."""
    series, among = situation.series, situation.series.among
    if not (among and among.table and shares_pooled_forecast(series)):
        return None
    pool = PlacePool.of_table(among.table, among.first)
    row, counts = among.row % len(pool.tree.names), pool.counts(options.lateness, series.starts[-1])
    if not is_row_of_counts(series, counts, row):
        return None
    forecasts, rows = pool.forecasts(counts, options.lateness, row, progress), np.array([row])
    offset = len(counts.starts) - len(series.starts)

    def on_day(day: Date) -> tuple[Date, Floats] | None:
        progress(0.95)
        then = pool.counts(Lateness(day))
        if not then.delay_source:
            return None
        return then.starts[-1], pool.forecasts(then, Lateness(day)).quantiles(rows)[0]

    return _Forecast(
        forecasts.quantiles(rows)[0],
        lambda origin: forecasts.past[origin + offset],
        on_day,
        most_replays=_COUNTS_TO_REPLAY_AMONG_MANY // counts.reported.size,
    )


def _make_forecast(
    situation: Situation, options: OutlookOptions, first: int, progress: ProgressCallback
) -> _Forecast:
    """Return the pooled forecast for a place among many, and else the series' own.

    The quantiles are capped at the population, if it is known. Raises InputError if the series is
    too short for a forecast of its own and has no other.
    """
    if not (made := _pooled_forecast(situation, options, progress)):
        prepare_series_for_forecast(situation.series._replace(among=None))
        made = _own_forecast(situation, options, first, progress)
    return made._replace(quantiles=np.minimum(made.quantiles, situation.population or np.inf))


def situation_and_forecast_quantiles(
    series: CaseSeries, options: OutlookOptions, progress: ProgressCallback = ignore_progress
) -> tuple[Situation, Floats]:
    """Return the same situation and forecast quantiles as `make_outlook`, without the track record.

    That is faster. Raises InputError if the counts or the options are unusable.
    """
    situation = assess_situation(series, options)
    cadence = FORECAST_SETTINGS_BY_PERIOD[situation.series.period]
    first = (
        len(situation.nowcast_adjusted_counts)
        - MAX_CALIBRATION_YEARS * cadence.per_year
        - cadence.ahead
    )
    return situation, _make_forecast(situation, options, first, progress).quantiles


def make_outlook(
    series: CaseSeries,
    options: OutlookOptions | None = None,
    progress: ProgressCallback = ignore_progress,
) -> Outlook:
    """Return the series' current situation, its forecast, and the forecast's track record.

    Raises InputError if there are too few counts, or if an option does not suit them.
    """
    options = options or OutlookOptions()
    situation = assess_situation(series, options)
    made, history = _make_forecast(situation, options, 0, progress), _history(situation)
    nowcast, most = situation.nowcast, situation.population or np.inf
    unsettled = nowcast.underreported_period_count if nowcast else 0
    record = forecast.backtest_forecasts(history, made.at_origin, unsettled, most)
    if nowcast:
        last = len(history.counts) - unsettled - 2
        origins, past = replay_past_forecasts(
            situation.series, nowcast, last, made.on_day, made.most_replays
        )
        stood = score_replayed_forecasts(
            history.with_last_counts_missing(unsettled), origins, np.minimum(past, most)
        )
        record = record._replace(as_it_stood=stood)
    is_pooled = made.most_replays is not None
    return Outlook(
        situation, options, made.quantiles, record, made.uses_transmission_model, is_pooled
    )
