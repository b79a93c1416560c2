"""Puts the result of an optimal control problem in words."""

from collections.abc import Mapping, Sequence

from models.control.optimum import knot_spacing
from models.control.strategies import Strategy
from models.core.declaration import ControlProblem
from models.core.objective import read_objective
from models.errors import join_with_conjunction
from models.language import join_sentences, msg
from models.number_format import format_amount, format_percent
from models.runs.run import Run
from models.runs.schemes import FRACTIONAL_OPERATOR_LABELS
from models.scenario import Scenario
from solvers.modes import direct_weight

DOMINANCE_LABELS = {"strong": msg("dominated"), "extended": msg("dominated by a mix")}
STRATEGIES_NOTE = msg(
    "Each strategy is the optimum with only its controls; the others keep the scenario's values. "
    "The cost is the integral of the terms that hold a control. The ICER is the extra cost of each "
    "further case averted, against the next less effective strategy that is not dominated."
)


def strategy_name(controls: Sequence[str]) -> str:
    """Return a strategy's name, such as "u1 + u3"."""
    return " + ".join(controls) or msg("No control")


def control_headline(best: Strategy, no_control: Strategy) -> str:
    """Return how far the best controls lower the objective, and what they do to the cases."""
    objective = msg(
        "The best controls take the objective from {without} to {best}.",
        without=format_amount(no_control.objective),
        best=format_amount(best.objective),
    )
    if not no_control.cases > 0:
        return objective
    if best.averted < 0:
        return join_sentences(
            objective, msg("They add {cases} cases.", cases=format_amount(-best.averted))
        )
    cases = msg(
        "They avert {averted} of {cases} cases ({share}) by the last day.",
        averted=format_amount(best.averted),
        cases=format_amount(no_control.cases),
        share=format_percent(best.averted / no_control.cases),
    )
    return join_sentences(objective, cases)


def _is_outbreak_postponed(run: Run, run_without: Run) -> bool:
    """Return whether the ill end at their peak under the controls, and above those without them."""
    ill, without = run.series("ill"), run_without.series("ill")
    return "peak" not in run.withheld and ill[-1] > max(ill[:-1].max(), without[-1])


def _baseline_warnings(problem: ControlProblem, scenario: Scenario, cost: float) -> list[str]:
    """Return sentences where "no control" is outside a control's range, or is not free."""
    found = []
    for name, (low, high) in problem.ranges.items():
        value = scenario.parameters[name]
        if not low - 1e-5 * abs(low) <= value <= high + 1e-5 * abs(high):
            words = msg(
                "With no control {name} is {value:g}, which is outside its range of {low:g} to "
                "{high:g}, so every strategy with {name} has to change it. Check the range.",
                name=name,
                value=value,
                low=low,
                high=high,
            )
            found.append(words)
    if cost:
        words = msg(
            "The cost with no control is {cost}, as the cost terms are not 0 at the scenario's "
            "values. If that is not meant, write each cost in the change from that value.",
            cost=format_amount(cost),
        )
        found.append(words)
    return found


def control_warnings(
    problem: ControlProblem,
    run: Run,
    run_without: Run,
    cost_without: float,
    local_optima: Mapping[tuple[str, ...], Sequence[float]],
) -> list[str]:
    """Return a sentence for each reason to read the optimum with care.

    `local_optima` has the objectives at which the starts ended, by each strategy's controls.
    """
    scenario, found = run.scenario, _baseline_warnings(problem, run.scenario, cost_without)
    for names, ends in local_optima.items():
        if len(ends) > 1:
            found.append(
                msg(
                    "The starts for {strategy} ended apart, at objectives of {ends}. The lowest is "
                    "given, and a lower one may exist.",
                    strategy=strategy_name(names),
                    ends=join_with_conjunction(map(format_amount, ends), "and"),
                )
            )
    cost = read_objective(run.model, scenario.form, problem).cost
    if free := [name for name in problem.ranges if name not in cost.names]:
        found.append(
            msg(
                "What is minimised has no cost for {names}, so the best use is likely to be the "
                "end of the range.",
                names=join_with_conjunction(free, "and"),
            )
        )
    if _is_outbreak_postponed(run, run_without):
        found.append(
            msg(
                "Under the controls, illness is at its highest on the last day and still rising, "
                "so some cases are only postponed. Try a longer horizon."
            )
        )
    if direct_weight(*scenario.derivative):
        found.append(
            msg(
                "Under {operator} a change in a control moves the classes at once, but its value "
                "on day 0 does not. The first day's controls may make use of that.",
                operator=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
            )
        )
    if (spacing := knot_spacing(scenario.days)) > 1:
        found.append(
            msg(
                "Over this long horizon the controls can bend only every {days} days.", days=spacing
            )
        )
    return list(dict.fromkeys([*found, *run.warnings, *run_without.withheld.values()]))
