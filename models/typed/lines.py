"""Parses each statement of a typed text on its own, before any name is resolved."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from models.core.declaration import DAYS_BY_TIME_UNIT, SEASON_PARAMETERS
from models.core.expressions import Expression, evaluate_expressions, substitute, symbol_node
from models.core.grammar import (
    NAME_PATTERN,
    NUMBER_PATTERN,
    ExpressionSyntaxError,
    normalise_subscripts,
    parse_expression,
)
from models.errors import join_with_conjunction
from models.language import msg
from models.typed.hints import (
    LATEX_PATTERN,
    closest_name,
    explain_syntax_error,
    explain_unsupported_latex,
)
from models.typed.source import LIST_HEADING_PATTERN, MissingValuesError, ModelSourceText, Statement

MAX_NAME_LENGTH = 40
SPECIES_LIST_KEYWORDS = ("people", "mosquitoes")
PARAMETER_LIST_KEYWORDS = ("contact", "saturation", "vaccination", "quarantine", "mosquito death")
_LIST_KEYWORD_ALIASES = {"humans": "people", "hosts": "people", "vectors": "mosquitoes"}
_LIST_KEYWORD_ALIASES |= {"mosquitos": "mosquitoes", "isolation": "quarantine"}
_LOST_SUPERSCRIPT_PATTERN = re.compile(
    r"(?<=\d)\s?\*\s?10-(\d\d?)(?![\w.])"
)  # as a PDF gives 5×10⁻²
_FACTOR_BEFORE_DERIVATIVE_PATTERN = re.compile(r"[^=]{1,80}\*\s*\w{0,3}\s?D[\^_ ][^=]{1,80}=")
_RANGE_END_PATTERN = rf"-?{NUMBER_PATTERN}(?:/{NUMBER_PATTERN})?"
_CONTROL_RANGE_PATTERN = re.compile(
    rf"(?P<name>{NAME_PATTERN})\s+(?:from\s+)?(?P<low>{_RANGE_END_PATTERN})\s+to\s+"
    rf"(?P<high>{_RANGE_END_PATTERN})"
)
# Results and fits have columns and unknowns of these names.
RESERVED_NAMES = {
    "ill", "new_cases", "time", "date", "days", "contact_factor", "contact_curve", "background",
    "reported_share", "initial_infections", "immune_share", "population_scale", "season_cosine",
    "season_sine", *SEASON_PARAMETERS,
}  # fmt: skip


class DefinitionLine(NamedTuple):
    """One definition. Its `kind` is "rate" for S' =, "start" for S(0) =, or else "value".

    The line "population: N" has the kind "population".
    """

    kind: str
    name: str
    expression: Expression
    at: Statement
    order: str = ""  # the exponent of its derivative, as typed
    operator: str = ""  # the letters before its D
    is_ordinary: bool = False  # its derivative is written S' or dS/dt


class ListEntry(NamedTuple):
    """One name after a word such as "people:" or "contact:", or the unit after "time:"."""

    of: str
    name: str
    role: str
    position: int
    ends: tuple[float, ...] = ()  # of a control's range


def _parse_expression(source: ModelSourceText, start: int, end: int) -> Expression:
    source.check_brackets(start, end)
    text = source.code[start:end]
    if flattened := _LOST_SUPERSCRIPT_PATTERN.search(text):
        cause = msg(
            "this subtracts; if it is a power of ten, write it like 5e-{power}", power=flattened[1]
        )
        raise source.error_at_position(start + flattened.start(), cause)
    try:
        tree = parse_expression(text)
    except ExpressionSyntaxError as error:
        cause = error.cause or explain_syntax_error(text, error.position)
        raise source.error_at_position(start + error.position, cause) from None
    of_time = {
        symbol_node(each): symbol_node(each[:-3]) for each in tree.names if each.endswith("(t)")
    }
    return substitute([tree], of_time)[0] if of_time else tree


def _parse_definition(
    source: ModelSourceText, at: Statement, kind: str, head: re.Match[str]
) -> DefinitionLine:
    own, found = normalise_subscripts(head["name"]), head.groupdict()
    cause = ""
    if len(own) > MAX_NAME_LENGTH or not own.isidentifier():
        cause = msg(
            "a name has at most {limit} letters, digits and underscores", limit=MAX_NAME_LENGTH
        )
    elif own == "t":
        cause = msg("t is the time in days; choose another name")
    elif own in ("cases", "deaths") and kind != "value":
        cause = msg(
            "{name} are counted and are no class; write {name} = and then how many a day", name=own
        )
    elif own in RESERVED_NAMES or own.startswith("knot_") or (own, kind) == ("alpha", "rate"):
        cause = msg(
            "{name} has another meaning in FracDengue; choose another name, like my_{name}",
            name=own,
        )
    if cause:
        raise source.error_at_position(head.start("name"), cause)
    order = found.get("order") or found.get("inner") or found.get("flat") or ""
    order = "α" if found.get("raised") else order
    expression = _parse_expression(source, head.end(), at.end)
    is_ordinary = kind == "rate" and not order and "operator" not in found
    operator = found.get("operator") or ""
    return DefinitionLine(
        kind, own, expression, at, normalise_subscripts(order), operator, is_ordinary
    )


def _parse_time_unit(source: ModelSourceText, at: Statement, head: re.Match[str]) -> ListEntry:
    word = source.code[head.end() : at.end].strip().lower()
    unit = word.removesuffix("s") + "s"
    if unit not in DAYS_BY_TIME_UNIT:
        units = join_with_conjunction(DAYS_BY_TIME_UNIT)
        raise source.error_at_position(head.end(), msg("the unit of time is {units}", units=units))
    return ListEntry("time", unit, "", at.start)


def _parse_controls(
    source: ModelSourceText, at: Statement, head: re.Match[str]
) -> Iterator[ListEntry]:
    """Yield an entry for each control in a line like "control: u1 0 to 0.6, u3 0 to 0.2"."""
    items = [*re.compile(r"[^,;\s][^,;]*").finditer(source.code, head.end(), at.end)]
    for item in items or [head]:
        if not (parts := _CONTROL_RANGE_PATTERN.fullmatch(item[0].strip())):
            cause = msg("write this list like {word}: {like}", word="control", like="u 0 to 0.6")
            raise source.error_at_position(item.start(), cause)
        ends = evaluate_expressions([*map(parse_expression, parts.group("low", "high"))], {})
        name = normalise_subscripts(parts["name"])
        yield ListEntry("control", name, "", item.start(), tuple(map(float, ends)))


def _parse_list(source: ModelSourceText, at: Statement, head: re.Match[str]) -> Iterator[ListEntry]:
    word = " ".join(head["name"].lower().replace("_", " ").split())
    word, known = (
        _LIST_KEYWORD_ALIASES.get(word, word),
        (*SPECIES_LIST_KEYWORDS, *PARAMETER_LIST_KEYWORDS, "time", "population", "control"),
    )
    if word not in known:
        close = closest_name(word, known)
        raise source.error_at_position(
            at.start,
            msg("no list is called {word}; did you mean {close}?", word=word, close=close)
            if close
            else msg(
                "no list is called {word}; use {known}, or # for a comment",
                word=word,
                known=join_with_conjunction(known),
            ),
        )
    form = (
        rf"({NAME_PATTERN})(?:\s+([^\W\d]+))?\s*(?=[,;]|$)"
        if word in SPECIES_LIST_KEYWORDS
        else f"({NAME_PATTERN})()"
    )
    for item in re.compile(
        r"[^,;\s][^,;]*" if word in SPECIES_LIST_KEYWORDS else r"[^,;\s]+"
    ).finditer(source.code, head.end(), at.end):
        if not (parts := re.fullmatch(form, item[0])):
            like = "S susceptible, I ill" if word in SPECIES_LIST_KEYWORDS else "b, beta"
            raise source.error_at_position(
                item.start(), msg("write this list like {word}: {like}", word=word, like=like)
            )
        yield ListEntry(
            word, normalise_subscripts(parts[1]), (parts[2] or "").lower(), item.start()
        )


def _reject_question_marks(source: ModelSourceText, statements: list[Statement]) -> None:
    """Raise MissingValuesError if any line is still to be filled in, as "beta = ?" is."""
    sides = ((source.code[at.start : at.end].partition("="), at) for at in statements)
    asked = {left.strip()[:50]: at for (left, _, right), at in sides if right.strip() == "?"}
    if asked:
        first = source.error_at_position(min(at.end for at in asked.values()) - 1, "")
        comments = {name: at.comment for name, at in asked.items()}
        raise MissingValuesError(first.line, first.column, comments)


def parse_definitions_and_lists(
    source: ModelSourceText,
) -> tuple[list[DefinitionLine], list[ListEntry]]:
    """Return the text's definitions, and the entries of lists such as "people: S, I".

    Raises ModelTextError.
    """
    lines, entries, statements = [], list[ListEntry](), source.statements()
    _reject_question_marks(source, statements)
    for at in statements:
        head = source.match_left_side(at.start, at.end)
        if latex := LATEX_PATTERN.search(source.code, head[1].end() if head else at.start, at.end):
            raise source.error_at_position(latex.start(), explain_unsupported_latex(latex[0]))
        if head:
            lines.append(_parse_definition(source, at, *head))
        elif listing := LIST_HEADING_PATTERN.match(source.code, at.start, at.end):
            word = listing["name"].strip().lower()
            if word == "population":
                people = _parse_expression(source, listing.end(), at.end)
                lines.append(DefinitionLine(word, "population:", people, at))
            elif word == "time":
                entries.append(_parse_time_unit(source, at, listing))
            elif word in ("control", "controls"):
                entries += _parse_controls(source, at, listing)
            else:
                entries += _parse_list(source, at, listing)
        elif _FACTOR_BEFORE_DERIVATIVE_PATTERN.match(source.code, at.start, at.end):
            cause = msg("the derivative must stand alone; divide the right side by this factor")
            raise source.error_at_position(at.start, cause)
        else:
            raise source.error_at_position(
                at.start,
                msg("a line must start like S' =, S(0) =, beta = or people:, and a comment with #"),
            )
    return lines, entries
