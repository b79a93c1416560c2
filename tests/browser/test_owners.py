"""What belongs to a place stays with it, across tabs, exports, saved files and releases."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.actions import click, download, sentence, type_in, unfold, upload, upload_cases
from tests.browser.test_kept_work import open_earlier, reload, stored
from tests.harness import settle
from tests.late_reports import reports, stood, towns_export
from tests.page import FORMATS

pytestmark = pytest.mark.undrawn

TOWNS = {"Ana": reports(np.full(64, 200)), "Bela": reports(np.full(64, 30))}


def box(page, label):
    return page.get_by_role("textbox", name=label).first


def open_place(page, name):
    click(page, "← All places")
    page.locator("#places .place-table").get_by_role("button", name=name).click(), settle(page)


def comment(page, text):
    box(page, "Your comment").fill(text)
    box(page, "Your comment").blur()
    settle(page)


def another_tab(page):
    tab = page.context.new_page()
    tab.goto(page.url)
    settle(tab)
    return tab


@pytest.mark.slow
@pytest.mark.parametrize("is_asleep", [False, True], ids=["told at once", "told nothing"])
def test_typing_in_an_older_tab_keeps_the_newer_counts(visit, is_asleep):
    deaf = "addEventListener('storage', (e) => window.asleep && e.stopImmediatePropagation())"
    older = visit("/outlook", script=deaf)
    upload_cases(older, first=towns_export(TOWNS, 57)), click(older, "Ana"), stored(older)
    older.evaluate(f"window.asleep = {json.dumps(is_asleep)}")
    newer = another_tab(older)
    open_place(newer, "Bela"), type_in(newer, "Place name", "Bela Vista")
    upload_cases(newer, second=towns_export(TOWNS, 58)), stored(newer)
    type_in(older, "Population", "123,000")
    expect(older.locator("#outlook-source")).to_contain_text("second.csv")
    expect(sentence(older)).to_contain_text("Ana")
    expect(sentence(newer)).to_contain_text("Bela Vista")
    settle(older), stored(older)
    third = another_tab(older)
    for town, label, typed in (
        ("Bela", "Place name", "Bela Vista"),
        ("Ana", "Population", "123,000"),
    ):
        open_place(third, town)
        expect(box(third, label)).to_have_value(typed)
        assert stored(third)["dataset"]["series"]["counts"] == stood(TOWNS[town], 58)


@pytest.mark.slow
def test_last_weeks_comment_is_flagged_and_all_places_keep_their_own(visit):
    page = visit("/outlook")
    upload_cases(page, first=towns_export(TOWNS, 57)), click(page, "All places together")
    type_in(page, "Place name", "The Coast"), comment(page, "Beds are short")
    click(page, "Bela"), comment(page, "Fogging in Bela")
    whole = download(page, "Export", "Bulletin of all places (HTML)").path().read_text()
    assert "The Coast" in whole and "Beds are short" in whole and "Fogging" not in whole
    click(page, "← All places")
    upload_cases(page, second=towns_export(TOWNS, 58))
    expect(box(page, "Place name")).to_have_value("The Coast")
    expect(box(page, "Your comment")).to_have_value("Beds are short")
    expect(page.locator("#comment-reminder")).to_contain_text("counts ran to 12 Feb 2022")
    click(page, "It still holds")
    expect(page.locator("#comment-reminder")).to_be_empty()


@pytest.mark.slow
@pytest.mark.parametrize("label", ["Open saved work", "Upload a case file"])
def test_opening_saved_work_can_be_undone(visit, label):
    page = visit("/outlook")
    upload_cases(page, mine=towns_export({"Cora": TOWNS["Ana"], "Dora": TOWNS["Bela"]}, 50))
    click(page, "Dora"), type_in(page, "Population", "77,000")
    before = sentence(page).inner_text()
    upload(page, label, "saved.json", (FORMATS / "series-3.json").read_bytes())
    expect(sentence(page)).to_contain_text("Bela")
    expect(box(page, "Population")).to_have_value("")
    settle(page), click(page, "Undo")
    for _ in range(2):
        expect(sentence(page)).to_have_text(before)
        expect(box(page, "Population")).to_have_value("77,000")
        reload(page)
    click(page, "← All places")
    expect(page.locator("#places")).to_contain_text("Cora")


@pytest.mark.slow
def test_the_users_scenario_outlasts_many_figures_of_the_gallery(visit):
    page = visit()
    type_in(page, "contact lever", "0.7")
    for figure in range(2):
        click(page, "Learn", "link")
        page.get_by_role("button", name="Open in").nth(figure).click(), settle(page)
    click(page, "Explore", "link"), open_earlier(page, "Before a figure")
    expect(box(page, "contact lever")).to_have_value("0.7")


@pytest.mark.slow
def test_a_browser_that_holds_format_3_opens_it_with_its_table_and_stores_format_4(visit):
    texts = [json.dumps((FORMATS / f"{name}-3.json").read_text()) for name in ("storage", "places")]
    # A table from which a place was chosen was stored with the answers about its file.
    texts[1] = json.dumps(json.dumps(json.loads(json.loads(texts[1])) | {"answers": {}}))
    script = """if (location.host && !localStorage['fracdengue.workspace']) {{
        localStorage['fracdengue.workspace'] = {}; localStorage['fracdengue.places'] = {}; }}"""
    page = visit("/outlook", script=script.format(*texts))
    for tab in (page, another_tab(page)):
        expect(sentence(tab)).to_contain_text("Bela")
        expect(box(tab, "Your heading")).to_have_value("Health office")
    click(tab, "← All places")
    expect(tab.locator("#places")).to_contain_text("Ana")
    assert stored(page)["format"] == 4
    unfold(page, "File"), click(page, "Earlier work")
    expect(page.get_by_role("dialog")).to_contain_text("Nothing has been replaced yet")


@pytest.mark.slow
def test_earlier_work_brings_back_the_table_of_places(visit):
    page = visit("/outlook")
    upload_cases(page, first=towns_export(TOWNS, 57)), click(page, "Ana")
    click(page, "Use the example"), unfold(page, "File"), click(page, "Earlier work")
    page.get_by_role("dialog").get_by_role("button", name="Open").first.click()
    expect(sentence(page)).to_contain_text("Ana")
    click(page, "← All places")
    expect(page.locator("#places")).to_contain_text("Bela")
