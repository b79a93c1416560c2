"""From the chosen files to the series and the places that the workspace keeps."""

import datetime
import hashlib
from contextlib import suppress
from typing import NamedTuple

from dashboard.cases.answers import Answers, answer_option, answers_for
from dashboard.cases.series import OFFERED
from dashboard.ui.transfers import uploaded
from dashboard.ui.workspace import Json, Option, Visit
from models.cases.files import CaseFile, FileReading, joined_places, joined_series, read_file
from models.cases.formats.sheets import unpacked
from models.cases.joining.same_place import OtherSeriesError
from models.cases.joining.sources import Source, stored_source
from models.cases.places import place_name
from models.cases.questions import SUM, AmbiguityError, Dialogue
from models.cases.stored.places import StoredPlaces
from models.cases.stored.series import StoredCases
from models.errors import InputError
from models.language import msg

JOINING = answer_option("joining")
MOST_FILES = 200


class Before(NamedTuple):
    """What was in use when the files were chosen. Each new answer starts from it again."""

    cases: StoredCases | None
    places: StoredPlaces | None
    offered: StoredPlaces | None  # of a file in which no place was opened

    @classmethod
    def of(cls, visit: Visit) -> "Before":
        """Return what the upload noted when it began, or else what is in use now."""
        given = Visit(visit.get(Option("upload.before", {})) or visit.workspace)
        kept = (given.get(Option(f"{key}.kept")) for key in ("places", OFFERED))
        places, offered = (StoredPlaces.read(each) if each else None for each in kept)
        return cls(given.cases, places, offered)

    def series_of(self, place: str) -> StoredCases | None:
        """Return this place's kept series, as the user may have turned to another place."""
        cases, places, _ = self
        if not (cases and places) or place == cases.place:
            return cases
        if place in places.names:
            return places.place(place)
        return cases if place else places.total


class ReadFile(NamedTuple):
    reading: FileReading
    answers: Answers
    is_remembered: bool


def chosen_files(upload: Json) -> list[CaseFile]:
    """Return the files, which come one after another and still packed."""
    content = uploaded(upload)
    names, sizes = upload.get("names") or [upload.get("name", "")], upload.get("sizes")
    sizes = sizes or [len(content)]
    are_sizes = isinstance(sizes, list) and all(type(n) is int and n >= 0 for n in sizes)
    if not (are_sizes and isinstance(names, list) and len(names) == len(sizes) <= MOST_FILES):
        raise InputError(msg("The files did not arrive whole; choose them again."))
    ends = [sum(sizes[: count + 1]) for count in range(len(sizes))]
    return [
        CaseFile(str(name)[:200], content[end - size : end])
        for name, size, end in zip(names, sizes, ends, strict=True)
    ]


def read_chosen(visit: Visit, file: CaseFile) -> ReadFile:
    """Return the file as read with the answers given or remembered, or with its error."""
    with suppress(InputError):  # the reader says the same below
        file = file._replace(content=unpacked(file.content))
    answers, is_remembered = answers_for(visit, file.content)
    # Last week's year is no guide to a file that names its own.
    first = answers if visit.get(answer_option("year")) else answers.without("year")
    reading = read_file(file, first.choices, answers.places_wanted)
    needs_year = isinstance(reading.error, AmbiguityError) and reading.error.offer.key == "year"
    if needs_year and answers.choices.year:
        reading = read_file(file, answers.choices, answers.places_wanted)
    return ReadFile(reading, answers, is_remembered)


def _chosen_rows(dialogue: Dialogue) -> list[tuple[str, str]]:
    return [
        (offer.column, offer.chosen[0])
        for offer in dialogue.offers
        if offer.column and offer.chosen and offer.chosen[0] != SUM
    ]


def _with_kept(visit: Visit, files: list[ReadFile], kept: StoredCases, place: str) -> Source | None:
    """Return the files joined to `kept`, or None if new. Raises OtherSeriesError to ask which."""
    wish, is_alike = visit.get(JOINING), any(f.answers.layout == kept.layout != "" for f in files)
    readings = [
        each.reading._replace(source=source.named(place))
        for each in files
        if (source := each.reading.source)
    ]
    try:
        found = joined_series(readings, kept.as_source())
    except OtherSeriesError:
        if wish or is_alike:
            raise
        return None
    if wish or found.verdict == "same" or (is_alike and found.is_near):
        return found.source
    if is_alike:
        raise OtherSeriesError(
            msg(
                "{name} names no place and does not meet the counts in use, so it could be of the "
                "same place or of another.",
                name=readings[0].name,
            )
        )
    return None


def _stamped(kept: StoredCases, files: list[ReadFile], before: StoredCases | None) -> StoredCases:
    """Return it with today's date and the files' layout, unless only older files were added."""
    is_older = before and kept.files[0].name not in [each.reading.name for each in files]
    read_on = before.read_on if before and is_older else datetime.date.today().isoformat()
    layout = before.layout if before and is_older else files[0].answers.layout
    return kept.model_copy(update={"read_on": read_on, "layout": layout})


def kept_series(visit: Visit, files: list[ReadFile], before: Before) -> tuple[StoredCases, bool]:
    """Return the series to keep, and whether it goes on from the one in use. Raises InputError."""
    alone, first = joined_series([each.reading for each in files]).source, files[0]
    chosen = _chosen_rows(first.reading.dialogue)
    columns = first.answers.choices.several("cases") if first.answers.in_columns else []
    place = place_name(chosen) or ", ".join(columns) or alone.place
    kept = None if visit.get(JOINING) == "replace" else before.series_of(place)
    joined = kept and _with_kept(visit, files, kept, place)
    source = joined or alone
    if joined and kept and not place:
        place = kept.place
    rows = "; ".join(dict.fromkeys(f"{column}: {value}" for column, value in chosen))
    described = stored_source(f"{source.name} ({rows})" if rows else source.name)
    found = StoredCases.of_source(source, described, place)
    return _stamped(found, files, kept if joined else None), bool(joined)


def kept_places(files: list[ReadFile], before: Before, may_join: bool) -> Json | None:
    """Return the `places` to keep, or None if the files have none. Raises InputError."""
    readings = [each.reading for each in files]
    if error := next((each.places_error for each in readings if each.places_error), None):
        raise error
    if not (found := joined_places(readings)):
        return None
    source, total, earlier = found.source, None, before.offered or before.places
    if earlier and may_join and earlier.column == source.places.column:
        with suppress(OtherSeriesError):
            found = joined_places(readings, earlier.as_source())
            if found and found.verdict == "same":
                source, total = found.source, earlier.total
    kept = StoredPlaces.of(source, stored_source(source.name))
    return places_entry(kept.model_copy(update={"total": _stamped(kept.total, files, total)}))


def places_entry(kept: StoredPlaces) -> Json:
    """Return the places as the workspace holds them, with an id that regions can watch."""
    stamp = hashlib.sha256(kept.model_dump_json().encode()).hexdigest()[:16]
    return {"id": stamp, "kept": kept.model_dump()}
