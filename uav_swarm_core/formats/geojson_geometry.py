"""GeoJSON's geometries as shapes. A broken one raises ValueError, which says what is wrong."""

import reprlib
from typing import Any

import shapely


def as_object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def shape_of(geometry: Any) -> shapely.Geometry:
    kind, coordinates = str(as_object(geometry).get("type")), as_object(geometry).get("coordinates")
    if kind == "GeometryCollection":
        return shapely.GeometryCollection([shape_of(each) for each in as_list(geometry.get("geometries"))])
    if (single := kind.removeprefix("Multi")) not in ("Point", "LineString", "Polygon"):
        raise ValueError(f"its type is {reprlib.repr(kind)}, which GeoJSON does not have: letter case counts")
    if single != kind or coordinates == []:
        return shapely.GeometryCollection([shape_of({"type": single, "coordinates": c}) for c in as_list(coordinates)])
    if kind == "Point":
        return shapely.Point(position_of(coordinates))
    if kind == "LineString":
        return shapely.LineString([position_of(each) for each in as_list(coordinates)])
    outer, *holes = ([position_of(each) for each in as_list(ring)] for ring in as_list(coordinates))
    return shapely.Polygon(outer, holes)


def as_list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{reprlib.repr(value)} stands where a list belongs")
    return value


def position_of(value: Any) -> tuple[float, float]:
    try:
        if len(as_list(value)) in (2, 3, 4) and not any(isinstance(each, bool) for each in value):
            x, y = float(value[0]), float(value[1])
            if abs(x) + abs(y) < 1e12:
                return x, y
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{reprlib.repr(value)} is no [longitude, latitude]")
