"""Keeping, opening and removing plans, and making one the baseline."""

from itertools import count

from markupsafe import Markup

from dashboard.explore.opening import opening
from dashboard.plan.subject import CountsSubject, Subject, required_subject
from dashboard.ui.registry import command
from dashboard.ui.widgets import command_markup, join
from dashboard.ui.workspace import MOST_KEPT, Json, Option, Visit
from models import InputError, Scenario
from models.errors import shown
from models.language import msg, plural

BASELINE = "\n"  # its slot, which no typed name can be


def buttons(subject: Subject, slot: str | None, name: str) -> Markup:
    """Return a row's buttons. Only Explore's scenarios, which differ in more, can be a baseline."""
    offered = {} if slot is None else {msg("Open"): open_kept, msg("Remove"): remove_kept}
    if offered and slot != BASELINE and not isinstance(subject, CountsSubject):
        offered = {msg("Make it the baseline"): make_baseline} | offered
    found = (
        command_markup(label, name, {"name": function.__name__, "slot": slot})
        for label, function in offered.items()
    )
    return Markup('<div class="buttons">{}</div>').format(join(found))


def _others(subject: Subject, name: str) -> list[Json]:
    """Return the kept plans but the named one, as stored, with those of other seasons."""
    kept = [each for each in subject.get(Option("saved", [])) if isinstance(each, dict)]
    place = next((k for k, each in enumerate(kept) if each.get("name", "") == name), len(kept))
    return kept[:place] + kept[place + 1 :]


def _kept(subject: Subject, slot: str) -> Scenario:
    named = [subject.baseline] if slot == BASELINE else [s for s in subject.saved if s.name == slot]
    if not (named and named[0]):
        raise InputError(msg("That plan is no longer kept."))
    return named[0]


@command
def keep_plan(visit: Visit) -> Json:
    """Keep the current plan, in place of any of the same name. Raises InputError."""
    subject = required_subject(visit)
    kept = {str(each.get("name")): each for each in _others(subject, BASELINE)}
    numbered = (str(msg("Plan {number}", number=number)) for number in count(1))
    unused = (each for each in numbered if each not in kept)
    name = subject.scenario.name.strip() or next(unused)
    if name not in kept and len(kept) >= MOST_KEPT:
        # Those of other seasons do not show, so they could never be removed.
        shown_names = {each.name for each in subject.saved}
        kept = {key: each for key, each in kept.items() if key in shown_names}
    if name not in kept and len(kept) >= MOST_KEPT:
        raise InputError(
            plural(
                len(kept) - MOST_KEPT + 1,
                "{kept} plans are kept already; remove one to keep another.",
                "{kept} plans are kept already; remove {count} to keep another.",
                kept=len(kept),
            )
        )
    message = (
        msg("Replaced {name}.", name=shown(name))
        if name in kept
        else msg("Kept {name}.", name=shown(name))
    )
    kept[name] = subject.kept_form(subject.run().scenario.replace(name=name))
    return {"set": subject.setting({"saved": list(kept.values())}), "undo": message}


@command
def open_kept(visit: Visit, slot: str) -> Json:
    """Make a kept plan, or the baseline, the current one. Raises InputError."""
    subject = required_subject(visit)
    if not isinstance(subject, CountsSubject):
        return opening(subject, _kept(subject, slot), msg("Plan opened."))
    chosen = subject.kept_form(_kept(subject, slot))
    changes = {f"scenario.{key}": value for key, value in chosen.items()}
    return {"set": subject.setting(changes), "undo": msg("Plan opened.")}


@command
def remove_kept(visit: Visit, slot: str) -> Json:
    """Remove a kept plan, or the baseline."""
    subject = required_subject(visit)
    changes = {"baseline": None} if slot == BASELINE else {"saved": _others(subject, slot)}
    return {"set": subject.setting(changes), "undo": msg("Plan removed.")}


@command
def make_baseline(visit: Visit, slot: str) -> Json:
    """Swap a kept scenario with the baseline, if there is one."""
    subject = required_subject(visit)
    chosen, kept = _kept(subject, slot), _others(subject, slot)
    if last := subject.baseline:
        kept.append(last.replace(name=last.name or str(msg("Baseline"))).to_json())
    return {
        "set": subject.setting({"baseline": chosen.to_json(), "saved": kept}),
        "undo": msg("Cases averted are now measured against it, on Explore too."),
    }
