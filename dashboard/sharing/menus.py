"""The header's Share, File and Export controls."""

from collections.abc import Callable
from typing import Any

from dash.development.base_component import Component

from dashboard.outlook import export as outlook
from dashboard.plan.printed import print_plan
from dashboard.sharing import exports, files, links, report
from dashboard.ui.widgets import button, dropdown_menu, file_button, widget
from models.language import msg, msg_as
from models.workspace.saved_file import MAX_WORKSPACE_FILE_BYTES


def _command_button(label: str, function: Callable[..., Any], class_name: str = "") -> Component:
    return button(label, class_name, command={"name": function.__name__})


def share_file_and_export_menus() -> list[Component]:
    """Return the Share button, and the File and Export menus."""
    outlook_items = [
        _command_button(label, function, "only on-outlook")
        for label, function in (
            (msg("Bulletin (HTML)"), outlook.export_bulletin),
            (msg("Bulletin of all places (HTML)"), outlook.export_places_bulletin),
            (msg("A bulletin for each region (ZIP)"), outlook.export_all_bulletins),
            (msg("Table of places (CSV)"), outlook.export_places_csv),
            (msg("All the numbers (XLSX)"), outlook.export_outlook_workbook),
            (msg("Counts, channel and forecast (CSV)"), outlook.export_outlook_csv),
            (msg("Hubverse quantile table (CSV)"), outlook.export_hubverse),
        )
    ]
    return [
        _command_button(msg_as("verb", "Share"), links.make_link, "extra"),
        dropdown_menu(
            msg("File"),
            _command_button(msg("Save all my work"), files.save_work),
            file_button(
                msg("Open saved work, a scenario or a model"),
                ".json,.txt",
                MAX_WORKSPACE_FILE_BYTES,
                command=files.open_file.__name__,
            ),
            button(msg("Earlier work…"), action="earlier"),
        ),
        dropdown_menu(
            msg("Export"),
            _command_button(msg("The plan on one page (HTML)"), print_plan, "only on-plan"),
            _command_button(
                msg("Report to print (HTML)"), report.export_report, "only on-fit on-plan on-others"
            ),
            _command_button(
                msg("Workbook (XLSX)"), exports.export_workbook, "only on-fit on-plan on-others"
            ),
            _command_button(msg("Daily results (CSV)"), exports.export_csv, "only on-others"),
            _command_button(
                msg("Counts and fitted curve (CSV)"), exports.export_csv, "only on-fit"
            ),
            _command_button(
                msg("Equations and values (LaTeX)"), exports.export_latex, "only on-fit on-others"
            ),
            _command_button(
                msg("Results section (LaTeX and PDF, ZIP)"),
                exports.export_results_section,
                "only on-fit on-others",
            ),
            _command_button(
                msg("The scenario alone (JSON)"),
                exports.export_scenario,
                "only on-fit on-plan on-others",
            ),
            *outlook_items,
            widget("chart_files", {"command": exports.export_chart.__name__}),
        ),
    ]
