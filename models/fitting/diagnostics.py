"""Warnings about a fit. The problems that make a fit too poor to plan from are in faults.py."""

from collections.abc import Iterator

from models.cases.completeness import count_underreported_last_periods
from models.core.rates import with_implied_classes
from models.fitting.ending import OutbreakEnding, starts_near_or_after_peak
from models.fitting.intervals import LikelihoodProfiler
from models.fitting.likelihood import deviance_residuals, lag_one_autocorrelation
from models.fitting.results import FittedModel
from models.fitting.search import LeastSquaresSearch
from models.fitting.unknowns import SEASON_PARAMETER_NAMES, FitOptions, is_knot_parameter
from models.language import join_sentences, msg, plural
from models.number_format import format_percent

PEAK_NOT_YET_SEEN_WARNING = msg(
    "The peak has not been seen yet: the last counts that the fit saw are high or rising. This "
    "wave's size is then largely unknown, so quote the range and never the curve."
)
# These estimates always trade off in a fit with a season, and the posterior draws allow for it.
_NAMES_CORRELATED_IN_SEASONAL_FITS = {
    "contact_factor",
    "initial_infections",
    "reported_share",
    "immune_share",
    *SEASON_PARAMETER_NAMES,
}


def fit_warnings(
    chosen: FittedModel,
    search: LeastSquaresSearch,
    profiler: LikelihoodProfiler,
    ending: OutbreakEnding,
    options: FitOptions,
) -> Iterator[str]:
    """Yield a warning for each reason to read the fit with care.

    If the peak has not been seen yet, that warning comes first.
    """
    if ending.cause == "peak_unseen":
        yield PEAK_NOT_YET_SEEN_WARNING
    yield from _window_warnings(search)
    yield from _share_and_residual_warnings(chosen, search, ending)
    yield from _immunity_warnings(chosen, options.population)
    yield from _above_one_warnings(chosen, search, options)
    yield from _identifiability_warnings(chosen, profiler)


def _immunity_warnings(chosen: FittedModel, population: float) -> Iterator[str]:
    """Yield a warning if most people start in no class that is susceptible or infected."""
    scenario, model = chosen.scenario, chosen.scenario.declaration
    sizes = with_implied_classes(
        model, scenario.form, [*scenario.initial.values()], scenario.values
    )
    classes = zip((*model.compartments, *model.implied), sizes, strict=True)
    people = [(own, size) for own, size in classes if own.name in model.members["people"]]
    open_or_infected = sum(
        size for own, size in people if own.role not in ("recovered", "vaccinated")
    )
    if (share := 1 - open_or_infected / population) > 0.5:
        yield msg(
            "This fit implies that most people ({share}) were immune, or never at risk, at the "
            "start. Counts alone cannot show that, and R0 depends on it; check it against a "
            "serosurvey.",
            share=format_percent(share),
        )


def _above_one_warnings(
    chosen: FittedModel, search: LeastSquaresSearch, options: FitOptions
) -> Iterator[str]:
    """Yield a warning for each parameter that was freed with no bounds, and has passed 1."""
    given = search.scenario_of.base.parameters
    for name in options.freed:
        if (
            name in given
            and name not in options.bounds
            and given[name] <= 1 < chosen.estimates[name].value
        ):
            yield msg(
                "{name} came out as {value:.3g}. If it is a probability or a share, give it the "
                "bounds 0 and 1.",
                name=name,
                value=chosen.estimates[name].value,
            )


def _window_warnings(search: LeastSquaresSearch) -> Iterator[str]:
    """Yield warnings if the window misses the outbreak's rise, or ends in an abrupt fall."""
    counts = search.counts_with_nan_gaps
    if starts_near_or_after_peak(search.edges.tolist(), counts):
        yield msg(
            "The window starts near or after the peak. Without the rise, the fit cannot know "
            "how many were already immune, or when the season is; start it earlier."
        )
    if search.is_fitted[-1] and (late := count_underreported_last_periods(counts)):
        yield plural(
            late,
            "The last count falls abruptly, as when reports are still coming in. The fit takes "
            "that for a real fall; if it is not, give the day of the export (--as-of).",
            "The last {count} counts fall abruptly, as when reports are still coming in. The fit "
            "takes that for a real fall; if it is not, give the day of the export (--as-of).",
        )


def _share_and_residual_warnings(
    chosen: FittedModel, search: LeastSquaresSearch, ending: OutbreakEnding
) -> Iterator[str]:
    """Yield warnings on the share infected, the share reported and autocorrelated residuals."""
    seasonal, prior = chosen.scenario.has_seasons, search.priors.share
    if not seasonal and ending.share_infected.value > 0.3:
        yield msg(
            "This fit ends the outbreak by infecting {share} of people, since it has no "
            "season. If the season or control ended it, the share reported is far too low and "
            "the true cases too high.",
            share=format_percent(ending.share_infected.value),
        )
    share = chosen.estimates["reported_share"]
    if prior and (share.high < prior.interval_90[0] or share.low > prior.interval_90[1]):
        yield msg(
            "The counts pull the share reported to {value}, outside the {low} to {high} that "
            "was expected. Check the population at risk and the share immune at the start.",
            value=format_percent(share.value),
            low=format_percent(prior.interval_90[0]),
            high=format_percent(prior.interval_90[1]),
        )
    if (
        lag_one_autocorrelation(
            deviance_residuals(search.counts, chosen.fitted[search.is_fitted], chosen.size)
        )
        > 0.4
    ):
        yield join_sentences(
            msg("The residuals run in streaks, so the model misses a pattern."),
            msg(
                "The counts' scatter is therefore taken {scatter:.1f} times as wide, in every "
                "range and in the test of memory.",
                scatter=search.sd_inflation,
            )
            if search.sd_inflation > 1
            else msg("The intervals are then too narrow, and AICc is too ready to favour memory."),
        )


def _identifiability_warnings(chosen: FittedModel, profiler: LikelihoodProfiler) -> Iterator[str]:
    """Yield warnings on estimates that the data do not constrain, or cannot tell apart."""
    for unknown in (each for each in profiler.free if not is_knot_parameter(each.name)):
        estimate = chosen.estimates[unknown.name]
        if (estimate.low, estimate.high) == (unknown.low, unknown.high):
            yield msg(
                "The data say nothing about the {unknown}: every allowed value fits about as well.",
                unknown=unknown.label_in_sentence,
            )
    expected = _NAMES_CORRELATED_IN_SEASONAL_FITS if chosen.scenario.has_seasons else set()
    pairs = [
        (first, second, correlation)
        for first, second, correlation in profiler.highly_correlated_pairs()
        if not all(
            each.name in expected or is_knot_parameter(each.name) for each in (first, second)
        )
    ]
    for first, second, correlation in pairs[:2]:
        yield msg(
            "The data can hardly tell the {first} from the {second} (correlation "
            "{correlation:+.3f}): a change in one makes up for a change in the other.",
            first=first.label_in_sentence,
            second=second.label_in_sentence,
            correlation=correlation,
        )
