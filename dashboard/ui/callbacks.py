"""One Dash callback for each region, and one for all commands."""

import inspect
import logging
import time
from typing import Any

from dash import Dash, Input, Output, dcc, no_update
from dash.development.base_component import Component

from dashboard.ui.registry import COMMANDS, REGIONS, Region
from dashboard.ui.workspace import Json, TooSlowError, Visit
from models import InputError, Run, Scenario
from models.runs.run import Runner
from models.runs.schemes import is_slow
from models.storage.text import check_nesting

_log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 0.4
UNEXPECTED = "Something went wrong on the server; your work is unchanged."


def stores() -> list[Component]:
    """A request and a reply for each callback. assets/js/server.mjs keeps one request in flight."""
    return [
        dcc.Store(f"{name}-{end}") for name in (*REGIONS, "command") for end in ("request", "reply")
    ]


def _quick_visit(workspace: Json, runner: Runner) -> Visit:
    """A visit that gives up on long work, which the browser then asks for as a job."""
    deadline = time.monotonic() + _PATIENCE_SECONDS

    def keep_time(share: float) -> None:
        if share < 0.8 and time.monotonic() > deadline:
            raise TooSlowError

    def run(scenario: Scenario) -> Run:
        if is_slow(scenario):
            raise TooSlowError
        return runner(scenario)

    return Visit(workspace, run, keep_time, is_job=False)


def workspace_of(request: Any) -> Json:
    workspace = request.get("workspace") if isinstance(request, dict) else None
    if not isinstance(workspace, dict):
        raise InputError("The request must be an object with a workspace.")
    return workspace


def answer_region(region: Region, request: Any, runner: Runner) -> tuple[Any, Json]:
    """The region's children, and a reply for the browser."""
    try:
        content = region.answer(_quick_visit(workspace_of(request), runner))
    except TooSlowError:
        return no_update, {"slow": True}
    except InputError as error:
        content = region.refusal(error)
    except Exception:
        _log.exception("Region %s failed", region.name)
        content = region.refusal(InputError(UNEXPECTED))
    return (no_update, content) if region.live else (content, {})


def answer_command(request: Any, runner: Runner) -> Json:
    try:
        check_nesting(request, "The request")
        visit = Visit(workspace_of(request), runner)
        function, arguments = COMMANDS.get(str(request.get("name"))), request.get("arguments", {})
        if function is None or not _accepts(function, arguments):
            raise InputError("This page asked for something that the server lacks; reload it.")
        return function(visit, **arguments)
    except InputError as error:
        return {"error": str(error)}
    except Exception:
        _log.exception("A command failed")
        return {"error": UNEXPECTED}


def _accepts(function: Any, arguments: Any) -> bool:
    try:
        inspect.signature(function).bind(None, **arguments)
    except TypeError:
        return False
    return True


def register_callbacks(app: Dash, runner: Runner) -> None:
    def serve(region: Region) -> None:
        request, reply = (
            Input(f"{region.name}-request", "data"),
            Output(f"{region.name}-reply", "data"),
        )
        if region.live:
            app.callback(reply, request)(lambda data: answer_region(region, data, runner)[1])
        else:
            children = Output(region.name, "children")
            app.callback(children, reply, request)(lambda data: answer_region(region, data, runner))

    for region in REGIONS.values():
        serve(region)
    app.callback(Output("command-reply", "data"), Input("command-request", "data"))(
        lambda data: answer_command(data, runner)
    )
