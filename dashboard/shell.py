"""The layout that all six pages share, and the configuration that the browser starts from.

The shared layout is the header, the sidebar, the case upload card and the notification area.
"""

from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.analyse import page as analyse
from dashboard.cases.reading import read_and_join_upload_region, upload_and_example_buttons
from dashboard.cases.series import (
    CHANGES_TO_CLEAR_SHOWN_FIT,
    CHANGES_TO_DISCARD_UPLOAD,
    fit_window_and_summary_region,
)
from dashboard.explore import page as explore
from dashboard.explore.controls import model_and_preset_region, scenario_controls_region
from dashboard.explore.options import MODEL_TITLES
from dashboard.figures.palette import DARK_COLOUR_BY_LIGHT_COLOUR
from dashboard.fit import page as fit
from dashboard.learn import page as learn
from dashboard.outlook import page as outlook
from dashboard.outlook.headline_card import outlook_case_file_status_region
from dashboard.plan import page as plan
from dashboard.serving.languages import LANGUAGE_COOKIE
from dashboard.sharing import browser_storage  # noqa: F401  (registers its commands)
from dashboard.sharing.menus import share_file_and_export_menus
from dashboard.ui.options import Option
from dashboard.ui.registry import COMMANDS, REGIONS
from dashboard.ui.widgets import button, data_attributes, dropdown_menu, note, switch
from models.language import msg, msg_as
from models.language.catalogues import LANGUAGES, native_language_name
from models.workspace.parts import JsonObject
from models.workspace.workspace import new_workspace

# The title and the layout function of each page, by the name in its URL.
TITLE_AND_LAYOUT_BY_PAGE = {
    "explore": (msg("Explore"), explore.layout),
    "analyse": (msg("Analyse"), analyse.layout),
    "learn": (msg("Learn"), learn.layout),
    "outlook": (msg("Outlook"), outlook.layout),
    "plan": (msg_as("page", "Plan"), plan.layout),
    "fit": (msg("Fit"), fit.layout),
}


def _language_button(language: str) -> Component:
    """Return a button that switches the app to this language, labelled in that language."""
    marked: dict[str, Any] = {"lang": language, **data_attributes(action="language")}
    return html.Button(native_language_name(language), type="button", **marked)


def _page_header(base_path: str, icon: str) -> Component:
    """Return the header bar: the logo, links to the pages, presenter controls and menus."""
    links = [
        html.A(
            title,
            href=base_path + ("" if name == "explore" else name),
            **data_attributes(page=name),
        )
        for name, (title, _) in TITLE_AND_LAYOUT_BY_PAGE.items()
    ]
    labelled: dict[str, Any] = {"aria-label": msg("Pages")}
    return html.Header(
        [
            html.A(
                msg("Skip to the results"),
                href="#main",
                className="skip",
                **data_attributes(action="skip"),
            ),
            html.H1([html.Img(src=icon, alt=""), "FracDengue"]),
            html.Nav(links, **labelled),
            html.Div(
                [
                    switch(Option("session.paused", False), msg("Pause"), "presenting-only"),
                    button(msg("Play α"), "presenting-only", action="play"),
                    button(msg("Stop presenting"), "presenting-only", action="present"),
                    *share_file_and_export_menus(),
                    dropdown_menu(
                        html.Span(className="language-sign"),
                        *map(_language_button, LANGUAGES),
                        button(msg("Present"), "present", action="present"),
                        button(msg("Switch between light and dark"), action="theme"),
                        label=msg("Language and view"),
                    ),
                ],
                className="tools",
            ),
        ]
    )


def _case_upload_card(has_shared_workspace: bool) -> Component:
    """Return the card for uploading case files.

    Outlook, Plan and Fit share this one card, so that questions about a file are asked only once.
    """
    head = [
        html.H2(msg("1. The case counts"), className="only on-fit"),
        outlook_case_file_status_region.placeholder("only on-outlook on-plan"),
        upload_and_example_buttons(has_shared_workspace),
    ]
    privacy = note(
        msg(
            "Counts or a line list, as CSV, XLSX, XLS, ODS or DBF, up to 250 MB. The server reads "
            "it and keeps nothing; this browser keeps the counts, and never the file."
        ),
        "hint extra only on-fit",
    )
    return html.Section(
        [
            html.Div(head, className="card-head"),
            privacy,
            read_and_join_upload_region.placeholder(),
            fit_window_and_summary_region.placeholder("only on-fit"),
        ],
        id="case-card",
        className="card only on-fit on-outlook on-plan",
    )


def _lesson_banner() -> Component:
    """Return the banner shown during a lesson, with a button back to the user's own scenario."""
    words = html.Span(msg("This is a lesson's scenario. Your own is set aside, and unchanged."))
    leave = button(msg("Back to my scenario"), command={"name": "leave_lesson"})
    return html.Div([words, leave], id="lesson-bar", className="working")


def _invalid_equations_banner() -> Component:
    """Return the banner shown while the text of the user's own model has an error."""
    words = msg("Your model's text has a fault, so these results are of its last good version.")
    return html.Div(words, id="fault-bar", className="caution")


def browser_config(base_path: str, has_shared_workspace: bool = False) -> JsonObject:
    """Return the settings for the client-side scripts: pages, regions, commands and defaults."""
    return {
        "base": base_path,
        "workspace": new_workspace().to_json(),
        "pages": {name: title for name, (title, _) in TITLE_AND_LAYOUT_BY_PAGE.items()},
        "models": MODEL_TITLES,
        "darkColours": DARK_COLOUR_BY_LIGHT_COLOUR,
        # Live regions come first, so that the browser requests the main results first.
        "regions": [
            each.browser_config() for each in sorted(REGIONS.values(), key=lambda r: not r.live)
        ],
        "commands": {name: each.parts for name, each in COMMANDS.items()},
        "withoutFile": CHANGES_TO_DISCARD_UPLOAD | CHANGES_TO_CLEAR_SHOWN_FIT,
        "hasShared": has_shared_workspace,
        "pickCookie": LANGUAGE_COOKIE,
    }


def layout(base_path: str, icon: str, has_shared_workspace: bool = False) -> Component:
    """Return the Dash layout of the whole app: the header, the sidebar and all six pages."""
    pages = [
        html.Div(build(), id=f"page-{name}", className="page")
        for name, (_, build) in TITLE_AND_LAYOUT_BY_PAGE.items()
    ]
    sidebar: dict[str, Any] = {"aria-label": msg("Scenario")}
    return html.Div(
        [
            _page_header(base_path, icon),
            html.Div(
                [
                    html.Aside(
                        [
                            model_and_preset_region.placeholder(),
                            scenario_controls_region.placeholder(),
                        ],
                        **sidebar,
                    ),
                    html.Main(
                        [
                            _lesson_banner(),
                            _invalid_equations_banner(),
                            _case_upload_card(has_shared_workspace),
                            *pages,
                        ],
                        id="main",
                        tabIndex=-1,
                    ),
                ],
                className="columns",
            ),
            html.Div(id="toast"),
        ],
        id="shell",
    )
