"""The map's layers, each a class for every place, and the map as static SVG for the bulletins.

Every class of a layer differs in lightness, and the higher ones are dotted or hatched too.
assets/js/map.mjs draws the same layers on the page.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from dashboard.figures.palette import MAP_COLOURS, MAP_NO_DATA_COLOUR, MAP_ZONE_COLOURS
from models.geography.outlines import Outlines
from models.language import capitalised, msg
from models.number_format import format_amount, format_low_to_high, format_percent
from models.outlook.channel import UNKNOWN_ZONE_INDEX, ZONES
from models.outlook.overview import Overview
from models.outlook.remarks import RECENT_SPANS, ZONE_LABELS
from solvers.system import Floats, Integers

NO_CLASS = -1
_CHANCE_EDGES = (0.1, 0.25, 0.5, 0.75)
# The marks of each texture, in a tile of 6 by 6 pixels.
TEXTURE_PATHS = {
    "dotted": "M2.6 3h0.8",
    "hatched": "M-1 1l2-2M0 6l6-6M5 7l2-2",
    "crossed": "M-1 1l2-2M0 6l6-6M5 7l2-2M0 0l6 6",
}


class MapClass(NamedTuple):
    """One entry of the map's legend."""

    label: str
    colour: str
    texture: str = ""

    @property
    def ink(self) -> str:
        """The colour of its texture's marks."""
        return "#ffffffb0" if self.texture == "crossed" else "#2b0a0aa0"

    @property
    def edge(self) -> str:
        """The colour of the borders of its places."""
        return "#ffffffd0" if self.texture in ("hatched", "crossed") else "#6b5b50b0"


NO_DATA_CLASS = MapClass(msg("No data"), MAP_NO_DATA_COLOUR)


class MapLayer(NamedTuple):
    """One thing that the map can show."""

    key: str
    name: str
    title: str
    legend: list[MapClass]
    # Each place's index in the legend, or NO_CLASS.
    classes: Integers


def _graded(labels: Sequence[str]) -> list[MapClass]:
    textures = ("", "", "dotted", "hatched", "crossed")
    return [MapClass(*each) for each in zip(labels, MAP_COLOURS, textures, strict=True)]


def _classes(values: Floats, edges: Sequence[float], side: str) -> Integers:
    found = np.searchsorted(edges, values, "left" if side == "above" else "right")
    return np.where(np.isnan(values), NO_CLASS, found)


def _incidence_or_cases_layer(overview: Overview) -> MapLayer:
    """Return the recent incidence or, with no rates, the recent cases."""
    threshold, span = overview.settings.threshold, RECENT_SPANS[overview.period].last
    if overview.has_rates():
        key, name, values = "incidence", msg("Incidence"), overview.incidence
        title = msg("Cases per 100,000 {span}", span=span)
        edges = [0, float(f"{threshold / 3:.1g}"), threshold, 3 * threshold]
    else:
        key, name, values = "cases", msg("Cases"), overview.ranking.recent
        title, edges = msg("Cases {span}", span=span), [0, 10, 100, 1000]
    numbers = [*map(format_amount, edges[1:])]
    labels = [
        msg("No cases"),
        msg("up to {number}", number=numbers[0]),
        *map(format_low_to_high, numbers, numbers[1:]),
        msg("over {number}", number=numbers[-1]),
    ]
    return MapLayer(key, name, title, _graded(labels), _classes(values, edges, "above"))


def _zone_layer(overview: Overview) -> MapLayer:
    textures = ("", "dotted", "hatched", "crossed")
    legend = [
        MapClass(capitalised(ZONE_LABELS[zone]), colour, texture)
        for zone, colour, texture in zip(ZONES, MAP_ZONE_COLOURS, textures, strict=True)
    ]
    zones = overview.ranking.zones
    title = msg("Zone of the last {period}, against earlier years", period=overview.period)
    return MapLayer(
        "zone", msg("Zone"), title, legend, np.where(zones == UNKNOWN_ZONE_INDEX, NO_CLASS, zones)
    )


def _chance_layer(overview: Overview) -> MapLayer:
    shares = [*map(format_percent, _CHANCE_EDGES)]
    labels = [
        msg("under {number}", number=shares[0]),
        *map(format_low_to_high, shares, shares[1:]),
        msg("over {number}", number=shares[-1]),
    ]
    title = msg(
        "Chance of over {threshold} per 100,000 {span}",
        threshold=format_amount(overview.settings.threshold),
        span=RECENT_SPANS[overview.period].next,
    )
    classes = _classes(overview.chances, _CHANCE_EDGES, "from")
    return MapLayer("chance", msg("Chance"), title, _graded(labels), classes)


def map_layers(overview: Overview) -> list[MapLayer]:
    """Return the layers that have something to show."""
    first = _incidence_or_cases_layer(overview)
    others = (_zone_layer(overview), _chance_layer(overview))
    return [first, *(layer for layer in others if (layer.classes[:-1] != NO_CLASS).any())]


def _pattern(name: str, style: MapClass, scale: float) -> Markup:
    return Markup(
        '<pattern id="{}" width="6" height="6" patternUnits="userSpaceOnUse" '
        'patternTransform="scale({:.3f})"><path d="M0 0h6v6h-6z" fill="{}"/>'
        '<path d="{}" stroke="{}" stroke-width="0.8"/></pattern>'
    ).format(name, scale, style.colour, TEXTURE_PATHS.get(style.texture, ""), style.ink)


def map_legend_html(layer: MapLayer, has_blanks: bool) -> Markup:
    """Return the legend of a printed map, with "No data" last if some outline has none."""
    entry = Markup(
        '<span><svg width="18" height="12" aria-hidden="true">{}<path d="M0 0h18v12h-18z" '
        'fill="url(#key{})" stroke="#8995a1"/></svg> {}</span>'
    )
    styles = [*layer.legend, *([NO_DATA_CLASS] if has_blanks else [])]
    return Markup("").join(
        entry.format(_pattern(f"key{k}", style, 1), k, style.label)
        for k, style in enumerate(styles)
    )


def _rank_markers(ranks: list[tuple[int, Integers]], scale: float) -> list[Markup]:
    """Return a numbered disc for each point, moved aside on a line where it would hide another."""
    line = Markup('<path d="M{} {}L{:.0f} {:.0f}" stroke="#1c2733" stroke-width="{:.2f}"/>')
    disc = Markup(
        '<g transform="translate({:.0f} {:.0f}) scale({:.3f})">'
        '<circle r="7.5" fill="#fff" stroke="#1c2733" stroke-width="1"/>'
        '<text y="3.4" text-anchor="middle" font-size="9.5" font-weight="700">{}</text></g>'
    )
    turns = np.arange(40)
    spiral = (
        9 * np.sqrt(turns)[:, None] * np.column_stack([np.cos(2.4 * turns), np.sin(2.4 * turns)])
    )
    taken: list[Floats] = []
    for _, point in ranks:
        spots = point + scale * spiral
        is_free = [all(np.hypot(*(spot - other)) > 16 * scale for other in taken) for spot in spots]
        taken.append(spots[np.argmax(is_free)])
    pairs = [*zip(ranks, taken, strict=True)]
    return [
        *(line.format(*point, *spot, scale) for (_, point), spot in pairs),
        *(disc.format(*spot, scale, rank) for (rank, _), spot in pairs),
    ]


class PrintedMap(NamedTuple):
    svg: Markup
    legend: Markup
    title: str


def printed_map(
    overview: Overview,
    outlines: Outlines,
    numbered: Sequence[int],
    size: tuple[int, int],
    region: int | None = None,
) -> PrintedMap | None:
    """Return the first layer at this size in pixels, or None if no place in view has an outline.

    The places in `numbered` get their rank. A region's map shows its surroundings in outline.
    """
    tree, layer, owners = (
        overview.directory.tree,
        _incidence_or_cases_layer(overview),
        overview.directory.outlines,
    )
    is_shown = np.ones(len(owners), bool)
    if region is not None:
        is_shown = (owners >= 0) & (tree.ancestors_at_level(tree.levels[region])[owners] == region)
    if not (is_framed := is_shown & (owners >= 0)).any():
        return None
    frames = np.array(outlines.frames)
    low, high = frames[is_framed, :2].min(axis=0), frames[is_framed, 2:4].max(axis=0)
    scale = 1.06 * max(*((high - low) / size), 0.01)  # in the outlines' units for each pixel
    corner, span = (low + high - scale * np.array(size)) / 2, scale * np.array(size)
    is_in_view = ((frames[:, 2:4] > corner) & (frames[:, :2] < corner + span)).all(axis=1)
    classes = np.where(owners >= 0, layer.classes[owners], NO_CLASS)

    def shapes(wanted: np.ndarray, fill: str, stroke: str) -> Markup:
        paths = (f'<path d="{outlines.paths[k]}"/>' for k in np.flatnonzero(wanted & is_in_view))
        return Markup('<g fill="{}" stroke="{}">{}</g>').format(
            fill, stroke, Markup("".join(paths))
        )

    parts = [_pattern(f"class{k}", style, scale) for k, style in enumerate(layer.legend)]
    parts += [
        shapes(~is_shown, "none", "#d5dbe1"),
        shapes(is_shown & (classes < 0), NO_DATA_CLASS.colour, "#8995a1"),
    ]
    parts += [
        shapes(is_shown & (classes == k), f"url(#class{k})", style.edge)
        for k, style in enumerate(layer.legend)
    ]
    ranks = [
        (r, frames[k, 4:]) for r, p in enumerate(numbered, 1) for k in np.flatnonzero(owners == p)
    ]
    parts += _rank_markers(ranks, scale)
    svg = Markup(
        '<svg class="map" viewBox="{:.0f} {:.0f} {:.0f} {:.0f}" role="img" aria-label="{}" '
        'fill-rule="evenodd" stroke-width="{:.2f}" stroke-linejoin="round">{}</svg>'
    ).format(
        *corner,
        *span,
        layer.title,
        (0.4 if region is None else 0.9) * scale,
        Markup("").join(parts),
    )
    has_blanks = bool((is_shown & is_in_view & (classes < 0)).any())
    return PrintedMap(svg, map_legend_html(layer, has_blanks), layer.title)
