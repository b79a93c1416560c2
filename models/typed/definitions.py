"""Resolves a typed model's text into its rates, parameters, helpers and initial values.

A parameter is a name defined by numbers alone. A helper is a name defined in terms of other names,
such as N = S + I + R.
"""

import math
import re
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter

from models.core.constants import MIN_ALPHA
from models.core.declaration import DAYS_BY_TIME_UNIT
from models.core.expressions import (
    ZERO,
    Expression,
    evaluate_expressions,
    fold_expressions,
    nodes_in_postorder,
    number_node,
    simplified_node,
    substitute,
    symbol_node,
)
from models.core.grammar import NAME_PATTERN, normalise_subscripts
from models.core.rates import CUMULATIVE_COUNTER_NAMES
from models.language import msg
from models.typed.hints import closest_name, explain_unknown_name, likely_total
from models.typed.lines import (
    PARAMETER_LIST_KEYWORDS,
    DefinitionLine,
    ListEntry,
    parse_definitions_and_lists,
)
from models.typed.orders import TypedOrder, read_several_orders, typed_order
from models.typed.source import ModelSourceText, ModelTextError, Statement
from solvers.problem import Operator

MAX_CLASSES = 100
MAX_PARAMETERS_AND_HELPERS = 1000  # parameters and helpers together
MAX_EXPANDED_EXPRESSION_NODES = (
    10_000  # of one expression with its helpers put in, in names and signs
)
MAX_ABSOLUTE_VALUE = 1e15
_OPERATOR_BY_ABBREVIATION: dict[str, Operator] = {"CF": "caputo_fabrizio"}
_OPERATOR_BY_ABBREVIATION |= {"AB": "atangana_baleanu", "ABC": "atangana_baleanu"}


def has_alpha_as_factor(expression: Expression) -> bool:
    """Return whether `alpha` stands in the expression anywhere but in an exponent."""

    def outside_exponents(whole: Expression, parts: list[bool]) -> bool:
        return whole.value == "alpha" or any(parts[:1] if whole.kind == "^" else parts)

    return "alpha" in expression.names and fold_expressions([expression], outside_exponents)[0]


class TypedModelDefinitions:
    """A typed model's rates, parameters, helpers and initial values, with names resolved.

    A helper is a named expression, such as N = S + I + R, and is substituted wherever it is used.
    Raises ModelTextError for the first error found in the text.
    """

    def __init__(self, text: str, main_order: TypedOrder | None = None) -> None:
        """Read the text. Of several orders, `main_order` is α unless the text names alpha."""
        self.source = ModelSourceText(text)
        lines, self.entries = parse_definitions_and_lists(self.source)
        self._reject_duplicate_definitions(lines)
        self.rate_lines, self.start_lines, self.value_lines = (
            {line.name: line for line in lines if line.kind == kind}
            for kind in ("rate", "start", "value")
        )
        self.population_line = next((each for each in lines if each.kind == "population"), None)
        self._check_class_and_parameter_counts()
        self.objective_line = self._take_objective_line()
        self.time_unit = self._read_time_unit()
        self.alpha, self.states_order = 0.95, False
        self.order_line = self.value_lines.get("alpha")
        self.operator = self._read_operator()
        self.orders = read_several_orders(
            self.rate_lines, self.value_lines, self._checked_order, self.error_at_line, main_order
        )
        self.built_in = self._set_alpha_and_get_built_in_names()
        self._reject_undefined_names([line for line in lines if line is not self.objective_line])
        self.parameters = {
            own: self._evaluate_or_raise(
                line, substitute([line.expression], self._substitutions(line))[0], {}
            )
            for own, line in self.value_lines.items()
            if own not in CUMULATIVE_COUNTER_NAMES
            and all(
                self.built_in.get(n, symbol_node(n)).kind == "number" for n in line.expression.names
            )
        }
        self.helpers: dict[str, Expression] = {}
        self._expand_helpers_and_initial_values()
        self.rates = {
            own: self._expression_with_helpers_expanded(line)
            for own, line in self.rate_lines.items()
        }
        self.starts = {own: self.helpers.pop(f"{own}(0)") for own in self.start_lines}
        self.initial = {own: self._initial_value(own) for own in self.start_lines}
        self.population = self.population_line and self._stated_population(self.population_line)
        self._check_list_entries()

    def error_at_line(self, line: DefinitionLine, cause: str, about: str = "") -> ModelTextError:
        """Return the error for this line, with its column at the name `about` if that is given."""
        names = re.compile(NAME_PATTERN).finditer(self.source.code, line.at.start, line.at.end)
        places = [
            each.start()
            for each in names
            if normalise_subscripts(each[0]) == about.partition("(")[0]
        ]
        equals = self.source.code.find("=", line.at.start)
        return self.source.error_at_position(
            next((at for at in places if at > equals), line.at.start), cause
        )

    def line_number(self, line: DefinitionLine) -> int:
        """Return the number, from 1, of the text's line on which this definition starts."""
        return self.source.line_number_at(line.at.start)

    def entries_of_list(self, word: str) -> list[ListEntry]:
        """Return the entries after "people:", "contact:" or the like."""
        return [entry for entry in self.entries if entry.of == word]

    def _reject_duplicate_definitions(self, lines: list[DefinitionLine]) -> None:
        first: dict[str, DefinitionLine] = {}
        for line in lines:
            key = f"{line.name}(0)" if line.kind == "start" else line.name
            if (earlier := first.setdefault(key, line)) is not line:
                first_line = self.line_number(earlier)
                cause = (
                    msg(
                        "the class {name} is defined twice, first on line {first_line}",
                        name=key,
                        first_line=first_line,
                    )
                    if "rate" in (line.kind, earlier.kind)
                    else msg(
                        "{name} is defined twice, first on line {first_line}",
                        name=key,
                        first_line=first_line,
                    )
                )
                if line.kind != earlier.kind:
                    cause = msg(
                        "{cause}; its initial value is written {name}(0) =", cause=cause, name=key
                    )
                raise self.error_at_line(line, cause)

    def _check_class_and_parameter_counts(self) -> None:
        if not self.rate_lines:
            self._reject_forgotten_prime()
            raise self.source.error_at_position(
                0, msg("the text has no class; give one a line like I' = -gamma*I")
            )
        for lines, most, what in (
            (self.rate_lines, MAX_CLASSES, msg("classes")),
            (self.value_lines, MAX_PARAMETERS_AND_HELPERS, msg("parameters and helpers")),
        ):
            if len(lines) > most:
                raise self.error_at_line(
                    [*lines.values()][most],
                    msg("a model may have {most:,} {what}", most=most, what=what),
                )

    def _reject_forgotten_prime(self) -> None:
        """Raise ModelTextError for a line like S = -b*S, whose name is used in its own value."""
        for own, line in self.value_lines.items():
            if own in line.expression.names or own in self.start_lines:
                cause = msg("if this line gives the rate of {name}, write {name}' =", name=own)
                raise self.error_at_line(line, cause)

    def _take_objective_line(self) -> DefinitionLine | None:
        """Remove the line "minimise =" from the values and return it, if the text has controls.

        A control with no line of its own gets the low end of its range as its value.
        """
        if not (controls := self.entries_of_list("control")):
            return None
        for each in controls:
            if each.name not in self.rate_lines:
                at = Statement(each.position, each.position + len(each.name), "")
                line = DefinitionLine("value", each.name, number_node(each.ends[0]), at)
                self.value_lines.setdefault(each.name, line)
        if spelled := next((n for n in ("minimise", "minimize") if n in self.value_lines), None):
            return self.value_lines.pop(spelled)
        cause = msg("controls need something to minimise; add a line like minimise = I + 500*u^2")
        raise self.source.error_at_position(controls[0].position, cause)

    def _read_time_unit(self) -> str | None:
        entries = self.entries_of_list("time")
        if others := entries[1:]:
            cause = msg("{name} is listed twice", name="time:")
            raise self.source.error_at_position(others[0].position, cause)
        return entries[0].name if entries else None

    def _stated_population(self, line: DefinitionLine) -> Expression:
        """Return the expression after "population:". Raises ModelTextError unless it is above 0."""
        people = substitute(
            [self._expression_with_helpers_expanded(line)], {symbol_node("t"): ZERO}
        )[0]
        if self._evaluate_or_raise(line, people, self.values_on_day_0) <= 0:
            raise self.error_at_line(line, msg("the population must be above 0"))
        return people

    @property
    def values_on_day_0(self) -> dict[str, float]:
        """The value of each parameter and each class at the start, with "alpha" and "t"."""
        classes = dict.fromkeys(self.rate_lines, 0.0) | self.initial
        return {**self.parameters, **classes, "alpha": self.alpha, "t": 0.0}

    def _read_operator(self) -> Operator:
        named = [line for line in self.rate_lines.values() if line.operator]
        for line in named:
            if _OPERATOR_BY_ABBREVIATION.get(line.operator) != _OPERATOR_BY_ABBREVIATION.get(
                named[0].operator
            ):
                cause = msg(
                    "all classes share one operator; write {operator} D here too",
                    operator=named[0].operator,
                )
                raise self.error_at_line(line, cause)
        return _OPERATOR_BY_ABBREVIATION.get(named[0].operator, "caputo") if named else "caputo"

    def _set_alpha_and_get_built_in_names(self) -> dict[str, Expression]:
        """Set `alpha` from the text, and return the expression for each built-in name, like pi.

        A line that gives α a value is removed from `value_lines`. Raises ModelTextError if it is
        out of range.
        """
        ordered = [line for line in self.rate_lines.values() if line.order]
        if self.orders:
            ordered = [line for line in ordered if typed_order(line) == self.orders.main]
            if isinstance(self.orders.main, float):
                self.alpha, self.states_order = self.orders.main, True
        symbols = {"alpha", *(line.order for line in ordered)}
        for line in ordered:
            if isinstance(order := typed_order(line), float):
                self.alpha, self.states_order = self._checked_order(line, order), True
        for own in sorted(symbols & self.value_lines.keys()):
            line = self.value_lines.pop(own)
            if not (ordered or self.orders):
                self._reject_alpha_as_factor(line)
            self.alpha, self.states_order = self._checked_order(line), True
        known = dict.fromkeys(("α", *symbols), symbol_node("alpha"))
        if self.orders and not self.orders.is_main_stated:  # alpha could be any of the orders
            del known["alpha"], known["α"]
        days = number_node(DAYS_BY_TIME_UNIT[self.time_unit or "days"])
        known["t"] = simplified_node("/", symbol_node("t"), days)
        known |= dict.fromkeys(("pi", "π"), number_node(math.pi))
        own_names = self.rate_lines.keys() | self.value_lines.keys()
        return {own: meaning for own, meaning in known.items() if own not in own_names}

    def _reject_alpha_as_factor(self, order_line: DefinitionLine) -> None:
        """Raise ModelTextError if `alpha` could be a parameter as well as the order."""
        for line in (*self.rate_lines.values(), *self.value_lines.values()):
            if has_alpha_as_factor(line.expression):
                cause = msg(
                    "alpha sets the order, but line {line} uses it as a factor. If it is an "
                    "ordinary parameter, call it alpha_1 or α; if it is the order, write the "
                    "derivatives like D^alpha S",
                    line=self.line_number(line),
                )
                raise self.error_at_line(order_line, cause)

    def _checked_order(self, line: DefinitionLine, number: float | None = None) -> float:
        """Return the number, or else the line's value. Raises ModelTextError if it is no order."""
        if number is None and not line.expression.names:
            number = self._evaluate_or_raise(line, line.expression, {})
        if number is None or not MIN_ALPHA <= number <= 1:
            raise self.error_at_line(
                line, msg("the order of the derivative must be a number from 0.01 to 1")
            )
        return number

    def _reject_undefined_names(self, lines: list[DefinitionLine]) -> None:
        known = [*self.rate_lines, *self.value_lines]
        allowed = {*known, *self.built_in}
        self._reject_forgotten_prime()
        for line in lines:
            if line.kind == "start" and line.name not in self.rate_lines:
                raise self.error_at_line(line, self._explain_unknown_class(line.name))
            for used in sorted(line.expression.names - allowed):
                if not used.endswith("(0)"):
                    cause = explain_unknown_name(used, [*known, *self.built_in])
                    if total := likely_total(used, self.rate_lines, self._divisors(lines)):
                        cause = msg(
                            "{name} is not defined; if it is a total, add the line {line}",
                            name=used,
                            line=f"{used} = {total}",
                        )
                    raise self.error_at_line(line, cause, used)
                if used[:-3] not in self.start_lines:
                    raise self.error_at_line(
                        line, msg("no line gives {used} a value", used=used[:60]), used
                    )

    @staticmethod
    def _divisors(lines: list[DefinitionLine]) -> set[str]:
        """Return the names by which some line divides a class or anything else."""
        nodes = nodes_in_postorder(line.expression for line in lines)
        return {name for each in nodes if each.kind == "/" for name in each.parts[1].names}

    def _explain_unknown_class(self, own: str) -> str:
        close = closest_name(own, self.rate_lines)
        if close:
            return msg("{name} is not a class; did you mean {close}?", name=own[:60], close=close)
        return msg(
            "{name} is not a class; give it a line like {other_name}' =",
            name=own[:60],
            other_name=own,
        )

    def _substitutions(
        self, line: DefinitionLine, helpers: Collection[str] = ()
    ) -> dict[Expression, Expression]:
        """Return the substitutions for the built-in names and these helpers that the line uses."""
        used = line.expression.names
        built_in = {symbol_node(own): self.built_in[own] for own in used if own in self.built_in}
        return built_in | {symbol_node(own): self.helpers[own] for own in used if own in helpers}

    def _evaluate_or_raise(
        self, line: DefinitionLine, expression: Expression, values: dict[str, float]
    ) -> float:
        """Return the expression's value. Raises ModelTextError if undefined or beyond ±1e15."""
        value = float(evaluate_expressions([expression], values)[0])
        if not math.isfinite(value):
            raise self.error_at_line(line, msg("this has no value; it may divide by zero"))
        if abs(value) > MAX_ABSOLUTE_VALUE:
            raise self.error_at_line(line, msg("this is above the limit of 1e15"))
        return value + 0.0

    def _expression_with_helpers_expanded(self, line: DefinitionLine) -> Expression:
        """Return the line's expression with its helpers and built-in names substituted.

        Raises ModelTextError if it then has over 10,000 nodes.
        """
        (whole,) = substitute([line.expression], self._substitutions(line, self.helpers))
        if whole.size > MAX_EXPANDED_EXPRESSION_NODES:
            raise self.error_at_line(
                line,
                msg(
                    "with its helpers put in, this passes the limit of {limit:,} names and signs",
                    limit=MAX_EXPANDED_EXPRESSION_NODES,
                ),
            )
        return whole

    def _expand_helpers_and_initial_values(self) -> None:
        lines = {own: line for own, line in self.value_lines.items() if own not in self.parameters}
        lines |= {f"{own}(0)": line for own, line in self.start_lines.items()}
        needs = {own: sorted(line.expression.names & lines.keys()) for own, line in lines.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            path = " → ".join(circle if len(circle) < 9 else [*circle[:6], "…", circle[0]])
            raise self.error_at_line(
                lines[circle[0]],
                msg("these need one another in a circle: {path}", path=path),
                circle[1],
            ) from None
        for own in order:
            self.helpers[own] = self._expression_with_helpers_expanded(lines[own])

    def _initial_value(self, own: str) -> float:
        """Return the class's initial size.

        Raises ModelTextError if it is negative, or depends on a class or on t.
        """
        line, start = self.start_lines[own], self.starts[own]
        if moving := sorted(start.names - self.parameters.keys() - {"alpha"}):
            cause = msg(
                "an initial value takes numbers and parameters, but this depends on {moving}",
                moving=moving[0],
            )
            raise self.error_at_line(line, cause, moving[0])
        if (
            value := self._evaluate_or_raise(line, start, self.parameters | {"alpha": self.alpha})
        ) < 0:
            raise self.error_at_line(
                line, msg("a class cannot start below 0, and this is {value:g}", value=value)
            )
        return value

    def _check_list_entries(self) -> None:
        seen = set()
        for entry in (each for each in self.entries if each.of != "time"):
            own, is_lever, cause = entry.name, entry.of in PARAMETER_LIST_KEYWORDS, ""
            is_control = entry.of == "control"  # it may be behind a lever as well
            if (is_lever or is_control) and own not in self.parameters:
                cause = msg(
                    "{list} lists parameters, which numbers alone define, and {name} is none",
                    list=entry.of,
                    name=own,
                )
                if own not in self.value_lines and own not in self.rates:
                    cause = explain_unknown_name(own, self.parameters)
            elif not (is_lever or is_control) and own not in self.rates and own not in self.helpers:
                cause = self._explain_unknown_class(own)
            elif (own, is_control) in seen:
                cause = msg("{name} is listed twice", name=own)
            elif is_lever and self.parameters[own] < 0:
                cause = msg("a lever cannot move {name}, which is below 0", name=own)
            if cause:
                raise self.source.error_at_position(entry.position, cause)
            seen.add((own, is_control))
