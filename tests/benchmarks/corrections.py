"""An office's corrections, made to real exports, and what telling them from delays costs."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from models.runs.warmup import load_kernels
from tests.benchmarks.release import beside
from tests.benchmarks.timing import medians, report
from tests.delays import CORRECTIONS, DELAYS, TEN_STATES, excess_move, noisy_excess_move, replayed
from tests.late_reports import NOISY_CORRECTIONS

WITHOUT_CORRECTIONS = "b446f44"
# It runs in both checkouts, on the counts that this one has found.
OUTLOOK = f"""
import datetime, pathlib
import numpy as np
import tests.delays as delays
delays.DELAYS = pathlib.Path({str(DELAYS)!r})
from models.outlook import OutlookOptions, make_outlook
from tests.benchmarks.nowcast import nowcast_scores

def answer(what, places):
    if what == "skill":
        scores = np.concatenate([nowcast_scores(place, True)[0] for place in places])
        return (scores[:, 0].sum(axis=0) / scores[:, 1].sum(axis=0)).tolist()
    if places == "SP":
        day = datetime.date(2025, 1, 26)
        make_outlook(delays.with_earlier_exports("SP")[day], OutlookOptions(as_of=day))
    else:
        series = delays.with_report_dates(places)
        make_outlook(series, OutlookOptions(as_of=series.starts[-30]))
"""
WITH_REPORT_DATES = ("puerto_rico", "rio_de_janeiro", "taiwan")
EARLIER_EXPORTS, TYPO_AGES = (1, 3, 60), (0, 1, 3)


def moves_in(state, correction):
    """The excess moves in every third week that is scored, with few and many earlier exports."""
    days = [day for _, day in replayed(state, True)[1][::3]]
    ages = TYPO_AGES if correction == CORRECTIONS[0] else (0,)
    return [
        excess_move(state, day, earlier, correction, age)
        for day, earlier, age in product(days, EARLIER_EXPORTS, ages)
    ]


def noisy_moves():
    for kind, level in product(NOISY_CORRECTIONS, (15, 60, 400)):
        moves = np.array([noisy_excess_move(kind, seed, level) for seed in range(50)])
        over = f"{(moves > 0.2).sum()} of 50 move by over a fifth, and at most {moves.max():.2f}"
        print(f"  {kind}, at about {level} cases a week: {over}")


def main():
    noisy_moves()
    if not DELAYS.is_dir():
        print(f"  The counts are not in {DELAYS}, so nothing is replayed.")
        return
    with ProcessPoolExecutor(2, initializer=load_kernels) as pool:
        for correction in CORRECTIONS:
            moves = np.concatenate(
                [*pool.map(partial(moves_in, correction=correction), TEN_STATES)]
            )
            detail = f"{(moves > 0.2).sum()} of {len(moves)} over; median {np.median(moves):.3f}"
            report(f"the largest move beyond the count's: {correction}", moves.max(), 0.2, detail)
    with beside(WITHOUT_CORRECTIONS, OUTLOOK) as both:
        if not both:
            return
        for places in (TEN_STATES, *([name] for name in WITH_REPORT_DATES)):
            ours, theirs = (np.array(ask("skill", places)) for ask in both)
            name = "ten states" if len(places) > 1 else places[0]
            detail = f"{ours.round(3)} against {theirs.round(3)}"
            ratio = round(ours.sum() / theirs.sum(), 2)
            report(f"the nowcast's error, over that before: {name}", ratio, 1, detail)
        for place in ("SP", *WITH_REPORT_DATES):
            works = (partial(ask, "outlook", place) for ask in both)
            ours, theirs = medians(*works, rounds=41 if place == "SP" else 5)
            report(f"an outlook's time, over that before: {place}", ours / theirs, 1.1)
