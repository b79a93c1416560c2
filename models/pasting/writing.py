"""Writes the model that was found in a script as our own text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from models.core.expressions import (
    Expression,
    evaluate_expressions,
    nodes_in_postorder,
    substitute,
    symbol_node,
)
from models.core.notation import expression_as_text, round_trip_number_text
from models.language import msg
from models.pasting.blocks import all_statements
from models.pasting.naming import UniqueNames, class_names_in_comment, lines_to_fill_in
from models.pasting.scripts import ScriptReader
from models.pasting.statements import language_of
from models.pasting.values import CLASS, DEFINED, FREE, Definition, Unreadable
from models.typed.definitions import MAX_EXPANDED_EXPRESSION_NODES
from models.typed.source import ModelTextError

_MAX_LEFT_OUT_LISTED = 12


def _start_names(name: str) -> list[str]:
    """Return the names under which scripts keep a class's start, such as S0 and init_S."""
    endings = ("0", "_0", ".0", "₀", "_init", ".init", "_ini", "_start", "init")
    return [
        *(name + end for end in endings),
        *(f"{word}{name}" for word in ("init_", "init", "initial_")),
    ]


class ScriptWriter:
    """Writes a script's model, with only the definitions that it needs. Raises ModelTextError."""

    def __init__(self, script: str) -> None:
        self.script, self.reader = script, ScriptReader(script, language_of(script))
        self.model = self.reader.model()
        others = class_names_in_comment(script, len(self.model.names))
        self.classes = [own or other for own, other in zip(self.model.names, others, strict=True)]
        self.needed: dict[str, Definition] = {}
        self.missing: list[str] = []
        starts = [
            start or self._start_by_name(name)
            for name, start in zip(self.classes, self.model.starts, strict=True)
        ]
        # A start that is named as its class is the same number, and no reference to the class.
        self.starts = [each and self._resolve(each, is_start=True) for each in starts]
        self.rates = [self._resolve(rate) for rate in self.model.rates]
        self.orders = [self._inlined(self._resolve(each)) for each in self.model.orders]
        self.rates = [self._inlined(rate) for rate in self.rates]
        roots = [*self.rates, *filter(None, self.starts)]
        self._collect(roots)
        uses = Counter(
            n
            for each in (*roots, *(d.expression for d in self.needed.values()))
            for n in each.names
        )
        self.starts = [self._inlined(s) if s and uses[s.value] == 1 else s for s in self.starts]
        is_only_a_start = (
            s and s.value in self.missing and uses[s.value] == 1 for s in self.starts
        )
        self.starts = [
            None if asked else s for s, asked in zip(self.starts, is_only_a_start, strict=True)
        ]
        self.needed, self.missing = {}, []
        self._collect([*self.rates, *filter(None, self.starts)])

    def _start_by_name(self, name: str) -> Expression | None:
        found = (self._looked_up(each) for each in (name, *_start_names(name)))
        return next(
            (each for each in found if each and not str(each.value).startswith(CLASS)), None
        )

    def _looked_up(self, name: str) -> Expression | None:
        """Return what the script gives this name anywhere, other than in the function of rates."""
        value = self.reader.scope.get(name)
        if isinstance(value, Unreadable) and value.advice and name not in self.reader.named_entries:
            return None
        is_known = isinstance(value, Expression) and value.value != FREE + name
        return value if is_known else self.reader.named_entries.get(name)

    def _resolve(self, expression: Expression, is_start: bool = False) -> Expression:
        """Return the expression with each name that was not in view looked up in the script."""
        changes = {}
        for name in (each for each in expression.names if each.startswith(FREE)):
            own = name[1:]
            if own in self.classes and not is_start:
                changes[symbol_node(name)] = symbol_node(f"{CLASS}{self.classes.index(own)}")
            elif found := self._looked_up(own):
                changes[symbol_node(name)] = found
        return substitute([expression], changes)[0]

    def _definition(self, symbol: str) -> Definition:
        return self.reader.definitions[int(symbol[1:])]

    def _inlined(self, expression: Expression) -> Expression:
        is_defined = str(expression.value).startswith(DEFINED)
        return (
            self._resolve(self._definition(expression.value).expression)
            if is_defined
            else expression
        )

    def _collect(self, roots: Iterable[Expression]) -> None:
        """Fill `needed` and `missing` with the names that these expressions rest on."""
        waiting = list(roots)
        while waiting:
            whole = waiting.pop()
            if whole.size > MAX_EXPANDED_EXPRESSION_NODES:
                raise ModelTextError(
                    1,
                    1,
                    msg(
                        "with its helpers put in, this passes the limit of {limit:,} names and "
                        "signs",
                        limit=MAX_EXPANDED_EXPRESSION_NODES,
                    ),
                )
            for name in (each.value for each in nodes_in_postorder([whole]) if each.kind == "name"):
                if name.startswith(DEFINED) and name not in self.needed:
                    own = self._definition(name)
                    self.needed[name] = Definition(
                        own.name, self._resolve(own.expression), own.line, own.comment
                    )
                    waiting.append(self.needed[name].expression)
                elif name.startswith(FREE) and name not in (*self.missing, "?t", "?pi", "?π"):
                    self.missing.append(name)

    def _order_lines_and_left_sides(self, classes: list[str]) -> tuple[list[str], list[str]]:
        """Return the line that gives all classes one order, if they have one, and their left sides.

        Raises ModelTextError if there are several orders, but not a number for each class.
        """
        orders = ["" if each.names else expression_as_text(each) for each in self.orders]
        if len(set(self.orders)) < 2:
            return [f"alpha = {next(iter(orders), '') or 1}"], [f"{own}'" for own in classes]
        if len(orders) != len(classes) or not all(orders):
            cause = msg("the script's list of orders must have a number for each class")
            raise ModelTextError(max(self.model.line, 1), 1, cause)
        numbers = map(round_trip_number_text, evaluate_expressions(self.orders, {}))
        return [], [f"D^{order} {own}" for order, own in zip(numbers, classes, strict=True)]

    def _class_comment(self, place: int) -> str:
        """Return the comment beside a class's name or rate, to end its line with, or ""."""
        symbol = str(self.model.rates[place].value)
        of_rate = self._definition(symbol).comment if symbol.startswith(DEFINED) else ""
        comment = self.reader.class_comments.get(place) or of_rate
        return f"  # {comment[:80]}" if comment else ""

    def _left_out(self, lines: list[str]) -> Iterator[str]:
        """Yield the first line of each statement that gave nothing to the model."""
        used = {each.line for each in self.needed.values()} | self.reader.lines_of_model
        used |= {
            self._definition(rate.value).line
            for rate in self.model.rates
            if str(rate.value).startswith(DEFINED)
        }
        for statement in all_statements(self.reader.statements):
            if statement.line not in used:
                used.add(statement.line)
                text = " ".join(lines[statement.line - 1].split())
                yield text if len(text) <= 50 else text[:49] + "…"

    def text(self) -> str:
        """Return the model's text. It lists in comments what was renamed and what was left out."""
        unique = UniqueNames()
        names = {f"{CLASS}{k}": unique.take(name) for k, name in enumerate(self.classes)}
        for symbol in sorted(self.needed, key=lambda each: int(each[1:])):
            names[symbol] = unique.take(self.needed[symbol].name)
        for symbol in self.missing:
            own = re.sub(r"\[(\d+)\]", lambda index: f"_{int(index[1]) + 1}", symbol[1:])
            names[symbol] = unique.take(own)
        symbols = {symbol_node(old): symbol_node(new) for old, new in names.items()}
        symbols |= {symbol_node(FREE + own): symbol_node(own) for own in ("t", "pi", "π")}

        def written(expression: Expression) -> str:
            if unknown := [n for n in expression.names if n.startswith(CLASS) and n not in names]:
                cause = msg(
                    "the script starts {starts} classes, but this returns {rates} rates",
                    starts=int(unknown[0][1:]) + 1,
                    rates=len(self.classes),
                )
                raise ModelTextError(1, 1, cause)
            return expression_as_text(substitute([expression], symbols)[0])

        def defining(is_helper: bool) -> list[str]:
            return [
                f"{names[symbol]} = {written(each.expression)}"
                + (f"  # {each.comment[:80]}" if each.comment else "")
                for symbol, each in sorted(self.needed.items(), key=lambda pair: int(pair[0][1:]))
                if bool(each.expression.names) == is_helper
            ]

        classes = [names[f"{CLASS}{k}"] for k in range(len(self.classes))]
        starts = list(zip(classes, self.starts, strict=True))
        order_lines, left_sides = self._order_lines_and_left_sides(classes)
        left_out = list(self._left_out(self.script.split("\n")))
        notes = [*unique.notes]
        if self.model.is_by_position:
            notes.append(
                msg(
                    "The script returns its rates in another order than its classes. Each is "
                    "used where it stands, as the solver does."
                )
            )
        if self.model.line and self.reader.has_several_runs:
            notes.append(
                msg(
                    "The script has several runs. This is the one on its line {line}.",
                    line=self.model.line,
                )
            )
        title = re.match(r"\s*[#%]+ *([^\W_].{3,100})\n", self.script)
        blocks = [
            [
                *([f"# {title[1].strip()}"] if title else []),
                f"# {msg('Rewritten from {language}', language=self.reader.language)}",
                *order_lines,
            ],
            [
                *defining(True),
                *(
                    f"{left} = {written(self.rates[k])}{self._class_comment(k)}"
                    for k, left in enumerate(left_sides)
                ),
            ],
            defining(False),
            [f"{own}(0) = {written(start)}" for own, start in starts if start],
            lines_to_fill_in(
                [names[each] for each in self.missing],
                [own for own, start in starts if not start],
                classes,
            ),
            [f"# {note}" for note in notes],
            [f"# {msg('Left out: {line}', line=line)}" for line in left_out[:_MAX_LEFT_OUT_LISTED]]
            + [f"# {msg('And {number} more.', number=len(left_out) - _MAX_LEFT_OUT_LISTED)}"]
            * (len(left_out) > _MAX_LEFT_OUT_LISTED),
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"
