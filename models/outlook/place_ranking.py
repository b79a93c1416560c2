"""Ranks the places of a file by zone, trend and recent cases, without running a model."""

from typing import NamedTuple

import numpy as np

from models.cases.completeness import MIN_SUSPICIOUS_LOG_DROP, count_underreported_last_periods
from models.outlook.channel import (
    UNKNOWN_ZONE_INDEX,
    ZONES,
    ChannelSettings,
    EndemicChannel,
    zone_indexes,
)
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD, ForecastPeriodSettings
from models.outlook.place_counts import PlaceCounts
from models.outlook.trend import (
    UNKNOWN_TREND_CODE,
    likeliest_trends_and_probabilities,
    mark_uncertain_trends_unknown,
    trend_codes,
)
from solvers.system import Floats, Integers


class PlaceRanking(NamedTuple):
    """Each place's zone, trend and recent cases, and the order that puts the most worrying first.

    The first axis of every array but `order` is the place, in the order of the file.
    """

    # The indexes of the places, the most worrying first.
    order: Integers
    # The number of last periods that are missing, stalled or look incomplete.
    behind: Integers
    # The number of those that are missing or stalled.
    absent: Integers
    # The cases of the four weeks, or the month, before the absent ones, with late reports.
    recent: Floats
    # The next two fields are as of the period before `behind`, with late reports.
    zones: Integers
    trends: Integers
    channel: EndemicChannel


def _count_missing_last_periods(counts: Floats, cadence: ForecastPeriodSettings) -> Integers:
    """Return, for each place, how many of its last periods have no count.

    A place that has been silent for over a month gets 0: it is judged as of now, and has no zone.
    """
    return np.isfinite(counts[:, ::-1][:, : cadence.near + 1]).argmax(axis=1)


def _count_underreported_periods(counts: Floats, missing: Integers) -> Integers:
    """Return, for each place, how many periods before its `missing` ones look incomplete."""
    last, places, found = counts.shape[1] - 1 - missing, np.arange(len(counts)), 0 * missing
    falls = np.log1p(counts[places, np.maximum(last - 1, 0)]) - np.log1p(counts[places, last])
    for place in np.flatnonzero(falls > MIN_SUSPICIOUS_LOG_DROP).tolist():
        found[place] = count_underreported_last_periods(counts[place, : last[place] + 1])
    return found


def sum_of_last_periods(counts: Floats, periods: int, skipped: Integers) -> Floats:
    """Return each place's cases in the `periods` before its `skipped` last ones, or NaN if none."""
    ages = np.arange(counts.shape[1])[::-1] - skipped[:, None]
    is_summed = (ages >= 0) & (ages < periods) & np.isfinite(counts)
    return np.where(is_summed.any(axis=1), counts.sum(axis=1, where=is_summed), np.nan)


def sum_for_rates(counts: Floats, periods: int, skipped: Integers) -> Floats:
    """Return the same sum, with the mean of the other periods for each one that has no count."""
    spanned, known = (
        sum_of_last_periods(each, periods, skipped)
        for each in (np.ones(counts.shape), np.where(np.isnan(counts), np.nan, 1))
    )
    return sum_of_last_periods(counts, periods, skipped) * (spanned / known)


def _trend_codes_of_places(
    found: PlaceCounts, rows: np.ndarray, end: int, cadence: ForecastPeriodSettings
) -> Integers:
    """Return the trend code of each place in the mask `rows`, from its periods before `end`.

    The codes are 1 rising, 0 steady, -1 falling and -2 unknown. The nowcast is used if there is
    one.
    """
    first = max(end - cadence.trend_periods, 0)
    if found.quantiles is None:
        return trend_codes(found.reported[rows, first:end], cadence)
    quantiles = found.quantiles[rows]
    finished = len(found.starts) - found.quantiles.shape[1]
    before = np.repeat(found.reported[rows, first:finished, None], quantiles.shape[-1], axis=-1)
    paths = np.concatenate([before, quantiles[:, max(first - finished, 0) :]], axis=1)
    likeliest, chances = likeliest_trends_and_probabilities(paths[:, : end - first], cadence)
    return mark_uncertain_trends_unknown(likeliest, chances, found.delay_source == "assumed")


def rank_place_counts(found: PlaceCounts, settings: ChannelSettings) -> PlaceRanking:
    """Return the places ranked as of their last period.

    They are ordered by zone, and then by recent cases, which count double while rising and half
    while falling. A place with no zone ranks with the alert zone if it is rising or stalled, and
    otherwise with the safety zone. If it has no recent cases either, it ranks last.
    """
    period, starts, reported, quantiles, stalled, *_ = found
    end, counts, cadence = len(starts), found.estimates, FORECAST_SETTINGS_BY_PERIOD[period]
    behind = absent = np.minimum(
        np.where(stalled, stalled, _count_missing_last_periods(reported, cadence)), end - 1
    )
    if quantiles is None:
        behind = absent + _count_underreported_periods(reported, absent)
    recent = sum_of_last_periods(counts, cadence.near, absent)
    zones, trends = np.empty((2, len(counts)), np.int64)
    channel = EndemicChannel(starts, reported, period, settings)
    for periods in np.unique(behind).tolist():
        rows, judged = behind == periods, end - periods
        lines = channel.thresholds(starts[judged - 1])[rows]
        zones[rows] = zone_indexes(counts[rows, judged - 1], lines)
        trends[rows] = _trend_codes_of_places(found, rows, judged, cadence)
    zones[stalled > 0], trends[stalled > 0] = UNKNOWN_ZONE_INDEX, UNKNOWN_TREND_CODE
    weight = np.nan_to_num(recent, nan=-1) * 2.0 ** np.where(
        trends == UNKNOWN_TREND_CODE, 0, trends
    )
    likely = np.where((trends == 1) | (stalled > 0), ZONES.index("alert"), ZONES.index("safety"))
    unzoned = np.where(recent > 0, likely, UNKNOWN_ZONE_INDEX)
    order = np.lexsort((-weight, -np.where(zones == UNKNOWN_ZONE_INDEX, unzoned, zones)))
    return PlaceRanking(order, behind, absent, recent, zones, trends, channel)
