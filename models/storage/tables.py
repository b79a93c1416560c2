"""A run as CSV or as a workbook."""

import csv
import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from models.core.declaration import SEASON_PARAMETERS
from models.dates import date_of, when
from models.runs.run import Run, finite_or_none
from models.runs.schedule import ACTION_LABELS, changes_of
from models.scenario import Scenario
from models.version import VERSION

Rows = Iterable[Sequence[Any]]


def daily_rows(run: Run) -> Rows:
    """Return a header, and a row of the run's states and cases for each day."""
    days = range(run.scenario.days + 1)
    columns: dict[str, Iterable[Any]] = {"time": days}
    if run.scenario.start_date:
        columns["date"] = [date_of(run.scenario, day) for day in days]
    numbers = {
        **run.states,
        "cases": run.cases,
        "new_cases": run.series("new_cases"),
        "deaths": run.deaths,
        "contact_factor": run.series("contact_factor") if run.scenario.has_seasons else None,
    }
    columns |= {name: row.tolist() for name, row in numbers.items() if row is not None}
    return [list(columns), *zip(*columns.values(), strict=True)]


def value_rows(scenario: Scenario, fitted: Collection[str] = ()) -> Rows:
    """Yield a header and a row a value. `fitted` names estimates, "contact_curve" among them."""
    model = scenario.declaration

    def source(name: str, value: float, added: str = "") -> str:
        return ("fitted" if name in fitted else model.source(name, value)) + added

    yield "name", "meaning", "value", "unit", "source"
    yield "alpha", "Fractional order", scenario.alpha, "", source("alpha", scenario.alpha)
    for name, value in scenario.parameters.items():
        declared = model.parameter[name]
        if model.typed and declared.added and value == 1:  # the scale of an unscaled text
            continue
        origin = source(name, value, ", added lever" if declared.added else "")
        yield name, declared.label, value, declared.unit, origin
    for name, declared in SEASON_PARAMETERS.items() if scenario.season else ():
        value = scenario.value_of(name)
        date = f" ({when(scenario, value)})" if declared.unit and scenario.start_date else ""
        yield name, declared.label + date, value, declared.unit, source(name, value, ", added")
    for name, value in scenario.initial.items():
        compartment = model.compartment[name]
        yield name, f"{compartment.label} at day 0", value, compartment.species, source(name, value)
    for day, factor in scenario.contact_curve or ():
        label, origin = f"Contact curve on {when(scenario, day)}", source("contact_curve", factor)
        yield "contact_curve", label, factor, "factor", f"{origin}, added"


def intervention_rows(scenario: Scenario) -> Rows:
    """Yield a header, and a row for each parameter that each intervention changes."""
    dated = ("start date", "end date") if scenario.start_date else ()
    yield "intervention", "start day", "end day", "parameter", "value", *dated
    for each in scenario.interventions:
        label = ACTION_LABELS[each.action] if each.action else "Set a parameter"
        dates = [None if day is None else date_of(scenario, day) for day in (each.start, each.end)]
        for name, value in changes_of(scenario, each).items():
            yield label, each.start, each.end, name, value, *dates[: len(dated)]


def summary_rows(run: Run) -> Rows:
    """Yield a header, and the run's settings, results and warnings as items with values."""
    scenario, summary, numbers = run.scenario, run.summary, run.reproduction
    yield "item", "value"
    yield "Scenario", scenario.name
    yield "Model", f"{run.model.title} ({scenario.model}, {scenario.form} form)"
    if scenario.equations is None:
        yield "Paper", f"{run.model.paper.authors}: {run.model.paper.title}"
    else:
        yield from (("Equations", line) for line in scenario.equations.splitlines() if line.strip())
    yield "Operator", scenario.operator
    yield "Solver", scenario.solver.method
    yield "Days", scenario.days
    yield "Population", scenario.population
    for name, value in {"R0": numbers.r0, "R at day 0": numbers.r_start, **numbers.parts}.items():
        yield name, "no finite value" if finite_or_none(value) is None else value
    yield "Peak of people ill", summary.peak
    yield "Peak day", summary.peak_day
    yield "Cases", summary.cases
    deaths = "not modelled" if summary.deaths is None else summary.deaths
    yield run.model.deaths_label(scenario.form), deaths
    yield from (("Note", warning) for warning in run.warnings)
    yield "Made with", f"FracDengue {VERSION}; a model scenario, not a forecast"


def _inert(cell: Any) -> Any:
    """Return the cell, quoted if it starts like a formula, which a spreadsheet would run."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def rows_as_csv(rows: Rows) -> bytes:
    """Return the rows as CSV in UTF-8, with no text that a spreadsheet would run."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode()


def write_csv(run: Run) -> bytes:
    """Return the run's daily rows as CSV."""
    return rows_as_csv(daily_rows(run))


def write_workbook(
    run: Run, more_sheets: Mapping[str, Rows] | None = None, fitted: Collection[str] = ()
) -> bytes:
    """Return an XLSX file of the run's results, summary, parameters and interventions."""
    sheets = {
        "Results": daily_rows(run),
        "Summary": summary_rows(run),
        "Parameters": value_rows(run.scenario, fitted),
        "Interventions": intervention_rows(run.scenario),
        **(more_sheets or {}),
    }
    return sheets_as_workbook(sheets)


def sheets_as_workbook(sheets: Mapping[str, Rows]) -> bytes:
    """Return an XLSX file with these rows on each sheet, the first in bold."""
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(content, options) as book:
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
