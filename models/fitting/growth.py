"""What the growth of the counts says about contact: starts for the search, and the usual season."""

import numpy as np

from models.cases import CaseSeries
from models.core.constants import YEAR
from models.runs.early_growth import leading_modes
from models.scenario import Scenario
from solvers.system import Floats

# Growth over this many days stands clear of the noise, and still follows a season.
_SPAN = 28
# Cases answer a change in bites about this much later.
_LAG = 10


def growth_rates(edges: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Return days, and the daily growth of the log counts around each. Gaps are left out."""
    size = max(1, round(_SPAN / 2 / np.diff(edges).mean()))
    block = np.ones(size)
    if len(counts) < 2 * size + 2:
        return np.empty(0), np.empty(0)
    known = np.isfinite(counts)
    days = np.convolve(np.where(known, np.diff(edges), 0), block, "valid")
    totals = np.convolve(np.where(known, counts, 0.0), block, "valid")
    logs = np.log((totals + 0.5) / np.where(days > 0, days, np.nan))
    middles = (edges[size:] + edges[:-size]) / 2
    lag = max(1, round(_SPAN / np.diff(edges).mean()))
    rates = (logs[lag:] - logs[:-lag]) / (middles[lag:] - middles[:-lag])
    kept = np.isfinite(rates)
    return ((middles[lag:] + middles[:-lag]) / 2 - _LAG)[kept], rates[kept]


def log_contact_for(scenario: Scenario, rates: Floats) -> Floats:
    """Return the log factor on bites at which the ordinary model grows at each daily rate."""
    logs = np.linspace(-3.0, 3.0, 25)
    growth = leading_modes(scenario, logs)[0]
    # Counts can fall faster than the model does with no bites at all, which says little.
    slowest = 0.7 * growth[0]
    return np.interp(np.maximum(rates, slowest), np.maximum.accumulate(growth), logs)


def harmonics(days: Floats) -> Floats:
    """Return columns of 1, and the cosine and sine of each day's angle."""
    angles = 2 * np.pi * days / YEAR
    return np.column_stack([np.ones(len(days)), np.cos(angles), np.sin(angles)])


def seasons_outside(series: CaseSeries, scenario: Scenario) -> Floats:
    """Return the season's cosine and sine parts, a row for each whole year outside the window."""
    if (whole := series.whole) is None:
        return np.empty((0, 2))
    edges = np.array(whole.edges, float) - (series.starts[0] - whole.starts[0]).days
    found = []
    for side in (edges[1:] <= 0, edges[:-1] >= series.edges[-1]):
        if not side.any():
            continue
        start, end = edges[:-1][side][0], edges[1:][side][-1]
        days, rates = growth_rates(edges, np.where(side, whole.counts, np.nan))
        logs = log_contact_for(scenario, rates)
        for first in start + YEAR * np.arange((end - start + 7) // YEAR):
            within = side & (first <= edges[:-1]) & (edges[:-1] < first + YEAR)
            cases = np.nansum(whole.counts[within])
            year = (first <= days) & (days < first + YEAR)
            # A year of gaps or of stray cases shows no season.
            if cases >= 50 and len(np.unique((days[year] - first) // (YEAR / 12))) >= 9:
                found.append(np.linalg.lstsq(harmonics(days[year]), logs[year])[0][1:])
    return np.reshape(found, (-1, 2))
