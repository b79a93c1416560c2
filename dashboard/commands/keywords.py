"""A command's options, given as Python's keywords."""

import argparse
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

from models.errors import InputError, unknown_name


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}.")


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _flags(option: argparse.Action, value: Any) -> Iterator[str]:
    flag = option.option_strings[0]
    if value is None or value is False:
        return
    if option.nargs == 0:
        yield flag
    elif isinstance(value, Mapping):
        for name, given in value.items():
            several = given if isinstance(given, list | tuple) else [given]
            yield from (f"{flag}={name}={_text(each)}" for each in several)
    elif not isinstance(value, list | tuple):
        yield f"{flag}={_text(value)}"
    elif isinstance(option.default, list):
        yield from (f"{flag}={_text(each)}" for each in value)
    else:
        yield f"{flag}={':'.join(map(_text, value))}"


def arguments_from(
    add_options: Callable[[argparse.ArgumentParser], None],
    files: Sequence[object],
    keywords: Mapping[str, Any],
) -> argparse.Namespace:
    """Return what the command's own parser makes of them. Raises InputError.

    `hold_back=4` is `--hold-back 4`. A list repeats an option or is its LOW:HIGH, a dictionary
    gives its NAME=VALUE, and `from_` stands for `from`.
    """
    add_options(parser := _Parser(add_help=False))
    options = {
        each.option_strings[0][2:].replace("-", "_"): each
        for each in parser._actions
        if each.option_strings
    }
    flags: list[str] = []
    for keyword, value in keywords.items():
        if keyword.rstrip("_") not in options:
            raise unknown_name("option", keyword, options)
        flags += _flags(options[keyword.rstrip("_")], value)
    return parser.parse_args([*flags, "--", *map(str, files)])
