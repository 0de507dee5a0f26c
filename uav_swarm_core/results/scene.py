"""The swarm as shapes, for rviz and for run.mcap."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.missions.patrol.grid import nodes_at, patrol_nodes
from uav_swarm_core.results.metrics import airborne
from uav_swarm_core.results.palette import BLUE, GREEN, GREY, ORANGE, PINK, ROLE_COLOURS, TEAL, VISIT_COLOURS, YELLOW
from uav_swarm_core.scenario.schema import Patrol, Point, Scenario
from uav_swarm_core.world.camera import Targets, footprint_radius

Colour = tuple[float, float, float, float]

FRAME = "map"
_ANGLES = np.radians(np.repeat(np.arange(0, 361, 30), 2)[1:-1])
_RING = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), np.zeros(len(_ANGLES))])


class Kind(IntEnum):
    """What a shape's points are. The numbers are those of visualization_msgs/Marker."""

    LINES = 5  # two points each
    CUBES = 6
    SPHERES = 7


class Style(NamedTuple):
    name: str
    kind: Kind
    size: tuple[float, float, float]
    colour: Colour


class Shape(NamedTuple):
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


_UAVS, _TARGETS = _style("uavs", Kind.SPHERES, 2.0, BLUE), _style("targets", Kind.SPHERES, 1.5, PINK)
_LINKS, _FOOTPRINTS = _style("links", Kind.LINES, 0.5, TEAL), _style("footprints", Kind.LINES, 0.25, BLUE)


class Scene:
    """A role here is an agent's, or `lost`. `hops` holds each UAV's next hop toward the base, or -1."""

    def __init__(self, scenario: Scenario, briefing: Briefing) -> None:
        site = scenario.site
        self._base, self._cone = briefing.site.base[None], footprint_radius(1, scenario.fleet.fov)
        self._targets = Targets(site.targets)
        self._nodes = briefing.derived(patrol_nodes) if isinstance(scenario.mission, Patrol) else None
        self._counts = np.zeros(len(self._nodes.points) if self._nodes else 0, np.int64)
        self._over: set[int] = set()
        walls = [point for each in site.obstacles for point in _wireframe(each.polygon, each.height)]
        self.fixed = [
            Shape(_style("obstacles", Kind.LINES, 0.3, GREY), np.array(walls).reshape(-1, 3)),
            Shape(_style("fence", Kind.LINES, 0.15, ORANGE), np.array(_wireframe(site.area, site.ceiling))),
            Shape(_style("base", Kind.CUBES, 2.0, TEAL), self._base),
            Shape(_style("chargers", Kind.CUBES, 1.8, YELLOW, 0.2), _on_ground(briefing.chargers.pads)),
        ]

    def count_visits(self, positions: Floats, conditions: Ints) -> None:
        """Count a visit to each patrol node that has a UAV within half a spacing, and had none at the last call."""
        if self._nodes:
            over = set(nodes_at(self._nodes, positions[airborne(conditions), :2], 1.0).tolist()) - {-1}
            for node in over - self._over:
                self._counts[node] += 1
            self._over = over

    def shapes(self, time: float, positions: Floats, roles: Sequence[str], hops: Ints) -> list[Shape]:
        """Return everything, the UAVs first."""
        moving = self.fleet(positions, roles, hops)
        return [*moving, self.targets(time), self.footprints(positions, roles), self.visits(), *self.fixed]

    def fleet(self, positions: Floats, roles: Sequence[str], hops: Ints) -> list[Shape]:
        """Return the UAVs, and the link from each toward the base."""
        ends = np.concatenate([positions, np.concatenate([self._base, positions]).take(hops, axis=0)], axis=1)
        colours = list(map(_colour_of, roles))
        return [Shape(_UAVS, positions, colours), Shape(_LINKS, ends.compress(hops >= 0, axis=0).reshape(-1, 3))]

    def targets(self, time: float) -> Shape:
        return Shape(_TARGETS, _on_ground(self._targets.at(time)))

    def footprints(self, positions: Floats, roles: Sequence[str]) -> Shape:
        """Return a ring round the ground that each camera sees."""
        cameras = positions[(positions[:, 2] > 0) & [role != "lost" for role in roles]]
        rings = cameras[:, None] * [1, 1, 0] + self._cone * cameras[:, None, 2:] * _RING
        return Shape(_FOOTPRINTS, rings.reshape(-1, 3))

    def visits(self) -> Shape:
        """Return a tile under each patrol node, the darker the more often it has been visited."""
        nodes, shades = self._nodes, np.minimum(self._counts, len(VISIT_COLOURS) - 1)
        style = _style("visits", Kind.CUBES, 0.9 * nodes.spacing if nodes else 1.0, GREEN, 0.1)
        tiles = _on_ground(nodes.points, -0.25) if nodes else np.zeros((0, 3))
        return Shape(style, tiles, [rgba(*VISIT_COLOURS[shade]) for shade in shades.tolist()])


def _on_ground(places: Floats, height: float = 0.0) -> Floats:
    points = np.full((len(places), 3), height)
    points[:, :2] = places
    return points


def _wireframe(corners: Sequence[Point], height: float) -> list[tuple[float, float, float]]:
    sides = zip(corners, [*corners[1:], corners[0]], strict=True)
    return [(*at, z) for a, b in sides for at, z in ((a, 0), (b, 0), (a, height), (b, height), (a, 0), (a, height))]
