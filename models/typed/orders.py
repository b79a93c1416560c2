"""Reads the orders of a text whose derivatives name more than one."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from models.core.grammar import NUMBER_PATTERN
from models.language import msg
from models.typed.lines import DefinitionLine
from models.typed.source import ModelTextError

TypedOrder = float | str  # a number, or the name of a parameter


class SeveralOrders(NamedTuple):
    """Each class's order, and the one of those that the scenario's α stands for."""

    by_class: Mapping[str, TypedOrder]
    main: TypedOrder
    is_main_stated: bool  # the text names alpha, so no other order can take its place

    def commonest_among(self, classes: Collection[str]) -> TypedOrder:
        """Return the order that most of these classes have, or the main one if there are none."""
        counts = Counter(order for own, order in self.by_class.items() if own in classes)
        return counts.most_common(1)[0][0] if counts else self.main


def typed_order(line: DefinitionLine) -> TypedOrder:
    """Return the order of a line's derivative as a number or a name, with alpha for α."""
    if re.fullmatch(NUMBER_PATTERN, line.order):
        return float(line.order)
    return "alpha" if line.order == "α" else line.order


def read_several_orders(
    rate_lines: Mapping[str, DefinitionLine],
    value_lines: Mapping[str, DefinitionLine],
    value_of: Callable[[DefinitionLine, float | None], float],
    error_at: Callable[[DefinitionLine, str], ModelTextError],
    preferred: TypedOrder | None,
) -> SeveralOrders | None:
    """Return the orders of a text that names two or more, or else None. Raises ModelTextError.

    Beside those, a prime is the order 1. `value_of` checks and returns the order that a line
    gives, or the number that it is passed. `preferred` is the main order unless the text names
    alpha.
    """
    if len({typed_order(line) for line in rate_lines.values() if line.order}) < 2:
        return None
    by_class: dict[str, TypedOrder] = {}
    values: dict[TypedOrder, float] = {}
    for own, line in rate_lines.items():
        if not (line.order or line.is_ordinary):
            cause = msg("the classes have several orders, so give {name} its own too", name=own)
            raise error_at(line, cause)
        by_class[own] = order = typed_order(line) if line.order else 1.0
        names = ("alpha", "α") if order == "alpha" else (str(order),)
        if isinstance(order, float):
            values[order] = value_of(line, order)
        elif stating := next((value_lines[n] for n in names if n in value_lines), None):
            values[order] = value_of(stating, None)
        else:
            cause = msg("the order {name} has no value; add a line like {name} = 0.9", name=order)
            raise error_at(line, cause)
    if "alpha" in values:
        return SeveralOrders(by_class, "alpha", True)
    if line_of_alpha := value_lines.get("alpha"):
        alpha = value_of(line_of_alpha, None)
        if matching := [order for order, value in values.items() if value == alpha]:
            return SeveralOrders(by_class, matching[0], True)
        cause = msg(
            "alpha is the order, but no class has it; write D^alpha for some, or rename it alpha_1"
        )
        raise error_at(line_of_alpha, cause)
    return SeveralOrders(by_class, preferred or next(iter(values)), False)
