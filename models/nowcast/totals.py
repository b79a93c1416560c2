"""Quantiles of the final value of each recent count, for any number of places at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from models.cases.table import Mask
from models.levels import QUANTILE_LEVELS, QUANTILE_PROBABILITY_MASSES
from models.nowcast.ladder import DelayEstimate, estimate_delay
from models.nowcast.profiles import DELAY_PROFILES, LONG_DELAY
from models.nowcast.smoothing import kalman_filter_final_counts
from models.nowcast.stall import count_stalled_periods
from models.nowcast.triangle import NowcastPeriodSettings, ReportingTriangle
from solvers.system import Floats, Integers

_STUDENT_T_QUANTILES = stdtrit(5, QUANTILE_LEVELS)
_STUDENT_T_MEAN_ABSOLUTE_VALUE = 0.949
# Each delay profile is weighted by its likelihood over this many of the last counts.
_LAST_PERIODS_USED_TO_WEIGH_PROFILES = 6
# A late week is late at every age, so the counts hold less evidence than independent ones would.
_LIKELIHOOD_TEMPERING_EXPONENT = 0.6
_ERROR_SCALE_PRIOR_SAMPLE_SIZE = 10
_MAX_STANDARDISED_ERROR = 6
_MIN_WEEKS_BEFORE_SCORING_PAST_NOWCAST = 3
_ASSUMED_DELAY_WEIGHT_IN_EXPORT_PAIRS = 0.5
_MIN_EXPORTS_SHOWING_A_FALL = 3


class FinalCountEstimates(NamedTuple):
    """Estimates of the final counts, by place and period, with the oldest period first."""

    # The share of each count that is reported so far.
    shares_reported: Floats
    # The quantiles of ln(1 + final count), with shape (place, period, quantile level).
    log_quantiles: Floats
    # True where counts of that age have fallen in several exports.
    count_may_fall: Mask
    # For each place, how many recent versions brought a correction.
    corrected_version_counts: Integers


def _weighted_quantiles(points: Floats, weights: Floats) -> Floats:
    """Return the quantiles at QUANTILE_LEVELS of weighted points, which lie along the last axis.

    The weights of each row must add up to 1.
    """
    order = points.argsort(axis=-1)
    points, weights = (np.take_along_axis(each, order, -1) for each in (points, weights))
    # Each row's cumulative weights are offset above the previous row's, so that one call of
    # np.interp serves all rows.
    lifts = 2 * np.arange(weights[..., 0].size).reshape(*weights.shape[:-1], 1)
    passed = weights.cumsum(axis=-1) - weights / 2
    levels = QUANTILE_LEVELS.clip(passed[..., :1], passed[..., -1:])
    return np.interp(levels + lifts, (passed + lifts).ravel(), points.ravel())


def nowcast_with_assumed_delay(
    reported: Floats, ages: Floats, settings: NowcastPeriodSettings
) -> FinalCountEstimates:
    """Return estimates of the final counts, as a mixture over the four assumed delay profiles.

    Each profile is weighted by its prior probability and by how well it explains the last six
    counts. `reported` has shape (place, period), oldest first, and `ages` holds the weeks since
    each period ended.
    """
    shares = np.array(
        [profile.share_reported(ages, settings.weeks_per_period) for profile in DELAY_PROFILES]
    )
    variances = np.array(
        [
            profile.variance_of_log_share_reported(ages, settings.weeks_per_period)
            for profile in DELAY_PROFILES
        ]
    )
    found = kalman_filter_final_counts(
        reported[:, None], shares, variances, settings.weeks_per_period
    )
    evidence = _LIKELIHOOD_TEMPERING_EXPONENT * found.log_likelihoods[
        ..., -_LAST_PERIODS_USED_TO_WEIGH_PROFILES:
    ].sum(axis=-1)
    priors = [profile.prior_probability for profile in DELAY_PROFILES]
    odds = np.exp(evidence - evidence.max(axis=1, keepdims=True)) * priors
    chances = odds / odds.sum(axis=1, keepdims=True)
    points = np.moveaxis(
        found.log_totals[..., None] + found.log_total_sds[..., None] * _STUDENT_T_QUANTILES, 1, 2
    )
    points = points.reshape(*reported.shape, -1)
    weights = (chances[..., None] * QUANTILE_PROBABILITY_MASSES).reshape(len(reported), 1, -1)
    logs = _weighted_quantiles(points, np.broadcast_to(weights, points.shape))
    never, none = np.zeros(reported.shape, bool), np.zeros(len(reported), int)
    return FinalCountEstimates(np.exp(chances @ np.log(shares)), logs, never, none)


def _ratios_of_past_to_predicted_error(
    counts: Floats, delay: DelayEstimate, logs: Floats, sds: Floats, weeks: int
) -> Floats:
    """Return the ratio of past nowcasts' mean absolute error to the size that they predicted.

    `logs` and `sds` are those nowcasts' estimates of ln(1 + final count) and their SDs. The result
    has shape (place, age), and is shrunk towards 1 by a prior that weighs as much as 10 errors.
    """
    vintages, ages = np.arange(counts.shape[1])[:, None], np.arange(logs.shape[-1])
    passed = counts.shape[1] - 1 - vintages
    oldest = np.minimum(ages + passed, counts.shape[2] - 1)
    best = counts[:, vintages - ages + oldest, oldest] / delay.shares_reported[:, -1, oldest]
    errors = np.minimum(abs(np.log1p(best) - logs) / np.maximum(sds, 1e-6), _MAX_STANDARDISED_ERROR)
    judged = np.isfinite(errors) & (passed * weeks >= _MIN_WEEKS_BEFORE_SCORING_PAST_NOWCAST)
    sums = np.where(judged, errors, 0.0).sum(axis=1) / _STUDENT_T_MEAN_ABSOLUTE_VALUE
    return (sums + _ERROR_SCALE_PRIOR_SAMPLE_SIZE) / (
        judged.sum(axis=1) + _ERROR_SCALE_PRIOR_SAMPLE_SIZE
    )


def nowcast_with_observed_delay(
    triangle: ReportingTriangle, reported: Floats, ages: Floats, settings: NowcastPeriodSettings
) -> FinalCountEstimates:
    """Return estimates of the final counts, from the delay that the reporting triangle shows.

    With under 12 pairs of successive vintages, they are blended with the estimates under the
    assumed delays. `reported` has shape (place, period), oldest first, and `ages` holds the ages of
    the triangle's columns in weeks.
    """
    stalled = (
        count_stalled_periods(
            triangle.reported_counts, LONG_DELAY.share_reported(ages, settings.weeks_per_period)
        )
        > 1
    )
    stalled[:, -1] = False
    # The catching up after a stall says nothing of the usual delay.
    vintages = np.where(stalled[..., None], np.nan, triangle.reported_counts)
    window = reported.shape[1]
    delay = estimate_delay(vintages, ages, settings)
    vintages = vintages[:, -settings.training_periods :]
    real = triangle.is_vintage_observed[-settings.training_periods :]
    delay = DelayEstimate(*(each[:, -settings.training_periods :] for each in delay))
    counts, known, variances = (each[..., window - 1 :: -1] for each in (vintages, *delay))
    # A period before the newest export's first, as last December is, stands as last exported.
    counts[:, -1] = np.where(np.isnan(counts[:, -1]), reported, counts[:, -1])
    found = kalman_filter_final_counts(counts, known, variances, settings.weeks_per_period)
    logs, spreads = found.log_totals[..., ::-1], found.log_total_sds[..., ::-1]
    past = np.where(real[:, None] & np.isfinite(vintages[..., :window]), logs, np.nan)
    spread = spreads[:, -1] * _ratios_of_past_to_predicted_error(
        vintages, delay, past, spreads, settings.weeks_per_period
    )
    own = (logs[:, -1, :, None] + spread[..., None] * _STUDENT_T_QUANTILES)[:, ::-1]
    shares, dated = known[:, -1], counts[:, -1]
    # Cases with no report date are taken to come in as the others do.
    own = np.log1p(np.expm1(own.clip(0, 25)) * ((reported + shares) / (dated + shares))[..., None])
    followed = np.isfinite(vintages[:, :-1, 0] + vintages[:, 1:, 1]) & real[:-1]
    pairs = followed.sum(axis=1)[:, None]
    observed_weight = np.where(
        pairs >= 12, 1.0, pairs / (pairs + _ASSUMED_DELAY_WEIGHT_IN_EXPORT_PAIRS)
    )
    # A fall must be of a whole case, as a correction applied to earlier versions leaves fractions.
    fell = (vintages[:, 1:, 1 : window + 1] < vintages[:, :-1, :window] - 0.99) & real[1:, None]
    may_fall = (fell.sum(axis=1) >= _MIN_EXPORTS_SHOWING_A_FALL)[:, ::-1]
    shares = np.where(may_fall, shares, np.minimum(shares, 1))
    if (observed_weight == 1).all():
        return FinalCountEstimates(shares, own, may_fall, triangle.corrected_version_counts)
    assumed = nowcast_with_assumed_delay(reported, ages[window - 1 :: -1], settings)
    logs = (
        observed_weight[..., None] * own + (1 - observed_weight[..., None]) * assumed.log_quantiles
    )
    return FinalCountEstimates(
        shares**observed_weight * assumed.shares_reported ** (1 - observed_weight),
        logs,
        may_fall,
        triangle.corrected_version_counts,
    )
