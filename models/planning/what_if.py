"""What a plan averts, over every draw of a fit. With no fit there is one draw: the scenario."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.errors import InputError
from models.planning.comparison import Averted, averted, differs_much
from models.planning.draws import Draw, Estimate
from models.runs.batch import Progress, map_each, no_progress
from models.runs.run import Run, Runner, run_scenario
from models.runs.schemes import by_default_solver


class Outcome(NamedTuple):
    """One draw's. `baseline` and `averted` are None where there is nothing to compare with."""

    draw: Draw
    run: Run
    baseline: Run | None
    averted: Averted | None


class Effect(NamedTuple):
    """Cases averted by the horizon and by a year later, in all and as they would be reported."""

    cases: Estimate
    reported: Estimate
    share: Estimate
    later: Estimate | None
    later_reported: Estimate | None

    @property
    def changes_later(self) -> bool:
        return self.later is not None and differs_much(self.cases.value, self.later.value)


def outcomes(
    draws: Sequence[Draw],
    baselines: Sequence[Draw] | None = None,
    runner: Runner = run_scenario,
    progress: Progress = no_progress,
) -> list[Outcome]:
    """Of the draws that have a solution. `runner` serves a lone scenario, by its own method."""

    def outcome(index: int, run_one: Runner) -> Outcome:
        run = run_one(draws[index].scenario)
        baseline = run_one(baselines[index].scenario) if baselines else None
        return Outcome(
            draws[index], run, baseline, averted(baseline, run, run_one) if baseline else None
        )

    def drawn(index: int) -> Outcome | None:
        try:
            return outcome(index, lambda scenario: run_scenario(by_default_solver(scenario)))
        except InputError:
            return None

    if len(draws) == 1:
        return [outcome(0, runner)]
    found = [each for each in map_each(drawn, range(len(draws)), progress) if each]
    require_most_solved(len(found), len(draws))
    return found


def require_most_solved(solved: int, draws: int) -> None:
    if solved < draws / 2:
        raise InputError(
            "Most draws have no solution under this operator; narrow the ranges, or choose Caputo."
        )


def effect_of(found: Sequence[Outcome]) -> Effect | None:
    pairs = [(each.averted, each.draw.reported_share) for each in found if each.averted]
    if not pairs:
        return None
    later = [(saved.later, share) for saved, share in pairs if saved.later is not None]
    return Effect(
        Estimate.over([saved.cases for saved, _ in pairs]),
        Estimate.over([saved.cases * share for saved, share in pairs]),
        Estimate.over([saved.share for saved, _ in pairs]),
        Estimate.over([cases for cases, _ in later]) if later else None,
        Estimate.over(np.prod(later, axis=1)) if later else None,
    )
