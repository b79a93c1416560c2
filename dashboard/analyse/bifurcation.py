"""The bifurcation diagram: people ill at each equilibrium, against a parameter or against R0."""

from itertools import groupby

import numpy as np
from dash.development.base_component import Component

from dashboard.analyse.common import (
    AnalysisTab,
    parameter_and_alpha_labels,
    seasonality_ignored_sentence,
)
from dashboard.figures.basics import (
    Json,
    axis,
    figure,
    line_trace,
    vertical_line,
    y_axis_spanning_curves,
)
from dashboard.figures.palette import BLUE, CATEGORICAL_COLOURS, ORANGE, TEXT_COLOUR
from dashboard.ui.options import Option
from dashboard.ui.request import Request
from dashboard.ui.widgets import chart, chart_legend, form_row, note, select, text_field
from models.analysis import bifurcation
from models.analysis.bifurcation import CONTACT_FACTOR_PARAMETER_NAME, EquilibriumBranch
from models.analysis.equilibria import scenario_equilibria
from models.analysis.sensitivity import elasticities
from models.analysis.words import STABILITY_LABELS
from models.core.rates import new_infection_expressions
from models.errors import InputError
from models.language import join_sentences, msg
from models.number_format import format_amount, format_reproduction_number, parse_number
from models.runs.reproduction import reproduction_number
from models.runs.schemes import FRACTIONAL_OPERATOR_LABELS

BIFURCATION_PARAMETER_OPTION = Option(
    "choices.bifurcation_parameter", CONTACT_FACTOR_PARAMETER_NAME
)
X_AXIS_QUANTITY_OPTION = Option("choices.bifurcation_across", "r0")
_RANGE_END_OPTIONS_BY_LABEL = {
    msg("From"): Option("choices.bifurcation_low", ""),
    msg("To"): Option("choices.bifurcation_high", ""),
}
_X_AXIS_DROPDOWN_CHOICES = {"r0": msg("The R0 that it gives"), "value": msg("Its value")}


def _bifurcation_parameter_labels(request: Request) -> dict[str, str]:
    """Return the labels of α and the parameters that can be varied, by name, default first.

    The default is a multiplier on the biting rates. If the model has no biting rates, it is the
    transmission parameter to which R0 has the highest elasticity.
    """
    items = parameter_and_alpha_labels(request)
    if request.model.actions.bites:
        return {CONTACT_FACTOR_PARAMETER_NAME: msg("Factor on contact")} | items
    infections = new_infection_expressions(request.model, request.preset.form).values()
    infecting = frozenset().union(*(rate.names for rate in infections)) - {"alpha"}
    slopes = {own: slope for own, slope in elasticities(request.preset).items() if own in infecting}
    return dict(sorted(items.items(), key=lambda item: -round(slopes.get(item[0], 0), 3)))


def _bifurcation_form_fields(request: Request) -> list[Component]:
    """Return the inputs for the bifurcation parameter, its range and what the x axis shows."""
    cleared = {end.path: "" for end in _RANGE_END_OPTIONS_BY_LABEL.values()}
    return [
        form_row(
            select(
                BIFURCATION_PARAMETER_OPTION,
                msg("Parameter"),
                _bifurcation_parameter_labels(request),
                "wide",
                also=cleared,
            ),
            *(
                text_field(end, label, placeholder=msg("auto"))
                for label, end in _RANGE_END_OPTIONS_BY_LABEL.items()
            ),
            select(X_AXIS_QUANTITY_OPTION, msg("Across"), _X_AXIS_DROPDOWN_CHOICES),
        )
    ]


def _parameter_range(request: Request, name: str) -> tuple[float, float]:
    """Return the (low, high) range over which to vary the named parameter.

    Each end is as typed or, if blank, from a default range around the epidemic threshold. Raises
    InputError if an end is not a number.
    """
    low, high = (
        parse_number(request.get(end), label) if request.get(end).strip() else usual
        for (label, end), usual in zip(
            _RANGE_END_OPTIONS_BY_LABEL.items(),
            bifurcation.parameter_range_around_r0_of_1(request.scenario, name),
            strict=True,
        )
    )
    return low, high


def _branch_traces(branches: list[EquilibriumBranch], is_by_r0: bool) -> list[Json]:
    """Return a Plotly line of people ill for each stretch of a branch with one stability.

    A line is solid if stable, dotted if borderline, and otherwise dashed. x is R0 if `is_by_r0`, or
    else the parameter's value. Of several lines with the same name, only the first appears in the
    legend.
    """
    endemic = dict.fromkeys(branch.label for branch in branches if branch.endemic)
    colours = dict(zip(endemic, (ORANGE, *CATEGORICAL_COLOURS[2:] * len(endemic)), strict=False))
    traces: list[Json] = []
    for branch in branches:
        x = branch.r0 if is_by_r0 else branch.values
        first = 0
        for verdict, points in groupby(branch.verdicts):
            last = first + len(list(points))
            stretch = slice(max(first - 1, 0), last)
            first = last
            name = f"{branch.label}, {STABILITY_LABELS[verdict]}"
            colour = colours.get(branch.label, BLUE)
            dash = {"stable": "solid", "borderline": "dot"}.get(verdict, "dash")
            at = {"x": x[stretch].tolist(), "y": branch.ill[stretch].tolist()}
            trace = line_trace(at, name, colour, dash, 3, cliponaxis=False)
            traces.append(trace | {"showlegend": all(t["name"] != trace["name"] for t in traces)})
    return traces


def _branches_to_plot(branches: list[EquilibriumBranch]) -> list[EquilibriumBranch]:
    """Return one disease-free branch of equilibria, followed by all the endemic branches.

    Disease-free branches would overlap at zero people ill, so only the one whose stability best
    agrees with R0 < 1 is kept.
    """
    disease_free = [branch for branch in branches if not branch.endemic]
    disease_free.sort(
        key=lambda each: ((np.array(each.verdicts) == "stable") == (each.r0 < 1)).sum()
    )
    return [*disease_free[-1:], *(branch for branch in branches if branch.endemic)]


def _current_equilibria_trace(request: Request, x: float) -> Json:
    """Return Plotly markers at `x` for the people ill at the current scenario's equilibria.

    The trace is empty if the equilibria cannot be computed.
    """
    ill = request.model.rows["ill"]
    try:
        counts = sorted(
            {float(np.nansum(p.state[ill])) for p in scenario_equilibria(request.scenario)}
        )
    except InputError:
        counts = []
    dots = {"mode": "markers", "marker": {"color": TEXT_COLOUR, "size": 9}, "cliponaxis": False}
    return {"x": [x] * len(counts), "y": counts, "name": msg("This scenario"), **dots}


def _describe_bifurcation(branches: list[EquilibriumBranch]) -> str:
    """Return a sentence that says what the branches show, such as a backward bifurcation."""
    if not (endemic := [branch for branch in branches if branch.endemic]):
        return msg(
            "Infection cannot stay at rest anywhere in this range. For that, births or waning "
            "immunity must renew the susceptible, and R0 must be high enough."
        )
    if fold := bifurcation.find_backward_bifurcation(branches):
        branch, k = fold
        return msg(
            "A backward bifurcation: infection can persist down to R0 = {r0}, with {ill} ill, so "
            "bringing R0 just below 1 does not end it.",
            r0=format_reproduction_number(branch.r0[k]),
            ill=format_amount(branch.ill[k]),
        )
    stable_r0s = [
        r0 for b in endemic for r0, v in zip(b.r0, b.verdicts, strict=True) if v == "stable"
    ]
    if (lowest := min(stable_r0s, default=1.0)) < 0.99:
        return msg(
            "An endemic equilibrium is stable down to R0 = {lowest}, so an R0 below 1 does not "
            "rule infection out.",
            lowest=format_reproduction_number(lowest),
        )
    if any(branch.fold_indices for branch in endemic):
        return msg("A branch folds back, so one value can have several endemic equilibria.")
    if any(b.meets_disease_free_state and abs(b.r0[b.ill.argmin()] - 1) < 0.02 for b in endemic):
        return msg(
            "A forward bifurcation: the endemic equilibrium grows from nothing as R0 passes 1."
        )
    return msg("No branch folds back in this range.")


def _render_bifurcation_diagram(request: Request) -> list[Component]:
    """Compute the equilibrium branches, and return the diagram with its explanation.

    Raises TooSlowError outside a background job. The x axis shows the parameter's value instead of
    R0 if R0 does not vary with the parameter throughout.
    """
    scenario = request.scenario
    items = _bifurcation_parameter_labels(request)
    name = request.choice(BIFURCATION_PARAMETER_OPTION, items)
    span = _parameter_range(request, name)
    request.require_background_job()
    branches = _branches_to_plot(
        bifurcation.equilibrium_branches(scenario, name, span, request.progress)
    )
    r0s = np.concatenate([branch.r0 for branch in branches])
    hints = []
    is_by_r0 = request.choice(X_AXIS_QUANTITY_OPTION, _X_AXIS_DROPDOWN_CHOICES) == "r0"
    # Where R0 does not change with the parameter, as when another strain sets it, a branch
    # plotted against R0 would shrink to a point.
    if is_by_r0 and not (np.isfinite(r0s).all() and (np.diff(branches[0].r0) != 0).mean() > 0.9):
        is_by_r0 = False
        hints.append(msg("R0 does not follow this parameter throughout, so its value is shown."))
    current_value = bifurcation.current_parameter_value(scenario, name)
    traces = _branch_traces(branches, is_by_r0)
    if span[0] <= current_value <= span[1]:
        traces.append(
            _current_equilibria_trace(
                request, reproduction_number(scenario) if is_by_r0 else current_value
            )
        )
        hints.append(msg("Dots mark this scenario."))
    label = items[name]
    ends = [r0s.min(), r0s.max()] if is_by_r0 else list(span)
    x = axis("R0" if is_by_r0 else label, range=[float(end) for end in ends], exponentformat="e")
    y = y_axis_spanning_curves(
        msg("People ill at equilibrium"), [branch.ill for branch in branches]
    )
    y["range"][0] = -0.03 * y["range"][1]
    marks = [vertical_line(1)] if is_by_r0 and ends[0] < 1 < ends[1] else []
    drawn = figure(traces, x, y, showlegend=False, hovermode="closest", shapes=marks)
    hint = join_sentences(
        msg(
            "{label} runs from {low:g} to {high:g}. Solid where stable under {operator} at α = "
            "{alpha:g}, and dashed where not.",
            label=label,
            low=span[0],
            high=span[1],
            operator=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
            alpha=scenario.alpha,
        ),
        msg("The classes that have an order of their own keep it.")
        if scenario.class_orders
        else "",
        *hints,
        msg("Interventions are left out."),
        seasonality_ignored_sentence(request),
    )
    return [
        note(_describe_bifurcation(branches), "answer"),
        chart_legend(drawn),
        chart(drawn, msg("Bifurcation diagram")),
        note(hint),
    ]


BIFURCATION_ANALYSIS = AnalysisTab(
    msg("Bifurcation"),
    msg("How the equilibria move, appear and vanish along a parameter."),
    _bifurcation_form_fields,
    _render_bifurcation_diagram,
)
