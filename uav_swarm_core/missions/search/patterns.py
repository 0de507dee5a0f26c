"""The fixed patterns that search teams fly, as baselines: parallel lanes, and the expanding square.

Their tracks are a swath apart, and each straight piece is a leg. A UAV takes the nearest of the next few legs, so the
team works side by side and none waits. One that its links hold back gives the rest of its leg to another.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.planning.passes.worth import Camera
from uav_swarm_core.scenario.schema import Prior
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.passes.pace import pace_of, search_height
from uav_swarm_core.swarm.passes.routes import NEXT, STEPS, Errand, Routes
from uav_swarm_core.world.chance import ChanceMap

OVERLAP = 0.15  # of a swath, between two tracks. A camera sees little at the rim of its picture
STRIDES_A_LEG = 8  # at most, in the square. Its outer sides would otherwise be too few to share
HELD_UP = 3  # steps without headway, after which a UAV gives up its leg


class Pattern:
    """The legs that are still to be flown, in the pattern's order."""

    def __init__(self, briefing: Briefing, camera: Camera, chances: ChanceMap, prior: Prior | None = None) -> None:
        """`prior` is the operator's, if that has replaced the scenario's."""
        self._briefing, self._height, self._stride = briefing, search_height(briefing), briefing.derived(pace_of).stride
        self._spacing = 2 * camera.cone * self._height * (1 - OVERLAP)
        prior, likeliest = prior or briefing.scenario.prior, chances.prior >= np.quantile(chances.prior, 0.99)
        self._datum = np.array(prior.last_seen if prior and prior.last_seen else chances.grid.points[likeliest].mean(0))
        self._start = self._datum if prior else briefing.site.base[:2]
        self.rounds = 0  # how often it has been begun
        self._legs: list[tuple[Floats, int]] = []  # each with how many more UAVs may try it
        self._taken: dict[int, tuple[Floats, int]] = {}
        self._headway: dict[int, tuple[float, int]] = {}  # the least way that was left, and for how many steps

    def errands(self, routes: Routes, uavs: list[int]) -> dict[int, Errand]:
        for uav in [each for each in self._taken if each not in uavs]:
            self._legs.insert(0, self._taken.pop(uav))
        errands = {}
        for uav in uavs:
            here = routes.route_of(uav)[NEXT - 1, :2]
            if uav in self._taken:
                self._follow(uav, here)
            if uav not in self._taken:
                self._take(uav, here, len(uavs))
            line = shapely.LineString([here, *self._taken[uav][0], *self._onward(self._taken[uav][0])])
            ways = np.maximum(np.arange(STEPS) - NEXT + 1, 0) * self._stride
            errands[uav] = Errand(shapely.get_coordinates(shapely.line_interpolate_point(line, ways)), self._height)
        return errands

    def _follow(self, uav: int, here: Floats) -> None:
        """Shorten a UAV's leg by what it has flown. Take it away if it is done, or if the UAV gets no farther."""
        (start, end), tries = self._taken[uav]
        length = math.dist(start, end)
        along = float((here - start) @ (end - start)) / max(length, 1e-9)
        if math.dist(here, start) < 1.3 * self._stride and along > -self._stride / 4:
            start = start + (end - start) * min(max(along, 0.0) / max(length, 1e-9), 1.0)
        left, (least, steps) = math.dist(here, start) + math.dist(start, end), self._headway[uav]
        self._headway[uav] = (left, 0) if left < least - self._stride / 8 else (least, steps + 1)
        self._taken[uav] = np.array([start, end]), tries
        if left < self._stride / 2:
            del self._taken[uav]
        elif self._headway[uav][1] > HELD_UP:
            leg, tries = self._taken.pop(uav)
            self._take(uav, here, len(self._taken) + 1)
            self._legs[:0] = [(leg, tries - 1)] * (tries > 1)

    def _take(self, uav: int, here: Floats, team: int) -> None:
        if not self._legs:
            self._legs = [(leg, 2 * team) for leg in self._lay_out()]
            self.rounds += 1
        ends = np.array([leg for leg, _ in self._legs[: team if self._is_lanes else 2 * team]])
        index, side = np.unravel_index(np.linalg.norm(ends - here, axis=2).argmin(), ends.shape[:2])
        leg, tries = self._legs.pop(int(index))
        self._taken[uav], self._headway[uav] = (leg[::-1] if side else leg, tries), (math.inf, 0)

    def _onward(self, leg: Floats) -> list[Floats]:
        """Return the far end of the leg that goes on from this one, so that the UAV does not brake for the joint."""
        for other, _ in self._legs:
            for side in range(2):
                if math.dist(other[side], leg[1]) < 1:
                    return [other[1 - side]]
        return []

    @property
    def _is_lanes(self) -> bool:
        return getattr(self._briefing.scenario.mission, "method", None) == "lanes"

    def _lay_out(self) -> list[Floats]:
        """Return the legs of one round. Every other round lies between the tracks of the last."""
        briefing, shift = self._briefing, self.rounds % 2 * self._spacing / 2
        room = 2 * briefing.derived(margins.planning_rules).room
        air = briefing.site.open_above(self._height - room).buffer(-room)
        air = air if briefing.site.job is None else air.intersection(briefing.site.job).buffer(0)
        tracks = self._lanes(air, shift) if self._is_lanes else self._square(air, shift)
        lines = [each for track in tracks for each in shapely.get_parts(track & air) if each.length > 1]
        corners = (shapely.get_coordinates(each) for each in lines)
        return [np.array(leg) for each in corners for leg in pairwise(each)] or [np.array([self._start] * 2)]

    def _lanes(self, air: shapely.Geometry, shift: float) -> list[shapely.LineString]:
        """Return lanes along the site's longer side, outward from the last known position or else from the base."""
        box = shapely.get_coordinates(shapely.oriented_envelope(air))
        along, across = sorted((box[1] - box[0], box[3] - box[0]), key=lambda side: -math.hypot(*side))
        width = math.hypot(*across)
        offsets = np.arange(min(self._spacing, width) / 2 - shift + 1, width + self._spacing / 2, self._spacing)
        starts = box[0] + np.minimum(offsets, width - 1)[:, None] * across / width
        lanes = [shapely.LineString([start, start + along]) for start in starts]
        return sorted(lanes, key=shapely.Point(self._start).distance)

    def _square(self, air: shapely.Geometry, shift: float) -> list[shapely.LineString]:
        """Return the sides of a square spiral out from the last known position: north first, and turning right."""
        farthest = np.abs(shapely.get_coordinates(air) - self._datum).max() + self._spacing
        sides = np.arange(2 * math.ceil(2 * farthest / self._spacing) + 2)
        headings = np.column_stack([np.sin(sides * math.pi / 2), np.cos(sides * math.pi / 2)])
        moves = (sides[:, None] // 2 + 1) * self._spacing * headings
        corners = self._datum + shift + np.vstack([(0, 0), moves.cumsum(axis=0)])
        return [shapely.LineString(side).segmentize(STRIDES_A_LEG * self._stride) for side in pairwise(corners)]
