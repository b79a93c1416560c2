"""The α overlay: one class at several orders, with the current one marked."""

from markupsafe import Markup

from dashboard.explore.options import (
    LOG,
    MOST_ORDERS,
    ORDERS,
    OVERLAID,
    series_items,
    series_unit,
    units_of,
)
from dashboard.figures.basics import (
    Curve,
    Json,
    over_time,
)
from dashboard.figures.palette import INK, sequence
from dashboard.ui.widgets import swatch, table
from dashboard.ui.workspace import Visit
from models.dates import date_of
from models.errors import InputError
from models.number_format import amount, parse_numbers
from models.runs.run import Run
from models.scenario import LOWEST_ALPHA


def order_styles(visit: Visit) -> dict[float, tuple[str, str, str, float]]:
    """Label, colour, dash and width for the listed orders and the current one, highest first."""
    listed = sorted(
        set(parse_numbers(visit.get(ORDERS), "Orders to compare", MOST_ORDERS)), reverse=True
    )
    for order in listed:
        if not LOWEST_ALPHA <= order <= 1:
            raise InputError(f"Orders to compare must each be from 0.01 to 1, not {order:g}.")
    current = visit.scenario.alpha
    colours = dict(zip(listed, sequence(len(listed)), strict=True)) | {current: INK}
    return {
        order: (
            f"α = {order:g}" + (" (current)" if order == current else ""),
            colours[order],
            "dash" if order == 1 else "solid",
            3.4 if order == current else 2.0,
        )
        for order in sorted(colours, reverse=True)
    }


def overlay(visit: Visit, run: Run) -> tuple[Json, Markup]:
    """The figure, and a table of each order's peak that is also its legend."""
    scenario, styles = run.scenario, order_styles(visit)
    name, units = visit.choice(OVERLAID, series_items(run.model)), units_of(visit, scenario)
    curves, header, peaks, days = [], [], list[str](), []
    for index, (order, (label, colour, dash, width)) in enumerate(styles.items()):
        visit.progress(index / len(styles))
        current = order == scenario.alpha
        header.append(Markup(f"{swatch(colour, dash)}{order:.4g}{' <small>now</small>' * current}"))
        try:
            values = (run if current else visit.run(scenario.replace(alpha=order))).series(name)
        except InputError as error:
            peaks.append(Markup('<span title="{}">no solution</span>').format(error))
            days.append("–")
            continue
        day = int(values.argmax())
        curves.append(Curve(values * units.factor, label, colour, dash, width))
        peaks.append(amount(float(values[day]) * units.factor))
        date = date_of(scenario, day)
        days.append(f"{date.day} {date:%b %y}" if date else f"{day:,}")
    chart = over_time(scenario, curves, series_unit(run.model, name) + units.suffix, visit.get(LOG))
    return chart, table(["α", *header], [["Peak", *peaks], ["Peak day", *days]], "compact")
