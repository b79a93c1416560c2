"""A nowcast in words."""

import datetime

from models.cases.time.calendar import Period, next_start
from models.dates import written
from models.levels import MEDIAN, NINETY
from models.nowcast.nowcast import Nowcast
from models.number_format import amount, counted, rough


def cases_words(count: float) -> str:
    """Return "no cases", "1 case" or "1,200 cases"."""
    return counted(count, "case") if count else "no cases"


def roughly(count: float) -> str:
    """Return an estimated count with at most three digits."""
    return amount(count) if count < 1000 else rough(count)


def estimate_words(nowcast: Nowcast, index: int) -> str:
    """Return one period's estimate, as "about 64,500 (36,400 to 114,000)"."""
    low, high, median = map(roughly, nowcast.quantiles[index, [*NINETY, MEDIAN]])
    return median if low == high else f"about {median} ({low} to {high})"


def delay_words(nowcast: Nowcast) -> str:
    """Return where the delay came from, as a sentence."""
    if nowcast.method == "report_dates":
        return f"The delay was learnt from the report dates ({nowcast.column[:60]})."
    if nowcast.method == "assumed":
        return "The delay is assumed, as one export cannot show it."
    if nowcast.exports < 4:
        exports = counted(max(nowcast.exports, 1), "earlier export")
        return f"The delay was learnt from {exports}, and is still partly assumed."
    return f"The delay was learnt from {nowcast.exports} earlier exports."


def stall_words(nowcast: Nowcast, period: Period) -> str | None:
    """Return a sentence if reports have stopped, or if the counts end well before the export."""
    if nowcast.stalled:
        some = nowcast.reported[-nowcast.stalled :].any()
        return (
            f"{'Almost no' if some else 'No'} reports have come in since "
            f"{written(nowcast.starts[-nowcast.stalled])}: the feed seems to have stalled, so "
            "there is no zone or trend."
        )
    if nowcast.is_backdated and not nowcast.is_cut:
        return (
            f"No reports have come in since {written(nowcast.as_of)}, so the counts are read as of "
            "that day. If the export is newer than that, the feed has stalled."
        )
    ended = next_start(nowcast.starts[-1], period)
    if nowcast.is_cut or next_start(next_start(ended, period), period) > nowcast.as_of:
        return None
    return (
        f"No reports have come in since {written(ended - datetime.timedelta(1))}, though the "
        f"counts are read as of {written(nowcast.as_of)}."
    )


def nowcast_warnings(nowcast: Nowcast | None, period: Period) -> list[str]:
    """Return what a command says of its nowcast."""
    if nowcast is None:
        return []
    period = "week" if period == "day" else period
    said = (
        f"The last {period}s are incomplete as of {written(nowcast.as_of)}: the {period} from "
        f"{written(nowcast.starts[-1])} has {cases_words(nowcast.reported[-1])} so far, and "
        f"should reach {estimate_words(nowcast, -1)}. {delay_words(nowcast)}"
    )
    if nowcast.method == "assumed":
        said += " Earlier exports would (--earlier), and it can be turned off (--delay none)."
    return [*filter(None, [stall_words(nowcast, period)]), said]
