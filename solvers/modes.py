"""Every operator as a direct term and a few decaying modes of memory:

    y = y0 + direct (f - f0) + sum of w_k z_k,     z_k' = f - g_k z_k,     z_k(0) = 0.

For Caputo the power-law kernel becomes a sum of exponentials by the trapezoid rule in log g
(after Guglielmi and Hairer, arXiv 2506.04188). Atangana-Baleanu is a direct term and that kernel.
Components of different orders have different modes.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.compilation import brief, kernel
from solvers.problem import Operator, Problem
from solvers.sparse_lu import Indices
from solvers.system import Floats, Integers


class Modes(NamedTuple):
    """The direct weight, and each memory mode's weight w and decay rate g, of every component.

    Components of one order form a group, which has a row of `weights` and of `rates`.
    """

    direct: Floats  # of each component
    group_direct: Floats  # the same, of each group
    weights: Floats
    rates: Floats
    counts: Integers  # of each group: how many entries of its rows are in use
    groups: Indices  # of each component
    roughness: float  # 1 - alpha under a power law: y leaves a kink of f like t^(1 + alpha)
    has_direct_term: bool


def normalisation(operator: Operator, alpha: float) -> float:
    """Return B(alpha), by which the operator's integral form is divided."""
    return 1.0 - alpha + alpha / math.gamma(alpha) if operator == "atangana_baleanu" else 1.0


def direct_weight(operator: Operator, alpha: float, time_unit: float = 1.0) -> float:
    """Return the weight of the operator's instantaneous term, f - f0. It is 0 for Caputo."""
    if operator == "caputo":
        return 0.0
    return (1.0 - alpha) / normalisation(operator, alpha) * time_unit**alpha


def integral_weight(alpha: float, time_unit: float = 1.0) -> float:
    """Return the weight of the ordinary integral of f under the Caputo-Fabrizio operator."""
    return alpha * time_unit ** (alpha - 1.0)


def _describe_order(
    operator: Operator, order: float, alpha: float, time_unit: float
) -> tuple[float, float, float]:
    """Return the direct weight, the weight of the integral, and the order of that integral."""
    factor = time_unit ** (alpha - order)
    direct = factor * direct_weight(operator, order, time_unit)
    if order == 1.0 or operator == "caputo_fabrizio":
        return direct, factor * integral_weight(order, time_unit), 1.0
    if operator == "caputo":
        return direct, factor, order
    return direct, factor * order / normalisation(operator, order), order


def modes_of_problem(problem: Problem, horizon: float, tolerance: float) -> Modes:
    """Return the modes for the problem's operator and orders, up to the horizon."""
    orders, unit = problem.component_orders, problem.system.time_unit
    return operator_modes(problem.operator, orders, problem.alpha, horizon, tolerance, unit)


@lru_cache(maxsize=64)
def operator_modes(
    operator: Operator,
    orders: tuple[float, ...],
    alpha: float,
    horizon: float,
    tolerance: float,
    time_unit: float = 1.0,
) -> Modes:
    """Return the decaying exponentials that stand for each component's kernel up to the horizon.

    `orders` has each component's order, and the rates are taken to be divided by time_unit^alpha.
    """
    described = [_describe_order(operator, own, alpha, time_unit) for own in dict.fromkeys(orders)]
    return Modes(*_modes_of_groups(np.array(orders), np.array(described), horizon, tolerance))


@brief
def _modes_of_groups(orders: Floats, described: Floats, horizon: float, tolerance: float) -> tuple:
    """Return the fields of `Modes`. `described` has a row from `_describe_order` for each group."""
    groups, seen = np.empty(len(orders), np.uint32), 0
    for i in range(len(orders)):
        first = 0
        while orders[first] != orders[i]:
            first += 1
        groups[i] = seen if first == i else groups[first]
        seen += 1 if first == i else 0
    spacing, rates_with_memory = _mode_rates(horizon, tolerance)
    lowest = described[:, 2].min()
    # Whole vector registers are quicker than a remainder, so spare modes of weight 0 fill them up.
    most = 8 * math.ceil(len(rates_with_memory) / 8) if lowest < 1.0 else 1
    weights, rates, counts = np.zeros((seen, most)), np.zeros((seen, most)), np.ones(seen, np.int64)
    for group in range(seen):
        weights[group, 0] = 1.0
        if described[group, 2] < 1.0:
            counts[group], used = most, len(rates_with_memory)
            rates[group, :used] = rates_with_memory
            _set_caputo_modes(
                described[group, 2], spacing, weights[group, :used], rates[group, :used]
            )
        for k in range(most):
            weights[group, k] *= described[group, 1]
    direct = described[:, 0].copy()
    return direct[groups], direct, weights, rates, counts, groups, 1.0 - lowest, direct.max() > 0


@brief
def _mode_rates(horizon: float, tolerance: float) -> tuple[float, Floats]:
    """Return the spacing of the trapezoid rule in log g, and its rates g."""
    # The rule's error falls like exp(-pi² / spacing), that of a folded tail like its cube.
    spacing = math.pi**2 / math.log(1400.0 / tolerance)
    margin = (1e-4 / tolerance) ** (1 / 3)
    slowest = math.log(1e-3 / (horizon * margin))
    count = math.ceil((math.log(1e6 * margin / min(horizon, 1.0)) - slowest) / spacing) + 1
    return spacing, np.exp(slowest + spacing * np.arange(-1.0, count + 1))


@kernel
def _set_caputo_modes(alpha: float, spacing: float, weights: Floats, rates: Floats) -> None:
    """Write the weights for the rule's `rates`, and move its first and its last rate."""
    density = spacing * math.sin(math.pi * min(alpha, 1.0 - alpha)) / math.pi
    weights[0], growth = density * rates[0] ** (1.0 - alpha), math.exp((1.0 - alpha) * spacing)
    for k in range(1, len(rates)):
        weights[k] = weights[k - 1] * growth

    # Each cut-off tail is a geometric series, folded into one mode with the same two moments.
    weight, rate = weights[1], rates[1]
    weights[0] = weight / math.expm1((1.0 - alpha) * spacing)
    rates[0] = weight * rate / math.expm1((2.0 - alpha) * spacing) / weights[0]
    weight, rate = weights[-2], rates[-2]
    first_moment = weight / rate / math.expm1(alpha * spacing)
    rates[-1] = first_moment / (weight / rate**2 / math.expm1((1.0 + alpha) * spacing))
    weights[-1] = first_moment * rates[-1]
