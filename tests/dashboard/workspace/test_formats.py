"""What each released format stored opens whole. The fixtures of formats 1 to 3 are never edited."""

import json
import re

import pytest

from dashboard.ui.request import Request
from models import resolve
from models.storage.files import parse_scenario_json_file
from models.storage.links import encode_link_fragment
from tests.dashboard.cases.test_next_export import TABLE, new_rows
from tests.dashboard.cases.test_weekly_round import TOWNS
from tests.dashboard.workspace.plans import averted, kept_strengths
from tests.desk import Desk
from tests.harness import workspace
from tests.late_reports import stood, towns_export
from tests.page import FORMATS, after, render, rendered, restored, showing_its_plan, stored
from tests.regions import widgets_in

STORED_WORK = sorted(path.name for path in FORMATS.glob("storage-*.json"))


def fixture(name):
    return json.loads((FORMATS / name).read_text("utf-8"))


def opened(content, table=None):
    return Desk(restored(json.dumps(content), table))


def linked(name):
    return Desk(after("open_link", workspace(), fragment=(FORMATS / name).read_text()))


def leaves(value, path=()):
    """Yield each plain value with the last key above it."""
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(each, (*path, key))
    else:
        yield next(key for key in reversed(path) if isinstance(key, str)), value


@pytest.mark.parametrize("name", STORED_WORK)
def test_every_stored_value_is_in_the_opened_work_and_a_reload_changes_nothing(name):
    old, desk = fixture(name), opened(fixture(name))
    new = set(leaves(Request(desk.work).workspace.model_dump()))
    renamed = {"key": "inputs"}
    moved = {("format", old["format"]), ("place", old.get("outlook", {}).get("place"))}
    old.pop("from_outlook", None)  # it becomes draws, which another test checks
    had = {(renamed.get(key, key), value) for key, value in leaves(old) if value is not None}
    assert had - moved - new == set()
    assert restored(stored(desk.work)) == desk.work and desk.get("format") == 4


@pytest.mark.parametrize("number", [1, 2])
def test_a_file_a_link_and_stored_work_hold_the_same(number):
    old, desk = fixture(f"storage-{number}.json"), opened(fixture(f"storage-{number}.json"))
    for each in (desk, linked(f"link-{number}.txt")):
        for key in ("scenario", "baseline", "ranges", "view"):
            assert each.get(key) == old[key], key
        assert [plan["scenario"] for plan in each.get("kept.plans")] == old["saved"]
        assert each.get("fit.draws") == old.get("draws")
        assert old["scenario"]["name"][:6] in rendered("question", each.work)
    assert desk.get("fit.observed") == old["observed"]
    assert desk.get("lesson") == (old["lesson"] or None)
    content = (FORMATS / f"scenario-{number}.json").read_bytes()
    assert parse_scenario_json_file(content).to_json() == json.loads(content)


def test_a_typed_model_opens_from_a_file_a_link_and_stored_work():
    scenario, desk = resolve(fixture("scenario-3.json")), opened(fixture("storage-3-text.json"))
    assert (scenario.operator, scenario.parameters["b"]) == ("atangana_baleanu", 0.3)
    assert Request(linked("link-3.txt").work).scenario == Request(desk.work).scenario == scenario
    assert desk.get("draft.text").endswith("half a li")


def test_a_format_4_text_keeps_its_order_its_unit_of_time_and_its_population():
    content = (FORMATS / "scenario-4.json").read_bytes()
    scenario = parse_scenario_json_file(content)
    assert scenario.to_json() == json.loads(content)
    assert (scenario.alpha, scenario.declaration.time_unit) == (1, "years")
    assert scenario.population == 100_000


def test_format_2s_series_keeps_its_settings():
    desk = opened(fixture("storage-2-cases.json"))
    assert (desk.get("place.population"), desk.get("place.fitting.model")) == ("200,000", "aquatic")
    assert desk.get("place.fitting.for_plan")  # its plans were made with that model
    assert "4 weeks from 8 Jan 2023 to 11 Feb 2023: 85 cases" in rendered("series", desk.work)


def test_an_action_tried_on_format_2s_outlook_keeps_its_range_and_its_places():
    old = fixture("storage-2-outlook.json")
    desk = opened(old, fixture("places-2.json"))
    link = encode_link_fragment({key: old[key] for key in ("scenario", "from_outlook")})
    in_lesson = opened(
        old
        | {"lesson": {"name": "season", "own": {k: old[k] for k in ("scenario", "from_outlook")}}}
    )
    for each in (desk, Desk().run("open_link", fragment=link), in_lesson.run("leave_lesson")):
        assert each.get("scenario") == old["scenario"] and len(each.get("fit.draws.rows")) == 34
        assert 0 < averted(each.work).low < averted(each.work).high
    assert "Town 2 had" in rendered("outlook-now", desk.work)
    (table,) = widgets_in(render("places", desk.work), "places")
    assert table["places"]["labels"][:-1] == ["Town 0", "Town 1", "Town 2"]


def test_format_3s_series_opens_with_its_places_and_takes_the_next_export():
    from_storage = opened(fixture("storage-3.json"), fixture("places-3.json"))
    for desk in (from_storage, Desk().drop(saved=(FORMATS / "series-3.json").read_bytes())):
        found = desk.situation
        assert (found.nowcast.exports, found.population) == (2, 200_000)
        assert found.series.cases == stood(TOWNS["Bela"], 42)
        assert desk.dataset.table.kept.names == ["Ana", "Bela"]
        assert desk.dataset.outlook.heading == "Health office"
        assert desk.drop(next=towns_export(TOWNS, 43)).situation.nowcast.exports == 3


def test_format_3s_plans_open_on_their_fit():
    desk = Desk(showing_its_plan(opened(fixture("storage-3-plan.json")).work))
    assert desk.get("dataset.open") == "@Piura" and desk.get("place.population") == "2,000,000"
    assert kept_strengths(desk) == [("Plan 1", 0.2)] and averted(desk.work).low > 0
    desk.set({"view.question": "compare"})
    assert re.search(
        r"Plan 1.*20% of bites.*Current.*35% of bites", rendered("question", desk.work)
    )


@pytest.mark.parametrize(
    ("fitted", "owner"),
    [("Old Ana", "Ana"), ("Ana", "Ana"), ("Todos os locais", ""), ("?", "Bela")],
)
def test_format_3s_texts_and_plans_go_to_the_places_that_they_were_for(fitted, owner):
    old, plan = fixture("storage-3.json"), fixture("storage-3-plan.json")["plan"]
    plan["fit"]["place"], plan["observed"]["source"] = fitted, "the file c.csv"
    plan["saved"].append(
        {"name": "Long ago", "interventions": [plan["suggested"][0] | {"start": 17_000}]}
    )
    by_place = {"Ana": ["5,000", "Old Ana", "For Ana"], "All places": ["", "Coast", ""]}
    old["outlook"] |= {"by_place": by_place, "comment": "For Bela", "population": "7,000"}
    desk = opened(old | {"plan": plan}, fixture("places-3.json"))
    assert desk.get("place.comment.text") == "For Bela" and not desk.get("place.population")
    assert desk.open_place("").get("place.name") == "Coast"
    place = desk.open_place("Ana").dataset.place
    assert (place.population, place.name, place.comment.text) == tuple(by_place["Ana"])
    assert [name for name, _ in kept_strengths(desk.open_place(owner))] == ["Plan 1", "Long ago"]
    desk.set({"view.question": "compare"})
    assert "from 18 Jul 2016" in rendered("question", showing_its_plan(desk.work))
    assert desk.run("use_example").get("place.population") == "7,000"


def test_format_3s_kept_scenarios_get_the_fit_that_they_were_made_on():
    old = fixture("storage-2.json")
    desk = opened(old | {"saved": [*old["saved"], old["scenario"]]})
    assert [plan.get("fit") for plan in desk.get("kept.plans")] == [None, desk.get("fit.id")]


def test_format_4_opens_whole_and_adds_no_export_twice():
    from_storage = opened(fixture("storage-4.json"))
    from_file = Desk().drop(saved=(FORMATS / "saved-4.json").read_bytes())
    assert from_file.dataset == from_storage.dataset
    for desk in (from_storage, from_file):
        assert [each.joined for each in desk.dataset.exports] == ["first", "add"]
        assert kept_strengths(desk) == [("Nets", 0.3)] and desk.get("place.name") == "Vila"
        assert desk.counts == stood(TABLE, 41)
        assert desk.drop(again=new_rows(41)).counts == stood(TABLE, 41)
        assert desk.drop(next=new_rows(42)).counts == stood(TABLE, 42)
    assert kept_strengths(linked("link-4.txt"), "kept.plans") == [("Nets", 0.3)]


def test_format_4s_measures_open_with_their_costs_and_next_season():
    desk = opened(fixture("storage-4-measures.json"))
    assert (
        desk.get("place.aside.fogging.cost") == "90000" and desk.get("place.resources.beds") == "30"
    )
    (kept,) = desk.get("place.next_season.kept.plans")
    assert kept["scenario"]["interventions"][0]["efficacy_high"] == 0.6
    shown = rendered("plan", linked("link-4-measures.txt").work)
    assert re.search("fewer reported cases.*30 beds run out.*Cost for each.*A severe season", shown)
