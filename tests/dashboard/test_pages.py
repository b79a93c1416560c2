import base64
import json
import re

import numpy as np
import pytest

import dashboard.shell  # noqa: F401  (registers the regions and commands)
from dashboard.analyse.page import ANALYSIS_TABS
from dashboard.figures.basics import daily_trace_coordinates
from dashboard.figures.gauge import ReproductionNumberGauge, gauge_html
from dashboard.learn.lesson_files import (
    answer_with_run_values,
    parse_lesson_toml,
    translated_toml_by_lesson,
)
from dashboard.ui.callbacks import handle_region_request
from dashboard.ui.registry import REGIONS
from dashboard.ui.request import Request
from models import MODELS, InputError, resolve, simulate
from models.claims import CLAIMS
from models.runs.run import run_scenario
from tests.harness import FITTING_THE_EXAMPLE, workspace
from tests.page import after, command, rendered, value_in
from tests.random_scenarios import random_scenario, random_seasonal_scenario

VIEWS = [
    *({"analysis": name} for name in ANALYSIS_TABS),
    {"tab": "r", "about": "equations", "question": "targets", "log": True},
    {"tab": "mosquitoes", "question": "timing"},
    {"tab": "new_cases", "about": "paper", "question": "uncertainty", "per_100k": True},
]


def odd_scenarios(model):
    yield resolve({"model": model, "days": 200})
    yield from (random_scenario(seed, model, longest=200) for seed in range(2))
    yield random_seasonal_scenario(0, model, longest=200)
    yield resolve({"model": model, "days": 1, "initial": dict.fromkeys(MODELS[model].names, 0)})
    yield resolve(
        {
            "model": model,
            "days": 30,
            "parameters": {p.name: 0 for p in MODELS[model].parameters if p.domain != "positive"},
        }
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("model", MODELS)
def test_every_region_copes_with_odd_scenarios(model):
    seen = set()

    def is_new(name, sent):
        """Whether the page would ask the region again: it has not had these very values."""
        region = REGIONS[name]
        asked = name, repr([value_in(sent, path) for path in (*region.watch, *region.reads)])
        return asked not in seen and not seen.add(asked)

    for index, scenario in enumerate(odd_scenarios(model)):
        ranges = [{"name": "alpha", "low": 0.9, "high": 1}]
        for view in VIEWS:
            sent = workspace(
                scenario,
                view=view,
                baseline=scenario.to_json(),
                ranges=ranges,
                choices={"sensitivity_samples": "100"},
            )
            for name in (
                ["analysis", "analysis-fields"]
                if "analysis" in view
                else set(REGIONS) - {"gallery", "analysis"}
            ):
                if is_new(name, sent):
                    said = re.sub(r"bdata[^,}]*", "", rendered(name, sent))
                    assert not re.search(r"\b(nan|inf)\b", said), (name, view)
                    drawn = "mfrac" if view.get("analysis") == "formula" else "widget chart"
                    assert index or name != "analysis" or drawn in said, view
        refusal = REGIONS["live"].render_or_error_content(Request(sent)).get("error")
        assert command("export_report", sent).get("error") == refusal


def test_a_live_frame_holds_the_runs_figures():
    frame = REGIONS["live"].render_or_error_content(
        Request(workspace({"model": "two_strain", "preset": "paper"}))
    )
    assert "4,611" in frame["markup"]["gauges"] and ">3.06<" in frame["markup"]["tiles"]
    assert "75,541 cases" in frame["markup"]["sentence"]
    assert [t["line"]["dash"] for t in frame["figures"]["overlay"]["data"]] == [
        "dash",
        *["solid"] * 4,
    ]


def test_an_order_with_no_solution_leaves_the_others():
    scenario = {
        "model": "travellers",
        "preset": "paper",
        "parameters": {"b": 1},
        "initial": {"S_b": 900},
    }
    frame = REGIONS["live"].render_or_error_content(
        Request(workspace(scenario, view={"orders": "1; 0,3"}))
    )
    assert (
        "no solution" in frame["markup"]["overlay-peaks"]
        and len(frame["figures"]["overlay"]["data"]) == 2
    )


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (0, "0.00: dies out"),
        (1.001, "1.001: spreads"),
        (5000, "5,000: spreads"),
        (np.inf, "no finite value"),
    ],
)
def test_gauges_stay_right(value, words):
    assert words in gauge_html(ReproductionNumberGauge("R", "", value, "spreads", "dies out", ""))


def test_thinning_a_long_curve_keeps_its_peak():
    values = np.zeros(36_501)
    values[12_345] = 7
    drawn = np.frombuffer(base64.b64decode(daily_trace_coordinates(values)["y"]["bdata"]), "f4")
    assert drawn.max() == 7 and len(drawn) < 1600


def test_long_work_is_passed_to_a_job():
    for name, sent in (
        ("live", workspace({"model": "carriers", "solver": {"method": "pece", "step": 0.01}})),
        ("analysis", workspace(view={"analysis": "sensitivity"})),
        ("fit", FITTING_THE_EXAMPLE),
        ("plan-fit", workspace(place={"population": "900000"})),
    ):
        assert handle_region_request(REGIONS[name], {"workspace": sent}, run_scenario) == {
            "slow": True
        }


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "holds no scenario"),
        ('{"format": 99, "scenario": {"model": "carriers"}}', "has format 99"),
        ('{"format": true, "scenario": {"model": "carriers"}}', "has format true"),
        ('{"format": 1, "scenario": {"model": "sir"}}', "Unknown model"),
        ('{"format": 1, "scenario": {"model": "carriers"}, "saved": 3}', "a list of scenarios"),
        ('{"format": 4, "scenario": {"model": "carriers"}, "saved": []}', 'Unknown key "saved"'),
    ],
)
def test_unreadable_storage_is_reported(stored, cause):
    error = command("restore", stored=stored)["error"]
    assert "set aside" in error and cause in error


def test_a_typing_slip_survives_a_reload_but_not_into_a_link():
    sent = workspace()
    sent["scenario"]["parameters"]["b"] = "oops"
    assert command("restore", stored=json.dumps(sent))["set"] == sent
    assert 'not "oops"' in command("make_link", sent)["error"]
    assert "Mosquito biting rate" in rendered("controls", sent)


def test_six_scenarios_can_be_kept_and_models_compare_on_cases():
    sent = workspace(view={"compared": "ill", "subject": "scenario"})
    for model in [*MODELS, "carriers"]:
        sent = after("keep_plan", sent | {"scenario": {"model": model}})
    assert "remove one" in command("keep_plan", sent)["error"]
    assert len(sent["kept"]["plans"]) == 6 and "New cases a day" in rendered("question", sent)


def test_rescaling_takes_the_baseline_and_the_ranges_along():
    sent = workspace(
        baseline=workspace()["scenario"], ranges=[{"name": "N_v", "low": "1e5", "high": 3e5}]
    )
    changed = command("set_population", sent, value="250.000")["set"]
    assert (
        resolve(changed["baseline"]).population == 250_000
        and changed["ranges"][0]["low"] == 250_000
    )


def test_the_page_warns_of_the_long_run_vaccination_rate():
    assert "does not stop this outbreak" in rendered(
        "question",
        workspace({"model": "travellers"}, view={"question": "targets", "subject": "scenario"}),
    )


@pytest.mark.slow
@pytest.mark.parametrize("claim", CLAIMS)
def test_each_gallery_figure_opens_where_it_is_drawn(claim):
    answer = command("open_claim", claim=claim)
    changes = answer["set"]
    sent = workspace(
        changes["scenario"],
        choices=changes["choices"],
        view={"analysis": changes.get("view.analysis")},
    )
    assert "xaxis" in rendered("analysis" if answer["page"] == "analyse" else "live", sent)


def lesson_runs(name, step):
    lesson = parse_lesson_toml(translated_toml_by_lesson()[name])
    return [
        simulate(scenario) for scenario in lesson.scenarios_before_and_after(lesson.steps[step])
    ]


def test_the_lessons_fill_in_their_answers():
    assert len(translated_toml_by_lesson()) == 11
    for name, text in translated_toml_by_lesson().items():
        for number, step in enumerate(parse_lesson_toml(text).steps):
            assert "$" not in answer_with_run_values(step, *lesson_runs(name, number))


@pytest.mark.parametrize(
    ("name", "step", "holds"),
    [
        (
            "threshold",
            0,
            lambda a, b: b.reproduction.r0 > 1 and b.summary.peak_day > a.summary.peak_day,
        ),
        ("threshold", 1, lambda a, b: b.reproduction.r0 < 1 < a.reproduction.r0),
        (
            "threshold",
            2,
            lambda a, b: b.summary.peak_day == 0 and 9 < b.cases[-1] / a.cases[-1] < 11,
        ),
        ("memory", 1, lambda a, b: a.total("ill")[-1] < b.total("ill")[-1] < 50),
        ("memory", 3, lambda a, b: b.total("ill")[-1] < a.total("ill")[-1] / 100),
        ("saturation", 1, lambda a, b: b.cases[-1] > 0.9 * a.cases[-1]),
        ("vaccination", 0, lambda a, b: b.reproduction.r0 < 1 and b.cases[-1] > 0.8 * a.cases[-1]),
        ("vaccination", 2, lambda a, b: b.cases[-1] < a.cases[-1] / 5),
        ("strains", 0, lambda a, b: b.series("I_h2").max() < a.series("I_h2").max()),
        ("strains", 1, lambda a, b: b.series("I_h2").max() > a.series("I_h2").max()),
        ("schemes", 2, lambda a, b: b.summary.peak_day < a.summary.peak_day / 2),
        ("season", 0, lambda a, b: b.cases[-1] > 0.85 * a.cases[-1]),
        ("season", 1, lambda a, b: 4.5 < a.cases[-1] / b.cases[-1] < 5.5),
        ("season", 2, lambda a, b: b.cases[-1] > 0.99 * a.cases[-1]),
        ("season", 3, lambda a, b: b.cases[-1] < 0.4 * a.cases[-1]),
        ("postponed", 0, lambda a, b: b.cases[-1] < 0.01 * a.cases[-1]),
        ("postponed", 1, lambda a, b: abs(b.cases[-1] - a.cases[-1]) < 1),
        ("postponed", 2, lambda a, b: b.cases[-1] < 0.1 * a.cases[-1]),
        ("postponed", 3, lambda a, b: b.cases[-1] < 0.4 * a.cases[-1]),
    ],
)
def test_lessons_say_what_their_runs_show(name, step, holds):
    assert holds(*lesson_runs(name, step))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("title", "titel", "did you mean title"),
        ("b = 0.35", "b = -1", "step 1.*0 or more"),
        ("[[steps]]", "[[steps", "not valid TOML"),
    ],
)
def test_a_teachers_slip_is_named(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_lesson_toml(translated_toml_by_lesson()["threshold"].replace(old, new, 1))


@pytest.mark.parametrize("preset", ["outbreak", "paper", "seasonal"])
@pytest.mark.parametrize("model", MODELS)
def test_every_export_works_on_every_preset(model, preset):
    sent = workspace({"model": model, "preset": preset})
    exports = ("export_csv", "export_workbook", "export_report", "export_latex")
    for name in (*exports, "export_scenario", "make_link"):
        assert "error" not in command(name, sent), name


def test_a_typing_slip_does_not_lose_the_district_at_a_change_of_model():
    sent = workspace()
    sent = after("set_population", sent, value="250000")
    sent["scenario"] |= {"interventions": [{"action": "isolate", "start": 3, "strength": "20%"}]}
    sent["scenario"]["parameters"]["b"] = ""
    scenario = Request(after("choose_model", sent, value="aquatic")).scenario
    assert (
        scenario.population == pytest.approx(250_000) and scenario.interventions[0].strength == 0.2
    )


def test_a_lesson_gives_the_visitors_scenario_back():
    own = workspace({"model": "aquatic", "alpha": 0.7})
    sent = after("start_lesson", own, lesson="schemes")
    sent = after("go_to_step", sent, step=2, revealed=True)
    assert sent["scenario"]["model"] == "carriers"
    assert command("leave_lesson", sent)["set"]["scenario"] == own["scenario"]


def test_another_alpha_averts_no_cases():
    sent = workspace({"model": "carriers", "alpha": 0.5}, baseline=workspace()["scenario"])
    assert "not comparable" in rendered("live", sent)
