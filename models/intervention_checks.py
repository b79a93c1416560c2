"""Validates a scenario's interventions: parameter changes, plain actions and measures."""

from itertools import combinations

from models.core.actions import ACTION_KINDS
from models.core.domains import check_value, quantity_label
from models.core.key_names import numbered_action_label
from models.core.measures import MAX_FOGGING_ROUNDS, MEASURES, plain_action_behind
from models.dates import format_date_or_day_label
from models.errors import InputError, quote_value, unknown_name_error
from models.language import msg, page_or_command_text, uncapitalised
from models.measure_effects import efficacy_interval
from models.scenario import Intervention, Scenario
from models.schedule import parameter_names_for_action, parameters_set_by

_MEASURE_KEYS = {"coverage", "rounds", "efficacy_low", "efficacy_high"}


def check_interventions(scenario: Scenario) -> None:
    """Raise InputError for an intervention that is incomplete or out of range.

    Also raise it for two that overlap in time and set the same parameter.
    """
    for index, intervention in enumerate(scenario.interventions):
        _check_intervention(scenario, intervention, index)
    touched = [
        (n, each, parameters_set_by(scenario, each))
        for n, each in enumerate(scenario.interventions, 1)
    ]
    for (first, a, changes_a), (second, b, changes_b) in combinations(touched, 2):
        start = max(a.start, b.start)
        if start < min(a.end_or_infinity, b.end_or_infinity) and (
            common := sorted(changes_a.keys() & changes_b)
        ):
            label = uncapitalised(quantity_label(scenario.declaration, common[0]))
            raise InputError(
                msg(
                    "{actions} {first} and {second} overlap from {start} and both set {label} "
                    "({name}); end one before the other starts.",
                    actions=page_or_command_text(msg("Actions"), msg("Interventions")),
                    first=first,
                    second=second,
                    start=format_date_or_day_label(scenario, start),
                    label=label,
                    name=common[0],
                ),
                f"interventions[{second - 1}].start",
            )


def _check_intervention(scenario: Scenario, each: Intervention, index: int) -> None:
    field, owner = f"interventions[{index}]", numbered_action_label(index + 1)
    if each.end_or_infinity <= each.start:
        start, end = (
            format_date_or_day_label(scenario, day) if scenario.start_date else quote_value(day)
            for day in (each.start, each.end_or_infinity)
        )
        by_key = msg(
            "{action}'s end ({key}) must be a day after its start ({start}), not {end}.",
            action=owner,
            key=field + ".end",
            start=start,
            end=end,
        )
        by_length = msg(
            "{action} must last for some time; type a length above 0, or none.", action=owner
        )
        raise InputError(page_or_command_text(by_length, by_key), f"{field}.end")
    if each.cost is not None and each.cost < 0:
        words = msg(
            "{action}'s cost must be 0 or more, not {cost:,g}.", action=owner, cost=each.cost
        )
        raise InputError(words, f"{field}.cost")
    keys = ("parameter", "value", "action", "strength", *_MEASURE_KEYS)
    given = {key for key in keys if getattr(each, key) is not None}
    if each.action in MEASURES:
        _check_measure(scenario, each, field, given)
    elif given == {"parameter", "value"}:
        model = scenario.declaration
        if each.parameter not in model.parameter:
            raise unknown_name_error(f"{field}.parameter", each.parameter, model.parameter)
        if model.parameter[str(each.parameter)].domain == "order":
            words = msg(
                "{name} is an order, which cannot change during a run.", name=each.parameter
            )
            raise InputError(words, f"{field}.parameter")
        check_value(model, str(each.parameter), each.value, f"{field}.value")
    elif given == {"action", "strength"}:
        strongest = ACTION_KINDS[str(each.action)].max_strength
        if not 0.0 <= (each.strength or 0.0) <= strongest:
            raise InputError(
                msg(
                    "{action}'s strength ({key}) must be from 0% to {strongest:,.0%}, not "
                    "{share:g}% ({strength}).",
                    action=owner,
                    key=field + ".strength",
                    strongest=strongest,
                    share=100 * (each.strength or 0),
                    strength=quote_value(each.strength),
                ),
                f"{field}.strength",
            )
    else:
        raise InputError(
            msg(
                "{field} needs either a parameter and a value, or an action and a strength.",
                field=field,
            ),
            field,
        )


def _check_measure(scenario: Scenario, each: Intervention, field: str, given: set[str]) -> None:
    """Raise InputError unless the measure's values are in range, and the model can take it.

    `given` names the fields that have a value, apart from the dates and the cost.
    """
    measure = MEASURES[str(each.action)]
    name, efficacy = measure.label, efficacy_interval(each)
    if each.coverage is None or not given <= {"action", *_MEASURE_KEYS}:
        words = msg("“{name}” needs a coverage, and takes no strength or parameter.", name=name)
        raise InputError(words, f"{field}.coverage")
    if not 0 <= each.coverage <= 1:
        words = msg(
            "The coverage of “{name}” must be from 0% to 100%, not {share:,g}%; give the share "
            "that it reaches, like 60%.",
            name=name,
            share=100 * each.coverage,
        )
        raise InputError(words, f"{field}.coverage")
    if each.rounds is not None and measure.extent != "rounds":
        words = msg("“{name}” has no rounds; leave them out.", name=name)
        raise InputError(words, f"{field}.rounds")
    if each.rounds is not None and each.rounds not in range(1, MAX_FOGGING_ROUNDS + 1):
        words = msg(
            "“{name}” must have from 1 to {most} rounds, not {rounds:,g}.",
            name=name,
            most=MAX_FOGGING_ROUNDS,
            rounds=each.rounds,
        )
        raise InputError(words, f"{field}.rounds")
    if not -1 <= efficacy.low <= efficacy.high <= 1:
        words = msg(
            "The efficacy of “{name}” goes from {low:,g}% to {high:,g}%; give a range that rises, "
            "from −100% at least to 100% at most.",
            name=name,
            low=100 * efficacy.low,
            high=100 * efficacy.high,
        )
        raise InputError(words, f"{field}.efficacy_high")
    parameter_names_for_action(scenario.declaration, plain_action_behind(measure), name)
