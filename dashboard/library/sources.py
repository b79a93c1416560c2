"""The inputs that the public functions accept as case counts, and the options for reading them."""

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypedDict

from dashboard.library.files import read_bytes_up_to_one_past_limit
from dashboard.library.frames import data_frame_as_case_file, is_pandas_frame_or_series
from dashboard.library.keywords import (
    as_list,
    as_text,
    parse_name_value_pairs,
    parse_optional_choice,
)
from dashboard.library.result import Result
from models.cases import CaseSeries, Choices
from models.cases.dataset import (
    CaseFilesToJoin,
    ExistingCounts,
    JoinedCountsWithChanges,
    read_files_to_join,
)
from models.cases.files import CaseFile, PlaceColumnChoice
from models.cases.formats.limits import MAX_CASE_FILE_BYTES
from models.cases.formats.sheets import decompress_if_gzip
from models.cases.joining.questions import ABSENT_PLACE_ANSWERS, REPLACE_OR_ADD_ANSWERS
from models.cases.joining.sources import SourcedCounts
from models.cases.place_tree import place_among_many
from models.cases.places import place_name_from_row_filters
from models.cases.questions import SUM_ALL_VALUES_WILDCARD, find_matching_item
from models.cases.series import parse_user_entered_date
from models.cases.time.absence import ABSENT_PERIOD_INTERPRETATIONS
from models.cases.time.stamps import CALENDAR_ERAS
from models.errors import InputError
from models.fitting.season_windows import seasons_up_to
from models.language import msg
from models.nowcast import DELAY_OPTION_VALUES, Lateness
from models.runs.batch import ProgressCallback, ignore_progress
from models.workspace.dataset import Dataset
from models.workspace.overview import directory_of, lateness_of
from models.workspace.place import Place, place_key, place_name_from_key
from models.workspace.saved_file import (
    MAX_WORKSPACE_FILE_BYTES,
    looks_like_workspace_file,
    parse_workspace_file,
)
from models.workspace.workspace import Workspace

if TYPE_CHECKING:
    from pandas import DataFrame

PathOrDataFrame: TypeAlias = "str | PathLike[str] | DataFrame"
CaseCountsArgument: TypeAlias = (
    "PathOrDataFrame | Sequence[PathOrDataFrame] | Result[Any] | CountsFromDashboard"
)
OneOrMoreNames: TypeAlias = str | Sequence[str]
DateOrText: TypeAlias = datetime.date | str
RowFilter: TypeAlias = Mapping[str, Any] | OneOrMoreNames

# The allowed values of each reading option that has a fixed set of them.
ALLOWED_READING_OPTION_VALUES = {
    "weeks": ("sunday", "iso"),
    "period": ("day", "week", "month"),
    "dates": ("first", "last"),
    "order": ("day-first", "month-first"),
    "counts": ("new", "cumulative"),
    "marks": ("thousands", "decimal"),
    "absent": ABSENT_PERIOD_INTERPRETATIONS,
    "era": CALENDAR_ERAS,
    "join": REPLACE_OR_ADD_ANSWERS,
    "absent_places": ABSENT_PLACE_ANSWERS,
    "delay": DELAY_OPTION_VALUES,
}


class ReadingOptions(TypedDict, total=False):
    """The keyword arguments for reading case files, which `read_cases` documents.

    `fit` and `outlook` take them too.
    """

    cases: OneOrMoreNames
    where: RowFilter
    from_: DateOrText
    to: DateOrText
    sheet: OneOrMoreNames
    time: OneOrMoreNames
    count_rows: bool
    weeks: str
    period: str
    dates: str
    encoding: str
    order: str
    year: int | str
    counts: str
    marks: str
    absent: str
    era: str
    population_column: str
    join: str
    absent_places: str
    report_date: str
    earlier: "PathOrDataFrame | Sequence[PathOrDataFrame]"
    as_of: DateOrText
    delay: str


class CountsFromDashboard(NamedTuple):
    """A case series that the dashboard has already read, passed to `fit` or `outlook` as input."""

    series: CaseSeries
    read_on: datetime.date | None  # the day of the upload, which stands for today
    progress: ProgressCallback = ignore_progress


class JoinedSeries(NamedTuple):
    """The one series that a function's files give."""

    series: CaseSeries
    changes: list[str]  # sentences on what joining the files changed
    saved_place: Place  # what was typed for its place, if one of the files is saved work
    place_name: str = ""
    file_names: str = ""


class CaseFilesAndOptions:
    """The case files or data frames given to a public function, with the options to read them.

    An invalid option raises InputError.
    """

    sources: list[Any]
    options: dict[str, Any]

    def __init__(self, sources: Sequence[Any], options: Mapping[str, Any]) -> None:
        if len(sources) == 1 and type(sources[0]) in (list, tuple):  # but no named tuple
            sources = sources[0]
        if not sources:
            raise InputError(msg("Give at least one case file."))
        for option, allowed in ALLOWED_READING_OPTION_VALUES.items():
            parse_optional_choice(option, options.get(option), allowed)
        self.page = sources[0] if isinstance(sources[0], CountsFromDashboard) else None
        self.sources = _as_paths_or_case_files(sources, 1)
        earlier = options.get("earlier")
        earlier = [earlier] if is_pandas_frame_or_series(earlier) else as_list(earlier)
        earlier = _as_paths_or_case_files(earlier, len(sources) + 1)
        self.options = {**options, "earlier": earlier}
        self.where = parse_name_value_pairs("--where", options.get("where"))
        self.saved_dataset = Dataset()  # that of a file of saved work, once the files are parsed
        self._read_on = self.page.read_on if self.page else None
        self._listed_name = ""  # what its lists call the chosen place

    def option_text(self, option: str) -> str:
        """Return the value of a single-valued reading option as text, or "" if it was not given."""
        return as_text(self.options.get(option))

    @property
    def paths(self) -> list[Path]:
        """The paths of the case files, then of the earlier exports. Data frames have none."""
        return [
            each for each in (*self.sources, *self.options["earlier"]) if isinstance(each, Path)
        ]

    @property
    def progress_callback(self) -> ProgressCallback:
        """The callback for reporting progress. It does nothing unless the dashboard gave one."""
        return self.page.progress if self.page else ignore_progress

    @property
    def lateness(self) -> Lateness:
        """The as-of date and the choice of reporting-delay correction. Raises InputError."""
        as_of = parse_user_entered_date(self.option_text("as_of"), msg("The as-of date (--as-of)"))
        return Lateness(as_of, self.option_text("delay"), self._read_on)

    def take_dates_from_saved_work(self, with_first: bool) -> None:
        """If the one file is saved work, fill in the dates and the delay that its Outlook has.

        Options that were given stay. The window's first date is taken only `with_first`.
        """
        if self.sources != self.paths[:1]:
            return
        dataset = saved_work_among(self.sources).get(self.sources[0], Workspace()).dataset
        if not dataset.series:
            return
        settings = dataset.outlook
        lateness = lateness_of(settings, dataset.series)
        saved = {"delay": lateness.delay, "from_": settings.first if with_first else ""}
        if not (self.option_text("to") or self.option_text("as_of")):
            saved |= {"to": settings.last, "as_of": str(lateness.as_of or "")}
        self.options |= {key: text for key, text in saved.items() if not self.option_text(key)}
        self._read_on = lateness.read_on

    def reader_choices(self) -> Choices:
        """Return the reading options as the `Choices` that the case file reader takes."""
        given: dict[str, Any] = {key: self.option_text(key) for key in Choices._fields}
        for key in ("cases", "sheet", "time"):
            given[key] = [*map(as_text, as_list(self.options.get(key)))]
        given["where"] = {
            column: [value for own, value in self.where if own == column]
            for column, _ in self.where
        }
        return Choices(**given)._replace(
            first=self.option_text("from_"),
            last=self.option_text("to"),
            count_rows=bool(self.options.get("count_rows")),
            period="" if self.option_text("period") == "day" else self.option_text("period"),
        )

    def case_files(self, leave_out: Collection[Path] = ()) -> Iterator[CaseFile]:
        """Yield each file, the earlier exports last, reading one at a time. Raises InputError.

        Files are named by their full paths if any two have the same name.
        """
        are_distinct = len({path.name for path in self.paths}) == len(self.paths)
        for index, each in enumerate([*self.sources, *self.options["earlier"]]):
            if isinstance(each, Path):
                if each in leave_out:
                    continue
                each = CaseFile(
                    each.name if are_distinct else str(each),
                    read_bytes_up_to_one_past_limit(each, MAX_CASE_FILE_BYTES),
                )
            yield each._replace(is_earlier=index >= len(self.sources))

    def _read_files_or_saved_counts(self) -> Iterator[CaseFile | ExistingCounts]:
        """Yield each case file, or the counts in a file of saved work."""
        for each in self.case_files():
            if looks_like_workspace_file(each.content):
                self.saved_dataset = parse_workspace_file(each.content).dataset
                yield _counts_in_saved_work(self.saved_dataset, each.name)
            else:
                yield each

    def parse_files(self, wanted: PlaceColumnChoice | None = None) -> CaseFilesToJoin:
        """Parse the case files, and return them ready to be joined. Raises InputError.

        If `wanted` is given, the counts are also read for each place, from the column that it
        names.
        """
        return read_files_to_join(self._read_files_or_saved_counts(), self.reader_choices(), wanted)

    @property
    def may_choose_a_place(self) -> bool:
        """Whether a filter could pick one place of many, so that the others must be read too."""
        return any(value.strip() != SUM_ALL_VALUES_WILDCARD for _, value in self.where)

    def _row_in_table(self, joined: JoinedCountsWithChanges) -> int | None:
        """Return the table's row that the series is, -1 for its total, or None if it is neither."""
        assert joined.table
        table, names = joined.table, joined.chosen
        if names is None:
            names = [v for column, v in self.where if find_matching_item(column, [table.column])]
        if names is not joined.chosen and not names and self.saved_dataset.table:
            names = [*filter(None, [place_name_from_key(self.saved_dataset.open)])]
        if not names or SUM_ALL_VALUES_WILDCARD in map(str.strip, names):
            return -1
        name = find_matching_item(names[0], table.names) if len(names) == 1 else None
        return None if name is None else table.names.index(name)

    def with_place_looked_up(self, joined: JoinedCountsWithChanges) -> JoinedCountsWithChanges:
        """Return the counts tied to their table if it has many places, so as to share its forecast.

        They also get the population that saved work lists for their place.
        """
        if not joined.table or (row := self._row_in_table(joined)) is None:
            return joined
        first = parse_user_entered_date(self.option_text("from_"), msg("The window's from date"))
        among = place_among_many(joined.table, None if row < 0 else row, first)
        series = joined.source.series._replace(among=among)
        if self.saved_dataset.geography.id:
            directory = directory_of(self.saved_dataset, joined.table)
            self._listed_name, people = (
                directory.listed_names[row],
                directory.listed_populations[row],
            )
            series = series._replace(population=float(people) if people > 0 else series.population)
        places = joined.source.places._replace(total=series)
        return joined._replace(source=joined.source._replace(places=places))

    def series_in_date_range(self, source: SourcedCounts) -> CaseSeries:
        """Return the series of these counts, cut to the options `from_` and `to`.

        Raises InputError.
        """
        return source.series_with_read_errors.window(
            self.option_text("from_"), self.option_text("to")
        )

    def saved_place(self, joined: JoinedCountsWithChanges) -> Place:
        """Return what the saved work, if there is any, holds for the place of the joined counts."""
        dataset = self.saved_dataset
        if joined.source.places.names:
            key = place_key("")
        elif joined.chosen is None:
            key = dataset.open
        else:
            key = place_key(" + ".join(joined.chosen))
        return dataset.places.get(key, Place())

    def place_name(self, joined: JoinedCountsWithChanges) -> str:
        """Return the name of the counts' place, as typed in saved work or as in the files."""
        return (
            self.saved_place(joined).name.strip()
            or self._listed_name
            or place_name_from_row_filters(self.where)
            or joined.source.single_place_name
            or " + ".join(joined.chosen or ())
        )

    def _latest_season(self, source: SourcedCounts) -> CaseSeries:
        """Return the counts' latest season up to the option `to` and the as-of date."""
        last = parse_user_entered_date(self.option_text("to"), msg("The window's to date"))
        end = min(last or datetime.date.max, self.lateness.as_of or datetime.date.max)
        seasons = seasons_up_to(source.series_with_read_errors.series, end)
        first = str(seasons[-1].first) if seasons else ""
        return source.series_with_read_errors.window(first, self.option_text("to"))

    def joined_series(self, latest_season: bool = False, to_forecast: bool = False) -> JoinedSeries:
        """Return the files' joined series from `from_` to `to`, with what joining changed.

        With `latest_season` and no `from_`, it starts with the latest season, as on the pages. A
        place among many is tied to the others if it is read `to_forecast` it. A
        series from the dashboard is returned whole, with no changes. Raises InputError, also if
        `period` is "day" and the counts are not daily.
        """
        if self.page:
            return JoinedSeries(self.page.series, [], Place())
        wanted = PlaceColumnChoice() if to_forecast and self.may_choose_a_place else None
        joined = self.parse_files(wanted).join_into_series()
        source, changes, *_ = joined = self.with_place_looked_up(joined) if to_forecast else joined
        place = self.saved_place(joined)
        if self.saved_dataset.geography.id and not place.population.strip():
            place = place.replace(population=as_text(source.series.population))
        period = source.series_with_read_errors.series.period
        if self.option_text("period") == "day" and period != "day":
            raise InputError(
                msg(
                    "The counts are by {period} and cannot be split into days; leave out --period.",
                    period=period,
                )
            )
        is_cut = latest_season and not self.option_text("from_")
        return JoinedSeries(
            self._latest_season(source) if is_cut else self.series_in_date_range(source),
            changes,
            place,
            self.place_name(joined),
            source.file_names_in_words,
        )


def _as_paths_or_case_files(sources: Sequence[Any], first_number: int) -> list[Any]:
    """Return the inputs with each path as a `Path`, and each data frame as a CSV `CaseFile`.

    Data frames are named by their position, counted from `first_number`. A `CaseFile` or
    `CountsFromDashboard` is kept as it is, and anything else raises InputError.
    """
    normalised: list[Any] = []
    for number, each in enumerate(sources, first_number):
        if is_pandas_frame_or_series(each):
            normalised.append(
                data_frame_as_case_file(each, "DataFrame" if number == 1 else f"DataFrame {number}")
            )
        elif isinstance(each, CaseFile | CountsFromDashboard):
            normalised.append(each)
        elif isinstance(each, str | PathLike):
            normalised.append(Path(each))
        else:
            raise InputError(
                msg(
                    "Give a file's path or a pandas DataFrame, not {kind}.",
                    kind=type(each).__name__,
                )
            )
    return normalised


def saved_work_among(paths: list[Path]) -> dict[Path, Workspace]:
    """Return the one file of saved work, if any, by its path. Raises InputError for two."""
    found = {}
    for path in paths:
        content = read_bytes_up_to_one_past_limit(path, MAX_WORKSPACE_FILE_BYTES)
        if looks_like_workspace_file(content):
            found[path] = parse_workspace_file(content)
    if len(found) > 1:
        raise InputError(msg("Two of the files are saved work; give only the newest."))
    return found


def named_files(given: object) -> list[CaseFile]:
    """Return the unpacked content of a path or a data frame, or of several. Raises InputError."""
    sources = [given] if is_pandas_frame_or_series(given) else as_list(given)
    files = CaseFilesAndOptions(sources, {}).case_files() if sources else ()
    return [each._replace(content=decompress_if_gzip(each.content)) for each in files]


def _counts_in_saved_work(dataset: Dataset, file_name: str) -> ExistingCounts:
    """Return the counts in a file of saved work. Raises InputError if it has none."""
    if dataset.series is None:
        raise InputError(msg("{name} is saved work with no case counts in it.", name=file_name))
    places = dataset.table.kept.decoded_for_joining() if dataset.table else None
    return ExistingCounts(dataset.series.decoded_for_joining(), places, dataset.series.place)


def with_join_notes(printed: dict[str, Any], changes: list[str]) -> dict[str, Any]:
    """Return the result's JSON, with the notes on what joining files changed as "changes".

    The key is left out if there are no notes.
    """
    return printed | {"changes": [*map(str, changes)]} if changes else printed
