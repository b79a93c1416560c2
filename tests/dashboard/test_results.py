"""Results as tables and as a whole section, and the pages for orders and optimal control."""

import base64
import csv
import io
import json
import re
import subprocess
import zipfile

import numpy as np
import pytest
from scipy import stats

import fracdengue
from dashboard.cli import main
from dashboard.fit.settings import fit_options
from dashboard.serving.cache import cache_key
from models import MODELS, InputError, resolve
from models.analysis.sensitivity import prcc, prcc_p_values
from models.core.expressions import evaluate_expressions
from models.core.grammar import parse_expression
from models.language.audience import audience_for_tag, using_audience
from tests.dashboard.test_into_a_paper import ODD_TEXT, charts_in
from tests.harness import FITTING_QUICKLY, program, workspace
from tests.models.typed.papers import typed
from tests.page import FORMATS, after, changed, command, rendered, request_for
from tests.research import ISLAND, REFERENCES, THREE_CONTROLS, VACCINE


def on_tab(name, scenario=None, **choices):
    return workspace(scenario, view={"analysis": name}, choices=choices)


def files_of_buttons(page):
    """The content of each file that a table's button saves, by its suffix."""
    files = [
        json.loads(json.loads(f'"{own}"'))
        for own in re.findall(r'"data-file":"((?:[^"\\]|\\.)*)"', page)
    ]
    return {own["name"].rpartition(".")[2]: base64.b64decode(own["base64"]) for own in files}


def assert_compiles(folder, name):
    flags = ["-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape"]
    for _ in range(2):
        done = subprocess.run([program("pdflatex"), *flags, name], cwd=folder, capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert re.findall(r"Overfull \\hbox.*", log) == []


def test_equilibria_for_a_notebook_are_those_worked_out_by_hand():
    text = (
        "alpha = 1\nS' = L - b*S*I - m*S\n"
        "I' = b*S*I - (g + m)*I\nL = 10, b = 1e-3, m = 0.01, g = 0.19\nS(0) = 900, I(0) = 1"
    )
    found = fracdengue.equilibria(text)
    free, endemic = found["equilibria"]
    assert free["state"] == pytest.approx({"S": 1000, "I": 0}) and free["stability"] == "unstable"
    assert (
        endemic["state"] == pytest.approx({"S": 200, "I": 40}) and endemic["stability"] == "stable"
    )
    root = max(np.roots([1, 0.05, 0.008]), key=np.imag)
    assert endemic["eigenvalues"][0] == pytest.approx([root.real, root.imag])
    assert found.table()["eigenvalue_1_imaginary"] == pytest.approx([0, root.imag])
    assert found["formulas"]["r0"] == "L*b/(k_1*m)" and found["r0"] == pytest.approx(5)


@pytest.mark.parametrize("alpha", [1, 0.8])
def test_eigenvalues_are_in_the_texts_own_unit_of_time(alpha):
    text = "time: years\nS' = 2 - 60*S*I - 2*S\nI' = 60*S*I - 52*I\nS(0) = 0.9, I(0) = 0.1"
    free = fracdengue.equilibria(text, alpha=alpha)["equilibria"][0]
    assert np.ravel(free["eigenvalues"]) == pytest.approx([60 - 52, 0, -2, 0])


def test_the_formulas_as_text_can_be_worked_out_where_a_class_is_implied():
    text = "x' = 0.3*(1 - x)*z - 0.1*x\nz' = c*(1 - z)*x - 0.2*z\nc = 0.6\nx(0) = 0.01"
    formulas = fracdengue.equilibria(text)["formulas"]
    written = [*formulas["where"].values(), *np.ravel(formulas["F"]), formulas["r0_squared"]]
    values = evaluate_expressions([*map(parse_expression, map(str, written))], {"c": 0.6})
    assert values[-1] == pytest.approx(9)


def test_a_preset_says_that_it_sets_aside_a_second_order():
    work = workspace({"model": "carriers", "orders": {"mosquitoes": 0.7}})
    answer = command("choose_preset", work, value="seasonal")
    assert "orders or controls" in answer["undo"] and answer["earlier"]


def test_the_fit_page_names_explores_own_values_and_holds_them_if_asked():
    assert rendered("fit-left-out", workspace()) == "[]"
    own = {
        "model": "carriers",
        "orders": {"mosquitoes": 0.7},
        "parameters": {"mu_v": 0.05, "b": 0.9},
    }
    work = workspace(own)
    shown = rendered("fit-left-out", work)
    assert "Order of the mosquitoes and Mosquito death rate." in shown
    (changes,) = re.findall(r'"data-set":("(?:[^"\\]|\\.)*")', shown)
    work = changed(work, json.loads(json.loads(changes)))
    assert rendered("fit-left-out", work) == "[]"
    options = fit_options(request_for("fit", work))
    assert (options.fixed, options.freed) == ({"orders.mosquitoes": 0.7, "mu_v": 0.05}, [])
    moved = changed(work, {"scenario.orders.mosquitoes": 0.6})
    assert "for Order of the mosquitoes." in rendered("fit-left-out", moved)


def test_p_values_are_those_of_a_regression_on_the_ranks():
    rng = np.random.default_rng(1)
    inputs = rng.random((60, 3))
    output = inputs[:, 0] + 0.1 * inputs[:, 1] + 0.2 * rng.normal(size=60)
    design = np.c_[np.ones(60), stats.rankdata(inputs, axis=0)]
    weights, (squares,), *_ = np.linalg.lstsq(design, stats.rankdata(output))
    errors = np.sqrt(squares / 56 * np.linalg.inv(design.T @ design).diagonal())
    expected = 2 * stats.t.sf(abs(weights / errors), 56)[1:]
    assert prcc_p_values(prcc(inputs, output)[0], 60) == pytest.approx(expected, rel=1e-6)


def test_sensitivity_takes_ranges_and_orders_and_the_page_gives_the_same_table():
    ranges = {"alpha": (0.7, 1), "orders.mosquitoes": (0.6, 0.9), "b": (0.5, 0.9)}
    found = fracdengue.sensitivity(ISLAND, outcome="peak", ranges=ranges, spread=0, samples=200)
    rows = {row["name"]: row for row in found["indices"]}
    assert {name: (row["low"], row["high"]) for name, row in rows.items()} == ranges
    for name, row in rows.items():
        low, high = fracdengue.sweep(ISLAND, name, ranges[name])["peak"]
        assert row["prcc"] * np.sign(high - low) > 0.5 and row["p_value"] < 1e-6
    assert rows["b"]["elasticity"] == pytest.approx(1)
    sent = on_tab(
        "sensitivity",
        ISLAND,
        sensitivity_outcome="peak",
        sensitivity_spread="0",
        sensitivity_samples="200",
    )
    for name, (low, high) in ranges.items():
        sent = changed(
            sent, {f"choices.sensitivity_ranges.{name}": {"low": str(low), "high": str(high)}}
        )
    page = rendered("analysis", sent)
    saved = csv.DictReader(io.StringIO(files_of_buttons(page)["csv"].decode("utf-8-sig")))
    assert {row["name"]: float(row["prcc"]) for row in saved} == {
        n: row["prcc"] for n, row in rows.items()
    }
    assert [*charts_in(json.loads(page))] == ["What moves Peak of people ill", "Elasticities of R0"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ranges": {"b": (1, 0.5)}}, "range of b must rise"),
        ({"ranges": {"alpha": (0.5, 1.2)}}, "from 0.01 to 1, not 1.2"),
        ({"ranges": {"bb": (0, 1)}}, "did you mean b"),
        ({"spread": 0}, "No value varies"),
        ({"samples": 5}, "samples must be a whole number from 100"),
        ({"outcome": "peek"}, "did you mean peak"),
        ({"alfa": 0.5}, "did you mean alpha"),
    ],
)
def test_a_wrong_sensitivity_analysis_is_named(options, words):
    with pytest.raises(InputError, match=words):
        fracdengue.sensitivity("carriers", **options)


def test_more_parameters_than_samples_says_so():
    names = [f"g{k}" for k in range(120)]
    text = f"S' = -S*I/1e3\nI' = S*I/1e3 - ({' + '.join(names)})*I\nS(0) = 999, I(0) = 1\n"
    with pytest.raises(
        InputError, match="120 values vary, which takes at least 140 samples, and there are 100"
    ):
        fracdengue.sensitivity(text + "\n".join(f"{name} = 0.002" for name in names), samples=100)


def test_a_sweep_is_its_single_runs():
    found = fracdengue.sweep(ISLAND, "orders.mosquitoes", np.array([0.6, 0.77]), days=90)
    single = fracdengue.simulate(ISLAND, days=90)
    assert found["runs"][1] == single.to_json() and found["peak"][1] == single["summary"]["peak"]
    assert found.table()["value"] == [0.6, 0.77] and len(found.figure().data) == 2
    assert fracdengue.sweep(ISLAND, "I(0)", [5])["runs"][0]["states"]["I"][0] == 5


def test_the_command_and_the_page_give_the_notebooks_optimum(tmp_path, capsys):
    (path := tmp_path / "problem.json").write_text(json.dumps(THREE_CONTROLS))
    found = fracdengue.optimise(path, strategies=True)
    assert main(["optimise", str(path), "--strategies"]) == 0
    assert json.loads(capsys.readouterr().out) == found.to_json()
    assert main(["optimise", str(path), "--strategies", "--out", str(tmp_path / "table.csv")]) == 0
    saved = files_of_buttons(rendered("analysis", on_tab("control", THREE_CONTROLS)))["csv"]
    assert saved == (tmp_path / "table.csv").read_bytes()
    assert found.table("strategies")["objective"][-1] == found["objective"]
    assert found.table()["u3"] == found["controls"]["u3"]
    assert main(["optimise", str(path), "--out", str(path)]) == 2


def test_the_form_builds_the_references_problem_and_stores_no_wrong_one():
    work = workspace({key: value for key, value in THREE_CONTROLS.items() if key != "control"})
    assert rendered("control-form", work) == "[]"
    assert "worked example" in rendered("control-form", changed(work, {"view.analysis": "control"}))
    work = after("change_control_problem", work, part="controls", value=["u1"])
    work = after("change_control_problem", work, part="controls", value=["u1", "u3"])
    for name, high, weight in (("u1", "0.6", "4000"), ("u3", "1/5", "6e4")):
        work = after("change_control_problem", work, part="high", control=name, value=high)
        work = after("change_control_problem", work, part="weight", control=name, value=weight)
    assert work["scenario"]["control"] == {
        "ranges": {"u1": [0, 0.6], "u3": [0, 0.2]},
        "minimise": "I + 4000*u1^2 + 60000*u3^2",
    }
    assert (
        f"to {REFERENCES['control-three']['expected']['strategies'][4]['objective']:,.0f}."
        in rendered("analysis", changed(work, {"view.analysis": "control"}))
    )
    for wrong, words in (
        ({"part": "high", "control": "u1", "value": "0"}, "must rise"),
        ({"part": "minimise", "value": "I + w"}, "Unknown name"),
        ({"part": "controls", "value": []}, "needs a control"),
    ):
        assert words in command("change_control_problem", work, **wrong)["error"]
    moved = after("change_control_problem", work, part="low", control="u3", value="0.3")
    assert moved["scenario"]["control"]["ranges"]["u3"] == [0.3, 0.5]
    assert "control" not in after("reset_control_problem", work)["scenario"]


def test_explore_has_one_order_until_a_second_is_asked_for():
    work = workspace()
    assert "scenario.orders" not in rendered("controls", work)
    two = changed(
        after("add_order", work, value="mosquitoes"), {"scenario.orders.mosquitoes": "0.7"}
    )
    assert "scenario.orders.mosquitoes" in rendered("controls", two)
    assert (
        rendered("live", two)
        != rendered("live", work)
        == rendered("live", after("remove_order", two, key="mosquitoes"))
    )
    keys = {
        cache_key(resolve(own))
        for own in (VACCINE, VACCINE | {"orders": {"I": 0.5}}, VACCINE | {"controls": {"v": [0.1]}})
    }
    assert len(keys) == 3


def test_an_edit_keeps_the_orders_and_controls_that_still_fit_and_sets_aside_the_rest():
    work = workspace(THREE_CONTROLS | {"orders": {"mosquitoes": 0.7}})
    text = THREE_CONTROLS["equations"]
    assert (
        after("read_equations", work, text=text + "# a comment")["scenario"]["control"]
        == work["scenario"]["control"]
    )
    renamed = command("read_equations", work, text=text.replace("u3", "k"))
    assert "control" not in renamed["set"]["scenario"] and renamed["earlier"]
    assert renamed["set"]["scenario"]["orders"] == {"mosquitoes": 0.7}


def test_a_stored_scenario_with_orders_and_controls_opens_whole():
    stored = json.loads((FORMATS / "scenario-4-control.json").read_text())
    assert (
        resolve(stored).to_json() == stored and {"orders", "control", "controls"} <= stored.keys()
    )


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "es", "pt"])
def test_each_table_of_the_pages_compiles(tmp_path, language):
    pages = [
        ("analysis", on_tab(tab, {"model": "travellers"}))
        for tab in ("equilibria", "sensitivity", "control", "sweep")
    ]
    for region, sent in [*pages, ("fit", FITTING_QUICKLY)]:
        with using_audience(audience_for_tag(language)):
            files = files_of_buttons(rendered(region, sent))
        (tmp_path / "table.tex").write_bytes(files["tex"])
        assert_compiles(tmp_path, "table")
        assert len(files["csv"].splitlines()) > 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        *({"model": model} for model in MODELS),
        THREE_CONTROLS | {"orders": {"mosquitoes": 0.7}},
        typed(ODD_TEXT),
        typed("I' = β*I*(H_1 - I) - γ*I\nβ = 1e-3, γ = 0.2, H_1 = 900, I(0) = 1"),
    ],
    ids=[*MODELS, "controls", "odd", "implied"],
)
def test_the_whole_results_section_compiles_with_its_figures(tmp_path, scenario):
    reply = command("export_results_section", workspace(scenario))
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(reply["download"]["base64"]))) as archive:
        archive.extractall(tmp_path)
    assert_compiles(tmp_path, "results")
    text = (tmp_path / "results.tex").read_text()
    assert {"sensitivity", "strategies"} <= {path.stem for path in tmp_path.glob("tables/*.csv")}
    assert {*re.findall(r"figures/[\w-]+\.pdf", text)} == {
        f"figures/{p.name}" for p in tmp_path.glob("figures/*")
    }
    assert "figures/controls.pdf" in text and "The matrices F and V" in text
    fracdengue.simulate(scenario).save(tmp_path / "again.zip")
    assert zipfile.ZipFile(tmp_path / "again.zip").read("results.tex").decode() == text


@pytest.mark.slow
def test_a_fits_results_section_has_its_estimates(tmp_path):
    tainan = "models/cases/tainan_2015.csv"
    found = fracdengue.fit(tainan, population=1_900_000, no_season=True, out=tmp_path / "fit.zip")
    zipfile.ZipFile(tmp_path / "fit.zip").extractall(tmp_path)
    assert_compiles(tmp_path, "results")
    rows = csv.DictReader((tmp_path / "tables/estimates.csv").read_text("utf-8").splitlines())
    table = found.table("estimates")
    assert found["memory_helps"] and [float(row["estimate"]) for row in rows] == table["estimate"]
    for key, own in (("estimate", found), ("classical_estimate", found["classical"])):
        assert table[key] == [each["value"] for each in own["estimates"].values()]
    assert (tmp_path / "figures/fit.pdf").exists()
