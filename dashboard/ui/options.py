"""Dotted paths, such as "scenario.alpha", by which controls and regions address the workspace.

A path that starts with "place." refers to whichever place (a district, say) is open. A control is
never bound to such a path: `Request.option_for_open_place` first rewrites it to name one particular
place, so that a value which arrives late cannot be stored under a place that was opened meanwhile.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from pydantic import BaseModel

from dashboard.ui.page_state import PageState
from models.workspace.dataset import Dataset
from models.workspace.place import Place

OPEN_PLACE_PATH_PREFIX = "place"
# These branches of the workspace can be large, so a request carries only the keys that it needs.
_PARTS_SPLIT_BY_SUBKEY = ("dataset", "fit", OPEN_PLACE_PATH_PREFIX)
# Every part of the dataset except its table of counts and its geography, which are the largest.
DATASET_PATHS_EXCEPT_COUNTS_TABLE = tuple(
    f"dataset.{key}" for key in Dataset.model_fields if key not in ("table", "geography")
)
# The populations and the boundaries' names, without the outlines, which only drawing needs.
GEOGRAPHY_LIST_PATHS = tuple(
    f"dataset.geography.{key}" for key in ("id", "populations", "boundaries")
)


class Option(NamedTuple):
    """The dotted path of a value in the workspace, and the default to use while it is unset."""

    path: str
    default: Any = None


def nested_value(root: object, keys: Iterable[str]) -> Any:
    """Follow the keys through nested pydantic models and dictionaries, and return the value.

    Returns None if a dictionary on the way lacks its key.
    """
    value: Any = root
    for key in keys:
        if isinstance(value, BaseModel):
            value = getattr(value, key)
        else:
            value = value.get(key) if isinstance(value, dict) else None
    return value


def option_for_field(path: str) -> Option:
    """Return the Option for a workspace path, with the default that its pydantic field declares."""
    first, *rest = path.split(".")
    root = Place() if first == OPEN_PLACE_PATH_PREFIX else getattr(PageState(), first)
    return Option(path, nested_value(root, rest))


def workspace_parts_for_paths(paths: Iterable[str]) -> list[str]:
    """Return the parts of the workspace that a request must carry for these paths to be read.

    A part is a top-level key such as "scenario". Under the large keys "dataset", "fit" and "place"
    it can be one sub-key, such as "dataset.series". Any "place" path also needs "dataset.open".
    A list of the geography is a part of its own, and so is a path with "*" for every place's key.
    """
    parts = {}
    for first, *rest in (path.split(".") for path in paths):
        depth = len(rest) if "*" in rest or rest[:1] == ["geography"] else 1
        parts[".".join([first, *rest[:depth]]) if first in _PARTS_SPLIT_BY_SUBKEY else first] = (
            first
        )
    if OPEN_PLACE_PATH_PREFIX in parts.values():
        parts["dataset.open"] = "dataset"
    return [part for part, first in parts.items() if part == first or first not in parts]
