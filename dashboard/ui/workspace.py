"""The workspace: all of a visitor's work, which lives in the browser and comes with each request.

scenario   a scenario whose numbers may still be text, as typed
saved      up to six named scenarios to compare, and `baseline`, the pinned one
ranges     [{name, low, high}] for the uncertainty bands
observed   the data points of a fit that was carried into Explore
view       display options; `choices` holds those that suit one model only
lesson     the open lesson and the place in it
    revision   counts changes that rebuild the forms
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from models import MODELS, InputError, Run, Scenario, resolve
from models.core.declaration import Model
from models.core.domains import allowed_values, label_of
from models.core.shapes import Shape
from models.errors import unknown_name
from models.resolution import preset_scenario
from models.runs.batch import Progress, no_progress
from models.runs.run import Runner, run_scenario
from models.wording import parse_number

WORKSPACE_FORMAT = 1
MOST_SAVED = 6

Json = dict[str, Any]


class Option(NamedTuple):
    """A place in the workspace, and what holds while it is empty."""

    path: str
    default: Any = None


class Observed(Shape):
    """The data points of a fit: reported cases a day, at the middle of each period."""

    days: list[float] = Field(max_length=5000, description="a list of days")
    daily: list[float] = Field(max_length=5000, description="a list of counts")
    reported_share: float = Field(gt=0, le=1, description="a share above 0")
    background: float = Field(ge=0, description="a number of 0 or more")


class TooSlowError(Exception):
    """The work would hold up a server thread, and should run as a job."""


def new_workspace() -> Json:
    return {
        "format": WORKSPACE_FORMAT,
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
        return resolve(_with_numbers(self.workspace.get("scenario")))

    @cached_property
    def preset(self) -> Scenario:
        """The scenario's preset and form, which stay readable while a typed value is wrong."""
        given = self.get(Option("scenario", {}))
        return resolve({key: given[key] for key in ("model", "preset", "form") if key in given})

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
    def ranges(self) -> dict[str, tuple[float, float]]:
        found, known = {}, [*self.model.parameter, "alpha"]
        for entry in self.get(Option("ranges", [])):
            name = entry.get("name") if isinstance(entry, dict) else entry
            if name not in known or not isinstance(entry, dict):
                raise unknown_name("name in ranges", name, known)
            low, high = (
                parse_number(str(entry.get(end, "")), f"The {end} end of {name}")
                for end in ("low", "high")
            )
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
        return typed.number(Option("typed", ""), f"{label}, in per cent,", low, high) / 100

    def number(
        self, option: Option, label: str, low: float, high: float, whole: bool = False
    ) -> float:
        allowed = f"a {'whole ' if whole else ''}number from {low:,.10g} to {high:,.10g}"
        value = parse_number(self.get(option), label, allowed, whole)
        if not low <= value <= high or (whole and not value.is_integer()):
            raise InputError(f"{label} must be {allowed}, not {value:,.10g}.")
        return value


def _with_numbers(scenario: Any) -> Any:
    """Read the typed text wherever a scenario has a number, and leave the rest to `resolve`."""
    if not isinstance(scenario, dict) or not isinstance(scenario.get("model"), str):
        return scenario
    model = MODELS.get(scenario["model"])

    def read(section: Any, prefix: str, allowed: Callable[[str], str | None]) -> Any:
        if not isinstance(section, dict):
            return section
        parsed = dict(section)
        for key, text in section.items():
            if isinstance(text, str) and (wanted := allowed(key)):
                named = model and prefix in ("parameters.", "initial.")
                label = (
                    f"{label_of(model, key)} ({prefix}{key})" if model and named else prefix + key
                )
                try:
                    blank_end = key == "end" and not text.strip()
                    parsed[key] = (
                        None if blank_end else parse_number(text, label, wanted, key == "days")
                    )
                except InputError as error:
                    raise InputError(str(error), prefix + key) from None
        return parsed

    def of_model(name: str) -> str | None:
        known = model and (name in model.parameter or name in model.compartment)
        return allowed_values(model, name) if model and known else None

    scenario = read(scenario, "", _SCENARIO_NUMBERS.get)
    scenario["start_date"] = scenario.get("start_date") or None
    for name, allowed in (
        ("parameters", of_model),
        ("initial", of_model),
        ("solver", _OTHER_NUMBERS.get),
    ):
        if name in scenario:
            scenario[name] = read(scenario[name], f"{name}.", allowed)
    if isinstance(scenario.get("interventions"), list):
        scenario["interventions"] = [
            read(each, f"interventions[{index}].", _OTHER_NUMBERS.get)
            for index, each in enumerate(scenario["interventions"])
        ]
    return scenario


_SCENARIO_NUMBERS = {name: Scenario.model_fields[name].description for name in ("alpha", "days")}
_OTHER_NUMBERS = {
    **dict.fromkeys(("tolerance", "step"), "a number above 0"),
    **dict.fromkeys(("start", "end"), "a day, 0 or later"),
    **dict.fromkeys(("value", "strength"), "a number of 0 or more"),
}
