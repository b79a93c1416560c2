"""Draws: scenarios that the counts and the priors cannot tell apart.

Each is a new fit with standard normal noise added to every residual, the priors' too (randomised
maximum likelihood). Unlike a covariance, that follows the bent ridge between season and immunity.
Its α is set first, in proportion to the evidence.
"""

import math

import numpy as np

from models.fitting.growth import log_contact_for
from models.fitting.intervals import settled_by
from models.fitting.priors import ORDER_SPREAD, LevelPrior
from models.fitting.search import Misfit, Optimum, Search
from models.fitting.starts import distinct
from models.fitting.unknowns import Unknown, Values
from models.runs.batch import map_each
from solvers.system import Floats

# An optimum whose cost is this far above the best is too unlikely for noise to favour it.
_RIVAL_COST, _MOST_RIVALS = 8.0, 2
_PRIOR_CHANCE_OF_MEMORY = 0.5
_ORDERS = (0.95, 0.9, 0.85, 0.8, 0.7, 0.6)
# Of the logarithm of the average season's contact, without and with other years in the file.
_LEVEL_SPREAD, _LEVEL_SPREAD_IF_ENDEMIC = 0.35, 0.15


def level_prior(search: Search) -> LevelPrior:
    """Return the prior that, over a whole year, dengue neither grows nor dies out.

    A rise alone cannot tell a high season from contact that is high all year.
    """
    steady, season = log_contact_for(search.scenario_of.base, np.zeros(1)), search.priors.season
    spread = _LEVEL_SPREAD_IF_ENDEMIC if season and season.years else _LEVEL_SPREAD
    return LevelPrior(steady.item(), spread)


def fits_by_order(search: Search, known: list[Optimum], free: list[Unknown]) -> list[Optimum]:
    """Return the best fit at several orders, lowest first. `known` has one at α = 1."""
    found = {each.values["alpha"]: each for each in known}
    for alpha in _ORDERS:
        nearest = min(found, key=lambda order: abs(order - alpha))
        if abs(nearest - alpha) > 0.015:
            start, misfit = found[nearest].values | {"alpha": alpha}, search.misfit(known[0].size)
            found[alpha] = search.judge(search.descend(start, free, misfit))
    return [found[alpha] for alpha in sorted(found)]


def drawn_orders(by_order: list[Optimum], count: int) -> Floats:
    """Return an α for each draw, evenly over its posterior. The costs must hold α's prior.

    Before the counts, α is as likely to be 1 as to be below it.
    """
    orders, costs = np.transpose([(each.values["alpha"], each.cost) for each in by_order])
    if len(orders) == 1:
        return np.full(count, orders[0])
    grid, step = np.linspace(orders[0], 1, 200, retstep=True)
    weights = np.exp((costs.min() - np.interp(grid, orders, costs)) / 2)
    weights[:-1] *= _PRIOR_CHANCE_OF_MEMORY * step / (ORDER_SPREAD * math.sqrt(math.pi / 2))
    weights[-1] *= 1 - _PRIOR_CHANCE_OF_MEMORY
    # The golden ratio spreads any first few draws over the whole range too.
    levels = (0.5 + 0.618034 * (np.arange(count) // 2)) % 1
    return grid[np.searchsorted(weights.cumsum() / weights.sum(), levels)].round(3)


def draw_values(
    search: Search,
    optima: list[Optimum],
    by_order: list[Optimum],
    free: list[Unknown],
    count: int,
    seed: int,
) -> list[Values]:
    """Return each draw's values. `optima` are those at the highest of the orders, best first."""
    best, points = optima[0], len(search.counts)
    spare = max(points - settled_by(search, best, free), 2.0)
    rivals = [other for other in optima[1:] if other.cost < best.cost + _RIVAL_COST]
    rivals = distinct([best, *rivals], free)[1 : 1 + _MOST_RIVALS]
    orders = drawn_orders(by_order, count)
    residuals = points + len(search.priors.residuals(best.values))
    # A contact curve makes each step dear, but is nearly linear, so a few long ones will do.
    precision, reach = (5e-3, 3.0) if search.priors.knots else (1e-3, 1.0)

    def refit(index: int) -> Values:
        # In pairs of opposite noise, so that few draws still centre well.
        rng, alpha = np.random.default_rng([seed, index // 2]), float(orders[index])
        noise = rng.standard_normal(residuals) * (-1) ** index
        nearest = min(by_order, key=lambda each: abs(each.values["alpha"] - alpha))
        # The scatter is itself estimated, and too low by what the fit has absorbed.
        scatter = search.scatter * math.sqrt(points / rng.chisquare(spare))
        misfit = Misfit(nearest.size, scatter, noise)
        ends = [
            search.descend(start.values | {"alpha": alpha}, free, misfit, 30, precision, reach)
            for start in [nearest, *(rivals if alpha == best.values["alpha"] else ())]
        ]
        return min(ends, key=lambda values: search.deviance(values, misfit))

    return map_each(refit, range(count))
