"""What would it take?"""

import math

from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.plan import sentences
from dashboard.plan.actions import apply_action, leading_action
from dashboard.plan.courses import counting_of, pair, today_of
from dashboard.plan.subject import Subject
from dashboard.ui.widgets import command_markup, markup, note, table
from dashboard.ui.workspace import Visit
from models.dates import when
from models.number_format import amount, percent, rounded_up
from models.planning.comparison import a_year_on
from models.planning.draws import Draw
from models.planning.targets import Goal, Needed, needed_strength, with_action
from models.planning.what_if import Effect, effect_of
from models.runs.schedule import ACTION_LABELS, offered_actions, strength_words
from models.scenario import Action

_GOALS: dict[Goal, str] = {
    "halve_cases": "To halve the cases",
    "r0_to_one": "To bring the long-run R0 to 1",
}


def _spread(needed: Needed) -> str:
    low, high = (percent(end) for end in needed.strength[1:])
    if needed.beyond_reach > 0.05:
        return (
            f"It may take {low} or much more; in {percent(needed.beyond_reach)} of the scenarios "
            "nothing is enough. "
        )
    if needed.strength.high > 1:
        return f"It may take {low}, or more than can be done. "
    return "" if low == high else f"It may take from {low} to {high}. "


def _already(visit: Visit, goal: Goal) -> str:
    if goal == "halve_cases":
        return "There are no cases to halve."
    if visit.scenario.has_seasons:
        return "The average season's R0 is 1 or less already; dengue spreads in the high season."
    return "R0 is 1 or less already."


def _lasting(visit: Visit, action: Action, start: float, strength: float) -> str:
    """Return a sentence on what halves the cases up to a year later, if that takes more."""
    far = Draw(a_year_on(visit.scenario.replace(interventions=[])))
    needed = needed_strength([far], action, "halve_cases", start)
    if needed.status != "found":
        return " No strength halves them up to then."
    if needed.strength.value <= strength:
        return ""
    return f" To halve them up to then: {strength_words(action, needed.strength.value).lower()}."


def _cell(visit: Visit, action: Action, goal: Goal, start: float) -> tuple[Markup, Effect | None]:
    """Return the cell, and the effect of the strength that it names."""
    plain = visit.scenario.replace(interventions=[])
    counting = counting_of(visit, plain)
    needed = needed_strength(visit.draws(plain), action, goal, start, counting.since)
    if needed.status == "already":
        return Markup("{}").format(_already(visit, goal)), None
    strength = rounded_up(needed.strength.value, 2) if visit.has_range else needed.strength.value
    acted = with_action(plain, action, strength, start)
    effect = effect_of(*pair(visit, plain, acted), counting)
    words = f"{sentences.change_words(visit, effect.reported)}, or {percent(effect.share.value)}."
    if needed.status == "cannot":
        cannot = Markup("<b>This action alone cannot.</b><small>At its strongest it {}</small>")
        return cannot.format(words), None
    if visit.has_range and strength > 1:
        return Markup("<b>No strength that can be reached is enough.</b>"), None
    words = f"{_spread(needed)}It {words}"
    later = (
        "" if visit.has_range else sentences.later_sentence(visit, plain, acted, effect.reported)
    )
    if later:
        words += f" {later}"
        if goal == "halve_cases":
            words += _lasting(visit, action, start, strength)
    if strength > 1:
        words += f" That means acting within {amount(24 / strength)} hours on average."
    order = {"name": apply_action.__name__, "action": action, "strength": strength, "start": start}
    cell = Markup('{}<b>{}</b><small class="{}">{}</small>').format(
        command_markup("Apply", f"{ACTION_LABELS[action]} {_GOALS[goal].lower()}", order),
        strength_words(action, strength, 2 if visit.has_range else 3),
        "warn" if goal == "r0_to_one" and effect.share.value < 0.5 else "",
        words,
    )
    return cell, effect


def result(subject: Subject) -> list[Component]:
    """Return the table of what each action would take. Counts say little of the long-run R0."""
    scenario, goals = subject.scenario, dict(_GOALS)
    start = max(leading_action(subject).start, today_of(subject))
    if subject.has_range:
        subject.require_job()
        ahead = " still expected" if today_of(subject) else ""
        goals = {"halve_cases": f"To halve the reported cases{ahead}"}
    offered = offered_actions(subject.model)
    if math.isnan(subject.run().reproduction.r0):
        goals.pop("r0_to_one", None)
    rows, cautions, quiet = [], [], type(subject)(subject.workspace, subject.runner)
    for index, (action, label) in enumerate(offered.items()):
        subject.progress(index / len(offered))
        cells = {goal: _cell(quiet, action, goal, start) for goal in goals}
        rows.append([label, *(cell for cell, _ in cells.values())])
        effect = cells["r0_to_one"][1] if "r0_to_one" in cells else None
        if action == "vaccinate" and effect and effect.share.value < 0.5:
            words = (
                "R0 = 1 does not stop this outbreak. The vaccination rate that brings R0 to 1 "
                f"does so only after years, and averts {percent(effect.share.value)} of the "
                f"cases in these {scenario.days:,} days."
            )
            cautions.append(note(words, "caution lead"))
    hints = [
        f"Each action works alone, from {when(scenario, start)} until "
        f"{when(scenario, scenario.days)}. Rates act all day long, so they can pass 100% a day.",
        sentences.hindsight_sentence(subject, start),
    ]
    if scenario.has_seasons and not subject.has_range:
        hints.append("R0 is the average season's, so dengue can still spread in the high season.")
    return [
        *cautions,
        markup(table(["Action", *goals.values()], rows, "wordy stacks")),
        note(" ".join(hints)),
    ]
