"""90% intervals by profile likelihood, and which estimates the data cannot tell apart."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from models.fitting.search import Optimum, Search, Values
from models.fitting.unknowns import Unknown


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Profiler:
    """Moves one unknown away from the optimum, refitting the others, until the fit is too poor."""

    def __init__(self, search: Search, best: Optimum, free: list[Unknown]) -> None:
        from scipy.stats import t

        self._search, self._best, self._free = search, best, free
        self._floor = search.deviance(best.values, best.size)
        self.better: Values | None = None  # set if a profile stumbles on a better optimum
        self._lowest = self._floor - 0.2
        # Maximum likelihood understates the scatter by (n - p) / n, and only estimates it.
        points, spare = len(search.counts), len(search.counts) - len(free)
        self._limit = float(t.ppf(0.95, spare)) * math.sqrt(points / spare)
        jacobian = search.jacobian(best.values, free, best.size) if free else np.empty((points, 0))
        # The ridge stands for the bounds: no coordinate can wander by more than a few units.
        self.covariance = np.linalg.inv(jacobian.T @ jacobian + 0.05 * np.eye(len(free)))

    def _distance(self, start: Values, unknown: Unknown) -> tuple[float, Values]:
        """The root of the rise in deviance, which is nearly linear in the unknown's coordinate."""
        others = [each for each in self._free if each is not unknown]
        values = self._search.descend(start, others, self._best.size, 20, 1e-3)
        deviance = self._search.deviance(values, self._best.size)
        if deviance < self._lowest:
            self._lowest, self.better = deviance, values
        return math.sqrt(max(deviance - self._floor, 0.0)), values

    def _end(self, index: int, side: int) -> float:
        unknown = self._free[index]
        bound = unknown.high if side > 0 else unknown.low
        origin = np.array([each.coordinate(self._best.values[each.name]) for each in self._free])
        room = abs(unknown.coordinate(bound) - origin[index])
        variance = self.covariance[index, index]
        heading = side * self.covariance[index] / variance  # how all move as this one does
        inside, outside, point = (0.0, 0.0), None, origin
        move = min(self._limit * math.sqrt(variance), room, 0.7)
        for _ in range(9 if room > 1e-6 else 0):
            guess = point + heading * (move - inside[0])
            distance, values = self._distance(
                self._best.values
                | {u.name: u.value(x) for u, x in zip(self._free, guess, strict=True)},
                unknown,
            )
            if distance > self._limit:
                outside = (move, distance)
            elif move >= room:
                break
            else:
                reached = np.array([each.coordinate(values[each.name]) for each in self._free])
                heading, point, inside = (
                    (reached - point) / (move - inside[0]),
                    reached,
                    (move, distance),
                )
            move = self._next_move(inside, outside, room)
            if abs(distance / self._limit - 1) < 0.04:
                break
        return bound if move >= room or room <= 1e-6 else unknown.value(origin[index] + side * move)

    def _next_move(
        self, inside: tuple[float, float], outside: tuple[float, float] | None, room: float
    ) -> float:
        if outside is None:
            return min(inside[0] * min(self._limit / max(inside[1], 1e-9), 2.5), room)
        share = (self._limit - inside[1]) / (outside[1] - inside[1])
        # Beyond a cliff, the straight line would creep; take at least a fair part of the bracket.
        return inside[0] + (outside[0] - inside[0]) * (
            max(share, 0.3)
            if outside[1] > 2 * self._limit and inside[1] < 0.96 * self._limit
            else share
        )

    def estimates(self) -> dict[str, Estimate]:
        found = {name: Estimate(value, value, value) for name, value in self._best.values.items()}
        for index, unknown in enumerate(self._free):
            value = self._best.values[unknown.name]
            found[unknown.name] = Estimate(
                value, min(self._end(index, -1), value), max(self._end(index, 1), value)
            )
        return found

    def entangled(self) -> list[tuple[Unknown, Unknown, float]]:
        """Pairs whose estimates are correlated beyond 0.97, the closest first."""
        spreads = np.sqrt(self.covariance.diagonal())
        correlation = self.covariance / np.outer(spreads, spreads)
        pairs = [
            (self._free[i], self._free[j], float(correlation[i, j]))
            for i, j in combinations(range(len(spreads)), 2)
        ]
        return sorted(
            (pair for pair in pairs if abs(pair[2]) > 0.97), key=lambda pair: -abs(pair[2])
        )
