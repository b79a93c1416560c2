"""The case counts that are in use: the kept series or the example, within the chosen window."""

import datetime
import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import AS_OF, DELAY, OF_LATENESS, OWN_END, lateness_of
from dashboard.figures.basics import Json, axis, figure
from dashboard.figures.palette import BELOW
from dashboard.ui import widgets
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import note
from dashboard.ui.workspace import NEWEST_FORMAT, Option, Visit
from models.cases import CaseSeries
from models.cases.joining.sources import source_in_words
from models.cases.places import ALL_PLACES, place_in_words
from models.cases.questions import some_of
from models.cases.series import typed_date
from models.cases.stored.dataset import ExportRecord
from models.cases.stored.series import StoredCases
from models.cases.time.calendar import Date
from models.errors import InputError
from models.fitting.season_windows import SeasonWindow, seasons_of
from models.language import msg, prose, written
from models.nowcast.as_of import own_end
from models.nowcast.nowcast import as_it_was
from models.number_format import amount, counted
from models.outlook.example import EXAMPLE_PLACE, example_places
from models.outlook.remarks import in_period

# Any change to the data or the settings withdraws the fit that was made from them.
WITHDRAW = {"session.fit": None}
WINDOW = {msg("From"): Option("fitting.first", ""), msg("To"): Option("fitting.last", "")}
# Set while a newly chosen file has given no series yet.
UNREAD = Option("session.unread", False)
# The places of such a file, which replace the kept ones once one of them is chosen.
OFFERED = "offered"
PLACE = Option("outlook.place", EXAMPLE_PLACE)  # of the example
NAME = Option("outlook.name", "")
OUTLOOK_END = Option("outlook.last", "")
OF_WINDOW = (
    *("cases", UNREAD.path, PLACE.path, NAME.path, OUTLOOK_END.path, *OF_LATENESS),
    *(each.path for each in WINDOW.values()),
)
_OF_PLACE = ("fitting.population", "outlook.name", "outlook.comment")
_BY_PLACE = Option("outlook.by_place", {})  # those three, of the places that are not open
NO_FILE: Json = {"upload": None, OFFERED: None, "session.reading": {}, UNREAD.path: False}


def cases_of(visit: Visit) -> StoredCases:
    """Return the user's series, or else the chosen place of the example."""
    if visit.cases:
        return visit.cases
    example = example_places()
    name = visit.choice(PLACE, [*example.names, ALL_PLACES])
    if name == ALL_PLACES:
        return example.total.model_copy(update={"place": name})
    return example.place(name)


def place_of(visit: Visit) -> str:
    """Return the name that the user has typed for their own series, or else the file's."""
    return (visit.get(NAME).strip() if visit.cases else "") or place_in_words(cases_of(visit).place)


def using_cases(
    visit: Visit,
    cases: StoredCases,
    is_new_file: bool,
    goes_on: bool,
    renamed: Mapping[str, str] | None = None,
) -> Json:
    """Return the changes that put this series in use, and clear what suited only the last one.

    It `goes_on` if it is the last one with more files, which may have `renamed` its place.
    """
    changes: Json = {"cases": cases.model_dump(), "format": NEWEST_FORMAT}
    last, starts_anew = visit.cases, is_new_file and not goes_on
    has_grown = last and last.reading().series.starts[-1] < cases.reading().series.starts[-1]
    if starts_anew:
        changes |= dict.fromkeys(("fitting.first", "outlook.first", AS_OF.path, DELAY.path), "")
        changes |= {"outlook.epidemic_years": [], OWN_END.path: False}
    if starts_anew or (is_new_file and has_grown):
        changes |= dict.fromkeys(("fitting.last", "outlook.last", "outlook.reference_date"), "")
    if is_new_file and goes_on and has_grown and visit.get(AS_OF):
        # That was the last export's day. This one is today's, unless it is an old one too.
        is_old = own_end(cases.reading().series) < visit.today - datetime.timedelta(14)
        changes |= {AS_OF.path: "", OWN_END.path: is_old}
    if last and ((renamed or {}).get(last.place, last.place) != cases.place or starts_anew):
        changes |= _typed_for(visit, last.place, cases.place)
    return changes


def _typed_for(visit: Visit, left: str, opened: str) -> Json:
    """Return the changes that put away what was typed for one place, and bring back another's."""
    typed = [visit.get(Option(path, "")) for path in _OF_PLACE]
    kept = {place: texts for place, texts in visit.get(_BY_PLACE).items() if place != left}
    if left and any(typed):
        kept[left] = typed
    own = kept.pop(opened, None)
    own = own if isinstance(own, list) and len(own) == len(typed) else [""] * len(typed)
    return {**dict(zip(_OF_PLACE, own, strict=True)), _BY_PLACE.path: kept}


def source_words(cases: StoredCases) -> str:
    """Return where the counts are from, with the older files that give some of them."""
    older = list(dict.fromkeys(each.name for each in cases.files))[1:]
    source = source_in_words(cases.source)
    return (
        msg("{source}, joined with {older}", source=source, older=some_of(older, 3))
        if older
        else source
    )


def _seasons(visit: Visit, last: str = "") -> list[SeasonWindow]:
    """Return the seasons of the counts up to `last`, as far as the as-of date knew them."""
    series = cases_of(visit).reading().series
    end = typed_date(last, msg("The window's to date")) or Date.max
    as_of = typed_date(visit.get(AS_OF), msg("The as-of date")) or Date.max
    known = series.part(0, bisect_right(series.starts, min(end, as_of)))
    return seasons_of(known) if any(count is not None for count in known.cases) else []


def require_file_read(visit: Visit) -> None:
    """Raise InputError while a newly chosen file has given no series yet."""
    if visit.get(UNREAD):
        raise InputError(
            msg("The new file is not read yet; answer the question above, or discard it.")
        )


def read_series(visit: Visit) -> CaseSeries:
    """Return the counts to fit: the typed window, or else the outlook's latest season."""
    require_file_read(visit)
    first, last = (visit.get(each).strip() for each in WINDOW.values())
    if not first:
        last = last or visit.get(OUTLOOK_END)
        first = next((str(each.first) for each in reversed(_seasons(visit, last))), "")
    return cases_of(visit).reading().window(first, last)


def series_as_it_stood(visit: Visit) -> CaseSeries:
    """Return the counts to fit, less those reported after the as-of date. Raises InputError."""
    series, _ = as_it_was(read_series(visit), lateness_of(visit, cases_of(visit)))
    if all(count is None for count in series.cases):
        raise InputError(
            msg("The window has no count up to the as-of date; change one of the two.")
        )
    return series


def dated_points(starts: Iterable[Date], values: Iterable[float | None]) -> Json:
    """Return a trace's x and y, with dates as text and None for a missing value."""
    numbers = [None if value is None or math.isnan(value) else float(value) for value in values]
    return {"x": [start.isoformat() for start in starts], "y": numbers}


def period_points(series: CaseSeries, values: Iterable[float | None]) -> Json:
    """Return a trace's x and y, from a value for each of the series' periods."""
    return dated_points(series.starts, values)


def period_axis(series: CaseSeries) -> Json:
    """Return the date axis of a chart of this series."""
    title = (
        msg("Date")
        if series.period == "day"
        else msg("Start of the {period}", period=series.period)
    )
    return axis(title, type="date", hoverformat="%e %b %Y")


def series_figure(series: CaseSeries) -> Json:
    """Return the counts as bars."""
    bars = {
        "type": "bar",
        **period_points(series, series.cases),
        "name": msg("Reported"),
        "marker": {"color": BELOW, "line": {"width": 0}},
    }
    return figure(
        [bars],
        period_axis(series),
        axis(msg("Cases a {period}", period=series.period)),
        showlegend=False,
        bargap=0.15 if len(series.starts) < 200 else 0.0,
    )


def _summary(series: CaseSeries) -> list[Component | None]:
    known = [count for count in series.cases if count is not None]
    peak = series.starts[series.cases.index(max(known))]
    day, period = written(peak), series.period
    when = msg("on {day}", day=day) if period == "day" else in_period(peak, period, "short")
    words = msg(
        "{periods} from {first} to {last}: {total} cases, with a peak of {peak} {day}.",
        periods=counted(len(known), period),
        first=written(series.starts[0]),
        last=written(series.last_day),
        total=amount(series.total),
        peak=amount(max(known)),
        day=when,
    )
    return [
        note(words, "lead"),
        widgets.cautions(series.warnings),
        widgets.chart(series_figure(series), msg("The counts that were read"), "small"),
    ]


def _export_words(export: ExportRecord) -> str:
    day = written(Date.fromisoformat(export.day))
    return prose(msg("{name}, given on {day}.", name=export.name, day=day), *export.changes)


def source_line(visit: Visit) -> Component:
    """Return where the counts are from, or a button to discard a file that is not read yet."""
    cases = cases_of(visit)
    if not visit.get(UNREAD):
        line: list[Any] = [html.B(msg("In use:")), " ", source_words(cases)]
        if len(exports := visit.dataset.exports if visit.cases else []) < 2:
            return html.P(line, className="source")
        listing = html.Ul([html.Li(_export_words(each)) for each in reversed(exports)])
        return html.Details([html.Summary(line), listing], className="source exports")
    kept = note(
        msg(
            "Until this file is read, the counts from {source} are kept.",
            source=source_in_words(cases.source),
        )
    )
    return html.Div(
        [widgets.button(msg("Discard this file"), set=NO_FILE), kept], className="buttons"
    )


def _season_field(visit: Visit) -> Component | None:
    """Return the choice of season, whose values are windows, or None if there is only one."""
    with suppress(InputError):  # the summary says what is wrong
        if len(seasons := _seasons(visit)) < 2:
            return None
        typed = " ".join(visit.get(each) for each in WINDOW.values())
        items = {" ": msg("The latest")} | {
            f"{first} {last}": msg(
                "{first} to {last}, {cases} cases",
                first=written(first, "month"),
                last=written(last, "month"),
                cases=amount(cases),
            )
            for first, last, cases in reversed(seasons)
        }
        items.setdefault(typed, msg("From and To, as typed"))
        option = Option("session.season", typed)
        return widgets.select(option, msg("Season"), items, "wider", command=choose_season.__name__)
    return None


@command
def choose_season(visit: Visit, value: str) -> Json:
    """Return the changes that set the window to `value`: two dates, parted by a space."""
    first, _, last = str(value).partition(" ")
    return {"set": WITHDRAW | {WINDOW["From"].path: first, WINDOW["To"].path: last}}


@region("series", *OF_WINDOW, "dataset", pausable=False)
def series_summary(visit: Visit) -> list[Any]:
    """Return the source of the counts to fit, their window's fields, and their chart."""
    if visit.get(UNREAD):
        return [source_line(visit)]
    try:
        outcome = _summary(series_as_it_stood(visit))
    except InputError as error:
        outcome = [note(error.message, "error")]
    window = [
        widgets.text_field(option, label, type="date", also=WITHDRAW)
        for label, option in WINDOW.items()
    ]
    fields = widgets.form_row(_season_field(visit), *window)
    return [source_line(visit), html.Div(fields, className="extra"), *outcome]
