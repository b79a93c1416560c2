"""The Plotly charts for the results of the public functions, and the results section with its own.

Each function imports the dashboard's chart code when it is called, as Dash is slow to import.
"""

from typing import Any

from models.analysis.equilibria import Equilibrium
from models.analysis.sensitivity import SensitivityIndices
from models.cases import CaseSeries
from models.control.result import OptimalControl
from models.fitting import Fit
from models.fitting.stored import StoredFit
from models.outlook import Outlook
from models.outlook.overview import Overview
from models.planning.plan import Plan
from models.runs.run import Run
from models.scenario import Scenario


def simulation_chart(run: Run) -> dict[str, Any]:
    """Return the chart of a simulation's trajectories, as the Explore page shows it by default."""
    from dashboard.explore.trajectories import trajectory_figure
    from dashboard.ui.request import Request

    return trajectory_figure(Request({}), run, None)


def case_series_chart(series: CaseSeries) -> dict[str, Any]:
    """Return a bar chart of the reported cases in each period."""
    from dashboard.cases.series import case_counts_figure

    return case_counts_figure(series)


def fit_chart(fit: Fit) -> dict[str, Any]:
    """Return the chart of the observed counts with the fitted curve and its 90% band."""
    from dashboard.fit.figures import fit_figure

    return fit_figure(fit)


def outlook_chart(outlook: Outlook) -> dict[str, Any]:
    """Return the chart of the counts with the endemic channel, the nowcast and the forecast."""
    from dashboard.outlook.figures import outlook_figure

    return outlook_figure(outlook.situation, outlook.quantiles)


def plan_chart(plan: Plan) -> dict[str, Any]:
    """Return the chart of the reported cases, without and with the plan's actions."""
    from dashboard.plan.answer import compute_plan_result
    from dashboard.plan.plan_request import request_for_plan

    return compute_plan_result(request_for_plan(plan)).figure


def worst_places_chart(overview: Overview) -> dict[str, Any]:
    """Return the chart of the last half year in the six worst places."""
    from dashboard.outlook.figures import worst_places_figure

    return worst_places_figure(overview)


def eigenvalue_chart(scenario: Scenario, point: Equilibrium) -> dict[str, Any]:
    """Return the chart of an equilibrium's eigenvalues, with the unstable region."""
    from dashboard.analyse.equilibria import eigenvalue_figure

    return eigenvalue_figure(scenario, point)


def sensitivity_chart(scenario: Scenario, found: SensitivityIndices) -> dict[str, Any]:
    """Return the bar chart of the strongest partial rank correlations."""
    from dashboard.analyse.sensitivity import prcc_figure

    return prcc_figure(scenario.declaration, found)


def sweep_chart(scenario: Scenario, name: str, runs: list[Run]) -> dict[str, Any]:
    """Return the chart of the people ill at each value of a sweep."""
    from dashboard.analyse.sweep import sweep_figure

    return sweep_figure(scenario, name, runs, "ill")


def controls_chart(found: OptimalControl) -> dict[str, Any]:
    """Return the chart of the best controls over time."""
    from dashboard.figures.control_figures import controls_figure

    return controls_figure(found.run.scenario, found.problem.ranges)


def results_section(
    scenario: Scenario, fit: StoredFit | None = None, choices: dict[str, Any] | None = None
) -> bytes:
    """Return the ZIP of a results section. `choices` holds the settings of the Analyse page."""
    from dashboard.sharing.results_section import results_section_zip
    from dashboard.ui.page_state import PageState
    from dashboard.ui.request import Request

    state = PageState().replace(scenario=scenario.to_json(), fit=fit, choices=choices or {})
    return results_section_zip(Request(state))
