"""Writes a run's results, values and interventions as CSV or as an Excel workbook."""

import codecs
import csv
import io
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from models.core.declaration import (
    MODEL_FORM_LABELS,
    SEASON_PARAMETERS,
    SPECIES_LABELS,
    VALUE_ORIGIN_LABELS,
)
from models.core.measures import MEASURES, action_label
from models.core.orders import ORDER_NAME_PREFIX, keys_with_numeric_orders, order_label
from models.dates import date_of_day, format_date_or_day_label, format_on_day
from models.language import join_text, msg
from models.language.audience import current_audience
from models.measure_effects import efficacy_interval
from models.runs.run import Run, finite_or_none
from models.scenario import Intervention, Scenario
from models.schedule import parameters_set_by
from models.version import VERSION

TableRows = Iterable[Sequence[Any]]


def daily_result_rows(run: Run) -> TableRows:
    """Return a header, and a row for each day with the states, cumulative and new cases.

    There are also columns for the date, the deaths, the contact factor and any controls.
    """
    days = range(run.scenario.days + 1)
    columns: dict[str, Iterable[Any]] = {"time": days}
    if run.scenario.start_date:
        columns["date"] = [date_of_day(run.scenario, day) for day in days]
    numbers = {
        **run.states,
        "cases": None if "cases" in run.withheld else run.cases,
        "new_cases": None if "cases" in run.withheld else run.series("new_cases"),
        "deaths": run.deaths,
        "contact_factor": run.series("contact_factor") if run.scenario.has_seasons else None,
        **{
            name: np.interp(days, range(len(values)), values)
            for name, values in (run.scenario.controls or {}).items()
        },
    }
    columns |= {name: row.tolist() for name, row in numbers.items() if row is not None}
    return [list(columns), *zip(*columns.values(), strict=True)]


def scenario_value_rows(scenario: Scenario, fitted: Collection[str] = ()) -> TableRows:
    """Yield a header, and rows of name, meaning, value, unit and source for the scenario.

    The rows cover the orders, parameters, season, initial values and contact curve. The
    source says where a value came from, such as the paper or a fit. `fitted` names the values that
    were estimated, and may include "contact_curve".
    """
    model = scenario.declaration

    def source(name: str, value: float, added: str = "") -> str:
        return join_text(
            [
                VALUE_ORIGIN_LABELS[
                    "fitted" if name in fitted else model.origin_of_value(name, value)
                ],
                added,
            ]
        )

    yield msg("name"), msg("meaning"), msg("value"), msg("unit"), msg("source")
    yield "alpha", msg("Fractional order"), scenario.alpha, "", source("alpha", scenario.alpha)
    for key in dict.fromkeys([*keys_with_numeric_orders(model), *(scenario.orders or ())]):
        origin = "assumed" if key in (scenario.orders or ()) else "typed"
        name = ORDER_NAME_PREFIX + key
        origin = VALUE_ORIGIN_LABELS["fitted" if name in fitted else origin]
        yield name, order_label(key), scenario.order_of(key), "", origin
    for name, value in scenario.parameters.items():
        declared = model.parameter[name]
        if declared.is_internal and value == 1:
            continue
        origin = source(name, value, msg("added lever") if declared.added else "")
        yield name, declared.label, value, declared.unit, origin
    for name, declared in SEASON_PARAMETERS.items() if scenario.season else ():
        value = scenario.value_of(name)
        label = declared.label
        if declared.unit and scenario.start_date:
            label = msg(
                "{label} ({day})", label=label, day=format_date_or_day_label(scenario, value)
            )
        yield (
            name,
            label,
            value,
            declared.unit,
            source(name, value, msg("added")),
        )
    for name, value in scenario.initial.items():
        compartment = model.compartment[name]
        yield (
            name,
            msg("{label} at day 0", label=compartment.label),
            value,
            SPECIES_LABELS[compartment.species],
            source(name, value),
        )
    for day, factor in scenario.contact_curve or ():
        label, origin = (
            msg("Contact curve {day}", day=format_on_day(scenario, day)),
            source("contact_curve", factor),
        )
        yield "contact_curve", label, factor, msg("factor"), join_text([origin, msg("added")])


def _values_of_intervention(scenario: Scenario, each: Intervention) -> dict[str, float]:
    """Return the parameters that it sets, or a measure's own values, and then any cost."""
    values = parameters_set_by(scenario, each)
    if each.action in MEASURES:
        low, high = efficacy_interval(each)[:2]
        values = {"coverage": each.coverage or 0.0, "efficacy_low": low, "efficacy_high": high}
    given = {"rounds": each.rounds, "cost": each.cost}
    return values | {name: value for name, value in given.items() if value is not None}


def intervention_rows(scenario: Scenario) -> TableRows:
    """Yield a header, and a row for each parameter that each intervention changes."""
    dated = (msg("start date"), msg("end date")) if scenario.start_date else ()
    yield (
        msg("intervention"),
        msg("start day"),
        msg("end day"),
        msg("parameter"),
        msg("value"),
        *dated,
    )
    for each in scenario.interventions:
        label = action_label(each.action) if each.action else msg("Set a parameter")
        dates = [
            None if day is None else date_of_day(scenario, day) for day in (each.start, each.end)
        ]
        for name, value in _values_of_intervention(scenario, each).items():
            yield label, each.start, each.end, name, value, *dates[: len(dated)]


def summary_rows(run: Run) -> TableRows:
    """Yield a header, and the run's settings, results and warnings as items with values."""
    scenario, summary, numbers = run.scenario, run.summary, run.reproduction
    yield msg("item"), msg("value")
    yield msg("Scenario"), scenario.name
    yield (
        msg("Model"),
        msg(
            "{title} ({id}, {form} form)",
            title=run.model.title,
            id=scenario.model,
            form=MODEL_FORM_LABELS[scenario.form],
        ),
    )
    if run.model.has_paper:
        yield msg("Paper"), f"{run.model.paper.authors}: {run.model.paper.title}"
    yield from ((msg("Equations"), line) for line in run.model.text.splitlines() if line.strip())
    yield msg("Operator"), scenario.operator
    yield msg("Solver"), scenario.solver.method
    yield msg("Days"), scenario.days
    yield msg("Population"), scenario.population
    for name, value in {
        "R0": numbers.r0,
        msg("R at day 0"): numbers.r_start,
        **numbers.parts,
    }.items():
        yield name, msg("no finite value") if math.isinf(value) else finite_or_none(value)
    figures = summary.to_json()  # one that is withheld leaves its cell empty, and has a note
    yield msg("Peak of people ill"), figures["peak"]
    yield msg("Peak day"), figures["peak_day"]
    yield msg("Cases"), figures["cases"]
    deaths = msg("not modelled") if summary.deaths is None else summary.deaths
    yield run.model.deaths_label(scenario.form), deaths
    yield from ((msg("Note"), warning) for warning in run.warnings)
    yield (
        msg("Made with"),
        msg("FracDengue {version}; a model scenario, not a forecast", version=VERSION),
    )


def _empty_if_not_finite(cell: Any) -> Any:
    """Return the cell, or None for NaN and infinity, which a spreadsheet cannot hold."""
    return finite_or_none(cell) if isinstance(cell, float) else cell


def _escape_spreadsheet_formula(cell: Any) -> Any:
    """Return the cell, with an apostrophe in front if it is text starting with = + - or @.

    A spreadsheet would otherwise run it as a formula.
    """
    if not isinstance(cell, str):
        return cell
    return f"'{cell}" if str(cell).lstrip().startswith(tuple("=+-@")) else str(cell)


def rows_as_csv(rows: TableRows, decimal: str = ".") -> bytes:
    """Return the rows as CSV in UTF-8, with any text that looks like a formula escaped.

    With a decimal comma, the cells are separated by semicolons.
    """

    def cell_of(value: Any) -> Any:
        return (
            str(value).replace(".", decimal)
            if isinstance(value, float)
            else _escape_spreadsheet_formula(value)
        )

    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if decimal == "." else ";")
    writer.writerows(map(cell_of, map(_empty_if_not_finite, row)) for row in rows)
    return text.getvalue().encode()


def rows_as_excel_csv(rows: TableRows) -> bytes:
    """Return the rows as CSV with the separators that Excel expects in the user's region.

    The bytes are UTF-8, and start with a byte-order mark unless they are all ASCII.
    """
    content = rows_as_csv(rows, current_audience().decimal)
    # Without this mark, Excel reads accents in the computer's own code page.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def run_as_workbook(
    run: Run, more_sheets: Mapping[str, TableRows] | None = None, fitted: Collection[str] = ()
) -> bytes:
    """Return XLSX bytes with the run's results, summary, parameters and interventions.

    `more_sheets` adds sheets by title, and `fitted` names the values that were estimated.
    """
    sheets = {
        msg("Results"): daily_result_rows(run),
        msg("Summary"): summary_rows(run),
        msg("Parameters"): scenario_value_rows(run.scenario, fitted),
        msg("Interventions"): intervention_rows(run.scenario),
        **(more_sheets or {}),
    }
    return sheets_as_workbook(sheets)


def sheets_as_workbook(sheets: Mapping[str, TableRows]) -> bytes:
    """Return XLSX bytes with a sheet of rows for each title. Each first row is a bold header."""
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(str(title)[:31])
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, 40, 13 if title == "Results" else 28)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(map(_empty_if_not_finite, cells)):
                    # write() would take a name such as "=1+1" or "{=A1}" for a formula.
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(
                        row,
                        column,
                        str(cell) if isinstance(cell, str) else cell,
                        bold if row == 0 else None,
                    )
    return content.getvalue()
