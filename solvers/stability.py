"""The linearised system: its Jacobian, and which eigenvalues each operator damps."""

import numpy as np
from numpy.typing import NDArray

from solvers.compilation import brief
from solvers.modes import direct_weight
from solvers.problem import Failure, Operator, SolverError
from solvers.system import Floats, Integers, System, call

Eigenvalues = NDArray[np.complex128]


@brief
def _evaluate(
    address: int, structure: Integers, t: float, y: Floats, values: Floats, out: Floats
) -> None:
    call(address, t, y, values, structure, out)


def slope_at(system: System, y: Floats, values: Floats, t: float = 0.0) -> Floats:
    """Return the right-hand side f(t, y), with one rate for each component."""
    out = np.zeros(len(y))
    _evaluate(system.calls.rhs, system.calls.structure, t, np.ascontiguousarray(y), values, out)
    return out


def jacobian_at(system: System, y: Floats, values: Floats, t: float = 0.0) -> Floats:
    """Return the Jacobian at (t, y): entry (i, j) is the derivative of f_i by y_j."""
    out = np.zeros(len(y) ** 2)
    _evaluate(
        system.calls.jacobian, system.calls.structure, t, np.ascontiguousarray(y), values, out
    )
    return out.reshape(len(y), len(y))


def is_ill_posed(jacobian: Floats, direct: Floats, limit: float = 1.0) -> bool:
    """Return whether a real eigenvalue of diag(direct) J reaches the limit.

    `direct` has the weight of each component's instantaneous term.
    """
    weighted = direct[:, None] * jacobian
    if _gershgorin_bound(weighted) < limit:
        return False
    eigenvalues = np.linalg.eigvals(weighted) + 0j
    real = abs(eigenvalues.imag) <= 1e-9 * abs(eigenvalues.real)
    return bool(np.any(real & (eigenvalues.real >= limit)))


@brief
def _gershgorin_bound(jacobian: Floats) -> float:
    """Return Gershgorin's upper bound on the real eigenvalues, which is cheaper than they are."""
    reach = -np.inf
    for j in range(len(jacobian)):
        column = jacobian[j, j] - abs(jacobian[j, j])
        for i in range(len(jacobian)):
            column += abs(jacobian[i, j])
        reach = column if not column <= reach else reach
    return reach


def require_well_posed(
    jacobian: Floats, direct: Floats, time: float = 0.0, limit: float = 1.0
) -> None:
    """Raise SolverError where an operator with these direct weights has no solution."""
    if not np.isfinite(_gershgorin_bound(jacobian)):
        raise SolverError(Failure.OVERFLOW, time)
    if is_ill_posed(jacobian, direct, limit):
        raise SolverError(Failure.ILL_POSED, time)


def unstable_angle(operator: Operator, alpha: float) -> float:
    """Return the half-angle of the sector in which λ / (1 − direct weight × λ) grows."""
    return (1.0 if operator == "caputo_fabrizio" else alpha) * np.pi / 2


def is_damped(
    eigenvalues: Eigenvalues, operator: Operator, alpha: float, time_unit: float = 1.0
) -> NDArray[np.bool_]:
    """Return for each eigenvalue whether it is asymptotically stable under this operator."""
    # It has the angle of λ / (1 − dλ), without dividing. Under Caputo this is Matignon's sector.
    turned = eigenvalues - direct_weight(operator, alpha, time_unit) * abs(eigenvalues) ** 2
    return abs(np.angle(turned)) > unstable_angle(operator, alpha)
