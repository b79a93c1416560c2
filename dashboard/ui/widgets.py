"""Controls, charts and HTML fragments, described in Python and built by the browser.

assets/js/widgets.mjs builds each widget from a JSON description and binds it to the workspace
outside React, so moving a slider re-renders no Dash component.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup, escape

from dashboard.figures.palette import themed_css_colour
from dashboard.ui.encoding import to_json_bytes
from dashboard.ui.options import OPEN_PLACE_PATH_PREFIX, Option
from models.language import join_text, msg
from models.language.audience import current_audience
from models.language.messages import Message
from models.language.text import LocalisedNumber
from models.workspace.parts import JsonObject


def data_attributes(**attributes: object) -> dict[str, Any]:
    """Return the keywords as HTML data-* attributes, with each value encoded as JSON."""
    return {f"data-{name}": to_json_bytes(value).decode() for name, value in attributes.items()}


def widget(kind: str, spec: JsonObject, class_name: str = "", **properties: Any) -> Component:
    """Return a placeholder element in which the browser builds a widget of this kind.

    `spec` is the widget's description, which assets/js/widgets.mjs reads.
    """
    # No other component uses this tag, so React never reuses a widget's element for one.
    return html.Data(
        className=f"widget {kind} {class_name}",
        **data_attributes(widget={"kind": kind, **spec}),
        **properties,
    )


def _bound_control(
    kind: str, option: Option, label: str, class_name: str = "", **spec: Any
) -> Component:
    """Return a labelled control that reads and writes the workspace value at the option's path."""
    assert not option.path.startswith(f"{OPEN_PLACE_PATH_PREFIX}."), (
        "a control needs `Request.option_for_open_place`"
    )
    return widget(
        kind, {"path": option.path, "default": option.default, "label": label, **spec}, class_name
    )


def text_field(option: Option, label: str, class_name: str = "", **spec: Any) -> Component:
    """Return a text input that is bound to the option's value in the workspace.

    `spec` may hold `placeholder`, `type`, `percent`, `pairs`, a `command` to run on a change, or
    `also`, which gives other paths to set on a change. Numbers are shown with the visitor's
    separators unless `words` or `whole` is set.

    With `since` (the path of a start day) and `unit` (in days), an end day is shown as a duration.
    With `moves` (the path of another day), a change shifts that day by the same amount.
    """
    return _bound_control("text", option, label, class_name, **spec)


def day_or_date_field(option: Option, label: str, start_date: str | None, **spec: Any) -> Component:
    """Return an input for a day of the scenario: a date if it has a start date, else a number."""
    if start_date:
        return text_field(option, label, type="date", origin=start_date, **spec)
    return text_field(option, msg("{label} day", label=label), **spec)


def slider(option: Option, label: str, class_name: str = "", **spec: Any) -> Component:
    """Return a slider with a number box, bound to the option's value in the workspace.

    `spec` must hold `low` and `high`, and may hold any other key that assets/js/slider.mjs reads.
    """
    return _bound_control("slider", option, label, class_name, **spec)


def select(
    option: Option, label: str, items: Mapping[str, str], class_name: str = "", **spec: Any
) -> Component:
    """Return a dropdown that is bound to the option. `items` maps each value to its label.

    `spec` may hold `groups`: pairs of a heading and the values that are listed under it.
    """
    return _bound_control("select", option, label, class_name, items=list(items.items()), **spec)


def switch(option: Option, label: str, class_name: str = "", **spec: Any) -> Component:
    """Return an on/off switch that is bound to a boolean option."""
    return _bound_control("switch", option, label, class_name, **spec)


def tabs(option: Option, label: str, items: Mapping[str, str], class_name: str = "") -> Component:
    """Return a row of tabs that is bound to the option. `items` maps each value to its label."""
    return _bound_control("tabs", option, label, class_name, items=list(items.items()))


def toggle_chips(option: Option, label: str, items: Sequence[JsonObject], **spec: Any) -> Component:
    """Return a row of toggle buttons that add values to, or remove them from, a list option.

    Each item has a `label` and `values`, and may have a `colour` and a name for screen readers.
    """
    return _bound_control("chips", option, label, items=items, **spec)


def file_button(
    label: str, accept: str, limit: int, class_name: str = "", **spec: Any
) -> Component:
    """Return an upload button for files of the types in `accept`, of up to `limit` bytes."""
    return widget("file", {"label": label, "accept": accept, "limit": limit, **spec}, class_name)


def chart(
    figure: JsonObject | None,
    label: str,
    class_name: str = "",
    titled: bool = False,
    **properties: Any,
) -> Component:
    """Return a widget that draws a Plotly figure.

    `label` is read by screen readers, and is also shown as a heading if `titled` is True.
    """
    drawn = widget("chart", {"figure": figure, "label": label}, class_name, **properties)
    return html.Div([html.H3(label, className="chart-title"), drawn]) if titled else drawn


def workspace_update_widget(changes: JsonObject, drop: object = None, undo: str = "") -> Component:
    """Return an invisible widget that writes `changes` into the workspace when it is rendered.

    A region uses it to store its result. `drop` identifies the file upload that the changes came
    from: the action "undo_drop" takes back all changes made for the latest one. If `undo` is given,
    that message is shown with an Undo button.
    """
    return widget("update", {"changes": changes, "drop": drop, "undo": undo})


def html_widget(content: Markup, class_name: str = "") -> Component:
    """Return a widget that shows an HTML fragment. A plain string is escaped first."""
    return widget("markup", {"html": str(escape(content))}, class_name)


def button(
    label: Any, class_name: str = "", title: str | None = None, **attributes: object
) -> Component:
    """Return a button whose click runs a command, sets workspace values or runs a script action.

    Pass one of `command={"name": …}`, `set={path: value}` or `action="name"`.
    """
    labelled: dict[str, Any] = {"title": title, "aria-label": title} if title else {}
    return html.Button(
        label, type="button", className=class_name, **labelled, **data_attributes(**attributes)
    )


def command_button_html(
    label: str, subject: str, command: JsonObject, class_name: str = ""
) -> Markup:
    """Return the HTML of a button that runs a command, for use in a table or other fragment.

    `subject` is added to the screen-reader label, to tell buttons with the same text apart.
    """
    return Markup(
        '<button type="button" class="{}" data-command="{}" aria-label="{}">{}</button>'
    ).format(
        class_name,
        data_attributes(command=command)["data-command"],
        join_text([label, subject], ": "),
        label,
    )


def message_html(message: str) -> Markup:
    """Return a translated message as HTML. Values that are Markup are kept; the rest is escaped."""
    assert isinstance(message, Message)
    return join_html(message.alternating_text_and_values(current_audience()))


def paragraph_html(text: object, kind: str) -> Markup:
    """Return the HTML of a paragraph with the CSS class `kind`, such as "hint" or "caution"."""
    return Markup('<p class="{}">{}</p>').format(kind, text)


def statistic_tiles(*contents: tuple[str, str, str]) -> Markup:
    """Return the HTML of a row of statistics, with one tile for each (label, value, caption)."""
    drawn = (
        f'<div class="tile"><dt>{escape(label)}</dt><dd>'
        f'<b class="{"long" if len(str(value)) > 7 else ""}">{escape(value)}</b>'
        f"<small>{escape(below)}</small></dd></div>"
        for label, value, below in contents
    )
    return Markup(f'<dl class="tiles">{"".join(drawn)}</dl>' if contents else "")


def dropdown_menu(title: str | Component, *items: Component, label: str | None = None) -> Component:
    """Return a dropdown menu of the items. Give a `label` if the title is an icon and not text."""
    named: dict[str, Any] = {"aria-label": label, "title": label} if label else {}
    return html.Details(
        [html.Summary(title, **named), html.Div(list(items))], className="menu extra"
    )


def note(text: Any, kind: str = "hint") -> Component:
    """Return a paragraph styled by its `kind`: "hint", "lead", "answer", "caution" or "error"."""
    return html.P(text, className=kind, role="alert" if kind == "error" else None)


def warning_list(texts: Sequence[str]) -> Component | None:
    """Return the warnings as an amber bullet list, or None if there are none."""
    items = [html.Li(text) for text in texts]
    return html.Ul(items, className="caution") if items else None


def form_row(*fields: Any) -> Component:
    """Return a Div that lays out the input fields in a row, wrapping on narrow screens."""
    return html.Div(list(fields), className="form-row")


def join_html(pieces: Iterable[str]) -> Markup:
    """Concatenate the pieces into one HTML fragment, escaping those that are plain strings."""
    return Markup("").join(pieces)


def _escape_cell(cell: object) -> str:
    """Return a table cell's text, HTML-escaped. For speed, Markup and numbers are not scanned."""
    return str(cell) if type(cell) in (Markup, LocalisedNumber) else escape(cell)


def table_html(
    header: Sequence[object], rows: Iterable[Sequence[object]], class_name: str = ""
) -> Markup:
    """Return the HTML of a table whose first column holds row headings. Plain text is escaped.

    With "stacks" in `class_name`, each row is shown as a separate card on a phone.
    """
    titles = enumerate(header) if "stacks" in class_name else ()
    labels = {k: f' data-label="{escape(escape(title).striptags())}"' for k, title in titles}

    def row_html(row: Sequence[object]) -> str:
        rest = [f"<td{labels.get(k, '')}>{_escape_cell(row[k])}</td>" for k in range(1, len(row))]
        return f'<tr><th scope="row">{_escape_cell(row[0])}</th>{"".join(rest)}</tr>'

    head = "".join([f'<th scope="col">{_escape_cell(title)}</th>' for title in header])
    body = "".join(map(row_html, rows))
    return Markup(
        f'<div class="table {class_name}" tabindex="0"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def multiline_cell(first: str, *below: str) -> Markup:
    """Return a table cell with `first` as its main text, and each of `below` in small print."""
    return Markup("").join([first, *(Markup("<small>{}</small>").format(text) for text in below)])


def hidden_buttons_column_header() -> Markup:
    """Return the heading "Actions" for a table's column of buttons, for screen readers only."""
    return Markup('<span class="unseen">{}</span>').format(msg("Actions"))


def yes_or_no(holds: bool) -> str:
    """Return "yes" or "no" in the visitor's language."""
    return msg("yes") if holds else msg("no")


def legend_swatch(colour: str, dash: str = "solid") -> Markup:
    """Return the HTML of a short sample line in this colour and dash style, for a legend."""
    return Markup(f'<i class="swatch {dash}" style="color:{themed_css_colour(colour)}"></i>')


def _trace_swatch(trace: JsonObject) -> Markup:
    """Return the legend symbol of a Plotly trace: a patch if it is filled, or else a line."""
    if "fillcolor" not in trace:
        return legend_swatch(trace["line"]["color"], trace["line"]["dash"])
    return Markup('<i class="swatch area" style="background:{};color:{}"></i>').format(
        trace["fillcolor"], themed_css_colour(trace["line"]["color"])
    )


def legend_html(figure: JsonObject) -> Markup:
    """Return the HTML of a legend entry for each line and filled area in a Plotly figure.

    Traces with `showlegend` False, and those of markers only, are left out.
    """
    traces = [each for each in figure["data"] if "line" in each and each.get("showlegend", True)]
    # The names were escaped for Plotly, which reads the same entities.
    return join_html(
        Markup(f"<span>{_trace_swatch(trace)}{trace['name']}</span>") for trace in traces
    )


def chart_legend(figure: JsonObject, title: str = "") -> Component:
    """Return a legend for a figure as a separate widget, which several charts can share."""
    heading = Markup("<b>{}</b>").format(title) if title else ""
    return html_widget(join_html([heading, legend_html(figure)]), "key")


def chart_grid(charts: list[Component]) -> Component:
    """Return a Div that shows the charts side by side, wrapping when they do not fit."""
    return html.Div(charts, className="panels many" if len(charts) > 1 else "panels")
