"""Finds the posterior mode, by least squares on the deviance residuals and the priors."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models.fitting.likelihood import (
    deviance_residual_derivatives,
    deviance_residuals,
    estimate_dispersion,
    log_likelihood,
)
from models.fitting.priors import Priors
from models.fitting.scenario_maker import ScenarioMaker
from models.fitting.unknowns import FreeParameter, ValuesByName, knot_parameter_name
from models.runs.batch import run_batch
from solvers.system import Floats

_REPORTING_PARAMETERS = ("reported_share", "background")
_EXPECTED_COUNT_OFFSET = 1e-3


class Optimum(NamedTuple):
    """Parameter values with their best-fitting dispersion, log likelihood and cost.

    The cost is what the search minimises: -2 times the log posterior, up to a constant.
    """

    values: ValuesByName
    # The negative binomial's size.
    dispersion: float
    log_likelihood: float
    # The sum of the squares of the priors' residuals.
    prior_penalty: float
    # What the search minimises: -2 times the log posterior, up to a constant.
    cost: float


class ResidualSettings(NamedTuple):
    """How the residuals between the counts and the model are computed."""

    # The negative binomial's size. If None, logarithms are compared instead, which converges better
    # from a poor start.
    dispersion: float | None
    # The counts' residuals are divided by this.
    sd_inflation: float = 1.0
    # This is added to every residual, including those of the priors.
    added_noise: Floats | float = 0.0


class LeastSquaresSearch:
    """The least-squares problem of fitting one model to one series, with methods to solve it.

    `on_runs` is called with the number of model runs that are about to be made. `sd_inflation` is
    above 1 where the counts hold less evidence than their number suggests.
    """

    def __init__(
        self,
        scenario_of: ScenarioMaker,
        edges: list[int],
        counts: Floats,
        priors: Priors,
        on_runs: Callable[[int], None],
    ) -> None:
        """Set up the problem. `counts` is NaN in the periods that the fit must not see.

        `edges` holds the boundaries of the periods, in days from the window's start.
        """
        self.scenario_of, self.priors, self._on_runs = scenario_of, priors, on_runs
        self.edges, self.lengths = np.array(edges), np.diff(edges).astype(float)
        self.is_fitted = ~np.isnan(counts)
        self.counts, self.sd_inflation = counts[self.is_fitted], 1.0
        self._last = threading.local()
        # Changing these needs no new model run: they act only on the reports, or only after the
        # window.
        later = [k + 1 for k, day in enumerate(scenario_of.knots) if day >= edges[-1]]
        self._needs_no_run = {*_REPORTING_PARAMETERS, *map(knot_parameter_name, later)}

    @property
    def counts_with_nan_gaps(self) -> Floats:
        """The count of every period in the window, with NaN where it is missing or held back."""
        counts = np.full(len(self.is_fitted), np.nan)
        counts[self.is_fitted] = self.counts
        return counts

    def model_cases_for_parameter_sets(self, points: Sequence[Mapping[str, float]]) -> list[Floats]:
        """Return the model's cases in each period, reported or not, for each set of values.

        A run with no solution has 0 cases in every period.
        """
        self._on_runs(len(points))
        # A run with no solution gives zero cases, which fits badly enough to turn the search back.
        return [
            np.diff(run.cases[self.edges]) if run else np.zeros(len(self.lengths))
            for run in run_batch([self.scenario_of(values) for values in points])
        ]

    def model_cases(self, values: Mapping[str, float]) -> Floats:
        """Return the model's cases in each period, reported or not.

        Each thread caches its last run.
        """
        key = {name: value for name, value in values.items() if name not in _REPORTING_PARAMETERS}
        if getattr(self._last, "key", None) != key:
            self._last.cases, self._last.key = self.model_cases_for_parameter_sets([values])[0], key
        return self._last.cases

    def expected_reports(self, values: Mapping[str, float], cases: Floats | None = None) -> Floats:
        """Return the expected reported cases in every period, including those that are held back.

        If the model's `cases` are given, the model is not run again.
        """
        return (
            values["reported_share"] * (self.model_cases(values) if cases is None else cases)
            + values["background"] * self.lengths
            + _EXPECTED_COUNT_OFFSET
        )

    def residual_settings(self, size: float | None) -> ResidualSettings:
        """Return residual settings with the dispersion `size` and this search's `sd_inflation`.

        With a `size` of None, the residuals are differences of logarithms.
        """
        return ResidualSettings(size, self.sd_inflation)

    def residuals(
        self, values: ValuesByName, misfit: ResidualSettings, cases: Floats | None = None
    ) -> Floats:
        """Return the residuals of the fitted counts followed by those of the priors."""
        means = self.expected_reports(values, cases)[self.is_fitted]
        if misfit.dispersion is None:
            own = np.log((self.counts + 1) / (means + 1)) * self._log_residual_weights
        else:
            own = deviance_residuals(self.counts, means, misfit.dispersion)
        return (
            np.concatenate([own / misfit.sd_inflation, self.priors.residuals(values)])
            + misfit.added_noise
        )

    @property
    def _log_residual_weights(self) -> Floats:
        """One over the approximate standard deviation of each count's logarithm."""
        return 1 / np.sqrt(0.1 + 1 / (self.counts + 1))

    def penalised_deviance(
        self, values: ValuesByName, misfit: ResidualSettings, cases: Floats | None = None
    ) -> float:
        """Return the sum of the squared residuals of the counts and the priors."""
        return float(np.sum(self.residuals(values, misfit, cases) ** 2))

    def jacobian(
        self, values: ValuesByName, free: list[FreeParameter], misfit: ResidualSettings
    ) -> Floats:
        """Return the derivatives of the residuals, with shape (residual, free parameter).

        They are finite differences with respect to each parameter's transformed coordinate.
        """
        cases, steps, moved = self.model_cases(values), [], []
        for each in free:
            at = each.transformed_coordinate(values[each.name])
            steps.append(
                each.step
                if at + each.step <= each.transformed_coordinate(each.high)
                else -each.step
            )
            moved.append(values | {each.name: each.value_at_coordinate(at + steps[-1])})
        needed = [k for k, each in enumerate(free) if each.name not in self._needs_no_run]
        solved = self.model_cases_for_parameter_sets([moved[k] for k in needed]) if needed else []
        found = dict(zip(needed, solved, strict=True))
        means = self.expected_reports(values, cases)[self.is_fitted]
        if misfit.dispersion is None:
            slopes = -self._log_residual_weights / (means + 1)
        else:
            slopes = deviance_residual_derivatives(self.counts, means, misfit.dispersion)
        others = np.array(
            [self.expected_reports(v, found.get(k, cases)) for k, v in enumerate(moved)]
        )
        priors = np.array([self.priors.residuals(v) for v in moved]) - self.priors.residuals(values)
        changes = np.hstack(
            [(others[:, self.is_fitted] - means) * slopes / misfit.sd_inflation, priors]
        )
        return changes.T / steps

    def find_local_optimum(
        self,
        start: ValuesByName,
        free: list[FreeParameter],
        misfit: ResidualSettings,
        max_evaluations: int = 40,
        tolerance: float = 1e-4,
        first_step: float = 1.0,
    ) -> ValuesByName:
        """Return the locally optimal parameter values found from `start`, at a fixed dispersion.

        `tolerance` is the relative fall in cost at which the search stops, and `first_step` bounds
        the first step in the transformed coordinates.
        """
        from scipy.optimize import least_squares

        if not free:
            return start
        low = [each.transformed_coordinate(each.low) for each in free]
        high = [each.transformed_coordinate(each.high) for each in free]
        origin = np.clip(
            [each.transformed_coordinate(start[each.name]) for each in free], low, high
        )

        # The variables are offsets from the start, so that SciPy's first trust region has the
        # radius `first_step`.
        def values_at(offset: Floats) -> ValuesByName:
            point = zip(free, (origin + offset).tolist(), strict=True)
            return start | {each.name: each.value_at_coordinate(x) for each, x in point}

        margin = np.minimum(origin - low, high - origin) < 1e-6
        inside = np.clip(origin, np.add(low, 1e-3), np.subtract(high, 1e-3))
        origin = np.where(margin, inside, origin)
        found = least_squares(
            lambda x: self.residuals(values_at(x), misfit),
            np.zeros(len(free)),
            jac=lambda x: self.jacobian(values_at(x), free, misfit),
            bounds=(low - origin, high - origin),
            ftol=tolerance,
            xtol=1e-6,
            x_scale=first_step,
            max_nfev=max_evaluations,
        )
        return values_at(found.x)

    def evaluate_as_optimum(self, values: ValuesByName) -> Optimum:
        """Return these parameter values with their best-fitting dispersion, likelihood and cost."""
        means = self.expected_reports(values)[self.is_fitted]
        size = estimate_dispersion(self.counts, means)
        likelihood = log_likelihood(self.counts, means, size)
        penalty = float(np.sum(self.priors.residuals(values) ** 2))
        cost = penalty - 2 * likelihood / self.sd_inflation**2
        return Optimum(values, size, likelihood, penalty, cost)

    def optimise_with_dispersion(self, start: ValuesByName, free: list[FreeParameter]) -> Optimum:
        """Return the local optimum of both the parameters and the dispersion, from `start`.

        The two are fitted in turn until the cost stops falling, for at most six rounds.
        """
        best = self.evaluate_as_optimum(start)
        for _ in range(6):
            found = self.evaluate_as_optimum(
                self.find_local_optimum(
                    best.values, free, self.residual_settings(best.dispersion), 60, 1e-6
                )
            )
            gain, best = best.cost - found.cost, lowest_cost_optimum([best, found])
            if gain < 2e-3:
                break
        # SciPy stays strictly inside the bounds, so a value very close to one is tried on the
        # bound.
        pressed = {
            each.name: end
            for each in free
            for end in (each.low, each.high)
            if abs(
                each.transformed_coordinate(end)
                - each.transformed_coordinate(best.values[each.name])
            )
            < 0.003
        }
        return lowest_cost_optimum([self.evaluate_as_optimum(best.values | pressed), best])


def lowest_cost_optimum(optima: Iterable[Optimum]) -> Optimum:
    """Return the optimum with the lowest cost."""
    return min(optima, key=lambda optimum: optimum.cost)
