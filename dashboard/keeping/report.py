"""A report that stands alone and prints well. The browser draws its figures into it."""

import datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from dashboard.explore.about import paper_and_limits
from dashboard.explore.live import baseline_run, cautions, headline_tiles
from dashboard.explore.options import units_of
from dashboard.explore.overlay import overlay
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.gauge import readings
from dashboard.planning.compare import comparison_figure, comparison_table, entries
from dashboard.planning.targets import strength_words
from dashboard.planning.uncertainty import NOT_A_FORECAST, spread
from dashboard.ui.registry import command
from dashboard.ui.transfers import file_name
from dashboard.ui.widgets import table
from dashboard.ui.workspace import Json, Visit
from models.core.domains import label_of
from models.runs.outcome import outcome_sentence
from models.runs.schemes import METHODS, OPERATORS
from models.scenario import Intervention, Scenario
from models.storage.tables import date_of, value_rows
from models.version import VERSION
from models.wording import amount, near_one

_TEMPLATES = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)


def _in_words(scenario: Scenario, each: Intervention) -> str:
    def day(number: float) -> str:
        date = date_of(scenario, number) if number <= scenario.days else None
        return f"day {number:g}" + (f" ({date.day} {date:%b %Y})" if date else "")

    if each.action:
        what = strength_words(each.action, each.strength or 0.0)
    else:
        what = (
            f"Set {label_of(scenario.declaration, str(each.parameter)).lower()} to {each.value:g}"
        )
    return f"{what}, from {day(each.start)} " + (
        "on" if each.end is None else f"until {day(each.end)}"
    )


def _differences(scenario: Scenario, other: Scenario) -> str:
    """How a compared scenario differs from the reported one, so that its row stands alone."""
    acts = "; ".join(_in_words(other, each) for each in other.interventions) or "No interventions"
    if other.model != scenario.model:
        return (
            f"{acts}. The {other.declaration.title} model, starting from its {other.preset} preset."
        )
    names = ("alpha", *other.parameters, *other.initial)
    changed = [
        f"{name} = {other.value_of(name):.5g}"
        for name in names
        if other.value_of(name) != scenario.value_of(name)
    ]
    changed += [
        f"{key} = {getattr(other, key)}"
        for key in ("days", "form", "operator")
        if getattr(other, key) != getattr(scenario, key)
    ]
    return f"{acts}. " + (
        f"Otherwise as below, but with {', '.join(changed)}." if changed else "Otherwise as below."
    )


@command
def export_report(visit: Visit) -> Json:
    run, baseline, compared, ranges = visit.run(), baseline_run(visit), entries(visit), visit.ranges
    scenario, figures = run.scenario, list[Json]()

    def placed(figure: Json) -> int:
        figures.append(figure)
        return len(figures) - 1

    overlaid, peaks = overlay(visit, run)
    header, *values = value_rows(scenario)
    bands = spread(visit) if ranges else None
    page = _TEMPLATES.get_template("report.html").render(
        scenario=scenario,
        model=run.model,
        version=VERSION,
        units=units_of(visit, scenario).suffix,
        today=datetime.date.today().isoformat(),
        sentence=outcome_sentence(run, *units_of(visit, run.scenario)),
        tiles=headline_tiles(visit, run, baseline),
        numbers=[
            f"{f'{r.name} ({r.scope})' if r.scope else r.name} is {near_one(r.value)}"
            for r in readings(run)
        ],
        warnings=cautions(visit, run, baseline),
        interventions=[_in_words(scenario, each) for each in scenario.interventions],
        curves={
            "People": placed(trajectory_figure(visit, run, baseline, "people")),
            "New cases": placed(trajectory_figure(visit, run, baseline, "new_cases")),
        },
        comparison=len(compared) > 1
        and (comparison_table(visit, compared), placed(comparison_figure(visit, compared))),
        others=[
            (entry.name, _differences(scenario, entry.run.scenario)) for entry in compared[:-1]
        ],
        bands=bands,
        band_figures={title: placed(drawn) for title, drawn in bands.figures.items()}
        if bands
        else {},
        ranges=[
            f"{label_of(run.model, name)} ({name}) from {low:g} to {high:g}"
            for name, (low, high) in ranges.items()
        ],
        not_a_forecast=NOT_A_FORECAST,
        orders=(peaks, placed(overlaid)),
        population=amount(scenario.population),
        operator=OPERATORS[scenario.operator],
        method=METHODS[scenario.solver.method],
        values=table(
            [name.capitalize() for name in header],
            [[n, words, f"{v:,.7g}", *rest] for n, words, v, *rest in values],
            "wordy",
        ),
        limits=paper_and_limits(run.model),
    )
    return {
        "report": {
            "name": file_name(f"{scenario.name or scenario.model} report", "html"),
            "html": page,
            "figures": figures,
        }
    }
