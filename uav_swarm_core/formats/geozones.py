"""UAS geographical zones, as aviation authorities publish them: EUROCAE's ED-269 and ED-318.

Both are JSON. ED-318 is GeoJSON whose geometries have a vertical `layer`, and whose points have a circular `extent`.
ED-269 gives each zone a list of volumes, each with its limits and a `horizontalProjection`.
"""

import math
import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyproj
import shapely

from uav_swarm_core.formats.geojson_geometry import as_object, position_of, shape_of
from uav_swarm_core.formats.heights import FOOT, length_in
from uav_swarm_core.formats.roles import Feature

CORNERS = 64  # of the polygon round a circle
LONGEST_EDGE = 0.02  # degrees. An edge that is straight in degrees is bent on the ground, so a long one is divided
_EARTH = pyproj.Geod(ellps="WGS84")


def is_zone(item: Any) -> bool:
    item = as_object(item)
    geometry, properties = item.get("geometry"), as_object(item.get("properties"))
    if isinstance(geometry, list):
        return bool(item.get("type") != "Feature")
    has_layer = any({"layer", "extent"} & as_object(each).keys() for each in _parts(geometry))
    return has_layer or "zoneAuthority" in properties or "horizontalProjection" in as_object(geometry)


def zone_name(item: dict[str, Any]) -> str:
    about = as_object(item.get("properties")) or item
    name = about.get("name")
    if isinstance(name, list):  # ED-318 has one for each language
        name = next((as_object(each).get("text") for each in name), None)
    return str(name or about.get("identifier") or "")


def volumes_of(item: dict[str, Any], name: str) -> list[Feature]:
    """Return a feature for each volume of a zone. All are closed but NO_RESTRICTION, whatever their hours.

    Raises:
        ValueError: a volume has no readable shape.
    """
    about = as_object(item.get("properties")) or item
    is_open = about.get("restriction", about.get("type")) == "NO_RESTRICTION"
    tags = {"role": "ignore" if is_open else "exclusion", "name": zone_name(item)}
    geometry = item.get("geometry")
    volumes = [_volume(as_object(each)) for each in (geometry if isinstance(geometry, list) else _parts(geometry))]
    if not volumes or any(shape.is_empty for shape, _ in volumes):
        raise ValueError("the zone has no outline")
    return [Feature(name, shape, tags, floor=floor) for shape, floor in volumes]


def _parts(geometry: Any) -> Iterator[Any]:
    if as_object(geometry).get("type") == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        yield from (part for each in geometry["geometries"] for part in _parts(each))
    else:
        yield geometry


def _volume(volume: dict[str, Any]) -> tuple[shapely.Geometry, float]:
    """Return a volume's outline, and the height above the ground at which it is sure to begin."""
    outline, layer = as_object(volume.get("horizontalProjection", volume)), as_object(volume.get("layer"))
    if outline.get("type") == "Circle":  # some read the radius in the unit of the heights. Metres give the larger
        shape = _circle(outline.get("center"), outline.get("radius"))
    elif outline.get("type") == "Point":
        shape = _circle(outline.get("coordinates"), as_object(outline.get("extent")).get("radius"))
    else:
        shape = shape_of(outline)
        west, south, east, north = shape.bounds
        if max(east - west, north - south) < 180:
            shape = shapely.GeometryCollection([_divided(each) for each in shapely.get_parts(shape)])
    lower = layer.get("lower", volume.get("lowerLimit"))
    if layer.get("lowerReference", volume.get("lowerVerticalReference")) != "AGL" or not isinstance(lower, float):
        return shape, 0.0
    is_metric = str(layer.get("uom", volume.get("uomDimensions", "m"))).lower() == "m"
    return shape, lower * (1.0 if is_metric else FOOT) if math.isfinite(lower) else 0.0


def _divided(shape: shapely.Geometry) -> shapely.Geometry:
    if shape.geom_type != "Polygon" or shape.is_empty:
        return shape
    # Ring by ring, since GEOS would mend a polygon that crosses itself by dropping a part of it.
    outer, *holes = (ring.segmentize(LONGEST_EDGE) if ring.length else ring for ring in shapely.get_rings(shape))
    return shapely.Polygon(outer, holes)


def _circle(centre: Any, radius: Any) -> shapely.Geometry:
    longitude, latitude = position_of(centre)
    radius = length_in(radius) or radius if isinstance(radius, str) else radius
    if not isinstance(radius, float) or not 0 < radius < 1e6:
        raise ValueError(f"its radius is {reprlib.repr(radius)}, which is no number of metres")
    if abs(latitude) >= 90 or abs(longitude) > 180:
        raise ValueError(f"its centre is {centre}, which is no [longitude, latitude]")
    ones, bearings = np.ones(CORNERS), np.linspace(0, 360, CORNERS, endpoint=False)
    x, y, _ = _EARTH.fwd(longitude * ones, latitude * ones, bearings, ones * radius / math.cos(math.pi / CORNERS))
    return shapely.Polygon(np.column_stack([x, y]))
