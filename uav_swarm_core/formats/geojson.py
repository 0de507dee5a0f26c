"""A site from GeoJSON."""

import reprlib
from pathlib import Path
from typing import Any

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.features import Feature, in_degrees, require_few, survey_of
from uav_swarm_core.formats.markup import read_json
from uav_swarm_core.formats.survey import Survey


def read_geojson(path: Path) -> Survey:
    """Read a collection, a feature or a bare geometry. The `crs` that older files name is obeyed."""
    root = read_json(path)
    if not isinstance(root, dict) or "type" not in root:
        raise BadInput(f'{path}: not GeoJSON, which is an object with a "type". Export it again.')
    items = root.get("features") if root["type"] == "FeatureCollection" else [root]
    if not isinstance(items, list):
        raise BadInput(f'{path}: its FeatureCollection has no list of "features". Export it again.')
    require_few(path, len(items))
    features = [_feature(path, number, item) for number, item in enumerate(items, 1)]
    if system := root.get("crs"):
        name = _object(_object(system).get("properties")).get("name", system)
        features = in_degrees(path, features, str(name))
    return survey_of(path, features)


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _feature(path: Path, number: int, item: Any) -> Feature:
    properties = _object(_object(item).get("properties"))
    tags = {key.strip().lower(): str(value) for key, value in properties.items() if value is not None}
    name = repr(tags["name"]) if tags.get("name") else f"feature {number}"
    geometry = item.get("geometry") if _object(item).get("type") == "Feature" else item
    try:
        return Feature(name, None if geometry is None else _shape(geometry), tags)
    except (ValueError, shapely.errors.ShapelyError) as error:
        raise BadInput(f"{path}: {name} has a broken geometry: {str(error).strip()}. Mend it.") from None


def _shape(geometry: Any) -> shapely.Geometry:
    kind, coordinates = str(_object(geometry).get("type")), _object(geometry).get("coordinates")
    if kind == "GeometryCollection":
        return shapely.GeometryCollection([_shape(each) for each in _list(geometry.get("geometries"))])
    if (single := kind.removeprefix("Multi")) not in ("Point", "LineString", "Polygon"):
        raise ValueError(f"its type is {reprlib.repr(kind)}, which GeoJSON does not have: letter case counts")
    if single != kind or coordinates == []:
        return shapely.GeometryCollection([_shape({"type": single, "coordinates": c}) for c in _list(coordinates)])
    if kind == "Point":
        return shapely.Point(_position(coordinates))
    if kind == "LineString":
        return shapely.LineString([_position(each) for each in _list(coordinates)])
    outer, *holes = ([_position(each) for each in _list(ring)] for ring in _list(coordinates))
    return shapely.Polygon(outer, holes)


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{reprlib.repr(value)} stands where a list belongs")
    return value


def _position(value: Any) -> tuple[float, float]:
    try:
        if len(_list(value)) in (2, 3, 4) and not any(isinstance(each, bool) for each in value):
            x, y = float(value[0]), float(value[1])
            if abs(x) + abs(y) < 1e12:
                return x, y
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{reprlib.repr(value)} is no [longitude, latitude]")
