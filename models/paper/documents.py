"""LaTeX documents: one table, a model with its R0, and the parts of a whole results section."""

from collections.abc import Collection, Iterator, Sequence

from models.core.declaration import ControlProblem, DisplayedEquation
from models.core.expressions import ZERO, signed_terms, symbol_node
from models.core.objective import parse_objective
from models.core.rates import dynamics_of
from models.errors import InputError
from models.language import msg
from models.paper.result_table import ResultTable, table_latex_lines
from models.runs.batch import ProgressCallback, ignore_progress
from models.scenario import Scenario
from models.storage.latex import latex_document, message_as_latex, scenario_latex_lines
from models.storage.latex_equations import equations_as_latex, is_narrow_matrix
from models.storage.latex_notation import (
    LATEX_NOTATION,
    escape_latex,
    name_as_latex,
    number_as_latex,
)
from models.symbolic.formula import r0_in_symbols
from models.symbolic.words import Equation, NamedMatrix, r0_passages

_OBJECTIVE_BLOCK = 4  # after the model's equations and the three passages on R0


def heading_latex(text: str) -> str:
    return rf"\subsection*{{{escape_latex(text)}}}"


def figure_latex_lines(path: str, caption: str) -> list[str]:
    """Return the lines that place the PDF at this relative path, which must be plain ASCII."""
    return [
        r"\begin{figure}[!htbp]\centering",
        rf"  \includegraphics[width=0.85\linewidth]{{{path}}}",
        rf"  \caption{{{escape_latex(caption)}}}",
        r"\end{figure}",
    ]


def _aligned(scenario: Scenario, equations: Sequence[Equation], block: int) -> list[str]:
    """Return an `align` environment, in which what is too wide for the page is abbreviated."""
    if not equations:
        return []
    shown = [
        DisplayedEquation(
            f"R_{k}", tuple((*term, False) for term in signed_terms(each.right)), False
        )
        for k, each in enumerate(equations)
    ]
    left_sides = {
        own.name: LATEX_NOTATION.write(each.left)
        for own, each in zip(shown, equations, strict=True)
    }
    model = scenario.declaration
    names = [*model.parameter, *(each.name for each in dynamics_of(model, scenario.form).equations)]
    lines = equations_as_latex(shown, lambda each: left_sides[each.name], names, block)
    return [r"\begin{align}", " \\\\\n".join(lines), r"\end{align}"]


def _entries(matrix: NamedMatrix) -> Iterator[Equation]:
    for i, row in enumerate(matrix.rows, 1):
        for j, entry in enumerate(row, 1):
            if entry is not ZERO:
                yield Equation(symbol_node(f"{matrix.name}_{i},{j}"), entry)


def r0_latex_lines(
    scenario: Scenario, progress: ProgressCallback = ignore_progress
) -> Iterator[str]:
    """Yield R0 in symbols with its equilibrium and matrices, or else the reason for none."""
    try:
        passages = r0_passages(scenario, r0_in_symbols(scenario, progress))
    except InputError as error:
        yield from (
            heading_latex(msg("The basic reproduction number")),
            escape_latex(error.message),
        )
        return
    for block, passage in enumerate(passages, 1):
        yield from (heading_latex(passage.heading), escape_latex(passage.text))
        entries: list[Equation] = []
        for matrix in passage.matrices:
            if is_narrow_matrix(matrix.rows):
                rows = r" \\ ".join(
                    " & ".join(map(LATEX_NOTATION.write, row)) for row in matrix.rows
                )
                written = rf"{matrix.name} = \begin{{pmatrix}}{rows}\end{{pmatrix}}"
                yield rf"\begin{{equation}}{written}\end{{equation}}"
            else:
                yield escape_latex(
                    msg("Of {matrix}, the entries that are not 0 are listed.", matrix=matrix.name)
                )
                entries += _entries(matrix)
        yield from _aligned(scenario, [*entries, *passage.equations], block)


def control_problem_latex_lines(scenario: Scenario, problem: ControlProblem) -> list[str]:
    """Return the statement of a control problem: its objective, and the range of each control."""
    ranges = ", ".join(
        rf"${number_as_latex(low)} \le {name_as_latex(name)}(t) \le {number_as_latex(high)}$"
        for name, (low, high) in problem.ranges.items()
    )
    horizon = number_as_latex(
        float(f"{scenario.days / scenario.declaration.days_per_time_unit:.6g}")
    )
    words = msg(
        "The controls {ranges} are straight from day to day, and minimise {integral}, where",
        ranges=ranges,
        integral=rf"$\int_0^{{{horizon}}} \ell\, dt$",
    )
    integrand = Equation(symbol_node("ℓ"), parse_objective(problem.minimise))
    return [message_as_latex(words), *_aligned(scenario, [integrand], _OBJECTIVE_BLOCK)]


def scenario_as_latex_document(
    scenario: Scenario, fitted: Collection[str] = (), progress: ProgressCallback = ignore_progress
) -> bytes:
    """Return a document with the scenario's equations, its values, and R0 in symbols.

    `fitted` names the values whose source is given as a fit.
    """
    return latex_document(
        [*scenario_latex_lines(scenario, fitted), *r0_latex_lines(scenario, progress)]
    )


def table_as_latex_document(table: ResultTable) -> bytes:
    """Return a document that holds the table and its note."""
    return latex_document(table_latex_lines(table))
