"""The lesson player. Each step sets a scenario, asks for a prediction and reveals the answer."""

from typing import NamedTuple

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.analyse.equilibria import equilibrium_card
from dashboard.explore.opening import changes_to_open_scenario
from dashboard.explore.options import series_axis_title
from dashboard.figures.basics import (
    Curve,
    add_contact_factor_panel,
    escape_for_plotly,
    time_series_figure,
)
from dashboard.figures.control_figures import controls_figure
from dashboard.figures.gauge import gauge_html, reproduction_number_gauges
from dashboard.figures.mathml import text_with_symbols_html
from dashboard.figures.palette import MUTED_GREY, series_colour_and_dash
from dashboard.learn import lesson_files
from dashboard.learn.lesson_files import (
    EQUILIBRIUM_FIGURES,
    Lesson,
    LessonStep,
    answer_with_run_values,
    parse_lesson_toml,
    translated_toml_by_lesson,
)
from dashboard.ui.registry import command, region
from dashboard.ui.request import Request
from dashboard.ui.transfers import download_reply, uploaded_bytes
from dashboard.ui.widgets import (
    button,
    chart,
    chart_legend,
    file_button,
    html_widget,
    join_html,
    note,
)
from models.analysis.equilibria import scenario_equilibria
from models.errors import InputError
from models.language import join_sentences, msg
from models.runs.run import AGGREGATE_SERIES_LABELS, series_label
from models.scenario import Scenario
from models.storage.text import decode_unicode
from models.workspace.parts import JsonObject, to_stored_json
from models.workspace.workspace import ExplorePageState, OpenLesson


class _LessonProgress(NamedTuple):
    """An open lesson, the index of its current step, and whether that step's answer is revealed."""

    lesson: Lesson
    number: int
    revealed: bool

    @property
    def step(self) -> LessonStep:
        """The lesson's current step."""
        return self.lesson.steps[self.number]

    @property
    def scenario(self) -> Scenario:
        """The step's scenario: with the step's change if the answer is revealed, else without."""
        start, end = self.lesson.scenarios_before_and_after(self.step)
        return end if self.revealed else start


def _lesson_toml(state: OpenLesson) -> str:
    """Return the TOML text of the open lesson, built in or uploaded, or "" if none is open."""
    return translated_toml_by_lesson().get(state.name) or state.text


def _lesson_progress(state: OpenLesson) -> _LessonProgress | None:
    """Parse the open lesson and return it with its current step, or None if no lesson is open."""
    if not (text := _lesson_toml(state)):
        return None
    lesson = parse_lesson_toml(text)
    return _LessonProgress(lesson, state.step % len(lesson.steps), state.revealed)


def _lesson_menu() -> list[Component | None]:
    """Return a button for each built-in lesson, and one to upload a lesson file."""
    cards = []
    for name, text in translated_toml_by_lesson().items():
        lesson = parse_lesson_toml(text)
        words = [html.B(lesson.title), html.Span(lesson.summary, className="hint")]
        cards.append(button(words, command={"name": "start_lesson", "lesson": name}))
    largest = 4 * lesson_files.MAX_LESSON_FILE_CHARACTERS
    upload_button = file_button(
        msg("Open a lesson file"), ".toml", largest, "extra", command="open_lesson"
    )
    return [
        html.Div([html.H2(msg("Lessons")), upload_button], className="card-head"),
        html.Div(cards, className="lessons"),
    ]


def _go_to_step_button(label: str, number: int, revealed: bool, class_name: str = "") -> Component:
    """Return a button that goes to step `number` of the lesson, with or without its answer."""
    go_to = {"name": "go_to_step", "step": number, "revealed": revealed}
    return button(label, class_name, command=go_to)


def _horizon_change_note(position: _LessonProgress) -> str:
    """Return a sentence if this step changes how many days are simulated, or else "".

    Case counts over different horizons cannot be compared, so the reader is told.
    """
    lesson = position.lesson
    start, end = lesson.scenarios_before_and_after(position.step)
    last = (
        lesson.scenarios_before_and_after(lesson.steps[position.number - 1])[1]
        if position.number
        else start
    )
    was, now = last.days, start.days
    if position.revealed and start.days != end.days:
        was, now = start.days, end.days
    if now == was:
        return ""
    return msg("The run now lasts {now:,} days, where it lasted {was:,}.", now=now, was=was)


def _equations_with_changes_highlighted(position: _LessonProgress) -> Component | None:
    """Return the lesson's model equations as preformatted text, or None for a built-in model.

    Once the answer is revealed, the lines that this step changed are highlighted.
    """
    if (text := position.scenario.equations) is None:
        return None
    before = str(
        position.lesson.scenarios_before_and_after(position.step)[0].equations
    ).splitlines()
    lines = (
        line if line in before else Markup("<mark>{}</mark>").format(line)
        for line in text.strip().splitlines()
    )
    return html_widget(
        Markup("<pre>{}</pre>").format(Markup("\n").join(lines)), "prose lesson-text"
    )


@region("lesson", "lesson", pausable=False)
def lesson_step_or_menu_region(request: Request) -> list[Component | None]:
    """Render the open lesson's current step with its buttons, or the menu if none is open."""
    if (position := _lesson_progress(request.workspace.lesson)) is None:
        return _lesson_menu()
    lesson, number, revealed = position
    step = position.step
    leave = button(msg("All lessons"), command={"name": "leave_lesson"})
    if not revealed:
        onward = _go_to_step_button(msg("Reveal"), number, True, "primary")
    elif number + 1 < len(lesson.steps):
        onward = _go_to_step_button(msg("Next step"), number + 1, False, "primary")
    else:
        onward = button(msg("Finish"), "primary", command={"name": "leave_lesson"})
    previous = number if revealed else number - 1
    back = _go_to_step_button(msg("Back"), previous, False) if previous >= 0 else None
    answer = (
        answer_with_run_values(step, *map(request.run, lesson.scenarios_before_and_after(step)))
        if revealed
        else ""
    )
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
        _equations_with_changes_highlighted(position),
        note(_horizon_change_note(position)),
        note([html.B(msg("Predict:")), " ", step.question], "lead"),
        html.P(answer, className="answer", role="status"),
        html.Div([onward, back], className="buttons"),
    ]


def _analysis_charts(
    request: Request, position: _LessonProgress, start: Scenario
) -> list[Component]:
    """Return a chart of any controls, and the eigenvalues if the answer speaks of stability."""
    scenario, found = request.scenario, []
    if (
        scenario.controls
        and (problem := scenario.control_problem)
        and problem.ranges.keys() >= scenario.controls.keys()
    ):
        drawn = controls_figure(scenario, problem.ranges)
        if (
            position.revealed
            and start.controls
            and start.controls.keys() == scenario.controls.keys()
        ):
            for trace in controls_figure(start, problem.ranges)["data"]:
                name = escape_for_plotly(msg("Before"))
                drawn["data"].insert(
                    0,
                    trace
                    | {"name": name, "line": trace["line"] | {"color": MUTED_GREY, "dash": "dot"}},
                )
        found += [chart(drawn, msg("The best controls"), "small", titled=True), chart_legend(drawn)]
    if position.step.names_figure(*EQUILIBRIUM_FIGURES):
        found.append(equilibrium_card(scenario, scenario_equilibria(scenario)[-1]))
    return found


@region("lesson-chart", "lesson", "scenario", titled_by=("lesson.name", "lesson.step"))
def lesson_chart_region(request: Request) -> list[Component]:
    """Render the chart and the gauges for the current scenario, or nothing outside a lesson.

    Once the step's answer is revealed, the curves from before its change are added as dotted lines,
    unless the model is a different one.
    """
    if (position := _lesson_progress(request.workspace.lesson)) is None:
        return []
    run = request.run()
    model = request.model
    start = position.lesson.scenarios_before_and_after(position.step)[0]
    names = position.step.plotted_series(model)
    curves = [
        Curve(run.series(name), series_label(model, name), *series_colour_and_dash(model, name))
        for name in names
    ]
    if (
        position.revealed
        and start.model == model.id
        and set(names) <= {*AGGREGATE_SERIES_LABELS, *start.initial}
    ):
        before = request.run(start)
        curves[:0] = [
            Curve(
                before.series(name),
                msg("{label}, before", label=now.label),
                now.colour if len(names) > 1 else MUTED_GREY,
                "dot",
            )
            for name, now in zip(names, curves, strict=True)
        ]
    drawn = add_contact_factor_panel(
        time_series_figure(request.scenario, curves, series_axis_title(model, names[0])), run
    )
    curves_and_more = [chart_legend(drawn), chart(drawn, msg("The lesson's curves"))]
    left = html.Div(
        [*curves_and_more, *_analysis_charts(request, position, start)], className="stack"
    )
    readings = reproduction_number_gauges(run, always_both=position.step.names_figure("r_start"))
    gauges = html_widget(join_html(map(gauge_html, readings)), "gauges")
    remark = msg("You have changed the scenario; the text above is about the lesson's own.")
    return [
        note(remark if request.scenario != position.scenario else ""),
        html.Div([left, gauges], className="lesson-stage"),
        *(html_widget(text_with_symbols_html(text), "caution extra") for text in run.warnings),
    ]


def _save_model_edits_reply(request: Request) -> JsonObject:
    """Return reply keys that save the user's edits to a lesson's model under "Earlier work".

    The result is empty if the user has not edited the model's text during the lesson.
    """
    draft = request.workspace.draft
    lesson = request.workspace.lesson
    if not (lesson.own and draft) or (lesson.own.draft and lesson.own.draft.text == draft.text):
        return {}
    if draft.text.strip() in _lesson_toml(lesson).replace("\r\n", "\n"):
        return {}
    return {"earlier": "lesson", "notice": msg("What you typed is under File, Earlier work.")}


def _open_step_reply(request: Request, state: OpenLesson) -> JsonObject:
    """Return the command reply that opens a lesson at the step in `state`, with its scenario.

    When a lesson starts, the user's own scenario is set aside so that it can be restored later.
    Raises InputError if `state` holds no valid lesson.
    """
    if (position := _lesson_progress(state)) is None:
        raise InputError(msg("No lesson is open; choose one first."))
    own = request.workspace.lesson.own or ExplorePageState(
        **request.workspace.explore_page_fields()
    )
    changes = {"lesson": state.replace(own=own).to_json(), "session.paused": False}
    answer = {"set": changes_to_open_scenario(request, position.scenario) | changes}
    return answer | _save_model_edits_reply(request)


@command
def leave_lesson(request: Request) -> JsonObject:
    """Close the lesson, and restore the scenario that the user had before starting it."""
    own = request.workspace.lesson.own
    kept = _save_model_edits_reply(request)
    changes = to_stored_json(own.explore_page_fields()) if own else {}
    words = join_sentences(msg("Your own scenario is back."), kept.get("notice"))
    return {"set": changes | {"lesson": None}, "undo": words} | kept


@command
def start_lesson(request: Request, lesson: str) -> JsonObject:
    """Open a built-in lesson at its first step. Raises InputError."""
    return _open_step_reply(request, OpenLesson.read({"name": lesson}))


@command
def open_lesson(request: Request, value: JsonObject) -> JsonObject:
    """Open an uploaded lesson file at its first step. Raises InputError."""
    text = decode_unicode(uploaded_bytes(value))
    if not text:
        raise InputError(
            msg("The lesson file is empty, or is not UTF-8 or UTF-16 text; save it as UTF-8.")
        )
    return _open_step_reply(request, OpenLesson(text=text))


@command
def go_to_step(request: Request, step: int, revealed: bool) -> JsonObject:
    """Move to this step of the open lesson, and set its scenario. Raises InputError."""
    moved = request.workspace.lesson.to_json() | {"step": step, "revealed": revealed}
    return _open_step_reply(request, OpenLesson.read(moved))


@command
def download_lesson(request: Request) -> JsonObject:
    """Download the open lesson as a TOML file."""
    lesson = request.workspace.lesson
    return download_reply(lesson.name or "lesson", "toml", _lesson_toml(lesson).encode())
