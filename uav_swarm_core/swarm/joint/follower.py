"""A UAV's side of joint steps: it flies the route in the base's orders, and keeps the links that they name."""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Action, Orders
from uav_swarm_core.comms.neighbours import POSITION, SENDER, STAMP
from uav_swarm_core.flight.goal import Goal, Intent
from uav_swarm_core.flight.guidance import route_point
from uav_swarm_core.swarm.joint.battery_swap import porch_height
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.posts.task import PostTask
from uav_swarm_core.swarm.task import HOLD, Follow, Point, Post, Situation, Steer, Wish

ON_TIME = 1.5  # metres from where the route has it


class Follower(PostTask):
    """Flies with the team. Outside it, it waits over the pads to be taken in, or goes to a post if it is given one."""

    prompt = True

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav, 1 / briefing.scenario.radio.beacon_rate)
        self._lanes = briefing.derived(lanes_of)
        x, y = briefing.pads[uav - 1].tolist()
        self._porch: Point = x, y, porch_height(briefing)
        self._interrupted = -math.inf

    def observe(self, situation: Situation) -> None:
        if not situation.senses.condition.airborne:
            x, y, _ = situation.senses.position.tolist()
            self._porch = x, y, self._porch[2]

    def interrupt(self, now: float) -> None:
        self._interrupted = now

    def is_in_step(self, now: float) -> bool:
        orders, fresh = self.relay.orders, max(self._interrupted, now - self.briefing.limits.memory)
        return orders.action is Action.FLY and self.uav in orders.uavs and self.relay.orders_heard >= fresh

    def wish(self, situation: Situation) -> Wish:
        orders, senses, self.role = self.relay.orders, situation.senses, ""
        if orders.action is Action.POST:
            return super().wish(situation)
        if self.uav not in orders.uavs and orders.action is Action.FLY:
            self.role = "rising"
            if math.dist(senses.position[:2].tolist(), self._porch[:2]) < self._lanes.gap / 2:
                return Steer(self._porch if orders.uavs else (*self._porch[:2], self._lanes.height))  # no team is above
            return Post(np.array([self._lanes.hub, self._porch]))
        self.role = "master" if orders.master == self.uav else "relay"
        ended = orders.start + orders.period * len(orders.waypoints) + senses.lag
        is_stale = senses.now > max(ended, self.relay.orders_heard + self.briefing.limits.memory)
        if orders.action is not Action.FLY or is_stale or self.relay.orders_heard < self._interrupted:
            return HOLD
        return self._route(situation, orders)

    def _route(self, situation: Situation, orders: Orders) -> Follow:
        senses, column = situation.senses, orders.uavs.index(self.uav)
        parent = _parent(orders, column, senses.now - senses.lag)
        links = [parent, *(each for each in situation.tree.links[2:] if each not in orders.uavs)]
        children = np.flatnonzero((orders.parents == self.uav).any(axis=0)).tolist()
        fresh = senses.now - self.briefing.limits.memory
        beacons = {int(each[SENDER]): each for each in situation.beacons if each[STAMP] >= fresh} if children else {}
        for child in children:  # one that runs late still needs the link that it had then, and one off its route any
            lag = _lag_of(orders, child, beacons[orders.uavs[child]]) if orders.uavs[child] in beacons else 0.0
            if lag is None or _parent(orders, child, senses.now - lag) == self.uav:
                links.append(orders.uavs[child])
        others = tuple(each for each in links if each != self.uav)
        return Follow(Goal(Intent.FLY, orders.waypoints[:, column], orders.start, orders.period, others), parent)


def _parent(orders: Orders, column: int, time: float) -> int:
    # Waypoint k's links hold from half a period after waypoint k - 2. They are taken up a little before that.
    step = math.floor((time - orders.start) / orders.period + 1.7)
    return int(orders.parents[min(max(step, 0), len(orders.parents) - 1), column])


def _lag_of(orders: Orders, column: int, beacon: Floats) -> float | None:
    """Return about how many seconds late another UAV is on its route, or None if it is off it."""
    route = np.ascontiguousarray(orders.waypoints[:, column])
    for quarters in range(4 * len(route)):
        knot = (beacon[STAMP] - orders.start) / orders.period - quarters / 4
        place = [route_point(route, len(route), knot, axis) for axis in range(2)]
        if math.dist(place, beacon[POSITION : POSITION + 2]) < ON_TIME:
            return quarters * orders.period / 4
    return None
