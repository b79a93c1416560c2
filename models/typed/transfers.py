"""The flows in typed rates: each gain is paired with the loss that it matches."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from models.core.expressions import Expression, name, values_of, walk
from models.core.terms import NO_FACTORS, Expansion, Factors, Terms, summed, times
from models.language import msg
from models.typed.definitions import Definitions

MOST_TERMS = 3000
_STAND_IN = 0.0123  # for a parameter at 0, which would make any two terms look equal


class Transfer(NamedTuple):
    """One term's worth of flow. A missing end is outside the system."""

    source: str | None
    target: str | None
    factors: Factors
    weight: float
    is_rest: bool = False  # what is left of a loss after gains took their part


@dataclass(eq=False)
class _Term:
    owner: str
    factors: Factors
    weight: float  # above 0
    size: float  # with the parameters' values, and 1 for what varies
    left: float = 1.0  # the share that is not yet paired


class Pairing:
    """`transfers` adds up to the rates. Raises TextError if they have too many terms."""

    def __init__(self, read: Definitions) -> None:
        self.classes, self._read = frozenset(read.rates), read
        sums = (each for rate in read.rates.values() for each in walk([rate]) if each.kind in "+-")
        self._uses = Counter(sums)
        roots = [*read.rates.values(), *read.helpers.values()]
        self.expansion = Expansion(roots, {"t", *self.classes}, self._stays_whole)
        self._values = {own: value or _STAND_IN for own, value in read.parameters.items()}
        self._sizes: dict[Expression, float] = {}
        self._gains, self._losses = list[_Term](), list[_Term]()
        for own, rate in read.rates.items():
            for factors, weight in self.terms_of(rate, own).items():
                size = min(max(abs(weight) * self._size(factors), 1e-300), 1e300)
                term = _Term(own, factors, abs(weight), size)
                (self._gains if weight > 0 else self._losses).append(term)
            if len(self._gains) + len(self._losses) > MOST_TERMS:
                cause = msg(
                    "multiplied out, the equations pass the limit of {limit:,} terms here",
                    limit=MOST_TERMS,
                )
                raise read.error(read.rate_lines[own], cause)
        self.acting = self.classes & frozenset().union(*(r.names for r in read.rates.values()))
        self.transfers = list(self._paired())

    def _is_total(self, terms: Terms) -> bool:
        return len(terms) > 1 and all(
            weight == 1 and len(f) == 1 and all(a.value in self.classes and p == 1 for a, p in f)
            for f, weight in terms.items()
        )

    def _stays_whole(self, whole: Expression, terms: Terms) -> bool:
        """Return True for a total, for 1 − z, and for a difference that two rates share."""
        is_difference = min(terms.values()) < 0 < max(terms.values())
        is_share = terms.get(NO_FACTORS, 0) > 0 or self._uses[whole] > 1
        return self._is_total(terms) or (is_difference and is_share)

    def _to_open(self, factors: Factors, owner: str) -> tuple[Expression, int] | None:
        """Return a sum that must be multiplied out after all. Births from a total stay whole."""
        varying = self.expansion.varying(factors)
        of_classes = [pair for pair in varying if not self.classes.isdisjoint(pair[0].names)]
        for factor, power in self.expansion.ordered(varying):
            terms = self.expansion.terms.get(factor, {})
            if power == 1 and factor.kind in "+-" and (factor, power) in of_classes:
                is_alone = len(of_classes) == 1
                if self._is_total(terms):
                    if not (is_alone and owner in factor.names):
                        return factor, power
                elif is_alone and len(terms) > 1:
                    return factor, power
        return None

    def terms_of(self, expression: Expression, owner: str = "") -> Terms:
        """Return the terms of a rate or a helper, as far multiplied out as pairing needs."""
        waiting = list(self.expansion.terms[expression].items())[::-1]
        done: list[tuple[Factors, float]] = []
        while waiting and len(done) + len(waiting) <= MOST_TERMS:
            factors, weight = waiting.pop()
            if opened := self._to_open(factors, owner if weight > 0 else ""):
                inner = times({factors - {opened}: weight}, self.expansion.terms[opened[0]])
                waiting += reversed(inner.items())
            else:
                done.append((factors, weight))
        return summed([*done, *waiting])

    def _size(self, factors: Factors) -> float:
        size = 1.0
        for factor, power in factors - self.expansion.varying(factors):
            if factor not in self._sizes:
                known = self._values | {"alpha": 0.9} if factor.parts else self._values
                value = (
                    values_of([factor], known)[0] if factor.parts else known.get(factor.value, 0.9)
                )
                self._sizes[factor] = min(max(abs(float(value)), 1e-30), 1e30)
            size *= self._sizes[factor] ** max(min(power, 9), -9)
        return size if 0 < size < math.inf else 1.0

    def has_member(self, factors: Factors, own: str | None) -> bool:
        """Return whether the term is in proportion to that class."""
        return own is not None and dict(factors).get(name(own), 0) > 0

    def _paired(self) -> Iterator[Transfer]:
        """Pair equal terms, then gains that are part of a loss, then losses that sum to one."""
        losses: Mapping[Factors, list[_Term]] = defaultdict(list)
        for loss in sorted(self._losses, key=lambda t: not self.has_member(t.factors, t.owner)):
            losses[self.expansion.varying(loss.factors)].append(loss)
        taken: Mapping[_Term, list[Transfer]] = defaultdict(list)
        # A class that only keeps count takes what no other class has.
        for is_acting in (True, False):
            gains = [gain for gain in self._gains if (gain.owner in self.acting) == is_acting]
            for match in (_same, _part_of_one, _sum_of_several):
                for gain in (gain for gain in gains if gain.left):
                    kin = losses[self.expansion.varying(gain.factors)]
                    for loss, part in match(gain, [t for t in kin if t.owner != gain.owner]):
                        taken[loss].append(
                            Transfer(loss.owner, gain.owner, part.factors, part.weight)
                        )
                        loss.left, gain.left = loss.left - part.size / loss.size, 0.0
        for loss in self._losses:
            yield from taken[loss]
            if loss.left > 1e-9:
                rest = summed(
                    ((t.factors, -t.weight) for t in taken[loss]), {loss.factors: loss.weight}
                )
                yield from (
                    Transfer(loss.owner, None, *term, bool(taken[loss])) for term in rest.items()
                )
        yield from (Transfer(None, g.owner, g.factors, g.weight) for g in self._gains if g.left)


# Each returns the losses that feed the gain, with the term that flows from each.
_Match = list[tuple[_Term, _Term]]


def _has_room(loss: _Term, gain: _Term) -> bool:
    return gain.size <= loss.size * (loss.left + 1e-9)


def _same(gain: _Term, losses: list[_Term]) -> _Match:
    return [(t, gain) for t in losses if t.factors == gain.factors and _has_room(t, gain)][:1]


def _part_of_one(gain: _Term, losses: list[_Term]) -> _Match:
    """Match z·h·S to h·S. A loss with no parameter would match anything, and matches nothing."""
    wider = [t for t in losses if t.factors < gain.factors and len(t.factors) > 1]
    wider.sort(key=lambda loss: -len(loss.factors))
    return [(loss, gain) for loss in wider if _has_room(loss, gain)][:1]


def _sum_of_several(gain: _Term, losses: list[_Term]) -> _Match:
    parts = [loss for loss in losses if loss.left == 1 and loss.factors >= gain.factors]
    is_whole = math.isclose(sum(loss.size for loss in parts), gain.size)
    return [(loss, loss) for loss in parts] if is_whole and parts else []
