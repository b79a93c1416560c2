"""The Request that every region and command receives, and parsers for typed numbers."""

import datetime
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

from dashboard.ui.options import OPEN_PLACE_PATH_PREFIX, Option, nested_value
from dashboard.ui.page_state import PageState
from models import InputError, Run, Scenario, resolve
from models.core.declaration import SEASON_PARAMETERS, Model
from models.errors import unknown_name_error
from models.fitting.record import FitRecord
from models.fitting.stored import ObservedDailyRates, StoredFit
from models.language import msg
from models.number_format import parse_number
from models.planning.plan import Plan
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.run import ScenarioRunner, run_scenario
from models.workspace.dataset import Dataset
from models.workspace.parts import JsonObject
from models.workspace.place import Place
from models.workspace.scenario_fields import parse_scenario_numbers
from solvers.work_limit import TooSlowError

# The paths that `Request.last_valid_typed_equations` reads.
TYPED_EQUATIONS_PATHS = ("scenario.equations", "draft.good")
# The paths of the scenario's fit that hold its estimates, without its posterior draws.
FIT_ESTIMATE_PATHS = ("fit.record", "fit.around")


class Request:
    """The input of a region or command: the user's workspace, and a way to run scenarios.

    A workspace given as JSON is validated once, here, and raises InputError if it is invalid.
    `runner` solves a scenario, `progress` receives the share of the work that is done, and `is_job`
    is False where slow work is not allowed.
    """

    def __init__(
        self,
        workspace: PageState | JsonObject,
        runner: ScenarioRunner = run_scenario,
        progress: ProgressCallback = ignore_progress,
        is_job: bool = True,
    ) -> None:
        self.workspace = PageState.read(workspace) if isinstance(workspace, dict) else workspace
        self.runner = runner
        self.progress = progress
        self.is_job = is_job

    @classmethod
    def copy_of(cls, other: "Request", **parts: Any) -> Self:
        """Return a copy of another request as this class, with these workspace parts replaced."""
        return cls(other.workspace.replace(**parts), other.runner, other.progress, other.is_job)

    @cached_property
    def scenario(self) -> Scenario:
        """The current scenario, parsed and validated. Raises InputError for a mistyped value."""
        return resolve(parse_scenario_numbers(self.workspace.scenario))

    @cached_property
    def preset(self) -> Scenario:
        """The scenario's model and form at the preset's values, ignoring the user's edits.

        Unlike `scenario`, it can still be read while a typed value is invalid.
        """
        return self.workspace.unedited_preset_scenario()

    @property
    def model(self) -> Model:
        """The declaration of the model that the current scenario uses."""
        return self.preset.declaration

    def has_model_of(self, scenario: Scenario) -> bool:
        """Return whether the current scenario uses the same model as the given scenario."""
        own = self.workspace.scenario
        return (scenario.model, scenario.equations) == (own.get("model"), own.get("equations"))

    @property
    def last_valid_typed_equations(self) -> str:
        """The last valid text of the user's own model, even while a built-in model is open.

        It is "" if the user has typed no model.
        """
        return next(
            filter(None, (self.get(Option(path, "")) for path in TYPED_EQUATIONS_PATHS)), ""
        )

    @cached_property
    def baseline(self) -> Scenario | None:
        """The saved scenario that the user chose as the baseline for comparisons, or None."""
        return resolve(self.workspace.baseline) if self.workspace.baseline else None

    @cached_property
    def stored_fit(self) -> StoredFit | None:
        """The stored fit with its posterior draws, or None if there is no fit of this model."""
        fit = self.workspace.fit
        return (
            fit
            if fit and fit.central_scenario and self.has_model_of(fit.central_scenario)
            else None
        )

    @property
    def fit(self) -> FitRecord | None:
        """The parameter estimates and diagnostics of the scenario's fit.

        It is None if there is no stored fit of this model, or if that holds only draws around
        an earlier outlook.
        """
        return self.stored_fit.record if self.stored_fit else None

    @property
    def fitted_scenario(self) -> Scenario | None:
        """The scenario at the fit's point estimates, or None if there is no fit."""
        return self.stored_fit.central_scenario if self.stored_fit else None

    @property
    def is_fitted(self) -> bool:
        """Whether a stored fit of this model exists, so results have uncertainty ranges.

        It can be True while `fit` is None: draws around an earlier outlook have no record.
        """
        return self.stored_fit is not None

    @property
    def observed(self) -> ObservedDailyRates | None:
        """The case counts that are stored with the workspace's fit.

        It is None if there is no fit of this model, or if the fit came in a link, with no counts.
        """
        fit = self.workspace.fit
        is_of_another_model = fit and fit.central_scenario and not self.stored_fit
        return fit.observed if fit and not is_of_another_model else None

    @cached_property
    def plan(self) -> Plan:
        """The Plan that evaluates the scenario's interventions, over a fit's draws if it has one.

        Raises InputError if the scenario is invalid.
        """
        return Plan(self.scenario, self.stored_fit, self.baseline, self.runner, self.progress)

    @cached_property
    def parameter_ranges(self) -> dict[str, tuple[float, float]]:
        """The (low, high) uncertainty range that the user gave for each parameter, by name.

        Raises InputError for an unknown name, or for an end that is not a number.
        """
        bounds = {}
        known = [*self.model.parameter, "alpha", *SEASON_PARAMETERS]
        for entry in self.workspace.ranges:
            if (name := entry.name) not in known:
                raise unknown_name_error(msg("name in ranges"), name, known)
            bounds[name] = (
                parse_number(str(entry.low), msg("The low end of {name}", name=name)),
                parse_number(str(entry.high), msg("The high end of {name}", name=name)),
            )
        return bounds

    @property
    def dataset(self) -> Dataset:
        """The uploaded case data, with the settings and plans of each of its places."""
        return self.workspace.dataset

    @property
    def place(self) -> Place:
        """The name, population, settings and plans of the place that is open."""
        return self.workspace.dataset.place

    @property
    def today(self) -> datetime.date:
        """The date where the user is, or the server's if the request does not give it."""
        with suppress(ValueError):
            return datetime.date.fromisoformat(self.workspace.session.today)
        return datetime.date.today()

    def run(self, scenario: Scenario | None = None) -> Run:
        """Return the solved Run of the given scenario, by default the current one.

        The result may come from the cache.
        """
        return self.runner(scenario or self.scenario)

    def require_background_job(self) -> None:
        """Raise TooSlowError if `is_job` is False, as in a region's callback.

        Call it before slow work. The browser responds by requesting the same region again as a
        background job.
        """
        if not self.is_job:
            raise TooSlowError

    def resolve_place_path(self, path: str) -> str:
        """Rewrite a path that starts with "place." so that it names the open place by its key.

        Any other path is returned unchanged.
        """
        first, dot, rest = path.partition(".")
        return (
            f"dataset.places.{self.dataset.open}{dot}{rest}"
            if first == OPEN_PLACE_PATH_PREFIX
            else path
        )

    def option_for_open_place(self, option: Option) -> Option:
        """Return the option with its "place." path tied to the open place, as a control needs."""
        return option._replace(path=self.resolve_place_path(option.path))

    def changes_for_open_place(self, changes: JsonObject) -> JsonObject:
        """Return workspace changes with each "place." path tied to the open place by its key."""
        return {self.resolve_place_path(path): value for path, value in changes.items()}

    def get(self, option: Option) -> Any:
        """Return the option's value in the workspace, or its default if unset or wrongly typed."""
        first, *rest = option.path.split(".")
        value = nested_value(
            self.place if first == OPEN_PLACE_PATH_PREFIX else getattr(self.workspace, first), rest
        )
        is_usable = option.default is None or type(value) is type(option.default)
        return value if is_usable else option.default

    def choice(self, option: Option, allowed: Collection[str]) -> str:
        """Return the option's value if it is one of `allowed`.

        Otherwise return the option's default or, if that is not allowed either, the first allowed
        value.
        """
        value = self.get(option)
        if isinstance(value, str) and value in allowed:
            return value
        return option.default if option.default in allowed else next(iter(allowed))

    def number(
        self, option: Option, label: str, low: float, high: float, whole: bool = False
    ) -> float:
        """Return the number that the user typed for the option.

        Raises InputError, naming the field `label`, unless it lies from `low` to `high` and, if
        `whole`, is an integer.
        """
        return parse_number_in_range(self.get(option), label, low, high, whole)


def parse_number_in_range(
    text: str, label: str, low: float, high: float, whole: bool = False
) -> float:
    """Parse a typed number that must lie from `low` to `high`, and be an integer if `whole`.

    Otherwise raise InputError, with `label` as the name of the field.
    """
    allowed = (
        msg("a whole number from {low:,.12g} to {high:,.12g}", low=low, high=high)
        if whole
        else msg("a number from {low:,.12g} to {high:,.12g}", low=low, high=high)
    )
    value = parse_number(text, label, allowed, whole)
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


def parse_optional_range(name: str, low: str, high: str) -> tuple[float, float] | None:
    """Parse the two typed ends of a quantity's range, or return None if both are blank.

    Raises InputError if one is blank or is no number. Their order is not checked.
    """
    if not (low.strip() or high.strip()):
        return None
    if not (low.strip() and high.strip()):
        raise InputError(
            msg("The range of {name} has only one end; type both, or neither.", name=name)
        )
    return (
        parse_number(low, msg("The low end of {name}", name=name)),
        parse_number(high, msg("The high end of {name}", name=name)),
    )


def parse_percent_as_fraction(text: str, label: str, low: float, high: float) -> float:
    """Parse a typed percentage such as "25" or "25%", and return it as a fraction (0.25).

    Raises InputError unless it lies from `low` to `high` per cent.
    """
    named = msg("{label}, in per cent,", label=label)
    return parse_number_in_range(text.replace("%", ""), named, low, high) / 100
