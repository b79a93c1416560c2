"""The Outlook page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.outlook.comment import outdated_comment_reminder_region
from dashboard.outlook.export import bulletin_printout_region
from dashboard.outlook.headline_card import outlook_headline_region
from dashboard.outlook.places import places_overview_region
from dashboard.outlook.settings import outlook_settings_region
from dashboard.outlook.track_record import forecast_job_and_track_record_region
from dashboard.ui.widgets import button
from models.language import msg


def layout() -> list[Component]:
    """Return the cards of all places, the open place and its track record, and the printout."""
    now = [
        outlook_headline_region.placeholder(),
        html.Div(id=forecast_job_and_track_record_region.status_at),
        outdated_comment_reminder_region.placeholder("extra"),
        outlook_settings_region.placeholder("extra"),
    ]
    record = [
        html.H2(msg("How often was it right here?")),
        forecast_job_and_track_record_region.placeholder(),
    ]
    back = button(msg("← All places"), "back extra", action="all_places")
    cards = [
        html.Section(places_overview_region.placeholder(), id="overview", className="card"),
        html.Section([back, *now], id="open-place", className="card", tabIndex=-1),
        html.Section(record, className="card"),
    ]
    return [*cards, bulletin_printout_region.placeholder("for-print")]
