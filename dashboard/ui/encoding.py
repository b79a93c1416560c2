"""Answers as JSON, which is where their messages become the current audience's words."""

from typing import Any

import numpy as np
import orjson

_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_SUBCLASS | orjson.OPT_NON_STR_KEYS


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, dict):
        return dict(value)
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.to_plotly_json()


def as_json(value: object) -> bytes:
    """Return JSON of data that may hold messages, arrays and Dash components. Keys stay English."""
    return orjson.dumps(value, _plain, _OPTIONS)
