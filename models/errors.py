"""The one error that users see."""

import difflib
import json
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message is one sentence, fit to show to whoever gave it."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


def shown(value: object) -> str:
    """Return a value as a message quotes it: in JSON's spelling, on one line, and short."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = text.encode("utf-8", "replace").decode()
    return text if len(text) <= 60 else text[:57] + "…"


def listed(words: Iterable[str], last: str = "or") -> str:
    """Return as "a, b or c"."""
    *others, final = list(words) or ["nothing"]
    return f"{', '.join(others)} {last} {final}" if others else final


def unknown_name(field: str, name: object, allowed: Iterable[str]) -> InputError:
    """Return the error for a name that is not allowed, with the nearest that is."""
    names = list(allowed)
    close = difflib.get_close_matches(str(name)[:60], names, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    return InputError(f"Unknown {field} {shown(name)}{hint}; use {listed(names)}.", field)
