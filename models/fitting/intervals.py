"""90% intervals by profile likelihood, and which estimates the data cannot tell apart."""

import math
from itertools import combinations, product

import numpy as np

from models.fitting.priors import Z90
from models.fitting.search import Optimum, Search
from models.fitting.unknowns import Unknown, Values, is_knot
from models.planning.draws import Estimate
from models.runs.batch import map_each
from solvers.system import Floats


def _curvature(search: Search, best: Optimum, free: list[Unknown]) -> tuple[Floats, float]:
    """Return the covariance of the coordinates, and how many values the counts must settle."""
    misfit, points = search.misfit(best.size), len(search.counts)
    jacobian = search.jacobian(best.values, free, misfit) if free else np.empty((0, 0))
    # The ridge stands for the bounds: no coordinate can wander by more than a few units.
    covariance = np.linalg.inv(jacobian.T @ jacobian + 0.05 * np.eye(len(free)))
    # These are held partly by their priors, so each uses up less than one count.
    held = [k for k, each in enumerate(free) if is_knot(each.name) or each.by_rest]
    leverage = (covariance @ jacobian[:points].T @ jacobian[:points]).diagonal()
    return covariance.astype(float), len(free) - len(held) + float(leverage[held].sum())


def settled_by(search: Search, best: Optimum, free: list[Unknown]) -> float:
    """Return the number of values that the counts had to settle, which need not be whole."""
    return _curvature(search, best, free)[1]


class Profiler:
    """Moves one unknown away from the optimum, refitting the others, until the fit is too poor."""

    def __init__(self, search: Search, best: Optimum, free: list[Unknown]) -> None:
        from scipy.stats import t

        self._search, self._best, self.free = search, best, free
        self._misfit = search.misfit(best.size)
        self._visited: list[tuple[float, Values]] = []
        points = len(search.counts)
        self.covariance, self.settled = _curvature(search, best, free)
        spare = max(points - self.settled, 2.0)
        # Maximum likelihood understates the scatter by (n - p) / n, and only estimates it.
        widening = float(t.ppf(0.95, spare)) * math.sqrt(points / spare) / Z90
        self._misfit = self._misfit._replace(scatter=search.scatter * widening)
        # That widens the counts and not the priors, so the profiles' lowest point moves a little.
        self._centre = best.values
        if len(search.priors.residuals(best.values)):
            self._centre = search.descend(best.values, free, self._misfit)
        self._floor, self._widening = search.deviance(self._centre, self._misfit), widening

    @property
    def better(self) -> Values | None:
        """The values of a better optimum, if a profile has stumbled on one."""
        lowest, values = min(self._visited, key=lambda pair: pair[0], default=(math.inf, None))
        return values if lowest < self._floor - 0.2 / self._widening**2 else None

    def _distance(self, start: Values, unknown: Unknown) -> tuple[float, Values]:
        """Return the root of the rise in deviance, which is nearly linear, and the refit."""
        others = [each for each in self.free if each is not unknown]
        values = self._search.descend(start, others, self._misfit, 20, 1e-3)
        deviance = self._search.deviance(values, self._misfit)
        self._visited.append((deviance, values))
        return math.sqrt(max(deviance - self._floor, 0.0)), values

    def _end(self, index: int, side: int) -> float:
        unknown = self.free[index]
        bound = unknown.high if side > 0 else unknown.low
        origin = np.array([each.coordinate(self._centre[each.name]) for each in self.free])
        room = abs(unknown.coordinate(bound) - origin[index])
        variance = self.covariance[index, index]
        heading = side * self.covariance[index] / variance  # how all move as this one does
        inside, outside, point = (0.0, 0.0), None, origin
        move = min(Z90 * self._widening * math.sqrt(variance), room, 0.7)
        for _ in range(9 if room > 1e-6 else 0):
            guess = point + heading * (move - inside[0])
            moved = {u.name: u.value(x) for u, x in zip(self.free, guess, strict=True)}
            distance, values = self._distance(self._centre | moved, unknown)
            if distance > Z90:
                outside = (move, distance)
            elif move >= room:
                break
            else:
                reached = np.array([each.coordinate(values[each.name]) for each in self.free])
                heading = (reached - point) / (move - inside[0])
                point, inside = reached, (move, distance)
            move = self._next_move(inside, outside, room)
            if abs(distance / Z90 - 1) < 0.04:
                break
        return bound if move >= room or room <= 1e-6 else unknown.value(origin[index] + side * move)

    def _next_move(
        self, inside: tuple[float, float], outside: tuple[float, float] | None, room: float
    ) -> float:
        if outside is None:
            return min(inside[0] * min(Z90 / max(inside[1], 1e-9), 2.5), room)
        share = (Z90 - inside[1]) / (outside[1] - inside[1])
        # Beyond a cliff, the straight line would creep; take at least a fair part of the bracket.
        if outside[1] > 2 * Z90 and inside[1] < 0.96 * Z90:
            share = max(share, 0.3)
        return inside[0] + (outside[0] - inside[0]) * share

    def estimates(self) -> dict[str, Estimate]:
        """Return each value with its 90% interval, but for the contact curve's knots."""
        found = {
            name: Estimate(value, value, value)
            for name, value in self._best.values.items()
            if not is_knot(name)
        }
        places = [k for k, each in enumerate(self.free) if each.name in found]
        ends = map_each(lambda job: self._end(*job), list(product(places, (-1, 1))))
        for place, low, high in zip(places, ends[::2], ends[1::2], strict=True):
            name = self.free[place].name
            value = found[name].value
            found[name] = Estimate(value, min(low, value), max(high, value))
        return found

    def entangled(self) -> list[tuple[Unknown, Unknown, float]]:
        """Return the pairs whose estimates are correlated beyond 0.97, the closest first."""
        spreads = np.sqrt(self.covariance.diagonal())
        correlation = self.covariance / np.outer(spreads, spreads)
        pairs = [
            (self.free[i], self.free[j], float(correlation[i, j]))
            for i, j in combinations(range(len(spreads)), 2)
        ]
        close = [pair for pair in pairs if abs(pair[2]) > 0.97]
        return sorted(close, key=lambda pair: -abs(pair[2]))
