"""One plain sentence on what a run does."""

from models.dates import when
from models.number_format import amount, percent
from models.runs.run import Run


def outcome_sentence(run: Run, factor: float = 1.0, unit: str = "") -> str:
    """The verdict follows R at day 0, because R0 describes only the long run."""
    summary, scenario = run.summary, run.scenario
    if run.total("infected")[0] == 0:
        return "Nobody is infected on day 0, so no outbreak starts."
    cases = f"{amount(factor * summary.cases)} cases{unit} in {scenario.days:,} days"
    if 0 < summary.cases <= scenario.population:
        cases += f" ({percent(summary.cases / scenario.population)} of people)"
    peak = (
        f"peaking on {when(scenario, summary.peak_day)} with "
        f"{amount(factor * summary.peak)} ill at once"
    )
    if summary.peak_day == scenario.days:
        peak = "with illness still rising at the end"
    start = when(scenario, 0)
    if run.reproduction.r_start > 1:
        if summary.peak_day == 0:
            return f"Dengue can spread on {start}, but illness never passes its start: {cases}."
        return f"Dengue spreads: {cases}, {peak}."
    if summary.peak_day > 0 and run.series("r").max() > 1:
        return f"Dengue cannot spread on {start} but can later: {cases}, {peak}."
    if scenario.has_seasons and run.series("r").max() > 1:
        return f"Dengue can spread only in season, and illness never passes its start: {cases}."
    return f"Dengue dies out, as each infection leads to fewer than one more: {cases}."
