"""Parses the numbers in a scenario whose fields hold text as the user typed it."""

import datetime
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from models.core.domains import describe_allowed_values, quantity_label
from models.core.key_names import capitalised_key_label
from models.core.orders import ORDER_NAME_PREFIX, order_label
from models.errors import InputError, quote_value
from models.language import localised_date, msg
from models.number_format import parse_number, without_currency_sign
from models.resolution import model_of_scenario_json
from models.scenario import ZERO_STRENGTH_SEASON, Scenario, Season


def parse_scenario_numbers(scenario: Any) -> Any:
    """Return a copy of the scenario's JSON, with the text in its numeric fields parsed.

    Anything but a dictionary that names a model is returned unchanged. Raises InputError for text
    that is not a number, and for an action or a horizon before the start date.
    """
    if not isinstance(scenario, dict) or not isinstance(scenario.get("model"), str):
        return scenario
    model = model_of_scenario_json(scenario)

    def read(section: Any, prefix: str, allowed: Callable[[str], str | None]) -> Any:
        if not isinstance(section, dict):
            return section
        parsed = dict(section)
        for key, text in section.items():
            if isinstance(text, str) and (wanted := allowed(key)):
                label = capitalised_key_label(prefix + key)
                if prefix == ORDER_NAME_PREFIX:
                    label = order_label(key)
                elif prefix in ("parameters.", "initial."):
                    label = quantity_label(model, key)
                elif prefix.startswith("interventions"):
                    label = _ACTION_FIELD_LABELS[key]
                try:
                    is_left_out = key in _OPTIONAL_ACTION_FIELDS and not text.strip()
                    is_whole = key in ("days", "rounds", "cost")
                    text = without_currency_sign(text) if key == "cost" else text
                    parsed[key] = (
                        None if is_left_out else parse_number(text, label, wanted, is_whole)
                    )
                except InputError as error:
                    raise InputError(error.message, prefix + key) from None
        return parsed

    def of_model(name: str) -> str | None:
        is_known = name in model.parameter or name in model.compartment
        return describe_allowed_values(model, name) if is_known else None

    scenario = read(scenario, "", _ALPHA_AND_DAYS_RANGE_TEXTS.get)
    scenario["start_date"] = scenario.get("start_date") or None
    if scenario["start_date"] and isinstance(scenario.get("days"), float) and scenario["days"] < 1:
        raise InputError(
            msg("Cases must be counted up to a date after the scenario starts."), "days"
        )
    for name, allowed in (
        ("parameters", of_model),
        ("initial", of_model),
        ("orders", lambda _: _ALPHA_AND_DAYS_RANGE_TEXTS["alpha"]),
        ("solver", _SOLVER_AND_ACTION_RANGE_TEXTS.get),
        ("season", _SEASON_RANGE_TEXTS.get),
    ):
        if name in scenario:
            scenario[name] = read(scenario[name], f"{name}.", allowed)
    if "season" in scenario:
        preset = model.presets.get(str(scenario.get("preset")))
        scenario["season"] = _season_with_defaults(
            scenario["season"], bool(preset and preset.season)
        )
    if isinstance(scenario.get("contact_curve"), str):
        scenario["contact_curve"] = _parse_contact_curve(scenario["contact_curve"])
    if isinstance(scenario.get("interventions"), list):
        scenario["interventions"] = [
            read(each, f"interventions[{index}].", _SOLVER_AND_ACTION_RANGE_TEXTS.get)
            for index, each in enumerate(scenario["interventions"])
        ]
        if scenario["start_date"]:
            _refuse_actions_before_start(
                scenario["interventions"], str(scenario["start_date"])[:10]
            )
    return scenario


_ALPHA_AND_DAYS_RANGE_TEXTS = {
    name: Scenario.model_fields[name].description for name in ("alpha", "days")
}
_SOLVER_AND_ACTION_RANGE_TEXTS = {
    **dict.fromkeys(("tolerance", "step"), msg("a number above 0")),
    "start": msg("a day, 0 or later"),
    "end": msg("a number above 0"),
    **dict.fromkeys(("value", "strength", "cost"), msg("a number of 0 or more")),
    **dict.fromkeys(("coverage", "efficacy_low", "efficacy_high"), msg("a share up to 100%")),
    "rounds": msg("a whole number"),
}
_OPTIONAL_ACTION_FIELDS = ("end", "rounds", "efficacy_low", "efficacy_high", "cost")
_ACTION_FIELD_LABELS = {
    "start": msg("An action's start"),
    "end": msg("An action's length"),
    "value": msg("An action's value"),
    "strength": msg("An action's strength"),
    "coverage": msg("A measure's coverage"),
    "rounds": msg("The number of rounds"),
    "efficacy_low": msg("A measure's efficacy"),
    "efficacy_high": msg("A measure's efficacy"),
    "cost": msg("A cost"),
}
_SEASON_RANGE_TEXTS = {name: field.description for name, field in Season.model_fields.items()}


def _season_with_defaults(season: Any, preset_has_one: bool) -> Any:
    """Return the season with defaults filled in, or None if it holds only a strength of 0.

    It is returned unchanged if it is not a dictionary, or if the preset has a season, which then
    supplies the defaults.
    """
    if preset_has_one or not isinstance(season, dict):
        return season
    return None if season == {"strength": 0} else ZERO_STRENGTH_SEASON.model_dump() | season


def _parse_contact_curve(text: str) -> list[list[float]]:
    """Return the [day, factor] knots of a contact curve typed like "20: 1; 90: 1.4"."""
    knots = []
    for knot in filter(str.strip, text.split(";")):
        if knot.count(":") != 1:
            raise InputError(
                msg(
                    "The contact curve must list a day, a colon and a factor for each knot, like "
                    "20: 1; 90: 1.4, not {knot}.",
                    knot=quote_value(knot.strip()),
                ),
                "contact_curve",
            )
        knots.append(
            [parse_number(part, msg("A knot of the contact curve")) for part in knot.split(":")]
        )
    return knots


def _parse_date_or_keep_text(text: str) -> object:
    with suppress(ValueError):
        return localised_date(datetime.date.fromisoformat(text))
    return text


def _refuse_actions_before_start(interventions: list[Any], start_date: str) -> None:
    """Raise InputError if an action starts before the scenario's start date."""
    for index, each in enumerate(interventions):
        if isinstance(each, dict) and isinstance(each.get("start"), float) and each["start"] < 0:
            raise InputError(
                msg(
                    "Action {number} starts before {day}, the first day that is modelled; choose "
                    "that day or a later one.",
                    number=index + 1,
                    day=_parse_date_or_keep_text(start_date),
                ),
                f"interventions[{index}].start",
            )
