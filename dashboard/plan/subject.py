"""What a plan is for: the user's counts, or the scenario in Explore.

The counts' plan is kept under `plan`, with its own `fit`, `draws` and `observed`. Its `scenario`
and `saved` hold only what the user chose, in days since 1970, so that they outlast a new fit.
"""

import datetime
from contextlib import suppress
from functools import cached_property
from typing import Any

from dashboard.explore.population_controls import start_date_of
from dashboard.ui.typed_scenario import with_numbers
from dashboard.ui.workspace import MOST_SAVED, Json, Option, Visit
from models import InputError, Scenario, resolve
from models.dates import when
from models.fitting.record import FitRecord
from models.fitting.unknowns import DAYS_AHEAD
from models.language import msg
from models.number_format import parse_number

SUBJECT = Option("view.subject", "")
PLAN = Option("plan", {})
# Whether the kept fit is that of the counts and the settings in use.
IS_FITTED = Option("session.is_fitted", False)
OF_SUBJECT = (SUBJECT.path, IS_FITTED.path, PLAN.path, "scenario", "baseline", "saved", "fit")
READ_BY_SUBJECT = ("draws", "observed", "ranges")
_EPOCH = datetime.date(1970, 1, 1)


class Subject(Visit):
    """The scenario in Explore, and the way to change it."""

    name, root = "scenario", ""

    def option(self, path: str, default: Any = "") -> Option:
        """Return the place in the whole workspace, for a field."""
        return Option(self.root + path, default)

    def setting(self, changes: Json) -> Json:
        """Return these changes as the whole workspace takes them."""
        placed = {self.root + path: value for path, value in changes.items()}
        return placed | {SUBJECT.path: self.name}

    @property
    def origin(self) -> str | None:
        """The date from which its days are kept."""
        return start_date_of(self)

    @property
    def offset(self) -> int:
        """The day, as it is kept, on which its scenario starts."""
        return 0

    def kept_form(self, scenario: Scenario) -> Json:
        """Return the scenario as the workspace keeps it for this subject."""
        return scenario.to_json()


def _moved(entry: Any, keys: tuple[str, ...], days: int) -> Any:
    """Return the entry with `days` added at these keys. `with_numbers` names what is no number."""
    if not isinstance(entry, dict):
        return entry
    moved = dict(entry)
    for key in keys:
        with suppress(InputError):
            moved[key] = parse_number(str(entry.get(key)), key) + days
    return moved


class CountsSubject(Subject):
    """The fit of the user's counts. Its workspace is what `plan` holds."""

    name, root = "counts", f"{PLAN.path}."

    @cached_property
    def fit(self) -> FitRecord:
        return FitRecord.read(self.workspace.get("fit"))

    @cached_property
    def preset(self) -> Scenario:
        return self.fit.centre

    @property
    def origin(self) -> str:
        return _EPOCH.isoformat()

    @property
    def offset(self) -> int:
        return (self.fit.window.starts[0] - _EPOCH).days

    def _whole(self, chosen: Json) -> Scenario:
        entries = chosen.get("interventions")
        own = {
            "name": chosen.get("name", ""),
            "interventions": [
                _moved(each, ("start", "end"), -self.offset)
                for each in (entries if isinstance(entries, list) else [])
            ],
        }
        if until := self.get(Option("scenario.days")):
            own["days"] = _moved({"days": until}, ("days",), -self.offset)["days"]
        centre, longest = self.fit.centre, self.fit.today + DAYS_AHEAD
        scenario = resolve(with_numbers(centre.to_json() | own))
        if scenario.days > max(longest, centre.days):
            raise InputError(
                msg(
                    "These counts say nothing of the time after {day}; under “What was assumed”, "
                    "count the cases up to that day at the latest.",
                    day=when(centre, longest),
                ),
                "days",
            )
        return scenario

    @cached_property
    def scenario(self) -> Scenario:
        return self._whole(self.get(Option("scenario", {})))

    @cached_property
    def saved(self) -> list[Scenario]:
        """The kept plans that suit this fit. Those of another season come back with it."""
        found = []
        for each in self.get(Option("saved", []))[:MOST_SAVED]:
            with suppress(InputError):
                found += [self._whole(each)] if isinstance(each, dict) else []
        return found

    def kept_form(self, scenario: Scenario) -> Json:
        entries = scenario.to_json()["interventions"]
        moved = [_moved(each, ("start", "end"), self.offset) for each in entries]
        return {"name": scenario.name, "interventions": moved}


def is_of_counts(visit: Visit) -> bool:
    """Return whether the plan is for the counts: as chosen, or else unless Explore holds one."""
    paths = ("scenario.interventions", "saved", "baseline", "ranges", "fit")
    if chosen := visit.get(SUBJECT):
        return chosen == CountsSubject.name
    return not any(visit.get(Option(path)) for path in paths)


def counts_in(visit: Visit) -> CountsSubject | None:
    """Return the counts' plan as it was last fitted, if ever."""
    if not visit.get(PLAN).get("fit"):
        return None
    kept = visit.get(PLAN) | {"view": visit.get(Option("view", {})) | {"per_100k": False}}
    return CountsSubject(kept, visit.runner, visit.progress, visit.is_job)


def explored(visit: Visit) -> Subject:
    """Return the scenario in Explore as a plan's subject."""
    return Subject(visit.workspace, visit.runner, visit.progress, visit.is_job)


def subject_of(visit: Visit) -> Subject | None:
    """Return what the page shows, or None while the counts have no fit."""
    if not is_of_counts(visit):
        return explored(visit)
    return counts_in(visit) if visit.get(IS_FITTED) else None


def is_barred(visit: Visit) -> bool:
    """Return whether the fit is poor, and the user has not overridden that."""
    return bool(visit.fit and visit.fit.faults and not visit.fit.overridden)


def plannable(visit: Visit) -> Subject | None:
    """Return what the page shows, or None while it has no fit or a poor one bars it."""
    subject = subject_of(visit)
    return None if subject is None or is_barred(subject) else subject


def required_subject(visit: Visit) -> Subject:
    """Return what a command acts on. Raises InputError."""
    if (subject := subject_of(visit)) is None:
        raise InputError(
            msg("The counts are not fitted yet; give the population, and wait for it.")
        )
    return subject
