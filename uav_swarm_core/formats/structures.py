"""Masts, pylons, wires and the like: obstacles that maps draw as a point or a line, and often give no height."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uav_swarm_core.formats.survey import STAND_IN, Prism, round_a_circle


class Structure(NamedTuple):
    """A kind of structure, and the size that is assumed of it. That errs on the large side."""

    tags: str  # a pattern for OpenStreetMap's key=value
    labels: str  # a pattern for what people call it
    height: float
    width: float
    is_wire: bool = False


STRUCTURES = (
    Structure("generator:source=wind", "wind turbine", 200, 120),
    Structure("man_made=communications_tower", "tv tower", 200, 20),
    Structure("man_made=chimney", "chimney|smokestack", 100, STAND_IN),
    Structure("man_made=crane", "crane", 80, 100),
    Structure("power=(tower|portal)", "pylon", 50, 14),
    Structure("man_made=(mast|tower|antenna|water_tower|lighthouse)", "mast|tower|antenna", 60, STAND_IN),
    Structure("aerialway=pylon|man_made=(silo|windmill)", "silo", 30, STAND_IN),
    Structure("power=(pole|catenary_mast)|man_made=(flagpole|utility_pole)", "pole", 15, 2),
    Structure("power=line", "power ?line|transmission line|wire|cable", 50, 14, is_wire=True),
    Structure("power=minor_line", "minor line", 15, 3, is_wire=True),
    Structure("aerialway=(cable_car|gondola|mixed_lift|goods|zip_line)", "cable ?car|gondola|zip ?line", 60, 10, True),
    Structure("aerialway=(chair_lift|drag_lift|t-bar|j-bar|platter|rope_tow)", "(chair|ski) ?lift", 25, 8, True),
)
KEYS = ("generator:source", "man_made", "power", "aerialway")  # those that the patterns use


def structure_tagged(tags: Mapping[str, str]) -> Structure | None:
    if tags.get("location") in ("underground", "underwater"):
        return None
    pairs = [f"{key}={tags[key]}" for key in KEYS if key in tags]
    return next((each for each in STRUCTURES for pair in pairs if re.fullmatch(each.tags, pair)), None)


def prisms_of(structure: Structure, shape: shapely.Geometry, height: float | None) -> list[Prism]:
    """Return the obstacles that stand for a structure. A wire gives one for each span."""
    if structure.is_wire and shape.geom_type == "LineString":
        return [each for ends in pairwise(shape.coords) for each in span(structure, ends, height)]
    if shape.geom_type == "Point":
        shape = shapely.Polygon(
            round_a_circle(structure.width / 2, 4 if structure.width < 20 else 12) + shape.coords[0]
        )
    elif shape.geom_type == "LineString":
        shape = shape.buffer(structure.width / 2, cap_style="square", join_style="mitre")
    return [Prism(shape, height, structure.height)]


def span(wire: Structure, ends: tuple[tuple[float, float], tuple[float, float]], height: float | None) -> list[Prism]:
    """Return the wall under a wire from one support to the next, or nothing if the two are at one place."""
    start, end = np.array(ends)
    if (length := np.hypot(*(end - start))) < 0.01:
        return []
    side = (end - start)[::-1] * [-1, 1] * wire.width / 2 / length
    return [Prism(shapely.Polygon([start + side, start - side, end - side, end + side]), height, wire.height, True)]
