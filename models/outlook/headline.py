"""The outlook's headline of two short sentences, and the labelled figures that stand beside it."""

from models.cases.places import ALL_PLACES_LABEL, place_display_name
from models.language import capitalised, join_sentences, join_text, localised_date, msg, plural
from models.levels import INTERVAL_90_INDICES
from models.nowcast import Nowcast
from models.nowcast.sentences import (
    format_case_count,
    format_estimated_count,
    format_nowcast_with_interval,
    stalled_reports_warning,
)
from models.number_format import format_amount, format_low_to_high, format_ratio
from models.outlook.channel import ZONES
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD, forecast_period_starts
from models.outlook.remarks import (
    TREND_LABELS,
    ZONE_LABELS,
    describe_period,
    describe_period_with_preposition,
    format_probability,
)
from models.outlook.zone_and_trend import PeriodZoneAndTrend, Situation
from solvers.system import Floats

# An excess over the epidemic threshold is called large or slight by its ratio to the threshold, and
# by its number of cases.
_MIN_LARGE_EXCESS_RATIO = 2
_MAX_SLIGHT_EXCESS_RATIO = 1.25
_MIN_LARGE_EXCESS_CASES = 10
_MAX_SLIGHT_EXCESS_CASES = 3
_PERIODS_FOR_SUSTAINED_EXCESS = {"week": 4, "month": 2}
_PROBABILITY_TO_STATE_AS_FACT = 0.9
_PROBABILITY_TO_HINT = 0.6


LabelledFigure = tuple[str, str, str]  # a label, a value and a caption


def size_of_excess(standing: PeriodZoneAndTrend, situation: Situation) -> str:
    """Return "large", "lasting", "slight" or "brief" for a count in the epidemic zone."""
    line = standing.epidemic_threshold
    ratio, more = standing.cases / max(line, 1), standing.cases - line
    if ratio >= _MIN_LARGE_EXCESS_RATIO and more >= _MIN_LARGE_EXCESS_CASES:
        return "large"
    lasting = _PERIODS_FOR_SUSTAINED_EXCESS[situation.series.period]
    if standing.consecutive_epidemic_periods >= lasting:
        return "lasting"
    is_slight = ratio < _MAX_SLIGHT_EXCESS_RATIO or more <= _MAX_SLIGHT_EXCESS_CASES
    return "slight" if is_slight else "brief"


def _describe_zone(standing: PeriodZoneAndTrend, situation: Situation) -> str:
    """Return a phrase like "in the alert zone", or "" if the zone is unknown or too uncertain."""
    if not standing.zone or standing.zone_probability < _PROBABILITY_TO_HINT:
        return ""
    words = msg("in the {zone} zone", zone=ZONE_LABELS[standing.zone])
    if standing.zone_probability < _PROBABILITY_TO_STATE_AS_FACT:
        return msg("probably {zone}", zone=words)
    if standing.zone != ZONES[-1]:
        return words
    return {
        "large": msg("far into the epidemic zone"),
        "slight": msg("just inside the epidemic zone"),
    }.get(size_of_excess(standing, situation), words)


def _zone_caption(standing: PeriodZoneAndTrend, situation: Situation) -> str:
    """Return how a count compares with the usual, or how far and how long it is over the line."""
    period, line = situation.series.period, standing.epidemic_threshold
    # The word "cases" is needed, as a bare number after a duration reads as another duration.
    usual = msg("the usual is {usual}", usual=format_case_count(round(standing.usual_cases)))
    if standing.zone_probability < _PROBABILITY_TO_STATE_AS_FACT:
        chance = format_probability(standing.epidemic_probability)
        return join_text(
            [msg("the chance of the epidemic zone is {chance}", chance=chance), usual], "; "
        )
    if standing.zone != ZONES[-1]:
        return usual
    run, size = max(standing.consecutive_epidemic_periods, 1), size_of_excess(standing, situation)
    if size == "slight":
        own = msg("its line is {line}", line=format_amount(round(line, 1)))
        common = msg("about one ordinary {period} in three passes it", period=period)
        return join_text([own, common], "; ") if situation.settings.method == "quartiles" else own
    length = (
        plural(run, "for one {period} so far", "for {count} {period}s in a row", period=period)
        if run <= FORECAST_SETTINGS_BY_PERIOD[period].per_year
        else msg("for over a year")
    )
    if size == "large":
        times, top = format_ratio(standing.cases / max(line, 1)), format_amount(round(line))
        usual = msg("{times} times its line of {line}", times=times, line=top)
    return join_text([length, usual], "; ")


def _trend_figure(standing: PeriodZoneAndTrend, situation: Situation) -> LabelledFigure:
    leaning, chance = standing.likeliest_trend_and_probability
    if standing.trend != "unknown":
        is_sure = chance >= _PROBABILITY_TO_STATE_AS_FACT
        caption = "" if is_sure else msg("{chance} likely", chance=format_probability(chance))
        return msg("Trend"), capitalised(TREND_LABELS[standing.trend]), caption
    leanings = {
        "rising": msg("the counts lean to a rise"),
        "falling": msg("the counts lean to a fall"),
    }
    caption = leanings.get(leaning, "") if chance >= _PROBABILITY_TO_HINT else ""
    return (
        msg("Trend"),
        msg("Too early to tell") if situation.nowcast else msg("Not known"),
        caption,
    )


def _assessed_index(situation: Situation, nowcast: Nowcast) -> int:
    return max(
        k for k, day in enumerate(nowcast.starts) if day <= situation.complete.start or not k
    )


def situation_figures(situation: Situation) -> list[LabelledFigure]:
    """Return the count so far with its late reports, the zone and the trend, if known."""
    period, standing, nowcast = situation.series.period, situation.complete, situation.nowcast
    if nowcast and nowcast.stalled:
        return []

    def so_far(label: str, index: int) -> LabelledFigure:
        assert nowcast
        estimate = format_nowcast_with_interval(nowcast, index)
        caption = msg("with late reports, {estimate}", estimate=estimate)
        return label, format_amount(nowcast.reported[index]), caption

    figures = []
    if nowcast:
        label = msg("Reported so far, last {period}", period=period)
        figures.append(so_far(label, _assessed_index(situation, nowcast)))
        if nowcast.last_period_incomplete and period == "month":
            month = capitalised(localised_date(nowcast.starts[-1], "month name"))
            figures.append(so_far(msg("{month}, under way", month=month), -1))
    if situation.incomplete:
        when = describe_period(standing.start, period)
        figures.append(
            (msg("Last complete {period}", period=period), format_amount(standing.cases), when)
        )
    if standing.zone:
        zone = capitalised(ZONE_LABELS[standing.zone])
        figures.append((msg("Zone"), zone, _zone_caption(standing, situation)))
    return [*figures, _trend_figure(standing, situation)]


def _describe_latest_count(place: str, situation: Situation) -> str:
    """Return the headline's first sentence: the latest count, with its zone and trend."""
    period, nowcast = situation.series.period, situation.nowcast
    standing = situation.latest_period if situation.incomplete else situation.complete
    cases = format_case_count(standing.cases)
    if nowcast and standing.cases != nowcast.reported[_assessed_index(situation, nowcast)]:
        estimate = format_estimated_count(standing.cases)
        cases = plural(
            standing.cases, "about {number} case", "about {number} cases", number=estimate
        )
    day = describe_period_with_preposition(standing.start, period)
    words = plural(
        standing.cases, "There was {cases} {day}", "There were {cases} {day}", cases=cases, day=day
    )
    if place:
        number = 2 if place == ALL_PLACES_LABEL else 1  # so that the verb agrees with its subject
        words = plural(
            number,
            "{place} had {cases} {day}",
            "{place} had {cases} {day}",
            place=place,
            cases=cases,
            day=day,
        )
    if situation.incomplete:
        return (
            msg("{cases}, which looks incomplete but is already in the epidemic zone.", cases=words)
            if standing.zone == ZONES[-1]
            else msg("{cases}, which looks incomplete.", cases=words)
        )
    zone, trend = _describe_zone(standing, situation), TREND_LABELS.get(standing.trend)
    if zone and trend:
        return msg("{cases}, {zone} and {trend}.", cases=words, zone=zone, trend=trend)
    if trend:
        return msg("{cases}, and the trend is {trend}.", cases=words, trend=trend)
    return msg("{counts}.", counts=join_text([words, zone]) if zone else words)


def _describe_forecast_range(situation: Situation, quantiles: Floats) -> str:
    """Return a clause with the range of cases expected in the next four weeks or next month.

    For weekly counts it is a range of cases a week, from the lowest to the highest end of the four
    weeks' 90% intervals.
    """
    period = situation.series.period
    near = quantiles[: FORECAST_SETTINGS_BY_PERIOD[period].near]
    low, high = near[:, INTERVAL_90_INDICES[0]].min(), near[:, INTERVAL_90_INDICES[1]].max()
    if situation.nowcast:
        low, high = (float(f"{end:.3g}") for end in (low, high))
    likely = (
        format_case_count(high)
        if low == high
        else format_low_to_high(format_amount(low), format_case_count(high))
    )
    if period == "month":
        return msg(
            "for {month}, expect {likely}",
            month=localised_date(
                forecast_period_starts(situation.series.starts[-1], period)[0], "month name"
            ),
            likely=likely,
        )
    return (
        msg("over the next four weeks, expect {likely} a week", likely=likely)
        if high
        else msg("over the next four weeks, expect {likely}", likely=likely)
    )


def headline(place: str, situation: Situation, quantiles: Floats | None) -> str:
    """Return a sentence on the latest count and, given the forecast, one on the next month.

    If reports have stalled, the result is only the warning about that.
    """
    place, nowcast = place_display_name(place), situation.nowcast
    if nowcast and nowcast.stalled:
        return join_text([place, stalled_reports_warning(nowcast, situation.series.period)], ": ")
    if quantiles is None:
        return _describe_latest_count(place, situation)
    expected = capitalised(_describe_forecast_range(situation, quantiles))
    return join_sentences(
        _describe_latest_count(place, situation), msg("{expected}.", expected=expected)
    )
