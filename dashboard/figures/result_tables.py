"""Shows a table of results on a page, with buttons that save it as LaTeX and as CSV."""

import math

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.figures.mathml import symbol_html, text_with_symbols_html
from dashboard.ui.transfers import download_reply
from dashboard.ui.widgets import button, html_widget, note, table_html
from models.language import localised_number, msg
from models.paper.documents import table_as_latex_document
from models.paper.result_table import Cell, ResultTable, Symbols, rounded_for_table
from models.storage.tables import rows_as_excel_csv


def _number_text(value: float) -> str:
    rounded = rounded_for_table(value)
    text = localised_number(rounded, ",.12g" if not rounded or abs(rounded) >= 1e-4 else ".3e")
    return str(text).replace("e-0", "e-").replace("-", "−")


def _name_html(name: str) -> Markup:
    own = name.removesuffix("*").removesuffix("(0)")
    return symbol_html(own) + name[len(own) :]


def _cell_html(cell: Cell) -> str:
    if isinstance(cell, Symbols):
        return Markup(" + ").join(map(_name_html, cell.names))
    if isinstance(cell, str):
        return text_with_symbols_html(cell)
    if cell is None or not math.isfinite(abs(cell)):
        return "∞" if cell == math.inf else "–"
    if not cell.imag:
        return _number_text(cell.real)
    sign = "−" if cell.imag < 0 else "+"
    return f"{_number_text(cell.real)} {sign} {_number_text(abs(cell.imag))}i"


def table_file_buttons(table: ResultTable) -> Component:
    """Return the two buttons that save the table. They hold its files, so no work is repeated."""
    files = {
        "LaTeX": download_reply(table.caption, "tex", table_as_latex_document(table)),
        "CSV": download_reply(table.caption, "csv", rows_as_excel_csv(table.plain_rows())),
    }
    buttons = [
        button(
            msg("Table as {format}", format=kind),
            action="save_file",
            file=reply["download"],
        )
        for kind, reply in files.items()
    ]
    return html.Div(buttons, className="buttons extra")


def result_table_components(table: ResultTable) -> list[Component]:
    """Return the table under its caption and its buttons, and then its note."""
    header, *rows = ([*map(_cell_html, row)] for row in table.shown_rows())
    head = html.Div([html.H3(table.caption), table_file_buttons(table)], className="card-head")
    return [head, html_widget(table_html(header, rows, "stacks")), note(table.note)]
