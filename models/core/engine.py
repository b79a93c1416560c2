"""Compiles the rate expressions of any model into a system that the solvers take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.core import kernels
from models.core.assembly import ExpressionEvaluator, assemble_program_code, coefficient_evaluator
from models.core.declaration import Dynamics, Model, cache_per_model
from models.core.derivatives import gradients
from models.core.expressions import Expression, sum_expressions, symbol_node
from models.core.rates import (
    CONTACT_FACTOR_SYMBOL,
    CUMULATIVE_COUNTER_NAMES,
    dynamics_of,
    with_contact_factor,
    with_control_slopes,
    with_killing,
    with_protection,
)
from models.core.terms import TermExpansion, WeightsByFactors, multiply_factors
from solvers import System, compile_system
from solvers.system import Floats

ENCODED_NO_SEASON_OR_CURVE = (
    kernels.encode_season_and_contact_curve()
)  # no season and no contact curve


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """A system whose rows are the model's compartments, and then one for each of `counters`."""

    system: System
    counters: tuple[str, ...]
    _evaluate: ExpressionEvaluator

    def coefficient_array(
        self,
        parameters: Mapping[str, float],
        alpha: float,
        contact: Sequence[float] = ENCODED_NO_SEASON_OR_CURVE,
    ) -> Floats:
        """Return the kernels' `values` array: the coefficients for these parameters and this α.

        `contact` comes from `kernels.encode_season_and_contact_curve`, and is appended. By
        default the contact factor is always 1.
        """
        return self._evaluate(parameters, alpha, contact)

    def initial_state_vector(self, initial: Mapping[str, float]) -> Floats:
        """Return the sizes in `initial`, in its own order, followed by a 0 for each counter."""
        return np.array([*initial.values(), *[0.0] * len(self.counters)])


def _gains_and_per_capita_losses(dynamics: Dynamics) -> list[Expression]:
    """Return each row's gains a day, and then each row's per-capita rate of loss."""
    rates = dynamics.rates

    def is_nonnegative_coefficient(whole: Expression, _: WeightsByFactors) -> bool:
        """Multiplying out one such as 1 − efficacy would count part of a loss as a gain."""
        return dynamics.is_mass_action and whole.names.isdisjoint(rates)

    expansion, gains, losses = (
        TermExpansion(rates.values(), rates, is_nonnegative_coefficient),
        [],
        [],
    )
    for row, rate in rates.items():
        terms, member = expansion.terms[rate], frozenset([(symbol_node(row), 1)])
        lost = [
            f for f, weight in terms.items() if weight < 0 and dict(f).get(symbol_node(row), 0) > 0
        ]
        gains.append(
            sum_expressions(
                expansion.term_expression(f, w) for f, w in terms.items() if f not in lost
            )
        )
        losses.append(
            sum_expressions(
                expansion.term_expression(multiply_factors(f, member, -1), -terms[f]) for f in lost
            )
        )
    return [*gains, *losses]


def compile_rates(
    rates: Mapping[str, Expression],
    balance: Sequence[Expression] = (),
    nonnegative: bool = True,
    is_smooth_in_time: bool = False,
) -> CompiledModel:
    """Return the compiled system for these rates of change, given by class or counter.

    The rates may hold t and CONTACT_FACTOR_SYMBOL. `balance` is each row's gains and then each
    row's per-capita loss rate, which only the nonstandard scheme needs. Rates that hold t are
    solved a day at a time, unless `is_smooth_in_time`. Raises InputError if the rates or their
    derivatives are too long.
    """
    index, n = {row: k for k, row in enumerate(rates)}, len(rates)
    derivatives = {
        row * n + index[by]: derivative
        for row, gradient in enumerate(gradients(list(rates.values()), index))
        for by, derivative in gradient.items()
    }
    pattern = np.eye(n, dtype=bool)
    pattern.flat[list(derivatives)] = True
    variables = kernels.ordered_program_variables("t", CONTACT_FACTOR_SYMBOL, list(rates))
    coefficients: list[Expression] = []
    programs = [
        assemble_program_code(outputs, variables, coefficients)
        for outputs in (dict(enumerate(rates.values())), derivatives, dict(enumerate(balance)))
    ]
    depends_on_time = not is_smooth_in_time and any("t" in rate.names for rate in rates.values())
    system = compile_system(
        kernels.rhs,
        kernels.jacobian,
        pattern,
        balance=kernels.gains_and_loss_rates if balance else None,
        pacing=kernels.limit_next_step,
        structure=kernels.encode_structure(n, depends_on_time, len(coefficients), *programs),
        nonnegative=nonnegative,
    )
    counters = tuple(counter for counter in CUMULATIVE_COUNTER_NAMES if counter in rates)
    return CompiledModel(system, counters, coefficient_evaluator(coefficients))


def compiled_model(
    model: Model,
    form: str,
    with_balance: bool = False,
    with_measures: bool = False,
    controls: tuple[str, ...] = (),
) -> CompiledModel:
    """Return this form of the model, compiled.

    The nonstandard scheme needs it `with_balance`, and measures that protect people need it
    `with_measures`. `controls` names the parameters that change along straight lines.
    """
    return _compile_model(model, form, with_balance, with_measures, controls)


def with_changing_contact(
    model: Model, rows: Sequence[str], expressions: Sequence[Expression], with_measures: bool
) -> list[Expression]:
    """Return the expressions with the contact factor and, if asked, the measures' protection."""
    if with_measures and expressions:
        expressions = with_protection(model, rows, expressions)
    return with_contact_factor(model, expressions)


def rates_to_solve(model: Model, form: str, with_measures: bool) -> dict[str, Expression]:
    """Return each class's and counter's rate, with the terms that seasons and actions need."""
    rates = with_killing(model, dynamics_of(model, form).rates)
    changing = with_changing_contact(model, list(rates), list(rates.values()), with_measures)
    return dict(zip(rates, changing, strict=True))


@cache_per_model
def _compile_model(
    model: Model, form: str, with_balance: bool, with_measures: bool, controls: tuple[str, ...]
) -> CompiledModel:
    dynamics, rates = dynamics_of(model, form), rates_to_solve(model, form, with_measures)
    dynamics = dynamics._replace(rates=with_killing(model, dynamics.rates))
    balance = _gains_and_per_capita_losses(dynamics) if with_balance else []
    balance = with_changing_contact(model, 2 * list(rates), balance, with_measures)
    compiled = compile_rates(
        dict(zip(rates, with_control_slopes(list(rates.values()), controls), strict=True)),
        with_control_slopes(balance, controls),
        is_smooth_in_time=not any("t" in rate.names for rate in dynamics.rates.values()),
    )
    return replace(compiled, system=replace(compiled.system, time_unit=model.days_per_time_unit))
