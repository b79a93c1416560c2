"""A paper's whole results section, as a ZIP of one LaTeX document, its figures and its tables."""

import io
import zipfile
from collections.abc import Callable, Iterable

from dashboard.analyse.equilibria import eigenvalue_figure
from dashboard.analyse.sensitivity import prcc_figure, sensitivity_of_request
from dashboard.explore.overlay import overlay_figure_and_peaks_table, overlay_title
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.basics import Json
from dashboard.figures.control_figures import controls_figure, with_and_without_figure
from dashboard.figures.print_figure import figure_as_pdf
from dashboard.fit.report_parts import stored_fit_figure
from dashboard.ui.request import Request
from models.analysis.balance import EquilibriumEquations
from models.analysis.equilibria import labelled_equilibria
from models.analysis.words import SEARCH_CUT_SHORT_WARNING
from models.control.editing import problem_or_example, with_problem
from models.control.result import optimal_control
from models.control.words import control_headline
from models.errors import InputError
from models.fitting.draws import Estimate
from models.fitting.fit import scaled_progress_callback
from models.language import msg
from models.paper import tables
from models.paper.documents import (
    control_problem_latex_lines,
    figure_latex_lines,
    heading_latex,
    r0_latex_lines,
)
from models.paper.result_table import ResultTable, table_latex_lines
from models.runs.outcome_sentence import outcome_sentence
from models.storage.files import scenario_as_json_bytes
from models.storage.latex import latex_document, scenario_latex_lines
from models.storage.latex_notation import escape_latex
from models.storage.tables import rows_as_csv

_MOST_EIGENVALUE_FIGURES = 4


class _ResultsSection:
    """Collects the document's lines, and the files that go with it by their paths."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.files: dict[str, bytes] = {}

    def add_sentences(self, sentences: Iterable[str]) -> None:
        self.lines += [*map(escape_latex, sentences), ""]

    def add_table(self, table: ResultTable) -> None:
        self.lines += table_latex_lines(table)
        self.files[f"tables/{table.name}.csv"] = rows_as_csv(table.plain_rows())

    def add_figure(self, request: Request, name: str, figure: Json, caption: str) -> None:
        self.lines += figure_latex_lines(path := f"figures/{name}.pdf", caption)
        self.files[path] = figure_as_pdf(figure, request.model)


def _add_equilibria(section: _ResultsSection, request: Request) -> None:
    equations = EquilibriumEquations(request.scenario)
    points = labelled_equilibria(equations)
    section.add_sentences([SEARCH_CUT_SHORT_WARNING] if equations.is_search_cut_short else [])
    section.add_table(tables.equilibria_table(request.scenario, points))
    for number, point in enumerate(points[:_MOST_EIGENVALUE_FIGURES], 1):
        figure, caption = (
            eigenvalue_figure(request.scenario, point),
            msg("Eigenvalues: {label}", label=point.label),
        )
        section.add_figure(request, f"eigenvalues-{number}", figure, caption)


def _add_sensitivity(section: _ResultsSection, request: Request) -> None:
    found = sensitivity_of_request(request)
    section.add_table(table := tables.sensitivity_table(request.scenario, found))
    section.add_figure(request, "sensitivity", prcc_figure(request.model, found), table.caption)


def _add_fit(section: _ResultsSection, request: Request) -> None:
    if fit := request.fit:
        estimates = {each.name: Estimate(each.value, each.low, each.high) for each in fit.estimates}
        section.add_sentences([*fit.findings, *fit.faults, *fit.warnings, *fit.priors])
        section.add_table(tables.estimates_table(fit.central_scenario, estimates))
        section.add_figure(
            request, "fit", stored_fit_figure(fit, request.observed), msg("The fitted curve")
        )


def _add_curves(section: _ResultsSection, request: Request) -> None:
    run = request.run()
    section.add_sentences([outcome_sentence(run), *run.warnings])
    section.add_figure(
        request,
        "trajectories",
        trajectory_figure(request, run, None),
        msg("Trajectories over time"),
    )
    section.add_figure(
        request, "orders", overlay_figure_and_peaks_table(request, run)[0], overlay_title(request)
    )


def _add_optimal_control(section: _ResultsSection, request: Request) -> None:
    scenario = request.scenario
    problem = problem_or_example(scenario)
    found = optimal_control(with_problem(scenario, problem), True, request.progress)
    if not scenario.control_problem:
        section.add_sentences(
            [msg("No control problem was set, so this is a worked example with invented weights.")]
        )
    section.lines += control_problem_latex_lines(scenario, problem)
    section.add_sentences([control_headline(found.best, found.no_control), *found.warnings])
    section.add_table(tables.strategies_table(found))
    section.add_figure(
        request,
        "controls",
        controls_figure(found.run.scenario, problem.ranges),
        msg("The best controls"),
    )
    figure = with_and_without_figure(found, found.main_series)
    section.add_figure(request, "with-and-without", figure, msg("With and without the controls"))


def results_section_zip(request: Request) -> bytes:
    """Return a ZIP with results.tex, its figures as PDF, its tables as CSV, and the scenario.

    The analyses use the request's settings. One that fails leaves its reason in the document.
    Raises InputError if the scenario is invalid.
    """
    scenario, section = request.scenario, _ResultsSection()
    fitted = request.fit.unchanged_fitted_names(scenario) if request.fit else ()
    parts: dict[str, Callable[[_ResultsSection, Request], None]] = {
        msg("Equilibria"): _add_equilibria,
        msg("Sensitivity"): _add_sensitivity,
        **({msg("The fit"): _add_fit} if request.fit else {}),
        msg("Trajectories"): _add_curves,
        msg("Optimal control"): _add_optimal_control,
    }
    share = 1 / (len(parts) + 1)
    section.lines += [heading_latex(msg("The model")), *scenario_latex_lines(scenario, fitted)]
    section.lines += r0_latex_lines(scenario, scaled_progress_callback(request.progress, 0, share))
    for done, (heading, add_part) in enumerate(parts.items(), 1):
        request.progress(done * share)
        progress = scaled_progress_callback(request.progress, done * share, (done + 1) * share)
        section.lines += [r"\clearpage", heading_latex(heading)]
        try:
            add_part(section, Request(request.workspace, request.runner, progress))
        except InputError as error:
            section.add_sentences([error.message])
    files = {"results.tex": latex_document(section.lines), **section.files}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, data in (files | {"scenario.json": scenario_as_json_bytes(scenario)}).items():
            archive.writestr(path, data)
    return content.getvalue()
