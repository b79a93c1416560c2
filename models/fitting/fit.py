"""A whole fit: the model with α free, its twin at α = 1, and what to make of them."""

import math
from itertools import count

import numpy as np

from models.cases import CaseSeries
from models.catalogue import MODELS
from models.errors import InputError
from models.fitting.doubts import doubts
from models.fitting.intervals import Estimate, Profiler
from models.fitting.likelihood import count_band, deviance_residuals
from models.fitting.results import Candidate, Fit, HeldBack, OrderPoint
from models.fitting.search import Optimum, Search, most_likely
from models.fitting.unknowns import LABELS, FitPlan, Unknown, unknowns_of
from models.planning.population import rescale
from models.resolution import preset_scenario, resolve
from models.runs.batch import Progress, no_progress
from models.runs.reproduction import reproduction_number
from models.runs.schemes import with_solver
from models.scenario import Scenario, SolverSettings
from solvers.system import Floats

LONGEST_WINDOW = 1830
SMALLEST_POPULATION = 100
# Derivatives by differences need runs that are smoother than the default tolerance makes them.
_TOLERANCE = 1e-5
_USUAL_RUNS = 2500


def _counts(series: CaseSeries) -> Floats:
    return np.array([math.nan if each is None else each for each in series.cases])


def _prepare(
    series: CaseSeries, model: str, plan: FitPlan
) -> tuple[Scenario, Floats, list[Unknown]]:
    days, seen = series.edges[-1], _counts(series)
    if days > LONGEST_WINDOW:
        raise InputError(
            f"The window is {days:,} days long, and a fit takes at most {LONGEST_WINDOW:,}; "
            "choose its from and to dates around one outbreak."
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
    seen[len(seen) - plan.held_back :] = math.nan
    if not 0 < np.nansum(seen) <= plan.population:
        raise InputError(
            f"The fit would see {np.nansum(seen):,.0f} cases; it needs more than 0 and no more "
            f"than the population of {plan.population:,.0f}."
        )
    base = rescale(preset_scenario(model), plan.population).replace(
        days=days, start_date=series.starts[0].isoformat()
    )
    free = unknowns_of(base, plan, float(np.nanmean(seen / np.diff(series.edges))))
    if (known := int(np.isfinite(seen).sum())) < len(free) + 4:
        raise InputError(
            f"The fit would see {known} counts, and needs {len(free) + 4} for {len(free)} "
            "unknowns; widen the window, hold back less or fix some values."
        )
    base = base.with_values(
        {name: value for name, value in plan.fixed.items() if name not in LABELS}
    )
    return with_solver(base, tolerance=_TOLERANCE), seen, free


def _twins(search: Search, plan: FitPlan, free: list[Unknown]) -> tuple[Optimum, Optimum]:
    """Each starts the other, so that the fit with α free is never the worse one."""
    others = [each for each in free if each.name != "alpha"]
    classical = search.explore({**plan.fixed, "alpha": 1.0}, others, plan.seed)
    best = search.explore(dict(plan.fixed), free, plan.seed)
    classical = most_likely([classical, search.polish(best.values | {"alpha": 1.0}, others)])
    if "alpha" not in plan.fixed:
        best = most_likely([classical, best, search.polish(classical.values, free)])
    return best, classical


def _with_intervals(
    search: Search, optimum: Optimum, free: list[Unknown]
) -> tuple[Optimum, Profiler, dict[str, Estimate]]:
    for attempt in count(1):
        profiler = Profiler(search, optimum, free)
        estimates = profiler.estimates()
        if profiler.better is None or attempt == 3:
            break
        optimum = most_likely([optimum, search.polish(profiler.better, free)])
    return optimum, profiler, estimates


def _candidate(
    search: Search, optimum: Optimum, estimates: dict[str, Estimate], unknowns: int
) -> Candidate:
    scenario = resolve(search.scenario_of(optimum.values).replace(solver=SolverSettings()))
    fitted, counts = search.expected(optimum.values), search.counts
    estimated = unknowns + 1  # the overdispersion is estimated too
    penalty = 2 * estimated * len(counts) / (len(counts) - estimated - 1)
    scatter = float(np.sum((counts - counts.mean()) ** 2))
    r_squared = 1 - float(np.sum((counts - fitted[search.seen]) ** 2)) / scatter if scatter else 0.0
    ordered = {name: estimates[name] for name in (*LABELS, *estimates)}
    likelihood = optimum.log_likelihood
    return Candidate(
        scenario,
        ordered,
        fitted,
        optimum.size,
        likelihood,
        penalty - 2 * likelihood,
        r_squared,
        reproduction_number(scenario),
    )


def _by_order(
    search: Search, best: Optimum, classical: Optimum, others: list[Unknown]
) -> list[OrderPoint]:
    found = {1.0: classical, best.values["alpha"]: best}
    for alpha in (0.95, 0.9, 0.85, 0.8, 0.7, 0.6):
        nearest = min(found, key=lambda known: abs(known - alpha))
        if abs(nearest - alpha) > 0.015:
            found[alpha] = search.judge(
                search.descend(found[nearest].values | {"alpha": alpha}, others, best.size)
            )
    top = most_likely(found.values()).log_likelihood
    return [
        OrderPoint(
            alpha,
            reproduction_number(search.scenario_of(found[alpha].values)),
            top - found[alpha].log_likelihood,
        )
        for alpha in sorted(found, reverse=True)
    ]


def _held_back(series: CaseSeries, search: Search, fitted: Floats, periods: int) -> HeldBack | None:
    counts = _counts(series)[len(fitted) - periods :]
    if not np.isfinite(counts).any():
        return None
    errors = (
        float(np.nanmean(abs(counts - guess))) for guess in (fitted[-periods:], search.counts[-1])
    )
    return HeldBack(periods, *errors)


def fit_model(
    series: CaseSeries, model: str, plan: FitPlan, progress: Progress = no_progress
) -> Fit:
    """Starts from the model's outbreak preset, rescaled to the population. Raises InputError."""
    base, seen, free = _prepare(series, model, plan)
    runs = count()
    search = Search(
        base, series.edges, seen, lambda: progress(1 - math.exp(-2 * next(runs) / _USUAL_RUNS))
    )
    others = [each for each in free if each.name != "alpha"]
    best, classical = _twins(search, plan, free)
    classical, _, classical_estimates = _with_intervals(search, classical, others)
    best, profiler, estimates = _with_intervals(
        search, best if "alpha" in plan.fixed else most_likely([classical, best]), free
    )
    chosen = _candidate(search, best, estimates, len(free))
    residuals = deviance_residuals(_counts(series), chosen.fitted, best.size)
    return Fit(
        series,
        chosen,
        _candidate(search, classical, classical_estimates, len(others)),
        count_band(chosen.fitted, best.size),
        residuals,
        _by_order(search, best, classical, others),
        _held_back(series, search, chosen.fitted, plan.held_back),
        list(doubts(chosen, free, profiler.entangled(), residuals[search.seen])),
    )


def rank_models(series: CaseSeries, plan: FitPlan, progress: Progress = no_progress) -> list[Fit]:
    """Every model on the same data, by the AICc of its preferred fit. No parameter is freed."""
    common = plan._replace(fixed={n: v for n, v in plan.fixed.items() if n in LABELS}, freed=())
    fits = []
    for index, model in enumerate(MODELS):

        def report(share: float, done: int = index) -> None:
            progress((done + share) / len(MODELS))

        fits.append(fit_model(series, model, common, report))
    return sorted(fits, key=lambda fit: fit.preferred.aicc)
