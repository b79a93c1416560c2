"""From a series and a plan to a checked search: the base scenario, the unknowns and the priors."""

import math

import numpy as np

from models.cases import CaseSeries
from models.errors import InputError
from models.fitting.growth import seasons_outside
from models.fitting.priors import priors_of
from models.fitting.search import Search
from models.fitting.unknowns import (
    LABELS,
    FitPlan,
    ScenarioMaker,
    Unknown,
    knot_unknowns,
    unknowns_of,
)
from models.planning.draws import MOST_DRAWS
from models.planning.population import rescale
from models.resolution import preset_scenario
from models.runs.batch import Progress
from models.runs.schemes import with_solver
from models.scenario import NO_SEASON
from solvers.system import Floats

LONGEST_WINDOW = 1830
SMALLEST_POPULATION = 100
FEWEST_CASES, _FEWEST_WITH_CASES = 30, 4
# About 15 months. Beyond it, one year differs from the next by more than a season can say.
LONGEST_WITHOUT_CURVE = 456
# The curve runs on past the window, where only its prior holds it, so that draws fan out there.
DAYS_AHEAD = 182
# Derivatives by differences need runs that are smoother than the default tolerance makes them.
_TOLERANCE = 1e-5
_USUAL_RUNS_PER_UNKNOWN = 900


def _seen_counts(series: CaseSeries, plan: FitPlan) -> Floats:
    days, seen = series.edges[-1], series.counts
    if days > LONGEST_WINDOW:
        raise InputError(
            f"The window is {days:,} days long, and a fit takes at most {LONGEST_WINDOW:,}; "
            "choose its from and to dates around one outbreak or a few seasons."
        )
    if not SMALLEST_POPULATION <= plan.population <= 1e10:
        raise InputError(
            f"The population must be from {SMALLEST_POPULATION} to 10 billion, not "
            f"{plan.population:,.10g}."
        )
    if not 0 <= plan.held_back < len(seen):
        raise InputError(
            f"The {series.period}s to hold back must be from 0 to {len(seen) - 1}, not "
            f"{plan.held_back}."
        )
    if not 0 <= plan.draws <= MOST_DRAWS:
        raise InputError(f"The draws (--draws) must be from 0 to {MOST_DRAWS}, not {plan.draws}.")
    seen[len(seen) - plan.held_back :] = math.nan
    if not 0 < np.nansum(seen) <= plan.population:
        raise InputError(
            f"The fit would see {np.nansum(seen):,.0f} cases; it needs more than 0 and no more "
            f"than the population of {plan.population:,.0f}."
        )
    return seen


def _require_enough(series: CaseSeries, seen: Floats, free: list[Unknown]) -> None:
    # The season has a prior to fall back on, so it asks for no more counts.
    unknowns = sum(not each.name.startswith("season_") for each in free)
    if (known := int(np.isfinite(seen).sum())) < unknowns + 4:
        raise InputError(
            f"The fit would see {known} counts, and needs {unknowns + 4} for {len(free)} "
            "unknowns; widen the window, hold back less or fix some values."
        )
    total, periods = np.nansum(seen), int((seen > 0).sum())
    if total < FEWEST_CASES or periods < _FEWEST_WITH_CASES:
        raise InputError(
            f"{total:,.0f} cases in {periods} of the {series.period}s are too few to estimate "
            f"anything; a fit needs at least {FEWEST_CASES} cases, spread over "
            f"{_FEWEST_WITH_CASES} {series.period}s or more."
        )


def _knots(series: CaseSeries, plan: FitPlan) -> list[float]:
    if not plan.season or series.edges[-1] <= LONGEST_WITHOUT_CURVE:
        return []
    spacing = 42 if series.period == "month" else 28
    return [float(day) for day in range(0, series.edges[-1] + DAYS_AHEAD, spacing)]


def prepare(
    series: CaseSeries, model: str, plan: FitPlan, progress: Progress
) -> tuple[FitPlan, Search, list[Unknown]]:
    """The plan comes back with the values that are fixed by default. Raises InputError."""
    seen, knots = _seen_counts(series, plan), _knots(series, plan)
    held = {"immune_share": 0.0} | ({"alpha": 1.0} if knots else {})
    if plan.fixed.get("season_strength") == 0:
        held["season_peak_day"] = NO_SEASON.peak_day
    plan = plan._replace(fixed=held | dict(plan.fixed))
    base = rescale(preset_scenario(model), plan.population).replace(
        days=series.edges[-1], start_date=series.starts[0].isoformat()
    )
    free = unknowns_of(base, plan, float(np.nanmean(seen / np.diff(series.edges))))
    _require_enough(series, seen, free)
    free += knot_unknowns(len(knots))
    base = base.with_values({n: value for n, value in plan.fixed.items() if n not in LABELS})
    priors = priors_of(plan, seasons_outside(series, base), len(knots))
    made, usual = 0, _USUAL_RUNS_PER_UNKNOWN * (len(free) + 1) * max(plan.draws / 80, 1)

    def count_runs(runs: int) -> None:
        nonlocal made
        made += runs
        progress(1 - math.exp(-2 * made / usual))

    maker = ScenarioMaker(with_solver(base, tolerance=_TOLERANCE), knots)
    return plan, Search(maker, series.edges, seen, priors, count_runs), free
