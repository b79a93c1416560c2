"""What a user does, each followed by a wait for the page to settle."""

import re

from playwright.sync_api import expect

from tests.harness import settle

expect.set_options(timeout=30_000)
NO_WEBGL = """{
    const usual = HTMLCanvasElement.prototype.getContext;
    HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
        return kind.includes("webgl") ? null : usual.call(this, kind, ...rest);
    };
}"""
BITING = "Mosquito biting rate"


def click(page, name, role="button"):
    page.get_by_role(role, name=name).first.click()
    settle(page)


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)
    settle(page)


def type_in(page, label, text):
    box = page.get_by_role("textbox", name=label).first
    box.fill(text)
    box.press("Enter")
    settle(page)


def set_date(page, label, date):
    page.get_by_label(label, exact=True).filter(visible=True).fill(str(date))
    settle(page)


def unfold(page, title):
    summary = page.locator("summary", has_text=re.compile(re.escape(title)))
    if (
        page.locator("aside details details > summary", has_text=title).count()
        and not summary.is_visible()
    ):
        page.locator("aside summary", has_text="More").click()
    summary.click()


def type_biting_rate(page, text):
    if not page.get_by_role("textbox", name=BITING).is_visible():
        unfold(page, "Each lever's own parameters")
    type_in(page, BITING, text)


def download(page, menu, item):
    unfold(page, menu)
    with page.expect_download() as saved:
        page.get_by_role("button", name=item).click()
    return saved.value


def upload(page, label, name, content):
    page.locator("label", has_text=label).locator("input").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )


def upload_cases(page, **files):
    chosen = [{"name": f"{n}.csv", "mimeType": "text/plain", "buffer": c} for n, c in files.items()]
    page.locator("label", has_text="Upload a case file").locator("input").set_input_files(chosen)
    settle(page)


def sentence(page):
    """That of the Outlook page."""
    return page.locator("#outlook-now .verdict")


def curves(page, chart="trajectories"):
    return page.locator(f"#{chart} .js-plotly-plot").evaluate(
        "plot => plot._fullData.map(trace => Array.from(trace.y))"
    )


def y_axis(page):
    return page.locator("#trajectories .js-plotly-plot").evaluate(
        "plot => [plot._fullLayout.yaxis.type, ...plot._fullLayout.yaxis.range]"
    )


def plan_answer(page):
    return page.locator("#plan-answer .answer")


def printed(page, button="Print", pages=1):
    """The tab that Print opens, once it is known to fill so many pages of either usual size."""
    page.context.add_init_script("window.print = () => (window.printed = true)")
    with page.expect_popup() as opened:
        page.get_by_role("button", name=button).first.click()
    tab = opened.value
    expect(tab.locator("svg").first).to_be_visible()
    for size in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", tab.pdf(format=size))) == pages
    return tab


def fit_quickly(page):
    """With no season, which takes a fifth of the time."""
    click(page, "Estimate the season", "switch"), click(page, "Fit this model")
