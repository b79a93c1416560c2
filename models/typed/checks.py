"""The slips that papers and typists make in equations. Each is a note, and the model still runs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from models.core.declaration import SPECIES_WORDS
from models.core.expressions import Expression, fold, values_of
from models.core.rates import COUNTERS
from models.errors import listed
from models.language import msg, prose
from models.typed.flows import Flows
from models.typed.transfers import Transfer

_MOST_OF_A_KIND = 4
_SAMPLES = 64
_LooseEnds = tuple[list[Transfer], list[Transfer]]


def _term(flows: Flows, transfer: Transfer) -> str:
    return flows.text({transfer.factors: transfer.weight})


def _place(flows: Flows, own: str | None) -> str:
    return msg(
        "{name} (line {line})",
        name=own,
        line=flows.read.line_number(flows.read.rate_lines[str(own)]),
    )


def _loose_ends(flows: Flows) -> _LooseEnds:
    """Return the unpaired gains and losses of a class's members, but for births and deaths."""
    natural = {flows.natural_death("people"), flows.natural_death("mosquitoes")}
    tallies = set(flows.kinds) - flows.pairing.acting
    arrivals = Counter(t.factors for t in flows.transfers if not t.source)
    gains, losses = [], []
    for t in flows.transfers:
        used = flows.pairing.classes & frozenset().union(*(f.names for f, _ in t.factors))
        if used and not t.target and t.weight > 0 and flows.loss_rate(t) not in natural:
            losses.append(t)
        elif used and not t.source and t.target not in flows.having("aquatic"):
            is_birth = t.target in flows.having("susceptible") and t.target in used
            is_birth &= arrivals[t.factors] == 1
            is_count = t.target in tallies and t.target in flows.having("other")
            # Its source is then the rest of the species, written as 1 − I.
            is_implied = t in flows.infections and used <= flows.infected
            gains += [] if is_birth or is_count or is_implied else [t]
    return gains, losses


def _near_misses(flows: Flows, ends: _LooseEnds) -> list[tuple[Transfer, Transfer]]:
    """Return pairs of a loss and a gain in one species that differ in one factor at most."""
    gains, losses, pairs = ends[0], list(ends[1]), []
    for gain in gains[:50]:
        near = [
            (len(loss.factors ^ gain.factors), index)
            for index, loss in enumerate(losses)
            if loss.source != gain.target and flows.species_of(loss) == flows.species_of(gain)
            if loss.factors & gain.factors
            if max(len(loss.factors - gain.factors), len(gain.factors - loss.factors)) <= 1
        ]
        if near:
            pairs.append((losses.pop(min(near)[1]), gain))
    return pairs


def _same_signs(ends: _LooseEnds, explained: set[Transfer]) -> list[list[Transfer]]:
    groups = defaultdict(list)
    for side in ends:
        for t in (t for t in side if t not in explained):
            groups[t.factors, not t.source].append(t)
    return [group for group in groups.values() if len(group) == 2]


def _unconserved(flows: Flows, ends: _LooseEnds, explained: set[Transfer]) -> Iterator[str]:
    gains, losses = ends
    moving = {flows.loss_rate(t) for t in flows.transfers if t.source and t.target} - {None}
    for t in flows.transfers:
        if t.source and t.target and flows.kinds[t.source][0] != flows.kinds[t.target][0]:
            source = _place(flows, t.source)
            yield msg(
                "{term} moves from {source} to {target}, of the other species",
                term=_term(flows, t),
                source=source,
                target=t.target,
            )
        elif flows.species_of(t) != "people" or t in explained:
            continue
        elif t in gains and t.target not in flows.having("other"):
            yield msg(
                "{term} arrives in {place} and leaves no class",
                term=_term(flows, t),
                place=_place(flows, t.target),
            )
        elif t in losses and t.is_rest:
            yield msg(
                "only a part of what leaves {place} arrives elsewhere",
                place=_place(flows, t.source),
            )
        elif t in losses and (flows.loss_rate(t) in moving or _is_by_others(flows, t)):
            yield msg(
                "{term} leaves {place} and arrives nowhere",
                term=_term(flows, t),
                place=_place(flows, t.source),
            )


def _is_by_others(flows: Flows, loss: Transfer) -> bool:
    return any(
        flows.pairing.has_member(loss.factors, own) for own in flows.infected - {loss.source}
    )


def _immortal(flows: Flows) -> Iterator[str]:
    for species in ("people", "mosquitoes"):
        rate = flows.natural_death(species)
        living = [
            own
            for own, (kind, role) in flows.kinds.items()
            if kind == species and role not in ("other", "aquatic")
        ]
        dying = {t.source for t in flows.transfers if not t.target}
        spared = [own for own in living if own not in dying]
        if rate and len(spared) == 1:
            place = _place(flows, spared[0])
            yield msg(
                "Other {species} die at the rate {rate}, but nobody in {place} does.",
                species=SPECIES_WORDS[species],
                rate=rate,
                place=place,
            )


def classes_that_can_go_negative(flows: Flows) -> list[str]:
    """Return those that still lose members when empty, in some share-out of the first numbers."""
    read, pairing = flows.read, flows.pairing
    losing = {t.source for t in flows.transfers if not pairing.has_member(t.factors, t.source)}
    suspects = [own for own in read.rates if own in losing]
    if not suspects:
        return []
    rng, values = np.random.default_rng(1), {"alpha": read.alpha, **read.parameters}
    states = {"t": rng.uniform(0, 365, _SAMPLES)}
    for species in ("people", "mosquitoes"):
        members = [own for own, (kind, _) in flows.kinds.items() if kind == species]
        whole = sum(read.initial.get(own, 0.0) for own in members) or 1.0
        shares = rng.dirichlet(np.full(len(members) + 1, 0.3), _SAMPLES).T
        states |= dict(zip(members, whole * shares, strict=False))
    return [
        own
        for own in suspects
        if np.any(values_of([read.rates[own]], values | states | {own: 0.0})[0] < -1e-12)
    ]


def _unused(flows: Flows) -> Iterator[str]:
    read = flows.read
    lines = [*read.rate_lines.values(), *read.start_lines.values(), *read.value_lines.values()]
    used = frozenset(COUNTERS).union(*(line.expression.names for line in lines))
    for own, line in read.value_lines.items():
        if own not in used and (own in read.parameters or own not in ("R0", "R_0")):
            start = own.removesuffix("0").removesuffix("_")
            number = read.line_number(line)
            yield prose(
                msg("The parameter {name} (line {number}) is unused.", name=own, number=number)
                if own in read.parameters
                else msg("The helper {name} (line {number}) is unused.", name=own, number=number),
                msg("To start {start} there, write {start}(0) = {name}.", start=start, name=own)
                if start in read.rates
                else None,
            )


def _empty(flows: Flows) -> Iterator[str]:
    read, filled = flows.read, {t.target for t in flows.transfers}
    for own in read.rates:
        if own not in filled and own not in read.starts and own not in flows.having("susceptible"):
            yield msg("Nothing flows into {place}, so it stays empty.", place=_place(flows, own))
    is_imported = any(
        t.target in flows.infected
        and not _is_by_others(flows, t)
        and t.source not in flows.infected
        and t not in flows.infections
        for t in flows.transfers
    )
    if flows.infections and not (is_imported or any(map(read.initial.get, flows.infected))):
        first = next(own for own in read.rates if own in flows.infected)
        yield msg("Nobody starts infected; add a line like {first}(0) = 10.", first=first)


def _order_as_a_rate(flows: Flows) -> Iterator[str]:
    def outside_exponents(whole: Expression, parts: list[bool]) -> bool:
        return whole.value == "alpha" or any(parts[:1] if whole.kind == "^" else parts)

    rates, orders = flows.read.rates, (line.order for line in flows.read.rate_lines.values())
    for own, is_used in zip(rates, fold([*rates.values()], outside_exponents), strict=True):
        if is_used:
            order = next(filter(None, orders), "alpha")
            place = _place(flows, own)
            yield msg(
                "{order} is the derivative's order, but {place} uses it as a rate or a share.",
                order=order,
                place=place,
            )
            return


def _few(notes: Iterator[str]) -> list[str]:
    return list(dict.fromkeys(islice(notes, _MOST_OF_A_KIND)))


def _wrong_sign(flows: Flows, first: Transfer, second: Transfer) -> str:
    term = _term(flows, first)
    both = listed((_place(flows, t.source or t.target) for t in (first, second)), "and")
    if first.source:
        return msg("{term} leaves both {both}. Is a sign wrong?", term=term, both=both)
    return msg("{term} arrives in both {both}. Is a sign wrong?", term=term, both=both)


def notes_on(flows: Flows, negative: list[str]) -> tuple[str, ...]:
    """Return a sentence for each likely slip."""
    ends = _loose_ends(flows)
    misses = _near_misses(flows, ends)
    explained = {t for pair in misses for t in pair}
    signs = _same_signs(ends, explained)
    signs = [
        pair
        for pair in signs
        if not pair[0].source or _is_by_others(flows, pair[0]) or flows.loss_rate(pair[0])
    ]
    explained |= {t for pair in signs for t in pair}
    notes = _few(
        msg(
            "{loss} leaves {source}, but {gain} arrives in {target}. They nearly match: is one a "
            "typo?",
            loss=_term(flows, loss),
            source=_place(flows, loss.source),
            gain=_term(flows, gain),
            target=_place(flows, gain.target),
        )
        for loss, gain in misses
    )
    notes += _few(_wrong_sign(flows, *pair) for pair in signs)
    notes += _few(
        msg("People are not conserved: {cause}.", cause=cause)
        for cause in _unconserved(flows, ends, explained)
    )
    notes += _few(_immortal(flows))
    notes += _few(
        msg(
            "{place} can go negative, as it still loses members when it is empty.",
            place=_place(flows, own),
        )
        for own in negative
    )
    return (*notes, *_few(_empty(flows)), *_order_as_a_rate(flows), *_few(_unused(flows)))
