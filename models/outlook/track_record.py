"""How the past outlooks on a series did against what then happened."""

from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.outlook.periods import History
from models.outlook.quantiles import HALF, NINETY
from models.outlook.scoring import flat_baseline, weighted_interval_score
from models.wording import percent
from solvers.system import Floats, Integers

# Errors within this share of the baseline's are a tie.
_TIE = 0.02


class Skill(NamedTuple):
    """Over the horizons from `first` to `last`."""

    first: int
    last: int
    counts: int  # that were scored
    relative_wis: float | None  # None where the baseline made no error to divide by
    held_50: float
    held_90: float

    @property
    def is_better(self) -> bool:
        return self.relative_wis is not None and self.relative_wis < 1 - _TIE


class TrackRecord(NamedTuple):
    origins: Integers  # the last period that each past outlook used
    quantiles: Floats  # by origin, horizon and level
    scored: Integers  # those of the origins that were scored
    skills: list[Skill]  # near, far and all horizons; empty while there are too few to judge
    by_horizon: list[Skill]

    def to_json(self, series: CaseSeries) -> dict[str, Any]:
        past = zip(self.origins.tolist(), self.quantiles, strict=True)
        return {
            "past": [
                {"as_of": series.starts[origin].isoformat(), "quantiles": plain_numbers(rows)}
                for origin, rows in past
            ],
            "scored_from": series.starts[self.scored[0]].isoformat() if self.skills else None,
            "skill": [skill._asdict() for skill in self.skills],
            "skill_by_horizon": [skill._asdict() for skill in self.by_horizon],
            "verdict": self.verdict(series),
        }

    def failures(self, period: str) -> list[str]:
        return [_against_baseline(s, period) for s in self.skills[:-1] if not s.is_better]

    def verdict(self, series: CaseSeries) -> list[str]:
        """In words, with any failure first."""
        if not self.skills:
            return [
                f"There is no track record yet: it starts after two years of counts, and is judged "
                f"once half a year more has passed. Treat the next {series.period}s as untested."
            ]
        *parts, whole = self.skills
        parts.sort(key=lambda skill: skill.is_better)
        held = (
            f"Its 90% range held the count {percent(whole.held_90)} of the time, and its 50% range "
            f"{percent(whole.held_50)}, over {len(self.scored):,} outlooks from "
            f"{series.starts[self.scored[0]]:%B %Y} on."
        )
        if whole.held_90 < 0.8:
            held += " So its ranges have been too narrow here."
        return [*(_against_baseline(skill, series.period) for skill in parts), held]


def plain_numbers(values: Floats) -> list[Any]:
    return (values if (values % 1).any() else values.astype(np.int64)).tolist()


def _against_baseline(skill: Skill, period: str) -> str:
    many = f"{skill.first} to {skill.last} {period}s"
    lead = (
        f"For {many if skill.last > skill.first else f'{skill.first} {period}'} ahead, the outlook"
    )
    ratio = skill.relative_wis
    if ratio is None or abs(ratio - 1) <= _TIE:
        return f"{lead} did no better here than repeating the last count."
    if ratio < 1:
        return (
            f"{lead}’s error was {percent(round(1 - ratio, 2))} smaller than that of repeating the "
            "last count."
        )
    size = (
        f"{ratio:,.1f} times as large" if ratio >= 2 else f"{percent(round(ratio - 1, 2))} larger"
    )
    return f"{lead} did worse here than repeating the last count: its error was {size}."


def track_record(history: History, origins: Integers, quantiles: Floats) -> TrackRecord:
    """Scored from the fifth year on, as is usual, if that leaves a year; or else all of them."""
    cadence = history.cadence
    scored = origins >= 4 * cadence.per_year
    if scored.sum() < cadence.per_year:
        scored[:] = True
    outcomes, ours = history.outcomes[origins[scored]], quantiles[scored]
    if np.isfinite(outcomes).sum(axis=0).min() < cadence.per_year / 2 - cadence.ahead:
        return TrackRecord(origins, quantiles, origins[scored], [], [])
    flat = [flat_baseline(history.counts[: k + 1], cadence.ahead) for k in origins[scored]]
    scores = [weighted_interval_score(each, outcomes) for each in (ours, np.array(flat))]

    def skill(first: int, last: int) -> Skill:
        known = np.isfinite(outcomes)
        known[:, : first - 1] = known[:, last:] = False
        own, baseline = (float(each[known].sum()) for each in scores)
        held = (
            float(((ours[..., low] <= outcomes) & (outcomes <= ours[..., high]))[known].mean())
            for low, high in (HALF, NINETY)
        )
        return Skill(first, last, int(known.sum()), own / baseline if baseline else None, *held)

    spans = [(1, cadence.near), (cadence.near + 1, cadence.ahead), (1, cadence.ahead)]
    each = [skill(horizon, horizon) for horizon in range(1, cadence.ahead + 1)]
    return TrackRecord(origins, quantiles, origins[scored], [skill(*span) for span in spans], each)
