"""Getting on with a mission while a silent vehicle hangs in the air: places beside its zone, and ways round it."""

from __future__ import annotations

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.flight.keep_clear import END, NO_ZONES, RADIUS, START, TOP, room_to_zones
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.lanes import lanes_of

UNLINKED = 1e3  # metres of detour by which to avoid a turning point that has no link to the parent


class KeepClear:
    """The zones that one agent knows of. It is false while there are none, which is nearly always."""

    def __init__(self, briefing: Briefing, zones: Floats = NO_ZONES) -> None:
        self.zones = zones
        self._briefing = briefing
        self._spare = 2 * briefing.limits.slack  # by which plans stay out, so that the safety filter need not act

    def __bool__(self) -> bool:
        return len(self.zones) > 0

    def rebrief(self, briefing: Briefing) -> None:
        if briefing.redrawn != self._briefing.redrawn:
            self._briefing = briefing

    def covers(self, places: Floats, margin: float = 0.0) -> Bools:
        """Tell which places on the ground have a zone over them, or within a margin."""
        if not self:
            return np.zeros(len(places), bool)
        return self.contains(self._briefing.world.above(places, 0.0), margin)

    def contains(self, points: Floats, margin: float = 0.0) -> Bools:
        """Tell which points are in a zone, or within a margin of one."""
        return self._room(points, points) < margin + self._spare

    def blocks(self, routes: Floats) -> bool:
        """Tell whether any of some routes, by [point, route, axis], enters a zone."""
        starts, ends = routes[: max(len(routes) - 1, 1)], routes[min(len(routes) - 1, 1) :]
        return bool((self._room(starts, ends) < self._spare).any())

    def outline(self, margin: float = 0.0) -> shapely.Geometry:
        """Return the ground under the zones, or within a margin of it."""
        return shapely.union_all(shapely.buffer(self._segments(), self.zones[:, RADIUS] + margin))

    def detours(self) -> shapely.Geometry:
        """Return the band round the zones, seen from above, in which UAVs pass them or wait beside them."""
        return shapely.union_all(shapely.buffer(self._segments(), self.widest_detours())) - self.outline()

    def widest_detours(self) -> Floats:
        """Return how far from each zone's segment a way round it turns."""
        near = self._briefing.derived(lanes_of).near
        radii: Floats = (self.zones[:, RADIUS] + self._spare) / math.cos(math.pi / 8) + near
        return radii

    def centre_points(self, spacing: float) -> Floats:
        """Return places along the zones' segments, at most `spacing` apart."""
        return np.unique(shapely.get_coordinates(shapely.segmentize(self._segments(), spacing)), axis=0)

    def moved_out(self, point: Floats) -> Floats:
        """Return a point itself, or if it is in a zone the nearest that is not: above the vehicle, or to one side."""
        if not self or self._room(point, point)[0] > self._spare / 2:
            return point
        rim = shapely.get_coordinates(shapely.segmentize(self.outline(self._spare).boundary, self._spare * 4))
        ceiling = self._briefing.limits.ceiling  # a real vehicle can stray above it
        places = np.column_stack([rim, np.full(len(rim), min(point.item(2), ceiling))])
        places = np.vstack([places, [*point[:2], self._height_over()]])
        places = places[places[:, 2] <= ceiling]
        room, may_fly = self._briefing.derived(margins.flight_rules).room, self._briefing.world.may_fly
        is_open = may_fly(places, places, room) & may_fly(point, places, 0.0)
        nearest: Floats = places[(np.linalg.norm(places - point, axis=1) + UNLINKED * ~is_open).argmin()]
        return nearest

    def way_round(self, position: Floats, aim: Floats, parent: Floats | None) -> Floats:
        """Return the point to fly straight at on the way to an aim, round or over the zones, near a parent if any."""
        aim = self.moved_out(aim)
        if (here := self._room(position, position).item()) < -self._spare:
            return self.moved_out(position)
        least = min(here, 0.0) - 0.01
        if self._room(position, aim)[0] > least:
            return aim
        points = np.vstack([position, aim, self._turning_points(position, aim)])
        starts, ends = (points[each.ravel()] for each in np.indices((len(points),) * 2))
        rules, world = self._briefing.derived(margins.flight_rules), self._briefing.world
        is_open = (self._room(starts, ends) > least) & world.may_fly(starts, ends, rules.room / 2)
        lengths = np.linalg.norm(ends - starts, axis=1) + self._briefing.limits.speed  # each turn costs a second
        if parent is not None:
            lengths += UNLINKED * (world.link_margin(parent, ends, rules.stray) < rules.spare)
        graph = np.where(is_open, lengths, 0.0).reshape(len(points), -1)
        _, onward = dijkstra(graph.T, indices=1, return_predecessors=True)
        return points[onward[0]] if onward[0] >= 0 else aim

    def _turning_points(self, position: Floats, aim: Floats) -> Floats:
        """Return the corners of a polygon round each zone: at the height of a flight, and high enough to cross it."""
        rims = shapely.buffer(self._segments(), self.widest_detours(), quad_segs=2)
        corners = np.unique(shapely.get_coordinates(rims), axis=0)
        heights = {max(position.item(2), aim.item(2)), self._height_over() + self._spare}
        allowed = [each for each in sorted(heights) if each <= self._briefing.limits.ceiling]
        points: Floats = np.array([(x, y, z) for z in allowed for x, y in corners.tolist()]).reshape(-1, 3)
        return points

    def _height_over(self) -> float:
        return float((self.zones[:, TOP] + self.zones[:, RADIUS]).max() + self._spare)

    def _segments(self) -> shapely.Geometry:
        return shapely.linestrings(np.stack([self.zones[:, START:END], self.zones[:, END:TOP] + 1e-6], axis=1))

    def _room(self, starts: Floats, ends: Floats) -> Floats:
        return room_to_zones(self.zones, *(np.array(each, float).reshape(-1, 3) for each in (starts, ends)))
