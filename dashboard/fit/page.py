"""The Fit page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.fit.result import fit_outcome
from dashboard.fit.settings import fit_settings
from models.language import msg


def layout() -> list[Component]:
    """Return the fit's card. The card above it is the shell's, which Outlook shares."""
    parts = [html.H2(msg("2. The fit")), fit_settings.host(), fit_outcome.host()]
    return [html.Section(parts, className="card")]
