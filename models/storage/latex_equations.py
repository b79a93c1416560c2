"""Sets a model's equations in LaTeX so that each fits the width of an article's page.

A sum goes on in the next line between two terms. A part that cannot be broken there, such as a
long sum in brackets or in a fraction, gets a symbol and an equation of its own.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice

from models.core.declaration import DisplayedEquation
from models.core.expressions import (
    Expression,
    fold_expressions,
    node,
    nodes_in_postorder,
    signed_terms,
    symbol_node,
)
from models.core.notation import letter_and_subscript, round_trip_number_text
from models.storage.latex_notation import LATEX_NOTATION, name_as_latex

# Widths are in TeX's points at 10 pt. They are estimates that err on the wide side.
_ROOM_FOR_BOTH_SIDES = 265  # the page's 345, less the operator, the = and the equation's number
_LEAST_ROOM_FOR_TERMS = 120
_CHARACTER_WIDTH = 6.5
_SIGN_WIDTH = 13
_BRACKETS_WIDTH = 15
_SCRIPT_SCALE = 0.75
_SUMS = ("+", "-")
_ABBREVIATION_LETTERS = "wzuyxWZ"

SignedTerms = list[tuple[str, Expression]]


def _name_width(name: str) -> float:
    letter, subscript = letter_and_subscript(name)
    width = _CHARACTER_WIDTH * (len(letter) + _SCRIPT_SCALE * len(subscript))
    return width + (2 if letter.isupper() else 0)


def _node_width(whole: Expression, widths: Sequence[float]) -> float:
    """Return the width of a node in print, given the widths of its parts."""
    if whole.kind == "name":
        return _name_width(whole.value)
    if whole.kind == "number":
        digits = round_trip_number_text(whole.value)
        return 5 * len(digits) + (2 * _SIGN_WIDTH if "e" in digits else 0)
    if whole.kind == "/":
        return max(widths) + 3
    if whole.kind == "^":
        return widths[0] + _SCRIPT_SCALE * widths[1] + _BRACKETS_WIDTH
    if whole.kind in _SUMS:
        return sum(widths) + _SIGN_WIDTH + (_BRACKETS_WIDTH if whole.parts[1].kind in _SUMS else 0)
    if whole.kind in ("*", "neg"):
        brackets = sum(_BRACKETS_WIDTH for part in whole.parts if part.kind in (*_SUMS, "neg"))
        has_sign = whole.kind == "neg" or whole.parts[1].kind == "number"
        return sum(widths) + brackets + (8 if has_sign else 2)
    return sum(widths) + _CHARACTER_WIDTH * len(whole.kind) + _BRACKETS_WIDTH


class _Abbreviations:
    """Gives a symbol to each part of a term that is too wide, and keeps what each stands for."""

    def __init__(self, taken: Iterable[str], room: float, block: int) -> None:
        letters = {letter_and_subscript(name)[0] for name in taken}
        candidates = (each * times for times in count(1) for each in _ABBREVIATION_LETTERS)
        self._letter = next(
            islice((each for each in candidates if each not in letters), block, None)
        )
        self._room = room
        self._widths: dict[Expression, float] = {}
        self.symbols: dict[Expression, Expression] = {}

    def width(self, expression: Expression) -> float:
        """Return the expression's width in print, were it on one line."""
        for each in nodes_in_postorder([expression], self._widths.__contains__):
            if each not in self._widths:
                self._widths[each] = _node_width(each, [self._widths[p] for p in each.parts])
        return self._widths[expression]

    def _symbol_for(self, expression: Expression) -> Expression:
        new = symbol_node(f"{self._letter}_{len(self.symbols) + 1}")
        return self.symbols.setdefault(expression, new)

    def _narrowed(self, whole: Expression, parts: list[Expression]) -> Expression:
        """Return the node over these parts, with symbols for the widest until it fits a line.

        A sum is left wide, as it can be broken between its terms or get a symbol as a whole.
        """
        if not parts:
            return whole
        if whole.kind in _SUMS:
            return node(whole.kind, parts[0], self._as_one_term(parts[1]))
        for index in sorted(range(len(parts)), key=lambda at: -self.width(parts[at])):
            if self.width(node(whole.kind, *parts)) > self._room and parts[index].parts:
                parts[index] = self._symbol_for(parts[index])
        return node(whole.kind, *parts)

    def _as_one_term(self, term: Expression) -> Expression:
        is_too_wide = term.kind in _SUMS and self.width(term) + _BRACKETS_WIDTH > self._room
        return self._symbol_for(term) if is_too_wide else term

    def fitted_terms(self, equation: DisplayedEquation) -> SignedTerms:
        """Return the equation's terms, each narrow enough for one line."""
        narrowed = fold_expressions([term for _, term, _ in equation.terms], self._narrowed)
        terms: SignedTerms = []
        for (sign, _, _), term in zip(equation.terms, narrowed, strict=True):
            is_spread = sign == "+" and not terms
            terms += signed_terms(term) if is_spread else [(sign, self._as_one_term(term))]
        return terms

    def lines(self, left: str, terms: SignedTerms) -> Iterator[str]:
        """Yield the lines of `align` for one equation, each as full as fits."""
        line, used = f"  {left} &=", 0.0
        for index, (sign, term) in enumerate(terms):
            width = self.width(term) + _SIGN_WIDTH + (_BRACKETS_WIDTH if term.kind in _SUMS else 0)
            if used and used + width > self._room + _SIGN_WIDTH:
                yield line + r" \notag"
                line, used = r"    &\quad", 0.0
            if index or sign == "-":
                line += f" {sign} {LATEX_NOTATION.write_as_term(term)}"
            else:
                line += f" {LATEX_NOTATION.write(term)}"
            used += width
        yield line


def is_narrow_matrix(rows: Sequence[Sequence[Expression]]) -> bool:
    """Return whether the matrix fits across the page, and within amsmath's ten columns."""
    width = _Abbreviations((), _ROOM_FOR_BOTH_SIDES, 0).width
    columns = [max(map(width, column)) + 10 for column in zip(*rows, strict=True)]
    return len(columns) <= 10 and sum(columns) <= _ROOM_FOR_BOTH_SIDES


def equations_as_latex(
    equations: Sequence[DisplayedEquation],
    left_side: Callable[[DisplayedEquation], str],
    names_in_use: Iterable[str] = (),
    block: int = 0,
) -> list[str]:
    """Return the lines of an `align` environment, with each equation's left side in LaTeX.

    Abbreviations avoid the `names_in_use`, and get another letter for each `block` of a document.
    """
    taken = {*names_in_use, *(each.name for each in equations)}
    taken.update(*(term.names for each in equations for _, term, _ in each.terms))
    widest_name = max(_name_width(each.name) for each in equations)
    room = max(_ROOM_FOR_BOTH_SIDES - _SIGN_WIDTH - widest_name, _LEAST_ROOM_FOR_TERMS)
    abbreviations = _Abbreviations(taken, room, block)
    lines: list[str] = []
    for each in equations:
        lines += abbreviations.lines(left_side(each), abbreviations.fitted_terms(each))
    for expression, symbol in abbreviations.symbols.items():
        lines += abbreviations.lines(name_as_latex(symbol.value), signed_terms(expression))
    return lines
