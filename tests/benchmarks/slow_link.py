"""Visits and drags over a link of 300 ms and 1.6 Mbit/s, beside the least that the link allows."""

import statistics

from models import MODELS
from tests.benchmarks.browser import INSTRUMENT, drag
from tests.benchmarks.timing import report
from tests.harness import BYTES_A_SECOND, ROUND_TRIP, chromium, serving, settle, throttle

WATCH = """
window.seen = {};
const look = () => {
    if (document.querySelector("#gauges .gauge")) seen.numbers ??= performance.now();
    const drawn = (chart) => document.querySelector(`#${chart} .scatterlayer .trace`);
    if (drawn("trajectories") && drawn("overlay")) seen.charts ??= performance.now();
    if (!seen.charts || !seen.numbers) requestAnimationFrame(look);
};
look();
"""
BYTES = """() => performance.getEntries().filter((entry) => entry.transferSize)
    .map((entry) => [entry.name, entry.transferSize, entry.responseEnd])"""


def visit(context, url):
    """For the numbers and the charts: the seconds taken, and the bytes that came first."""
    page = context.new_page()
    throttle(page)
    page.goto(url, wait_until="commit")
    page.wait_for_function("() => window.seen?.charts && seen.numbers", timeout=60_000, polling=200)
    seen, loads = page.evaluate("seen"), page.evaluate(BYTES)
    settle(page)
    page.close()
    return {
        what: (
            seen[what] / 1000,
            sum(
                n
                for name, n, end in loads
                if end <= seen[what] and (what == "charts" or "plotly" not in name)
            ),
        )
        for what in seen
    }


def beside_floor(what, visits, part, round_trips, target=None):
    seconds, size = (statistics.median(each[part][k] for each in visits) for k in (0, 1))
    floor = round_trips * ROUND_TRIP + size / BYTES_A_SECOND
    detail = f"floor {floor:.1f} s: {round_trips} round trips and {size / 1000:,.0f} kB"
    report(what, seconds, target or round(1.25 * floor, 1), detail)


def main():
    with serving() as server, chromium() as browser:
        firsts, seconds = [], []
        for _ in range(3):
            context = browser.new_context(viewport={"width": 1366, "height": 768})
            context.add_init_script(WATCH)
            firsts.append(visit(context, server.url))
            seconds.append(visit(context, server.url))
            context.close()
        # The page, its scripts and the first frame; then the page, the stored work and the frame.
        beside_floor("first visit, seconds to the numbers and gauges", firsts, "numbers", 3, 5)
        beside_floor("first visit, seconds to the charts", firsts, "charts", 2)
        beside_floor("second visit, seconds to the charts", seconds, "charts", 3, 2)
        for model in MODELS:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(server.url)
            page.get_by_label("Model", exact=True).select_option(model)
            settle(page)
            page.evaluate(INSTRUMENT)
            throttle(page)
            rate, gap = drag(page, page.get_by_role("slider", name="contact lever"), 6)
            size = page.evaluate("performance.getEntriesByType('resource').at(-1).transferSize")
            detail = (
                f"longest wait {gap:.0f} ms; one at a time would give "
                f"{1 / (ROUND_TRIP + size / BYTES_A_SECOND):.1f}"
            )
            report(
                f"redraws a second in a drag, {model}",
                rate,
                8,
                f"{detail} ({size / 1000:.0f} kB)",
                at_least=True,
            )
            page.close()
