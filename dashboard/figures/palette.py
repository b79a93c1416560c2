"""The charts' colours, and their replacements in the dark theme.

Compartments take colour-blind-safe colours based on Okabe and Ito's palette. Ordered values take
colours from one sequential scale.
"""

from functools import cache

from models.core.declaration import Model, cache_per_model
from models.runs.run import EFFECTIVE_R_SERIES_NAME

TEXT_COLOUR = "#1c2733"
MUTED_GREY = "#66727f"
ACCENT_COLOUR = "#00727a"
# Orange marks the ill, and whatever grows or is above a threshold. Blue marks the opposite.
ORANGE = "#c24e00"
BLUE = "#0072b2"
SEASON_COLOUR = "#7f8c2a"
NOWCAST_COLOUR = "#5543b0"

_COLOUR_BY_ROLE = {
    "susceptible": BLUE,
    "vaccinated": "#3fa5dd",
    "exposed": "#dd9600",
    "carrier": "#c76b9e",
    "ill": ORANGE,
    "isolated": "#5543b0",
    "recovered": "#00916a",
    "aquatic": "#8a8a24",
    "infectious": "#882255",
    "other": "#8c7b8f",
}
# The (light theme, dark theme) colours for the second strain, and then for both strains.
_STRAIN_COLOURS_BY_ROLE = {
    "susceptible": (("#3fa5dd", "#9ad8fa"),),
    "exposed": (("#7a5a1e", "#d9b98a"), ("#8a8a24", "#8a8a24")),
    "carrier": (("#5b6fd6", "#9aa8f5"), ("#8c7b8f", "#8c7b8f")),
    "ill": (("#8e2fb0", "#d58cf0"), ("#1e9a9a", "#1e9a9a")),
    "isolated": (("#b5489a", "#e07cc6"), ("#6f8796", "#6f8796")),
    "recovered": (("#7a9a1a", "#b4d44a"), ("#3f5f58", "#9fc4ba")),
    "infectious": (("#1e9a9a", "#1e9a9a"),),
}
CATEGORICAL_COLOURS = tuple(
    _COLOUR_BY_ROLE[role]
    for role in ("susceptible", "exposed", "recovered", "carrier", "isolated", "aquatic")
)

# The colour of each zone of the endemic channel.
ENDEMIC_CHANNEL_ZONE_COLOURS = {
    "success": _COLOUR_BY_ROLE["recovered"],
    "safety": "#b9b94a",
    "alert": "#f08c00",
    "epidemic": "#d1293d",
}

# The map's classes, each darker than the last, so that they keep their order in grey.
MAP_COLOURS = ("#fffdf2", "#fee6a6", "#fdb366", "#e8603c", "#8f0f26")
MAP_ZONE_COLOURS = ("#e6f5ef", "#e3e39c", "#f5a742", "#a81c2e")
MAP_NO_DATA_COLOUR = "#cfd6dc"

# The browser replaces these colours in the dark theme. The others suit either background.
DARK_COLOUR_BY_LIGHT_COLOUR = {
    TEXT_COLOUR: "#eef2f6",
    MUTED_GREY: "#9aa7b4",
    ACCENT_COLOUR: "#4cc9d0",
    ORANGE: "#ff8340",
    BLUE: "#4a9fe8",
    _COLOUR_BY_ROLE["vaccinated"]: "#9ad8fa",
    _COLOUR_BY_ROLE["exposed"]: "#f5c242",
    _COLOUR_BY_ROLE["isolated"]: "#a296f2",
    _COLOUR_BY_ROLE["recovered"]: "#2fc59b",
    _COLOUR_BY_ROLE["infectious"]: "#ee6a9c",
    **{
        light: dark
        for pairs in _STRAIN_COLOURS_BY_ROLE.values()
        for light, dark in pairs
        if light != dark
    },
}

# The middle of viridis, whose two ends would each vanish on one of the backgrounds.
_SEQUENTIAL_RGB_STOPS = (
    (112, 76, 182),
    (52, 114, 184),
    (28, 156, 150),
    (104, 182, 66),
    (214, 176, 0),
)
SEQUENTIAL_COLOURSCALE = [
    [index / (len(_SEQUENTIAL_RGB_STOPS) - 1), f"rgb{colour}"]
    for index, colour in enumerate(_SEQUENTIAL_RGB_STOPS)
]
LINE_DASH_STYLES = ("solid", "dash", "dot")


def themed_css_colour(colour: str) -> str:
    """Return a CSS value for a hex colour that changes to its variant in the dark theme.

    A colour with no dark variant is returned unchanged.
    """
    return f"var(--for-{colour[1:]},{colour})" if colour in DARK_COLOUR_BY_LIGHT_COLOUR else colour


def dark_theme_css() -> str:
    """Return the CSS rule that defines the dark theme's variant of each chart colour."""
    swaps = " ".join(
        f"--for-{light[1:]}: {dark};" for light, dark in DARK_COLOUR_BY_LIGHT_COLOUR.items()
    )
    return f':root[data-theme="dark"] {{ {swaps} }}'


def with_opacity(colour: str, opacity: float) -> str:
    """Return a "#rrggbb" colour as "#rrggbbaa", with an opacity from 0 to 1."""
    return f"{colour}{round(255 * opacity):02x}"


@cache
def sequential_colours(count: int) -> list[str]:
    """Return `count` hex colours, evenly spaced along the sequential scale from its dark end."""
    colours = []
    for index in range(count):
        position = index / max(count - 1, 1) * (len(_SEQUENTIAL_RGB_STOPS) - 1)
        low = min(int(position), len(_SEQUENTIAL_RGB_STOPS) - 2)
        mixed = (
            a + (b - a) * (position - low)
            for a, b in zip(*_SEQUENTIAL_RGB_STOPS[low : low + 2], strict=True)
        )
        colours.append("#" + "".join(f"{round(channel):02x}" for channel in mixed))
    return colours


@cache_per_model
def series_colour_and_dash(model: Model, name: str) -> tuple[str, str]:
    """Return the (colour, dash style) in which a compartment or a total is drawn.

    Compartments with the same role, such as the ill of two strains, differ in both.
    """
    if name not in model.compartment:
        return (TEXT_COLOUR if name in ("ill", EFFECTIVE_R_SERIES_NAME) else ACCENT_COLOUR), "solid"
    compartment = model.compartment[name]
    same_role = [
        c
        for c in model.compartments
        if (c.species, c.role) == (compartment.species, compartment.role)
    ]
    colours = [
        _COLOUR_BY_ROLE[compartment.role],
        *(light for light, _ in _STRAIN_COLOURS_BY_ROLE.get(compartment.role, ())),
    ]
    index = same_role.index(compartment)
    return colours[index % len(colours)], LINE_DASH_STYLES[index % len(LINE_DASH_STYLES)]
