"""The two bulletins, of one place and of all: pages that stand alone, and need no browser."""

import datetime
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from dashboard.figures.palette import ZONE_COLOURS
from dashboard.figures.svg import as_svg
from dashboard.outlook.figures import numbered_ticks, outlook_figure, place_figure
from dashboard.outlook.place_table import PlaceTable
from dashboard.outlook.tables import facts, forecast_table, nowcast_table, numbered_period
from dashboard.ui.documents import TEMPLATES
from dashboard.ui.widgets import key_markup, table
from models.cases.places import place_in_words
from models.cases.questions import some_of
from models.cases.time.calendar import last_day_of
from models.language import capitalised, msg, plural, prose, written
from models.number_format import amount, from_to
from models.outlook.forecast_summary import ForecastSummary
from models.outlook.headline import headline
from models.outlook.remarks import TREND_WORDS, ZONE_WORDS, cautions_of, channel_words, method_words
from models.outlook.zone_and_trend import Situation
from models.version import VERSION

# What one page holds.
_SMALL_CHARTS, _LETTERS_A_LINE = 6, 100


class Letterhead(NamedTuple):
    """What a bulletin says of its sender and its source."""

    place: str
    source: str  # as "the file cases.csv"
    heading: str = ""
    comment: str = ""
    file: str = ""  # its name, which stands for a place that has none
    left_out: str | None = None  # a sentence on the last counts, if some are
    today: datetime.date | None = None  # where it is made; by default on this computer

    @property
    def title(self) -> str:
        name = place_in_words(self.place) or self.file
        return msg("Dengue outlook: {name}", name=name) if name else msg("Dengue outlook")


def _short(name: str) -> str:
    return name if len(name) <= 80 else f"{name[:79]}…"


def _shared(
    letterhead: Letterhead, situation: Situation, forecast: ForecastSummary
) -> dict[str, Any]:
    series, nowcast = situation.series, situation.nowcast
    last_day = series.last_day
    if nowcast:
        # In a line list, the days after the last onset are days with no case so far.
        last_day = min(last_day_of(series.starts[-1], series.period), nowcast.as_of)
    missing = [s for s, count in zip(series.starts, series.cases, strict=True) if count is None]
    left_out = [letterhead.left_out] if letterhead.left_out else []
    # The rest of the year's channel would take the room of the weeks that matter.
    end = situation.now + 1 + len(forecast.rows)
    shown = situation._replace(starts=situation.starts[:end], lines=situation.lines[:end])
    figure = outlook_figure(shown, forecast.quantiles)
    figure["layout"]["xaxis"] |= numbered_ticks(shown.starts, series.period, 11)
    return {
        "letterhead": letterhead,
        "dates": (dates := numbered_period(situation.complete.start, series.period)),
        "opening": capitalised(dates),
        "exported": nowcast and written(nowcast.as_of),
        "zone": situation.complete.zone or "",
        "colours": ZONE_COLOURS,
        "sentence": headline(_short(letterhead.place), situation, forecast.quantiles),
        "facts": facts(situation),
        "cautions": cautions_of(situation, forecast.failures) + left_out,
        "figure": figure,
        "as_svg": as_svg,
        "key": key_markup(figure),
        "channel": channel_words(situation),
        "verdict": forecast.held,
        "counted": from_to(written(series.starts[0]), written(last_day)),
        "missing": missing
        and plural(
            len(missing),
            "There is no count for the {period} of {days}.",
            "There is no count for the {period}s of {days}.",
            period=series.period,
            days=some_of([written(start) for start in reversed(missing)], 3),
        ),
        "people": situation.population and amount(situation.population),
        "method": method_words(),
        "version": VERSION,
        "today": written(letterhead.today or datetime.date.today()),
    }


def _chart_height(*above: str) -> int:
    """Return a height that is lower under much text, as a shrunken chart's labels are too small."""
    rows = (row for text in above for row in str(text).splitlines())
    lines = sum(1 + len(row) // _LETTERS_A_LINE for row in rows)
    return round(np.interp(lines, (4, 11), (410, 230)))


def place_bulletin(letterhead: Letterhead, situation: Situation, forecast: ForecastSummary) -> str:
    """Return one place's bulletin, as an HTML document of one printed page."""
    shared = _shared(letterhead, situation, forecast)
    return TEMPLATES.get_template("outlook/bulletin_of_one.html").render(
        **shared,
        chart_height=_chart_height(
            shared["sentence"], letterhead.comment, prose(*shared["cautions"])
        ),
        unit=situation.series.period,
        ahead=forecast_table(situation, forecast.quantiles),
        estimates=nowcast_table(situation),
    )


def _printed(ranked: PlaceTable, place: int, row: list[Any]) -> list[object]:
    name, *figures, zone, trend, remark = row
    cells = ["–" if figure is None else amount(figure) for figure in figures]
    if span := ranked.range_words(place):
        cells[1] = f"{cells[1]} ({span})"
    marked = Markup('<span class="zone {}">{}</span> {}').format(
        zone, ZONE_WORDS.get(zone, "–"), remark
    )
    return [place_in_words(name.lstrip(". ") or name), *cells, marked, TREND_WORDS.get(trend, "–")]


def _level(ranked: PlaceTable, depth: int, channel: np.ndarray) -> dict[str, Any]:
    order, period = ranked.order(depth).tolist(), ranked.places.total.period
    rows = [_printed(ranked, *pair) for pair in zip(order, ranked.rows(depth), strict=True)]
    has_zones = np.isfinite(channel).any()
    charts = [
        (row[0], row[-2] if has_zones else "", place_figure(ranked.ranking, channel, place, period))
        for place, row in zip(order[:_SMALL_CHARTS], rows, strict=False)
    ]
    numbered = [[f"{rank}. {name}", *rest] for rank, (name, *rest) in enumerate(rows, 1)]
    return {"charts": charts, "table": table(ranked.header[:-1], numbered)}


def places_bulletin(
    letterhead: Letterhead, situation: Situation, forecast: ForecastSummary, ranked: PlaceTable
) -> str:
    """Return the bulletin of all places. The situation and the forecast are those of their sum."""
    channel = np.array([ranked.ranking.channel.lines(start) for start in ranked.ranking.starts])
    titles = ranked.levels
    levels = [
        _level(ranked, depth, channel)
        | {
            "title": title
            if len(titles) > 1
            else msg("All {number:,} places", number=len(ranked.places.names))
        }
        for depth, title in reversed(titles.items())
    ]
    return TEMPLATES.get_template("outlook/bulletin_of_all.html").render(
        **_shared(letterhead, situation, forecast),
        levels=levels,
        ranked=ranked.method_words,
    )
