"""The Outlook page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.outlook.export import printout
from dashboard.outlook.headline_card import outlook_now
from dashboard.outlook.places import places
from dashboard.outlook.settings import outlook_settings
from dashboard.outlook.track_record import track_record


def layout() -> list[Component]:
    status = html.Div(id=track_record.status_at)
    return [
        html.Section(
            [outlook_now.host(), status, outlook_settings.host("extra")], className="card"
        ),
        html.Section(
            [html.H2("How often was it right here?"), track_record.host()], className="card"
        ),
        html.Section(places.host(), className="card"),
        printout.host("for-print"),
    ]
