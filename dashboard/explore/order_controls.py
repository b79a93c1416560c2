"""The sidebar's sliders for the orders of species and classes, shown once they are asked for."""

from dash import html
from dash.development.base_component import Component

from dashboard.ui.options import Option
from dashboard.ui.registry import command_reading
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, note, select, slider
from models import Scenario
from models.core.constants import MIN_ALPHA
from models.core.declaration import SPECIES_LABELS
from models.core.notation import letter_and_subscript
from models.core.orders import (
    ORDER_NAME_PREFIX,
    canonical_quantity_name,
    keys_with_numeric_orders,
    order_keys,
    order_label,
    order_symbol,
)
from models.errors import unknown_name_error
from models.language import capitalised, msg
from models.workspace.parts import JsonObject

ORDERS_OPTION = Option("scenario.orders", {})


def _own_keys(request: Request) -> list[str]:
    return [key for key in order_keys(request.model) if key in request.get(ORDERS_OPTION)]


def own_order_sliders(request: Request, defaults: Scenario) -> list[Component]:
    """Return a slider for each species or class whose own order is a number, and no parameter."""
    model, parts = request.model, []
    stated = keys_with_numeric_orders(model)
    for key in dict.fromkeys([*stated, *_own_keys(request)]):
        name = ORDER_NAME_PREFIX + key
        spec: JsonObject = {"low": MIN_ALPHA, "high": 1, "step": 0.01, "unit": "", "name": name}
        spec |= {
            "symbol": letter_and_subscript(order_symbol(model, name)),
            "help": msg("It takes the place of α for them."),
        }
        spec["source"] = {"value": defaults.order_of(key), "kind": "typed"}
        parts.append(
            slider(Option(f"scenario.{name}", defaults.order_of(key)), order_label(key), **spec)
        )
        if key not in stated:
            remove = button(
                msg("Use α for them again"), command={"name": remove_order.__name__, "key": key}
            )
            parts.append(html.Div(remove, className="buttons extra"))
    return parts


def order_inputs(request: Request) -> list[Component]:
    """Return the list from which a species or a class gets an order of its own."""
    model, taken = request.model, {*_own_keys(request), *keys_with_numeric_orders(request.model)}
    items = {
        key: model.compartment[key].label
        if key in model.compartment
        else capitalised(SPECIES_LABELS[key])
        for key in order_keys(model)
        if key not in taken
        and canonical_quantity_name(model, ORDER_NAME_PREFIX + key).startswith(ORDER_NAME_PREFIX)
    }
    chosen = Option("session.order_to_add", "")  # nothing is stored there
    return [
        select(
            chosen,
            msg("Give an order of their own to"),
            {"": "…", **items},
            command=add_order.__name__,
        ),
        note(msg("Its slider appears under that of α. Cases are counted at the people's order.")),
    ]


@command_reading("scenario")
def add_order(request: Request, value: str) -> JsonObject:
    """Give a species or a class an order of its own, at its present value. Raises InputError."""
    if value not in (keys := order_keys(request.model)):
        raise unknown_name_error(msg("species or class in orders"), value, keys)
    return {"set": {f"{ORDERS_OPTION.path}.{value}": request.scenario.order_of(value)}}


@command_reading("scenario")
def remove_order(request: Request, key: str) -> JsonObject:
    """Let a species or a class follow α again."""
    others = {own: order for own, order in request.get(ORDERS_OPTION).items() if own != key}
    return {
        "set": {ORDERS_OPTION.path: others or None},
        "undo": msg("Their own order was removed."),
    }
