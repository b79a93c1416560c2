"""Weekly reports simulated from known values."""

import datetime
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from models import resolve
from models.cases import CaseSeries
from models.fitting import FitOptions
from models.fitting.scenario_maker import ScenarioMaker
from models.runs.population import (
    rescale_to_population,
    susceptible_and_recovered_classes,
    with_immune_share,
)
from models.runs.run import run_scenario
from models.scenario import Intervention, Scenario

POPULATION = 1_000_000


# For tests that look at the estimates, and hardly at the draws, which are half of a fit's time.
briefly = partial(FitOptions, draws=8)


def simulated_reports(seed, model="carriers", alpha=0.85, weeks=36):
    """The series, and the true values. Counts are negative binomial, with a size from 10 to 100."""
    rng = np.random.default_rng(seed)
    truth = {
        "alpha": alpha,
        "contact_factor": rng.uniform(0.8, 1.1),
        "initial_infections": rng.uniform(100, 1000),
        "reported_share": rng.uniform(0.03, 0.3),
        "background": rng.uniform(1, 5),
    }
    scenario = ScenarioMaker(
        rescale_to_population(resolve({"model": model, "days": 7 * weeks}), POPULATION)
    )(truth)
    means = (
        truth["reported_share"] * np.diff(run_scenario(scenario).cases[::7])
        + 7 * truth["background"]
    )
    size = 10 ** rng.uniform(1, 2)
    counts = rng.negative_binomial(size, size / (size + means))
    return CaseSeries(sundays(weeks), counts.astype(float).tolist(), "week", []), truth


class Outbreak(NamedTuple):
    series: CaseSeries
    truth: Scenario
    action: Intervention  # a moderate one, early in the rise
    by_immunity: bool


def share_averted(scenario, action):
    before, after = (
        run_scenario(scenario.replace(interventions=acts)).cases[-1] for acts in ([], [action])
    )
    return 1 - after / before


def _seasonal_scenario(rng, model, alpha, by_immunity, immune):
    """Bites are scaled until the wanted share of people is infected. Only people start ill."""
    preset = resolve({"model": model, "alpha": alpha, "days": 7 * int(rng.integers(36, 53))})
    base = rescale_to_population(preset, 10 ** rng.uniform(5.3, 6.7))
    base = with_immune_share(base, immune) if immune else base
    susceptible = susceptible_and_recovered_classes(base.declaration, base.form)[0]
    seeds = 10 ** rng.uniform(-1.3, 0)
    infected = [base.declaration.names[row] for row in base.declaration.rows["infected"]]
    base = base.with_values(
        {name: seeds * base.initial[name] for name in infected}
        | {"season_strength": rng.uniform(0, 0.25) if by_immunity else rng.uniform(0.3, 0.8)}
        | {"season_peak_day": rng.uniform(30, 110)}
    )
    attack = rng.uniform(0.7, 0.95) if by_immunity else 10 ** rng.uniform(-1.7, -0.6)

    def scaled(factor):
        bites = base.declaration.actions.bites
        return base.with_values({name: factor * base.parameters[name] for name in bites})

    def excess(factor):
        left = run_scenario(scaled(factor)).series(susceptible)
        return 1 - left.min() / left[0] - attack

    return scaled(brentq(excess, 0.05, 10, xtol=1e-4))


def simulated_outbreak(seed, model, alpha=1.0, immune=0.0):
    """One wave in a window of 36 to 52 weeks. One in four is ended by immunity."""
    rng, by_immunity = np.random.default_rng([seed, 9]), seed % 4 == 3
    while True:
        truth = _seasonal_scenario(rng, model, alpha, by_immunity, immune)
        weekly = np.diff(run_scenario(truth).cases[::7])
        if 10 <= weekly.argmax() < len(weekly) - 8 and weekly[-1] < 0.3 * weekly.max():
            break
    means = rng.uniform(0.05, 0.3) * weekly
    means += rng.uniform(0, 0.01) * means.max()
    size = 10 ** rng.uniform(1, 2)
    counts = rng.negative_binomial(size, size / (size + means)).astype(float).tolist()
    start = 7.0 * max(int(np.argmax(weekly[2:] > 0.1 * weekly.max())), 2)
    action = Intervention(action="reduce_bites", strength=0.2, start=start, end=start + 56)
    return Outbreak(
        CaseSeries(sundays(len(counts)), counts, "week", []), truth, action, by_immunity
    )


def sundays(weeks):
    return [datetime.date(2023, 1, 1) + datetime.timedelta(weeks=week) for week in range(weeks)]
