"""Buildings from an OpenStreetMap XML file."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.heights import stated_height
from uav_swarm_core.formats.markup import read_xml
from uav_swarm_core.formats.survey import Prism, Survey
from uav_swarm_core.world.geodesy import SiteFrame

CREDIT = "Map data from OpenStreetMap contributors, under the ODbL."


@dataclass
class _Extract:
    """A file's nodes and ways by their ids, from which outlines are put together."""

    frame: SiteFrame
    places: dict[str | None, tuple[float, float]]
    ways: dict[str | None, list[str | None]]
    notes: list[str] = field(default_factory=list)


def read_osm(path: Path) -> Survey:
    """Read the bounds and the buildings. The origin is the lower left corner of the bounds."""
    root = _parse(path)
    try:
        places = {node.get("id"): _place(node, "lat", "lon") for node in root.iter("node") if node.get("lat")}
        boxes = [
            (_place(each, "minlat", "minlon"), _place(each, "maxlat", "maxlon")) for each in root.findall("bounds")
        ]
        ways = {way.get("id"): [_inline(point, places) for point in way.iter("nd")] for way in root.iter("way")}
    except ValueError as error:
        raise BadInput(f"{path}: {error}. Export the file again.") from None
    notes = []
    if not boxes and places:
        latitudes, longitudes = zip(*places.values(), strict=True)
        boxes = [((min(latitudes), min(longitudes)), (max(latitudes), max(longitudes)))]
        notes.append("It has no <bounds>, so the area is the box round all its nodes.")
    if not boxes:
        raise BadInput(f"{path}: holds neither <bounds> nor nodes. Export an area that has data.")
    frame = SiteFrame(*boxes[0][0])
    extract = _Extract(frame, places, ways, notes)
    area = shapely.union_all(
        [shapely.Polygon([frame.to_site(*at) for at in ((s, w), (s, e), (n, e), (n, w))]) for (s, w), (n, e) in boxes]
    )
    buildings = []
    for element in root:
        tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}
        is_building = tags.get("building", tags.get("building:part", "no")) != "no"
        if is_building and element.get("action") != "delete" and element.get("visible") != "false":
            name = f"{element.tag} {element.get('id')}"
            if (footprint := _footprint(element, name, extract)) is not None:
                buildings.append(Prism(footprint, stated_height(tags, name, notes)))
    return Survey(path, frame, extent=area, obstacles=buildings, noun="buildings", notes=notes, credit=CREDIT)


def _parse(path: Path) -> Element:
    root = read_xml(path, "OpenStreetMap XML")
    if root.tag != "osm":
        raise BadInput(f"{path}: its root element is <{root.tag}>, not <osm>. Give an OpenStreetMap XML file.")
    return root


def _place(element: Element, latitude: str, longitude: str) -> tuple[float, float]:
    texts = element.get(latitude, ""), element.get(longitude, "")
    numbers = [float(text) if re.fullmatch(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*", text) else 999.0 for text in texts]
    if abs(numbers[0]) >= 90 or abs(numbers[1]) > 180:
        raise ValueError(f"<{element.tag} {element.get('id', '')}> is at {texts}, which is no latitude and longitude")
    return numbers[0], numbers[1]


def _inline(point: Element, places: dict[str | None, tuple[float, float]]) -> str | None:
    """Return a way's node, noting its place if the way gives it, as Overpass's `out geom` does."""
    if point.get("lat") and point.get("ref") not in places:
        places[point.get("ref")] = _place(point, "lat", "lon")
    return point.get("ref")


def _footprint(element: Element, name: str, extract: _Extract) -> shapely.Geometry | None:
    """Return a building's ground, courtyards included. Where the outline is faulty, err toward too much."""
    if element.tag == "way":
        outlines = [extract.ways[element.get("id")]]
    else:
        members = [each for each in element.iter("member") if each.get("type") == "way" and each.get("role") != "inner"]
        outlines = [extract.ways.get(each.get("ref"), [None]) for each in members]
    lines = [
        [extract.frame.to_site(*extract.places[ref]) for ref in refs if ref in extract.places] for refs in outlines
    ]
    hull = shapely.MultiPoint([point for line in lines for point in line]).convex_hull
    if hull.area == 0:
        extract.notes.append(f"The building {name} has no outline in this file, and is left out.")
        return None
    if any(ref not in extract.places for refs in outlines for ref in refs):
        extract.notes.append(f"The building {name} is cut off by the extract: the hull of what is there stands for it.")
        return hull
    edges = shapely.MultiLineString([line for line in lines if len(line) > 1])
    faces = shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.node(edges)])))
    if not edges.is_simple or faces.area == 0:
        extract.notes.append(f"The outline of the building {name} is open or crosses itself, and was repaired.")
    return faces if faces.area else hull
