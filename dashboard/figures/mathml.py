"""Typesets symbols as HTML and expressions as MathML, which need no script or web font."""

import re

from markupsafe import Markup, escape

from models.core.expressions import Expression
from models.core.grammar import parse_expression
from models.core.notation import (
    GREEK_LETTERS,
    Notation,
    letter_and_subscript,
    round_trip_number_text,
)
from models.language.text import LocalisedNumber

_SYMBOL_NAME_PATTERN = re.compile(
    rf"\b(?:(?:{'|'.join(GREEK_LETTERS)})(?:_[A-Za-z0-9]+)?|[A-Za-z]_[A-Za-z0-9]+|R0[0-9a-z])\b"
)


def symbol_html(name: str) -> Markup:
    """Return a parameter or compartment name as an HTML symbol: beta_2 gives β<sub>2</sub>."""
    letter, subscript = letter_and_subscript(name)
    return Markup("{}<sub>{}</sub>").format(letter, subscript) if subscript else escape(letter)


def text_with_symbols_html(text: str) -> Markup:
    """Return the text as escaped HTML, with each name such as beta_2 shown as its symbol."""
    return Markup(_SYMBOL_NAME_PATTERN.sub(lambda name: symbol_html(name[0]), str(escape(text))))


def _symbol_mathml(name: str) -> str:
    """Return a name such as beta_2 as a MathML identifier with its subscript."""
    if name.endswith("*"):
        return f"<msup><mrow>{_symbol_mathml(name[:-1])}</mrow><mtext>*</mtext></msup>"
    if name.endswith("(0)"):
        return f"{_symbol_mathml(name[:-3])}<mtext>(0)</mtext>"
    if name.startswith("("):  # an implied class, such as (H - I)
        return _MATHML_OPERATOR_TEMPLATES["()"].format(
            _MATHML_NOTATION.write(parse_expression(name))
        )
    letter, subscript = map(escape, letter_and_subscript(name))
    base = f'<mi mathvariant="normal">{letter}</mi>'
    return f"<msub>{base}<mtext>{subscript}</mtext></msub>" if subscript else base


def _number_mathml(value: float) -> str:
    """Return a number as MathML, writing any exponent as × 10 to that power."""
    digits, _, power = round_trip_number_text(value).partition("e")
    ten = f"<mo>×</mo><msup><mn>10</mn><mn>{power.replace('-', '−')}</mn></msup>"
    return f"<mn>{LocalisedNumber(digits)}</mn>{ten if power else ''}"


# Sums and products stay flat, so that a long line can wrap between its terms.
_MATHML_OPERATOR_TEMPLATES = {
    "+": "{}<mo>+</mo>{}",
    "-": "{}<mo>−</mo>{}",
    "*": '{}<mspace width="0.2em"/>{}',
    "·": "{}<mo>·</mo>{}",
    "/": "<mfrac><mrow>{}</mrow><mrow>{}</mrow></mfrac>",
    "^": "<msup><mrow>{}</mrow><mrow>{}</mrow></msup>",
    "neg": "<mo>−</mo>{}",
    "()": '<mrow><mo stretchy="false">(</mo>{}<mo stretchy="false">)</mo></mrow>',
    ",": "{}<mo>,</mo>{}",
    # Few systems have a font that can stretch a root sign.
    "sqrt": '<mtext>√</mtext><mo stretchy="false">(</mo>{}<mo stretchy="false">)</mo>',
    "call": "<mi>{}</mi>{}",
}
_MATHML_NOTATION = Notation(_symbol_mathml, _number_mathml, _MATHML_OPERATOR_TEMPLATES)


def expression_mathml(
    expression: Expression | str, before: str = "", after: str = "", added: bool = False
) -> Markup:
    """Return an expression as a MathML element.

    `before` and `after` are operators, such as "+" or "=", to put beside it. `added` highlights it
    as a term that is not in the paper.
    """
    lead, tail = (f'<mo form="infix">{sign}</mo>' if sign else "" for sign in (before, after))
    kind = ' class="added"' if added else ""
    tree = parse_expression(expression) if isinstance(expression, str) else expression
    row = _MATHML_NOTATION.write_as_term(tree) if before else _MATHML_NOTATION.write(tree)
    return Markup(f'<math displaystyle="true"{kind}>{lead}{row}{tail}</math>')
