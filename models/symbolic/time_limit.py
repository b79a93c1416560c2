"""Stops SymPy after a time, in any thread and on any system."""

import inspect
import sys
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

from models.runs.batch import ProgressCallback

Found = TypeVar("Found")
_CALLS_BETWEEN_CHECKS = 2000


class _OutOfTime(BaseException):
    """It is no Exception, as SymPy catches those in places."""


def within_seconds(
    seconds: float, work: Callable[[], Found], progress: ProgressCallback
) -> Found | None:
    """Return what `work` does, or None if it is still inside SymPy after this much processor time.

    `progress` is told the share of that time that has passed.
    """
    started, calls = time.thread_time(), 0

    def on_call(frame: FrameType, event: str, argument: Any) -> None:
        nonlocal calls
        calls += 1
        if calls < _CALLS_BETWEEN_CHECKS or frame.f_code.co_flags & inspect.CO_GENERATOR:
            return
        if frame.f_globals.get("__name__", "").startswith("sympy"):
            calls, share = 0, (time.thread_time() - started) / seconds
            if share > 1:
                raise _OutOfTime
            progress(share)

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        return work()
    except _OutOfTime:
        return None
    finally:
        sys.settrace(before)
