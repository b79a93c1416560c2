"""The header's Share, File and Export controls."""

from collections.abc import Callable
from typing import Any

from dash.development.base_component import Component

from dashboard.cases.series_file import save_series
from dashboard.outlook import export as outlook
from dashboard.plan.printed import print_plan
from dashboard.sharing import exports, report, work
from dashboard.ui.widgets import button, file_button, menu, widget
from models.cases.stored.series_file import LARGEST_SERIES
from models.language import msg, msg_as


def _item(label: str, function: Callable[..., Any], class_name: str = "") -> Component:
    return button(label, class_name, command={"name": function.__name__})


def menus() -> list[Component]:
    """Return the Share button, and the File and Export menus."""
    outlook_items = [
        button(label, "only on-outlook", command={"name": function.__name__}, needs=needs)
        for label, function, needs in (
            (msg("Bulletin (HTML)"), outlook.export_bulletin, []),
            (msg("Bulletin of all places (HTML)"), outlook.export_places_bulletin, ["places"]),
            (msg("All the numbers (XLSX)"), outlook.export_outlook_workbook, ["places"]),
            (msg("Counts, channel and forecast (CSV)"), outlook.export_outlook_csv, []),
            (msg("Hubverse quantile table (CSV)"), outlook.export_hubverse, []),
        )
    ]
    return [
        _item(msg_as("verb", "Share"), work.make_link, "extra"),
        menu(
            msg("File"),
            _item(msg("Save scenario as JSON"), work.save_file),
            button(
                msg("Save the series with its history"),
                "only on-fit on-outlook on-plan",
                command={"name": save_series.__name__},
                needs=["places"],
            ),
            file_button(
                msg("Open a scenario file, a model or a series"),
                ".json,.txt",
                LARGEST_SERIES,
                command=work.open_file.__name__,
            ),
            button(msg("Earlier work…"), action="earlier"),
        ),
        menu(
            msg("Export"),
            _item(msg("The plan on one page (HTML)"), print_plan, "only on-plan"),
            _item(
                msg("Report to print (HTML)"), report.export_report, "only on-fit on-plan on-others"
            ),
            _item(msg("Workbook (XLSX)"), exports.export_workbook, "only on-fit on-plan on-others"),
            _item(msg("Daily results (CSV)"), exports.export_csv, "only on-others"),
            _item(msg("Counts and fitted curve (CSV)"), exports.export_csv, "only on-fit"),
            _item(
                msg("Equations and values (LaTeX)"), exports.export_latex, "only on-fit on-others"
            ),
            *outlook_items,
            widget("chart_files", {"command": exports.export_chart.__name__}),
        ),
    ]
