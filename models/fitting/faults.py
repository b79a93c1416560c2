"""Finds the problems that make a fit too poor to plan from, and says what would help."""

from collections.abc import Iterator, Sequence

import numpy as np

from models.core.constants import DAYS_PER_YEAR
from models.fitting.ending import OutbreakEnding
from models.fitting.results import FittedModel
from models.fitting.search import LeastSquaresSearch
from models.fitting.unknowns import ESTIMATE_LABELS, FreeParameter, is_knot_parameter
from models.language import msg
from models.number_format import format_percent

_POOR_FIT_BELOW_R_SQUARED = 0.7
_POOR_FIT_ABOVE_RELATIVE_ERROR = 0.25
# These are shares of the population. The second is for a place said to have little immunity.
_MAX_YEARLY_SHARE_INFECTED = 0.5
_MAX_YEARLY_SHARE_INFECTED_IF_FEW_IMMUNE = 0.8
_MAX_YEARLY_REPORTS_PER_PERSON = 0.3
# These bounds are ordinary values: no memory, no background, no immunity, and so on.
_ACCEPTABLE_BOUND_SIDE_BY_PARAMETER = {
    "alpha": "high",
    "background": "low",
    "immune_share": "low",
    "initial_infections": "low",
    "season_strength": "low",
}
_MESSAGES_FOR_ESTIMATE_AT_BOUND = {
    "alpha": msg("The counts rise or fall in a way that no outbreak of this model does"),
    "background": msg("The counts show no outbreak above their steady level"),
    "contact_factor": msg("The counts rise or fall faster than this model can"),
    "immune_share": msg("The fit needs nearly everyone to be immune"),
    "initial_infections": msg(
        "The fit needs a tenth of all people to be infected on its first day"
    ),
    "reported_share": msg("The fit needs every case, or next to none, to be reported"),
}


def _relative_error_beyond_poisson(search: LeastSquaresSearch, chosen: FittedModel) -> float:
    """Return the fit's root-mean-square error beyond Poisson noise, relative to the counts' size.

    It is computed on moving sums of three periods.
    """
    counts = np.convolve(search.counts, np.ones(3), "valid")
    means = np.convolve(chosen.fitted[search.is_fitted], np.ones(3), "valid")
    excess = np.sum((counts - means) ** 2 - means)
    return float(np.sqrt(max(excess, 0.0) / max(counts @ counts, means @ means)))


def _ends_reached(fitted: FittedModel, parameter: FreeParameter) -> list[str]:
    """Return "high" or "low" if the estimate is on that bound, and that is no ordinary value."""
    place = parameter.transformed_coordinate
    at = place(fitted.estimates[parameter.name].value)
    ends = sorted({"low", "high"} - {_ACCEPTABLE_BOUND_SIDE_BY_PARAMETER.get(parameter.name)})
    return [end for end in ends if abs(place(getattr(parameter, end)) - at) < 0.005]


def classical_fit_at_bounds_warnings(
    classical: FittedModel, free: Sequence[FreeParameter]
) -> list[str]:
    """Return a sentence for each freed value whose bound holds back the fit with α = 1."""
    return [
        msg(
            "With α = 1, {name} sits on a bound, so the comparison may flatter memory. Widen its "
            "bounds.",
            name=each.name,
        )
        for each in free
        if each.name in classical.estimates.keys() - ESTIMATE_LABELS.keys()
        and _ends_reached(classical, each)
    ]


def _estimates_at_bounds_messages(
    chosen: FittedModel, free: Sequence[FreeParameter]
) -> Iterator[str]:
    """Yield a sentence for each estimate that lies on its lower or upper bound.

    Plausible bounds, such as α = 1 or no background, are skipped. So are the season's peak day and
    the contact curve's knots.
    """
    for parameter in free:
        if is_knot_parameter(parameter.name) or parameter.name == "season_peak_day":
            continue
        for end in _ends_reached(chosen, parameter):
            bound = getattr(parameter, end)
            if parameter.name not in ESTIMATE_LABELS:
                yield msg(
                    "The fit has run out of room: {name} sits on its bound of {bound:,.4g}. "
                    "Widen its bounds, or fix it and free another value.",
                    name=parameter.name,
                    bound=bound,
                )
                continue
            cause = _MESSAGES_FOR_ESTIMATE_AT_BOUND.get(
                parameter.name, msg("The fit has run out of room")
            )
            yield msg(
                "{cause}: the {unknown} sits on its bound of {bound:,.4g}. Check the "
                "population, or choose a window around one season.",
                cause=cause,
                unknown=parameter.label_in_sentence,
                bound=bound,
            )


def poor_fit_reasons(
    chosen: FittedModel,
    search: LeastSquaresSearch,
    free: Sequence[FreeParameter],
    ending: OutbreakEnding,
) -> list[str]:
    """Return a sentence for each reason not to plan from this fit."""
    found, years = [], max(search.edges[-1] / DAYS_PER_YEAR, 1)
    if (
        chosen.r_squared < _POOR_FIT_BELOW_R_SQUARED
        and _relative_error_beyond_poisson(search, chosen) > _POOR_FIT_ABOVE_RELATIVE_ERROR
    ):
        found.append(
            msg(
                "The model follows these counts poorly (R² is {r_squared:.2f}). Choose a window "
                "around a single wave, and look for a count that is wrong or was reported in a "
                "batch.",
                r_squared=chosen.r_squared,
            )
        )
    if (
        reported := search.counts.sum() / chosen.scenario.population
    ) > _MAX_YEARLY_REPORTS_PER_PERSON * years:
        found.append(
            msg(
                "The reported cases alone are {reported} of the population, which is seldom true. "
                "Check the population.",
                reported=format_percent(reported),
            )
        )
    found += _estimates_at_bounds_messages(chosen, free)
    immune = search.priors.immune
    estimate = chosen.estimates.get("immune_share")
    is_new = (immune.high if immune else estimate.value if estimate else 0.0) <= 0.1
    infected = ending.share_infected.value
    if infected / years > (
        _MAX_YEARLY_SHARE_INFECTED_IF_FEW_IMMUNE if is_new else _MAX_YEARLY_SHARE_INFECTED
    ):
        found.append(
            msg(
                "This fit has {infected} of all people infected, which is seldom true, and no "
                "action would seem to help much. Check the population; if it is right, give a "
                "higher range for the share of cases reported.",
                infected=format_percent(infected),
            )
        )
    return found
