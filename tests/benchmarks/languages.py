"""A slider's callback in each language, against the last commit that had only English."""

import statistics

from models import MODELS
from tests.benchmarks.release import beside
from tests.benchmarks.timing import report

ONLY_ENGLISH = "9a92c1a"
_MOVING = """
import itertools, os, tempfile, time, orjson
from dashboard.application import create_app
from dashboard.serving.settings import Settings
from models import MODELS
from tests.harness import callback_body, workspace

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # as the cores differ in speed
cache = tempfile.TemporaryDirectory()
client = create_app(Settings(cache_dir=cache.name)).server.test_client()
nudges = itertools.count(1)

def answer(model, prefix):
    sent, taken = workspace({"model": model}), []
    values, name = sent["scenario"]["parameters"], MODELS[model].actions.bites[0]
    for _ in range(5):
        values[name] *= 1 + 1e-5 * next(nudges) % 1e-3
        body = orjson.dumps(callback_body("live", {"workspace": sent}))
        started = time.perf_counter()
        reply = client.post(
            prefix + "/_dash-update-component", data=body, content_type="application/json"
        )
        taken.append(time.perf_counter() - started)
        assert b"trajectories" in reply.data
    return sorted(taken)[2]
"""


def main():
    with beside(ONLY_ENGLISH, _MOVING) as pair:
        for model in MODELS if pair else ():
            ours, theirs = pair
            for tag in ("en-US", "es-PE", "pt-BR"):
                times = [(ours(model, f"/_in/{tag}"), theirs(model, "")) for _ in range(120)]
                ratio = statistics.median(now / before for now, before in times)
                detail = f"{1e3 * statistics.median(now for now, _ in times):.2f} ms"
                report(
                    f"a slider's callback over {ONLY_ENGLISH}'s, {model}, {tag}",
                    ratio,
                    1.05,
                    detail,
                )
