"""An outlook in words and in a table, for the page and for the bulletin."""

import numpy as np
from markupsafe import Markup

from dashboard.outlook.settings import METHOD_NAMES
from dashboard.ui.widgets import table
from models.cases.calendar import Date, Period
from models.errors import listed
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.quantiles import MEDIAN, NINETY
from models.outlook.situation import Situation
from models.wording import amount
from solvers.system import Floats


def period_words(start: Date, period: Period) -> str:
    return f"{start:%B %Y}" if period == "month" else f"the week of {start.day} {start:%B %Y}"


def _cases(count: float) -> str:
    return f"{amount(count)} case{'' if count == 1 else 's'}" if count else "no cases"


def _standing(situation: Situation) -> str:
    if situation.incomplete:
        return "a count that looks incomplete, so its zone and trend are not yet known"
    trend = "with no trend known" if situation.trend == "unknown" else situation.trend
    if situation.zone is None:
        return trend
    usual = situation.lines[situation.now, 1]
    zone = f"in the {situation.zone} zone (the usual is {usual:,.0f})"
    return f"{zone} {trend}" if situation.trend == "unknown" else f"{zone} and {trend}"


def headline(place: str, situation: Situation, quantiles: Floats | None) -> str:
    series = situation.series
    count, when = series.counts[-1], period_words(series.starts[-1], series.period)
    subject = f"{place} had" if place else "There was" if count == 1 else "There were"
    words = f"{subject} {_cases(count)} in {when}, {_standing(situation)}"
    if quantiles is None:
        return f"{words}."
    near = quantiles[: CADENCES[series.period].near]
    low, high = near[:, NINETY[0]].min(), near[:, NINETY[1]].max()
    likely = _cases(high) if low == high else f"{amount(low)} to {_cases(high)}"
    if series.period == "month":
        return f"{words}; for the next month, expect {likely}."
    return f"{words}; over the next four weeks, expect {likely}{' a week' * bool(high)}."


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
    span = f"{len(years)} earlier years ({years[0]} to {years[-1]})" if situation.zone else ""
    words = (
        f"The zones compare each {situation.series.period} with the same one in "
        f"{span or 'earlier years'}, by their {method}"
    )
    if left_out:
        words += f", without {listed(map(str, left_out), 'and')}"
    return (
        f"{words}. Success is below the usual, safety up to the usual, alert above it, and "
        "epidemic above the top line."
    )
