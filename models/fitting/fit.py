"""A whole fit: the model with α free, its twin at α = 1, and what to make of them."""

import copy
import math
from itertools import count
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from models.cases import CaseSeries
from models.cases.time.calendar import WEEKS
from models.catalogue import MODELS
from models.core.declaration import Model
from models.fitting import likelihood, unknowns
from models.fitting.continuation import Fan, continued, fan_after
from models.fitting.diagnostics import diagnostics
from models.fitting.ending import ending_of, is_over, is_peak_unseen
from models.fitting.faults import faults_of
from models.fitting.intervals import Profiler
from models.fitting.preparation import prepare
from models.fitting.randomised_fits import draw_values, fits_by_order, level_prior
from models.fitting.results import Candidate, Fit, HeldBack, OrderPoint, memory_wins
from models.fitting.search import Optimum, Search, most_likely
from models.fitting.starts import explore, refine
from models.fitting.unknowns import LABELS, SEASON_PARTS, FitOptions, Unknown, Values
from models.nowcast import Nowcast, corrected, with_nowcast
from models.nowcast.nowcast import by_week_or_month
from models.nowcast.sentences import nowcast_warnings
from models.planning.draws import Draw, Estimate
from models.resolution import resolve
from models.runs.batch import Progress, no_progress
from models.runs.reproduction import reproduction_number
from models.scenario import Scenario, SolverSettings
from solvers.system import Floats

# What ended the outbreak is judged on at least this many draws, however few were asked for.
_FEWEST_DRAWS = 60
_FOLLOWED, _STREAKY = 0.9, 0.4  # R², and the correlation of neighbouring residuals
_FEWEST_DAYS_TO_SUM = 84


class _Branch(NamedTuple):
    """One of the twins: its unknowns, its optimum, and the other optima that were found."""

    free: list[Unknown]
    optimum: Optimum
    others: list[Optimum]


def _explored(search: Search, options: FitOptions, free: list[Unknown]) -> list[Optimum]:
    """Return the optima, best first. It also sets the search's `scatter`."""
    found = explore(search, dict(options.fixed), free, options.seed)
    if not options.season:
        return found
    means = search.expected(found[0].values)[search.seen]
    has_curve = bool(search.priors.knots)
    search.scatter = likelihood.extra_scatter(search.counts, means, found[0].size, has_curve)
    return refine(search, [each.values for each in found], free)


def _needs_curve(search: Search, best: Optimum) -> bool:
    """Return whether the counts stray from a cosine's outbreak far, and for weeks at a time."""
    means = search.expected(best.values)[search.seen]
    is_far = likelihood.r_squared(search.counts, means) < _FOLLOWED
    residuals = likelihood.deviance_residuals(search.counts, means, best.size)
    return is_far and likelihood.streaks(residuals) > _STREAKY


def _twins(
    search: Search, options: FitOptions, free: list[Unknown], found: list[Optimum]
) -> tuple[_Branch, _Branch]:
    """Return the fit with α free and that at α = 1. Each seeds the other, so free is no worse."""
    fixed, rest = dict(options.fixed), [each for each in free if each.name != "alpha"]
    own = _Branch(free, found[0], found[1:])
    if fixed.get("alpha") == 1:
        return own, own
    starts = [each.values | {"alpha": 1.0} for each in found[:2]]
    classical, *others = explore(search, fixed | {"alpha": 1.0}, rest, options.seed, starts)
    best = most_likely([own.optimum, search.polish(classical.values | fixed, free)])
    return _Branch(free, best, found), _Branch(rest, classical, others)


def _with_intervals(search: Search, branch: _Branch) -> tuple[_Branch, Profiler, Candidate]:
    """Return the branch at the best optimum that profiling meets, its profiler and candidate.

    The season is searched in its two parts, and profiled as a strength and a peak day.
    """
    optimum, free = branch.optimum, branch.free
    for attempt in count(1):
        values, shown = unknowns.with_season_peak(optimum.values), free
        if SEASON_PARTS[0] in optimum.values:
            shown = [each for each in free if each.name not in SEASON_PARTS]
            shown += unknowns.season_unknowns(values["season_peak_day"])
        profiler = Profiler(search, optimum._replace(values=values), shown)
        estimates = profiler.estimates()
        if (better := profiler.better) is None or attempt == 3:
            break
        if shown is not free:
            better = better | dict(zip(SEASON_PARTS, unknowns.season_parts(better), strict=True))
        start = {name: better[name] for name in optimum.values}
        optimum = most_likely([optimum, search.polish(start, free)])
    candidate = _candidate(search, optimum, estimates, profiler.settled)
    return branch._replace(optimum=optimum), profiler, candidate


def _scenario(search: Search, values: Values) -> Scenario:
    return resolve(search.scenario_of(values).replace(solver=SolverSettings()))


def _candidate(
    search: Search, optimum: Optimum, estimates: dict[str, Estimate], settled: float
) -> Candidate:
    scenario = _scenario(search, optimum.values)
    fitted, counts = search.expected(optimum.values), search.counts
    estimated = settled + 1  # the overdispersion is estimated too
    # A prior counts as one more observation, with its residual.
    points = len(counts) + len(search.priors._replace(knots=0).residuals(optimum.values))
    charge = 2 * estimated * points / max(points - estimated - 1, 1)
    ordered = {name: estimates[name] for name in (*LABELS, *estimates) if name in estimates}
    return Candidate(
        scenario,
        ordered,
        fitted,
        optimum.size,
        optimum.log_likelihood,
        charge + optimum.penalty - 2 * optimum.log_likelihood,
        likelihood.r_squared(counts, fitted[search.seen]),
        reproduction_number(scenario),
    )


def _order_points(search: Search, by_order: list[Optimum]) -> list[OrderPoint]:
    lowest = most_likely(by_order).cost
    return [
        OrderPoint(
            each.values["alpha"],
            reproduction_number(search.scenario_of(each.values)),
            (each.cost - lowest) / 2,
        )
        for each in reversed(by_order)
    ]


def _draws(
    search: Search, options: FitOptions, own: _Branch, ordinary: _Branch, is_order_given: bool
) -> tuple[list[Draw], list[Optimum]]:
    """Return the draws, and the fits by order that they start from."""
    rest, ends = ordinary.free, [ordinary.optimum, *ordinary.others]
    search = copy.copy(search)
    if options.season and not is_order_given:  # a fit with a curve holds α, but does not know it
        search.priors = search.priors._replace(order=True)
    by_order = []
    if not (is_order_given and search.priors.knots):
        by_order = fits_by_order(search, [own.optimum, ordinary.optimum], rest)
    drawn_from = by_order
    if is_order_given:
        ends, drawn_from = [own.optimum, *own.others], [own.optimum]
    if options.season and not is_over(search.edges.tolist(), search.all_counts):
        search.priors = search.priors._replace(level=level_prior(search))
    wanted = max(options.draws, _FEWEST_DRAWS)
    drawn = draw_values(search, ends, drawn_from, rest, wanted, options.seed)
    draws = [Draw(_scenario(search, v), v["reported_share"], v["background"]) for v in drawn]
    return draws, by_order


def _held_back(series: CaseSeries, search: Search, fitted: Floats, periods: int) -> HeldBack | None:
    counts = series.counts[len(fitted) - periods :]
    if not np.isfinite(counts).any():
        return None
    guesses = fitted[-periods:], search.counts[-1]
    return HeldBack(periods, *(float(np.nanmean(abs(counts - guess))) for guess in guesses))


def _summed(series: CaseSeries, options: FitOptions) -> tuple[CaseSeries, FitOptions]:
    """Return both with days summed to weeks, as a weekly rhythm would pass for the outbreak's."""
    if series.period != "day" or options.by_day or len(series.starts) < _FEWEST_DAYS_TO_SUM:
        return series, options
    weekly = by_week_or_month(series, WEEKS[options.weeks])
    return weekly, options._replace(held_back=math.ceil(options.held_back / 7))


def _fan(given: CaseSeries, options: FitOptions, progress: Progress) -> Fan | None:
    if not (options.season and options.draws and 0 <= options.held_back < len(given.starts)):
        return None
    return fan_after(given, options, progress)


def _part(progress: Progress, first: float, last: float) -> Progress:
    return lambda share: progress(first + (last - first) * share)


def fit_model(
    given: CaseSeries, model: Model | str, options: FitOptions, progress: Progress = no_progress
) -> Fit:
    """Return the fit, from the outbreak preset or the text's values. Raises InputError."""
    given, options = _summed(given, options)
    fan = _fan(given, options, _part(progress, 0, 0.15))
    return _fit_to_fan(given, model, options, fan, _part(progress, 0.15, 1))


def _fit_to_fan(
    given: CaseSeries, model: Model | str, options: FitOptions, fan: Fan | None, progress: Progress
) -> Fit:
    reported, nowcast = with_nowcast(given, options.lateness)
    series, searching = _as_fitted(reported, nowcast), _part(progress, 0, 0.9)
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    # The matrices are small, and BLAS's own threads would only fight ours for the cores.
    with threadpool_limits(1):
        held, search, free = prepare(series, model, options, searching)
        found = _explored(search, held, free)
        if options.season and not search.priors.knots and _needs_curve(search, found[0]):
            held, search, free = prepare(series, model, options, _part(searching, 0.2, 1), True)
            found = _explored(search, held, free)
        fit = _fit(series, held, search, free, found, "alpha" in options.fixed)
        if options.season and options.draws:
            centre, *draws = continued(fit, fan, _part(progress, 0.9, 1))
            fit = fit._replace(
                draws=draws, onward=centre.scenario.contact_curve, follows_outlook=bool(fan)
            )
    warnings = [*fit.warnings, *nowcast_warnings(nowcast, series.period)]
    return fit._replace(warnings=warnings, reported=reported, nowcast=nowcast)


def _as_fitted(reported: CaseSeries, nowcast: Nowcast | None) -> CaseSeries:
    """Return the series with the nowcast's medians, and NaN where next to nothing is reported."""
    counts = corrected(reported, nowcast) if nowcast else reported.counts
    if nowcast and (unknown := max(nowcast.stalled, 1 if nowcast.under_way else 0)):
        counts[reported.ordinals[:-1] >= nowcast.starts[-unknown].toordinal()] = np.nan
    elif not nowcast and reported.reporting.last_day:  # the file ends within its last period
        counts[-1] = np.nan
    return reported.with_counts(reported.starts, counts)


def _fit(
    series: CaseSeries,
    options: FitOptions,
    search: Search,
    free: list[Unknown],
    found: list[Optimum],
    is_order_given: bool,
) -> Fit:
    own, ordinary = _twins(search, options, free, found)
    twinned = own is not ordinary
    ordinary, profiler, classical = _with_intervals(search, ordinary)
    best = chosen = classical
    if twinned:
        # The priors must not pass for evidence of memory, so α has to gain in likelihood too.
        gains = own.optimum.log_likelihood > ordinary.optimum.log_likelihood
        is_better = gains and own.optimum.cost < ordinary.optimum.cost
        if "alpha" not in options.fixed and not is_better:
            own = own._replace(optimum=ordinary.optimum)
        own, own_profiler, best = _with_intervals(search, own)
        if "alpha" in options.fixed or memory_wins(best, classical, search.scatter):
            profiler, chosen = own_profiler, best
    else:
        own = ordinary
    draws, by_order = _draws(search, options, own, ordinary, is_order_given)
    ending = ending_of(draws, is_peak_unseen(series.edges, search.all_counts))
    residuals = likelihood.deviance_residuals(series.counts, chosen.fitted, chosen.size)
    return Fit(
        series,
        best,
        classical,
        likelihood.count_band(chosen.fitted, chosen.size),
        residuals,
        _order_points(search, [own.optimum] if search.priors.knots else by_order),
        _held_back(series, search, chosen.fitted, options.held_back),
        list(diagnostics(chosen, search, profiler, ending)),
        options,
        search.priors,
        search.scatter,
        draws[: options.draws],
        ending,
        faults_of(chosen, search, profiler.free, ending),
    )


def rank_models(
    series: CaseSeries, options: FitOptions, progress: Progress = no_progress
) -> list[Fit]:
    """Return every model's fit, lowest AICc first, with no parameter freed. Raises InputError."""
    fixed = {name: value for name, value in options.fixed.items() if name in LABELS}
    series, common = _summed(series, options._replace(fixed=fixed, freed=()))
    fan, ends = _fan(series, common, no_progress), np.linspace(0, 1, len(MODELS) + 1)
    fits = [
        _fit_to_fan(series, model, common, fan, _part(progress, *ends[index : index + 2]))
        for index, model in enumerate(MODELS)
    ]
    return sorted(fits, key=lambda fit: fit.preferred.aicc)
