"""The frame around the pages: header, sidebar, messages, and what the browser needs to start."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.analyse import page as analyse
from dashboard.explore import page as explore
from dashboard.explore.controls import controls, pickers
from dashboard.figures.palette import DARK_COLOURS
from dashboard.fit import page as fit
from dashboard.keeping.menus import menus
from dashboard.learn import page as learn
from dashboard.ui.callbacks import stores
from dashboard.ui.registry import REGIONS
from dashboard.ui.widgets import button, data, switch
from dashboard.ui.workspace import Option, new_workspace

PAGES = {
    "explore": ("Explore", explore.layout),
    "analyse": ("Analyse", analyse.layout),
    "fit": ("Fit", fit.layout),
    "learn": ("Learn", learn.layout),
}


def index_page(base_path: str) -> str:
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
{{%metas%}}<title>{{%title%}}</title>
<link rel="icon" type="image/svg+xml" href="{base_path}assets/icon.svg">
{{%css%}}
</head>
<body>
<noscript>FracDengue needs JavaScript.</noscript>
{{%app_entry%}}{{%config%}}{{%scripts%}}{{%renderer%}}
</body>
</html>"""


def _header(base_path: str) -> Component:
    links = [
        html.A(title, href=base_path + ("" if name == "explore" else name), **data(page=name))
        for name, (title, _) in PAGES.items()
    ]
    labelled: dict[str, Any] = {"aria-label": "Pages"}
    return html.Header(
        [
            html.A("Skip to the results", href="#main", className="skip", **data(action="skip")),
            html.H1([html.Img(src=f"{base_path}assets/icon.svg", alt=""), "FracDengue"]),
            html.Nav(links, **labelled),
            html.Div(
                [
                    switch(Option("session.paused", False), "Pause", "presenting-only"),
                    button("Play α", "presenting-only", action="play"),
                    button("Present", "present", action="present"),
                    *menus(),
                    button("", "theme", "Switch between light and dark", action="theme"),
                ],
                className="tools",
            ),
        ]
    )


def layout(base_path: str) -> Component:
    config = {
        "base": base_path,
        "workspace": new_workspace(),
        "pages": {name: title for name, (title, _) in PAGES.items()},
        "darkColours": DARK_COLOURS,
        "regions": [
            {
                "name": r.name,
                "watch": r.watch,
                "reads": r.reads,
                "live": r.live,
                "pausable": r.pausable,
                "waits": r.waits,
                "takesFile": r.takes_file,
            }
            for r in REGIONS.values()
        ],
    }
    pages = [
        html.Div(build(), id=f"page-{name}", className="page") for name, (_, build) in PAGES.items()
    ]
    sidebar: dict[str, Any] = {"aria-label": "Scenario"}
    return html.Div(
        [
            _header(base_path),
            html.Div(
                [
                    html.Aside([pickers.host(), controls.host()], **sidebar),
                    html.Main(pages, id="main", tabIndex=-1),
                ],
                className="columns",
            ),
            html.Div(id="toast"),
            dcc.Store("config", data=config),
            *stores(),
        ]
    )
