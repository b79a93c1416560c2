"""Reads and validates lessons, which are TOML files. docs/teaching.md describes the format."""

import json
import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from string import Template
from typing import Any

from pydantic import Field

from models import InputError, Run, Scenario, resolve
from models.analysis.equilibria import scenario_equilibria
from models.analysis.words import STABILITY_LABELS
from models.control.result import optimal_control, stated_control_problem
from models.core.declaration import Model
from models.core.schemas import Schema
from models.errors import unknown_name_error
from models.language import localised_number, msg
from models.language.audience import cache_per_audience, current_audience
from models.language.messages import translated_template
from models.number_format import (
    format_amount,
    format_percent,
    format_reproduction_number,
    format_whole_cases,
)
from models.resolution import scenario_json_with_overrides
from models.runs.comparison import cases_averted_if_comparable
from models.runs.run import AGGREGATE_SERIES_LABELS
from models.storage.text import check_json_depth

MAX_LESSON_FILE_CHARACTERS = 100_000
EQUILIBRIUM_FIGURES = ("stability", "critical_order")  # of the last equilibrium, the most endemic
TRANSLATABLE_LINE_PATTERN = re.compile(
    r'^((?:title|summary|text|question|answer) = )(".*")$', re.MULTILINE
)


class LessonStep(Schema):
    """One step of a lesson: its introduction, the question to predict and the answer.

    `start` holds the scenario values that the step begins with, `change` those that change when the
    answer is revealed, and `show` the series to plot. With `optimise = true` among either's values,
    the scenario gets its best controls.
    """

    text: str = Field(description=msg("text"))
    question: str = Field(description=msg("text"))
    answer: str = Field(description=msg("text"))
    show: list[str] = Field(
        ["ill"], min_length=1, max_length=8, description=msg("a list of 1 to 8 classes")
    )
    start: dict[str, Any] = Field({}, description=msg("a table of scenario values"))
    change: dict[str, Any] = Field(description=msg("a table of scenario values"))

    def names_figure(self, *figures: str) -> bool:
        """Return whether the answer has a placeholder for one of these, before or after."""
        named = (name.removesuffix("_before") for name in Template(self.answer).get_identifiers())
        return any(name in figures for name in named)

    @property
    def peak_series(self) -> str:
        """The series whose peak the answer gives: new cases on a chart of them, else the ill."""
        return "new_cases" if "new_cases" in self.show and "ill" not in self.show else "ill"

    def plotted_series(self, model: Model) -> list[str]:
        """Return the series to draw: those in `show`, and any whose peak the answer names."""
        names = [n for n in self.show if n in AGGREGATE_SERIES_LABELS or n in model.compartment]
        ill_classes = model.members["ill"]
        is_drawn = self.peak_series in names or (len(ill_classes) == 1 and ill_classes[0] in names)
        if not names or (self.names_figure("peak", "peak_day") and not is_drawn):
            names.append(self.peak_series)
        return names


class Lesson(Schema):
    """A lesson as read from its TOML file: a title, a summary, a base scenario and its steps."""

    title: str = Field(description=msg("text"))
    summary: str = Field("", description=msg("text"))
    scenario: dict[str, Any] = Field(description=msg("a table that names a model"))
    steps: list[LessonStep] = Field(
        min_length=1, max_length=30, description=msg("a list of 1 to 30 steps")
    )

    def scenarios_before_and_after(
        self, step: LessonStep, with_optimum: bool = True
    ) -> tuple[Scenario, Scenario]:
        """Return the pair of scenarios (before, after) the change that this step makes.

        Without `with_optimum`, a control problem is only checked, and not solved.
        """

        def resolved(fields: dict[str, Any]) -> Scenario:
            scenario = resolve({key: value for key, value in fields.items() if key != "optimise"})
            if not fields.get("optimise"):
                return scenario
            stated_control_problem(scenario)
            return _with_best_controls(json.dumps(scenario.to_json())) if with_optimum else scenario

        start = scenario_json_with_overrides(self.scenario, step.start)
        return resolved(start), resolved(scenario_json_with_overrides(start, step.change))


@lru_cache(maxsize=16)
def _with_best_controls(scenario_json: str) -> Scenario:
    return optimal_control(resolve(json.loads(scenario_json))).run.scenario


def parse_lesson_toml(text: str) -> Lesson:
    """Return the lesson in this TOML text, with every step checked. Raises InputError."""
    if len(text) > MAX_LESSON_FILE_CHARACTERS:
        raise InputError(msg("The lesson file is over the limit of 100,000 characters."))
    try:
        content = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            msg("The lesson file is not valid TOML: {cause}.", cause=str(error))
        ) from None
    check_json_depth(content, msg("The lesson file"))
    lesson = Lesson.read(content)
    for number, step in enumerate(lesson.steps, 1):
        try:
            for scenario in lesson.scenarios_before_and_after(step, with_optimum=False):
                _check_plotted_series(step, scenario)
        except InputError as error:
            raise InputError(
                msg("In step {number} of the lesson: {error}", number=number, error=error.message)
            ) from None
    return lesson


def _check_plotted_series(step: LessonStep, scenario: Scenario) -> None:
    """Raise InputError if the step plots a series that the scenario's model does not have."""
    known = [*AGGREGATE_SERIES_LABELS, *scenario.declaration.names]
    for name in step.show:
        if name not in known:
            raise unknown_name_error(msg("class in show"), name, known)


def _number_of_lesson(path: Path) -> tuple[int, str]:
    number = path.stem.partition("-")[0]
    return len(number), path.stem


@cache
def english_toml_by_lesson() -> dict[str, str]:
    """Return the English TOML text of each built-in lesson, by name."""
    paths = sorted((Path(__file__).parent / "lessons").glob("*.toml"), key=_number_of_lesson)
    return {path.stem.partition("-")[2]: path.read_text("utf-8") for path in paths}


@cache_per_audience
def translated_toml_by_lesson() -> dict[str, str]:
    """Return the TOML text of each built-in lesson by name, in the visitor's language."""

    def translated(line: re.Match[str]) -> str:
        words = translated_template(json.loads(line[2]), current_audience())
        return line[1] + json.dumps(words, ensure_ascii=False)

    return {
        name: TRANSLATABLE_LINE_PATTERN.sub(translated, text)
        for name, text in english_toml_by_lesson().items()
    }


def _figures_of_analyses(step: LessonStep, run: Run) -> dict[str, str]:
    """Return those figures on equilibria and controls that the step's answer names."""
    figures = {}
    if step.names_figure(*EQUILIBRIUM_FIGURES):
        point = scenario_equilibria(run.scenario)[-1]
        figures["stability"] = str(STABILITY_LABELS[point.verdict])
        if point.stable_below_order:
            figures["critical_order"] = localised_number(point.stable_below_order, ".3f")
    if step.names_figure("objective"):
        figures["objective"] = format_amount(run.objective)
    if first := next(iter((run.scenario.controls or {}).values()), None):
        figures["control_start"] = format_amount(first[0])
        figures["control_middle"] = format_amount(first[len(first) // 2])
    return figures


def answer_with_run_values(step: LessonStep, before: Run, after: Run) -> str:
    """Return a step's answer, with placeholders such as $peak filled in from the model's runs.

    `before` and `after` are the runs before and after the step's change. A placeholder with no
    value, such as $averted for runs that cannot be compared, is left as it is.
    """
    figures: dict[str, str] = {}
    for suffix, run in (("_before", before), ("", after)):
        peak, peak_day = run.summary.peak, run.summary.peak_day
        if step.peak_series == "new_cases":
            new_cases = run.series("new_cases")
            peak, peak_day = float(new_cases.max()), int(new_cases.argmax())
        figures |= {
            f"r0{suffix}": format_reproduction_number(run.reproduction.r0),
            f"r_start{suffix}": format_reproduction_number(run.reproduction.r_start),
            f"peak{suffix}": format_amount(peak),
            f"peak_day{suffix}": localised_number(peak_day, ","),
            f"cases{suffix}": format_amount(run.summary.cases),
        }
        figures |= {name + suffix: text for name, text in _figures_of_analyses(step, run).items()}
    if saved := cases_averted_if_comparable(before, after):
        figures |= {
            "averted": format_whole_cases(saved.cases),
            "averted_share": format_percent(saved.share),
        }
        if saved.later is not None:
            figures["averted_later"] = format_whole_cases(saved.later)
    return Template(step.answer).safe_substitute(figures)
