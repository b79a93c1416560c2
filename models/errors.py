"""The one error that users see."""

import difflib
import json
from collections.abc import Iterable

from models.language import join_text, msg
from models.language.text import Numeral


class InputError(ValueError):
    """Input that cannot be used. The message is one sentence, fit to show to whoever gave it."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.message, self.field = message, field


def shown(value: object) -> str:
    """Return a value as a message quotes it: in JSON's spelling, on one line, and short."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, list | dict):
        return msg("a list") if isinstance(value, list) else msg("an object")
    text = json.dumps(value, ensure_ascii=False, default=str)
    if type(value) is float:
        return Numeral(text)
    text = text.encode("utf-8", "replace").decode()
    return text if len(text) <= 60 else text[:57] + "…"


def listed(words: Iterable[str], last: str = "or") -> str:
    """Return as "a, b or c"."""
    *others, final = list(words) or [msg("nothing")]
    if not others:
        return final
    first = join_text(others)
    return (
        msg("{first} or {final}", first=first, final=final)
        if last == "or"
        else msg("{first} and {final}", first=first, final=final)
    )


def unknown_name(field: str, name: object, allowed: Iterable[str]) -> InputError:
    """Return the error for a name that is not allowed, with the nearest that is."""
    names = list(allowed)
    if close := difflib.get_close_matches(str(name)[:60], names, n=1):
        return InputError(
            msg(
                "Unknown {kind} {name} (did you mean {close}?); use {names}.",
                kind=field,
                name=shown(name),
                close=close[0],
                names=listed(names),
            ),
            field,
        )
    return InputError(
        msg(
            "Unknown {kind} {name}; use {names}.", kind=field, name=shown(name), names=listed(names)
        ),
        field,
    )
