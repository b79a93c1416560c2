"""The columns of the table of places, which the page, the bulletins and the workbook share."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from dashboard.outlook.tables import format_90_percent_range
from dashboard.ui.widgets import table_html
from models.language import msg
from models.levels import MEDIAN_INDEX
from models.number_format import format_amount
from models.outlook.channel import UNKNOWN_ZONE_INDEX, ZONES
from models.outlook.overview import Overview
from models.outlook.overview_words import reporting_remark, short_label
from models.outlook.remarks import (
    RECENT_SPANS,
    TREND_LABELS,
    ZONE_LABELS,
    format_probability,
    format_rate,
)
from models.outlook.trend import UNKNOWN_TREND_CODE
from models.storage.tables import TableRows
from solvers.system import Floats

_TREND_ARROWS = {-1: "↘", 0: "→", 1: "↗"}


class PlaceColumn(NamedTuple):
    """One column, with a number for each place of the tree to sort by, or NaN if it is empty."""

    key: str
    title: str
    values: Floats
    # The text of a place's cell, given that it is not empty.
    text_of: Callable[[int], str]

    def text(self, place: int) -> str:
        return "–" if np.isnan(self.values[place]) else self.text_of(place)


def _number_column(
    key: str, title: str, values: Floats, written: Callable[[float], str] = format_amount
) -> PlaceColumn:
    return PlaceColumn(key, title, values, lambda place: written(values[place]))


def place_columns(overview: Overview) -> list[PlaceColumn]:
    """Return every column of figures, the most telling first."""
    period, counts, ranking = overview.period, overview.counts, overview.ranking
    spans, next_period = RECENT_SPANS[period], overview.quantiles[:, 0]
    zones = np.where(ranking.zones == UNKNOWN_ZONE_INDEX, np.nan, ranking.zones)
    trends = np.where(ranking.trends == UNKNOWN_TREND_CODE, np.nan, ranking.trends)
    is_estimated = counts.quantiles is not None
    return [
        _number_column("incidence", msg("Per 100,000"), overview.incidence, format_rate),
        _number_column("cases", msg("Cases {span}", span=spans.last), ranking.recent),
        _number_column(
            "latest",
            msg("Last {period} so far", period=period)
            if is_estimated
            else msg("Last {period}", period=period),
            counts.reported[:, -1],
        ),
        PlaceColumn("zone", msg("Zone"), zones, lambda k: ZONE_LABELS[ZONES[ranking.zones[k]]]),
        PlaceColumn(
            "trend",
            msg("Trend"),
            trends,
            lambda k: _TREND_ARROWS[ranking.trends[k]] + " " + TREND_LABELS[overview.trend(k)],
        ),
        PlaceColumn(
            "next",
            msg("Next {period} (90% range)", period=period),
            next_period[:, MEDIAN_INDEX],
            lambda k: (
                format_amount(next_period[k, MEDIAN_INDEX])
                + " ("
                + format_90_percent_range(next_period[k])
                + ")"
            ),
        ),
        _number_column(
            "chance",
            msg(
                "Chance of over {threshold} next",
                threshold=format_amount(overview.settings.threshold),
            ),
            overview.chances,
            format_probability,
        ),
    ]


def level_titles(overview: Overview) -> dict[int, str]:
    """Return each level's title with its number of places, the smallest places first."""
    levels = sorted({*overview.directory.tree.levels[:-1].tolist()})
    titles = [msg("Places"), msg("Regions"), *[msg("Larger regions")] * len(levels)]
    return {
        level: msg("{title} ({number:,})", title=title, number=len(overview.known_places(level)))
        for level, title in zip(levels, titles, strict=False)
    }


def printed_table(overview: Overview, places: Sequence[int], first_title: str) -> Markup:
    """Return a numbered table of these places, without the columns that say nothing of any."""

    def says_something(column: PlaceColumn) -> bool:
        values = column.values[[*places]]
        return bool(
            np.isfinite(values).any()
            if column.key in ("zone", "trend", "chance")
            else (values > 0).any()
        )

    def cell(column: PlaceColumn, place: int) -> str:
        if column.key != "zone":
            return column.text(place)
        return Markup('<span class="zone {}">{}</span>').format(
            overview.zone(place) or "", column.text(place)
        )

    columns = [*filter(says_something, place_columns(overview))]
    rows = [
        [
            Markup("{}. {} <small>{}</small>").format(
                rank, short_label(overview, k), reporting_remark(overview, k)
            ),
            *(cell(column, k) for column in columns),
        ]
        for rank, k in enumerate(places, 1)
    ]
    return table_html([first_title, *(column.title for column in columns)], rows)


def workbook_rows(overview: Overview, level: int) -> TableRows:
    """Yield a header and a row for each place of one level, with numbers as numbers."""
    places, directory = overview.ranked(level).tolist(), overview.directory
    columns = [c for c in place_columns(overview) if np.isfinite(c.values[places]).any()]

    def cell(column: PlaceColumn, place: int) -> Any:
        if np.isnan(value := float(column.values[place])):
            return None
        words = {"zone": column.text(place), "trend": TREND_LABELS.get(overview.trend(place))}
        return words.get(column.key, round(value, 3))

    yield [
        msg("Place"),
        msg("Region"),
        msg("Population"),
        *(c.title for c in columns),
        msg("Judged"),
    ]
    for k in places:
        outer, people = int(directory.tree.containing[k]), float(directory.populations[k])
        yield [
            directory.label(k),
            None if outer == directory.tree.total else directory.label(outer),
            people if people > 0 else None,
            *(cell(column, k) for column in columns),
            reporting_remark(overview, k),
        ]
