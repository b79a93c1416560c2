"""An outlook's tables and tiles, for the page and for the bulletin."""

import datetime

import numpy as np
from markupsafe import Markup

from dashboard.ui.widgets import table, tiles
from models.cases.questions import some_of
from models.cases.time.calendar import Date, Period, year_and_number
from models.language import join_text, msg, plural, written
from models.levels import MEDIAN, NINETY
from models.number_format import amount, from_to, multiple, percent, rough
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.remarks import chance_words, period_words
from models.outlook.zone_and_trend import Situation, YearToDate
from solvers.system import Floats

_ROW_TITLES = {"week": msg("Week, from"), "month": msg("Month")}


def numbered_period(start: Date, period: Period) -> str:
    """Return words such as "epidemiological week 4 of 2025, 19 to 25 January"."""
    if period == "month":
        return period_words(start, period)
    (year, number), end = year_and_number(start, period), start + datetime.timedelta(6)
    first = str(start.day) if start.month == end.month else written(start, "long day")
    return msg(
        "epidemiological week {number} of {year}, {first} to {last}",
        number=number,
        year=year,
        first=first,
        last=written(end, "long day"),
    )


def _row_label(start: Date, period: Period) -> str:
    if period == "month":
        return written(start, "month")
    return f"{year_and_number(start, period)[1]} · {written(start, 'day')}"


def ninety_range(quantiles: Floats) -> str:
    """Return the 90% range of one period's quantiles, as "66 to 300"."""
    return from_to(*map(amount, quantiles[list(NINETY)]))


def _against_last_year(year: YearToDate) -> str:
    if not (before := year.last_year):
        return ""
    ratio = year.compared / before
    if ratio >= 2:
        return msg("this year has {times} times as many", times=multiple(ratio))
    if abs(ratio - 1) < 0.01:
        return msg("this year has as many")
    share = percent(round(abs(ratio - 1), 2))
    return (
        msg("this year has {share} more", share=share)
        if ratio > 1
        else msg("this year has {share} fewer", share=share)
    )


def _without(remark: str, numbers: list[int], period: Period) -> str:
    """Return the remark on a sum, after the periods that the sum leaves out for lack of a count."""
    if not numbers:
        return remark
    gap = plural(
        len(numbers),
        "without {period} {numbers}, for which a count is missing",
        "without {period}s {numbers}, for which counts are missing",
        period=period,
        numbers=some_of(numbers, 4),
    )
    return join_text([gap, remark], "; ") if remark else gap


def facts(situation: Situation) -> Markup:
    """Return tiles of the year to date against last year's, and of the rates per 100,000."""
    period, year, nowcast = situation.series.period, situation.year_to_date, situation.nowcast
    stalled, found = bool(nowcast and nowcast.stalled), []
    if year:
        span = (
            msg("{period}s 1 to {number}", period=period, number=year.number)
            if year.number > 1
            else msg("{period} {number}", period=period, number=1)
        )
        more = abs(year.estimate - year.reported) > 0.01 * year.reported and not stalled
        late = (
            msg("about {estimate} with late reports", estimate=rough(year.estimate)) if more else ""
        )
        found.append(
            (
                msg("Year to date, {span}", span=span),
                amount(year.reported),
                _without(late, year.absent, period),
            )
        )
        if year.last_year is not None:
            compared = "" if stalled else _against_last_year(year)
            if compared and more:
                compared = msg("with late reports, {compared}", compared=compared)
            found.append(
                (
                    msg("The same of {year}", year=year.year - 1),
                    amount(year.last_year),
                    _without(compared, year.not_compared, period),
                )
            )
    if (people := situation.population) and not stalled:
        of = (
            msg("with late reports")
            if nowcast
            else msg("of {people} people", people=amount(people))
        )
        rates = {
            msg("last {period}", period=period): situation.complete.cases,
            msg("year to date"): year and year.estimate,
        }
        found += [
            (msg("Per 100,000, {when}", when=name), amount(round(1e5 * cases / people, 1)), of)
            for name, cases in rates.items()
            if cases is not None
        ]
    return tiles(*found) if found else Markup()


def nowcast_table(situation: Situation) -> Markup | None:
    """Return the last periods as reported and as estimated, or None if there is no nowcast."""
    if not (nowcast := situation.nowcast):
        return None
    period = situation.series.period
    rows = [
        [_row_label(start, period), amount(count), amount(row[MEDIAN]), ninety_range(row)]
        for start, count, row in zip(
            nowcast.starts, nowcast.reported, nowcast.quantiles, strict=True
        )
        if np.isfinite(count)
    ]
    header = [_ROW_TITLES[period], msg("So far"), msg("Estimate"), msg("90% range")]
    return table(header, rows[-max(CADENCES[period].near, 2) :], "forecast")


def _chance(chance: float | None) -> Markup:
    bar = Markup('<span class="chance" style="--chance:{:.0%}">{}</span>')
    return bar.format(chance or 0, chance_words(chance))


def forecast_table(situation: Situation, quantiles: Floats) -> Markup:
    """Return each period ahead with its median, its 90% range and any epidemic chance."""
    period, width = situation.series.period, 4 if situation.has_channel else 3
    ahead = starts_ahead(situation.series.starts[-1], period)
    chances = situation.epidemic_chances(quantiles)
    rows = (
        [_row_label(start, period), amount(row[MEDIAN]), ninety_range(row), _chance(chance)][:width]
        for start, row, chance in zip(ahead, quantiles, chances, strict=True)
    )
    header = [_ROW_TITLES[period], msg("Median"), msg("90% range"), msg("Epidemic chance")]
    return table(header[:width], rows, "forecast")
