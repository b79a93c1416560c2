"""Reads what an optimal control problem minimises, and finds the terms that are its cost."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from models.core.constants import MAX_CONTROLS
from models.core.declaration import ControlProblem, Model
from models.core.domains import check_range
from models.core.engine import with_changing_contact
from models.core.expressions import (
    ZERO,
    Expression,
    fold_expressions,
    node,
    simplified_node,
    substitute,
    sum_expressions,
    symbol_node,
)
from models.core.grammar import ExpressionSyntaxError, parse_expression
from models.core.orders import is_order
from models.core.rates import (
    CUMULATIVE_COUNTER_NAMES,
    dynamics_of,
    time_unit_factor,
    used_parameter_names,
)
from models.errors import InputError, quote_value, unknown_name_error
from models.language import msg

MAX_OBJECTIVE_CHARACTERS = 2000
_MAX_OBJECTIVE_NODES = 10_000
_MINIMISE_FIELD = "control.minimise"


class Objective(NamedTuple):
    """The integrand of the objective, and the part of it whose terms hold a control.

    Both are in the model's classes, its parameters, t in days and the contact factor.
    """

    whole: Expression
    cost: Expression
    cost_as_typed: Expression  # with the names of the text, for showing


def parse_objective(text: str) -> Expression:
    """Return the typed integrand as an expression. Raises InputError for a fault in its syntax."""
    if len(text) > MAX_OBJECTIVE_CHARACTERS:
        words = msg(
            "What to minimise may have at most {limit:,} characters.",
            limit=MAX_OBJECTIVE_CHARACTERS,
        )
        raise InputError(words, _MINIMISE_FIELD)
    try:
        tree = parse_expression(text.replace("−", "-").replace("·", "*").replace("×", "*"))
    except ExpressionSyntaxError as error:
        words = msg(
            "What to minimise cannot be read at its character {column}: {text}. Write it like "
            "{example}, with * in every product and a point in every decimal.",
            column=error.position + 1,
            text=quote_value(text),
            example="I + 500*u^2",
        )
        raise InputError(words, _MINIMISE_FIELD) from None
    of_time = (name for name in tree.names if name.endswith("(t)"))
    return substitute([tree], {symbol_node(own): symbol_node(own[:-3]) for own in of_time})[0]


def _meanings_of_names(model: Model, form: str) -> dict[str, Expression]:
    """Return what each name stands for that is no class with an equation, and no parameter."""
    dynamics = dynamics_of(model, form)
    sizes = {**{own: symbol_node(own) for own in model.names}, **dynamics.implied_sizes}
    new_cases = dynamics.rates["cases"]
    if model.days_per_time_unit != 1:  # back from days to the text's own unit
        unit = time_unit_factor(model.days_per_time_unit)
        new_cases = node("*", new_cases, unit)
    found = {"t": symbol_node("t"), "alpha": symbol_node("alpha"), **dynamics.helpers}
    if "peak" not in model.withheld and model.members["ill"]:
        found["ill"] = sum_expressions(sizes[own] for own in model.members["ill"])
    if "cases" not in model.withheld:
        found["new_cases"] = new_cases
    return found


def _terms_with_controls(
    whole: Expression,
    controls: Collection[str],
    states: Collection[str],
    is_infection: Callable[[Expression], bool],
) -> Expression:
    """Return the sum of the terms that hold a control, other than those that count infections.

    A constant factor is multiplied into a bracket that holds one of the `states`, so the cost in
    (I + A*u^2)/2 is A*u^2/2. Any other bracket stays whole, as in A*(0.5 - b).
    """
    varying = {*controls, *states}

    def cost_of(each: Expression, parts: list[Expression]) -> Expression:
        if each.names.isdisjoint(controls):
            return ZERO
        if each.kind in ("+", "-", "neg"):
            return simplified_node(each.kind, *parts)
        if each.names.isdisjoint(states):
            return each
        if each.kind in ("*", "/") and each.parts[1].names.isdisjoint(varying):
            return simplified_node(each.kind, parts[0], each.parts[1])
        if each.kind == "*" and each.parts[0].names.isdisjoint(varying):
            return simplified_node("*", each.parts[0], parts[1])
        return ZERO if is_infection(each) else each

    return fold_expressions([whole], cost_of)[0]


def _needs_infected_and_uninfected(model: Model, term: Expression) -> bool:
    """Return whether the term is 0 without either kind of class, as a rate of infection is."""
    infected = set(model.members["infected"])
    return all(
        substitute([term], {symbol_node(own): ZERO for own in absent}, simplified_node)[0] is ZERO
        for absent in (infected, set(model.names) - infected)
    )


def read_objective(
    model: Model, form: str, problem: ControlProblem, with_measures: bool = False
) -> Objective:
    """Return the problem's integrand and its cost. Raises InputError for an unknown name."""
    typed, meanings = parse_objective(problem.minimise), _meanings_of_names(model, form)
    own = [*model.names, *(each.name for each in model.parameters if not each.is_internal)]
    for name in sorted(typed.names - {*own, *meanings}):
        error = unknown_name_error(msg("name in what to minimise"), name, [*own, *meanings])
        raise InputError(error.message, _MINIMISE_FIELD)
    changes = {name: meanings[name] for name in typed.names & meanings.keys()}
    flows = {name for name, each in changes.items() if not each.names.isdisjoint(model.names)}

    def expanded(names: Collection[str], root: Expression) -> Expression:
        return substitute([root], {symbol_node(name): changes[name] for name in names})[0]

    def cost_within(root: Expression) -> Expression:
        return _terms_with_controls(
            root,
            problem.ranges,
            {*model.names, *flows},
            lambda term: _needs_infected_and_uninfected(model, expanded(changes, term)),
        )

    # A helper such as cost = A*u^2 is a cost. The people who are ill or fall ill never are.
    outcomes = {"ill", "new_cases", *CUMULATIVE_COUNTER_NAMES} & changes.keys()
    holding = [n for n in changes.keys() - outcomes if changes[n].names & problem.ranges.keys()]
    cost_as_typed = cost_within(expanded(holding, typed))
    for name in flows:  # seasons and measures act on them as they do in the equations
        (changes[name],) = with_changing_contact(model, ["cases"], [changes[name]], with_measures)
    if (whole := expanded(changes, typed)).size > _MAX_OBJECTIVE_NODES:
        raise InputError(msg("What to minimise is too long; simplify it."), _MINIMISE_FIELD)
    cost = cost_within(expanded(changes.keys() - outcomes, typed))
    return Objective(whole, expanded(outcomes, cost), cost_as_typed)


def control_names(model: Model, form: str) -> list[str]:
    """Return the parameters that can be controls: those in the rates that are no orders."""
    used = used_parameter_names(model, form)
    return [own for own in model.parameter if own in used and not is_order(model, own)]


def check_control_name(model: Model, form: str, name: str, field: str) -> None:
    """Raise InputError unless the name is that of a parameter of the rates, and of no order."""
    allowed = control_names(model, form)
    if is_order(model, name) or name == model.main_order:
        words = msg("{name} is the order of a derivative, which cannot be a control.", name=name)
        raise InputError(words, field)
    if name in model.parameter and name not in allowed:
        words = msg("{name} is in no equation, so it can control nothing.", name=name)
        raise InputError(words, field)
    if name not in allowed:
        raise InputError(unknown_name_error(msg("control"), name, allowed).message, field)


def check_control_problem(model: Model, form: str, problem: ControlProblem) -> None:
    """Raise InputError for an unknown name, a range that is not allowed, or too many controls."""
    if not 1 <= len(problem.ranges) <= MAX_CONTROLS:
        words = msg(
            "A control problem has from 1 to {most} controls, not {number}.",
            most=MAX_CONTROLS,
            number=len(problem.ranges),
        )
        raise InputError(words, "control.ranges")
    for name, ends in problem.ranges.items():
        check_control_name(model, form, name, f"control.ranges.{name}")
        check_range(model, name, ends, f"control.ranges.{name}")
    read_objective(model, form, problem)
