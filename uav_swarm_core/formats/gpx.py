"""A site from GPX: its waypoints, routes and tracks."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.features import require_few, survey_of
from uav_swarm_core.formats.markup import read_xml
from uav_swarm_core.formats.roles import Feature, GivenRoles
from uav_swarm_core.formats.survey import Survey

NOUNS = {"wpt": "waypoint", "rte": "route", "trk": "track"}
LABELS = {"name": "name", "type": "type", "sym": "kind"}  # `ele` is above the sea, and so no obstacle's height


def read_gpx(path: Path, given: GivenRoles) -> Survey:
    """GPX has no polygons, so map programs write one as a line that ends exactly where it began."""
    root = read_xml(path, "GPX")
    for element in root.iter():
        element.tag = element.tag.rpartition(":")[2]
    if root.tag != "gpx":
        raise BadInput(f"{path}: its root element is <{root.tag}>, not <gpx>. Give a GPX file.")
    elements = [each for each in root if each.tag in NOUNS]
    if not elements:
        raise BadInput(f"{path}: has no waypoint, route or track. Export it again.")
    require_few(path, len(elements))
    features = [_feature(path, number, each) for number, each in enumerate(elements, 1)]
    return survey_of(path, features, given, takes_in_lines=True)


def _feature(path: Path, number: int, element: Element) -> Feature:
    tags = {key: text for child, key in LABELS.items() if (text := element.findtext(child, "").strip())}
    name = repr(tags["name"]) if "name" in tags else f"{NOUNS[element.tag]} {number}"
    # A track's segments are only where the receiver lost its fix, unless each is a ring of its own.
    lines = [
        [_place(path, name, each) for each in part.iter() if each.tag in ("wpt", "rtept", "trkpt")]
        for part in element.findall("trkseg") or [element]
    ]
    rings = [line for line in lines if len(line) > 3 and line[0] == line[-1]]
    rest = [place for line in lines if line not in rings for place in line]
    shapes = [shapely.Polygon(ring) for ring in rings]
    if rest:
        shapes.append(shapely.LineString(rest) if len(set(rest)) > 1 else shapely.Point(rest[0]))
    return Feature(name, shapely.GeometryCollection(shapes), tags)


def _place(path: Path, name: str, point: Element) -> tuple[float, float]:
    try:
        longitude, latitude = float(point.get("lon", "")), float(point.get("lat", ""))
    except ValueError:
        longitude = latitude = math.nan
    if not (abs(latitude) < 90 and abs(longitude) <= 180):
        raise BadInput(
            f"{path}: {name} has lat={point.get('lat', '')[:40]!r} lon={point.get('lon', '')[:40]!r}, which is no "
            "place. Write degrees, with a decimal point."
        )
    return longitude, latitude
