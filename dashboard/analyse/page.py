"""The Analyse page's layout."""

from dash import html
from dash.development.base_component import Component

from dashboard.analyse.bifurcation import BIFURCATION_ANALYSIS
from dashboard.analyse.common import ACTIVE_ANALYSIS_TAB_OPTION
from dashboard.analyse.control import CONTROL_ANALYSIS
from dashboard.analyse.control_form import CONTROL_TAB, control_form_region
from dashboard.analyse.equilibria import EQUILIBRIA_ANALYSIS
from dashboard.analyse.memory import MEMORY_ANALYSIS
from dashboard.analyse.numerics import NUMERICS_ANALYSIS
from dashboard.analyse.phase import PHASE_PORTRAIT_ANALYSIS
from dashboard.analyse.r0_formula import R0_FORMULA_ANALYSIS
from dashboard.analyse.r0_map import R0_MAP_ANALYSIS
from dashboard.analyse.sensitivity import SENSITIVITY_ANALYSIS
from dashboard.analyse.sweep import SWEEP_ANALYSIS
from dashboard.ui.registry import form_region, region
from dashboard.ui.request import Request
from dashboard.ui.widgets import tabs
from models.language import msg

ANALYSIS_TABS = {
    "sweep": SWEEP_ANALYSIS,
    "formula": R0_FORMULA_ANALYSIS,
    "equilibria": EQUILIBRIA_ANALYSIS,
    "bifurcation": BIFURCATION_ANALYSIS,
    "phase": PHASE_PORTRAIT_ANALYSIS,
    "sensitivity": SENSITIVITY_ANALYSIS,
    "map": R0_MAP_ANALYSIS,
    CONTROL_TAB: CONTROL_ANALYSIS,
    "memory": MEMORY_ANALYSIS,
    "numerics": NUMERICS_ANALYSIS,
}


@form_region("analysis-fields", ACTIVE_ANALYSIS_TAB_OPTION.path)
def analysis_inputs_region(request: Request) -> list[Component]:
    """Render the heading and the input fields of the analysis whose tab is open."""
    analysis = ANALYSIS_TABS[request.choice(ACTIVE_ANALYSIS_TAB_OPTION, ANALYSIS_TABS)]
    return [html.H2(analysis.purpose), html.Div(analysis.fields(request), className="stack extra")]


@region(
    "analysis",
    "scenario",
    "choices",
    ACTIVE_ANALYSIS_TAB_OPTION.path,
    "view.orders",
    titled_by=("scenario.model", ACTIVE_ANALYSIS_TAB_OPTION.path),
)
def analysis_result_region(request: Request) -> list[Component]:
    """Render the charts and tables of the analysis whose tab is open. Raises InputError."""
    return ANALYSIS_TABS[request.choice(ACTIVE_ANALYSIS_TAB_OPTION, ANALYSIS_TABS)].result(request)


def layout() -> list[Component]:
    """Return the Analyse page's single card, which has a tab for each analysis."""
    titles = {name: analysis.title for name, analysis in ANALYSIS_TABS.items()}
    parts = [
        tabs(ACTIVE_ANALYSIS_TAB_OPTION, msg("Analysis"), titles),
        analysis_inputs_region.placeholder(),
        control_form_region.placeholder(),
        analysis_result_region.placeholder(),
    ]
    return [html.Section(parts, className="card")]
