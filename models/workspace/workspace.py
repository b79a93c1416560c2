"""The `Workspace` class, with its parts for the Explore page and the open lesson."""

from typing import Any, Literal, Self

from pydantic import Field

from models.fitting.stored import StoredFit
from models.language import msg
from models.resolution import preset_scenario, resolve
from models.scenario import Scenario
from models.workspace.dataset import Dataset
from models.workspace.kept_plans import KeptPlans
from models.workspace.parts import JsonObject, WorkspacePart
from models.workspace.place import SeasonPlans

WORKSPACE_FORMAT_VERSION = 4
_KEYS_IDENTIFYING_PRESET = ("model", "equations", "preset", "form")


class EquationDraft(WorkspacePart):
    """The text in the editor where the user types a model's equations."""

    text: str = ""
    good: str = ""  # the last version of the text that had no error


class UncertaintyRangeInput(WorkspacePart):
    """The low and high ends that the user typed for one value, for the uncertainty bands."""

    name: str = Field(description=msg("text"))
    low: float | str = ""
    high: float | str = ""


class ExplorePageState(WorkspacePart):
    """The Explore page's scenario, with its draft equations, ranges, display options and fit."""

    # Its numbers may be text as it was typed, faults included; `parse_scenario_numbers` reads them.
    scenario: JsonObject = Field({}, description=msg("a scenario"))
    draft: EquationDraft | None = None
    ranges: list[UncertaintyRangeInput] = Field(
        [], max_length=1000, description=msg("a list of ranges")
    )
    choices: JsonObject = Field(
        {}, description=msg("an object")
    )  # display options of this model alone
    fit: StoredFit | None = None  # the fit that the scenario came from, if any

    def unedited_preset_scenario(self) -> Scenario:
        """Return the scenario's preset, ignoring the values that were edited. Raises InputError."""
        return resolve(
            {key: self.scenario[key] for key in _KEYS_IDENTIFYING_PRESET if key in self.scenario}
        )

    def explore_page_fields(self) -> dict[str, Any]:
        """Return only the scenario, draft, ranges, choices and fit, by field name."""
        return {name: getattr(self, name) for name in ExplorePageState.model_fields}


class OpenLesson(WorkspacePart):
    """The lesson that is open on the Learn page, and the step that the user has reached."""

    name: str = ""  # of a built-in lesson
    text: str = ""  # of a teacher's own file
    step: int = 0
    revealed: bool = False
    own: ExplorePageState | None = None  # the user's work, which comes back when the lesson ends


class Workspace(ExplorePageState):
    """All of a user's work: the scenario, saved plans, open lesson, case counts and settings."""

    format: Literal[4] = 4
    baseline: JsonObject | None = Field(None, description=msg("a scenario"))
    kept: KeptPlans = KeptPlans()  # Explore's scenarios, and the plans that came in links
    lesson: OpenLesson = OpenLesson()
    view: JsonObject = Field({}, description=msg("an object"))  # display options
    dataset: Dataset = Dataset()

    def to_json(self) -> JsonObject:
        """Return the workspace as JSON to store. It always has the open place's key.

        The browser's scripts need that key even where it has its default value.
        """
        stored: JsonObject = {"format": WORKSPACE_FORMAT_VERSION} | super().to_json()
        return stored | {"dataset": stored.get("dataset", {}) | {"open": self.dataset.open}}

    def validated_with_defaults(self) -> Self:
        """Return the workspace after validating its counts, its fits and Explore's scenarios.

        The open scenario gets its preset's values for the keys that it lacks. It and the places'
        plans may still hold mistyped values. Raises InputError.
        """
        places = self.dataset.places.values()
        owners: list[Workspace | SeasonPlans] = [self, *places, *(p.next_season for p in places)]
        for owner in owners:
            for fit in filter(None, (owner.fit, *owner.kept.fits.values())):
                fit.central_scenario  # noqa: B018  (reading it checks the draws)
        if self.dataset.series:
            self.dataset.series.decoded()
        if self.dataset.table:
            self.dataset.table.kept.decoded()
        self.dataset.geography.require_whole()
        plans = [p.replace(scenario=resolve(p.scenario).to_json()) for p in self.kept.plans]
        return self.replace(
            scenario=self.scenario and self.unedited_preset_scenario().to_json() | self.scenario,
            baseline=self.baseline and resolve(self.baseline).to_json(),
            kept=self.kept.replace(plans=plans),
        )


def new_workspace() -> Workspace:
    """Return the workspace that a first-time visitor starts with."""
    return Workspace(scenario=preset_scenario("carriers").to_json())


def editable_scenario_json(scenario: Scenario) -> JsonObject:
    """Return the scenario as the JSON that the workspace stores and the user edits.

    Initial values that still equal those derived from the parameters are left out, so that they are
    derived again when a parameter changes.
    """
    fields, following = scenario.to_json(), scenario.following_starts
    return fields | {"initial": {n: v for n, v in scenario.initial.items() if n not in following}}
