"""The runs behind a plan's figures, and the days over which it counts."""

import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import orjson

from dashboard.ui.workspace import Visit
from models import Scenario, resolve
from models.cases.time.calendar import Period, next_start
from models.planning.draws import Draw, DrawTable
from models.planning.what_if import Counting, Course, course_of

_MOST_KEPT_DAYS = 150_000  # of all the draws together: 2.4 MB for each kept course


class Pair(NamedTuple):
    """A scenario, and what it is measured against."""

    before: Course
    after: Course


def today_of(visit: Visit) -> int:
    """Return the first day after a fit's counts, if the scenario runs on past them, or else 0."""
    day = visit.fit.today if visit.fit else 0
    return day if day < visit.scenario.days else 0


def period_of(visit: Visit) -> Period:
    """Return the period of the fit's counts, or "week" with no fit."""
    return visit.fit.period if visit.fit else "week"


def counting_of(visit: Visit, plan: Scenario | None = None) -> Counting:
    """Return the days from today or from the plan's first action, or all of a finished season."""
    scenario = visit.scenario
    if not visit.has_range:
        return Counting()
    since = int(min([today_of(visit), *(each.start for each in (plan or scenario).interventions)]))
    first = visit.fit.window.starts[0] if visit.fit else datetime.date.min
    edges = visit.fit.window.edges if visit.fit else [0]
    while edges[-1] < scenario.days:
        start = first + datetime.timedelta(edges[-1])
        edges.append((next_start(start, period_of(visit)) - first).days)
    within = [day for day in edges if day <= scenario.days]
    return Counting(since, np.array(within if within[1:] else [0, scenario.days]))


@lru_cache(maxsize=8)
def _unacted(packed: bytes) -> tuple[list[Draw], Course]:
    """Return the draws and their course with no action, which no change of the actions alters."""
    table, centre, scenario = orjson.loads(packed)
    draws = DrawTable.read(table).around(resolve(centre), resolve(scenario))
    return draws, course_of(draws)


def course(visit: Visit, scenario: Scenario) -> Course:
    """Return what the scenario does in each of the fit's draws, or alone where it has none."""
    table, centre = visit.draw_table, visit.centre
    is_drawn = table and centre and scenario.has_model_of(centre)
    if not (table and centre and is_drawn) or len(table.rows) * scenario.days > _MOST_KEPT_DAYS:
        return course_of(visit.draws(scenario), visit.runner, visit.progress)
    plain = scenario.replace(interventions=[], name="")
    given = [visit.workspace["draws"], centre.to_json(), plain.to_json()]
    draws, unacted = _unacted(orjson.dumps(given))
    if not scenario.interventions:
        return unacted
    acted = [
        draw._replace(scenario=draw.scenario.replace(interventions=scenario.interventions))
        for draw in draws
    ]
    return course_of(acted, visit.runner, visit.progress)


def pair(visit: Visit, baseline: Scenario, scenario: Scenario) -> Pair:
    """Return the courses of the baseline and of the scenario."""
    return Pair(course(visit, baseline), course(visit, scenario))
