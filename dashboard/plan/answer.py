"""The answer: what the plan averts, in a sentence and a chart."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from dashboard.figures.palette import ACCENT, MUTED
from dashboard.plan import sentences
from dashboard.plan import subject as subjects
from dashboard.plan.courses import Pair, counting_of, course, pair, today_of
from dashboard.plan.figures import plan_figure
from dashboard.plan.subject import OF_SUBJECT, READ_BY_SUBJECT, SUBJECT, Subject
from dashboard.ui.registry import command, region
from dashboard.ui.widgets import command_markup, join, key_markup, note, paragraph
from dashboard.ui.workspace import Json, Visit
from models.dates import on_date, when
from models.errors import InputError, shown
from models.fitting.unknowns import DAYS_AHEAD
from models.language import msg, prose
from models.planning.comparison import mismatch
from models.planning.what_if import Counting, Effect, effect_of, solved_in

_NO_ACTION = msg("Add an action to see the cases that it averts.")


class Answer(NamedTuple):
    """`effect` is None where the sentence says why there is none."""

    sentence: str
    figure: Json
    counting: Counting
    courses: Pair | None = None
    effect: Effect | None = None
    cautions: Sequence[str] = ()
    notes: Sequence[str] = ()


def require_within_horizon(visit: Visit) -> None:
    """Raise InputError if an action starts only when cases are no longer counted."""
    scenario = visit.scenario
    for index, each in enumerate(scenario.interventions):
        if each.start >= scenario.days:
            can_extend = not visit.fit or each.start < visit.fit.today + DAYS_AHEAD
            late = msg(
                "Action {number} starts {start}, but cases are counted only up to {end}.",
                number=index + 1,
                start=on_date(scenario, each.start),
                end=when(scenario, scenario.days),
            )
            advice = (
                msg("Start it earlier, or count further under “What was assumed”.")
                if can_extend
                else msg("Start it earlier.")
            )
            raise InputError(
                prose(late, advice),
                f"interventions[{index}].start",
            )


def answer_of(visit: Visit) -> Answer:
    """Return what the scenario averts against the baseline, or against no action."""
    scenario, baseline, counting = visit.scenario, visit.reference, counting_of(visit)
    found = [sentences.override_sentence(visit), sentences.departure_sentence(visit)]
    cautions = [*filter(None, found)]
    if not baseline or (reason := mismatch(baseline, scenario)):
        alone, words = [(course(visit, scenario), msg("This scenario"), ACCENT, "solid")], ""
        if baseline:
            words = msg(
                "The baseline has {reason}, so the difference would not be cases averted.",
                reason=reason,
            )
        return Answer(words, plan_figure(visit, counting, alone), counting, cautions=cautions)
    courses = pair(visit, baseline, scenario)
    effect = effect_of(*courses, counting)
    subject, names = msg("This"), (msg("Without action"), msg("With action"))
    if visit.fit and not today_of(visit):
        subject = msg("Looking back, as this season is over: this")
    if visit.baseline:
        names = (baseline.name or msg("Baseline"), msg("This scenario"))
        subject = msg(
            "Against {baseline}, this",
            baseline=shown(baseline.name) if baseline.name else msg("the baseline"),
        )
    first = min((each.start for each in scenario.interventions), default=scenario.days)
    notes = [sentences.hindsight_sentence(visit, first)]
    if visit.has_range:
        notes += [
            sentences.size_sentence(visit, effect, counting),
            sentences.peak_sentence(visit, courses, effect, counting),
            sentences.range_sentence(visit, len(solved_in(*courses))),
        ]
    curves = [(courses.before, names[0], MUTED, "dash"), (courses.after, names[1], ACCENT, "solid")]
    return Answer(
        sentences.effect_sentence(visit, effect, counting, subject),
        plan_figure(visit, counting, curves),
        counting,
        courses,
        effect,
        cautions,
        [*filter(None, notes)],
    )


def afterthoughts(visit: Visit, answer: Answer) -> list[str]:
    """Return whether the cases are only postponed, and what would narrow the range."""
    if not (answer.effect and answer.courses and visit.reference):
        return []
    found = [
        sentences.later_sentence(visit, visit.reference, visit.scenario, answer.effect.reported),
        sentences.narrowing_sentence(visit, answer.courses, answer.counting),
    ]
    return [*filter(None, found)]


def _bar(subject: Subject) -> Markup:
    faults = subject.fit.faults if subject.fit else []
    lead = msg("There is no plan, as the model does not fit these counts well enough.")
    buttons = Markup('<div class="buttons">{}{}</div>').format(
        command_markup(msg("See the fit"), "", {"name": "inspect_fit"}),
        command_markup(msg("Plan from it anyway"), "", {"name": override_fit.__name__}),
    )
    return join([paragraph(lead, "lead"), *(paragraph(f, "caution") for f in faults), buttons])


def _frame(answer: Markup | str = "", figure: Json | None = None, notes: str = "") -> Json:
    markup = {
        "plan-answer": answer,
        "plan-key": key_markup(figure) if figure else "",
        "plan-notes": notes,
    }
    return {
        "markup": {name: str(content) for name, content in markup.items()},
        "figures": {"plan-chart": figure},
    }


@region(
    "plan",
    *OF_SUBJECT,
    "view.per_100k",
    reads=READ_BY_SUBJECT,
    live=True,
    titled_by=(SUBJECT.path,),
)
def plan_frame(visit: Visit) -> Json:
    """Return the answer's markup and chart, or why there is no plan. Raises InputError."""
    if (subject := subjects.subject_of(visit)) is None:
        return _frame()
    if subjects.is_barred(subject):
        return _frame(_bar(subject))
    require_within_horizon(subject)
    answer = answer_of(subject)
    parts = [paragraph(answer.sentence or _NO_ACTION, "answer lead" if answer.sentence else "hint")]
    parts += [paragraph(text, "caution") for text in answer.cautions]
    if sentences.departure_sentence(subject):
        parts.append(command_markup(msg("Back to the fit"), "", {"name": return_to_fit.__name__}))
    return _frame(join(parts), answer.figure, paragraph(prose(*answer.notes), "hint"))


@region("plan-later", *OF_SUBJECT, "view.per_100k", reads=READ_BY_SUBJECT, waits=True)
def plan_later(visit: Visit) -> list[Any]:
    """Return the afterthoughts, whose runs of a year more the answer need not wait for."""
    if (subject := subjects.plannable(visit)) is None:
        return []
    try:
        require_within_horizon(subject)
        return [note(prose(*afterthoughts(subject, answer_of(subject))), "")]
    except InputError:  # the answer gives the reason
        return []


@command
def override_fit(visit: Visit) -> Json:
    """Allow a plan from the fit in spite of its faults."""
    return {"set": subjects.required_subject(visit).setting({"fit.overridden": True})}


@command
def inspect_fit(visit: Visit) -> Json:
    """Go to the Fit page, and fit the chosen model there."""
    return {"set": {"session.fit": "one"}, "page": "fit"}


@command
def return_to_fit(visit: Visit) -> Json:
    """Put the fitted values back, with the actions and the horizon that the user has set."""
    if visit.centre is None:
        raise InputError(msg("No fit is kept, so there is none to go back to."))
    now = visit.workspace["scenario"]
    own = {key: now[key] for key in ("name", "days", "interventions", "solver") if key in now}
    return {
        "set": {"scenario": visit.centre.to_json() | own},
        "undo": msg("The fitted values are back."),
    }
