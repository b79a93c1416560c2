"""The forecast of every place on Minas Gerais' real counts, and what the weekly round costs."""

import datetime
import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from models.cases.time.calendar import next_period_start
from models.geography.directory import build_directory
from models.levels import INTERVAL_90_INDICES
from models.nowcast.profiles import DEFAULT_DELAY, NO_DELAY
from models.outlook import OutlookOptions
from models.outlook.overview import OverviewSettings, make_overview
from models.outlook.scoring import flat_baseline_quantiles, weighted_interval_score
from tests.benchmarks.release import unpacked
from tests.benchmarks.timing import report
from tests.harness import ROOT
from tests.models.test_geography import PLACES, table_of, with_files
from tests.state import State

LISTS = (PLACES / "brazil_population_2020.csv", PLACES / "minas_municipalities.geojson")
# The last commit whose bulletin of all places was one long table.
BEFORE_THE_MAP = "77f705a"
# Of one child alone, which must not be forked from this large process.
_SECONDS_AND_MEGABYTES = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def exports(first, last):
    return [PLACES / f"minas/dengue_{year}.csv" for year in range(first, last + 1)]


def origins(starts, weeks):
    """The index of each of these weeks in each of the years 2015 to 2019."""
    middles = [start + datetime.timedelta(3) for start in starts]
    return [
        k
        for k, day in enumerate(middles)
        if day.year >= 2015 and (day.timetuple().tm_yday - 1) // 7 + 1 in weeks
    ]


def scores(overview, towns, counts, last):
    """The summed WIS of the forecast and of the baseline, and the share in the 90% range."""
    own, truth = overview.quantiles[towns, :4], counts[towns, last + 1 : last + 5]
    flat = np.array([flat_baseline_quantiles(each[: last + 1], 4) for each in counts[towns]])
    low, high = (own[..., level] for level in INTERVAL_90_INDICES)
    held = ((low <= truth) & (truth <= high)).mean()
    return *(weighted_interval_score(each, truth).sum() for each in (own, flat)), held


def report_scores(what, rows, target):
    own, flat, held = np.transpose(rows)
    report(what, own.sum() / flat.sum(), target, f"the 90% range held {held.mean():.1%}")


def threshold_outcomes(overview, towns, counts, last):
    """For each town under the threshold: its chance, its incidence, and whether it then passed."""
    under = towns[overview.incidence[towns] <= 300]
    ahead = 1e5 * counts[under, last + 1 : last + 5].sum(axis=1)
    passed = ahead / overview.directory.populations[under] > 300
    return overview.chances[under], overview.incidence[under], passed


def as_exported(places, last, delay):
    """The table cut after that week, its last counts thinned as that delay would leave them."""
    shares = delay.share_reported(np.arange(last, -1.0, -1), 1)
    counts = np.random.default_rng(last).binomial(
        np.nan_to_num(places.counts[:, : last + 1]).astype(int), shares
    )
    is_town = np.array([not places.depths.get(name) for name in places.names])
    for row in np.flatnonzero(~is_town):
        inside = [places.regions.get(name) == places.names[row] for name in places.names]
        counts[row] = counts[inside].sum(axis=0)
    total = places.total.with_counts(places.total.starts[: last + 1], counts[is_town].sum(axis=0))
    return places._replace(counts=counts.astype(float), total=total, revisions=None)


def skill():
    places = table_of(*(path.read_bytes() for path in exports(2007, 2019)))
    geography, _ = with_files(places, *(path.read_bytes() for path in LISTS))
    directory = build_directory(places, geography.populations, geography.boundaries)
    towns, starts = np.flatnonzero(directory.tree.levels == 0), places.total.starts
    counts, finished = np.nan_to_num(places.counts), OutlookOptions(delay="none")
    scored, alone, chances = [], [], []
    for last in origins(starts, (4, 10, 16, 47)):
        settings = OverviewSettings(finished, last=starts[last])
        overview = make_overview(places, directory, settings)
        scored.append(scores(overview, towns, counts, last))
        chances.append(threshold_outcomes(overview, towns, counts, last))
        if last in origins(starts, (4, 10, 16)):
            new_year = starts[max(k for k in origins(starts, (1,)) if k <= last)]
            short = make_overview(places, directory, settings._replace(first=new_year))
            alone.append(scores(short, towns, counts, last))
    report_scores("Minas, 2015 to 2019: WIS over the baseline", scored, 0.7)
    report_scores("  from that year's first 4, 10 or 16 weeks alone", alone, 1)
    for name, delay in (("with the usual delay", DEFAULT_DELAY), ("with none", NO_DELAY)):
        late = []
        for last in origins(starts, (4, 10, 16, 47)):
            as_of = OutlookOptions(as_of=next_period_start(starts[last], "week"))
            cut = as_exported(places, last, delay)
            overview = make_overview(cut, directory, OverviewSettings(as_of))
            late.append(scores(overview, towns, counts, last))
        report_scores(f"  from one fresh export, {name}", late, 1)
    by_chance, by_rate = (
        np.mean([each[2][np.argsort(-each[k])[:20]] for each in chances]) for k in (0, 1)
    )
    detail = f"{by_chance:.1%} against {by_rate:.1%}"
    report(
        "the 20 likeliest that passed, over the 20 highest", by_chance / by_rate, 1, detail, True
    )
    chance, _, passed = (np.concatenate(each) for each in zip(*chances, strict=True))
    brier = np.mean((chance - passed) ** 2) / passed.var()
    detail = f"mean chance {chance.mean():.1%}, and {passed.mean():.1%} passed"
    report("  Brier skill, over the base rate", 1 - brier, 0, detail, at_least=True)
    packed = len(gzip.compress(json.dumps(geography.model_dump()).encode())) / 1000
    report("the map and the populations, compressed, in kB", packed, 300)


def cost(folder, *arguments):
    """The median seconds and megabytes of three runs of the command in that checkout."""
    command = [sys.executable, "-c", _SECONDS_AND_MEGABYTES, sys.executable, "app.py", *arguments]
    runs = [subprocess.check_output(map(str, command), cwd=folder).split() for _ in range(4)]
    return np.median(np.array(runs[1:], float), axis=0)


def costs(out):
    files = exports(2012, 2019)
    with unpacked(BEFORE_THE_MAP) as folder:
        before = cost(folder, "outlook", *files, "--bulletin", out / "all.html")
    now = cost(ROOT, "places", *files, *LISTS, "--bulletins", out, "--save", out / "office.json")
    what = "eight years of Minas, over the long bulletin"
    report(what, now[0] / before[0], 3, f"{now[0]:.1f} s, with every region's bulletin")
    report("  its peak memory, in MB", now[1], 1000)
    sizes = []
    for towns in (557, 5570):
        state = State.random(towns, 417, per_region=12)
        contents = (state.indented_table(), state.populations(), state.geojson())
        paths = [out / f"{k}.txt" for k in range(3)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        sizes.append(cost(ROOT, "places", *paths, "--bulletins", out / "many"))
    (time, memory), (seconds, megabytes) = sizes[1] / sizes[0], sizes[1]
    report("5,570 places over 557, time", time, 12, f"{seconds:.0f} s")
    report("  and memory", memory, 12, f"{megabytes:.0f} MB")


def main():
    if not PLACES.is_dir():
        print(f"Skipped: {PLACES} is not here.")
        return
    skill()
    with tempfile.TemporaryDirectory() as out:
        costs(Path(out))
