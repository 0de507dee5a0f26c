"""A UAV's side of a planned mission: fly the route in the base's orders, and come home alone if there is none."""

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, Action, Condition, Message, Orders
from uav_swarm_core.comms.neighbours import POSITION, SENDER, STAMP
from uav_swarm_core.comms.relay import Relay
from uav_swarm_core.flight.goal import REST, Goal, Intent
from uav_swarm_core.flight.guidance import route_point
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.planning.draft import Terrain
from uav_swarm_core.swarm.descent import Descent, must_come_down
from uav_swarm_core.swarm.planned.alone import Alone
from uav_swarm_core.swarm.planned.turnover import porch_height
from uav_swarm_core.swarm.recharging.reserve import SPENT, can_take_off

ON_TIME = 1.5  # metres from where the route has it


class Follower:
    def __init__(self, briefing: Briefing, terrain: Terrain, uav: int) -> None:
        self.role = "ground"
        self._briefing, self._uav = briefing, uav
        self._period = 1 / briefing.scenario.radio.beacon_rate
        self.relay = Relay(uav, self._period, briefing.limits.memory)
        self._alone = Alone(briefing, terrain, uav)
        self._report_due = -math.inf
        self._last_route: Goal | None = None
        self._included = -math.inf  # when orders that were meant for this UAV last came
        self._descent = Descent(briefing)
        self._porch: Goal | None = None  # where it waits, after charging, to be taken into the team
        self._is_spent = False

    def think(self, senses: Senses) -> Decision:
        now = senses.now
        self.relay.hear(now, senses.heard)
        send: list[Message]
        if now >= self._report_due - CONTROL_PERIOD / 2:
            self._report_due = now + self._period
            send = self.relay.report(senses.status(self._uav, SPENT if self._is_spent else ""))
        else:
            send = self.relay.forward()
        return Decision(min(self._report_due, now + 0.5), send, self._goal(senses, self.relay.orders))

    def _goal(self, senses: Senses, orders: Orders) -> Goal:
        now, mine = senses.now, self._uav in orders.uavs
        pad = orders.pad_of(self._uav)
        called = pad == ALOFT and (self._porch is not None or not senses.condition.airborne)
        if mine or called or orders.action in (Action.HOLD, Action.LAND):
            self._included = self.relay.orders_heard
        silent = now - self._included > self._briefing.limits.memory
        if senses.condition is not Condition.FLYING:
            self.role = "piloted" if senses.condition.airborne else "ground"
            self._descent.reset()
            if senses.condition is Condition.GROUND:
                self._alone.pad = senses.position
            stays = silent or senses.must_land or not can_take_off(self._briefing, senses.energy, 0.0)
            leaves = senses.condition is Condition.GROUND and mine and orders.action is Action.FLY and not stays
            self._is_spent, self._porch, self._last_route = False, None, None
            if (
                called
                and not (mine or stays)
                and orders.action is not Action.LAND
                and senses.condition is Condition.GROUND
            ):
                self._porch = Goal(Intent.FLY, np.array([[*senses.position[:2], porch_height(self._briefing)]]))
            return self._route(senses, orders) if leaves else self._porch or REST
        if pad is not None and pad >= 0:
            self.role = "landing"
            return self._descent.goal(senses, self._briefing.pads[pad])
        if orders.action is Action.LAND or must_come_down(self._briefing, senses):
            self.role = "landing"
            return self._land(senses, orders if mine and orders.action is Action.LAND else None)
        self._is_spent = self._is_spent or self._alone.is_spent(senses)
        if silent or self._is_spent:
            self.role, self._porch = "alone", None
            is_free = not self._is_spent
            goal = self._alone.goal(
                senses,
                self._last_route if is_free else None,
                lambda: self._detour(senses) if is_free and self._is_deaf(senses) else [],
                waits=is_free,
            )
            return goal or self._descent.goal(senses, self._alone.spot)
        self._alone.reset()
        self._descent.reset()
        if self._porch and not mine:
            self.role = "rising"
            return self._porch
        self._porch = None
        self.role = "master" if orders.master == self._uav else "relay"
        if mine:
            self._last_route = self._route(senses, orders)
            return self._last_route
        self._last_route = Goal(Intent.FLY, links=self._last_route.links if self._last_route else ())
        return self._last_route

    def _is_deaf(self, senses: Senses) -> bool:
        return senses.now > senses.deaf_by(self._briefing.limits, senses.neighbours())

    def _detour(self, senses: Senses) -> list[Floats]:
        """Return places at which a UAV that hears nobody can still be of use, on its way home."""
        return []

    def _route(self, senses: Senses, orders: Orders) -> Goal:
        column = orders.uavs.index(self._uav)
        links = [_parent(orders, column, senses.now - senses.lag)]
        children = np.flatnonzero((orders.parents == self._uav).any(axis=0)).tolist()
        fresh = senses.now - self._briefing.limits.memory
        beacons = {int(each[SENDER]): each for each in senses.neighbours() if each[STAMP] >= fresh} if children else {}
        for child in children:  # one that runs late still needs the link that it had then, and one that is astray any
            lag = _lag_of(orders, child, beacons[orders.uavs[child]]) if orders.uavs[child] in beacons else 0.0
            if lag is None or _parent(orders, child, senses.now - lag) == self._uav:
                links.append(orders.uavs[child])
        others = tuple(each for each in links if each != self._uav)
        return Goal(Intent.FLY, orders.waypoints[:, column], orders.start, orders.period, others)

    def _land(self, senses: Senses, orders: Orders | None) -> Goal:
        if orders is None:
            return self._descent.goal(senses)
        return self._descent.goal(
            senses, orders.waypoints[-1, orders.uavs.index(self._uav)], self._route(senses, orders).links
        )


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
