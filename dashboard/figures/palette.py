"""Colours: one for each kind of class, after Okabe and Ito, and one sequential scale."""

from functools import cache

from models.core.declaration import Model, per_model
from models.runs.run import R_OF_T

INK = "#1c2733"
MUTED = "#66727f"
ACCENT = "#00727a"
ABOVE = "#c24e00"
BELOW = "#0072b2"
SEASON = "#7f8c2a"
ESTIMATED = "#5543b0"

_ROLES = {
    "susceptible": BELOW,
    "vaccinated": "#3fa5dd",
    "exposed": "#dd9600",
    "carrier": "#c76b9e",
    "ill": ABOVE,
    "isolated": "#5543b0",
    "recovered": "#00916a",
    "aquatic": "#8a8a24",
    "infectious": "#882255",
    "other": "#8c7b8f",
}
# For the second strain and for both strains: each colour, and its twin in the dark theme.
_STRAINS = {
    "susceptible": (("#3fa5dd", "#9ad8fa"),),
    "exposed": (("#7a5a1e", "#d9b98a"), ("#8a8a24", "#8a8a24")),
    "carrier": (("#5b6fd6", "#9aa8f5"), ("#8c7b8f", "#8c7b8f")),
    "ill": (("#8e2fb0", "#d58cf0"), ("#1e9a9a", "#1e9a9a")),
    "isolated": (("#b5489a", "#e07cc6"), ("#6f8796", "#6f8796")),
    "recovered": (("#7a9a1a", "#b4d44a"), ("#3f5f58", "#9fc4ba")),
    "infectious": (("#1e9a9a", "#1e9a9a"),),
}
CATEGORIES = tuple(
    _ROLES[role]
    for role in ("susceptible", "exposed", "recovered", "carrier", "isolated", "aquatic")
)

ZONE_COLOURS = {
    "success": _ROLES["recovered"],
    "safety": "#b9b94a",
    "alert": "#f08c00",
    "epidemic": "#d1293d",
}

# The browser swaps these in the dark theme; the rest read well on either background.
DARK_COLOURS = {
    INK: "#eef2f6",
    MUTED: "#9aa7b4",
    ACCENT: "#4cc9d0",
    ABOVE: "#ff8340",
    BELOW: "#4a9fe8",
    _ROLES["vaccinated"]: "#9ad8fa",
    _ROLES["exposed"]: "#f5c242",
    _ROLES["isolated"]: "#a296f2",
    _ROLES["recovered"]: "#2fc59b",
    _ROLES["infectious"]: "#ee6a9c",
    **{light: dark for pairs in _STRAINS.values() for light, dark in pairs if light != dark},
}

# The middle of viridis, whose two ends would each vanish on one of the backgrounds.
_SCALE = ((112, 76, 182), (52, 114, 184), (28, 156, 150), (104, 182, 66), (214, 176, 0))
SCALE = [[index / (len(_SCALE) - 1), f"rgb{colour}"] for index, colour in enumerate(_SCALE)]
DASHES = ("solid", "dash", "dot")


def themed(colour: str) -> str:
    """Return a CSS colour that follows the theme."""
    return f"var(--for-{colour[1:]},{colour})" if colour in DARK_COLOURS else colour


def dark_colour_rules() -> str:
    """Return the CSS that gives `themed` colours their dark twins."""
    swaps = " ".join(f"--for-{light[1:]}: {dark};" for light, dark in DARK_COLOURS.items())
    return f':root[data-theme="dark"] {{ {swaps} }}'


def translucent(colour: str, opacity: float) -> str:
    """Return the colour with an opacity from 0 to 1."""
    return f"{colour}{round(255 * opacity):02x}"


@cache
def sequence(count: int) -> list[str]:
    """Return evenly spaced colours along the scale, from its dark end."""
    colours = []
    for index in range(count):
        position = index / max(count - 1, 1) * (len(_SCALE) - 1)
        low = min(int(position), len(_SCALE) - 2)
        mixed = (
            a + (b - a) * (position - low) for a, b in zip(*_SCALE[low : low + 2], strict=True)
        )
        colours.append("#" + "".join(f"{round(channel):02x}" for channel in mixed))
    return colours


@per_model
def class_style(model: Model, name: str) -> tuple[str, str]:
    """Return a series' colour and dash. Classes of one kind, such as strains, differ in both."""
    if name not in model.compartment:
        return (INK if name in ("ill", R_OF_T) else ACCENT), "solid"
    this = model.compartment[name]
    kin = [c for c in model.compartments if (c.species, c.role) == (this.species, this.role)]
    colours = [_ROLES[this.role], *(light for light, _ in _STRAINS.get(this.role, ()))]
    place = kin.index(this)
    return colours[place % len(colours)], DASHES[place % len(DASHES)]
