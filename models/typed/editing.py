"""Writes into a text the line that states its order, time unit, population, ill or cases."""

import re
from collections.abc import Iterable

from models.core.declaration import Model
from models.core.grammar import NUMBER_PATTERN, normalise_subscripts
from models.errors import InputError, unknown_name_error
from models.language import msg
from models.typed.lines import DefinitionLine, ListEntry, parse_definitions_and_lists
from models.typed.model import typed_model
from models.typed.orders import typed_order
from models.typed.source import ModelSourceText, ModelTextError, Statement

_LINE_START_BY_SUBJECT = {"time": "time:", "population": "population:", "cases": "cases ="}


class _EditableText:
    """A valid text, whose statements can be replaced while its comments and layout stay."""

    def __init__(self, text: str) -> None:
        self.text = re.sub("\r\n|[\r\u2028\u2029]", "\n", text)
        self.source = ModelSourceText(self.text)
        self.lines, self.entries = parse_definitions_and_lists(self.source)

    def statements_holding(self, entries: Iterable[ListEntry]) -> list[Statement]:
        positions = [entry.position for entry in entries]
        return [
            at for at in self.source.statements() if any(at.start <= p < at.end for p in positions)
        ]

    def replaced(self, old: list[Statement], new: str) -> str:
        """Return the text with `new` in place of the first old statement, and without the others.

        With no old statement, the new one goes below the comments that open the text.
        """
        text = self.text
        if not old:
            top = text.rfind("\n", 0, self.source.statements()[0].start) + 1
            return f"{text[:top]}{new}\n{text[top:]}" if new else text
        for at in reversed(old):
            own, before, after = new if at is old[0] else "", text[: at.start], text[at.end :]
            if not own:
                after = after.lstrip(",; \t")
                after = after.removeprefix("\n") if before[-1:] in ("", "\n") else after
            text = before + own + after
        return text


def _with_order(text: _EditableText, main: str, order: str) -> str:
    """Return the text with this value for α. Of several orders, that is the one typed as `main`."""
    ordered: list[DefinitionLine] = [line for line in text.lines if line.order]
    if main:
        wanted = main if main.isidentifier() else float(main)
        ordered = [line for line in ordered if typed_order(line) == wanted]
    names = {"alpha", *(line.order for line in ordered)}
    stating = [line for line in text.lines if line.kind == "value" and line.name in names]
    written = text.replaced(
        [line.at for line in stating],
        f"{stating[0].name if stating else 'alpha'} = {order}" if order else "",
    )
    if ordered and re.fullmatch(NUMBER_PATTERN, ordered[0].order):  # as in D^0.8 S
        number = "|".join(dict.fromkeys(re.escape(line.order) for line in ordered))
        left_side = rf"(?m)^([^=#\n]*?[Dd](?:_t)?\^[({{]?)(?:{number})(?![\d.])"
        return re.sub(left_side, r"\1alpha", written)
    return written


def _with_ill(text: _EditableText, model: Model, listed: str) -> str:
    """Return the text with these classes as the ill, and any that were ill before as carriers.

    If they were all read as mosquitoes, the two species change places. Raises InputError if only
    some were.
    """
    names = [normalise_subscripts(name) for name in re.findall(r"\(.*?\)|[^,;+\s]+", listed)]
    for name in names:
        if name not in model.all_names:
            raise unknown_name_error(msg("class"), name, model.all_names)
    lists = {
        species: {entry.name: entry.role for entry in text.entries if entry.of == species}
        for species in ("people", "mosquitoes")
    }
    was_ill = model.members["ill"]
    mosquitoes = [name for name in names if name in model.members["mosquitoes"]]
    if mosquitoes and mosquitoes != names:
        raise InputError(
            msg("{name} is a class of mosquitoes, and only people are ill.", name=mosquitoes[0])
        )
    if mosquitoes:
        lists = {
            "people": dict.fromkeys(names, "ill"),
            "mosquitoes": dict.fromkeys(was_ill, "infectious"),
        }
    elif names:
        lists["people"] |= {name: "carrier" for name in was_ill if name not in names}
        roles = {each.name: each.role for each in (*model.compartments, *model.implied)}
        lists["people"] |= {name: roles[name] if name in was_ill else "ill" for name in names}
    else:  # back to what the equations show
        lists["people"] = dict.fromkeys(lists["people"], "")
    lines = (
        f"{species}: " + ", ".join(f"{name} {role}".strip() for name, role in roles.items())
        for species, roles in lists.items()
        if roles
    )
    old = text.statements_holding(entry for entry in text.entries if entry.of in lists)
    return text.replaced(old, "\n".join(lines))


def with_reading_stated(text: str, subject: str, value: str) -> str:
    """Return a valid text with the line that gives one subject of `Model.reading` this value.

    An empty value removes that line. Raises InputError if the text would then have a fault.
    """
    editable, value = _EditableText(text), " ".join(value.split())
    if subject == "order":
        written = _with_order(editable, typed_model(text).main_order, value.replace(",", "."))
    elif subject == "ill":
        written = _with_ill(editable, typed_model(text), value)
    elif subject in _LINE_START_BY_SUBJECT:
        if subject == "population" and re.fullmatch(r"[1-9]\d{0,2}(?:[., ]\d{3})+", value):
            value = re.sub(r"\D", "", value)
        old = [line.at for line in editable.lines if line.name.rstrip(":") == subject]
        if subject == "time":
            old = editable.statements_holding(e for e in editable.entries if e.of == "time")
        written = editable.replaced(old, value and f"{_LINE_START_BY_SUBJECT[subject]} {value}")
    else:
        raise unknown_name_error(msg("subject"), subject, ["order", "ill", *_LINE_START_BY_SUBJECT])
    try:
        typed_model(written)
    except ModelTextError as error:
        raise InputError(msg("The text is unchanged: {cause}", cause=error.cause)) from None
    return written


def with_order_of_ordinary_derivatives(text: str) -> str:
    """Return a valid text with the line "alpha = 1", if it has only ordinary derivatives.

    A text that states an order, or uses alpha in a rate, is returned as it is.
    """
    lines = _EditableText(text).lines
    if any(
        line.name == "alpha"
        or "alpha" in line.expression.names
        or (line.kind == "rate" and not line.is_ordinary)
        for line in lines
    ):
        return text
    try:
        return with_reading_stated(text, "order", "1")
    except InputError:  # the line would take the text past its limit
        return text
