"""Finds the controls that minimise an objective, by L-BFGS-B from several starts.

Each start first descends on a few knots, and those that end apart go on with all knots. The mesh is
halved until its objective agrees with the default solver's, which gives the figure that is
reported.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from models.control.discretised import DiscretisedControl, problem_with_objective
from models.core.declaration import ControlProblem
from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback
from models.runs.objective import ObjectiveValue, objective_value
from models.scenario import Scenario
from solvers.system import Floats

MAX_KNOT_INTERVALS = 1100  # so a horizon of up to three years has a knot on every day
APART = 1e-3  # two objectives that differ by more than this share are different optima
_COARSE_INTERVALS = 12
_MESH_TOLERANCE = 1e-3  # the objective loses about the square of the mesh's error
_COARSE_MESH_TOLERANCE = 0.03
_MAX_MESH_NODES = 300_000
_ITERATIONS_A_ROUND, _MOST_ROUNDS = 400, 8
_FIRST_STEP = 0.003  # as a multiple of the gradient
_SETTLED_GAIN = 2e-6  # of the objective's size, in a round of L-BFGS-B that starts afresh


class Optimum(NamedTuple):
    """The best controls, as the scenario that has them, and its accurate objective."""

    scenario: Scenario
    value: ObjectiveValue
    local_optima: list[float]  # the objective at each point where some start ended, best first


def knot_spacing(days: int) -> int:
    """Return the whole days from one knot of the controls to the next."""
    return math.ceil(days / MAX_KNOT_INTERVALS)


def _knots(days: int, spacing: int) -> Floats:
    return np.r_[np.arange(0.0, days, spacing), days]


def _on_knots(knots: Floats, old_knots: Floats, values: Floats) -> Floats:
    return np.array([np.interp(knots, old_knots, column) for column in values.T]).T


def _does_not_converge(cause: str) -> InputError:
    return InputError(
        msg("The search for the best controls does not converge: {cause}.", cause=cause), "control"
    )


class _Descent(NamedTuple):
    objective: float
    values: Floats


class ControlSearch:
    """The search for one problem's optimum. `progress` is called at every gradient."""

    def __init__(
        self, scenario: Scenario, control: ControlProblem, progress: ProgressCallback
    ) -> None:
        self.scenario, self.control, self._progress = scenario, control, progress
        self._problem, self._gradients = problem_with_objective(scenario, control), 0
        self._spacing, self._halvings = knot_spacing(scenario.days), 0
        self.knots = _knots(scenario.days, self._spacing)
        # Controls change fastest at the start, where an outbreak is met.
        shares = np.linspace(0, 1, _COARSE_INTERVALS + 1) ** 1.5
        self._coarse_knots = self.knots[
            np.unique(np.rint(shares * (len(self.knots) - 1)).astype(int))
        ]
        self._smallest_size = 1e-300

    def _discretised(self, knots: Floats, further_halvings: int = 0) -> DiscretisedControl:
        halvings = self._halvings + further_halvings
        return DiscretisedControl(self._problem, self.control, knots, self._spacing, halvings)

    def _can_halve_steps(self) -> bool:
        return (len(self.knots) + 16) * 2 ** (self._halvings + 1) <= _MAX_MESH_NODES

    def _are_close(self, first: float, second: float, share: float) -> bool:
        size = max(abs(first), abs(second), self._smallest_size)
        return math.isfinite(size) and abs(first - second) <= share * size

    def _starts(self) -> list[Floats]:
        """Return the controls at their lowest, highest, falling, halfway and rising."""
        along = np.outer(self._coarse_knots / self.scenario.days, np.ones(len(self.control.ranges)))
        return [0 * along, 0 * along + 1, 1 - along, 0 * along + 0.5, along]

    def _best_campaign(self, mesh: DiscretisedControl, until: float) -> Floats:
        """Return the best of some controls that hold one level for this share of the horizon.

        All controls are tried together, and each alone. At rest they have the scenario's values.
        """
        rest = self.shares_of_ranges({})[0]
        way = np.where(rest <= 0.5, 1.0, 0.0) - rest
        campaigns = [
            rest + np.outer(mesh.knots <= until * self.scenario.days, level * chosen * way)
            for chosen in np.unique(np.vstack([np.ones(len(rest)), np.eye(len(rest))]), axis=0)
            for level in (1, 0.85, 0.7, 0.55)
        ]
        return min(campaigns, key=mesh.objective)

    def _choose_mesh(self, starts: Sequence[Floats]) -> DiscretisedControl:
        """Return the coarsest mesh whose halving hardly changes the objective at the starts.

        Starts that have no solution after a few halvings do not count. Raises InputError if none
        has one.
        """
        coarse = self._discretised(self._coarse_knots)
        values = [*map(coarse.objective, starts)]
        while self._can_halve_steps():
            finer = self._discretised(self._coarse_knots, 1)
            pairs = [*zip(values, map(finer.objective, starts), strict=True)]
            self._smallest_size = (
                1e-9 * max((abs(v) for _, v in pairs if math.isfinite(v)), default=0) or 1e-300
            )
            agree = [self._are_close(*pair, _COARSE_MESH_TOLERANCE) for pair in pairs]
            if all(agree) or (any(agree) and self._halvings >= 5):
                break
            self._halvings, coarse, values = self._halvings + 1, finer, [v for _, v in pairs]
        if not any(map(math.isfinite, values)):
            cause = msg("the equations or the objective have no finite value in these ranges")
            raise _does_not_converge(cause)
        return coarse

    def _descend(self, mesh: DiscretisedControl, start: Floats, gain: float) -> _Descent:
        """Return where one round of L-BFGS-B ends. It stops when a step gains under this share."""
        from scipy.optimize import Bounds, minimize

        best = _Descent(mesh.objective(start), start)
        if not math.isfinite(best.objective):
            return best
        # Objectives span decades as an outbreak is stopped or not, so about their logarithm is
        # used.
        unit = 0.01 * max(abs(best.objective), self._smallest_size)
        at_start = math.asinh(best.objective / unit)
        # With this scale, a knot's curvature does not depend on the days that it stands for. A bold
        # first step would leap from holding an outbreak down to letting it run, so it is shortened.
        widths = np.gradient(mesh.knots) * np.r_[0.5, np.ones(len(start) - 2), 0.5]
        scale = np.sqrt(widths / mesh.knots[-1] / _FIRST_STEP)[:, None] * np.ones(start.shape)

        def cost(scaled: Floats) -> tuple[float, Floats]:
            nonlocal best
            self._gradients += 1
            self._progress(1 - math.exp(-self._gradients / 300))
            values = np.clip(scaled.reshape(start.shape) / scale, 0, 1)
            objective, gradient = mesh.objective_and_gradient(values)
            if not (math.isfinite(objective) and np.isfinite(gradient).all()):
                return 1.0, np.zeros(len(scaled))  # worse than the start, so the step is shortened
            if objective < best.objective:
                best = _Descent(objective, values)
            slope = gradient / scale / math.hypot(objective, unit)
            return math.asinh(objective / unit) - at_start, slope.ravel()

        options = {"ftol": gain, "gtol": 1e-9, "maxiter": _ITERATIONS_A_ROUND}
        bounds = Bounds(0, scale.ravel())
        minimize(
            cost,
            (start * scale).ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
        )
        return best

    def _settle(self, start: Floats) -> _Descent:
        """Return the optimum near `start`, on all knots. Raises InputError if it keeps falling."""
        mesh = self._discretised(self.knots)
        last = self._descend(mesh, start, 1e-8)
        for _ in range(_MOST_ROUNDS):
            before, last = last, self._descend(mesh, last.values, 1e-9)
            if not math.isfinite(last.objective) or self._are_close(
                before.objective, last.objective, _SETTLED_GAIN
            ):
                return last
        if self._are_close(before.objective, last.objective, APART / 10):
            return last
        raise _does_not_converge(
            msg("the objective is still falling; narrow the ranges, or add a cost like 100*u^2")
        )

    def _distinct(self, descents: Sequence[_Descent]) -> list[_Descent]:
        kept: list[_Descent] = []
        for each in sorted(descents, key=lambda descent: descent.objective):
            is_new = not (kept and self._are_close(kept[-1].objective, each.objective, APART))
            if is_new and math.isfinite(each.objective):
                kept.append(each)
        return kept

    def _with_controls(self, values: Floats) -> Scenario:
        daily = _on_knots(np.arange(self.scenario.days + 1.0), self.knots, values)
        ranges = zip(self.control.ranges.items(), daily.T, strict=True)
        controls = {
            name: np.clip(low * (1 - shares) + high * shares, low, high).tolist()
            for (name, (low, high)), shares in ranges
        }
        return self.scenario.replace(controls=controls)

    def shares_of_ranges(self, daily: Mapping[str, Sequence[float]]) -> Floats:
        """Return daily controls as a start. One that is missing is at the scenario's value."""
        columns = []
        for name, (low, high) in self.control.ranges.items():
            values = daily.get(name) or [self.scenario.parameters[name]]
            columns.append((np.interp(self.knots, range(len(values)), values) - low) / (high - low))
        return np.clip(np.array(columns).T, 0, 1)

    def _ends_of_starts(self) -> list[Floats]:
        """Return the distinct points that the starts reach on the coarse knots, on all knots."""
        starts = self._starts()
        coarse = self._choose_mesh(starts[:3])
        starts += [self._best_campaign(coarse, until) for until in (0.6, 0.8)]
        ends = [self._descend(coarse, start, 1e-5) for start in starts]
        return [_on_knots(self.knots, coarse.knots, end.values) for end in self._distinct(ends)]

    def optimum(self, also_from: Sequence[Floats] = ()) -> Optimum:
        """Return the best optimum that the usual starts and these reach. Raises InputError."""
        # The matrices are tiny, and BLAS's own threads would only slow L-BFGS-B.
        with _blas().limit(limits=1):
            points = [*self._ends_of_starts(), *also_from]
            while True:
                ends = self._distinct([*map(self._settle, points)])
                if ends:
                    scenario = self._with_controls(ends[0].values)
                    value = objective_value(scenario, self.control)
                    size = max(value.size, self._smallest_size)
                    if abs(value.objective - ends[0].objective) <= _MESH_TOLERANCE * size:
                        others = [end.objective for end in ends[1:]]
                        return Optimum(scenario, value, [value.objective, *others])
                    points = [end.values for end in ends]
                if not self._can_halve_steps():
                    cause = msg(
                        "the model changes too fast for its {nodes:,} steps; shorten the horizon, "
                        "or narrow the ranges",
                        nodes=_MAX_MESH_NODES,
                    )
                    raise _does_not_converge(cause)
                self._halvings += 1


@cache
def _blas() -> ThreadpoolController:
    import scipy.optimize  # noqa: F401  (its BLAS must be loaded before it can be limited)

    return ThreadpoolController()
