"""The chosen files' questions and their outcome.

The files are sent with each answer. The server keeps none of them, and the browser only the series.
"""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.answers import LAYOUTS, remembering
from dashboard.cases.fields import answer_fields, answers_in_words
from dashboard.cases.series import NO_FILE, OFFERED, UNREAD, WITHDRAW, using_cases
from dashboard.cases.series_file import opening_series
from dashboard.cases.upload import (
    JOINING,
    MOST_FILES,
    Before,
    ReadFile,
    chosen_files,
    kept_places,
    kept_series,
    read_chosen,
)
from dashboard.ui import widgets
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import button, note
from dashboard.ui.workspace import Json, Option, Visit
from models.cases.formats.limits import LARGEST_FILE
from models.cases.formats.sheets import unpacked
from models.cases.joining.same_place import OtherSeriesError
from models.cases.questions import AmbiguityError, some_of
from models.cases.stored.series_file import is_saved_series
from models.errors import InputError
from models.language import msg, plural, prose

_CONTENTS = {
    "dates": msg("dates"),
    "weeks": msg("weeks"),
    "months": msg("months"),
    "years": msg("years"),
    "nothing": msg("nothing"),
    "text": msg("text"),
    "codes": msg("codes"),
    "numbers": msg("numbers"),
}
_JOININGS = {"add": msg("Adds to the counts in use"), "replace": msg("Starts a new series")}


def _refusal(error: InputError, file: ReadFile, can_replace: bool) -> list[Component]:
    if isinstance(error, OtherSeriesError) and can_replace:
        start = button(msg("Start a new series with it"), set={JOINING.path: "replace"})
        return [html.Div([html.Span(error.message), start], className="caution offer")]
    if not isinstance(question := file.reading.error, AmbiguityError):
        return [note(error.message, "error")]
    asked = note(
        msg("{question}. Please choose above.", question=question.question), "caution lead"
    )
    columns = file.reading.dialogue.columns
    if question.offer.key not in ("time", "cases", "count_rows"):
        return [asked]
    held = widgets.table(
        [msg("Column"), *columns],
        [[msg("Holds"), *(_CONTENTS.get(kind, kind) for kind in columns.values())]],
        "compact",
    )
    return [asked, widgets.markup(held)]


def _answers(
    files: list[ReadFile], shown: ReadFile, joining: str | None, is_open: bool
) -> Component:
    """Return the fields, folded once the files are read, so that the chart stays in view."""
    dialogue, names = shown.reading.dialogue, [each.reading.name for each in files]
    fields = answer_fields(dialogue, shown.answers)
    if joining is not None:
        items = _JOININGS if joining else {"": msg("Choose…")} | _JOININGS
        option = JOINING._replace(default=joining)
        fields.append(widgets.select(option, msg("This file"), items, "wide", also=WITHDRAW))
    if is_open:
        label = (
            msg("File {name}, of {number}", name=shown.reading.name, number=len(names))
            if names[1:]
            else msg("File {name}", name=shown.reading.name)
        )
        title = html.P(html.B(label), className="source")
        return html.Div([title, widgets.form_row(*fields)], className="stack extra")
    some = some_of(names, 2)
    read = plural(
        len(names), "{names} was read like this.", "{names} were read like this.", names=some
    )
    if shown.is_remembered:
        read = plural(
            len(names), "{names} was read as before.", "{names} were read as before.", names=some
        )
    summary = prose(read, answers_in_words(dialogue))
    return html.Details([html.Summary(summary), widgets.form_row(*fields)], className="extra")


def _outcome(visit: Visit, files: list[ReadFile]) -> list[Any]:
    before, shown = Before.of(visit), next((f for f in files if f.reading.error), files[0])
    changes: Json = {UNREAD.path: True, OFFERED: None}
    said, joining, root = list[Any](), visit.get(JOINING), OFFERED
    try:
        cases, goes_on = kept_series(visit, files, before)
    except InputError as error:
        said, goes_on = _refusal(error, shown, before.cases is not None), joining != "replace"
        root = "" if isinstance(error, OtherSeriesError) else OFFERED
    else:
        turn = f"{visit.get(Option('upload.id'))} {goes_on}"
        is_new = visit.get(Option("session.read")) != turn
        changes |= using_cases(visit, cases, is_new, goes_on) | {UNREAD.path: False}
        changes |= {"session.read": turn, "places": None}
        joining, root = "add" if goes_on else "replace", "places"
    try:
        if root:
            changes[root] = kept_places(files, before, goes_on or before.offered is not None)
    except InputError as error:
        said.append(note(msg("There is no table of places. {error}", error=error.message)))
    if changes[OFFERED]:
        hint = msg("Or choose a place in the table below, or all together. That keeps the file.")
        said.append(note(hint, "only on-outlook"))
    if not changes[UNREAD.path]:
        changes |= remembering(visit, *(each.answers for each in files))
    elif changes[OFFERED]:
        changes[OFFERED]["answers"] = shown.answers.model_dump()
    can_join = before.cases is not None and not shown.reading.error
    fields = _answers(files, shown, joining if can_join else None, root == OFFERED)
    return [fields, widgets.keeper(changes), *said]


@region(
    "reading",
    "upload.id",
    "session.reading",
    reads=("cases", "outlook", LAYOUTS.path),
    pausable=False,
    takes_file=True,
)
def reading(visit: Visit) -> list[Any]:
    """Return the chosen files' questions, and the changes that keep what was read."""
    if not (upload := visit.get(Option("upload", {}))):
        return []
    visit.require_job()  # a file is parsed in a process that can be stopped, whatever it holds
    files, chosen = list[ReadFile](), chosen_files(upload)
    for file in chosen:
        visit.progress(len(files) / len(chosen))
        files.append(read_chosen(visit, file))
        if files[-1].reading.error and is_saved_series(content := unpacked(file.content)):
            if chosen[1:]:
                raise InputError(
                    msg(
                        "{name} is a saved series; open it first, and then the rest.",
                        name=file.name,
                    )
                )
            return [widgets.keeper(opening_series(visit, content))]
    return _outcome(visit, files)


@command
def use_example(visit: Visit) -> Json:
    """Return the changes that remove the user's series and its settings."""
    changes: Json = {**NO_FILE, **WITHDRAW, "cases": None, "places": None}
    changes |= {"fitting": {}, "outlook": {}, "plan": None}
    return {
        "set": changes,
        "undo": msg("Your series and its settings were removed.") if visit.cases else None,
        "earlier": "example" if visit.cases else None,
    }


def source_buttons() -> Component:
    """Return the buttons that upload a case file and choose the example."""
    upload = widgets.file_button(
        msg("Upload a case file"),
        ".csv,.tsv,.txt,.xlsx,.xls,.ods,.dbf,.gz,.json",
        LARGEST_FILE,
        "primary",
        path="upload",
        held=MOST_FILES,
        also={**WITHDRAW, "session.reading": {}, UNREAD.path: True},
    )
    return html.Div(
        [upload, button(msg("Use the example"), command={"name": "use_example"})],
        className="buttons",
    )
