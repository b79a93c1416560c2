"""What would it take?"""

from contextlib import suppress

from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.plan_controls import start_date_of
from dashboard.planning import effects
from dashboard.planning.actions import today_of
from dashboard.ui.registry import command
from dashboard.ui.widgets import command_markup, day_field, form_row, markup, note, table
from dashboard.ui.workspace import Json, Option, Visit
from models import InputError, Scenario, resolve
from models.dates import when
from models.planning.comparison import a_year_on
from models.planning.targets import Goal, Needed, needed_strength, with_action
from models.planning.what_if import Effect, effect_of
from models.runs.schedule import ACTION_LABELS, strength_words
from models.scenario import LONGEST_HORIZON, Action
from models.wording import amount, percent

START = Option("view.target_start", "0")
_GOALS: dict[Goal, str] = {
    "halve_cases": "To halve the cases",
    "r0_to_one": "To bring the long-run R0 to 1",
}


def _start(visit: Visit) -> Option:
    with suppress(InputError):
        return START._replace(default=str(today_of(visit)))
    return START


def fields(visit: Visit) -> list[Component]:
    return [form_row(day_field(_start(visit), "Act from", start_date_of(visit)))]


def _effect(visit: Visit, plain: Scenario, action: Action, strength: float, start: float) -> Effect:
    effect = effect_of(
        effects.outcomes_of(visit, with_action(plain, action, strength, start), plain)
    )
    assert effect  # the two differ in the action alone
    return effect


def _spread(needed: Needed) -> str:
    low, high = (percent(end) for end in needed.strength[1:])
    if needed.beyond_reach > 0.05:
        return f"From {low} up; in {percent(needed.beyond_reach)} of the draws nothing is enough. "
    return f"The draws need from {low} to {high}. " * (low != high)


def _brief(visit: Visit, effect: Effect, subject: str) -> str:
    """After a fit, in reported cases alone: Apply gives the rest."""
    if not visit.has_range:
        return effects.averted_sentence(visit, effect, subject)
    write = effects.counter(visit)
    words = f"{subject} averts {effects.ranged(effect.reported, write, ' reported cases')}"
    if effect.changes_later and effect.later_reported:
        words += f"; counting a year more, {effects.ranged(effect.later_reported, write)}"
    return f"{words}."


def _cell(visit: Visit, action: Action, goal: Goal, start: float) -> tuple[Markup, Effect | None]:
    """The cell, and the effect of the strength that it names."""
    plain = visit.scenario.replace(interventions=[])
    scenarios = [draw.scenario for draw in visit.draws(plain)]
    needed = needed_strength(scenarios, action, goal, start)
    strength = needed.strength.value
    if needed.status == "already":
        words = (
            "There are no cases to halve." if goal == "halve_cases" else "R0 is 1 or less already."
        )
        if goal == "r0_to_one" and plain.has_seasons:
            words = (
                "The average season's R0 is 1 or less already; dengue spreads in the high season."
            )
        return Markup(words), None
    effect = _effect(visit, plain, action, strength, start)
    if needed.status == "cannot":
        words = _brief(visit, effect, "At its strongest it")
        return Markup("<b>This action alone cannot.</b><small>{}</small>").format(words), None
    words = _spread(needed) + _brief(visit, effect, "It")
    if (
        goal == "halve_cases"
        and effect.changes_later
        and effect.later
        and effect.later.value < effect.cases.value
    ):
        lasting = needed_strength([a_year_on(each) for each in scenarios], action, goal, start)
        words += (
            f" To halve them up to then: {strength_words(action, lasting.strength.value).lower()}."
            if lasting.status == "found"
            else " No strength halves them up to then."
        )
    if strength > 1:
        words += f" That means acting within {amount(24 / strength)} hours on average."
    order = {"name": "apply_target", "action": action, "strength": strength, "start": start}
    cell = Markup('{}<b>{}</b><small class="{}">{}</small>').format(
        command_markup("Apply", f"{ACTION_LABELS[action]} {_GOALS[goal].lower()}", order),
        strength_words(action, strength),
        "warn" if goal == "r0_to_one" and effect.share.value < 0.5 else "",
        words,
    )
    return cell, effect


def result(visit: Visit) -> list[Component]:
    scenario = visit.scenario
    start = visit.number(_start(visit), "The day to act from", 0, LONGEST_HORIZON)
    if visit.has_range:
        visit.require_job()
    rows, cautions, quiet = [], [], Visit(visit.workspace, visit.runner)
    for index, (action, label) in enumerate(ACTION_LABELS.items()):
        visit.progress(index / len(ACTION_LABELS))
        (halving, _), (long_run, effect) = (_cell(quiet, action, goal, start) for goal in _GOALS)
        rows.append([label, halving, long_run])
        if action == "vaccinate" and effect and effect.share.value < 0.5:
            words = (
                "R0 = 1 does not stop this outbreak. The vaccination rate that brings R0 to 1 "
                f"does so only after years, and averts {percent(effect.share.value)} of the "
                f"cases in these {scenario.days:,} days."
            )
            cautions.append(note(words, "caution lead"))
    hint = (
        f"Each action works alone, from {when(scenario, start)} on, against this scenario with no "
        "interventions. Apply makes it the only intervention. Rates act all day long, so they "
        "can pass 100% a day."
    )
    if scenario.has_seasons:
        hint += " R0 is the average season's, so dengue can still spread in the high season."
    if visit.draw_count:
        hint += f" {effects.hindsight_note(visit, start)} "
        hint += effects.range_note(visit, visit.draw_count)
    return [
        *cautions,
        markup(table(["Action", *_GOALS.values()], rows, "wordy stacks")),
        note(hint),
    ]


@command
def apply_target(
    visit: Visit, action: str, strength: float, start: float, end: float | None = None
) -> Json:
    entry = {"action": action, "strength": strength, "start": start, "end": end}
    acted = resolve({**visit.scenario.to_json(), "interventions": [entry]})
    return {
        "set": {"scenario": acted.to_json()},
        "undo": "Applied as the only intervention.",
        "scroll": "plan-card",
    }
