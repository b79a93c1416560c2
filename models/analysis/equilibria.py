"""The equilibria of a scenario, and their stability under the scenario's operator."""

from typing import Literal, NamedTuple

import numpy as np

from models.analysis.balance import EquilibriumEquations
from models.core.constants import MIN_ALPHA
from models.core.engine import compiled_model
from models.core.expressions import ONE, substitute
from models.core.orders import is_order
from models.core.rates import dynamics_of, time_unit_factor
from models.errors import InputError, join_with_conjunction
from models.language import join_text, msg
from models.scenario import Scenario
from solvers.mixed_orders import count_growing_modes
from solvers.modes import direct_weight
from solvers.stability import Eigenvalues, is_damped, is_ill_posed, jacobian_at
from solvers.system import Floats

Stability = Literal["stable", "unstable", "borderline", "ill-posed", "not judged"]


class Equilibrium(NamedTuple):
    """A steady state of a model, with the eigenvalues of its Jacobian and its stability."""

    label: str
    endemic: bool
    state: Floats  # NaN for a class that only keeps count, and on which nothing depends
    eigenvalues: Eigenvalues  # of the disturbances that keep each conserved sum, with time in days
    verdict: Stability
    residual: float  # the largest net flow of any class, as a share of the flows through it
    order: float | None = None  # of the classes; None if they differ, so no eigenvalue decides
    # The order at which it loses its stability, if that is between 0 and 1. Only under Caputo, and
    # where the order is in no rate.
    stable_below_order: float | None = None
    eigenvalues_in_own_unit: Eigenvalues = np.empty(0, complex)  # as the model's text has time

    @property
    def sorted_eigenvalues(self) -> list[complex]:
        """The eigenvalues in the model's unit of time, with the largest real part first."""
        return sorted(self.eigenvalues_in_own_unit.tolist(), key=lambda own: (-own.real, -own.imag))


def _zero_eigenvalue_mask(eigenvalues: Eigenvalues) -> np.ndarray:
    return abs(eigenvalues) <= 1e-13 * abs(eigenvalues).max(initial=0.0)


def _eigenvalues_of(jacobian: Floats) -> Eigenvalues:
    eigenvalues = np.linalg.eigvals(jacobian) + 0j
    return np.where(_zero_eigenvalue_mask(eigenvalues), 0, eigenvalues)


def _free_directions(conserved: Floats, orders: Floats) -> tuple[Floats, Floats]:
    """Return a basis of the disturbances that keep each conserved sum, and each one's order.

    Raises InputError if a sum joins classes of different orders, as it is then not conserved.
    """
    from scipy.linalg import null_space

    if any(len(set(orders[weights != 0])) > 1 for weights in conserved):
        words = msg(
            "A closed population has classes of different orders, so its number changes, and its "
            "equilibria cannot be found. Give those classes one order."
        )
        raise InputError(words, "orders")
    bases, own_orders = [], []
    for order in np.unique(orders):
        members = np.eye(len(orders))[:, orders == order]
        bases.append(members @ null_space(conserved @ members))
        own_orders += [order] * bases[-1].shape[1]
    return np.hstack(bases), np.array(own_orders)


def _stability(
    scenario: Scenario, jacobian: Floats, orders: Floats, eigenvalues: Eigenvalues
) -> Stability:
    """Return the stability under the scenario's operator, where each row has its own order."""
    operator, unit = scenario.operator, scenario.declaration.days_per_time_unit
    if is_ill_posed(jacobian, np.array([direct_weight(operator, own, unit) for own in orders])):
        return "ill-posed"
    if len(set(orders)) > 1:
        in_own_unit = unit ** orders[:, None] * jacobian
        growing = (
            count_growing_modes(in_own_unit, operator, [*orders]) if eigenvalues.all() else None
        )
        return "not judged" if growing is None else "unstable" if growing else "stable"
    if not is_damped(eigenvalues[eigenvalues != 0], operator, orders[0], unit).all():
        return "unstable"
    return "stable" if eigenvalues.all() else "borderline"


def _order_at_loss_of_stability(scenario: Scenario, eigenvalues: Eigenvalues) -> float | None:
    """Return the order at which an eigenvalue enters Matignon's sector, if it is below 1."""
    order, model = (
        float(abs(np.angle(eigenvalues)).min(initial=np.pi) * 2 / np.pi),
        scenario.declaration,
    )
    if scenario.operator != "caputo" or not MIN_ALPHA < order < 1:
        return None
    rates = [*dynamics_of(model, scenario.form).rates.values()]
    in_own_unit = substitute(rates, {time_unit_factor(model.days_per_time_unit): ONE})
    return None if any(is_order(model, n) for rate in in_own_unit for n in rate.names) else order


def classify_equilibrium(equations: EquilibriumEquations, y: Floats) -> Equilibrium | None:
    """Return the equilibrium at y with its stability, or None if the Jacobian is not finite."""
    scenario, model = equations.scenario, equations.scenario.declaration
    compiled, state = compiled_model(model, scenario.form), np.full(len(model.names), np.nan)
    state[equations.rows] = y
    values = compiled.coefficient_array(scenario.parameters, scenario.alpha)
    whole = np.pad(np.nan_to_num(state), (0, len(compiled.counters)))
    jacobian = jacobian_at(compiled.system, whole, values)[np.ix_(equations.rows, equations.rows)]
    if not np.isfinite(jacobian).all():
        return None
    by_class = scenario.class_orders
    orders = np.array([by_class.get(own, scenario.alpha) for own in equations.classes])
    common = float(orders[0]) if len(set(orders)) == 1 else None
    jacobian *= model.days_per_time_unit ** (scenario.alpha - orders[:, None])
    if len(equations.conserved):
        free, orders = _free_directions(equations.conserved, orders)
        jacobian = free.T @ jacobian @ free
    eigenvalues = _eigenvalues_of(jacobian)
    verdict = _stability(scenario, jacobian, orders, eigenvalues) if len(orders) else "stable"
    limit = _order_at_loss_of_stability(scenario, eigenvalues) if common else None
    endemic = bool(whole[model.rows["infected"]].any())
    label = _equilibrium_label(scenario, whole, endemic)
    return Equilibrium(
        label,
        endemic,
        state,
        eigenvalues,
        verdict,
        equations.max_relative_residual(y),
        common,
        limit,
        _eigenvalues_of(model.days_per_time_unit ** orders[:, None] * jacobian),
    )


def find_equilibria(equations: EquilibriumEquations) -> list[Equilibrium]:
    """Return the equilibria that the search finds, disease-free first, or [] if none.

    Of those with a zero eigenvalue, which lie on a continuum, only the disease-free one and the
    endemic one nearest to the initial state are kept.
    """
    points, lines, states = [], set(), equations.find_steady_states()
    last = equations.steady_state_after_long_run() if equations.is_search_cut_short else None
    if last is not None and not any(np.allclose(last, y, 1e-5, 0) for y in states):
        states.append(last)
    for y in sorted(states, key=lambda y: abs(y - equations.start).sum()):
        if point := classify_equilibrium(equations, y):
            is_on_line = _zero_eigenvalue_mask(point.eigenvalues).any()
            if not (is_on_line and point.endemic in lines):
                points.append(point)
            if is_on_line:
                lines.add(point.endemic)
    infected = equations.scenario.declaration.rows["infected"]
    return sorted(points, key=lambda p: (p.endemic, (p.state > 0).sum(), p.state[infected].sum()))


def scenario_equilibria(scenario: Scenario) -> list[Equilibrium]:
    """Return the equilibria before any intervention, disease-free first.

    Labels that repeat are numbered. Raises InputError if none is found.
    """
    return labelled_equilibria(EquilibriumEquations(scenario))


def labelled_equilibria(equations: EquilibriumEquations) -> list[Equilibrium]:
    """Return what `scenario_equilibria` does, for a caller that also asks about the search."""
    if points := find_equilibria(equations):
        labels = [point.label for point in points]
        numbered = (
            msg("{name} ({number})", name=own, number=labels[: k + 1].count(own))
            for k, own in enumerate(labels)
        )
        return [
            point._replace(label=label) if labels.count(point.label) > 1 else point
            for point, label in zip(points, numbered, strict=True)
        ]
    raise InputError(
        msg(
            "No point of rest was found, as when a population grows or dwindles for ever. Give "
            "people and mosquitoes births, and death rates above 0, to see equilibria."
        )
    )


_ABSENT_SPECIES_LABELS = {"people": msg("no people"), "mosquitoes": msg("no mosquitoes")}


def _equilibrium_label(scenario: Scenario, y: Floats, endemic: bool) -> str:
    model = scenario.declaration
    if not endemic:
        healthy = {
            species: [row for row in model.rows[species] if row not in model.rows["infected"]]
            for species in ("people", "mosquitoes")
        }
        absent = [species for species, rows in healthy.items() if rows and not y[rows].any()]
        return join_text(
            [msg("Disease-free"), *(_ABSENT_SPECIES_LABELS[species] for species in absent)]
        )
    parts = [part for part in model.forms[scenario.form].thresholds if not part.of_births]
    present = [
        part.label for part in parts if any(y[model.names.index(name)] for name in part.classes)
    ]
    return (
        msg("Endemic")
        if len(present) == len(parts)
        else msg("Endemic, {present} only", present=join_with_conjunction(present, "and"))
    )
