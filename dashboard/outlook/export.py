"""An outlook as a bulletin, an image and tables."""

import datetime
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader

from dashboard.figures.basics import plain_text
from dashboard.figures.palette import ZONE_COLOURS
from dashboard.fit.series import for_the_page
from dashboard.outlook.figures import outlook_figure
from dashboard.outlook.kept_forecast import KeptForecast
from dashboard.outlook.now import finished_outlook, left_out_words
from dashboard.outlook.places import PlaceTable, place_table
from dashboard.outlook.settings import outlook_cases, outlook_plan
from dashboard.outlook.summary import channel_words, forecast_table, headline, period_words
from dashboard.ui.registry import command
from dashboard.ui.transfers import download, file_name
from dashboard.ui.widgets import table
from dashboard.ui.workspace import Json, Visit
from models import MODELS, InputError
from models.outlook.hubverse import hubverse_rows
from models.outlook.quantiles import LEVELS
from models.outlook.situation import Situation
from models.storage.tables import Rows, rows_as_csv, sheets_as_workbook
from models.version import VERSION
from models.wording import amount

_TEMPLATES = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
# What one page holds.
_PRINTED_PLACES, _PRINTED_NOTES = 5, 3


def _stem(visit: Visit, situation: Situation, kind: str) -> str:
    return f"{outlook_cases(visit).place[:30]} {kind} {situation.series.starts[-1]}"


def _title(visit: Visit) -> str:
    place = outlook_cases(visit).place
    return f"Dengue outlook{f': {place}' * bool(place)}"


def _cautions(visit: Visit, situation: Situation, forecast: KeptForecast) -> list[str]:
    late = situation.incomplete_words if situation.incomplete else None
    found = [
        late,
        situation.record_words,
        *forecast.failures,
        situation.limit_words,
        left_out_words(visit),
    ]
    return list(filter(None, found))


def _places(visit: Visit) -> PlaceTable | None:
    """Only if they are of the same file."""
    with suppress(InputError):
        found = place_table(visit)
        same_file = found and outlook_cases(visit).source.startswith(found.kept.total.source)
        return found if same_file else None
    return None


def _method(visit: Visit) -> str:
    plan = outlook_plan(visit)
    people = f" for {amount(plan.population)} people" if plan.population else ""
    return (
        f"The forecast is the mean of the {MODELS[plan.model].title} dengue model{people} and a "
        "regression on the earlier counts. It is of reported cases, and knows nothing of weather, "
        "new serotypes, control or changes in reporting."
    )


def _short(name: str) -> str:
    return name if len(name) <= 80 else f"{name[:79]}…"


def _printed(row: list[Any]) -> list[str]:
    *cells, zone, trend, remark = (amount(c) if isinstance(c, float) else c or "" for c in row)
    return [cell or "–" for cell in (*cells, f"{zone} ({remark})" if remark else zone, trend)]


@command
def export_bulletin(visit: Visit) -> Json:
    situation, forecast = finished_outlook(visit)
    cases, series, places = outlook_cases(visit), situation.series, _places(visit)
    notes = [for_the_page(text) for text in series.warnings]
    page = _TEMPLATES.get_template("bulletin.html").render(
        title=_title(visit),
        as_of=period_words(series.starts[-1], series.period),
        zone=situation.complete.zone or "",
        colours=ZONE_COLOURS,
        sentence=headline(_short(cases.place), situation, forecast.quantiles),
        cautions=_cautions(visit, situation, forecast),
        channel=channel_words(situation),
        periods=f"{len(forecast.rows)} {series.period}s",
        table=forecast_table(situation, forecast.quantiles),
        verdict=forecast.verdict,
        places=places and table(places.header[:-1], map(_printed, places.rows()[:_PRINTED_PLACES])),
        places_as_of=places and period_words(places.last, places.kept.total.period),
        place_count=places and len(places.kept.names),
        source=cases.source,
        counted=f"{series.starts[0]} to {series.starts[-1]}",
        notes=notes[:_PRINTED_NOTES],
        more_notes=len(notes[_PRINTED_NOTES:]),
        method=_method(visit),
        version=VERSION,
        today=datetime.date.today().isoformat(),
    )
    return {
        "report": {
            "name": file_name(_stem(visit, situation, "bulletin"), "html"),
            "html": page,
            "figures": [outlook_figure(situation, forecast.quantiles)],
            "height": 400,
        }
    }


@command
def print_bulletin(visit: Visit) -> Json:
    return {"report": export_bulletin(visit)["report"] | {"print": True}}


@command
def export_outlook_image(visit: Visit) -> Json:
    situation, forecast = finished_outlook(visit)
    figure, series = outlook_figure(situation, forecast.quantiles), situation.series
    title = f"{_title(visit)}, after {period_words(series.starts[-1], series.period)}"
    figure["layout"]["title"] = {"text": plain_text(title), "x": 0.02, "font": {"size": 15}}
    name = file_name(_stem(visit, situation, "outlook"), "png")
    return {"image": {"name": name, "format": "png", "figure": figure}}


def _number_rows(situation: Situation, forecast: KeptForecast) -> Rows:
    """The chart's periods: each one's count and channel, and ahead its forecast."""
    lines = ("lower_line", "middle_line", "epidemic_line")
    yield "start", "cases", *lines, "epidemic_chance", *(f"q{level:g}" for level in LEVELS)
    now, chances = situation.now, situation.epidemic_chances(forecast.quantiles)
    counts = dict(enumerate(situation.series.cases[-now - 1 :]))
    ahead = {now + 1 + k: [chances[k], *row] for k, row in enumerate(forecast.rows)}
    for index, (start, row) in enumerate(zip(situation.starts, situation.lines, strict=True)):
        known = [None if np.isnan(value) else value for value in row.round(3).tolist()]
        yield start, counts.get(index), *known, *ahead.get(index, [None] * (1 + len(LEVELS)))


@command
def export_outlook_csv(visit: Visit) -> Json:
    situation, forecast = finished_outlook(visit)
    content = rows_as_csv(_number_rows(situation, forecast))
    return download(_stem(visit, situation, "outlook"), "csv", content)


@command
def export_hubverse(visit: Visit) -> Json:
    situation, forecast = finished_outlook(visit)
    series, cases = situation.series, outlook_cases(visit)
    place = cases.place or Path(cases.source.removeprefix("the file ")).stem
    rows = hubverse_rows(series.starts[-1], series.period, forecast.quantiles, place)
    return download(_stem(visit, situation, "hubverse"), "csv", rows_as_csv(rows))


@command
def export_outlook_workbook(visit: Visit) -> Json:
    situation, forecast = finished_outlook(visit)
    cases, series = outlook_cases(visit), situation.series
    said = [
        _title(visit),
        headline(cases.place, situation, forecast.quantiles),
        *dict.fromkeys([*_cautions(visit, situation, forecast), *forecast.verdict]),
        channel_words(situation),
        _method(visit),
        f"The counts are from {cases.source}.",
        *map(for_the_page, series.warnings),
        f"Made with FracDengue {VERSION}.",
    ]
    scores = ("relative WIS", "held by the 50% range", "held by the 90% range")
    sheets: dict[str, Rows] = {
        "Summary": [[text] for text in said if text],
        "Outlook": _number_rows(situation, forecast),
        "Track record": [("first horizon", "last horizon", "counts", *scores), *forecast.skills],
        "Counts": [("start", "cases"), *zip(series.starts, series.cases, strict=True)],
    }
    if places := _places(visit):
        sheets["Places"] = [places.header, *places.rows()]
    return download(_stem(visit, situation, "outlook"), "xlsx", sheets_as_workbook(sheets))
