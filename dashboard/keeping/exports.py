"""Results as tables and as images."""

from dashboard.explore.live import baseline_run
from dashboard.explore.overlay import overlay
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.basics import plain_text
from dashboard.planning.compare import HEADER, comparison_figure, comparison_row, entries
from dashboard.ui.registry import command
from dashboard.ui.transfers import download, file_name
from dashboard.ui.workspace import Json, Visit
from models.errors import unknown_name
from models.storage.tables import write_csv, write_workbook

CHARTS = {"trajectories": "Trajectories", "overlay": "Orders α", "comparison": "Comparison"}


def _stem(visit: Visit) -> str:
    return visit.scenario.name or visit.scenario.model


@command
def export_csv(visit: Visit) -> Json:
    return download(_stem(visit), "csv", write_csv(visit.run()))


@command
def export_workbook(visit: Visit) -> Json:
    """Counts are whole-population ones on every sheet, whatever the page shows."""
    counted = Visit({**visit.workspace, "view": {}}, visit.runner)
    compared = entries(counted)
    baseline = compared[0].run if counted.baseline else None
    sheets = {
        "Comparison": [HEADER, *(comparison_row(counted, entry, baseline) for entry in compared)]
    }
    return download(
        _stem(visit), "xlsx", write_workbook(counted.run(), sheets if len(compared) > 1 else None)
    )


@command
def export_image(visit: Visit, chart: str, format: str) -> Json:
    if chart not in CHARTS or format not in ("png", "svg"):
        raise unknown_name("image", f"{chart}.{format}", [f"{name}.png" for name in CHARTS])
    run = visit.run()
    if chart == "trajectories":
        figure = trajectory_figure(visit, run, baseline_run(visit))
    else:
        figure = (
            overlay(visit, run)[0]
            if chart == "overlay"
            else comparison_figure(visit, entries(visit))
        )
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
