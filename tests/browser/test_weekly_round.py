"""This morning's export, the next one, the printout, and storage that is full."""

import datetime
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.actions import (
    choose,
    click,
    download,
    sentence,
    type_in,
    unfold,
    upload_cases,
)
from tests.dashboard.outlook.test_bulletins import words_of
from tests.harness import settle
from tests.late_reports import export, reports, stood, towns_export
from tests.office import DISTRICTS, STYLES, Office

pytestmark = pytest.mark.undrawn

TABLE = reports(np.rint(np.concatenate([np.full(50, 400), 400 * 1.2 ** np.arange(1, 15)])))


@pytest.mark.slow
def test_one_export_then_the_earlier_ones_then_one_drop_a_week(visit):
    def prepare(context):
        context.add_init_script("navigator.storage.persist = async () => (window.asked = true)")
        context.add_init_script("window.print = () => (window.printed = true)")

    page = visit("/outlook", 1366, 768, prepare)
    upload_cases(page, w57=export(TABLE, 57))
    click(page, "Read it as of its own end")
    now = page.locator("#outlook-now")
    expect(now).to_contain_text(re.compile("about.*expect.*so far.*Too early.*is assumed", re.S))
    expect(page.locator("#outlook-now .js-plotly-plot")).to_be_in_viewport(ratio=0.5)
    assert page.evaluate("window.asked")

    upload_cases(page, **{f"w{k}": export(TABLE, k) for k in (55, 52, 56, 54, 53)})
    click(page, "It is an old export")
    expect(now).to_contain_text(re.compile("is rising.*expect.*5 earlier exports", re.S))
    page.reload(), settle(page)
    upload_cases(page, w58=export(TABLE, 58))
    latest = f"Reported so far, last week{stood(TABLE, 58)[-1]}"
    expect(now).to_contain_text(re.compile(f"13 February.*expect.*{latest}.*6 earlier", re.S))

    type_in(page, "Place name", "Santa <i>Rita")
    page.get_by_label("Your comment").fill("Fogging starts on Monday.")
    with page.expect_popup() as opened:
        page.keyboard.press("Control+p")
    for words in ("Dengue outlook: Santa <i>Rita", "Fogging starts", latest):
        expect(opened.value.locator("body")).to_contain_text(words)
    settle(page)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1  # the browser's own Print

    saved = download(page, "File", "Save all my work").path().read_bytes()
    elsewhere = visit("/outlook")
    upload_cases(elsewhere, saved=saved)
    expect(sentence(elsewhere)).to_have_text(sentence(page).inner_text())


@pytest.mark.slow
def test_the_place_is_remembered_and_all_places_get_a_bulletin(visit):
    towns = {"Ana": TABLE, "Bela": reports(np.full(64, 30))}
    page = visit("/outlook")
    page.context.add_init_script("window.print = () => {}")
    upload_cases(page, first=towns_export(towns, 57))
    click(page, "Bela"), click(page, "Read it as of its own end")
    upload_cases(page, second=towns_export(towns, 58))
    expect(sentence(page)).to_contain_text(re.compile("Bela had .* 13 February"))
    expect(page.locator("#outlook-now")).to_contain_text("1 earlier export")
    expect(page.get_by_label("city", exact=True)).to_be_hidden()
    unfold(page, "second.csv was read as before")
    choose(page, "city", "Ana")
    expect(sentence(page)).to_contain_text(re.compile("Ana had .* 13 February.*expect"))
    click(page, "← All places")
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Bulletin of all places").click()
    expect(opened.value.locator("tbody th")).to_have_text(["1. Ana", "2. Bela"])


@pytest.mark.slow
def test_full_storage_is_named_and_the_series_can_be_saved(visit):
    page = visit("/outlook")
    page.evaluate(
        """() => {
            for (let size = 2 ** 22, key = 0; size >= 1; ) {
                try { localStorage.setItem(`f${key++}`, "x".repeat(size)); } catch { size >>= 1; }
            }
        }"""
    )
    upload_cases(page, w57=export(TABLE, 57))
    expect(page.locator("#unsaved")).to_contain_text("no longer being saved")
    with page.expect_download() as saved:
        page.locator("#unsaved").get_by_role("button", name="Save all my work").click()
    assert b"w57.csv" in saved.value.path().read_bytes()
    page.evaluate("localStorage.clear()")
    type_in(page, "Your heading", "Ward 3")
    expect(page.locator("#unsaved")).to_have_count(0)


@pytest.mark.slow
def test_twelve_mixed_exports_across_new_year_each_give_the_true_bulletin(visit):
    """Each is dropped on its own day. Without entry dates, the office would also be asked."""
    office = Office(3, 2025, STYLES, "table by entry date", by_calendar_year=True, size=3)
    page, given = visit("/outlook", 1366, 768), []
    for index, day in enumerate(office.days):
        page.clock.set_system_time(f"{day}T10:00:00")
        page.reload(), settle(page)
        files = office.exports_on(index)
        given += files
        upload_cases(page, **{each.name.removesuffix(".csv"): each.content for each in files})
        if index == 0:
            click(page, "All places together")
        else:
            expect(page.locator(".changes")).to_contain_text(re.compile("added.*late report"))

        truth = office.truth(given)[0]
        by_week = {
            week: sum(truth[district, week] for district in DISTRICTS)
            for week in sorted({week for _, week in truth})
        }
        kept = page.evaluate("JSON.parse(localStorage['fracdengue.workspace']).dataset.series")
        assert (kept["first"], kept["counts"]) == (str(min(by_week)), [*by_week.values()])
        finished = office.week_of(day + datetime.timedelta(1)) - datetime.timedelta(7)
        bulletin = download(page, "Export", "Bulletin (HTML)").path()
        assert f"in the week of {finished.day} {finished:%B %Y}" in words_of(bulletin)
        assert f"Reported so far, last week {by_week[finished]} " in words_of(bulletin)
    assert {each.style for each in given} == set(STYLES)


@pytest.mark.slow
def test_undo_takes_a_drop_back(visit):
    page = visit("/outlook")
    upload_cases(page, w56=export(TABLE, 56))
    click(page, "Read it as of its own end")
    before = sentence(page).inner_text()
    upload_cases(page, w57=export(TABLE, 57))
    expect(page.locator(".changes")).to_contain_text("Week 6 added.")
    expect(sentence(page)).not_to_have_text(before)
    click(page, "Undo")
    expect(sentence(page)).to_have_text(before)
    page.reload(), settle(page)
    expect(sentence(page)).to_have_text(before)
