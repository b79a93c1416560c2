"""The tables of a results section: equilibria, sensitivity, estimates, strategies and a sweep."""

import math
from collections.abc import Mapping, Sequence

from models.analysis.equilibria import Equilibrium
from models.analysis.sensitivity import SensitivityIndices, outcome_labels
from models.analysis.words import STABILITY_LABELS, stability_rule
from models.control.result import OptimalControl
from models.control.strategies import Strategy
from models.control.words import DOMINANCE_LABELS, STRATEGIES_NOTE, strategy_name
from models.core.declaration import TIME_UNIT_LABELS, Model
from models.core.domains import quantity_label
from models.core.orders import is_order, order_symbol
from models.fitting.draws import Estimate
from models.fitting.model_values import scenario_name
from models.fitting.record import estimate_label
from models.fitting.results import Fit
from models.language import join_sentences, msg
from models.paper.result_table import Cell, Column, ResultTable, Symbols
from models.runs.run import Run
from models.scenario import Scenario


def _symbol(model: Model, name: str) -> Symbols | None:
    """Return the symbol of a parameter, an order or a start, or None for any other quantity."""
    if is_order(model, name):
        return Symbols((order_symbol(model, name),))
    if (own := scenario_name(name)) in model.compartment:
        return Symbols((f"{own}(0)",))
    return Symbols((name,)) if name in model.parameter else None


def _name_columns(is_meaning_printed: bool = True) -> list[Column]:
    return [
        Column("name", "", is_shown=False),
        Column("meaning", msg("Parameter"), is_printed=is_meaning_printed),
        Column("symbol", msg("Symbol")),
    ]


def equilibria_table(scenario: Scenario, points: Sequence[Equilibrium]) -> ResultTable:
    """Return a row for each equilibrium, with its classes, its stability and its eigenvalues."""
    count = max(len(point.eigenvalues) for point in points)
    has_limit = any(point.stable_below_order for point in points)
    columns = [
        Column("equilibrium", msg("Equilibrium")),
        *(Column(own, Symbols((f"{own}*",))) for own in scenario.declaration.names),
        Column("stability", msg("Stability")),
        Column("stable_below_order", msg("Stable at orders below"), is_shown=has_limit),
        *(Column(f"eigenvalue_{k}", Symbols((f"lambda_{k}",))) for k in range(1, count + 1)),
        Column("residual", "", is_shown=False),
    ]
    rows = [
        [
            point.label,
            *point.state.tolist(),
            STABILITY_LABELS[point.verdict],
            point.stable_below_order,
            *map(complex, point.sorted_eigenvalues),
            *[None] * (count - len(point.eigenvalues)),
            float(point.residual),
        ]
        for point in points
    ]
    note = join_sentences(
        stability_rule(scenario, points),
        msg(
            "The eigenvalues are the Jacobian's, with time in {unit}, without those of sums that "
            "never change.",
            unit=TIME_UNIT_LABELS[scenario.declaration.time_unit or "days"],
        ),
        msg("A class with a dash can have any size.")
        if any(map(math.isnan, points[0].state))
        else "",
    )
    return ResultTable(
        "equilibria", msg("Equilibria and their eigenvalues"), columns, rows, note, True
    )


def sensitivity_table(scenario: Scenario, found: SensitivityIndices) -> ResultTable:
    """Return a row for each value that varied, with its range, PRCC, p-value and elasticity."""
    model, labels = scenario.declaration, outcome_labels(scenario)
    columns = [
        *_name_columns(is_meaning_printed=False),
        Column("low", msg("Lowest")),
        Column("high", msg("Highest")),
        Column("prcc", msg("PRCC"), decimals=3),
        Column("prcc_low", msg("95% from"), decimals=3),
        Column("prcc_high", msg("95% to"), decimals=3),
        Column("p_value", msg("p-value"), is_p_value=True),
        Column(
            "elasticity",
            msg("Elasticity of {label}", label=labels[found.elastic_number]),
            decimals=3,
        ),
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            quantity_label(model, each.name),
            _symbol(model, each.name) or quantity_label(model, each.name),
            *found.prcc.ranges[each.name],
            *(each.value, each.low, each.high),
            each.p_value,
            found.elasticities.get(each.name, 0.0)
            if found.elasticities and each.name not in model.names
            else None,
        ]
        for each in found.prcc.correlations
    ]
    note = msg(
        "Partial rank correlations (PRCC) from {samples:,} Latin hypercube samples with a result, "
        "by the default solver. One near +1 or −1 means a steady effect within these ranges, and "
        "they do not add up. An elasticity is the % change for a 1% rise, at the scenario's "
        "values.",
        samples=found.prcc.samples,
    )
    caption = msg("What moves {label}", label=labels[found.outcome])
    return ResultTable("sensitivity", caption, columns, rows, note)


def estimates_table(
    scenario: Scenario,
    estimates: Mapping[str, Estimate],
    classical: Mapping[str, Estimate] | None = None,
    verdict: str = "",
) -> ResultTable:
    """Return a row for each of a fit's values, with its 90% interval unless it was fixed.

    The `classical` estimates, with α = 1, stand beside them.
    """
    columns = [
        *_name_columns(),
        Column("estimate", msg("Estimated value")),
        Column("low", msg("90% from")),
        Column("high", msg("90% to")),
    ]
    if classical:
        columns += [
            Column("classical_estimate", msg("With α = 1")),
            Column("classical_low", msg("90% from")),
            Column("classical_high", msg("90% to")),
        ]

    def cells(own: Estimate) -> list[Cell]:
        value, low, high = map(float, own)
        return [value, *((low, high) if low < high else (None, None))]

    rows: list[list[Cell]] = [
        [
            name,
            estimate_label(scenario, name),
            _symbol(scenario.declaration, name),
            *cells(own),
            *(cells(classical[name]) if classical else ()),
        ]
        for name, own in estimates.items()
    ]
    note = msg("The intervals are from the profile likelihood. A value with none was held fixed.")
    caption = msg("Estimates and their intervals")
    return ResultTable("estimates", caption, columns, rows, join_sentences(note, verdict))


def fit_estimates_table(fit: Fit) -> ResultTable:
    """Return the estimates with α free or as it was held, and beside them those with α = 1."""
    classical = None if fit.best is fit.classical else fit.classical.estimates
    return estimates_table(fit.best.scenario, fit.best.estimates, classical, fit.memory_verdict)


def strategies_table(found: OptimalControl) -> ResultTable:
    """Return a row for no control, and then one for each strategy, by the cases that it averts."""
    columns = [
        Column("controls", msg("Strategy")),
        Column("objective", msg("Objective")),
        Column("cases", msg("Cases")),
        Column("averted", msg("Cases averted")),
        Column("cost", msg("Cost")),
        Column("icer", msg("ICER")),
        Column("verdict", msg("Verdict")),
    ]

    def verdict(each: Strategy) -> str:
        if each.compared_with is None:
            return DOMINANCE_LABELS.get(str(each.dominance), "")
        if not each.compared_with:
            return msg("against no control")
        return msg("against {strategy}", strategy=strategy_name(each.compared_with))

    ranked = sorted(found.strategies or [found.best], key=lambda each: each.averted)
    rows: list[list[Cell]] = [
        [Symbols(each.controls) if each.controls else strategy_name(()), *each[1:6], verdict(each)]
        for each in (found.no_control, *ranked)
    ]
    caption = msg("Strategies and their cost-effectiveness")
    return ResultTable("strategies", caption, columns, rows, STRATEGIES_NOTE)


def sweep_table(name: str, runs: Sequence[Run]) -> ResultTable:
    """Return a row for each run of a sweep, with R0, the peak and the cases."""
    label = quantity_label(runs[0].model, name)
    columns = [
        Column("value", label),
        Column("r0", "R0"),
        Column("r_start", msg("R at day 0")),
        Column("peak", msg("Peak of people ill")),
        Column("peak_day", msg("Peak day")),
        Column("cases", msg("Cases")),
    ]
    rows: list[list[Cell]] = [
        [
            run.scenario.value_of(name),
            *run.reproduction[:2],
            run.summary.peak,
            run.summary.to_json()["peak_day"],
            run.summary.cases,
        ]
        for run in runs
    ]
    return ResultTable("sweep", msg("Results at each value"), columns, rows)
