"""A file's bytes as rows of text, whatever its kind, encoding or separator."""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections import Counter
from itertools import islice

from models.cases.questions import Dialogue
from models.errors import InputError
from models.storage.text import decode_unicode

LARGEST_FILE = 20 * 2**20
LARGEST_UNPACKED = 100 * 2**20
MOST_ROWS = 500_000
MOST_CELLS = 10_000_000
MOST_COLUMNS = 5_000

Rows = list[list[str]]

_SEPARATORS = "\t;|,"
_WESTERN = {"cp1252": "Windows-1252", "cp850": "DOS 850", "mac_roman": "Mac Roman"}
_WESTERN_LETTERS = re.compile(
    r"(?<=[a-zA-Z])[áàâãçéêíñóôõúüº°]|[áéíóúÁÉÍÓÚ](?=[a-z])|(?<=[A-Z])[ÁÂÃÇÉÊÍÑÓÔÕÚ]"
)
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
}


def read_rows(content: bytes, dialogue: Dialogue) -> Rows:
    """Row k is line k + 1 of the file, unless a quoted cell spans lines."""
    if len(content) > LARGEST_FILE:
        raise InputError(
            "The file is over the limit of 20 MB; keep only the place and years that you need."
        )
    for mark, kind in _OTHER_KINDS.items():
        if content.startswith(mark):
            raise InputError(f"The file is {kind}; save its table as XLSX or CSV.")
    rows = (
        _workbook_rows(content, dialogue)
        if content.startswith(b"PK\x03\x04")
        else _text_rows(_decode(content, dialogue))
    )
    if not any(any(row) for row in rows):
        raise InputError(
            "The file is empty; it needs a column of dates or weeks and a column of cases."
        )
    return rows


def _check_size(rows: int, columns: int, cells: int) -> None:
    if rows > MOST_ROWS + 1:  # one more, for the header
        raise InputError(
            f"The file is over the limit of {MOST_ROWS:,} rows; keep only the place and years "
            "that you need."
        )
    if columns > MOST_COLUMNS or cells > MOST_CELLS:
        raise InputError(
            f"The file is over the limit of {MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells."
        )


def _decode(content: bytes, dialogue: Dialogue) -> str:
    text = decode_unicode(content)
    if text is None:
        encoding = _code_page(content[:200_000])
        dialogue.warn(
            f"The file is not Unicode and was read as {_WESTERN.get(encoding, encoding)}; check "
            "the accents in its names."
        )
        text = content.decode(encoding, "replace")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:4000]):
        raise InputError(
            "The file is neither text nor an XLSX workbook; save its table as CSV or XLSX."
        )
    return text.rstrip("\x1a\x00")


def _code_page(sample: bytes) -> str:
    """Western pages are told by their letters, as detectors confuse them on short text."""
    letters = {
        page: len(_WESTERN_LETTERS.findall(sample.decode(page, "replace"))) for page in _WESTERN
    }
    if not re.search(rb"[\x80-\xff]{4}", sample):
        return max(letters, key=letters.__getitem__)
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return guess.encoding if guess else "cp1252"


def _separator(lines: list[str]) -> str | None:
    """The one that splits the most lines alike. A comma, also a decimal mark, must win clearly."""
    scores = {}
    for separator in _SEPARATORS:
        widths = Counter(
            len(row) for line in lines for row in csv.reader([line[:100_000]], delimiter=separator)
        )
        best = max((count for width, count in widths.items() if width > 1), default=0)
        scores[separator] = best * (0.75 if separator == "," else 1)
    separator = max(scores, key=scores.__getitem__)
    return separator if scores[separator] > (len(lines) > 3) else None


def _text_rows(text: str) -> Rows:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip()
    _check_size(text.count("\n") + 1, 0, 0)
    if text.lstrip()[:1] in ("{", "<") or text.lstrip()[:2] == "[{":
        raise InputError("The file holds JSON, XML or a web page; save its table as CSV or XLSX.")
    lines = [line for line in islice(io.StringIO(text), 400) if line.strip()]
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    try:
        separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(lines)
        _check_size(0, 0, text.count(separator or " "))
        if separator is None:
            gap = r"\s{2,}" if any("  " in line.strip() for line in lines) else r"\s+"
            rows = [re.split(gap, line.strip()) for line in text.split("\n")]
        else:
            rows = _split(text, separator)
    except csv.Error:
        raise InputError(
            "The file has a quotation mark that is never closed, or a cell of over 131,072 "
            "characters."
        ) from None
    _check_size(0, max(map(len, rows), default=0), 0)
    return [[], *rows[1:]] if declared else rows


def _split(text: str, separator: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 0
    for row in reader:
        if reader.line_num - line > 4 and any(
            cell.count(separator) > 4 and "\n" in cell for cell in row
        ):
            raise InputError(
                f"Line {line + 1} opens a quotation mark that swallows the rows below it; close "
                "or remove it."
            )
        rows.append([cell.strip() for cell in row])
        line = reader.line_num
    return rows


def _check_workbook(content: bytes) -> None:
    """Before parsing: the parser fills in the whole rectangle up to the farthest cell."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                "The file is a zip archive but not an XLSX workbook; save its table as XLSX or CSV."
            )
        if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                "The workbook unpacks to more than the limit of 100 MB; keep only the rows that "
                "you need."
            )
        for entry in archive.infolist():
            with archive.open(entry) as stream:  # it stops at the declared size, and checks the CRC
                part = stream.read(entry.file_size + 1)
            if b"sheetData" not in part:
                continue
            last = max(
                (int(m[1]) for m in re.finditer(rb"\sr=[\"'][A-Za-z]*(\d{1,12})", part)), default=0
            )
            rows = max(last, part.count(b"<row"))
            _check_size(rows, 0, 0)
            names = set(re.findall(rb"\sr=[\"']([A-Za-z]+)", part))
            columns = max(
                (sum((c & 31) * 26**k for k, c in enumerate(name[:6][::-1])) for name in names),
                default=0,
            )
            _check_size(rows, columns, rows * columns)


def _workbook_rows(content: bytes, dialogue: Dialogue) -> Rows:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_workbook(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        heights = {name: book.get_sheet_by_name(name).height for name in book.sheet_names}
        names = [name for name, height in heights.items() if height]
        if len(names) > 1:
            tables = [
                name
                for name in names
                if _holds_numbers(book.get_sheet_by_name(name).to_python(nrows=60))
            ]
            evident = tables[0] if len(tables) == 1 else None
            names = [
                dialogue.decide("sheet", "Sheet", names, evident, "The workbook has several sheets")
            ]
        cells = book.get_sheet_by_name(names[0]).to_python(skip_empty_area=False) if names else []
    except InputError:
        raise
    except (
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
        CalamineError,
        EOFError,
        NotImplementedError,
        RuntimeError,
        OSError,
    ):
        raise InputError(
            "The workbook is damaged or cut off; open it and save it again as XLSX or CSV."
        ) from None
    return [[_cell_text(cell) for cell in row] for row in cells]


def _holds_numbers(rows: list) -> bool:
    """A sheet of notes has few rows with two cells, one of them a number."""
    filled = ([_cell_text(cell) for cell in row if cell != ""] for row in rows)
    return sum(len(cells) > 1 and any(c[:1].isdigit() for c in cells) for cells in filled) >= 3


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    if isinstance(
        cell, float
    ):  # with an exponent, a fraction's point cannot pass for a thousands mark
        return str(int(cell)) if cell.is_integer() else f"{cell:.12e}"
    return str(cell).strip()
