"""Walking through a lesson: set the scenario, ask the class to predict, then reveal."""

from typing import NamedTuple

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.opening import replacing_scenario
from dashboard.explore.options import series_unit
from dashboard.figures.basics import Curve, add_contact_strip, over_time
from dashboard.figures.gauge import gauge, gauges_of
from dashboard.figures.mathml import typeset
from dashboard.figures.palette import MUTED, class_style
from dashboard.learn import lesson_files
from dashboard.learn.lesson_files import Lesson, Step, answer_text, built_in_texts, read_lesson
from dashboard.ui.registry import command, region
from dashboard.ui.transfers import download, uploaded
from dashboard.ui.widgets import button, chart, file_button, join, key, markup, note
from dashboard.ui.workspace import NO_FIT, Json, Option, Visit
from models.errors import InputError
from models.language import msg, prose
from models.runs.run import TOTALS, series_label
from models.scenario import Scenario
from models.storage.text import decode_unicode

NAME = Option("lesson.name", "")
OWN_TEXT = Option("lesson.text", "")  # of a teacher's own file
STEP = Option("lesson.step", 0)
OWN_WORK = Option("lesson.own", {})  # put back when the lesson ends
_SET_ASIDE = ("scenario", "draft", "ranges", "choices", *NO_FIT)
REVEALED = Option("lesson.revealed", False)


class _Place(NamedTuple):
    lesson: Lesson
    number: int
    revealed: bool

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.number]

    @property
    def scenario(self) -> Scenario:
        """The step's scenario: after its change once that is revealed, and before it until then."""
        start, end = self.lesson.scenarios(self.step)
        return end if self.revealed else start


def _text(visit: Visit) -> str:
    return built_in_texts().get(visit.get(NAME)) or visit.get(OWN_TEXT)


def _place(visit: Visit) -> _Place | None:
    if not _text(visit):
        return None
    lesson = read_lesson(_text(visit))
    return _Place(lesson, visit.get(STEP) % len(lesson.steps), visit.get(REVEALED))


def _menu() -> list[Component | None]:
    cards = []
    for name, text in built_in_texts().items():
        lesson = read_lesson(text)
        words = [html.B(lesson.title), html.Span(lesson.summary, className="hint")]
        cards.append(button(words, command={"name": "start_lesson", "lesson": name}))
    largest = 4 * lesson_files.LARGEST_LESSON
    own = file_button(msg("Open a lesson file"), ".toml", largest, "extra", command="open_lesson")
    return [
        html.Div([html.H2(msg("Lessons")), own], className="card-head"),
        html.Div(cards, className="lessons"),
    ]


def _step_button(label: str, number: int, revealed: bool, class_name: str = "") -> Component:
    order = {"name": "go_to_step", "step": number, "revealed": revealed}
    return button(label, class_name, command=order)


def _horizon_change(place: _Place) -> str:
    """Return a sentence where the step changes the run's length, as counts then do not compare."""
    lesson = place.lesson
    start, end = lesson.scenarios(place.step)
    last = lesson.scenarios(lesson.steps[place.number - 1])[1] if place.number else start
    was, now = last.days, start.days
    if place.revealed and start.days != end.days:
        was, now = start.days, end.days
    return (
        msg("The run now lasts {now:,} days, where it lasted {was:,}.", now=now, was=was)
        if now != was
        else ""
    )


def _equations(place: _Place) -> Component | None:
    """Return a typed model's text, with the lines marked that the step has changed."""
    if (text := place.scenario.equations) is None:
        return None
    before = str(place.lesson.scenarios(place.step)[0].equations).splitlines()
    lines = (
        line if line in before else Markup("<mark>{}</mark>").format(line)
        for line in text.strip().splitlines()
    )
    return markup(Markup("<pre>{}</pre>").format(Markup("\n").join(lines)), "prose lesson-text")


@region("lesson", "lesson", pausable=False)
def lesson_text(visit: Visit) -> list[Component | None]:
    """Return the open lesson's step with its buttons, or else the menu of lessons."""
    if (place := _place(visit)) is None:
        return _menu()
    (lesson, number, revealed), step = place, place.step
    leave = button(msg("All lessons"), command={"name": "leave_lesson"})
    if not revealed:
        onward = _step_button(msg("Reveal"), number, True, "primary")
    elif number + 1 < len(lesson.steps):
        onward = _step_button(msg("Next step"), number + 1, False, "primary")
    else:
        onward = button(msg("Finish"), "primary", command={"name": "leave_lesson"})
    previous = number if revealed else number - 1
    back = _step_button(msg("Back"), previous, False) if previous >= 0 else None
    answer = answer_text(step, *map(visit.run, lesson.scenarios(step))) if revealed else ""
    copy = button(msg("Download to copy"), "extra", command={"name": "download_lesson"})
    heading = html.H2(
        msg(
            "{title} · step {number} of {steps}",
            title=lesson.title,
            number=number + 1,
            steps=len(lesson.steps),
        )
    )
    return [
        html.Div([heading, html.Div([copy, leave], className="buttons")], className="card-head"),
        html.P(step.text),
        _equations(place),
        note(_horizon_change(place)),
        note([html.B(msg("Predict:")), " ", step.question], "lead"),
        html.P(answer, className="answer", role="status"),
        html.Div([onward, back], className="buttons"),
    ]


@region("lesson-chart", "lesson", "scenario", titled_by=(NAME.path, STEP.path))
def lesson_chart(visit: Visit) -> list[Component]:
    """Return the current scenario's chart and gauges, over the step's start once revealed."""
    if (place := _place(visit)) is None:
        return []
    run, model, start = visit.run(), visit.model, place.lesson.scenarios(place.step)[0]
    known = [name for name in place.step.show if name in TOTALS or name in model.compartment]
    names = known or ["ill"]
    curves = [
        Curve(run.series(name), series_label(model, name), *class_style(model, name))
        for name in names
    ]
    if place.revealed and start.model == model.id and set(names) <= {*TOTALS, *start.initial}:
        before = visit.run(start)
        curves[:0] = [
            Curve(
                before.series(name),
                msg("{label}, before", label=now.label),
                now.colour if names[1:] else MUTED,
                "dot",
            )
            for name, now in zip(names, curves, strict=True)
        ]
    drawn = add_contact_strip(over_time(visit.scenario, curves, series_unit(model, names[0])), run)
    left = html.Div([key(drawn), chart(drawn, msg("The lesson's curves"))], className="stack")
    gauges = markup(join(map(gauge, gauges_of(run))), "gauges")
    remark = msg("You have changed the scenario; the text above is about the lesson's own.")
    return [
        note(remark if visit.scenario != place.scenario else ""),
        html.Div([left, gauges], className="lesson-stage"),
        *(markup(typeset(text), "caution extra") for text in run.warnings),
    ]


def _keeping_edits(visit: Visit) -> Json:
    """Return the part of an answer that keeps what was typed into a lesson's model."""
    text, own = visit.get(Option("draft.text", "")), visit.get(Option("lesson.own.draft.text", ""))
    is_lessons = text.strip() in _text(visit).replace("\r\n", "\n")
    if not visit.get(OWN_WORK) or text == own or is_lessons:
        return {}
    return {
        "earlier": "lesson",
        "notice": msg("What you typed is under File, Earlier work."),
    }


def _enter(visit: Visit, state: Json) -> Json:
    place = _place(Visit({"lesson": state}))
    if place is None:
        raise InputError(msg("No lesson is open; choose one first."))
    own = visit.get(OWN_WORK) or {key: visit.workspace.get(key) for key in _SET_ASIDE}
    changes = {"lesson": {**state, "own": own}, "session.paused": False}
    return {"set": replacing_scenario(visit, place.scenario) | changes} | _keeping_edits(visit)


@command
def leave_lesson(visit: Visit) -> Json:
    """Close the lesson, and put the user's own work back."""
    own = {key: value for key, value in visit.get(OWN_WORK).items() if key in _SET_ASIDE}
    kept = _keeping_edits(visit)
    words = prose(msg("Your own scenario is back."), kept.get("notice"))
    return {"set": {**own, "lesson": {}}, "undo": words} | kept


@command
def start_lesson(visit: Visit, lesson: str) -> Json:
    """Open a built-in lesson at its first step. Raises InputError."""
    return _enter(visit, {"name": lesson})


@command
def open_lesson(visit: Visit, value: Json) -> Json:
    """Open an uploaded lesson file at its first step. Raises InputError."""
    text = decode_unicode(uploaded(value))
    if not text:
        raise InputError(
            msg("The lesson file is empty, or is not UTF-8 or UTF-16 text; save it as UTF-8.")
        )
    return _enter(visit, {"text": text})


@command
def go_to_step(visit: Visit, step: int, revealed: bool) -> Json:
    """Move to this step of the open lesson, and set its scenario. Raises InputError."""
    return _enter(visit, {**visit.get(Option("lesson", {})), "step": step, "revealed": revealed})


@command
def download_lesson(visit: Visit) -> Json:
    """Download the open lesson as a TOML file."""
    return download(visit.get(NAME) or "lesson", "toml", _text(visit).encode())
