"""The warnings that come with a run's results."""

import math
from collections.abc import Iterator

import numpy as np

from models.core.declaration import SPECIES_LABELS
from models.core.domains import quantity_label
from models.core.rates import dynamics_of
from models.errors import InputError, join_with_conjunction
from models.language import msg, page_or_command_text, uncapitalised
from models.number_format import format_percent
from models.runs.reproduction import ReproductionNumbers
from models.runs.schemes import nsfd_denominator_short_label, with_default_solver
from models.runs.solving import max_error_relative_to_peak, solve
from models.scenario import Scenario
from solvers.nsfd import CONSISTENT
from solvers.system import Floats

UNSTATED_ORDER_WARNING = msg(
    "The text states no order, so α starts at 0.95, which has memory. For ordinary derivatives, "
    "add the line “alpha = 1”."
)


def _has_unstated_order(scenario: Scenario) -> bool:
    """Return whether α is at the value that a model gets when its text gives none."""
    model = scenario.declaration
    is_stated = model.states_order or scenario.orders
    return not is_stated and scenario.alpha == model.presets[scenario.preset].alpha


def run_warnings(scenario: Scenario, rows: Floats, numbers: ReproductionNumbers) -> list[str]:
    """Return a sentence for each reason to doubt this run's results."""
    return [
        *scenario.declaration.notes,
        *([UNSTATED_ORDER_WARNING] if _has_unstated_order(scenario) else []),
        *_mixed_order_warnings(scenario),
        *_negative_class_warnings(scenario, rows),
        *_fixed_step_accuracy_warnings(scenario, rows),
        *_parameter_warnings(scenario, numbers),
        *_regrowth_warnings(scenario, rows),
    ]


def _mixed_order_warnings(scenario: Scenario) -> Iterator[str]:
    """Yield a warning if members move between classes of different orders."""
    if not (orders := scenario.class_orders):
        return
    links = dict.fromkeys(dynamics_of(scenario.declaration, scenario.form).links)
    across = [
        f"{source} → {target}"
        for source, target in links
        if {source, target} <= orders.keys() and orders[source] != orders[target]
    ]
    if across:
        yield msg(
            "Classes of different orders are joined by a flow ({flows}), so what leaves one is not "
            "what arrives in the other, and their number is not conserved.",
            flows=join_with_conjunction(across[:6], "and"),
        )


def _negative_class_warnings(scenario: Scenario, rows: Floats) -> Iterator[str]:
    classes = rows[: len(scenario.initial)]
    if classes.item(classes.argmin()) >= 0:
        return
    is_below = classes < -scenario.solver.tolerance * abs(classes).max(axis=1, keepdims=True)
    if is_below.any():
        day = int(is_below.any(axis=0).argmax())
        name = scenario.declaration.names[is_below[:, day].argmax()]
        yield msg(
            "{name} falls below zero on day {day:,}, which no population can do.",
            name=name,
            day=day,
        )


def _fixed_step_accuracy_warnings(scenario: Scenario, rows: Floats) -> Iterator[str]:
    settings = scenario.solver
    if settings.method == "adaptive":
        return
    if (
        settings.method == "nsfd"
        and settings.denominator not in CONSISTENT
        and scenario.lowest_order < 1
    ):
        yield msg(
            "The {name} denominator does not converge to this model, however small the step.",
            name=nsfd_denominator_short_label(settings.denominator),
        )
    try:
        error = max_error_relative_to_peak(rows, solve(with_default_solver(scenario)))
    except InputError:
        return
    if error > 0.01:
        yield msg(
            "At this step the scheme is off by up to {error} of a class's peak, against the "
            "default solver.",
            error=format_percent(error),
        )


def _parameter_warnings(scenario: Scenario, numbers: ReproductionNumbers) -> Iterator[str]:
    model, parameters = scenario.declaration, scenario.parameters
    for name, species in model.totals.items():
        total = sum(scenario.initial[model.names[row]] for row in model.rows[species])
        if not math.isclose(total, parameters[name], rel_tol=1e-6):
            yield msg(
                "The initial {species} add up to {total:,.8g}, but the {label} ({name}) is "
                "{value:,.8g}, so their number will drift towards that.",
                species=SPECIES_LABELS[species],
                total=total,
                label=uncapitalised(quantity_label(model, name)),
                name=name,
                value=parameters[name],
            )
    for number, each in enumerate(scenario.interventions, 1):
        if each.start >= scenario.days:
            yield page_or_command_text(
                msg(
                    "Action {number} starts after the last day, so it changes nothing.",
                    number=number,
                ),
                msg(
                    "Intervention {number} starts after the last day, so it changes nothing.",
                    number=number,
                ),
            )
    for name, ceiling in model.at_most.items():
        if parameters[name] > parameters[ceiling]:
            first, second = (uncapitalised(quantity_label(model, each)) for each in (name, ceiling))
            yield msg(
                "The {first} exceeds the {second} ({name} is above {ceiling}); the paper "
                "assumes that it never does.",
                first=first,
                second=second,
                name=name,
                ceiling=ceiling,
            )
    if (
        any(each.action in ("kill_mosquitoes", "fogging") for each in scenario.interventions)
        and any(each.species == "mosquitoes" for each in model.implied)
        and model.uncounted.isdisjoint(model.actions.killed)  # no total of them is killed
    ):
        yield msg(
            "The text fixes the number of mosquitoes, so killing them only shortens their lives. "
            "Give the uninfected ones an equation to let their number fall."
        )
    if math.isinf(numbers.r0) or math.isinf(numbers.r_start):
        yield msg(
            "R0 has no finite value, because a population grows without limit or an infection "
            "never ends."
        )


def _regrowth_warnings(scenario: Scenario, rows: Floats) -> Iterator[str]:
    """Yield one warning if infection regrows after falling below one infected individual.

    All the infected are checked together, and then each strain. A scenario whose classes are shares
    gets no warning.
    """
    model = scenario.declaration
    if scenario.is_in_shares:
        return
    for group in [
        model.rows["infected"],
        *(
            [model.names.index(n) for n in part]
            for part in model.infected_classes_by_strain(scenario.form)
        ),
    ]:
        infected = rows[group].sum(axis=0)
        if infected.min() >= 1.0:
            continue
        earlier = np.maximum.accumulate(infected)
        later = np.maximum.accumulate(infected[::-1])[::-1]
        visible = min(1.0, 0.01 * earlier[-1])
        troughs = (
            (infected < 1.0)
            & (earlier > 2 * infected)
            & (later > np.maximum(2 * infected, visible))
        )
        if troughs.any():
            yield msg(
                "A wave regrows from less than one infected after day {day:,}. A real "
                "infection would have ended, so that wave and its timing are an artefact.",
                day=troughs.argmax(),
            )
            return
