"""Many runs at once. The solver releases the GIL, so threads use every core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Told the share that is done, from 0 to 1. It may raise, to stop the work.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers that do not watch."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_on_cores(
    work: Callable[[Item], Answer], items: Sequence[Item], progress: Progress = no_progress
) -> list[Answer]:
    """`work` on each item, in order."""
    size = max(1, min(20, len(items) // 16))
    chunks = [items[start : start + size] for start in range(0, len(items), size)]
    answers: list[Answer] = []
    pool = ThreadPoolExecutor(min(usable_cores(), 8))
    try:
        for chunk in pool.map(lambda part: [work(item) for item in part], chunks):
            answers += chunk
            progress(len(answers) / len(items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return answers
