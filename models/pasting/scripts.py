"""Finds the model in a script: its function of rates, and the starts and values that go with it."""

import ast
import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from models.core.expressions import ZERO, Expression, symbol_node
from models.language import msg
from models.pasting.blocks import BlockReader, all_statements, split_assignment
from models.pasting.expressions import ARRAY_ADVICE, Scope
from models.pasting.settings import settings_of_julia_problem, settings_of_odin_model
from models.pasting.statements import Language, Statement, Token, parse_script
from models.pasting.values import (
    CLASS,
    DEFINED,
    FREE,
    TIME,
    Function,
    State,
    Unreadable,
    Value,
    Vector,
)
from models.typed.source import ModelTextError

# Each solver's arguments in order, as "name|other name". The last takes any further ones.
_SOLVER_ARGUMENTS = {
    r"odeint": "func y0 t args",
    r"solve_ivp": "func|fun t_span y0 method t_eval dense_output events vectorized args",
    r"ode|lsod[ae]s?|lsodar|rk4?|euler|vode|radau|dede": "y0|y times func args|parms",
    r"ode\d+\w*": "func tspan y0 options args",
    r"ODEProblem": "func y0 tspan args",
    r"fde12|flmm2|fde_pi\w+|FDE_PI\w+": "order func t0 tfinal y0 h args",
}
_TIME_NAMES = {"t", "T", "time", "times", "Time", "tt", "t_", "_t", "_", "~", "tspan", "day"}
_START_VECTOR_PATTERN = re.compile(r"(?i)[a-z]_?[0₀]|.*(?:init|start|state|input).*|ic|[xy]ini")
_PARAMETER_VECTOR_PATTERN = re.compile(r"(?i)p|par.*|theta|args")
_RATE_NAME_PATTERN = re.compile(r"d[._]?(\w+?)(?:[._]?dt)?|(\w+?)[._]?(?:dot|prime)")


class ScriptModel(NamedTuple):
    """The rate and the start of each class, in the reader's symbols. A start may be None."""

    names: list[str]  # "" where the script gives none
    rates: list[Expression]
    starts: list[Expression | None]
    orders: Sequence[Expression] = ()  # one for all classes, or one for each
    is_by_position: bool = False  # the script's names for the rates do not match their places
    line: int = 0  # of the call to the solver, if there is one


def class_of_rate_name(name: str) -> str:
    """Return S for dS, dSdt, dS_dt or S_dot, or "" for a name that is of no rate."""
    found = _RATE_NAME_PATTERN.fullmatch(name.replace(".", "_"))
    return found[1] or found[2] if found else ""


def _is_unknown(value: Value | None) -> bool:
    return isinstance(value, Expression) and str(value.value).startswith(FREE)


def _no_model_error() -> ModelTextError:
    return ModelTextError(1, 1, msg("the text has no class; give one a line like I' = -gamma*I"))


class ScriptReader(BlockReader):
    """Reads a whole script. `model` raises ModelTextError if it has none that can be read."""

    def __init__(self, text: str, language: Language) -> None:
        super().__init__(language)
        self.statements, self.scope = parse_script(text, language), Scope()
        for statement in all_statements(self.statements):
            self.entry_comments |= statement.entry_comments

    def model(self) -> ScriptModel:
        """Return the model of the first call to a solver, or else the likeliest in the script."""
        self.declare_functions(self.statements, self.scope)
        if found := self._read_up_to_solver(self.statements, self.scope):
            return found
        functions = [each for each in self.scope.values() if isinstance(each, Function)]
        for function in sorted(functions, key=lambda each: each.line):
            if self._seems_to_give_rates(function):
                return self._model_of_function(function, None, None)
        return self._model_of_lines()

    def _solver_call(self, statement: Statement) -> tuple[ast.Call, str] | None:
        """Return the statement's call to a solver with that solver's arguments, if it has one."""
        call = self.call_in(statement, "|".join(_SOLVER_ARGUMENTS))
        if not (call and call.args[1:]):
            return None
        name = self.function_name(call.func)
        return call, next(own for s, own in _SOLVER_ARGUMENTS.items() if re.fullmatch(s, name))

    @property
    def has_several_runs(self) -> bool:
        return sum(bool(self._solver_call(each)) for each in all_statements(self.statements)) > 1

    def _calls_solver(self, block: Sequence[Statement]) -> bool:
        return any(map(self._solver_call, all_statements(block)))

    def _read_up_to_solver(self, block: Sequence[Statement], scope: Scope) -> ScriptModel | None:
        """Read the block until a solver is called, there or in a function that the block calls.

        If no such function is called, the first is read with the defaults of its arguments.
        """
        solving: dict[str, Function] = {}
        for place, statement in enumerate(block):
            self.line, self.comment = statement.line, statement.comment
            found, inner = None, statement.body or ()
            if call := self._solver_call(statement):
                found = self._model_of_call(*call, scope, block[place:])
            elif self._calls_solver(inner) and (named := self.function_of(statement, scope)):
                solving.setdefault(*named)
            elif self._calls_solver(inner):
                own = scope.new_child()
                if statement.is_loop_or_condition:  # such as a sweep over one parameter
                    swept = (w for w in statement.words[1:3] if w.isidentifier() and w != "in")
                    own.update({name: symbol_node(FREE + name) for name in swept})
                self.declare_functions(inner, own)
                found = self._read_up_to_solver(inner, own)
            elif called := self.call_in(statement, "|".join(map(re.escape, solving))):
                function = solving.pop(self.function_name(called.func))
                found = self._model_in_function(function, called.args, scope)
            else:
                self.read_block([statement], scope)
            if found:
                return found
        uncalled = (self._model_in_function(each, [], scope) for each in solving.values())
        return next(filter(None, uncalled), None)

    def _model_in_function(
        self, function: Function, arguments: Sequence[ast.expr], scope: Scope
    ) -> ScriptModel | None:
        """Return the model that a function solves when it is called with these arguments."""
        given = list(self.named_arguments(arguments))
        named = {name: tree for name, tree in given if name}
        unnamed = (name for name in function.arguments if name not in named)
        by_place = dict(zip(unnamed, (tree for name, tree in given if not name), strict=False))
        own = scope.new_child()
        for name, tree in (function.defaults | by_place | named).items():
            own[name] = self.define(name, self.value(tree, scope))
        assert isinstance(function.body, list)
        self.declare_functions(function.body, own)
        return self._read_up_to_solver(function.body, own)

    def _model_of_call(
        self, call: ast.Call, names: str, scope: Scope, statements: Sequence[Statement]
    ) -> ScriptModel | None:
        """Return the model that is handed to a solver, in the first of these statements."""
        slots = [each.split("|") for each in names.split()]
        given: dict[str, list[ast.expr]] = {}
        arguments = sorted(self.named_arguments(call.args), key=lambda each: not each[0])
        for name, tree in arguments:
            free = (own[0] for own in slots if (name in own if name else own[0] not in given))
            given.setdefault(next(free, name or "args"), []).append(tree)
        values = {
            key: [self.value(tree, scope) for tree in given.get(key, ())]
            for key in ("func", "y0", "args", "order")
        }
        function = next(iter(values["func"]), None)
        if isinstance(function, str) or (
            isinstance(function, Expression) and function.kind == "name"
        ):
            function = scope.get(str(getattr(function, "value", function)).removeprefix(FREE))
        if not isinstance(function, Function):
            return None
        if self.language == "Julia":
            values |= settings_of_julia_problem(self, statements, scope)
        self.scope, others = scope, values["args"]
        if any(isinstance(each, Unreadable) or _is_unknown(each) for each in others):
            self.named_entries.clear()  # the run's values may differ from all that were seen
        if self.language == "Python" and others and isinstance(others[0], Vector):
            others = others[0].items
        is_state_first = self.language == "Julia" or (
            "t" in names.split() and "tfirst" not in given
        )
        found = self._model_of_function(
            function, next(iter(values["y0"]), None), others, is_state_first
        )
        order = next(iter(values["order"]), None)
        orders: list[Any] = order.items if isinstance(order, Vector) else [order]
        are_readable = all(isinstance(each, Expression) for each in orders)
        return found._replace(orders=orders if are_readable else (), line=statements[0].line)

    def _seems_to_give_rates(self, function: Function) -> bool:
        if not 2 <= len(function.arguments) <= 40 and not function.result:
            return False
        return (
            bool(_TIME_NAMES.intersection(function.arguments[:4])) and len(function.arguments) > 1
        )

    def _vector_named_like(self, pattern: re.Pattern[str], name: str = "") -> Vector | None:
        """Return the vector of this name, or else the first whose name fits the pattern."""
        vectors = {
            own: each for own, each in self.scope.items() if isinstance(each, Vector) and each.items
        }
        return vectors.get(name) or next(
            (v for own, v in vectors.items() if pattern.fullmatch(own)), None
        )

    def _model_of_function(
        self,
        function: Function,
        start: Value | None,
        others: list[Value] | None,
        is_state_first: bool | None = None,
    ) -> ScriptModel:
        """Return the model that the function gives, for the solver's start and further arguments.

        With no solver, those are None, and are looked for among the script's vectors.
        """
        names = function.arguments[self.language == "Julia" and len(function.arguments) == 4 :]
        if is_state_first is None:
            is_state_first = self.language == "Julia" or names[0] not in _TIME_NAMES
        if others is None:
            start = self._vector_named_like(_START_VECTOR_PATTERN, names[not is_state_first])
            last = names[1 if self.language == "Julia" else -1]
            is_one = len(names) == 3 and _PARAMETER_VECTOR_PATTERN.fullmatch(last)
            others = [self._vector_named_like(_PARAMETER_VECTOR_PATTERN, last)] if is_one else []  # type: ignore[list-item]
        start = (
            Vector([start]) if isinstance(start, Expression) and not _is_unknown(start) else start
        )
        starts = start if isinstance(start, Vector) else Vector()
        state = State(len(starts.items) or None, list(starts.names))
        arguments: list[Value | None] = (
            [state, TIME, *others] if is_state_first else [TIME, state, *others]
        )
        if self.language == "Julia":
            arguments = [Vector(), state, others[0] if others else None, TIME]
            arguments = arguments[len(function.arguments) != 4 :]
        rates = self._rates_in(self.result_of(function, arguments), function.line)
        if starts.items and len(starts.items) != len(rates) and any(starts.names):
            cause = msg(
                "the script starts {starts} classes, but this returns {rates} rates",
                starts=len(starts.items),
                rates=len(rates),
            )
            raise ModelTextError(function.line, 1, cause)
        by_rate = [class_of_rate_name(self._name_of(rate)) for rate in rates]
        own = [
            self.class_names.get(k)
            or (state.names[k] if k < len(state.names) else "")
            or by_rate[k]
            for k in range(len(rates))
        ]
        is_by_position = by_rate != own and sorted(by_rate) == sorted(own)
        is_whole = len(starts.items) == len(rates) or (
            0 < len(starts.items) < len(rates) and starts.is_preallocated
        )
        found = [
            (starts.items[k] if k < len(starts.items) else None) or ZERO if is_whole else None
            for k in range(len(rates))
        ]
        return ScriptModel(
            own,
            rates,
            [each if isinstance(each, Expression) else None for each in found],
            (),
            is_by_position,
        )

    def _name_of(self, value: Expression) -> str:
        is_defined = str(value.value).startswith(DEFINED)
        return self.definitions[int(value.value[1:])].name if is_defined else ""

    def _rates_in(self, result: Value, line: int) -> list[Expression]:
        """Return the rates that a function returned. In R they are the first item of a list."""
        while (
            isinstance(result, Vector)
            and result.items
            and isinstance(result.items[0], Vector | Unreadable)
            and (self.language == "R" or len(result.items) == 1)
        ):
            result = result.items[0]
        items = result.items if isinstance(result, Vector) else [result]
        if self.language == "R" and isinstance(result, Vector) and result.is_list:
            items = items[:1]
        return [
            self.as_expression(ZERO if each is None else each, line) for each in items or [result]
        ]

    @staticmethod
    def as_expression(value: Value, line: int) -> Expression:
        """Return the value if it is one number or formula, or else raise ModelTextError."""
        if isinstance(value, Expression):
            return value
        if isinstance(value, Unreadable) and value.advice:
            raise ModelTextError(value.line, 1, value.advice)
        raise ModelTextError(line, 1, ARRAY_ADVICE)

    def _odin_settings(self) -> dict[str, Value]:
        """Return the values that the script gives to those which its odin model lets it set."""
        settable = {
            each.words[0]
            for each in all_statements(self.statements)
            if each.words[1:3] in (["=", "user"], ["=", "parameter"])
        }
        given = settings_of_odin_model(self, self.statements) if settable else {}
        return {name: self.define(name, each) for name, each in given.items() if name in settable}

    def _model_of_lines(self) -> ScriptModel:
        """Return the model of lines that stand in no function, such as dS <- … or deriv(S) <- …."""
        rates: dict[str, tuple[Statement, list[Token]]] = {}
        starts: dict[str, list[Token]] = {}
        lines = [(each, *split_assignment(each.tokens)) for each in all_statements(self.statements)]
        used = {token.text for *_, tokens in lines for token in tokens}
        for statement, target, _, tokens in lines:
            head = "".join(token.text for token in target)
            if re.match(r"(?:deriv|initial)\(.*\[", head):
                raise ModelTextError(statement.line, 1, ARRAY_ADVICE)
            if found := re.fullmatch(r"initial\(([\w.]+)\)|([\w.]+)\(0\)", head):
                starts[found[1] or found[2]] = tokens
            elif found := re.fullmatch(r"(?:deriv|D)\(([\w.]+)\)|([\w.]+)'|d([\w.]+)/dt", head):
                rates[found[1] or found[2] or found[3]] = statement, tokens
            elif (name := class_of_rate_name(head)) and (name in used or name.isupper()):
                is_parameter = not any(token.kind == "name" for token in tokens) and head in used
                rates |= {} if is_parameter else {name: (statement, tokens)}
        if not rates:
            raise _no_model_error()
        classes = {name: symbol_node(f"{CLASS}{k}") for k, name in enumerate(rates)}
        # Read again, so that each helper holds the classes and not their starts.
        outer, self.scope = self.scope, ChainMap(_Protected(self._odin_settings() | classes))
        self.reads_rates_outside_functions = True
        bodies = (each.body for each in self.statements if "odin" in each.words)
        block = next(filter(None, bodies), self.statements)
        self.declare_functions(block, self.scope)
        self.read_block(block, self.scope)
        found_rates = []
        for name, (statement, tokens) in rates.items():
            self.line = statement.line
            head = "".join(token.text for token in split_assignment(statement.tokens)[0])
            value = self.scope.get(head) or self.value(self.spelling.parse(tokens), self.scope)
            found_rates.append(self.as_expression(value, statement.line))
            if name in starts or name not in outer:
                outer[name] = (
                    self.value(self.spelling.parse(starts[name]), self.scope)
                    if name in starts
                    else None
                )
        known = [outer[name] if isinstance(outer[name], Expression) else None for name in rates]
        return ScriptModel(list(rates), found_rates, known)


class _Protected(dict):
    """Names of which the first ones, such as the classes, keep their meaning if assigned to."""

    def __init__(self, fixed: Mapping[str, Value]) -> None:
        super().__init__(fixed)
        self._fixed = set(fixed)

    def __setitem__(self, name: str, value: object) -> None:
        if name not in self._fixed:
            super().__setitem__(name, value)
