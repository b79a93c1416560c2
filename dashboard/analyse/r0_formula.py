"""The R0 formula tab: R0 in symbols, with the disease-free equilibrium and the matrices F and V."""

from dash import html
from dash.development.base_component import Component

from dashboard.analyse.common import AnalysisTab
from dashboard.figures.equations import equation_mathml, matrix_html
from dashboard.figures.mathml import text_with_symbols_html
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, html_widget, join_html
from models.language import msg
from models.symbolic.formula import r0_in_symbols
from models.symbolic.words import Passage, r0_passages


def _passage(passage: Passage) -> Component:
    formulas = [*map(matrix_html, passage.matrices), *map(equation_mathml, passage.equations)]
    text = html_widget(text_with_symbols_html(passage.text), "hint")
    return html.Div(
        [html.H3(passage.heading), text, html_widget(join_html(formulas))], className="stack"
    )


def _render_r0_formula(request: Request) -> list[Component]:
    """Return R0, the equilibrium and the matrices. It runs as a job."""
    scenario = request.scenario
    request.require_background_job()
    passages = r0_passages(scenario, r0_in_symbols(scenario, request.progress))
    as_latex = button(msg("Equations, values and R0 as LaTeX"), command={"name": "export_latex"})
    return [*map(_passage, passages), html.Div(as_latex, className="buttons extra")]


R0_FORMULA_ANALYSIS = AnalysisTab(
    msg("R0 formula"),
    msg("R0 in symbols, by the next-generation matrix."),
    lambda request: [],
    _render_r0_formula,
)
