"""How often the 90% intervals hold the truth, and how often ordinary data is called fractional."""

from concurrent.futures import ProcessPoolExecutor
from itertools import cycle

import numpy as np

from models import MODELS
from models.fitting import FitOptions, fit_model
from tests.benchmarks.timing import report
from tests.simulated import POPULATION, simulated_reports

SERIES = 200


def trial(seed, model, alpha):
    series, truth = simulated_reports(seed, model, alpha)
    fit = fit_model(series, model, FitOptions(POPULATION, season=False))
    estimates = fit.best.estimates
    return {
        name: estimates[name].low <= value <= estimates[name].high for name, value in truth.items()
    }, fit.memory_helps


def main():
    with ProcessPoolExecutor(2) as pool:
        fractional = list(pool.map(trial, range(SERIES), cycle(MODELS), cycle([0.8, 0.85, 0.9])))
        ordinary = list(pool.map(trial, range(SERIES, 2 * SERIES), cycle(MODELS), cycle([1.0])))
    for name in fractional[0][0]:
        print(
            f"  {name}: covered in {np.mean([covered[name] for covered, _ in fractional]):.1%} of "
            f"{SERIES} series"
        )
    print(f"  all five: {np.mean([list(covered.values()) for covered, _ in fractional]):.1%}")
    print(f"  fractional data called fractional: {np.mean([helps for _, helps in fractional]):.1%}")
    report(
        "share of data made at α = 1 that is called fractional",
        np.mean([helps for _, helps in ordinary]),
        0.1,
    )
