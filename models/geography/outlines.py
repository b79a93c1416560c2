"""Projects and simplifies boundaries to SVG paths, small enough for storage and a slow link."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from models.core.schemas import Schema, WholeNumber
from models.geography.place_list import MAX_LISTED_PLACES
from models.language import msg
from solvers.system import Floats

# The longer side of the map, in the whole units that the paths use.
_GRID_SIZE = 6000
_MIN_PATH_CHARACTERS, _PATH_CHARACTERS_PER_PLACE = 200_000, 120
_FINEST_TOLERANCE = 1.5

_Path = Annotated[str, Field(pattern=r"^[Mlz0-9 -]*$")]
_Frame = Annotated[list[WholeNumber], Field(min_length=6, max_length=6)]


def _projected(rings: Sequence[Sequence[Floats]]) -> list[list[Floats]]:
    """Return the rings on the grid, north up, at the scale of their middle latitude."""
    points = np.vstack([ring for own in rings for ring in own])
    # Counting longitudes eastwards keeps a country together across the date line.
    wraps = np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1
    scale = np.array([np.cos(np.radians(points[:, 1].min() + points[:, 1].max()) / 2), -1])

    def flat(ring: Floats) -> Floats:
        return np.column_stack([ring[:, 0] % 360 if wraps else ring[:, 0], ring[:, 1]]) * scale

    low, zoom = flat(points).min(axis=0), _GRID_SIZE / max(np.ptp(flat(points), axis=0).max(), 1e-9)
    return [[(flat(ring) - low) * zoom for ring in own] for own in rings]


def _ring_path(points: Floats) -> str:
    corners = np.rint(points[:-1]).astype(int)
    steps = np.diff(corners, axis=0)
    moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())).replace(" -", "-")
    return f"M{corners[0, 0]} {corners[0, 1]}l{moves or '0 0'}z"


class Outlines(Schema):
    """The shape of each entry of the boundaries, as the map draws it."""

    paths: list[_Path] = Field(max_length=MAX_LISTED_PLACES, description=msg("a list of outlines"))
    # The left, top, right and bottom of each shape, and then a point inside it.
    frames: list[_Frame] = Field(
        max_length=MAX_LISTED_PLACES, description=msg("a list of outlines")
    )

    @classmethod
    def from_rings(cls, rings: Sequence[Sequence[Floats]]) -> Self:
        """Return the shapes simplified until their paths fit in about 200,000 characters.

        A very long list gets 120 for each place. Islands too small to see are left out.
        """
        import shapely

        shapes = [
            sorted((shapely.Polygon(r) for r in own), key=lambda shape: -shape.area)
            for own in _projected(rings)
        ]
        allowed = max(_MIN_PATH_CHARACTERS, _PATH_CHARACTERS_PER_PLACE * len(shapes))
        tolerance = _FINEST_TOLERANCE
        while True:
            visible = [
                [largest, *(each for each in others if each.area > 4 * tolerance**2)]
                for largest, *others in shapes
            ]
            paths = [
                "".join(
                    _ring_path(shapely.get_coordinates(ring))
                    for ring in shapely.simplify([each.exterior for each in own], tolerance)
                )
                for own in visible
            ]
            if sum(map(len, paths)) <= allowed or tolerance > _GRID_SIZE:
                break
            tolerance *= 1.5
        frames = [
            [*shapely.total_bounds(own), *shapely.point_on_surface(own[0]).coords[0]]
            for own in visible
        ]
        return cls(paths=paths, frames=np.rint(frames).astype(int).tolist())
