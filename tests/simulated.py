"""Weekly reports simulated from known values."""

import datetime

import numpy as np

from models import resolve
from models.cases import CaseSeries
from models.fitting.unknowns import ScenarioMaker
from models.planning.population import rescale
from models.runs.run import run_scenario

POPULATION = 1_000_000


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
    scenario = ScenarioMaker(rescale(resolve({"model": model, "days": 7 * weeks}), POPULATION))(
        truth
    )
    means = (
        truth["reported_share"] * np.diff(run_scenario(scenario).cases[::7])
        + 7 * truth["background"]
    )
    size = 10 ** rng.uniform(1, 2)
    counts = rng.negative_binomial(size, size / (size + means))
    starts = [datetime.date(2023, 1, 1) + datetime.timedelta(weeks=week) for week in range(weeks)]
    return CaseSeries(starts, counts.astype(float).tolist(), "week", []), truth
