"""The forecast from counts whose newest are estimates, and its replay on past exports."""

from typing import NamedTuple

import numpy as np

from models.cases import CaseSeries
from models.cases.time.calendar import Date
from models.levels import NINETY
from models.nowcast import Lateness, Nowcast, corrected, with_nowcast
from models.nowcast.profiles import USUAL
from models.outlook.periods import FEWEST_PERIODS, History
from models.outlook.quantiles import Calibration
from models.outlook.regression import regression_forecasts
from models.outlook.transmission import TransmissionMember
from solvers.system import Floats, Integers

# A forecast starts from the periods that are known this well, back to one that is all but whole.
_USABLE, _NEARLY_WHOLE, _FARTHEST = 0.25, 0.85, 3
# A period that is left out still says something, so it costs only a part of a period's spread.
_COST_OF_SKIPPING = 0.4
# So that the replay takes a fraction of the time that the finished counts' record takes.
_PERIODS_A_REPLAY, _FEWEST_REPLAYS, _REPLAYED_YEARS = 22, 3, 2


def _skipped(nowcast: Nowcast, weeks: int) -> list[int]:
    """Return, for each origin to forecast from, the number of periods after it."""
    known = np.isfinite(nowcast.reported[::-1])
    candidates = [k for k in range(nowcast.unknown, len(known)) if known[k]][: _FARTHEST + 1]
    # One file's own guess at its delay is too unsure to choose by.
    shares = USUAL.share(nowcast.ages, weeks) if nowcast.method == "assumed" else nowcast.shares
    found = []
    for skipped in candidates:
        share = shares[-1 - skipped]
        if share >= _USABLE:
            found.append(skipped)
        if share >= _NEARLY_WHOLE:
            break
    return found or candidates[-1:] or [0]


def forecast_from_nowcast(
    history: History, nowcast: Nowcast, member: TransmissionMember, calibration: Calibration
) -> Floats:
    """Return the quantiles by horizon after a corrected history, from its better-known periods."""
    ahead, last = history.cadence.ahead, len(history.counts) - 1
    skips = _skipped(nowcast, round(history.cadence.days / 7))
    longer = history._replace(cadence=history.cadence._replace(ahead=ahead + skips[-1]))
    member, regression = member.on(longer), regression_forecasts(longer, skips[-1] + 1)
    centrals, leaps = [], []
    for skipped in skips:
        own, modelled = regression[-1 - skipped], member.forecast(last - skipped)
        both = np.where(np.isfinite(modelled), np.maximum(own + modelled, 0) / 2, own)
        centrals.append(both[skipped : skipped + ahead])
        leaps.append(np.log1p(history.counts[last - skipped]) - both[0])
    low, high = np.log1p(nowcast.quantiles[-1 - min(skips[0], nowcast.unknown + 1), list(NINETY)])
    behind = nowcast.stalled + _COST_OF_SKIPPING * (float(np.mean(skips)) - nowcast.stalled)
    leap, doubt = np.nan_to_num(leaps[0]), np.nan_to_num(high - low) / 3.29
    return calibration.around(np.mean(centrals, axis=0), last, leap, behind, doubt)


class Replay(NamedTuple):
    """Past outlooks from the counts as they stood."""

    origins: Integers
    quantiles: Floats  # by origin, horizon and level


def _replayed_days(series: CaseSeries, nowcast: Nowcast, last: int) -> list[Date]:
    """Return days spread evenly over the last years, to the end of the period `last`."""
    edges, revisions = series.ordinals, series.reporting.revisions
    if nowcast.method == "assumed" or not revisions:
        return []
    if nowcast.method == "report_dates":
        days = edges[1:] + min(nowcast.as_of.toordinal() - edges[-1], 6)
    else:
        days = np.array([each.until for each in revisions.exports])
    end = edges[max(last + 1, 0)] + 6
    days = days[(days > max(edges[FEWEST_PERIODS], end - 365 * _REPLAYED_YEARS)) & (days <= end)]
    most = max(len(series.starts) // _PERIODS_A_REPLAY, _FEWEST_REPLAYS)
    chosen = np.unique(np.linspace(0, len(days) - 1, min(most, len(days))).round().astype(int))
    return [Date.fromordinal(day) for day in days[chosen].tolist()]


def replay(
    series: CaseSeries,
    nowcast: Nowcast,
    last: int,
    member: TransmissionMember,
    calibration: Calibration,
) -> Replay:
    """Return some past outlooks, none later than the period with index `last`."""
    found = {}
    for day in _replayed_days(series, nowcast, last):
        then, own = with_nowcast(series, Lateness(day))
        then = then.trimmed()
        if own and len(then.starts) >= FEWEST_PERIODS:
            history = History.of(then)._replace(counts=corrected(then, own))
            found[len(then.starts) - 1] = forecast_from_nowcast(history, own, member, calibration)
    return Replay(np.array([*found], np.int64), np.array([*found.values()]))
