"""Where a UAV that hears nobody goes. The others soon forget it, so it must be where none of them will fly."""

from __future__ import annotations

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, VELOCITY
from uav_swarm_core.swarm.airways import Airways
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.lanes import Lanes, lanes_of, lost_link_lanes, lost_link_step, off_the_posts
from uav_swarm_core.swarm.payload import AIM, PASSING, STANCE
from uav_swarm_core.swarm.task import Point

FORESIGHT = 6.0  # seconds of a neighbour's last course that a deaf UAV keeps off
HEADINGS = 12  # in which it may step aside
STEP_ASIDE, LONG_STEP = 1.5, 3.0  # lane gaps
ENOUGH = 1.6  # lane gaps of room, beyond which a longer flight blind is only a risk


class Refuges:
    """Finds one UAV's places out of the traffic, from the last beacons that it heard."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        self._briefing, self._lanes, self._airways = briefing, briefing.derived(lanes_of), briefing.derived(Airways)
        heights = briefing.derived(lost_link_lanes)
        self._lane = heights[uav % len(heights)]
        # From higher lanes than those it would not be heard. That does not matter while its radio stays dead.
        spacing = lost_link_step(briefing)
        more = np.arange(max(heights) + spacing, self._lanes.ceiling, spacing)[: briefing.scenario.fleet.count]
        if heights == [self._lanes.ceiling]:  # all wait there, and only lower is there room to part
            more = np.arange(heights[0] - spacing, self._lanes.height + self._lanes.gap, -spacing)
        more = off_the_posts(briefing, more)
        self.lane_home: float = [*heights, *more.tolist()][uav % (len(heights) + len(more))]
        # Two that are deaf one above the other find all steps as good, and so start from different headings.
        self._angles = ((np.arange(HEADINGS) + 5 * uav) * math.tau / HEADINGS).tolist()

    def in_its_lane(self, senses: Senses, beacons: Floats) -> Point:
        """Return a place in this UAV's own lane, straight above or below unless a UAV is there or heading there.

        Otherwise it takes the step aside that leaves most room, both to those and to the UAVs that it passes.
        That may be a long one, as those that come up behind swing round the place where they last heard it.
        Where a short one leaves room enough it takes that, for the others may have turned since it heard them.
        """
        lanes, braking = self._lanes, self._briefing.limits.braking
        stop = senses.position + senses.velocity * np.linalg.norm(senses.velocity) / (2 * braking)
        x, y, z = stop.tolist()
        lane = self._lane if self._airways.is_clear(stop, (x, y, self._lane)) else min(z + 2 * lanes.gap, lanes.ceiling)
        courses, heights = _courses(lanes, beacons)
        in_the_way, level = courses[(lane - z) * (heights - z) > 0], courses[np.abs(heights - z) < lanes.gap / 2]
        if not shapely.dwithin(in_the_way, shapely.Point(x, y), lanes.gap).any():
            return x, y, lane

        parked = shapely.points(
            beacons[(beacons[:, AIRBORNE] == 0) & (beacons[:, SENDER] > 0), POSITION : POSITION + 2]
        )

        def worth(end: Point) -> tuple[float, bool]:
            room = min(_room_at(end, in_the_way), _room_on_the_way((x, y, z), end, level), ENOUGH * lanes.gap)
            return round(room, 1), _room_at(end, parked) > lanes.gap  # one of those may take off unheard

        steps = [*self._steps((x, y, z), STEP_ASIDE), *self._steps((x, y, z), LONG_STEP)]
        x, y, _ = max(steps, key=worth, default=(x, y, z))
        return x, y, lane

    def off_the_routes(self, refuge: Point, senses: Senses, beacons: Floats, routes: Floats, zone: Floats) -> Point:
        """Return where to wait, at the height of a refuge. It is to one side of where others will fly.

        They will follow this UAV's course or its links, and climb over the pads. No lane is safe from them: the
        children that it has left come looking for it in lanes of their own, and sink to the posts once they are heard.
        A mission's own `routes`, by [line, end, axis], may be flown at any height too. And while they keep clear of
        the `zone` where it fell silent, they fly round the rim of that instead.
        """
        lanes, ahead = self._lanes, FORESIGHT * senses.velocity[:2]
        courses, heights = _courses(lanes, beacons)
        level, here = courses[np.abs(heights - refuge[2]) < lanes.gap], senses.position[:2]
        # Should its neighbours be deaf too, some of them come to this lane or the next. The base has no lane.
        their_lanes = np.take(self._briefing.derived(lost_link_lanes), beacons[:, SENDER].astype(int), mode="wrap")
        sharers = beacons[(beacons[:, SENDER] > 0) & (np.abs(their_lanes - self._lane) < lanes.gap)]
        level = np.concatenate([level, _courses(lanes, sharers)[0]])
        standing = beacons[beacons[:, STANCE] != PASSING, POSITION : POSITION + 3]
        links = [] if len(routes) else [(here, each[:2]) for each in standing]
        lines = shapely.linestrings([(here - ahead, here + ahead), *links, *routes])
        own = KeepClear(self._briefing, zone[None])
        busy = np.concatenate([lines, level, shapely.points(self._briefing.pads), [own.detours()]])

        def worth(end: Point) -> tuple[float, bool]:
            room = min(_room_at(end, busy), _room_on_the_way(refuge, end, level) + lanes.gap / 2, ENOUGH * lanes.gap)
            is_in_reach = (self._briefing.world.link_margin(np.array(end), standing) > 0).any()
            return round(room, 1), bool(is_in_reach)

        lengths = sorted([STEP_ASIDE, LONG_STEP, own.widest_detours().item() / lanes.gap + ENOUGH])
        ends = [end for gaps in lengths for end in self._steps(refuge, gaps)]
        for other in sharers[:, POSITION : POSITION + 2].tolist():  # both might pick the open ground between them
            if math.dist(other, here) > LONG_STEP * lanes.gap:
                ends = [end for end in ends if math.dist(end[:2], other) > math.dist(end[:2], here) + lanes.gap]
        return max([refuge, *ends], key=worth)

    def _steps(self, start: Point, gaps: float) -> list[Point]:
        """Return the ends of the level steps of a length that can be flown."""
        (x, y, z), length = start, gaps * self._lanes.gap
        ends = [(x + length * math.cos(each), y + length * math.sin(each), z) for each in self._angles]
        may_fly, room = self._briefing.world.may_fly, self._briefing.limits.clearance
        here, there = np.array(start), np.array(ends)
        has_room = may_fly(here, here, room)[0]  # one that a crowd has pressed against a wall must still get away
        clear = may_fly(here, there, room if has_room else room / 2) & may_fly(there, there, room)
        return [end for end, is_clear in zip(ends, clear.tolist(), strict=True) if is_clear]


def _courses(lanes: Lanes, beacons: Floats) -> tuple[Floats, Floats]:
    """Return the lines that the UAVs aloft were about to fly, seen from above, and their heights.

    Each has two: straight on at its present height, and the leg that it has booked, at the height of that leg's end.
    """
    aloft = beacons[beacons[:, AIRBORNE] > 0]
    places, aims = aloft[:, POSITION : POSITION + 3], lanes.base + aloft[:, AIM : AIM + 3] / 10
    ends = np.vstack([places + FORESIGHT * aloft[:, VELOCITY : VELOCITY + 3] * (1, 1, 0), aims])
    return shapely.linestrings(np.stack([np.tile(places, (2, 1)), ends], 1)[:, :, :2]), ends[:, 2]


def _room_at(place: Point, lines: Floats) -> float:
    return float(shapely.distance(lines, shapely.Point(place[:2])).min(initial=math.inf))


def _room_on_the_way(start: Point, end: Point, lines: Floats) -> float:
    """All steps start alike, so the first third of each is left out."""
    way = shapely.LineString([((2 * start[0] + end[0]) / 3, (2 * start[1] + end[1]) / 3), end[:2]])
    return float(shapely.distance(lines, way).min(initial=math.inf))
