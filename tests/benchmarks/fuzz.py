"""Damaged texts and scripts, for the seconds given: each must give a result or a clear error."""

import collections
import contextlib
import random
import re
import sys
import time
import traceback

from dashboard.figures.diagram import flow_diagram_html
from dashboard.figures.equations import model_equations_mathml
from models import InputError, resolve
from models.analysis.equilibria import scenario_equilibria
from models.paper.documents import scenario_as_latex_document
from tests.models.typed.papers import PASTED, PIECES, TEXTS, outcome_of, typed


def damaged(rng, texts):
    words = re.findall(r"\w+|\s+|.", rng.choice(texts))
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(words))
        alike = [each for each in words if each.isidentifier() == words[at].isidentifier()]
        odd = chr(rng.choice([rng.randrange(128), rng.randrange(0x3000), rng.randrange(0x110000)]))
        words[at] = rng.choice([rng.choice(alike), rng.choice(alike), rng.choice(PIECES), "", odd])
    lines = "".join(words).split("\n")
    return "\n".join(line for line in lines if rng.random() > 0.015)


def tried(text, is_thorough):
    if isinstance(outcome_of(text), InputError):
        return "refused"
    scenario = resolve(typed(text))
    (
        flow_diagram_html(scenario.declaration, "typed"),
        model_equations_mathml(scenario.declaration, "typed"),
    )
    scenario_as_latex_document(scenario)
    if is_thorough:
        with contextlib.suppress(InputError):
            scenario_equilibria(scenario)
    return "ran"


def main(seconds=60.0, seed=1):
    rng, counts, slowest = random.Random(seed), collections.Counter(), 0.0
    end = time.monotonic() + seconds
    while (started := time.monotonic()) < end:
        text = damaged(rng, rng.choice([TEXTS, [*PASTED.values()]]))
        try:
            counts[tried(text, rng.random() < 0.3)] += 1
        except Exception:
            counts["failed"] += 1
            print(repr(text), traceback.format_exc(limit=-2), sep="\n")
        slowest = max(slowest, time.monotonic() - started)
    print(dict(counts), f"slowest {slowest:.1f} s")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
