"""A whole fit: the model with α free, its twin at α = 1, and what to make of them."""

from itertools import count
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from models.cases import CaseSeries
from models.catalogue import MODELS
from models.fitting.doubts import doubts
from models.fitting.draws import draw_values
from models.fitting.ending import ending_of, is_peak_unseen
from models.fitting.intervals import Profiler
from models.fitting.likelihood import count_band, deviance_residuals, extra_scatter
from models.fitting.preparation import prepare
from models.fitting.results import Candidate, Fit, HeldBack, OrderPoint, memory_wins
from models.fitting.search import Optimum, Search, most_likely
from models.fitting.starts import explore, refine
from models.fitting.unknowns import (
    LABELS,
    SEASON_PARTS,
    FitPlan,
    Unknown,
    Values,
    season_parts,
    season_unknowns,
    with_season_peak,
)
from models.nowcast import Nowcast, corrected, with_nowcast
from models.nowcast.sentences import nowcast_warnings
from models.planning.draws import Draw, Estimate
from models.resolution import resolve
from models.runs.batch import Progress, no_progress
from models.runs.reproduction import reproduction_number
from models.scenario import Scenario, SolverSettings
from solvers.system import Floats

# What ended the outbreak is judged on at least this many draws, however few were asked for.
_FEWEST_DRAWS = 60


class _Branch(NamedTuple):
    """One of the twins: its unknowns, its optimum, and the other optima that were found."""

    free: list[Unknown]
    optimum: Optimum
    others: list[Optimum]


def _twins(search: Search, plan: FitPlan, free: list[Unknown]) -> tuple[_Branch, _Branch]:
    """Each starts the other, so that the fit with α free is never the worse one."""
    fixed, rest = dict(plan.fixed), [each for each in free if each.name != "alpha"]
    found = explore(search, fixed, free, plan.seed)
    if plan.season:
        means = search.expected(found[0].values)[search.seen]
        search.scatter = extra_scatter(
            search.counts, means, found[0].size, bool(search.priors.knots)
        )
        found = refine(search, [each.values for each in found], free)
    own = _Branch(free, found[0], found[1:])
    if fixed.get("alpha") == 1:
        return own, own
    starts = [each.values | {"alpha": 1.0} for each in found[:2]]
    classical, *others = explore(search, fixed | {"alpha": 1.0}, rest, plan.seed, starts)
    best = most_likely([own.optimum, search.polish(classical.values | fixed, free)])
    return _Branch(free, best, found), _Branch(rest, classical, others)


def _with_intervals(search: Search, branch: _Branch) -> tuple[_Branch, Profiler, Candidate]:
    """The season is searched in its two parts, and profiled as a strength and a peak day."""
    optimum, free = branch.optimum, branch.free
    for attempt in count(1):
        values, shown = with_season_peak(optimum.values), free
        if SEASON_PARTS[0] in optimum.values:
            shown = [each for each in free if each.name not in SEASON_PARTS]
            shown += season_unknowns(values["season_peak_day"])
        profiler = Profiler(search, optimum._replace(values=values), shown)
        estimates = profiler.estimates()
        if (better := profiler.better) is None or attempt == 3:
            break
        if shown is not free:
            better = better | dict(zip(SEASON_PARTS, season_parts(better), strict=True))
        start = {name: better[name] for name in optimum.values}
        optimum = most_likely([optimum, search.polish(start, free)])
    candidate = _candidate(search, optimum, estimates, profiler.settled)
    return branch._replace(optimum=optimum), profiler, candidate


def _scenario(search: Search, values: Values) -> Scenario:
    return resolve(search.scenario_of(values).replace(solver=SolverSettings()))


def _candidate(
    search: Search, optimum: Optimum, estimates: dict[str, Estimate], unknowns: float
) -> Candidate:
    scenario = _scenario(search, optimum.values)
    fitted, counts = search.expected(optimum.values), search.counts
    estimated = unknowns + 1  # the overdispersion is estimated too
    # A prior counts as one more observation, with its residual.
    points = len(counts) + len(search.priors._replace(knots=0).residuals(optimum.values))
    charge = 2 * estimated * points / max(points - estimated - 1, 1)
    scatter = float(np.sum((counts - counts.mean()) ** 2))
    r_squared = 1 - float(np.sum((counts - fitted[search.seen]) ** 2)) / scatter if scatter else 0.0
    ordered = {name: estimates[name] for name in (*LABELS, *estimates) if name in estimates}
    return Candidate(
        scenario,
        ordered,
        fitted,
        optimum.size,
        optimum.log_likelihood,
        charge + optimum.penalty - 2 * optimum.log_likelihood,
        r_squared,
        reproduction_number(scenario),
    )


def _by_order(
    search: Search, best: Optimum, classical: Optimum, others: list[Unknown]
) -> list[OrderPoint]:
    found = {1.0: classical, best.values["alpha"]: best}
    for alpha in () if search.priors.knots else (0.95, 0.9, 0.85, 0.8, 0.7, 0.6):
        nearest = min(found, key=lambda known: abs(known - alpha))
        if abs(nearest - alpha) > 0.015:
            start = found[nearest].values | {"alpha": alpha}
            found[alpha] = search.judge(search.descend(start, others, search.misfit(best.size)))
    lowest = most_likely(found.values()).cost
    return [
        OrderPoint(
            alpha,
            reproduction_number(search.scenario_of(found[alpha].values)),
            (found[alpha].cost - lowest) / 2,
        )
        for alpha in sorted(found, reverse=True)
    ]


def _held_back(series: CaseSeries, search: Search, fitted: Floats, periods: int) -> HeldBack | None:
    counts = series.counts[len(fitted) - periods :]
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
    reported, nowcast = with_nowcast(series, plan.lateness)
    series = _as_fitted(reported, nowcast)
    plan, search, free = prepare(series, model, plan, progress)
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    # The matrices are small, and BLAS's own threads would only fight ours for the cores.
    with threadpool_limits(1):
        fit = _fit(series, plan, search, free)
    warnings = [*fit.warnings, *nowcast_warnings(nowcast, series.period)]
    return fit._replace(warnings=warnings, reported=reported, nowcast=nowcast)


def _as_fitted(reported: CaseSeries, nowcast: Nowcast | None) -> CaseSeries:
    """The nowcast's medians, except where they rest on next to no reports."""
    if nowcast is None:
        return reported
    counts = corrected(reported, nowcast)
    if unknown := max(nowcast.stalled, int(nowcast.under_way)):
        counts[reported.ordinals[:-1] >= nowcast.starts[-unknown].toordinal()] = np.nan
    return reported.with_counts(reported.starts, counts)


def _fit(series: CaseSeries, plan: FitPlan, search: Search, free: list[Unknown]) -> Fit:
    own, ordinary = _twins(search, plan, free)
    twinned = own is not ordinary
    ordinary, profiler, classical = _with_intervals(search, ordinary)
    branch, best, chosen = ordinary, classical, classical
    if twinned:
        # The priors must not pass for evidence of memory, so α has to gain in likelihood too.
        gains = own.optimum.log_likelihood > ordinary.optimum.log_likelihood
        if "alpha" not in plan.fixed and not (gains and own.optimum.cost < ordinary.optimum.cost):
            own = own._replace(optimum=ordinary.optimum)
        own, own_profiler, best = _with_intervals(search, own)
        if "alpha" in plan.fixed or memory_wins(best, classical, search.scatter):
            branch, profiler, chosen = own, own_profiler, best
    else:
        own = ordinary
    drawn = draw_values(
        search,
        branch.optimum,
        branch.others,
        branch.free,
        profiler.spare,
        max(plan.draws, _FEWEST_DRAWS),
        plan.seed,
    )
    draws = [Draw(_scenario(search, v), v["reported_share"], v["background"]) for v in drawn]
    seen = np.where(search.seen, series.counts, np.nan)
    ending = ending_of(draws, is_peak_unseen(series.edges, seen))
    residuals = deviance_residuals(series.counts, chosen.fitted, chosen.size)
    return Fit(
        series,
        best,
        classical,
        count_band(chosen.fitted, chosen.size),
        residuals,
        _by_order(search, own.optimum, ordinary.optimum, ordinary.free),
        _held_back(series, search, chosen.fitted, plan.held_back),
        list(doubts(chosen, search, profiler, ending)),
        plan,
        search.priors,
        search.scatter,
        draws[: plan.draws],
        ending,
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
