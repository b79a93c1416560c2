"""Validates and converts the keyword arguments of the public functions.

A value may be a Python number or date, or text as it would be typed on the command line.
"""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from dashboard.library.result import Result
from models.errors import InputError, join_with_conjunction, quote_value, unknown_name_error
from models.language import msg
from models.number_format import parse_number

FunctionParams = ParamSpec("FunctionParams")
ReturnT = TypeVar("ReturnT")
DecoratedFunction = Callable[FunctionParams, ReturnT]


def _files_and_inherited_options(sources: Sequence[Any]) -> tuple[Sequence[Any], dict[str, Any]]:
    """Return the files and options behind a result of `read_cases`, or else `sources` and {}."""
    if len(sources) != 1 or not isinstance(sources[0], Result):
        return sources, {}
    if not hasattr(before := getattr(sources[0], "computed", None), "sources"):
        raise InputError(msg("Only a result of read_cases can stand for the files."))
    return before.sources, dict(before.options)  # type: ignore[union-attr]


def normalises_and_checks_keywords(
    also_those_of: Callable[..., object] | None = None,
) -> Callable[
    [DecoratedFunction[FunctionParams, ReturnT]], DecoratedFunction[FunctionParams, ReturnT]
]:
    """Return a decorator that makes an unknown keyword argument raise InputError.

    A keyword may be written with or without a final underscore, and None or False leaves it at its
    default. A result of `read_cases` in place of the files brings its own files and options, which
    the given keywords override. The keyword-only parameters of the function `also_those_of` are
    accepted too, and replace `**` in the published signature.
    """

    def decorate(
        function: DecoratedFunction[FunctionParams, ReturnT],
    ) -> DecoratedFunction[FunctionParams, ReturnT]:
        signature = inspect.signature(function)
        known = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        if also_those_of:
            others = inspect.signature(also_those_of).parameters.values()
            known += [p for p in others if p.kind == p.KEYWORD_ONLY]
        keywords = {p.name.rstrip("_"): p for p in known if p.kind == p.KEYWORD_ONLY}

        @functools.wraps(function)
        def checked(*sources: Any, **given: Any) -> ReturnT:
            files, values = _files_and_inherited_options(sources)
            for name, value in given.items():
                if name.rstrip("_") not in keywords:
                    raise unknown_name_error("option", name, keywords)
                values[keywords[name.rstrip("_")].name] = value
            values = {k: v for k, v in values.items() if v is not None and v is not False}
            return function(*files, **values)

        checked.__signature__ = signature.replace(parameters=known)  # type: ignore[attr-defined]
        return checked

    return decorate


def as_text(value: object) -> str:
    """Return a value as it would be typed: 2020.0 as "2020", and None as "".

    Of a list it is the last item, as of a flag that is repeated.
    """
    if isinstance(value, list | tuple):
        value = value[-1] if value else None
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def as_list(value: Any) -> list[Any]:
    """Return the items of a list, an array or the like, [] for None, and else [value]."""
    if value is None:
        return []
    is_array = getattr(value, "ndim", 0) == 1
    return list(value) if is_array or isinstance(value, list | tuple | set | range) else [value]


def parse_optional_choice(option: str, value: object, allowed: Collection[str]) -> str:
    """Return the option's value as text. Raises InputError unless it is empty or in `allowed`."""
    if (text := as_text(value)) and text not in allowed:
        raise unknown_name_error(option, text, allowed)
    return text


def parse_whole_number(option: str, value: object) -> int:
    """Return a whole number that may have been given as text. Raises InputError."""
    try:
        return int(as_text(value))
    except ValueError:
        wanted = msg("a whole number")
        text = quote_value(as_text(value))
        words = msg(
            "{field} must be {allowed}, not {text}.", field=option, allowed=wanted, text=text
        )
        raise InputError(words) from None


def parse_name_value_pairs(option: str, given: object) -> list[tuple[str, str]]:
    """Return (name, value) pairs as text, from a dictionary or strings like "NAME=VALUE".

    A list of values in a dictionary gives one pair for each value. Raises InputError, which names
    `option`, for a string with no "=".
    """
    if isinstance(given, Mapping):
        pairs = given.items()
        return [
            (str(name).strip(), as_text(v)) for name, own in pairs for v in as_list(own) or [""]
        ]
    texts = [*map(as_text, as_list(given))]
    for text in texts:
        if "=" not in text:
            raise InputError(
                msg(
                    "{option} must be a name, = and a value, not {text}.",
                    option=option,
                    text=quote_value(text),
                )
            )
    return [(name.strip(), value) for name, _, value in (text.partition("=") for text in texts)]


def parse_number_range(
    option: str, given: object, other_answers: Sequence[str] = ()
) -> tuple[float, float]:
    """Return (low, high) from a pair of numbers or a string like "0.05:0.3" or "5%:30%".

    The order of the two is not checked. Raises InputError for anything else. `other_answers` are
    the option's other valid values, which are only listed in that error's message.
    """
    text = ":".join(map(as_text, as_list(given)))
    if text.count(":") != 1:
        raise InputError(
            msg(
                "{option} must be {forms}, like {example} or 5%:30%, not {text}.",
                option=option,
                forms=join_with_conjunction([*other_answers, "LOW:HIGH"]),
                example="0.05:0.3",
                text=quote_value(text),
            )
        )
    low, high = (
        parse_number(end, msg("Each end of {option}", option=option)) for end in text.split(":")
    )
    return low, high


def reject_unknown_keywords(
    function: DecoratedFunction[FunctionParams, ReturnT],
) -> DecoratedFunction[FunctionParams, ReturnT]:
    """Decorate a function so that an unknown keyword raises InputError instead of TypeError."""
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*arguments: FunctionParams.args, **given: FunctionParams.kwargs) -> ReturnT:
        for name in given.keys() - known.keys():
            raise unknown_name_error(msg("key"), name, known)
        return function(*arguments, **given)

    return checked


def parse_optional_population(given: object) -> float | None:
    """Return the number of people in `--population`, or None if it is empty. Raises InputError."""
    return parse_number(text, "--population", whole=True) if (text := as_text(given)) else None
