"""Runs a scenario at several values of one parameter, with everything else unchanged."""

from collections.abc import Sequence

from models.core.domains import check_value, value_limits
from models.core.orders import is_order
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.run import Run, ScenarioRunner, run_scenario
from models.runs.seasons import require_season_if_peak_varies
from models.scenario import Scenario

MAX_SWEEP_VALUES = 12


def run_parameter_sweep(
    scenario: Scenario,
    name: str,
    values: Sequence[float],
    runner: ScenarioRunner = run_scenario,
    progress: ProgressCallback = ignore_progress,
) -> list[Run]:
    """Return a run for each of `values`, given to the quantity `name`. Raises InputError.

    `name` is a parameter, a class for its initial size, a value of the season, or an order.
    """
    for value in values:
        check_value(scenario.declaration, name, value, name)
    require_season_if_peak_varies(scenario, [name])
    runs = []
    for index, value in enumerate(values):
        progress(index / len(values))
        runs.append(runner(scenario.with_values({name: value})))
    return runs


def default_sweep_values(scenario: Scenario, name: str) -> list[float]:
    """Return 0.5, 0.75, 1, 1.5 and 2 times the current value, capped at its upper limit.

    If the value is 0, they are four values from 0 up its slider. For an order they are 0.7, 0.8,
    0.9 and 1, and for the season's peak they are 0, 30 and 60 days to either side.
    """
    if is_order(scenario.declaration, name):
        return [0.7, 0.8, 0.9, 1.0]
    model, value = scenario.declaration, scenario.value_of(name)
    if name == "season_peak_day":
        return [float(round(value) + days) for days in (-60, -30, 0, 30, 60)]
    if value:
        values = [
            min(value * factor, value_limits(model, name)[1]) for factor in (0.5, 0.75, 1, 1.5, 2)
        ]
    else:
        span = model.slider_range(name, scenario.preset)
        shares = (0, 1e-3, 0.01, 0.1) if span.log else (0, 0.1, 0.25, 0.5)
        values = [span.high * share for share in shares]
    return sorted({float(f"{each:.4g}") for each in values})
