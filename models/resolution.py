"""Validates a scenario given as JSON, and fills in its missing values from its preset."""

import datetime
from collections.abc import Collection, Mapping
from typing import Any

from models.catalogue import MODELS
from models.control_checks import (
    check_controls,
    checked_daily_controls,
    with_checked_control_ranges,
)
from models.core.actions import require_parameter_line_in_equations
from models.core.constants import MAX_HORIZON_DAYS, MAX_PARAMETER_OR_CLASS_VALUE
from models.core.declaration import TYPED_MODEL_ID, Model, cache_per_model
from models.core.domains import check_value
from models.core.key_names import capitalised_key_label
from models.core.orders import ORDER_NAME_PREFIX, canonical_quantity_name, order_keys
from models.errors import InputError, join_with_conjunction, quote_value, unknown_name_error
from models.intervention_checks import check_interventions
from models.language import msg, page_or_command_text
from models.pasting.rewriting import model_of_any_text
from models.scenario import (
    CONTACT_FACTOR_BOUNDS,
    MAX_CONTACT_CURVE_KNOTS,
    NEWEST_SCENARIO_FORMAT,
    Scenario,
    derived_initial_values,
    oldest_compatible_format,
)


def resolve(data: object) -> Scenario:
    """Return the checked scenario, with missing values taken from its preset. Raises InputError."""
    if isinstance(data, Scenario):
        data = data.to_json()
    if not isinstance(data, Mapping):
        raise InputError(
            msg(
                "A scenario must be an object like {example}, not {value}.",
                example='{"model": "carriers"}',
                value=quote_value(data),
            )
        )
    _refuse_newer_format(data.get("format"))
    model = model_of_scenario_json(data)
    preset = _require_one_of("preset", data.get("preset", model.usual_preset), model.presets)
    defaults = _preset_as_scenario_fields(model, preset)
    fields = {**defaults, **data, **model.identifying_scenario_fields}  # a text may be rewritten
    if fields["form"] != defaults["form"]:
        _require_one_of(msg("form of {model}", model=model.id), fields["form"], model.forms)
    if model.main_order or "orders" in data:
        fields |= _checked_orders(model, fields)
    if "control" in data or "controls" in data:
        form = fields["form"]
        fields["control"] = with_checked_control_ranges(model, form, data.get("control"))
        fields["controls"] = checked_daily_controls(model, form, data.get("controls"))
    for section in ("parameters", "initial"):
        fields[section] = _checked_parameters_or_initial_values(
            model, section, fields[section], defaults[section]
        )
    fields["season"] = _season_with_preset_defaults(fields["season"], defaults["season"])
    fields["contact_curve"] = _checked_contact_curve(fields.get("contact_curve"))
    scenario = Scenario.read(fields)
    if scenario.format != oldest_compatible_format(vars(scenario)):
        scenario = scenario.replace()
    if model.derived_starts:
        scenario = _with_derived_initial_values(scenario, data.get("initial", {}))
    if scenario.has_seasons:
        require_parameter_line_in_equations(
            model.actions.bites, "contact", msg("A season or a contact curve"), "season"
        )
    _check_start_date(scenario.start_date)
    if scenario.interventions:
        check_interventions(scenario)
    if scenario.control or scenario.controls:
        check_controls(scenario)
    return scenario


def scenario_json_with_overrides(
    given: Mapping[str, Any], changes: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the scenario's JSON with these changes. Objects such as `parameters` are merged."""
    tables = {
        key: {**given[key], **table}
        for key, table in changes.items()
        if isinstance(table, Mapping) and isinstance(given.get(key), Mapping)
    }
    return {**given, **changes, **tables}


def model_of_scenario_json(data: Mapping[str, Any]) -> Model:
    """Return the model that a scenario's `model` and `equations` name. Raises InputError."""
    known, text = [*MODELS, TYPED_MODEL_ID], data.get("equations")
    if "model" not in data:
        raise InputError(
            msg("model is missing; it must be {known}.", known=join_with_conjunction(known)),
            "model",
        )
    if _require_one_of("model", data["model"], known) != TYPED_MODEL_ID:
        if text is not None:
            raise InputError(
                msg('equations go with "model": "{typed_id}" only.', typed_id=TYPED_MODEL_ID),
                "equations",
            )
        return MODELS[data["model"]]
    if not isinstance(text, str):
        raise InputError(
            msg("equations is missing; it must be the model as one text.")
            if text is None
            else msg(
                "equations is {text}; it must be the model as one text.", text=quote_value(text)
            ),
            "equations",
        )
    return model_of_any_text(text)


def preset_scenario(model: Model | str, preset: str | None = None) -> Scenario:
    """Return a preset of a model, or of the one with this id, as a scenario. Raises InputError."""
    identity = {"model": model} if isinstance(model, str) else model.identifying_scenario_fields
    return resolve(identity | ({"preset": preset} if preset else {}))


def _with_derived_initial_values(scenario: Scenario, given: Collection[str]) -> Scenario:
    """Return the scenario with derived initial values for the classes not named in `given`.

    Raises InputError if one is outside 0 to 1e15.
    """
    derived = derived_initial_values(scenario.declaration, scenario.parameters, scenario.alpha)
    starts = {name: value for name, value in derived.items() if name not in given}
    for name, value in starts.items():
        if not 0 <= value <= MAX_PARAMETER_OR_CLASS_VALUE:
            raise InputError(
                msg(
                    "With these parameters the text starts {name} at {value:g}, and a class must "
                    "start from 0 to 1e15.",
                    name=name,
                    value=value,
                ),
                f"initial.{name}",
            )
    return scenario.replace(initial=scenario.initial | starts) if starts else scenario


@cache_per_model
def _preset_as_scenario_fields(model: Model, name: str) -> dict[str, Any]:
    preset = model.presets[name]
    return {
        "preset": name,
        "form": preset.form,
        "operator": preset.operator,
        "alpha": preset.alpha,
        "days": preset.days,
        "parameters": {key: preset.parameters[key] + 0.0 for key in model.parameter},
        "initial": {key: preset.initial.get(key, 0) + 0.0 for key in model.names},
        "season": preset.season,
    }


def _refuse_newer_format(version: object) -> None:
    if isinstance(version, int | float) and version > NEWEST_SCENARIO_FORMAT:
        raise InputError(
            msg(
                "This scenario has format {version}, from a newer FracDengue; this one reads "
                "formats up to {format}, so update it first.",
                version=quote_value(version),
                format=NEWEST_SCENARIO_FORMAT,
            ),
            "format",
        )


def _require_one_of(field: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise unknown_name_error(field, value, allowed)
    return value


def _checked_parameters_or_initial_values(
    model: Model, section: str, given: object, defaults: dict[str, float]
) -> dict[str, float]:
    """Return the default parameters or initial values, overridden by the validated given ones."""
    if given is defaults:
        return defaults
    if not isinstance(given, Mapping):
        raise InputError(
            msg(
                "{section} must be an object of names and numbers, not {given}.",
                section=section,
                given=quote_value(given),
            ),
            section,
        )
    for name, value in given.items():
        if name not in defaults:
            kind = (
                msg("parameter for {model}", model=model.id)
                if section == "parameters"
                else msg("class in initial for {model}", model=model.id)
            )
            raise unknown_name_error(kind, name, defaults)
        if type(value) is not float or value != defaults[name]:
            check_value(model, name, value, f"{section}.{name}")
    # Adding zero turns -0.0 into 0.0, which would otherwise have a cache key of its own.
    return defaults | {name: value + 0.0 for name, value in given.items()}


def _checked_orders(model: Model, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the scenario's "orders", "alpha" and "parameters", with each order in its one place.

    A text's own name for α may stand among the parameters, and a species' order may stand for the
    parameter that the text gives it. Raises InputError.
    """
    given, alpha, parameters = fields.get("orders"), fields["alpha"], fields["parameters"]
    if not isinstance(parameters, Mapping):
        return {}
    if not isinstance(given, Mapping | None):
        words = msg(
            "{section} must be an object of names and numbers, not {given}.",
            section="orders",
            given=quote_value(given),
        )
        raise InputError(words, "orders")
    orders, parameters = {}, dict(parameters)
    if model.main_order.isidentifier() and model.main_order in parameters:
        alpha = parameters.pop(model.main_order)
        check_value(model, "alpha", alpha, f"parameters.{model.main_order}")
    for key, value in (given or {}).items():
        if key not in order_keys(model):
            raise unknown_name_error(msg("species or class in orders"), key, order_keys(model))
        check_value(model, name := ORDER_NAME_PREFIX + key, value, name)
        if (own := canonical_quantity_name(model, name)) == name:
            orders[key] = value + 0.0
        elif own == "alpha":
            alpha = value
        else:
            parameters[own] = value
    return {"orders": orders or None, "alpha": alpha, "parameters": parameters}


def _season_with_preset_defaults(given: object, preset: Mapping[str, float] | None) -> object:
    """Return the given season, with its missing keys taken from the preset's season.

    If the preset has a season, None gives that season with a strength of 0. If it has none, `given`
    is returned unchanged.
    """
    if preset and (given is None or isinstance(given, Mapping)):
        return {**preset, **({"strength": 0.0} if given is None else given)}
    return given


def _checked_contact_curve(given: object) -> list[list[float]] | None:
    if given is None:
        return None
    if not isinstance(given, list | tuple):
        raise InputError(
            msg(
                "{field} must be a list of [day, factor] knots, not {given}.",
                field=capitalised_key_label("contact_curve"),
                given=quote_value(given),
            ),
            "contact_curve",
        )
    if len(given) > MAX_CONTACT_CURVE_KNOTS:
        raise InputError(
            msg(
                "{field} may have at most {limit} knots, not {number:,}.",
                field=capitalised_key_label("contact_curve"),
                limit=MAX_CONTACT_CURVE_KNOTS,
                number=len(given),
            ),
            "contact_curve",
        )
    knots: list[list[float]] = []
    for index, knot in enumerate(given):
        name = page_or_command_text(
            msg("Knot {number} of the contact curve", number=index + 1), f"contact_curve[{index}]"
        )
        if fault := _knot_error_message(name, knot, knots[-1][0] if knots else None):
            raise InputError(fault, "contact_curve")
        knots.append([number + 0.0 for number in knot])
    return knots or None


def _knot_error_message(name: str, knot: object, last_day: float | None) -> str | None:
    def within(value: object, low: float, high: float) -> bool:
        return (
            isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high
        )

    if not isinstance(knot, list | tuple) or len(knot) != 2:
        return msg(
            "{knot} must be a day and a factor, like {example}.", knot=name, example="[90, 1.4]"
        )
    day, factor = knot
    if not within(day, -MAX_HORIZON_DAYS, MAX_HORIZON_DAYS):
        return msg(
            "{knot} must have a day from -36,525 to 36,525, not {day}.",
            knot=name,
            day=quote_value(day),
        )
    if not within(factor, *CONTACT_FACTOR_BOUNDS):
        return msg(
            "{knot} must have a factor from 0.001 to 1,000, not {factor}.",
            knot=name,
            factor=quote_value(factor),
        )
    if last_day is not None and day <= last_day:
        return msg(
            "{knot} is out of order: its day {day} must come after day {last_day}.",
            knot=name,
            day=quote_value(day),
            last_day=quote_value(last_day),
        )
    return None


def _check_start_date(text: str | None) -> None:
    if text is None:
        return
    try:
        date = datetime.date.fromisoformat(text)
        if date.isoformat() == text and 1900 < date.year < 2200:
            return
    except ValueError:
        pass
    raise InputError(
        msg(
            "{field} must be a date from 1901 to 2199 written like 2026-01-31, not {text}.",
            field=capitalised_key_label("start_date"),
            text=quote_value(text),
        ),
        "start_date",
    )
