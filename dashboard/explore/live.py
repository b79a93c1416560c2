"""The frame that follows every slider move: gauges, headline figures and both charts."""

from functools import cache

from markupsafe import Markup, escape

from dashboard.explore.options import units_of
from dashboard.explore.overlay import overlay
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.gauge import gauge, readings
from dashboard.ui.registry import region
from dashboard.ui.widgets import join
from dashboard.ui.workspace import Json, Visit
from models.errors import InputError
from models.planning.comparison import POSTPONED, cases_averted, mismatch
from models.runs.outcome import outcome_sentence
from models.runs.run import Run
from models.storage.tables import date_of
from models.wording import amount, percent


@cache
def _tile_start(label: str) -> str:
    return f'<div class="tile"><dt>{escape(label)}</dt><dd>'


def _tile(label: str, value: str, below: str) -> Markup:
    kind = "words" if not value[-1].isdigit() else "long" if len(value) > 7 else ""
    return Markup(
        f"{_tile_start(label)}<b class={kind!r}>{value}</b><small>{below}</small></dd></div>"
    )


def headline_tiles(visit: Visit, run: Run, baseline: Run | None) -> Markup:
    summary, scenario = run.summary, run.scenario
    factor, suffix = units_of(visit, scenario)
    date, span = date_of(scenario, summary.peak_day), f"in {scenario.days:,} days"
    deaths = "not modelled" if summary.deaths is None else amount(summary.deaths * factor)
    tiles = [
        _tile("Peak", amount(summary.peak * factor), suffix or "ill at once"),
        _tile(
            "Peak day",
            f"{summary.peak_day:,}",
            f"{date.day} {date:%b %Y}" if date else "from the start",
        ),
        _tile("Cases", amount(summary.cases * factor), suffix or span),
        _tile("Deaths", deaths, "" if summary.deaths is None else suffix or span),
    ]
    if baseline and (averted := cases_averted(baseline, run)):
        label = "Cases averted" if averted.cases >= 0 else "Extra cases"
        tiles.append(
            _tile(
                label,
                amount(abs(averted.cases) * factor),
                f"{suffix + ', ' if suffix else ''}{percent(abs(averted.share))} of baseline",
            )
        )
    elif baseline:
        tiles.append(
            _tile("Cases averted", "not comparable", str(mismatch(baseline.scenario, scenario)))
        )
    return Markup('<dl class="tiles">{}</dl>').format(join(tiles))


def cautions(visit: Visit, run: Run, baseline: Run | None) -> list[str]:
    averted = baseline and cases_averted(baseline, run)
    found = [POSTPONED] if averted and averted.postponed else []
    if visit.observed:
        found.append(
            "From a fit: these are all the cases that the model implies, of which "
            f"{percent(visit.observed.reported_share)} were reported. If seasons or control ended "
            "the real outbreak, they and any cases averted are far too high."
        )
    return [*found, *run.warnings]


def baseline_run(visit: Visit) -> Run | None:
    try:
        return visit.run(visit.baseline) if visit.baseline else None
    except InputError:  # the comparison table gives the reason
        return None


@region(
    "live",
    *(
        "scenario",
        "baseline",
        "observed",
        "choices.people",
        "choices.mosquitoes",
        "choices.overlaid",
    ),
    *("view.tab", "view.log", "view.per_100k", "view.orders"),
    live=True,
)
def live(visit: Visit) -> Json:
    run, baseline = visit.run(), baseline_run(visit)
    try:
        overlaid, peaks = overlay(visit, run)
    except InputError as error:
        overlaid, peaks = None, Markup('<p class="error" role="alert">{}</p>').format(error)
    markup = {
        "gauges": join(map(gauge, readings(run))),
        "tiles": headline_tiles(visit, run, baseline),
        "sentence": escape(outcome_sentence(run, *units_of(visit, run.scenario))),
        "cautions": join(
            Markup('<p class="caution">{}</p>').format(text)
            for text in cautions(visit, run, baseline)
        ),
        "overlay-peaks": peaks,
    }
    return {
        "markup": {name: str(content) for name, content in markup.items()},
        "figures": {"trajectories": trajectory_figure(visit, run, baseline), "overlay": overlaid},
    }
