"""The quantities of a scenario that a sweep or a sensitivity analysis can vary, by name."""

from models.core.declaration import SEASON_PARAMETERS, Model
from models.core.orders import ORDER_NAME_PREFIX, canonical_quantity_name, order_keys
from models.errors import unknown_name_error
from models.language import msg
from models.scenario import Scenario


def species_order_names(model: Model) -> list[str]:
    """Return the names of the orders of the people and the mosquitoes, if the model has both."""
    species = [key for key in order_keys(model) if key not in model.names]
    names = (canonical_quantity_name(model, ORDER_NAME_PREFIX + key) for key in species)
    return [name for name in names if name != "alpha"] if len(species) > 1 else []


def checked_quantity_name(scenario: Scenario, typed: object) -> str:
    """Return the name that `Scenario.with_values` takes for a parameter, order, start or season.

    A start is named like "I(0)" or "I". Raises InputError for an unknown name.
    """
    model = scenario.declaration
    name = canonical_quantity_name(model, str(typed))
    if name.removesuffix("(0)") in model.names:
        return name.removesuffix("(0)")
    known = [*scenario.parameters, "alpha", *species_order_names(model), *SEASON_PARAMETERS]
    if name not in known and name not in (ORDER_NAME_PREFIX + key for key in order_keys(model)):
        starts = [f"{own}(0)" for own in model.names]
        raise unknown_name_error(msg("value to vary"), typed, dict.fromkeys([*known, *starts]))
    return name
