"""A table of results, which the page shows, a notebook gets, and LaTeX and CSV hold alike."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from models.language import msg
from models.storage.latex_notation import escape_latex, name_as_latex, number_as_latex
from models.storage.tables import TableRows

_SIGNIFICANT_DIGITS = 4
_SMALLEST_P_VALUE = 1e-4
_MOST_COLUMNS_TURNED = 3  # of complex numbers, across a page


class Symbols(NamedTuple):
    """A cell of names that are set as mathematics, joined by plus signs."""

    names: tuple[str, ...]

    def __str__(self) -> str:
        return " + ".join(self.names)


Cell = str | float | complex | Symbols | None


class Column(NamedTuple):
    """A column's name in CSV and notebooks, and its heading for a reader."""

    key: str
    heading: str | Symbols
    decimals: int | None = None  # that a reader sees, if not four significant digits
    is_p_value: bool = False
    is_shown: bool = True  # False for one that only CSV and notebooks get


class ResultTable(NamedTuple):
    """Rows of results. With `is_turned`, a reader sees each row as a column."""

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    is_turned: bool = False

    def plain_rows(self) -> TableRows:
        """Return the keys and then the rows, unrounded. A complex number takes two columns."""
        is_complex = [
            any(isinstance(row[k], complex) for row in self.rows) for k in range(len(self.columns))
        ]

        def plain(cell: Cell, is_split: bool) -> list[Any]:
            if is_split:
                return [cell.real, cell.imag] if isinstance(cell, complex) else [None, None]
            if isinstance(cell, float) and not math.isfinite(cell):
                return [None]
            return [str(cell) if isinstance(cell, str | Symbols) else cell]

        keys = [
            key
            for column, is_split in zip(self.columns, is_complex, strict=True)
            for key in (
                [f"{column.key}_real", f"{column.key}_imaginary"] if is_split else [column.key]
            )
        ]
        return [
            keys,
            *(
                [v for pair in zip(row, is_complex, strict=True) for v in plain(*pair)]
                for row in self.rows
            ),
        ]

    def shown_rows(self) -> list[list[Cell]]:
        """Return the headings and then the rows, as a reader sees them."""
        columns = [
            [column.heading, *(_as_shown(row[k], column) for row in self.rows)]
            for k, column in enumerate(self.columns)
            if column.is_shown
        ]
        return columns if self.is_turned else [list(row) for row in zip(*columns, strict=True)]


def _as_shown(cell: Cell, column: Column) -> Cell:
    if not isinstance(cell, float):
        return cell
    if column.is_p_value:
        is_tiny = cell < _SMALLEST_P_VALUE
        return msg("< {limit:g}", limit=_SMALLEST_P_VALUE) if is_tiny else float(f"{cell:.2g}")
    return cell if column.decimals is None else round(cell, column.decimals)


def rounded_for_table(value: float) -> float:
    """Return the number with four significant digits, or whole if it has more before the point."""
    is_large = 10**_SIGNIFICANT_DIGITS <= abs(value) < 1e12
    return float(round(value) if is_large else f"{value:.{_SIGNIFICANT_DIGITS}g}") + 0.0


def _cell_as_latex(cell: Cell) -> str:
    if isinstance(cell, Symbols):
        return f"${' + '.join(map(name_as_latex, cell.names))}$"
    if isinstance(cell, str):
        return escape_latex(cell)
    if cell is None or not math.isfinite(abs(cell)):
        return r"$\infty$" if cell == math.inf else "--"
    real, imaginary = (
        number_as_latex(rounded_for_table(part)) for part in (cell.real, abs(cell.imag))
    )
    return f"${real} {'-' if cell.imag < 0 else '+'} {imaginary}\\,i$" if cell.imag else f"${real}$"


def _longtable(caption: str, rows: Sequence[Sequence[Cell]]) -> Iterator[str]:
    """Yield a table across the page, in which each column is as wide as its content needs."""

    def needed_width(column: Sequence[Cell]) -> float:
        heading, *cells = column
        lengths = [
            min(len(str(cell)), 24)
            if isinstance(cell, str | Symbols)
            else min(len(_cell_as_latex(cell)) * 0.75, 28)
            for cell in cells
        ]
        return 2 + max(*lengths, *map(len, str(heading).split()), 4)

    widths = [*map(needed_width, zip(*rows, strict=True))]
    room = min(1 - 0.02 * len(widths), sum(widths) / 70)
    kinds = [
        rf">{{\{'raggedleft' if k else 'raggedright'}\arraybackslash}}"
        rf"p{{{room * width / sum(widths):.3f}\linewidth}}"
        for k, width in enumerate(widths)
    ]
    header, *lines = ("  " + " & ".join(map(_cell_as_latex, row)) + r" \\" for row in rows)
    yield r"{\footnotesize\setlength{\tabcolsep}{3pt}"
    yield rf"\begin{{longtable}}{{{''.join(kinds)}}}"
    yield rf"  \caption{{{escape_latex(caption)}}}\\"
    yield from (rf"  \hline {header} \hline \{end}" for end in ("endfirsthead", "endhead"))
    yield from lines
    yield r"  \hline"
    yield r"\end{longtable}}"


def table_latex_lines(table: ResultTable) -> Iterator[str]:
    """Yield the table and its note as LaTeX. A turned table that is wide becomes several."""
    rows = table.shown_rows()
    step = _MOST_COLUMNS_TURNED if table.is_turned else len(rows[0])
    for first in range(1, len(rows[0]), step):
        yield from _longtable(table.caption, [[row[0], *row[first : first + step]] for row in rows])
    yield from ("", rf"\noindent {escape_latex(table.note)}", "")
