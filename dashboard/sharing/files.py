"""The commands that save all work to a file, and open saved work, a scenario or a typed model."""

from dashboard.cases.series import CHANGES_TO_DISCARD_UPLOAD, current_place_name
from dashboard.explore.opening import changes_to_discard_draft_of_same_text, open_scenario_reply
from dashboard.sharing.arrival import merge_incoming_workspace_reply
from dashboard.ui.options import GEOGRAPHY_LIST_PATHS, Option
from dashboard.ui.registry import WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE, command_reading
from dashboard.ui.request import Request
from dashboard.ui.transfers import download_reply, uploaded_bytes
from models.language import msg
from models.storage.files import parse_scenario_or_equations_file
from models.workspace.parts import JsonObject
from models.workspace.saved_file import (
    looks_like_workspace_file,
    parse_workspace_file,
    workspace_as_file_bytes,
)


@command_reading(*WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE, "dataset.table", "dataset.geography")
def save_work(request: Request) -> JsonObject:
    """Download the whole workspace: the scenario, the counts, and every place's plans."""
    name = request.get(Option("scenario.name", "")) or msg("work")
    if series := request.dataset.series:
        place = "" if request.dataset.table else current_place_name(request)
        name = f"{str(place)[:30]} {msg('work')} {series.decoded().series.starts[-1]}"
    return download_reply(name, "json", workspace_as_file_bytes(request.workspace.saved_work()))


def open_saved_work_reply(request: Request, content: bytes) -> JsonObject:
    """Return the command response that opens a file of saved work, in any version of the format.

    Raises InputError if the file cannot be read.
    """
    saved = parse_workspace_file(content)
    answer = merge_incoming_workspace_reply(request, saved, msg("Saved work opened."), "series")
    answer["set"] = CHANGES_TO_DISCARD_UPLOAD | answer["set"]
    return answer | ({"page": "outlook"} if saved.dataset.series else {})


@command_reading(*WORKSPACE_PARTS_EXCEPT_COUNTS_TABLE, *GEOGRAPHY_LIST_PATHS)
def open_file(request: Request, value: JsonObject) -> JsonObject:
    """Open an uploaded file of saved work, a scenario or a typed model. Raises InputError."""
    if looks_like_workspace_file(content := uploaded_bytes(value)):
        return open_saved_work_reply(request, content)
    answer = open_scenario_reply(
        request, parse_scenario_or_equations_file(content), msg("Scenario opened."), "file"
    )
    answer["set"] |= changes_to_discard_draft_of_same_text(request, answer["set"]["scenario"])
    return answer
