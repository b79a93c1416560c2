"""Registers one Dash callback for each region of the page, and one for all commands.

assets/js/server.mjs posts to these callbacks directly, so their inputs and outputs do not appear in
the layout.
"""

import inspect
import logging
import time
from functools import partial
from typing import Any

from dash import Dash, Input, Output
from orjson import Fragment

from dashboard.ui.encoding import to_json_bytes
from dashboard.ui.registry import COMMANDS, REGIONS, Region
from dashboard.ui.request import Request
from models import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress, thread_compute_seconds
from models.runs.run import ScenarioRunner
from models.workspace.parts import JsonObject
from solvers.work_limit import TooSlowError, limited_work

_log = logging.getLogger(__name__)
# A region that takes longer than this is abandoned, and requested again as a background job.
_MAX_SECONDS_BEFORE_BACKGROUND_JOB = 0.4
# What a request's own thread may compute: about 0.15 s for one solve, and a second for all of them.
within_work_of_one_request = partial(limited_work, of_one_solve=1.5e8, in_all=1e9)
UNEXPECTED_ERROR_MESSAGE = msg("Something went wrong on the server; your work is unchanged.")


def _request_with_time_limit(
    workspace: JsonObject, runner: ScenarioRunner, is_live: bool
) -> Request:
    """Return a Request that raises TooSlowError when its computation takes too long.

    It raises on a progress report after 0.4 seconds with under 80% done. The browser then asks for
    the same region again as a background job. For a live region, only processor time counts.
    """
    started = time.monotonic()
    worked_before = thread_compute_seconds()

    def check_time_limit(share: float) -> None:
        if share >= 0.8 or time.monotonic() - started <= _MAX_SECONDS_BEFORE_BACKGROUND_JOB:
            return
        # A slider update must not be queued behind a fit just because it waited for a busy core.
        if (
            not is_live
            or thread_compute_seconds() - worked_before > _MAX_SECONDS_BEFORE_BACKGROUND_JOB
        ):
            raise TooSlowError

    return Request(workspace, runner, check_time_limit, is_job=False)


def workspace_from_request_body(body: Any) -> JsonObject:
    """Return the unvalidated workspace in a request's JSON body. Raises InputError if missing."""
    workspace = body.get("workspace") if isinstance(body, dict) else None
    if not isinstance(workspace, dict):
        raise InputError(msg("The request must be an object with a workspace."))
    return workspace


def handle_region_request(region: Region, body: Any, runner: ScenarioRunner) -> JsonObject:
    """Render a region for a callback request, and return the reply for the browser.

    The reply has one key: `result` with the content, `error` with a message, or `slow` if the
    browser must request the region again as a background job.
    """
    try:
        request = _request_with_time_limit(workspace_from_request_body(body), runner, region.live)
        with within_work_of_one_request():
            return {"result": region.render_or_error_content(request)}
    except TooSlowError:
        return {"slow": True}
    except InputError as error:
        return {"error": str(error)}
    except Exception:
        _log.exception("Region %s failed", region.name)
        return {"error": UNEXPECTED_ERROR_MESSAGE}


def run_command(
    body: Any, runner: ScenarioRunner, progress: ProgressCallback, is_job: bool = True
) -> JsonObject:
    """Run the command that the request body names, and return its reply or an `error` message.

    An error that was caused by bad input also has `refused`, so that the browser does not retry.
    The reply has `slow` if the command passed a limit on work, and must be sent again as a job.
    """
    try:
        request = Request(workspace_from_request_body(body), runner, progress, is_job)
        command = COMMANDS.get(str(body.get("name")))
        arguments = body.get("arguments", {})
        if command is None or not _accepts_arguments(command.function, arguments):
            raise InputError(msg("This page asked for something that the server lacks; reload it."))
        return command.function(request, **arguments)
    except TooSlowError:
        return {"slow": True}
    except InputError as error:
        return {"error": error.message, "refused": True}
    except Exception:
        _log.exception("A command failed")
        return {"error": UNEXPECTED_ERROR_MESSAGE}


def handle_command_request(body: Any, runner: ScenarioRunner) -> JsonObject:
    """Run a command for a callback request, within the work that one request may do."""
    with within_work_of_one_request():
        return run_command(body, runner, ignore_progress, is_job=False)


def _accepts_arguments(function: Any, arguments: Any) -> bool:
    """Return whether a command function can be called with a request and these keywords."""
    try:
        inspect.signature(function).bind(None, **arguments)
    except TypeError:
        return False
    return True


def _encode_reply(answer: JsonObject) -> Fragment:
    """Return a callback's reply as ready-made JSON, with <, > and / escaped.

    Plotly's encoder would make the same escapes, but more slowly.
    """
    content = to_json_bytes(answer).replace(b"<", rb"\u003c").replace(b">", rb"\u003e")
    return Fragment(content.replace(b"/", rb"\u002f"))


def register_callbacks(app: Dash, runner: ScenarioRunner) -> None:
    """Add to the Dash app one callback for each region, and one that runs all commands."""
    answers = {name: partial(handle_region_request, region) for name, region in REGIONS.items()}
    for name, answer in {**answers, "command": partial(handle_command_request)}.items():
        connect = app.callback(Output(f"{name}-reply", "data"), Input(f"{name}-request", "data"))
        connect(lambda body, answer=answer: _encode_reply(answer(body, runner)))
