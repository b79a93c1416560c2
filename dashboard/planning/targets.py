"""What would it take?"""

from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.options import units_of
from dashboard.ui.registry import command
from dashboard.ui.widgets import command_markup, form_row, markup, note, table, text_field
from dashboard.ui.workspace import Json, Option, Visit
from models import resolve
from models.planning.comparison import POSTPONED
from models.planning.targets import Goal, Target, find_target
from models.runs.schedule import ACTION_LABELS
from models.scenario import LONGEST_HORIZON, Action
from models.wording import amount, percent, rounded_up

START = Option("view.target_start", "0")
_GOALS: dict[Goal, str] = {
    "halve_cases": "To halve the cases",
    "r0_to_one": "To bring the long-run R0 to 1",
}
_PHRASES: dict[Action, str] = {
    "reduce_bites": "Prevent {}% of bites",
    "kill_mosquitoes": "Kill {}% of mosquitoes a day",
    "vaccinate": "Vaccinate {}% of the susceptible a day",
    "isolate": "Isolate {}% of the ill a day",
}


def strength_words(action: Action, strength: float, digits: int = 3) -> str:
    """Rounded up, so that the figure on the page is never too weak. Near 100% the rest matters."""
    if action == "reduce_bites" and 0.99 < strength < 1:
        digits = 6
    return _PHRASES[action].format(f"{rounded_up(100 * strength, digits):,.{digits + 2}g}")


def fields(visit: Visit) -> list[Component]:
    return [form_row(text_field(START, "Act from day"))]


def _cell(visit: Visit, action: Action, goal: Goal, target: Target, start: float) -> Markup:
    factor, suffix = units_of(visit, visit.scenario)
    cases, share, postponed = target.averted
    effect = f"{amount(cases * factor)} cases{suffix} ({percent(share)})"
    if target.status == "already":
        return Markup(
            "There are no cases to halve." if goal == "halve_cases" else "R0 is 1 or less already."
        )
    if target.status == "cannot":
        return Markup(
            "<b>This action alone cannot.</b><small>At its strongest it averts {}.</small>"
        ).format(effect)
    weak = goal == "r0_to_one" and share < 0.5
    words = f"Averts only {effect} of this outbreak." if weak else f"Averts {effect}."
    if postponed:
        words += f" {POSTPONED}"
    if target.strength > 1:
        words += f" That means acting within {amount(24 / target.strength)} hours on average."
    order = {"name": "apply_target", "action": action, "strength": target.strength, "start": start}
    return Markup('{}<b>{}</b><small class="{}">{}</small>').format(
        command_markup("Apply", f"{ACTION_LABELS[action]} {_GOALS[goal].lower()}", order),
        strength_words(action, target.strength),
        "warn" if weak else "",
        words,
    )


def result(visit: Visit) -> list[Component]:
    scenario, start = visit.scenario, visit.number(START, "The day to act from", 0, LONGEST_HORIZON)
    rows, cautions = [], []
    for index, (action, label) in enumerate(ACTION_LABELS.items()):
        visit.progress(index / len(ACTION_LABELS))
        targets = {goal: find_target(scenario, action, goal, start) for goal in _GOALS}
        rows.append(
            [
                label,
                *(_cell(visit, action, goal, target, start) for goal, target in targets.items()),
            ]
        )
        long_run = targets["r0_to_one"]
        if action == "vaccinate" and long_run.status == "found" and long_run.averted.share < 0.5:
            words = (
                "R0 = 1 does not stop this outbreak. The vaccination rate that brings R0 to 1 "
                f"does so only after years, and averts {percent(long_run.averted.share)} of the "
                f"cases in these {scenario.days:,} days."
            )
            cautions.append(note(words, "caution lead"))
    hint = (
        f"Each action works alone, from day {start:g} to the end, against this scenario with no "
        "interventions. Apply makes it the only intervention. Rates act all day long, so they "
        "can pass 100% a day."
    )
    return [*cautions, markup(table(["Action", *_GOALS.values()], rows, "wordy")), note(hint)]


@command
def apply_target(visit: Visit, action: str, strength: float, start: float) -> Json:
    plain = visit.scenario.replace(interventions=[]).to_json()
    acted = resolve(
        {**plain, "interventions": [{"action": action, "strength": strength, "start": start}]}
    )
    baseline = visit.workspace.get("baseline") or plain
    return {
        "set": {"scenario": acted.to_json(), "baseline": baseline},
        "undo": "Applied as the only intervention.",
    }
