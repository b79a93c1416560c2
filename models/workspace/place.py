"""The user's settings, comment and plans for one place. Numbers and dates stay as typed text."""

import datetime
from contextlib import suppress
from typing import Self
from urllib.parse import unquote

from pydantic import Field

from models.cases.places import ALL_PLACES_LABEL
from models.cases.time.calendar import Period, last_day_of_period
from models.errors import InputError
from models.fitting.stored import StoredFit
from models.language import as_plain_english, join_sentences, localised_date, msg
from models.workspace.dated_actions import dated_plan_from_scenario, scenario_from_dated_plan
from models.workspace.kept_plans import MAX_KEPT_PLANS, KeptPlans
from models.workspace.parts import JsonObject, WorkspacePart

_PLACE_KEY_PREFIX = "@"


def place_key(name: str) -> str:
    """Return the key of a place in `Dataset.places`: "@" and its name, with dots escaped.

    The escaping lets it be part of a dotted path. The total of all places has the same key as a
    series with no name, since each stands for its whole file.
    """
    own = "" if name == ALL_PLACES_LABEL else as_plain_english(name)
    return _PLACE_KEY_PREFIX + own.replace("%", "%25").replace(".", "%2E")


def place_name_from_key(key: str) -> str:
    """Return the place's name as its file has it, or "" for the whole file."""
    return unquote(key.removeprefix(_PLACE_KEY_PREFIX))


WHOLE_FILE_PLACE_KEY = place_key("")


class BulletinComment(WorkspacePart):
    """The user's own paragraph in a bulletin."""

    text: str = Field("", description=msg("text"))
    # The first day of the last period that had a count when it was written, as 2026-01-31.
    written_for: str = Field("", description=msg("a date"))

    def outdated_since(self, last_start: datetime.date, period: Period) -> datetime.date | None:
        """Return the last day of the counts that it was written for, if those are not today's.

        `last_start` is the first day of today's last period. It is None too if there is no text, or
        no valid date is stored.
        """
        if self.text.strip() and self.written_for != last_start.isoformat():
            with suppress(ValueError, OverflowError):
                return last_day_of_period(datetime.date.fromisoformat(self.written_for), period)
        return None

    def as_printed(self, last_start: datetime.date, period: Period) -> str:
        """Return the text to print. An outdated one starts with the date it was written for."""
        if day := self.outdated_since(last_start, period):
            dated = msg("Written when the counts ran to {day}:", day=localised_date(day))
            return join_sentences(dated, self.text.strip())
        return self.text.strip()


class FitSettings(WorkspacePart):
    """The settings on the Fit page.

    The window and the shares immune and reported also apply to the fit behind a plan. The model,
    `season` and what is fixed or freed do so only with `for_plan`, and `held_back` never does.
    """

    model: str = "carriers"
    first: str = ""  # with `last`, the window of counts; by default the latest season
    last: str = ""
    season: bool = True
    held_back: str = "0"
    immunity: str = "unknown"
    immune: str = ""  # a share or a range in per cent, which takes the place of `immunity`
    reported: dict[str, str] = {}  # the "low" and "high" ends of the share reported, in per cent
    fixed: dict[str, str] = {}  # values that are not estimated, by name
    freed: dict[str, str] = {}  # further parameters to estimate, by the field that names them
    bounds: dict[str, dict[str, str]] = {}  # the "low" and "high" ends of each, by the same field
    only_freed: bool = False  # the fit's own quantities stay as the model has them
    for_plan: bool = False  # the user has chosen “Use this fit”


class CurrentPlan(WorkspacePart):
    """The plan that is being edited, with its dates stored as days since 1 January 1970."""

    name: str = ""
    interventions: list[JsonObject] = Field([], description=msg("a list of actions"))
    days: float | str = ""  # the last day on which cases are counted; by default the fit's
    suggested: list[JsonObject] = Field(
        [], description=msg("a list of actions")
    )  # the page's suggestion

    @property
    def is_edited_by_user(self) -> bool:
        """Whether the plan is named, or its actions differ from the page's suggestion."""
        is_named = bool(self.interventions and self.name.strip())
        return is_named or self.interventions != self.suggested

    @property
    def as_dated_plan(self) -> JsonObject:
        """The plan's name, actions and any horizon, as the JSON in which a plan is saved."""
        horizon = {"days": self.days} if self.days else {}
        return {"name": self.name, "interventions": self.interventions, **horizon}


class PlanResources(WorkspacePart):
    """What the user has typed of admissions and beds, which holds for all of their plans."""

    admitted: str = ""  # the share of reported cases, like "5%"
    stay: str = ""  # in days
    beds: str = ""


class SeasonPlans(WorkspacePart):
    """A place's plans for one season, with the fit that the current one stands on."""

    fit: StoredFit | None = None  # the last one that was made for `plan`
    plan: CurrentPlan = CurrentPlan()
    kept: KeptPlans = KeptPlans()
    # What was typed for each kind of action that is not in the plan, as if it started on day 0.
    aside: dict[str, JsonObject] = Field({}, description=msg("an object"))

    def kept_plans_including_current(self) -> KeptPlans:
        """Return the saved plans, plus the current one if it was edited but not yet saved."""
        actions = [each.scenario.get("interventions") for each in self.kept.plans]
        own = self.plan.as_dated_plan
        if self.fit and (record := self.fit.record):
            with suppress(InputError):  # a kept plan has numbers where this one has typed text
                own = dated_plan_from_scenario(record, scenario_from_dated_plan(record, own))
        is_kept = self.plan.interventions in actions or own["interventions"] in actions
        if is_kept or not (self.plan.interventions and self.plan.is_edited_by_user):
            return self.kept
        name = self.kept.unused_name(self.plan.name.strip())
        return self.kept.with_plan(self.plan.as_dated_plan | {"name": name}, self.fit)

    def without_fit_if_unedited(self) -> Self:
        """Return a copy with no fit, to save storage, unless the user has edited the plan."""
        return self if self.plan.is_edited_by_user else self.replace(fit=None)

    def with_gaps_filled_from(self, other: Self) -> Self:
        """Return a copy with its unset fields taken from `other`, and the saved plans of both."""
        missing = {
            name: getattr(other, name)
            for name, field in type(self).model_fields.items()
            if getattr(self, name) == field.default
        }
        kept, _ = self.kept.merge_and_count_dropped(other.kept, 2 * MAX_KEPT_PLANS)
        return self.replace(**missing | {"kept": kept})


class Place(SeasonPlans):
    """The user's settings for one place: its name, population, comment, fit and plans.

    Its own `fit`, `plan` and `kept` are for this season. It holds no case counts.
    """

    name: str = ""  # shown instead of the one in the file
    population: str = ""
    # The entry that the user picked for it among the "populations" and among the "boundaries".
    listed_as: dict[str, str] = {}
    comment: BulletinComment = BulletinComment()
    fitting: FitSettings = FitSettings()
    resources: PlanResources = PlanResources()
    next_season: SeasonPlans = SeasonPlans()

    def without_fit_if_unedited(self) -> Self:
        own = super().without_fit_if_unedited()
        return own.replace(next_season=self.next_season.without_fit_if_unedited())

    def with_gaps_filled_from(self, other: Self) -> Self:
        later = self.next_season.with_gaps_filled_from(other.next_season)
        return super().with_gaps_filled_from(other).replace(next_season=later)
