"""A model's equations, written out from its flows."""

import ast
from functools import cache

from markupsafe import Markup

from dashboard.figures.mathml import math
from dashboard.ui.widgets import join
from models.core.declaration import Flow, Force, Model
from models.core.expressions import formula_value, parse
from models.scenario import Scenario
from models.wording import near_one

_DERIVATIVE = Markup(
    '<math><msup><mi mathvariant="normal">D</mi><mtext>α</mtext></msup><mspace width="0.2em"/></math>'
)


def product(*factors: str | None) -> str:
    return " * ".join(f"({factor})" for factor in factors if factor and factor != "1") or "1"


def rate_of(flow: Flow) -> str:
    """The flow for each member of its source."""
    return ast.unparse(parse(product(flow.coefficient, flow.force.name if flow.force else None)))


def _line(*pieces: Markup) -> Markup:
    return Markup('<div class="equation">{}</div>').format(join(pieces))


def _class_equation(name: str, flows: tuple[Flow, ...]) -> Markup:
    terms = []
    for added in (False, True):
        own = [flow for flow in flows if flow.added == added]
        terms += [("+", product(rate_of(f), f.source), added) for f in own if f.target == name]
        if exits := [rate_of(flow) for flow in own if flow.source == name]:
            terms.append(("−", product(" + ".join(exits), name), added))
    pieces = [
        math(term, "" if index == 0 and sign == "+" else sign, added=added)
        for index, (sign, term, added) in enumerate(terms)
    ]
    return _line(_DERIVATIVE, math(name, after="="), *pieces)


def _force_equation(force: Force, model: Model) -> Markup:
    above = product(force.coefficient, " + ".join(force.drivers))
    weighted = [f"{weight} * {name}" for name, weight in force.drivers.items() if weight != "0"]
    expression = f"{above} / (1 + {' + '.join(weighted)})" if weighted else above
    added = [
        w
        for w in dict.fromkeys(force.drivers.values())
        if w in model.parameter and model.parameter[w].added
    ]
    marks = [
        Markup('<span class="added">{} is added</span>').format(math(weight)) for weight in added
    ]
    return _line(math(force.name, after="="), math(expression), *marks)


@cache
def equations(model: Model, form: str) -> Markup:
    flows = model.forms[form].flows
    forces = {flow.force.name: flow.force for flow in flows if flow.force}
    lines = [_force_equation(force, model) for force in forces.values()]
    lines += [_class_equation(name, flows) for name in model.names]
    for counter in ("cases", "deaths"):
        counted = [product(rate_of(flow), flow.source) for flow in flows if flow.counts == counter]
        if counted:
            terms = (math(term, "+" if index else "") for index, term in enumerate(counted))
            lines.append(_line(_DERIVATIVE, math(counter, after="="), *terms))
    return join(lines)


def closed_forms(scenario: Scenario) -> Markup:
    values, blocks = {**scenario.parameters, "alpha": scenario.alpha}, []
    for formula in scenario.declaration.forms[scenario.form].formulas:
        value = formula_value(formula, values)
        heading = Markup("<h4>{}: {}</h4>").format(
            formula.label, "no value here" if value is None else near_one(value)
        )
        helpers = (_line(math(name, after="="), math(text)) for name, text in formula.where.items())
        blocks += [heading, _line(math(formula.expression)), *helpers]
    return join(blocks)
