"""Gauges for reproduction numbers, as SVG: a log scale, with 1 marked."""

import math
from typing import NamedTuple

from markupsafe import Markup, escape

from dashboard.figures.mathml import symbol_html
from models.language import msg, numeral, prose
from models.language.audience import per_audience
from models.number_format import near_one
from models.runs.run import Run

_LOWEST = 0.1
_RADIUS = 46
_OF_R0, _OF_LONG_RUN, _OF_START = (
    prose(meaning, msg("Through mosquitoes, its square counts person to person."))
    for meaning in (
        msg("New infections from one."),
        msg("New infections from one, once people have settled without dengue."),
        msg("New infections from one, in the population as it starts."),
    )
)


class Gauge(NamedTuple):
    name: str
    scope: str
    value: float
    above: str
    below: str
    help: str


def gauges_of(run: Run) -> list[Gauge]:
    """Return that of R0, and that of R at day 0 where it differs."""
    r0, r_start, parts = run.reproduction
    if math.isnan(r0):
        return []
    words = {"above": msg("spreads"), "below": msg("dies out")}
    is_same = math.isclose(r0, r_start, rel_tol=0.01) and (r0 > 1) == (r_start > 1)
    thresholds = run.model.forms[run.scenario.form].thresholds
    leading = next((each.label for each in thresholds if math.isclose(parts[each.name], r0)), "")
    first = Gauge("R0", leading, r0, help=_OF_R0, **words)
    if run.scenario.has_seasons:  # the average season's R0 does not decide persistence
        first = first._replace(
            scope=msg("average season"), above=msg("above 1"), below=msg("below 1")
        )
    elif not is_same:
        first = Gauge(
            "R0", msg("long run"), r0, msg("can persist"), msg("cannot persist"), _OF_LONG_RUN
        )

    is_alone = is_same or math.isnan(r_start)
    return (
        [first]
        if is_alone
        else [first, Gauge(msg("R at day 0"), "", r_start, help=_OF_START, **words)]
    )


def _point(value: float, highest: float, radius: float = _RADIUS) -> tuple[float, float]:
    share = math.log(min(max(value, _LOWEST), highest) / _LOWEST) / math.log(highest / _LOWEST)
    return round(66 - radius * math.cos(math.pi * share), 1), round(
        64 - radius * math.sin(math.pi * share), 1
    )


@per_audience
def _dial(highest: float) -> str:
    x, y = _point(1, highest)
    (x1, y1), (x2, y2), (label_x, label_y) = (_point(1, highest, r) for r in (39, 53, 59))
    arc = f"A{_RADIUS} {_RADIUS} 0 0 1"
    return (
        f'<path class="arc below" d="M20 64{arc} {x} {y}"/><path class="arc above" d="M{x} '
        f'{y}{arc} 112 64"/><path class="tick" d="M{x1} {y1}L{x2} {y2}"/><text x="{label_x}" '
        f'y="{label_y + 3}">1</text><text x="20" y="77">{numeral(0.1)}</text><text x="112" '
        f'y="77">{numeral(highest, ",.0f")}</text>'
    )


@per_audience
def _title(name: str, scope: str, help: str) -> tuple[str, str]:
    """Return the attributes that name a gauge, and its caption."""
    label = escape(f"{name}, {scope}" if scope else name)
    caption = f'<div class="name"><b>{symbol_html(str(name))}</b> {escape(scope)}</div>'
    return f'aria-label="{label}" title="{escape(help)}"', caption


def gauge(reading: Gauge) -> Markup:
    """Return the meter as HTML."""
    name, scope, value, above, below, help = reading
    finite = math.isfinite(value)
    highest = 10.0 ** math.ceil(math.log10(min(max(value, 10), 1e6))) if finite else 10.0
    x, y = _point(value, highest)
    side, words = ("above", above) if value > 1 else ("below", below)
    text, words = str(near_one(value)), escape(words if finite else msg("no finite value"))
    naming, caption = _title(name, scope, help)
    return Markup(
        f'<div class="gauge {side}" role="meter" {naming} aria-valuemin="0" '
        f'aria-valuemax="{max(highest, value) if finite else highest}" '
        f'aria-valuenow="{value if finite else highest}" aria-valuetext="{text}: {words}">'
        f'{caption}<svg viewBox="0 0 132 80" aria-hidden="true">{_dial(highest)}'
        f'<circle cx="{x}" cy="{y}" r="6.5"/><text class="value{" long" if len(text) > 4 else ""}" '
        f'x="66" y="63">{text}</text></svg><div class="words">{words}</div></div>'
    )
