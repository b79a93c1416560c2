"""The allowed range of each quantity of a model, and the check that a value lies in it."""

from models.core.constants import (
    KILLING_RATE_SYMBOL,
    MAX_HORIZON_DAYS,
    MAX_PARAMETER_OR_CLASS_VALUE,
    MAX_SEASON_STRENGTH,
    MIN_ALPHA,
)
from models.core.declaration import SEASON_PARAMETERS, Model
from models.core.orders import ORDER_NAME_PREFIX, order_label
from models.errors import InputError, quote_value
from models.language import msg

_LIMITS_BY_DOMAIN = {
    "rate": (0.0, MAX_PARAMETER_OR_CLASS_VALUE, msg("a number of 0 or more")),
    "share": (0.0, 1.0, msg("a share from 0 to 1")),
    "positive": (1e-9, MAX_PARAMETER_OR_CLASS_VALUE, msg("a number above 0")),
    "signed": (-MAX_PARAMETER_OR_CLASS_VALUE, MAX_PARAMETER_OR_CLASS_VALUE, msg("a number")),
    "order": (MIN_ALPHA, 1.0, msg("a number from 0.01 to 1")),
}
_LIMITS_SHARED_BY_ALL_MODELS = {
    "alpha": _LIMITS_BY_DOMAIN["order"],
    "season_strength": (0.0, MAX_SEASON_STRENGTH, msg("a number from 0 to 3")),
    "season_peak_day": (-MAX_HORIZON_DAYS, MAX_HORIZON_DAYS, msg("a day from -36,525 to 36,525")),
}


def _limits_and_description(model: Model, name: str) -> tuple[float, float, str]:
    if name in model.parameter:
        return _LIMITS_BY_DOMAIN[model.parameter[name].domain]
    if name.startswith(ORDER_NAME_PREFIX):
        return _LIMITS_BY_DOMAIN["order"]
    return _LIMITS_SHARED_BY_ALL_MODELS.get(name, _LIMITS_BY_DOMAIN["rate"])


def value_limits(model: Model, name: str) -> tuple[float, float]:
    """Return the lowest and the highest value allowed for the quantity `name`.

    `name` is a parameter, a class for its initial size, a season value or an order.
    """
    return _limits_and_description(model, name)[:2]


def describe_allowed_values(model: Model, name: str) -> str:
    """Return the quantity's limits in words, such as "a share from 0 to 1"."""
    return _limits_and_description(model, name)[2]


def quantity_label(model: Model, name: str) -> str:
    """Return the label of a parameter, a class's initial size, a season value or an order."""
    if name in SEASON_PARAMETERS:
        return SEASON_PARAMETERS[name].label
    if name == "alpha":
        return msg("Fractional order")
    if name.startswith(ORDER_NAME_PREFIX):
        return order_label(name.removeprefix(ORDER_NAME_PREFIX))
    if name == KILLING_RATE_SYMBOL:
        return msg("Mosquitoes killed")
    if name in model.parameter:
        return model.parameter[name].label
    return msg("{label} at day 0", label=model.compartment[name].label)


def check_value(model: Model, name: str, value: object, field: str) -> None:
    """Raise InputError, naming `field`, unless the value is a number within its limits."""
    low, high, allowed = _limits_and_description(model, name)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if low <= value <= high:
            return
        if value > high == MAX_PARAMETER_OR_CLASS_VALUE:
            allowed = msg("{allowed}, up to 1e15", allowed=allowed)
    raise InputError(
        msg(
            "{label} ({key}) must be {allowed}, not {value}.",
            label=quantity_label(model, name),
            key=field,
            allowed=allowed,
            value=quote_value(value),
        ),
        field,
    )


def check_range(model: Model, name: str, given: object, field: str) -> tuple[float, float]:
    """Return a pair of numbers as (low, high).

    Raises InputError, naming `field`, unless both lie within the quantity's limits and they rise.
    """
    if not isinstance(given, list | tuple) or len(given) != 2:
        words = msg(
            "The range of {name} must be its lowest and its highest value, like {example}.",
            name=name,
            example="[0, 0.5]",
        )
        raise InputError(words, field)
    for end in given:
        check_value(model, name, end, field)
    require_rising(name, given[0], given[1], field)
    return float(given[0]), float(given[1])


def require_rising(name: str, low: float, high: float, field: str) -> None:
    """Raise InputError, naming `field`, unless the range of the quantity `name` rises."""
    if low >= high:
        words = msg(
            "The range of {name} must rise, but it goes from {low:g} to {high:g}.",
            name=name,
            low=low,
            high=high,
        )
        raise InputError(words, field)
