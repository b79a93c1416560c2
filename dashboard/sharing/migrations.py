"""Stored work and links of earlier formats, brought to today's."""

from contextlib import suppress

from dashboard.ui.workspace import Json, Option, Visit
from models import InputError, resolve
from models.storage.outlook_range import FromOutlook


def _with_outlook_as_draws(work: Json) -> Json:
    if "from_outlook" not in work:
        return work
    rest = {key: value for key, value in work.items() if key != "from_outlook"}
    if work["from_outlook"] is None or work.get("fit"):
        return rest
    outlook, visit = FromOutlook.read(work["from_outlook"]), Visit(work)
    if outlook.scenario:
        return rest | {"draws": outlook.as_table(resolve(outlook.scenario)).to_json()}
    centre = visit.preset
    with suppress(InputError):  # a typed value may be wrong
        centre = visit.scenario
    return rest | {"draws": outlook.as_table(centre.replace(interventions=[])).to_json()}


def migrated(work: Json) -> Json:
    """Return the work with format 2's `from_outlook` as draws, also where a lesson holds it."""
    if own := Visit(work).get(Option("lesson.own", {})):
        work = work | {"lesson": work["lesson"] | {"own": _with_outlook_as_draws(own)}}
    return _with_outlook_as_draws(work)
