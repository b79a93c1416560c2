"""Writes expressions as text: as they are typed, or in another notation such as LaTeX."""

import re
from collections.abc import Callable
from typing import NamedTuple

from models.core.expressions import ZERO, Expression, fold_expressions, node

GREEK_LETTERS = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η",
    "theta": "θ", "iota": "ι", "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ",
    "pi": "π", "rho": "ρ", "sigma": "σ", "tau": "τ", "upsilon": "υ", "phi": "φ", "chi": "χ",
    "psi": "ψ", "omega": "ω", "Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Lambda": "Λ", "Xi": "Ξ",
    "Pi": "Π", "Sigma": "Σ", "Phi": "Φ", "Psi": "Ψ", "Omega": "Ω",
}  # fmt: skip
_OPERATOR_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}


def letter_and_subscript(name: str) -> tuple[str, str]:
    """Return the letter and its subscript: β and h1 for "beta_h1", and R and 01 for "R01"."""
    letter, _, subscript = re.sub(r"^([^\W\d_]+)(?=\d)", r"\1_", name).partition("_")
    return GREEK_LETTERS.get(letter, letter), subscript


def round_trip_number_text(value: float) -> str:
    """Return the number with just enough digits to read back exactly, as "2" or "1e-7"."""
    return repr(float(value)).removesuffix(".0").replace("e-0", "e-").replace("e+", "e")


class Notation(NamedTuple):
    """The rules for writing expressions in one notation.

    `name` and `number` write the leaves. `forms` has a format string for each operator, for "()"
    and for "call", and may have one for a function.
    """

    name: Callable[[str], str]
    number: Callable[[float], str]
    forms: dict[str, str]
    is_stacked: bool = True  # fractions and exponents then need no brackets

    def _needs_brackets(self, whole: Expression, index: int, text: str) -> bool:
        part = whole.parts[index]
        outer, inner = (
            _OPERATOR_PRECEDENCE.get(whole.kind, 0),
            _OPERATOR_PRECEDENCE.get(part.kind, 5),
        )
        if self.is_stacked:
            if whole.kind == "/" or (whole.kind, index) == ("^", 1):
                return False
            is_signed = text.startswith(self.forms["neg"].partition("{")[0])
            if outer and is_signed and (index or whole.kind == "neg"):
                return True
            if whole.kind == "^":
                return inner < 5 or (
                    part.kind == "number" and "e" in round_trip_number_text(part.value)
                )
            return inner == 1 and (outer > 1 or (whole.kind, index) == ("-", 1))
        is_outer_side = index == (1 if whole.kind == "^" else 0)
        return inner < outer or (inner == outer and not is_outer_side)

    def _write_node(self, whole: Expression, parts: list[str]) -> str:
        if not parts:
            return self.name(whole.value) if whole.kind == "name" else self.number(whole.value)
        parts = [
            self.forms["()"].format(text) if self._needs_brackets(whole, index, text) else text
            for index, text in enumerate(parts)
        ]
        if whole.kind == "*" and self.is_stacked:
            first = whole.parts[1]
            while first.kind in ("*", "^"):
                first = first.parts[0]
            return self.forms["·" if first.kind == "number" else "*"].format(*parts)
        if whole.kind in self.forms:
            return self.forms[whole.kind].format(*parts)
        inside = self.forms[","].format(*parts) if parts[1:] else parts[0]
        return self.forms["call"].format(whole.kind, self.forms["()"].format(inside))

    def write(self, expression: Expression) -> str:
        """Return the expression in this notation."""
        return fold_expressions([expression], self._write_node)[0]

    def write_as_term(self, expression: Expression) -> str:
        """Return the expression as it is written after a + or a −, in brackets if it needs them."""
        text = self.write(expression)
        is_loose = self._needs_brackets(node("-", ZERO, expression), 1, text)
        return self.forms["()"].format(text) if is_loose else text


_PLAIN_TEXT_TEMPLATES = {
    "+": "{} + {}", "-": "{} - {}", "*": "{}*{}", "/": "{}/{}", "^": "{}^{}", "neg": "-{}",
    "()": "({})", ",": "{}, {}", "call": "{}{}",
}  # fmt: skip
expression_as_text = Notation(
    str, round_trip_number_text, _PLAIN_TEXT_TEMPLATES, is_stacked=False
).write
