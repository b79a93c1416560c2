"""Reasons to distrust a fit."""

from collections.abc import Iterator

import numpy as np

from models.fitting.results import Candidate
from models.fitting.unknowns import Unknown
from models.runs.run import run_scenario
from models.wording import percent
from solvers.system import Floats


def _named(unknown: Unknown) -> str:
    return unknown.label[0].lower() + unknown.label[1:]


def doubts(
    best: Candidate,
    free: list[Unknown],
    entangled: list[tuple[Unknown, Unknown, float]],
    residuals: Floats,
) -> Iterator[str]:
    if best.r_squared < 0.7:
        yield (
            f"The model follows these counts poorly (R² is {best.r_squared:.2f}). It describes "
            "one outbreak with no seasons, so choose a window around a single wave."
        )
    run = run_scenario(best.scenario)
    members = [
        c.name for c in run.model.compartments if (c.species, c.role) == ("people", "susceptible")
    ]
    susceptible = sum((run.series(name) for name in members), np.zeros(1))
    if (reached := 1 - susceptible.min() / susceptible[0]) > 0.3:
        yield (
            f"This fit ends the outbreak by infecting {percent(reached)} of the susceptible, "
            "since the model has no seasons or control. If either ended it, the share reported "
            "is far too low and the true cases too high."
        )
    for unknown in free:
        estimate = best.estimates[unknown.name]
        at = unknown.coordinate(estimate.value)
        reached_ends = {unknown.low, unknown.high} & {estimate.low, estimate.high}
        on = [end for end in reached_ends if abs(unknown.coordinate(end) - at) < 0.005]
        if (estimate.low, estimate.high) == (unknown.low, unknown.high):
            yield (
                f"The data say nothing about the {_named(unknown)}: every allowed value fits "
                "about as well."
            )
        elif on:
            yield (
                f"The estimate of the {_named(unknown)} sits on its bound of {on[0]:,.4g}, so its "
                "interval is one-sided."
            )
    for first, second, correlation in entangled[:2]:
        yield (
            f"The data can hardly tell the {_named(first)} from the {_named(second)} "
            f"(correlation {correlation:+.3f}): a change in one makes up for a change in the other."
        )
    if residuals[1:] @ residuals[:-1] > 0.4 * max(float(np.sum(residuals**2)), 1.0):
        yield (
            "The residuals run in streaks, so the model misses a pattern. The intervals are then "
            "too narrow, and AICc is too ready to favour memory."
        )
