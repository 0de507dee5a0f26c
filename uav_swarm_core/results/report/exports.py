"""run.geojson and run.kml: the tracks and the targets found, on the globe."""

import json
import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.report.history import History
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_core.world.world import World

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Feature(NamedTuple):
    """A track or a target, ready for either format."""

    name: str
    points: Floats  # longitude, latitude, z and height above the ground: one for a target, more for a track
    facts: dict[str, Any]
    times: list[float] | None = None  # of a track's points


def features(history: History, world: World, latitude: float, longitude: float) -> list[Feature]:
    """Return the track of each UAV that moved, and each target where it was first seen."""
    frame, found = SiteFrame(latitude, longitude), []
    for uav, track in enumerate(history.positions.transpose(1, 0, 2), 1):
        moves = np.diff(track, axis=0).any(axis=1)
        if (kept := np.append(moves, False) | np.append(False, moves)).any():
            facts = {"kind": "track", "uav": uav}
            points = _on_globe(frame, world, track[kept])
            found.append(Feature(f"UAV {uav}", points, facts, history.times[kept].tolist()))
    for each in history.sightings:
        facts = {"kind": "target", "target": each.target, "found_at": each.time, "found_by": each.uav}
        point = world.in_site_frame(np.array([[each.x, each.y, 0.0]]))
        found.append(Feature(f"Target {each.target}", _on_globe(frame, world, point), facts))
    return found


def _on_globe(frame: SiteFrame, world: World, points: Any) -> Floats:
    latitudes, longitudes = frame.to_globe(points[:, 0], points[:, 1])
    return np.column_stack([longitudes, latitudes, points[:, 2], world.in_ground_frame(points)[:, 2]]).round(8)


def geojson(name: str, found: list[Feature], altitude: float) -> str:
    """Return a FeatureCollection. Its heights include the `altitude` of the origin."""
    collection = []
    for each in found:
        points = np.column_stack([each.points[:, :2], (each.points[:, 2] + altitude).round(3)]).tolist()
        kind, coordinates = ("LineString", points) if each.times else ("Point", points[0])
        properties = {"name": each.name} | each.facts | ({"times": each.times} if each.times else {})
        collection.append(
            {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        )
    document = {"type": "FeatureCollection", "name": _NOT_XML.sub("\ufffd", name), "features": collection}
    return json.dumps(document, separators=(",", ":")) + "\n"


def kml(name: str, found: list[Feature]) -> str:
    """Return a KML document. Its heights are above the terrain, so that a viewer's own terrain buries no track."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = _NOT_XML.sub("\ufffd", name)
    for each in found:
        placemark = SubElement(document, "Placemark")
        SubElement(placemark, "name").text = each.name
        data = SubElement(placemark, "ExtendedData")
        for key, value in each.facts.items():
            SubElement(SubElement(data, "Data", name=key), "value").text = str(value)
        geometry = SubElement(placemark, "LineString" if each.times else "Point")
        SubElement(geometry, "altitudeMode").text = "relativeToGround"
        SubElement(geometry, "coordinates").text = " ".join(
            f"{x:.8f},{y:.8f},{height:.3f}" for x, y, _, height in each.points.tolist()
        )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
