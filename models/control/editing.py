"""Builds a control problem step by step, from a worked example on any model."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from models.control_checks import require_no_intervention_on
from models.core.declaration import ControlProblem, Model
from models.core.domains import value_limits
from models.core.expressions import (
    ONE,
    TWO,
    ZERO,
    Expression,
    node,
    number_node,
    signed_terms,
    simplified_node,
    symbol_node,
)
from models.core.notation import expression_as_text
from models.core.objective import control_names, parse_objective
from models.errors import InputError
from models.language import msg
from models.runs.objective import objective_value
from models.scenario import ControlSettings, Scenario

_CONTROLS_IN_EXAMPLE, _MOST_CANDIDATES = 3, 16
_SMALLEST_GAIN = 0.01  # as a share of the burden
# How far above its value a lever's rate goes in a suggested range, a day.
_RATE_INCREASE_BY_LEVER = {"vaccination": 0.02, "quarantine": 0.2}


class _Suggestion(NamedTuple):
    """A range for a control, and the burden that is averted at its far end."""

    name: str
    ends: tuple[float, float]
    gain: float


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _burden(model: Model) -> str:
    """Return what the example minimises beside its costs: the ill, or failing that the infected."""
    ill = [] if "peak" in model.withheld else model.members["ill"]
    if len(ill) > 1 or (ill and ill[0] not in model.names):
        return "ill"
    return " + ".join(
        ill or [n for n in model.members["infected"] if n in model.names] or model.names[:1]
    )


def _far_ends(scenario: Scenario, name: str) -> list[float]:
    """Return the values to which a control might take a parameter."""
    parameter, value = scenario.declaration.parameter[name], scenario.parameters[name]
    a_day = scenario.daily_rate_in_model_unit("people")
    if increase := _RATE_INCREASE_BY_LEVER.get(str(parameter.lever)):
        return [value + increase * a_day]
    if parameter.domain == "share":
        return [value / 2, (1 + value) / 2]
    return [value / 2, 2 * value] if value else [0.1 * a_day]


def _suggestion(
    scenario: Scenario, name: str, burden: ControlProblem, without: float
) -> _Suggestion:
    """Return the range on that side of the parameter's value which lowers the burden most."""
    value, highest = scenario.parameters[name], value_limits(scenario.declaration, name)[1]
    found = []
    for end in (min(_rounded(end, 2), highest) for end in _far_ends(scenario, name)):
        gain = -math.inf
        with suppress(InputError):
            gain = (
                without
                - objective_value(scenario.replace(controls={name: [end]}), burden).objective
            )
        if end != value:
            near = _rounded(value, 6)
            found.append(_Suggestion(name, (min(near, end), max(near, end)), gain))
    return max(
        found, key=lambda each: each.gain, default=_Suggestion(name, (value / 2, value), 0.0)
    )


def _text_of_terms(terms: Sequence[tuple[str, Expression]]) -> str:
    total = ZERO
    for sign, term in terms:
        total = simplified_node(sign, total, term)
    return expression_as_text(total)


def _with_suggestion(
    scenario: Scenario, problem: ControlProblem, new: _Suggestion, without: float
) -> ControlProblem:
    """Return the problem with one more control, whose full use costs a third of what it averts.

    Its cost is its square, or if the scenario's value is not 0, that of its change as a share.
    """
    horizon = scenario.days / scenario.declaration.days_per_time_unit
    gain = max(new.gain, _SMALLEST_GAIN * abs(without)) or 1.0
    usual, change = _rounded(scenario.parameters[new.name], 6), symbol_node(new.name)
    weight = _rounded(gain / 3 / horizon / ((new.ends[1] - new.ends[0]) / (usual or 1)) ** 2, 1)
    if usual:
        change = node("-", node("/", change, number_node(usual)), ONE)
    effort = node("^", change, TWO)
    terms = signed_terms(parse_objective(problem.minimise))
    if new.name not in parse_objective(problem.minimise).names:
        terms.append(("+", node("*", number_node(weight), effort)))
    return ControlProblem({**problem.ranges, new.name: new.ends}, _text_of_terms(terms))


def _candidates(scenario: Scenario) -> Iterator[list[str]]:
    """Yield groups of parameters, those that are most like controls first."""
    model, allowed = scenario.declaration, []
    for name in control_names(model, scenario.form):
        with suppress(InputError):
            require_no_intervention_on(scenario, [name])
            allowed.append(name)
    if model.text:  # a paper's controls are typed as parameters at 0
        yield [
            name
            for name in allowed
            if not scenario.parameters[name] and not model.parameter[name].lever
        ]
    actions = model.actions
    yield [
        own[0]
        for own in (actions.bites, actions.vaccinate, actions.isolate)
        if own and own[0] in allowed
    ]
    yield [name for name in allowed if not model.parameter[name].scaling]


def example_problem(scenario: Scenario) -> ControlProblem:
    """Return a problem with up to three controls that lower the burden, and weights to balance it.

    Raises InputError if no parameter lowers it.
    """
    scenario = scenario.replace(controls=None)
    problem = problem_with_no_controls(scenario.declaration)
    without = objective_value(scenario, problem).objective
    for names in _candidates(scenario):
        found = [_suggestion(scenario, name, problem, without) for name in names[:_MOST_CANDIDATES]]
        useful = [each for each in found if each.gain > _SMALLEST_GAIN * abs(without)]
        best = sorted(useful, key=lambda each: -each.gain)[:_CONTROLS_IN_EXAMPLE]
        for each in (each for each in found if each in best):
            problem = _with_suggestion(scenario, problem, each, without)
        if best:
            return problem
    raise InputError(
        msg(
            "No parameter lowers the number of people ill here; tick a control to make your own "
            "problem."
        )
    )


def problem_or_example(scenario: Scenario) -> ControlProblem:
    """Return the scenario's control problem, or else the worked example. Raises InputError."""
    return scenario.control_problem or example_problem(scenario)


def problem_with_no_controls(model: Model) -> ControlProblem:
    return ControlProblem({}, _burden(model))


def with_problem(scenario: Scenario, problem: ControlProblem) -> Scenario:
    """Return an unvalidated copy of the scenario that states this problem."""
    ranges = {name: [*ends] for name, ends in problem.ranges.items()}
    return scenario.replace(control=ControlSettings(ranges=ranges, minimise=problem.minimise))


def with_controls(
    scenario: Scenario, problem: ControlProblem, names: Sequence[str]
) -> ControlProblem:
    """Return the problem with just these controls.

    A new one gets a suggested range and cost. One that goes takes its weighted cost with it.
    """
    dropped = problem.ranges.keys() - set(names)
    terms = signed_terms(parse_objective(problem.minimise))
    kept = [(sign, term) for sign, term in terms if not (term.names and term.names <= dropped)]
    ranges = {name: ends for name, ends in problem.ranges.items() if name not in dropped}
    problem, plain = ControlProblem(ranges, _text_of_terms(kept)), scenario.replace(controls=None)
    burden = problem_with_no_controls(scenario.declaration)
    for name in (name for name in names if name not in ranges):
        without = objective_value(plain, burden).objective
        problem = _with_suggestion(
            plain, problem, _suggestion(plain, name, burden, without), without
        )
    return problem


def _weighted_term(
    terms: Sequence[tuple[str, Expression]], name: str
) -> tuple[int, float, Expression] | None:
    """Return the place, the weight and the rest of a control's only term, if it is like 500*u^2."""
    match [(place, *pair) for place, pair in enumerate(terms) if name in pair[1].names]:
        case [(place, "+", term)] if term.names == {name}:
            if term.kind == "*" and term.parts[0].kind == "number":
                return place, term.parts[0].value, term.parts[1]
            return (place, 1.0, term) if term.kind in ("name", "^") else None
    return None


def weight_of_control(problem: ControlProblem, name: str) -> float | None:
    """Return the number before the control's cost, or None if that is written in another way."""
    found = _weighted_term(signed_terms(parse_objective(problem.minimise)), name)
    return found[1] if found else None


def with_weight(problem: ControlProblem, name: str, weight: float) -> ControlProblem:
    """Return the problem with this number before the control's cost, where it has such a number."""
    terms = signed_terms(parse_objective(problem.minimise))
    if found := _weighted_term(terms, name):
        terms[found[0]] = ("+", node("*", number_node(weight), found[2]))
    return problem._replace(minimise=_text_of_terms(terms))
