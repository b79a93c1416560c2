"""A fit of a typed model's own parameters, starts and orders, on counts whose truth is known."""

import datetime
import json

import numpy as np
import pytest

import fracdengue
from dashboard.cli import main
from models import InputError
from models.fitting.record import FitRecord
from models.fitting.unknowns import ESTIMATE_LABELS, FitOptions
from tests.research import ISLAND

SEIR = """alpha = 1
S' = -beta*S*I/N
E' = beta*S*I/N - sigma*E
I' = sigma*E - gamma*I
R' = gamma*I
beta = 0.4, sigma = 0.2, gamma = 0.2, N = 100000
S(0) = N - 100, I(0) = 100
"""


def counts_of(tmp_path, text, weeks=26, **changes):
    cases = np.diff(np.array(fracdengue.simulate(text, days=7 * weeks, **changes)["cases"])[::7])
    first, counts = datetime.date(2020, 1, 5), np.random.default_rng(1).poisson(cases)
    lines = [f"{first + datetime.timedelta(7 * k)},{count}" for k, count in enumerate(counts)]
    (path := tmp_path / "cases.csv").write_text("\n".join(["week,cases", *lines]))
    return path


def holds(estimate, truth):
    margin = estimate["high"] - estimate["low"]
    return estimate["low"] - margin <= truth <= estimate["high"] + margin and margin < 0.5 * truth


def test_one_switch_holds_the_fits_own_quantities_and_the_truth_is_found(tmp_path, capsys):
    path = counts_of(
        tmp_path, SEIR, parameters={"beta": 0.55, "gamma": 0.25}, initial={"I": 40, "S": 99960}
    )
    (model := tmp_path / "model.txt").write_text(SEIR)
    free = ["--free", "beta=0.1:2", "--free", "gamma", "--free", "I(0)=1:500"]
    assert main(["fit", str(path), "--model", str(model), "--only-freed", *free]) == 0
    found = json.loads(capsys.readouterr().out)
    estimates, scenario = found["estimates"], found["scenario"]
    assert all(
        holds(estimates[name], true)
        for name, true in {"beta": 0.55, "gamma": 0.25, "I(0)": 40}.items()
    )
    held = {name: own["value"] for name, own in estimates.items() if own["low"] == own["high"]}
    assert held == {
        "alpha": 1,
        "contact_factor": 1,
        "reported_share": 1,
        "background": 0,
    }
    assert "season" not in scenario and scenario["initial"]["E"] == 0
    assert scenario["initial"]["I"] == estimates["I(0)"]["value"]
    assert sum(scenario["initial"].values()) == pytest.approx(100000)
    bounds = {"beta": (0.1, 2), "gamma": None, "I": (1, 500)}
    again = fracdengue.fit(path, model=SEIR, only_freed=True, free=bounds)
    assert again["estimates"] == estimates
    assert again.table("estimates")["name"] == [*estimates]
    assert FitRecord.from_fit(again.computed).central_scenario.initial == scenario["initial"]
    assert {"beta", "gamma", "I"} <= {*FitRecord.from_fit(again.computed).fitted}


@pytest.mark.slow
def test_more_than_four_can_be_freed_and_each_stays_within_its_bounds(tmp_path):
    path = counts_of(tmp_path, ISLAND["equations"], 16, alpha=1, parameters={"p": 0.5})
    bounds = {
        "b": (0.2, 1),
        "p": (0, 1),
        "gamma": (0.2, 0.5),
        "nu": (0.05, 0.2),
        "V": (1e5, 3e5),
        "Y(0)": (0, 500),
    }
    found = fracdengue.fit(
        path, model="alpha = 1\n" + ISLAND["equations"], only_freed=True, free=bounds
    )
    for name, (low, high) in bounds.items():
        own = found["estimates"][name]
        assert low <= own["low"] <= own["value"] <= own["high"] <= high
    initial, parameters = found["scenario"]["initial"], found["scenario"]["parameters"]
    assert found["r_squared"] > 0.999 and parameters["b"] == found["estimates"]["b"]["value"]
    assert initial["M"] + initial["Y"] == pytest.approx(parameters["V"]), "M(0) = V follows V"


def test_a_probability_stays_below_one_or_is_pointed_out(tmp_path):
    text = SEIR.replace("beta*S", "p*beta*S") + "p = 0.5"
    path = counts_of(tmp_path, text, parameters={"p": 1.6})
    plain, named = (
        fracdengue.fit(path, model=own, only_freed=True, free="p")
        for own in (text, text + "  # Chance to infect")
    )
    assert any("p came out as 1.6" in words for words in plain["warnings"])
    assert named["estimates"]["p"]["value"] == 1 and "p sits on its bound of 1" in " ".join(
        named["poor_fit"]
    )


@pytest.mark.parametrize("free", ["R(0)", "S(0)", "immune_share"])
@pytest.mark.parametrize("immune", [20000, 70000])
def test_it_warns_where_most_people_were_immune(tmp_path, free, immune):
    text = SEIR.replace("beta = 0.4", "beta = 1.2")
    path = counts_of(tmp_path, text, initial={"R": immune, "S": 99900 - immune})
    found = fracdengue.fit(path, model=text, only_freed=True, free=free)
    assert found["scenario"]["initial"]["S"] == pytest.approx(99900 - immune, rel=0.01)
    assert any("most people (70%) were immune" in words for words in found["warnings"]) == (
        immune > 50000
    )


def test_the_mosquitoes_order_is_estimated_or_held_from_a_scenario_file(tmp_path):
    text = "alpha = 1\n" + ISLAND["equations"]
    path = counts_of(tmp_path, text, 16, orders={"mosquitoes": 0.77})
    found = fracdengue.fit(path, model=text, only_freed=True, free="orders.mosquitoes", draws=5)
    assert holds(found["estimates"]["orders.mosquitoes"], 0.77)
    assert len({draw["scenario"]["orders"]["mosquitoes"] for draw in found["draws"]}) > 1
    (model := tmp_path / "model.json").write_text(
        json.dumps(ISLAND | {"parameters": {"gamma": 1 / 3, "b": 0.3}})
    )
    held = fracdengue.fit(path, model=model, only_freed=True, free="p")
    assert held["scenario"]["orders"] == {"mosquitoes": 0.77} and holds(
        held["estimates"]["p"], 0.35 * 0.7 / 0.3
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"free": "beta=2:1"}, "range of beta must rise, but it goes from 2 to 1"),
        ({"free": "beta=-1:1"}, "a number of 0 or more, not -1"),
        ({"free": "beta=1"}, "--free beta must be LOW:HIGH"),
        ({"free": "Q(0)"}, "Unknown parameter of custom to free"),
        ({"free": "orders.people=0.5:1.5"}, "from 0.01 to 1, not 1.5"),
        ({"free": ["I(0)", "initial_infections"]}, "say who starts infected; keep one"),
        ({}, "so free at least one"),
    ],
)
def test_a_wrong_choice_is_named(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        fracdengue.fit(counts_of(tmp_path, SEIR), model=SEIR, only_freed=True, **options)


def test_the_text_that_stored_fits_have_a_hash_of_is_unchanged_unless_new_options_are_used():
    assert len(ESTIMATE_LABELS) == 8
    assert repr(FitOptions(5)).endswith("immune='unknown', by_day=False, weeks='sunday')")
    assert repr(FitOptions(5, only_freed=True)).endswith("bounds={}, only_freed=True)")
