"""python -m tests.pictures follows docs/walk-through.md, and takes the manual's pictures."""

from tests.browser.actions import choose, click, set_date, type_in, unfold, upload
from tests.harness import ROOT, chromium, serving, settle

EXAMPLE = ROOT / "models/outlook/peru_2019_2022.csv"


def take(page, name):
    page.wait_for_timeout(1000)  # regions far off screen load after a pause
    settle(page)
    page.evaluate("document.getElementById('toast')?.replaceChildren()")
    page.screenshot(path=ROOT / f"docs/pictures/{name}.png")


with serving() as server, chromium() as browser:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.context.add_init_script("window.print = () => {}")
    page.goto(server.url)
    settle(page)
    take(page, "explore")

    click(page, "Outlook", "link")
    upload(page, "Upload a case file", EXAMPLE.name, EXAMPLE.read_bytes())
    page.locator("#reading select").first.wait_for()
    take(page, "question")
    choose(page, "Department", "Piura")
    take(page, "outlook")
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Print").click()
    opened.value.set_viewport_size({"width": 820, "height": 600})
    opened.value.screenshot(path=ROOT / "docs/pictures/bulletin.png", full_page=True)

    unfold(page, "Settings"), set_date(page, "To", "2022-04-16")
    click(page, "Try an action"), type_in(page, "Population", "2,000,000")
    take(page, "plan")
