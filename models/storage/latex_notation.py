"""Writes text, names, numbers and expressions as LaTeX, in plain ASCII."""

import unicodedata
from itertools import groupby

from models.core.grammar import parse_expression
from models.core.notation import (
    GREEK_LETTERS,
    Notation,
    letter_and_subscript,
    round_trip_number_text,
)

_GREEK_LETTER_COMMANDS = {letter: f"\\{own}" for own, letter in GREEK_LETTERS.items()}
_GREEK_LETTER_COMMANDS |= {
    "ε": r"\varepsilon",
    "ϵ": r"\epsilon",
    "φ": r"\varphi",
    "ϕ": r"\phi",
    "ϑ": r"\vartheta",
    "ℓ": r"\ell",
}
_MATH_MODE_ESCAPES = _GREEK_LETTER_COMMANDS | {
    "×": r"\times",
    "→": r"\to",
    "±": r"\pm",
    "−": "-",
    "·": r"\cdot",
    "<": "<",
    ">": ">",
    "|": "|",
}
_TEXT_MODE_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"${math}$" for sign, math in _MATH_MODE_ESCAPES.items()},
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "[": "{[}", "*": "{*}", '"': "'{}'",
    "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "'{}'", "…": r"\ldots{}",
    "ß": r"\ss{}", "ø": r"\o{}", "æ": r"\ae{}", "¿": "?`", "¡": "!`",
    "«": "``", "»": "'{}'",
}  # fmt: skip
_SCRIPT_TEMPLATES = {"<super>": r"\textsuperscript{{{}}}", "<sub>": r"\textsubscript{{{}}}"}
_ACCENT_COMMANDS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r",
    "\u030c": "v", "\u0327": "c",
}  # fmt: skip


def _escape_character(sign: str) -> str:
    parts = unicodedata.normalize("NFKD", sign)
    letter, marks = parts[0], parts[1:]
    if sign in _TEXT_MODE_ESCAPES or (not marks and letter in _TEXT_MODE_ESCAPES):
        return _TEXT_MODE_ESCAPES.get(sign) or _TEXT_MODE_ESCAPES[letter]
    if letter.isascii() and not marks:
        return letter if letter.isprintable() else " "
    if letter.isascii() and letter.isalpha() and marks in _ACCENT_COMMANDS:
        return f"\\{_ACCENT_COMMANDS[marks]}{{{letter}}}"
    return f"{{[}}U+{ord(sign):04X}]"


def _script_template(sign: str) -> str:
    """Return the template that raises a character such as ⁵, lowers one such as ₀, or keeps it."""
    return _SCRIPT_TEMPLATES.get(unicodedata.decomposition(sign).partition(" ")[0], "{}")


def escape_latex(text: str) -> str:
    """Return the text as ASCII for LaTeX's text mode. An unsupported character is [U+…]."""
    runs = groupby(unicodedata.normalize("NFC", str(text)), _script_template)
    return "".join(form.format("".join(map(_escape_character, run))) for form, run in runs)


def _letters_as_latex(text: str) -> str:
    if text in _GREEK_LETTER_COMMANDS or (len(text) == 1 and text.isascii() and text.isalnum()):
        return _GREEK_LETTER_COMMANDS.get(text, text)
    return (
        rf"\mathrm{{{text}}}"
        if text.isascii() and text.isalnum()
        else rf"\text{{{escape_latex(text)}}}"
    )


def name_as_latex(name: str) -> str:
    """Return a name as mathematics. It may be starred, or be an implied class like "(H - I)"."""
    if name.endswith("*"):
        return name_as_latex(name[:-1]) + "^{*}"
    if name.startswith("("):
        return f"({LATEX_NOTATION.write(parse_expression(name))})"
    own, bracket, argument = name.partition("(")
    letter, subscript = letter_and_subscript(own)
    lowered = (
        f"_{{{_letters_as_latex(GREEK_LETTERS.get(subscript, subscript))}}}" if subscript else ""
    )
    return _letters_as_latex(letter) + lowered + bracket + argument


def number_as_latex(value: float) -> str:
    digits, _, power = round_trip_number_text(value).partition("e")
    return rf"{digits} \times 10^{{{power}}}" if power else digits


_LATEX_OPERATOR_TEMPLATES = {
    "+": "{} + {}", "-": "{} - {}", "*": r"{}\, {}", "·": r"{} \cdot {}", "/": r"\frac{{{}}}{{{}}}",
    "^": "{{{}}}^{{{}}}", "neg": "-{}", "()": r"\left({}\right)", ",": "{}, {}", "call": "\\{}{}",
    "sqrt": r"\sqrt{{{}}}", "abs": r"\left|{}\right|",
}  # fmt: skip
LATEX_NOTATION = Notation(name_as_latex, number_as_latex, _LATEX_OPERATOR_TEMPLATES)
