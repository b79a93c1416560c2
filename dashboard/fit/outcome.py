"""One fit, or the ranking of all five, as the page shows them."""

import math
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.controls import replacing_scenario
from dashboard.explore.options import TAB
from dashboard.figures.basics import Json, axis, band, figure, level_line, line
from dashboard.figures.palette import ABOVE, BELOW, CATEGORIES, INK, MUTED
from dashboard.fit.reading import period_axis, period_points, read_series
from dashboard.fit.settings import MODEL, plan_of
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import (
    button,
    cautions,
    chart,
    command_markup,
    markup,
    note,
    panels,
    table,
)
from dashboard.ui.workspace import Observed, Option, Visit
from models import MODELS, resolve
from models.core.domains import label_of
from models.fitting import Fit, fit_model, rank_models
from models.fitting.results import Candidate
from models.fitting.unknowns import LABELS
from models.wording import amount, near_one, percent


def _counts_figure(fit: Fit, curves: list[Json]) -> Json:
    series, layout = fit.series, dict[str, Any]()
    reported = {
        **period_points(series, series.cases),
        "mode": "markers",
        "name": "Reported",
        "marker": {"color": INK, "size": 6},
    }
    if fit.held_back:
        start = series.starts[-fit.held_back.periods].isoformat()
        shade = {
            "fillcolor": "rgba(128,128,128,0.16)",
            "line": {"width": 0},
            "label": {"text": "Held back", "textposition": "top center"},
        }
        layout["shapes"] = [
            {
                "type": "rect",
                "x0": start,
                "x1": series.starts[-1].isoformat(),
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                **shade,
            }
        ]
    return figure(
        [*curves, reported],
        period_axis(series),
        axis(f"Cases a {series.period}", rangemode="tozero", hoverformat=",.0f"),
        **layout,
    )


def _order_figure(fit: Fit) -> Json:
    """Filled where that α fits about as well as the best: within 2 of its log likelihood."""
    points = [point for point in fit.by_order if math.isfinite(point.r0)]
    marker = {
        "size": 10,
        "color": BELOW,
        "symbol": ["circle" if point.loss < 2 else "circle-open" for point in points],
    }
    coordinates = {"x": [point.alpha for point in points], "y": [point.r0 for point in points]}
    trace = line(coordinates, "R0", BELOW, width=1.5, marker=marker) | {"mode": "lines+markers"}
    return figure(
        [trace],
        axis("Order α", hoverformat=".3f"),
        axis("R0", rangemode="tozero", hoverformat=".2f"),
        showlegend=False,
        shapes=[level_line(1)],
    )


def _use(fit: Fit, candidate: Candidate) -> Json:
    series, edges = fit.series, fit.series.edges
    known = [
        (edges[k], edges[k + 1], count) for k, count in enumerate(series.cases) if count is not None
    ]
    observed = {
        "days": [
            (start + end + 1) / 2 for start, end, _ in known
        ],  # a day's cases are plotted at its end
        "daily": [count / (end - start) for start, end, count in known],
        **{name: candidate.estimates[name].value for name in ("reported_share", "background")},
    }
    return {"name": "use_fit", "scenario": candidate.scenario.to_json(), "observed": observed}


def _estimate_text(candidate: Candidate, name: str) -> str:
    write = {"reported_share": percent, "alpha": "{:.3f}".format}.get(name, amount)
    value, low, high = map(write, candidate.estimates[name])
    return (
        f"{value}, fixed"
        if candidate.estimates[name].low == candidate.estimates[name].high
        else f"{value} ({low} to {high})"
    )


def _estimates(fit: Fit) -> Markup:
    both, model = (fit.best, fit.classical), fit.best.scenario.declaration
    rows = [
        [LABELS.get(name) or label_of(model, name), *(_estimate_text(c, name) for c in both)]
        for name in fit.best.estimates
    ]
    rows += [
        ["R0", *(near_one(c.r0) for c in both)],
        ["R² on the counts", *(f"{c.r_squared:.3f}" for c in both)],
        ["AICc (lower is better)", *(f"{c.aicc:.1f}" for c in both)],
    ]
    return table(["Estimate (90% interval)", "With memory", "Ordinary model, α = 1"], rows)


def _held_back_sentence(fit: Fit) -> str:
    if (held := fit.held_back) is None:
        return ""
    side = "better" if held.model_error < held.last_count_error else "no better"
    return (
        f"On the {held.periods} {fit.series.period}s held back, the model is off by "
        f"{amount(held.model_error)} cases on average, and repeating the last count by "
        f"{amount(held.last_count_error)}: the model does {side}."
    )


def _one_fit(fit: Fit) -> list[Component | None]:
    series, best, classical = fit.series, fit.best, fit.classical
    curves = [
        *band(
            period_points(series, fit.band[0]),
            period_points(series, fit.band[1]),
            "90% of counts",
            ABOVE,
            0.16,
        ),
        line(period_points(series, classical.fitted), "α = 1", MUTED, "dash", 2),
        line(period_points(series, best.fitted), f"Fitted, α = {best.scenario.alpha:.3g}", ABOVE),
    ]
    bars = {
        "type": "bar",
        **period_points(series, fit.residuals),
        "name": "Residual",
        "marker": {"color": MUTED},
    }
    residuals = figure(
        [bars],
        period_axis(series),
        axis("Deviance residual", hoverformat=".2f"),
        showlegend=False,
        shapes=[level_line(2), level_line(-2)],
    )
    moves = (
        f"R0 is {near_one(classical.r0)} at α = 1 and {near_one(best.r0)} at α = "
        f"{best.scenario.alpha:.3g}. " * (best.scenario.alpha < 1)
    )
    hint = (
        f"{moves}Each dot is a new fit with α held there, filled if it fits about as well as the "
        "best, so quote R0 only with its α. The band shows the scatter of counts around the "
        "fitted curve, not the doubt about the curve."
    )
    buttons = [
        button("Use this fit", "primary", command=_use(fit, best)),
        button("Use the α = 1 fit", command=_use(fit, classical)),
    ]
    return [
        note(fit.verdict, "answer"),
        note(_held_back_sentence(fit), "answer"),
        html.Div(
            [
                chart(_counts_figure(fit, curves), "The fitted curve"),
                html.Div(
                    [markup(_estimates(fit)), html.Div(buttons, className="buttons")],
                    className="stack",
                ),
            ],
            className="halves",
        ),
        cautions(fit.warnings),
        panels(
            [
                chart(
                    residuals, "Residuals, which should scatter within ± 2", "small", titled=True
                ),
                chart(_order_figure(fit), "How R0 moves with α", "small", titled=True),
            ]
        ),
        note(hint),
    ]


def _ranking(fits: list[Fit]) -> list[Component]:
    chosen = [fit.preferred for fit in fits]
    rows, curves = [], []
    for fit, candidate, colour in zip(fits, chosen, CATEGORIES * 2, strict=False):
        title = candidate.scenario.declaration.title
        curves.append(line(period_points(fit.series, candidate.fitted), title, colour, width=2))
        figures = [
            f"{candidate.aicc - chosen[0].aicc:.1f}",
            f"{candidate.r_squared:.3f}",
            f"{candidate.scenario.alpha:.3f}",
            near_one(candidate.r0),
        ]
        held = (
            [
                f"{amount(fit.held_back.model_error)} against "
                f"{amount(fit.held_back.last_count_error)}"
            ]
            if fit.held_back
            else []
        )
        share = percent(candidate.estimates["reported_share"].value)
        rows.append(
            [
                title,
                *figures,
                share,
                "yes" if fit.memory_helps else "no",
                *held,
                command_markup("Use this fit", title, _use(fit, candidate)),
            ]
        )
    held = ["Error held back, against the last count"] if fits[0].held_back else []
    header = [
        "Model",
        "AICc above the best",
        "R²",
        "α",
        "R0",
        "Share reported",
        "Memory helps",
        *held,
        Markup('<span class="unseen">Actions</span>'),
    ]
    numbers = np.array([candidate.r0 for candidate in chosen])
    words = (
        f"The {chosen[0].scenario.declaration.title} model fits best, and any within 2 of its "
        f"AICc fits as well. Their R0 runs from {near_one(numbers.min())} to "
        f"{near_one(numbers.max())}: a good fit does not show that a model is right."
    )
    hint = (
        "Each row has α = 1 unless memory lowers that model's AICc by more than 2. Fit one model "
        "to see its intervals and warnings."
    )
    return [
        note(words, "answer"),
        markup(table(header, rows)),
        note(hint),
        chart(_counts_figure(fits[0], curves), "All five fitted curves"),
    ]


@region("fit", "session.fit", reads=("upload",), pausable=False)
def fit_outcome(visit: Visit) -> list[Any]:
    asked = visit.get(Option("session.fit", ""))
    if not asked:
        return [note("A fit takes a few seconds. Changing the data or the settings clears it.")]
    plan = plan_of(visit)
    visit.require_job()
    if asked == "all":
        return _ranking(rank_models(read_series(visit), plan, visit.progress))
    return _one_fit(
        fit_model(read_series(visit), visit.choice(MODEL, MODELS), plan, visit.progress)
    )


@command
def use_fit(visit: Visit, scenario: Json, observed: Json) -> Json:
    changes = {
        **replacing_scenario(visit, resolve(scenario)),
        "observed": Observed.read(observed).model_dump(),
        TAB.path: "new_cases",
    }
    return {
        "set": changes,
        "page": "explore",
        "undo": "The fit is now the scenario. Pin it, then add interventions.",
    }
