"""How often a fit's range for the share averted holds the truth, on simulated outbreaks."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from typing import NamedTuple

import numpy as np

from models import MODELS
from models.fitting import FitPlan, fit_model
from tests.benchmarks.timing import report
from tests.simulated import share_averted, simulated_outbreak

OUTBREAKS, FRACTIONAL = 200, 60


class Trial(NamedTuple):
    """The first three are of the share averted."""

    error: float
    held: bool
    width: float
    fractional: bool
    by_immunity: bool
    cause: str


def trial(seed, model, alpha=1.0):
    series, truth, action, by_immunity = simulated_outbreak(seed, model, alpha)
    fit = fit_model(series, model, FitPlan(truth.population))
    shares = [share_averted(draw.scenario, action) for draw in fit.draws]
    (low, median, high), true = np.quantile(shares, [0.05, 0.5, 0.95]), share_averted(truth, action)
    held = low <= true <= high
    return Trial(
        abs(median - true), held, high - low, fit.memory_helps, by_immunity, fit.ending.cause
    )


def main():
    with ProcessPoolExecutor(2) as pool:
        trials = list(pool.map(trial, range(OUTBREAKS), cycle(MODELS)))
        seeds = range(OUTBREAKS, OUTBREAKS + FRACTIONAL)
        with_memory = list(pool.map(trial, seeds, cycle(MODELS), cycle([0.8, 0.85, 0.9])))
    error, held, width, fractional = np.array([each[:4] for each in trials], float).T
    report("median error of the share averted, in points", 100 * np.median(error), 10)
    report("90% ranges that hold the truth, in %", 100 * held.mean(), 85, at_least=True)
    report("their median width, in points", 100 * np.median(width), 40)
    report("called fractional though made at α = 1, in %", 100 * fractional.mean(), 10)
    for ender, by_immunity in (("the season", False), ("immunity", True)):
        group = [each for each in trials if each.by_immunity == by_immunity]
        print(
            f"  {len(group)} ended by {ender}: {np.mean([t.held for t in group]):.0%} held; the "
            f"fit says {dict(Counter(t.cause for t in group))}"
        )
    print(
        f"  {FRACTIONAL} made at α from 0.8 to 0.9: "
        f"{np.mean([t.fractional for t in with_memory]):.0%} called fractional, and "
        f"{np.mean([t.held for t in with_memory]):.0%} of ranges hold the truth"
    )
