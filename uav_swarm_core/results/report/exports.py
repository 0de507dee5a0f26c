"""run.geojson, run.kml and run.gpx: the tracks and the finds, on the globe."""

import json
import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely
from gpxpy.gpx import GPX, GPXTrack, GPXTrackPoint, GPXTrackSegment, GPXWaypoint

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.arrays import Floats
from uav_swarm_core.results.finds import Find
from uav_swarm_core.results.palette import BLUE, GREEN, GREY, OCHRE, ORANGE, RED, TEAL
from uav_swarm_core.results.report.history import History
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.geodesy import SiteFrame
from uav_swarm_core.world.world import World

TRACK_COLOURS, LAST_SEEN_COLOUR = (BLUE, ORANGE, GREEN, "#9334e6", TEAL, OCHRE, "#795548"), "#1c2733"
GPX_TOLERANCE = 5e-6  # degrees, which is about half a metre
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Feature(NamedTuple):
    """A track, an outline or a point, ready for any of the formats."""

    name: str
    points: Floats  # longitude, latitude, z and height above the ground: one for a point, more for a track
    facts: dict[str, Any]
    times: list[float] | None = None  # of a track's points
    colour: str = ""  # without one, it is left unstyled
    description: str = ""

    @property
    def is_a_line(self) -> bool:
        return len(self.points) > 1


def features(
    scenario: Scenario, world: World, history: History, finds: list[Find], receipts: list[Receipt], as_released: bool
) -> list[Feature]:
    """Return the UAVs' tracks, the last known positions, the operator's outlines, the finds, and the targets seen.

    `as_released` keeps the names of release 0.1, which had no styles.
    """
    assert scenario.site.origin
    frame, found = SiteFrame(*scenario.site.origin[:2]), []

    def mark(name: str, x: float, y: float, facts: dict[str, Any], colour: str, description: str) -> None:
        point = _on_globe(frame, world, world.in_site_frame(np.array([[x, y, 0.0]])))
        found.append(Feature(name, point, facts, None, colour, description))

    for uav, track in enumerate(history.positions.transpose(1, 0, 2), 1):
        moves = np.diff(track, axis=0).any(axis=1)
        if (kept := np.append(moves, False) | np.append(False, moves)).any():
            facts: dict[str, Any] = {"kind": "track", "uav": uav}
            points, colour = _on_globe(frame, world, track[kept]), TRACK_COLOURS[(uav - 1) % len(TRACK_COLOURS)]
            found.append(Feature(f"UAV {uav}", points, facts, history.times[kept].tolist(), colour))
    if scenario.prior and scenario.prior.last_seen:
        mark("Last known position", *scenario.prior.last_seen, {"kind": "last_seen"}, LAST_SEEN_COLOUR, "")
    for receipt in (each for each in receipts if each.accepted):
        command, since = receipt.command, f"from {receipt.time:.0f} s"
        facts = {"kind": "last_seen" if command.last_seen else command.do, "time": receipt.time}
        if command.last_seen:
            mark(f"Last known position, {since}", *command.last_seen, facts, LAST_SEEN_COLOUR, "")
        elif command.polygon:
            name, colour = ("No-fly zone", RED) if command.do == "no_fly" else ("Area of the job", BLUE)
            ring = world.above(np.array([*command.polygon, command.polygon[0]]), 0.0)
            found.append(Feature(f"{name}, {since}", _on_globe(frame, world, ring), facts, None, colour))
    for find in finds:
        facts = {"kind": "find"} | {name: value for name, value in find._asdict().items() if value is not None}
        name, colour = (f"Find {find.number}, dismissed", GREY) if find.dismissed else (f"Find {find.number}", RED)
        mark(name, find.x, find.y, facts, colour, find.line)
    for each in history.sightings:
        facts = {"kind": "target", "target": each.target, "found_at": each.time, "found_by": each.uav}
        name = f"Target {each.target}" if as_released else f"The scenario's target {each.target}"
        mark(name, each.x, each.y, facts, GREY, "Placed by the scenario. Finds have numbers of their own.")
    return [each._replace(colour="", description="") for each in found] if as_released else found


def _on_globe(frame: SiteFrame, world: World, points: Any) -> Floats:
    latitudes, longitudes = frame.to_globe(points[:, 0], points[:, 1])
    return np.column_stack([longitudes, latitudes, points[:, 2], world.in_ground_frame(points)[:, 2]]).round(8)


def geojson(name: str, found: list[Feature], altitude: float) -> str:
    """Return a FeatureCollection. Its heights include the `altitude` of the origin."""
    collection = []
    for each in found:
        points = np.column_stack([each.points[:, :2], (each.points[:, 2] + altitude).round(3)]).tolist()
        kind, coordinates = ("LineString", points) if each.is_a_line else ("Point", points[0])
        properties = {"name": each.name} | each.facts | ({"times": each.times} if each.times else {})
        properties |= _style(each) if each.colour else {}
        collection.append(
            {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}
        )
    document = {"type": "FeatureCollection", "name": _NOT_XML.sub("\ufffd", name), "features": collection}
    return json.dumps(document, separators=(",", ":")) + "\n"


def _style(feature: Feature) -> dict[str, Any]:
    """Return the properties from which CalTopo takes a feature's label and its look."""
    label = {"title": feature.name, "description": feature.description}
    if feature.is_a_line:
        return label | {"class": "Shape", "stroke": feature.colour, "stroke-width": 2, "stroke-opacity": 1}
    return label | {"class": "Marker", "marker-symbol": "point", "marker-color": feature.colour}


def kml(name: str, found: list[Feature]) -> str:
    """Return a KML document. Its heights are above the terrain, so that a viewer's own terrain buries no track."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    SubElement(document, "name").text = _NOT_XML.sub("\ufffd", name)
    for each in found:
        placemark = SubElement(document, "Placemark")
        SubElement(placemark, "name").text = each.name
        if each.description:
            SubElement(placemark, "description").text = each.description
        data = SubElement(placemark, "ExtendedData")
        for key, value in each.facts.items():
            SubElement(SubElement(data, "Data", name=key), "value").text = str(value)
        geometry = SubElement(placemark, "LineString" if each.is_a_line else "Point")
        SubElement(geometry, "altitudeMode").text = "relativeToGround"
        SubElement(geometry, "coordinates").text = " ".join(
            f"{x:.8f},{y:.8f},{height:.3f}" for x, y, _, height in each.points.tolist()
        )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def gpx(name: str, found: list[Feature], altitude: float) -> str:
    """Return a GPX document for those who go out on foot, so without the scenario's targets.

    Its points have no times, since GPX wants dates and a run counts only seconds.
    """
    document = GPX()
    document.name, document.creator = _NOT_XML.sub("\ufffd", name), "uav_swarm"
    for each in (each for each in found if each.facts["kind"] != "target"):
        points = _thinned(each.points) if each.times else each.points
        places = [(latitude, longitude, round(z + altitude, 1)) for longitude, latitude, z, _ in points.tolist()]
        if each.is_a_line:
            document.tracks.append(track := GPXTrack(each.name))
            track.segments.append(GPXTrackSegment([GPXTrackPoint(*place) for place in places]))
        else:
            document.waypoints.append(GPXWaypoint(*places[0], name=each.name, description=each.description or None))
    return document.to_xml(version="1.1") + "\n"


def _thinned(points: Floats) -> Floats:
    """Leave out the points of a track that hardly change its line on the map. A handheld receiver holds few."""
    numbered = shapely.linestrings(points[:, 0], points[:, 1], np.arange(len(points)))
    kept = shapely.get_coordinates(shapely.simplify(numbered, GPX_TOLERANCE, preserve_topology=False), include_z=True)
    thinned: Floats = points[np.unique([0, *kept[:, 2].astype(int), len(points) - 1])]
    return thinned
