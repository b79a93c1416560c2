"""How often a fit's range for the share averted holds the truth, on simulated outbreaks."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from typing import NamedTuple

import numpy as np

from models import MODELS, InputError
from models.cases.example import EXAMPLE_POPULATION, example_file
from models.fitting import FitPlan, fit_model, rank_models
from models.runs.run import run_scenario
from tests.benchmarks.timing import report
from tests.models.test_cases import SURVEILLANCE, read
from tests.simulated import share_averted, simulated_outbreak

OUTBREAKS, FRACTIONAL, HALVES = 150, 45, 40
_ES = "espirito_santo_weekly_2010_2025.csv"
REAL = {
    "Espírito Santo, weeks 1 to 36 of 2023": (_ES, "2023-01-01", "2023-09-03", {}, 4e6, 0.95),
    "Espírito Santo, 2016 to 2019": (_ES, "2016-01-01", "2019-12-31", {}, 4e6, 0.9),
    "Singapore, 2019 to 2022": (
        "singapore_weekly_2000_2023.csv",
        "2019-01-01",
        "2022-12-31",
        {},
        5.6e6,
        0.9,
    ),
    "San Juan, 2002 to 2005": (
        "dengai_labels_train.csv",
        "2002-01-01",
        "2005-12-31",
        {"city": ["sj"]},
        4e5,
        0.9,
    ),
}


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


def half_season_holds(seed, model):
    """Whether the range from the weeks up to a month before the peak holds all the reports."""
    series, truth, *_ = simulated_outbreak(seed, model)
    weeks = max(int(np.diff(run_scenario(truth).cases[::7]).argmax()) - 4, 10)
    half = series._replace(starts=series.starts[:weeks], cases=series.cases[:weeks])
    try:
        fit = fit_model(half, model, FitPlan(truth.population))
    except InputError:  # too few cases yet
        return np.nan, np.nan
    reports = [
        share * run_scenario(scenario.replace(days=truth.days)).cases[-1] + background * truth.days
        for scenario, share, background in fit.draws
    ]
    low, high = np.quantile(reports, [0.05, 0.95])
    return low <= series.total <= high, fit.ending.cause == "peak_unseen"


def real_data():
    fits = [fit_model(read(example_file()), m, FitPlan(EXAMPLE_POPULATION)) for m in MODELS]
    report(
        "Tainan 2015, lowest R² of the five",
        min(f.preferred.r_squared for f in fits),
        0.95,
        at_least=True,
    )
    report(
        "Tainan 2015, highest % of people ill",
        100 * max(f.ending.share_ill.value for f in fits),
        15,
    )
    for title, (name, first, last, where, population, target) in (
        REAL.items() if SURVEILLANCE.is_dir() else ()
    ):
        series = read((SURVEILLANCE / name).read_bytes(), first=first, last=last, where=where)
        found = [fit.preferred.r_squared for fit in rank_models(series, FitPlan(population))]
        report(
            f"{title}, lowest R² of the five",
            min(found),
            target,
            f"highest {max(found):.3f}",
            at_least=True,
        )


def main():
    real_data()
    with ProcessPoolExecutor(2) as pool:
        trials = list(pool.map(trial, range(OUTBREAKS), cycle(MODELS)))
        seeds = range(OUTBREAKS, OUTBREAKS + FRACTIONAL)
        with_memory = list(pool.map(trial, seeds, cycle(MODELS), cycle([0.8, 0.85, 0.9])))
        halves = list(pool.map(half_season_holds, range(HALVES), cycle(MODELS)))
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
    covered, unseen = np.nanmean(halves, axis=0)
    print(f"  {HALVES} cut before the peak: {unseen:.0%} say so, {covered:.0%} hold the total")
