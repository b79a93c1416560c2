"""Results as tables and as images."""

from dashboard.explore.live import baseline_run
from dashboard.explore.overlay import overlay
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.basics import plain_text
from dashboard.fit.report_parts import count_rows, fit_rows, record_figure
from dashboard.plan.answer import afterthoughts, answer_of
from dashboard.plan.compare import comparison_figure, comparison_sheet, entries
from dashboard.sharing.exported import PAGE, exported
from dashboard.ui.registry import command
from dashboard.ui.transfers import download, file_name
from dashboard.ui.workspace import Json, Visit
from models.errors import InputError, unknown_name
from models.storage.tables import Rows, rows_as_csv, write_csv, write_workbook

# Each with its title, and the pages that offer it.
CHARTS = {
    "trajectories": ("Trajectories", "others"),
    "overlay": ("Orders α", "others"),
    "plan": ("Plan", "plan"),
    "comparison": ("Comparison", "plan"),
    "fit": ("Fitted curve", "fit"),
}


def _stem(visit: Visit) -> str:
    return visit.scenario.name or visit.scenario.model


@command
def export_csv(visit: Visit) -> Json:
    """Download the daily results, or on Fit the counts and the fit. Raises InputError."""
    counts, visit = visit.get(PAGE) == "fit", exported(visit, needs_fit=True)
    if counts and visit.fit:
        rows = count_rows(visit.fit, visit.observed)
        return download(f"{_stem(visit)} fit", "csv", rows_as_csv(rows))
    return download(_stem(visit), "csv", write_csv(visit.run()))


@command
def export_workbook(visit: Visit) -> Json:
    """Download the workbook, with every count for the whole population. Raises InputError."""
    visit = Visit({**exported(visit, needs_fit=True).workspace, "view": {}}, visit.runner)
    sheets: dict[str, Rows] = {}
    if len(compared := entries(visit)) > 1:
        sheets["Comparison"] = comparison_sheet(visit, compared)
    if visit.has_range and (answer := answer_of(visit)).effect:
        said = [answer.sentence, *answer.cautions, *afterthoughts(visit, answer), *answer.notes]
        sheets["Plan"] = [["The plan over its draws"], *([text] for text in said)]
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
    if chart == "plan":
        return answer_of(visit).figure
    return comparison_figure(visit, entries(visit))


@command
def export_image(visit: Visit, chart: str, format: str) -> Json:
    """Have the browser save one of CHARTS as "png" or "svg". Raises InputError."""
    if chart not in CHARTS or format not in ("png", "svg"):
        raise unknown_name("image", f"{chart}.{format}", [f"{name}.png" for name in CHARTS])
    visit = exported(visit, needs_fit=True)
    run, figure = visit.run(), _figure(visit, chart)
    about = f"{run.model.title} model, α = {run.scenario.alpha:g}; a scenario, not a forecast"
    if visit.has_range and CHARTS[chart][1] == "plan":
        about = f"{run.model.title} model, over {visit.draw_count} scenarios that fit the counts"
    title = f"{run.scenario.name}: {about}" if run.scenario.name else about
    figure["layout"]["title"] = {"text": plain_text(title), "x": 0.02, "font": {"size": 15}}
    name = file_name(f"{_stem(visit)} {chart}", format)
    return {"image": {"name": name, "format": format, "figure": figure}}
