"""Results as tables and as images."""

from dashboard.explore.live import baseline_run
from dashboard.explore.overlay import overlay
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.basics import plain_text
from dashboard.fit.carrying import exported, on_fit_page
from dashboard.fit.summary import count_rows, fit_rows, record_figure
from dashboard.planning.compare import comparison_figure, comparison_sheet, entries
from dashboard.planning.plan import plan_of
from dashboard.ui.registry import command
from dashboard.ui.transfers import download, file_name
from dashboard.ui.workspace import Json, Visit
from models.errors import InputError, unknown_name
from models.storage.tables import Rows, rows_as_csv, write_csv, write_workbook

CHARTS = {"trajectories": "Trajectories", "overlay": "Orders α", "comparison": "Comparison"}


def _stem(visit: Visit) -> str:
    return visit.scenario.name or visit.scenario.model


@command
def export_csv(visit: Visit) -> Json:
    counts, visit = on_fit_page(visit), exported(visit, needs_fit=True)
    if counts and visit.fit:
        return download(
            f"{_stem(visit)} fit", "csv", rows_as_csv(count_rows(visit.fit, visit.observed))
        )
    return download(_stem(visit), "csv", write_csv(visit.run()))


@command
def export_workbook(visit: Visit) -> Json:
    """Counts are whole-population ones on every sheet, whatever the page shows."""
    visit = Visit({**exported(visit, needs_fit=True).workspace, "view": {}}, visit.runner)
    sheets: dict[str, Rows] = {}
    if len(compared := entries(visit)) > 1:
        sheets["Comparison"] = comparison_sheet(visit, compared)
    if visit.has_range:
        plan = plan_of(visit)
        said = [plan.answer, plan.size, *plan.cautions, *plan.notes]
        sheets["Plan"] = [["The scenario over its draws"], *([text] for text in said if text)]
    if fit := visit.fit:
        sheets |= {"Fit": fit_rows(fit, visit.observed), "Counts": count_rows(fit, visit.observed)}
    fitted = fit.still_fitted(visit.scenario) if fit else ()
    return download(_stem(visit), "xlsx", write_workbook(visit.run(), sheets, fitted))


def _figure(visit: Visit, chart: str) -> Json:
    if chart == "fit":
        if visit.fit is None:
            raise InputError("This scenario comes from no fit, so it has no fitted curve.")
        return record_figure(visit.fit, visit.observed)
    if chart == "trajectories":
        return trajectory_figure(visit, visit.run(), baseline_run(visit))
    if chart == "overlay":
        return overlay(visit, visit.run())[0]
    return comparison_figure(visit, entries(visit))


@command
def export_image(visit: Visit, chart: str, format: str) -> Json:
    if chart not in (*CHARTS, "fit") or format not in ("png", "svg"):
        raise unknown_name("image", f"{chart}.{format}", [f"{name}.png" for name in CHARTS])
    visit = exported(visit, needs_fit=True)
    run, figure = visit.run(), _figure(visit, chart)
    about = f"{run.model.title} model, α = {run.scenario.alpha:g}; a scenario, not a forecast"
    title = f"{run.scenario.name}: {about}" if run.scenario.name else about
    figure["layout"]["title"] = {"text": plain_text(title), "x": 0.02, "font": {"size": 15}}
    return {
        "image": {
            "name": file_name(f"{_stem(visit)} {chart}", format),
            "format": format,
            "figure": figure,
        }
    }
