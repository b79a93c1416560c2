"""A model's rates of change as expressions, from which everything else about it is derived."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from models.core.constants import (
    CONTROL_SLOPE_PREFIX,
    KILLING_RATE_SYMBOL,
    LAST_KNOT_DAY_SYMBOL,
    PROTECTION_LEVEL_SYMBOL,
    PROTECTION_SLOPE_SYMBOL,
)
from models.core.declaration import (
    ClosedFormFormula,
    DisplayedEquation,
    Dynamics,
    Flow,
    ForceOfInfection,
    Model,
    cache_per_model,
)
from models.core.expressions import (
    ONE,
    ZERO,
    Expression,
    evaluate_expressions,
    node,
    number_node,
    simplified_node,
    substitute,
    sum_expressions,
    symbol_node,
)
from models.core.grammar import parse_expression

CONTACT_FACTOR_SYMBOL = "c(t)"
CUMULATIVE_COUNTER_NAMES = ("cases", "deaths")


def _force_expression(force: ForceOfInfection) -> Expression:
    """Return the force of infection as an expression in the classes that drive it."""
    drivers = sum_expressions(map(symbol_node, force.drivers))
    weighted = (
        simplified_node("*", parse_expression(weight), symbol_node(each))
        for each, weight in force.drivers.items()
    )
    return simplified_node(
        "*",
        parse_expression(force.coefficient),
        simplified_node("/", drivers, sum_expressions([ONE, *weighted])),
    )


def _force_expressions_by_name(flows: Iterable[Flow]) -> dict[str, Expression]:
    return {flow.force.name: _force_expression(flow.force) for flow in flows if flow.force}


def _with_forces_substituted(
    expressions: Mapping[str, Expression], flows: Iterable[Flow]
) -> dict[str, Expression]:
    forces = {
        symbol_node(force): value for force, value in _force_expressions_by_name(flows).items()
    }
    return dict(zip(expressions, substitute(list(expressions.values()), forces), strict=True))


def per_capita_flow_rate(flow: Flow) -> Expression:
    """Return the expression for the flow's daily rate per member of its source class.

    For a flow with no source, or with `in_all` set, it is the whole flow in individuals a
    day. A force of infection appears as its name, and is not expanded.
    """
    coefficient, force = (
        parse_expression(flow.coefficient),
        symbol_node(flow.force.name) if flow.force else ONE,
    )
    if coefficient.kind == "/" and coefficient.parts[0] is ONE:
        return node("/", force, coefficient.parts[1])
    return simplified_node("*", coefficient, force)


def _total_flow_rate(flow: Flow) -> Expression:
    """Return the expression for the individuals that the flow moves a day.

    A force of infection appears as its name, and is not expanded.
    """
    return simplified_node(
        "*", per_capita_flow_rate(flow), symbol_node(flow.source) if flow.source else ONE
    )


def inflows_by_class(flows: Sequence[Flow]) -> dict[str, Expression]:
    """Return the expression for these flows' total daily inflow, by the class entered."""
    targets = dict.fromkeys(flow.target for flow in flows if flow.target)
    inflows = {
        own: sum_expressions(_total_flow_rate(f) for f in flows if f.target == own)
        for own in targets
    }
    return _with_forces_substituted(inflows, flows)


def _class_equation(own: str, flows: tuple[Flow, ...]) -> DisplayedEquation:
    terms = []
    for added in (False, True):
        alike = [flow for flow in flows if flow.added == added]
        terms += [("+", _total_flow_rate(flow), added) for flow in alike if flow.target == own]
        if exits := [per_capita_flow_rate(flow) for flow in alike if flow.source == own]:
            terms.append(
                ("-", simplified_node("*", sum_expressions(exits), symbol_node(own)), added)
            )
    return DisplayedEquation(own, tuple(terms))


def _with_leading_minus(term: Expression) -> Expression:
    """Return −term as the grammar reads it, with the sign on the first factor."""
    if term.kind in ("*", "/"):
        return node(term.kind, _with_leading_minus(term.parts[0]), term.parts[1])
    return node("neg", term)


def _right_hand_side(equation: DisplayedEquation) -> Expression:
    whole = ZERO
    for sign, term, _ in equation.terms:
        is_leading_minus = whole is ZERO and sign == "-"
        whole = (
            _with_leading_minus(term) if is_leading_minus else simplified_node(sign, whole, term)
        )
    return whole


def _dynamics_of_flows(classes: Sequence[str], flows: tuple[Flow, ...]) -> Dynamics:
    """Return the equations, rates of change and new infections that the flows add up to.

    The rates are the same trees that parsing the displayed equations would give.
    """
    forces = [
        DisplayedEquation(force, (("+", value, False),), is_rate=False)
        for force, value in _force_expressions_by_name(flows).items()
    ]
    equations = [_class_equation(own, flows) for own in classes]
    for counter in CUMULATIVE_COUNTER_NAMES:
        if counted := tuple(
            ("+", _total_flow_rate(f), False) for f in flows if f.counts == counter
        ):
            equations.append(DisplayedEquation(counter, counted))
    return Dynamics(
        equations=(*forces, *equations),
        rates=_with_forces_substituted(
            {each.name: _right_hand_side(each) for each in equations}, flows
        ),
        infections=inflows_by_class([flow for flow in flows if flow.infection]),
        is_mass_action=True,
        links=tuple((f.source, f.target) for f in flows if f.source and f.target),
        helpers=_force_expressions_by_name(flows),
    )


@cache_per_model
def dynamics_of(model: Model, form: str) -> Dynamics:
    """Return the equations and rates that the form states, or else those of its flows."""
    declared = model.forms[form]
    return declared.dynamics or _dynamics_of_flows(model.names, declared.flows)


def rates_of_all_classes(model: Model, form: str) -> dict[str, Expression]:
    """Return the rate of each class, implied ones included, with any killing of mosquitoes.

    An implied class appears in them by its name.
    """
    dynamics = dynamics_of(model, form)
    stated = dynamics.rates_with_implied or dynamics.rates
    rates = with_killing(model, {own: stated[own] for own in model.all_names})
    if model.actions.killed:  # an implied class takes up what the others' killing leaves over
        for own, size in dynamics.implied_sizes.items():
            losses = {
                symbol_node(other): model.actions.killed.get(other, ZERO) for other in model.names
            }
            lost = node(
                "-",
                *(substitute([size], each)[0] for each in (losses, dict.fromkeys(losses, ZERO))),
            )
            rates[own] = node("-", rates[own], node("*", _daily_killing_rate(model), lost))
    return rates


def time_unit_factor(days: float) -> Expression:
    """Return days^α, which divides rates in a unit of that many days, to solve them in days."""
    return node("^", number_node(days), symbol_node("alpha"))


def _daily_killing_rate(model: Model) -> Expression:
    """Return an action's killing rate by the day. Its value, as any, is in the model's own unit."""
    rate, days = symbol_node(KILLING_RATE_SYMBOL), model.days_per_time_unit
    return rate if days == 1 else node("/", rate, time_unit_factor(days))


def with_killing(model: Model, rates: Mapping[str, Expression]) -> dict[str, Expression]:
    """Return the rates less the mosquitoes that an action kills, where it changes no parameter."""
    rate, killed = _daily_killing_rate(model), model.actions.killed
    return {
        own: node("-", whole, node("*", rate, killed[own])) if own in killed else whole
        for own, whole in rates.items()
    }


def with_implied_classes(
    model: Model, form: str, sizes: Sequence[Any], values: Mapping[str, float]
) -> list[Any]:
    """Return the compartments' `sizes`, followed by those of the implied classes.

    Each size is a number or an array. `values` holds the parameters and "alpha".
    """
    implied = dynamics_of(model, form).implied_sizes
    if not implied:
        return list(sizes)
    known = {**values, **dict(zip(model.names, sizes, strict=False))}
    return [*sizes, *evaluate_expressions([implied[each.name] for each in model.implied], known)]


def new_infection_expressions(model: Model, form: str) -> Mapping[str, Expression]:
    """Return the expression for the new infections a day, by the class that they enter."""
    return dynamics_of(model, form).infections


@cache_per_model
def used_parameter_names(model: Model, form: str) -> frozenset[str]:
    """Return the names of the parameters that appear in this form's equations, or as orders."""
    names = frozenset().union(*(rate.names for rate in dynamics_of(model, form).rates.values()))
    names |= {order for order in model.stated_orders.values() if isinstance(order, str)}
    return names.intersection(each.name for each in model.parameters if not each.is_internal)


@cache_per_model
def classes_that_affect_rates(model: Model, form: str) -> list[str]:
    """Return the classes on which some class's rate depends. The others only accumulate."""
    rates = dynamics_of(model, form).rates
    used = frozenset().union(*(rates[own].names for own in model.names))
    return [own for own in model.names if own in used]


def with_contact_factor(model: Model, expressions: Sequence[Expression]) -> list[Expression]:
    """Return the expressions with each contact parameter times the contact factor c(t)."""
    bites = map(symbol_node, model.actions.bites)
    return substitute(
        expressions, {each: node("*", each, symbol_node(CONTACT_FACTOR_SYMBOL)) for each in bites}
    )


def with_protection(
    model: Model, rows: Iterable[str], expressions: Sequence[Expression]
) -> list[Expression]:
    """Return the expressions with people infected at a rate that measures lower.

    `rows` names the class or counter that each expression is for. In all but those for mosquitoes,
    each contact parameter is multiplied by level + slope × t.
    """
    slope = node("*", symbol_node(PROTECTION_SLOPE_SYMBOL), symbol_node("t"))
    factor = node("+", symbol_node(PROTECTION_LEVEL_SYMBOL), slope)
    bites = map(symbol_node, model.actions.bites)
    protected = substitute(expressions, {each: node("*", each, factor) for each in bites})
    mosquitoes = {c.name for c in (*model.compartments, *model.implied) if c.species != "people"}
    return [
        plain if row in mosquitoes else lowered
        for row, plain, lowered in zip(rows, expressions, protected, strict=True)
    ]


def with_control_slopes(
    expressions: Sequence[Expression], names: Iterable[str]
) -> list[Expression]:
    """Return the expressions with each of these parameters u as u + slope × (t − the last knot)."""
    elapsed = node("-", symbol_node("t"), symbol_node(LAST_KNOT_DAY_SYMBOL))
    lines = {
        symbol_node(own): node(
            "+", symbol_node(own), node("*", symbol_node(CONTROL_SLOPE_PREFIX + own), elapsed)
        )
        for own in names
    }
    return substitute(expressions, lines)


def formula_value(formula: ClosedFormFormula, values: Mapping[str, float]) -> float | None:
    """Return the closed form's value for these parameters, or None if it is not finite."""
    known = dict(values)
    for own, text in [*formula.where.items(), ("", formula.expression)]:
        known[own] = float(evaluate_expressions([parse_expression(text)], known)[0])
        if not math.isfinite(known[own]):
            return None
    return known[""]
