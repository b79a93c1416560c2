"""Each figure and gauge that a lesson's answer names is one that its page draws."""

import json
import re
from string import Template

import numpy as np
import pytest

from dashboard.figures.chart_data import plotly_text_as_plain, trace_coordinates
from dashboard.learn.lesson_files import (
    answer_with_run_values,
    english_toml_by_lesson,
    parse_lesson_toml,
)
from models import simulate
from models.number_format import format_amount
from tests.dashboard.test_into_a_paper import charts_in
from tests.harness import workspace
from tests.page import after, changed, rendered

A_TEACHERS_OWN = """
title = "Own"
scenario = { model = "two_strain", alpha = 1 }
[[steps]]
text = "Two strains."
question = "And with fewer bites?"
show = ["S_h", "I_h1"]
change = { interventions = [{ action = "reduce_bites", strength = 0.3, start = 0 }] }
answer = "The peak is $peak on day $peak_day, from $peak_before. R starts at $r_start, R0 is $r0."
"""
TEXTS = english_toml_by_lesson() | {"own": A_TEACHERS_OWN}
STEPS = [(name, k) for name, text in TEXTS.items() for k in range(text.count("[[steps]]"))]


def drawn(name, number, revealed):
    """The curves by their labels, and each gauge's value by its name."""
    lesson = {"text": TEXTS[name]} if name == "own" else {"name": name}
    work = changed(workspace(), {"lesson": lesson})
    page = rendered("lesson-chart", after("go_to_step", work, step=number, revealed=revealed))
    figure = charts_in(json.loads(page))["The lesson's curves"]
    curves = {
        plotly_text_as_plain(trace["name"]): trace_coordinates(trace, figure["layout"])
        for trace in figure["data"]
        if "yaxis" not in trace
    }
    gauges = re.findall(r"label=\W*(R0|R at day 0).*?valuetext=\W*([^:]*)", page)
    return curves, dict(gauges)


@pytest.mark.parametrize(("name", "number"), STEPS)
def test_what_an_answer_names_is_drawn(name, number):
    lesson = parse_lesson_toml(TEXTS[name])
    step = lesson.steps[number]
    runs = [*map(simulate, lesson.scenarios_before_and_after(step))]
    pages = {"_before": drawn(name, number, False), "": drawn(name, number, True)}
    for placeholder in Template(step.answer).get_identifiers():
        figure = placeholder.removesuffix("_before")
        curves, gauges = pages[placeholder.removeprefix(figure)]
        asking = step.model_copy(update={"answer": f"${placeholder}"})
        said = answer_with_run_values(asking, *runs)
        peaks = [(y.max(), x[y.argmax()]) for x, y in curves.values() if np.ptp(y)]
        if figure == "peak":
            assert said in [format_amount(float(height)) for height, _ in peaks], placeholder
        elif figure == "peak_day":
            assert int(said.replace(",", "")) in [day for _, day in peaks], placeholder
        elif figure in ("r0", "r_start"):
            assert said == gauges["R0" if figure == "r0" else "R at day 0"], placeholder
    if re.search(r"Which gauge|\bBoth,", step.question + step.answer):
        assert all(len(gauges) == 2 for _, gauges in pages.values())
    if "peak" in step.answer.lower():
        assert step.show != ["cases"], "a count that only rises shows no peak"


def runs_of(name):
    lesson = parse_lesson_toml(TEXTS[name])
    return [[*map(simulate, lesson.scenarios_before_and_after(step))] for step in lesson.steps]


def test_the_waves_die_away_just_where_the_lesson_on_stability_says():
    lasts = [
        [np.ptp(run.series("ill")[-300:]) > 100 for run in pair] for pair in runs_of("stability")
    ]
    assert lasts == [[True, False], [True, True], [False, True]]
    page = rendered(
        "lesson",
        after(
            "go_to_step",
            changed(workspace(), {"lesson": {"name": "stability"}}),
            step=1,
            revealed=True,
        ),
    )
    assert "still unstable" in page and "0.968" in page


def test_the_best_control_only_falls_and_lasts_longer_with_memory():
    (late, early), (none, best), (_, with_memory) = runs_of("control")
    assert early.summary.cases < 0.5 * late.summary.cases and best.objective < none.objective
    plain, slower = (np.array(run.scenario.controls["v"]) for run in (best, with_memory))
    assert (np.diff(plain) < 1e-4).all() and plain[-1] < 1e-4
    assert slower.argmax() == 0 and slower[50] > 2 * plain[50]
