"""python -m tests.pictures follows the walk-through in each language, and takes its pictures.

Chromium needs its language packs (Debian's chromium-l10n), or its date fields put the month first.
"""

from functools import partial

from models.language.audience import audience_for_tag
from models.language.messages import translated_template
from tests.browser.actions import choose, click, set_date, type_in, unfold, upload
from tests.harness import PERU, ROOT, chromium, serving, settle

FOLDERS = {"en-GB": "docs/pictures", "es-PE": "docs/pictures/es", "pt-BR": "docs/pictures/pt"}
SCRIPT = """dengue <- function(t, y, p) {
  with(as.list(c(y, p)), {
    dS <- -b * S * V / N
    dI <- b * S * V / N - gamma * I
    dR <- gamma * I
    dM <- mu * V - b * M * I / N
    dV <- b * M * I / N - mu * V
    list(c(dS, dI, dR, dM, dV))
  })
}
out <- ode(c(S = 99950, I = 50, R = 0, M = 2e5, V = 0), 0:365, dengue,
           c(b = 0.15, gamma = 0.14, mu = 0.08, N = 1e5))
"""


def follow(page, url, tag):
    folder, words = (
        ROOT / FOLDERS[tag],
        partial(translated_template, audience=audience_for_tag(tag)),
    )

    def take(name):
        page.wait_for_timeout(1000)  # regions far off screen load after a pause
        settle(page)
        page.evaluate("document.getElementById('toast')?.replaceChildren()")
        page.screenshot(path=folder / f"{name}.png")

    page.context.add_init_script("window.print = () => {}")
    page.goto(url)
    settle(page)
    if tag == "en-GB":
        take("explore")

    click(page, words("Outlook"), "link")
    take("places")
    upload(page, words("Upload a case file"), PERU.name, PERU.read_bytes())
    page.locator("#places", has_text=PERU.name).wait_for()
    page.get_by_label(words("Find a place")).fill("Piura")
    page.locator(".place-table").get_by_role("button", name="Piura").click(), settle(page)
    take("outlook")
    with page.expect_popup() as opened:
        page.get_by_role("button", name=words("Print")).click()
    opened.value.set_viewport_size({"width": 820, "height": 600})
    opened.value.screenshot(path=folder / "bulletin.png", full_page=True)

    unfold(page, words("Settings")), set_date(page, words("To"), "2022-04-16")
    click(page, words("Try an action")), type_in(page, words("Population"), "2 000 000")
    take("plan")
    page.locator("#questions").scroll_into_view_if_needed(), settle(page)
    page.locator("#questions").screenshot(path=folder / "measures.png")
    with page.expect_popup() as opened:
        page.get_by_role("button", name=words("Print")).click()
    opened.value.set_viewport_size({"width": 820, "height": 600})
    opened.value.screenshot(path=folder / "printed-plan.png", full_page=True)


def paste_a_script(page, url):
    page.goto(url), settle(page)
    choose(page, "Model", "custom")
    (editor := page.get_by_label("Equations of your own model")).fill(SCRIPT)
    page.locator("#editor-reading", has_text="100,000").wait_for()
    page.wait_for_timeout(1000), settle(page)
    page.evaluate("document.getElementById('toast').replaceChildren()")
    editor.evaluate("box => { box.scrollTop = 0; box.blur(); }")
    page.screenshot(path=ROOT / "docs/pictures/pasted.png")


with serving() as server:
    for tag in FOLDERS:
        with chromium(language=tag) as browser:
            size = {"width": 1366, "height": 768}
            follow(browser.new_page(viewport=size, locale=tag), server.url, tag)
            if tag == "en-GB":
                paste_a_script(browser.new_page(viewport=size, locale=tag), server.url)
