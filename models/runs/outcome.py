"""One plain sentence on what a run does."""

from models.runs.run import Run
from models.wording import amount, percent


def outcome_sentence(run: Run) -> str:
    """The verdict follows R at day 0, because R0 describes only the long run."""
    summary, scenario = run.summary, run.scenario
    infected = run.total("infected")
    if infected[0] == 0:
        return "Nobody is infected on day 0, so no outbreak starts."
    cases = f"{amount(summary.cases)} cases in {scenario.days:,} days"
    if scenario.population > 0:
        per_head = summary.cases / scenario.population
        cases += f" ({percent(per_head)} of the population)" if per_head <= 1 else ""
    peak = (
        f"illness peaks on day {summary.peak_day:,} with {amount(summary.peak)} people ill at once"
    )
    if summary.peak_day == scenario.days:
        peak = "illness is still rising at the end"
    grows = summary.peak_day > 0 and run.total("ill")[0] < summary.peak
    if run.reproduction.r_start > 1:
        if not grows:
            return f"Dengue can spread on day 0, but illness never passes its starting level, with {cases}."
        return f"Dengue spreads: {peak}, and there are {cases}."
    if grows and run.series("r").max() > 1:
        return f"Dengue cannot spread on day 0 but can later: {peak}, and there are {cases}."
    return f"Dengue dies out: each infection leads to fewer than one more, and there are {cases}."
