"""The baseline and the kept scenarios, side by side with the current one."""

from typing import NamedTuple

from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.controls import replacing_scenario
from dashboard.explore.options import series_unit, units_of
from dashboard.figures.basics import (
    Curve,
    Json,
    over_time,
)
from dashboard.figures.palette import CATEGORIES, INK, MUTED
from dashboard.ui.registry import command
from dashboard.ui.widgets import (
    button,
    chart,
    command_markup,
    form_row,
    join,
    key,
    markup,
    note,
    select,
    table,
    text_field,
)
from dashboard.ui.workspace import MOST_SAVED, Option, Visit
from models.errors import InputError, shown
from models.planning.comparison import cases_averted, mismatch
from models.runs.run import Run
from models.wording import amount, percent

SERIES = Option("view.compared", "new_cases")
NAME = Option("scenario.name", "")
_SERIES = {"new_cases": "New cases a day", "cases": "Cases so far", "ill": "All people ill"}
HEADER = (
    "Scenario",
    "Cases averted",
    "Cases",
    "Peak",
    "Peak day",
    "Deaths",
    "Peak in quarantine or hospital",
    "Model",
)


class Entry(NamedTuple):
    name: str
    run: Run
    colour: str
    dash: str = "solid"
    slot: int | str | None = None  # its place in the workspace: "baseline" or an index


def entries(visit: Visit) -> list[Entry]:
    found = []
    if visit.baseline:
        name = f"Baseline: {visit.baseline.name}" if visit.baseline.name else "Baseline"
        found.append(Entry(name, visit.run(visit.baseline), MUTED, "dot", "baseline"))
    for index, scenario in enumerate(visit.saved):
        visit.progress(index / len(visit.saved))
        found.append(Entry(scenario.name, visit.run(scenario), CATEGORIES[index], slot=index))
    name = visit.scenario.name
    return [*found, Entry(f"Current: {name}" if name else "Current", visit.run(), INK)]


def comparison_figure(visit: Visit, compared: list[Entry]) -> Json:
    """Models count the ill differently, so several models are compared on cases only."""
    scenarios, name = [entry.run.scenario for entry in compared], visit.choice(SERIES, _SERIES)
    if name == "ill" and len({scenario.model for scenario in scenarios}) > 1:
        name = "new_cases"
    curves = [
        Curve(e.run.series(name) * units_of(visit, e.run.scenario).factor, e.name, e.colour, e.dash)
        for e in compared
    ]
    return over_time(
        visit.scenario,
        curves,
        series_unit(visit.model, name) + units_of(visit, visit.scenario).suffix,
    )


def comparison_row(visit: Visit, entry: Entry, baseline: Run | None) -> list[str | float]:
    """Numbers, or the words that stand in for them."""
    summary, factor = entry.run.summary, units_of(visit, entry.run.scenario).factor
    saved: str | float = "–"
    if baseline and entry.slot != "baseline":
        difference = cases_averted(baseline, entry.run)
        saved = (
            difference.cases * factor
            if difference
            else str(mismatch(baseline.scenario, entry.run.scenario))
        )
    deaths = "not modelled" if summary.deaths is None else summary.deaths * factor
    return [
        entry.name,
        saved,
        summary.cases * factor,
        summary.peak * factor,
        summary.peak_day,
        deaths,
        summary.peak_isolated * factor,
        entry.run.model.title,
    ]


def _buttons(entry: Entry) -> Markup:
    offered = {} if entry.slot is None else {"Open": "open_kept", "Remove": "remove_kept"}
    buttons = (
        command_markup(label, entry.name, {"name": name, "slot": entry.slot})
        for label, name in offered.items()
    )
    return Markup('<div class="buttons">{}</div>').format(join(buttons))


def comparison_table(visit: Visit, compared: list[Entry], with_buttons: bool = False) -> Markup:
    baseline, rows = compared[0].run if visit.baseline else None, []
    for entry in compared:
        cells: list[object] = [
            c if isinstance(c, str) else amount(c) for c in comparison_row(visit, entry, baseline)
        ]
        if (
            baseline
            and entry.slot != "baseline"
            and (difference := cases_averted(baseline, entry.run))
        ):
            cells[HEADER.index("Cases averted")] = (
                f"{cells[HEADER.index('Cases averted')]} ({percent(difference.share)})"
            )
        rows.append([*cells, _buttons(entry)] if with_buttons else cells)
    return table(
        [*HEADER, Markup('<span class="unseen">Actions</span>')] if with_buttons else HEADER, rows
    )


def fields(visit: Visit) -> list[Component]:
    keep = button("Keep this scenario", command={"name": "keep_scenario"})
    return [
        form_row(
            text_field(NAME, "Scenario name", placeholder="Spraying from week 6"),
            keep,
            select(SERIES, "Compare on", _SERIES),
        )
    ]


def result(visit: Visit) -> list[Component]:
    compared = entries(visit)
    rows = markup(comparison_table(visit, compared, with_buttons=True))
    hint = (
        ""
        if visit.baseline
        else (
            "Pin a baseline above, then add an intervention or move a lever to see the cases "
            "averted. "
        )
    )
    if suffix := units_of(visit, visit.scenario).suffix:
        hint += f"Counts are{suffix} people. "
    if len({entry.run.model for entry in compared}) > 1:
        hint += (
            "Different models are drawn on cases only, since each counts the ill in its own way."
        )
    if len(compared) == 1:
        return [rows, note(hint)]
    drawn = comparison_figure(visit, compared)
    return [rows, note(hint), key(drawn), chart(drawn, "The scenarios compared", "small")]


@command
def pin_baseline(visit: Visit) -> Json:
    return {
        "set": {"baseline": visit.run().scenario.to_json()},
        "undo": "Pinned. Changes are now measured against this scenario.",
    }


@command
def keep_scenario(visit: Visit) -> Json:
    """Under a name that is already kept, it replaces that scenario."""
    kept = {scenario.name: scenario for scenario in visit.saved}
    unused = (
        f"Scenario {number}"
        for number in range(1, MOST_SAVED + 2)
        if f"Scenario {number}" not in kept
    )
    name = visit.scenario.name.strip() or next(unused)
    if name not in kept and len(kept) >= MOST_SAVED:
        raise InputError(f"{MOST_SAVED} scenarios are kept already; remove one to keep another.")
    message = f"{'Replaced' if name in kept else 'Kept'} {shown(name)}."
    kept[name] = visit.run().scenario.replace(name=name)
    return {"set": {"saved": [scenario.to_json() for scenario in kept.values()]}, "undo": message}


@command
def open_kept(visit: Visit, slot: int | str) -> Json:
    scenario = visit.baseline if slot == "baseline" else dict(enumerate(visit.saved)).get(int(slot))
    if scenario is None:
        raise InputError("That scenario is no longer kept.")
    return {"set": replacing_scenario(visit, scenario), "undo": "Scenario opened."}


@command
def remove_kept(visit: Visit, slot: int | str) -> Json:
    others = [each for index, each in enumerate(visit.get(Option("saved", []))) if index != slot]
    return {
        "set": {"baseline": None} if slot == "baseline" else {"saved": others},
        "undo": "Scenario removed.",
    }
