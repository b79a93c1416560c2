"""Finds the strength at which one action halves the cases or brings R0 down to 1."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from models.core.actions import ACTION_KINDS
from models.errors import InputError
from models.runs.reproduction import reproduction_number
from models.runs.run import run_scenario
from models.runs.schemes import with_default_solver
from models.scenario import Action, Intervention, Scenario
from models.schedule import parameters_under_action

ControlGoal = Literal["halve_cases", "r0_to_one"]
GoalStatus = Literal["found", "already", "cannot"]


class StrengthForGoal(NamedTuple):
    """The strength at which an action meets a goal, and whether it can meet it.

    If it cannot, `strength` is the strongest that was tried.
    """

    status: GoalStatus
    strength: float


def with_only_action(
    scenario: Scenario, action: Action, strength: float, start: float = 0.0
) -> Scenario:
    """Return the scenario with this action, from `start` on, as its only intervention."""
    only = Intervention(action=action, strength=strength, start=start)
    return scenario.replace(interventions=[only])


def _strengths_to_try(scenario: Scenario, action: Action) -> list[float]:
    """Return the strengths of the action to try, in increasing order.

    They start from 0, or from the scenario's own rate if the action replaces a rate.
    """
    kind, lowest = ACTION_KINDS[action], 0.0
    if kind.replaces_rate:
        highest = max(
            scenario.parameters[name] for name in parameters_under_action(scenario, action, 0)
        )
        lowest = min(highest / scenario.daily_rate_in_model_unit(kind.species), kind.max_strength)
    return [lowest, *(strength for strength in kind.strengths_to_try if strength > lowest)]


def _search_for_lowest_strength(
    excess: Callable[[float], float], ladder: list[float]
) -> tuple[bool, float]:
    """Return whether `excess` falls to 0 at some strength, and the lowest such strength.

    `excess` gives the amount by which a strength misses the goal. The rising strengths in `ladder`
    bracket its root. If there is none, the strength is the highest one that could be solved.
    """
    from scipy.optimize import brentq

    reached = ladder[0]
    for strength in ladder:
        try:
            if excess(strength) <= 0:
                if strength == reached:
                    return True, strength
                return True, brentq(excess, reached, strength, xtol=1e-14, rtol=1e-7)
        except InputError:  # the operator has no solution beyond here
            break
        reached = strength
    return False, reached


def find_strength_for_goal(
    scenario: Scenario, action: Action, goal: ControlGoal, start: float = 0.0
) -> StrengthForGoal:
    """Return a status, and the lowest strength at which the action alone meets the goal.

    The goal is measured against no action. To halve the cases, the action lasts from `start` to
    the horizon; the R0 goal ignores that day. The status is "already", with a strength of 0, if
    the goal needs no action, and "cannot" if no strength that was tried meets it.
    """
    plain = with_default_solver(scenario).replace(interventions=[])

    def cases(acted: Scenario) -> float:
        return run_scenario(acted).with_figures_or_raise().cases.item(-1)

    before = cases(plain)

    def excess(strength: float) -> float:
        if goal == "halve_cases":
            return cases(with_only_action(plain, action, strength, start)) - before / 2
        acted = plain.with_values(parameters_under_action(plain, action, strength))
        return min(reproduction_number(acted), 1e30) - 1

    if before == 0 if goal == "halve_cases" else reproduction_number(plain) <= 1:
        return StrengthForGoal("already", 0.0)
    found, strength = _search_for_lowest_strength(excess, _strengths_to_try(plain, action))
    return StrengthForGoal("found" if found else "cannot", strength)
