"""The sentence that says where a series stands, and what comes next."""

from models.cases.places import ALL_PLACES
from models.levels import NINETY
from models.nowcast import Nowcast
from models.nowcast.sentences import cases_words, delay_words, estimate_words, stall_words
from models.number_format import amount
from models.outlook.channel import ZONES
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.remarks import chance_words, period_words
from models.outlook.zone_and_trend import Situation, Standing
from solvers.system import Floats

# An excess is large or slight by its ratio to the epidemic line, and by its number of cases.
_LARGE, _SLIGHT, _MANY_CASES, _FEW_CASES = 2, 1.25, 10, 3
_SUSTAINED = {"week": 4, "month": 2}
_SURE, _LIKELIER = 0.9, 0.6


def _excess(standing: Standing, situation: Situation) -> str:
    """Return words that tell a period just over the line from a large or sustained excess."""
    period, line, run = situation.series.period, standing.line, standing.run
    ratio, more = standing.cases / max(line, 1), standing.cases - line
    is_within_year = run <= CADENCES[period].per_year
    length = f"for {run} {period}s in a row" if is_within_year else "for over a year"
    is_lasting = run >= _SUSTAINED[period]
    if ratio >= _LARGE and more >= _MANY_CASES:
        times = f"{ratio:,.{1 if ratio < 10 else 0}f} times its line of {amount(round(line))}"
        lasting = f", and above it {length}" if is_lasting else ""
        return f"far into the epidemic zone, at {times}{lasting}"
    usual = f"the usual is {standing.usual:,.0f}"
    if is_lasting:
        return f"in the epidemic zone {length} ({usual})"
    if ratio < _SLIGHT or more <= _FEW_CASES:
        often = f", as about one ordinary {period} in three is"
        often = often if situation.settings.method == "quartiles" else ""
        return f"just inside the epidemic zone{often} (its line is {amount(round(line, 1))})"
    only = f"one {period}" if run < 2 else f"{run} {period}s"
    return f"in the epidemic zone for only {only} so far ({usual})"


def _zone(standing: Standing, situation: Situation) -> str:
    if standing.zone == ZONES[-1]:
        return _excess(standing, situation)
    return f"in the {standing.zone} zone (the usual is {standing.usual:,.0f})"


def _finished_standing(standing: Standing, situation: Situation) -> str:
    trend = "" if standing.trend == "unknown" else standing.trend
    if standing.zone is None:
        return f", and the trend {'is ' + trend if trend else 'is not known'}"
    joint = ", and" if standing.zone == ZONES[-1] else " and"
    return f", {_zone(standing, situation)}{f'{joint} {trend}' if trend else ''}"


def _finished(place: str, situation: Situation) -> str:
    period, latest, complete = situation.series.period, situation.latest, situation.complete
    subject = f"{place} had" if place else "There was" if latest.cases == 1 else "There were"
    words = f"{subject} {cases_words(latest.cases)} in {period_words(latest.start, period)}"
    if not situation.incomplete:
        return words + _finished_standing(latest, situation)
    already = " but is already in the epidemic zone" if latest.zone == ZONES[-1] else ""
    before = f"{period_words(complete.start, period)} had {amount(complete.cases)}"
    standing = _finished_standing(complete, situation) if complete.zone else ""
    return f"{words}, which looks incomplete{already}; {before}{standing}"


def _estimated_trend(standing: Standing) -> str:
    leaning, chance = standing.leaning
    if standing.trend != "unknown":
        doubt = "" if chance >= _SURE else f" ({chance_words(chance)} likely)"
        return f"Cases are {leaning}{doubt}"
    change = {"rising": "a rise", "falling": "a fall"}.get(leaning)
    lean = f", though the counts lean to {change}" if change and chance >= _LIKELIER else ""
    return f"It is too early to tell the trend{lean}"


def _estimated(place: str, situation: Situation, nowcast: Nowcast) -> str:
    period, standing = situation.series.period, situation.complete
    if nowcast.stalled:
        return f"{f'{place}: ' if place else ''}{stall_words(nowcast, period)}"
    index = max(k for k, start in enumerate(nowcast.starts) if start <= standing.start or not k)
    count = nowcast.reported[index]
    subject = "There is" if count == 1 else "There are"
    if place:
        subject = f"{place} {'have' if place == ALL_PLACES else 'has'}"
    words = (
        f"{subject} {cases_words(count)} in {period_words(nowcast.starts[index], period)} so far; "
        f"with late reports, it should reach {estimate_words(nowcast, index)}."
    )
    if standing.zone and standing.zone_chance >= _SURE:
        words += f" That is {_zone(standing, situation)}."
    elif standing.zone:
        words += (
            f" That would be {_zone(standing, situation)}, but the range allows other zones too: "
            f"the chance of the epidemic zone is {chance_words(standing.epidemic_chance)}."
        )
    words += f" {_estimated_trend(standing)}."
    if nowcast.under_way and period == "month":
        reach = estimate_words(nowcast, -1)
        words += f" {nowcast.starts[-1]:%B} is under way, and should reach {reach}."
    return words


def _expected(situation: Situation, quantiles: Floats) -> str:
    period = situation.series.period
    near = quantiles[: CADENCES[period].near]
    low, high = near[:, NINETY[0]].min(), near[:, NINETY[1]].max()
    if situation.nowcast:
        low, high = (float(f"{end:.3g}") for end in (low, high))
    likely = cases_words(high) if low == high else f"{amount(low)} to {cases_words(high)}"
    if period == "month":
        return f"for {starts_ahead(situation.series.starts[-1], period)[0]:%B}, expect {likely}"
    return f"over the next four weeks, expect {likely}{' a week' if high else ''}"


def _as_opening(words: str) -> str:
    return words[:1].upper() + words[1:]


def headline(place: str, situation: Situation, quantiles: Floats | None) -> str:
    """Return the count, its zone and its trend, and with `quantiles` the range ahead."""
    expected = "" if quantiles is None else _expected(situation, quantiles)
    if nowcast := situation.nowcast:
        ahead = f" {_as_opening(expected)}." if expected and not nowcast.stalled else ""
        return f"{_estimated(place, situation, nowcast)}{ahead} {delay_words(nowcast)}"
    words = _finished(place, situation)
    if expected and situation.incomplete:
        return f"{words}. {_as_opening(expected)}: the more if reports are late."
    return f"{words}; {expected}." if expected else f"{words}."
