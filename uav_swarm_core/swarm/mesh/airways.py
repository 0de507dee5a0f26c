"""Where a mesh's UAVs fly between their posts and the pads: the heights, and the way round obstacles."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, kernel
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.planning.airspace import Airspace, chart, slack_along
from uav_swarm_core.planning.roadmap import (
    Roadmap,
    build_roadmap,
    distances_from,
    is_in_sight,
    nearest_vertex,
    shortest_path,
)
from uav_swarm_core.swarm import margins
from uav_swarm_core.world.geometry import roofs_below, room_along

Point = tuple[float, float, float]

MOST_VERTICES = 600
PIECES = 16  # of a flight over roofs. Room is measured straight up, which would flatter a long steep one
BERTH = 2.0  # metres more than it must that a UAV gives a corner where it can, since it has to pass a close one slowly


class Airways:
    """Outbound and inbound UAVs each have a lane, below the working height where the roofs allow."""

    def __init__(self, briefing: Briefing) -> None:
        site, limits, room = briefing.site, briefing.limits, margins.room(briefing)
        self.height, self.gap = height, gap = margins.working_height(briefing), 1.1 * limits.resting_gap
        roof = max((top + room for top in site.heights if top <= height - room), default=0.0)
        below = [z for k in (1, 2, 3) if (z := height - k * gap) >= max(roof, limits.separation)]
        above = [z for k in (1, 2, 3) if (z := height + k * gap) <= limits.ceiling]
        self.near = room / 2 + 0.2  # to a place, at which a UAV is there
        self._lowest, self._ceiling = max(roof, limits.separation), limits.ceiling
        self.outbound, self.inbound = [*below, *above, height, height][:2]
        self.clear_height = min(self.outbound, height, max(roof, 2 * gap))  # from which a climb may go on at a slant
        over, under = ([z for z in side if z not in (self.outbound, self.inbound)] for side in (above, below))
        # For deaf UAVs. The others climb through the heights below, and stray into the first above as they give way.
        farthest = float(np.hypot(*(briefing.pads - site.base[:2]).T).max())
        heard = [z for z in over[1:] if math.hypot(farthest, z - site.base[2]) <= margins.link_range(briefing)]
        self.lone_lane = (heard or over or under or [self.inbound])[0]
        self.air, region = chart(site, min(height, self.outbound, self.inbound), room, margins.link_range(briefing))
        self.region, self._site, self._room = region, site, room
        self._tall = min((top + room for top in site.heights if top > height - room), default=math.inf)
        pitch = max(self.air.link_range / 3, math.sqrt(region.area / MOST_VERTICES))
        roomy = self.air._replace(link_range=max(self.air.link_range, 3 * pitch))
        start = np.array(region.representative_point().coords) if not region.is_empty else site.base[None, :2]
        wide = shapely.get_coordinates(region.buffer(-BERTH, join_style="mitre", mitre_limit=1.5).simplify(BERTH / 4))
        self.roads = build_roadmap(roomy, region, site.base, np.vstack([start, np.unique(wide, axis=0)]), pitch)

    def lane_beside(self, height: float) -> float:
        """Return the height at which to pass posts of a given height on the way out."""
        if height < self._lowest:
            return max(height + self.gap, self.clear_height)
        if height - self.gap >= self._lowest:
            return height - self.gap
        return min(height + self.gap, self._ceiling)

    def lane_home(self, height: float) -> float:
        """Return the height at which to pass them on the way in."""
        lower = height - 2 * self.gap
        return (
            self.inbound
            if abs(height - self.height) < 1
            else lower
            if lower >= self._lowest
            else self.lane_beside(height)
        )

    def is_in_sight(self, position: Sequence[float], end: Sequence[float]) -> bool:
        return is_in_sight(self.air, position[0], position[1], end[0], end[1])

    def toward(self, position: Floats, x: float, y: float) -> tuple[float, float]:
        """Return the point to fly straight at, on the way to (x, y)."""
        if is_in_sight(self.air, position[0], position[1], x, y):
            return x, y
        return _best_corner(self.air, self.roads, position[0], position[1], x, y)

    def flies_over(self, position: Sequence[float], end: Sequence[float]) -> bool:
        """Tell whether a straight flight is clear of obstacles that the lanes must go round, by passing above them."""
        if max(position[2], end[2]) < self._tall:
            return False
        # Nearly the room that links are planned with. One that skims a roof meets unheard another that climbs the wall.
        marks, room = np.linspace(position, end, PIECES + 1), 0.9 * self._room
        barriers = self._site.walls, self._site.fence
        return all(room_along(each, marks[:-1], marks[1:], room, 1.0).min() >= room for each in barriers)

    def way_to(self, position: Floats, end: Point, lane: float) -> Point:
        """Return the point to fly straight at, on the way to a place that may lie above the roofs."""
        here, (x, y, z) = position.tolist(), end
        is_low = max(z, here[2]) < self._tall
        if not is_low and lane < roofs_below(self._site.walls, np.array([end], float))[0] + self._room <= z:
            lane = min(z + self.gap, self._ceiling)  # no lane fits between that place and the roof under it
        if is_low or self.is_in_sight(here, end):
            return (*self.toward(position, x, y), lane)
        clear = (each for each in ((x, y, lane), end, (x, y, here[2])) if self.flies_over(here, each))
        return next(clear, None) or (*self.toward(position, x, y), z)

    def nudge(self, position: Floats, east: float, north: float) -> tuple[float, float]:
        """Return the end of a short move, turned aside or given up if it would come too near a wall."""
        x, y, _ = position.tolist()
        for along, across in ((1, 0), (0.5, 0.5), (0.5, -0.5), (0.1, 0.3), (0.1, -0.3)):
            aim = x + along * east - across * north, y + along * north + across * east
            if is_in_sight(self.air, x, y, *aim):
                return aim
        return x, y

    def length(self, position: Floats, end: Floats) -> float:
        corners = shortest_path(self.air, self.roads, position[:2].copy(), end[:2].copy())
        return sum(math.dist(*each) for each in pairwise(corners.tolist()))


@kernel
def _best_corner(air: Airspace, roads: Roadmap, x: float, y: float, east: float, north: float) -> tuple[float, float]:
    """Return the vertex in sight through which a point is nearest, or the point itself if there is none."""
    left, least, best = distances_from(roads, nearest_vertex(air, roads, east, north)), math.inf, (east, north)
    for vertex in range(1, len(roads.points)):
        vx, vy = roads.points[vertex, 0], roads.points[vertex, 1]
        away = math.hypot(vx - x, vy - y)
        if away > 0.7 and away + left[vertex] < least and is_in_sight(air, x, y, vx, vy):
            # Of the corner that it has reached and the next, which cost the same, it takes the next.
            cost = away + left[vertex] + 1 / away + max(0.0, BERTH - slack_along(air, vx, vy, vx, vy))
            if cost < least:
                least, best = cost, (vx, vy)
    return best


def require_a_link(briefing: Briefing, height: float | None = None) -> None:
    """Raise MissionFailed if no UAV at a height, by default the working one, could have a link to the base."""
    height, radio = height or margins.working_height(briefing), briefing.scenario.radio
    nearest = float(np.hypot(*(briefing.pads - briefing.site.base[:2]).T).min())
    if math.hypot(nearest, max(abs(height - briefing.site.base[2]), briefing.site.base[2])) > margins.link_range(
        briefing
    ):
        raise MissionFailed(
            f"At {height:g} m no UAV over a pad has a link to the base with a {radio.range:g} m radio. "
            "Fly lower, raise radio.range, or move fleet.pads nearer."
        )
