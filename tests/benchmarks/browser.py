"""Key press to paint, and redraws during a drag, in Chromium against gunicorn."""

import itertools
import statistics
import time

from models import MODELS
from tests.benchmarks.timing import report
from tests.browser.actions import click, type_in
from tests.harness import chromium, serving, settle

# A paint is done when a task queued from the next animation frame runs.
INSTRUMENT = """() => {
    const react = Plotly.react;
    const painted = () =>
        new Promise((go) => requestAnimationFrame(() => setTimeout(() => go(performance.now()))));
    const bench = (window.bench = { draws: [], recent: [] });
    addEventListener("keydown", (event) => {
        bench.pressed = event.timeStamp;
        bench.painted = new Promise((done) => (bench.done = done));
    }, true);
    Plotly.react = (plot, ...rest) => {
        bench.recent = [...bench.recent.slice(-3), [plot, JSON.stringify(rest)]];
        if (plot.parentElement.id === "overlay")
            painted().then((now) => (bench.draws.push(now), bench.done?.(now)));
        return react(plot, ...rest);
    };
    bench.latency = async () => (await bench.painted) - bench.pressed;
    // Draws the two charts' previous figures, then their current ones, with nothing else going on.
    bench.alone = async () => {
        const times = [];
        for (const pair of [bench.recent.slice(0, 2), bench.recent.slice(2)]) {
            const calls = pair.map(([plot, json]) => [plot, ...JSON.parse(json)]);
            await new Promise((resume) => setTimeout(resume, 60 + 17 * Math.random()));
            const started = performance.now();
            for (const call of calls) react(...call);
            times.push((await painted()) - started);
        }
        return times;
    };
}"""


def key_presses(page, slider):
    slider.focus()
    latencies, alone = [], []
    for key in ["ArrowLeft"] * 12 + ["ArrowRight"] * 20:
        page.keyboard.press(key)
        latencies.append(page.evaluate("bench.latency()"))
        settle(page)
        page.wait_for_timeout(600)
        if len(latencies) > 2:
            alone += page.evaluate("bench.alone()")
    return statistics.median(latencies[2:]), statistics.median(alone)


def drag(page, slider, seconds=4):
    """Redraws a second, and the longest wait between two."""
    box = slider.bounding_box()
    page.mouse.move(box["x"] + 0.95 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    began, started = page.evaluate("performance.now()"), time.monotonic()
    while (share := (time.monotonic() - started) / seconds) < 1:
        page.mouse.move(
            box["x"] + (0.95 - 0.9 * share) * box["width"], box["y"] + box["height"] / 2
        )
    ended = page.evaluate("performance.now()")
    page.mouse.up()
    draws = [time for time in page.evaluate("bench.draws") if began < time < ended]
    return 1000 * len(draws) / (ended - began), max(
        b - a for a, b in itertools.pairwise([began, *draws, ended])
    )


def main():
    with serving() as server, chromium() as browser:
        for model in MODELS:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(server.url)
            page.get_by_label("Model", exact=True).select_option(model)
            settle(page)
            page.evaluate(INSTRUMENT)
            latency, alone = key_presses(page, page.get_by_role("slider").nth(1))
            report(
                f"key press to paint, over Plotly.react alone, {model}",
                latency / alone,
                1.35,
                f"{latency:.0f} ms against {alone:.0f} ms",
            )
            rate, gap = drag(page, page.get_by_role("slider", name="α"))
            report(
                f"redraws a second during a drag, {model}",
                rate,
                4,
                f"longest wait {gap:.0f} ms",
                at_least=True,
            )
            page.close()
        after_a_fit(browser, server)


def after_a_fit(browser, server):
    """The same slider and tab, on the default scenario and on a fit with an action."""
    pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2)]
    pages[0].goto(server.url), pages[1].goto(f"{server.url}/fit")
    click(pages[0], "New cases")
    type_in(pages[1], "Population", "1,000,000")
    for name in ("Fit this model", "Use this fit", "What was assumed", "Open it in Explore"):
        click(pages[1], name)
    rates = [[], []]
    for page in pages:
        page.evaluate("scrollTo(0, 0)"), page.evaluate(INSTRUMENT)
    for _ in range(3):
        for page, found in zip(pages, rates, strict=True):
            page.bring_to_front()
            found.append(drag(page, page.get_by_role("slider", name="contact lever"))[0])
            settle(page)
    before, after = map(statistics.median, rates)
    what = "redraws in a drag after a fit, over those before"
    report(what, after / before, 1, f"{after:.1f} against {before:.1f} a second", at_least=True)
