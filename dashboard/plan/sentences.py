"""What a plan averts in words, with the range from a fit's draws."""

from collections.abc import Callable

import numpy as np

from dashboard.explore.options import units_of
from dashboard.plan.courses import Pair, pair, period_of, today_of
from dashboard.ui.workspace import Visit
from models.core.domains import label_of
from models.dates import when
from models.errors import InputError, listed
from models.number_format import amount, percent, rough, whole_cases
from models.planning.comparison import DAYS_LATER, a_year_on, differs_much
from models.planning.draws import CURVE, Estimate, changed_from
from models.planning.narrowing import narrowing
from models.planning.what_if import Counting, Effect, effect_of, shares_averted, solved_in
from models.scenario import Scenario

_KEYS = {
    CURVE: "the contact curve",
    "form": "the form",
    "operator": "the operator",
    "start_date": "the start date",
}
_ANSWERS = {
    "immune_share": "how many people are immune",
    "reported_share": "what share of cases is reported",
}
_NOTABLE_NARROWING, _NOTABLE_FALL = 0.08, 0.01


def span(estimate: Estimate, write: Callable[[float], str]) -> str:
    """Return the estimate's range, as "800 to 2,100"."""
    return f"{write(estimate.low)} to {write(estimate.high)}"


def ranged(estimate: Estimate, write: Callable[[float], str], unit: str = "") -> str:
    """Return as "1,200 cases (800 to 2,100)". The range is left out where there is none to see."""
    if write(estimate.low) == write(estimate.high):
        return f"{write(estimate.value)}{unit}"
    return f"{write(estimate.value)}{unit} ({span(estimate, write)})"


def counter(visit: Visit) -> Callable[[float], str]:
    """Return what writes a number of cases in the chosen unit, roughly where it has a range."""
    factor, suffix = units_of(visit, visit.scenario)
    if visit.has_range:
        return lambda cases: rough(cases * factor if suffix else round(cases))
    return lambda cases: (amount if suffix else whole_cases)(cases * factor)


def _negated(estimate: Estimate) -> Estimate:
    return Estimate(-estimate.value, -estimate.high, -estimate.low)


def spans_zero(averted: Estimate) -> bool:
    """Return whether the range of cases averted runs from none to some."""
    return averted.low < 0.5 <= averted.high


def _cases(visit: Visit, averted: Estimate) -> str:
    """Return as "about 120 reported cases (80 to 210)", or "120 cases"."""
    write, unit = counter(visit), units_of(visit, visit.scenario).suffix
    is_under_one = not (visit.has_range or unit) and abs(averted.value) < 1
    noun = "case" if is_under_one or write(averted.value) == "1" else "cases"
    if visit.has_range:
        return f"about {ranged(averted, write, f' reported {noun}{unit}')}"
    return f"{write(averted.value)} {noun}{unit}"


def change_words(visit: Visit, averted: Estimate, until: str = "") -> str:
    """Return as "would avert about 120 reported cases (80 to 210)", with `until` after it."""
    write, unit = counter(visit), units_of(visit, visit.scenario).suffix
    if spans_zero(averted):
        noun = "case" if write(averted.high) == "1" else "cases"
        words = f"may avert up to {write(averted.high)} reported {noun}{unit}{until}, or none"
        likely = f" (most likely about {write(averted.value)})" if averted.value >= 1 else ""
        return words + likely
    if averted.value <= -1:
        return f"would add {_cases(visit, _negated(averted))}{until}"
    if visit.has_range and averted.high < 0.5:
        return f"would avert no reported case{until}"
    size = averted if visit.has_range else averted._replace(value=abs(averted.value))
    return f"would avert {_cases(visit, size)}{until}"


def peak_unit(visit: Visit) -> str:
    """Return the words that follow a peak's number, as " a week" or " people ill at once"."""
    suffix = units_of(visit, visit.scenario).suffix
    return f"{suffix} a {period_of(visit)}" if visit.has_range else f" people{suffix} ill at once"


def _is_ahead(visit: Visit, counting: Counting) -> bool:
    return counting.since == today_of(visit)


def _peak_words(visit: Visit, effect: Effect, counting: Counting) -> str:
    write, fall = counter(visit), effect.peak_fall
    peak = "the peak ahead" if counting.since and _is_ahead(visit, counting) else "the peak"
    if max(abs(fall.value), fall.high) < _NOTABLE_FALL or abs(fall.value) < _NOTABLE_FALL / 2:
        words = f"leave {peak} at {ranged(effect.peak_before, write, peak_unit(visit))}"
        if fall.high >= 5 * _NOTABLE_FALL:
            return f"most likely {words}, or lower it by up to {percent(fall.high)}"
        return words
    words = (
        f"{'lower' if fall.value > 0 else 'raise'} {peak} from {write(effect.peak_before.value)} "
        f"to {write(effect.peak_after.value)}{peak_unit(visit)}"
    )
    if not visit.has_range:
        return words
    if fall.value < 0:
        return f"{words} (a rise of up to {percent(-fall.low)})"
    if fall.low < _NOTABLE_FALL:
        return f"{words} (a fall of up to {percent(fall.high)}, or none)"
    return f"{words} (a fall of {span(fall, percent)})"


def effect_sentence(visit: Visit, effect: Effect, counting: Counting, subject: str = "This") -> str:
    """Return the cases averted by the horizon, their share, and what becomes of the peak."""
    until, averted = f" by {when(visit.scenario, visit.scenario.days)}", effect.reported
    words = f"{subject} {change_words(visit, averted, until)}"
    if not spans_zero(averted) and abs(averted.value) >= 0.5:
        share = effect.share if averted.value > 0 else _negated(effect.share)
        part = "still expected" if _is_ahead(visit, counting) else "since its start"
        whole = f" of those {part}" if counting.since else " of all"
        words += f", or {ranged(share, percent, whole)}"
    return f"{words}. It would {_peak_words(visit, effect, counting)}."


def later_sentence(visit: Visit, baseline: Scenario, scenario: Scenario, now: Estimate) -> str:
    """Return how far the cases are only postponed, if at all. A number needs draws that agree."""
    try:
        on = pair(visit, a_year_on(baseline), a_year_on(scenario))
        later = effect_of(*on, Counting()).reported
    except InputError:  # the operator has no solution that far
        return ""
    date = when(scenario, scenario.days + DAYS_LATER)
    counted = f"Counted to {date}, it {change_words(visit, later)}"
    is_less = later.value < now.value and differs_much(now.value, later.value)
    if visit.has_range:
        if now.high < 0.5:
            return ""
        words = "Some of these cases may only be postponed, as those spared stay susceptible."
        if spans_zero(later) or not is_less:
            return words
        return f"{words} {counted}, if the next season is a usual one."
    if not differs_much(now.value, later.value):
        return ""
    if later.value <= -1 < now.value:
        return f"{counted}, as those whom it spared are still susceptible when the next wave comes."
    if is_less and now.value > 0:
        return f"{counted}: the rest are only postponed."
    return f"{counted}."


def size_sentence(visit: Visit, effect: Effect, counting: Counting) -> str:
    """Return the reports with no action, and the cases averted with those never reported."""
    write, unit = counter(visit), units_of(visit, visit.scenario).suffix
    since = when(visit.scenario, counting.since)
    expected = ranged(effect.expected, write, f" reported cases{unit}")
    words = f"Without action: {expected} from {since}."
    if effect.reported.low < 0.5:
        return words
    return f"{words} Unreported cases included, it averts {ranged(effect.cases, write)}."


def range_sentence(visit: Visit, solved: int) -> str:
    """Return what the ranges are taken over, and how many draws had no solution."""
    what = "that the counts cannot tell apart" if visit.fit else "around an earlier outlook"
    words = (
        f"Figures are the median and the 90% range over {solved} scenarios {what}. They take the "
        "model as right, and the action as working as stated."
    )
    if left_out := max(visit.draw_count - solved, 0):
        return f"{words} {left_out} more had no solution and are left out."
    return words


def peak_sentence(visit: Visit, courses: Pair, effect: Effect, counting: Counting) -> str:
    """Return why the peak that is quoted is above the chart's line, where it clearly is."""
    line = np.nanmedian(courses.before.curve(counting), axis=0)[counting.first_point :]
    if effect.peak_before.value < 1.2 * line.max():
        return ""
    return "The peak could come at different times, so it is higher than the middle line shows."


def narrowing_sentence(visit: Visit, courses: Pair, counting: Counting) -> str:
    """Return which answer from the user would narrow the range most."""
    if not (visit.fit and visit.draw_table):
        return ""
    solved, draws = solved_in(*courses), visit.draws(visit.fit.centre)
    before, after = (each.of_draws(solved) for each in courses)
    ahead = before.total(counting.since) if counting.since else None
    shares = shares_averted(before, after, counting.since)
    if not (gains := narrowing([draws[k] for k in solved], shares, ahead)):
        return ""
    best = max(gains, key=gains.__getitem__)
    if gains[best] < _NOTABLE_NARROWING:
        cause = "how the season goes on" if counting.since else "the pace of the outbreak"
        answers = listed(map(_ANSWERS.__getitem__, gains))
        return f"Knowing {answers} would hardly narrow the range, which comes mostly from {cause}."
    return (
        f"Knowing {_ANSWERS[best]} would help most: it would make the range about "
        f"{5 * round(20 * gains[best])}% narrower."
    )


def departure_sentence(visit: Visit) -> str:
    """Return what became of the range, where the user has moved the scenario off its fit."""
    if not (visit.centre and (changed := changed_from(visit.centre, visit.scenario))):
        return ""
    if visit.fit and changed == ["start_date"]:
        return (
            f"The counts were observed from {when(visit.fit.centre, 0)}. You have changed the "
            "start date since the fit, so they, the season and the range are all drawn as if "
            "that outbreak had begun on the new date."
        )
    names = [_KEYS.get(name) or f"“{label_of(visit.model, name)}”" for name in changed]
    what = listed(names if len(names) < 4 else [*names[:2], f"{len(names) - 2} more"], "and")
    return (
        f"You have changed {what} since the fit. Every draw was changed alike, so the range has "
        "moved with it and no longer follows the counts."
    )


def hindsight_sentence(visit: Visit, first_day: float) -> str:
    """Return a remark where the action starts within the counts, or else ""."""
    if not visit.fit or first_day >= visit.fit.today:
        return ""
    last = when(visit.fit.centre, visit.fit.today - 1)
    if today_of(visit):
        return f"This is a “what if we had”: it starts within the counts, which run to {last}."
    return f"This season was over by {last}, so this is a “what if we had”."


def override_sentence(visit: Visit) -> str:
    """Return a caution with the fit's faults, or "" where it has none."""
    if not (visit.fit and visit.fit.faults):
        return ""
    return f"This plan was made from a poor fit, at your request. {' '.join(visit.fit.faults)}"
