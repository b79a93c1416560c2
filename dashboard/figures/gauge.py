"""Gauges for reproduction numbers, as SVG: a log scale, with 1 marked."""

import math
from functools import cache
from typing import NamedTuple

from markupsafe import Markup, escape

from dashboard.figures.mathml import symbol_html
from models.number_format import near_one
from models.runs.run import Run

_LOWEST = 0.1
_RADIUS = 46


class Gauge(NamedTuple):
    name: str
    scope: str
    value: float
    above: str
    below: str
    help: str


def gauges_of(run: Run) -> list[Gauge]:
    numbers, mosquito = run.reproduction, "Through mosquitoes, its square counts person to person."
    scope, persistence = "long run", ("can persist", "cannot persist")
    if run.scenario.has_seasons:  # the average season's R0 then no longer decides persistence
        scope, persistence = "average season", ("above 1", "below 1")
    found = [
        Gauge("R0", scope, numbers.r0, *persistence,
                "New infections from one, once the population has settled without dengue. "
                f"{mosquito}"),
        Gauge("R at day 0", "", numbers.r_start, "spreads", "dies out",
                f"New infections from one, in the population as it starts. {mosquito}"),
    ]  # fmt: skip
    for part in run.model.forms[run.scenario.form].thresholds:
        meaning = (
            "Adults that one mosquito leaves in empty breeding sites."
            if part.of_births
            else "R0 for these classes alone."
        )
        words = ("they persist", "they die out") if part.of_births else persistence
        found.append(Gauge(part.name, part.label, numbers.parts[part.name], *words, meaning))
    return found


def _point(value: float, highest: float, radius: float = _RADIUS) -> tuple[float, float]:
    share = math.log(min(max(value, _LOWEST), highest) / _LOWEST) / math.log(highest / _LOWEST)
    return round(66 - radius * math.cos(math.pi * share), 1), round(
        64 - radius * math.sin(math.pi * share), 1
    )


@cache
def _dial(highest: float) -> str:
    x, y = _point(1, highest)
    (x1, y1), (x2, y2), (label_x, label_y) = (_point(1, highest, r) for r in (39, 53, 59))
    arc = f"A{_RADIUS} {_RADIUS} 0 0 1"
    return (
        f'<path class="arc below" d="M20 64{arc} {x} {y}"/><path class="arc above" d="M{x} '
        f'{y}{arc} 112 64"/><path class="tick" d="M{x1} {y1}L{x2} {y2}"/><text x="{label_x}" '
        f'y="{label_y + 3}">1</text><text x="20" y="77">0.1</text><text x="112" '
        f'y="77">{highest:,.0f}</text>'
    )


def gauge(reading: Gauge) -> Markup:
    name, scope, value, above, below, help = reading
    finite = math.isfinite(value)
    highest = 10.0 ** math.ceil(math.log10(min(max(value, 10), 1e6))) if finite else 10.0
    x, y = _point(value, highest)
    side, words = ("above", above) if value > 1 else ("below", below)
    text, words = near_one(value), words if finite else "no finite value"
    label = escape(f"{name}, {scope}" if scope else name)
    return Markup(
        f'<div class="gauge {side}" role="meter" aria-label="{label}" aria-valuemin="0" '
        f'title="{escape(help)}" aria-valuemax="{max(highest, value) if finite else highest}" '
        f'aria-valuenow="{value if finite else highest}" aria-valuetext="{text}: {words}"><div '
        f'class="name"><b>{symbol_html(name)}</b> {escape(scope)}</div><svg viewBox="0 0 132 80" '
        f'aria-hidden="true">{_dial(highest)}<circle cx="{x}" cy="{y}" r="6.5"/><text '
        f'class="value{" long" if len(text) > 5 else ""}" x="66" y="63">{text}</text></svg><div '
        f'class="words">{words}</div></div>'
    )
