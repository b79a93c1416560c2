"""What would it take? The strength at which one action alone meets a target."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from models.errors import InputError
from models.planning.comparison import Averted, averted
from models.planning.draws import Estimate
from models.runs.batch import map_each
from models.runs.reproduction import reproduction_number
from models.runs.run import Run, run_scenario
from models.runs.schedule import STRONGEST_RATE, action_values
from models.runs.schemes import by_default_solver
from models.scenario import Action, Intervention, Scenario

Goal = Literal["halve_cases", "r0_to_one"]
Status = Literal["found", "already", "cannot"]


class Target(NamedTuple):
    """Where the action is not enough, `strength` is the strongest that was tried."""

    status: Status
    strength: float
    averted: Averted


class Needed(NamedTuple):
    """A target over a fit's draws. The status is the median draw's."""

    status: Status
    strength: Estimate
    beyond_reach: float  # the share of draws in which the action alone cannot


def with_action(
    scenario: Scenario, action: Action, strength: float, start: float = 0.0
) -> Scenario:
    """The scenario with this action, from `start` on, as its only intervention."""
    return scenario.replace(
        interventions=[Intervention(action=action, strength=strength, start=start)]
    )


def _ladder(scenario: Scenario, action: Action) -> list[float]:
    """Rising strengths. Vaccinating and isolating set a rate, so they start from today's."""
    if action == "reduce_bites":
        return [0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.99, 0.9999, 1.0]
    lowest = 0.0
    if action != "kill_mosquitoes":
        lowest = min(
            max(scenario.parameters[name] for name in action_values(scenario, action, 0)),
            STRONGEST_RATE,
        )
    return [
        lowest,
        *(
            rate
            for rate in (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, STRONGEST_RATE)
            if rate > lowest
        ),
    ]


def _first_crossing(excess: Callable[[float], float], ladder: list[float]) -> tuple[bool, float]:
    """Whether the excess reaches 0, and the strength where it does or the search ends."""
    from scipy.optimize import brentq

    reached = ladder[0]
    for strength in ladder:
        try:
            if excess(strength) <= 0:
                return True, strength if strength == reached else brentq(
                    excess, reached, strength, xtol=1e-14, rtol=1e-7
                )
        except InputError:  # the operator has no solution beyond here
            break
        reached = strength
    return False, reached


def find_target(scenario: Scenario, action: Action, goal: Goal, start: float = 0.0) -> Target:
    """Measured against the scenario without its interventions."""
    plain = by_default_solver(scenario).replace(interventions=[])
    unchanged = run_scenario(plain)
    before = float(unchanged.cases[-1])

    def acted(strength: float) -> Run:
        return run_scenario(with_action(plain, action, strength, start))

    def excess(strength: float) -> float:
        if goal == "halve_cases":
            return float(acted(strength).cases[-1]) - before / 2
        return (
            min(
                reproduction_number(plain.with_values(action_values(plain, action, strength))), 1e30
            )
            - 1
        )

    if before == 0 if goal == "halve_cases" else reproduction_number(plain) <= 1:
        return Target("already", 0.0, averted(unchanged, unchanged))
    found, strength = _first_crossing(excess, _ladder(plain, action))
    return Target("found" if found else "cannot", strength, averted(unchanged, acted(strength)))


def needed_strength(
    scenarios: Sequence[Scenario], action: Action, goal: Goal, start: float = 0.0
) -> Needed:
    targets = map_each(lambda each: find_target(each, action, goal, start), scenarios)
    targets.sort(key=lambda target: (target.status == "cannot", target.strength))
    middle = targets[len(targets) // 2]
    strengths = Estimate.over([target.strength for target in targets])
    beyond_reach = sum(target.status == "cannot" for target in targets) / len(targets)
    return Needed(middle.status, strengths._replace(value=middle.strength), beyond_reach)
