"""A site from an OpenStreetMap PBF file. Such a file often holds a country, so only the site's part is kept."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium

from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.features import require_few
from uav_swarm_core.formats.osm_objects import Box, MapObject, Place, is_obstacle, survey_of_map
from uav_swarm_core.formats.structures import KEYS
from uav_swarm_core.formats.survey import MOST_MEGABYTES, Survey
from uav_swarm_core.text import read_bytes

WIDEST_WHOLE = 10_000.0  # metres. Of a wider map, the user must say which part is the site
BEYOND = 1000.0  # metres round the site, for the supports of wires that cross it
DEGREE = 111_000.0  # metres of latitude
_KEYS = ("building", "building:part", *KEYS)


def read_pbf(path: Path, site: Box | None) -> Survey:
    """`site` is the box round the area, where another file or an option gives that."""
    read_bytes(path, most_megabytes=MOST_MEGABYTES, first=0)
    file, notes = osmium.io.File(str(path.absolute()), "pbf"), list[str]()
    try:
        mapped = _mapped(path, file, notes)
        if site is None:
            _require_small(path, mapped)
        window = _widened(site or mapped)
        objects = []
        for each in _objects(file, window):
            objects.append(each)
            require_few(path, len(objects))
    except (RuntimeError, UnicodeError) as error:
        raise BadInput(f"{path}: not a readable OpenStreetMap PBF file ({error}). Download it again.") from None
    (south, west), (north, east) = mapped
    low, high = (max(south, window[0][0]), max(west, window[0][1])), (min(north, window[1][0]), min(east, window[1][1]))
    if low[0] >= high[0] or low[1] >= high[1]:
        raise BadInput(f"{path}: the site is not on it. It covers {_said(mapped)}. Check that the latitude is first.")
    return survey_of_map(path, [(low, high)], objects, notes)


def _mapped(path: Path, file: osmium.io.File, notes: list[str]) -> Box:
    box = osmium.FileProcessor(file, osmium.osm.NOTHING).header.box()
    if not box.valid():
        notes.append("It states no bounds, so it is taken to map the box round all its nodes.")
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            box.extend(node.location)  # type: ignore[union-attr]
    if not box.valid():
        raise BadInput(f"{path}: holds neither bounds nor nodes. Export an area that has data.")
    return (box.bottom_left.lat, box.bottom_left.lon), (box.top_right.lat, box.top_right.lon)


def _require_small(path: Path, box: Box) -> None:
    (south, west), (north, east) = box
    if DEGREE * max(north - south, (east - west) * math.cos(math.radians(south))) > WIDEST_WHOLE:
        raise BadInput(
            f"{path}: maps {_said(box)}, which is too much for one site. Add a fence, or choose a part, "
            f"as with --at {(south + north) / 2:.4f},{(west + east) / 2:.4f} --radius 1000."
        )


def _said(box: Box) -> str:
    return f"latitudes {box[0][0]:.4f} to {box[1][0]:.4f} and longitudes {box[0][1]:.4f} to {box[1][1]:.4f}"


def _widened(box: Box) -> Box:
    (south, west), (north, east) = box
    up = BEYOND / DEGREE
    across = up / math.cos(math.radians(south))
    return (south - up, west - across), (north + up, east + across)


def _objects(file: osmium.io.File, window: Box) -> Iterator[MapObject]:
    def read(kinds: Any, *filters: Any) -> Iterator[Any]:
        reader = osmium.FileProcessor(file, kinds)
        if kinds & osmium.osm.WAY:
            reader.with_locations()
        for each in filters:
            reader.with_filter(each)
        return iter(reader)

    def touches(lines: list[list[Place | None]]) -> bool:
        places = [place for line in lines for place in line if place]
        spans = zip(*window, zip(*places, strict=True), strict=True)
        return bool(places) and all(min(values) <= high and max(values) >= low for low, high, values in spans)

    keys, nodes_and_ways = osmium.filter.KeyFilter(*_KEYS), osmium.osm.NODE | osmium.osm.WAY
    for each in read(nodes_and_ways, keys):
        lines = [[_place(each.location)] if each.is_node() else _line(each)]
        if touches(lines) and is_obstacle(tags := dict(each.tags)):
            yield MapObject("node" if each.is_node() else "way", str(each.id), tags, lines)
    relations = [
        (each.id, tags, [member.ref for member in each.members if member.type == "w" and member.role != "inner"])
        for each in read(osmium.osm.RELATION, keys)
        if is_obstacle(tags := dict(each.tags))
    ]
    if wanted := {ref for *_, refs in relations for ref in refs}:
        only = osmium.filter.EntityFilter(osmium.osm.WAY), osmium.filter.IdFilter(ref for ref in wanted if ref > 0)
        ways = {way.id: _line(way) for way in read(nodes_and_ways, *only)}
        for number, tags, refs in relations:
            if touches(lines := [ways.get(ref, [None]) for ref in refs]):
                yield MapObject("relation", str(number), tags, lines)


def _line(way: Any) -> list[Place | None]:
    return [_place(node.location) for node in way.nodes]


def _place(location: Any) -> Place | None:
    return (location.lat, location.lon) if location.valid() else None
