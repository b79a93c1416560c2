"""How the past outlooks on a series did against what then happened."""

from typing import Any, NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.levels import HALF, NINETY, plain_numbers
from models.outlook.periods import History
from models.outlook.scoring import flat_baseline, weighted_interval_score
from solvers.system import Floats, Integers

# Errors within this share of the baseline's are a tie.
TIE = 0.02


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
        """Whether its error is below the baseline's by more than a tie."""
        return self.relative_wis is not None and self.relative_wis < 1 - TIE


class AsItStood(NamedTuple):
    """Some past outlooks, made from the counts as they stood then."""

    origins: Integers
    quantiles: Floats  # by origin, horizon and level
    skill: Skill  # against the last count as it turned out


class TrackRecord(NamedTuple):
    origins: Integers  # the last period that each past outlook used
    quantiles: Floats  # by origin, horizon and level
    scored: Integers  # those of the origins that were scored
    skills: list[Skill]  # near, far and all horizons; empty while there are too few to judge
    by_horizon: list[Skill]
    as_it_stood: AsItStood | None = None

    def to_json(self, series: CaseSeries) -> dict[str, Any]:
        """Return the past outlooks, dated by this series, and their skill."""

        def past(origins: Integers, quantiles: Floats) -> list[dict[str, Any]]:
            return [
                {"as_of": series.starts[origin].isoformat(), "quantiles": plain_numbers(rows)}
                for origin, rows in zip(origins.tolist(), quantiles, strict=True)
            ]

        stood = self.as_it_stood
        return {
            "past": past(self.origins, self.quantiles),
            "as_it_stood": stood and {"past": past(*stood[:2]), "skill": stood.skill._asdict()},
            "scored_from": series.starts[self.scored[0]].isoformat() if self.skills else None,
            "skill": [skill._asdict() for skill in self.skills],
            "skill_by_horizon": [skill._asdict() for skill in self.by_horizon],
        }


def track_record(history: History, origins: Integers, quantiles: Floats) -> TrackRecord:
    """Return the record, scored from the fifth year as is usual, if that leaves a year."""
    cadence = history.cadence
    scored = origins >= 4 * cadence.per_year
    if scored.sum() < cadence.per_year:
        scored[:] = True
    fewest = np.isfinite(history.outcomes[origins[scored]]).sum(axis=0).min()
    if fewest < cadence.per_year / 2 - cadence.ahead:
        return TrackRecord(origins, quantiles, origins[scored], [], [])
    spans = [(1, cadence.near), (cadence.near + 1, cadence.ahead), (1, cadence.ahead)]
    spans += [(horizon, horizon) for horizon in range(1, cadence.ahead + 1)]
    skills = _skills(history, origins[scored], quantiles[scored], spans)
    return TrackRecord(origins, quantiles, origins[scored], skills[:3], skills[3:])


def as_it_stood(history: History, origins: Integers, quantiles: Floats) -> AsItStood | None:
    """Return these replayed outlooks with their skill, or None if no count has followed them."""
    judged = np.isfinite(history.counts[origins]) & np.isfinite(history.outcomes[origins]).any(-1)
    if not judged.any():
        return None
    origins, quantiles = origins[judged], quantiles[judged]
    (skill,) = _skills(history, origins, quantiles, [(1, history.cadence.ahead)])
    return AsItStood(origins, quantiles, skill)


def _skills(
    history: History, origins: Integers, ours: Floats, spans: list[tuple[int, int]]
) -> list[Skill]:
    outcomes = history.outcomes[origins]
    flat = [flat_baseline(history.counts[: k + 1], history.cadence.ahead) for k in origins]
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

    return [skill(*span) for span in spans]
