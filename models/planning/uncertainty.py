"""Bands from ranges on any values of a scenario. They show those ranges, and are no forecast."""

from typing import NamedTuple

import numpy as np

from models.analysis.sampling import Ranges, latin_hypercube
from models.core.domains import check_value, limits
from models.errors import InputError
from models.planning.comparison import mismatch
from models.runs.batch import Progress, map_on_cores, no_progress
from models.runs.run import run_scenario
from models.runs.schemes import by_default_solver
from models.scenario import Scenario
from solvers.system import Floats

FEWEST_DRAWS, MOST_DRAWS = 20, 2000
MOST_POINTS = 8_000_000
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


class Bands(NamedTuple):
    """Arrays have a row for each of LEVELS. `totals` has columns for the peak and the cases."""

    curve: Floats
    totals: Floats
    averted: Floats | None  # cases averted so far, on each day
    draws: int  # those that had a solution


def _matching(baseline: Scenario, scenario: Scenario, draw: dict[str, float]) -> Scenario:
    """The same draw for the baseline. Where the two differ in a value, they keep their ratio."""
    values = {}
    for name, drawn in draw.items():
        own, current = baseline.value_of(name), scenario.value_of(name)
        moved = drawn if own == current else drawn * own / current if current else own + drawn
        low, high = limits(baseline.declaration, name)
        values[name] = min(max(moved, low), high)
    return baseline.with_values(values)


def _quantiles(rows: list[Floats]) -> Floats:
    """As numpy.quantile down the rows, which is several times slower than one sort."""
    ordered = np.sort(np.array(rows), axis=0)
    position = LEVELS * (len(rows) - 1)
    below = position.astype(int)
    above = np.minimum(below + 1, len(rows) - 1)
    return ordered[below] + (position - below)[:, None] * (ordered[above] - ordered[below])


def _check(scenario: Scenario, ranges: Ranges, draws: int) -> None:
    if not ranges:
        raise InputError("No value has a range yet; add one to get bands.")
    for name, (low, high) in ranges.items():
        for end in (low, high):
            check_value(scenario.declaration, name, end, name)
        if low > high:
            raise InputError(
                f"The range of {name} must rise, but it goes from {low:g} to {high:g}."
            )
    if draws * scenario.days > MOST_POINTS:
        raise InputError(
            f"{draws:,} draws of {scenario.days:,} days are too many; use at most "
            f"{MOST_POINTS // scenario.days:,} draws."
        )


def bands(
    scenario: Scenario,
    ranges: Ranges,
    series: str = "ill",
    baseline: Scenario | None = None,
    draws: int = 200,
    seed: int = 1,
    progress: Progress = no_progress,
) -> Bands:
    _check(scenario, ranges, draws)
    scenario = by_default_solver(scenario)
    compared = (
        by_default_solver(baseline) if baseline and not mismatch(baseline, scenario) else None
    )

    def measure(draw: dict[str, float]) -> tuple[Floats, ...] | InputError:
        try:
            run = run_scenario(scenario.with_values(draw))
            found = (run.series(series).copy(), np.array([run.total("ill").max(), run.cases[-1]]))
            if compared is None:
                return found
            return *found, run_scenario(_matching(compared, scenario, draw)).cases - run.cases
        except InputError as error:
            return error

    outcomes = map_on_cores(measure, latin_hypercube(ranges, draws, seed), progress)
    solved = [each for each in outcomes if isinstance(each, tuple)]
    if len(solved) < draws / 2:
        reason = next(each for each in outcomes if isinstance(each, InputError))
        raise InputError(f"Most draws have no solution, so narrow the ranges: {reason}")
    curve, totals, *saved = (_quantiles(list(column)) for column in zip(*solved, strict=True))
    return Bands(curve, totals, saved[0] if saved else None, len(solved))
