"""The kinds of action that a plan can take. Each is one entry in ACTION_KINDS.

An entry holds all that is known of its kind: its labels, the strengths that it allows, and its
effect on a model's parameters. Scenarios, pages, searches and exports read this table alone.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from models.core.constants import KILLING_RATE_SYMBOL
from models.core.declaration import Model
from models.errors import InputError
from models.language import localised_number, msg
from models.number_format import round_up_to_significant_digits

MAX_ACTION_RATE_PER_DAY = 100.0  # a day
_SHARE_STRENGTHS_TO_SEARCH = (0.2, 0.4, 0.6, 0.8, 0.9, 0.99, 0.9999, 1.0)
_RATE_STRENGTHS_TO_SEARCH = (
    1e-4,
    1e-3,
    0.01,
    0.03,
    0.1,
    0.3,
    1.0,
    3.0,
    10.0,
    MAX_ACTION_RATE_PER_DAY,
)

# Takes the model, its parameters' values without the action, the names of those that the action
# works on, and its strength. Returns the values that hold while the action is on.
ActionEffectFunction = Callable[
    [Model, Mapping[str, float], Collection[str], float], dict[str, float]
]


class ActionKind(NamedTuple):
    """One kind of action, such as reducing bites."""

    label: str
    strength_label: str  # of the field that takes the strength, in per cent
    describe: Callable[[str], str]  # the action in words, given its strength in per cent
    usual_strength: float
    strengths_to_try: tuple[float, ...]  # rising, for a search; the last is the strongest allowed
    equations_keyword: str  # the line of a typed model that lists the action's parameters
    parameter_names: Callable[[Model], tuple[str, ...]]  # empty where the model cannot take it
    effect: ActionEffectFunction
    is_rate: bool = False  # the strength is a rate a day, and no share
    replaces_rate: bool = False  # the strength takes the place of a rate that the model has
    needs_mosquitoes: bool = False
    # A warning for when R0 = 1 is reached too slowly, given the share averted and the days.
    slow_effect_warning: Callable[[str, int], str] | None = None

    @property
    def max_strength(self) -> float:
        return self.strengths_to_try[-1]

    @property
    def species(self) -> str:
        """The species whose rate the action changes."""
        return "mosquitoes" if self.needs_mosquitoes else "people"


def _reduce_by_share(
    model: Model, values: Mapping[str, float], names: Collection[str], share: float
) -> dict[str, float]:
    return {name: values[name] * (1.0 - share) for name in names}


def _set_rate(
    model: Model, values: Mapping[str, float], names: Collection[str], rate: float
) -> dict[str, float]:
    return dict.fromkeys(names, rate)


def _increase_mosquito_death_rates(
    model: Model, values: Mapping[str, float], names: Collection[str], rate: float
) -> dict[str, float]:
    """Return the named death rates, each raised by `rate`.

    If births are written as death rate × a total of mosquitoes, that total is returned too, lowered
    so that births do not change.
    """
    changed = {name: values.get(name, 0.0) + rate for name in names}
    if total := model.actions.mosquito_total:
        natural = values[model.actions.mosquito_death]
        changed[total] = values[total] * (natural / (natural + rate) if rate else 1.0)
    return changed


def _mosquito_death_rate_names(model: Model) -> tuple[str, ...]:
    if model.actions.killed:
        return (KILLING_RATE_SYMBOL,)
    names = (model.actions.mosquito_death, *model.actions.other_mosquito_deaths)
    return tuple(filter(None, names))


ACTION_KINDS: dict[str, ActionKind] = {
    "reduce_bites": ActionKind(
        label=msg("Reduce bites"),
        strength_label=msg("Bites prevented, %"),
        describe=lambda share: msg("Prevent {share}% of bites", share=share),
        usual_strength=0.2,
        strengths_to_try=_SHARE_STRENGTHS_TO_SEARCH,
        equations_keyword="contact",
        parameter_names=lambda model: model.actions.bites,
        effect=_reduce_by_share,
    ),
    "kill_mosquitoes": ActionKind(
        label=msg("Kill mosquitoes"),
        strength_label=msg("Mosquitoes killed, % a day"),
        describe=lambda share: msg("Kill {share}% of mosquitoes a day", share=share),
        usual_strength=0.05,
        strengths_to_try=_RATE_STRENGTHS_TO_SEARCH,
        equations_keyword="mosquito death",
        parameter_names=_mosquito_death_rate_names,
        effect=_increase_mosquito_death_rates,
        is_rate=True,
        needs_mosquitoes=True,
    ),
    "vaccinate": ActionKind(
        label=msg("Vaccinate"),
        strength_label=msg("Susceptible vaccinated, % a day"),
        describe=lambda share: msg("Vaccinate {share}% of the susceptible a day", share=share),
        usual_strength=0.01,
        strengths_to_try=_RATE_STRENGTHS_TO_SEARCH,
        equations_keyword="vaccination",
        parameter_names=lambda model: model.actions.vaccinate,
        effect=_set_rate,
        is_rate=True,
        replaces_rate=True,
        slow_effect_warning=lambda share, days: msg(
            "R0 = 1 does not stop this outbreak. The vaccination rate that brings R0 to 1 "
            "does so only after years, and averts {share} of the cases in these {days:,} days.",
            share=share,
            days=days,
        ),
    ),
    "isolate": ActionKind(
        label=msg("Isolate cases"),
        strength_label=msg("Ill people isolated, % a day"),
        describe=lambda share: msg("Isolate {share}% of the ill a day", share=share),
        usual_strength=0.25,
        strengths_to_try=_RATE_STRENGTHS_TO_SEARCH,
        equations_keyword="quarantine",
        parameter_names=lambda model: model.actions.isolate,
        effect=_set_rate,
        is_rate=True,
        replaces_rate=True,
    ),
}


def supported_action_kinds(model: Model) -> dict[str, ActionKind]:
    """Return the kinds of action that the model has parameters for, by name."""
    return {name: kind for name, kind in ACTION_KINDS.items() if kind.parameter_names(model)}


def describe_action(action: str, strength: float) -> str:
    """Return a phrase like "Prevent 20% of bites", with the percentage rounded up.

    It is rounded up, to three significant digits, so that the stated strength is never too weak.
    A share between 99% and 100% gets six digits.
    """
    kind = ACTION_KINDS[action]
    would_read_as_all = kind.max_strength == 1 and 0.99 < strength < 1
    digits = 6 if would_read_as_all else 3
    return kind.describe(
        localised_number(round_up_to_significant_digits(100 * strength, digits), f",.{digits + 2}g")
    )


def require_parameter_line_in_equations(
    names: Collection[str], keyword: str, needed_by: str, field: str
) -> None:
    """Raise InputError if `names` is empty, asking for a "`keyword`:" line in the equations."""
    if not names and keyword == "contact":
        words = msg(
            "{needer} needs to know the biting or transmission rate; add a line like “contact: x” "
            "to the equations, with that parameter's name for x.",
            needer=needed_by,
        )
        raise InputError(words, field)
    if not names:
        raise InputError(
            msg(
                "{needer} needs to know its parameters; add a line like “{word}: x” to the "
                "equations, with the parameter's name for x.",
                needer=needed_by,
                word=keyword,
            ),
            field,
        )
