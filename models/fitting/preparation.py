"""From a series and a plan to a checked search: the base scenario, the unknowns and the priors."""

import math

import numpy as np

from models.cases import CaseSeries
from models.core.declaration import Model
from models.errors import InputError
from models.fitting import unknowns
from models.fitting.growth import seasons_outside
from models.fitting.priors import STRAYING_SPREAD, priors_of
from models.fitting.search import Search
from models.fitting.unknowns import FEWEST_CASES, LABELS, LONGEST_WITHOUT_CURVE, FitOptions, Unknown
from models.language import msg
from models.planning.draws import MOST_DRAWS
from models.planning.population import SMALLEST_POPULATION, immunity_classes, rescale
from models.resolution import preset_scenario
from models.runs.batch import Progress
from models.runs.schemes import with_solver
from models.scenario import NO_SEASON
from solvers.system import Floats

LONGEST_WINDOW = 1830
_FEWEST_WITH_CASES = 4
# Derivatives by differences need runs that are smoother than the default tolerance makes them.
_TOLERANCE = 1e-5
_USUAL_RUNS_PER_UNKNOWN = 900


def _seen_counts(series: CaseSeries, options: FitOptions) -> Floats:
    days, seen = series.edges[-1], series.counts
    if days > LONGEST_WINDOW:
        raise InputError(
            msg(
                "The window is {days:,} days long, and a fit takes at most {limit:,}; choose its "
                "from and to dates around one outbreak or a few seasons.",
                days=days,
                limit=LONGEST_WINDOW,
            )
        )
    if not SMALLEST_POPULATION <= options.population <= 1e10:
        raise InputError(
            msg(
                "The population must be from {smallest_population} to 10 billion, not "
                "{population:,.10g}.",
                smallest_population=SMALLEST_POPULATION,
                population=options.population,
            )
        )
    if not 0 <= options.held_back < len(seen):
        raise InputError(
            msg(
                "The {period}s to hold back must be from 0 to {most}, not {held_back}.",
                period=series.period,
                most=len(seen) - 1,
                held_back=options.held_back,
            )
        )
    if not 0 <= options.draws <= MOST_DRAWS:
        raise InputError(
            msg(
                "The draws (--draws) must be from 0 to {limit}, not {draws}.",
                limit=MOST_DRAWS,
                draws=options.draws,
            )
        )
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


def _require_enough(series: CaseSeries, seen: Floats, free: list[Unknown]) -> None:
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
    if total < FEWEST_CASES or periods < _FEWEST_WITH_CASES:
        raise InputError(
            msg(
                "{total:,.0f} cases in {periods} of the {period}s are too few to estimate "
                "anything; a fit needs at least {fewest_cases} cases, spread over "
                "{fewest_with_cases} {period}s or more. Widen the window, or take a larger place.",
                total=total,
                periods=periods,
                period=series.period,
                fewest_cases=FEWEST_CASES,
                fewest_with_cases=_FEWEST_WITH_CASES,
            )
        )


def _knots(series: CaseSeries) -> list[float]:
    spacing = 42 if series.period == "month" else 28
    return [float(day) for day in range(0, series.edges[-1] + spacing, spacing)]


def _reports_before(series: CaseSeries) -> float:
    whole = series.whole or series
    return float(np.nansum(whole.counts[whole.ordinals[:-1] < series.ordinals[0]]))


def prepare(
    series: CaseSeries,
    model: Model | str,
    options: FitOptions,
    progress: Progress,
    with_curve: bool = False,
) -> tuple[FitOptions, Search, list[Unknown]]:
    """Return the options with the values that are fixed by default, the search, and its unknowns.

    A long window always gets a contact curve. Raises InputError.
    """
    seen, is_long = _seen_counts(series, options), series.edges[-1] > LONGEST_WITHOUT_CURVE
    knots = _knots(series) if options.season and (with_curve or is_long) else []
    held = {"alpha": 1.0} if knots else {}
    unknowns.require_fittable(preset := preset_scenario(model))
    can_be_immune = immunity_classes(preset.declaration, preset.form)[1]
    if not can_be_immune or (not options.season and options.immune == "unknown"):
        held["immune_share"] = 0.0
    if options.fixed.get("season_strength") == 0:
        held["season_peak_day"] = NO_SEASON.peak_day
    options = options._replace(fixed=held | dict(options.fixed))
    base = rescale(preset, options.population).replace(
        days=series.edges[-1], start_date=series.starts[0].isoformat()
    )
    free = unknowns.unknowns_of(base, options, float(np.nanmean(seen / np.diff(series.edges))))
    _require_enough(series, seen, free)
    free += unknowns.knot_unknowns(len(knots))
    base = base.with_values({n: value for n, value in options.fixed.items() if n not in LABELS})
    priors = priors_of(options, seasons_outside(series, base), _reports_before(series), len(knots))
    if with_curve:
        priors = priors._replace(curve_spread=STRAYING_SPREAD)
    made, usual = 0, _USUAL_RUNS_PER_UNKNOWN * (len(free) + 1) * max(options.draws / 80, 1)

    def count_runs(runs: int) -> None:
        nonlocal made
        made += runs
        progress(1 - math.exp(-2 * made / usual))

    maker = unknowns.ScenarioMaker(with_solver(base, tolerance=_TOLERANCE), knots)
    return options, Search(maker, series.edges, seen, priors, count_runs), free
