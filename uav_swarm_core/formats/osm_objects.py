"""The obstacles among OpenStreetMap's nodes, ways and relations, whichever kind of file they came from."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import shapely

from uav_swarm_core.formats.heights import stated_height
from uav_swarm_core.formats.structures import Structure, prisms_of, span, structure_tagged
from uav_swarm_core.formats.survey import Prism, Survey, stand_in
from uav_swarm_core.world.geodesy import SiteFrame

CREDIT = "Map data from OpenStreetMap contributors, under the ODbL."

Place = tuple[float, float]  # latitude and longitude
Box = tuple[Place, Place]  # the south-west corner and the north-east one


class MapObject(NamedTuple):
    """A node, a way or a relation that is in a UAV's way."""

    kind: str
    number: str
    tags: dict[str, str]
    lines: list[list[Place | None]]  # a node's place, a way, or a relation's outer ways. None is beyond the extract

    @property
    def name(self) -> str:
        return f"{self.kind} {self.number}"


def is_obstacle(tags: Mapping[str, str]) -> bool:
    return _is_building(tags) or structure_tagged(tags) is not None


def survey_of_map(path: Path, boxes: list[Box], objects: list[MapObject], notes: list[str]) -> Survey:
    """`boxes` are the ground that is mapped. The origin is the south-west corner of the first."""
    frame = SiteFrame(*boxes[0][0])
    survey = Survey(path, frame, notes=notes, credit=CREDIT, noun="buildings", maps_obstacles=True)
    survey.extent = shapely.union_all(
        [shapely.Polygon([frame.to_site(*at) for at in ((s, w), (s, e), (n, e), (n, w))]) for (s, w), (n, e) in boxes]
    )
    heights = [stated_height(each.tags, each.name, notes) for each in objects]
    supports = {each.lines[0][0]: height for each, height in zip(objects, heights, strict=True) if each.kind == "node"}
    cut_off = []
    for each, height in zip(objects, heights, strict=True):
        structure = structure_tagged(each.tags)
        survey.noun = survey.noun if _is_building(each.tags) else "obstacles"
        if structure and structure.is_wire:
            survey.obstacles += _spans(frame, each, structure, height, supports)
            cut_off += [each.name] * any(None in line for line in each.lines)
        elif structure and (shape := _unless_an_outline(frame, each)) is not None:
            survey.obstacles += prisms_of(structure, shape, height)
        elif (footprint := _footprint(frame, each, notes)) is not None:
            survey.obstacles.append(Prism(footprint, height, structure.height if structure else None))
    survey.warn_of("Wires run out of the extract, so their last spans are missing", cut_off, "Export a wider area")
    return survey


def _is_building(tags: Mapping[str, str]) -> bool:
    return tags.get("building", tags.get("building:part", "no")) != "no"


def _spans(
    frame: SiteFrame, wire: MapObject, kind: Structure, height: float | None, supports: dict[Place | None, float | None]
) -> list[Prism]:
    """A span is as high as the higher of its supports. Where one states no height, it is at least the usual."""
    prisms = []
    for start, end in (pair for line in wire.lines for pair in pairwise(line)):
        if start and end:
            ends = [supports.get(start) or height, supports.get(end) or height]
            top = max(each or 0.0 for each in (*ends, height))
            is_known = all(ends) or top > kind.height
            prisms += span(kind, (frame.to_site(*start), frame.to_site(*end)), top if is_known else None)
    return prisms


def _unless_an_outline(frame: SiteFrame, each: MapObject) -> shapely.Geometry | None:
    """Return a node as a point, and a way that is whole and does not close as a line."""
    line = each.lines[0] if each.kind != "relation" else []
    points = [frame.to_site(*place) for place in line if place]
    if not points or len(points) < len(line) or (len(line) > 3 and line[0] == line[-1]):
        return None
    return shapely.LineString(points) if len(set(points)) > 1 else shapely.Point(points[0])


def _footprint(frame: SiteFrame, each: MapObject, notes: list[str]) -> shapely.Geometry | None:
    """Return a building's ground, courtyards included. Where the outline is faulty, err toward too much."""
    lines = [[frame.to_site(*place) for place in line if place] for line in each.lines]
    hull = shapely.MultiPoint([point for line in lines for point in line]).convex_hull
    if each.kind == "node" and not hull.is_empty:
        return stand_in(hull.x, hull.y)
    if hull.area == 0:
        notes.append(f"The building {each.name} has no outline in this file, and is left out.")
        return None
    if any(None in line for line in each.lines):
        notes.append(f"The building {each.name} is cut off by the extract: the hull of what is there stands for it.")
        return hull
    edges = shapely.MultiLineString([line for line in lines if len(line) > 1])
    faces = shapely.union_all(shapely.get_parts(shapely.polygonize([shapely.node(edges)])))
    if not edges.is_simple or faces.area == 0:
        notes.append(f"The outline of the building {each.name} is open or crosses itself, and was repaired.")
    return faces if faces.area else hull
