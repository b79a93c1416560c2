"""Timing two things in turn, so that a busy machine slows both alike."""

import statistics
import time


def medians(*works, rounds=41):
    """The median seconds of each, after one call to warm it."""
    times = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, taken in zip(works, times, strict=True):
            started = time.perf_counter()
            work()
            taken.append(time.perf_counter() - started)
    return [statistics.median(taken[1:]) for taken in times]


def report(what, ratio, target, detail="", at_least=False):
    met = ratio >= target if at_least else ratio <= target
    bound = f"{'≥' if at_least else '≤'} {target:,g}"
    print(
        f"{what:58} {ratio:10,.2f}  {bound:9} {'met' if met else 'MISSED':7} {detail}", flush=True
    )
