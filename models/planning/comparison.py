"""One run against a baseline."""

import math
from typing import NamedTuple

from models.runs.run import Run
from models.scenario import Scenario

POSTPONED = "Cases are still coming at the end, so some are only postponed."


class Averted(NamedTuple):
    cases: float  # negative where there are more than in the baseline
    share: float
    postponed: bool  # the outbreak is not over at the end, so some of them may yet come


def mismatch(baseline: Scenario, other: Scenario) -> str | None:
    """Why a difference in cases would not be cases averted, if it would not."""
    if baseline.model != other.model:
        return "another model"
    # Nobody can choose these, so what they change is not averted.
    if baseline.alpha != other.alpha:
        return "another α"
    if (baseline.form, baseline.operator) != (other.form, other.operator):
        return "another form or operator"
    if baseline.days != other.days:
        return "another horizon"
    if not math.isclose(baseline.population, other.population, rel_tol=0.01):
        return "another population"
    return None


def averted(baseline: Run, other: Run) -> Averted:
    before, after = float(baseline.cases[-1]), float(other.cases[-1])
    daily, usual = other.series("new_cases"), baseline.series("new_cases")
    unfinished = daily[-1] > max(0.1 * daily.max(), usual[-1])
    return Averted(
        before - after,
        (before - after) / before if before > 0 else 0.0,
        bool(after < before and unfinished),
    )


def cases_averted(baseline: Run, other: Run) -> Averted | None:
    if mismatch(baseline.scenario, other.scenario):
        return None
    return averted(baseline, other)
