"""The planning card's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.planning import compare, targets, timing, uncertainty
from dashboard.ui.registry import form, region
from dashboard.ui.widgets import tabs
from dashboard.ui.workspace import Option, Visit

QUESTION = Option("view.question", "compare")
_TITLES = {
    "compare": "Compare",
    "timing": "When should we act?",
    "targets": "What would it take?",
    "uncertainty": "Uncertainty",
}
_PANELS = {"compare": compare, "timing": timing, "targets": targets, "uncertainty": uncertainty}


@form(
    "planning-fields",
    QUESTION.path,
    timing.ACTION.path,
    "scenario.start_date",
    reads=("ranges", "fit", "from_outlook"),
)
def planning_fields(visit: Visit) -> list[Component]:
    return _PANELS[visit.choice(QUESTION, _PANELS)].fields(visit)


@region(
    "planning",
    *(
        "scenario",
        "baseline",
        "saved",
        "ranges",
        "fit",
        "from_outlook",
        "view.timing",
        "view.per_100k",
        QUESTION.path,
        compare.SERIES.path,
    ),
    *(targets.START.path, uncertainty.SERIES.path, uncertainty.DRAWS.path, uncertainty.SEED.path),
    reads=("draws",),
    waits=True,
)
def planning_result(visit: Visit) -> list[Component]:
    return _PANELS[visit.choice(QUESTION, _PANELS)].result(visit)


def layout() -> Component:
    head = html.Div(
        [html.H2("More questions"), tabs(QUESTION, "Question", _TITLES)], className="card-head"
    )
    return html.Section(
        [head, planning_fields.host(), planning_result.host()], className="card extra"
    )
