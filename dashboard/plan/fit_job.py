"""The head of the page, and the job that fits the counts for it."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import DELAY, OWN_END, lateness_of, own_end_offer
from dashboard.cases.population import has_population, population_field
from dashboard.cases.series import (
    OF_WINDOW,
    OUTLOOK_END,
    UNREAD,
    WINDOW,
    WITHDRAW,
    cases_of,
    place_of,
    read_series,
    series_as_it_stood,
)
from dashboard.fit.handover import fit_key, fit_parts
from dashboard.fit.settings import (
    HELD_BACK,
    IMMUNE,
    OF_FIT,
    fit_options,
    fitted_model,
    immunity_field,
)
from dashboard.plan import subject as subjects
from dashboard.plan.actions import first_action
from dashboard.plan.subject import IS_FITTED, PLAN, SUBJECT, CountsSubject, Subject
from dashboard.ui.registry import command, form, region
from dashboard.ui.widgets import button, form_row, keeper, note, select
from dashboard.ui.workspace import Json, Option, Visit
from models import InputError
from models.cases.completeness import incomplete_periods
from models.cases.vocabulary.cells import SUNDAY
from models.fitting import fit_model
from models.language import msg, written
from models.nowcast import with_nowcast
from models.nowcast.nowcast import by_week_or_month

_READ_TO_CHOOSE = ("scenario", "saved", "baseline", "ranges", "fit")
_LATEST: Json = {each.path: "" for each in WINDOW.values()} | WITHDRAW


def _counts_title(visit: Visit) -> str:
    place = str(place_of(visit))[:60] or msg("Your file")
    with suppress(InputError):
        return msg(
            "{place}, counts to {last_day}",
            place=place,
            last_day=written(series_as_it_stood(visit).last_day),
        )
    return msg("{place}, its counts", place=place)


@form("plan-head", SUBJECT.path, *OF_WINDOW, IMMUNE.path, reads=_READ_TO_CHOOSE)
def plan_head(visit: Visit) -> Component:
    """Return the choice of what to plan for, and for counts the population and the immunity."""
    name = visit.get(Option("scenario.name", ""))[:60] or msg(
        "{model} model", model=visit.model.title
    )
    items = {
        CountsSubject.name: _counts_title(visit),
        Subject.name: msg("The scenario in Explore: {name}", name=name),
    }
    if not subjects.is_of_counts(visit):
        chosen = select(SUBJECT._replace(default=Subject.name), msg("Planning for"), items, "wider")
        return html.Div(form_row(chosen), className="of-scenario")
    chosen = select(
        SUBJECT._replace(default=CountsSubject.name), msg("Planning for"), items, "wider"
    )
    return form_row(chosen, population_field(visit), immunity_field(visit))


def _suits(counts: CountsSubject) -> bool:
    """Return whether the user's own actions fall within this fit's season."""
    with suppress(InputError):
        scenario = counts.scenario
        return any(each.start < scenario.days for each in scenario.interventions)
    return False


def planning_from(visit: Visit, parts: Json) -> Json:
    """Return the changes that make this fit the plan's. The user's actions keep their dates."""
    kept, changes = visit.get(PLAN), {"key": fit_key(visit), **parts}
    chosen = visit.get(Option(f"{PLAN.path}.scenario", {}))
    is_own = chosen.get("interventions") != kept.get("suggested")
    if not (is_own and _suits(CountsSubject(kept | changes))):
        suggested = [first_action(CountsSubject(parts, visit.runner))]
        changes |= {"scenario": {"interventions": suggested}, "suggested": suggested}
    return {PLAN.path: kept | changes, IS_FITTED.path: True, "format": visit.format_at_least(3)}


def _window_offer(visit: Visit) -> Component | None:
    if not any(visit.get(each) for each in WINDOW.values()):
        return None
    words = html.Span(msg("The window of counts was chosen on the Fit page."))
    return html.Div(
        [words, button(msg("Use the latest season"), set=_LATEST)], className="hint offer"
    )


def _lateness_question(visit: Visit) -> Component | None:
    """Return a question where a steep last fall may be late reports, which turns the plan."""
    cases, series = cases_of(visit), read_series(visit)
    lateness, whole = lateness_of(visit, cases), cases.reading().series.trimmed()
    if lateness.delay == "none" or visit.get(OWN_END) or series.starts[-1] < whole.starts[-1]:
        return None
    coarse = by_week_or_month(series, SUNDAY)
    if with_nowcast(coarse, lateness)[1] or not incomplete_periods(coarse.counts):
        return None
    words, changes = own_end_offer(whole)
    answers = [
        button(msg("Read it as of its own end"), "primary", set=changes),
        button(msg("My counts are finished"), set=WITHDRAW | {DELAY.path: "none"}),
    ]
    return html.Div([html.Span(words), *answers], className="caution offer")


@region(
    "plan-fit", SUBJECT.path, *OF_FIT, reads=(PLAN.path, "format", *_READ_TO_CHOOSE), pausable=False
)
def plan_fit(visit: Visit) -> list[Any]:
    """Return what stores the counts' fit, made anew if they changed, or else what is missing."""
    if not subjects.is_of_counts(visit):
        return []
    unfitted = keeper({IS_FITTED.path: False})
    if not (visit.get(UNREAD) or has_population(visit)):
        words = msg(
            "How many people live in {place}? Type the population.",
            place=place_of(visit) or msg("this place"),
        )
        return [unfitted, note(words, "answer")]
    try:
        if question := _lateness_question(visit):
            return [unfitted, question]
        if subjects.counts_in(visit) and visit.get(PLAN).get("key") == fit_key(visit):
            return [keeper({IS_FITTED.path: True}), _window_offer(visit)]
        series, options = read_series(visit), fit_options(visit)
        visit.require_job()
        fit = fit_model(series, fitted_model(visit), options, visit.progress)
    except InputError as error:
        return [unfitted, note(error.message, "error"), _window_offer(visit)]
    parts = fit_parts(fit, cases_of(visit).source, place_of(visit))
    return [keeper(planning_from(visit, parts)), _window_offer(visit)]


@command
def use_fit(visit: Visit, fit: Json, draws: Json, observed: Json) -> Json:
    """Plan from the fit that the Fit page shows, which may be of another model than it names."""
    parts = {"fit": fit, "draws": draws, "observed": observed}
    settings = visit.get(Option("fitting", {}))
    if (model := CountsSubject(parts).model.id) != fitted_model(visit).id:
        settings = settings | {"model": model, "freed": {}}
    changes = planning_from(Visit(visit.workspace | {"fitting": settings}, visit.runner), parts)
    changes |= {"fitting": settings, SUBJECT.path: CountsSubject.name}
    return {"set": changes, "page": "plan"}


@command
def try_action(visit: Visit) -> Json:
    """Plan from the counts that the outlook is of. A window on Fit stays if it ends with them."""
    changes: Json = {SUBJECT.path: CountsSubject.name}
    outlook_end = cases_of(visit).reading().window("", visit.get(OUTLOOK_END)).starts[-1]
    with suppress(InputError):
        if read_series(visit).starts[-1] == outlook_end and visit.get(HELD_BACK) == "0":
            return {"set": changes, "page": "plan"}
    return {"set": changes | _LATEST | {HELD_BACK.path: "0"}, "page": "plan"}
