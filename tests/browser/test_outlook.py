"""A weekly export from its upload to a printed bulletin."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.actions import click, download, plan_answer, printed, sentence, type_in, upload
from tests.harness import settle
from tests.outlook_series import as_file, places_file, seasonal_counts, series_of


@pytest.mark.slow
def test_from_an_upload_to_the_bulletin(visit):
    page = visit("/outlook", 1366, 768)
    expect(sentence(page)).to_contain_text(re.compile("Loreto had about 154 cases.*expect"))
    upload(page, "Upload a case file", "towns.csv", places_file(40, 230))
    expect(page.locator("#places")).to_contain_text("40 places of the file towns.csv")
    names = page.locator("#places tbody th")
    expect(names).to_have_count(10)
    click(page, "Cases in the last 4 weeks"), click(page, "Cases in the last 4 weeks")
    expect(names.first).to_have_text(re.compile("Town (0|30)$"))
    page.get_by_label("Find a place").fill("town 29")
    click(page, "Town 29")
    expect(sentence(page)).to_contain_text(re.compile("Town 29 had.* zone .*expect"))
    said = sentence(page).inner_text()

    past = page.get_by_label("Date of the past outlook")
    past.focus(), past.press("Home")
    expect(page.locator(".replay p")).to_contain_text("Made after the week of 22 December 2013")
    tab = printed(page)
    for words in (said, "90% range held", "towns.csv"):
        expect(tab.locator("body")).to_contain_text(words)
    assert tab.evaluate("window.printed")
    assert download(page, "Export", "Hubverse").path().read_text().count("Town 29") == 8 * 23

    page.reload(), settle(page)
    expect(sentence(page)).to_have_text(said)
    upload(page, "Upload a case file", "other.csv", places_file(3, 30))
    expect(page.locator("#reading")).to_contain_text("may be of another place or disease")
    click(page, "Start a new series with it")
    expect(page.locator("#places")).to_contain_text("3 places of the file other.csv")
    click(page, "Discard this file")
    expect(sentence(page)).to_have_text(said)
    click(page, "Use the example"), click(page, "Undo")
    expect(sentence(page)).to_have_text(said)
    click(page, "Try an action")
    type_in(page, "Population", "3,000,000")
    expect(plan_answer(page)).to_contain_text("fewer reported cases by")
    click(page, "Fit", "link")
    expect(page.locator("#series")).to_contain_text("towns.csv (Town 29)")


@pytest.mark.slow
@pytest.mark.undrawn
def test_a_dropped_file_with_incomplete_weeks_on_a_phone(visit):
    counts = np.rint(seasonal_counts(60, level=900) * [*[1] * 59, 0.1])
    page = visit("/outlook", 375, 740)
    files = page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "weekly.csv"));
            return transfer;
        }""",
        as_file(series_of(counts)).decode(),
    )
    page.dispatch_event("main", "drop", {"dataTransfer": files})
    expect(sentence(page)).to_contain_text(re.compile("17 February 2013.*looks incomplete.*expect"))
    expect(page.locator("#outlook-now")).to_contain_text("under two years")
    expect(printed(page).locator(".caution")).to_contain_text("incomplete")
    click(page, "Read it as of its own end")
    now = page.locator("#outlook-now")
    expect(now).to_contain_text(re.compile("about .* 17 February 2013.*so far.*assumed", re.S))
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    upload(page, "Upload a case file", "next.csv", as_file(series_of([*counts[:59], 1700, 200])))
    expect(now).to_contain_text(re.compile("24 February 2013.*so far, last week200", re.S))


@pytest.mark.slow
@pytest.mark.undrawn
def test_the_forecast_can_be_cancelled_and_the_channel_stays(visit):
    page = visit("/outlook")
    upload(page, "Upload a case file", "long.csv", as_file(series_of(seasonal_counts(3000))))
    expect(sentence(page)).to_contain_text("2069")
    page.locator("#page-outlook").get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Run again")).to_be_visible()
    expect(sentence(page)).to_contain_text("zone")
    expect(sentence(page)).not_to_contain_text("expect")
