"""Other languages on a real server: the whole page, typed numbers, switching, and many at once."""

import itertools
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from models.language.catalogues import PSEUDO_LANGUAGE, pseudo_translate
from tests.browser.actions import choose, click, download, printed, type_in, unfold, upload
from tests.harness import PERU, callback_body, fetch, settle, workspace
from tests.pseudo_language import english_in
from tests.regions import texts

ALL_TEXT = """() => {
    const [found, all] = [[document.title], (kind) => [...document.querySelectorAll(kind)]];
    const labels = ["aria-label", "aria-valuetext", "title", "placeholder", "alt"];
    for (const node of all("body :not(script, noscript, code, textarea, math *)")) {
        found.push(...labels.map((name) => node.getAttribute(name)));
        found.push(...[...node.childNodes].map((child) => child.nodeValue));
    }
    const figures = all(".js-plotly-plot").map(({ data, layout }) => [data, layout]);
    return [found.filter(Boolean), JSON.parse(JSON.stringify(figures))];
}"""
OUT_OF_VIEW = """() => [...document.querySelectorAll("nav a, .menu > summary, .lever, .chart.live")]
    .filter((part) => {
        const { right, bottom } = part.getBoundingClientRect();
        return right > innerWidth || (innerWidth > 800 && bottom > innerHeight);
    })
    .map((part) => part.outerHTML.slice(0, 80))"""


def switch_to(page, name, heading):
    page.locator(".language-sign").click()
    page.get_by_role("button", name=name).click()
    expect(page.locator("nav a").first).to_have_text(heading)
    settle(page)


@pytest.mark.slow
@pytest.mark.undrawn
def test_no_page_has_english_left_in_the_pseudo_language(visit, planned):
    page, found = visit(f"/plan?lang={PSEUDO_LANGUAGE}", script=planned), set()

    def read():
        words, figures = page.evaluate(ALL_TEXT)
        found.update(words, texts(figures, shown=False))

    for name in ("Plan", "Outlook", "Fit", "Analyse", "Learn", "Explore"):
        click(page, pseudo_translate(name), "link"), read()
    choose(page, pseudo_translate("Model"), "custom")
    page.get_by_label(pseudo_translate("Equations of your own model")).fill("S' = -b S")
    expect(page.locator("#editor-fault")).not_to_be_empty()
    unfold(page, pseudo_translate("Export")), read()
    click(page, pseudo_translate("Share")), read()
    unfold(page, pseudo_translate("File")), click(page, pseudo_translate("Earlier work")), read()
    own = "births susceptible ill recovered infectious"  # the words of the model's text
    assert len(found) > 500 and english_in(found, own) == set()


@pytest.mark.slow
@pytest.mark.undrawn
def test_in_brazil_numbers_are_typed_its_way_and_switching_loses_nothing(visit):
    page = visit(locale="pt-BR")
    expect(page.locator("#sentence")).to_contain_text("38.491 casos em 365 dias")
    type_in(page, "Ordem fracionária", "0,85")
    unfold(page, "Mais"), unfold(page, "Sua população"), type_in(page, "População", "2.000.000")
    type_in(page, "alavanca de contato", "1,500")
    expect(page.locator("#toast")).to_contain_text("1,500 foi lido como 1,5, e não como 1500.")
    unfold(page, "Valores iniciais"), type_in(page, "Recuperados", "1.500")
    expect(page.locator("#toast")).to_contain_text("1.500 foi lido como 1500.")
    header, first = download(page, "Exportar", "Resultados diários").path().read_text().split()[:2]
    start = dict(zip(header.split(";"), first.split(";"), strict=True))
    assert (start["S_h"], start["R_h"]) == ("1999000,0", "1500,0")

    click(page, "Compartilhar")
    other = visit(page.get_by_label("Link", exact=True).input_value(), locale="es-MX")
    expect(other.get_by_role("textbox", name="Orden fraccionario")).to_have_value("0.85")
    sentences = [each.locator("#sentence").inner_text() for each in (page, other)]
    cases = [re.search(r"([\d.,]+) casos", each)[1] for each in sentences]
    assert cases[0] == cases[1].replace(",", ".") != cases[1] and "El dengue" in sentences[1]

    click(page, "Panorama", "link"), upload(page, "Enviar arquivo", PERU.name, PERU.read_bytes())
    expect(page.locator("#reading")).to_contain_text("foi lido assim")
    switch_to(page, "English", "Explore")
    expect(page.locator("#reading")).to_contain_text("Time column: week")
    click(page, "Explore", "link")
    expect(page.locator("#sentence")).to_contain_text(f"{cases[0]} cases")
    page.reload(), settle(page)
    expect(page.locator("html")).to_have_attribute("lang", "en")
    expect(page.get_by_role("textbox", name="Fractional order")).to_have_value("0,85")


@pytest.mark.slow
@pytest.mark.undrawn
def test_longer_words_leave_the_header_the_levers_and_the_charts_in_view(visit):
    page = visit()
    choose(page, "Model", "two_strain")
    for name, heading in (("Español", "Explorar"), ("Português", "Explorar")):
        switch_to(page, name, heading)
        expect(page.locator("html")).to_have_attribute("lang", "es" if name == "Español" else "pt")
        expect(page.locator(".lever")).to_have_count(5)
        for width, height in ((360, 740), (820, 2000), (1366, 768)):
            page.set_viewport_size({"width": width, "height": height}), settle(page)
            assert page.evaluate(OUT_OF_VIEW) == [], (name, width)


@pytest.mark.slow
@pytest.mark.undrawn
def test_the_longest_comment_leaves_a_spanish_bulletin_on_one_page(visit):
    page = visit("/outlook?lang=es")
    type_in(page, "Población", "1000000"), type_in(page, "Su encabezado", "Dirección de Salud")
    box = page.get_by_label("Su comentario")
    comment = ("Se reforzó el control vectorial. " * 99)[: int(box.get_attribute("maxlength"))]
    box.fill(comment), box.blur(), settle(page)
    expect(printed(page, "Imprimir").locator(".comment")).to_have_text(comment)


@pytest.mark.slow
def test_a_phone_cuts_off_no_axis_title(visit):
    page = visit("/outlook?lang=es", width=375, height=800)
    chart, title = page.locator(".chart:visible").first, page.locator(".ytitle:visible").first
    expect(title).to_contain_text("Casos notificados")
    outer, inner = chart.bounding_box(), title.bounding_box()
    assert inner["y"] >= outer["y"] and inner["x"] >= outer["x"]


@pytest.mark.slow
def test_under_load_no_cache_or_job_gives_a_visitor_anothers_language(server):
    # What only this visitor's answers hold: a word of the flow diagram, and its marks in α.
    own = {
        "en-US": ("People", "α = 0.95"),
        "es-AR": ("Personas", "α = 0,95"),
        "es-MX": ("Personas", "α = 0.95"),
        "pt-BR": ("Pessoas", "α = 0,95"),
    }

    def ask(turn):
        number, tag, name = turn
        sent = {"workspace": workspace({"model": "carriers", "days": 100 + number % 3})}
        path, body = "_dash-update-component", callback_body(name, sent)
        if name == "analysis":
            sent["workspace"]["view"] = {"analysis": "memory"}
            sent["workspace"]["choices"] = {"memory_series": "S_h"}
            path, body = "_jobs/analysis", sent
        status, _, content = fetch(server.port, f"/_in/{tag}/{path}", body)
        text, (word, order) = content.decode(), own[tag]
        seen = {each for pair in own.values() for each in pair if each in text}
        return status == 200 and word in seen and seen <= {word, order}

    turns = list(itertools.product(range(12), own, ("live", "about", "live", "analysis")))
    with ThreadPoolExecutor(12) as pool:
        assert [
            turn for turn, is_own in zip(turns, pool.map(ask, turns), strict=True) if not is_own
        ] == []


@pytest.mark.slow
@pytest.mark.undrawn
@pytest.mark.parametrize(
    ("languages", "echo"),
    [
        ("id-ID,id,en-US,en", "1.500 was read as 1500."),
        ("fr-FR,fr,en-US", "1.500 was read as 1500."),
        ("en-US,en", "1.500 was read as 1.5, and not as 1500."),
    ],
)
def test_a_number_that_can_be_read_two_ways_is_echoed(visit, languages, echo):
    listed = languages.split(",")
    page = visit(
        script=f"Object.defineProperty(navigator, 'languages', {{ value: {listed} }})",
        extra_http_headers={"Accept-Language": languages},
    )
    unfold(page, "Initial values"), type_in(page, "Recovered", "1.500")
    expect(page.locator("#toast")).to_contain_text(echo)
