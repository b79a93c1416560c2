"""Puts the outlook of all places in words: its headline, its three lists and its warnings."""

from typing import NamedTuple, get_args

import numpy as np

from models.cases.places import place_list_in_words
from models.cases.questions import abbreviated_list_in_words
from models.cases.time.calendar import last_day_of_period
from models.geography.directory import ListKind, MatchedList, PlaceDirectory
from models.geography.geography import Geography
from models.language import join_sentences, localised_date, msg, plural
from models.language.text import truncate_text
from models.nowcast.sentences import format_case_count
from models.number_format import format_amount, format_number_of_periods
from models.outlook.overview import Overview
from models.outlook.periods import FORECAST_SETTINGS_BY_PERIOD, MIN_PERIODS_TO_FORECAST_AMONG_MANY
from models.outlook.remarks import RECENT_SPANS, format_probability, format_rate

_MAX_NAME_CHARACTERS = 60


def short_label(overview: Overview, place: int) -> str:
    """Return a place's name to show, cut so that a sentence or a page can hold it."""
    return truncate_text(overview.directory.label(place), _MAX_NAME_CHARACTERS)


def _recent_span_in_words(overview: Overview) -> str:
    last = overview.counts.starts[-1]
    if overview.period == "month":
        return msg("In {month}", month=localised_date(last, "long month"))
    day = localised_date(last_day_of_period(last, overview.period), "long")
    if (weeks := len(overview.counts.starts)) < FORECAST_SETTINGS_BY_PERIOD["week"].near:
        span = format_number_of_periods(weeks, "week")
        return msg("In the {weeks} to {day}", weeks=span, day=day)
    return msg("In the four weeks to {day}", day=day)


def overview_headline(overview: Overview, level: int = 0, region: int | None = None) -> str:
    """Return two short sentences: how many places are over the threshold, and which is worst."""
    places, when = overview.known_places(level, region), _recent_span_in_words(overview)
    worst = overview.short_lists(level, region).worst_now
    rated = places[np.isfinite(overview.incidence[places]) & overview.has_rates(level, region)]
    total = len(rated) or len(places)
    among = (
        plural(total, "{count:,} region", "{count:,} regions")
        if level
        else plural(total, "{count:,} place", "{count:,} places")
    )
    if not len(worst):
        return msg("{when}, no cases were reported.", when=when)
    if not len(rated):
        most = places[np.nanargmax(overview.ranking.recent[places])]
        return join_sentences(
            plural(
                len(worst),
                "{when}, {count:,} of {places} had cases.",
                "{when}, {count:,} of {places} had cases.",
                when=when,
                places=among,
            ),
            msg(
                "{name} had the most, with {cases}.",
                name=short_label(overview, most),
                cases=format_case_count(round(overview.ranking.recent[most])),
            ),
        )
    threshold = format_amount(overview.settings.threshold)
    counted = (
        plural(
            over,
            "{when}, {count:,} of {places} passed {threshold} cases per 100,000.",
            "{when}, {count:,} of {places} passed {threshold} cases per 100,000.",
            when=when,
            places=among,
            threshold=threshold,
        )
        if (over := int(overview.is_over_threshold[places].sum())) or total == 1
        else msg(
            "{when}, none of {places} passed {threshold} cases per 100,000.",
            when=when,
            places=among,
            threshold=threshold,
        )
    )
    if np.isnan(rate := overview.incidence[worst[0]]):
        return counted
    name = short_label(overview, worst[0])
    worst_rate = format_rate(rate)
    return join_sentences(
        counted,
        msg("{name} is worst, with {rate}.", name=name, rate=worst_rate)
        if overview.counts.quantiles is None
        else msg(
            "{name} is worst, with about {rate} once late reports are in.",
            name=name,
            rate=worst_rate,
        ),
    )


class ShortListInWords(NamedTuple):
    """One of the three lists, with a figure for each of its places."""

    key: str
    title: str
    # What the figures are.
    caption: str
    # What stands in its place if it is empty.
    if_empty: str
    places: list[int]
    figures: list[str]


def short_lists_in_words(
    overview: Overview, level: int = 0, region: int | None = None
) -> list[ShortListInWords]:
    """Return the lists of worst now, new and likely next. With no rates there is only the first."""
    worst, new, likely = (each.tolist() for each in overview.short_lists(level, region))
    period, threshold = overview.period, format_amount(overview.settings.threshold)
    none = msg("No cases were reported.")
    if not overview.has_rates(level, region):
        cases = [format_case_count(round(overview.ranking.recent[k])) for k in worst]
        caption = msg("by zone, then by cases {span}", span=RECENT_SPANS[period].last)
        return [ShortListInWords("worst_now", msg("Worst now"), caption, none, worst, cases)]

    def rates(places: list[int]) -> list[str]:
        return [format_rate(overview.incidence[k]) for k in places]

    has_forecast = np.isfinite(overview.chances).any()
    return [
        ShortListInWords(
            "worst_now",
            msg("Worst now"),
            msg("cases per 100,000 {span}", span=RECENT_SPANS[period].last),
            none,
            worst,
            rates(worst),
        ),
        ShortListInWords(
            "new",
            msg("New this week") if period == "week" else msg("New this month"),
            msg("newly over {threshold} per 100,000", threshold=threshold),
            msg("None has newly passed the threshold."),
            new,
            rates(new),
        ),
        ShortListInWords(
            "likely_next",
            msg("Likely next"),
            msg(
                "chance of passing {threshold} {span}",
                threshold=threshold,
                span=RECENT_SPANS[period].next,
            ),
            msg("None has a chance of 10% or more.")
            if has_forecast
            else msg("The counts are too few for a forecast."),
            likely,
            [format_probability(overview.chances[k]) for k in likely],
        ),
    ]


def reporting_remark(overview: Overview, place: int) -> str:
    """Return how a place's last counts fall short, if some are missing, stalled or incomplete."""
    period, behind = overview.period, overview.ranking.behind[place]
    if overview.counts.stalled[place]:
        periods = format_number_of_periods(overview.counts.stalled[place], period)
        return msg("no reports for {periods}", periods=periods)
    if behind:
        return msg("{periods} earlier", periods=format_number_of_periods(behind, period))
    recent = overview.counts.reported[place, -FORECAST_SETTINGS_BY_PERIOD[period].near :]
    if missing := int(np.isnan(recent).sum()):
        return msg("no count for {periods}", periods=format_number_of_periods(missing, period))
    return ""


def describe_ranking(overview: Overview) -> str:
    """Return the sentences that say how places are ordered, and how late reports are handled."""
    order = (
        msg(
            "Places are ranked by the low end of their rate’s range, so that a few cases in a "
            "village do not top the list."
        )
        if overview.has_rates()
        else msg(
            "The most worrying are first: by zone, then by recent cases, which count double while "
            "rising."
        )
    )
    return join_sentences(order, describe_late_reports(overview))


def describe_late_reports(overview: Overview) -> str:
    """Return a sentence on how late reports are allowed for, or "" if the counts are finished."""
    if not (source := overview.counts.delay_source):
        return ""
    if source == "assumed":
        return msg("Zones, trends and sums allow for late reports, by an assumed delay.")
    return msg("Zones, trends and sums allow for late reports, by each place’s own delay.")


def describe_unmatched_for_readers(overview: Overview, region: int | None) -> str:
    """Return a sentence on the places with cases that the lists miss for lack of a population."""
    places = overview.short_lists(0, region).worst_now
    unrated = places[np.isnan(overview.incidence[places])].tolist()
    if not (unrated and overview.has_rates()):
        return ""
    names = abbreviated_list_in_words([short_label(overview, k) for k in unrated], 3)
    return msg("With no known population, these have cases but no rate: {names}.", names=names)


def describe_unmatched(directory: PlaceDirectory, kind: ListKind) -> str:
    """Return a sentence on the places that have no population, or no outline, or "" if none."""
    if not (places := directory.unmatched(kind)):
        return ""
    file = directory.lists(kind)[0].stored.file
    names = abbreviated_list_in_words([directory.label(k) for k in places])
    if kind == "populations":
        return plural(
            len(places),
            "{file} gives no population for {count:,} place, which has no rate: {names}.",
            "{file} gives no population for {count:,} places, which have no rate: {names}.",
            file=file,
            names=names,
        )
    return plural(
        len(places),
        "{file} has no outline for {count:,} place, which is not on the map: {names}.",
        "{file} has no outline for {count:,} places, which are not on the map: {names}.",
        file=file,
        names=names,
    )


def describe_matches(directory: PlaceDirectory, geography: Geography) -> list[str]:
    """Return a sentence on how many places each stored file serves, and its reader's notes."""

    def served(each: MatchedList) -> int:
        people = each.entries.populations
        return sum(not people or people[row] > 0 for row in each.matches.rows.values())

    used = {
        id(each.stored): (served(each), len(directory.places_to_match(kind)))
        for kind in get_args(ListKind)
        for each in directory.lists(kind)
    }
    said = []
    for stored in geography.lists:
        if id(stored) not in used:
            said.append(msg("{file} is of other places, and is not used.", file=stored.file))
            continue
        matched, total = used[id(stored)]
        counted = (
            msg(
                "{file} gives outlines for {matched:,} of {total:,} places.",
                file=stored.file,
                matched=matched,
                total=total,
            )
            if stored is geography.boundaries
            else msg(
                "{file} gives populations for {matched:,} of {total:,} places.",
                file=stored.file,
                matched=matched,
                total=total,
            )
        )
        said.append(join_sentences(counted, *stored.notes))
    return said


def matching_warnings(directory: PlaceDirectory) -> list[str]:
    """Return a sentence on each fault of the populations and boundaries that the user can mend."""
    said = [describe_unmatched(directory, kind) for kind in get_args(ListKind)]
    if directory.lacks_places_without_cases:
        said.append(
            msg(
                "The case files leave out the places with no cases, so the regions’ people cannot "
                "be added up and they have no rates. Add an earlier year’s export."
            )
        )
    if places := directory.implausible:
        said.append(
            msg(
                "The population of {names} is under 100, or under the cases of one period, and is "
                "not used.",
                names=place_list_in_words([directory.label(k) for k in places]),
            )
        )
    return [*filter(None, said)]


def overview_cautions(overview: Overview) -> list[str]:
    """Return a sentence for each reason to trust all places' figures less than usual."""
    period, size = overview.period, len(overview.counts.starts)
    said = []
    if stalled := overview.counts.stalled[-1]:
        said.append(
            msg(
                "Almost no reports have come in for {periods}, so the figures are from before.",
                periods=format_number_of_periods(stalled, period),
            )
        )
    elif overview.ranking.behind[-1] > overview.ranking.absent[-1]:
        said.append(
            msg("The last {period} looks incomplete, so the rates may be too low.", period=period)
        )
    near = FORECAST_SETTINGS_BY_PERIOD[period].near
    if missing := int(np.isnan(overview.counts.reported[-1, -near:]).sum()):
        said.append(
            msg(
                "There is no count for {periods} of the last four, so the rates are scaled up "
                "from the others.",
                periods=format_number_of_periods(missing, period),
            )
        )
    if overview.is_pooled and size < MIN_PERIODS_TO_FORECAST_AMONG_MANY:
        periods = format_number_of_periods(MIN_PERIODS_TO_FORECAST_AMONG_MANY, period)
        said.append(msg("A forecast needs counts for at least {periods}.", periods=periods))
    elif overview.is_pooled and size <= FORECAST_SETTINGS_BY_PERIOD[period].per_year:
        said.append(
            msg("With under a year of counts, the forecast cannot know when the season turns.")
        )
    return said


def describe_blank_outlines(directory: PlaceDirectory) -> str:
    """Return a sentence on the outlines that no row of the case files matches, or "" if none."""
    if not (blank := int((directory.outlines < 0).sum())):
        return ""
    return plural(
        blank,
        "{count:,} area on the map has no row in the case files, and its people are in no rate.",
        "{count:,} areas on the map have no row in the case files, and their people are in no "
        "rate.",
    )
