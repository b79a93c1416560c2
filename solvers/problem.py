"""What a solver is asked, what it answers, and how it fails."""

from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from solvers.system import Floats, System

Operator = Literal["caputo", "caputo_fabrizio", "atangana_baleanu"]

# Errors are measured against each component's peak, or against this if that is larger.
SMALLEST_PEAK = 1e-3


class Problem(NamedTuple):
    """D^alpha y = f(t, y; values), y(0) = y0. Row k + 1 of `values` applies from switches[k].

    `orders`, if given, has each component's own order. `alpha` then only says how f was scaled to
    the system's unit of time.
    """

    system: System
    y0: Floats
    values: Floats
    operator: Operator = "caputo"
    alpha: float = 1.0
    switches: Floats = np.empty(0)
    orders: tuple[float, ...] = ()

    @property
    def component_orders(self) -> tuple[float, ...]:
        """The order of each component."""
        return self.orders or (self.alpha,) * len(self.y0)

    @property
    def rate_factors(self) -> Floats:
        """For each component, what turns f into its rate at its own order. 1 if time is in days."""
        return self.system.time_unit ** (self.alpha - np.array(self.component_orders))


class Solution(NamedTuple):
    """One row of `states` for each component, one column for each requested time."""

    states: Floats
    steps: int


class Failure(IntEnum):
    NONE = 0
    STEP_LIMIT = 1
    STALLED = 2
    OVERFLOW = 3
    NEGATIVE = 4
    ILL_POSED = 5
    WRONG_OPERATOR = 6


class SolverError(ArithmeticError):
    """A run that has no trustworthy answer.

    `component` is set for Failure.NEGATIVE, and `last` is y at `time` where the solver has it.
    """

    def __init__(
        self, failure: Failure, time: float = 0.0, component: int = -1, last: Floats | None = None
    ) -> None:
        super().__init__(failure, time, component, last)
        self.failure, self.time, self.component, self.last = failure, time, component, last

    def __str__(self) -> str:
        return f"{self.failure.name.lower().replace('_', ' ')} at t = {self.time:g}"
