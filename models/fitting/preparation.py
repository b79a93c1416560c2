"""Checks a fit's counts and options, and sets up its scenario, free parameters and priors."""

import math

import numpy as np

from models.cases import CaseSeries
from models.core.declaration import Model
from models.errors import InputError
from models.fitting import unknowns
from models.fitting.draws import MAX_STORED_DRAWS
from models.fitting.estimated import (
    check_fixed_values_and_bounds,
    keeps_infected_starts,
    parameters_to_estimate,
    values_held_as_in_model,
)
from models.fitting.growth import season_coefficients_of_other_years
from models.fitting.model_values import classes_with_given_starts, parameters_and_orders_among
from models.fitting.priors import LOG_CONTACT_CURVE_PRIOR_SD_IF_COSINE_FAILS, build_priors
from models.fitting.scenario_maker import ScenarioMaker, require_fittable
from models.fitting.search import LeastSquaresSearch
from models.fitting.unknowns import (
    MAX_WINDOW_DAYS_WITHOUT_CONTACT_CURVE,
    MIN_CASES_TO_FIT,
    FitOptions,
    FreeParameter,
)
from models.language import msg
from models.resolution import preset_scenario
from models.runs.batch import ProgressCallback
from models.runs.population import (
    MIN_POPULATION_FOR_CASE_COUNTS,
    rescale_to_population,
    susceptible_and_recovered_classes,
)
from models.runs.schemes import with_solver_settings
from models.scenario import ZERO_STRENGTH_SEASON
from solvers.system import Floats

MAX_WINDOW_DAYS = 1830
_MIN_PERIODS_WITH_CASES = 4
# Finite-difference derivatives need smoother solutions than the default tolerance gives.
_SOLVER_TOLERANCE = 1e-5
# This only scales the progress bar.
_TYPICAL_MODEL_RUNS_PER_PARAMETER = 900


def check_population_hold_back_and_draws(series: CaseSeries, options: FitOptions) -> None:
    """Raise InputError if one of these three options is out of range."""
    if not MIN_POPULATION_FOR_CASE_COUNTS <= options.population <= 1e10:
        raise InputError(
            msg(
                "The population must be from {smallest_population} to 10 billion, not "
                "{population:,.10g}.",
                smallest_population=MIN_POPULATION_FOR_CASE_COUNTS,
                population=options.population,
            )
        )
    if not 0 <= options.held_back < len(series.starts):
        raise InputError(
            msg(
                "The {period}s to hold back must be from 0 to {most}, not {held_back}.",
                period=series.period,
                most=len(series.starts) - 1,
                held_back=options.held_back,
            )
        )
    if not 0 <= options.draws <= MAX_STORED_DRAWS:
        raise InputError(
            msg(
                "The draws (--draws) must be from 0 to {limit}, not {draws}.",
                limit=MAX_STORED_DRAWS,
                draws=options.draws,
            )
        )


def _check_options_and_mask_held_back(series: CaseSeries, options: FitOptions) -> Floats:
    """Return the counts with NaN in the periods that are held back.

    Raises InputError if the window is too long, if an option is out of range, or if the cases are 0
    or exceed the population.
    """
    days, seen = series.edges[-1], series.counts
    if days > MAX_WINDOW_DAYS:
        raise InputError(
            msg(
                "The window is {days:,} days long, and a fit takes at most {limit:,}; choose its "
                "from and to dates around one outbreak or a few seasons.",
                days=days,
                limit=MAX_WINDOW_DAYS,
            )
        )
    check_population_hold_back_and_draws(series, options)
    seen[len(seen) - options.held_back :] = math.nan
    if (total := np.nansum(seen)) > options.population:
        raise InputError(
            msg(
                "The window has {total:,.0f} cases, more than the population of "
                "{population:,.0f}; give the number of people who live in the place.",
                total=total,
                population=options.population,
            )
        )
    if not total:
        raise InputError(msg("The fit would see 0 cases; choose a window with an outbreak in it."))
    return seen


def _require_enough_counts(series: CaseSeries, seen: Floats, free: list[FreeParameter]) -> None:
    """Raise InputError if there are too few counts or cases to estimate the free parameters."""
    # The season and immunity have priors to fall back on, so they ask for no more counts.
    needed = 4 + sum(not each.name.startswith(("season_", "immune_")) for each in free)
    if (known := int(np.isfinite(seen).sum())) < needed:
        raise InputError(
            msg(
                "The fit would see {known} counts, and needs {needed}. Add earlier {period}s to "
                "the file or to the window, or wait for more.",
                known=known,
                needed=needed,
                period=series.period,
            )
        )
    total, periods = np.nansum(seen), int((seen > 0).sum())
    if total < MIN_CASES_TO_FIT or periods < _MIN_PERIODS_WITH_CASES:
        raise InputError(
            msg(
                "{total:,.0f} cases in {periods} of the {period}s are too few to estimate "
                "anything; a fit needs at least {fewest_cases} cases, spread over "
                "{fewest_with_cases} {period}s or more. Widen the window, or take a larger place.",
                total=total,
                periods=periods,
                period=series.period,
                fewest_cases=MIN_CASES_TO_FIT,
                fewest_with_cases=_MIN_PERIODS_WITH_CASES,
            )
        )


def _contact_curve_knot_days(series: CaseSeries) -> list[float]:
    """Return the days of the contact curve's knots, 28 days apart (42 for monthly counts)."""
    spacing = 42 if series.period == "month" else 28
    return [float(day) for day in range(0, series.edges[-1] + spacing, spacing)]


def _cases_reported_before_window(series: CaseSeries) -> float:
    """Return the sum of the counts that the file has before this window."""
    whole = series.whole or series
    return float(np.nansum(whole.counts[whole.edge_ordinals[:-1] < series.edge_ordinals[0]]))


def prepare_fit(
    series: CaseSeries,
    model: Model | str,
    options: FitOptions,
    progress: ProgressCallback,
    with_curve: bool = False,
) -> tuple[FitOptions, LeastSquaresSearch, list[FreeParameter]]:
    """Return the completed options, the search to run, and the list of free parameters.

    The options gain the values that are fixed by default. A fit with a season gets a contact curve
    if `with_curve` is set, or if its window is over 456 days. Raises InputError if the counts or
    the options are unusable.
    """
    seen = _check_options_and_mask_held_back(series, options)
    is_long = series.edges[-1] > MAX_WINDOW_DAYS_WITHOUT_CONTACT_CURVE and not options.only_freed
    knots = _contact_curve_knot_days(series) if options.season and (with_curve or is_long) else []
    held, preset = {"alpha": 1.0} if knots else {}, preset_scenario(model)
    named, is_seeded = {*options.freed, *options.fixed}, not keeps_infected_starts(preset, options)
    needs_contact = options.season or not options.only_freed or "contact_factor" in named
    require_fittable(preset, needs_contact, is_seeded)
    base = rescale_to_population(preset, options.population).replace(
        days=series.edges[-1], start_date=series.starts[0].isoformat()
    )
    mean_daily = float(np.nanmean(seen / np.diff(series.edges)))
    check_fixed_values_and_bounds(base, options, mean_daily)
    can_be_immune = susceptible_and_recovered_classes(preset.declaration, preset.form)[1]
    is_immunity_unasked = options.immune == "unknown" and "immune_share" not in named
    if not can_be_immune or (not options.season and is_immunity_unasked):
        held["immune_share"] = 0.0
    if options.fixed.get("season_strength") == 0:
        held["season_peak_day"] = ZERO_STRENGTH_SEASON.peak_day
    held |= values_held_as_in_model(base, options)
    options = options._replace(fixed=held | dict(options.fixed))
    free = parameters_to_estimate(base, options, mean_daily)
    _require_enough_counts(series, seen, free)
    free += unknowns.knot_free_parameters(len(knots))
    base = base.with_values(parameters_and_orders_among(options.fixed))
    priors = build_priors(
        options,
        season_coefficients_of_other_years(series, base),
        _cases_reported_before_window(series),
        len(knots),
    )
    if with_curve:
        priors = priors._replace(curve_spread=LOG_CONTACT_CURVE_PRIOR_SD_IF_COSINE_FAILS)
    made = 0
    usual = _TYPICAL_MODEL_RUNS_PER_PARAMETER * (len(free) + 1) * max(options.draws / 80, 1)

    def count_runs(runs: int) -> None:
        nonlocal made
        made += runs
        progress(1 - math.exp(-2 * made / usual))

    moves_starts = options.only_freed or classes_with_given_starts(
        base.declaration, base.form, named
    )
    base = with_solver_settings(base, tolerance=_SOLVER_TOLERANCE)
    maker = ScenarioMaker(base, knots, is_seeded, bool(moves_starts))
    return options, LeastSquaresSearch(maker, series.edges, seen, priors, count_runs), free
