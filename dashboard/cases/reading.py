"""The upload card: it reads case files, asks about ambiguities, and shows what changed.

The browser sends the files again with each answer. The server stores none of them, and the browser
stores only the resulting counts.
"""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.answers import changes_to_remember_answers, file_answer_option
from dashboard.cases.fields import file_answers_summary, file_question_fields
from dashboard.cases.joining import (
    JOIN_AS_NEW_SERIES,
    PLACES_MISSING_FROM_UPLOAD_OPTION,
    UPLOAD_JOIN_METHOD_OPTION,
    CountsBeforeUpload,
    JoinedUpload,
    answers_to_remember,
    counts_by_place_to_store,
    join_uploaded_files,
    opened_on_all_places,
    place_key_to_open,
    series_id_after_upload,
    series_to_store,
    upload_history_to_store,
)
from dashboard.cases.series import (
    CHANGES_TO_CLEAR_SHOWN_FIT,
    CHANGES_TO_DISCARD_UPLOAD,
    UPLOAD_PENDING_OPTION,
)
from dashboard.cases.upload import (
    MAX_UPLOADED_FILES,
    ParsedUploadFile,
    case_files_and_geography,
    parse_uploaded_files,
    split_upload_into_files,
)
from dashboard.sharing.files import open_saved_work_reply
from dashboard.ui import widgets
from dashboard.ui.options import GEOGRAPHY_LIST_PATHS, Option
from dashboard.ui.page_state import PlacesAwaitingChoice
from dashboard.ui.registry import WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE, command_reading, region
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, note
from models.cases.formats.limits import MAX_CASE_FILE_BYTES
from models.cases.formats.sheets import decompress_if_gzip
from models.cases.joining.questions import JoinQuestionError
from models.cases.joining.same_place import DifferentSeriesError
from models.cases.questions import AmbiguityError, abbreviated_list_in_words
from models.errors import InputError
from models.geography.geography import GeographyFiles
from models.language import join_sentences, msg, plural
from models.workspace.dataset import CountsAfterUpload, Dataset, TableOfPlaces
from models.workspace.overview import with_geography_files
from models.workspace.parts import JsonObject
from models.workspace.saved_file import looks_like_workspace_file

_COLUMN_TYPE_LABELS = {
    "dates": msg("dates"),
    "weeks": msg("weeks"),
    "months": msg("months"),
    "years": msg("years"),
    "nothing": msg("nothing"),
    "text": msg("text"),
    "codes": msg("codes"),
    "numbers": msg("numbers"),
}
_JOIN_METHOD_LABELS = {
    "replace": msg("Replaces the counts that it covers"),
    "add": msg("Adds its cases to the counts"),
    "earlier": msg("Is an earlier export"),
    JOIN_AS_NEW_SERIES: msg("Starts a new series"),
}
_START_NEW_SERIES_BUTTON_LABELS = {JOIN_AS_NEW_SERIES: msg("Start a new series with it")}
_ANSWER_LABELS_BY_JOIN_QUESTION = {
    "coverage": {
        "add": msg("Only the new cases: add them"),
        "replace": msg("All the cases: replace the counts"),
    },
    "older file": {"replace": msg("It is a mended export"), "earlier": msg("It is an old export")},
    "other counts": {"replace": msg("Replace the counts")},
    "no overlap": {"add": msg("Add it to the counts in use")},
    "skipped": {"add": msg("None is missing: add it")},
    "absent places": {"kept": msg("Keep those cases"), "zero": msg("Remove them")},
    "new name": {"renamed": msg("It is the same place"), "zero": msg("It is another place")},
}


def _answer_buttons(option: Option, answers: dict[str, str]) -> list[Component]:
    """Return a button for each answer in {value: label}, which sets `option` to that value."""
    return [
        button(label, set={option.path: value, **CHANGES_TO_CLEAR_SHOWN_FIT})
        for value, label in answers.items()
    ]


def _question_with_buttons(words: str, buttons: list[Component]) -> Component:
    return html.Div([html.P(words), *buttons], className="caution lead offer question")


def _join_failure_notice(error: InputError, can_start_new_series: bool) -> Component:
    """Return a notice of why the files were not joined, with a button for each way to proceed."""
    new_series_buttons = (
        _answer_buttons(UPLOAD_JOIN_METHOD_OPTION, _START_NEW_SERIES_BUTTON_LABELS)
        if can_start_new_series
        else []
    )
    if not isinstance(error, JoinQuestionError):
        return (
            _question_with_buttons(error.message, new_series_buttons)
            if new_series_buttons
            else note(error.message, "error")
        )
    option = (
        UPLOAD_JOIN_METHOD_OPTION
        if error.offer.key == "join"
        else PLACES_MISSING_FROM_UPLOAD_OPTION
    )
    buttons = _answer_buttons(option, _ANSWER_LABELS_BY_JOIN_QUESTION[error.question_kind])
    return _question_with_buttons(
        msg("{question}.", question=error.question), [*buttons, *new_series_buttons]
    )


def _omitted_zeros_question(file: ParsedUploadFile) -> Component:
    """Return the question of whether the periods that the file omits had zero cases."""
    source = file.reading.source or file.reading.places
    words = msg(
        "The file has small counts and gaps, but never a 0. Does it leave out the {period}s with "
        "no cases?",
        period=source.series.period if source else "week",
    )
    answers = {"zero": msg("Yes, they had no cases"), "missing": msg("No, they are missing")}
    return _question_with_buttons(words, _answer_buttons(file_answer_option("absent"), answers))


def _parse_error_notice(error: InputError, file: ParsedUploadFile) -> list[Component]:
    """Return the error or the open question that kept the file from being read.

    A question about the time or count columns comes with a table of what each column holds.
    """
    if not isinstance(question := file.reading.error, AmbiguityError):
        return [note(error.message, "error")]
    asked = note(
        msg("{question}. Please choose above.", question=question.question), "caution lead"
    )
    columns = file.reading.context.columns
    if question.offer.key not in ("time", "cases", "count_rows"):
        return [asked]
    column_types = widgets.table_html(
        [msg("Column"), *columns],
        [[msg("Holds"), *(_COLUMN_TYPE_LABELS.get(kind, kind) for kind in columns.values())]],
        "compact",
    )
    return [asked, widgets.html_widget(column_types)]


def _file_questions_form(
    files: list[ParsedUploadFile], shown: ParsedUploadFile, joining: str | None, is_open: bool
) -> Component:
    """Return the form with the questions on how to read the file `shown`.

    Unless `is_open`, it is collapsed under a one-line summary, so that the chart stays in view.
    `joining` is the join method to preselect, or None to leave that question out.
    """
    context = shown.reading.context
    names = [each.reading.name for each in files]
    fields = file_question_fields(context, shown.answers)
    if joining:
        option = UPLOAD_JOIN_METHOD_OPTION._replace(default=joining)
        fields.append(
            widgets.select(
                option,
                msg("This file"),
                _JOIN_METHOD_LABELS,
                "wide",
                also=CHANGES_TO_CLEAR_SHOWN_FIT,
            )
        )
    if is_open:
        label = (
            msg("File {name}, of {number}", name=shown.reading.name, number=len(names))
            if names[1:]
            else msg("File {name}", name=shown.reading.name)
        )
        title = html.P(html.B(label), className="source")
        return html.Div([title, widgets.form_row(*fields)], className="stack extra")
    some_names = abbreviated_list_in_words(names, 2)
    how_read = plural(
        len(names), "{names} was read like this.", "{names} were read like this.", names=some_names
    )
    if shown.is_remembered:
        how_read = plural(
            len(names),
            "{names} was read as before.",
            "{names} were read as before.",
            names=some_names,
        )
    summary = join_sentences(how_read, file_answers_summary(context))
    return html.Details([html.Summary(summary), widgets.form_row(*fields)], className="extra")


def _with_geography(
    request: Request, dataset: Dataset, files: GeographyFiles
) -> tuple[Dataset, list[Component]]:
    """Return the dataset with the upload's populations and boundaries, and the faults of any."""
    dataset, faults = with_geography_files(dataset, files, request.today)
    return dataset, [note(fault, "error") for fault in faults]


def _geography_alone_result(
    request: Request, files: GeographyFiles, before: CountsBeforeUpload
) -> list[Any]:
    """Return the workspace update and the notices for an upload with no case file in it."""
    old = request.dataset
    if before.places and not before.is_offered:
        old = old.replace(table=TableOfPlaces(id=old.counts_id, kept=before.places))
    new, faults = _with_geography(request, old, files)
    changes = {UPLOAD_PENDING_OPTION.path: before.is_offered} | old.json_changes_to(new)
    update = widgets.workspace_update_widget(changes, drop=request.workspace.upload.get("id"))
    kept = {each.file for each in new.geography.lists}
    names = [each.name for each in files.all if each.name in kept]
    if not names or len(faults) == len(files.all):
        return [update, *faults]
    listed = abbreviated_list_in_words(names)
    words = (
        plural(
            len(names),
            "{names} was matched to the places.",
            "{names} were matched to the places.",
            names=listed,
        )
        if new.series
        else plural(
            len(names),
            "{names} is kept for your own case files; the example does not use it.",
            "{names} are kept for your own case files; the example does not use them.",
            names=listed,
        )
    )
    undo = button(msg("Undo"), action="undo_drop", undone=CHANGES_TO_DISCARD_UPLOAD)
    return [
        update,
        html.Div([html.Span(words), undo], className="changes offer", role="status"),
        *faults,
    ]


def _upload_workspace_changes_and_notes(
    request: Request,
    joined: JoinedUpload,
    files: list[ParsedUploadFile],
    before: CountsBeforeUpload,
    geography: GeographyFiles,
) -> tuple[JsonObject, list[Component]]:
    """Return the workspace changes that store the uploaded counts, and any notes to show.

    If the files gave no single series, the upload stays pending, and any places in them are offered
    for the user to choose from. Raises InputError if the series cannot be stored.
    """
    changes: JsonObject = {UPLOAD_PENDING_OPTION.path: joined.series is None, "offered": None}
    exports = upload_history_to_store(request, joined, files, before)
    notes = []
    table = None
    series_id = series_id_after_upload(request, joined, before)
    renamed = before.renamed_places | joined.renamed_places
    try:
        table = counts_by_place_to_store(request, joined, files)
    except InputError as error:
        notes.append(note(msg("There is no table of places. {error}", error=error.message)))
    if joined.series:
        series = series_to_store(request, joined.series, joined, files, before)
        key = place_key_to_open(series, joined, files)
        counts = CountsAfterUpload(series_id, series, key, table, exports, renamed)
        dataset, said = _with_geography(
            request, request.dataset.with_counts(counts, request.today), geography
        )
        changes |= request.dataset.json_changes_to(dataset)
        notes += said
        changes |= changes_to_remember_answers(
            request, *answers_to_remember(request, joined, files)
        )
    elif table:
        answers = next(each for each in files if each.reading.error).answers.model_dump()
        changes["offered"] = PlacesAwaitingChoice(
            series_id=series_id, table=table, exports=exports, answers=answers, renamed=renamed
        ).to_json()
        hint = msg("Or choose a place in the table below, or all together. That keeps the file.")
        notes.append(note(hint, "only on-outlook"))
    return changes, notes


def _changed_counts_notice(
    joined: JoinedUpload, files: list[ParsedUploadFile], before: CountsBeforeUpload
) -> Component | None:
    """Return a notice of how the upload changed the counts, or None if there is nothing to say.

    It has an Undo button if the upload replaced or extended a stored series.
    """
    words = joined.series_or_places.changes if joined.series_or_places else []
    if joined.series and before.cases and not joined.continued_cases:
        words = [msg("{name} starts a new series.", name=files[0].reading.name), *words]
    undo = (
        button(msg("Undo"), action="undo_drop", undone=CHANGES_TO_DISCARD_UPLOAD)
        if joined.series and before.cases
        else None
    )
    return (
        html.Div(
            [html.Span(join_sentences(*words)), undo], className="changes offer", role="status"
        )
        if words
        else None
    )


def _join_files_and_render_result(
    request: Request,
    files: list[ParsedUploadFile],
    before: CountsBeforeUpload,
    geography: GeographyFiles,
) -> list[Any]:
    """Join the files, and return the questions form, the workspace update and any notices."""
    shown = next((each for each in files if each.reading.error), files[0])
    unread: JsonObject = {UPLOAD_PENDING_OPTION.path: True, "offered": None}
    can_start_new_series = (
        bool(before.cases or before.places)
        and request.get(UPLOAD_JOIN_METHOD_OPTION) != JOIN_AS_NEW_SERIES
    )
    try:
        joined = join_uploaded_files(request, files, before)
        joined = opened_on_all_places(joined, files, bool(geography.all))
        changes, notices = _upload_workspace_changes_and_notes(
            request, joined, files, before, geography
        )
    except (JoinQuestionError, DifferentSeriesError) as error:
        fields = _file_questions_form(files, shown, None, is_open=False)
        return [
            fields,
            widgets.workspace_update_widget(unread),
            _join_failure_notice(error, can_start_new_series),
        ]
    except InputError as error:
        return [
            _file_questions_form(files, shown, None, True),
            widgets.workspace_update_widget(unread),
            note(error.message, "error"),
        ]
    if joined.error:
        notices = [*_parse_error_notice(joined.error, shown), *notices]
    if file_without_zeros := next(
        (each for each in files if each.reading.may_omit_zero_count_rows), None
    ):
        notices.append(_omitted_zeros_question(file_without_zeros))
    joining = joined.join_method if before.cases and joined.series else None
    fields = _file_questions_form(
        files, shown if joined.error else files[0], joining, is_open=joined.series is None
    )
    update = widgets.workspace_update_widget(changes, drop=request.workspace.upload.get("id"))
    return [fields, update, _changed_counts_notice(joined, files, before), *notices]


@region(
    "reading",
    "upload.id",
    "session.reading",
    reads=(*WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE, *GEOGRAPHY_LIST_PATHS),
    pausable=False,
    takes_file=True,
)
def read_and_join_upload_region(request: Request) -> list[Any]:
    """Parse the uploaded files in a background job, and join them to the stored counts.

    Returns the form of questions about the files, a widget that saves the joined counts
    in the workspace, and any notices, or [] if there is no upload. A file from "Save all
    my work" is opened as saved work, and raises InputError if other files came with it.
    """
    if not (upload := request.workspace.upload):
        return []
    # A file is parsed in a process that can be stopped, whatever it holds.
    request.require_background_job()
    chosen, geography = case_files_and_geography(split_upload_into_files(upload))
    before = CountsBeforeUpload(request)
    if not chosen:
        return _geography_alone_result(request, geography, before)
    files = parse_uploaded_files(
        request, chosen, [before.joinable_series, before.joinable_place_counts]
    )
    for file, read in zip(chosen, files, strict=True):
        if read.reading.error and looks_like_workspace_file(
            content := decompress_if_gzip(file.content)
        ):
            if chosen[1:] or geography.all:
                raise InputError(
                    msg(
                        "{name} is a saved file; open it first, and then the rest.",
                        name=file.name,
                    )
                )
            answer = open_saved_work_reply(request, content)
            return [widgets.workspace_update_widget(answer["set"], undo=answer["undo"])]
    return _join_files_and_render_result(request, files, before, geography)


@command_reading(*WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE)
def use_example(request: Request) -> JsonObject:
    """Remove the user's case counts and their settings, and go back to the built-in example."""
    if not request.dataset.series:
        return {"set": CHANGES_TO_DISCARD_UPLOAD}
    return {
        "set": CHANGES_TO_DISCARD_UPLOAD
        | CHANGES_TO_CLEAR_SHOWN_FIT
        | request.dataset.json_changes_to(request.dataset.reset_to_example()),
        "undo": msg("Your series and its settings were removed."),
        "earlier": "example",
    }


def upload_and_example_buttons(has_shared_workspace: bool) -> Component:
    """Return the upload button, and one back to the example or to the server's own dataset."""
    upload = widgets.file_button(
        msg("Upload a case file"),
        ".csv,.tsv,.txt,.xlsx,.xls,.ods,.dbf,.gz,.json,.geojson,.topojson,.zip",
        MAX_CASE_FILE_BYTES,
        "primary",
        path="upload",
        held=MAX_UPLOADED_FILES,
        also={
            **CHANGES_TO_CLEAR_SHOWN_FIT,
            "session.reading": {},
            UPLOAD_PENDING_OPTION.path: True,
        },
    )
    back = (
        button(msg("Use the shared counts"), action="use_shared")
        if has_shared_workspace
        else button(msg("Use the example"), command={"name": "use_example"})
    )
    return html.Div([upload, back], className="buttons")
