"""From a file to a printed plan, and the season's controls."""

import datetime
import re

import pytest
from playwright.sync_api import expect

from models import simulate
from tests.browser.actions import choose, click, curves, download, set_date, type_in, unfold, upload
from tests.harness import settle
from tests.simulated import share_averted, simulated_outbreak


def test_from_a_file_to_a_printed_plan_whose_range_holds_the_truth(visit, browser, tmp_path):
    series, truth, action, _ = simulated_outbreak(0, "carriers")
    rows = [f"{day},{count:.0f}" for day, count in zip(*series[:2], strict=True)]
    page = visit("/fit", timezone_id="America/Sao_Paulo")
    upload(page, "Upload a case file", "town.csv", "\n".join(["week,cases", *rows]).encode())
    expect(page.locator("#series")).to_contain_text("town.csv")
    type_in(page, "Population at risk", f"{truth.population:.0f}")
    click(page, "Fit this model")
    expect(page.locator("#fit")).to_contain_text("The season ended this outbreak")
    assert "observed,fitted" in download(page, "Export", "Counts and fitted").path().read_text()
    click(page, "Use this fit")
    expect(page.locator("#range")).to_contain_text("60 draws")
    expect(page.locator(".slider", has_text="Strength of the season")).to_contain_text("fitted")

    click(page, "What if we act?")
    start, end = (series.starts[0] + datetime.timedelta(day) for day in (action.start, action.end))
    set_date(page, "Until", end), set_date(page, "From", start)
    for part in (".intervention", "#plan-answer"):
        expect(page.locator(part)).to_be_in_viewport()
    answer = page.locator("#plan-answer .answer").inner_text()
    page.reload(), settle(page)
    expect(page.locator("#range")).to_have_text(answer)
    click(page, "Share")
    colleague = visit(page.get_by_role("textbox", name="Link").input_value())
    expect(colleague.locator("#range")).to_have_text(answer)

    download(page, "Export", "Report").save_as(tmp_path / "report.html")
    report = browser.new_context(offline=True).new_page()
    report.goto((tmp_path / "report.html").as_uri())
    printed = report.locator("body").inner_text()
    low, high = map(float, re.search(r"of cases \(([\d.]+)% to ([\d.]+)%\)", printed).groups())
    assert answer in printed and low <= 100 * share_averted(truth, action) <= high
    assert f"from {start.day} {start:%b %Y} until" in printed and "town.csv" in printed
    assert report.evaluate("[...document.images].map(image => image.naturalWidth)") == [760] * 3
    assert report.pdf().startswith(b"%PDF")

    page.get_by_role("slider", name="contact lever").press("ArrowRight")
    expect(page.locator("#range")).to_contain_text("no longer follows the counts")
    click(page, "Back to the fit")
    expect(page.locator("#range")).to_have_text(answer)


def test_season_and_immunity_controls(visit):
    page = visit()
    unfold(page, "Season"), unfold(page, "Your population")
    type_in(page, "Strength of the season", "0,4")
    set_date(page, "Start date", "2027-01-01")
    set_date(page, "Peak of the season: type a value", "2027-03-17")
    type_in(page, "Contact curve", "20: 1; 90: 1.4")
    type_in(page, "Immune at the start", "20")
    page.get_by_role("slider", name="Immune at the start").press("ArrowRight"), settle(page)
    run = simulate(
        {"model": "carriers", "season": {"strength": 0.4, "peak_day": 75}}
        | {
            "contact_curve": [[20, 1], [90, 1.4]],
            "initial": {"S_h": 0.79 * 99_950, "R_h": 0.21 * 99_950},
        }
    )
    _, ill, _, factor = curves(page)
    assert ill == pytest.approx(run.states["I_h"], rel=1e-4)
    assert factor == pytest.approx(run.series("contact_factor"), rel=1e-6)
    choose(page, "Preset", "seasonal")
    expect(page.locator("#pickers")).not_to_contain_text("modified")
    click(page, "When should we act?")
    click(page, "Apply: Best start")
    expect(page.locator("#plan-answer")).to_contain_text("The plan averts")
