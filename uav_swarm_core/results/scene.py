"""The swarm as shapes, for rviz and for run.mcap."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.missions.goal import MissionGoal
from uav_swarm_core.missions.registry import goal_of
from uav_swarm_core.results.palette import BLUE, GREEN, GREY, ORANGE, PINK, ROLE_COLOURS, TEAL, VISIT_COLOURS, YELLOW
from uav_swarm_core.scenario.schema import Point, Scenario
from uav_swarm_core.world.camera import Targets, footprint_radius
from uav_swarm_core.world.world import World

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


_UAVS, _TARGETS = _style("uavs", Kind.SPHERES, 2.0, BLUE), _style("targets", Kind.SPHERES, 1.5, PINK)
_LINKS, _FOOTPRINTS = _style("links", Kind.LINES, 0.5, TEAL), _style("footprints", Kind.LINES, 0.25, BLUE)


class Scene:
    """Turns a site and a fleet into shapes.

    A role here is an agent's, or `lost`. `hops` holds each UAV's next hop toward the base, or -1.
    """

    def __init__(self, scenario: Scenario, briefing: Briefing, goal: MissionGoal | None = None) -> None:
        """The visits that are shown are those that `goal` counts."""
        site = scenario.site
        self._base, self._cone = briefing.site.antenna[None], footprint_radius(1, scenario.fleet.fov)
        self._targets = Targets(site.targets)
        self._goal = goal or goal_of(scenario, World(scenario))
        walls = [point for each in site.obstacles for point in _wireframe(each.polygon, each.height)]
        self.fixed = [
            Shape(_style("obstacles", Kind.LINES, 0.3, GREY), np.array(walls).reshape(-1, 3)),
            Shape(_style("fence", Kind.LINES, 0.15, ORANGE), np.array(_wireframe(site.area, site.ceiling))),
            Shape(_style("base", Kind.CUBES, 2.0, TEAL), self._base),
            Shape(_style("chargers", Kind.CUBES, 1.8, YELLOW, 0.2), _on_ground(briefing.chargers.pads)),
        ]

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
        """Return a tile under each place that the mission is to visit, the darker the more often it has."""
        visits = self._goal.visits
        style = _style("visits", Kind.CUBES, 0.9 * visits.spacing, GREEN, 0.1)
        tiles, shades = _on_ground(visits.points, -0.25), np.minimum(visits.counts, len(VISIT_COLOURS) - 1)
        return Shape(style, tiles, [rgba(*VISIT_COLOURS[shade]) for shade in shades.tolist()])


def _on_ground(places: Floats, height: float = 0.0) -> Floats:
    points = np.full((len(places), 3), height)
    points[:, :2] = places
    return points


def _wireframe(corners: Sequence[Point], height: float) -> list[tuple[float, float, float]]:
    sides = zip(corners, [*corners[1:], corners[0]], strict=True)
    return [(*at, z) for a, b in sides for at, z in ((a, 0), (b, 0), (a, height), (b, height), (a, 0), (a, height))]
