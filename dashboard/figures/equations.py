"""A model's equations, written out from its flows."""

import ast
from functools import cache

from markupsafe import Markup

from dashboard.figures.mathml import math, symbol_html, typeset
from dashboard.ui.widgets import join
from models.core.declaration import Flow, Force, Model
from models.core.expressions import formula_value, parse
from models.number_format import near_one
from models.scenario import Scenario

_DERIVATIVE = Markup(
    '<math><msup><mi mathvariant="normal">D</mi><mtext>α</mtext></msup><mspace '
    'width="0.2em"/></math>'
)


def product(*factors: str | None) -> str:
    """Return the expression that multiplies these factors, leaving out any that is 1 or None."""
    return " * ".join(f"({factor})" for factor in factors if factor and factor != "1") or "1"


def rate_of(flow: Flow) -> str:
    """Return the expression for the flow per member of its source."""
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
    drivers = " + ".join(force.drivers)
    weighted = [f"{weight} * {name}" for name, weight in force.drivers.items() if weight != "0"]
    damped = f"({drivers}) / (1 + {' + '.join(weighted)})" if weighted else drivers
    expression = product(force.coefficient, damped)
    marks = [
        Markup('<span class="added">{} is added</span>').format(math(weight))
        for weight in dict.fromkeys(force.drivers.values())
        if weight in model.parameter and model.parameter[weight].added
    ]
    return _line(math(force.name, after="="), math(expression), *marks)


@cache
def equations(model: Model, form: str) -> Markup:
    """Return the form's forces, and an equation for each class and counter, as MathML."""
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


def season_equations(model: Model) -> Markup:
    """Return the contact factor's equation, and the parameters that it scales, as MathML."""
    factor = math("exp(strength * cos(2 * pi * (t - t_peak) / 365.25)) * curve(t)", added=True)
    scaled = (
        _line(math(name, after="→"), math("c(t)", added=True), math(name))
        for name in model.actions.bites
    )
    return join([_line(math("c(t)", after="=", added=True), factor), *scaled])


def closed_forms(scenario: Scenario) -> Markup:
    """Return each closed form of the scenario's model as MathML, under its present value."""
    values, blocks = {**scenario.parameters, "alpha": scenario.alpha}, []
    for formula in scenario.declaration.forms[scenario.form].formulas:
        value = formula_value(formula, values)
        heading = Markup("<h4>{}: {}</h4>").format(
            typeset(formula.label), "no value here" if value is None else near_one(value)
        )
        helpers = (_line(math(name, after="="), math(text)) for name, text in formula.where.items())
        # Few systems have a font that can stretch a root sign, so the square is shown.
        root = formula.expression.startswith("sqrt(")
        left = math("R**2" if root else "R", after="=")
        blocks += [heading, _line(left, math(formula.expression.removeprefix("sqrt"))), *helpers]
    return join(blocks)


def force_drivers(model: Model, form: str) -> Markup:
    """Return in words what each force in the flow diagram grows with."""
    forces = {flow.force.name: flow.force for flow in model.forms[form].flows if flow.force}
    return Markup("; ").join(
        Markup("{} grows with {}").format(
            symbol_html(name), Markup(", ").join(map(symbol_html, force.drivers))
        )
        for name, force in forces.items()
    )
