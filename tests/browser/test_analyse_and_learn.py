import pytest
from playwright.sync_api import expect

import fracdengue
from dashboard.analyse.page import ANALYSIS_TABS
from dashboard.learn.lesson_files import translated_toml_by_lesson
from models import MODELS
from models.claims import CLAIMS
from tests.browser.actions import NO_WEBGL, choose, click, type_in, unfold, upload
from tests.harness import settle


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_every_analysis_is_drawn(visit, model):
    page = visit("/analyse", script=NO_WEBGL)  # which is slow with no graphics card
    choose(page, "Model", model)
    shown = set()
    for analysis in ANALYSIS_TABS.values():
        click(page, analysis.title)
        expect(page.locator("#analysis-fields h2")).to_have_text(analysis.purpose)
        expect(page.locator("#analysis :is(.js-plotly-plot, math)").first).to_be_visible()
        expect(page.get_by_role("alert")).to_have_count(0)
        shown.add(page.locator("#analysis").inner_text())
    assert len(shown) == len(ANALYSIS_TABS)


@pytest.mark.slow
@pytest.mark.undrawn
def test_long_work_shows_progress_and_can_be_cancelled(visit):
    page = visit("/analyse")
    choose(page, "Model", "two_strain")
    click(page, "Sensitivity")
    choose(page, "Outcome", "peak")
    page.get_by_label("Samples").fill("10000")
    page.keyboard.press("Enter")
    expect(page.locator("progress[value]")).to_be_visible()
    click(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    type_in(page, "Samples", "200")
    expect(page.locator("#analysis")).to_contain_text("from 200 Latin")


@pytest.mark.slow
def test_the_gallery_shows_every_figure_and_opens_one(visit):
    page = visit("/learn")
    for model in MODELS.values():
        page.get_by_role("button", name=model.title, exact=True).click()
        for claim in (c for c in CLAIMS.values() if c.scenario["model"] == model.id):
            card = page.locator(f'[id="{claim.id}"]')
            barely = ", barely" if claim.id in ("saturation-e_m", "saturation-a_m") else ""
            expect(card.locator(".badge")).to_have_text(claim.judge()[0] + barely)
            expect(card.locator(".js-plotly-plot").first).to_be_attached()
    page.locator("#carriers-eta").get_by_role("button", name="Open in Analyse").click()
    expect(page.locator("#analysis")).to_contain_text("At 0.405")
    assert page.url.endswith("/analyse")


@pytest.mark.slow
@pytest.mark.undrawn
def test_walking_a_lesson_and_opening_a_teachers_copy(visit):
    page = visit("/learn")
    click(page, "R0 and the threshold")
    for step, words in enumerate(
        ("R0 falls from 2.48 to 1.74", "from 1.24 to 0.87", "ten times the cases"), 1
    ):
        expect(page.locator("#lesson h2")).to_contain_text(f"step {step} of 3")
        expect(page.locator("#lesson")).not_to_contain_text(words)
        click(page, "Reveal")
        expect(page.locator("#lesson")).to_contain_text(words)
        expect(page.locator("#lesson-chart")).to_contain_text("before")
        click(page, "Next step" if step < 3 else "Finish")
    upload(
        page,
        "Open a lesson file",
        "mine.toml",
        translated_toml_by_lesson()["memory"]
        .replace("What memory does", "<i>Mine</i>")
        .encode("utf-16"),
    )
    settle(page)
    expect(page.locator("#lesson h2")).to_contain_text("<i>Mine</i> · step 1")


@pytest.mark.slow
def test_a_second_order_and_a_control_problem_are_set_kept_and_saved_as_a_table(visit):
    page = visit()
    unfold(page, "An order for a species or a class")
    choose(page, "Give an order of their own to", "mosquitoes")
    type_in(page, "Order of the mosquitoes", "0.7")
    click(page, "Analyse", "link"), click(page, "Optimal control")
    click(page, "Mosquito biting rate (b)")
    type_in(page, "Minimise the integral of", "ill + 9e4*p + 300*q^2")
    type_in(page, "Weight of p", "80000")
    type_in(page, "q at most", "-0")
    expect(page.locator("#toast")).to_contain_text("The range of q must rise")
    for weight in (*range(301, 309), 300):  # the form stays through every edit, and the error goes
        type_in(page, "Weight of q", str(weight))
        expect(page.get_by_label("Minimise the integral of")).to_have_value(
            f"ill + 80000*p + {weight}*q^2"
        )
    expect(page.locator("#toast .failed")).to_have_count(0)
    box = page.get_by_label("q at most")
    assert box.input_value() == "0.2" or box.get_attribute("aria-invalid") == "true"
    page.reload(), settle(page)
    control = {"ranges": {"p": [0, 0.02], "q": [0, 0.2]}, "minimise": "ill + 80000*p + 300*q^2"}
    true = fracdengue.optimise("carriers", orders={"mosquitoes": 0.7}, control=control)
    expect(page.locator("#analysis .answer")).to_contain_text(f"to {true['objective']:,.0f}.")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Table as CSV").click()
    assert f"p + q,{true['objective']}," in saved.value.path().read_text()
