"""Stability of a linear system whose components have different orders.

Matignon's sector does not apply there. Let Z_i(s) be the Laplace symbol of component i's operator,
which is s^alpha_i under Caputo. D y = J y is asymptotically stable if and only if det(Z(s) - J) has
no zero with Re s >= 0 (Deng, Li and Lü, Stability analysis of linear fractional differential system
with multiple time delays, 2007). The zeros are counted by the argument principle, from the turn of
that determinant along the imaginary axis.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.modes import direct_weight, normalisation
from solvers.problem import Operator
from solvers.system import Floats

_MOST_FREQUENCIES = 20_000
_MOST_HALVINGS = 40
# The frequencies reach this far beyond the sizes of the Jacobian, as a logarithm.
_LOG_MARGIN = 12.0


class _CharacteristicFunction:
    """det(Z(iω) - J) as a function of log ω."""

    def __init__(self, jacobian: Floats, operator: Operator, orders: Sequence[float]) -> None:
        self.jacobian, own = jacobian, np.array(orders)
        self.direct = np.array([direct_weight(operator, order) for order in orders])
        # 1 / Z(s) is direct + integral × s^-power.
        self.powers = np.ones(len(own)) if operator == "caputo_fabrizio" else own
        self.integral = np.ones(len(own))
        if operator != "caputo":
            self.integral = own / [normalisation(operator, order) for order in orders]

    def first_log_frequencies(self) -> Floats:
        """Return a grid that spans every frequency at which the determinant can turn."""
        sizes = np.log(np.linalg.svd(self.jacobian, compute_uv=False))
        span = np.linspace(min(sizes[-1], 0) - _LOG_MARGIN, max(sizes[0], 0) + _LOG_MARGIN, 120)
        return np.unique([span / power for power in set(self.powers)])

    def phases_and_log_slopes(self, log_frequencies: Floats) -> tuple[Floats, NDArray[Any]]:
        """Return the determinant's argument, and the derivative of its logarithm by log ω."""
        exponents = np.clip(np.outer(log_frequencies, self.powers), -200, 200)
        integrated = self.integral * np.exp(-exponents - 0.5j * np.pi * self.powers)
        symbols = 1 / (self.direct + integrated)
        matrices = symbols[:, :, None] * np.eye(len(self.powers)) - self.jacobian
        row_sizes = abs(matrices).max(axis=2)
        matrices /= row_sizes[:, :, None]
        inverse_diagonals = np.linalg.inv(matrices).diagonal(axis1=1, axis2=2) / row_sizes
        slopes = inverse_diagonals * symbols * (symbols * integrated) * self.powers
        return np.angle(np.linalg.slogdet(matrices).sign), slopes.sum(axis=1)


def count_growing_modes(
    jacobian: Floats, operator: Operator, orders: Sequence[float]
) -> int | None:
    """Return how many characteristic roots of D y = J y lie in the right half-plane.

    J must be regular, and in the unit of time in which the operator acts. Returns None if a root
    lies too near the imaginary axis for the count to be sure.
    """
    function = _CharacteristicFunction(jacobian, operator, orders)
    logs = function.first_log_frequencies()
    phases, slopes = function.phases_and_log_slopes(logs)
    for _ in range(_MOST_HALVINGS):
        steps, turns = np.diff(logs), np.diff(phases)
        expected = steps * (slopes[1:] + slopes[:-1]).imag / 2
        turns += 2 * np.pi * np.round((expected - turns) / (2 * np.pi))
        is_coarse = (steps * abs(np.diff(slopes)) > 0.5) | (abs(turns - expected) > 0.3)
        if not is_coarse.any():
            count = function.powers[function.direct == 0].sum() / 2 - turns.sum() / np.pi
            return round(count) if abs(count - round(count)) < 0.01 and count > -0.5 else None
        if len(logs) > _MOST_FREQUENCIES:
            break
        after = np.flatnonzero(is_coarse) + 1
        middles = logs[after] - steps[is_coarse] / 2
        try:
            new_phases, new_slopes = function.phases_and_log_slopes(middles)
        except np.linalg.LinAlgError:  # a root on the axis
            break
        logs, phases = np.insert(logs, after, middles), np.insert(phases, after, new_phases)
        slopes = np.insert(slopes, after, new_slopes)
    return None
