"""The five models on the same counts."""

from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.cases.series import period_points
from dashboard.figures.basics import line
from dashboard.figures.palette import CATEGORIES
from dashboard.fit.figures import counts_figure
from dashboard.fit.handover import use_fit_order
from dashboard.ui.widgets import chart, command_markup, markup, note, table
from dashboard.ui.workspace import Visit
from models.fitting import Fit
from models.fitting.diagnostics import PEAK_UNSEEN
from models.number_format import amount, near_one, percent

_CAUSES = {
    "season": "the season",
    "immunity": "immunity",
    "unclear": "cannot tell",
    "peak_unseen": "peak not seen",
}


def _cells(visit: Visit, fit: Fit, leader: Fit) -> dict[str, str]:
    chosen, title = fit.preferred, fit.preferred.scenario.declaration.title
    cells = {
        "Model": title,
        "AICc above the best": f"{chosen.aicc - leader.preferred.aicc:.1f}",
        "R²": f"{chosen.r_squared:.3f}",
        "α": f"{chosen.scenario.alpha:.3f}",
        "R0": near_one(chosen.r0),
        "Share reported": percent(chosen.estimates["reported_share"].value),
        "People ill": percent(fit.ending.share_ill.value),
        "Ended by": _CAUSES[fit.ending.cause],
        "Fit to plan from": "no" if fit.faults else "yes",
        "Memory helps": "not tested" if fit.priors.knots else "yes" if fit.memory_helps else "no",
    }
    if held := fit.held_back:
        errors = f"{amount(held.model_error)} against {amount(held.last_count_error)}"
        cells["Error held back, against the last count"] = errors
    kind = "exported" if fit is leader else ""
    use = command_markup("Use this fit", title, use_fit_order(visit, fit), kind)
    return cells | {Markup('<span class="unseen">Actions</span>'): use}


def ranking(visit: Visit, fits: list[Fit]) -> list[Component]:
    """Return the answer, the table and the chart that compare these fits, which come best first."""
    leader, rows = fits[0], [_cells(visit, fit, fits[0]) for fit in fits]
    curves = [
        line(period_points(fit.series, fit.preferred.fitted), row["Model"], colour, width=2)
        for fit, row, colour in zip(fits, rows, CATEGORIES * 2, strict=False)
    ]
    numbers = [fit.preferred.r0 for fit in fits]
    words = (
        f"The {rows[0]['Model']} model fits best, and any within 2 of its AICc fits as well. "
        f"Their R0 runs from {near_one(min(numbers))} to {near_one(max(numbers))}: a good fit "
        "does not show that a model is right."
    )
    hint = (
        "Each row has α = 1 unless memory wins or you fixed α. Fit one model to see its intervals "
        "and warnings. Export takes the first row."
    )
    unseen = [PEAK_UNSEEN] if leader.ending.cause == "peak_unseen" else []
    drawn = counts_figure(leader.series, leader.options.held_back, curves)
    return [
        *(note(text, "caution lead") for text in unseen),
        note(words, "answer"),
        markup(table(list(rows[0]), [list(row.values()) for row in rows], "stacks")),
        note(hint),
        chart(drawn, "All five fitted curves"),
    ]
