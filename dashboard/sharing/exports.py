"""The commands that download results as CSV, XLSX, JSON or LaTeX, and charts as files."""

from dashboard.figures.basics import escape_for_plotly
from dashboard.figures.chart_data import figure_as_table_rows
from dashboard.figures.print_figure import figure_as_pdf
from dashboard.fit.report_parts import fit_worksheet_rows, observed_and_fitted_rows
from dashboard.outlook.export import outlook_chart_title
from dashboard.plan.answer import compute_plan_result, postponement_and_range_narrowing_notes
from dashboard.plan.compare import comparison_worksheet_rows, plans_to_compare
from dashboard.plan.outcome_words import tiles_as_sentences
from dashboard.plan.plan_request import PlanRequest
from dashboard.plan.sentences import fitted_counts_label
from dashboard.sharing.exported import CURRENT_PAGE_OPTION, request_for_export
from dashboard.sharing.results_section import results_section_zip
from dashboard.ui.registry import command
from dashboard.ui.request import Request
from dashboard.ui.transfers import download_reply, safe_file_name
from models.core.declaration import Model
from models.errors import InputError, unknown_name_error
from models.language import msg
from models.paper.documents import scenario_as_latex_document
from models.storage.files import scenario_as_json_bytes
from models.storage.tables import (
    TableRows,
    daily_result_rows,
    rows_as_excel_csv,
    run_as_workbook,
)
from models.workspace.parts import JsonObject

_MAX_EXPORTED_TRACES = 400
_MAX_EXPORTED_POINTS = 600_000


def _export_file_stem(request: Request) -> str:
    return request.scenario.name or request.scenario.model


@command
def export_csv(request: Request) -> JsonObject:
    """Download the daily results as CSV, or on the Fit page the observed and fitted counts.

    Raises InputError if the page has nothing to export.
    """
    is_fit_page = request.get(CURRENT_PAGE_OPTION) == "fit"
    request = request_for_export(request, needs_fit=True)
    if is_fit_page and request.fit:
        rows = observed_and_fitted_rows(request.fit, request.observed)
        return download_reply(
            f"{_export_file_stem(request)} {msg('fit')}", "csv", rows_as_excel_csv(rows)
        )
    return download_reply(
        _export_file_stem(request), "csv", rows_as_excel_csv(daily_result_rows(request.run()))
    )


@command
def export_workbook(request: Request) -> JsonObject:
    """Download the scenario's results, with any plan comparison and fit, as an XLSX workbook.

    Counts are for the whole population, even if the page shows them per 100,000. Raises InputError.
    """
    request = PlanRequest.copy_of(request_for_export(request, needs_fit=True), view={})
    sheets: dict[str, TableRows] = {}
    if len(compared := plans_to_compare(request)) > 1:
        sheets[msg("Comparison")] = comparison_worksheet_rows(request, compared)
    if request.is_fitted and (answer := compute_plan_result(request)).effect:
        plan_sentences = [
            answer.sentence,
            *tiles_as_sentences(answer.tiles),
            *answer.cautions,
            *postponement_and_range_narrowing_notes(request, answer),
            *answer.notes,
        ]
        sheets[msg("Plan")] = [
            [msg("The plan over its draws")],
            *([text] for text in plan_sentences),
        ]
    if fit := request.fit:
        sheets |= {
            msg("Fit"): fit_worksheet_rows(fit, request.observed),
            msg("Counts"): observed_and_fitted_rows(fit, request.observed),
        }
    fitted = fit.unchanged_fitted_names(request.scenario) if fit else ()
    return download_reply(
        _export_file_stem(request), "xlsx", run_as_workbook(request.run(), sheets, fitted)
    )


@command
def export_scenario(request: Request) -> JsonObject:
    """Download the page's scenario as JSON, without the rest of the work. Raises InputError."""
    request = request_for_export(request)
    return download_reply(
        _export_file_stem(request), "json", scenario_as_json_bytes(request.scenario)
    )


@command
def export_latex(request: Request) -> JsonObject:
    """Download the model's equations, values and R0 in symbols as LaTeX. Raises InputError."""
    request = request_for_export(request, needs_fit=True)
    request.require_background_job()
    fitted = request.fit.unchanged_fitted_names(request.scenario) if request.fit else ()
    return download_reply(
        _export_file_stem(request),
        "tex",
        scenario_as_latex_document(request.scenario, fitted, request.progress),
    )


@command
def export_results_section(request: Request) -> JsonObject:
    """Download a paper's results section, as LaTeX with its figures. Raises InputError."""
    request = request_for_export(request, needs_fit=True)
    request.require_background_job()
    name = f"{_export_file_stem(request)} {msg('results')}"
    return download_reply(name, "zip", results_section_zip(request))


def _exported_image_title(request: Request, label: str) -> str:
    """Return the title for an exported chart image, so that it makes sense outside the page.

    It names the place and period on the Outlook page, and the scenario and model on Explore,
    Analyse and Plan. On other pages it is `label`. Raises InputError if the page has nothing to
    export.
    """
    if request.get(CURRENT_PAGE_OPTION) == "outlook":
        return outlook_chart_title(request)
    if request.get(CURRENT_PAGE_OPTION) not in ("explore", "analyse", "plan"):
        return label
    request = request_for_export(request)
    scenario = request.scenario
    model = request.model.title
    about = msg(
        "{model} model, α = {alpha:g}; a scenario, not a forecast",
        model=model,
        alpha=scenario.alpha,
    )
    if scenario.class_orders:
        about = msg("{model} model, with several orders; a scenario, not a forecast", model=model)
    if request.is_fitted and request.get(CURRENT_PAGE_OPTION) == "plan":
        about = fitted_counts_label(request.fit) if request.fit else msg("Dengue plan")
    return f"{scenario.name}: {about}" if scenario.name else about


def _chart_as_pdf_or_csv(figure: JsonObject, format: str, model: Model | None) -> bytes:
    """Return a Plotly figure as the bytes of a PDF or CSV file.

    The figure comes from the browser, so it may be malformed or too large. That raises InputError.
    """
    try:
        sizes = [len(trace.get("y", ())) for trace in figure["data"]]
        if len(sizes) > _MAX_EXPORTED_TRACES or sum(sizes) > _MAX_EXPORTED_POINTS:
            raise InputError(msg("This chart has too many curves to export; show fewer."))
        return (
            figure_as_pdf(figure, model)
            if format == "pdf"
            else rows_as_excel_csv(figure_as_table_rows(figure))
        )
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            msg("This chart has nothing that can be exported; draw it again.")
        ) from None


def _model_if_valid(request: Request) -> Model | None:
    """Return the page's model, or None if it is at fault, as a chart can be exported even then."""
    try:
        return request.model
    except InputError:
        return None


@command
def export_chart(request: Request, figure: JsonObject, label: str, format: str) -> JsonObject:
    """Download a chart. The server makes a "pdf" or "csv", and the browser a "png" or "svg"."""
    if format in ("pdf", "csv"):
        content = _chart_as_pdf_or_csv(figure, format, _model_if_valid(request))
        return download_reply(str(label), format, content)
    if format not in ("png", "svg"):
        raise unknown_name_error("format", format, ("pdf", "csv", "png", "svg"))
    title = escape_for_plotly(_exported_image_title(request, str(label)))
    return {"image": {"name": safe_file_name(str(label), format), "format": format, "title": title}}
