"""Renders one place's bulletin as a self-contained HTML document."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from dashboard.figures.palette import ENDEMIC_CHANNEL_ZONE_COLOURS
from dashboard.figures.svg import figure_as_svg
from dashboard.outlook.figures import outlook_figure, week_or_month_ticks
from dashboard.outlook.tables import (
    forecast_table,
    format_period_in_full,
    key_statistic_tiles,
    nowcast_table,
)
from dashboard.ui.documents import JINJA_ENVIRONMENT
from dashboard.ui.widgets import legend_html
from models.cases.places import place_display_name
from models.cases.questions import abbreviated_list_in_words
from models.cases.time.calendar import last_day_of_period
from models.language import capitalised, join_sentences, localised_date, msg, plural
from models.nowcast.sentences import describe_delay
from models.number_format import format_amount, format_low_to_high
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.headline import headline
from models.outlook.remarks import (
    bulletin_warnings,
    describe_channel,
    describe_forecast_method,
)
from models.outlook.zone_and_trend import Situation
from models.version import VERSION

_CHARACTERS_PER_PRINTED_LINE = 100


class BulletinMetadata(NamedTuple):
    """The text around a bulletin's results: place, data source, the user's heading and comment."""

    place: str
    source: str  # as "the file cases.csv"
    heading: str = ""
    comment: str = ""
    # The case file's name, which is the title if the place has no name.
    file: str = ""
    # A sentence that says how many of the last periods were excluded, if any were.
    left_out: str | None = None
    # The date where the user is. By default it is the date on this computer.
    today: datetime.date | None = None

    @property
    def title(self) -> str:
        name = place_display_name(self.place) or self.file
        return msg("Dengue outlook: {name}", name=name) if name else msg("Dengue outlook")


def _truncate_place_name(name: str) -> str:
    return name if len(name) <= 80 else f"{name[:79]}…"


def _template_variables(
    letterhead: BulletinMetadata,
    situation: Situation,
    forecast: ForecastSummary,
    threshold: float | None,
) -> dict[str, Any]:
    """Return the bulletin's words, figures and chart."""
    series = situation.series
    nowcast = situation.nowcast
    last_day = series.last_day
    if nowcast:
        # In a line list, the days after the last onset are days with no case so far.
        last_day = min(last_day_of_period(series.starts[-1], series.period), nowcast.as_of)
    missing = [s for s, count in zip(series.starts, series.cases, strict=True) if count is None]
    left_out = [letterhead.left_out] if letterhead.left_out else []
    # The chart ends with the forecast, so that the recent weeks get more of its width.
    end = situation.last_period_index_in_chart + 1 + len(forecast.rows)
    shown = situation._replace(starts=situation.starts[:end], lines=situation.lines[:end])
    figure = outlook_figure(shown, forecast.quantiles)
    figure["layout"]["xaxis"] |= week_or_month_ticks(shown.starts, series.period, 11)
    days = abbreviated_list_in_words([localised_date(start) for start in reversed(missing)], 3)
    people = situation.population
    notes = [
        msg("The rates are for {people} people.", people=format_amount(people)) if people else "",
        missing
        and plural(
            len(missing),
            "There is no count for the {period} of {days}.",
            "There is no count for the {period}s of {days}.",
            period=series.period,
            days=days,
        ),
        nowcast and describe_delay(nowcast),
        describe_channel(situation),
        describe_forecast_method(forecast.is_pooled),
    ]
    return {
        "title": letterhead.title,
        "heading": letterhead.heading,
        "comment": letterhead.comment,
        "source": letterhead.source,
        "dates": (dates := format_period_in_full(situation.complete.start, series.period)),
        "opening": capitalised(dates),
        "exported": nowcast and localised_date(nowcast.as_of),
        "zone": situation.complete.zone or "",
        "colours": ENDEMIC_CHANNEL_ZONE_COLOURS,
        "sentence": headline(_truncate_place_name(letterhead.place), situation, forecast.quantiles),
        "facts": key_statistic_tiles(situation, forecast.quantiles, threshold),
        "cautions": bulletin_warnings(situation, forecast.failures) + left_out,
        "figure": figure,
        "as_svg": figure_as_svg,
        "key": legend_html(figure),
        "verdict": forecast.held,
        "counted": format_low_to_high(localised_date(series.starts[0]), localised_date(last_day)),
        "notes": [*filter(None, notes)],
        "version": VERSION,
        "today": localised_date(letterhead.today or datetime.date.today()),
    }


def _chart_height_px_below_text(*texts_above: str) -> int:
    """Return the chart's height, from 380 down to 210 pixels as more text is printed above it.

    The chart is drawn shorter rather than scaled down, which would make its labels too small.
    """
    rows = (row for text in texts_above for row in str(text).splitlines())
    lines = sum(1 + len(row) // _CHARACTERS_PER_PRINTED_LINE for row in rows)
    return round(np.interp(lines, (2, 10), (380, 210)))


def one_place_bulletin_html(
    letterhead: BulletinMetadata,
    situation: Situation,
    forecast: ForecastSummary,
    threshold: float | None,
) -> str:
    """Return one place's bulletin, as an HTML document of one printed page."""
    shared = _template_variables(letterhead, situation, forecast, threshold)
    return JINJA_ENVIRONMENT.get_template("outlook/bulletin_of_one.html").render(
        **shared,
        chart_height=_chart_height_px_below_text(
            shared["sentence"], letterhead.comment, join_sentences(*shared["cautions"])
        ),
        unit=situation.series.period,
        ahead=forecast_table(situation, forecast.quantiles),
        estimates=nowcast_table(situation),
    )
