"""Forecasts from counts that are still being reported, today or on past as-of dates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date
from models.levels import INTERVAL_90_INDICES
from models.nowcast import Lateness, Nowcast, counts_with_nowcast_medians, rewind_and_nowcast
from models.nowcast.profiles import DEFAULT_DELAY
from models.outlook.periods import MIN_PERIODS_TO_FORECAST, CountHistory
from models.outlook.quantiles import ForecastCalibration
from models.outlook.regression import regression_log_forecasts
from models.outlook.transmission import TransmissionForecaster
from solvers.system import Floats, Integers

# Forecasts start from each of the newest periods that has this share reported, going back no
# further than the first that is nearly complete.
_MIN_SHARE_REPORTED_AT_ORIGIN = 0.25
_NEARLY_COMPLETE_SHARE = 0.85
_MAX_EXTRA_ORIGINS = 3
# A skipped period still holds some information, so it adds only part of a period's variance.
_EXTRA_HORIZON_PER_SKIPPED_PERIOD = 0.4
# Replays are few, so that they take a fraction of the time of the backtest on final counts.
_SERIES_PERIODS_PER_REPLAYED_FORECAST = 22
_MIN_REPLAYED_FORECASTS = 3
_REPLAYED_YEARS = 2


def choose_origin_offsets(nowcast: Nowcast, weeks: int) -> list[int]:
    """Return up to four origins to forecast from, each as periods before the last one.

    They are the newest periods that are at least 25% reported, back to the first that is 85%
    reported. Stalled, unfinished and missing periods are skipped. If none qualifies, the oldest
    candidate is used. `weeks` is the length of a period.
    """
    known = np.isfinite(nowcast.reported[::-1])
    candidates = [
        k for k in range(nowcast.stalled_or_incomplete_period_count, len(known)) if known[k]
    ][: _MAX_EXTRA_ORIGINS + 1]
    # The delay inferred from a single export is too uncertain to choose origins by.
    shares = (
        DEFAULT_DELAY.share_reported(nowcast.ages_in_weeks, weeks)
        if nowcast.method == "assumed"
        else nowcast.shares_reported
    )
    found = []
    for skipped in candidates:
        share = shares[-1 - skipped]
        if share >= _MIN_SHARE_REPORTED_AT_ORIGIN:
            found.append(skipped)
        if share >= _NEARLY_COMPLETE_SHARE:
            break
    return found or candidates[-1:] or [0]


def extra_horizon_for_skipped_periods(nowcast: Nowcast, skips: list[int]) -> float:
    """Return by how many periods the horizon grows when forecasts start `skips` before the last."""
    skipped = float(np.mean(skips)) - nowcast.stalled
    return nowcast.stalled + _EXTRA_HORIZON_PER_SKIPPED_PERIOD * skipped


def forecast_from_nowcast(
    history: CountHistory,
    nowcast: Nowcast,
    member: TransmissionForecaster,
    calibration: ForecastCalibration,
) -> Floats:
    """Return forecast quantiles in cases, with shape (horizon, quantile level).

    `history` must hold the nowcast's medians. The median is the mean, in logarithms, of forecasts
    from the newest periods that are reported well enough. The intervals are widened for the periods
    that were skipped, and for the nowcast's own uncertainty.
    """
    ahead, last = history.cadence.ahead, len(history.counts) - 1
    skips = choose_origin_offsets(nowcast, round(history.cadence.days / 7))
    longer = history._replace(cadence=history.cadence._replace(ahead=ahead + skips[-1]))
    member, regression = (
        member.with_history(longer),
        regression_log_forecasts(longer, skips[-1] + 1),
    )
    centrals, first_steps = [], []
    for skipped in skips:
        own, modelled = regression[-1 - skipped], member.forecast_log_counts(last - skipped)
        both = np.where(np.isfinite(modelled), np.maximum(own + modelled, 0) / 2, own)
        centrals.append(both[skipped : skipped + ahead])
        first_steps.append(np.log1p(history.counts[last - skipped]) - both[0])
    low, high = np.log1p(
        nowcast.quantiles[
            -1 - min(skips[0], nowcast.stalled_or_incomplete_period_count + 1),
            list(INTERVAL_90_INDICES),
        ]
    )
    extra_horizon = extra_horizon_for_skipped_periods(nowcast, skips)
    first_step, nowcast_sd = np.nan_to_num(first_steps[0]), np.nan_to_num(high - low) / 3.29
    return calibration.quantiles_around_point_forecast(
        np.mean(centrals, axis=0), last, first_step, extra_horizon, nowcast_sd
    )


class ReplayedQuantiles(NamedTuple):
    """Past forecasts, each made from the counts as they were known at the time."""

    # The index of the last period that each forecast used.
    origins: Integers
    # Shape (origin, horizon, quantile level).
    quantiles: Floats


def _choose_replay_dates(
    series: CaseSeries, nowcast: Nowcast, last: int, most: int | None
) -> list[Date]:
    """Return as-of dates spread evenly over the two years that end with period index `last`.

    There are none if the delay is assumed or the series has no revisions, as the counts known on
    earlier dates cannot then be rebuilt.
    """
    edges, revisions = series.edge_ordinals, series.reporting.revisions
    if nowcast.method == "assumed" or not revisions:
        return []
    if nowcast.method == "report_dates":
        days = edges[1:] + min(nowcast.as_of.toordinal() - edges[-1], 6)
    else:
        days = np.array([each.until for each in revisions.exports])
    end = edges[max(last + 1, 0)] + 6
    days = days[
        (days > max(edges[: MIN_PERIODS_TO_FORECAST + 1][-1], end - 365 * _REPLAYED_YEARS))
        & (days <= end)
    ]
    usual = len(series.starts) // _SERIES_PERIODS_PER_REPLAYED_FORECAST
    most = max(usual if most is None else min(usual, most), _MIN_REPLAYED_FORECASTS)
    chosen = np.unique(np.linspace(0, len(days) - 1, min(most, len(days))).round().astype(int))
    return [Date.fromordinal(day) for day in days[chosen].tolist()]


def replay_past_forecasts(
    series: CaseSeries,
    nowcast: Nowcast,
    last: int,
    forecast_on: Callable[[Date], tuple[Date, Floats] | None],
    most: int | None = None,
) -> ReplayedQuantiles:
    """Return forecasts for past as-of dates, each from the counts known on that date.

    The dates, at most `most`, are spread over two years, and the latest is within a week of the
    end of the period with index `last`. There are none if the delay is assumed or the series has no
    revisions. `forecast_on` gives a date's last period and forecast, or None if it has none.
    """
    made = filter(None, map(forecast_on, _choose_replay_dates(series, nowcast, last, most)))
    found = {series.starts.index(start): rows for start, rows in made if start in series.starts}
    return ReplayedQuantiles(np.array([*found], np.int64), np.array([*found.values()]))


def forecast_as_it_stood(
    series: CaseSeries, member: TransmissionForecaster, calibration: ForecastCalibration, day: Date
) -> tuple[Date, Floats] | None:
    """Return the last period known on that day, and the forecast from its nowcast, or None."""
    then, own = rewind_and_nowcast(series, Lateness(day))
    then = then.without_missing_ends()
    if not own or len(then.starts) < MIN_PERIODS_TO_FORECAST:
        return None
    history = CountHistory.from_series(then)._replace(counts=counts_with_nowcast_medians(then, own))
    return then.starts[-1], forecast_from_nowcast(history, own, member, calibration)
