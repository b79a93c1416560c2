"""A scenario's equations and values as LaTeX: plain ASCII that needs only standard packages."""

from collections.abc import Collection, Iterable, Iterator

from models.core.declaration import TIME_UNIT_LABELS, DisplayedEquation
from models.core.orders import is_order, order_symbol, order_symbols_by_row
from models.core.rates import dynamics_of
from models.intervention_words import describe_intervention
from models.language import msg
from models.language.audience import current_audience
from models.language.messages import Message
from models.runs.schemes import FRACTIONAL_OPERATOR_LABELS
from models.scenario import Scenario
from models.storage.latex_equations import equations_as_latex
from models.storage.latex_notation import (
    LATEX_NOTATION,
    escape_latex,
    name_as_latex,
    number_as_latex,
)
from models.storage.tables import scenario_value_rows
from models.version import VERSION

_OPERATOR_SUPERSCRIPTS = {"caputo": "C", "caputo_fabrizio": "CF", "atangana_baleanu": "ABC"}
# The equation that each operator with no singular kernel solves, and its B(α).
_INTEGRAL_FORM = (
    r"y(t) = y(0) + \frac{{1 - \alpha}}{{B(\alpha)}} \bigl(f(t) - f(0)\bigr) "
    r"+ \frac{{\alpha}}{{B(\alpha){gamma}}} \int_0^t {kernel}f(s)\, ds"
)
_INTEGRAL_FORMS_AND_NORMALISATIONS = {
    "caputo_fabrizio": (_INTEGRAL_FORM.format(gamma="", kernel=""), "1"),
    "atangana_baleanu": (
        _INTEGRAL_FORM.format(gamma=r"\, \Gamma(\alpha)", kernel=r"(t - s)^{\alpha - 1} "),
        r"1 - \alpha + \alpha / \Gamma(\alpha)",
    ),
}


def _parameter_table_lines(scenario: Scenario, fitted: Collection[str]) -> Iterator[str]:
    _, *rows = scenario_value_rows(scenario, fitted)
    for name, meaning, value, unit, source in rows:
        model = scenario.declaration
        shown = f"${name_as_latex(name)}{'(0)' if name in scenario.initial else ''}$"
        if is_order(model, name):
            shown = f"${name_as_latex(order_symbol(model, name))}$"
        elif name not in scenario.parameters | scenario.initial:
            shown = ""
        meaning = "" if meaning == name else meaning
        cells = (
            shown,
            escape_latex(meaning),
            f"${number_as_latex(float(f'{value:.6g}'))}$",
            escape_latex(unit),
            escape_latex(source),
        )
        yield "  " + " & ".join(cells) + r" \\"


def message_as_latex(message: str) -> str:
    """Return the message with its words escaped for LaTeX. Its values must be LaTeX already."""
    assert isinstance(message, Message)
    pieces = message.alternating_text_and_values(current_audience())
    return "".join(
        piece if place % 2 else escape_latex(piece) for place, piece in enumerate(pieces)
    )


def _introductory_sentences(scenario: Scenario) -> Iterator[str]:
    model = scenario.declaration
    if model.has_paper:
        doi = f", doi:{model.paper.doi}" if model.paper.doi else ""
        title = rf"\emph{{{escape_latex(model.paper.title)}}}{escape_latex(doi)}"
        yield message_as_latex(
            msg("After {authors}, {title}.", authors=escape_latex(model.paper.authors), title=title)
        )
    elif model.summary:  # the text's first comment, where "Edit this model" puts the credit
        yield escape_latex(model.summary.removesuffix(".")) + "."
    unit = escape_latex(TIME_UNIT_LABELS[model.time_unit or "days"])
    yield message_as_latex(
        msg(
            "The derivative is {operator}'s, of order {order}, with time in {unit}.",
            operator=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
            order=rf"$\alpha = {scenario.alpha:g}$",
            unit=unit,
        )
        if not (scenario.orders or model.stated_orders)
        else msg(
            "The derivative is {operator}'s, of the order shown for each class, with time in "
            "{unit}.",
            operator=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
            unit=unit,
        )
    )
    if scenario.has_seasons:
        season = msg(
            "A factor multiplies {bites}. It is {factor} for a season of strength {strength} that "
            "peaks on day {day}, times any contact curve.",
            bites=", ".join(f"${name_as_latex(own)}$" for own in model.actions.bites),
            factor=r"$\exp(s \cos(2\pi (t - t_p) / 365.25))$",
            strength="$s$",
            day="$t_p$",
        )
        yield message_as_latex(season)
        if model.days_per_time_unit != 1:
            yield escape_latex(msg("In that factor alone, time is in days."))
    yield from (
        f"{escape_latex(describe_intervention(scenario, each))}." for each in scenario.interventions
    )
    if scenario.controls:
        names = ", ".join(f"${name_as_latex(own)}$" for own in scenario.controls)
        yield message_as_latex(
            msg("These controls follow a value for each day: {names}.", names=names)
        )


def _operator_convention_lines(scenario: Scenario) -> Iterator[str]:
    """Yield the integral equation that is solved, for an operator that has several conventions."""
    if scenario.operator not in _INTEGRAL_FORMS_AND_NORMALISATIONS:
        return
    integral_form, normalisation = _INTEGRAL_FORMS_AND_NORMALISATIONS[scenario.operator]
    yield message_as_latex(
        msg(
            "With {f} for the right-hand side at time {t}, each equation for a class {y} is solved "
            "as",
            f="$f(t)$",
            t="$t$",
            y="$y$",
        )
    )
    yield rf"\begin{{equation}}{integral_form},\end{{equation}}"
    yield message_as_latex(
        msg(
            "where {normalisation}. Taking off {first} keeps the classes continuous at the start.",
            normalisation=rf"$B(\alpha) = {normalisation}$",
            first="$f(0)$",
        )
    )
    if scenario.interventions:
        yield message_as_latex(
            msg(
                "Where an action starts or ends, the jump in {f} is added to {first} likewise.",
                f="$f$",
                first="$f(0)$",
            )
        )


def latex_document(body: Iterable[str]) -> bytes:
    """Return the bytes of a whole document with these lines."""
    lines = [
        f"% Made with FracDengue {VERSION}",
        r"\documentclass{article}",
        r"\usepackage{amsmath,array,graphicx,longtable}",
        r"\allowdisplaybreaks",
        r"\begin{document}",
        r"\sloppy",
        *body,
        r"\end{document}",
    ]
    return ("\n".join(lines) + "\n").encode("ascii")


def scenario_latex_lines(scenario: Scenario, fitted: Collection[str] = ()) -> list[str]:
    """Return the lines of LaTeX for the scenario's equations and the table of its values.

    `fitted` names the values whose source is given as a fit.
    """
    model, operator = scenario.declaration, _OPERATOR_SUPERSCRIPTS[scenario.operator]
    orders = order_symbols_by_row(model, scenario.orders or ())

    def left_side(equation: DisplayedEquation) -> str:
        if not equation.is_rate:
            return name_as_latex(equation.name)
        order = LATEX_NOTATION.write(orders[equation.name])
        return rf"{{}}^{{\mathrm{{{operator}}}}}\!D_t^{{{order}}} {name_as_latex(equation.name)}"

    equations = dynamics_of(model, scenario.form).equations
    titles = (msg("Symbol"), msg("Meaning"), msg("Value"), msg("Unit"), msg("Source"))
    header = rf"  \hline {' & '.join(map(escape_latex, titles))} \\ \hline"
    caption = escape_latex(msg("Parameters and initial values"))
    return [
        *_introductory_sentences(scenario),
        r"\begin{align}",
        " \\\\\n".join(equations_as_latex(equations, left_side, model.parameter)),
        r"\end{align}",
        *_operator_convention_lines(scenario),
        "",
        r"{\small\setlength{\tabcolsep}{3pt}",
        r"\begin{longtable}{l>{\raggedright}p{0.3\linewidth}r>{\raggedright}p{0.17\linewidth}"
        r">{\raggedright\arraybackslash}p{0.14\linewidth}}",
        rf"  \caption{{{caption}}}\\",
        rf"{header} \endfirsthead",
        rf"{header} \endhead",
        *_parameter_table_lines(scenario, fitted),
        r"  \hline",
        r"\end{longtable}}",
    ]
