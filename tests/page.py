"""What the page's scripts do with the workspace, for tests that need no browser."""

import copy

import orjson
from plotly.io.json import to_json_plotly

import dashboard.shell  # noqa: F401  (registers the regions and commands)
from dashboard.ui.callbacks import handle_command_request, run_command
from dashboard.ui.encoding import to_json_bytes
from dashboard.ui.registry import COMMANDS, REGIONS
from dashboard.ui.request import Request
from models.runs.batch import ignore_progress
from models.runs.run import run_scenario
from tests.harness import ROOT, workspace
from tests.regions import widgets_in

FORMATS = ROOT / "tests/formats"
UNSAVED = ("session", "upload", "offered", "revision")


def _keys(work, path):
    first, *rest = path.split(".")
    if first != "place":
        return [first, *rest]
    return ["dataset", "places", work.get("dataset", {}).get("open", "@Loreto"), *rest]


def value_in(work, path):
    """The value at a dotted path, which may start with "place.", or None."""
    value = work
    for key in _keys(work, path):
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _put(work, keys, value):
    *parents, last = keys
    for key in parents:
        if isinstance(work, list):
            work = work[int(key)]
        elif value is None and key not in work:
            return
        else:
            work[key] = work.get(key) or {}
            work = work[key]
    if value is None:
        work.pop(last, None)
    else:
        work[last] = value


def changed(work, changes):
    """The workspace after these changes. As for a user's fields, "place." is the open place."""
    work = copy.deepcopy(work)
    for path, value in changes.items():
        _put(
            work,
            _keys(work, path),
            value if path == "upload" else orjson.loads(to_json_bytes(value)),
        )
    return work


def answered(work, changes):
    """As `changed`, for the server's changes, which must each name their place."""
    assert not [path for path in changes if path.split(".")[0] == "place"]
    return changed(work, changes)


def _expanded(work, path):
    before, star, after = path.partition(".*.")
    return [f"{before}.{key}.{after}" for key in value_in(work, before) or ()] if star else [path]


def parts_of(work, paths):
    """Only these parts of the workspace, as a request carries them."""
    sent = {}
    for path in [each for given in paths for each in _expanded(work, given)]:
        _put(sent, _keys(work, path), copy.deepcopy(value_in(work, path)))
    return sent


def stored(work):
    """The JSON that the browser stores under the workspace's key."""
    saved = {key: value for key, value in work.items() if key not in UNSAVED}
    return orjson.dumps(changed(saved, {"dataset.table": None, "dataset.geography": None})).decode()


def command(name, sent=None, **arguments):
    """The command's answer, from only the parts that the page sends it."""
    parts = parts_of(sent or workspace(), [*COMMANDS[name].parts, "session"])
    body = {"name": name, "arguments": arguments, "workspace": parts}
    answer = handle_command_request(body, run_scenario)
    return run_command(body, run_scenario, ignore_progress) if answer.get("slow") else answer


def after(name, sent, **arguments):
    """The workspace after a command that must succeed."""
    answer = command(name, sent, **arguments)
    assert "error" not in answer, answer
    return answered(sent, answer.get("set", {}))


def restored(text, table=None):
    """The workspace of a page that starts with this stored work, and this stored table."""
    kept = table and table["kept"]
    summary = table and {
        "id": table["id"],
        "source": kept["total"]["source"],
        "names": kept["names"],
    }
    work = after("restore", workspace(), stored=text, table=summary)
    is_its_table = table and table["id"] == value_in(work, "dataset.counts_id")
    return changed(work, {"dataset.table": table}) if is_its_table else work


def request_for(name, work):
    """The request that the page makes for a region."""
    return Request(parts_of(work, REGIONS[name].parts))


def render(name, work):
    """The region's content. Raises InputError."""
    return REGIONS[name].render(request_for(name, work))


def rendered(name, work):
    """The region's content, or its refusal, as JSON."""
    return to_json_plotly(REGIONS[name].render_or_error_content(request_for(name, work)))


def with_result(name, work):
    """The workspace once the region has put its result into it."""
    (update,) = widgets_in(render(name, work), "update")
    return answered(work, update["changes"])


def showing_its_plan(work):
    """The workspace once the Plan page has found that the open place's stored fit is current."""
    return changed(work, {"session.plan_inputs": value_in(work, "place.fit.inputs")})
