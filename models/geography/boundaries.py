"""Reads the shapes and properties in GeoJSON, TopoJSON or a zipped shapefile."""

import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import orjson

from models.cases.formats import limits
from models.cases.formats.encoding import detect_encoding
from models.cases.formats.workbooks import cell_value_as_text
from models.cases.questions import ReadingContext
from models.errors import InputError
from models.geography.place_list import MAX_LISTED_PLACES, ListedPlaces, key_and_region_columns
from models.language import msg
from models.storage.text import decode_unicode
from solvers.system import Floats

MAX_BOUNDARY_FILE_BYTES = 50 * 2**20
_SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
_GEOJSON_PATTERN = re.compile(rb'"type"\s*:\s*"(?:Feature(?:Collection)?|Topology|\w*Polygon)"')
# Shapes with the same names and codes are islands of one place if they lie this close, in degrees.
_MAX_DISTANCE_BETWEEN_PARTS = 2
_TOO_LARGE_MESSAGE = msg(
    "The boundaries are over the limit of {limit} MB; simplify them first, as with mapshaper or "
    "QGIS.",
    limit=MAX_BOUNDARY_FILE_BYTES // 2**20,
)
_PROJECTED_MESSAGE = msg(
    "The boundaries are in a projected system, such as UTM; save them in longitude and latitude "
    "(WGS 84, EPSG:4326)."
)


class Boundaries(NamedTuple):
    """A file's places, and the outer and inner rings of each as rows of longitude and latitude."""

    entries: ListedPlaces
    rings: list[list[Floats]]

    def select(self, rows: list[int]) -> "Boundaries":
        return Boundaries(self.entries.select(rows, []), [self.rings[k] for k in rows])


class _Feature(NamedTuple):
    properties: dict[str, Any]
    rings: list[Any]


def _shapefile_names(content: bytes) -> list[str]:
    if content.startswith(b"PK"):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = (n for n in archive.namelist() if not n.startswith("__MACOSX"))
            return [name for name in names if name.lower().endswith(".shp")]
    return []


def looks_like_boundaries(content: bytes) -> bool:
    """Return whether the bytes are GeoJSON, TopoJSON, or a shapefile, be it zipped or not."""
    if content[:200].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"{":
        ends = (content[:200_000] + content[-200_000:]).replace(b"\x00", b"")
        return bool(_GEOJSON_PATTERN.search(ends))
    return content.startswith(_SHAPEFILE_SIGNATURE) or bool(_shapefile_names(content))


def _rings_of_geometry(geometry: Any, key: str) -> list[Any]:
    """Return the rings of any polygons in a geometry. `key` is "coordinates" or "arcs"."""
    kind = geometry and geometry.get("type")
    if kind == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings_of_geometry(part, key)]
    if kind == "MultiPolygon":
        return [ring for polygon in geometry[key] for ring in polygon]
    return geometry[key] if kind == "Polygon" else []


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    own_id = {"feature id": feature["id"]} if "id" in feature else {}
    return own_id | (feature.get("properties") or {})


def _topojson_features(topology: dict[str, Any]) -> list[_Feature]:
    """Return the features of the topology's layer with the most shapes."""
    arcs = [np.array(arc, float)[:, :2] for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        arcs = [arc.cumsum(axis=0) * transform["scale"] + transform["translate"] for arc in arcs]
    layers = [layer.get("geometries", [layer]) for layer in topology["objects"].values()]
    layer = max(layers, key=lambda own: sum(bool(_rings_of_geometry(g, "arcs")) for g in own))
    rings = [_rings_of_geometry(geometry, "arcs") for geometry in layer]
    # Arcs are shared, so a small file could stand for a vast number of points.
    points = sum(len(arcs[k if k >= 0 else ~k]) for own in rings for ring in own for k in ring)
    if 8 * points > MAX_BOUNDARY_FILE_BYTES:
        raise InputError(_TOO_LARGE_MESSAGE)
    return [
        _Feature(
            _properties(geometry),
            [np.vstack([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring]) for ring in own],
        )
        for geometry, own in zip(layer, rings, strict=True)
    ]


def _json_features(content: bytes) -> list[_Feature]:
    data = orjson.loads(decode_unicode(content) or content.decode("cp1252", "replace"))
    if data.get("type") == "Topology":
        return _topojson_features(data)
    return [
        _Feature(_properties(each), _rings_of_geometry(each.get("geometry", each), "coordinates"))
        for each in data.get("features", [data])
    ]


def _shapefile_features(content: bytes) -> Iterator[_Feature]:
    """Yield the features of the archive's shapefile with the most records."""
    import shapefile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {info.filename.lower(): info for info in archive.infolist()}

        def member(shapes: str, suffix: str) -> bytes:
            info = members.get(str(PurePosixPath(shapes.lower()).with_suffix(suffix)))
            if info and info.file_size > MAX_BOUNDARY_FILE_BYTES:
                raise InputError(_TOO_LARGE_MESSAGE)
            return archive.read(info) if info else b""

        name = max(_shapefile_names(content), key=lambda n: member(n, ".dbf")[7:3:-1])
        shapes, table, system, page = (member(name, s) for s in (".shp", ".dbf", ".prj", ".cpg"))
    if not table:
        raise InputError(msg("The archive lacks the shapefile's .dbf, which holds the names."))
    if system.lstrip().upper().startswith((b"PROJCS", b"PROJCRS")):
        raise InputError(_PROJECTED_MESSAGE)
    declared = f"cp{page.decode()}" if re.fullmatch(rb"125\d", page) else ""
    records = table[struct.unpack_from("<H", table, 8)[0] :]
    encoding = detect_encoding(records, ReadingContext(), may_be_utf16=False, declared=declared)
    reader = shapefile.Reader(
        shp=io.BytesIO(shapes), dbf=io.BytesIO(table), encoding=encoding, encodingErrors="replace"
    )
    for each in reader.iterShapeRecords():
        if each.shape and each.record and "POLYGON" in each.shape.shapeTypeName:
            rings = np.split(np.array(each.shape.points), each.shape.parts[1:])
            yield _Feature(each.record.as_dict(), rings)


def _features_with_area(content: bytes) -> list[_Feature]:
    """Return the file's features that have a ring, each ring as an array. Raises InputError."""
    from shapefile import ShapefileException

    faults = (ValueError, TypeError, LookupError, AttributeError, RecursionError, RuntimeError)
    try:
        with warnings.catch_warnings(action="ignore"):
            is_zipped = content.startswith(b"PK")
            features = [
                _Feature(properties, [np.array(r, float)[:, :2] for r in rings if len(r) > 2])
                for properties, rings in (_shapefile_features if is_zipped else _json_features)(
                    content
                )
            ]
        if not all(np.isfinite(r).all() and r.shape[1] == 2 for f in features for r in f.rings):
            raise ValueError(features)
    except InputError:
        raise
    except (*faults, ShapefileException, struct.error, zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError(
            msg("The boundaries are damaged, or are not GeoJSON, TopoJSON or a zipped shapefile.")
        ) from None
    return [each for each in features if each.rings]


def _with_parts_of_one_place_merged(boundaries: Boundaries) -> Boundaries:
    entries, firsts, rings = (
        boundaries.entries,
        dict[tuple[str, ...], int](),
        dict[int, list[Floats]](),
    )
    for row, cells in enumerate(zip(*entries.keys, *entries.regions, strict=True)):
        first, own = firsts.setdefault(cells, row), boundaries.rings[row]
        distance = abs(boundaries.rings[first][0][0] - own[0][0]).max()
        is_part = first != row and any(cells) and distance <= _MAX_DISTANCE_BETWEEN_PARTS
        rings.setdefault(first if is_part else row, []).extend(own)
    return boundaries.select([*rings])._replace(rings=[*rings.values()])


def read_boundaries(content: bytes) -> Boundaries:
    """Return the places and shapes in a file. Raises InputError, which does not name the file."""
    if len(content) > MAX_BOUNDARY_FILE_BYTES:
        raise InputError(_TOO_LARGE_MESSAGE)
    if content.startswith(_SHAPEFILE_SIGNATURE):
        raise InputError(msg("Put a shapefile's .shp, .dbf and .prj together in one zip archive."))
    if not (features := _features_with_area(content)):
        raise InputError(msg("The file has no areas; a map needs polygons, not points or lines."))
    limits.require_within_limit(len(features), MAX_LISTED_PLACES, msg("places"))
    longitude, latitude = np.max([abs(r).max(axis=0) for f in features for r in f.rings], axis=0)
    if longitude > 360 or latitude > 90:
        raise InputError(_PROJECTED_MESSAGE)
    headers = [*dict.fromkeys(key for each in features[:200] for key in each.properties)][:300]
    columns = {
        header: [cell_value_as_text(each.properties.get(header)) for each in features]
        for header in headers
    }
    if not (entries := key_and_region_columns(columns)).keys:
        raise InputError(
            msg(
                "The shapes have no name or code of their own, so they cannot be matched to places."
            )
        )
    return _with_parts_of_one_place_merged(Boundaries(entries, [each.rings for each in features]))
