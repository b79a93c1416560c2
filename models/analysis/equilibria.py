"""Every equilibrium of a scenario, and its stability under the scenario's operator.

With each force of infection held at a value the model is linear, so an equilibrium is a set of
forces that reproduces itself. Each force is either 0 or found in logarithms, which keeps the
search away from the disease-free point and lets it find unstable points too.
"""

from collections.abc import Iterator
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from models.core.flow_table import table_of
from models.errors import InputError
from models.scenario import Scenario
from solvers.stability import Eigenvalues, is_damped, is_ill_posed, jacobian_at
from solvers.system import Floats

Verdict = Literal["stable", "unstable", "borderline", "ill-posed"]


class Equilibrium(NamedTuple):
    label: str
    endemic: bool
    state: Floats
    eigenvalues: Eigenvalues
    verdict: Verdict
    residual: float  # the largest net flow of any class, as a share of the flows through it


class _Linearised:
    """f(y) = sum over groups of force × (matrix y + constant); a group with no drivers has 1."""

    def __init__(self, scenario: Scenario) -> None:
        table, n = table_of(scenario.declaration, scenario.form), len(scenario.initial)
        values, groups = table.values(scenario.parameters, scenario.alpha), len(table.weight_slots)
        self.terms = np.zeros((groups, n, n + 1))
        self.drivers, self.weights = np.zeros((groups, n)), np.zeros((groups, n))
        for term in table.terms:
            if term.row < n:
                self.terms[term.group, term.row, term.column] += values[term.slot]
            for place, row in enumerate(term.drivers):
                self.drivers[term.group, row] = 1.0
                self.weights[term.group, row] = values[table.weight_slots[term.group] + place]
        self.forced = self.drivers.any(axis=1)

    def state(self, forces: Floats) -> Floats:
        """Return the classes at rest, with each force of infection held at this value."""
        sizes = np.ones(len(self.terms))
        sizes[self.forced] = forces
        system = np.einsum("g,gij->ij", sizes, self.terms)
        y = np.linalg.solve(system[:, :-1], -system[:, -1])
        # Rounding leaves traces in the classes that nothing flows into.
        fed = system[:, -1] > 0
        for _ in y:
            fed, before = fed | (np.where(fed, system[:, :-1], 0.0).sum(axis=1) > 0), fed
            if (fed == before).all():
                break
        return np.where(fed, np.maximum(y, 0.0), 0.0)

    def residual(self, y: Floats) -> float:
        """Return the largest net flow of any class, as a share of the flows through it.

        Class by class, so that a force made of rounding error cannot pass for a real one.
        """
        sizes = np.ones(len(self.terms))
        sizes[self.forced] = self.forces(y)
        flows = sizes[:, None, None] * self.terms * np.append(y, 1.0)
        return float((abs(flows.sum(axis=(0, 2))) / (abs(flows).sum(axis=(0, 2)) + 1e-300)).max())

    def forces(self, y: Floats) -> Floats:
        return (self.drivers @ y / (1 + self.weights @ y))[self.forced]


def _roots(system: _Linearised, active: tuple[bool, ...], population: float) -> Iterator[Floats]:
    from scipy.optimize import root

    on = np.array(active)

    def state(logs: Floats) -> Floats:
        forces = np.zeros(len(on))
        forces[on] = np.exp(np.clip(logs, -200, 60))
        return system.state(forces)

    def mismatch(logs: Floats) -> Floats:
        return np.log(np.maximum(system.forces(state(logs))[on], 1e-300)) - logs

    if ((system.forces(state(np.zeros(on.sum()))) > 0) != on).any():
        return  # these forces cannot be the only ones at work
    if not on.any():
        yield state(np.empty(0))
        return
    for share, warm_up in ((100.0, 25), (1.0, 0), (1e-3, 0), (1e-6, 0)):
        logs = np.full(on.sum(), np.log(share * population))
        for _ in range(warm_up):
            logs += 0.7 * mismatch(logs)
        logs = root(mismatch, logs, tol=1e-13).x
        if abs(mismatch(logs)).max() < 1e-9 and system.residual(state(logs)) < 1e-7:
            yield state(logs)


def equilibria(scenario: Scenario) -> list[Equilibrium]:
    """Return the equilibria before any intervention, disease-free first. Raises InputError."""
    system, states = _Linearised(scenario), list[Floats]()
    try:
        for active in product((False, True), repeat=int(system.forced.sum())):
            for y in _roots(system, active, max(scenario.population, 1.0)):
                if not any(np.allclose(y, other, rtol=1e-5, atol=0) for other in states):
                    states.append(y)
    except np.linalg.LinAlgError:
        raise InputError(
            "With a death rate of 0 the classes have no separate points of rest; give people and "
            "mosquitoes death rates above 0 to see equilibria."
        ) from None
    points = [_describe(scenario, y, system.residual(y)) for y in states]
    return sorted(points, key=lambda point: point.endemic)


def _describe(scenario: Scenario, y: Floats, residual: float) -> Equilibrium:
    table, n = table_of(scenario.declaration, scenario.form), len(y)
    values = table.values(scenario.parameters, scenario.alpha)
    jacobian = jacobian_at(table.system, np.pad(y, (0, len(table.counters))), values)[:n, :n]
    eigenvalues = np.linalg.eigvals(jacobian) + 0j
    is_stable = is_damped(eigenvalues, scenario.operator, scenario.alpha).all()
    verdict: Verdict = "stable" if is_stable else "unstable"
    if scenario.operator == "caputo_fabrizio" and is_ill_posed(eigenvalues, scenario.alpha):
        verdict = "ill-posed"
    elif abs(eigenvalues).min() < 1e-13 * abs(eigenvalues).max():
        verdict = "borderline"
    endemic = bool(y[scenario.declaration.rows["infected"]].any())
    return Equilibrium(_label(scenario, y, endemic), endemic, y, eigenvalues, verdict, residual)


def _label(scenario: Scenario, y: Floats, endemic: bool) -> str:
    model = scenario.declaration
    if not endemic:
        has_mosquitoes = y[model.rows["mosquitoes"]].any()
        return "Disease-free" if has_mosquitoes else "Disease-free, no mosquitoes"
    parts = [part for part in model.forms[scenario.form].thresholds if not part.of_births]
    present = [
        part.label for part in parts if any(y[model.names.index(name)] for name in part.classes)
    ]
    return "Endemic" if len(present) == len(parts) else f"Endemic, {' and '.join(present)} only"
