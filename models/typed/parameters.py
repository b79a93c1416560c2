"""Builds a typed model's parameters with their labels and sliders, and links them to actions."""

import math
import re
from collections import Counter
from collections.abc import Mapping

from models.core.constants import MIN_ALPHA
from models.core.declaration import ActionParameterNames, LeverKind, Parameter, SliderRange
from models.core.expressions import (
    ONE,
    Expression,
    nodes_in_postorder,
    sum_expressions,
    symbol_node,
)
from models.language import msg
from models.number_format import round_up_to_significant_digits
from models.typed.flows import ClassifiedFlows

_PARAMETER_CONTROL_KINDS: tuple[LeverKind, ...] = (
    "contact",
    "saturation",
    "vaccination",
    "quarantine",
)


def label_from_comment(comment: str, longest: int = 80) -> str:
    """Return the comment without unprintable characters, cut to `longest` characters."""
    text = "".join(filter(str.isprintable, comment))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _label_and_unit(comment: str) -> tuple[str, str]:
    """Return the two parts of a comment like "Recovery rate [per day]". The unit may be ""."""
    found = re.fullmatch(r"(.*?) ?\[([^][]{1,60})\]", comment[:300])
    label, unit = found.groups() if found else (comment, "")
    return label_from_comment(label), label_from_comment(unit)


def _unique_labels(labels: Mapping[str, str]) -> dict[str, str]:
    """Return the labels by name, with the name added to any that several share."""
    counts = Counter(labels.values())
    return {
        own: msg("{label} ({name})", label=label, name=own) if counts[label] > 1 else label
        for own, label in labels.items()
    }


def _slider_range(value: float, lever: LeverKind | None, population: float) -> SliderRange:
    """Return the slider range for a parameter with this value in the model's text.

    `lever` is the kind of control under which the text lists it, if any. `population` is
    the sum of all initial values, and is used only for a saturation parameter.
    """
    if lever in ("saturation", "vaccination"):
        usual = 100 / population if lever == "saturation" else 0.02
        usual = 10.0 ** round(math.log10(usual))
        return SliderRange(min(usual / 1000, value / 10 or usual), 10 * max(usual, value), log=True)
    if value < 0:
        return SliderRange(
            -round_up_to_significant_digits(-3 * value, 1),
            round_up_to_significant_digits(-3 * value, 1),
        )
    if not value or (lever == "quarantine" and value < 1):
        return SliderRange(0.0, 1.0)
    if 0.01 <= value <= 1000:
        return SliderRange(0.0, round_up_to_significant_digits(3 * value, 1))
    power = 10.0 ** max(round(math.log10(value)), -300)
    return SliderRange(power / 100, min(power * 100, 1e15), log=True)


def declare_parameters(
    flows: ClassifiedFlows, powers: Mapping[str, float]
) -> tuple[Parameter, ...]:
    """Return a `Parameter` for each one in the text, with its label and slider range.

    `powers` gives the power of the population by which each scales. A parameter x from 0 to 1 that
    appears as 1 − x is taken to be a share.
    """
    definitions = flows.definitions
    levers = {
        entry.name: lever
        for lever in _PARAMETER_CONTROL_KINDS
        for entry in definitions.entries_of_list(lever)
    }
    differences = (
        each.parts for each in nodes_in_postorder(definitions.rates.values()) if each.kind == "-"
    )
    taken_from_1 = {right.value for left, right in differences if left is ONE}
    population = min(max(sum(definitions.initial.values()), 1e-9), 1e15)
    comments = {
        own: _label_and_unit(definitions.value_lines[own].at.comment)
        for own in definitions.parameters
    }
    labels = _unique_labels({own: label or own for own, (label, _) in comments.items()})
    controls = {entry.name: entry.ends for entry in definitions.entries_of_list("control")}
    orders = definitions.orders.by_class.values() if definitions.orders else ()
    declared = []
    for own, value in definitions.parameters.items():
        line, lever = definitions.value_lines[own], levers.get(own)
        parameter = Parameter(
            own,
            labels[own],
            comments[own][1],
            _slider_range(value, lever, population),
            msg(
                "Line {line} of the text gives it {value:.6g}.",
                line=definitions.line_number(line),
                value=value,
            ),
            lever,
            "signed" if value < 0 else "rate",
            powers.get(own, 0),
        )
        if own in taken_from_1 and 0 <= value <= 1:
            parameter = parameter._replace(range=SliderRange(0.0, 1.0), domain="share")
        if own in controls:
            low, high = min(controls[own][0], value), max(controls[own][1], value)
            domain = "signed" if low < 0 else parameter.domain
            parameter = parameter._replace(
                domain=domain, range=SliderRange(low, high) if low < high else parameter.range
            )
        if own in orders:
            label = labels[own] if comments[own][0] else msg("Order ({name})", name=own)
            parameter = parameter._replace(
                label=label, range=SliderRange(MIN_ALPHA, 1.0), domain="order", lever=None
            )
        declared.append(parameter)
    return tuple(declared)


def _classes_that_killing_lowers(flows: ClassifiedFlows) -> dict[str, Expression]:
    """Return each class that loses killed mosquitoes, with the adults of whom it loses a share."""
    adults = flows.adult_mosquitoes
    killed = {own: symbol_node(own) for own in adults if own in flows.definitions.rates}
    for total, members in flows.classes.totals.items():
        if own := [symbol_node(member) for member in members if member in adults]:
            killed[total] = flows.without_implied(sum_expressions(own))
    return killed


def listed_action_parameters(flows: ClassifiedFlows) -> ActionParameterNames:
    """Return the parameters that the text lists for each action."""
    bites, deaths, vaccinate, isolate = (
        tuple(entry.name for entry in flows.definitions.entries_of_list(word))
        for word in ("contact", "mosquito death", "vaccination", "quarantine")
    )
    death = deaths[0] if deaths else ""
    return ActionParameterNames(
        bites, death, vaccinate, isolate, None, deaths[1:], _classes_that_killing_lowers(flows)
    )
