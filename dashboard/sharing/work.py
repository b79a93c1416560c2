"""Work that comes back: from a link, a file or the browser's storage."""

from dashboard.cases.series import NO_FILE, WITHDRAW
from dashboard.cases.series_file import opening_series
from dashboard.explore.opening import keeping_text, opening, showing_text
from dashboard.plan.subject import CountsSubject
from dashboard.sharing.exported import exported
from dashboard.sharing.migrations import migrated
from dashboard.ui.registry import command
from dashboard.ui.transfers import download, uploaded
from dashboard.ui.workspace import (
    MOST_SAVED,
    NEWEST_FORMAT,
    NO_FIT,
    WORKSPACE_FORMATS,
    Json,
    Option,
    Visit,
    editable,
    new_workspace,
)
from models import InputError, resolve
from models.cases.stored.series_file import is_saved_series
from models.errors import shown, unknown_name
from models.language import msg, prose
from models.storage.files import read_scenario_or_model, write_scenario
from models.storage.links import pack_link, unpack_link
from models.storage.text import parse_json

# A fit's data points stay out of links: they are someone's surveillance data.
_SHARED = ("scenario", "baseline", "saved", "ranges", "view", "choices", "fit", "draws")
_OPTIONAL = ("draft", "fit", "draws", "cases", "fitting", "outlook", "layouts", "plan", "dataset")
_OWN = ("scenario", "draft", "baseline", "ranges", "lesson", "fit", "cases")


def _checked(content: Json, keys: tuple[str, ...], what: str) -> Json:
    """Return a whole workspace, checked but for its scenario, which may hold typed slips."""
    fresh, content = new_workspace(), migrated(content)
    for key, value in content.items():
        if key not in keys:
            raise unknown_name(msg("key in {what}", what=what), key, keys)
        optional = list | None if key == "layouts" else dict | None
        if not isinstance(value, optional if fresh.get(key) is None else type(fresh[key])):
            raise InputError(
                msg(
                    "{name} in {what} is damaged: it cannot be {value}.",
                    name=key,
                    what=what,
                    value=shown(value),
                )
            )
    visit = Visit(fresh | content)
    if len(visit.workspace["saved"]) > MOST_SAVED:
        raise InputError(
            msg("saved in {what} holds more than {limit} scenarios.", what=what, limit=MOST_SAVED)
        )
    if visit.draw_count or visit.cases:
        fit, draws = content.get("fit") or {}, content.get("draws") or {}
        needed = 3 if "faults" in fit or "centre" in draws else 2
        visit.workspace["format"] = visit.format_at_least(needed)
    if content.get("draft") or visit.own_equations:
        visit.workspace["format"] = visit.format_at_least(3)
    if visit.dataset.exports:
        visit.workspace["format"] = NEWEST_FORMAT
    return visit.workspace | {
        "baseline": visit.baseline and visit.baseline.to_json(),
        "saved": [scenario.to_json() for scenario in visit.saved],
        "observed": visit.observed and visit.observed.to_json(),
    }


def _with_kept(visit: Visit, arriving: list[Json]) -> list[Json]:
    """Return the visitor's kept scenarios, then those that they lack, under names of their own."""
    kept = [scenario.to_json() for scenario in visit.saved]
    for scenario in arriving:
        name, names = scenario["name"], {each["name"] for each in kept}
        numbered = [name, *(f"{name[:190]} ({number})" for number in range(2, 2 * MOST_SAVED + 2))]
        if not any(scenario | {"name": each} in kept for each in numbered):
            kept.append(scenario | {"name": next(each for each in numbered if each not in names)})
    return kept


def _arrival(visit: Visit, workspace: Json, words: str, earlier: str) -> Json:
    """Return the answer that opens other work, and keeps all that the visitor had."""
    kept = _with_kept(visit, workspace["saved"])
    if surplus := len(kept[MOST_SAVED:]):
        words = prose(
            words,
            msg(
                "{surplus} of its scenarios did not fit beside yours; remove some and open it "
                "again.",
                surplus=surplus,
            ),
        )
    if had_work := any(visit.workspace.get(key) != new_workspace().get(key) for key in _OWN):
        words = prose(words, msg("Your own is under File, Earlier work."))
    left = NO_FIT if visit.workspace.get("fit") or visit.workspace.get("draws") else {}
    own = (
        visit.get(Option("format", 2)) if visit.workspace.get("cases") or visit.own_equations else 1
    )
    format = max(workspace["format"], own)
    return {
        "set": left
        | keeping_text(visit)
        | workspace
        | {"saved": kept[:MOST_SAVED], "format": format},
        "undo": words,
        "stay": had_work or bool(surplus),
        "earlier": earlier if had_work else None,
        "partial": bool(surplus),
    }


@command
def make_link(visit: Visit) -> Json:
    """Make a link to the work that the page shows, without its counts. Raises InputError."""
    visit = exported(visit)
    content = {key: visit.workspace.get(key) for key in _SHARED}
    content["scenario"] = visit.scenario.to_json()
    # Whoever opens it lacks these counts.
    view, of_counts = visit.get(Option("view", {})), ("subject", CountsSubject.name)
    content["view"] = dict(item for item in view.items() if item != of_counts)
    return {"link": pack_link({key: value for key, value in content.items() if value})}


@command
def open_link(visit: Visit, fragment: str) -> Json:
    """Open the work in a link, and set the user's own aside. Raises InputError."""
    content = unpack_link(str(fragment))
    workspace = _checked(content, _SHARED, msg("the link"))
    workspace["scenario"] = editable(resolve(content["scenario"]))
    workspace |= showing_text(visit, workspace["scenario"])
    return _arrival(visit, workspace, msg("Opened the shared scenario."), "link")


def _stored(text: str) -> Json:
    content = parse_json(str(text).encode("utf-8", "replace"), msg("It"))
    if not isinstance(content, dict) or "scenario" not in content:
        raise InputError(msg("It holds no scenario."))
    if content.get("format") not in WORKSPACE_FORMATS:
        raise InputError(
            msg(
                "It has format {content}, and this FracDengue reads formats up to "
                "{workspace_formats}.",
                content=shown(content.get("format")),
                workspace_formats=WORKSPACE_FORMATS[-1],
            )
        )
    workspace = _checked(content, (*new_workspace(), *_OPTIONAL), msg("it"))
    return workspace | {"scenario": Visit(workspace).preset.to_json() | workspace["scenario"]}


@command
def restore(visit: Visit, stored: str) -> Json:
    """Put back the work that the browser has stored. Raises InputError."""
    try:
        return {"set": _stored(stored)}
    except InputError as error:
        raise InputError(
            msg(
                "The work stored in this browser was set aside unopened, so this is a new "
                "scenario. {error}",
                error=error.message,
            )
        ) from None


@command
def open_earlier(visit: Visit, stored: str) -> Json:
    """Open work that was set aside earlier. Raises InputError."""
    try:
        workspace = dict.fromkeys(_OPTIONAL) | _stored(stored)
    except InputError as error:
        raise InputError(msg("That work cannot be opened. {error}", error=error.message)) from None
    answer = _arrival(visit, workspace, msg("Opened the earlier work."), "earlier")
    return answer | {"set": answer["set"] | NO_FILE | WITHDRAW}


@command
def save_file(visit: Visit) -> Json:
    """Download the scenario that the page shows, as JSON. Raises InputError."""
    scenario = exported(visit).scenario
    return download(scenario.name or scenario.model, "json", write_scenario(scenario))


@command
def open_file(visit: Visit, value: Json) -> Json:
    """Open an uploaded scenario, typed model or saved series. Raises InputError."""
    if is_saved_series(content := uploaded(value)):
        earlier = "series" if visit.cases else None
        changes = opening_series(visit, content)
        return {
            "set": changes,
            "undo": msg("Series opened."),
            "page": "outlook",
            "earlier": earlier,
        }
    answer = opening(visit, read_scenario_or_model(content), msg("Scenario opened."))
    answer["set"] |= showing_text(visit, answer["set"]["scenario"])
    return answer | {"earlier": "file"}
