"""Any parameter over a list of values."""

from dash.development.base_component import Component

from dashboard.analyse.common import (
    Analysis,
    chosen_series,
    key,
    panels,
    series_chips,
    variable_items,
)
from dashboard.explore.options import series_items, series_unit
from dashboard.figures.basics import count_axis, daily, figure, line, shading, time_axis
from dashboard.figures.palette import sequence
from dashboard.ui.widgets import chart, form_row, markup, select, table, text_field
from dashboard.ui.workspace import Option, Visit
from models.analysis.sweep import MOST_VALUES, sweep, usual_values
from models.runs.run import Run
from models.wording import amount, near_one, parse_numbers

PARAMETER = Option("choices.sweep_parameter", "")
VALUES = Option("choices.sweep_values", "")
SERIES = Option("choices.sweep_series", ["ill"])


def fields(visit: Visit) -> list[Component]:
    return [
        form_row(
            select(PARAMETER, "Parameter", variable_items(visit), also={VALUES.path: ""}),
            text_field(VALUES, "Values", placeholder="around the current value"),
        ),
        series_chips(visit, SERIES, "Classes shown"),
    ]


def _runs(visit: Visit) -> tuple[str, list[Run]]:
    name, typed = visit.choice(PARAMETER, variable_items(visit)), visit.get(VALUES).strip()
    values = (
        sorted(set(parse_numbers(typed, "Values", MOST_VALUES)))
        if typed
        else usual_values(visit.scenario, name)
    )
    return name, sweep(visit.scenario, name, values, visit.runner, visit.progress)


def _charts(visit: Visit, name: str, runs: list[Run]) -> list[Component]:
    scenario, values = visit.scenario, [run.scenario.value_of(name) for run in runs]
    labels = [f"{'α' if name == 'alpha' else name} = {value:g}" for value in values]
    colours = sequence(len(runs))[::-1]
    dashes = ["dash" if name == "alpha" and value == 1 else "solid" for value in values]
    charts = []
    for series in chosen_series(visit, SERIES):
        curves = [run.series(series) for run in runs]
        traces = [
            line(daily(c, scenario.start_date), *style)
            for c, *style in zip(curves, labels, colours, dashes, strict=True)
        ]
        y = count_axis(series_unit(visit.model, series), curves, from_zero=False)
        drawn = figure(
            traces,
            time_axis(scenario.days, scenario.start_date),
            y,
            showlegend=False,
            **shading(scenario),
        )
        charts.append(chart(drawn, series_items(visit.model)[series], titled=True))
    return [key(labels, colours, dashes), panels(charts)]


def result(visit: Visit) -> list[Component]:
    name, runs = _runs(visit)
    rows = [
        [
            f"{run.scenario.value_of(name):g}",
            near_one(run.reproduction.r0),
            near_one(run.reproduction.r_start),
            amount(run.summary.peak),
            f"{run.summary.peak_day:,}",
            amount(run.summary.cases),
        ]
        for run in runs
    ]
    header = [
        variable_items(visit)[name],
        "R0",
        "R at day 0",
        "Peak of people ill",
        "Peak day",
        "Cases",
    ]
    return [*_charts(visit, name, runs), markup(table(header, rows))]


SWEEP = Analysis(
    "Sweep",
    "One parameter takes several values while all else stays as it is.",
    fields,
    result,
    lambda visit: _charts(visit, *_runs(visit)),
)
