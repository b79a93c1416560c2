"""Interventions as the parameter values that hold between one switch and the next."""

from collections.abc import Collection
from itertools import combinations

from models.core.declaration import Model
from models.core.domains import check_value, label_of
from models.core.key_names import action_name
from models.dates import when
from models.errors import InputError, shown, unknown_name
from models.language import lowered, msg, numeral, on_page
from models.number_format import rounded_up
from models.scenario import Action, Intervention, Scenario

ACTION_LABELS: dict[Action, str] = {
    "reduce_bites": msg("Reduce bites"),
    "kill_mosquitoes": msg("Kill mosquitoes"),
    "vaccinate": msg("Vaccinate"),
    "isolate": msg("Isolate cases"),
}
STRONGEST_RATE = 100.0
_LISTS: dict[Action, str] = {
    "reduce_bites": "contact",
    "kill_mosquitoes": "mosquito death",
    "vaccinate": "vaccination",
    "isolate": "quarantine",
}


def strength_words(action: Action, strength: float, digits: int = 3) -> str:
    """Return as "Prevent 20% of bites", rounded up so that the figure is never too weak."""
    if action == "reduce_bites" and 0.99 < strength < 1:
        digits = 6
    share = numeral(rounded_up(100 * strength, digits), f",.{digits + 2}g")
    return {
        "reduce_bites": msg("Prevent {share}% of bites", share=share),
        "kill_mosquitoes": msg("Kill {share}% of mosquitoes a day", share=share),
        "vaccinate": msg("Vaccinate {share}% of the susceptible a day", share=share),
        "isolate": msg("Isolate {share}% of the ill a day", share=share),
    }[action]


def intervention_words(scenario: Scenario, each: Intervention) -> str:
    """Return what it does, and from when until when."""
    if each.action:
        what = strength_words(each.action, each.strength or 0.0)
    else:
        label = label_of(scenario.declaration, str(each.parameter))
        what = msg("Set {label} to {value:g}", label=lowered(label), value=each.value)
    start = when(scenario, each.start)
    if each.end is None:
        return msg("{action}, from {start} on", action=what, start=start)
    return msg(
        "{action}, from {start} until {end}", action=what, start=start, end=when(scenario, each.end)
    )


def action_parameters(model: Model, action: Action) -> tuple[str, ...]:
    """Return the parameters behind the action, of which a typed model may have none."""
    actions = model.actions
    if action == "kill_mosquitoes":
        return tuple(filter(None, (actions.mosquito_death, *actions.other_mosquito_deaths)))
    return {"reduce_bites": actions.bites, "vaccinate": actions.vaccinate}.get(
        action, actions.isolate
    )


def offered_actions(model: Model) -> dict[Action, str]:
    """Return the label of each action that the model has parameters for."""
    return {each: label for each, label in ACTION_LABELS.items() if action_parameters(model, each)}


def require_list(names: Collection[str], word: str, needer: str, field: str) -> None:
    """Raise InputError if a typed model names no parameters under this word."""
    if not names:
        raise InputError(
            msg(
                "{needer} needs to know its parameters; add a line like “{word}: x” to the "
                "equations, with the parameter's name for x.",
                needer=needer,
                word=word,
            ),
            field,
        )


def action_values(scenario: Scenario, action: Action, strength: float) -> dict[str, float]:
    """Return the parameters while an action is on.

    Strength is the share of bites prevented, the extra death rate of mosquitoes, or the rate of
    vaccination or of isolation.
    """
    model, now = scenario.declaration, scenario.parameters
    actions, names = model.actions, action_parameters(model, action)
    require_list(
        names, _LISTS[action], msg("“{name}”", name=ACTION_LABELS[action]), "interventions"
    )
    if action == "reduce_bites":
        return {name: now[name] * (1.0 - strength) for name in names}
    if action != "kill_mosquitoes":
        return dict.fromkeys(names, strength)
    before, values = now[actions.mosquito_death], {name: now[name] + strength for name in names}
    if actions.mosquito_total:
        kept = before / (before + strength) if strength else 1.0
        values[actions.mosquito_total] = now[actions.mosquito_total] * kept
    return values


def changes_of(scenario: Scenario, intervention: Intervention) -> dict[str, float]:
    """Return the parameters that it sets, with their values."""
    if intervention.action:
        return action_values(scenario, intervention.action, intervention.strength or 0.0)
    return {str(intervention.parameter): intervention.value or 0.0}


def schedule(scenario: Scenario) -> tuple[list[float], list[dict[str, float]]]:
    """Return the days on which a parameter switches, and the parameters around those days."""
    days = {day for each in scenario.interventions for day in (each.start, each.end) if day}
    switches: list[float] = []
    periods: list[dict[str, float]] = []
    for day in [0.0, *sorted(day for day in days if day < scenario.days)]:
        parameters = dict(scenario.parameters)
        for each in scenario.interventions:
            if each.start <= day < _end(each):
                parameters.update(changes_of(scenario, each))
        if not periods or parameters != periods[-1]:
            switches.append(day)
            periods.append(parameters)
    return switches[1:], periods


def check_interventions(scenario: Scenario) -> None:
    """Raise InputError for one that is incomplete, out of range or overlaps another."""
    for index, intervention in enumerate(scenario.interventions):
        _check_one(scenario, intervention, index)
    touched = [
        (n, each, changes_of(scenario, each)) for n, each in enumerate(scenario.interventions, 1)
    ]
    for (first, a, changes_a), (second, b, changes_b) in combinations(touched, 2):
        start = max(a.start, b.start)
        if start < min(_end(a), _end(b)) and (common := sorted(changes_a.keys() & changes_b)):
            label = lowered(label_of(scenario.declaration, common[0]))
            raise InputError(
                msg(
                    "{actions} {first} and {second} overlap from {start} and both set {label} "
                    "({name}); end one before the other starts.",
                    actions=on_page(msg("Actions"), msg("Interventions")),
                    first=first,
                    second=second,
                    start=when(scenario, start),
                    label=label,
                    name=common[0],
                ),
                f"interventions[{second - 1}].start",
            )


def _end(intervention: Intervention) -> float:
    return float("inf") if intervention.end is None else intervention.end


def _check_one(scenario: Scenario, each: Intervention, index: int) -> None:
    field, owner = f"interventions[{index}]", action_name(index + 1)
    if _end(each) <= each.start:
        start, end = (
            when(scenario, day) if scenario.start_date else shown(day)
            for day in (each.start, _end(each))
        )
        raise InputError(
            msg(
                "{action}'s end ({key}) must be a day after its start ({start}), not {end}.",
                action=owner,
                key=field + ".end",
                start=start,
                end=end,
            ),
            f"{field}.end",
        )
    given = {
        key
        for key in ("parameter", "value", "action", "strength")
        if getattr(each, key) is not None
    }
    if given == {"parameter", "value"}:
        model = scenario.declaration
        if each.parameter not in model.parameter:
            raise unknown_name(f"{field}.parameter", each.parameter, model.parameter)
        check_value(model, str(each.parameter), each.value, f"{field}.value")
    elif given == {"action", "strength"}:
        strongest = 1.0 if each.action == "reduce_bites" else STRONGEST_RATE
        if not 0.0 <= (each.strength or 0.0) <= strongest:
            raise InputError(
                msg(
                    "{action}'s strength ({key}) must be from 0% to {strongest:,.0%}, not "
                    "{share:g}% ({strength}).",
                    action=owner,
                    key=field + ".strength",
                    strongest=strongest,
                    share=100 * (each.strength or 0),
                    strength=shown(each.strength),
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
