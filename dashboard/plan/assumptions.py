"""What was assumed: the horizon, and the fit or the scenario behind the plan."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from dashboard.explore.options import TAB
from dashboard.fit.report_parts import report_parts
from dashboard.fit.settings import knowledge_fields
from dashboard.plan import uncertainty
from dashboard.plan.answer import inspect_fit
from dashboard.plan.courses import today_of
from dashboard.plan.subject import CountsSubject, Subject, required_subject
from dashboard.ui.registry import command
from dashboard.ui.widgets import button, day_field, form_row
from dashboard.ui.workspace import Json, Visit
from models.fitting.record import estimate_text
from models.fitting.unknowns import LABELS
from models.language import msg
from models.number_format import amount
from models.planning.draws import Estimate
from models.planning.population import immune_share_of
from models.runs.schemes import OPERATORS

_OUTLOOK = msg(
    "Without action, the next weeks go as the outlook says, and then fade into the usual season."
)
_NO_OUTLOOK = msg("The counts are too few for an outlook, so the model alone says how they go on.")


def grounds(visit: Visit) -> dict[str, list[str]]:
    """Return the sentences on what was observed, assumed and estimated, by those words."""
    scenario = visit.scenario
    if not visit.fit:
        return {
            msg("Assumed"): [
                msg(
                    "The {model} model of {population} people, with the {operator} operator at α "
                    "= {alpha:g}.",
                    model=visit.model.title,
                    population=amount(scenario.population),
                    operator=OPERATORS[scenario.operator],
                    alpha=scenario.alpha,
                ),
                msg("Every value is as it stands in Explore. It is a scenario, and no forecast."),
            ]
        }
    parts = report_parts(visit.fit, visit.observed)
    onward = [_OUTLOOK if visit.fit.follows_outlook else _NO_OUTLOOK] if today_of(visit) else []
    return {
        msg("Observed"): parts["observed"],
        msg("Assumed"): [*parts["assumed"], *onward],
        msg("Estimated"): drawn_estimates(visit),
    }


def drawn_estimates(visit: Visit) -> list[str]:
    """Return the medians and ranges over the draws, and what the fit found."""
    assert visit.fit
    draws = visit.draws(visit.fit.centre)
    columns = {
        "immune_share": [immune_share_of(draw.scenario) for draw in draws],
        "reported_share": [draw.reported_share for draw in draws],
        "alpha": [draw.scenario.alpha for draw in draws],
    }
    found = [
        f"{LABELS[name]}: {estimate_text(visit.scenario, name, estimate)}."
        for name, column in columns.items()
        if np.ptp(estimate := Estimate.over(column)) > 0.002
    ]
    return [*found, visit.fit.findings[0]] if visit.fit.findings else found


def fields(subject: Subject) -> list[Component]:
    """Return the horizon's field, with the ranges or with what is known of the counts."""
    days = subject.fit.centre.days + subject.offset if isinstance(subject, CountsSubject) else ""
    horizon = day_field(
        subject.option("scenario.days", days), msg("Count cases up to"), subject.origin
    )
    if not isinstance(subject, CountsSubject):
        return [form_row(horizon), *uncertainty.fields(subject)]
    return [form_row(*knowledge_fields(), horizon)]


def result(subject: Subject) -> list[Any]:
    """Return the lists of what was observed, assumed and estimated, with bands or buttons."""
    lists = [
        html.Div([html.H3(title), html.Ul([html.Li(text) for text in texts])])
        for title, texts in grounds(subject).items()
    ]
    if subject.fit and (doubts := subject.fit.further_warnings):
        items = [html.Li(text) for text in doubts]
        lists.append(html.Div([html.H3(msg("To bear in mind")), html.Ul(items)]))
    shown = html.Div(lists, className="grounds")
    if not isinstance(subject, CountsSubject):
        return [shown, *uncertainty.result(subject)]
    buttons = [
        button(msg("See the fit"), command={"name": inspect_fit.__name__}),
        button(msg("Open it in Explore"), command={"name": explore_plan.__name__}),
    ]
    return [shown, html.Div(buttons, className="buttons")]


def as_scenario(visit: Visit, counts: CountsSubject) -> Json:
    """Return the changes that make the counts' plan the scenario in Explore."""
    changes = {key: counts.workspace.get(key) for key in ("fit", "draws", "observed")}
    changes |= {"scenario": counts.scenario.to_json(), "baseline": None, "ranges": []}
    if not visit.has_model_of(counts.scenario):
        changes["choices"] = {}
    return changes | {"format": visit.format_at_least(3)}


@command
def explore_plan(visit: Visit) -> Json:
    """Go to Explore, with the counts' plan as its scenario if that is the subject."""
    subject = required_subject(visit)
    if not isinstance(subject, CountsSubject):
        return {"page": "explore"}
    return {
        "set": as_scenario(visit, subject) | {TAB.path: "new_cases", "lesson": {}},
        "page": "explore",
        "earlier": "fit",
        "undo": msg("The fit is now the scenario in Explore."),
    }
