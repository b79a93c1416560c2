"""The baseline and the kept scenarios, side by side with the current one."""

from typing import NamedTuple

from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.controls import opening
from dashboard.explore.options import series_unit, units_of
from dashboard.figures.basics import (
    Curve,
    Json,
    over_time,
)
from dashboard.figures.palette import CATEGORIES, INK, MUTED
from dashboard.planning import effects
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
from dashboard.ui.workspace import MOST_KEPT, MOST_SAVED, NO_FIT, Option, Visit
from models.dates import date_of, written
from models.errors import InputError, shown
from models.planning.comparison import mismatch
from models.planning.draws import Estimate
from models.planning.what_if import Effect, effect_of
from models.runs.run import TOTALS, Run
from models.scenario import Scenario
from models.wording import amount, percent, rough

SERIES = Option("view.compared", "new_cases")
NAME = Option("scenario.name", "")
_SERIES = {name: TOTALS[name] for name in ("new_cases", "cases", "ill")}
_FIGURES = {
    "Cases": "cases",
    "Peak": "peak",
    "Peak day": "peak_day",
    "Deaths": "deaths",
    "Peak in quarantine or hospital": "peak_isolated",
}
HEADER = ("Scenario", "Cases averted", *_FIGURES, "Model")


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
    elif visit.reference:
        found.append(Entry("No action", visit.run(visit.reference), MUTED, "dot"))
    for index, scenario in enumerate(visit.saved):
        visit.progress(index / len(visit.saved))
        turn, place = divmod(index, len(CATEGORIES))
        style = CATEGORIES[place], "dash" if turn else "solid"
        found.append(Entry(scenario.name, visit.run(scenario), *style, index))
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
    # Scenarios that start on different dates share only their days.
    dates = {scenario.start_date for scenario in scenarios} - {None}
    return over_time(
        visit.scenario if len(dates) < 2 else visit.scenario.replace(start_date=None),
        curves,
        series_unit(visit.model, name) + units_of(visit, visit.scenario).suffix,
    )


class _Row(NamedTuple):
    effect: Effect | str  # or the words that stand in for it
    figures: dict[str, Estimate | str]


def _row(visit: Visit, entry: Entry) -> _Row:
    """Over the fit's draws, if the entry is a scenario of that fit."""
    scenario, baseline = entry.run.scenario, visit.reference
    if scenario is baseline:
        baseline = None
    factor = units_of(visit, scenario).factor
    own = scenario is visit.scenario or (scenario is visit.reference and not visit.baseline)
    if not (own or (visit.fit and visit.fit.belongs(scenario))):
        visit = Visit(visit.workspace | NO_FIT, visit.runner)
    found = effects.outcomes_of(visit, scenario, baseline)
    figures: dict[str, Estimate | str] = {}
    for title, name in _FIGURES.items():
        values = [getattr(each.run.summary, name) for each in found]
        scale = 1.0 if name == "peak_day" else factor
        figures[title] = (
            "not modelled" if None in values else Estimate.over([scale * v for v in values])
        )
    return _Row(effect_of(found) or (baseline and mismatch(baseline, scenario)) or "–", figures)


def comparison_sheet(visit: Visit, compared: list[Entry]) -> list[list[object]]:
    """Numbers, or the words that stand in for them. After a fit, with their 90% ranges."""
    more = {"Cases averted": "cases", "Averted a year later": "later", "Share averted": "share"}
    if visit.has_range:
        more |= {"Reported averted": "reported", "Reported averted a year later": "later_reported"}
    ends = {"": "value", ", low": "low", ", high": "high"} if visit.has_range else {"": "value"}
    columns = [
        (title + word, key, end) for title, key in more.items() for word, end in ends.items()
    ][1:]
    rows: list[list[object]] = [[*HEADER, *(title for title, _, _ in columns)]]
    for entry in compared:
        effect, figures = _row(visit, entry)
        cells = [each if isinstance(each, str) else each.value for each in figures.values()]
        if isinstance(effect, str):
            rows.append([entry.name, effect, *cells, entry.run.model.title])
        else:
            further = (getattr(getattr(effect, key), end, None) for _, key, end in columns)
            rows.append([entry.name, effect.cases.value, *cells, entry.run.model.title, *further])
    return rows


def _figure_cell(scenario: Scenario, title: str, figure: Estimate | str) -> str:
    if isinstance(figure, str):
        return figure
    if title == "Peak day":
        date = date_of(scenario, round(figure.value))
        return written(date) if date else amount(figure.value)
    if figure.low == figure.high:
        return amount(figure.value)
    return Markup("{}<small>{}</small>").format(rough(figure.value), effects.span(figure, rough))


def _averted_cell(visit: Visit, effect: Effect | str) -> str:
    if isinstance(effect, str):
        return effect
    write = effects.counter(visit)
    below = [effects.ranged(effect.share, percent)]
    if visit.has_range:
        below.append(effects.ranged(effect.reported, write, " reported"))
    if effect.changes_later and effect.later:
        below.append(effects.ranged(effect.later, write, " a year later"))
    lines = join(Markup("<small>{}</small>").format(text) for text in below)
    return Markup("{}{}").format(effects.ranged(effect.cases, write), lines)


def _buttons(entry: Entry) -> Markup:
    offered = {} if entry.slot is None else {"Open": "open_kept", "Remove": "remove_kept"}
    buttons = (
        command_markup(label, entry.name, {"name": name, "slot": entry.slot})
        for label, name in offered.items()
    )
    return Markup('<div class="buttons">{}</div>').format(join(buttons))


def comparison_table(visit: Visit, compared: list[Entry], with_buttons: bool = False) -> Markup:
    rows = []
    for entry in compared:
        effect, figures = _row(visit, entry)
        shown_figures = (_figure_cell(entry.run.scenario, *each) for each in figures.items())
        cells = [entry.name, _averted_cell(visit, effect), *shown_figures, entry.run.model.title]
        rows.append([*cells, _buttons(entry)] if with_buttons else cells)
    header = [*HEADER, Markup('<span class="unseen">Actions</span>')] if with_buttons else HEADER
    return table(header, rows, "stacks")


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
    hint = "Keep this scenario, then change it to see the two side by side. " * (not visit.saved)
    if visit.has_range:
        hint += "The table gives medians and 90% ranges of the draws, the chart its best curve. "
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
    if name not in kept and len(kept) >= MOST_KEPT:
        surplus = "one" if len(kept) == MOST_KEPT else len(kept) - MOST_KEPT + 1
        raise InputError(
            f"{len(kept)} scenarios are kept already; remove {surplus} to keep another."
        )
    message = f"{'Replaced' if name in kept else 'Kept'} {shown(name)}."
    kept[name] = visit.run().scenario.replace(name=name)
    return {"set": {"saved": [scenario.to_json() for scenario in kept.values()]}, "undo": message}


@command
def open_kept(visit: Visit, slot: int | str) -> Json:
    scenario = visit.baseline if slot == "baseline" else dict(enumerate(visit.saved)).get(int(slot))
    if scenario is None:
        raise InputError("That scenario is no longer kept.")
    return opening(visit, scenario, "Scenario opened.")


@command
def remove_kept(visit: Visit, slot: int | str) -> Json:
    others = [each for index, each in enumerate(visit.get(Option("saved", []))) if index != slot]
    return {
        "set": {"baseline": None} if slot == "baseline" else {"saved": others},
        "undo": "Scenario removed.",
    }
