"""From what a user gave to a whole, checked scenario."""

import datetime
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from models.catalogue import MODELS
from models.core.declaration import Model
from models.core.domains import check_value
from models.errors import InputError, listed, shown, unknown_name
from models.runs.schedule import check_interventions
from models.scenario import FORMAT, Scenario


def resolve(data: object) -> Scenario:
    """Fill in what is missing from the preset and check everything. Raises InputError."""
    if isinstance(data, Scenario):
        data = data.to_json()
    if not isinstance(data, Mapping):
        raise InputError(
            f'A scenario must be an object like {{"model": "carriers"}}, not {shown(data)}.'
        )
    _refuse_newer_format(data.get("format"))
    if "model" not in data:
        raise InputError(f"model is missing; it must be {listed(MODELS)}.", "model")
    model = MODELS[_choice("model", data["model"], MODELS)]
    preset = _choice("preset", data.get("preset", "outbreak"), model.presets)
    defaults = _defaults(model, preset)
    fields = {**defaults, **data}
    _choice(f"form of {model.id}", fields["form"], model.forms)
    for section in ("parameters", "initial"):
        fields[section] = _values(model, section, fields[section], defaults[section])
    scenario = Scenario.read(fields)
    _check_date(scenario.start_date)
    if scenario.interventions:
        check_interventions(scenario)
    return scenario


def preset_scenario(model: str, preset: str = "outbreak") -> Scenario:
    return resolve({"model": model, "preset": preset})


@cache
def _defaults(model: Model, name: str) -> dict[str, Any]:
    preset = model.presets[name]
    return {
        "preset": name,
        "form": preset.form,
        "operator": preset.operator,
        "alpha": preset.alpha,
        "days": preset.days,
        "parameters": {key: float(preset.parameters[key]) for key in model.parameter},
        "initial": {key: float(preset.initial.get(key, 0)) for key in model.names},
    }


def _refuse_newer_format(version: object) -> None:
    if isinstance(version, int | float) and version > FORMAT:
        raise InputError(
            f"This scenario has format {shown(version)}, from a newer FracDengue; this one reads "
            f"format {FORMAT}, so update it first.",
            "format",
        )


def _choice(field: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise unknown_name(field, value, allowed)
    return value


def _values(
    model: Model, section: str, given: object, defaults: dict[str, float]
) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"{section} must be an object of names and numbers, not {shown(given)}.", section
        )
    for name, value in given.items():
        if name not in defaults:
            kind = "parameter" if section == "parameters" else "class in initial"
            raise unknown_name(f"{kind} for {model.id}", name, defaults)
        if type(value) is not float or value != defaults[name]:
            check_value(model, name, value, f"{section}.{name}")
    # Adding zero turns -0.0 into 0.0, which would otherwise have a cache key of its own.
    return {name: given.get(name, default) + 0.0 for name, default in defaults.items()}


def _check_date(text: str | None) -> None:
    if text is None:
        return
    try:
        date = datetime.date.fromisoformat(text)
        if date.isoformat() == text and 1900 < date.year < 2200:
            return
    except ValueError:
        pass
    raise InputError(
        f"start_date must be a date from 1901 to 2199 written like 2026-01-31, not {shown(text)}.",
        "start_date",
    )
