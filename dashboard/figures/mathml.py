"""Symbols and expressions as MathML, which browsers draw with no script and no web font."""

import ast
import re

from markupsafe import Markup, escape

from models.core.expressions import parse

_GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η",
    "theta": "θ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π", "rho": "ρ",
    "sigma": "σ", "phi": "φ", "psi": "ψ", "omega": "ω", "Lambda": "Λ", "Phi": "Φ",
}  # fmt: skip
_SYMBOL = re.compile(
    rf"\b(?:(?:{'|'.join(_GREEK)})(?:_[A-Za-z0-9]+)?|[A-Za-z]_[A-Za-z0-9]+|R0[0-9a-z])\b"
)


def symbol(name: str) -> tuple[str, str]:
    """Return the letter and its subscript: β and h1 for "beta_h1", and R and 01 for "R01"."""
    letter, _, subscript = re.sub("^R0", "R_0", name).partition("_")
    return _GREEK.get(letter, letter), subscript


def symbol_html(name: str) -> Markup:
    """Return the symbol with its subscript set low."""
    letter, subscript = symbol(name)
    return Markup("{}<sub>{}</sub>").format(letter, subscript) if subscript else escape(letter)


def typeset(text: str) -> Markup:
    """Return the text, escaped, with each name such as beta_2 set as its symbol."""
    return Markup(_SYMBOL.sub(lambda name: symbol_html(name[0]), str(escape(text))))


def _is_sum(node: ast.expr) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _bracketed(node: ast.expr, needed: bool) -> str:
    bracket = '<mo stretchy="false">{}</mo>'.format
    return f"<mrow>{bracket('(')}{_row(node)}{bracket(')')}</mrow>" if needed else _row(node)


def _row(node: ast.expr) -> str:
    """Return the node as MathML, kept flat so that a long line can wrap between its terms."""
    match node:
        case ast.Name(name):
            letter, subscript = symbol(name)
            base = f'<mi mathvariant="normal">{letter}</mi>'
            return f"<msub>{base}<mtext>{subscript}</mtext></msub>" if subscript else base
        case ast.Constant(value):
            return f"<mn>{value!r}</mn>"
        case ast.Call(ast.Name("sqrt"), [argument]):
            return f"<msqrt>{_row(argument)}</msqrt>"
        case ast.Call(function, [argument]):
            return _row(function) + _bracketed(argument, True)
        case ast.UnaryOp(ast.USub(), operand):
            return f"<mo>−</mo>{_bracketed(operand, _is_sum(operand))}"
        case ast.BinOp(left, ast.Add(), right):
            return f"{_row(left)}<mo>+</mo>{_row(right)}"
        case ast.BinOp(left, ast.Sub(), right):
            return f"{_row(left)}<mo>−</mo>{_bracketed(right, _is_sum(right))}"
        case ast.BinOp(left, ast.Mult(), right):
            return '<mspace width="0.2em"/>'.join(
                _bracketed(side, _is_sum(side)) for side in (left, right)
            )
        case ast.BinOp(left, ast.Div(), right):
            return f"<mfrac><mrow>{_row(left)}</mrow><mrow>{_row(right)}</mrow></mfrac>"
        case ast.BinOp(left, ast.Pow(), right):
            base = _bracketed(left, isinstance(left, ast.BinOp))
            return f"<msup>{base}<mrow>{_row(right)}</mrow></msup>"
    raise ValueError(f"Cannot draw {ast.unparse(node)}")


def math(expression: str, before: str = "", after: str = "", added: bool = False) -> Markup:
    """Return the expression as MathML, with an operator such as "+" or "=" on either side."""
    lead, tail = (f'<mo form="infix">{sign}</mo>' if sign else "" for sign in (before, after))
    kind = ' class="added"' if added else ""
    return Markup(f'<math displaystyle="true"{kind}>{lead}{_row(parse(expression))}{tail}</math>')
