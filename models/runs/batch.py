"""Many runs at once. The solver releases the GIL, so threads use every core."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from models.runs.quota import usable_cores
from models.runs.run import Run
from models.runs.solving import problem_of
from models.scenario import Scenario
from solvers.batch import solve_batch

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Told the share that is done, from 0 to 1. It may raise, to stop the work.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """Do nothing, for callers that do not watch."""


def map_on_cores(
    work: Callable[[Sequence[Item]], list[Answer]],
    items: Sequence[Item],
    progress: Progress = no_progress,
    parts: int = 16,
) -> list[Answer]:
    """Return the answers in order. `work` gets up to 16 items at a time, in `parts` or more."""
    size = max(1, min(16, len(items) // parts))
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    answers: list[Answer] = []
    pool = ThreadPoolExecutor(min(usable_cores(), 8))
    try:
        for chunk in pool.map(work, chunks):
            answers += chunk
            progress(len(answers) / len(items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return answers


def map_each(
    work: Callable[[Item], Answer], items: Sequence[Item], progress: Progress = no_progress
) -> list[Answer]:
    """Return as `map_on_cores`, for work that is long enough to be done an item at a time."""
    return map_on_cores(lambda chunk: [work(item) for item in chunk], items, progress)


def run_together(scenarios: Sequence[Scenario]) -> list[Run | None]:
    """Return the runs of one horizon by the default solver, with None for no solution."""
    days, tolerance = np.arange(scenarios[0].days + 1.0), scenarios[0].solver.tolerance
    solved = solve_batch([problem_of(scenario) for scenario in scenarios], days, tolerance)
    return [
        None if rows is None else Run(s, rows) for s, rows in zip(scenarios, solved, strict=True)
    ]
