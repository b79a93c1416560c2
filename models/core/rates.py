"""Any model's equations as expressions, whether it was declared by its flows or typed."""

import math
from collections.abc import Iterable, Mapping, Sequence

from models.core.declaration import Equation, Flow, Force, Formula, Model, per_model
from models.core.expressions import (
    ONE,
    Expression,
    name,
    node,
    product,
    replaced,
    tidy,
    total,
    values_of,
)
from models.core.grammar import parse

CONTACT_FACTOR = "c(t)"
COUNTERS = ("cases", "deaths")


def force_size(force: Force) -> Expression:
    """Return the force in terms of its drivers."""
    drivers = total(map(name, force.drivers))
    weighted = (tidy("*", parse(weight), name(each)) for each, weight in force.drivers.items())
    return tidy("*", parse(force.coefficient), tidy("/", drivers, total([ONE, *weighted])))


def flow_rate(flow: Flow) -> Expression:
    """Return the flow for each member of its source, with its force by name."""
    coefficient, force = parse(flow.coefficient), name(flow.force.name) if flow.force else ONE
    if coefficient.kind == "/" and coefficient.parts[0] is ONE:
        return node("/", force, coefficient.parts[1])
    return tidy("*", coefficient, force)


def _size(flow: Flow) -> Expression:
    force = force_size(flow.force) if flow.force else ONE
    return product([parse(flow.coefficient), force, name(flow.source) if flow.source else ONE])


def gains_of(flows: Iterable[Flow], classes: Iterable[str]) -> dict[str, Expression]:
    """Return what these declared flows bring to each class."""
    chosen = list(flows)
    return {own: total(_size(flow) for flow in chosen if flow.target == own) for own in classes}


@per_model
def class_rates(model: Model, form: str) -> dict[str, Expression]:
    """Return each class's rate of change, at a contact factor of 1."""
    if model.typed:
        return {own: model.typed.rates[own] for own in model.names}
    flows = model.forms[form].flows
    return {
        own: tidy("-", gains, total(_size(flow) for flow in flows if flow.source == own))
        for own, gains in gains_of(flows, model.names).items()
    }


def infection_rates(model: Model, form: str) -> Mapping[str, Expression]:
    """Return the new infections a day into the classes that get any."""
    if model.typed:
        return model.typed.infections
    flows = [flow for flow in model.forms[form].flows if flow.infection]
    return gains_of(flows, [own for own in model.names if any(f.target == own for f in flows)])


@per_model
def acting_classes(model: Model, form: str) -> list[str]:
    """Return the classes on which some rate depends. The others only keep count, and never rest."""
    used = frozenset().union(*(rate.names for rate in class_rates(model, form).values()))
    return [own for own in model.names if own in used]


def in_season(model: Model, expressions: Sequence[Expression]) -> list[Expression]:
    """Return them with each parameter of the bites multiplied by CONTACT_FACTOR."""
    bites = map(name, model.actions.bites)
    return replaced(expressions, {each: node("*", each, name(CONTACT_FACTOR)) for each in bites})


def _class_equation(own: str, flows: tuple[Flow, ...]) -> Equation:
    terms = []
    for added in (False, True):
        kin = [flow for flow in flows if flow.added == added]
        terms += [("+", _shown_size(flow), added) for flow in kin if flow.target == own]
        if exits := [flow_rate(flow) for flow in kin if flow.source == own]:
            terms.append(("-", tidy("*", total(exits), name(own)), added))
    return Equation(own, tuple(terms))


def _shown_size(flow: Flow) -> Expression:
    return tidy("*", flow_rate(flow), name(flow.source) if flow.source else ONE)


def equations_of(model: Model, form: str) -> Sequence[Equation]:
    """Return the lines to show: forces or helpers, and then the classes and the counters."""
    if model.typed:
        return model.typed.equations
    flows = model.forms[form].flows
    forces = {flow.force.name: force_size(flow.force) for flow in flows if flow.force}
    lines = [Equation(own, (("+", size, False),), is_rate=False) for own, size in forces.items()]
    lines += [_class_equation(own, flows) for own in model.names]
    for counter in COUNTERS:
        if counted := tuple(("+", _shown_size(f), False) for f in flows if f.counts == counter):
            lines.append(Equation(counter, counted))
    return lines


def formula_value(formula: Formula, values: Mapping[str, float]) -> float | None:
    """Return the closed form's value, or None where it has none."""
    known = dict(values)
    for own, text in [*formula.where.items(), ("", formula.expression)]:
        known[own] = float(values_of([parse(text)], known)[0])
        if not math.isfinite(known[own]):
            return None
    return known[""]
