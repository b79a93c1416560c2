"""Chooses the search's starting values, and finds the distinct local optima that they lead to."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from models.analysis.sampling import latin_hypercube
from models.core.constants import DAYS_PER_YEAR
from models.fitting.growth import (
    annual_cosine_design_matrix,
    days_and_growth_rates,
    log_contact_for_growth_rates,
)
from models.fitting.model_values import model_value_labels, scenario_name
from models.fitting.priors import DEFAULT_REPORTED_SHARE_PRIOR
from models.fitting.search import LeastSquaresSearch, Optimum
from models.fitting.unknowns import (
    SEASON_COEFFICIENT_NAMES,
    SEASON_PARAMETER_NAMES,
    FreeParameter,
    ValuesByName,
    knot_parameter_name,
    season_coefficients,
)
from models.runs.batch import parallel_map
from solvers.system import Floats

_RANDOM_STARTS_SCREENED = 64
_RANDOM_STARTS_OPTIMISED = 5
_MAX_OPTIMA_REFINED = 4


def multistart_search(
    search: LeastSquaresSearch,
    fixed: ValuesByName,
    free: list[FreeParameter],
    seed: int,
    known: Sequence[ValuesByName] = (),
) -> list[Optimum]:
    """Return the distinct local optima that are reached from several starting points, best first.

    The starts come from the counts' growth rate, from a Latin hypercube sample, and from `known`.
    """
    seasonal, rest = any(each.linear for each in free), free
    # The counts say little about the immune share, so it is held at its prior median at first.
    if immune := search.priors.immune:
        fixed = fixed | {"immune_share": immune.median}
        rest = [each for each in free if each.name not in fixed]
    starts = _starts_from_growth_rates(search, fixed, rest) if seasonal else []
    # Random starts are of no use to a fit with a contact curve.
    if not (starts and search.priors.knots):
        starts += _best_random_starts(search, fixed, rest, seed)
    for size in (None, 10.0) if seasonal else (10.0,):
        descent = partial(
            search.find_local_optimum,
            free=rest,
            misfit=search.residual_settings(size),
            max_evaluations=25,
        )
        starts = parallel_map(partial(descent, tolerance=3e-3), starts)
    return refine_optima(search, [*starts, *known], free)


def refine_optima(
    search: LeastSquaresSearch, starts: list[ValuesByName], free: list[FreeParameter]
) -> list[Optimum]:
    """Return the distinct local optima reached from the best four distinct `starts`, best first."""
    rough = distinct_optima([search.evaluate_as_optimum(start) for start in starts], free)[
        :_MAX_OPTIMA_REFINED
    ]
    return distinct_optima(
        parallel_map(lambda optimum: search.optimise_with_dispersion(optimum.values, free), rough),
        free,
    )


def distinct_optima(optima: list[Optimum], free: list[FreeParameter]) -> list[Optimum]:
    """Return the optima, best first, without those that lie close to a better one.

    Close means within 0.3 in the transformed coordinate of every free parameter but the background.
    """
    telling = [each for each in free if each.name != "background"]

    def apart(first: Optimum, second: Optimum) -> bool:
        return any(
            abs(
                u.transformed_coordinate(first.values[u.name])
                - u.transformed_coordinate(second.values[u.name])
            )
            > 0.3
            for u in telling
        )

    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda each: each.cost):
        if all(apart(optimum, other) for other in kept):
            kept.append(optimum)
    return kept


def _models_own_values(search: LeastSquaresSearch, free: list[FreeParameter]) -> ValuesByName:
    """Return what the model gives each of its own values that the user has freed."""
    base = search.scenario_of.base
    known = model_value_labels(base.declaration, base.form)
    return {
        each.name: base.value_of(scenario_name(each.name)) for each in free if each.name in known
    }


def _complete_starting_values(
    search: LeastSquaresSearch, guess: ValuesByName, fixed: ValuesByName, free: list[FreeParameter]
) -> ValuesByName:
    """Return a value for every parameter: its fixed value, its guess, or else a default.

    The values of the free parameters are clipped to their bounds.
    """
    daily = search.counts / search.lengths[search.is_fitted]
    usual = {
        "alpha": 1.0,
        "background": 0.5 * float(np.quantile(daily, 0.1)) + daily.mean() / 2000,
        **_models_own_values(search, free),
    }
    if set(SEASON_PARAMETER_NAMES) <= guess.keys():
        usual |= dict(zip(SEASON_COEFFICIENT_NAMES, season_coefficients(guess), strict=True))
    return fixed | {
        each.name: min(max((usual | guess).get(each.name, 0.0), each.low), each.high)
        for each in free
    }


def _best_random_starts(
    search: LeastSquaresSearch, fixed: ValuesByName, free: list[FreeParameter], seed: int
) -> list[ValuesByName]:
    """Return the five starting points that fit best, out of a Latin hypercube sample of 64.

    With no season there are two more, whose curves correlate best with the counts. Where the
    counts have several waves, all five may lead to a small one. If the model's own values are
    freed, the sample grows with their number, and one more start has them as the model does.
    """
    peak = float(search.edges[:-1][search.is_fitted][search.counts.argmax()]) % DAYS_PER_YEAR
    against_immunity = (1 - fixed.get("immune_share", 0.0)) ** -0.5
    likely = {
        "alpha": (0.7, 1.0),
        "contact_factor": (0.25 if search.priors.season else 0.35, 3.0 * against_immunity),
        "initial_infections": (1.0, 0.01 * search.scenario_of.base.population),
    }
    drawn = {each.name: each for each in free if each.name in likely or not each.linear}
    drawn.pop("background", None)
    ranges = {
        name: (each.transformed_coordinate(low), each.transformed_coordinate(high))
        for name, each in drawn.items()
        for low, high in [np.clip(likely.get(name, (each.low, each.high)), each.low, each.high)]
    }
    ranges |= dict(zip(SEASON_PARAMETER_NAMES, [(0.0, 0.8), (peak - 110, peak)], strict=True))
    own = _models_own_values(search, free)
    starts = [
        _complete_starting_values(
            search,
            draw | {n: u.value_at_coordinate(draw[n]) for n, u in drawn.items()},
            fixed,
            free,
        )
        for draw in latin_hypercube(ranges, _RANDOM_STARTS_SCREENED * (1 + len(own)), seed)
    ]
    deviances, likeness = [], []
    for start, cases in zip(starts, search.model_cases_for_parameter_sets(starts), strict=True):
        if "reported_share" in drawn:
            share = search.counts.sum() / max(cases[search.is_fitted].sum(), 1e-9)
            start["reported_share"] = float(np.clip(share, 1e-6, 1.0))
        shape = cases[search.is_fitted] - cases[search.is_fitted].mean()
        deviances.append(search.penalised_deviance(start, search.residual_settings(5.0), cases))
        likeness.append(shape @ search.counts / (np.linalg.norm(shape) or 1.0))
    best = [*np.argsort(deviances, kind="stable")[:_RANDOM_STARTS_OPTIMISED]]
    if not search.priors.season:
        best += [k for k in np.argsort(likeness)[::-1] if k not in best][:2]
    as_typed = _complete_starting_values(
        search, starts[best[0]] | own | {"contact_factor": 1.0}, fixed, free
    )
    return [*(starts[k] for k in best), *([as_typed] if own else [])]


def _starts_from_growth_rates(
    search: LeastSquaresSearch, fixed: ValuesByName, free: list[FreeParameter]
) -> list[ValuesByName]:
    """Return two starting points whose contact reproduces the growth rate of the counts.

    The second assumes three times the reported share of the first. The list is empty if the counts
    give fewer than three growth rates.
    """
    counts = search.counts_with_nan_gaps
    days, rates = days_and_growth_rates(search.edges.astype(float), counts)
    if len(days) < 3:
        return []
    base, prior = search.scenario_of.base, search.priors.share
    needed = log_contact_for_growth_rates(base, rates)
    reported = np.interp(days, search.edges[1:], np.nancumsum(counts))
    usual = fixed.get("reported_share", (prior or DEFAULT_REPORTED_SHARE_PRIOR).median)
    starts = []
    for share in (usual, min(3 * usual, 1.0)):
        left = 1 - fixed.get("immune_share", 0.0) - reported / share / base.population
        guess = _starting_values_from_log_contact(
            search, days, needed - 0.5 * np.log(np.maximum(left, 0.05))
        )
        guess |= {"reported_share": share, "initial_infections": 1.0}
        # The cases of the first periods are proportional to the initial infections.
        early = search.is_fitted & (
            np.cumsum(search.is_fitted) <= max(2, 35 / search.lengths.mean())
        )
        cases = search.model_cases(_complete_starting_values(search, guess, fixed, free))[
            early
        ].sum()
        guess["initial_infections"] = (counts[early].sum() + 1) / share / max(cases, 1e-9)
        starts.append(_complete_starting_values(search, guess, fixed, free))
    return starts


def _starting_values_from_log_contact(
    search: LeastSquaresSearch, days: Floats, logs: Floats
) -> ValuesByName:
    """Return starting values for the contact factor, the season and the contact curve's knots.

    A constant and a yearly cosine are fitted to `logs`, the log contact on each of `days`. The
    knots take up what is left.
    """
    columns = annual_cosine_design_matrix(days)
    # A short window can hardly tell the constant, the cosine and the sine apart.
    ridge = np.diag([0.0, 0.5, 0.5])
    level, cosine, sine = weights = np.linalg.solve(columns.T @ columns + ridge, columns.T @ logs)
    rest, knots = logs - columns @ weights, search.scenario_of.knots
    guess = {
        "contact_factor": math.exp(level),
        SEASON_PARAMETER_NAMES[0]: math.hypot(cosine, sine),
        SEASON_PARAMETER_NAMES[1]: math.atan2(sine, cosine)
        / (2 * math.pi)
        * DAYS_PER_YEAR
        % DAYS_PER_YEAR,
    }
    for index, day in enumerate(knots):
        nearness = np.maximum(1 - abs(days - day) / (knots[1] - knots[0]), 0)
        guess[knot_parameter_name(index)] = float(nearness @ rest / max(nearness.sum(), 1e-9))
    return guess
