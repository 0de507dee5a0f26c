"""The swarm as shapes, for rviz and for run.mcap."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from uav_swarm_core.agent.command_desk import Receipt, in_force
from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.missions.goal import MissionGoal
from uav_swarm_core.missions.registry import goal_of
from uav_swarm_core.results.footprints import footprint_rims
from uav_swarm_core.results.palette import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    ROLE_COLOURS,
    SAND,
    TEAL,
    VISIT_COLOURS,
    YELLOW,
)
from uav_swarm_core.scenario.schema import Point, Scenario
from uav_swarm_core.world.camera import Targets
from uav_swarm_core.world.site import SiteMap
from uav_swarm_core.world.surface import even_surface
from uav_swarm_core.world.world import World

Colour = tuple[float, float, float, float]

FRAME = "map"
GROUND_POINTS = 48  # along the longer side of the terrain's mesh
FENCE_POSTS = 80  # over terrain
TRUE_TO_SIZE = 250.0  # metres. On wider terrain, marks are enlarged so that they show in a view of all of it
STANDING = 0.01  # metres above the ground, since positions are rounded
RING_CORNERS = 12
_RING = np.roll(np.repeat(np.arange(RING_CORNERS), 2), -1)  # the ends of its lines


class Kind(IntEnum):
    """What a shape's points are. The numbers are those of visualization_msgs/Marker."""

    LINES = 5  # two points each
    CUBES = 6
    SPHERES = 7
    TRIANGLES = 11  # three points each


class Style(NamedTuple):
    """How a shape is drawn."""

    name: str
    kind: Kind
    size: tuple[float, float, float]
    colour: Colour


class Shape(NamedTuple):
    """One marker."""

    style: Style
    points: Floats
    colours: Sequence[Colour] = ()  # one for each point, in place of the style's


@cache
def rgba(code: str, opacity: float = 1.0) -> Colour:
    red, green, blue = bytes.fromhex(code[1:])
    return red / 255, green / 255, blue / 255, opacity


@cache
def _colour_of(role: str) -> Colour:
    return rgba(ROLE_COLOURS.get(role, BLUE))


def _style(name: str, kind: Kind, size: float, code: str, height: float | None = None) -> Style:
    return Style(name, kind, (size, size, height or size), rgba(code))


class Scene:
    """Turns a site and a fleet into shapes, in the site's frame.

    A role here is an agent's, or `lost`. `hops` holds each UAV's next hop toward the base, or -1.
    """

    def __init__(self, scenario: Scenario, briefing: Briefing, goal: MissionGoal | None = None) -> None:
        """The visits that are shown are those that `goal` counts."""
        self._world, site = briefing.world, briefing.site
        self._base, self._targets = site.antenna[None], Targets(scenario.site.targets)
        self._goal = goal or goal_of(scenario, World(scenario))
        west, south, east, north = site.area.bounds
        zoom = 1.0 if site.is_flat else max(1.0, max(east - west, north - south) / TRUE_TO_SIZE)
        self._zoom = zoom
        self.commanded: list[Shape] = []
        self._uav_style = _style("uavs", Kind.SPHERES, 2.0 * zoom, BLUE)
        self._target_style = _style("targets", Kind.SPHERES, 1.5 * zoom, PINK)
        self._link_style = _style("links", Kind.LINES, 0.5 * zoom, TEAL)
        self._footprint_style = _style("footprints", Kind.LINES, 0.25 * zoom, BLUE)
        walls = [self._prism(each.polygon, top) for each, top in zip(scenario.site.obstacles, site.tops, strict=True)]
        self.fixed = [
            Shape(_style("obstacles", Kind.LINES, 0.3 * zoom, GREY), np.vstack([np.zeros((0, 3)), *walls])),
            Shape(_style("fence", Kind.LINES, 0.15 * zoom, ORANGE), self._curtain(scenario.site.area)),
            Shape(_style("base", Kind.CUBES, 2.0 * zoom, TEAL), self._base),
            Shape(_style("chargers", Kind.CUBES, 1.8, YELLOW, 0.2), self._on_ground(briefing.chargers.pads)),
        ]
        if zones := [self._curtain(each) for each in scenario.site.no_fly]:
            self.fixed.append(Shape(_style("no_fly", Kind.LINES, 0.3 * zoom, RED), np.vstack(zones)))
        self.ground = [] if site.is_flat else [_ground(site)]  # apart from the others, as it is large

    def shapes(self, time: float, positions: Floats, roles: Sequence[str], hops: Ints) -> list[Shape]:
        """Return everything but the ground, the UAVs first."""
        moving = self.fleet(positions, roles, hops)
        return [
            *moving,
            self.targets(time),
            self.footprints(positions, roles),
            self.visits(),
            *self.fixed,
            *self.commanded,
        ]

    def note_commands(self, receipts: Sequence[Receipt]) -> None:
        """Draw what the operator's commands have left in force. A look that has ended stays, with no points."""
        now, zoom, nothing = in_force(receipts), self._zoom, np.zeros((0, 3))
        last_seen = now.prior.last_seen if now.prior else None
        outlines = {("closed_zones", RED): now.no_fly, ("job_area", GREEN): [now.area] if now.area else []}
        shapes = [
            Shape(_style(name, Kind.LINES, 0.3 * zoom, code), np.vstack([nothing, *map(self._curtain, polygons)]))
            for (name, code), polygons in outlines.items()
        ]
        for name, code, place in (("look", YELLOW, now.look), ("last_seen", ORANGE, last_seen)):
            points = self._on_ground(np.array([place])) if place else nothing
            shapes.append(Shape(_style(name, Kind.SPHERES, 2.5 * zoom, code), points))
        drawn = {each.style.name for each in self.commanded}
        self.commanded = [each for each in shapes if len(each.points) or each.style.name in drawn]

    def fleet(self, positions: Floats, roles: Sequence[str], hops: Ints) -> list[Shape]:
        """Return the UAVs, and the link from each toward the base."""
        ends = np.concatenate([positions, np.concatenate([self._base, positions]).take(hops, axis=0)], axis=1)
        links = Shape(self._link_style, ends.compress(hops >= 0, axis=0).reshape(-1, 3))
        return [Shape(self._uav_style, positions, list(map(_colour_of, roles))), links]

    def targets(self, time: float) -> Shape:
        return Shape(self._target_style, self._on_ground(self._targets.at(time)))

    def footprints(self, positions: Floats, roles: Sequence[str]) -> Shape:
        """Return a ring round the ground that each camera sees."""
        is_aloft = self._world.in_ground_frame(positions)[:, 2] > STANDING
        rims = footprint_rims(self._world, positions[is_aloft & [role != "lost" for role in roles]], RING_CORNERS)
        return Shape(self._footprint_style, rims[:, _RING].reshape(-1, 3))

    def visits(self) -> Shape:
        """Return a tile under each place that the mission is to visit, the darker the more often it has.

        A tile would cut into a slope, so on terrain it is a ball.
        """
        visits = self._goal.visits
        if self._world.site.is_flat:
            style = _style("visits", Kind.CUBES, 0.9 * visits.spacing, GREEN, 0.1)
        else:
            style = _style("visits", Kind.SPHERES, 0.25 * visits.spacing, GREEN)
        tiles, shades = self._on_ground(visits.points, -0.25), np.minimum(visits.counts, len(VISIT_COLOURS) - 1)
        return Shape(style, tiles, [rgba(*VISIT_COLOURS[shade]) for shade in shades.tolist()])

    def _on_ground(self, places: Floats, height: float = 0.0) -> Floats:
        points = np.full((len(places), 3), height)
        points[:, :2] = places
        return self._world.in_site_frame(points)

    def _prism(self, corners: Sequence[Point], top: float) -> Floats:
        feet = self._on_ground(np.array(corners))
        return _wireframe(feet, np.column_stack([corners, np.full(len(corners), top)]))

    def _curtain(self, corners: Sequence[Point]) -> Floats:
        """Return a wireframe that follows the ground round an outline, up to the ceiling."""
        site, ring = self._world.site, shapely.LinearRing(corners)
        if not site.is_flat:
            ring = ring.segmentize(site.area.length / FENCE_POSTS)
        places = shapely.get_coordinates(ring)[:-1]
        return _wireframe(self._on_ground(places), self._on_ground(places, site.ceiling))


def _wireframe(feet: Floats, heads: Floats) -> Floats:
    lines = feet, np.roll(feet, -1, axis=0), heads, np.roll(heads, -1, axis=0), feet, heads
    return np.stack(lines, axis=1).reshape(-1, 3)


def _ground(site: SiteMap) -> Shape:
    """Return the terrain as shaded triangles. It lets light through, as its coarse mesh buries some of the marks."""
    surface = even_surface(site.terrain, site.area.bounds, GROUND_POINTS)
    corners, (red, green, blue, opacity) = surface.triangles().ravel(), rgba(SAND, 0.85)
    lights = (0.4 + 0.6 * surface.shade()).round(2).ravel()[corners].tolist()
    colours = [(red * light, green * light, blue * light, opacity) for light in lights]
    points = np.rint(16 * surface.points.reshape(-1, 3)[corners]) / 16  # which compress well
    return Shape(Style("ground", Kind.TRIANGLES, (1.0, 1.0, 1.0), (red, green, blue, opacity)), points, colours)
