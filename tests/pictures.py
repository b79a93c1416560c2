"""python -m tests.pictures follows the walk-through in each language, and takes its pictures.

Chromium needs its language packs (Debian's chromium-l10n), or its date fields put the month first.
"""

from functools import partial

from models.language.audience import audience_for_tag
from models.language.messages import translated_template
from tests.browser.actions import click, set_date, type_in, unfold, upload
from tests.harness import PERU, ROOT, chromium, serving, settle

FOLDERS = {"en-GB": "docs/pictures", "es-PE": "docs/pictures/es", "pt-BR": "docs/pictures/pt"}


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


with serving() as server:
    for tag in FOLDERS:
        with chromium(language=tag) as browser:
            size = {"width": 1366, "height": 768}
            follow(browser.new_page(viewport=size, locale=tag), server.url, tag)
