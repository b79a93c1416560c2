"""FracDengue for notebooks: the four commands as functions. docs/papers.md describes them.

Each takes what its command takes, raises InputError for bad input, and returns a Result.
"""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

import models
from dashboard.cases.series import series_figure
from dashboard.commands import cases as _cases
from dashboard.commands import fit as _fit
from dashboard.commands import outlook as _outlook
from dashboard.commands.files import write
from dashboard.commands.keywords import arguments_from
from dashboard.commands.run import run_figure, scenario_in
from dashboard.figures.print_figure import as_pdf
from dashboard.fit.result import fit_figure
from dashboard.outlook.export import number_rows
from dashboard.outlook.figures import outlook_figure
from dashboard.ui.workspace import editable
from models import InputError
from models.language import msg
from models.outlook.forecast_summary import ForecastSummary
from models.resolution import overridden
from models.runs.warmup import prepare_kernels
from models.storage.tables import Rows, daily_rows, rows_as_csv
from models.typed.model import typed_model
from models.version import VERSION as __version__

__all__ = ["InputError", "Result", "__version__", "fit", "outlook", "read_cases", "simulate"]

_Source = tuple[tuple[Any, ...], dict[str, Any]]  # case files, and the options that read them


class Result(Mapping[str, Any]):
    """What the command prints, by key, with its table and its chart."""

    def __init__(self, printed: dict[str, Any], rows: Rows, draw: Callable[[], Any]) -> None:
        self._printed, self._rows, self._draw = printed, list(rows), draw
        self._source: _Source | None = None

    def __getitem__(self, key: str) -> Any:
        return self._printed[key]

    def __iter__(self) -> Any:
        return iter(self._printed)

    def __len__(self) -> int:
        return len(self._printed)

    def __repr__(self) -> str:
        return f"<Result with {', '.join(self._printed)}>"

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints, as a dictionary."""
        return self._printed

    def table(self) -> dict[str, list[Any]]:
        """Return the columns by name, with a row for each day or period, for `pandas.DataFrame`."""
        header, *rows = self._rows
        return {
            name: [row[k] if k < len(row) else None for row in rows]
            for k, name in enumerate(header)
        }

    def figure(self) -> go.Figure:
        """Return the page's chart as a Plotly figure, which a notebook shows."""
        return go.Figure(self._draw()).update_layout(template="plotly_white", showlegend=True)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the chart for a paper if the name ends in .pdf, or the table if in .csv."""
        kind = Path(path).suffix.lower()
        if kind not in (".pdf", ".csv"):
            raise InputError(
                msg("The name must end in .pdf or .csv, and {path} does not.", path=path)
            )
        write(Path(path), as_pdf(self._draw()) if kind == ".pdf" else rows_as_csv(self._rows))


def _scenario(given: object) -> object:
    if isinstance(given, models.Scenario):
        return editable(given)
    if isinstance(given, str) and given in models.MODELS:
        return {"model": given}
    if isinstance(given, str) and "=" in given:
        return typed_model(given).identity
    if not isinstance(given, str | PathLike):
        return given
    return editable(scenario_in(Path(given)))


def simulate(scenario: object = None, **fields: Any) -> Result:
    """Return the run of a scenario: a dictionary, a file, a model's id, or equations as text.

    Keywords are a scenario's fields, such as `alpha=0.9` or `parameters={"b": 0.4}`, and win.
    """
    data = {} if scenario is None else _scenario(scenario)
    if isinstance(data, Mapping):
        data = overridden(data, fields)
    prepare_kernels()
    run = models.simulate(data)
    return Result(run.to_json(), daily_rows(run), lambda: run_figure(run))


def _source(files: tuple[Any, ...], options: dict[str, Any]) -> _Source:
    """Return the files and the options, with those of a `read_cases` result put in."""
    if len(files) == 1 and isinstance(files[0], Result) and files[0]._source:
        return files[0]._source[0], files[0]._source[1] | options
    return (tuple(files[0]) if len(files) == 1 and isinstance(files[0], list) else files), options


def read_cases(*files: Any, **options: Any) -> Result:
    """Return the series in these case files. `fit` and `outlook` take it in their place."""
    source = _source(files, options)
    series, printed = _cases.series_as_of(arguments_from(_cases.add_reading_options, *source))
    rows = [("start", "cases"), *zip(series.starts, printed["cases"], strict=True)]
    result = Result(printed, rows, lambda: series_figure(series))
    result._source = source
    return result


def fit(*files: Any, **options: Any) -> Result:
    """Return a model's fit to case files. `population` is needed, and `model` may be a text."""
    found, printed = _fit.fit_of(arguments_from(_fit.add_options, *_source(files, options)))
    counts = (found.reported or found.series).cases
    curves = (each.tolist() for each in (found.preferred.fitted, *found.band))
    rows = zip(found.series.starts, counts, *curves, strict=True)
    header = "start", "cases", "fitted", "low", "high"
    return Result(printed, [header, *rows], lambda: fit_figure(found))


def outlook(*files: Any, **options: Any) -> Result:
    """Return the nowcast, the endemic channel and the forecast for case files."""
    arguments = arguments_from(_outlook.add_options, *_source(files, options))
    found, printed, _ = _outlook.outlook_of(arguments)
    rows = number_rows(found.situation, ForecastSummary.of(found))
    return Result(printed, rows, lambda: outlook_figure(found.situation, found.quantiles))
