"""Strict JSON shapes, whose faults come out as one sentence."""

from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from models.errors import InputError, shown, unknown_name


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


WholeNumber = Annotated[int, BeforeValidator(_whole)]


class Schema(BaseModel):
    """A field's description says what it allows, for use in messages."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def read(cls, data: object) -> Self:
        """Return the data as this schema. Raises InputError, which names one fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = error.errors()
            # A misspelt key also leaves a field missing, and is the better thing to name.
            fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
            raise _explain(cls, fault) from None


def _explain(shape: type[Schema], fault: Any) -> InputError:
    path = ""
    allowed = "an object"
    for position, key in enumerate(fault["loc"], 1):
        if isinstance(key, int):
            path += f"[{key}]"
            continue
        if fault["type"] == "extra_forbidden" and position == len(fault["loc"]):
            return unknown_name(f"key in {path}" if path else "key", key, shape.model_fields)
        path += f".{key}" if path else key
        if field := shape.model_fields.get(key):
            allowed = field.description or "of another kind"
            kinds = (field.annotation, *get_args(field.annotation))
            shape = next((k for k in kinds if isinstance(k, type) and issubclass(k, Schema)), shape)
    if fault["type"] == "literal_error":
        allowed = fault["ctx"]["expected"].replace("'", "")
    elif fault["type"] == "model_type":
        allowed = "an object"
    if fault["type"] == "missing":
        return InputError(f"{path} is missing; it must be {allowed}.", path)
    return InputError(
        f"{path or 'The input'} must be {allowed}, not {shown(fault['input'])}.", path
    )
