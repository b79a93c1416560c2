"""The outlook's sentences other than the headline: its warnings, methods and track record."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date, Period
from models.catalogue import MODELS
from models.errors import join_with_conjunction
from models.language import join_sentences, localised_date, msg, plural, uncapitalised
from models.nowcast.sentences import stalled_reports_warning
from models.number_format import (
    format_amount,
    format_low_to_high,
    format_number_of_periods,
    format_percent,
)
from models.outlook.channel import MIN_BASELINE_YEARS
from models.outlook.options import OutlookOptions
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD
from models.outlook.track_record import RELATIVE_WIS_TIE_MARGIN, ForecastSkill, TrackRecord
from models.outlook.zone_and_trend import Situation

ZONE_LABELS = {
    "success": msg("success"),
    "safety": msg("safety"),
    "alert": msg("alert"),
    "epidemic": msg("epidemic"),
}
TREND_LABELS = {"falling": msg("falling"), "steady": msg("steady"), "rising": msg("rising")}
CHANNEL_METHOD_LABELS = {"quartiles": msg("Quartiles"), "geometric": msg("Geometric mean")}


class RecentSpans(NamedTuple):
    """The words for the span that rates are of: the one just past, and the one to come."""

    last: str
    next: str


RECENT_SPANS = {
    "week": RecentSpans(msg("in the last 4 weeks"), msg("in the next 4 weeks")),
    "month": RecentSpans(msg("in the last month"), msg("in the next month")),
}


def format_rate(rate: float) -> str:
    """Return cases per 100,000 as text: whole from 10 up, and "–" for NaN."""
    return format_amount(round(rate, 1 if rate < 9.95 else 0) if np.isfinite(rate) else rate)


def describe_period(start: Date, period: Period) -> str:
    """Return words such as "the week of 5 March 2023" or "March 2023"."""
    if period == "month":
        return localised_date(start, "long month")
    return msg("the week of {day}", day=localised_date(start, "long"))


def describe_period_with_preposition(start: Date, period: Period, form: str = "long") -> str:
    """Return a phrase such as "in March 2024" or "in the week of 3 March 2024"."""
    if period == "month":
        return msg("in {month}", month=localised_date(start, "long month"))
    return msg("in the week of {day}", day=localised_date(start, form))


def describe_forecast_method(is_pooled: bool = False) -> str:
    """Return the sentences that say how the forecast is made, and what it cannot know."""
    return join_sentences(
        msg("A place’s forecast is a regression on the earlier counts of all the places.")
        if is_pooled
        else msg(
            "The forecast is the mean of a transmission model and a regression on the earlier "
            "counts."
        ),
        msg(
            "It is of reported cases, and knows nothing of weather, new serotypes, control or "
            "changes in reporting."
        ),
    )


def format_probability(chance: float | None) -> str:
    """Return a probability as text, to the nearest 5%, or "no channel" for None.

    Those beyond 5% and 95% read "under 5%" and "over 95%".
    """
    if chance is None:
        return msg("no channel")
    rounded = 5 * round(20 * chance)
    return (
        msg("under 5%")
        if chance < 0.05
        else msg("over 95%")
        if chance > 0.95
        else format_percent(rounded / 100)
    )


def describe_channel(situation: Situation) -> str | None:
    """Return the sentences that explain the zones, or None if there is no channel."""
    if not np.isfinite(situation.lines).any():
        return None
    settings, years, period = situation.settings, situation.baseline_years, situation.series.period
    method = uncapitalised(CHANNEL_METHOD_LABELS[settings.method])
    left_out = [str(y) for y in settings.epidemic_years if y <= situation.starts[-1].year]
    span = msg("earlier years")
    if len(years) > 2:
        span = msg(
            "{number} earlier years ({first} to {last})",
            number=len(years),
            first=years[0],
            last=years[-1],
        )
    return join_sentences(
        msg(
            "The zones compare each {period} with the same one in {years}, by their {method}, "
            "without {left_out}.",
            period=period,
            years=span,
            method=method,
            left_out=join_with_conjunction(left_out, "and"),
        )
        if left_out
        else msg(
            "The zones compare each {period} with the same one in {years}, by their {method}.",
            period=period,
            years=span,
            method=method,
        ),
        msg(
            "Success and safety reach up to the usual, alert lies above it, and epidemic above "
            "the top line, which about one ordinary {period} in three passes.",
            period=period,
        )
        if settings.method == "quartiles"
        else msg(
            "Success and safety reach up to the usual, alert lies above it, and epidemic above "
            "the top line."
        ),
    )


def incomplete_counts_warning(situation: Situation) -> str:
    """Return a warning on how the forecast treats last periods that look incomplete, or ""."""
    period, late = situation.series.period, situation.incomplete
    if not late:
        return ""
    return join_sentences(
        plural(
            late,
            "The last {period} looks incomplete, as when reports are still coming in.",
            "The last {count} {period}s look incomplete, as when reports are still coming in.",
            period=period,
        ),
        msg(
            "The forecast's median takes the fall as real, and the top of its range takes it as "
            "late reports."
        ),
    )


def short_series_warning(situation: Situation) -> str:
    """Return a warning if the series is too short for a season or an endemic channel, or ""."""
    if situation.has_under_two_years:
        return msg(
            "With under two years of counts there is no season, endemic channel or track record, "
            "so the ranges are wide and untested."
        )
    if np.isnan(situation.complete.epidemic_threshold):
        return msg(
            "The endemic channel needs a count for this {period} in {fewest_years} earlier years "
            "that are not marked as epidemic, so there is no zone.",
            period=situation.series.period,
            fewest_years=MIN_BASELINE_YEARS,
        )
    return ""


def unprecedented_count_warning(situation: Situation) -> str:
    """Return a warning if the latest count is over twice every count before the last quarter.

    The track record then says little about the forecast. Otherwise the result is "", as it also is
    for a count of up to 10, or with under two years of counts.
    """
    counts, near = (
        situation.nowcast_adjusted_counts,
        FORECAST_SETTINGS_BY_PERIOD[situation.series.period].per_year // 4,
    )
    if situation.has_under_two_years or not counts[-1] > max(
        2 * np.nanmax(counts[:-near], initial=0), 10
    ):
        return ""
    return msg(
        "The latest count is over twice any before this outbreak, so the track record does not "
        "cover it, and cases could pass the range."
    )


def forecast_reliability_warnings(situation: Situation, failures: Sequence[str]) -> list[str]:
    """Return a sentence for each reason to trust this forecast less than usual.

    The reasons are reports that may have stalled, an unprecedented count, and `failures`, which
    holds the sentences on horizons that did not beat the baseline.
    """
    nowcast = situation.nowcast
    silence = (
        nowcast
        and not nowcast.stalled
        and stalled_reports_warning(nowcast, situation.series.period)
    )
    return [text for text in (silence, unprecedented_count_warning(situation), *failures) if text]


def bulletin_warnings(situation: Situation, failures: Sequence[str]) -> list[str]:
    """Return every warning that the bulletin prints."""
    found = (
        incomplete_counts_warning(situation),
        *forecast_reliability_warnings(situation, failures),
        short_series_warning(situation),
    )
    return [*filter(None, found)]


def baseline_not_beaten_sentences(record: TrackRecord, period: str) -> list[str]:
    """Return a sentence for each group of horizons, near or far, that did not beat the baseline."""
    return [
        _describe_skill_against_baseline(each, period)
        for each in record.skills[:-1]
        if not each.beats_baseline
    ]


def track_record_sentences(record: TrackRecord, series: CaseSeries) -> list[str]:
    """Return sentences on the forecast's accuracy against the baseline, and on its coverage.

    Horizons at which it did not beat the baseline come first.
    """
    parts = sorted(record.skills[:-1], key=lambda skill: skill.beats_baseline)
    compared = [_describe_skill_against_baseline(each, series.period) for each in parts]
    return compared + interval_coverage_sentences(record, series)


def interval_coverage_sentences(record: TrackRecord, series: CaseSeries) -> list[str]:
    """Return sentences on how often the forecast's intervals held the count that followed.

    One is for forecasts from final counts, and one for those from the counts known at the time. If
    neither kind has been scored, the only sentence says that there is no track record yet.
    """
    said, stood, narrow = [], record.as_it_stood, msg("So its ranges have been too narrow here.")
    if record.skills:
        whole = record.skills[-1]
        held_so = msg(
            "On finished counts, its 90% range held {held_90} of the time, and its 50% range "
            "{held_50}, over {number:,} outlooks from {first} on.",
            held_90=format_percent(whole.held_90),
            held_50=format_percent(whole.held_50),
            number=len(record.scored_origins),
            first=localised_date(series.starts[record.scored_origins[0]], "long month"),
        )
        said.append(join_sentences(held_so, narrow if whole.held_90 < 0.8 else None))
    if stood:
        counts, held = stood.skill.scored_counts, stood.skill.held_90
        inside = round(held * counts)
        first = localised_date(series.starts[stood.origins[0]], "long month")
        held_so = plural(
            len(stood.origins),
            "On the counts as they stood, its 90% range held {inside} of the {counts} counts that "
            "followed, in {count:,} outlook from {first} on.",
            "On the counts as they stood, its 90% range held {inside} of the {counts} counts that "
            "followed, in {count:,} outlooks from {first} on.",
            inside=inside,
            counts=counts,
            first=first,
        )
        said.append(join_sentences(held_so, narrow if held < 0.8 and counts >= 30 else None))
    return said or [
        msg(
            "There is no track record yet: it starts after two years of counts, and is judged "
            "once half a year more has passed. Treat the next {period}s as untested.",
            period=series.period,
        )
    ]


def _describe_skill_against_baseline(skill: ForecastSkill, period: str) -> str:
    horizons = format_number_of_periods(skill.last_horizon, period)
    if skill.last_horizon > skill.first_horizon:
        horizons = format_low_to_high(str(skill.first_horizon), horizons)
    ratio = skill.relative_wis
    if ratio is None or abs(ratio - 1) <= RELATIVE_WIS_TIE_MARGIN:
        return msg(
            "For {horizons} ahead, the outlook did no better here than repeating the last count.",
            horizons=horizons,
        )
    size = format_percent(round(abs(1 - ratio), 2))
    if ratio < 1:
        return msg(
            "For {horizons} ahead, the outlook’s error was {size} smaller than that of repeating "
            "the last count.",
            horizons=horizons,
            size=size,
        )
    if ratio < 2:
        return msg(
            "For {horizons} ahead, the outlook did worse here than repeating the last count: its "
            "error was {size} larger.",
            horizons=horizons,
            size=size,
        )
    return msg(
        "For {horizons} ahead, the outlook did worse here than repeating the last count: its "
        "error was {ratio:,.1f} times as large.",
        horizons=horizons,
        ratio=ratio,
    )


def describe_forecast_model(options: OutlookOptions) -> str:
    """Return the sentence that names the forecast's transmission model."""
    model, people = MODELS[options.model].title, options.population
    if not people:
        return msg("The transmission model is {model}.", model=model)
    return msg(
        "The transmission model is {model}, for {people} people.",
        model=model,
        people=format_amount(people),
    )
