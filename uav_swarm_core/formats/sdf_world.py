"""A site from a Gazebo world. Each collision shape becomes a prism from the ground to its top."""

import itertools
import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from uav_swarm_core.arrays import Floats
from uav_swarm_core.errors import BadInput
from uav_swarm_core.formats.markup import read_xml
from uav_swarm_core.formats.sdf import MAST, OURS, SITL_ORIGIN
from uav_swarm_core.formats.sdf_models import Library, Model, numbers, transform_of
from uav_swarm_core.formats.survey import STAND_IN, Prism, Survey, Walk, Zone, polygons_of, round_a_circle, stand_in
from uav_swarm_core.world.geodesy import SiteFrame

FLOOR_TOP, FLOOR_WIDTH = 0.25, 4.0  # metres: a slab that is this low and this wide is ground
_SCENERY = re.compile(r"(^|/)(sun|ground[ _]plane)/?$", re.IGNORECASE)  # Gazebo's stock light and ground
_UNKNOWN = f"UNKNOWN SHAPES. A {STAND_IN:g} m square stands for each, and may be too small"


def read_sdf(path: Path) -> Survey:
    root = read_xml(path, "SDF")
    if root.tag not in ("sdf", "gazebo"):
        raise BadInput(f"{path}: its root element is <{root.tag}>, not <sdf>. Give a Gazebo world.")
    first, *others = root.findall("world") or [root]
    reader = _Reader(path, first)
    reader.survey.note_each("Worlds after the first are not used", (each.get("name", "") for each in others))
    return reader.read()


class _Reader:
    """Walks a world's models, and collects their shapes in a survey."""

    def __init__(self, path: Path, world: Element) -> None:
        self.survey, self._path, self._world = Survey(path), path, world
        self._unused: dict[str, list[str]] = defaultdict(list)
        self._grounds: list[shapely.Geometry] = []
        # Gazebo Classic saves where models were moved to apart from the models.
        self._moved = {each.get("name"): each.find("pose") for each in world.findall("state/model")}

    def read(self) -> Survey:
        survey = self.survey
        if (fence := self._world.find(f"{OURS}fence")) is not None:
            survey.fence = self._outline(fence, "the fence")
            (survey.ceiling,) = numbers(fence.get("ceiling"), 1, f"{self._path}: the fence's ceiling")
            if not survey.fence.is_valid or survey.ceiling <= 0:
                raise BadInput(f"{self._path}: the fence crosses itself, or its ceiling is not above 0. Mend it.")
        for number, zone in enumerate(self._world.findall(f"{OURS}no_fly"), 1):
            outline = self._outline(zone, name := f"no-fly zone {number}")
            if not outline.is_valid:
                raise BadInput(f"{self._path}: {name} crosses itself. Mend it.")
            survey.zones.append(Zone(outline, name))
        self._model(Model(self._path, self._world, Library(self._path)), np.eye(4), "")
        for each in self._world:
            if each.tag in ("actor", "population", "road"):
                self._unused["Not used"].append(f"<{each.tag}> {each.get('name', '')}")
        for what, names in self._unused.items():
            survey.note_each(what, names)
        if not survey.obstacles:
            survey.landmarks = self._grounds
        return self._on_earth()

    def _outline(self, element: Element, name: str) -> shapely.Geometry:
        corners = numbers(element.text, range(6, 10**7, 2), f"{self._path}: {name}")
        return shapely.Polygon(np.reshape(corners, (-1, 2)))

    def _on_earth(self) -> Survey:
        place = self._world.find("spherical_coordinates")
        if place is None:
            return self.survey
        latitude, longitude, elevation, heading = (
            numbers(place.findtext(tag, "").strip() or "0", 1, f"{self._path}: <{tag}>")[0]
            for tag in ("latitude_deg", "longitude_deg", "elevation", "heading_deg")
        )
        if abs(latitude) >= 90 or abs(longitude) > 180:
            raise BadInput(f"{self._path}: {latitude:g}, {longitude:g} is no latitude and longitude. Mend them.")
        if self.survey.fence is not None and (latitude, longitude, elevation, heading) == (*SITL_ORIGIN, 0):
            self.survey.notes.append("Its origin is the one that stands in for a site that has none, and is left out.")
            return self.survey
        self.survey.frame, self.survey.elevation = SiteFrame(latitude, longitude), elevation
        if (axes := place.findtext("world_frame_orientation", "").strip()) not in ("", "ENU"):
            self.survey.notes.append(f"Its orientation, {axes!r}, is taken as ENU, which is the one that Gazebo has.")
        if not heading:
            return self.survey
        self.survey.notes.append(f"It is turned {heading:g}° anticlockwise, by <heading_deg>, so that x is east.")
        cos, sin = math.cos(math.radians(heading)), math.sin(math.radians(heading))
        return self.survey.mapped(lambda x, y: (x * cos - y * sin, x * sin + y * cos))

    def _model(self, model: Model, pose: Floats, name: str) -> None:
        for link in model.element.findall("link"):
            collisions = link.findall("collision")
            for part in collisions + [each for each in link.findall("visual") if each.find("*/plane") is not None]:
                for shape in part.findall("geometry/*"):
                    self._shape(shape, pose @ model.place_in(link, part), name)
            if not collisions and link.find("visual") is not None and link.find("visual/*/plane") is None:
                self._unused["Not used, having no collision shape"].append(f"{name}::{link.get('name')}")
        for element, label, child in model.children:
            placed, full_name = pose @ model.place(element), f"{name}::{label}" if name else label
            if not name and self._moved.get(label) is not None:
                placed = transform_of(self._moved[label], f"{self._path}: the saved state of {label}")
            if (ground := element.find(f"{OURS}ground")) is not None:  # on terrain, its height counts from there
                placed[2, 3] -= numbers(ground.get("z"), 1, f"{self._path}: the ground under {full_name}")[0]
            if child is None:
                if not _SCENERY.search(uri := element.findtext("uri", "").strip()):
                    self._stand_in(placed, f"{uri} is not on this machine", full_name)
            elif not self._marker(element, placed, full_name):
                self._model(child, placed, full_name)

    def _marker(self, element: Element, pose: Floats, name: str) -> bool:
        """Read a model that `uav-swarm world` wrote for the terrain, the base, a target or a pad. Tell if it is one."""
        x, y, z = pose[:3, 3].tolist()
        if element.find(f"{OURS}base") is not None:
            self.survey.base, self.survey.antenna = shapely.Point(x, y), max(z - MAST / 2, 0.0)
        elif element.find(f"{OURS}terrain") is not None:
            self.survey.notes.append(
                "WARNING: Its terrain is a mesh, which is not read. "
                "The site is flat, unless you import its elevation file along with it."
            )
        elif (target := element.find(f"{OURS}target")) is not None:
            where = f"{self._path}: the walk of {name}"
            end = shapely.Point(numbers(target.get("to"), 2, where)) if target.get("to") else None
            self.survey.targets.append(Walk(shapely.Point(x, y), end, numbers(target.get("speed", "0"), 1, where)[0]))
        else:
            return element.find(f"{OURS}pad") is not None
        return True

    def _stand_in(self, pose: Floats, cause: str, name: str) -> None:
        self.survey.obstacles.append(Prism(stand_in(*pose[:2, 3]), None))
        self._unused[f"{_UNKNOWN}: {cause}"].append(name)

    def _shape(self, shape: Element, pose: Floats, name: str) -> None:
        where = f"{self._path}: the {shape.tag} of {name}"
        if shape.tag == "plane":
            normal = pose[:3, :3] @ numbers(shape.findtext("normal", "0 0 1"), 3, f"{where}: <normal>")
            half = np.array(numbers(shape.findtext("size", "1 1"), 2, f"{where}: <size>")) / 2
            if math.hypot(*normal[:2]) > 0.01 * abs(normal[2]):
                self._unused["Not used, being planes that are not level"].append(name)
            else:
                self._grounds.append(shapely.box(*(pose[:2, 3] - half), *(pose[:2, 3] + half)))
        elif shape.tag in ("heightmap", "image"):
            self._unused[f"UNKNOWN TERRAIN. The ground is taken as flat in place of each <{shape.tag}>"].append(name)
        elif (points := _points(shape, pose[:3, :3], where)) is not None:
            self._solid(points + pose[:3, 3], shape.tag == "polyline", name)
        elif shape.tag != "empty":
            self._stand_in(pose, f"a <{shape.tag}> is not read", name)

    def _solid(self, points: Floats, is_outline: bool, name: str) -> None:
        """Add a convex shape, or one whose points are an outline at its bottom and again at its top."""
        lower, upper = points[: len(points) // 2, :2], points[len(points) // 2 :, :2]
        if is_outline and np.abs(lower - upper).max() < 1e-3:
            parts = polygons_of(shapely.Polygon(lower))
        else:
            parts = polygons_of(shapely.multipoints(points[:, :2]).convex_hull)
        top = float(points[:, 2].max())
        for footprint in parts:
            is_slab = top <= FLOOR_TOP and self.survey.fence is None and footprint.buffer(-FLOOR_WIDTH / 2).area > 0
            if top <= 0 or is_slab:
                self._unused["Taken as ground"].append(name)
                self._grounds.append(footprint)
            else:
                self.survey.obstacles.append(Prism(footprint, top))
        if not parts:
            self._unused["Not used, covering no ground"].append(name)


def _points(shape: Element, turn: Floats, where: str) -> Any:
    """Return turned points whose hull holds a shape, or None for a shape that is not read."""

    def size(tag: str, default: str) -> Any:
        values = np.array(numbers(shape.findtext(tag, default), len(default.split()), f"{where}: <{tag}>"))
        if values.min() < 0:
            raise BadInput(f"{where}: <{tag}> is negative. Make it 0 or more.")
        return values if len(values) > 1 else values[0]

    def at(outline: Any, z: float) -> Any:
        return np.column_stack([outline, np.full(len(outline), z)]) @ turn.T

    def ball(radii: Any) -> Any:
        # Its shadow is an ellipse, and its top is above its centre for all that a prism cares.
        spread = (turn * radii) @ (turn * radii).T
        lengths, axes = np.linalg.eigh(spread[:2, :2])
        shadow = round_a_circle(1) * np.sqrt(lengths.clip(0)) @ axes.T
        return np.column_stack([shadow, np.full(len(shadow), math.sqrt(spread[2, 2]))])

    match shape.tag:
        case "box":
            return np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * size("size", "1 1 1") @ turn.T
        case "cylinder" | "cone":
            ring, half = round_a_circle(size("radius", "1")), size("length", "1") / 2
            return np.vstack([at(ring, -half), at(ring * (shape.tag == "cylinder"), half)])
        case "sphere":
            return ball(size("radius", "1"))
        case "ellipsoid":
            return ball(size("radii", "1 1 1"))
        case "capsule":
            end, half = ball(size("radius", "0.5")), turn[:, 2] * size("length", "1") / 2
            return np.vstack([end - half, end + half])
        case "polyline":
            outline = [numbers(point.text, 2, f"{where}: <point>") for point in shape.findall("point")]
            return np.vstack([at(outline, 0), at(outline, size("height", "1"))]) if len(outline) > 2 else None
    return None
