"""A table of results, which the page shows, a notebook gets, and LaTeX and CSV hold alike."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from models.language import msg
from models.storage.latex_notation import escape_latex, name_as_latex, number_as_latex
from models.storage.tables import TableRows

_SIGNIFICANT_DIGITS = 4
_SMALLEST_P_VALUE = 1e-4
_MOST_COLUMNS_TURNED = 2  # of complex numbers, across a page
_CHARACTERS_ACROSS_PAGE = 76  # in an article, at the size of a footnote
_WRAPPED_CHARACTERS = 16  # a column with longer text than this wraps
_LINE_BREAK = r" \\ "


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
    is_printed: bool = True  # False for one that a printed page has no room for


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

    def shown_rows(self, in_print: bool = False) -> list[list[Cell]]:
        """Return the headings and then the rows, as a reader sees them."""
        columns = [
            [column.heading, *(_as_shown(row[k], column) for row in self.rows)]
            for k, column in enumerate(self.columns)
            if column.is_shown and (column.is_printed or not in_print)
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


def _width_in_characters(cell: Cell) -> int:
    if isinstance(cell, str | Symbols):
        return len(str(cell))
    return len(re.sub(r"[$^{} ]|\\,", "", _cell_as_latex(cell).replace(r"\times", "xx"))) + 1


def _longtable(caption: str, rows: Sequence[Sequence[Cell]]) -> Iterator[str]:
    """Yield a table that fits the page: headings are stacked, long words wrap, and type shrinks."""
    headings, columns = rows[0], [*zip(*rows[1:], strict=True)]
    widths = [
        max(*map(_width_in_characters, cells), *map(len, str(heading).split())) + 1.5
        for heading, cells in zip(headings, columns, strict=True)
    ]
    has_words = [
        any(isinstance(c, str) and len(str(c)) > _WRAPPED_CHARACTERS for c in own)
        for own in columns
    ]
    fixed = sum(width for width, wraps in zip(widths, has_words, strict=True) if not wraps)
    is_small = fixed + _WRAPPED_CHARACTERS * sum(has_words) > _CHARACTERS_ACROSS_PAGE
    across = _CHARACTERS_ACROSS_PAGE * (8 / 7 if is_small else 1)
    room = max((across - fixed) / max(sum(has_words), 1), _WRAPPED_CHARACTERS / 2)
    kinds = [
        rf">{{\raggedright\arraybackslash}}p{{{(min(room, width) - 1.5) / across:.3f}\linewidth}}"
        if wraps
        else "r"
        if k
        else "l"
        for k, (width, wraps) in enumerate(zip(widths, has_words, strict=True))
    ]

    def stacked(heading: Cell, width: float) -> str:
        if not isinstance(heading, str):
            return _cell_as_latex(heading)
        lines = textwrap.wrap(str(heading), int(min(width, 24)), break_long_words=False)
        strut = rf"\rule{{0pt}}{{{1.15 * len(lines):.2f}em}}"
        return rf"\shortstack{{{_LINE_BREAK.join(map(escape_latex, lines))}}}{strut}"

    header = " & ".join(map(stacked, headings, widths)) + r" \\"
    lines = ("  " + " & ".join(map(_cell_as_latex, row)) + r" \\" for row in rows[1:])
    size, gap = ("scriptsize", 1.75) if is_small else ("footnotesize", 3)
    yield rf"{{\{size}\setlength{{\tabcolsep}}{{{gap}pt}}"
    yield r"\renewcommand{\arraystretch}{1.25}"
    yield rf"\begin{{longtable}}{{{''.join(kinds)}}}"
    yield rf"  \caption{{{escape_latex(caption)}}}\\"
    yield from (rf"  \hline {header} \hline \{end}" for end in ("endfirsthead", "endhead"))
    yield from lines
    yield r"  \hline"
    yield r"\end{longtable}}"


def table_latex_lines(table: ResultTable) -> Iterator[str]:
    """Yield the table and its note as LaTeX. A turned table that is wide becomes several."""
    rows = table.shown_rows(in_print=True)
    step = _MOST_COLUMNS_TURNED if table.is_turned else len(rows[0])
    for first in range(1, len(rows[0]), step):
        yield from _longtable(table.caption, [[row[0], *row[first : first + step]] for row in rows])
    yield from ("", rf"\noindent {escape_latex(table.note)}", "")
