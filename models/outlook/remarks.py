"""What an outlook says beside its headline: its warnings, its methods and its track record."""

from collections.abc import Sequence

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date, Period
from models.catalogue import MODELS
from models.errors import listed
from models.nowcast.sentences import stall_words
from models.number_format import amount, counted, percent
from models.outlook.channel import FEWEST_YEARS
from models.outlook.options import OutlookOptions
from models.outlook.periods import CADENCES
from models.outlook.track_record import TIE, Skill, TrackRecord
from models.outlook.zone_and_trend import Situation

METHOD_NAMES = {"quartiles": "Quartiles", "geometric": "Geometric mean"}


def period_words(start: Date, period: Period) -> str:
    """Return words such as "the week of 5 March 2023" or "March 2023"."""
    return f"{start:%B %Y}" if period == "month" else f"the week of {start.day} {start:%B %Y}"


def method_words(options: OutlookOptions) -> str:
    """Return the sentences that say how the forecast is made, and what it cannot know."""
    people = f" for {amount(options.population)} people" if options.population else ""
    return (
        f"The forecast is the mean of the {MODELS[options.model].title} dengue model{people} and a "
        "regression on the earlier counts. It is of reported cases, and knows nothing of weather, "
        "new serotypes, control or changes in reporting."
    )


def chance_words(chance: float | None) -> str:
    """Return a chance to the nearest 5%, or "no channel" for None."""
    if chance is None:
        return "no channel"
    rounded = 5 * round(20 * chance)
    return "under 5%" if chance < 0.05 else "over 95%" if chance > 0.95 else f"{rounded}%"


def channel_words(situation: Situation) -> str | None:
    """Return the sentences that explain the zones, or None if there is no channel."""
    if not np.isfinite(situation.lines).any():
        return None
    method, years = METHOD_NAMES[situation.settings.method].lower(), situation.years
    left_out = [y for y in situation.settings.epidemic_years if y <= situation.starts[-1].year]
    span = f"{len(years)} earlier years ({years[0]} to {years[-1]})" if len(years) > 2 else ""
    words = (
        f"The zones compare each {situation.series.period} with the same one in "
        f"{span or 'earlier years'}, by their {method}"
    )
    if left_out:
        words += f", without {listed(map(str, left_out), 'and')}"
    passed = f", which about one ordinary {situation.series.period} in three passes"
    return (
        f"{words}. Success and safety reach up to the usual, alert lies above it, and epidemic "
        f"above the top line{passed if situation.settings.method == 'quartiles' else ''}."
    )


def incomplete_words(situation: Situation) -> str:
    """Return what the forecast makes of last periods that look incomplete, if any do."""
    period, late = situation.series.period, situation.incomplete
    if not late:
        return ""
    which = f"{late} {period}s look" if late > 1 else f"{period} looks"
    return (
        f"The last {which} incomplete, as when reports are still coming in. The forecast's "
        "median takes the fall as real, and the top of its range takes it as late reports."
    )


def limit_words(situation: Situation) -> str:
    """Return what the series is too short for, if anything."""
    if situation.is_short:
        return (
            "With under two years of counts there is no season, endemic channel or track "
            "record, so the ranges are wide and untested."
        )
    if np.isnan(situation.complete.line):
        return (
            f"The endemic channel needs a count for this {situation.series.period} in "
            f"{FEWEST_YEARS} earlier years that are not marked as epidemic, so there is no zone."
        )
    return ""


def record_words(situation: Situation) -> str:
    """Return a warning if the track record has met nothing like the latest count."""
    counts, near = situation.counts, CADENCES[situation.series.period].per_year // 4
    if situation.is_short or not counts[-1] > max(2 * np.nanmax(counts[:-near], initial=0), 10):
        return ""
    return (
        "The latest count is over twice any before this outbreak, so the track record does not "
        "cover it, and cases could pass the range."
    )


def doubts_of(situation: Situation, failures: Sequence[str]) -> list[str]:
    """Return the reasons to trust this forecast less than usual."""
    nowcast = situation.nowcast
    silence = nowcast and not nowcast.stalled and stall_words(nowcast, situation.series.period)
    return [text for text in (silence, record_words(situation), *failures) if text]


def cautions_of(situation: Situation, failures: Sequence[str]) -> list[str]:
    """Return all that a reader of the bulletin should be warned of."""
    found = incomplete_words(situation), *doubts_of(situation, failures), limit_words(situation)
    return [*filter(None, found)]


def failure_sentences(record: TrackRecord, period: str) -> list[str]:
    """Return a sentence for the near and for the far horizons, where the baseline was as good."""
    return [_against_baseline(each, period) for each in record.skills[:-1] if not each.is_better]


def verdict_sentences(record: TrackRecord, series: CaseSeries) -> list[str]:
    """Return the whole record in sentences, with any failure first."""
    parts = sorted(record.skills[:-1], key=lambda skill: skill.is_better)
    compared = [_against_baseline(each, series.period) for each in parts]
    return compared + held_sentences(record, series)


def held_sentences(record: TrackRecord, series: CaseSeries) -> list[str]:
    """Return how often the range held, on finished counts and on the counts as they stood."""
    said, stood, narrow = [], record.as_it_stood, " So its ranges have been too narrow here."
    if record.skills:
        whole = record.skills[-1]
        said.append(
            f"On finished counts, its 90% range held {percent(whole.held_90)} of the time, and "
            f"its 50% range {percent(whole.held_50)}, over {len(record.scored):,} outlooks from "
            f"{series.starts[record.scored[0]]:%B %Y} on.{narrow if whole.held_90 < 0.8 else ''}"
        )
    if stood:
        counts, held = stood.skill.counts, stood.skill.held_90
        said.append(
            f"On the counts as they stood, its 90% range held {round(held * counts)} of the "
            f"{counts} counts that followed, in {counted(len(stood.origins), 'outlook')} from "
            f"{series.starts[stood.origins[0]]:%B %Y} on."
            f"{narrow if held < 0.8 and counts >= 30 else ''}"
        )
    return said or [
        "There is no track record yet: it starts after two years of counts, and is judged "
        f"once half a year more has passed. Treat the next {series.period}s as untested."
    ]


def _against_baseline(skill: Skill, period: str) -> str:
    horizons = f"{skill.first} {period}"
    if skill.last > skill.first:
        horizons = f"{skill.first} to {skill.last} {period}s"
    lead = f"For {horizons} ahead, the outlook"
    ratio = skill.relative_wis
    if ratio is None or abs(ratio - 1) <= TIE:
        return f"{lead} did no better here than repeating the last count."
    if ratio < 1:
        size = percent(round(1 - ratio, 2))
        return f"{lead}’s error was {size} smaller than that of repeating the last count."
    size = f"{percent(round(ratio - 1, 2))} larger" if ratio < 2 else f"{ratio:,.1f} times as large"
    return f"{lead} did worse here than repeating the last count: its error was {size}."
