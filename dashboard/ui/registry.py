"""Regions of the page and commands. Each is a plain function of a Visit, which tests can call."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from dash import html
from dash.development.base_component import Component

from dashboard.ui.widgets import note
from dashboard.ui.workspace import Json, Visit
from models.errors import InputError

OF_MODEL = ("scenario.model", "scenario.equations", "scenario.form")
Render = Callable[[Visit], Any]
Command = TypeVar("Command", bound=Callable[..., Json])


class Region(NamedTuple):
    """Rendered again while it is on screen, whenever something that it watches has changed.

    Only the parts of the workspace that it watches or `reads` are sent. A `live` region
    answers with a frame for the browser to paint, the others with Dash components. One that
    `waits` is asked only once the changes pause, so that it takes nothing from a drag.
    """

    name: str
    render: Render
    watch: tuple[str, ...]
    reads: tuple[str, ...] = ()
    live: bool = False
    pausable: bool = True
    waits: bool = False
    titled_by: tuple[str, ...] = ()  # when one of these changes, its old content is hidden at once
    takes_file: bool = False  # it is sent the chosen case file, as upload.content
    status_at: str = ""  # the id of the element before which progress shows, if not its own

    def described(self) -> Json:
        """Return the fields that regions.mjs reads."""
        return {key: value for key, value in self._asdict().items() if key != "render"}

    def host(self, class_name: str = "") -> Component:
        return html.Div(id=self.name, className=f"region {class_name}")

    def answer(self, visit: Visit) -> Any:
        try:
            return self.render(visit)
        except InputError as error:
            return self.refusal(error)

    def refusal(self, error: InputError) -> Any:
        words = error.message
        return {"error": words, "field": error.field} if self.live else note(words, "error")


REGIONS: dict[str, Region] = {}
COMMANDS: dict[str, Callable[..., Json]] = {}


def region(name: str, *watch: str, **options: Any) -> Callable[[Render], Region]:
    """Return a decorator that registers a function as this region. See `Region`."""

    def register(render: Render) -> Region:
        REGIONS[name] = Region(name, render, watch, **options)
        return REGIONS[name]

    return register


def form(name: str, *watch: str, reads: tuple[str, ...] = ()) -> Callable[[Render], Region]:
    """Return as `region`, for fields that are rebuilt only when they change, not as they fill."""
    structure = (*OF_MODEL, "scenario.preset", "revision")
    return region(name, *structure, *watch, reads=reads, pausable=False)


def command(function: Command) -> Command:
    """Register a function of a Visit and arguments. Its answer may hold any of:

    move {to: from}, set {path: value}, notice, undo (offer it), stay (keep offering it),
    earlier (keep the work as it was, for this reason of earlier.mjs), page, scroll (to an
    id), link, download, image or report.
    """
    COMMANDS[function.__name__] = function
    return function
