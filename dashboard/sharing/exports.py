"""Results as tables, as charts and as LaTeX."""

from dashboard.figures.basics import plain_text
from dashboard.figures.chart_data import chart_rows
from dashboard.figures.print_figure import as_pdf
from dashboard.fit.report_parts import count_rows, fit_rows
from dashboard.outlook.export import outlook_title
from dashboard.plan.answer import afterthoughts, answer_of
from dashboard.plan.compare import comparison_sheet, entries
from dashboard.sharing.exported import PAGE, exported
from dashboard.ui.registry import command
from dashboard.ui.transfers import download, file_name
from dashboard.ui.workspace import Json, Visit
from models.errors import InputError, unknown_name
from models.language import msg
from models.storage.latex import write_latex
from models.storage.tables import (
    Rows,
    daily_rows,
    rows_for_spreadsheet,
    write_workbook,
)

_MOST_TRACES, _MOST_POINTS = 400, 600_000


def _stem(visit: Visit) -> str:
    return visit.scenario.name or visit.scenario.model


@command
def export_csv(visit: Visit) -> Json:
    """Download the daily results, or on Fit the counts and the fit. Raises InputError."""
    counts, visit = visit.get(PAGE) == "fit", exported(visit, needs_fit=True)
    if counts and visit.fit:
        rows = count_rows(visit.fit, visit.observed)
        return download(f"{_stem(visit)} {msg('fit')}", "csv", rows_for_spreadsheet(rows))
    return download(_stem(visit), "csv", rows_for_spreadsheet(daily_rows(visit.run())))


@command
def export_workbook(visit: Visit) -> Json:
    """Download the workbook, with every count for the whole population. Raises InputError."""
    visit = Visit({**exported(visit, needs_fit=True).workspace, "view": {}}, visit.runner)
    sheets: dict[str, Rows] = {}
    if len(compared := entries(visit)) > 1:
        sheets[msg("Comparison")] = comparison_sheet(visit, compared)
    if visit.has_range and (answer := answer_of(visit)).effect:
        said = [answer.sentence, *answer.cautions, *afterthoughts(visit, answer), *answer.notes]
        sheets[msg("Plan")] = [[msg("The plan over its draws")], *([text] for text in said)]
    if fit := visit.fit:
        sheets |= {
            msg("Fit"): fit_rows(fit, visit.observed),
            msg("Counts"): count_rows(fit, visit.observed),
        }
    fitted = fit.still_fitted(visit.scenario) if fit else ()
    return download(_stem(visit), "xlsx", write_workbook(visit.run(), sheets, fitted))


@command
def export_latex(visit: Visit) -> Json:
    """Download the equations and the table of values. Raises InputError."""
    visit = exported(visit, needs_fit=True)
    fitted = visit.fit.still_fitted(visit.scenario) if visit.fit else ()
    return download(_stem(visit), "tex", write_latex(visit.scenario, fitted))


def _title(visit: Visit, label: str) -> str:
    """Return what a picture must say to stand alone."""
    if visit.get(PAGE) == "outlook":
        return outlook_title(visit)
    if visit.get(PAGE) not in ("explore", "analyse", "plan"):
        return label
    visit = exported(visit)
    scenario, model = visit.scenario, visit.model.title
    about = msg(
        "{model} model, α = {alpha:g}; a scenario, not a forecast",
        model=model,
        alpha=scenario.alpha,
    )
    if visit.has_range and visit.get(PAGE) == "plan":
        about = msg(
            "{model} model, over {draw_count} scenarios that fit the counts",
            model=model,
            draw_count=visit.draw_count,
        )
    return f"{scenario.name}: {about}" if scenario.name else about


def _file_of(figure: Json, format: str) -> bytes:
    """Return the chart as a file. It is the browser's own copy, and may be anything."""
    try:
        sizes = [len(trace.get("y", ())) for trace in figure["data"]]
        if len(sizes) > _MOST_TRACES or sum(sizes) > _MOST_POINTS:
            raise InputError(msg("This chart has too many curves to export; show fewer."))
        return as_pdf(figure) if format == "pdf" else rows_for_spreadsheet(chart_rows(figure))
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            msg("This chart has nothing that can be exported; draw it again.")
        ) from None


@command
def export_chart(visit: Visit, figure: Json, label: str, format: str) -> Json:
    """Save a chart that the page shows: as "pdf" or "csv", or by the browser as "png" or "svg"."""
    if format in ("pdf", "csv"):
        return download(str(label), format, _file_of(figure, format))
    if format not in ("png", "svg"):
        raise unknown_name("format", format, ("pdf", "csv", "png", "svg"))
    title = plain_text(_title(visit, str(label)))
    return {"image": {"name": file_name(str(label), format), "format": format, "title": title}}
