"""Checks a run's cases and its peak against what must hold if they are right."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from models.core.expressions import evaluate_expressions
from models.core.rates import dynamics_of, with_implied_classes
from models.errors import InputError
from models.language import msg
from models.runs.reproduction import reason_r0_is_withheld
from models.runs.solving import solve
from models.scenario import Scenario
from solvers.system import Floats

TIME_UNIT_SUGGESTION = msg(
    "Illness comes and goes within a day, so the daily curves miss much of it. If the rates are "
    "not by the day, add a line like “time: years”."
)
_TOO_MANY_CASES = msg(
    "The cases are not given, as they would exceed the people and their births, although nobody "
    "falls ill twice. Say what to count, in a line like “cases = sigma*E”."
)
_ROLES_IN_DOUBT = msg(
    "The cases and the peak are not given either, until every class has its role."
)
_POINTS_AROUND_PEAK = 4000


def group_total(scenario: Scenario, rows: Floats, group: str) -> Floats:
    """Return the sum of a group of classes, such as "ill", for each column of a solution."""
    model = scenario.declaration
    own = model.rows[group]
    total = rows[own[0]].copy() if own else np.zeros(rows.shape[1])
    for row in own[1:]:  # several times quicker than indexing with the list
        total += rows[row]
    if len(own) < len(model.members[group]):
        classes = [*rows[: len(model.names)]]
        sizes = with_implied_classes(model, scenario.form, classes, scenario.values)
        for name, size in list(zip(model.all_names, sizes, strict=True))[len(classes) :]:
            if name in model.members[group]:
                total += size
    return total


def _cases_exceed_people(scenario: Scenario, rows: Floats) -> bool:
    """Return whether the cases pass the population and its births, where they cannot.

    It is not tested where an action or a control sets a parameter or the operator has an
    instantaneous term, as the births are then no plain sum.
    """
    model = scenario.declaration
    births, cases = dynamics_of(model, scenario.form).births, rows[len(model.names)]
    if births is None or cases.item(cases.argmax()) <= 1.01 * scenario.population:
        return False
    has_direct_term = scenario.operator != "caputo" and scenario.lowest_order < 1
    if (
        has_direct_term
        or scenario.controls
        or any(each.parameter for each in scenario.interventions)
    ):
        return False
    known = {**scenario.values, **dict(zip(model.names, rows, strict=False))}
    daily = evaluate_expressions([births], known | {"t": np.arange(len(cases))})[0]
    born = 1.2 * np.maximum(np.broadcast_to(daily, cases.shape), 0).sum()
    return bool(cases.max() > 1.01 * (scenario.population + born))


def reasons_figures_are_withheld(scenario: Scenario, rows: Floats) -> Mapping[str, str]:
    """Return why "cases" or "peak" cannot be given for this solution, for each that cannot."""
    model = scenario.declaration
    withheld = model.withheld
    may_be_misread = model.has_guessed_roles and "r0" not in withheld
    if may_be_misread and reason_r0_is_withheld(model, scenario.form):  # all rest on the roles
        return dict.fromkeys(("cases", "peak"), _ROLES_IN_DOUBT) | dict(withheld)
    if "cases" not in withheld and _cases_exceed_people(scenario, rows):
        return {**withheld, "cases": _TOO_MANY_CASES}
    return withheld


def peak_if_days_are_too_coarse(
    scenario: Scenario, ill: Floats, new_cases: Floats
) -> tuple[float, int] | None:
    """Return the peak of people ill and its day from a finer grid, or None if whole days suffice.

    They do not if some day has over twice as many new cases as are ever seen to be ill.
    """
    busiest, peak = int(new_cases.argmax()), ill.item(ill.argmax())
    if not new_cases.item(busiest) > 2 * peak > 0:
        return None
    first, last = max(busiest - 1, 0), min(busiest + 1, scenario.days)
    times = first + np.geomspace(1e-4, last - first, _POINTS_AROUND_PEAK)
    found = [(peak, int(ill.argmax()))]
    with suppress(InputError):
        fine = group_total(scenario, solve(scenario, times), "ill")
        found.append((float(fine.max()), round(times.item(fine.argmax()))))
    return max(found)
