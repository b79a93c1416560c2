"""The nowcast and forecast tables and the key-figure tiles, for the Outlook page and bulletin."""

import datetime

import numpy as np
from markupsafe import Markup

from dashboard.ui.widgets import statistic_tiles, table_html
from models.cases.questions import abbreviated_list_in_words
from models.cases.time.calendar import Date, Period, year_and_period_number
from models.language import capitalised, join_text, localised_date, msg, plural
from models.levels import INTERVAL_90_INDICES, MEDIAN_INDEX
from models.nowcast.sentences import format_case_count
from models.number_format import (
    format_amount,
    format_approximate,
    format_low_to_high,
    format_percent,
    format_ratio,
)
from models.outlook.headline import LabelledFigure, situation_figures
from models.outlook.overview import Overview
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD, forecast_period_starts
from models.outlook.place_ranking import sum_for_rates
from models.outlook.remarks import (
    RECENT_SPANS,
    TREND_LABELS,
    ZONE_LABELS,
    describe_period,
    format_probability,
    format_rate,
)
from models.outlook.threshold_chance import PEOPLE_PER_RATE, chance_of_sum_above
from models.outlook.zone_and_trend import Situation, YearToDate
from solvers.system import Floats

_DATE_COLUMN_TITLE_BY_PERIOD = {"week": msg("Week, from"), "month": msg("Month")}


def format_period_in_full(start: Date, period: Period) -> str:
    """Return a period's full name, like "epidemiological week 4 of 2025, 19 to 25 January"."""
    if period == "month":
        return describe_period(start, period)
    (year, number) = year_and_period_number(start, period)
    end = start + datetime.timedelta(6)
    first = str(start.day) if start.month == end.month else localised_date(start, "long day")
    return msg(
        "epidemiological week {number} of {year}, {first} to {last}",
        number=number,
        year=year,
        first=first,
        last=localised_date(end, "long day"),
    )


def _period_row_label(start: Date, period: Period) -> str:
    if period == "month":
        return localised_date(start, "month")
    return f"{year_and_period_number(start, period)[1]} · {localised_date(start, 'day')}"


def format_90_percent_range(quantiles: Floats) -> str:
    """Format the 90% range of one period's quantiles, like "66 to 300"."""
    return format_low_to_high(*map(format_amount, quantiles[list(INTERVAL_90_INDICES)]))


def _comparison_with_last_year_phrase(year: YearToDate) -> str:
    """Return a phrase like "this year has 20% more", or "" if last year has no cases to compare."""
    if not (before := year.last_year):
        return ""
    ratio = year.compared / before
    if ratio >= 2:
        return msg("this year has {times} times as many", times=format_ratio(ratio))
    if abs(ratio - 1) < 0.01:
        return msg("this year has as many")
    share = format_percent(round(abs(ratio - 1), 2))
    return (
        msg("this year has {share} more", share=share)
        if ratio > 1
        else msg("this year has {share} fewer", share=share)
    )


def _prepend_missing_periods_note(remark: str, numbers: list[int], period: Period) -> str:
    """Return `remark`, preceded by a note on the weeks or months that are missing from a total."""
    if not numbers:
        return remark
    gap = plural(
        len(numbers),
        "without {period} {numbers}, for which a count is missing",
        "without {period}s {numbers}, for which counts are missing",
        period=period,
        numbers=abbreviated_list_in_words(numbers, 4),
    )
    return join_text([gap, remark], "; ") if remark else gap


def overview_tiles(overview: Overview, place: int) -> Markup:
    """Return HTML tiles of the total's or a region's recent cases, rate, zone and trend."""
    period, cases, people = (
        overview.period,
        overview.ranking.recent[place],
        overview.directory.populations[place],
    )
    is_estimated = overview.counts.quantiles is not None
    label = msg("Cases {span}", span=RECENT_SPANS[period].last)
    figures = [(label, format_amount(cases), msg("with late reports") if is_estimated else "")]
    if people > 0:
        caption = msg("of {people} people", people=format_amount(people))
        figures.append((msg("Per 100,000"), format_rate(overview.incidence[place]), caption))
    if zone := overview.zone(place):
        figures.append((msg("Zone"), capitalised(ZONE_LABELS[zone]), ""))
    if trend := TREND_LABELS.get(overview.trend(place)):
        figures.append((msg("Trend"), capitalised(trend), ""))
    return statistic_tiles(*figures) if cases > 0 else Markup()


def _recent_rate_figures(
    situation: Situation, quantiles: Floats | None, threshold: float | None
) -> list[LabelledFigure]:
    """Return a place's rate and chance, of the same weeks as its row in the table of places."""
    period, nowcast, people = situation.series.period, situation.nowcast, situation.population
    if not people or (nowcast and nowcast.stalled):
        return []
    near, counts = FORECAST_SETTINGS_BY_PERIOD[period].near, situation.nowcast_adjusted_counts
    if nowcast and nowcast.last_period_incomplete:
        counts = counts[:-1]
        quantiles = None if quantiles is None else np.vstack([nowcast.quantiles[-1], quantiles])
    (cases,) = sum_for_rates(counts[None], near, np.zeros(1, np.int64))
    spans, counted = RECENT_SPANS[period], format_case_count(float(np.nansum(counts[-near:])))
    caption = msg("{cases}, with late reports", cases=counted) if nowcast else counted
    rate = format_rate(PEOPLE_PER_RATE * cases / people)
    figures = [(msg("Per 100,000 {span}", span=spans.last), rate, caption)]
    if quantiles is None or not threshold:
        return figures
    (chance,) = chance_of_sum_above(
        quantiles[None, :near], np.array([threshold * people / PEOPLE_PER_RATE])
    )
    if np.isfinite(chance):
        label = msg("Chance of over {threshold}", threshold=format_amount(threshold))
        figures.append(
            (label, format_probability(chance), msg("per 100,000 {span}", span=spans.next))
        )
    return figures


def key_statistic_tiles(
    situation: Situation, quantiles: Floats | None, threshold: float | None
) -> Markup:
    """Return HTML tiles of the latest count, the zone, the trend, the rate and the year to date.

    A tile is left out if its counts are lacking. Rates need a population.
    """
    period = situation.series.period
    year = situation.year_to_date
    nowcast = situation.nowcast
    stalled = bool(nowcast and nowcast.stalled)
    figures = [
        *situation_figures(situation),
        *_recent_rate_figures(situation, quantiles, threshold),
    ]
    if year:
        span = (
            msg("{period}s 1 to {number}", period=period, number=year.number)
            if year.number > 1
            else msg("{period} {number}", period=period, number=1)
        )
        has_late_reports = abs(year.estimate - year.reported) > 0.01 * year.reported and not stalled
        late = (
            msg("about {estimate} with late reports", estimate=format_approximate(year.estimate))
            if has_late_reports
            else ""
        )
        if (people := situation.population) and not stalled:
            rate = format_rate(PEOPLE_PER_RATE * year.estimate / people)
            late = join_text([late, msg("{rate} per 100,000", rate=rate)], "; ")
        figures.append(
            (
                msg("Year to date, {span}", span=span),
                format_amount(year.reported),
                _prepend_missing_periods_note(late, year.absent, period),
            )
        )
        if year.last_year is not None:
            compared = "" if stalled else _comparison_with_last_year_phrase(year)
            if compared and has_late_reports:
                compared = msg("with late reports, {compared}", compared=compared)
            figures.append(
                (
                    msg("The same of {year}", year=year.year - 1),
                    format_amount(year.last_year),
                    _prepend_missing_periods_note(compared, year.not_compared, period),
                )
            )
    return statistic_tiles(*figures) if figures else Markup()


def nowcast_table(situation: Situation) -> Markup | None:
    """Return a table of the reported and nowcast counts of the last 4 weeks or 2 months.

    Periods with a missing count are skipped. Returns None if there is no nowcast.
    """
    if not (nowcast := situation.nowcast):
        return None
    period = situation.series.period
    rows = [
        [
            _period_row_label(start, period),
            format_amount(count),
            format_amount(row[MEDIAN_INDEX]),
            format_90_percent_range(row),
        ]
        for start, count, row in zip(
            nowcast.starts, nowcast.reported, nowcast.quantiles, strict=True
        )
        if np.isfinite(count)
    ]
    header = [
        _DATE_COLUMN_TITLE_BY_PERIOD[period],
        msg("So far"),
        msg("Estimate"),
        msg("90% range"),
    ]
    return table_html(header, rows[-max(FORECAST_SETTINGS_BY_PERIOD[period].near, 2) :], "forecast")


def _epidemic_chance_bar(chance: float | None) -> Markup:
    bar = Markup('<span class="chance" style="--chance:{:.0%}">{}</span>')
    return bar.format(chance or 0, format_probability(chance))


def forecast_table(situation: Situation, quantiles: Floats) -> Markup:
    """Return a table of each forecast period's median and 90% range.

    With an endemic channel, a further column has the chance of passing the epidemic threshold.
    """
    period = situation.series.period
    width = 4 if situation.has_channel else 3
    ahead = forecast_period_starts(situation.series.starts[-1], period)
    chances = situation.epidemic_zone_probabilities(quantiles)
    rows = (
        [
            _period_row_label(start, period),
            format_amount(row[MEDIAN_INDEX]),
            format_90_percent_range(row),
            _epidemic_chance_bar(chance),
        ][:width]
        for start, row, chance in zip(ahead, quantiles, chances, strict=True)
    )
    header = [
        _DATE_COLUMN_TITLE_BY_PERIOD[period],
        msg("Median"),
        msg("90% range"),
        msg("Epidemic chance"),
    ]
    return table_html(header[:width], rows, "forecast")
