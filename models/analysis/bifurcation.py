"""Bifurcation diagrams: follows the equilibria as one parameter changes, by continuation."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.analysis.balance import EquilibriumEquations, OccupiedClassMask
from models.analysis.equilibria import classify_equilibrium, find_equilibria
from models.core.domains import describe_allowed_values, value_limits
from models.core.orders import is_order
from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.reproduction import reproduction_number
from models.scenario import Scenario
from solvers.system import Floats

CONTACT_FACTOR_PARAMETER_NAME = (
    "contact_factor"  # in place of a parameter: a factor on all those of the bites
)
_BRANCH_SEED_POSITIONS_IN_RANGE = (
    1.0,
    0.7,
    0.45,
    0.25,
    0.1,
    0.0,
)  # the shares of the span at which branches are sought
_MAX_CONTINUATION_STEPS = 400
_FINITE_DIFFERENCE_STEP = 1e-7
_VANISHED_CLASS_SHARE_OF_PEAK = 1e-5  # of the most that a class has held on its branch


class EquilibriumBranch(NamedTuple):
    """A curve of equilibria as a parameter changes, with an array entry for each point.

    `values` holds the parameter's values, `ill` the number of people ill, and `verdicts`
    the stability, such as "stable" or "unstable".
    """

    label: str
    endemic: bool
    values: Floats
    r0: Floats
    ill: Floats
    verdicts: list[str]

    @property
    def meets_disease_free_state(self) -> bool:
        """Whether the number ill falls below 0.1% of its largest value along the branch."""
        return bool(self.ill.min() < 1e-3 * self.ill.max())

    @property
    def fold_indices(self) -> list[int]:
        """The indices of the fold (saddle-node) points, at which the parameter turns back."""
        steps = np.diff(self.values)
        moving = np.flatnonzero(abs(steps) > 1e-7 * np.ptp(self.values))
        return [int(b) for a, b in pairwise(moving) if steps[a] * steps[b] < 0]


def current_parameter_value(scenario: Scenario, name: str) -> float:
    """Return the scenario's value of a parameter or α, or 1 for the name "contact_factor"."""
    return 1.0 if name == CONTACT_FACTOR_PARAMETER_NAME else scenario.value_of(name)


def _with_parameter_value(scenario: Scenario, name: str, value: float) -> Scenario:
    bites = scenario.declaration.actions.bites
    scaled = {own: value * scenario.parameters[own] for own in bites}
    return scenario.with_values(scaled if name == CONTACT_FACTOR_PARAMETER_NAME else {name: value})


class _Continuation:
    """Follows branches of equilibria by pseudo-arclength continuation.

    A point holds the logarithms of the sizes of the occupied (nonzero) classes, and then the
    parameter's position in its span, from 0 to 1.
    """

    def __init__(self, scenario: Scenario, name: str, span: tuple[float, float]) -> None:
        self.scenario, self.name, self.span = scenario, name, span

    def parameter_value_at(self, share: float) -> float:
        return self.span[0] + share * (self.span[1] - self.span[0])

    def equations_at(self, share: float) -> EquilibriumEquations:
        return EquilibriumEquations(
            _with_parameter_value(self.scenario, self.name, self.parameter_value_at(share))
        )

    def _residuals_and_jacobian(
        self, point: Floats, occupied: OccupiedClassMask
    ) -> tuple[Floats, Floats] | None:
        gaps, slopes = self.equations_at(point[-1]).log_imbalance_and_jacobian(point[:-1], occupied)
        nudged = self.equations_at(point[-1] + _FINITE_DIFFERENCE_STEP).log_imbalance_and_jacobian(
            point[:-1], occupied
        )[0]
        if len(nudged) != len(gaps):
            return None
        slopes = np.column_stack([slopes, (nudged - gaps) / _FINITE_DIFFERENCE_STEP])
        return (gaps, slopes) if np.isfinite(slopes).all() and np.isfinite(gaps).all() else None

    def _newton_corrector(
        self, point: Floats, across: Floats, occupied: OccupiedClassMask
    ) -> tuple[Floats, Floats] | None:
        """Return the branch's point near `point`, by Newton's method, and the unit tangent.

        The search stays in the plane through `point` that is normal to `across`. Returns None if it
        does not converge in six steps.
        """
        for _ in range(6):
            if (found := self._residuals_and_jacobian(point, occupied)) is None:
                return None
            sides = np.zeros((len(found[0]) + 1, 2))
            sides[:-1, 0], sides[-1, 1] = -found[0], 1.0
            step, onward = np.linalg.lstsq(np.vstack([found[1], across]), sides, rcond=1e-13)[0].T
            point = point + step
            if abs(step).max() > 1:
                return None
            if abs(step).max() < 1e-4 and abs(found[0]).max() < 1e-4 and onward.any():
                return point, onward / np.linalg.norm(onward)
        return None

    def _trace_one_direction(
        self, start: Floats, occupied: OccupiedClassMask, sign: float
    ) -> Iterator[Floats]:
        """Yield the branch's points after `start`, setting out in the direction of `sign`.

        It stops at an end of the span, where a class vanishes, where the branch closes a loop,
        where the corrector keeps failing, or after 400 steps.
        """
        along = sign * np.eye(len(start))[-1]
        found, most, step_share = self._newton_corrector(start, along, occupied), start[:-1], 1.0
        for count in range(_MAX_CONTINUATION_STEPS):
            if found is None or step_share < 1e-3:
                return
            (point, direction), faded = found, found[0][:-1] - most
            # A class that has all but gone no longer shows, and may move in longer steps.
            speeds = abs(direction) / np.append(np.where(faded < -4, 0.8, 0.12), 0.02)
            guess, across = point + step_share * direction / speeds.max(), direction
            if is_last := not 0 < guess[-1] < 1:
                end = float(guess[-1] >= 1)
                guess = point + direction * (end - point[-1]) / direction[-1]
                across = math.copysign(1, direction[-1]) * abs(along)
            new = self._newton_corrector(guess, across, occupied)
            if new is None or new[1] @ direction < 0.9:
                step_share /= 2
                continue
            found, most, step_share = new, np.maximum(most, new[0][:-1]), min(2 * step_share, 1.0)
            yield new[0]
            is_round = count > 20 and abs(new[0] - start).max() < 0.05 and new[1] @ along > 0
            is_gone = (new[0][:-1] - most).min(initial=0.0) < math.log(
                _VANISHED_CLASS_SHARE_OF_PEAK
            )
            if is_last or is_gone or (is_round and abs(new[0][-1] - start[-1]) < 0.01):
                return

    def trace_points_through(self, start: Floats, occupied: OccupiedClassMask) -> Floats:
        """Return the points of the branch through `start`, followed both ways, in order."""
        back, forth = (list(self._trace_one_direction(start, occupied, sign)) for sign in (-1, 1))
        return np.array([*back[::-1], start, *forth])

    def branch_from_points(
        self, path: Floats, occupied: OccupiedClassMask
    ) -> EquilibriumBranch | None:
        """Return the branch with the parameter, R0, number ill and stability at each point.

        Points with no finite Jacobian are dropped. Returns None if fewer than two are left.
        """
        ill, kept = self.scenario.declaration.rows["ill"], []
        for point in path:
            equations = self.equations_at(point[-1])
            if rest := classify_equilibrium(
                equations, equations.sizes_from_logs(point[:-1], occupied)
            ):
                r0 = reproduction_number(equations.scenario)
                kept.append(
                    (
                        self.parameter_value_at(point[-1]),
                        r0,
                        np.nansum(rest.state[ill]),
                        rest.verdict,
                    )
                )
                label, endemic = rest.label, rest.endemic
        if len(kept) < 2:
            return None
        *numbers, verdicts = zip(*kept, strict=True)
        values, r0s, counts = map(np.array, numbers)
        return EquilibriumBranch(label, endemic, values, r0s, counts, list(verdicts))


def _lies_on_path(point: Floats, path: Floats) -> bool:
    for a, b in pairwise(path):
        if min(a[-1], b[-1]) - 1e-9 <= point[-1] <= max(a[-1], b[-1]) + 1e-9:
            low, high = np.minimum(a, b) - 0.05, np.maximum(a, b) + 0.05
            if ((low <= point) & (point <= high)).all():
                return True
    return False


def _first_value_past_r0_of_1(scenario: Scenario, name: str, values: Floats) -> float | None:
    """Return the first of these increasing parameter values by which R0 has crossed 1, or None."""
    r0s = [reproduction_number(_with_parameter_value(scenario, name, value)) for value in values]
    pairs = zip(values[1:], pairwise(r0s), strict=True)
    return next((float(value) for value, (a, b) in pairs if (a - 1) * (b - 1) <= 0), None)


def parameter_range_around_r0_of_1(scenario: Scenario, name: str) -> tuple[float, float]:
    """Return a range of the parameter to draw, from 0 to beyond R0 = 1 if that is reached.

    It includes the current value, unless that is 20 times the threshold or more. An order's range
    is 0.5 to 1, and that for a negative value is from twice the value to 0.
    """
    model, now = scenario.declaration, current_parameter_value(scenario, name)
    if is_order(model, name):
        return 0.5, 1.0
    if now < 0:
        return 2 * now, 0.0
    most, size = value_limits(model, name)[1], now or model.slider_range(name, scenario.preset).high
    crossing = _first_value_past_r0_of_1(
        scenario, name, np.minimum(size * np.geomspace(1e-8, 1e3, 50), most)
    )
    high = 2 * size
    if crossing:
        high = max(1.5 * crossing, 1.2 * now) if now < 20 * crossing else 3 * crossing
    return 0.0, min(float(f"{high:.2g}"), most)


def equilibrium_branches(
    scenario: Scenario,
    name: str,
    span: tuple[float, float],
    progress: ProgressCallback = ignore_progress,
) -> list[EquilibriumBranch]:
    """Return the branches of equilibria over this span of a parameter, disease-free first.

    An end at 0 is replaced by a thousandth of the other end. Raises InputError if the span is not
    allowed or no branch is found.
    """
    low, high = span
    if not low < high:
        raise InputError(
            msg(
                "The range must go from a lower value to a higher, not {low:g} to {high:g}.",
                low=low,
                high=high,
            )
        )
    # At 0 a rate takes its whole term away, and the classes behind it.
    low, high = low or high / 1000, high or low / 1000
    least, most = value_limits(scenario.declaration, name)
    if not least <= low < high <= most:
        allowed = describe_allowed_values(scenario.declaration, name)
        raise InputError(msg("Each end of the range must be {allowed}.", allowed=allowed))
    continuation, paths = (
        _Continuation(scenario, name, (low, high)),
        list[tuple[Floats, OccupiedClassMask]](),
    )
    now = (current_parameter_value(scenario, name) - low) / (high - low)
    seeds = [*([now] if 0 < now < 1 else []), *_BRANCH_SEED_POSITIONS_IN_RANGE]
    with np.errstate(all="ignore"):
        for index, share in enumerate(seeds):
            equations = continuation.equations_at(share)
            for rest in find_equilibria(equations):
                progress(0.75 * index / len(seeds))
                y = rest.state[equations.rows]
                point, occupied = np.append(np.log(y[y > 0]), share), y > 0
                is_on_line = not rest.eigenvalues.all()
                kin = [path for path, other in paths if (other == occupied).all()]
                if not any(is_on_line or _lies_on_path(point, path) for path in kin):
                    paths.append((continuation.trace_points_through(point, occupied), occupied))
        found = [branch for path in paths if (branch := continuation.branch_from_points(*path))]
    if not found:
        raise InputError(msg("No point of rest was found along this parameter; choose another."))
    return sorted(found, key=lambda branch: branch.endemic)


def find_backward_bifurcation(
    found: list[EquilibriumBranch],
) -> tuple[EquilibriumBranch, int] | None:
    """Return the branch with a backward bifurcation and its fold's index, or else None.

    That is the fold with the lowest R0 below 0.999, on an endemic branch that meets the
    disease-free one.
    """
    folds = [
        (branch, k)
        for branch in found
        if branch.endemic and branch.meets_disease_free_state
        for k in branch.fold_indices
        if branch.r0[k] < 0.999
    ]
    return min(folds, key=lambda fold: fold[0].r0[fold[1]], default=None)
