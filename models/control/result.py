"""Solves a scenario's control problem, for the page, the command and the notebook alike."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from models.control.optimum import APART, ControlSearch, Optimum
from models.control.strategies import Strategy, control_subsets, with_cost_effectiveness
from models.control.words import control_warnings
from models.control_checks import require_no_intervention_on
from models.core.declaration import ControlProblem, Model
from models.core.notation import expression_as_text
from models.core.objective import parse_objective, read_objective
from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress
from models.runs.objective import objective_value
from models.runs.run import Run, finite_or_none, run_scenario
from models.runs.schemes import with_default_solver
from models.scenario import Scenario


class OptimalControl(NamedTuple):
    """The best use of all the controls, beside the run without them."""

    problem: ControlProblem
    run: Run  # under the best controls, which its scenario holds
    run_without: Run
    best: Strategy
    no_control: Strategy
    local_optima: list[float]  # the objective wherever some start ended, best first
    strategies: list[Strategy]  # empty unless they were asked for
    warnings: list[str]

    @property
    def model(self) -> Model:
        return self.run.model

    @property
    def controls(self) -> dict[str, list[float]]:
        """Each control's value on every whole day. It is straight between them."""
        return self.run.scenario.controls or {}

    @property
    def main_series(self) -> str:
        """The series to draw with and without the controls: the ill, or else a class."""
        model = self.run.model
        if model.members["ill"] and "peak" not in self.run.withheld:
            return "ill"
        minimised = parse_objective(self.problem.minimise).names
        return next((own for own in model.names if own in minimised), model.names[0])

    @property
    def cost_terms(self) -> str:
        """The terms of what is minimised that hold a control, as text."""
        objective = read_objective(self.run.model, self.run.scenario.form, self.problem)
        return expression_as_text(objective.cost_as_typed)

    def to_json(self) -> dict[str, Any]:
        """Return the result that docs/control.md describes."""
        strategies = [*map(_strategy_json, self.strategies)]
        return {
            "objective": self.best.objective,
            "objective_without": self.no_control.objective,
            "cases": finite_or_none(self.best.cases),
            "cases_without": finite_or_none(self.no_control.cases),
            "cost": self.best.cost,
            "cost_terms": self.cost_terms,
            "controls": self.controls,
            "local_optima": self.local_optima,
            **({"strategies": strategies} if strategies else {}),
            "warnings": [*map(str, self.warnings)],
            "run": self.run.to_json(),
        }


def _strategy_json(strategy: Strategy) -> dict[str, Any]:
    compared = strategy.compared_with
    return strategy._asdict() | {
        "controls": [*strategy.controls],
        "cases": finite_or_none(strategy.cases),
        "averted": finite_or_none(strategy.averted),
        "compared_with": None if compared is None else [*compared],
        "dominated": strategy.dominance is not None,
    }


def stated_control_problem(scenario: Scenario) -> ControlProblem:
    """Return the scenario's control problem. Raises InputError if it states none."""
    if problem := scenario.control_problem:
        return problem
    words = msg(
        "There is no control problem to solve. Add {key} to the scenario, or the lines "
        "“control: u 0 to 0.5” and “minimise = I + 500*u^2” to the text.",
        key='"control": {"ranges": {"u": [0, 0.5]}, "minimise": "I + 500*u^2"}',
    )
    raise InputError(words, "control")


def _optimum_of_subset(
    scenario: Scenario,
    problem: ControlProblem,
    names: tuple[str, ...],
    smaller: Mapping[tuple[str, ...], Optimum],
    progress: ProgressCallback,
) -> Optimum:
    """Return the optimum with these controls alone. Its cost still counts every control's terms.

    If fewer of them did better, the search has missed the best optimum, and starts from theirs too.
    """
    own = problem._replace(ranges={name: problem.ranges[name] for name in names})
    search = ControlSearch(scenario, own, progress)
    found = search.optimum()
    threshold = found.value.objective - APART * found.value.size
    better = [
        search.shares_of_ranges(each.scenario.controls or {})
        for subset, each in smaller.items()
        if set(subset) < set(names) and each.value.objective < threshold
    ]
    found = search.optimum(better) if better else found
    return (
        found if own == problem else found._replace(value=objective_value(found.scenario, problem))
    )


def optimal_control(
    scenario: Scenario, with_strategies: bool = False, progress: ProgressCallback = ignore_progress
) -> OptimalControl:
    """Return the controls that minimise the objective, and perhaps each subset's optimum.

    Any controls that the scenario already has are left out. Raises InputError if the problem is
    missing or wrong, has no solution, or does not converge.
    """
    scenario = with_default_solver(scenario).replace(controls=None)
    problem = stated_control_problem(scenario)
    require_no_intervention_on(scenario, problem.ranges)
    run_without, without = run_scenario(scenario), objective_value(scenario, problem)
    if math.isnan(without.objective):
        words = msg(
            "What to minimise has no finite value with the scenario's own values; it may divide by "
            "zero, or take the logarithm of zero."
        )
        raise InputError(words, "control.minimise")
    no_control = Strategy((), without.objective, run_without.summary.cases, 0.0, without.cost)
    subsets = control_subsets([*problem.ranges]) if with_strategies else [tuple(problem.ranges)]
    optima: dict[tuple[str, ...], Optimum] = {}
    strategies = []
    for names in subsets:
        optima[names] = found = _optimum_of_subset(
            scenario,
            problem,
            names,
            optima,
            lambda share: progress((len(optima) + share) / len(subsets)),
        )
        run = run_scenario(found.scenario)
        cases, value = run.summary.cases, found.value
        strategies.append(
            Strategy(names, value.objective, cases, no_control.cases - cases, value.cost)
        )
    if all(math.isfinite(each.averted) for each in strategies):
        strategies = with_cost_effectiveness(strategies, no_control)
    local_optima = {names: each.local_optima for names, each in optima.items()}
    return OptimalControl(
        problem,
        run,
        run_without,
        strategies[-1],
        no_control,
        found.local_optima,
        strategies if with_strategies else [],
        control_warnings(problem, run, run_without, without.cost, local_optima),
    )
