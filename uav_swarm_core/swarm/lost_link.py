"""What a UAV does without a link, in every mission.

One that still hears others flies to where its parent was, and then toward its pad, until it has a route again. One
that hears nobody cannot be kept apart from the others by beacons, so it first moves to a height of its own.
"""

from __future__ import annotations

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, PAYLOAD, POSITION, STAMP, VELOCITY
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.airways import Airways
from uav_swarm_core.swarm.descent import beside_the_pads
from uav_swarm_core.swarm.lanes import lanes_of, lost_link_lanes
from uav_swarm_core.swarm.progress import patience
from uav_swarm_core.swarm.task import Point, Situation

OUTAGE = 60.0  # seconds for which a UAV waits for its radio to come back, and again over its pad for the base
FORESIGHT = 6.0  # seconds of a neighbour's last course that a deaf UAV keeps off
HEADINGS = 12  # in which it may step aside


class LostLink:
    """One UAV's search for the others."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        self.landing_spot: Floats | None = None  # once it has given up
        self._briefing, self._uav, self._pad = briefing, uav, briefing.pads[uav - 1]
        self._lanes, self._airways = briefing.derived(lanes_of), briefing.derived(Airways)
        heights = briefing.derived(lost_link_lanes)
        self._lane = heights[uav % len(heights)]
        self._gap: Floats | None = None  # where its parent was
        self._refuge: Point | None = None
        self._has_dead_radio = False
        self._last_heard = np.zeros((0, PAYLOAD))
        self._since = self._over_the_pad = math.inf

    def hear(self, beacons: Floats) -> None:
        """Keep the last beacons. On a lossy radio they have expired by the time that the UAV knows that it is deaf."""
        if len(beacons):
            self._last_heard = beacons

    def begin(self, now: float, parent: Floats | None) -> None:
        """Start a search, given the last beacon of the last parent."""
        self._gap = parent[POSITION : POSITION + 3].copy() if parent is not None and parent[AIRBORNE] else None
        self._since, self._over_the_pad, self._refuge, self.landing_spot = now, math.inf, None, None

    def is_among_the_climbers(self, situation: Situation) -> bool:
        """Tell whether a deaf UAV is so low that it had better land than climb blind through those that took off."""
        lanes = self._lanes
        return situation.senses.position.item(2) < min(
            lanes.height - 1.5 * lanes.gap, lanes.clear_height + 2 * lanes.gap
        )

    def aim(self, situation: Situation, *, is_deaf: bool, must_go_home: bool) -> Point:
        senses, lanes, limits = situation.senses, self._lanes, self._briefing.limits
        position, seconds = senses.position, senses.now - self._since
        x, y, z = position.tolist()
        if is_deaf and self._refuge is None:
            self._refuge, self._since = self._find_refuge(situation), senses.now
        elif not is_deaf:
            self._refuge = None
        height = self._refuge[2] if self._refuge else max(z, lanes.clear_height)
        if self._refuge and abs(height - z) > lanes.near:
            is_aside = math.dist((x, y), self._refuge[:2]) < lanes.gap / 3 or seconds > patience(self._briefing)
            return self._refuge if is_aside else (*self._refuge[:2], z)
        if self._refuge and self._has_dead_radio and seconds < OUTAGE and not must_go_home:
            return self._refuge  # flying elsewhere would mend nothing, and might meet another that is deaf
        if self._gap is not None:
            is_late = seconds > patience(self._briefing) + 2 * margins.edge_range(self._briefing) / limits.speed
            if math.dist((x, y), self._gap[:2]) >= 1.5 * lanes.gap and not (is_late or must_go_home):
                return self._airways.toward(position, (self._gap.item(0), self._gap.item(1), height))
            self._gap = None
        if math.dist((x, y), self._pad) < lanes.gap:
            self._over_the_pad = min(self._over_the_pad, senses.now)
            if must_go_home or senses.now > self._over_the_pad + OUTAGE:
                self.landing_spot = beside_the_pads(self._briefing, self._pad)
        return self._airways.toward(position, (self._pad.item(0), self._pad.item(1), height))

    def way_home(self, position: Floats) -> float:
        return self._airways.length(position, (self._pad.item(0), self._pad.item(1), self._lanes.height))

    def _find_refuge(self, situation: Situation) -> Point:
        """Return a place in this UAV's own lane, straight above or below unless a UAV is there or heading there.

        Otherwise it takes the step aside that leaves most room, both to those and to the UAVs that it passes.
        """
        senses, beacons, lanes, limits = situation.senses, self._last_heard, self._lanes, self._briefing.limits
        # Several neighbours do not crash at once, so if they all fell silent together it is this UAV's radio.
        self._has_dead_radio = (beacons[:, STAMP] > beacons[:, STAMP].max(initial=0) - limits.memory / 2).sum() > 1
        stop = senses.position + senses.velocity * np.linalg.norm(senses.velocity) / (2 * limits.braking)
        (x, y, z), aloft = stop.tolist(), beacons[beacons[:, AIRBORNE] > 0]
        lane = self._lane if self._airways.is_clear(stop, (x, y, self._lane)) else min(z + 2 * lanes.gap, lanes.ceiling)
        places, rises = aloft[:, POSITION : POSITION + 2], aloft[:, POSITION + 2] - z
        courses = shapely.linestrings(np.stack([places, places + FORESIGHT * aloft[:, VELOCITY : VELOCITY + 2]], 1))
        in_the_way, level = courses[(lane - z) * rises > 0], courses[np.abs(rises) < lanes.gap / 2]
        if not shapely.dwithin(in_the_way, shapely.Point(x, y), lanes.gap).any():
            return x, y, lane

        def room(end: Point) -> float:
            way = shapely.LineString([((2 * x + end[0]) / 3, (2 * y + end[1]) / 3), end[:2]])  # all steps start alike
            return float(min([*shapely.distance(in_the_way, shapely.Point(end[:2])), *shapely.distance(level, way)]))

        # Two that are deaf one above the other find all steps as good, and so start from different headings.
        angles = (np.arange(HEADINGS) + 5 * self._uav) * math.tau / HEADINGS
        steps = [(x + 1.5 * lanes.gap * math.cos(each), y + 1.5 * lanes.gap * math.sin(each), z) for each in angles]
        ends = np.array(steps)
        clear = self._briefing.world.may_fly(stop, ends, limits.clearance).tolist()
        free = [step for step, is_clear in zip(steps, clear, strict=True) if is_clear]
        return (*max(free, key=lambda step: round(room(step), 1), default=(x, y))[:2], lane)
