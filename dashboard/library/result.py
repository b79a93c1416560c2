"""The `Result` class, which each of the public functions returns."""

from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from dashboard.library.files import to_strict_json, write_file_bytes
from models.errors import InputError, join_with_conjunction, unknown_name_error
from models.language import msg
from models.paper.documents import table_as_latex_document
from models.paper.result_table import ResultTable
from models.storage.tables import TableRows, rows_as_csv

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

ComputedT = TypeVar("ComputedT")


class Result(Mapping[str, Any], Generic[ComputedT]):
    """A read-only mapping of a function's results, which can also give a table and a chart.

    Its keys and values are the JSON that the matching command-line subcommand prints.
    """

    # The object that the result was made from, for the commands and the pages. It is not public.
    computed: ComputedT

    def __init__(self, printed: dict[str, Any], rows: TableRows, draw: Callable[[], Any]) -> None:
        self._printed = printed
        self._rows = list(rows)
        self._draw = draw
        self._writers: dict[str, Callable[[], bytes]] = {}
        self._other_tables: dict[str, ResultTable] = {}

    @classmethod
    def of(
        cls,
        computed: ComputedT,
        printed: dict[str, Any],
        rows: TableRows,
        draw: Callable[[], Any],
        table: ResultTable | None = None,
        writers: Mapping[str, Callable[[], bytes]] | None = None,
    ) -> "Result[ComputedT]":
        """Build a result from the computed object, its JSON, its table and a chart function.

        The first of `rows` is the table's header. `table` is the one that a paper would print, and
        `writers` gives the content of further kinds of file, by suffix.
        """
        result = cls(printed, rows, draw)
        result.computed = computed
        if table:
            result._other_tables[table.name] = table
            result._writers[".tex"] = lambda: table_as_latex_document(table)
        result._writers |= writers or {}
        return result

    def _named_table(self, name: str) -> ResultTable:
        if name not in self._other_tables:
            raise unknown_name_error(msg("table"), name, self._other_tables)
        return self._other_tables[name]

    def __getitem__(self, key: str) -> Any:
        return self._printed[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._printed)

    def __len__(self) -> int:
        return len(self._printed)

    def __repr__(self) -> str:
        return f"<Result with {', '.join(self._printed)}>"

    def to_json(self) -> dict[str, Any]:
        """Return the results as a plain dictionary, the same JSON that the command line prints."""
        return self._printed

    def table(self, name: str | None = None) -> dict[str, list[Any]]:
        """Return the main table's columns by name, for `pandas.DataFrame`.

        `name` picks another, where the result has one: "estimates" or "strategies".
        """
        header, *rows = self._named_table(name).plain_rows() if name else self._rows
        return {
            name: [row[k] if k < len(row) else None for row in rows]
            for k, name in enumerate(header)
        }

    def figure(self) -> "Figure":
        """Return the chart of this result as a Plotly figure, which a notebook can display."""
        from plotly.graph_objects import Figure

        return Figure(self._draw()).update_layout(template="plotly_white", showlegend=True)

    def save(self, path: str | PathLike[str], table: str | None = None) -> None:
        """Save the chart if `path` ends in .pdf, or the table if it ends in .csv.

        The results of a model or a fit also give LaTeX for .tex, and a run, a fit and an optimum
        give the whole results section for .zip. `table` picks a table as `table()` does. Raises
        InputError for any other suffix, or if the file cannot be written.
        """
        writers, suffix = self._writers_by_suffix(table), Path(path).suffix.lower()
        if suffix not in writers:
            kinds = join_with_conjunction(writers)
            raise InputError(
                msg("The name must end in {kinds}, and {path} does not.", kinds=kinds, path=path)
            )
        write_file_bytes(Path(path), writers[suffix]())

    def _chart_as_pdf(self) -> bytes:
        from dashboard.figures.print_figure import figure_as_pdf

        return figure_as_pdf(self._draw(), getattr(getattr(self, "computed", None), "model", None))

    def _writers_by_suffix(self, table: str | None) -> dict[str, Callable[[], bytes]]:
        if table:
            own = self._named_table(table)
            return {
                ".csv": lambda: rows_as_csv(own.plain_rows()),
                ".tex": lambda: table_as_latex_document(own),
            }
        return {
            ".pdf": self._chart_as_pdf,
            ".csv": lambda: rows_as_csv(self._rows),
            **self._writers,
        }


def write_result(result: Result[Any], out: Path, csv_table: str | None = None) -> None:
    """Write the result as it saves a file with that suffix, or else as JSON. Raises InputError."""
    suffix = out.suffix.lower()
    writer = result._writers_by_suffix(csv_table if suffix == ".csv" else None).get(suffix)
    write_file_bytes(out, writer() if writer else to_strict_json(result.to_json()).encode())
