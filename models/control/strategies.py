"""Compares the strategies that subsets of the controls make, by their cost-effectiveness."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

MAX_CONTROLS_IN_STRATEGY = 4
# Cases or costs that differ by less than this share of the largest count as equal.
_TIE = 1e-4


class Strategy(NamedTuple):
    """The optimum with only some of the controls, and how it compares with the others.

    `icer` is the extra cost for each further case averted, against the strategy `compared_with`.
    That is the next less effective one that is not dominated, and () is no control at all.
    """

    controls: tuple[str, ...]
    objective: float
    cases: float  # NaN if the model's cases are withheld
    averted: float
    cost: float
    icer: float | None = None
    compared_with: tuple[str, ...] | None = None
    # "strong" if another averts as many cases for no more, and "extended" if a mix of two does.
    dominance: Literal["strong", "extended"] | None = None


def control_subsets(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Return each subset of up to four of the controls, smallest first, and then all of them."""
    sizes = range(1, min(len(names), MAX_CONTROLS_IN_STRATEGY) + 1)
    subsets = [subset for size in sizes for subset in combinations(names, size)]
    return list(dict.fromkeys([*subsets, tuple(names)]))


def _icer(before: Strategy, after: Strategy) -> float:
    return (after.cost - before.cost) / (after.averted - before.averted)


def with_cost_effectiveness(strategies: Sequence[Strategy], no_control: Strategy) -> list[Strategy]:
    """Return the strategies in their order, each with its ICER or marked as dominated.

    Of two that tie, the one that comes first is kept. A strategy that costs less than no control
    and averts cases has a negative ICER.
    """
    few_cases = _TIE * max(abs(each.averted) for each in strategies)
    small_cost = _TIE * max(abs(each.cost - no_control.cost) for each in strategies)

    def beats(other: Strategy, own: Strategy) -> bool:
        return other.averted >= own.averted - few_cases and other.cost <= own.cost + small_cost

    def is_dominated(place: int) -> bool:
        own = strategies[place]
        return own.averted <= few_cases or any(
            beats(other, own) and (k < place or not beats(own, other))
            for k, other in enumerate(strategies)
            if k != place
        )

    dominated = {each.controls for place, each in enumerate(strategies) if is_dominated(place)}
    frontier = [no_control]
    for each in sorted(strategies, key=lambda strategy: strategy.averted):
        if each.controls in dominated:
            continue
        while frontier[1:] and _icer(*frontier[-2:]) > _icer(frontier[-1], each):
            frontier.pop()
        frontier.append(each)
    judged = {
        after.controls: after._replace(icer=_icer(before, after), compared_with=before.controls)
        for before, after in pairwise(frontier)
    }
    return [
        judged.get(each.controls)
        or each._replace(dominance="strong" if each.controls in dominated else "extended")
        for each in strategies
    ]
