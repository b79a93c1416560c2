"""A state's round in the browser: the map by mouse and keyboard, the printouts, and a team."""

import re

import pytest
from playwright.sync_api import expect

import fracdengue
from models.language.audience import audience_for_tag, using_audience
from tests.browser.actions import click, printed, sentence, type_in, upload_cases
from tests.harness import serving, settle
from tests.state import State

STATE = State.random()
FILES = {"people": STATE.populations(), "towns": STATE.geojson()}


def headline(page):
    return page.locator("#overview .verdict")


@pytest.mark.slow
@pytest.mark.undrawn
def test_from_three_files_to_a_region_a_place_and_back(visit):
    page = visit("/outlook", 1366, 768)
    expect(headline(page)).to_contain_text("Madre de Dios is worst")
    for part in (".map > svg", ".likely_next"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 768
    upload_cases(page, cases=STATE.long_table(), **FILES)
    over = sum(rate > 300 for rate in STATE.incidence().values())
    expect(headline(page)).to_contain_text(f"{over} of 36 places passed 300")
    page.reload(), settle(page)
    expect(page.locator(".map path[data-place]")).to_have_count(36)
    type_in(page, "Threshold per 100,000", "1")
    expect(headline(page)).to_contain_text("36 of 36 places passed 1 ")

    click(page, "Regions (6)")
    page.locator(".map g[data-place='38']:not(.marker)").click(position={"x": 9, "y": 9})
    expect(page.locator(".place-table tbody th")).to_have_count(6)
    page.locator(".map > svg").focus()
    for key in ["ArrowLeft"] * 6 + ["ArrowRight"]:
        page.keyboard.press(key)
    expect(page.locator("#map-readout")).to_contain_text(STATE.names[13])
    page.keyboard.press("Enter"), settle(page)
    expect(sentence(page)).to_contain_text(re.compile(f"^{STATE.names[13]} had .*expect"))
    expect(page.locator("#overview")).to_be_hidden()
    expect(page.locator(".facts")).to_contain_text(f"{STATE.incidence()[STATE.names[13]]:,.0f}")
    page.reload(), settle(page), click(page, "All places")
    expect(headline(page)).to_be_visible()
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert "Worst now" in printed(page, "Bulletin of all places", pages=2).inner_text("body")


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "es", "pt"])
def test_the_fullest_bulletins_keep_to_their_pages(browser, tmp_path, language):
    state = State.random(420, 170, per_region=30)
    state = state._replace(
        names=[f"{name} do Rio Grande de Cima e de Baixo" for name in state.names]
    )
    for name, content in {
        "a": state.indented_table(),
        "p": state.populations(),
        "m": state.geojson(),
    }.items():
        (tmp_path / name).write_bytes(content)
    with using_audience(audience_for_tag(language)):
        fracdengue.places(
            *(tmp_path / name for name in "apm"),
            bulletins=tmp_path / "out",
            heading="The state's department of health",
            comment="Fogging starts on Monday. " * 23,
            as_of="2023-04-02",
        )
    page = browser.new_page()
    for name, pages in (
        ("summary", 2),
        ("region-health-region-0", 1),
        ("region-health-region-7", 1),
    ):
        page.set_content((tmp_path / f"out/{name}.html").read_text())
        for size in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=size))) == pages, (name, size)
    page.close()


@pytest.mark.slow
@pytest.mark.undrawn
def test_a_team_follows_the_file_and_each_keeps_their_own_changes(visit, tmp_path):
    office, paths = tmp_path / "office.json", [tmp_path / name for name in ("week.csv", *FILES)]
    for path, content in zip(paths, [STATE.until(169).long_table(), *FILES.values()], strict=True):
        path.write_bytes(content)
    fracdengue.places(*paths, save=office, delay="none", heading="The office")
    with serving(workspace=office, workers=1) as server:
        first = visit(server.url + "/outlook")
        expect(headline(first)).to_contain_text("25 March 2023")
        first.get_by_label("Find a place").fill(STATE.names[4])
        first.locator(".place-table tbody th button").first.click(), settle(first)
        (
            first.get_by_label("Your comment").fill("My own note"),
            first.get_by_label("Your comment").blur(),
        )

        paths[0].write_bytes(STATE.long_table())
        found = fracdengue.places(office, paths[0], save=office, heading="The new office")
        saved = office.read_bytes()
        first.get_by_label("Your comment").fill("My")
        first.evaluate("dispatchEvent(new Event('focus'))")
        first.keyboard.type(" own note", delay=200)
        expect(sentence(first)).to_contain_text(
            re.compile(f"^{STATE.names[4]} had .*26 March 2023.*expect")
        )
        first.reload(), settle(first)
        expect(first.get_by_label("Your comment")).to_have_value("My own note")
        expect(first.get_by_label("Your heading")).to_have_value("The new office")

        second = visit(server.url + "/outlook")
        click(first, "All places")
        expect(headline(second)).to_contain_text("1 April 2023")
        expect(headline(first)).to_have_text(headline(second).inner_text())
        expect(second.locator(".new li span")).to_have_text(found["new"][:5])
        expect(second.locator(".map path[data-place]")).to_have_count(36)

        upload_cases(
            first,
            own=State.random(3, 30)
            ._replace(names=["A", "B", "C"])
            .long_table(("r", "district", "date", "cases")),
        )
        click(first, "All places together")
        first.reload(), settle(first)
        expect(first.locator("#places")).to_contain_text("3 places of the file own.csv")
        click(first, "Use the shared counts")
        expect(headline(first)).to_have_text(headline(second).inner_text())
        assert "My own note" in first.evaluate(
            "JSON.stringify(JSON.parse(localStorage['fracdengue.workspace']).dataset)"
        )
        assert office.read_bytes() == saved
