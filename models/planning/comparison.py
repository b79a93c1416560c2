"""One run against a baseline."""

import math
from typing import NamedTuple

from models.runs.run import Run
from models.scenario import Scenario


class Averted(NamedTuple):
    cases: float  # negative where there are more than in the baseline
    share: float


def mismatch(baseline: Scenario, other: Scenario) -> str | None:
    """Why a difference in cases would not be cases averted, if it would not."""
    if baseline.model != other.model:
        return "another model"
    if baseline.days != other.days:
        return "another horizon"
    if not math.isclose(baseline.population, other.population, rel_tol=0.01):
        return "another population"
    return None


def averted(before: float, after: float) -> Averted:
    return Averted(before - after, (before - after) / before if before > 0 else 0.0)


def cases_averted(baseline: Run, other: Run) -> Averted | None:
    if mismatch(baseline.scenario, other.scenario):
        return None
    return averted(float(baseline.cases[-1]), float(other.cases[-1]))
