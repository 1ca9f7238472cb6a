"""Detectors, masks and habitat on one plane, in kilometres."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from app.analyses.recapture.density.request import DensityPlace
from app.db import Document
from app.errors import InvalidInput
from app.science.recapture.study import Array

MAX_SPAN_KM = 2_000
MAX_CORNERS = 500_000
MAX_CROSSINGS = 10_000
_MOST_NEAR_PAIRS, _EDGES_AT_ONCE = 3_000_000, 20


class Plane:
    """Metres as they are, or degrees in Lambert's equal-area projection about their centre."""

    def __init__(self, degrees: Array | None) -> None:
        """`degrees` has rows of longitude and latitude."""
        self._lambert = None
        if degrees is not None:
            from pyproj import Proj

            east, north = np.median(degrees, axis=0).tolist()
            self._lambert = Proj(proj="laea", lat_0=north, lon_0=east, ellps="WGS84")

    @classmethod
    def of(cls, places: Sequence[DensityPlace]) -> "Plane":
        degrees = [(p.longitude, p.latitude) for p in places if p.latitude is not None]
        return cls(np.array(degrees) if degrees else None)

    def kilometres(self, coordinates: Array) -> Array:
        if self._lambert is None:
            return coordinates / 1_000
        return np.column_stack(self._lambert(*coordinates.T.tolist())) / 1_000

    def degrees(self, kilometres: Array) -> Array:
        assert self._lambert
        east, north = (1_000 * kilometres).T.tolist()
        return np.column_stack(self._lambert(east, north, inverse=True))

    def points(self, places: Sequence[DensityPlace], pointer: str) -> Array:
        pairs = [
            (p.longitude, p.latitude) if self._lambert else (p.easting, p.northing) for p in places
        ]
        if any(x is None for x, _ in pairs):
            fault = "Send all detectors and mask cells in degrees, or all in metres."
            raise InvalidInput.at(pointer, fault)
        return within_span(self.kilometres(np.array(pairs)), pointer)

    def habitat(self, geojson: Document, pointer: str) -> Any:
        """The union of its polygons, as a Shapely geometry."""
        import shapely

        try:
            polygons = [
                shapely.Polygon(rings[0], rings[1:])
                for polygon in _polygons(geojson)
                if (rings := [np.array(ring, dtype=float)[:, :2] for ring in polygon])
            ]
        except (ValueError, TypeError, KeyError, IndexError, shapely.errors.ShapelyError):
            polygons = []
        corners = shapely.get_coordinates(polygons)
        if not 0 < len(corners) <= MAX_CORNERS or not np.isfinite(corners).all():
            raise InvalidInput.at(
                pointer,
                "Send a GeoJSON Polygon or MultiPolygon, or features that hold them, with up to "
                f"{MAX_CORNERS:,} corners. Each ring is a list of [x, y] pairs.",
            )
        if bool((np.abs(corners) <= (180, 90)).all()) != bool(self._lambert):
            units = "degrees, longitude first" if self._lambert else "metres"
            raise InvalidInput.at(pointer, f"Send the habitat in the detectors' units: {units}.")
        within_span(self.kilometres(corners), pointer)
        if not shapely.MultiPolygon(polygons).is_valid and _is_tangled(polygons):
            raise InvalidInput.at(
                pointer,
                f"The habitat's edges cross over {MAX_CROSSINGS:,} times, or are too dense. "
                "Check that each ring's corners are in order, and dissolve or simplify it.",
            )
        flat = shapely.make_valid(
            shapely.transform(polygons, self.kilometres), method="structure", keep_collapsed=False
        )
        return shapely.union_all(flat)


def corners_of(habitat: Any) -> int:
    import shapely

    return int(shapely.get_num_coordinates(habitat))


def _is_tangled(polygons: list[Any]) -> bool:
    """Joining polygons takes time for each crossing, and n edges can have n squared of them."""
    import shapely

    corners, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    ends = np.stack([corners[:-1], corners[1:]], axis=1)
    edges = shapely.linestrings(ends[ring[:-1] == ring[1:]])
    tree, near, crossings = shapely.STRtree(edges), 0, 0
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        ours, others = tree.query(edges[start : start + _EDGES_AT_ONCE])
        if (near := near + len(ours)) > _MOST_NEAR_PAIRS:
            return True
        later = others > start + ours + 1
        crossings += shapely.crosses(edges[start + ours[later]], edges[others[later]]).sum()
        if crossings > MAX_CROSSINGS:
            return True
    return False


def within_span(points: Array, pointer: str) -> Array:
    if not np.isfinite(points).all() or np.ptp(points, axis=0).max() > MAX_SPAN_KM:
        fault = f"The places are over {MAX_SPAN_KM:,} km apart. Look for a wrong sign or a zero."
        raise InvalidInput.at(pointer, fault)
    return points


def _polygons(geojson: Any) -> Iterator[Any]:
    """The rings of each. Points and lines, which have no area, are passed over."""
    waiting = [geojson]
    while waiting:
        if (part := waiting.pop()) is None:
            continue
        if part["type"] == "Polygon":
            yield part["coordinates"]
        elif part["type"] == "MultiPolygon":
            yield from part["coordinates"]
        else:
            waiting += [
                part.get("geometry"),
                *part.get("features", ()),
                *part.get("geometries", ()),
            ]
