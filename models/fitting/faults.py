"""What makes a fit too poor to plan from, each with what would help."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.core.constants import YEAR
from models.fitting.ending import Ending
from models.fitting.results import Candidate
from models.fitting.search import Search
from models.fitting.unknowns import Unknown, is_knot
from models.language import msg
from models.number_format import percent

_LOWEST_R_SQUARED, _LARGEST_MISS = 0.7, 0.25
# Of the people, in a year. The second is for a place that is said to have little immunity.
_MOST_INFECTED, _MOST_INFECTED_IF_NEW = 0.5, 0.8
_MOST_REPORTED = 0.3
# These bounds are ordinary values: no memory, no background, no immunity, and so on.
_HARMLESS_AT = {
    "alpha": "high",
    "background": "low",
    "immune_share": "low",
    "initial_infections": "low",
    "season_strength": "low",
}
_AT_BOUND = {
    "alpha": msg("The counts rise or fall in a way that no outbreak of this model does"),
    "background": msg("The counts show no outbreak above their steady level"),
    "contact_factor": msg("The counts rise or fall faster than this model can"),
    "immune_share": msg("The fit needs nearly everyone to be immune"),
    "initial_infections": msg(
        "The fit needs a tenth of all people to be infected on its first day"
    ),
    "reported_share": msg("The fit needs every case, or next to none, to be reported"),
}


def _miss(search: Search, chosen: Candidate) -> float:
    """Return the error over three periods at a time, beyond chance, as a share of the curve."""
    counts = np.convolve(search.counts, np.ones(3), "valid")
    means = np.convolve(chosen.fitted[search.seen], np.ones(3), "valid")
    excess = np.sum((counts - means) ** 2 - means)
    return float(np.sqrt(max(excess, 0.0) / max(counts @ counts, means @ means)))


def _at_bounds(chosen: Candidate, free: Sequence[Unknown]) -> Iterator[str]:
    for each in free:
        if is_knot(each.name) or each.name == "season_peak_day":
            continue
        at = each.coordinate(chosen.estimates[each.name].value)
        for end in sorted({"low", "high"} - {_HARMLESS_AT.get(each.name)}):
            if abs(each.coordinate(bound := getattr(each, end)) - at) < 0.005:
                cause = _AT_BOUND.get(each.name, msg("The fit has run out of room"))
                yield msg(
                    "{cause}: the {unknown} sits on its bound of {bound:,.4g}. Check the "
                    "population, or choose a window around one season.",
                    cause=cause,
                    unknown=each.words,
                    bound=bound,
                )


def faults_of(
    chosen: Candidate, search: Search, free: Sequence[Unknown], ending: Ending
) -> list[str]:
    """Return a sentence for each reason not to plan from this fit."""
    found, years = [], max(search.edges[-1] / YEAR, 1)
    if (reported := search.counts.sum() / chosen.scenario.population) > _MOST_REPORTED * years:
        found.append(
            msg(
                "The reported cases alone are {reported} of the population, which is seldom true. "
                "Check the population.",
                reported=percent(reported),
            )
        )
    elif chosen.r_squared < _LOWEST_R_SQUARED and _miss(search, chosen) > _LARGEST_MISS:
        found.append(
            msg(
                "The model follows these counts poorly (R² is {r_squared:.2f}). Choose a window "
                "around a single wave, and look for a count that is wrong or was reported in a "
                "batch.",
                r_squared=chosen.r_squared,
            )
        )
    found += _at_bounds(chosen, free)
    immune = search.priors.immune
    is_new = (immune.high if immune else chosen.estimates["immune_share"].value) <= 0.1
    infected = ending.share_infected.value
    if infected / years > (_MOST_INFECTED_IF_NEW if is_new else _MOST_INFECTED):
        found.append(
            msg(
                "This fit has {infected} of all people infected, which is seldom true, and no "
                "action would seem to help much. Check the population; if it is right, give a "
                "higher range for the share of cases reported.",
                infected=percent(infected),
            )
        )
    return found
