"""The search for the most likely values, by least squares on deviance residuals and priors."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models.fitting.likelihood import best_size, deviance_residuals, log_likelihood, residual_slopes
from models.fitting.priors import Priors
from models.fitting.unknowns import ScenarioMaker, Unknown, Values, knot_name
from models.runs.batch import run_together
from solvers.system import Floats

_REPORTING = ("reported_share", "background")
_SMALLEST_MEAN = 1e-3


class Optimum(NamedTuple):
    values: Values
    size: float
    log_likelihood: float
    penalty: float  # the priors' residuals, squared and summed
    cost: float  # what the search lowers: -2 log posterior, less a constant


class Misfit(NamedTuple):
    """How counts are weighed. A `size` of None compares logarithms, which works from afar."""

    size: float | None
    scatter: float = 1.0  # divides the counts' residuals
    noise: Floats | float = 0.0  # added to every residual, the priors' too


class Search:
    """One model against one series. `on_runs` is told how many runs are about to be made.

    `scatter` is above 1 where the counts hold less evidence than their number suggests.
    """

    def __init__(
        self,
        scenario_of: ScenarioMaker,
        edges: list[int],
        counts: Floats,
        priors: Priors,
        on_runs: Callable[[int], None],
    ) -> None:
        """`counts` is NaN for the periods that the fit must not see."""
        self.scenario_of, self.priors, self._on_runs = scenario_of, priors, on_runs
        self.edges, self.lengths = np.array(edges), np.diff(edges).astype(float)
        self.seen = ~np.isnan(counts)
        self.counts, self.scatter = counts[self.seen], 1.0
        self._last = threading.local()
        # No run is needed for these: they act on the reports alone, or only after the window.
        later = [k + 1 for k, day in enumerate(scenario_of.knots) if day >= edges[-1]]
        self._idle = {*_REPORTING, *map(knot_name, later)}

    @property
    def all_counts(self) -> Floats:
        """One for each period, and NaN where the fit does not see it."""
        counts = np.full(len(self.seen), np.nan)
        counts[self.seen] = self.counts
        return counts

    def cases_of_each(self, points: Sequence[Mapping[str, float]]) -> list[Floats]:
        """Return the model's cases in each period, reported or not, for each point."""
        self._on_runs(len(points))
        # With no solution, an empty outbreak fits badly enough to turn the search back.
        return [
            np.diff(run.cases[self.edges]) if run else np.zeros(len(self.lengths))
            for run in run_together([self.scenario_of(values) for values in points])
        ]

    def cases(self, values: Mapping[str, float]) -> Floats:
        """Return the model's cases in each period. Each thread remembers its last run."""
        key = {name: value for name, value in values.items() if name not in _REPORTING}
        if getattr(self._last, "key", None) != key:
            self._last.cases, self._last.key = self.cases_of_each([values])[0], key
        return self._last.cases

    def expected(self, values: Mapping[str, float], cases: Floats | None = None) -> Floats:
        """Return the expected reports in every period, seen or not."""
        return (
            values["reported_share"] * (self.cases(values) if cases is None else cases)
            + values["background"] * self.lengths
            + _SMALLEST_MEAN
        )

    def misfit(self, size: float | None) -> Misfit:
        return Misfit(size, self.scatter)

    def residuals(self, values: Values, misfit: Misfit, cases: Floats | None = None) -> Floats:
        """Return the residuals of the counts, and then those of the priors."""
        means = self.expected(values, cases)[self.seen]
        if misfit.size is None:
            own = np.log((self.counts + 1) / (means + 1)) * self._log_weights
        else:
            own = deviance_residuals(self.counts, means, misfit.size)
        return np.concatenate([own / misfit.scatter, self.priors.residuals(values)]) + misfit.noise

    @property
    def _log_weights(self) -> Floats:
        return 1 / np.sqrt(0.1 + 1 / (self.counts + 1))

    def deviance(self, values: Values, misfit: Misfit, cases: Floats | None = None) -> float:
        """Return the sum of the squared residuals."""
        return float(np.sum(self.residuals(values, misfit, cases) ** 2))

    def jacobian(self, values: Values, free: list[Unknown], misfit: Misfit) -> Floats:
        """Return each residual's derivatives, with a column for each unknown's coordinate."""
        cases, steps, moved = self.cases(values), [], []
        for each in free:
            at = each.coordinate(values[each.name])
            steps.append(each.step if at + each.step <= each.coordinate(each.high) else -each.step)
            moved.append(values | {each.name: each.value(at + steps[-1])})
        needed = [k for k, each in enumerate(free) if each.name not in self._idle]
        solved = self.cases_of_each([moved[k] for k in needed]) if needed else []
        found = dict(zip(needed, solved, strict=True))
        means = self.expected(values, cases)[self.seen]
        if misfit.size is None:
            slopes = -self._log_weights / (means + 1)
        else:
            slopes = residual_slopes(self.counts, means, misfit.size)
        others = np.array([self.expected(v, found.get(k, cases)) for k, v in enumerate(moved)])
        priors = np.array([self.priors.residuals(v) for v in moved]) - self.priors.residuals(values)
        changes = np.hstack([(others[:, self.seen] - means) * slopes / misfit.scatter, priors])
        return changes.T / steps

    def descend(
        self,
        start: Values,
        free: list[Unknown],
        misfit: Misfit,
        effort: int = 40,
        precision: float = 1e-4,
        reach: float = 1.0,
    ) -> Values:
        """Return the nearest optimum at a fixed overdispersion. `reach` bounds the first step."""
        from scipy.optimize import least_squares

        if not free:
            return start
        low = [each.coordinate(each.low) for each in free]
        high = [each.coordinate(each.high) for each in free]
        origin = np.clip([each.coordinate(start[each.name]) for each in free], low, high)

        # Offsets from the start, so that SciPy's first trust region has radius `reach`.
        def values_at(offset: Floats) -> Values:
            point = zip(free, (origin + offset).tolist(), strict=True)
            return start | {each.name: each.value(x) for each, x in point}

        margin = np.minimum(origin - low, high - origin) < 1e-6
        inside = np.clip(origin, np.add(low, 1e-3), np.subtract(high, 1e-3))
        origin = np.where(margin, inside, origin)
        found = least_squares(
            lambda x: self.residuals(values_at(x), misfit),
            np.zeros(len(free)),
            jac=lambda x: self.jacobian(values_at(x), free, misfit),
            bounds=(low - origin, high - origin),
            ftol=precision,
            xtol=1e-6,
            x_scale=reach,
            max_nfev=effort,
        )
        return values_at(found.x)

    def judge(self, values: Values) -> Optimum:
        """Return the values with their best overdispersion, their likelihood and their cost."""
        means = self.expected(values)[self.seen]
        size = best_size(self.counts, means)
        likelihood = log_likelihood(self.counts, means, size)
        penalty = float(np.sum(self.priors.residuals(values) ** 2))
        cost = penalty - 2 * likelihood / self.scatter**2
        return Optimum(values, size, likelihood, penalty, cost)

    def polish(self, start: Values, free: list[Unknown]) -> Optimum:
        """Return the optimum, by fitting values and overdispersion in turn until neither gains."""
        best = self.judge(start)
        for _ in range(6):
            found = self.judge(self.descend(best.values, free, self.misfit(best.size), 60, 1e-6))
            gain, best = best.cost - found.cost, most_likely([best, found])
            if gain < 2e-3:
                break
        # The search stays strictly inside its bounds, so a value that presses on one is put there.
        pressed = {
            each.name: end
            for each in free
            for end in (each.low, each.high)
            if abs(each.coordinate(end) - each.coordinate(best.values[each.name])) < 0.003
        }
        return most_likely([self.judge(best.values | pressed), best])


def most_likely(optima: Iterable[Optimum]) -> Optimum:
    """Return the optimum with the lowest cost."""
    return min(optima, key=lambda optimum: optimum.cost)
