"""Populations and boundaries on the page, a place's row and own page, and the team's file."""

import json
import os

import pytest
from flask import Flask

import fracdengue
from dashboard.serving.shared_workspace import SharedWorkspace
from models import InputError
from tests.case_files import as_text
from tests.desk import Desk
from tests.harness import workspace
from tests.page import FORMATS, command, render, with_result
from tests.regions import texts, widgets_in
from tests.state import State

STATE = State.random()
FILES = {"people": STATE.populations(), "towns": STATE.geojson()}


def overview(desk):
    (spec,) = widgets_in(render("places", desk.work), "places")
    return spec


def row(spec, name):
    place = spec["places"]["labels"].index(name)
    return {column["key"]: column["texts"][place] for column in spec["columns"]}


@pytest.mark.parametrize("order", ["together", "cases first", "cases last"])
def test_the_files_give_the_same_in_any_order_and_ask_nothing(order):
    cases = {"cases": STATE.long_table()}
    desk = Desk()
    for files in {
        "together": [cases | FILES],
        "cases first": [cases, FILES],
        "cases last": [FILES, cases],
    }[order]:
        desk.drop(**files)
    spec = overview(desk)
    assert (desk.get("session.unread"), desk.get("dataset.open")) == (False, "@")
    assert desk.dataset.series.population == STATE.people.sum()
    assert [spec["places"]["labels"][k] for k in spec["map"]["owners"]] == STATE.names
    assert row(spec, STATE.names[0])["incidence"] == f"{STATE.incidence()[STATE.names[0]]:,.0f}"


def test_the_outlines_are_sent_once():
    desk = Desk().drop(cases=STATE.until(169).long_table(), **FILES)
    outlines = desk.get("dataset.geography.outlines")
    for files in ({"next": STATE.long_table()}, {"people": as_text(STATE.population_rows()[:-1])}):
        assert outlines["paths"][0] not in json.dumps([desk.drop(**files).update, overview(desk)])
    assert desk.get("dataset.geography.outlines") == outlines


def test_a_places_page_shows_the_figures_of_its_row():
    desk = Desk().drop(cases=STATE.indented_table(), **FILES)
    spec = overview(desk)
    for name in (STATE.names[2], "Health region 3"):
        own, place = row(spec, name), spec["places"]["labels"].index(name)
        desk.open_place(desk.dataset.table.kept.names[place], spec)
        shown = " ".join(
            " ".join(texts(render("outlook-now", with_result("track-record", desk.work)))).split()
        )
        median, span = own["next"].rstrip(")").split(" (")
        for words in (
            f"{name} had {own['latest']} cases",
            f"last 4 weeks {own['incidence']} {own['cases']} cases",
            f"Chance of over 300 {own['chance']} per",
            f"2 Apr {median} {span}",
        ):
            assert words in shown


def test_a_refused_file_is_named_and_what_is_stored_stays():
    desk = Desk().drop(cases=STATE.until(30).long_table(), **FILES)
    before = desk.get("dataset")
    desk.drop(other=STATE.geojson(scale=1e4))
    assert "other.csv was not used. The boundaries are in a projected" in desk.said
    assert desk.get("dataset") == before and not desk.get("session.unread")


def test_a_pick_and_a_typed_population_reach_the_row_and_a_list_can_be_removed():
    misspelt = STATE.populations().replace("Três Marias".encode(), b"Treis Maria")
    desk = Desk().drop(cases=STATE.until(30).long_table(), people=misspelt)
    (field,) = widgets_in(render("places", desk.work), "select")
    assert (
        field["label"] == "Population of Três Marias"
        and row(overview(desk), "Três Marias")["incidence"] == "–"
    )
    desk.set(
        {
            field["path"]: field["items"][1][0],
            f"dataset.places.@{STATE.names[0]}.population": "1,000",
        }
    )
    people = overview(desk)["places"]["listed_populations"]
    assert (people[3], people[-1]) == (STATE.people[3], STATE.people[1:].sum() + 1000)
    assert overview(desk.run("remove_list", index=0))["places"]["listed_populations"][3] is None


def test_the_example_has_a_map_regions_and_a_place_in_each_list():
    spec = overview(Desk(workspace()))
    assert [len(each["places"]) > 0 for each in spec["levels"][0]["lists"]] == [True] * 3
    assert len(spec["regions"]) == 4 and sum(owner >= 0 for owner in spec["map"]["owners"]) == 21
    assert "download" in command("export_all_bulletins")


def test_the_page_and_the_command_take_turns_with_one_file(tmp_path):
    desk = Desk().drop(cases=STATE.until(169).long_table(), **FILES)
    desk.set(
        {
            "dataset.outlook.threshold": "450",
            f"dataset.places.@{STATE.names[0]}.comment.text": "Fogged.",
        }
    )
    (office := tmp_path / "office.json").write_bytes(desk.saved())
    (week := tmp_path / "next.csv").write_bytes(STATE.long_table())
    found = fracdengue.places(office, week, save=office)
    reopened = Desk().drop(office=office.read_bytes())
    assert reopened.get(f"dataset.places.@{STATE.names[0]}.comment.text") == "Fogged."
    spec = overview(reopened)
    assert spec["columns"] == overview(desk.drop(next=STATE.long_table()))["columns"]
    assert [spec["places"]["labels"][k] for k in spec["order"]] == [
        each["name"] for each in found["places"]
    ]


def test_format_4s_file_of_a_state_opens_whole():
    desk = Desk().drop(office=(FORMATS / "workspace-4-places.json").read_bytes())
    spec = overview(desk)
    state = State.random(12, 20)
    assert [spec["places"]["labels"][k] for k in spec["map"]["owners"]] == state.names
    assert (
        spec["places"]["listed_populations"][:12] == state.people.tolist()
        and len(spec["regions"]) == 2
    )


def test_the_server_follows_its_file_and_keeps_the_last_good_one(tmp_path):
    office, week = tmp_path / "office.json", tmp_path / "week.csv"
    with pytest.raises(InputError, match=r"FRACDENGUE_WORKSPACE.*No such file"):
        SharedWorkspace(office)
    office.write_bytes(Desk().drop(cases=STATE.until(29).long_table(), **FILES).saved())
    (server := Flask(__name__)).register_blueprint(SharedWorkspace(office).routes())

    def ask(known=None):
        has = known and {
            "version": known["version"],
            "geography_id": known["dataset"]["geography_id"],
        }
        return server.test_client().get("/_shared", query_string=has).json

    first = ask()
    assert "dataset" not in ask(first) and first["dataset"]["geography"]["outlines"]
    week.write_bytes(STATE.until(30).long_table())
    fracdengue.places(office, week, save=office)
    second = ask(first)
    assert len(second["dataset"]["series"]["counts"]) == 30 and "geography" not in second["dataset"]
    os.truncate(office, 500)
    assert ask()["version"] == second["version"]
