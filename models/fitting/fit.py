"""Fits a model to case counts with α free and with α = 1, and compares the two fits."""

import copy
import math
from itertools import count
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from models.cases import CaseSeries
from models.cases.time.calendar import START_WEEKDAY_BY_WEEK_SYSTEM
from models.catalogue import MODELS
from models.core.declaration import Model
from models.fitting import likelihood, unknowns
from models.fitting.continuation import (
    RecentAndForecastQuantiles,
    extend_best_fit_and_draws,
    forecast_after_window,
)
from models.fitting.diagnostics import fit_warnings
from models.fitting.draws import Estimate, PosteriorDraw, names_varied_by_draws
from models.fitting.ending import explain_outbreak_ending, is_outbreak_over, is_peak_still_ahead
from models.fitting.estimated import with_names_checked
from models.fitting.faults import classical_fit_at_bounds_warnings, poor_fit_reasons
from models.fitting.incubation import Biology
from models.fitting.intervals import LikelihoodProfiler
from models.fitting.preparation import prepare_fit
from models.fitting.priors import attack_rate_prior
from models.fitting.randomised_fits import (
    fits_at_fixed_alphas,
    mean_contact_prior,
    sample_posterior_values,
)
from models.fitting.results import (
    Fit,
    FitAtFixedAlpha,
    FittedModel,
    HoldoutMeanAbsoluteErrors,
    is_fractional_clearly_better,
)
from models.fitting.search import LeastSquaresSearch, Optimum, lowest_cost_optimum
from models.fitting.season_windows import history_to_end_of, is_season_over
from models.fitting.starts import multistart_search, refine_optima
from models.fitting.unknowns import (
    ESTIMATE_LABELS,
    SEASON_COEFFICIENT_NAMES,
    FitOptions,
    FreeParameter,
    ValuesByName,
)
from models.nowcast import Nowcast, counts_with_nowcast_medians, rewind_and_nowcast
from models.nowcast.nowcast import sum_to_weeks_if_daily
from models.nowcast.sentences import nowcast_warnings
from models.resolution import preset_scenario, resolve
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.reproduction import reproduction_number
from models.scenario import Scenario, SolverSettings
from solvers.system import Floats

# What ended the outbreak is judged on at least this many draws, however few were asked for.
_MIN_DRAWS_TO_EXPLAIN_ENDING = 60
# A contact curve is added if R² is below the first value, and the lag-1 autocorrelation of the
# residuals is above the second.
_ADD_CURVE_BELOW_R_SQUARED = 0.9
_ADD_CURVE_ABOVE_AUTOCORRELATION = 0.4
_MIN_DAYS_TO_SUM_TO_WEEKS = 84


class _SearchResult(NamedTuple):
    """The outcome of one search, with α either free or held at 1."""

    free_parameters: list[FreeParameter]
    optimum: Optimum
    other_optima: list[Optimum]


def _find_optima_and_set_sd_inflation(
    search: LeastSquaresSearch, options: FitOptions, free: list[FreeParameter]
) -> list[Optimum]:
    """Return the local optima of the posterior, best first.

    In a fit with a season, this also sets the search's inflation of the counts' standard deviation,
    from the residuals of a first search.
    """
    found = multistart_search(search, dict(options.fixed), free, options.seed)
    if not options.season:
        return found
    means = search.expected_reports(found[0].values)[search.is_fitted]
    has_curve = bool(search.priors.knots)
    search.sd_inflation = likelihood.sd_inflation_factor(
        search.counts, means, found[0].dispersion, has_curve
    )
    return refine_optima(search, [each.values for each in found], free)


def _needs_contact_curve(search: LeastSquaresSearch, best: Optimum) -> bool:
    """Return True if a cosine season fits the counts poorly and leaves autocorrelated residuals."""
    means = search.expected_reports(best.values)[search.is_fitted]
    is_far = likelihood.r_squared(search.counts, means) < _ADD_CURVE_BELOW_R_SQUARED
    residuals = likelihood.deviance_residuals(search.counts, means, best.dispersion)
    return (
        is_far and likelihood.lag_one_autocorrelation(residuals) > _ADD_CURVE_ABOVE_AUTOCORRELATION
    )


def _fit_fractional_and_classical(
    search: LeastSquaresSearch, options: FitOptions, free: list[FreeParameter], found: list[Optimum]
) -> tuple[_SearchResult, _SearchResult]:
    """Return the search results with α free and with α = 1, in that order.

    `found` holds the optima with α free, best first. Each search also starts from the other's
    optimum, so the fit with α free is never the worse one. If the options fix α below 1, the first
    result has that α. If they fix it at 1, both results are the same object.
    """
    fixed, rest = dict(options.fixed), [each for each in free if each.name != "alpha"]
    own = _SearchResult(free, found[0], found[1:])
    if fixed.get("alpha") == 1:
        return own, own
    starts = [each.values | {"alpha": 1.0} for each in found[:2]]
    classical, *others = multistart_search(
        search, fixed | {"alpha": 1.0}, rest, options.seed, starts
    )
    best = lowest_cost_optimum(
        [own.optimum, search.optimise_with_dispersion(classical.values | fixed, free)]
    )
    return _SearchResult(free, best, found), _SearchResult(rest, classical, others)


def _refine_optimum_and_profile_intervals(
    search: LeastSquaresSearch, branch: _SearchResult
) -> tuple[_SearchResult, LikelihoodProfiler, FittedModel]:
    """Return the search result, its profiler, and the fitted model with its 90% intervals.

    If profiling finds a better optimum, the result moves there and is profiled again, up to three
    times in all. The season is searched as cosine and sine coefficients, but is profiled as a
    strength and a peak day.
    """
    optimum, free = branch.optimum, branch.free_parameters
    for attempt in count(1):
        values, shown = unknowns.with_season_as_strength_and_peak_day(optimum.values), free
        if SEASON_COEFFICIENT_NAMES[0] in optimum.values:
            shown = [each for each in free if each.name not in SEASON_COEFFICIENT_NAMES]
            shown += unknowns.season_free_parameters(values["season_peak_day"])
        profiler = LikelihoodProfiler(search, optimum._replace(values=values), shown)
        estimates = profiler.estimates_with_intervals()
        if (better := profiler.better_optimum) is None or attempt == 3:
            break
        if shown is not free:
            better = better | dict(
                zip(SEASON_COEFFICIENT_NAMES, unknowns.season_coefficients(better), strict=True)
            )
        start = {name: better[name] for name in optimum.values}
        optimum = lowest_cost_optimum([optimum, search.optimise_with_dispersion(start, free)])
    candidate = _fitted_model_at_optimum(search, optimum, estimates, profiler.effective_parameters)
    return branch._replace(optimum=optimum), profiler, candidate


def _fitted_scenario(search: LeastSquaresSearch, values: ValuesByName) -> Scenario:
    """Return the checked scenario for these values, with the default solver settings."""
    return resolve(search.scenario_of(values).replace(solver=SolverSettings()))


def _fitted_model_at_optimum(
    search: LeastSquaresSearch,
    optimum: Optimum,
    estimates: dict[str, Estimate],
    effective_parameters: float,
) -> FittedModel:
    """Return the optimum with its scenario, fitted counts, AICc, R² and R0."""
    scenario = _fitted_scenario(search, optimum.values)
    fitted, counts = search.expected_reports(optimum.values), search.counts
    estimated = effective_parameters + 1  # the overdispersion is estimated too
    # A prior counts as one more observation, with its residual.
    points = len(counts) + len(search.priors._replace(knots=0).residuals(optimum.values))
    charge = 2 * estimated * points / max(points - estimated - 1, 1)
    ordered = {
        name: estimates[name] for name in (*ESTIMATE_LABELS, *estimates) if name in estimates
    }
    if not search.scenario_of.is_seeded:  # the starts themselves say who is infected
        del ordered["initial_infections"]
    if search.scenario_of.moves_starts and not ordered["immune_share"].high:  # or who is immune
        del ordered["immune_share"]
    return FittedModel(
        scenario,
        ordered,
        fitted,
        optimum.dispersion,
        optimum.log_likelihood,
        charge + optimum.prior_penalty - 2 * optimum.log_likelihood,
        likelihood.r_squared(counts, fitted[search.is_fitted]),
        reproduction_number(scenario),
    )


def _r0_and_log_posterior_loss_by_alpha(
    search: LeastSquaresSearch, by_order: list[Optimum]
) -> list[FitAtFixedAlpha]:
    """Return R0 and the loss in log posterior of the best fit at each α, highest α first."""
    lowest = lowest_cost_optimum(by_order).cost
    return [
        FitAtFixedAlpha(
            each.values["alpha"],
            reproduction_number(search.scenario_of(each.values)),
            (each.cost - lowest) / 2,
        )
        for each in reversed(by_order)
    ]


def _posterior_draws_and_optima_by_alpha(
    search: LeastSquaresSearch,
    options: FitOptions,
    fractional: _SearchResult,
    classical: _SearchResult,
    is_alpha_fixed: bool,
    biology: Biology | None,
) -> tuple[list[PosteriorDraw], list[Optimum]]:
    """Return the posterior draws, and the best fit at each α of a grid, lowest α first.

    There are at least 60 draws, however few the options ask for. The second list is empty if the
    user has fixed α in a fit with a contact curve.
    """
    rest, ends = classical.free_parameters, [classical.optimum, *classical.other_optima]
    search = copy.copy(search)
    # A fit with a contact curve holds α at 1 without evidence, so its draws still vary α.
    if options.season and not is_alpha_fixed:
        search.priors = search.priors._replace(order=True)
    by_order = []
    if not (is_alpha_fixed and search.priors.knots):
        by_order = fits_at_fixed_alphas(search, [fractional.optimum, classical.optimum], rest)
    drawn_from = by_order
    if is_alpha_fixed:
        ends, drawn_from = [fractional.optimum, *fractional.other_optima], [fractional.optimum]
    if options.season and not is_outbreak_over(search.edges.tolist(), search.counts_with_nan_gaps):
        search.priors = search.priors._replace(mean_contact=mean_contact_prior(search))
    wanted = max(options.draws, _MIN_DRAWS_TO_EXPLAIN_ENDING)
    held_by_draw: list[ValuesByName] = [{}] * wanted
    if biology:
        not_drawn = dict(options.fixed) | {
            n: v for n, v in ends[0].values.items() if n in options.freed
        }
        held_by_draw = biology.draw(wanted, options.seed, not_drawn)
    drawn = sample_posterior_values(search, ends, drawn_from, rest, held_by_draw, options.seed)
    draws = [
        PosteriorDraw(_fitted_scenario(search, v), v["reported_share"], v["background"])
        for v in drawn
    ]
    return draws, by_order


def _holdout_mean_absolute_errors(
    series: CaseSeries, search: LeastSquaresSearch, fitted: Floats, periods: int
) -> HoldoutMeanAbsoluteErrors | None:
    """Return two mean absolute errors, in cases, over the last `periods` periods.

    The fit did not see those periods. One error is the model's, and the other is that of
    repeating the last count that the fit saw. The result is None if no count was held back.
    """
    counts = series.counts[len(fitted) - periods :]
    if not np.isfinite(counts).any():
        return None
    guesses = fitted[-periods:], search.counts[-1]
    return HoldoutMeanAbsoluteErrors(
        periods, *(float(np.nanmean(abs(counts - guess))) for guess in guesses)
    )


def _sum_to_weeks_if_long_daily_series(
    series: CaseSeries, options: FitOptions
) -> tuple[CaseSeries, FitOptions]:
    """Return the series and the options, converted to weeks if there are 84 daily counts or more.

    A weekly rhythm in daily reports would otherwise be fitted as part of the outbreak. The options
    can ask to keep the days.
    """
    if series.period != "day" or options.by_day or len(series.starts) < _MIN_DAYS_TO_SUM_TO_WEEKS:
        return series, options
    weekly = sum_to_weeks_if_daily(series, START_WEEKDAY_BY_WEEK_SYSTEM[options.weeks])
    return weekly, options._replace(held_back=math.ceil(options.held_back / 7))


def _forecast_for_draws(
    given: CaseSeries, options: FitOptions, progress: ProgressCallback
) -> RecentAndForecastQuantiles | None:
    """Return the forecast that the posterior draws are to follow past the last count, or None.

    It is None if the fit has no season or no draws, if the number of periods held back is out of
    range, or if the counts give no forecast.
    """
    if not (options.season and options.draws and 0 <= options.held_back < len(given.starts)):
        return None
    return forecast_after_window(given, options, progress)


def scaled_progress_callback(
    progress: ProgressCallback, first: float, last: float
) -> ProgressCallback:
    """Return a callback that maps progress from 0 to 1 onto the range `first` to `last`."""
    return lambda share: progress(first + (last - first) * share)


def fit_model(
    given: CaseSeries,
    model: Model | str,
    options: FitOptions,
    progress: ProgressCallback = ignore_progress,
    biology: Biology | None = None,
) -> Fit:
    """Return the fit of a model to the counts, with its intervals and posterior draws.

    A built-in model starts from its outbreak preset, and a typed model from the values in its text.
    `biology` makes it the fit behind a plan: each draw holds its own biology, the shares infected
    get a prior, and no prior reads the years after the window. Raises InputError if the counts or
    the options are unusable.
    """
    options = with_names_checked(preset_scenario(model), options)
    given, options = _sum_to_weeks_if_long_daily_series(given, options)
    fan = _forecast_for_draws(given, options, scaled_progress_callback(progress, 0, 0.15))
    return _fit_and_extend_draws(
        given, model, options, fan, scaled_progress_callback(progress, 0.15, 1), biology
    )


def _fit_and_extend_draws(
    given: CaseSeries,
    model: Model | str,
    options: FitOptions,
    fan: RecentAndForecastQuantiles | None,
    progress: ProgressCallback,
    biology: Biology | None = None,
) -> Fit:
    """Return the fit to the nowcast counts, with its draws extended along the forecast `fan`.

    If a cosine season fits poorly, the fit is made again with a contact curve. The draws of a fit
    with no season are not extended.
    """
    reported, nowcast = rewind_and_nowcast(given, options.lateness)
    series, searching = (
        series_with_nowcast_medians(reported, nowcast),
        scaled_progress_callback(progress, 0, 0.9),
    )
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    def first_search(
        progress: ProgressCallback, with_curve: bool
    ) -> tuple[FitOptions, LeastSquaresSearch, list[FreeParameter], list[Optimum]]:
        # A plan must not change with whether its file goes on past the window.
        known = series._replace(whole=history_to_end_of(series)) if biology else series
        held, search, free = prepare_fit(known, model, options, progress, with_curve)
        if biology and options.season:
            ahead = fan.median_forecast_total if fan else 0.0
            prior = attack_rate_prior(series, ahead, options, biology.symptomatic_share)
            search.priors = search.priors._replace(attack_rate=prior)
        return held, search, free, _find_optima_and_set_sd_inflation(search, held, free)

    # The matrices are small, and BLAS's own threads would only fight ours for the cores.
    with threadpool_limits(1):
        held, search, free, found = first_search(searching, False)
        may_add_curve = options.season and not (search.priors.knots or options.only_freed)
        if may_add_curve and _needs_contact_curve(search, found[0]):
            held, search, free, found = first_search(
                scaled_progress_callback(searching, 0.2, 1), True
            )
        is_alpha_fixed = "alpha" in (held if options.only_freed else options).fixed
        fit = _complete_fit_from_optima(series, held, search, free, found, is_alpha_fixed, biology)
        if options.season and options.draws:
            centre, *draws = extend_best_fit_and_draws(
                fit, fan, scaled_progress_callback(progress, 0.9, 1)
            )
            fit = fit._replace(
                draws=draws, onward=centre.scenario.contact_curve, follows_outlook=bool(fan)
            )
    warnings = [*fit.warnings, *nowcast_warnings(nowcast, series.period)]
    return fit._replace(warnings=warnings, reported=reported, nowcast=nowcast)


def series_with_nowcast_medians(reported: CaseSeries, nowcast: Nowcast | None) -> CaseSeries:
    """Return the series with the nowcast's medians in place of its newest counts.

    Periods whose reports have stalled, or that have not ended, are NaN.
    """
    counts = counts_with_nowcast_medians(reported, nowcast) if nowcast else reported.counts
    if nowcast and (unknown := max(nowcast.stalled, 1 if nowcast.last_period_incomplete else 0)):
        counts[reported.edge_ordinals[:-1] >= nowcast.starts[-unknown].toordinal()] = np.nan
    elif not nowcast and reported.reporting.last_day:  # the file ends within its last period
        counts[-1] = np.nan
    return reported.with_counts(reported.starts, counts)


def _complete_fit_from_optima(
    series: CaseSeries,
    options: FitOptions,
    search: LeastSquaresSearch,
    free: list[FreeParameter],
    found: list[Optimum],
    is_alpha_fixed: bool,
    biology: Biology | None,
) -> Fit:
    """Return the complete fit, with its intervals, posterior draws and warnings.

    `found` holds the local optima of the first search, best first. The fit with α = 1 is made here.
    """
    fractional, ordinary = _fit_fractional_and_classical(search, options, free, found)
    has_two_fits = fractional is not ordinary
    ordinary, profiler, classical = _refine_optimum_and_profile_intervals(search, ordinary)
    best = chosen = classical
    if has_two_fits:
        # The priors must not pass for evidence of memory, so α has to gain in likelihood too.
        gains = fractional.optimum.log_likelihood > ordinary.optimum.log_likelihood
        is_better = gains and fractional.optimum.cost < ordinary.optimum.cost
        if "alpha" not in options.fixed and not is_better:
            fractional = fractional._replace(optimum=ordinary.optimum)
        fractional, own_profiler, best = _refine_optimum_and_profile_intervals(search, fractional)
        if is_fractional_clearly_better(best, classical, search.sd_inflation):
            # Profiling may have moved it to another wave, which α = 1 must be tried on too.
            start = fractional.optimum.values | {"alpha": 1.0}
            again = search.optimise_with_dispersion(start, ordinary.free_parameters)
            if again.cost < ordinary.optimum.cost - 0.1:
                ordinary, profiler, classical = _refine_optimum_and_profile_intervals(
                    search, ordinary._replace(optimum=again)
                )
                chosen = classical
        if options.names_alpha or is_fractional_clearly_better(
            best, classical, search.sd_inflation
        ):
            profiler, chosen = own_profiler, best
    else:
        fractional = ordinary
    draws, by_order = _posterior_draws_and_optima_by_alpha(
        search, options, fractional, ordinary, is_alpha_fixed, biology
    )
    is_over = is_season_over(series.slice_periods(0, len(series.starts) - options.held_back))
    is_peak_unseen = not is_over and is_peak_still_ahead(series.edges, search.counts_with_nan_gaps)
    ending = explain_outbreak_ending(draws, is_peak_unseen, is_over)
    residuals = likelihood.deviance_residuals(series.counts, chosen.fitted, chosen.size)
    hemmed_in = (
        []
        if chosen is classical
        else classical_fit_at_bounds_warnings(classical, ordinary.free_parameters)
    )
    return Fit(
        series,
        best,
        classical,
        likelihood.prediction_interval_90(chosen.fitted, chosen.size),
        residuals,
        _r0_and_log_posterior_loss_by_alpha(
            search, [fractional.optimum] if search.priors.knots else by_order
        ),
        _holdout_mean_absolute_errors(series, search, chosen.fitted, options.held_back),
        [*fit_warnings(chosen, search, profiler, ending, options), *hemmed_in],
        options,
        search.priors,
        search.sd_inflation,
        draws[: options.draws],
        ending,
        poor_fit_reasons(chosen, search, profiler.free, ending),
        varied_names=names_varied_by_draws(chosen.scenario, draws),
    )


def fit_and_rank_models(
    series: CaseSeries, options: FitOptions, progress: ProgressCallback = ignore_progress
) -> list[Fit]:
    """Return the fit of every built-in model, lowest AICc first.

    Options that fix or free one model's own parameters are ignored. Raises InputError if the counts
    or the options are unusable.
    """
    fixed = {name: value for name, value in options.fixed.items() if name in ESTIMATE_LABELS}
    series, common = _sum_to_weeks_if_long_daily_series(
        series, options._replace(fixed=fixed, freed=(), bounds={}, only_freed=False)
    )
    fan, ends = (
        _forecast_for_draws(series, common, ignore_progress),
        np.linspace(0, 1, len(MODELS) + 1),
    )
    fits = [
        _fit_and_extend_draws(
            series,
            model,
            common,
            fan,
            scaled_progress_callback(progress, *ends[index : index + 2]),
        )
        for index, model in enumerate(MODELS)
    ]
    return sorted(fits, key=lambda fit: fit.preferred_model.aicc)
