"""When should we act?"""

from typing import Any

import numpy as np
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.options import units_of
from dashboard.figures.basics import Json, axis, band, figure, line, observed_span, time_axis, x_of
from dashboard.figures.palette import ACCENT, BELOW
from dashboard.planning import effects
from dashboard.planning.actions import STRENGTHS, USUAL_DAYS, today_of
from dashboard.ui.widgets import (
    chart,
    command_markup,
    form_row,
    markup,
    note,
    select,
    table,
    text_field,
)
from dashboard.ui.workspace import Option, Visit
from models.dates import when
from models.errors import InputError
from models.planning.comparison import DAYS_LATER, differs_much
from models.planning.draws import Estimate
from models.planning.timing import Timing, averted_by_start
from models.runs.schedule import ACTION_LABELS, STRONGEST_RATE, strength_words
from models.scenario import LONGEST_HORIZON
from models.wording import percent

ACTION = Option("view.timing.action", "reduce_bites")
DAYS = Option("view.timing.days", str(USUAL_DAYS))
_LABELS: dict[Any, str] = ACTION_LABELS


def _strength(visit: Visit) -> tuple[Any, Option, str]:
    action: Any = visit.choice(ACTION, _LABELS)
    label, usual = STRENGTHS[action]
    return action, Option(f"view.timing.{action}", f"{100 * usual:g}"), label


def fields(visit: Visit) -> list[Component]:
    _, option, label = _strength(visit)
    return [
        form_row(
            select(ACTION, "Action", _LABELS),
            text_field(option, label, "wide"),
            text_field(DAYS, "For how many days"),
        )
    ]


def _figure(visit: Visit, timing: Timing, marked: dict[int, bool]) -> Json:
    """`marked` gives the best rows, and whether each is the best a year later."""
    scenario, (factor, suffix) = visit.scenario, units_of(visit, visit.scenario)
    x, traces, medians = x_of(timing.starts, scenario.start_date), list[Json](), {}
    for later, colour, dash in ((False, ACCENT, "solid"), (True, BELOW, "dash")):
        saved = timing.later if later else timing.by_horizon
        low, medians[later], high = factor * np.quantile(saved, [0.05, 0.5, 0.95], axis=1)
        name = f"By {when(scenario, scenario.days + DAYS_LATER * later)}"
        if visit.has_range:
            lower, upper = ({"x": x, "y": end.tolist()} for end in (low, high))
            traces += band(lower, upper, f"{name}, 90% range", colour, 0.14)
            traces[-1]["showlegend"] = False
        traces.append(line({"x": x, "y": medians[later].tolist()}, name, colour, dash))
    stars = {
        "x": [x[row] for row in marked],
        "y": [float(medians[later][row]) for row, later in marked.items()],
        "marker": {
            "symbol": "star",
            "size": 16,
            "color": [BELOW if later else ACCENT for later in marked.values()],
        },
    }
    traces.append(stars | {"mode": "markers", "name": "Best start"})
    shapes = []
    if today := today_of(visit):
        first, last = x_of([0, today], scenario.start_date)
        shapes.append(observed_span(first, last, "Already past"))
    across = time_axis(scenario.days, scenario.start_date) | axis("When the action starts")
    return figure(traces, across, axis(f"Cases averted{suffix}", hoverformat=",.0f"), shapes=shapes)


def _best_rows(timing: Timing, today: int) -> list[tuple[str, int, bool]]:
    """The best start by the horizon, and others only where they tell something more."""
    soonest, lasting = (timing.best(later, today) for later in (False, True))
    later = np.median(timing.later, axis=1)
    rows = [("Best start" + " still ahead" * bool(today), soonest, False)]
    if differs_much(later[lasting], later[soonest]):
        rows.append(("Best, counting a year more", lasting, True))
    if timing.best() != soonest:
        rows.append(("Best, had we acted then", timing.best(), False))
    return rows


def result(visit: Visit) -> list[Component]:
    scenario, (action, option, label), write = (
        visit.scenario,
        _strength(visit),
        effects.counter(visit),
    )
    strongest = 100 * (1.0 if action == "reduce_bites" else STRONGEST_RATE)
    strength = visit.percentage(option, label.partition(",")[0], 0, strongest)
    days = visit.number(DAYS, "The action's days", 1, LONGEST_HORIZON, whole=True)
    today = today_of(visit)
    timing = averted_by_start(visit.draws(scenario), action, strength, days, today, visit.progress)
    if np.median(timing.by_horizon, axis=1).max() < 1:
        raise InputError("This action averts no case at any start, so there is no best one.")
    best, rows = _best_rows(timing, today), []
    for title, row, _ in best:
        start, saved = timing.starts[row], timing.by_horizon[row]
        columns = [saved * timing.reported_shares] * visit.has_range + [saved, timing.later[row]]
        order = {
            "name": "apply_target",
            "action": action,
            "strength": strength,
            "start": start,
            "end": start + days,
        }
        cells = (effects.ranged(Estimate.over(column), write) for column in columns)
        rows.append([title, when(scenario, start), *cells, command_markup("Apply", title, order)])
    header = [
        *("Choice", "Start", *["Reported averted"] * visit.has_range),
        *(f"All averted by {when(scenario, scenario.days + more)}" for more in (0, DAYS_LATER)),
        Markup('<span class="unseen">Actions</span>'),
    ]
    answer = (
        f"{strength_words(action, strength)} for {days:,.0f} days: it averts most by "
        f"{when(scenario, scenario.days)} if it starts on {rows[0][1]}."
    )
    now, later = (
        float(np.median(saved[best[0][1]])) for saved in (timing.by_horizon, timing.later)
    )
    if later < now and differs_much(now, later):
        lost = "none of that is left" if later < 1 else f"{percent(later / now)} of that is left"
        answer += f" But a year later {lost}."
    if best[1:] and best[1][2]:
        answer += f" Counting that year too, {rows[1][1]} is the better start."
    hints = ["The action works alone, against this scenario with no interventions."]
    if visit.has_range:
        first = timing.starts[best[0][1]]
        hints += [
            effects.hindsight_note(visit, first),
            effects.range_note(visit, len(timing.reported_shares)),
        ]
    drawn = _figure(visit, timing, {row: later for _, row, later in best})
    return [
        note(answer, "answer"),
        chart(drawn, "Cases averted against the day on which the action starts", "small"),
        markup(table(header, rows, "stacks")),
        note(" ".join(hints)),
    ]
