"""Splits the text of a typed model into statements, keeping their positions for errors."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from models.core.grammar import NAME_PATTERN, NUMBER_PATTERN
from models.errors import InputError, join_with_conjunction
from models.language import join_sentences, msg

MAX_TEXT_CHARACTERS = 64_000  # characters
MAX_BRACKET_DEPTH = 100
MAX_STATEMENT_CHARACTERS = 8_000

# Each becomes one character, so that columns stay as typed.
_LOOK_ALIKE_REPLACEMENTS = {
    **dict.fromkeys("·×⋅∙∗•", "*"), **dict.fromkeys("−–—‐‑", "-"), **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’‘´`ʹʼ", "'"), **dict.fromkeys("\ufeff\u200b\u200c\u200d\u2060\u2061", " "),
    "ˆ": "^", "∧": "^", "µ": "μ", "∆": "Δ",
}  # fmt: skip
_STYLED_LETTER_PATTERN = re.compile(
    "[\U0001d400-\U0001d7ff\uff01-\uff5eℎ\u2126]"
)  # as a PDF gives italics

_DERIVATIVE_ORDER_PATTERN = (
    rf"[\^](?:[({{](?P<inner>{NAME_PATTERN}|{NUMBER_PATTERN})[)}}]"
    rf"|(?P<order>{NAME_PATTERN}|{NUMBER_PATTERN}))|(?P<raised>ᵅ)"
)
_TIME_ARGUMENT_PATTERN = r"(?:\s*\(\s*t\s*\))?"
# As typed, and as a PDF gives it with its raised and lowered letters in one row: C0Dαt S(t).
_FRACTIONAL_DERIVATIVE_PATTERN = (
    r"(?:\{\})?(?:_0|0)?(?:\^?\{?(?P<operator>ABC|AB|CF|C|c)\}?(?:_0|0)?\s*)?"
    r"D(?:(?:_t)?(?:"
    + _DERIVATIVE_ORDER_PATTERN
    + r"|(?P<flat>α)t?(?=[\s(\[]))(?:_t)?\s*|(?:_t)?\s+)"
)
# The left side of each kind of statement.
LEFT_SIDE_KINDS_AND_PATTERNS = [
    (kind, re.compile(pattern + r"\s*:?=\s*"))
    for kind, pattern in (
        ("rate", rf"(?P<name>{NAME_PATTERN})\s*'{_TIME_ARGUMENT_PATTERN}"),
        (
            "rate",
            rf"d(?:{_DERIVATIVE_ORDER_PATTERN})?\s*(?P<name>{NAME_PATTERN}){_TIME_ARGUMENT_PATTERN}\s*/\s*dt(?:\^\S+?|ᵅ)?",
        ),
        (
            "rate",
            rf"{_FRACTIONAL_DERIVATIVE_PATTERN}(?P<open>[(\[])?(?P<name>{NAME_PATTERN}){_TIME_ARGUMENT_PATTERN}(?(open)[)\]])",
        ),
        ("start", rf"(?P<name>{NAME_PATTERN})\s*\(\s*0\s*\)"),
        ("value", rf"(?P<name>{NAME_PATTERN}){_TIME_ARGUMENT_PATTERN}"),
    )
]
LIST_HEADING_PATTERN = re.compile(r"(?P<name>[^\W\d][\w ]{0,40}):(?!=)\s*")
_EQUATION_NUMBER_PATTERN = re.compile(
    # A paper's number follows punctuation, or a space after anything but a function or a sign.
    r"(?:[,;.]\s{0,80}|(?<=[\w)\]])(?<!exp|log|sin|cos|abs|qrt|anh)(?<!ln)\s{1,80})"
    r"\((?!0\))\d+(?:\.\d+)*[a-z]?\)[,;.]?$"
)
_DEFINITION_SEPARATOR_PATTERN = re.compile(r"[,;]\s*")


class ModelTextError(InputError):
    """An error in a typed model's text, at a line and a column that both count from 1."""

    def __init__(self, line: int, column: int, cause: str) -> None:
        sentence = cause if cause.endswith(("?", ".")) else msg("{cause}.", cause=cause)
        super().__init__(
            msg("Line {line}, column {column}: {cause}", line=line, column=column, cause=sentence),
            "equations",
        )
        self.line, self.column, self.cause = line, column, sentence


class MissingValuesError(ModelTextError):
    """Some lines have a question mark for their value. `request` names them all, with no line.

    `comments` has the comment on each of those lines, by the name that it is for.
    """

    def __init__(self, line: int, column: int, comments: Mapping[str, str]) -> None:
        listed = join_with_conjunction(comments, "and")
        cause = msg("put a value in place of each question mark, for {names}", names=listed)
        super().__init__(line, column, cause)
        remarks = [f"({name}: {comment[:140]})" for name, comment in comments.items() if comment]
        self.request = join_sentences(
            msg("The text gives no value to {names}; add a line for each.", names=listed),
            *remarks[:2],
        )


class Statement(NamedTuple):
    """One definition or list, which lies from `start` to `end` in the source's `code`."""

    start: int
    end: int
    comment: str


def _plain_character(styled: re.Match[str]) -> str:
    plain = unicodedata.normalize("NFKC", styled[0])
    return plain if len(plain) == 1 else styled[0]


class ModelSourceText:
    """A typed text, in which positions can be turned into lines and columns.

    `code` is the text with look-alike signs made plain, and with spaces in place of its comments.
    """

    def __init__(self, text: str) -> None:
        lines = re.split("\r\n|[\r\n\u2028\u2029]", text[: MAX_TEXT_CHARACTERS + 1])
        if len(text) > MAX_TEXT_CHARACTERS:
            cause = msg(
                "the text passes the limit of {limit:,} characters here", limit=MAX_TEXT_CHARACTERS
            )
            raise ModelTextError(len(lines), max(len(lines[-1]), 1), cause)
        self.comments = [" ".join(line.partition("#")[2].strip("# ").split()) for line in lines]
        code = "\n".join(line.partition("#")[0].ljust(len(line)) for line in lines)
        self.code = _STYLED_LETTER_PATTERN.sub(
            _plain_character, code.translate(str.maketrans(_LOOK_ALIKE_REPLACEMENTS))
        )
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", self.code))]
        if broken := re.search("[\ud800-\udfff\0]", "\n".join(lines)):
            raise self.error_at_position(
                broken.start(), msg("this character is not text; delete it")
            )

    def line_number_at(self, position: int) -> int:
        """Return the number, from 1, of the line that holds this index into `code`."""
        return bisect_right(self._line_starts, position)

    def error_at_position(self, position: int, cause: str) -> ModelTextError:
        """Return a ModelTextError with the line and column of this index into `code`."""
        line = self.line_number_at(position)
        return ModelTextError(line, position - self._line_starts[line - 1] + 1, cause)

    @property
    def first_line_comment(self) -> str:
        """The comment on the first line, or "" if that line has none or also holds code."""
        return "" if self.code.partition("\n")[0].strip() else self.comments[0]

    def match_left_side(self, position: int, end: int) -> tuple[str, re.Match[str]] | None:
        """Return the kind of the definition at `position` and its left side's match, or None.

        The kind is "rate" for S' =, "start" for S(0) =, or "value" for beta =.
        """
        end = min(end, position + 200)
        matches = (
            (kind, head.match(self.code, position, end))
            for kind, head in LEFT_SIDE_KINDS_AND_PATTERNS
        )
        return next(((kind, found) for kind, found in matches if found), None)

    def _is_continuation_line(self, before: Statement, start: int, end: int) -> bool:
        """Return whether the line from `start` to `end` goes on from the statement before it."""
        if self.match_left_side(start, end) or LIST_HEADING_PATTERN.match(self.code, start, end):
            return False
        if self.code[start] in "+-*/^)]=":
            return True
        if self.code.find("=", start, end) >= 0:
            return False
        so_far = self.code[before.start : before.end]
        return so_far[-1] in "+-*/^=,:[" or so_far.count("(") > so_far.count(")")

    def _split_definitions(self, whole: Statement) -> list[Statement]:
        """Return each definition in a statement like "a = 1, b = 2".

        Closing punctuation and a paper's equation number are dropped. The comment is kept only if
        there is one definition.
        """
        start, parts = whole.start, []
        for mark in _DEFINITION_SEPARATOR_PATTERN.finditer(self.code, whole.start, whole.end):
            if self.match_left_side(mark.end(), whole.end):
                parts.append(Statement(start, mark.start(), ""))
                start = mark.end()
        end = start + len(
            _EQUATION_NUMBER_PATTERN.sub("", self.code[start : whole.end]).rstrip(",;. \t")
        )
        return [*parts, Statement(start, max(end, start + 1), "" if parts else whole.comment)]

    def statements(self) -> list[Statement]:
        """Return the text's statements in order. One may span lines. Raises ModelTextError."""
        found: list[Statement] = []
        for line in re.finditer(r"\S(?:[^\n]*\S)?", self.code):
            comment = self.comments[self.line_number_at(line.start()) - 1]
            if found and self._is_continuation_line(found[-1], *line.span()):
                found[-1] = Statement(found[-1].start, line.end(), found[-1].comment or comment)
            else:
                found.append(Statement(*line.span(), comment))
            if found[-1].end - found[-1].start > MAX_STATEMENT_CHARACTERS:
                cause = msg(
                    "one equation may have {limit:,} characters; split it by helpers",
                    limit=MAX_STATEMENT_CHARACTERS,
                )
                raise self.error_at_position(found[-1].start, cause)
        return [part for whole in found for part in self._split_definitions(whole)]

    def check_brackets(self, start: int, end: int) -> None:
        """Raise ModelTextError if a bracket in this span is unmatched or over 100 levels deep."""
        opened: list[int] = []
        for bracket in re.compile(r"[][()]").finditer(self.code, start, end):
            if bracket[0] in "([":
                opened.append(bracket.start())
            elif not opened or self.code[opened.pop()] + bracket[0] not in ("()", "[]"):
                raise self.error_at_position(
                    bracket.start(),
                    msg("this {bracket} closes no bracket of its kind", bracket=bracket[0]),
                )
            if len(opened) > MAX_BRACKET_DEPTH:
                cause = msg(
                    "brackets may be {limit} levels deep, and these are deeper",
                    limit=MAX_BRACKET_DEPTH,
                )
                raise self.error_at_position(bracket.start(), cause)
        if opened:
            raise self.error_at_position(
                opened[-1], msg("this {bracket} is never closed", bracket=self.code[opened[-1]])
            )
