"""The Fit page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.fit.result import fit_result_region
from dashboard.fit.settings import fit_settings_region, values_left_out_of_fit_region
from models.language import msg


def layout() -> list[Component]:
    """Return the card with the fit's settings and result. The app adds the upload card above it."""
    parts = [
        html.H2(msg("2. The fit")),
        fit_settings_region.placeholder(),
        values_left_out_of_fit_region.placeholder(),
        fit_result_region.placeholder(),
    ]
    return [html.Section(parts, className="card")]
