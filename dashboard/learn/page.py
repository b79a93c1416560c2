"""The Learn page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.learn.gallery import PAPER, PAPERS, gallery
from dashboard.learn.lesson import lesson_chart, lesson_text
from dashboard.ui.widgets import tabs
from models.language import msg


def layout() -> list[Component]:
    """Return the lesson's card and the gallery's."""
    head = html.Div(
        [html.H2(msg("The papers' figures")), tabs(PAPER, msg("Paper"), PAPERS)],
        className="card-head",
    )
    return [
        html.Section([lesson_text.host(), lesson_chart.host()], className="card"),
        html.Section([head, gallery.host()], className="card"),
    ]
