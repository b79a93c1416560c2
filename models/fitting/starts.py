"""Where the search starts, and the distinct optima that it reaches from there."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from models.analysis.sampling import latin_hypercube
from models.core.constants import YEAR
from models.fitting.growth import growth_rates, harmonics, log_contact_for
from models.fitting.priors import USUAL_SHARE_PRIOR
from models.fitting.search import Optimum, Search
from models.fitting.unknowns import SEASON, SEASON_PARTS, Unknown, Values, knot_name, season_parts
from models.runs.batch import map_each
from solvers.system import Floats

_SCREENED, _DESCENDED, _POLISHED = 64, 5, 4


def explore(
    search: Search, fixed: Values, free: list[Unknown], seed: int, known: Sequence[Values] = ()
) -> list[Optimum]:
    """Return the optima, best first, from the counts' growth, a Latin hypercube and `known`."""
    seasonal, rest = any(each.linear for each in free), free
    if immune := search.priors.immune:  # the counts say little of it, so it is freed last
        fixed = fixed | {"immune_share": immune.median}
        rest = [each for each in free if each.name not in fixed]
    starts = _from_growth(search, fixed, rest) if seasonal else []
    if not (starts and search.priors.knots):  # a random curve is never a good one
        starts += _screened(search, fixed, rest, seed)
    for size in (None, 10.0) if seasonal else (10.0,):
        descent = partial(search.descend, free=rest, misfit=search.misfit(size), effort=25)
        starts = map_each(partial(descent, precision=3e-3), starts)
    return refine(search, [*starts, *known], free)


def refine(search: Search, starts: list[Values], free: list[Unknown]) -> list[Optimum]:
    """Return the distinct optima near these points, best first."""
    rough = distinct([search.judge(start) for start in starts], free)[:_POLISHED]
    return distinct(map_each(lambda optimum: search.polish(optimum.values, free), rough), free)


def distinct(optima: list[Optimum], free: list[Unknown]) -> list[Optimum]:
    """Return the optima, best first, without those that lie close to a better one."""
    telling = [each for each in free if each.name != "background"]

    def apart(first: Optimum, second: Optimum) -> bool:
        return any(
            abs(u.coordinate(first.values[u.name]) - u.coordinate(second.values[u.name])) > 0.3
            for u in telling
        )

    kept: list[Optimum] = []
    for optimum in sorted(optima, key=lambda each: each.cost):
        if all(apart(optimum, other) for other in kept):
            kept.append(optimum)
    return kept


def _completed(search: Search, guess: Values, fixed: Values, free: list[Unknown]) -> Values:
    """Return a value within its bounds for every unknown: the guess, or else the usual one."""
    daily = search.counts / search.lengths[search.seen]
    usual = {
        "alpha": 1.0,
        "background": 0.5 * float(np.quantile(daily, 0.1)) + daily.mean() / 2000,
        **search.scenario_of.base.parameters,
    }
    if set(SEASON) <= guess.keys():
        usual |= dict(zip(SEASON_PARTS, season_parts(guess), strict=True))
    return fixed | {
        each.name: min(max((usual | guess).get(each.name, 0.0), each.low), each.high)
        for each in free
    }


def _screened(search: Search, fixed: Values, free: list[Unknown], seed: int) -> list[Values]:
    peak = float(search.edges[:-1][search.seen][search.counts.argmax()]) % YEAR
    against_immunity = (1 - fixed.get("immune_share", 0.0)) ** -0.5
    likely = {
        "alpha": (0.7, 1.0),
        "contact_factor": (0.25 if search.priors.season else 0.35, 3.0 * against_immunity),
        "initial_infections": (1.0, 0.01 * search.scenario_of.base.population),
    }
    drawn = {each.name: each for each in free if each.name in likely or not each.linear}
    drawn.pop("background", None)
    ranges = {
        name: (each.coordinate(low), each.coordinate(high))
        for name, each in drawn.items()
        for low, high in [np.clip(likely.get(name, (each.low, each.high)), each.low, each.high)]
    }
    ranges |= dict(zip(SEASON, [(0.0, 0.8), (peak - 110, peak)], strict=True))
    starts = [
        _completed(search, draw | {n: u.value(draw[n]) for n, u in drawn.items()}, fixed, free)
        for draw in latin_hypercube(ranges, _SCREENED, seed)
    ]
    scored = []
    for start, cases in zip(starts, search.cases_of_each(starts), strict=True):
        if "reported_share" in drawn:
            share = search.counts.sum() / max(cases[search.seen].sum(), 1e-9)
            start["reported_share"] = float(np.clip(share, 1e-6, 1.0))
        scored.append((search.deviance(start, search.misfit(5.0), cases), start))
    scored.sort(key=lambda pair: pair[0])
    return [start for _, start in scored[:_DESCENDED]]


def _from_growth(search: Search, fixed: Values, free: list[Unknown]) -> list[Values]:
    """Return starts whose contact gives the counts' growth, for two reported shares."""
    counts = search.all_counts
    days, rates = growth_rates(search.edges.astype(float), counts)
    if len(days) < 3:
        return []
    base, prior = search.scenario_of.base, search.priors.share
    needed = log_contact_for(base, rates)
    reported = np.interp(days, search.edges[1:], np.nancumsum(counts))
    usual = fixed.get("reported_share", (prior or USUAL_SHARE_PRIOR).median)
    starts = []
    for share in (usual, min(3 * usual, 1.0)):
        left = 1 - fixed.get("immune_share", 0.0) - reported / share / base.population
        guess = _contact_guess(search, days, needed - 0.5 * np.log(np.maximum(left, 0.05)))
        guess |= {"reported_share": share, "initial_infections": 1.0}
        # The first periods grow in proportion to the seeds.
        early = search.seen & (np.cumsum(search.seen) <= max(2, 35 / search.lengths.mean()))
        cases = search.cases(_completed(search, guess, fixed, free))[early].sum()
        guess["initial_infections"] = (counts[early].sum() + 1) / share / max(cases, 1e-9)
        starts.append(_completed(search, guess, fixed, free))
    return starts


def _contact_guess(search: Search, days: Floats, logs: Floats) -> Values:
    """Split the logarithm of contact into its level, a season and what is left for the curve."""
    columns = harmonics(days)
    ridge = np.diag([0.0, 0.5, 0.5])  # a short window hardly tells the three apart
    level, cosine, sine = weights = np.linalg.solve(columns.T @ columns + ridge, columns.T @ logs)
    rest, knots = logs - columns @ weights, search.scenario_of.knots
    guess = {
        "contact_factor": math.exp(level),
        SEASON[0]: math.hypot(cosine, sine),
        SEASON[1]: math.atan2(sine, cosine) / (2 * math.pi) * YEAR % YEAR,
    }
    for index, day in enumerate(knots):
        nearness = np.maximum(1 - abs(days - day) / (knots[1] - knots[0]), 0)
        guess[knot_name(index)] = float(nearness @ rest / max(nearness.sum(), 1e-9))
    return guess
