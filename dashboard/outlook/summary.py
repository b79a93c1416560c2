"""An outlook in words and in a table, for the page and for the bulletin."""

import numpy as np
from markupsafe import Markup

from dashboard.outlook.settings import METHOD_NAMES
from dashboard.ui.widgets import table
from models.cases.calendar import Date, Period
from models.errors import listed
from models.outlook.channel import ZONES
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.quantiles import MEDIAN, NINETY
from models.outlook.situation import Situation, Standing
from models.wording import amount
from solvers.system import Floats


def period_words(start: Date, period: Period) -> str:
    return f"{start:%B %Y}" if period == "month" else f"the week of {start.day} {start:%B %Y}"


def _cases(count: float) -> str:
    return f"{amount(count)} case{'' if count == 1 else 's'}" if count else "no cases"


def _standing(standing: Standing) -> str:
    trend = "" if standing.trend == "unknown" else standing.trend
    if standing.zone is None:
        return f", and the trend {'is ' + trend if trend else 'is not known'}"
    zone = f", in the {standing.zone} zone (the usual is {standing.usual:,.0f})"
    return f"{zone} and {trend}" if trend else zone


def _now(place: str, situation: Situation) -> str:
    period, latest, complete = situation.series.period, situation.latest, situation.complete
    subject = f"{place} had" if place else "There was" if latest.cases == 1 else "There were"
    words = f"{subject} {_cases(latest.cases)} in {period_words(latest.start, period)}"
    if not situation.incomplete:
        return words + _standing(latest)
    already = " but is already in the epidemic zone" * (latest.zone == ZONES[-1])
    before = f"{period_words(complete.start, period)} had {amount(complete.cases)}"
    standing = _standing(complete) if complete.zone else ""
    return f"{words}, which looks incomplete{already}; {before}{standing}"


def headline(place: str, situation: Situation, quantiles: Floats | None) -> str:
    words, period = _now(place, situation), situation.series.period
    if quantiles is None:
        return f"{words}."
    near = quantiles[: CADENCES[period].near]
    low, high = near[:, NINETY[0]].min(), near[:, NINETY[1]].max()
    likely = _cases(high) if low == high else f"{amount(low)} to {_cases(high)}"
    ahead = "for the next month" if period == "month" else "over the next four weeks"
    likely += " a week" * bool(high and period == "week")
    if situation.incomplete:
        return f"{words}. {ahead.capitalize()}, expect {likely}: the more if reports are late."
    return f"{words}; {ahead}, expect {likely}."


def _chance_words(chance: float | None) -> str:
    if chance is None:
        return "no channel"
    rounded = 5 * round(20 * chance)
    return "under 5%" if chance < 0.05 else "over 95%" if chance > 0.95 else f"{rounded}%"


def _chance(chance: float | None) -> Markup:
    bar = Markup('<span class="chance" style="--chance:{:.0%}">{}</span>')
    return bar.format(chance or 0, _chance_words(chance))


def forecast_table(situation: Situation, quantiles: Floats) -> Markup:
    period, width = situation.series.period, 3 + situation.has_channel
    ahead = starts_ahead(situation.series.starts[-1], period)
    header = ["Month" if period == "month" else "Week from", "Median", "90% range"]
    rows = (
        [
            f"{start:%b %Y}" if period == "month" else f"{start.day} {start:%b}",
            amount(row[MEDIAN]),
            " to ".join(map(amount, row[list(NINETY)])),
            _chance(chance),
        ][:width]
        for start, row, chance in zip(
            ahead, quantiles, situation.epidemic_chances(quantiles), strict=True
        )
    )
    return table([*header, "Chance of the epidemic zone"][:width], rows, "forecast")


def channel_words(situation: Situation) -> str | None:
    if not np.isfinite(situation.lines).any():
        return None
    method, years = METHOD_NAMES[situation.settings.method].lower(), situation.years
    left_out = [y for y in situation.settings.epidemic_years if y <= situation.starts[-1].year]
    span = (
        f"{len(years)} earlier years ({years[0]} to {years[-1]})" if situation.latest.zone else ""
    )
    words = (
        f"The zones compare each {situation.series.period} with the same one in "
        f"{span or 'earlier years'}, by their {method}"
    )
    if left_out:
        words += f", without {listed(map(str, left_out), 'and')}"
    return (
        f"{words}. Success and safety reach up to the usual, alert lies above it, and epidemic "
        "above the top line."
    )
