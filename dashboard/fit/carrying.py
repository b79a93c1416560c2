"""A fit on its way into the workspace: to Explore, or straight to an export."""

from dashboard.explore.options import TAB
from dashboard.ui.registry import command
from dashboard.ui.workspace import Json, Observed, Option, Visit
from models import InputError, resolve
from models.fitting import Fit
from models.fitting.record import FitRecord
from models.planning.draws import DrawTable

_SHOWN = Option("session.shown", {})  # the order of the Fit page's main button


def use_fit_order(fit: Fit, source: str) -> Json:
    """The command that carries a fit to Explore."""
    table = DrawTable.of(fit.preferred.scenario, fit.draws)
    record, edges = FitRecord.of(fit, table), fit.series.edges
    known = [(k, count) for k, count in enumerate(fit.series.cases) if count is not None]
    observed = Observed(
        days=[(edges[k] + edges[k + 1] + 1) / 2 for k, _ in known],  # a day's cases plot at its end
        daily=[count / (edges[k + 1] - edges[k]) for k, count in known],
        reported_share=record.reported_share,
        background=record.background,
        source=source[:2000],
    )
    return {
        "name": "use_fit",
        "scenario": record.scenario,
        "observed": observed.to_json(),
        "fit": record.model_dump(),
        "draws": table.model_dump(),
    }


def _carried(visit: Visit, scenario: object, observed: object, fit: object, draws: object) -> Json:
    centre = resolve(scenario)
    changes = {
        "scenario": centre.to_json(),
        "observed": Observed.read(observed).to_json(),
        "fit": fit,
        "draws": draws,
        "from_outlook": None,
        "ranges": [],
    }
    if Visit(changes).draw_table:
        changes["format"] = max(visit.get(Option("format", 2)), 2)
    same_model = visit.get(Option("scenario.model")) == centre.model
    return changes if same_model else {**changes, "choices": {}}


@command
def use_fit(
    visit: Visit, scenario: Json, observed: Json, fit: Json | None = None, draws: Json | None = None
) -> Json:
    return {
        "set": _carried(visit, scenario, observed, fit, draws)
        | {TAB.path: "new_cases", "lesson": {}},
        "page": "explore",
        "earlier": "Before a fit became the scenario",
        "undo": "The fit is now the scenario. “What if we act?” adds an action.",
    }


def on_fit_page(visit: Visit) -> bool:
    return visit.get(Option("session.page", "")) == "fit"


def exported(visit: Visit, needs_fit: bool = False) -> Visit:
    """What Share, File and Export act on: on the Fit page, the fit that it shows."""
    if not on_fit_page(visit):
        return visit
    if shown := visit.get(_SHOWN):
        parts = (shown.get(key) for key in ("scenario", "observed", "fit", "draws"))
        alone = {"baseline": None, "saved": [], **_carried(visit, *parts)}
        return Visit(visit.workspace | alone, visit.runner)
    if needs_fit:
        raise InputError(
            "This page shows no fit to export; fit a model, or export the scenario from Explore."
        )
    return visit
