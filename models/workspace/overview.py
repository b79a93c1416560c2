"""Reads a dataset's settings and what was typed for its places, and makes their overview."""

from collections.abc import Mapping
from contextlib import suppress
from typing import cast, get_args

from models.cases.place_tree import PlaceTree, place_among_many
from models.cases.places import ALL_PLACES_LABEL, DEFAULT_PLACE_COLUMN_NAME, CountsByPlace
from models.cases.series import SeriesWithReadErrors, parse_user_entered_date
from models.cases.stored.places import StoredPlaces
from models.cases.stored.series import StoredCases
from models.cases.time.calendar import Date
from models.catalogue import MODELS
from models.errors import InputError
from models.geography.directory import ListKind, PlaceDirectory, TypedForPlaces, build_directory
from models.geography.geography import Geography, GeographyFiles
from models.language import msg
from models.nowcast import DELAY_OPTION_VALUES, Lateness
from models.nowcast.as_of import earliest_possible_export_date
from models.number_format import parse_number
from models.outlook import Outlook, OutlookOptions, make_outlook
from models.outlook.channel import CHANNEL_METHODS, ChannelMethod, ChannelSettings
from models.outlook.example import EXAMPLE_THRESHOLD, example_counts_by_place, example_geography
from models.outlook.overview import Overview, OverviewSettings, make_overview
from models.outlook.threshold_chance import DEFAULT_THRESHOLD, PEOPLE_PER_RATE
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.population import MAX_POPULATION, MIN_POPULATION_FOR_CASE_COUNTS
from models.workspace.dataset import Dataset, OutlookSettings
from models.workspace.place import WHOLE_FILE_PLACE_KEY, Place, place_name_from_key


def lateness_of(settings: OutlookSettings, cases: StoredCases) -> Lateness:
    """Return the as-of date, the chosen correction for late reports and the day of the upload.

    The as-of date is the typed one, or else the end of the series if the user chose that, or None.
    Raises InputError if the typed date is invalid.
    """
    as_of, read_on = parse_user_entered_date(settings.as_of, msg("The as-of date")), None
    if as_of is None and settings.own_end:
        as_of = earliest_possible_export_date(cases.decoded().series)
    with suppress(ValueError):  # workspace format 2 has no upload date
        read_on = Date.fromisoformat(cases.read_on)
    return Lateness(as_of, settings.delay if settings.delay in DELAY_OPTION_VALUES else "", read_on)


def channel_settings_of(settings: OutlookSettings) -> ChannelSettings:
    """Return the endemic channel's method, and the epidemic years to leave out of it."""
    marked = [str(year) for year in settings.epidemic_years[:200]]
    years = sorted({int(year) for year in marked if year.isdecimal() and len(year) == 4})
    method = settings.method if settings.method in CHANNEL_METHODS else CHANNEL_METHODS[0]
    return ChannelSettings(cast(ChannelMethod, method), years)


def default_threshold(dataset: Dataset) -> float:
    return DEFAULT_THRESHOLD if dataset.series else EXAMPLE_THRESHOLD


def threshold_of(settings: OutlookSettings, default: float = DEFAULT_THRESHOLD) -> float:
    """Return the cases per 100,000 that the user watches for. Raises InputError if mistyped."""
    if not (text := settings.threshold.strip()):
        return default
    label, allowed = msg("The threshold"), msg("a number of cases per 100,000 that is above 0")
    threshold = parse_number(text, label, allowed, whole=not text.startswith("0"))
    if not 0 < threshold < PEOPLE_PER_RATE or "%" in text:
        raise InputError(
            msg("{field} must be {allowed}, not {text}.", field=label, allowed=allowed, text=text)
        )
    return threshold


def _typed_population(place: Place) -> float | None:
    """Return the population typed for a place, or None. Its own page names a mistyped one."""
    with suppress(InputError):
        people = parse_number(place.population, "", whole=True)
        if MIN_POPULATION_FOR_CASE_COUNTS <= people <= MAX_POPULATION:
            return people
    return None


def _typed_for_places(places: Mapping[str, Place]) -> TypedForPlaces:
    by_name = {place_name_from_key(key): place for key, place in places.items()}
    kinds: tuple[ListKind, ...] = get_args(ListKind)
    return TypedForPlaces(
        {name: place.name.strip() for name, place in by_name.items() if place.name.strip()},
        {name: people for name, place in by_name.items() if (people := _typed_population(place))},
        {
            kind: {n: p.listed_as[kind] for n, p in by_name.items() if p.listed_as.get(kind)}
            for kind in kinds
        },
    )


def stored_places_of(dataset: Dataset) -> StoredPlaces | None:
    """Return the dataset's table of places or the example's, or None for a single series."""
    if dataset.table:
        return dataset.table.kept
    return None if dataset.series else example_counts_by_place()


def geography_of(dataset: Dataset) -> Geography:
    """Return the populations and boundaries that go with the counts in use."""
    return dataset.geography if dataset.series else example_geography()


def directory_of(dataset: Dataset, places: CountsByPlace) -> PlaceDirectory:
    """Return these places' names, populations and outlines. Raises InputError."""
    geography, typed = geography_of(dataset), _typed_for_places(dataset.places)
    return build_directory(places, geography.populations, geography.boundaries, typed)


def overview_settings_of(dataset: Dataset, total: StoredCases) -> OverviewSettings:
    """Return the settings that hold for every place. Raises InputError if one is mistyped."""
    settings = dataset.outlook
    window = total.decoded()._replace(faults={}).window(settings.first, settings.last)
    channel = channel_settings_of(settings)
    options = OutlookOptions(
        model=settings.model if settings.model in MODELS else OutlookOptions().model,
        channel=channel.method,
        epidemic_years=channel.epidemic_years,
        **lateness_of(settings, total)._asdict(),
    )
    first = window.starts[0] if settings.first.strip() else None
    last = window.starts[-1] if settings.last.strip() else None
    return OverviewSettings(
        options, threshold_of(settings, default_threshold(dataset)), first, last
    )


def overview_of(
    dataset: Dataset,
    stored: StoredPlaces,
    progress: ProgressCallback = ignore_progress,
    with_forecasts: bool = True,
) -> Overview:
    """Return the outlook of these places, with the dataset's settings. Raises InputError."""
    places, settings = stored.decoded(), overview_settings_of(dataset, stored.total)
    return make_overview(places, directory_of(dataset, places), settings, progress, with_forecasts)


def outlook_of_total(dataset: Dataset, stored: StoredPlaces) -> Outlook:
    """Return the outlook of all places together, as their own page has it. Raises InputError."""
    places, settings = stored.decoded(), overview_settings_of(dataset, stored.total)
    total = places.total._replace(among=place_among_many(places, None, settings.first))
    window = SeriesWithReadErrors(total).window(dataset.outlook.first, dataset.outlook.last)
    people = _typed_population(dataset.places.get(WHOLE_FILE_PLACE_KEY, Place()))
    return make_outlook(window, settings.options._replace(population=people))


def _places_to_match(dataset: Dataset) -> CountsByPlace | None:
    """Return the user's table of places, or their one named series as such a table, or None."""
    if dataset.table:
        return dataset.table.kept.decoded()
    if not (dataset.series and (name := dataset.place.name.strip() or dataset.series.place)):
        return None
    series = dataset.series.decoded().series
    return CountsByPlace(DEFAULT_PLACE_COLUMN_NAME, [name], series.counts[None], series)


def with_open_place_looked_up(dataset: Dataset) -> Dataset:
    """Return the dataset with its open series given what the table and the lists know of it.

    That is its listed name and population and, among many places, the cases of them all.
    """
    if not (dataset.series and (places := _places_to_match(dataset))):
        return dataset
    series, name = dataset.series, place_name_from_key(dataset.open)
    directory, row = directory_of(dataset, places), 0
    if stored := dataset.table and dataset.table.kept:
        if name and name not in stored.names:
            return dataset
        row = stored.names.index(name) if name else directory.tree.total
        if stored.has_many_places and name and series.period != stored.total.period:
            series = stored.series_of_place(name)
        is_aligned = (series.period, series.first) == (stored.total.period, stored.total.first)
        totals = stored.total.counts if stored.has_many_places and is_aligned else []
        series = series.model_copy(update={"totals": totals})
        if not name:
            series = series.model_copy(update={"place": ALL_PLACES_LABEL})
    people = float(directory.listed_populations[row])
    found = {
        "label": directory.listed_names[row],
        "population": people if people > 0 else None if dataset.table else series.population,
    }
    return dataset.replace(series=series.model_copy(update=found))


def with_geography_files(
    dataset: Dataset, files: GeographyFiles, today: Date
) -> tuple[Dataset, list[str]]:
    """Return the dataset with those files that can be used, and a sentence on each that cannot."""
    places = _places_to_match(dataset)
    tree, last = (PlaceTree.of_table(places), places.total.starts[-1]) if places else (None, today)
    geography, faults = dataset.geography.with_files(files, tree, last.year)
    return with_open_place_looked_up(dataset.with_geography(geography)), faults
