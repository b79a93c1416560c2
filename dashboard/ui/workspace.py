"""The workspace: all of a visitor's work, which lives in the browser and comes with each request.

scenario   a scenario whose numbers may still be text, as typed
draft      {text, good}: what the editor holds, and its last version that was a model
saved      named scenarios to compare, and `baseline`, the one that they are measured against
ranges     [{name, low, high}] for the uncertainty bands
observed   the data points of a fit that was carried into Explore
fit        that fit's estimates, priors and verdict, and `draws`, its draws; both may be absent
cases      the series that was read from a case file, and `fitting`, the Fit page's settings
places     all the places of that file, which only what shows them is sent
dataset    the exports that those counts were joined from
plan       the plan for those counts, as dashboard/plan/subject.py describes it
outlook    the Outlook page's settings, and `layouts`, the answers about files laid out alike
view       display options; `choices` holds those that suit one model only
lesson     the open lesson and the place in it
revision   counts changes that rebuild the forms
"""

import datetime
import statistics
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from dashboard.ui.typed_scenario import with_numbers
from models import InputError, Run, Scenario, resolve
from models.cases.stored.dataset import Dataset
from models.cases.stored.series import StoredCases
from models.core.declaration import SEASON_PARAMETERS, Model
from models.core.schemas import Schema
from models.errors import unknown_name
from models.fitting.record import FitRecord
from models.language import msg
from models.number_format import parse_number
from models.planning.draws import Draw, DrawTable
from models.resolution import preset_scenario
from models.runs.batch import Progress, no_progress
from models.runs.run import Runner, run_scenario

# The second holds a fit or counts; the third their history, a plan, or a typed model; the fourth
# the dataset.
WORKSPACE_FORMATS = (1, 2, 3, 4)
NEWEST_FORMAT = WORKSPACE_FORMATS[-1]
# A visitor can keep six scenarios, and those of a link join them.
MOST_KEPT, MOST_SAVED = 6, 12

Json = dict[str, Any]

NO_FIT: Json = dict.fromkeys(("observed", "fit", "draws"))


class Option(NamedTuple):
    """A place in the workspace, and what holds while it is empty."""

    path: str
    default: Any = None


DRAFT = Option("draft", {})
_MODEL, _EQUATIONS = Option("scenario.model"), Option("scenario.equations")
OF_OWN_MODEL = (_EQUATIONS.path, "draft.good")


class Observed(Schema):
    """The data points of a fit: reported cases a day, at the middle of each period."""

    days: list[float] = Field(max_length=5000, description=msg("a list of days"))
    daily: list[float] = Field(max_length=5000, description=msg("a list of counts"))
    reported_share: float = Field(gt=0, le=1, description=msg("a share above 0"))
    background: float = Field(ge=0, description=msg("a number of 0 or more"))
    source: str | None = Field(None, max_length=2000, description=msg("text"))

    def to_json(self) -> Json:
        return self.model_dump(exclude_none=True)


class TooSlowError(Exception):
    """The work would hold up a server thread, and should run as a job."""


def editable(scenario: Scenario) -> Json:
    """Return the workspace's `scenario`. Starts that a text derives are left out, and so follow."""
    fields, following = scenario.to_json(), scenario.following_starts
    return fields | {"initial": {n: v for n, v in scenario.initial.items() if n not in following}}


def new_workspace() -> Json:
    """Return the work of a first visit."""
    return {
        "format": 1,
        "scenario": preset_scenario("carriers").to_json(),
        "saved": [],
        "baseline": None,
        "ranges": [],
        "observed": None,
        "view": {},
        "choices": {},
        "lesson": {},
    }


@dataclass
class Visit:
    """One request's workspace, read with care, and the means to compute on it."""

    workspace: Json
    runner: Runner = run_scenario
    progress: Progress = no_progress
    is_job: bool = True

    @cached_property
    def scenario(self) -> Scenario:
        return resolve(with_numbers(self.workspace.get("scenario")))

    @cached_property
    def preset(self) -> Scenario:
        """The scenario's preset and form, which stay readable while a typed value is wrong."""
        given, keys = self.get(Option("scenario", {})), ("model", "equations", "preset", "form")
        return resolve({key: given[key] for key in keys if key in given})

    def has_model_of(self, scenario: Scenario) -> bool:
        """Return whether the workspace's scenario names the same model."""
        return (scenario.model, scenario.equations) == (self.get(_MODEL), self.get(_EQUATIONS))

    def format_at_least(self, needed: int) -> int:
        """Return the workspace's format once it holds something that needs this one."""
        return max(self.get(Option("format", 1)), needed)

    @property
    def own_equations(self) -> str:
        """The last good text of the user's own model, also while one of the five is open."""
        return next(filter(None, (self.get(Option(path, "")) for path in OF_OWN_MODEL)), "")

    @property
    def model(self) -> Model:
        return self.preset.declaration

    @cached_property
    def saved(self) -> list[Scenario]:
        return [resolve(each) for each in self.get(Option("saved", []))[:MOST_SAVED]]

    @cached_property
    def baseline(self) -> Scenario | None:
        pinned = self.workspace.get("baseline")
        return None if pinned is None else resolve(pinned)

    @cached_property
    def observed(self) -> Observed | None:
        points = self.workspace.get("observed")
        return None if points is None else Observed.read(points)

    @cached_property
    def fit(self) -> FitRecord | None:
        kept = self.workspace.get("fit")
        record = None if kept is None else FitRecord.read(kept)
        return record if record and self.has_model_of(record.centre) else None

    @cached_property
    def cases(self) -> StoredCases | None:
        kept = self.workspace.get("cases")
        return None if kept is None else StoredCases.read(kept)

    @cached_property
    def dataset(self) -> Dataset:
        return Dataset.read(self.workspace.get("dataset") or {})

    @property
    def today(self) -> datetime.date:
        """The date where the visitor is, or the server's if the request does not give it."""
        with suppress(ValueError):
            return datetime.date.fromisoformat(self.get(Option("session.today", "")))
        return datetime.date.today()

    @cached_property
    def _drawn(self) -> tuple[DrawTable | None, Scenario | None]:
        kept = self.workspace.get("draws")
        table = None if kept is None else DrawTable.read(kept)
        centre = self.fit.centre if self.fit else None
        if centre is None and table and table.centre:
            centre = resolve(table.centre)
        if centre is None or not (self.fit or self.has_model_of(centre)):
            return None, None
        if table:
            table.check(centre)
        return table, centre

    @property
    def draw_table(self) -> DrawTable | None:
        return self._drawn[0]

    @property
    def centre(self) -> Scenario | None:
        """The scenario as its fit gave it, around which the draws lie."""
        return self.fit.centre if self.fit else self._drawn[1]

    @property
    def reported_share(self) -> float | None:
        """Where the scenario comes from counts."""
        if self.fit:
            return self.fit.reported_share
        table = self.draw_table
        return statistics.median(row[0] for row in table.rows) if table else None

    @property
    def has_range(self) -> bool:
        return self.centre is not None

    @property
    def range_left_words(self) -> str:
        """For a command that sets NO_FIT."""
        return msg("The fit and its range were set aside.") if self.has_range else ""

    @property
    def draw_count(self) -> int:
        return len(self.draw_table.rows) if self.draw_table else 0

    def draws(self, scenario: Scenario) -> list[Draw]:
        """Return the scenario in each draw of its fit, or alone where it has none."""
        table, centre = self._drawn
        if table and centre and scenario.has_model_of(centre):
            return table.around(centre, scenario)
        return [Draw(scenario)]

    @cached_property
    def reference(self) -> Scenario | None:
        """What cases are averted against: the baseline, or else doing nothing."""
        if self.baseline or not self.scenario.interventions:
            return self.baseline
        return self.scenario.replace(interventions=[], name="")

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        found, known = {}, [*self.model.parameter, "alpha", *SEASON_PARAMETERS]
        for entry in self.get(Option("ranges", [])):
            name = entry.get("name") if isinstance(entry, dict) else entry
            if name not in known or not isinstance(entry, dict):
                raise unknown_name(msg("name in ranges"), name, known)
            labels = {
                "low": msg("The low end of {name}", name=name),
                "high": msg("The high end of {name}", name=name),
            }
            low, high = (parse_number(str(entry.get(end, "")), labels[end]) for end in labels)
            found[str(name)] = (low, high)
        return found

    def run(self, scenario: Scenario | None = None) -> Run:
        return self.runner(scenario or self.scenario)

    def require_job(self) -> None:
        if not self.is_job:
            raise TooSlowError

    def get(self, option: Option) -> Any:
        """The option's value, or its default if that is missing or of another type."""
        value: Any = self.workspace
        for key in option.path.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        fits = option.default is None or type(value) is type(option.default)
        return value if fits else option.default

    def choice(self, option: Option, allowed: Collection[str]) -> str:
        value = self.get(option)
        if isinstance(value, str) and value in allowed:
            return value
        return option.default if option.default in allowed else next(iter(allowed))

    def percentage(self, option: Option, label: str, low: float, high: float) -> float:
        """A share that was typed in per cent, with or without the sign."""
        typed = Visit({"typed": self.get(option).replace("%", "")})
        return (
            typed.number(Option("typed", ""), msg("{label}, in per cent,", label=label), low, high)
            / 100
        )

    def number(
        self, option: Option, label: str, low: float, high: float, whole: bool = False
    ) -> float:
        allowed = (
            msg("a whole number from {low:,.12g} to {high:,.12g}", low=low, high=high)
            if whole
            else msg("a number from {low:,.12g} to {high:,.12g}", low=low, high=high)
        )
        value = parse_number(self.get(option), label, allowed, whole)
        if not low <= value <= high or (whole and not value.is_integer()):
            raise InputError(
                msg(
                    "{label} must be {allowed}, not {value:,.10g}.",
                    label=label,
                    allowed=allowed,
                    value=value,
                )
            )
        return value
