"""The public `equilibria`, `sensitivity`, `sweep` and `optimise` functions."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dashboard.library import charts
from dashboard.library.keywords import as_list, parse_optional_choice, parse_whole_number
from dashboard.library.result import Result
from dashboard.library.simulation import (
    ScenarioArgument,
    saved_fit_and_choices,
    scenario_of_arguments,
)
from models.analysis import sensitivity as analysis
from models.analysis.balance import EquilibriumEquations
from models.analysis.equilibria import Equilibrium, labelled_equilibria
from models.analysis.quantities import checked_quantity_name
from models.analysis.sweep import default_sweep_values, run_parameter_sweep
from models.analysis.words import SEARCH_CUT_SHORT_WARNING
from models.control.result import OptimalControl, optimal_control
from models.core.declaration import Model
from models.errors import InputError, quote_value
from models.language import msg
from models.paper import tables
from models.paper.result_table import ResultTable
from models.runs.reproduction import reproduction_number
from models.runs.run import finite_or_none
from models.scenario import Scenario
from models.storage.tables import daily_result_rows
from models.symbolic.formula import r0_in_symbols

_MOST_SWEPT_VALUES = 1000


class _OfModel(NamedTuple):
    """What a result was computed for. A chart sets that model's names as symbols."""

    model: Model


def _records(table: ResultTable) -> list[dict[str, Any]]:
    header, *rows = table.plain_rows()
    return [dict(zip(header, row, strict=True)) for row in rows]


def _plain_numbers(given: Any) -> list[Any]:
    return [each.item() if isinstance(each, np.generic) else each for each in as_list(given)]


def _equilibrium_json(scenario: Scenario, point: Equilibrium) -> dict[str, Any]:
    sizes = map(finite_or_none, point.state.tolist())
    return {
        "label": str(point.label),
        "endemic": point.endemic,
        "state": dict(zip(scenario.declaration.names, sizes, strict=True)),
        "eigenvalues": [[own.real, own.imag] for own in point.sorted_eigenvalues],
        "stability": point.verdict,
        "stable_below_order": point.stable_below_order,
    }


def equilibria(scenario: ScenarioArgument = None, **keys: Any) -> Result[Any]:
    """Find a scenario's equilibria with their eigenvalues and stability, and its R0 in symbols.

    Args:
        scenario: As for `simulate`. Its season and interventions are left out.
        keys: Any keyword of `simulate`.

    Returns:
        A result whose "equilibria" lists each point, the disease-free first, with its "label",
        "endemic", "state" by class, "eigenvalues" as [real, imaginary], and "stability".
        Rates are in the model's own unit of time.
        "formulas" has "r0", "r0_squared", "disease_free", "F", "V" and "where" as text, or is None
        with the reason in "warnings". Its table has a row for each point.

    Raises:
        InputError: The scenario is wrong, or has no equilibrium.
    """
    checked = scenario_of_arguments(scenario, keys)
    equations = EquilibriumEquations(checked)
    points = labelled_equilibria(equations)
    warnings = [SEARCH_CUT_SHORT_WARNING] if equations.is_search_cut_short else []
    try:
        formulas = r0_in_symbols(checked).to_json()
    except InputError as error:
        formulas = None
        warnings.append(error.message)
    printed = {
        "equilibria": [_equilibrium_json(checked, point) for point in points],
        "r0": finite_or_none(reproduction_number(checked)),
        "formulas": formulas,
        "warnings": [*map(str, warnings)],
    }
    table = tables.equilibria_table(checked, points)
    draw = partial(charts.eigenvalue_chart, checked, points[-1])
    return Result.of(_OfModel(checked.declaration), printed, table.plain_rows(), draw, table)


def sensitivity(
    scenario: ScenarioArgument = None,
    *,
    outcome: str = "r0",
    ranges: Mapping[str, Sequence[float]] | None = None,
    spread: float = 0.25,
    samples: int = 1000,
    seed: int = 1,
    **keys: Any,
) -> Result[Any]:
    """Rank the parameters by their partial rank correlation (PRCC) with an outcome.

    Args:
        scenario: As for `simulate`.
        outcome: "r0", "r_start", a part of R0 such as "R01", "peak" or "cases".
        ranges: The (low, high) of any parameter, of "alpha", of an order like "orders.mosquitoes",
            or of a start like "I(0)".
        spread: The share by which each other parameter varies to either side. At 0 they stay.
        samples: The size of the Latin hypercube sample, from 100 to 10,000.
        seed: The seed of that sample.
        keys: Any keyword of `simulate`.

    Returns:
        A result whose "indices" lists each value that varied, the strongest first, with its "name",
        its "low" and "high", its "prcc" with the 95% interval "prcc_low" to "prcc_high", its
        "p_value", and its "elasticity". That is of the outcome, or of R0 for "peak" and "cases".
        Its table has the same rows.

    Raises:
        InputError: The scenario, a name or a range is wrong, or the outcome never changes.
    """
    checked = scenario_of_arguments(scenario, keys)
    outcome = parse_optional_choice("outcome", outcome, analysis.outcome_labels(checked)) or "r0"
    count, seed = parse_whole_number("samples", samples), parse_whole_number("seed", seed)
    for name, value, is_allowed, allowed in (
        (
            "samples",
            samples,
            analysis.MIN_PRCC_SAMPLES <= count <= analysis.MAX_PRCC_SAMPLES,
            msg(
                "a whole number from {low:,.12g} to {high:,.12g}",
                low=analysis.MIN_PRCC_SAMPLES,
                high=analysis.MAX_PRCC_SAMPLES,
            ),
        ),
        (
            "spread",
            spread,
            isinstance(spread, int | float) and 0 <= spread < 1,
            msg("a share from 0 to 1"),
        ),
        ("seed", seed, seed >= 0, msg("a number of 0 or more")),
        ("ranges", ranges, isinstance(ranges, Mapping | None), msg("an object")),
    ):
        if not is_allowed:
            raise InputError(
                msg(
                    "{field} must be {allowed}, not {text}.",
                    field=name,
                    allowed=allowed,
                    text=quote_value(value),
                )
            )
    given = {name: _plain_numbers(ends) for name, ends in (ranges or {}).items()}
    prcc = analysis.prcc_sensitivity_analysis(
        checked, outcome, count, spread, seed, given_ranges=given
    )
    found = analysis.with_elasticities(checked, outcome, prcc)
    table = tables.sensitivity_table(checked, found)
    printed = {"outcome": outcome, "samples": prcc.samples, "indices": _records(table)}
    draw = partial(charts.sensitivity_chart, checked, found)
    return Result.of(_OfModel(checked.declaration), printed, table.plain_rows(), draw, table)


def sweep(
    scenario: ScenarioArgument, parameter: str, values: Sequence[float] | None = None, **keys: Any
) -> Result[Any]:
    """Run a scenario at several values of one parameter, with all else unchanged.

    Args:
        scenario: As for `simulate`.
        parameter: A parameter, "alpha", an order like "orders.mosquitoes", a start like "I(0)",
            "season_strength" or "season_peak_day".
        values: Up to 1,000 values. By default they are a few around the scenario's.
        keys: Any keyword of `simulate`.

    Returns:
        A result whose "value", "r0", "r_start", "peak", "peak_day" and "cases" each have an entry
        for each value, as its table has. "runs" has what `simulate` gives for each.

    Raises:
        InputError: The scenario, the name or a value is wrong, or a run has no solution.
    """
    checked = scenario_of_arguments(scenario, keys)
    name = checked_quantity_name(checked, parameter)
    listed = default_sweep_values(checked, name) if values is None else _plain_numbers(values)
    if not 1 <= len(listed) <= _MOST_SWEPT_VALUES:
        words = msg(
            "A sweep takes from 1 to {most:,} values, not {number:,}.",
            most=_MOST_SWEPT_VALUES,
            number=len(listed),
        )
        raise InputError(words)
    runs = run_parameter_sweep(checked, name, listed)
    table = tables.sweep_table(name, runs)
    columns = {key: list(column) for key, *column in zip(*table.plain_rows(), strict=True)}
    printed = {"parameter": name, **columns, "runs": [run.to_json() for run in runs]}
    draw = partial(charts.sweep_chart, checked, name, runs)
    return Result.of(_OfModel(checked.declaration), printed, table.plain_rows(), draw, table)


def optimise(
    scenario: ScenarioArgument = None, *, strategies: bool = False, **keys: Any
) -> Result[OptimalControl]:
    """Find the controls over time that minimise a scenario's objective. docs/control.md has more.

    Args:
        scenario: As for `simulate`. It, its text or the keyword `control` states the problem, like
            {"ranges": {"u": [0, 0.6]}, "minimise": "I + 4000*u^2"}.
        strategies: Whether to solve for each subset of the controls too, and compare them.
        keys: Any keyword of `simulate`.

    Returns:
        A result with "objective", "objective_without", "controls" (by name, a value for each whole
        day, straight between them), "run" (what `simulate` gives under them) and "warnings". With
        `strategies`, each of "strategies" has "controls", "objective", "cases", "averted", "cost",
        "icer" and "dominated". Its table has a row for each day, and `table("strategies")` one for
        each strategy.

    Raises:
        InputError: The scenario or the problem is wrong, or the search does not converge.
    """
    checked = scenario_of_arguments(scenario, keys)
    found = optimal_control(checked, bool(strategies))
    return Result.of(
        found,
        found.to_json(),
        daily_result_rows(found.run),
        partial(charts.controls_chart, found),
        tables.strategies_table(found),
        {
            ".zip": lambda: charts.results_section(
                checked.replace(controls=None), *saved_fit_and_choices(scenario)
            )
        },
    )
