"""A run as CSV or as a workbook."""

import csv
import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from models.runs.run import Run, finite_or_none
from models.runs.schedule import ACTION_LABELS, changes_of
from models.scenario import Scenario
from models.version import VERSION

Rows = Iterable[Sequence[Any]]


def date_of(scenario: Scenario, day: float) -> datetime.date | None:
    if scenario.start_date is None:
        return None
    return datetime.date.fromisoformat(scenario.start_date) + datetime.timedelta(days=day)


def daily_rows(run: Run) -> Rows:
    days = range(run.scenario.days + 1)
    columns: dict[str, Iterable[Any]] = {"time": days}
    if run.scenario.start_date:
        columns["date"] = [date_of(run.scenario, day) for day in days]
    numbers = {
        **run.states,
        "cases": run.cases,
        "new_cases": run.series("new_cases"),
        "deaths": run.deaths,
    }
    columns |= {name: row.tolist() for name, row in numbers.items() if row is not None}
    return [list(columns), *zip(*columns.values(), strict=True)]


def value_rows(scenario: Scenario) -> Rows:
    model = scenario.declaration
    yield "name", "meaning", "value", "unit", "source"
    yield "alpha", "Fractional order", scenario.alpha, "", model.source("alpha", scenario.alpha)
    for name, value in scenario.parameters.items():
        declared = model.parameter[name]
        source = model.source(name, value) + (", added lever" if declared.added else "")
        yield name, declared.label, value, declared.unit, source
    for name, value in scenario.initial.items():
        compartment = model.compartment[name]
        yield (
            name,
            f"{compartment.label} at day 0",
            value,
            compartment.species,
            model.source(name, value),
        )


def intervention_rows(scenario: Scenario) -> Rows:
    yield "intervention", "start day", "end day", "parameter", "value"
    for each in scenario.interventions:
        label = ACTION_LABELS[each.action] if each.action else "Set a parameter"
        for name, value in changes_of(scenario, each).items():
            yield label, each.start, each.end, name, value


def summary_rows(run: Run) -> Rows:
    scenario, summary, numbers = run.scenario, run.summary, run.reproduction
    yield "item", "value"
    yield "Scenario", scenario.name
    yield "Model", f"{run.model.title} ({scenario.model}, {scenario.form} form)"
    yield "Paper", f"{run.model.paper.authors}: {run.model.paper.title}"
    yield "Operator", scenario.operator
    yield "Solver", scenario.solver.method
    yield "Days", scenario.days
    yield "Population", scenario.population
    for name, value in {"R0": numbers.r0, "R at day 0": numbers.r_start, **numbers.parts}.items():
        yield name, "no finite value" if finite_or_none(value) is None else value
    yield "Peak of people ill", summary.peak
    yield "Peak day", summary.peak_day
    yield "Cases", summary.cases
    yield "Deaths", "not modelled" if summary.deaths is None else summary.deaths
    yield from (("Note", warning) for warning in run.warnings)
    yield "Made with", f"FracDengue {VERSION}; a model scenario, not a forecast"


def write_csv(run: Run) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(daily_rows(run))
    return text.getvalue().encode()


def write_workbook(run: Run, more_sheets: Mapping[str, Rows] | None = None) -> bytes:
    sheets = {
        "Results": daily_rows(run),
        "Summary": summary_rows(run),
        "Parameters": value_rows(run.scenario),
        "Interventions": intervention_rows(run.scenario),
        **(more_sheets or {}),
    }
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    ) as book:
        bold = book.add_format({"bold": True})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 40, 13 if title == "Results" else 28)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    # write() would take a name such as "=1+1" or "{=A1}" for a formula.
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(row, column, cell, bold if row == 0 else None)
    return content.getvalue()
