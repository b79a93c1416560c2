"""The frame that follows every slider move: gauges, headline figures and both charts."""

import math

from markupsafe import Markup, escape

from dashboard.explore.options import units_of
from dashboard.explore.overlay import overlay, overlay_title
from dashboard.explore.trajectories import chart_note, strain_key, trajectory_figure
from dashboard.figures.gauge import gauge, gauges_of
from dashboard.figures.mathml import typeset
from dashboard.ui.registry import region
from dashboard.ui.widgets import paragraph, tiles
from dashboard.ui.workspace import Json, Visit
from models.errors import InputError
from models.language import join_text, msg
from models.number_format import amount, near_one, percent, rough, whole_cases
from models.planning.comparison import Averted, averted, differs_much, mismatch
from models.runs.outcome_sentence import outcome_sentence, r0_remark
from models.runs.reproduction import number_labels
from models.runs.run import Run


def headline_tiles(visit: Visit, run: Run, baseline: Run | None) -> Markup:
    """Return a tile for each quantity that the run has, and the sentence and gauges leave out."""
    summary, scenario, numbers = run.summary, run.scenario, run.reproduction
    factor, suffix = units_of(visit, scenario)
    shown, labels = [], number_labels(scenario)
    for name, value in numbers.parts.items():
        if not math.isclose(value, numbers.r0):
            shown.append((labels[name], near_one(value), ""))
    if summary.deaths is not None:
        shown.append(
            (run.model.deaths_label(scenario.form), amount(summary.deaths * factor), suffix)
        )
    if share := visit.reported_share:
        shown.append((msg("Reported cases"), rough(summary.cases * factor * share), suffix))
    if baseline and (reason := mismatch(baseline.scenario, scenario)):
        shown.append((msg("Cases averted"), "–", msg("not comparable: {reason}", reason=reason)))
    elif baseline and not visit.has_range:  # or they come with their range, from the draws
        shown.append(_averted_tile(averted(baseline, run, visit.runner), factor, suffix))
    return tiles(*shown)


def _averted_tile(saved: Averted, factor: float, suffix: str) -> tuple[str, str, str]:
    below = join_text([suffix, msg("{share} of baseline", share=percent(abs(saved.share)))])
    if saved.later is not None and differs_much(saved.cases, saved.later):
        later = math.copysign(1, saved.cases) * saved.later * factor
        below = join_text([below, msg("{cases} a year later", cases=whole_cases(later))], "; ")
    label = msg("Cases averted") if saved.cases >= 0 else msg("Extra cases")
    return label, amount(abs(saved.cases) * factor), below


def cautions(visit: Visit, run: Run) -> list[str]:
    """Return the sentences that the user should act on."""
    if visit.observed and not visit.fit:  # kept by a release whose fits had no season
        share = percent(visit.observed.reported_share)
        return [
            msg(
                "From a fit with no season, which takes {share} of cases as reported. If the "
                "season ended the real outbreak, the cases averted are far off; fit the counts "
                "again.",
                share=share,
            ),
            *run.warnings,
        ]
    return [*(visit.fit.faults if visit.fit else ()), *run.warnings]


def baseline_run(visit: Visit) -> Run | None:
    """Return the run that cases are averted against, or None if there is none."""
    try:
        return visit.run(visit.reference) if visit.reference else None
    except InputError:  # the comparison table gives the reason
        return None


@region(
    "live",
    *("scenario", "baseline", "observed", "fit", "draws.centre"),
    *("choices.people", "choices.mosquitoes", "choices.overlaid"),
    *("view.tab", "view.log", "view.per_100k", "view.orders", "view.operators"),
    live=True,
    titled_by=("scenario.model", "view.tab", "choices.overlaid"),
)
def live(visit: Visit) -> Json:
    """Return the frame: markup and figures, by the id of the element that shows each.

    `derived` has the initial values that follow a text, for their sliders.
    """
    run, baseline = visit.run(), baseline_run(visit)
    try:
        overlaid, peaks = overlay(visit, run)
    except InputError as error:
        overlaid, peaks = None, Markup('<p class="error" role="alert">{}</p>').format(error)
    drawn = trajectory_figure(visit, run, baseline)
    checks = run.model.typed.notes if run.model.typed else ()  # the editor shows these
    doubts = (text for text in cautions(visit, run) if text not in checks)
    markup = {
        "gauges": "".join(map(gauge, gauges_of(run))),
        "tiles": headline_tiles(visit, run, baseline),
        "sentence": escape(outcome_sentence(run, *units_of(visit, run.scenario))),
        "r0-remark": escape(r0_remark(run)),
        "strain-key": strain_key(run, drawn),
        "cautions": "".join(paragraph(typeset(text), "caution") for text in doubts),
        "chart-note": escape(chart_note(visit, run, baseline)),
        "overlay-title": overlay_title(visit),
        "overlay-peaks": peaks,
    }
    return {
        "markup": {name: str(content) for name, content in markup.items()},
        "figures": {"trajectories": drawn, "overlay": overlaid},
        "derived": {
            f"scenario.initial.{n}": run.scenario.initial[n] for n in run.scenario.following_starts
        },
    }
