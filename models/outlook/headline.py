"""The sentence that says where a series stands, and what comes next."""

from models.cases.places import ALL_PLACES, place_in_words
from models.language import capitalised, join_text, msg, plural, prose, written
from models.levels import NINETY
from models.nowcast import Nowcast
from models.nowcast.sentences import cases_words, delay_words, estimate_words, stall_words
from models.number_format import amount, from_to, multiple
from models.outlook.channel import ZONES
from models.outlook.periods import CADENCES, starts_ahead
from models.outlook.remarks import TREND_WORDS, ZONE_WORDS, chance_words, in_period, period_words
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
    length = (
        msg("for {run} {period}s in a row", run=run, period=period)
        if is_within_year
        else msg("for over a year")
    )
    is_lasting = run >= _SUSTAINED[period]
    usual = cases_words(round(standing.usual))  # after a duration, a bare number reads as one too
    if ratio >= _LARGE and more >= _MANY_CASES:
        times, top = multiple(ratio), amount(round(line))
        if is_lasting:
            return msg(
                "far into the epidemic zone, at {times} times its line of {line}, and above it "
                "{length}",
                times=times,
                line=top,
                length=length,
            )
        return msg(
            "far into the epidemic zone, at {times} times its line of {line}", times=times, line=top
        )
    if is_lasting:
        return msg(
            "in the epidemic zone {length} (the usual is {usual})", length=length, usual=usual
        )
    if ratio < _SLIGHT or more <= _FEW_CASES:
        top = amount(round(line, 1))
        if situation.settings.method == "quartiles":
            return msg(
                "just inside the epidemic zone, as about one ordinary {period} in three is (its "
                "line is {line})",
                period=period,
                line=top,
            )
        return msg("just inside the epidemic zone (its line is {line})", line=top)
    return plural(
        max(run, 1),
        "in the epidemic zone for only one {period} so far (the usual is {usual})",
        "in the epidemic zone for only {count} {period}s so far (the usual is {usual})",
        period=period,
        usual=usual,
    )


def _zone(standing: Standing, situation: Situation) -> str:
    if standing.zone == ZONES[-1]:
        return _excess(standing, situation)
    return msg(
        "in the {zone} zone (the usual is {usual:,.0f})",
        zone=ZONE_WORDS[str(standing.zone)],
        usual=standing.usual,
    )


def _finished_standing(count: str, standing: Standing, situation: Situation) -> str:
    """Return the clause on a period's count, with its zone and its trend."""
    trend = TREND_WORDS.get(standing.trend)
    if standing.zone is None:
        return (
            msg("{cases}, and the trend is {trend}", cases=count, trend=trend)
            if trend
            else msg("{cases}, and the trend is not known", cases=count)
        )
    zone = _zone(standing, situation)
    if not trend:
        return join_text([count, zone])
    return (
        msg("{cases}, {zone}, and {trend}", cases=count, zone=zone, trend=trend)
        if standing.zone == ZONES[-1]
        else msg("{cases}, {zone} and {trend}", cases=count, zone=zone, trend=trend)
    )


def _places_in(place: str) -> int:
    """Return the number that a verb after this name agrees with."""
    return 2 if place == ALL_PLACES else 1


def _finished(place: str, situation: Situation) -> str:
    period, latest, complete = situation.series.period, situation.latest, situation.complete
    cases, when = cases_words(latest.cases), in_period(latest.start, period)
    words = plural(
        latest.cases,
        "There was {cases} {day}",
        "There were {cases} {day}",
        cases=cases,
        day=when,
    )
    if place:
        words = plural(
            _places_in(place),
            "{place} had {cases} {day}",
            "{place} had {cases} {day}",
            place=place,
            cases=cases,
            day=when,
        )
    if not situation.incomplete:
        return _finished_standing(words, latest, situation)
    before = msg(
        "{when} had {cases}",
        when=period_words(complete.start, period),
        cases=amount(complete.cases),
    )
    before = _finished_standing(before, complete, situation) if complete.zone else before
    if latest.zone == ZONES[-1]:
        return msg(
            "{cases}, which looks incomplete but is already in the epidemic zone; {before}",
            cases=words,
            before=before,
        )
    return msg("{cases}, which looks incomplete; {before}", cases=words, before=before)


def _estimated_trend(standing: Standing) -> str:
    leaning, chance = standing.leaning
    if standing.trend != "unknown":
        trend = {
            "rising": msg("Cases are rising"),
            "falling": msg("Cases are falling"),
            "steady": msg("Cases are steady"),
        }[leaning]
        return (
            msg("{trend}.", trend=trend)
            if chance >= _SURE
            else msg("{trend} ({chance} likely).", trend=trend, chance=chance_words(chance))
        )
    if leaning == "rising" and chance >= _LIKELIER:
        return msg("It is too early to tell the trend, though the counts lean to a rise.")
    if leaning == "falling" and chance >= _LIKELIER:
        return msg("It is too early to tell the trend, though the counts lean to a fall.")
    return msg("It is too early to tell the trend.")


def _estimated(place: str, situation: Situation, nowcast: Nowcast) -> str:
    period, standing = situation.series.period, situation.complete
    if nowcast.stalled:
        return join_text([place, stall_words(nowcast, period)], ": ")
    index = max(k for k, start in enumerate(nowcast.starts) if start <= standing.start or not k)
    cases, when = cases_words(nowcast.reported[index]), in_period(nowcast.starts[index], period)
    estimate = estimate_words(nowcast, index)
    said = [
        plural(
            _places_in(place),
            "{place} has {cases} {day} so far; with late reports, it should reach {estimate}.",
            "{place} have {cases} {day} so far; with late reports, it should reach {estimate}.",
            place=place,
            cases=cases,
            day=when,
            estimate=estimate,
        )
        if place
        else plural(
            nowcast.reported[index],
            "There is {cases} {day} so far; with late reports, it should reach {estimate}.",
            "There are {cases} {day} so far; with late reports, it should reach {estimate}.",
            cases=cases,
            day=when,
            estimate=estimate,
        )
    ]
    if standing.zone and standing.zone_chance >= _SURE:
        said.append(msg("That is {zone}.", zone=_zone(standing, situation)))
    elif standing.zone:
        said.append(
            msg(
                "That would be {zone}, but the range allows other zones too: the chance of the "
                "epidemic zone is {chance}.",
                zone=_zone(standing, situation),
                chance=chance_words(standing.epidemic_chance),
            )
        )
    said.append(_estimated_trend(standing))
    if nowcast.under_way and period == "month":
        month = capitalised(written(nowcast.starts[-1], "month name"))
        said.append(
            msg(
                "{month} is under way, and should reach {estimate}.",
                month=month,
                estimate=estimate_words(nowcast, -1),
            )
        )
    return prose(*said)


def _expected(situation: Situation, quantiles: Floats) -> str:
    period = situation.series.period
    near = quantiles[: CADENCES[period].near]
    low, high = near[:, NINETY[0]].min(), near[:, NINETY[1]].max()
    if situation.nowcast:
        low, high = (float(f"{end:.3g}") for end in (low, high))
    likely = cases_words(high) if low == high else from_to(amount(low), cases_words(high))
    if period == "month":
        return msg(
            "for {month}, expect {likely}",
            month=written(starts_ahead(situation.series.starts[-1], period)[0], "month name"),
            likely=likely,
        )
    return (
        msg("over the next four weeks, expect {likely} a week", likely=likely)
        if high
        else msg("over the next four weeks, expect {likely}", likely=likely)
    )


def headline(place: str, situation: Situation, quantiles: Floats | None) -> str:
    """Return the count, its zone and its trend, and with `quantiles` the range ahead."""
    expected = "" if quantiles is None else _expected(situation, quantiles)
    place = place_in_words(place)
    if nowcast := situation.nowcast:
        ahead = (
            msg("{expected}.", expected=capitalised(expected))
            if expected and not nowcast.stalled
            else ""
        )
        return prose(_estimated(place, situation, nowcast), ahead, delay_words(nowcast))
    words = _finished(place, situation)
    if expected and situation.incomplete:
        return msg(
            "{counts}. {expected}: the more if reports are late.",
            counts=words,
            expected=capitalised(expected),
        )
    return msg("{counts}.", counts=join_text([words, expected], "; "))
