"""What a UAV does without a link, in every mission.

One that still hears others flies to where its parent was, and then toward its pad, until it has a route again. It does
not turn away from home for a parent that it still hears. One that hears nobody cannot be kept apart from the others by
beacons, so it first moves to a height of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Bools, Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER, STAMP, VELOCITY
from uav_swarm_core.flight.keep_clear import zone_of
from uav_swarm_core.flight.terrain_following import way_between
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.airways import Airways
from uav_swarm_core.swarm.descent import beside_the_pads
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.payload import MISSION
from uav_swarm_core.swarm.progress import patience
from uav_swarm_core.swarm.refuge import Refuges
from uav_swarm_core.swarm.task import Point, Situation

OUTAGE = 60.0  # seconds for which a UAV waits for its radio to come back, and again over its pad for the base


class LostLink:
    """One UAV's search for the others. `routes` is its task's method of that name."""

    def __init__(self, briefing: Briefing, uav: int, routes: Callable[[Floats], Floats]) -> None:
        self.landing_spot: Floats | None = None  # once it has given up
        self._briefing, self._pad = briefing, briefing.pads[uav - 1]
        self._lanes, self._airways = briefing.derived(lanes_of), briefing.derived(Airways)
        self._speed = briefing.limits.speed / briefing.derived(margins.slowdown)
        self._refuges, self._routes = Refuges(briefing, uav), routes
        self._parent_at: Floats | None = None  # where its parent was
        self._parent: float | None = None  # that parent's address, until it is heard again
        self._refuge: Point | None = None
        self._waiting_place: Point | None = None  # if it takes its own radio for dead
        self.last_heard, self._latest = np.zeros((0, MISSION)), -math.inf
        self._heard_from = self._velocity_then = np.zeros(3)  # where it was then, and how it moved
        self._is_in_its_lane = self._is_on_its_way = False
        self._since = self._over_the_pad = math.inf

    def rebrief(self, briefing: Briefing) -> None:
        if briefing.redrawn != self._briefing.redrawn:
            self._airways = briefing.derived(Airways)
        self._briefing = briefing

    def hear(self, beacons: Floats, senses: Senses) -> None:
        """Keep the beacons as they were when the last one came. They expire one by one while the UAV is deaf."""
        if beacons[:, STAMP].max(initial=-math.inf) > self._latest:
            self.last_heard, self._latest = beacons, beacons[:, STAMP].max().item()
            self._heard_from, self._velocity_then = senses.position.copy(), senses.velocity.copy()

    def is_deaf(self, senses: Senses) -> bool:
        """Tell whether lost frames no longer explain that nothing is heard."""
        return senses.now > senses.deaf_by(self._briefing.limits, self.last_heard)

    def may_be_deaf(self, now: float) -> bool:
        """Tell whether several neighbours have all been silent for longer than is usual, if not yet beyond chance."""
        limits = self._briefing.limits
        if now <= self._latest + limits.latency or (talking := int(self._talking().sum())) < 2:
            return False
        return now > self._latest + limits.latency + limits.longest_loss_burst / (3 * talking)

    def begin(self, now: float, parent: Floats | None) -> None:
        """Start a search, given the last beacon of the last parent."""
        self._parent_at = parent[POSITION : POSITION + 3].copy() if parent is not None and parent[AIRBORNE] else None
        self._parent = None if parent is None else parent.item(SENDER)
        self._since, self._over_the_pad, self._refuge, self.landing_spot = now, math.inf, None, None

    def is_among_the_climbers(self, situation: Situation) -> bool:
        """Tell whether a deaf UAV is so low that it had better land than climb blind through those that took off."""
        lanes = self._lanes
        return situation.senses.position.item(2) < min(
            lanes.height - 1.5 * lanes.gap, lanes.clear_height + 2 * lanes.gap
        )

    def is_over_another(self, position: Floats) -> bool:
        """Tell whether a UAV was aloft under this one when it last heard any."""
        aloft = self.last_heard[self.last_heard[:, AIRBORNE] > 0, POSITION : POSITION + 3]
        is_under = (np.hypot(*(aloft[:, :2] - position[:2]).T) < self._lanes.gap) & (aloft[:, 2] < position[2])
        return bool(is_under.any())

    def aim(self, situation: Situation, *, is_deaf: bool, must_go_home: bool, can_wait: bool = True) -> Point:
        senses, lanes = situation.senses, self._lanes
        position, seconds = senses.position, senses.now - self._since
        x, y, z = position.tolist()
        if is_deaf and self._refuge is None:
            self._take_refuge(senses)
        elif not is_deaf:
            self._refuge = None
        height = self._refuge[2] if self._refuge else max(z, lanes.clear_height)
        self._is_in_its_lane |= abs(height - z) <= lanes.near
        if self._refuge and not self._is_in_its_lane:
            is_aside = math.dist((x, y), self._refuge[:2]) < lanes.gap / 3 or seconds > patience(self._briefing)
            return self._refuge if is_aside else (*self._refuge[:2], z)
        if self._refuge and self._waiting_place and seconds < OUTAGE and can_wait:
            return self._waiting_place  # flying elsewhere would mend nothing, and might meet another that is deaf
        if self._refuge and self._waiting_place and can_wait and math.dist((x, y), self._pad) >= lanes.gap:
            own = self._refuges.lane_home  # in a lane that two share, their ways home could cross
            own = own if own > lanes.height else max(height, own)  # it does not sink blind through the posts
            if own != height and not self._is_on_its_way:
                self._is_on_its_way = abs(z - own) < lanes.near
                return *self._waiting_place[:2], own
            height = own
        self._skip_a_detour_to_a_live_parent(situation)
        if self._parent_at is not None:
            is_late = seconds > patience(self._briefing) + 2 * margins.edge_range(self._briefing) / self._speed
            if math.dist((x, y), self._parent_at[:2]) >= 1.5 * lanes.gap and not (is_late or must_go_home):
                return self._airways.toward(position, (self._parent_at.item(0), self._parent_at.item(1), height))
            self._parent_at = None
        if math.dist((x, y), self._pad) < lanes.gap:
            self._over_the_pad = min(self._over_the_pad, senses.now)
            if must_go_home or senses.now > self._over_the_pad + OUTAGE:
                self.landing_spot = beside_the_pads(self._briefing, self._pad)
        return self._airways.toward(position, (self._pad.item(0), self._pad.item(1), height))

    def way_home(self, position: Floats) -> float:
        """Return the metres of level flight that take as long as the way to its pad."""
        way = self._airways.length(position, (self._pad.item(0), self._pad.item(1), self._lanes.height))
        if self._briefing.site.is_flat:
            return way
        straight = way_between(
            self._briefing.site.terrain, self._briefing.limits, position[:2].copy(), self._pad.copy()
        )
        return way * max(straight / max(math.dist(position[:2], self._pad), 1.0), 1.0)

    def _skip_a_detour_to_a_live_parent(self, situation: Situation) -> None:
        """A parent that is still heard needs no stand-in, so fly to where it was only if that is nearer home."""
        senders = situation.beacons[situation.beacons[:, STAMP] > self._since, SENDER]
        if self._parent_at is not None and (senders == self._parent).any():
            self._parent = None
            if self.way_home(self._parent_at) > self.way_home(situation.senses.position):
                self._parent_at = None

    def _talking(self) -> Bools:
        """Mark the neighbours that fell silent together."""
        return self.last_heard[:, STAMP] > self._latest - self._briefing.limits.memory / 2

    def _suspects_its_radio(self) -> bool:
        """Several neighbours do not crash at once. But one that had just gone out of reach does not count."""
        talking = self.last_heard[self._talking()]
        ages = self._latest - talking[:, [STAMP]]
        places = talking[:, POSITION : POSITION + 3] + ages * talking[:, VELOCITY : VELOCITY + 3]
        had_gone = (self._briefing.world.link_margin(places, self._heard_from) < 0) & (ages[:, 0] > 0)
        return len(talking) - int(had_gone.sum()) > 1

    def _take_refuge(self, senses: Senses) -> None:
        beacons, self._is_in_its_lane, self._is_on_its_way = self.last_heard, False, False
        self._refuge, self._since, self._waiting_place = self._refuges.in_its_lane(senses, beacons), senses.now, None
        if self._suspects_its_radio():
            routes = self._routes(senses.position)
            zone = np.array(zone_of(self._heard_from, self._velocity_then, self._briefing.limits))
            self._waiting_place = self._refuges.off_the_routes(self._refuge, senses, beacons, routes, zone)
