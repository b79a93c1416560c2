"""Which order of derivative each class has, where species or classes have orders of their own."""

from collections.abc import Collection

from models.core.declaration import SPECIES_LABELS, Model
from models.core.expressions import Expression, number_node, symbol_node
from models.core.rates import CUMULATIVE_COUNTER_NAMES
from models.language import msg

# Sweeps, ranges and fits know an entry of a scenario's `orders` by a name like "orders.mosquitoes".
ORDER_NAME_PREFIX = "orders."


def order_keys(model: Model) -> list[str]:
    """Return the keys that a scenario's `orders` may have: the model's species and its classes."""
    present = {each.species for each in model.compartments}
    return [*(species for species in SPECIES_LABELS if species in present), *model.names]


def rows_of_order_key(model: Model, key: str) -> list[str]:
    """Return the classes of a species, or the one class. The counters go with the people."""
    classes = [each.name for each in model.compartments if key in (each.name, each.species)]
    return [*classes, *CUMULATIVE_COUNTER_NAMES] if key == "people" else classes


def order_name_by_row(model: Model, orders: Collection[str]) -> dict[str, float | str]:
    """Return what gives each class and counter its order: a number, or the name of a quantity.

    An entry of `orders` for a class wins over one for its species, that over the order in the
    model's text, and that over "alpha".
    """
    found: dict[str, float | str] = dict.fromkeys(
        (*model.names, *CUMULATIVE_COUNTER_NAMES), "alpha"
    )
    found |= model.stated_orders
    for key in order_keys(model):
        if key in orders:
            found |= dict.fromkeys(rows_of_order_key(model, key), ORDER_NAME_PREFIX + key)
    return found


def order_label(key: str) -> str:
    """Return the label of the order of a species or a class."""
    if key in SPECIES_LABELS:
        return msg("Order of the people") if key == "people" else msg("Order of the mosquitoes")
    return msg("Order of {name}", name=key)


def keys_of_rows(model: Model, rows: set[str]) -> list[str]:
    """Return the fewest keys of `orders` that stand for just these classes, species first."""
    keys, left = [], rows & set(model.names)
    for key in order_keys(model):
        if (own := set(rows_of_order_key(model, key)) & set(model.names)) <= left:
            keys.append(key)
            left -= own
    return keys


def keys_with_numeric_orders(model: Model) -> list[str]:
    """Return the species and classes to which the text gives a number as an order other than α."""
    stated = model.stated_orders
    numbers = dict.fromkeys(order for order in stated.values() if not isinstance(order, str))
    groups = ({row for row, order in stated.items() if order == own} for own in numbers)
    return [key for rows in groups for key in keys_of_rows(model, rows)]


def canonical_quantity_name(model: Model, name: str) -> str:
    """Return the name by which a scenario knows a quantity that has two.

    A text's own name for α becomes "alpha", and the order of just those classes that share an order
    parameter becomes that parameter, or "alpha". Any other name is returned as it is.
    """
    if name == model.main_order and name.isidentifier():
        return "alpha"
    if name.startswith(ORDER_NAME_PREFIX):
        key, stated = name.removeprefix(ORDER_NAME_PREFIX), model.stated_orders
        others = set(model.names) - stated.keys()
        if stated and model.main_order.isidentifier() and keys_of_rows(model, others) == [key]:
            return "alpha"
        for own in model.parameters:
            rows = {row for row, order in model.stated_orders.items() if order == own.name}
            if rows and keys_of_rows(model, rows) == [key]:
                return own.name
    return name


def is_order(model: Model, name: str) -> bool:
    """Return whether the quantity is α, an entry of `orders`, or a parameter that is an order."""
    if name in model.parameter:
        return model.parameter[name].domain == "order"
    return name == "alpha" or name.startswith(ORDER_NAME_PREFIX)


def order_symbol(model: Model, name: str) -> str:
    """Return the name to typeset for an order, such as alpha_m for "orders.mosquitoes"."""
    if name == "alpha":
        return model.main_order if model.main_order.isidentifier() else name
    if not name.startswith(ORDER_NAME_PREFIX):
        return name
    key = name.removeprefix(ORDER_NAME_PREFIX)
    short = "alpha_" + {"people": "h", "mosquitoes": "m"}.get(key, key.replace("_", ""))
    is_taken = short in (*model.parameter, model.main_order)
    return f"alpha_{key}" if is_taken else short


def order_symbols_by_row(model: Model, orders: Collection[str]) -> dict[str, Expression]:
    """Return the symbol or the number to set above each class's and counter's derivative."""
    return {
        row: symbol_node(order_symbol(model, name)) if isinstance(name, str) else number_node(name)
        for row, name in order_name_by_row(model, orders).items()
    }
