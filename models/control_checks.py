"""Validates a scenario's control problem, and the daily values of its controls."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from models.core.constants import MAX_CONTROLS, MAX_HORIZON_DAYS
from models.core.declaration import Model
from models.core.domains import check_range, check_value
from models.core.objective import check_control_name, check_control_problem
from models.errors import InputError, quote_value
from models.language import msg
from models.scenario import Scenario
from models.schedule import parameter_schedule


def _as_plain_list(given: Any) -> Any:
    return given.tolist() if isinstance(given, np.ndarray) else given


def with_checked_control_ranges(model: Model, form: str, given: object) -> object:
    """Return a scenario's `control` with each range as a list of two numbers. Raises InputError."""
    if not isinstance(given, Mapping):
        return given
    if not isinstance(ranges := given.get("ranges"), Mapping):
        return dict(given)
    checked = {}
    for name, ends in ranges.items():
        check_control_name(model, form, str(name), f"control.ranges.{name}")
        checked[name] = [*check_range(model, name, _as_plain_list(ends), f"control.ranges.{name}")]
    return {**given, "ranges": checked}


def checked_daily_controls(model: Model, form: str, given: object) -> dict[str, list[float]] | None:
    """Return a scenario's `controls` as lists of numbers, or None for none. Raises InputError."""
    if given is None:
        return None
    if not isinstance(given, Mapping) or len(given) > MAX_CONTROLS:
        words = msg(
            "controls must be an object with the daily values of at most {most} parameters.",
            most=MAX_CONTROLS,
        )
        raise InputError(words, "controls")
    checked = {}
    for name, listed in given.items():
        field, values = f"controls.{name}", _as_plain_list(listed)
        check_control_name(model, form, str(name), field)
        if not isinstance(values, list | tuple) or not 1 <= len(values) <= MAX_HORIZON_DAYS + 1:
            words = msg(
                "{field} must be a list with a value for each day from day 0, not {given}.",
                field=field,
                given=quote_value(values),
            )
            raise InputError(words, field)
        for value in values:
            check_value(model, name, value, field)
        checked[name] = [value + 0.0 for value in values]
    return checked or None


def require_no_intervention_on(scenario: Scenario, names: Iterable[str]) -> None:
    """Raise InputError if an intervention changes one of the parameters that are controls."""
    if not scenario.interventions:
        return
    _, periods = parameter_schedule(scenario.replace(controls=None))
    for name in names:
        if any(period[name] != scenario.parameters[name] for period in periods):
            words = msg(
                "{name} is a control, and an action changes it too; keep only one of the two.",
                name=name,
            )
            raise InputError(words, "interventions")


def check_controls(scenario: Scenario) -> None:
    """Raise InputError if the scenario's own control problem or its controls cannot be used."""
    if scenario.control and (problem := scenario.control_problem):
        if not (problem.ranges and problem.minimise.strip()):
            words = msg(
                "control needs both ranges and minimise, like {example}.",
                example='{"ranges": {"u": [0, 0.5]}, "minimise": "I + 500*u^2"}',
            )
            raise InputError(words, "control")
        check_control_problem(scenario.declaration, scenario.form, problem)
    if scenario.controls:
        require_no_intervention_on(scenario, scenario.controls)
