"""Typesets a model's differential equations and its formulas for R0 as MathML."""

from markupsafe import Markup

from dashboard.figures.mathml import expression_mathml, symbol_html, text_with_symbols_html
from dashboard.ui.widgets import join_html, message_html
from models.core.declaration import DisplayedEquation, Model, cache_per_model_and_audience
from models.core.expressions import Expression, node, signed_terms, symbol_node
from models.core.orders import order_symbols_by_row
from models.core.rates import dynamics_of, formula_value
from models.language import msg
from models.number_format import format_reproduction_number
from models.scenario import Scenario
from models.symbolic.words import Equation, NamedMatrix


def _equation_line_html(*pieces: Markup) -> Markup:
    """Return the pieces of MathML joined in a div, as one displayed line."""
    return Markup('<div class="equation">{}</div>').format(join_html(pieces))


def _equation_mathml(model: Model, line: DisplayedEquation, order: Expression | None) -> Markup:
    """Return one equation as a line of MathML, highlighting terms that are not in the paper."""
    terms = (
        expression_mathml(term, sign.replace("-", "−") if index or sign == "-" else "", added=added)
        for index, (sign, term, added) in enumerate(line.terms)
    )
    used = line.terms[0][1].names if not line.is_rate else ()
    marks = (
        Markup('<span class="added">{}</span>').format(
            message_html(msg("{name} is added", name=expression_mathml(symbol_node(each.name))))
        )
        for each in model.parameters
        if each.added and each.name in used
    )
    derivative = Markup()
    if order and line.is_rate:
        derivative = expression_mathml(node("^", symbol_node("D"), order)) + Markup("&thinsp;")
    return _equation_line_html(
        derivative, expression_mathml(symbol_node(line.name), after="="), *terms, *marks
    )


@cache_per_model_and_audience
def model_equations_mathml(model: Model, form: str, order_keys: tuple[str, ...] = ()) -> Markup:
    """Return all the model's equations as MathML.

    They are its forces of infection or helper definitions, and the differential equation of each
    compartment and cumulative counter. `order_keys` are those of the scenario's `orders`.
    """
    orders, lines = order_symbols_by_row(model, order_keys), dynamics_of(model, form).equations
    return join_html(_equation_mathml(model, line, orders.get(line.name)) for line in lines)


def season_equations_mathml(model: Model) -> Markup:
    """Return MathML for the seasonal contact factor c(t), and the parameters that it multiplies."""
    factor = expression_mathml(
        "exp(strength * cos(2 * pi * (t - t_peak) / 365.25)) * curve(t)", added=True
    )
    scaled = (
        _equation_line_html(
            expression_mathml(symbol_node(own), after="→"),
            expression_mathml("c(t)", added=True),
            expression_mathml(symbol_node(own)),
        )
        for own in model.actions.bites
    )
    return join_html(
        [_equation_line_html(expression_mathml("c(t)", after="=", added=True), factor), *scaled]
    )


def r0_formulas_mathml(scenario: Scenario) -> Markup:
    """Return the model's closed-form reproduction numbers as MathML, each under its value.

    A formula that is a square root is shown as R² = …, but its value is still that of R.
    """
    values = {**scenario.parameters, "alpha": scenario.alpha}
    blocks = []
    for formula in scenario.declaration.forms[scenario.form].formulas:
        value = formula_value(formula, values)
        heading = Markup("<h4>{}: {}</h4>").format(
            text_with_symbols_html(formula.label),
            msg("no value here") if value is None else format_reproduction_number(value),
        )
        helpers = (
            _equation_line_html(expression_mathml(own, after="="), expression_mathml(text))
            for own, text in formula.where.items()
        )
        # Few systems have a font that can stretch a root sign, so the square is shown.
        is_square_root = formula.expression.startswith("sqrt(")
        left = expression_mathml("R**2" if is_square_root else "R", after="=")
        blocks += [
            heading,
            _equation_line_html(left, expression_mathml(formula.expression.removeprefix("sqrt"))),
            *helpers,
        ]
    return join_html(blocks)


def equation_mathml(equation: Equation) -> Markup:
    """Return an equation as one displayed line, which can wrap between its terms."""
    terms = (
        expression_mathml(term, sign.replace("-", "−") if index else "")
        for index, (sign, term) in enumerate(signed_terms(equation.right))
    )
    return _equation_line_html(expression_mathml(equation.left, after="="), *terms)


def matrix_html(matrix: NamedMatrix) -> Markup:
    """Return a matrix as a table between brackets, as few fonts can stretch MathML's own."""
    rows = (
        Markup("<tr>{}</tr>").format(
            join_html(Markup("<td>{}</td>").format(expression_mathml(e)) for e in row)
        )
        for row in matrix.rows
    )
    return Markup(
        '<div class="matrix" tabindex="0">{}<table role="presentation">{}</table></div>'
    ).format(expression_mathml(symbol_node(matrix.name), after="="), join_html(rows))


def describe_forces_of_infection(model: Model, form: str) -> Markup:
    """Return HTML that says which compartments each force of infection increases with."""
    forces = {flow.force.name: flow.force for flow in model.forms[form].flows if flow.force}
    return Markup("; ").join(
        message_html(
            msg(
                "{force} grows with {classes}",
                force=symbol_html(own),
                classes=Markup(", ").join(map(symbol_html, force.drivers)),
            )
        )
        for own, force in forces.items()
    )
