"""The series in use as a file, to take to another computer."""

from dashboard.cases.answers import Answers, remembered, remembering
from dashboard.cases.joining import places_entry
from dashboard.cases.series import NO_FILE, WITHDRAW
from dashboard.ui.registry import command
from dashboard.ui.transfers import download
from dashboard.ui.workspace import NEWEST_FORMAT, Json, Option, Visit
from models import InputError
from models.cases.stored.places import StoredPlaces
from models.cases.stored.series_file import SavedSeries, read_saved_series
from models.language import msg, msg_as


@command
def save_series(visit: Visit) -> Json:
    """Return the download of the series, its places and its settings. Raises InputError."""
    if (cases := visit.cases) is None:
        raise InputError(msg("There is no series of your own to save; upload a case file first."))
    places = visit.get(Option("places.kept"))
    saved = SavedSeries(
        cases=cases,
        places=StoredPlaces.read(places) if places else None,
        layouts=[each.model_dump() for each in remembered(visit) if each.layout == cases.layout],
        outlook=visit.get(Option("outlook", {})),
        fitting=visit.get(Option("fitting", {})),
        dataset=visit.dataset,
    )
    name = visit.get(Option("outlook.name", "")) or cases.place
    last = cases.reading().series.starts[-1]
    return download(f"{str(name)[:30]} {msg_as('one', 'series')} {last}", "json", saved.content())


def opening_series(visit: Visit, content: bytes) -> Json:
    """Return the changes that put a saved series in use. Raises InputError."""
    saved = read_saved_series(content)
    return {
        **NO_FILE,
        **WITHDRAW,
        **remembering(visit, *map(Answers.read, saved.layouts)),
        "format": NEWEST_FORMAT,
        "cases": saved.cases.model_dump(),
        "places": saved.places and places_entry(saved.places),
        "outlook": saved.outlook,
        "fitting": saved.fitting,
        "dataset": saved.dataset.model_dump(),
    }
