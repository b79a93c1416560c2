"""Joins uploaded case files to the stored counts, and prepares the result for the workspace.

The result is the open place's case series, the table of places, and a record of each file.
"""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from dashboard.cases.answers import FileAnswers, file_answer_option
from dashboard.cases.upload import ParsedUploadFile
from dashboard.ui.page_state import PageState
from dashboard.ui.request import Request
from models.cases.dataset import (
    ExistingCounts,
    JoinedCountsWithChanges,
    join_counts_by_place,
    join_series,
)
from models.cases.joining.exports import JoinedExports
from models.cases.joining.questions import JoinAnswers, JoinQuestionError
from models.cases.joining.same_place import DifferentSeriesError, judge_same_place_by_names_or_raise
from models.cases.joining.sources import SourcedCounts, file_source_label
from models.cases.place_tree import has_many_places
from models.cases.places import (
    ALL_PLACES_LABEL,
    DEFAULT_PLACE_COLUMN_NAME,
    place_name_from_row_filters,
)
from models.cases.questions import (
    SUM_ALL_VALUES_WILDCARD,
    AmbiguityError,
    ReadingContext,
    find_matching_item,
)
from models.cases.stored.places import StoredPlaces
from models.cases.stored.series import StoredCases
from models.cases.vocabulary import words
from models.errors import InputError
from models.language import msg
from models.workspace.dataset import ExportRecord, TableOfPlaces, export_records
from models.workspace.parts import short_hash
from models.workspace.place import WHOLE_FILE_PLACE_KEY, place_key

# How the user wants the upload joined: "replace", "add" or "earlier" as in JoinAnswers, or as a new
# series.
UPLOAD_JOIN_METHOD_OPTION = file_answer_option("joining")
JOIN_AS_NEW_SERIES = "new"
# What became of stored places that the upload lacks: "zero", "kept" or "renamed".
PLACES_MISSING_FROM_UPLOAD_OPTION = file_answer_option("absent_places")


class CountsBeforeUpload:
    """The case counts that were stored before the current upload.

    Whenever the user changes an answer, the files are joined to these counts again from the start.
    """

    def __init__(self, request: Request) -> None:
        given = request.workspace.upload.get("before")
        state = PageState.read(given) if given is not None else request.workspace
        # Until the user opens a place, uploads are joined to the places offered for choosing.
        latest = state.offered or state.dataset
        self.cases = state.dataset.series
        self.places = latest.table.kept if latest.table else None
        self.is_offered = state.offered is not None
        self.series_id = latest.series_id
        self.exports = latest.exports
        self.renamed_places = state.offered.renamed if state.offered else {}

    @cached_property
    def joinable_place_counts(self) -> SourcedCounts | None:
        """The stored counts by place as `SourcedCounts`, or None if there are none."""
        return self.places.decoded_for_joining() if self.places else None

    @cached_property
    def joinable_series(self) -> SourcedCounts | None:
        """The stored case series as `SourcedCounts`, or None if there is none."""
        return self.cases.decoded_for_joining() if self.cases else None

    def series_of_place(self, place: str) -> StoredCases | None:
        """Return the stored case series of the named place, which need not be the open place.

        An empty name gives the total of all places. An unknown name, or any name if no counts by
        place are stored, gives the open place's series, which is None if there is none.
        """
        cases = self.cases
        places = self.places
        if not places or (cases and place == cases.place and not self.is_offered):
            return cases
        if place in places.names:
            return places.series_of_place(place)
        return cases if place else places.total


class JoinedUpload(NamedTuple):
    """The result of joining the uploaded files to each other and to any stored counts."""

    series: JoinedCountsWithChanges | None
    error: InputError | None  # why there is no series
    places: JoinedExports | None
    # The stored counts that the files continue, or None if they start a new series.
    continued_cases: StoredCases | None

    @property
    def series_or_places(self) -> JoinedCountsWithChanges | None:
        """The result of joining the case series, or else of joining the places, or else None."""
        return self.series or (
            self.places and JoinedCountsWithChanges.from_joined_exports(self.places)
        )

    @property
    def renamed_places(self) -> dict[str, str]:
        """The new name, by old name, of each stored place that the uploaded files have renamed."""
        joined = [each for each in (self.places, self.series) if each]
        return {
            old: new for each in joined for _, s in each.steps for old, new in s.renamed.items()
        }

    @property
    def join_method(self) -> str:
        """How the newest file was joined, such as "replace" or "add", or "new" for a new series."""
        if self.continued_cases and self.series_or_places:
            return self.series_or_places.steps[-1][1].how
        return JOIN_AS_NEW_SERIES


def _chosen_row_filters(context: ReadingContext) -> list[tuple[str, str]]:
    """Return the (column, value) pairs by which the file's rows were filtered."""
    return [
        (offer.column, offer.chosen[0])
        for offer in context.offers
        if offer.column and offer.chosen and offer.chosen[0] != SUM_ALL_VALUES_WILDCARD
    ]


def _place_name_of_file(file: ParsedUploadFile) -> str:
    """Return the name of the place that the file's counts are for, or "" if it names none.

    It comes from the chosen row filters, or else from the chosen count columns if each is a place,
    or else from the file's own text.
    """
    columns = file.answers.choices.field_as_list("cases") if file.answers.in_columns else []
    name_in_file = file.reading.source.single_place_name if file.reading.source else ""
    return (
        place_name_from_row_filters(_chosen_row_filters(file.reading.context))
        or ", ".join(columns)
        or name_in_file
    )


def _join_files(
    files: list[ParsedUploadFile],
    kept: ExistingCounts,
    stored: StoredCases | None,
    given: JoinAnswers,
) -> JoinedUpload:
    """Join the uploaded files to the stored counts `kept`, which may be empty.

    Raises JoinQuestionError if the user must say how to join them, and
    DifferentSeriesError if they belong to another series. Any other failure to join the
    series is returned as the `error`.
    """
    answers = given._replace(usual=files[0].answers.join)
    place = _place_name_of_file(files[0])
    readings = [each.reading for each in files]
    places = join_counts_by_place(readings, kept, answers)
    named = [
        each._replace(source=each.source and each.source.with_chosen_place_label(place))
        for each in readings
    ]
    try:
        return JoinedUpload(join_series(named, kept, places, answers), None, places, stored)
    except (JoinQuestionError, DifferentSeriesError):
        raise
    except InputError as error:
        return JoinedUpload(None, error, places, stored if kept.places and places else None)


def _join_if_same_series(
    files: list[ParsedUploadFile], before: CountsBeforeUpload, given: JoinAnswers
) -> JoinedUpload | None:
    """Return the files joined to the stored counts, or None if they start a new series.

    Raises JoinQuestionError or DifferentSeriesError if they may belong to the stored
    series, but cannot be joined without asking the user. Also returns None if no counts
    are stored.
    """
    place = _place_name_of_file(files[0])
    places = before.joinable_place_counts
    series = before.series_of_place(place)
    uploaded_places = [each.reading.places for each in files if each.reading.places]
    if places and any(each.places.column != places.places.column for each in uploaded_places):
        places = None
    stored = series or (before.places.total if before.places and places else None)
    if not stored:
        return None
    open_place = before.cases.place if before.cases and not before.is_offered else ""
    kept = ExistingCounts(series.decoded_for_joining() if series else None, places, open_place)
    has_same_layout = any(each.answers.layout == stored.layout != "" for each in files)
    named = [f.reading.source.with_chosen_place_label(place) for f in files if f.reading.source]
    source, sources = (
        (places, uploaded_places)
        if places and uploaded_places
        else (stored.decoded_for_joining(), named)
    )
    has_same_names = False
    with suppress(DifferentSeriesError):  # joining raises the same error below
        has_same_names = judge_same_place_by_names_or_raise(source, sources) == "same"
    try:
        joined = _join_files(files, kept, stored, given)
    except (JoinQuestionError, DifferentSeriesError) as error:
        may_belong = isinstance(error, JoinQuestionError) and error.question_kind != "other counts"
        if given.for_these_files or has_same_layout or has_same_names or may_belong:
            raise
        return None
    if not (joined.continued_cases and joined.series_or_places):
        return None
    matches_stored_counts = any(
        s.verdict == "same" or (has_same_layout and s.is_near)
        for _, s in joined.series_or_places.steps
    )
    if given.for_these_files or has_same_names or matches_stored_counts:
        return joined
    if has_same_layout:
        question = msg(
            "{name} names no place and does not meet the counts in use, so it could be of the "
            "same place or of another",
            name=files[0].reading.name,
        )
        raise JoinQuestionError("no overlap", question, ("add",))
    return None


def join_uploaded_files(
    request: Request, files: list[ParsedUploadFile], before: CountsBeforeUpload
) -> JoinedUpload:
    """Join the uploaded files to the stored counts, or to each other as a new series.

    They start a new series if they are unrelated to the stored counts, or if the user
    chose that. Raises JoinQuestionError or DifferentSeriesError if the user must decide
    how to join them.
    """
    given = JoinAnswers(
        request.get(UPLOAD_JOIN_METHOD_OPTION),
        absent_places=request.get(PLACES_MISSING_FROM_UPLOAD_OPTION),
    )
    if given.for_these_files != JOIN_AS_NEW_SERIES and (
        found := _join_if_same_series(files, before, given)
    ):
        return found
    # An answer such as "replace" also applies between files that were uploaded together.
    if given.for_these_files == JOIN_AS_NEW_SERIES:
        given = given._replace(for_these_files="")
    return _join_files(files, ExistingCounts(), None, given)


def opened_on_all_places(
    joined: JoinedUpload, files: list[ParsedUploadFile], has_geography: bool
) -> JoinedUpload:
    """Return the upload with all places as its series, if the only question is which to open.

    With few places and no populations or boundaries, the user is asked.
    """
    errors = [each.reading.error for each in files if each.reading.error]
    if joined.series or not (joined.places and errors):
        return joined
    places = joined.places.source.places
    asks_for_place = all(
        isinstance(error, AmbiguityError)
        and words.PLACE_KEYWORDS.found_in(error.offer.column)
        and SUM_ALL_VALUES_WILDCARD in error.offer.items
        for error in errors
    )
    if not (asks_for_place and (has_geography or has_many_places(places.names, places.depths))):
        return joined
    whole = JoinedCountsWithChanges.from_joined_exports(joined.places)
    return joined._replace(
        series=whole._replace(source=whole.source.total_only(), chosen=[]), error=None
    )


def _with_upload_date_and_header_hash(
    stored: StoredCases, joined: JoinedUpload, files: list[ParsedUploadFile], today: str
) -> StoredCases:
    """Return the counts marked with today's date and the hash of the first file's headers.

    If the upload only added older exports, the stored counts' upload date and hash are kept.
    """
    names = [each.reading.name for each in files]
    if joined.continued_cases and (
        joined.join_method == "earlier" or stored.files[0].name not in names
    ):
        return stored.model_copy(
            update={
                "read_on": joined.continued_cases.read_on,
                "layout": joined.continued_cases.layout,
            }
        )
    return stored.model_copy(update={"read_on": today, "layout": files[0].answers.layout})


def series_to_store(
    request: Request,
    found: JoinedCountsWithChanges,
    joined: JoinedUpload,
    files: list[ParsedUploadFile],
    before: CountsBeforeUpload,
) -> StoredCases:
    """Return the joined case series, with its place and source, as the workspace stores it.

    Raises InputError if the series is too long to store.
    """
    row_filters = _chosen_row_filters(files[0].reading.context)
    place = _place_name_of_file(files[0])
    previous_place = before.cases.place if before.cases and joined.continued_cases else ""
    if found.chosen is None:
        place = place or (joined.continued_cases.place if joined.continued_cases else "")
    elif not row_filters or not found.chosen:
        place = ", ".join(found.chosen) or place_name_from_row_filters(row_filters)
    if not place and previous_place == ALL_PLACES_LABEL:
        place = previous_place
    name = (joined.places.source if joined.places else found.source).newest_file_name
    rows = "; ".join(dict.fromkeys(f"{column}: {value}" for column, value in row_filters))
    rows = rows or ", ".join(found.chosen or [])
    stored = StoredCases.from_sourced_counts(
        found.source, file_source_label(f"{name} ({rows})" if rows else name), place
    )
    return _with_upload_date_and_header_hash(stored, joined, files, str(request.today))


def counts_by_place_to_store(
    request: Request, joined: JoinedUpload, files: list[ParsedUploadFile]
) -> TableOfPlaces | None:
    """Return the joined counts by place as the workspace stores them, or None if there are none.

    Raises InputError if the places could not be read or cannot be stored.
    """
    if not joined.places:
        if error := next((f.reading.places_error for f in files if f.reading.places_error), None):
            raise error
        return None
    source = joined.places.source
    kept = StoredPlaces.from_counts_by_place(source, file_source_label(source.newest_file_name))
    total = _with_upload_date_and_header_hash(kept.total, joined, files, str(request.today))
    return TableOfPlaces.from_stored_places(kept.model_copy(update={"total": total}))


def upload_history_to_store(
    request: Request,
    joined: JoinedUpload,
    files: list[ParsedUploadFile],
    before: CountsBeforeUpload,
) -> list[ExportRecord]:
    """Return the series' upload history, with a new record for each uploaded file.

    The last record describes what all the files of this upload changed in the counts. Earlier
    records are dropped if the upload starts a new series.
    """
    records = export_records(
        [each.reading.name for each in files], joined.series_or_places, request.today
    )
    return [*(before.exports if joined.continued_cases else ()), *records]


def series_id_after_upload(
    request: Request, joined: JoinedUpload, before: CountsBeforeUpload
) -> str:
    """Return the id of the stored series if the upload continues it, and otherwise a new id."""
    if joined.continued_cases:
        return before.series_id
    upload = request.workspace.upload
    names = joined.places and joined.places.source.places.names
    return short_hash(upload.get("id"), upload.get("names"), names)


def place_key_to_open(
    series: StoredCases, joined: JoinedUpload, files: list[ParsedUploadFile]
) -> str:
    """Return the key under which the uploaded series' place is opened and stored.

    The key is made from the series' place name if the counts by place have that name, or
    if there are none. The name may include another row filter, such as a class of cases,
    so otherwise the value chosen in the place column is used. With no such value, the key
    is WHOLE_FILE_PLACE_KEY, unless each count column is a place.
    """
    if not joined.places or series.place in (places := joined.places.source.places).names:
        return place_key(series.place)
    rows = _chosen_row_filters(files[0].reading.context)
    chosen = [value for column, value in rows if find_matching_item(column, [places.column])]
    if chosen:
        return place_key(find_matching_item(chosen[0], places.names) or series.place)
    is_by_columns = places.column == DEFAULT_PLACE_COLUMN_NAME
    return place_key(series.place) if is_by_columns else WHOLE_FILE_PLACE_KEY


def answers_to_remember(
    request: Request, joined: JoinedUpload, files: list[ParsedUploadFile]
) -> list[FileAnswers]:
    """Return each file's answers, to be saved for later uploads with the same column headers.

    They include any join method that the user chose, and the new names of renamed places.
    """
    steps = [step for _, step in joined.series_or_places.steps] if joined.series_or_places else []
    is_answered = request.get(UPLOAD_JOIN_METHOD_OPTION) in ("replace", "add") and any(
        s.takes_answer for s in steps
    )
    return [
        each.answers.model_copy(
            update={
                "join": request.get(UPLOAD_JOIN_METHOD_OPTION)
                if is_answered
                else each.answers.join,
                "where": {
                    key: joined.renamed_places.get(v, v) for key, v in each.answers.where.items()
                },
            }
        )
        for each in files
    ]
