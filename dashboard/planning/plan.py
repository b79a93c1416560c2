"""The plan: the scenario's actions beside what they avert, and the range under the headline."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.options import units_of
from dashboard.figures.basics import (
    Json,
    band,
    count_axis,
    daily,
    figure,
    line,
    packed,
    shading,
    time_axis,
    x_of,
)
from dashboard.figures.palette import ACCENT, INK, MUTED
from dashboard.planning import effects
from dashboard.planning.actions import action_fields
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import chart, command_markup, join, paragraph
from dashboard.ui.workspace import Visit
from models.core.kernels import YEAR
from models.dates import when
from models.errors import InputError
from models.planning.comparison import mismatch
from models.planning.what_if import Effect, Outcome, effect_of
from models.runs.run import Run
from solvers.system import Floats

_PERIOD_DAYS = {"day": 1.0, "week": 7.0, "month": YEAR / 12}
_EMPTY = (
    "Add an action to see the cases that it averts. To measure a move of the levers instead, pin "
    "a baseline first."
)


class Plan(NamedTuple):
    """Empty where there is nothing to say."""

    answer: str = ""
    size: str = ""  # the scenario's own cases, with their range
    effect: Effect | None = None
    figure: Json | None = None
    cautions: Sequence[str] = ()
    notes: Sequence[str] = ()


def _figure(visit: Visit, found: Sequence[Outcome]) -> Json:
    """After a fit, in the unit of the user's file: reports in each period."""
    scenario, fit = visit.scenario, visit.fit
    factor, suffix = units_of(visit, scenario)
    period = fit.period if fit else "week" if visit.from_outlook else "day"
    factor *= _PERIOD_DAYS[period]
    traces, drawn = [], list[Floats]()

    def add(runs: list[Run], name: str, colour: str, dash: str) -> None:
        rates = np.array([run.series("new_cases") for run in runs])
        rates[:, 0] = rates[:, 1]  # day 0 has no cases of its own
        shares, backgrounds = np.array([each.draw[1:] for each in found]).T[..., None]
        low, median, high = factor * np.quantile(
            shares * rates + backgrounds, [0.05, 0.5, 0.95], axis=0
        )
        if len(runs) > 1:
            lower, upper = (daily(end, scenario.start_date) for end in (low, high))
            traces.extend(band(lower, upper, f"{name}, 90% range", colour, 0.2))
            traces[-1]["showlegend"] = False
        traces.append(line(daily(median, scenario.start_date), name, colour, dash))
        drawn.append(high)

    if baselines := [each.baseline for each in found if each.baseline]:
        add(baselines, "Baseline" if visit.baseline else "No action", MUTED, "dot")
    own = "With the plan" if scenario.interventions else "This scenario"
    add([each.run for each in found], own, ACCENT, "solid")
    if fit and (observed := visit.observed):
        drawn.append(factor * np.array(observed.daily))
        points = {"x": x_of(observed.days, scenario.start_date), "y": packed(drawn[-1])}
        traces.append(
            points | {"mode": "markers", "name": "Observed", "marker": {"color": INK, "size": 5}}
        )
    title = f"Reported cases a {period}" if visit.has_range else "New cases a day"
    x, y = time_axis(scenario.days, scenario.start_date), count_axis(title + suffix, drawn)
    return figure(traces, x, y, **shading(scenario))


def plan_of(visit: Visit) -> Plan:
    scenario, baseline, fit = visit.scenario, visit.reference, visit.fit
    if not (baseline or visit.has_range):
        return Plan()
    found = effects.outcomes_of(visit, scenario, baseline)
    effect, answer = effect_of(found), ""
    if effect:
        subject = "Against the pinned baseline, this" if visit.baseline else "The plan"
        answer = effects.averted_sentence(visit, effect, subject)
    elif baseline:
        answer = (
            f"The pinned baseline has {mismatch(baseline, scenario)}, so it is not comparable: "
            "the difference would not be cases averted."
        )
    unseen = fit.warnings[:1] if fit and fit.cause == "peak_unseen" else []
    first = min((each.start for each in scenario.interventions), default=np.inf)
    if scenario.days <= first < np.inf:
        answer = (
            f"The plan starts after {when(scenario, scenario.days)}, where the count of cases "
            "stops; move “Count cases up to” later to see what it averts."
        )
        effect = None
    notes = [
        effects.hindsight_note(visit, first),
        effects.range_note(visit, len(found)) * visit.has_range,
    ]
    return Plan(
        answer,
        effects.size_sentence(visit, found) if visit.has_range else "",
        effect,
        _figure(visit, found),
        [text for text in (*unseen, effects.departure_note(visit)) if text],
        [text for text in notes if text],
    )


def _under_headline(visit: Visit, plan: Plan) -> Markup:
    """Without a fit the tiles say it all, unless the cases are only postponed."""
    postponed = plan.effect and plan.effect.changes_later
    words = plan.answer if plan.effect and (visit.has_range or postponed) else plan.size
    parts = [paragraph(words, "answer")] if words else []
    back = command_markup("Back to the fit", "", {"name": "return_to_fit"})
    departure = effects.departure_note(visit)
    for text in plan.cautions:
        words = Markup("{} {}").format(text, back) if text == departure else text
        parts.append(paragraph(words, "caution"))
    return join(parts)


@region(
    "plan",
    "scenario",
    "baseline",
    "fit",
    "from_outlook",
    "observed",
    "view.per_100k",
    reads=("draws",),
    live=True,
    waits=True,
)
def plan_frame(visit: Visit) -> Json:
    plan = plan_of(visit)
    parts = [paragraph(plan.answer or _EMPTY, "answer" if plan.answer else "hint")]
    if plan.effect:
        parts.append(effects.effect_tiles(visit, plan.effect))
    if visit.baseline:
        unpin = {"name": "remove_kept", "slot": "baseline"}
        parts.append(command_markup("Unpin, and compare with no action", "", unpin))
    markup = {
        "range": _under_headline(visit, plan),
        "plan-answer": join(parts),
        "plan-notes": paragraph(" ".join([plan.size, *plan.notes]), "hint"),
    }
    return {
        "markup": {name: str(content) for name, content in markup.items()},
        "figures": {"plan-chart": plan.figure},
    }


@command
def return_to_fit(visit: Visit) -> Json:
    """The fitted values again, with the actions and the horizon that the user has set."""
    if visit.centre is None:
        raise InputError("No fit is kept, so there is none to go back to.")
    now = visit.workspace["scenario"]
    own = {key: now[key] for key in ("name", "days", "interventions", "solver") if key in now}
    return {
        "set": {"scenario": visit.centre.to_json() | own},
        "undo": "The fitted values are back.",
    }


def layout() -> Component:
    result = [
        plan_frame.host(),
        html.Div(id="plan-answer", className="stack follows"),
        html.Div(
            chart(None, "Cases with and without the plan", "small", id="plan-chart"),
            className="follows",
        ),
        html.Div(id="plan-notes"),
    ]
    return html.Section(
        [
            html.H2("What if we act?"),
            html.Div(
                [action_fields.host(), html.Div(result, className="stack")], className="beside"
            ),
        ],
        id="plan-card",
        className="card extra",
    )
