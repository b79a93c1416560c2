"""A plan: actions on a scenario, counted over the posterior draws of the fit behind it.

A scenario with no fit is a plan with one draw.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
import orjson

from models.cases.time.calendar import Period
from models.dates import format_date_or_day_label, format_on_day
from models.errors import InputError
from models.fitting.draws import DrawTable, Estimate, PosteriorDraw
from models.fitting.record import FitRecord
from models.fitting.stored import StoredFit
from models.language import join_sentences, msg, page_or_command_text
from models.measure_effects import first_day_of_effect
from models.planning.best_start import CasesAvertedByStartDay, cases_averted_by_start_day
from models.planning.narrowing import interval_narrowing_if_parameter_known
from models.planning.what_if import (
    CountingWindow,
    DrawTrajectories,
    PlanEffect,
    share_averted_by_draw,
    solved_draw_indices,
    summarise_effect,
    trajectories_of_draws,
    with_actions,
)
from models.resolution import resolve
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.comparison import reason_not_comparable, year_longer_with_default_solver
from models.runs.population import initial_immune_share
from models.runs.run import ScenarioRunner, run_scenario
from models.scenario import Intervention, Scenario

_MAX_DRAWS_TIMES_DAYS_TO_CACHE = 150_000  # summed over all draws; that many take 2.4 MB


class TrajectoryComparison(NamedTuple):
    """The trajectories of a baseline, and of the scenario that is measured against it."""

    before: DrawTrajectories
    after: DrawTrajectories


@lru_cache(maxsize=8)
def _draws_and_trajectories_without_actions(
    packed: bytes,
) -> tuple[list[PosteriorDraw], DrawTrajectories]:
    """Return the posterior draws and their trajectories with no action, cached between plans.

    `packed` is JSON of the table of draws, the fitted scenario and the plan's scenario.
    """
    table, centre, scenario = orjson.loads(packed)
    draws = DrawTable.read(table).draws_for_scenario(resolve(centre), resolve(scenario))
    return draws, trajectories_of_draws(draws)


@lru_cache(maxsize=16)
def _trajectories_with_actions(
    packed: bytes, actions: tuple[Intervention, ...]
) -> DrawTrajectories:
    """Return the trajectories of the packed draws with these actions, cached between requests."""
    draws, without_actions = _draws_and_trajectories_without_actions(packed)
    if not actions:
        return without_actions
    acted = trajectories_of_draws(with_actions(draws, actions))
    first_effect = min(draws[0].scenario.days, *map(first_day_of_effect, actions))
    return acted.same_until(without_actions, int(first_effect))


@dataclass(frozen=True)
class Plan:
    """A set of actions on a scenario, evaluated over the posterior draws of a fit, if any.

    The scenario's interventions are the plan's actions, and its `days` is the plan's horizon.
    """

    scenario: Scenario
    fit: StoredFit | None = None  # gives the draws, and has the scenario's model
    baseline: Scenario | None = None  # by default, the scenario with no action
    runner: ScenarioRunner = run_scenario  # solves a plan with one draw, and may cache its runs
    progress: ProgressCallback = ignore_progress

    def with_scenario(self, scenario: Scenario) -> Self:
        """Return a plan for another scenario, with the same fit and the default baseline.

        That baseline is the new scenario without its actions.
        """
        return replace(self, scenario=scenario, baseline=None)

    @property
    def fit_record(self) -> FitRecord | None:
        """The estimates and findings of the fit, if it has them."""
        return self.fit.record if self.fit else None

    @property
    def is_based_on_counts(self) -> bool:
        """Whether the plan is based on case counts, so that its figures are reported cases."""
        return self.fit is not None and self.fit.central_scenario is not None

    @property
    def draw_count(self) -> int:
        """The number of the fit's draws, or 0 if there are none."""
        return len(self.fit.draws.rows) if self.fit and self.fit.draws else 0

    @property
    def period(self) -> Period:
        """The period of the fitted counts, or "week" where there are none."""
        return self.fit_record.period if self.fit_record else "week"

    @property
    def first_day_after_fitted_counts(self) -> int:
        """The first day after the fitted counts, or 0 with no fit or no days left after them."""
        day = self.fit_record.first_day_after_fitted_counts if self.fit_record else 0
        return day if day < self.scenario.days else 0

    @property
    def next_season_day(self) -> int | None:
        """The first day of next season's first period ahead, if the plan is for that season."""
        if not self.fit_record or self.fit_record.next_season_day is None:
            return None
        day = max(self.fit_record.next_season_day, self.fit_record.first_day_after_fitted_counts)
        day = self.fit_record.period_edges_until(day)[-1]
        return day if day < self.scenario.days else None

    @cached_property
    def effective_baseline(self) -> Scenario | None:
        """The scenario against which cases averted are counted.

        It is the baseline, or else the plan's scenario without its actions. It is None if there is
        neither a baseline nor an action.
        """
        if self.baseline or not self.scenario.interventions:
            return self.baseline
        return self.scenario.replace(interventions=[], name="")

    @property
    def index_of_first_action_past_horizon(self) -> int | None:
        """The index of the first action that starts when cases are no longer counted, if any."""
        late = (
            k for k, a in enumerate(self.scenario.interventions) if a.start >= self.scenario.days
        )
        return next(late, None)

    def _draw_table_and_central_scenario(
        self, scenario: Scenario
    ) -> tuple[DrawTable, Scenario] | None:
        table, centre = (self.fit.draws, self.fit.central_scenario) if self.fit else (None, None)
        return (table, centre) if table and centre and scenario.has_model_of(centre) else None

    def draws(self, scenario: Scenario) -> list[PosteriorDraw]:
        """Return the scenario under each posterior draw of the plan's fit.

        With no draws, or if the fit is of another model, the result is the scenario as a single
        draw.
        """
        drawn = self._draw_table_and_central_scenario(scenario)
        if not drawn:
            return [PosteriorDraw(scenario)]
        return with_actions(drawn[0].draws_for_scenario(drawn[1], scenario), scenario.interventions)

    def counting_window(self, scenario: Scenario | None = None) -> CountingWindow:
        """Return the days over which cases are counted, for the plan's actions or `scenario`'s.

        They start on the first day after the fitted counts or on that of next season, or with the
        first action if that is earlier. They end at the plan's horizon. A finished season and a
        plan with no fit are counted from day 0.
        """
        if not self.is_based_on_counts:
            return CountingWindow()
        starts = [each.start for each in (scenario or self.scenario).interventions]
        ahead, horizon = (
            self.next_season_day or self.first_day_after_fitted_counts,
            self.scenario.days,
        )
        edges = list(range(0, horizon + 1, 7))
        if self.fit_record:
            edges = self.fit_record.period_edges_until(horizon)
        within = [day for day in edges if day <= horizon]
        since = int(min([ahead, *starts]))
        return CountingWindow(since, np.array(within if within[1:] else [0, horizon]), ahead)

    def trajectories(self, scenario: Scenario) -> DrawTrajectories:
        """Return the scenario's cases and people ill by day, in each draw. Raises InputError."""
        drawn = self._draw_table_and_central_scenario(scenario)
        if not drawn or len(drawn[0].rows) * scenario.days > _MAX_DRAWS_TIMES_DAYS_TO_CACHE:
            return trajectories_of_draws(self.draws(scenario), self.runner, self.progress)
        plain = scenario.replace(interventions=[], name="")
        given = [vars(drawn[0]), drawn[1].to_json(), plain.to_json()]
        # A cost changes no trajectory, so it stays out of the cache's key.
        actions = tuple(each.model_copy(update={"cost": None}) for each in scenario.interventions)
        return _trajectories_with_actions(orjson.dumps(given), actions)

    def compare_trajectories(self, baseline: Scenario, scenario: Scenario) -> TrajectoryComparison:
        """Return the trajectories of both scenarios over the plan's draws."""
        return TrajectoryComparison(self.trajectories(baseline), self.trajectories(scenario))

    def effect_or_reason_not_comparable(
        self, baseline: Scenario, scenario: Scenario
    ) -> PlanEffect | str:
        """Return the cases that the scenario averts, or a phrase on why they cannot be counted.

        The phrase says how it differs from the baseline. Raises InputError if most draws have no
        solution.
        """
        return reason_not_comparable(baseline, scenario) or summarise_effect(
            *self.compare_trajectories(baseline, scenario), self.counting_window(scenario)
        )

    def cases_averted_with_extra_year(self, baseline: Scenario, scenario: Scenario) -> Estimate:
        """Return the reported cases averted from day 0 until one year after the horizon.

        The result is one total, with its interval over the posterior draws. Raises InputError
        if most draws have no solution.
        """
        longer = self.compare_trajectories(
            year_longer_with_default_solver(baseline), year_longer_with_default_solver(scenario)
        )
        return summarise_effect(*longer, CountingWindow()).reported

    def interval_narrowing_by_parameter(self, comparison: TrajectoryComparison) -> dict[str, float]:
        """Return how much knowing each input would narrow the share averted's range, from 0 to 1.

        The keys are "immune_share" and "reported_share", except one that the user has given. There
        are none without a fit that has at least 20 solved draws.
        """
        if not (self.fit_record and self.draw_count):
            return {}
        since, solved = self.counting_window().since, solved_draw_indices(*comparison)
        draws = self.draws(self.fit_record.central_scenario)
        before, after = (each.select_draws(solved) for each in comparison)
        ahead = before.total_reported_cases(since) if since else None
        return interval_narrowing_if_parameter_known(
            [draws[k] for k in solved], share_averted_by_draw(before, after, since), ahead
        )

    def immune_and_reported_shares(self) -> tuple[Estimate, Estimate]:
        """Return the median and 90% range of the shares immune at the start and reported."""
        draws = self.draws(self.fit_record.central_scenario if self.fit_record else self.scenario)
        return (
            Estimate.from_draws([initial_immune_share(draw.scenario) for draw in draws]),
            Estimate.from_draws([draw.reported_share for draw in draws]),
        )

    def cases_averted_by_start_day(self, action: Intervention) -> CasesAvertedByStartDay:
        """Return the cases that this action averts alone, for each day on which it could start."""
        draws = self.draws(self.scenario.replace(interventions=[]))
        return cases_averted_by_start_day(
            draws, action, self.first_day_after_fitted_counts, self.progress
        )

    def suggested_start_day(self) -> int:
        """Return the day from which a new action starts unless the user says otherwise.

        In a season under way it is the day after the counts. Otherwise it is the start of the week
        in which the cases first reach a tenth of their peak. For next season it is four weeks
        before a fifth of its cases have come, so that a measure has time to build up.
        """
        ahead = self.first_day_after_fitted_counts
        if ahead and self.next_season_day is None:
            return ahead
        plain = self.scenario.replace(interventions=[], name="")
        if self.next_season_day is None:
            daily = self.runner(plain).series("new_cases")
            return 7 * (int((daily >= 0.1 * daily.max()).argmax()) // 7)
        cases = self.trajectories(plain).cases[:, self.next_season_day :]
        cases = cases - cases[:, :1]
        risen = int(np.median((cases >= 0.2 * cases[:, -1:]).argmax(axis=1)))
        return ahead + 7 * max((self.next_season_day + risen - 28 - ahead) // 7, 0)

    def require_actions_within_horizon(self) -> None:
        """Raise InputError if an action starts when cases are no longer counted."""
        if (index := self.index_of_first_action_past_horizon) is None:
            return
        scenario, record = self.scenario, self.fit_record
        start = scenario.interventions[index].start
        late = msg(
            "Action {number} starts {start}, but cases are counted only up to {end}.",
            number=index + 1,
            start=format_on_day(scenario, start),
            end=format_date_or_day_label(scenario, scenario.days),
        )
        if record and record.ends_within_window and scenario.days == record.central_scenario.days:
            advice = msg(
                "This season is over, so start it within the counts, or plan for next season "
                "(--season next)."
            )
        elif not record or start < record.last_countable_day:
            advice = page_or_command_text(
                msg("Start it earlier, or count further under “What was assumed”."),
                msg("Start it earlier, or count further (--until)."),
            )
        elif self.next_season_day is None:
            advice = msg("Start it earlier, or plan for next season (--season next).")
        else:
            advice = msg("Start it earlier.")
        raise InputError(join_sentences(late, advice), f"interventions[{index}].start")
