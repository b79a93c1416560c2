"""The search for the most likely values, by least squares on deviance residuals."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from models.analysis.sampling import latin_hypercube
from models.errors import InputError
from models.fitting.likelihood import best_size, deviance_residuals, log_likelihood, residual_slopes
from models.fitting.unknowns import ScenarioMaker, Unknown
from models.runs.run import run_scenario
from models.scenario import Scenario
from solvers.system import Floats

Values = dict[str, float]

_SCREENED, _STARTS = 64, 4
_REPORTING = ("reported_share", "background")
_SMALLEST_MEAN = 1e-3


class Optimum(NamedTuple):
    values: Values
    size: float
    log_likelihood: float


class Search:
    """One model against one series. `on_run` is called before each run of the solver."""

    def __init__(
        self, base: Scenario, edges: list[int], counts: Floats, on_run: Callable[[], None]
    ) -> None:
        """`counts` is NaN for the periods that the fit must not see."""
        self.scenario_of, self._on_run = ScenarioMaker(base), on_run
        self._edges, self.lengths = np.array(edges), np.diff(edges).astype(float)
        self.seen = ~np.isnan(counts)
        self.counts = counts[self.seen]
        self._cases = lru_cache(maxsize=16)(self._solve)

    def _solve(self, items: tuple[tuple[str, float], ...]) -> Floats:
        self._on_run()
        try:
            return np.diff(run_scenario(self.scenario_of(dict(items))).cases[self._edges])
        except (
            InputError
        ):  # no solution here: an empty outbreak fits badly enough to turn the search back
            return np.zeros(len(self.lengths))

    def cases(self, values: Mapping[str, float]) -> Floats:
        """The model's cases in each period, which do not depend on how they are reported."""
        return self._cases(
            tuple(sorted(item for item in values.items() if item[0] not in _REPORTING))
        )

    def expected(self, values: Mapping[str, float]) -> Floats:
        """Reports in every period, seen or not."""
        return (
            values["reported_share"] * self.cases(values)
            + values["background"] * self.lengths
            + _SMALLEST_MEAN
        )

    def residuals(self, values: Mapping[str, float], size: float) -> Floats:
        return deviance_residuals(self.counts, self.expected(values)[self.seen], size)

    def deviance(self, values: Mapping[str, float], size: float) -> float:
        return float(np.sum(self.residuals(values, size) ** 2))

    def jacobian(self, values: Values, free: list[Unknown], size: float) -> Floats:
        means, columns = self.expected(values), []
        for unknown in free:
            at = unknown.coordinate(values[unknown.name])
            step = (
                unknown.step
                if at + unknown.step <= unknown.coordinate(unknown.high)
                else -unknown.step
            )
            columns.append(
                (self.expected(values | {unknown.name: unknown.value(at + step)}) - means) / step
            )
        return (
            residual_slopes(self.counts, means[self.seen], size)[:, None]
            * np.array(columns).T[self.seen]
        )

    def descend(
        self,
        start: Values,
        free: list[Unknown],
        size: float,
        effort: int = 40,
        precision: float = 1e-4,
    ) -> Values:
        """The nearest optimum at a fixed overdispersion."""
        from scipy.optimize import least_squares

        if not free:
            return start
        low, high = (
            [each.coordinate(getattr(each, end)) for each in free] for end in ("low", "high")
        )
        origin = np.clip([each.coordinate(start[each.name]) for each in free], low, high)

        # Offsets from the start, so that SciPy's first trust region has radius 1.
        def values_at(offset: Floats) -> Values:
            return start | {
                each.name: each.value(x)
                for each, x in zip(free, (origin + offset).tolist(), strict=True)
            }

        margin = np.minimum(origin - low, high - origin) < 1e-6
        origin = np.where(
            margin, np.clip(origin, np.add(low, 1e-3), np.subtract(high, 1e-3)), origin
        )
        found = least_squares(
            lambda x: self.residuals(values_at(x), size),
            np.zeros(len(free)),
            jac=lambda x: self.jacobian(values_at(x), free, size),
            bounds=(low - origin, high - origin),
            ftol=precision,
            xtol=1e-6,
            max_nfev=effort,
        )
        return values_at(found.x)

    def judge(self, values: Values) -> Optimum:
        means = self.expected(values)[self.seen]
        size = best_size(self.counts, means)
        return Optimum(values, size, log_likelihood(self.counts, means, size))

    def polish(self, start: Values, free: list[Unknown]) -> Optimum:
        """Values and overdispersion in turn, until neither gains."""
        best = self.judge(start)
        for _ in range(6):
            found = self.judge(self.descend(best.values, free, best.size, 60, 1e-6))
            gain, best = found.log_likelihood - best.log_likelihood, most_likely([best, found])
            if gain < 1e-3:
                break
        # The search stays strictly inside its bounds, so a value that presses on one is put there.
        pressed = {
            each.name: end
            for each in free
            for end in (each.low, each.high)
            if abs(each.coordinate(end) - each.coordinate(best.values[each.name])) < 0.003
        }
        return most_likely([self.judge(best.values | pressed), best])

    def explore(self, fixed: Values, free: list[Unknown], seed: int) -> Optimum:
        """Screen a seeded Latin hypercube, descend from its best points, and polish the best."""
        screened = [(self.deviance(start, 5.0), start) for start in self._starts(fixed, free, seed)]
        screened.sort(key=lambda pair: pair[0])
        ends = [
            self.judge(self.descend(start, free, 10.0, 25, 1e-3)) for _, start in screened[:_STARTS]
        ]
        return self.polish(most_likely(ends).values, free)

    def _starts(self, fixed: Values, free: list[Unknown], seed: int) -> Iterable[Values]:
        by_name, daily = {each.name: each for each in free}, self.counts / self.lengths[self.seen]
        likely = {
            "alpha": (0.7, 1.0),
            "contact_factor": (0.35, 3.0),
            "initial_infections": (1.0, 0.01 * self.scenario_of.base.population),
        }
        ranges = {
            each.name: tuple(
                each.coordinate(min(max(end, each.low), each.high))
                for end in likely.get(each.name, (each.low, each.high))
            )
            for each in free
        }
        for draw in (
            latin_hypercube({n: (low, high) for n, (low, high) in ranges.items()}, _SCREENED, seed)
            if free
            else [{}]
        ):
            values = fixed | {name: by_name[name].value(x) for name, x in draw.items()}
            if "background" in by_name:
                values["background"] = (
                    0.5 * float(np.quantile(daily, 0.1)) + 0.1 * by_name["background"].unit
                )
            if "reported_share" in by_name:
                share = self.counts.sum() / max(self.cases(values)[self.seen].sum(), 1e-9)
                values["reported_share"] = float(np.clip(share, 1e-6, 1.0))
            yield values


def most_likely(optima: Iterable[Optimum]) -> Optimum:
    return max(optima, key=lambda optimum: optimum.log_likelihood)
