"""The Outlook page's card of all places, and the command that opens one of them."""

from typing import Any

import numpy as np
from dash.development.base_component import Component

from dashboard.cases.answers import FileAnswers, changes_to_remember_answers, remembered_in
from dashboard.cases.lateness import REPORTING_DELAY_SETTING_PATHS
from dashboard.cases.series import (
    CHANGES_TO_CLEAR_SHOWN_FIT,
    CHANGES_TO_DISCARD_UPLOAD,
    OUTLOOK_END_DATE_OPTION,
    UPLOAD_PENDING_OPTION,
)
from dashboard.outlook import inputs
from dashboard.outlook.matching import matching_section
from dashboard.outlook.place_map import NO_DATA_CLASS, TEXTURE_PATHS, map_layers
from dashboard.outlook.place_table import level_titles, place_columns
from dashboard.ui.options import DATASET_PATHS_EXCEPT_COUNTS_TABLE, GEOGRAPHY_LIST_PATHS
from dashboard.ui.registry import command_reading, region
from dashboard.ui.request import Request
from dashboard.ui.widgets import form_row, note, warning_list, widget
from models import InputError
from models.cases.joining.sources import translatable_source_label
from models.cases.places import ALL_PLACES_LABEL, place_display_name
from models.cases.questions import SUM_ALL_VALUES_WILDCARD
from models.cases.stored.places import StoredPlaces, stored_series_of_place
from models.cases.stored.series import StoredCases
from models.language import join_sentences, msg
from models.number_format import format_amount
from models.outlook.overview import Overview
from models.outlook.overview_words import (
    describe_ranking,
    overview_cautions,
    overview_headline,
    reporting_remark,
    short_lists_in_words,
)
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD
from models.outlook.remarks import describe_period_with_preposition
from models.workspace.dataset import CountsAfterUpload, Dataset, OutlookSettings
from models.workspace.overview import default_threshold, geography_of, overview_of, stored_places_of
from models.workspace.parts import JsonObject
from models.workspace.place import place_key
from solvers.system import Floats

# More counts than this would hold up a server thread.
_MAX_COUNTS_WITHOUT_BACKGROUND_JOB = 20_000
OVERVIEW_WORKSPACE_PATHS = (
    "dataset.table.id",
    "dataset.series.period",
    *GEOGRAPHY_LIST_PATHS,
    *(f"dataset.places.*.{key}" for key in ("name", "population", "listed_as")),
    *(each.path for each in inputs.OUTLOOK_DATE_OPTIONS_BY_LABEL.values()),
    *inputs.ENDEMIC_CHANNEL_SETTING_PATHS,
    *REPORTING_DELAY_SETTING_PATHS,
    inputs.FORECAST_MODEL_OPTION.path,
    inputs.THRESHOLD_OPTION.path,
)


def current_overview(request: Request, stored: StoredPlaces) -> Overview:
    """Return the outlook of these places, as a background job if it is slow. Raises InputError."""
    size = len(stored.names) * len(stored.total.counts)
    if size > _MAX_COUNTS_WITHOUT_BACKGROUND_JOB or not stored.has_many_places:
        request.require_background_job()
    return overview_of(request.dataset, stored, request.progress)


def _encode_sparklines(counts: Floats) -> list[str]:
    """Encode each place's counts as a string, with one letter a period, to draw as a sparkline.

    "a" is zero, "z" is the place's highest count or 5 if that is more, and a space is missing.
    """
    known = np.nan_to_num(counts)
    heights = np.rint(25 * known / np.maximum(known.max(axis=1, keepdims=True), 5))
    letters = np.where(np.isnan(counts), ord(" "), ord("a") + heights).astype(np.uint8)
    return [row.tobytes().decode() for row in letters]


def _places_spec(overview: Overview) -> JsonObject:
    """Return what the browser needs of each place, as lists in the order of the tree."""
    directory, tree = overview.directory, overview.directory.tree
    everyone, half_year = (
        range(len(tree.names)),
        FORECAST_SETTINGS_BY_PERIOD[overview.period].per_year // 2,
    )
    return {
        "labels": [*map(directory.label, everyone)],
        "keys": [
            place_key(tree.names[k]) if directory.can_be_opened(k) else None for k in everyone
        ],
        "levels": tree.levels,
        "containing": tree.containing,
        "remarks": [reporting_remark(overview, k) for k in everyone],
        "sparklines": _encode_sparklines(overview.counts.estimates[:, -half_year:]),
        "listed_names": directory.listed_names,
        "listed_populations": directory.listed_populations,
        "zones": [*map(overview.zone, everyone)],
    }


def _map_spec(overview: Overview, dataset: Dataset) -> JsonObject | None:
    """Return the layers and each outline's place. The browser has the user's outlines already."""
    if not overview.directory.boundaries:
        return None

    def style(each: Any) -> JsonObject:
        return each._asdict() | {
            "ink": each.ink,
            "edge": each.edge,
            "marks": TEXTURE_PATHS.get(each.texture, ""),
        }

    own = None if dataset.series else geography_of(dataset).outlines
    return {
        "owners": overview.directory.outlines,
        "outlines": own and own.model_dump(),
        "blank": style(NO_DATA_CLASS),
        "layers": [
            layer._asdict() | {"legend": [*map(style, layer.legend)]}
            for layer in map_layers(overview)
        ],
    }


def _advice_on_missing_files(overview: Overview) -> str:
    return join_sentences(
        ""
        if overview.has_rates()
        else msg(
            "Drop a table of populations here for rates, and for the places likely to be next."
        ),
        ""
        if overview.directory.boundaries
        else msg("Drop boundaries here for a map: GeoJSON, TopoJSON or a zipped shapefile."),
    )


def _overview_widget(overview: Overview, dataset: Dataset, is_offered: bool) -> Component:
    tree, titles = overview.directory.tree, level_titles(overview)
    regions = [k for k in np.flatnonzero(tree.levels > 0).tolist() if len(tree.members(k))]
    everyone = range(len(tree.names))
    spec = {
        "paths": ["dataset.outlook.level", "session.overview"],
        "geography": dataset.geography.id,  # so that other outlines draw it again
        "advice": _advice_on_missing_files(overview),
        "is_offered": is_offered,
        "is_among_many": overview.is_pooled,
        "order": overview.order,
        "places": _places_spec(overview),
        "columns": [
            {
                "key": c.key,
                "title": c.title,
                "values": c.values.round(3),
                "texts": [*map(c.text, everyone)],
            }
            for c in place_columns(overview)
        ],
        "levels": [
            {
                "level": k,
                "title": title,
                "sentence": overview_headline(overview, k),
                "lists": [each._asdict() for each in short_lists_in_words(overview, k)],
            }
            for k, title in titles.items()
        ],
        "regions": {
            k: {
                "name": tree.names[k],
                "sentence": overview_headline(overview, tree.levels[k] - 1, k),
            }
            for k in regions
        },
        "map": None if is_offered else _map_spec(overview, dataset),
        "fields": _setting_fields(dataset, overview.has_rates()),
    }
    return widget("places", spec)


def _setting_fields(dataset: Dataset, with_threshold: bool = True) -> list[JsonObject]:
    """Return the fields for the last day and for the threshold, as fields.mjs takes them."""
    last: JsonObject = {"path": OUTLOOK_END_DATE_OPTION.path, "label": msg("Up to"), "type": "date"}
    threshold: JsonObject = {
        "path": inputs.THRESHOLD_OPTION.path,
        "label": msg("Threshold per 100,000"),
        "placeholder": format_amount(default_threshold(dataset)),
        "whole": True,
    }
    return [each | {"default": ""} for each in ([last, threshold] if with_threshold else [last])]


def _about_the_table(overview: Overview, stored: StoredPlaces) -> str:
    when = describe_period_with_preposition(overview.counts.starts[-1], overview.period)
    return join_sentences(
        msg(
            "{number:,} places of {source}, {when}.",
            number=len(overview.known_places()),
            source=translatable_source_label(stored.total.source),
            when=when,
        ),
        describe_ranking(overview),
        msg(
            "The {number:,} with the fewest cases of late are too many to keep here.",
            number=stored.left_out,
        )
        if stored.left_out
        else None,
    )


@region(
    "places",
    *OVERVIEW_WORKSPACE_PATHS,
    UPLOAD_PENDING_OPTION.path,
    "offered.table.id",
    pausable=False,
)
def places_overview_region(request: Request) -> list[Any]:
    """Return the sentence, the map, the lists and the table, or nothing for a single series.

    While a new file waits for the user to choose a place, it is of that file, with no settings.
    """
    dataset, offered = request.dataset, request.workspace.offered
    if is_offered := request.get(UPLOAD_PENDING_OPTION):
        if not offered:
            return []
        settings = OutlookSettings(method=dataset.outlook.method)
        dataset = Dataset(series=offered.table.kept.total, table=offered.table, outlook=settings)
    if (stored := stored_places_of(dataset)) is None:
        return []
    try:
        if is_offered:
            overview = overview_of(dataset, stored, with_forecasts=False)
        else:
            overview = current_overview(request, stored)
    except InputError as error:
        fields = (widget("text", each) for each in _setting_fields(dataset))
        return [note(error.message, "error"), form_row(*fields)]
    return [
        _overview_widget(overview, dataset, is_offered),
        warning_list(overview_cautions(overview)) if not is_offered else None,
        note(_about_the_table(overview, stored)),
        *([] if is_offered else matching_section(dataset, overview.directory)),
    ]


def _changes_to_open_place_on_next_upload(
    request: Request, layout: str, column: str, name: str | None
) -> JsonObject:
    """Return the workspace change that makes the next file with these headers open this place.

    `layout` is the hash of the column headers. If `name` is None, that file opens the total of all
    places. Returns {} if no answers are saved for those headers, or if `name` is None and each
    place has its own column.
    """
    offered = request.workspace.offered
    known = [FileAnswers.read(offered.answers)] if offered else remembered_in(request.dataset)
    chosen = [
        each.with_selected_place(column, SUM_ALL_VALUES_WILDCARD if name is None else name)
        for each in known
        if each.layout == layout and not (each.in_columns and name is None)
    ]
    return changes_to_remember_answers(request, *chosen) if chosen else {}


@command_reading("session", "offered", *DATASET_PATHS_EXCEPT_COUNTS_TABLE)
def open_place(
    request: Request,
    place: str,
    total: JsonObject | None = None,
    counts: str | None = None,
    changes: str = "",
    population: float | None = None,
    column: str = "",
    label: str = "",
    is_among_many: bool = False,
) -> JsonObject:
    """Make one place's case series the current one, or the total of all if `counts` is None.

    The browser sends only that place's row of the table, and no row for a place of the example.
    `population` and `label` are what the lists give for it. Raises InputError if the stored places
    are damaged.
    """
    dataset = request.dataset
    offered = request.workspace.offered
    key = place_key(str(place))
    if total is None:
        if dataset.series:
            raise InputError(msg("The kept places are damaged; choose the file again."))
        return {
            "set": CHANGES_TO_CLEAR_SHOWN_FIT
            | dataset.json_changes_to(dataset.switched_to_place(key, None))
        }
    whole = StoredCases.read(total)
    if counts is None:
        series = whole.model_copy(update={"place": ALL_PLACES_LABEL})
    else:
        series = stored_series_of_place(whole, str(place), counts, changes, population)
    facts: JsonObject = {
        "label": str(label)[:2000],
        "totals": whole.counts if is_among_many else [],
    }
    if counts is None and isinstance(population, float | int) and population > 0:
        facts["population"] = population
    series = series.model_copy(update=facts)
    after = dataset.switched_to_place(key, series)
    if offered:
        new = CountsAfterUpload(
            offered.series_id, series, key, offered.table, offered.exports, offered.renamed
        )
        after = dataset.with_counts(new, request.today)
    remembered_name = None if counts is None else str(place)
    return {
        "set": CHANGES_TO_DISCARD_UPLOAD
        | CHANGES_TO_CLEAR_SHOWN_FIT
        | dataset.json_changes_to(after)
        | _changes_to_open_place_on_next_upload(
            request, whole.layout, str(column), remembered_name
        ),
        "undo": msg(
            "{place} is now the series in use.",
            place=series.label or place_display_name(series.place),
        ),
    }
