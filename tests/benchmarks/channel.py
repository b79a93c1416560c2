"""How often an ordinary week lands in the epidemic zone, and what the headline then says.

A real series' years are shuffled, so that the year judged is no different from those before it.
"""

import itertools
import re

import numpy as np

from models.cases.time.calendar import year_and_period_number
from models.outlook import OutlookOptions
from models.outlook.channel import CHANNEL_METHODS, ChannelSettings
from models.outlook.headline import size_of_excess
from models.outlook.outlook import assess_situation
from tests.outlook_series import SURVEILLANCE, scored_series

SHUFFLES, EVERY = 30, 4
KINDS = ("slight", "brief", "lasting", "large")


def whole_years(series):
    years = {}
    for start, count in zip(series.starts, series.counts, strict=True):
        year, number = year_and_period_number(start, "week")
        years.setdefault(year, np.full(53, np.nan))[number - 1] = count
    return np.array([counts for counts in years.values() if np.isfinite(counts).sum() > 48])


def excesses(series, earlier, method, random):
    """For some weeks of a year with this many years before it."""
    years, first = whole_years(series), year_and_period_number(series.starts[0], "week")[0] + 1
    named = {start: year_and_period_number(start, "week") for start in series.starts}
    starts = [start for start, (year, _) in named.items() if first <= year <= first + earlier]
    chosen = random.permutation(years)
    counts = np.array([chosen[named[start][0] - first, named[start][1] - 1] for start in starts])
    for end in range(len(starts) - 48, len(starts), EVERY):
        then = series.with_counts(starts[:end], counts[:end])
        found = assess_situation(then, OutlookOptions(delay="none"), ChannelSettings(method))
        if found.complete.zone and not found.incomplete:
            yield size_of_excess(found.complete, found) if found.complete.zone == "epidemic" else ""


def main():
    if not SURVEILLANCE.is_dir():
        print(f"  The series are not in {SURVEILLANCE}, so nothing is measured.")
        return
    real = list(scored_series().values())
    for method, earlier in itertools.product(CHANNEL_METHODS, (5, 6, 7)):
        random = np.random.default_rng(earlier)
        said = [w for each in real * SHUFFLES for w in excesses(each, earlier, method, random)]
        shares = {
            kind: np.mean([bool(re.search(pattern, words)) for words in said])
            for kind, pattern in {"in the zone": ".", **{k: k for k in KINDS}}.items()
        }
        print(f"  {method}, {earlier} years:", *(f"{n:.1%} {kind};" for kind, n in shares.items()))
