"""Computes a reproduction number on a grid of two parameters' values, for a heat map."""

from typing import NamedTuple

import numpy as np

from models.core.domains import check_range, value_limits
from models.core.orders import is_order
from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.reproduction import reproduction_number
from models.scenario import MIN_ALPHA, Scenario
from solvers.system import Floats

GRID_POINTS_PER_AXIS = 41


class ParameterAxis(NamedTuple):
    """One axis of the map: a parameter's name, and its lowest and highest value."""

    name: str
    low: float
    high: float

    @property
    def is_log_scale(self) -> bool:
        """Whether `low` is above 0 and `high` is over 150 times as large."""
        return self.low > 0 and self.high / self.low > 150

    @property
    def grid_values(self) -> Floats:
        return (np.geomspace if self.is_log_scale else np.linspace)(
            self.low, self.high, GRID_POINTS_PER_AXIS
        )


def default_parameter_axis(scenario: Scenario, name: str) -> ParameterAxis:
    """Return an axis from a quarter of the current value to three times it, within limits.

    For a negative value the two ends are swapped, so that the axis rises. If the value is 0
    the axis is the slider's range, and for an order it is 0.01 to 1.
    """
    if is_order(scenario.declaration, name):
        return ParameterAxis(name, MIN_ALPHA, 1.0)
    model, value = scenario.declaration, scenario.value_of(name)
    if value < 0:
        return ParameterAxis(name, 3 * value, value / 4)
    if value:
        return ParameterAxis(name, value / 4, min(3 * value, value_limits(model, name)[1]))
    return ParameterAxis(name, *model.slider_range(name, scenario.preset)[:2])


def r0_map(
    scenario: Scenario,
    x: ParameterAxis,
    y: ParameterAxis,
    number: str = "r0",
    progress: ProgressCallback = ignore_progress,
) -> Floats:
    """Return the reproduction number named `number` on a 41 × 41 grid, a row for each y.

    "r_start" is computed without the season or the contact curve. Raises InputError for an axis
    that is out of range or does not rise, or if both are the same parameter.
    """
    if x.name == y.name:
        raise InputError(
            msg("Both axes of the map are {name}; choose two different parameters.", name=x.name)
        )
    for name, low, high in (x, y):
        check_range(scenario.declaration, name, (low, high), name)
    if number == "r_start":
        scenario = scenario.replace(season=None, contact_curve=None)  # maps are at factor 1
    rows = []
    for index, up in enumerate(y.grid_values):
        progress(index / GRID_POINTS_PER_AXIS)
        row = (scenario.with_values({x.name: across, y.name: up}) for across in x.grid_values)
        rows.append([reproduction_number(each, number) for each in row])
    return np.array(rows)
