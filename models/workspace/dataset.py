"""The workspace's case counts, the exports that they came from, and each place's settings."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Self

from pydantic import Field, field_validator

from models.cases.dataset import JoinedCountsWithChanges
from models.cases.stored.places import StoredPlaces
from models.cases.stored.series import StoredCases
from models.core.schemas import Schema
from models.geography.geography import Geography
from models.language import msg
from models.language.stored import StoredText
from models.nowcast.as_of import earliest_possible_export_date
from models.outlook.example import EXAMPLE_PLACE
from models.workspace.parts import (
    JsonObject,
    WorkspacePart,
    changed_values_by_path,
    short_hash,
    to_stored_json,
)
from models.workspace.place import (
    WHOLE_FILE_PLACE_KEY,
    BulletinComment,
    Place,
    place_key,
    place_name_from_key,
)
from models.workspace.resemblance import are_counts_of_another_series, cases_by_finished_quarter

EXAMPLE_SERIES_ID = "example"
_MAX_EXPORT_RECORDS = 200
_PLACE_NAME_SAMPLE_SIZE = 30
# A series with no name cannot be recognised in a later file, so few of those are worth keeping.
_MAX_FORMER_UNNAMED_SERIES = 3
# A fit takes about 17 kB of the browser's storage, and can be made again.
_MAX_PLACES_WITH_STORED_FITS = 10
_MAX_AGE_OF_RECENT_EXPORT = datetime.timedelta(14)


class ExportRecord(Schema):
    """One uploaded case file: its name, its upload date and what it changed.

    `joined` says how its counts were combined with those already in the workspace.
    """

    name: str = Field(max_length=2000, description=msg("text"))
    day: str = Field(description=msg("a date"))  # the day of the upload
    joined: Literal["first", "replace", "add", "earlier"]
    changes: list[StoredText] = Field([], max_length=50, description=msg("a list of sentences"))

    @field_validator("day")
    @classmethod
    def _validate_iso_date(cls, day: str) -> str:
        return datetime.date.fromisoformat(day).isoformat()


def export_records(
    names: Sequence[str], joined: JoinedCountsWithChanges | None, day: datetime.date
) -> list[ExportRecord]:
    """Return a record of each file that was given together. The last says what they all changed."""
    steps = dict(joined.steps) if joined else {}
    ordered = [name for name in names if name not in steps] + list(steps)
    return [
        ExportRecord(
            name=name,
            day=str(day),
            joined=steps[name].how if name in steps else "first",
            changes=joined.changes if joined and name == ordered[-1] else [],
        )
        for name in ordered
    ]


class TableOfPlaces(Schema):
    """The counts of every place, which the browser stores separately because they can be large."""

    id: str = Field(max_length=100, description=msg("text"))  # the dataset's `counts_id`
    kept: StoredPlaces = Field(description=msg("the places of its file"))

    @classmethod
    def from_stored_places(cls, places: StoredPlaces) -> Self:
        """Return a table of these places, whose id is a hash of their content."""
        return cls(id=short_hash(places.model_dump_json()), kept=places)


class OutlookSettings(WorkspacePart):
    """The Outlook page's settings that apply to every place. Dates are kept as typed text."""

    heading: str = ""
    first: str = ""  # with `last`, the window of counts
    last: str = ""
    as_of: str = ""  # the day of the export; by default that of its upload
    own_end: bool = False  # each export is read as of its own last day
    delay: str = ""
    model: str = "carriers"
    method: str = "quartiles"  # of the endemic channel
    epidemic_years: list[str | int] = []
    reference_date: str = ""
    level: str = "0"  # which level of places the map and the lists show
    threshold: str = ""  # cases per 100,000 in four weeks


class FormerSeriesSettings(WorkspacePart):
    """The user's settings and plans for the places of a series that is no longer in use."""

    id: str = ""
    place_names: list[str] = []  # some of them, by which a later file of it is recognised
    quarterly_cases: dict[str, float] = {}  # by which it is told from another disease there
    places: dict[str, Place] = {}

    def is_of_another_disease(self, names: Sequence[str], cases: Mapping[str, float]) -> bool:
        """Return whether a file of these places has other `cases` by quarter than this series.

        One place's file cannot be compared with the total of several, and gives False.
        """
        are_comparable = (len(names) > 1) == (len(self.place_names) > 1)
        return are_comparable and are_counts_of_another_series(self.quarterly_cases, cases)

    def matches_place_names(self, names: Sequence[str]) -> bool:
        """Return whether a file with these place names probably covers the same area.

        A single name must be one of this series' places. Several must include at least half of
        `place_names`, the sample of names that was stored.
        """
        if len(names) == 1 and self.place_names:
            return names[0] in self.place_names or place_key(names[0]) in self.places
        return 2 * len(set(self.place_names) & set(names)) >= max(len(self.place_names), 1)


class CountsAfterUpload(NamedTuple):
    """The counts that result from uploading one or more exports, joined to any earlier ones."""

    series_id: str  # the dataset's present id if the new counts continue its series
    series: StoredCases  # of the place to open
    open: str  # that place's key
    table: TableOfPlaces | None
    exports: list[ExportRecord]
    renamed: Mapping[str, str] = {}  # the new name of each place that has one


class Dataset(WorkspacePart):
    """The case counts in use, with their exports and the user's settings for each place.

    If `series` is None, the built-in example is in use, and `places` are the example's.
    """

    series_id: str = EXAMPLE_SERIES_ID  # stays the same from one export of a series to the next
    counts_id: str = ""  # changes with each export
    series: StoredCases | None = None  # the counts of the open place
    table: TableOfPlaces | None = None
    # The browser stores this separately too. It stays when the counts are replaced.
    geography: Geography = Geography()
    geography_id: str = ""
    exports: list[ExportRecord] = Field([], description=msg("a list of exports"))  # oldest first
    # The answers about files, for each layout of columns, the newest first.
    layouts: list[JsonObject] = Field([], max_length=50, description=msg("a list of answers"))
    outlook: OutlookSettings = OutlookSettings()
    open: str = place_key(EXAMPLE_PLACE)
    places: dict[str, Place] = {}  # by `place_key`, and only those for which something was typed
    place_names: list[str] = []  # with `quarterly_cases`, as in `FormerSeriesSettings`
    quarterly_cases: dict[str, float] = {}
    former: list[FormerSeriesSettings] = []  # the newest first

    @property
    def place(self) -> Place:
        """The user's settings and plans for the place that is open."""
        return self.places.get(self.open) or Place()

    def with_open_place_settings(self, place: Place) -> Self:
        """Return a copy in which `place` replaces the settings and plans of the open place."""
        return self.replace(places=self.places | {self.open: place})

    def with_comment_on_all_places(self, text: str, last_start: datetime.date) -> Self:
        """Return a copy with this comment, written for the period that begins on `last_start`."""
        comment = BulletinComment(text=text, written_for=last_start.isoformat())
        whole = self.places.get(WHOLE_FILE_PLACE_KEY, Place()).replace(comment=comment)
        return self.replace(places=self.places | {WHOLE_FILE_PLACE_KEY: whole})

    def with_geography(self, geography: Geography) -> Self:
        """Return a copy with these populations and boundaries, or itself if it has them."""
        if geography == self.geography:
            return self
        return self.replace(geography=geography, geography_id=geography.id)

    def switched_to_place(self, key: str, series: StoredCases | None) -> Self:
        """Return a copy with the place `key` open, and `series` as its counts.

        `series` is None for the built-in example. To save storage, only the last ten places with a
        fit keep it, as do this place, the one that was open, and any whose plan the user has
        edited.
        """
        places = dict(self.places)
        fitted = [name for name, place in places.items() if place.fit or place.next_season.fit]
        for name in fitted[:-_MAX_PLACES_WITH_STORED_FITS]:
            if name not in (key, self.open):
                places[name] = places[name].without_fit_if_unedited()
        return self.replace(open=key, series=series, places=places)

    def with_counts(self, new: CountsAfterUpload, today: datetime.date) -> Self:
        """Return a copy that uses the uploaded counts.

        For another series, any earlier settings of its places are restored, and all date settings
        are cleared. For the same series, settings follow renamed places, and the end dates are
        cleared if the counts now end later.
        """
        names = (
            new.table.kept.names if new.table else [*filter(None, [place_name_from_key(new.open)])]
        )
        total = new.table.kept.total if new.table else new.series
        cases = cases_by_finished_quarter(total.decoded().series)
        if new.series_id != self.series_id:
            dataset = self.with_place_settings_for_series(
                new.series_id, names, cases
            )._without_date_settings()
        else:
            dataset = self._with_places_renamed(new)
            if self.series and _last_period_start(self.series) < _last_period_start(new.series):
                dataset = dataset._with_end_dates_cleared(new.series, today)
        return dataset.replace(
            counts_id=new.table.id if new.table else short_hash(new.series.model_dump_json()),
            series=new.series,
            open=new.open,
            table=new.table,
            exports=new.exports[-_MAX_EXPORT_RECORDS:],
            place_names=max(sample_of_place_names(names), dataset.place_names, key=len),
            quarterly_cases=cases
            if new.table or len(dataset.place_names) < 2
            else dataset.quarterly_cases,
        )

    def with_place_settings_for_series(
        self, series_id: str, names: Sequence[str], cases: Mapping[str, float]
    ) -> Self:
        """Return a copy with this series id, and the settings last stored for its places.

        They are found by the id, or else by the place `names`, and are empty if neither matches.
        If the `cases` by quarter show another disease of those places, only their names and
        populations are taken. The present places' settings are moved to `former`. The counts are
        not changed.
        """
        present = FormerSeriesSettings(
            id=self.series_id,
            place_names=self.place_names,
            quarterly_cases=self.quarterly_cases,
            places=self.places,
        )
        former = [each for each in (present, *self.former) if each.places]
        matches = [each for each in former if each.id == series_id]
        of_places = [each for each in former if each.matches_place_names(names)]
        matches += [each for each in of_places if not each.is_of_another_disease(names, cases)]
        matches += map(_with_only_names_and_populations, of_places)
        found = matches[0] if matches else FormerSeriesSettings()
        unnamed = [each for each in former if not each.place_names and each.id != EXAMPLE_SERIES_ID]
        gone = {id(each) for each in (found, *unnamed[_MAX_FORMER_UNNAMED_SERIES:])}
        return self.replace(
            series_id=series_id,
            places=found.places,
            place_names=found.place_names,
            quarterly_cases=found.quarterly_cases,
            former=[
                _without_fits_of_unedited_plans(each) for each in former if id(each) not in gone
            ],
        )

    def carry_settings_into(self, other: Self) -> Self:
        """Return the `other` dataset, with what it lacks taken from this one.

        That covers the settings and plans of its places and of former series, the remembered
        answers about file layouts, the bulletin's heading, the populations and the boundaries.
        """
        table_names = other.table.kept.names if other.table else other.place_names
        own = self.with_place_settings_for_series(
            other.series_id, table_names, other.quarterly_cases
        )
        places = own.places | {
            key: place.with_gaps_filled_from(own.places.get(key, Place()))
            for key, place in other.places.items()
        }
        known = {each.id for each in own.former}
        layouts = {str(each.get("layout")): each for each in reversed(other.layouts + self.layouts)}
        heading = other.outlook.heading or self.outlook.heading
        geography = self.geography.updated_from(other.geography)
        return other.replace(
            geography=geography,
            geography_id=self.geography_id if geography == self.geography else geography.id,
            places=places,
            former=own.former + [each for each in other.former if each.id not in known],
            layouts=[*reversed(layouts.values())][:50],
            outlook=other.outlook.replace(heading=heading),
        )

    def reset_to_example(self) -> Self:
        """Return the built-in example's dataset, without the user's counts and their settings.

        The settings of the example's own places, the answers about file layouts, the populations
        and the boundaries are kept.
        """
        own = self.with_place_settings_for_series(EXAMPLE_SERIES_ID, (), {})
        return type(self)(
            places=own.places,
            layouts=self.layouts,
            geography=self.geography,
            geography_id=self.geography_id,
        )

    def json_changes_to(self, after: Self) -> JsonObject:
        """Return the changes that turn this dataset into `after`, as JSON by dotted path.

        If `after` is of another series, its places are replaced as a whole, so that an Undo cannot
        leave one series' settings under the other.
        """
        changes = changed_values_by_path("dataset", self, after)
        if after.counts_id != self.counts_id:  # a request seldom brings the table to compare with
            changes["dataset.table"] = to_stored_json(after.table)
        if changes.pop("dataset.geography", None) is not None:  # nor does it bring the outlines
            parts = ["id", "populations"]
            if after.geography.outlines or not after.geography.boundaries:
                parts += ["boundaries", "outlines"]
            changes |= {
                f"dataset.geography.{part}": to_stored_json(getattr(after.geography, part)) or None
                for part in parts
            }
        if after.series_id != self.series_id:
            return changes | {"dataset.places": to_stored_json(after.places)}
        changes.pop("dataset.places", None)
        for key in [*self.places | after.places]:
            old, new = (each.places.get(key, Place()) for each in (self, after))
            changes |= changed_values_by_path(f"dataset.places.{key}", old, new)
        return changes

    def _with_places_renamed(self, new: CountsAfterUpload) -> Self:
        """Return a copy with each renamed place's settings and plans moved to its new name."""
        moves = {place_key(old): place_key(name) for old, name in new.renamed.items()}
        listed = {*map(place_key, new.table.kept.names)} if new.table else set()
        # A series with no name may turn out to be one place of a file, or the other way round.
        was_unnamed = self.open == WHOLE_FILE_PLACE_KEY and not self.place_names
        if was_unnamed or (new.open == WHOLE_FILE_PLACE_KEY and self.open not in listed):
            moves[self.open] = new.open
        places = dict(self.places)
        for old, key in moves.items():
            if old != key and old in places:
                places[key] = places.pop(old).with_gaps_filled_from(places.get(key, Place()))
        return self.replace(places=places)

    def _with_fit_window_for_all_places(self, **window: str) -> Self:
        places = self.places.items()
        return self.replace(
            places={
                k: place.replace(fitting=place.fitting.replace(**window)) for k, place in places
            }
        )

    def _without_date_settings(self) -> Self:
        """Return a copy without the settings that name dates or years of the previous series."""
        lasting = {
            key: getattr(self.outlook, key) for key in ("heading", "model", "method", "threshold")
        }
        return self.replace(outlook=OutlookSettings(**lasting))._with_fit_window_for_all_places(
            first="", last=""
        )

    def _with_end_dates_cleared(self, series: StoredCases, today: datetime.date) -> Self:
        """Return a copy without the end, as-of and reference dates set for the last export.

        If there was an as-of date and the newest data in `series` is over 14 days old, each export
        is from then on read as of its own last day.
        """
        outlook = self.outlook.replace(last="", reference_date="")
        if outlook.as_of:  # that was the last export's day; this one's is today, unless it is old
            is_old = (
                earliest_possible_export_date(series.decoded().series)
                < today - _MAX_AGE_OF_RECENT_EXPORT
            )
            outlook = outlook.replace(as_of="", own_end=is_old)
        return self.replace(outlook=outlook)._with_fit_window_for_all_places(last="")


def sample_of_place_names(names: Sequence[str]) -> list[str]:
    """Return up to thirty of a file's place names, spread evenly over them."""
    return list(names[:: 1 + len(names) // _PLACE_NAME_SAMPLE_SIZE])


def _with_only_names_and_populations(former: FormerSeriesSettings) -> FormerSeriesSettings:
    places = {
        key: Place(name=place.name, population=place.population, listed_as=place.listed_as)
        for key, place in former.places.items()
        if place.name or place.population or place.listed_as
    }
    return FormerSeriesSettings(place_names=former.place_names, places=places)


def _last_period_start(series: StoredCases) -> datetime.date:
    return series.decoded().series.starts[-1]


def _without_fits_of_unedited_plans(series: FormerSeriesSettings) -> FormerSeriesSettings:
    """Return a copy in which each place's fit is dropped, unless the user edited its plan."""
    places = {key: place.without_fit_if_unedited() for key, place in series.places.items()}
    return series.replace(places=places)
