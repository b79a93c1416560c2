"""Compares a run with a baseline run, to count the cases that it averts."""

import math
from typing import NamedTuple

from models.errors import InputError
from models.language import msg
from models.runs.run import Run, ScenarioRunner, run_scenario
from models.runs.schemes import with_default_solver
from models.runs.seasons import have_same_seasonality
from models.scenario import Scenario

HORIZON_EXTENSION_DAYS = 365


class CasesAverted(NamedTuple):
    """The cases that a run averts against a baseline, and whether they are only postponed."""

    cases: float  # negative where there are more than in the baseline
    share: float
    postponed: bool  # over a tenth of the averted cases occur in the year after the horizon
    later: float | None = None  # cases averted by a year after the horizon; None if unsolvable


def reason_not_comparable(baseline: Scenario, other: Scenario) -> str | None:
    """Return why two scenarios cannot be compared for cases averted, or None if they can.

    The reason is a phrase such as "another model".
    """
    if not baseline.has_model_of(other):
        return msg("another model")
    if "cases" in other.declaration.withheld:
        return msg("no cases to count")
    # No intervention can change these, so a difference that they make is not cases averted.
    if (baseline.alpha, baseline.class_orders) != (other.alpha, other.class_orders):
        return msg("another α")
    if (baseline.form, baseline.operator) != (other.form, other.operator):
        return msg("another form or operator")
    if not math.isclose(baseline.population, other.population, rel_tol=0.01):
        return msg("another population")
    # A date that only one of them has merely labels the same days.
    if len({baseline.start_date, other.start_date} - {None}) > 1:
        return msg("another start date")
    if not have_same_seasonality(baseline, other):
        return msg("another season")
    if not all(
        math.isclose(v, other.initial[n], rel_tol=1e-6) for n, v in baseline.initial.items()
    ):
        return msg("another starting state")
    return msg("another horizon") if baseline.days != other.days else None


def year_longer_with_default_solver(scenario: Scenario) -> Scenario:
    """Return the scenario with its horizon a year later, set to use the default solver."""
    return with_default_solver(scenario).replace(days=scenario.days + HORIZON_EXTENSION_DAYS)


def case_counts_differ_materially(now: float, later: float) -> bool:
    """Return whether `later` differs from `now` by more than 10% and by more than one case."""
    return abs(later - now) > max(0.1 * abs(now), 1.0)


def count_cases_averted(
    baseline: Run, other: Run, runner: ScenarioRunner = run_scenario
) -> CasesAverted:
    """Return the cases that `other` averts, by the horizon and by a year after it.

    Both scenarios are solved again for the longer horizon. If that fails, `later` is None.
    """
    before = float(baseline.cases[-1])
    cases = before - float(other.cases[-1])
    share = cases / before if before > 0 else 0.0
    try:
        first, second = (
            runner(year_longer_with_default_solver(run.scenario)).cases[-1]
            for run in (baseline, other)
        )
    except InputError:
        return CasesAverted(cases, share, False)
    later = float(first - second)
    return CasesAverted(
        cases,
        share,
        later < cases and cases > 0 and case_counts_differ_materially(cases, later),
        later,
    )


def cases_averted_if_comparable(
    baseline: Run, other: Run, runner: ScenarioRunner = run_scenario
) -> CasesAverted | None:
    """Return the cases that `other` averts, or None if it is not comparable with the baseline."""
    if reason_not_comparable(baseline.scenario, other.scenario):
        return None
    return count_cases_averted(baseline, other, runner)
