"""Computes 90% profile-likelihood intervals, and finds estimates that are highly correlated."""

import math
from itertools import combinations, product

import numpy as np

from models.fitting.draws import Estimate
from models.fitting.priors import NORMAL_95TH_PERCENTILE
from models.fitting.search import LeastSquaresSearch, Optimum
from models.fitting.unknowns import ESTIMATE_LABELS, FreeParameter, ValuesByName, is_knot_parameter
from models.runs.batch import parallel_map
from solvers.system import Floats


def _covariance_and_effective_parameters(
    search: LeastSquaresSearch, best: Optimum, free: list[FreeParameter]
) -> tuple[Floats, float]:
    """Return the approximate covariance of the estimates, and the effective number of parameters.

    The covariance is the Gauss-Newton one, in the search's transformed coordinates.
    """
    misfit, points = search.residual_settings(best.dispersion), len(search.counts)
    jacobian = search.jacobian(best.values, free, misfit) if free else np.empty((0, 0))
    # The ridge stands for the bounds: no coordinate can wander by more than a few units.
    covariance = np.linalg.inv(jacobian.T @ jacobian + 0.05 * np.eye(len(free)))
    # The knots and the immune share are held partly by their priors, so each counts as less than
    # one parameter: as its leverage.
    held = [
        k
        for k, each in enumerate(free)
        if is_knot_parameter(each.name) or each.searches_log_complement
    ]
    leverage = (covariance @ jacobian[:points].T @ jacobian[:points]).diagonal()
    return covariance.astype(float), len(free) - len(held) + float(leverage[held].sum())


def effective_parameter_count(
    search: LeastSquaresSearch, best: Optimum, free: list[FreeParameter]
) -> float:
    """Return the effective number of parameters that the counts determine. It need not be whole."""
    return _covariance_and_effective_parameters(search, best, free)[1]


class LikelihoodProfiler:
    """Finds 90% confidence intervals by profile likelihood.

    It moves one parameter away from the optimum and refits the others, until the deviance has risen
    by the square of the normal quantile 1.645. The deviance includes the priors, and the counts'
    standard deviation is widened by a Student's t correction for small samples.
    """

    def __init__(
        self, search: LeastSquaresSearch, best: Optimum, free: list[FreeParameter]
    ) -> None:
        from scipy.stats import t

        self._search, self._best, self.free = search, best, free
        self._misfit = search.residual_settings(best.dispersion)
        self._visited: list[tuple[float, ValuesByName]] = []
        # A model's own values trade off along curved valleys, where a short refit stalls and so
        # would end an interval too soon.
        self._has_model_values = any(
            each.name not in ESTIMATE_LABELS and not is_knot_parameter(each.name) for each in free
        )
        points = len(search.counts)
        self.covariance, self.effective_parameters = _covariance_and_effective_parameters(
            search, best, free
        )
        spare = max(points - self.effective_parameters, 2.0)
        # Maximum likelihood understates the variance by (n - p) / n. The variance is also only an
        # estimate, so Student's t replaces the normal quantile.
        widening = float(t.ppf(0.95, spare)) * math.sqrt(points / spare) / NORMAL_95TH_PERCENTILE
        self._misfit = self._misfit._replace(sd_inflation=search.sd_inflation * widening)
        # The widening applies to the counts and not to the priors, so the optimum moves a little.
        self._centre = best.values
        if len(search.priors.residuals(best.values)):
            self._centre = search.find_local_optimum(best.values, free, self._misfit)
        self._min_deviance, self._widening = (
            search.penalised_deviance(self._centre, self._misfit),
            widening,
        )

    @property
    def better_optimum(self) -> ValuesByName | None:
        """The parameter values of a better optimum if profiling has found one, or else None."""
        lowest, values = min(self._visited, key=lambda pair: pair[0], default=(math.inf, None))
        return values if lowest < self._min_deviance - 0.2 / self._widening**2 else None

    def _sqrt_deviance_increase_and_refit(
        self, start: ValuesByName, unknown: FreeParameter
    ) -> tuple[float, ValuesByName]:
        """Return the square root of the rise in deviance, and the refitted parameter values.

        `unknown` is held at its value in `start`, and the other parameters are refitted. The square
        root is nearly linear in the held parameter. The refit is also recorded, for
        `better_optimum`.
        """
        others = [each for each in self.free if each is not unknown]
        values = self._search.find_local_optimum(start, others, self._misfit, 20, 1e-3)
        deviance = self._search.penalised_deviance(values, self._misfit)
        if self._has_model_values and deviance - self._min_deviance > 2:
            values = self._search.find_local_optimum(values, others, self._misfit, 100, 1e-5)
            deviance = self._search.penalised_deviance(values, self._misfit)
        self._visited.append((deviance, values))
        return math.sqrt(max(deviance - self._min_deviance, 0.0)), values

    def _interval_endpoint(self, index: int, side: int) -> float:
        """Return one end of a parameter's 90% interval, or its bound if the interval reaches that.

        `index` is the parameter's position in `free`. `side` is -1 for the lower end and 1 for the
        upper end.
        """
        unknown = self.free[index]
        bound = unknown.high if side > 0 else unknown.low
        origin = np.array(
            [each.transformed_coordinate(self._centre[each.name]) for each in self.free]
        )
        room = abs(unknown.transformed_coordinate(bound) - origin[index])
        variance = self.covariance[index, index]
        # This is how far every parameter moves for a unit move of this one.
        heading = side * self.covariance[index] / variance
        inside, outside, point = (0.0, 0.0), None, origin
        move = min(NORMAL_95TH_PERCENTILE * self._widening * math.sqrt(variance), room, 0.7)
        for _ in range(0 if room <= 1e-6 else 16 if self._has_model_values else 9):
            guess = point + heading * (move - inside[0])
            moved = {
                u.name: u.value_at_coordinate(x) for u, x in zip(self.free, guess, strict=True)
            }
            distance, values = self._sqrt_deviance_increase_and_refit(self._centre | moved, unknown)
            if distance > NORMAL_95TH_PERCENTILE:
                outside = (move, distance)
            elif move >= room:
                break
            else:
                reached = np.array(
                    [each.transformed_coordinate(values[each.name]) for each in self.free]
                )
                heading = (reached - point) / (move - inside[0])
                point, inside = reached, (move, distance)
            move = self._next_trial_offset(inside, outside, room)
            if abs(distance / NORMAL_95TH_PERCENTILE - 1) < 0.04:
                break
        return (
            bound
            if move >= room or room <= 1e-6
            else unknown.value_at_coordinate(origin[index] + side * move)
        )

    def _next_trial_offset(
        self, inside: tuple[float, float], outside: tuple[float, float] | None, room: float
    ) -> float:
        """Return the next offset from the optimum to try, in the search for an interval's end.

        `inside` and `outside` are the last trials within and beyond the interval, each as an offset
        and a root deviance. `room` is the offset of the parameter's bound.
        """
        if outside is None:
            return min(inside[0] * min(NORMAL_95TH_PERCENTILE / max(inside[1], 1e-9), 2.5), room)
        share = (NORMAL_95TH_PERCENTILE - inside[1]) / (outside[1] - inside[1])
        # Where the deviance rises steeply, linear interpolation would advance very slowly, so the
        # step covers at least 30% of the bracket.
        if outside[1] > 2 * NORMAL_95TH_PERCENTILE and inside[1] < 0.96 * NORMAL_95TH_PERCENTILE:
            share = max(share, 0.3)
        return inside[0] + (outside[0] - inside[0]) * share

    def estimates_with_intervals(self) -> dict[str, Estimate]:
        """Return each parameter's estimate and 90% interval, by name.

        A fixed parameter has an interval of zero width. The contact curve's knots are left out.
        """
        found = {
            name: Estimate(value, value, value)
            for name, value in self._best.values.items()
            if not is_knot_parameter(name)
        }
        places = [k for k, each in enumerate(self.free) if each.name in found]
        ends = parallel_map(
            lambda job: self._interval_endpoint(*job), list(product(places, (-1, 1)))
        )
        # One value's profile can find a valley that another's missed, and it counts for both.
        highest = self._min_deviance + NORMAL_95TH_PERCENTILE**2
        inside = [
            v for deviance, v in self._visited if deviance <= highest and self._has_model_values
        ]
        for place, low, high in zip(places, ends[::2], ends[1::2], strict=True):
            name = self.free[place].name
            value = found[name].value
            reached = [value, *(each[name] for each in inside)]
            found[name] = Estimate(value, min(low, *reached), max(high, *reached))
        return found

    def highly_correlated_pairs(self) -> list[tuple[FreeParameter, FreeParameter, float]]:
        """Return the pairs of parameters correlated beyond ±0.97, the strongest pair first."""
        spreads = np.sqrt(self.covariance.diagonal())
        correlation = self.covariance / np.outer(spreads, spreads)
        pairs = [
            (self.free[i], self.free[j], float(correlation[i, j]))
            for i, j in combinations(range(len(spreads)), 2)
        ]
        close = [pair for pair in pairs if abs(pair[2]) > 0.97]
        return sorted(close, key=lambda pair: -abs(pair[2]))
