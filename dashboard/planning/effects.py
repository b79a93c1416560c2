"""What a plan averts, in words and figures, with the range from a fit's draws."""

from collections.abc import Callable, Sequence

from markupsafe import Markup

from dashboard.explore.options import units_of
from dashboard.ui.widgets import tiles
from dashboard.ui.workspace import Visit
from models.core.domains import label_of
from models.dates import when
from models.errors import listed
from models.planning.comparison import DAYS_LATER, mismatch
from models.planning.draws import CURVE, Estimate, changed_from
from models.planning.what_if import Effect, Outcome, outcomes
from models.scenario import Scenario
from models.wording import amount, percent, rough, whole_cases

_KEYS = {
    CURVE: "the contact curve",
    "form": "the form",
    "operator": "the operator",
    "start_date": "the start date",
}


def outcomes_of(visit: Visit, scenario: Scenario, baseline: Scenario | None) -> list[Outcome]:
    baselines = visit.draws(baseline) if baseline and not mismatch(baseline, scenario) else None
    return outcomes(visit.draws(scenario), baselines, visit.runner, visit.progress)


def span(estimate: Estimate, write: Callable[[float], str]) -> str:
    return f"{write(estimate.low)} to {write(estimate.high)}"


def ranged(estimate: Estimate, write: Callable[[float], str], unit: str = "") -> str:
    """As "1,200 cases (800 to 2,100)". The range is left out where there is none to see."""
    ends = f" ({span(estimate, write)})" * (write(estimate.low) != write(estimate.high))
    return f"{write(estimate.value)}{unit}{ends}"


def counter(visit: Visit) -> Callable[[float], str]:
    """Writes a number of cases in the chosen unit, and only roughly where it has a range."""
    factor, suffix = units_of(visit, visit.scenario)
    write = rough if visit.has_range else amount if suffix else whole_cases
    return lambda cases: write(cases * factor)


def _negated(estimate: Estimate) -> Estimate:
    return Estimate(-estimate.value, -estimate.high, -estimate.low)


def _change(visit: Visit, cases: Estimate, reported: Estimate) -> str:
    """As "averts 120 reported cases (80 to 210) and 900 in all (500 to 1,900)"."""
    write, unit = counter(visit), units_of(visit, visit.scenario).suffix
    adds = cases.value <= -1

    def figure(averted: Estimate, noun: str) -> str:
        shown = _negated(averted) if adds else averted
        if averted.low <= -1 < 1 <= averted.high:
            ends = f"from {write(averted.high)} fewer to {write(-averted.low)} more"
            return f"{write(shown.value)}{noun} (anything {ends})"
        return ranged(shown, write, noun)

    verb = "adds" if adds else "averts"
    if visit.has_range:
        return f"{verb} {figure(reported, f' reported cases{unit}')} and {figure(cases, ' in all')}"
    noun = "case" if write(abs(cases.value)) in ("under 1", "1") else "cases"
    return f"{verb} {figure(cases, f' {noun}{unit}')}"


def later_sentence(visit: Visit, effect: Effect) -> str:
    """Empty unless the year after the horizon changes the answer."""
    if not (effect.changes_later and effect.later and effect.later_reported):
        return ""
    ending = "."
    if effect.later.value <= -1 < effect.cases.value:
        ending = ", as those whom it spared are still susceptible when the next wave comes."
    elif effect.cases.value > max(effect.later.value, 0):
        ending = ": the rest are only postponed."
    date = when(visit.scenario, visit.scenario.days + DAYS_LATER)
    return f" Counted to {date}, it {_change(visit, effect.later, effect.later_reported)}{ending}"


def averted_sentence(visit: Visit, effect: Effect, subject: str = "This") -> str:
    share = effect.share if effect.cases.value > -1 else _negated(effect.share)
    return (
        f"{subject} {_change(visit, effect.cases, effect.reported)} by "
        f"{when(visit.scenario, visit.scenario.days)}, or {ranged(share, percent, ' of cases')}."
    ) + later_sentence(visit, effect)


def effect_tiles(visit: Visit, effect: Effect) -> Markup:
    write, scenario = counter(visit), visit.scenario

    def tile(label: str, estimate: Estimate, write: Callable[[float], str]) -> tuple[str, str, str]:
        by = scenario.days + DAYS_LATER * (estimate is effect.later)
        below = span(estimate, write) if visit.has_range else f"by {when(scenario, by)}"
        return label, write(estimate.value), below

    shown = [tile("Share averted", effect.share, percent), tile("All averted", effect.cases, write)]
    if visit.has_range:
        shown.insert(1, tile("Reported averted", effect.reported, write))
    if effect.later:
        shown.append(tile("All, a year on", effect.later, write))
    return tiles(*shown)


def size_sentence(visit: Visit, found: Sequence[Outcome]) -> str:
    """The scenario's own cases and peak, over the draws."""
    scenario, write, unit = visit.scenario, counter(visit), units_of(visit, visit.scenario).suffix
    cases = [(each.run.summary.cases, each.draw.reported_share) for each in found]
    reported = Estimate.over([total * share for total, share in cases])
    peak = Estimate.over([each.run.summary.peak_day for each in found])
    return (
        f"{'With the plan, over' if scenario.interventions else 'Over'} {len(found)} draws: "
        f"{ranged(reported, write, f' reported cases{unit}')} "
        f"and {ranged(Estimate.over([total for total, _ in cases]), write, ' in all')}, peaking on "
        f"{ranged(peak, lambda day: when(scenario, round(day)))}."
    )


def range_note(visit: Visit, solved: int) -> str:
    left_out = max(visit.draw_count - solved, 0)
    what = "scenarios that the counts and the priors cannot tell apart"
    if visit.from_outlook:
        what = (
            "the outlook's model with more or less contact, and with about "
            f"{percent(visit.from_outlook.reported_share)} of cases reported (its immunity is a "
            "guess, which a fit lets you replace)"
        )
    return (
        f"Figures are the median and the 90% range over {solved} draws: {what}. They take the "
        "model as right, and the action as working as stated."
    ) + f" {left_out} draws had no solution and are left out." * (left_out > 0)


def departure_note(visit: Visit) -> str:
    """What became of the range, where the user has moved the scenario off its fit."""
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


def hindsight_note(visit: Visit, first_day: float) -> str:
    if not visit.fit or first_day >= visit.fit.observed_days:
        return ""
    last = when(visit.fit.centre, visit.fit.observed_days - 1)
    return f"This is a “what if we had”: it starts inside the observed counts, which run to {last}."
