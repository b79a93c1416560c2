"""Compares the papers' fixed-step schemes with the default solver."""

import math
import time
from typing import NamedTuple

from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.run import Run, run_scenario
from models.runs.schemes import (
    FIXED_STEP_SCHEMES,
    NSFD_DENOMINATOR_LABELS,
    SOLVER_METHOD_LABELS,
    nsfd_denominator_short_label,
    with_solver_settings,
)
from models.runs.solving import max_error_relative_to_peak, solve
from models.scenario import Scenario


class SchemeTrial(NamedTuple):
    """One numerical method's run, with its error and the seconds that it took.

    `error` is the largest difference from an accurate solution, as a share of that row's peak.
    `order` is the order of convergence, from the errors at the step and at half of it. If the
    method failed, `refusal` says why and there is no run.
    """

    label: str
    scenario: Scenario
    run: Run | None = None
    error: float | None = None
    seconds: float | None = None
    order: float | None = None
    refusal: str | None = None


def _scenarios_by_scheme(scenario: Scenario, step: float) -> dict[str, Scenario]:
    """Return a scenario by label for the default solver and for each fixed-step scheme.

    The nonstandard scheme has one for each denominator. A scheme that cannot solve the scenario's
    operator gets its own operator instead.
    """
    found = {SOLVER_METHOD_LABELS["adaptive"]: with_solver_settings(scenario, method="adaptive")}
    for method, scheme in FIXED_STEP_SCHEMES.items():
        fits = scheme.fits(scenario.operator, scenario.lowest_order)
        fitted = scenario if fits else scenario.replace(operator=scheme.operator)
        for denominator in NSFD_DENOMINATOR_LABELS if method == "nsfd" else ["step"]:
            name = nsfd_denominator_short_label(denominator)
            label = (
                msg("Nonstandard, {name}", name=name)
                if method == "nsfd"
                else SOLVER_METHOD_LABELS[method]
            )
            found[label] = with_solver_settings(
                fitted, method=method, step=step, denominator=denominator
            )
    return found


def _run_scheme_trial(label: str, scenario: Scenario) -> SchemeTrial:
    try:
        true = solve(with_solver_settings(scenario, method="adaptive", tolerance=1e-8))
        started = time.perf_counter()
        run = run_scenario(scenario)
        seconds = time.perf_counter() - started
    except InputError as error:
        return SchemeTrial(label, scenario, refusal=str(error))
    trial = SchemeTrial(label, scenario, run, max_error_relative_to_peak(run.rows, true), seconds)
    if scenario.solver.method == "adaptive":
        return trial
    try:
        finer = max_error_relative_to_peak(
            solve(with_solver_settings(scenario, step=scenario.solver.step / 2)), true
        )
    except InputError:
        return trial
    return trial._replace(order=math.log2(trial.error / finer) if trial.error and finer else None)


def compare_schemes(
    scenario: Scenario, step: float, progress: ProgressCallback = ignore_progress
) -> list[SchemeTrial]:
    """Return a trial of the default solver, and one of each scheme at this step in days."""
    candidates, trials = _scenarios_by_scheme(scenario, step), []
    for index, (label, candidate) in enumerate(candidates.items()):
        progress(index / len(candidates))
        trials.append(_run_scheme_trial(label, candidate))
    return trials
