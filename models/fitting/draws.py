"""Draws: scenarios that the counts and the priors cannot tell apart.

Each is a new fit with standard normal noise added to every residual, the priors' too (randomised
maximum likelihood). Unlike a covariance, that follows the bent ridge between season and immunity.
"""

import math

import numpy as np

from models.fitting.search import Misfit, Optimum, Search
from models.fitting.starts import distinct
from models.fitting.unknowns import Unknown, Values
from models.runs.batch import map_each

# An optimum whose cost is this far above the best is too unlikely for noise to favour it.
_RIVAL_COST = 8.0
_MOST_RIVALS = 2


def draw_values(
    search: Search,
    best: Optimum,
    others: list[Optimum],
    free: list[Unknown],
    spare: float,
    count: int,
    seed: int,
) -> list[Values]:
    """`spare` is the number of counts less the number of values that they had to settle."""
    rivals = [other for other in others if other.cost < best.cost + _RIVAL_COST]
    starts, points = distinct([best, *rivals], free)[: 1 + _MOST_RIVALS], len(search.counts)
    residuals = points + len(search.priors.residuals(best.values))
    # A contact curve makes each step dear, but is nearly linear, so a few long ones will do.
    precision, reach = (5e-3, 3.0) if search.priors.knots else (3e-4, 1.0)

    def refit(index: int) -> Values:
        # In pairs of opposite noise, so that few draws still centre well.
        rng = np.random.default_rng([seed, index // 2])
        noise = rng.standard_normal(residuals) * (-1) ** index
        # The scatter is itself estimated, and too low by what the fit has absorbed.
        misfit = Misfit(best.size, search.scatter * math.sqrt(points / rng.chisquare(spare)), noise)
        ends = [
            search.descend(start.values, free, misfit, 30, precision, reach) for start in starts
        ]
        return min(ends, key=lambda values: search.deviance(values, misfit))

    return map_each(refit, range(count))
