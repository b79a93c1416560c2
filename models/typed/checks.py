"""Looks for likely mistakes in typed equations. Each gives a note, and the model still runs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from models.core.declaration import SPECIES_LABELS
from models.core.expressions import (
    evaluate_expressions,
    nodes_in_postorder,
    signed_terms,
    symbol_node,
)
from models.core.rates import CUMULATIVE_COUNTER_NAMES
from models.errors import join_with_conjunction
from models.language import join_sentences, msg
from models.typed.definitions import TypedModelDefinitions, has_alpha_as_factor
from models.typed.flows import ClassifiedFlows
from models.typed.names import roles_from_names
from models.typed.roles import TALLY_ROLES
from models.typed.transfers import Transfer

_MAX_NOTES_OF_ONE_KIND = 4
_RANDOM_TEST_STATE_COUNT = 64
_LONGEST_TOTAL_NODES = 60  # a longer sum is not searched for a helper
_UnpairedGainsAndLosses = tuple[list[Transfer], list[Transfer]]


def _term_text(flows: ClassifiedFlows, transfer: Transfer) -> str:
    return flows.terms_as_text({transfer.factors: transfer.weight})


def _class_name_with_line_number(flows: ClassifiedFlows, own: str | None) -> str:
    if own not in flows.definitions.rate_lines:
        return str(own)
    return msg(
        "{name} (line {line})",
        name=own,
        line=flows.definitions.line_number(flows.definitions.rate_lines[str(own)]),
    )


def _unpaired_gains_and_losses(flows: ClassifiedFlows) -> _UnpairedGainsAndLosses:
    """Return two lists: the gains and the losses that match no term in another class.

    Births, natural deaths and terms that involve no class are left out. So are gains of a
    class that only keeps a count, and infections whose source is implied, as in 1 − I.
    Other deaths, such as those from dengue, are among the losses.
    """
    natural = {flows.natural_death_parameter("people"), flows.natural_death_parameter("mosquitoes")}
    tallies = set(flows.species_and_role) - flows.pairing.influential
    arrivals = Counter(t.factors for t in flows.transfers if not t.source)
    gains, losses = [], []
    unchecked = {*flows.classes.implied, *flows.classes.totals, *flows.classes.reservoirs}
    unchecked |= flows.classes.agents
    unchecked |= {own for own, role in flows.classes.stated.items() if role in TALLY_ROLES}
    # Deaths at a rate such as m*N, which grows with crowding, are known by their term m*S^2.
    crowding = {
        t.factors - {(symbol_node(t.source), 2)}
        for t in flows.transfers
        if t.source and not t.target and (symbol_node(t.source), 2) in t.factors
    }
    for t in (t for t in flows.transfers if unchecked.isdisjoint(t[:2])):
        if not t.target and t.factors - flows.expansion.variable_factors(t.factors) in crowding:
            continue
        used = flows.pairing.classes & t.names
        if (
            used
            and not t.target
            and t.weight > 0
            and flows.per_capita_rate_parameter(t) not in natural
        ):
            losses.append(t)
        elif used and not t.source and t.target not in flows.classes_with_role("aquatic"):
            is_birth = t.target in flows.classes_with_role("susceptible") and t.target in used
            is_birth &= arrivals[t.factors] == 1
            is_count = t.target in tallies and t.target in flows.classes_with_role("other")
            is_count |= (
                t.target in flows.classes.uncounted and not flows.classes.course.is_nonlinear(t)
            )
            # Its source is then the rest of the species, written as 1 − I.
            is_implied = t in flows.infection_transfers and used <= flows.infected
            gains += [] if is_birth or is_count or is_implied else [t]
    return gains, losses


def _almost_matching_pairs(
    flows: ClassifiedFlows, ends: _UnpairedGainsAndLosses
) -> list[tuple[Transfer, Transfer]]:
    """Return pairs of an unpaired loss and gain in one species that nearly match.

    They share a factor, and differ in one at most. `ends` holds the unpaired gains and losses, and
    only its first 50 gains are tried.
    """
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


def _same_sign_pairs(
    ends: _UnpairedGainsAndLosses, explained: set[Transfer]
) -> list[list[Transfer]]:
    """Return pairs of unpaired terms with the same factors, both gains or both losses.

    Terms in `explained` are skipped, and so are groups of three or more.
    """
    groups = defaultdict(list)
    for side in ends:
        for t in (t for t in side if t not in explained):
            groups[t.factors, not t.source].append(t)
    return [group for group in groups.values() if len(group) == 2]


def _conservation_violation_phrases(
    flows: ClassifiedFlows, ends: _UnpairedGainsAndLosses, explained: set[Transfer]
) -> Iterator[str]:
    """Yield a phrase for each term by which people appear, vanish or change species."""
    gains, losses = ends
    moving = {
        flows.per_capita_rate_parameter(t) for t in flows.transfers if t.source and t.target
    } - {None}
    for t in flows.transfers:
        if t.target in flows.classes.agents:
            continue
        if (
            t.source
            and t.target
            and flows.species_and_role[t.source][0] != flows.species_and_role[t.target][0]
        ):
            source = _class_name_with_line_number(flows, t.source)
            yield msg(
                "{term} moves from {source} to {target}, of the other species",
                term=_term_text(flows, t),
                source=source,
                target=t.target,
            )
        elif flows.species_of(t) != "people" or t in explained:
            continue
        elif t in gains and t.target not in flows.classes_with_role("other"):
            yield msg(
                "{term} arrives in {place} and leaves no class",
                term=_term_text(flows, t),
                place=_class_name_with_line_number(flows, t.target),
            )
        elif t in losses and t.is_remainder:
            yield msg(
                "only a part of what leaves {place} arrives elsewhere",
                place=_class_name_with_line_number(flows, t.source),
            )
        elif t in losses and (
            flows.per_capita_rate_parameter(t) in moving or _is_driven_by_infected(flows, t)
        ):
            yield msg(
                "{term} leaves {place} and arrives nowhere",
                term=_term_text(flows, t),
                place=_class_name_with_line_number(flows, t.source),
            )


def _is_driven_by_infected(flows: ClassifiedFlows, loss: Transfer) -> bool:
    """Return whether the term is in proportion to an infected class other than its source."""
    return any(
        flows.pairing.has_class_as_factor(loss.factors, own)
        for own in flows.infected - {loss.source}
    )


def _missing_death_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a note for each species in which exactly one class has no deaths at all.

    A species is checked only if its classes share a natural death rate. Classes with the
    role "aquatic" or "other" are ignored.
    """
    for species in ("people", "mosquitoes"):
        rate = flows.natural_death_parameter(species)
        living = [
            own
            for own, (kind, role) in flows.species_and_role.items()
            if kind == species and role not in ("other", "aquatic")
        ]
        dying = {t.source for t in flows.transfers if not t.target}
        spared = [own for own in living if own not in dying]
        if rate and len(spared) == 1 and not flows.classes.implied:
            place = _class_name_with_line_number(flows, spared[0])
            yield msg(
                "Other {species} die at the rate {rate}, but nobody in {place} does.",
                species=SPECIES_LABELS[species],
                rate=rate,
                place=place,
            )


def classes_that_can_go_negative(flows: ClassifiedFlows) -> list[str]:
    """Return the classes whose rate of change can be negative while they are empty.

    Each is tested at 64 random states with about the initial population, so one can be missed.
    """
    definitions, pairing = flows.definitions, flows.pairing
    losing = {
        t.source for t in flows.transfers if not pairing.has_class_as_factor(t.factors, t.source)
    }
    suspects = [own for own in definitions.rates if own in losing - flows.classes.uncounted]
    if not suspects:
        return []
    rng, values = np.random.default_rng(1), {"alpha": definitions.alpha, **definitions.parameters}
    states = {"t": rng.uniform(0, 365, _RANDOM_TEST_STATE_COUNT)}
    for species in ("people", "mosquitoes"):
        members = [own for own, (kind, _) in flows.species_and_role.items() if kind == species]
        whole = sum(flows.classes.starts[own] for own in members) or 1.0
        shares = rng.dirichlet(np.full(len(members) + 1, 0.3), _RANDOM_TEST_STATE_COUNT).T
        states |= dict(zip(members, whole * shares, strict=False))
    for total, members in flows.classes.totals.items():
        states[total] = np.sum([states[own] for own in members], axis=0)
    return [
        own
        for own in suspects
        if np.any(
            evaluate_expressions([flows.classes.rates[own]], values | states | {own: 0.0})[0]
            < -1e-12
        )
    ]


def _unused_name_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a note for each parameter or helper that nothing uses, except a helper named R0."""
    definitions = flows.definitions
    lines = [
        *definitions.rate_lines.values(),
        *definitions.start_lines.values(),
        *definitions.value_lines.values(),
        *filter(None, [definitions.population_line, definitions.objective_line]),
    ]
    used = frozenset(CUMULATIVE_COUNTER_NAMES).union(*(line.expression.names for line in lines))
    used |= {line.order for line in lines}
    for own, line in definitions.value_lines.items():
        if own not in used and (
            own in definitions.parameters or own not in ("R0", "R_0", *flows.classes.implied)
        ):
            start = own.removesuffix("0").removesuffix("_")
            number = definitions.line_number(line)
            classes = line.expression.names & definitions.rates.keys()
            yield join_sentences(
                msg("The parameter {name} (line {number}) is unused.", name=own, number=number)
                if own in definitions.parameters
                else msg("The helper {name} (line {number}) is unused.", name=own, number=number),
                msg("To start {start} there, write {start}(0) = {name}.", start=start, name=own)
                if start in definitions.rates
                else None,
                msg("If it is a class, write {name}' =.", name=own)
                if roles_from_names([own])[own] and classes and classes <= flows.infected
                else None,
                msg("To set the order, write alpha in place of α.") if own == "α" else None,
            )


def _names_added_to_classes(definitions: TypedModelDefinitions) -> Iterator[str]:
    """Yield the names in each sum, such as S + I + R, that has a class as one of its terms."""
    lines = [*definitions.value_lines.values(), *definitions.rate_lines.values()]
    for whole in nodes_in_postorder(line.expression for line in lines):
        if (
            whole.kind == "+"
            and whole.parts[1].kind == "name"
            and whole.size <= _LONGEST_TOTAL_NODES
        ):
            added = [term.value for _, term in signed_terms(whole)]
            yield from added if definitions.rates.keys() & added else ()


def _helper_among_classes_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a note for each helper like R = gamma*I that is added to classes, as in S + I + R."""
    definitions = flows.definitions
    for own in _names_added_to_classes(definitions):
        if own not in definitions.helpers or roles_from_names([own])[own] in ("", "ill"):
            continue
        line = definitions.value_lines[own]
        terms = (term for _, term in signed_terms(line.expression))
        if all(term.parts and term.names & definitions.rates.keys() for term in terms):
            yield msg(
                "{name} (line {number}) is added to classes, but has no rate of its own. "
                "If it is a class, write {name}' =.",
                name=own,
                number=definitions.line_number(line),
            )


def _negative_count_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a note if the stated cases or deaths are below 0 while every class has members."""
    definitions = flows.definitions
    usual = sum(definitions.initial.values()) / len(definitions.rates) / 2
    values = definitions.values_on_day_0 | dict.fromkeys(definitions.rates, usual)
    for own in definitions.helpers.keys() & CUMULATIVE_COUNTER_NAMES:
        if evaluate_expressions([definitions.helpers[own]], values)[0] < 0:
            yield msg("The line “{name} =” is below 0, so nothing is counted.", name=own)


def _empty_class_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a note for each class with no inflow and no initial value, unless susceptible.

    More are yielded if no class that can be infected has a start, or if nobody starts infected
    and no infection is imported.
    """
    definitions, filled = flows.definitions, {t.target for t in flows.transfers}
    for own in definitions.rates:
        if (
            own not in filled
            and own not in definitions.starts
            and own not in flows.classes_with_role("susceptible")
            and flows.classes.stated.get(own) not in TALLY_ROLES
        ):
            yield msg(
                "Nothing flows into {place}, so it stays empty.",
                place=_class_name_with_line_number(flows, own),
            )
    for species in ("people", "mosquitoes"):
        open_to_infection = [
            str(t.source) for t in flows.infection_transfers if flows.species_of(t) == species
        ]
        if open_to_infection and all(
            own in definitions.rates and own not in definitions.starts for own in open_to_infection
        ):
            yield msg(
                "{name} starts at 0, so nobody can be infected at first; add a line like "
                "{name}(0) = 1000.",
                name=open_to_infection[0],
            )
    is_imported = any(
        t.target in flows.infected
        and not _is_driven_by_infected(flows, t)
        and t.source not in flows.infected
        and t not in flows.infection_transfers
        for t in flows.transfers
    )
    if flows.infection_transfers and not (
        is_imported or any(map(flows.classes.starts.get, flows.infected))
    ):
        first = next(own for own in flows.classes.rates if own in flows.infected)
        yield msg("Nobody starts infected; add a line like {first}(0) = 10.", first=first)


def _alpha_outside_exponent_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a sentence if a rate uses the derivative's order outside an exponent."""
    orders = (line.order for line in flows.definitions.rate_lines.values())
    for own, rate in flows.definitions.rates.items():
        if has_alpha_as_factor(rate):
            order = next(filter(None, orders), "alpha")
            place = _class_name_with_line_number(flows, own)
            yield msg(
                "{order} is the derivative's order, but {place} uses it as a rate or a share.",
                order=order,
                place=place,
            )
            return


def _mixed_order_notes(flows: ClassifiedFlows) -> Iterator[str]:
    """Yield a sentence if an ordinary derivative stands beside the text's only order."""
    lines = flows.definitions.rate_lines.values()
    ordinary = next((line for line in lines if line.is_ordinary), None)
    if flows.definitions.orders:  # with two orders named, a prime is the order 1
        return
    if ordinary and (ordered := next((line for line in lines if line.order), None)):
        yield msg(
            "{ordinary} has an ordinary derivative and {ordered} has the order {order}, but a "
            "text that names one order gives it to every class, so both run at {order}. To keep "
            "the first at 1, write its derivative with D^1.",
            ordinary=_class_name_with_line_number(flows, ordinary.name),
            ordered=_class_name_with_line_number(flows, ordered.name),
            order=ordered.order,
        )


def _first_few_distinct_notes(notes: Iterator[str]) -> list[str]:
    """Return the first four notes, less any repeats among them."""
    return list(dict.fromkeys(islice(notes, _MAX_NOTES_OF_ONE_KIND)))


def _wrong_sign_note(flows: ClassifiedFlows, first: Transfer, second: Transfer) -> str:
    term = _term_text(flows, first)
    both = join_with_conjunction(
        (_class_name_with_line_number(flows, t.source or t.target) for t in (first, second)), "and"
    )
    if first.source:
        return msg("{term} leaves both {both}. Is a sign wrong?", term=term, both=both)
    return msg("{term} arrives in both {both}. Is a sign wrong?", term=term, both=both)


def likely_mistake_notes(flows: ClassifiedFlows, negative: list[str]) -> tuple[str, ...]:
    """Return a sentence for each likely mistake in the equations, at most four of a kind.

    `negative` lists the classes that can go negative.
    """
    ends = _unpaired_gains_and_losses(flows)
    misses = _almost_matching_pairs(flows, ends)
    explained = {t for pair in misses for t in pair}
    signs = _same_sign_pairs(ends, explained)
    signs = [
        pair
        for pair in signs
        if not pair[0].source
        or _is_driven_by_infected(flows, pair[0])
        or flows.per_capita_rate_parameter(pair[0])
    ]
    explained |= {t for pair in signs for t in pair}
    notes = _first_few_distinct_notes(
        msg(
            "{loss} leaves {source}, but {gain} arrives in {target}. They nearly match: is one a "
            "typo?",
            loss=_term_text(flows, loss),
            source=_class_name_with_line_number(flows, loss.source),
            gain=_term_text(flows, gain),
            target=_class_name_with_line_number(flows, gain.target),
        )
        for loss, gain in misses
    )
    notes += _first_few_distinct_notes(_wrong_sign_note(flows, *pair) for pair in signs)
    notes += _first_few_distinct_notes(
        msg("People are not conserved: {cause}.", cause=cause)
        for cause in _conservation_violation_phrases(flows, ends, explained)
    )
    notes += _first_few_distinct_notes(_missing_death_notes(flows))
    notes += _first_few_distinct_notes(
        msg(
            "{place} can go negative, as it still loses members when it is empty.",
            place=_class_name_with_line_number(flows, own),
        )
        for own in negative
    )
    return (
        *notes,
        *_first_few_distinct_notes(_empty_class_notes(flows)),
        *_first_few_distinct_notes(_helper_among_classes_notes(flows)),
        *sorted(_negative_count_notes(flows)),
        *_alpha_outside_exponent_notes(flows),
        *_mixed_order_notes(flows),
        *_first_few_distinct_notes(_unused_name_notes(flows)),
    )
