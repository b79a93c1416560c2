"""When should we act? The cases that one action averts, against the day on which it starts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.planning.comparison import a_year_on
from models.planning.draws import Draw
from models.planning.what_if import require_most_solved
from models.runs.batch import Progress, map_each, no_progress, run_together
from models.scenario import Action, Intervention
from solvers.system import Floats

_COARSE_STARTS = 40


class Timing(NamedTuple):
    """Cases averted, with a row for each start and a column for each draw."""

    starts: Floats
    by_horizon: Floats
    later: Floats  # by a year after the horizon
    reported_shares: Floats

    def best(self, later: bool = False, first: float = 0.0) -> int:
        """The row with the highest median, among the starts from `first` on."""
        medians = np.median(self.later if later else self.by_horizon, axis=1)
        return int(np.where(self.starts >= first, medians, -np.inf).argmax())


def averted_by_start(
    draws: Sequence[Draw],
    action: Action,
    strength: float,
    duration: float,
    today: int = 0,
    progress: Progress = no_progress,
) -> Timing:
    """The action alone, against none. Starts crowd round the best, and the best from `today` on."""
    days = draws[0].scenario.days
    plain = [a_year_on(draw.scenario).replace(interventions=[]) for draw in draws]
    shares = np.array([draw.reported_share for draw in draws])

    def cases(start: int | None) -> Floats:
        acts = []
        if start is not None:
            acts = [
                Intervention(action=action, strength=strength, start=start, end=start + duration)
            ]
        runs = run_together([scenario.replace(interventions=acts) for scenario in plain])
        return np.array([run.cases[[days, -1]] if run else [math.nan] * 2 for run in runs])

    before, found = cases(None), dict[int, Floats]()

    def tried(starts: set[int], done: float, part: float) -> Timing:
        new = sorted(start for start in starts - found.keys() if 0 <= start < days)
        found.update(
            zip(new, map_each(cases, new, lambda s: progress(done + part * s)), strict=True)
        )
        saved = before - np.array([found[start] for start in sorted(found)])
        solved = np.isfinite(saved).all(axis=(0, 2))
        require_most_solved(int(solved.sum()), len(draws))
        kept = saved[:, solved]
        return Timing(np.array(sorted(found), float), kept[..., 0], kept[..., 1], shares[solved])

    step = math.ceil(days / _COARSE_STARTS)
    timing, done = tried({*range(0, days, step), today}, 0.0, 0.6), 0.6
    while step > 1:
        step, part = math.ceil(step / 3), (1 - done) / 2
        rows = (timing.best(later, first) for later in (False, True) for first in (0, today))
        near = {int(timing.starts[row]) + k * step for row in rows for k in (-2, -1, 1, 2)}
        timing, done = tried(near, done, part), done + part
    return timing
