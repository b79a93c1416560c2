"""Says on the page how populations and boundaries matched, and asks about the rest."""

from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from dashboard.cases.series import CHANGES_TO_CLEAR_SHOWN_FIT, CHANGES_TO_DISCARD_UPLOAD
from dashboard.ui.options import GEOGRAPHY_LIST_PATHS, Option
from dashboard.ui.registry import command_reading
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, form_row, note, select, warning_list
from models.geography.directory import ListKind, PlaceDirectory
from models.geography.matching import NO_ENTRY_ANSWER
from models.language import msg
from models.outlook.overview_words import (
    describe_blank_outlines,
    describe_matches,
    matching_warnings,
)
from models.workspace.dataset import Dataset
from models.workspace.parts import JsonObject
from models.workspace.place import place_key

# More places than this are a sign of the wrong file, and not of spelling.
_MAX_PLACES_TO_PICK = 40


def _pickers(directory: PlaceDirectory, kind: ListKind) -> list[Component]:
    """Return a list of the nearest entries for each place that is unmatched, or was picked."""
    picked, tree = directory.typed.picked.get(kind, {}), directory.tree
    answered = [k for k in directory.places_to_match(kind) if tree.names[k] in picked]
    fields = []
    for place in sorted({*directory.unmatched(kind)[:_MAX_PLACES_TO_PICK], *answered}):
        name, answer = directory.name(place), picked.get(tree.names[place], "")
        entries = [*filter(None, [answer]), *directory.suggestions(kind, place)]
        items = {
            "": msg("Choose…"),
            **{e: e for e in entries},
            NO_ENTRY_ANSWER: msg("None of these"),
        }
        label = (
            msg("Population of {name}", name=name)
            if kind == "populations"
            else msg("Outline of {name}", name=name)
        )
        option = Option(f"dataset.places.{place_key(tree.names[place])}.listed_as.{kind}", "")
        fields.append(select(option, label, items, "wide"))
    return fields


def matching_section(dataset: Dataset, directory: PlaceDirectory) -> list[Any]:
    """Return what each file matched, with a way to remove it and to pick what did not match."""
    if not dataset.series:
        return [note(msg("The outlines are Natural Earth’s, and the populations INEI’s for 2020."))]
    geography = dataset.geography
    lines = [
        html.Div(
            [
                html.Span(said),
                button(msg("Remove"), command={"name": "remove_list", "index": index}),
            ],
            className="hint offer",
        )
        for index, said in enumerate(describe_matches(directory, geography))
    ]
    fields = [field for kind in get_args(ListKind) for field in _pickers(directory, kind)]
    blanks = describe_blank_outlines(directory)
    parts = [
        warning_list(matching_warnings(directory)),
        form_row(*fields) if fields else None,
        *lines,
        note(blanks) if blanks else None,
    ]
    return (
        [html.Div(parts, id="matching", className="stack")] if geography.lists or parts[0] else []
    )


@command_reading(*GEOGRAPHY_LIST_PATHS, "dataset.geography_id")
def remove_list(request: Request, index: int) -> JsonObject:
    """Remove a table of populations, or with the index after theirs the boundaries."""
    dataset, geography = request.dataset, request.dataset.geography
    tables = [each for k, each in enumerate(geography.populations) if k != index]
    after = (
        geography.replace(populations=tables)
        if tables != geography.populations
        else geography.replace(boundaries=None, outlines=None)
    )
    changes = dataset.json_changes_to(dataset.with_geography(after))
    return {
        "set": CHANGES_TO_DISCARD_UPLOAD | CHANGES_TO_CLEAR_SHOWN_FIT | changes,
        "undo": msg("The file was removed."),
    }
