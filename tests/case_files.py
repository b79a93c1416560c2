"""Case files written as health departments hold them, for the tests and the benchmark."""

import csv
import datetime
import io

import numpy as np
import shapefile
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

LINE_LIST_HEADER = [
    "NU_NOTIFIC",
    "NM_PACIENT",
    "DT_NOTIFIC",
    "DT_SIN_PRI",
    "DT_NASC",
    "MUNICIPIO",
    "IDADE",
    "CS_SEXO",
    "LATITUDE",
]


def as_text(rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        sheet.write_blank(900_000, 16_000, None, book.add_format({"bold": True}))
    return content.getvalue()


def as_xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for index, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(index, place, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(content)
    return content.getvalue()


def as_ods(rows):
    def cell(value):
        if isinstance(value, datetime.date):
            return TableCell(valuetype="date", datevalue=value.isoformat())
        if not isinstance(value, str):
            return TableCell(valuetype="float", value=value)
        made = TableCell(valuetype="string")
        made.addElement(P(text=value))
        return made

    book, sheet, content = OpenDocumentSpreadsheet(), Table(name="data"), io.BytesIO()
    for values in rows:
        sheet.addElement(row := TableRow())
        for value in values:
            row.addElement(cell(value))
        row.addElement(TableCell(numbercolumnsrepeated=16_000))
    sheet.addElement(blank := TableRow(numberrowsrepeated=1_000_000))
    blank.addElement(TableCell(numbercolumnsrepeated=16_000))
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


def as_dbf(rows, encoding="cp1252"):
    content = io.BytesIO()
    writer = shapefile.DbfWriter(content, encoding=encoding)
    for name, cell in zip(*rows[:2], strict=True):
        kind = "D" if isinstance(cell, datetime.date) else "C" if isinstance(cell, str) else "N"
        writer.field(name, kind, 30, 4 * isinstance(cell, float))
    for row in rows[1:]:
        writer.record(*row)
    writer.close()
    return content.getvalue()


def line_list(starts, counts, seed=0):
    """A row for each case, in no order, with onset on some day of its week."""
    rng, rows = np.random.default_rng(seed), []
    for start, count in zip(starts, counts, strict=True):
        for _ in range(int(count)):
            onset, number = start + datetime.timedelta(int(rng.integers(7))), 7_000_000 + len(rows)
            age = int(rng.integers(1, 90))
            notified, born = onset + datetime.timedelta(3), onset - datetime.timedelta(365 * age)
            place, sex = str(rng.choice(["Vitória", "Serra"])), str(rng.choice(["F", "M"]))
            rows.append([number, f"Person {number}", notified, onset, born, place, age, sex, -20.3])
    return [LINE_LIST_HEADER, *(rows[k] for k in rng.permutation(len(rows)))]


def national_line_list(rows):
    """About 100 bytes a row, with a different name, number and time of day in each."""
    rng = np.random.default_rng(1)
    onsets = np.datetime64("2019-01-01") + rng.integers(0, 1461, rows)
    days, reports = (
        each.astype(str).tolist() for each in (onsets, onsets + rng.geometric(0.1, rows))
    )
    places, ages = rng.integers(0, 2000, rows).tolist(), rng.integers(1, 90, rows).tolist()
    header = "id,name,onset date,report date,department,district,age,sex,class,latitude,longitude\n"
    lines = (
        f"{9_000_000 + k},Person {k},{day} {k % 24:02}:{k % 60:02}:{k % 59:02},{reported},Region "
        f"{place % 25},"
        f"District {place},{age},F,10,-{k % 17}.{k % 9973},-7{k % 9}.{k % 9967}\n"
        for k, (day, reported, place, age) in enumerate(
            zip(days, reports, places, ages, strict=True)
        )
    )
    return (header + "".join(lines)).encode()


def wide_table(places, weeks):
    counts = np.random.default_rng(1).negative_binomial(1, 0.05, (places, weeks)).tolist()
    first = datetime.date(1980, 1, 6)
    header = ["place", *(first + datetime.timedelta(weeks=week) for week in range(weeks))]
    return as_text([header, *([f"Town {k}", *row] for k, row in enumerate(counts))])
