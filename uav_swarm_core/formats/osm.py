"""A site from an OpenStreetMap XML file."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.markup import read_xml
from uav_swarm_core.formats.osm_objects import MapObject, Place, is_obstacle, survey_of_map
from uav_swarm_core.formats.survey import Survey


def read_osm(path: Path) -> Survey:
    """Read the bounds and the obstacles. The origin is the lower left corner of the bounds."""
    root = _parse(path)
    try:
        places = [_place(each, "lat", "lon") for tag in ("node", "nd") for each in root.iter(tag) if each.get("lat")]
        boxes = [
            (_place(each, "minlat", "minlon"), _place(each, "maxlat", "maxlon")) for each in root.findall("bounds")
        ]
        objects = list(_objects(root))
    except ValueError as error:
        raise BadInput(f"{path}: {error}. Export the file again.") from None
    notes = []
    if not boxes and places:
        latitudes, longitudes = zip(*places, strict=True)
        boxes = [((min(latitudes), min(longitudes)), (max(latitudes), max(longitudes)))]
        notes.append("It has no <bounds>, so the area is the box round all its nodes.")
    if not boxes:
        raise BadInput(f"{path}: holds neither <bounds> nor nodes. Export an area that has data.")
    return survey_of_map(path, boxes, objects, notes)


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


def _objects(root: Element) -> Iterator[MapObject]:
    nodes = {node.get("id"): node for node in root.iter("node")}
    ways = {way.get("id"): way for way in root.iter("way")}

    def place(point: Element) -> Place | None:
        """Overpass's `out geom` writes places into the ways, and ways into the relations."""
        known = point if point.get("lat") else nodes.get(point.get("ref"), point)
        return _place(known, "lat", "lon") if known.get("lat") else None

    def line(way: Element) -> list[Place | None]:
        points = way.findall("nd") or ways.get(way.get("ref"), way).findall("nd")
        return [place(each) for each in points] or [None]

    for element in root:
        tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iter("tag")}
        if is_obstacle(tags) and element.get("action") != "delete" and element.get("visible") != "false":
            outer = [
                each for each in element.iter("member") if each.get("type") == "way" and each.get("role") != "inner"
            ]
            lines = [[place(element)]] if element.tag == "node" else [line(each) for each in outer or [element]]
            yield MapObject(element.tag, element.get("id", ""), tags, lines)
