"""The Fit page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.fit.outcome import fit_outcome
from dashboard.fit.reading import reading, source_buttons
from dashboard.fit.series import series_summary
from dashboard.fit.settings import fit_settings
from dashboard.ui.widgets import note


def layout() -> list[Component]:
    head = html.Div([html.H2("1. The case counts"), source_buttons()], className="card-head")
    privacy = note(
        "Counts or a line list, as CSV, XLSX, XLS, ODS or DBF, up to 250 MB. The server reads it "
        "and "
        "keeps nothing; this browser keeps the counts, and never the file.",
        "hint extra",
    )
    return [
        html.Section([head, privacy, reading.host(), series_summary.host()], className="card"),
        html.Section(
            [html.H2("2. The fit"), fit_settings.host(), fit_outcome.host()], className="card"
        ),
    ]
