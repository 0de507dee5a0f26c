"""A UAV in a mesh. A mission says where its post is; this keeps it linked on the way there, and brings it home.

A UAV that leaves draws the children that find no other parent after it, so a chain shortens before it breaks.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, Condition, Message
from uav_swarm_core.comms.neighbours import POSITION
from uav_swarm_core.comms.relay import Relay
from uav_swarm_core.flight.goal import REST, Goal, Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.swarm.descent import Descent, must_come_down
from uav_swarm_core.swarm.distributed.operator_word import COME_HOME, LAND, WAIT, RollCall, is_paused, means_go
from uav_swarm_core.swarm.distributed.parking import NO_PAD
from uav_swarm_core.swarm.mesh.airways import Airways, Point
from uav_swarm_core.swarm.mesh.astray import Astray
from uav_swarm_core.swarm.mesh.homing import Homing, make_way
from uav_swarm_core.swarm.mesh.note import (
    ALONE,
    DOWN,
    DUTY,
    DUTY_NAMES,
    FAR,
    LANDING,
    LEAVING,
    NOBODY,
    POSTED,
    PULLS,
    RISING,
    TRAVELLING,
    WORD,
)
from uav_swarm_core.swarm.mesh.tree import Route
from uav_swarm_core.swarm.recharging.reserve import SPENT, can_take_off, seconds_left

BUSY, IDLE = 0.5, 2.0  # seconds between thoughts
TAKE_OFF_PATIENCE, STANDING_FAST = 30.0, 20.0  # seconds


class MeshUav(ABC):
    def __init__(self, briefing: Briefing, uav: int, report_period: float) -> None:
        self._briefing, self._uav, self._airways = briefing, uav, briefing.derived(Airways)
        self._word, self._duty, self._since = WAIT, DOWN, -math.inf
        self._route, self._descent = Route(briefing, uav), Descent(briefing)
        self._roll_call = RollCall(briefing, uav)
        self._relay = Relay(uav, report_period, max(6 * report_period, briefing.limits.silence))
        self._report_period, self._report_due = report_period, -math.inf
        self._homing, self._astray = Homing(briefing, uav), Astray(briefing, uav)
        self._aim: Point | None = None
        self._sent: tuple[Point, Intent, tuple[int, ...]] | None = None
        self._pulls = self._is_spent = False
        self._linked, self._pulled = -math.inf, math.inf

    @property
    def role(self) -> str:
        return DUTY_NAMES[self._duty]

    @abstractmethod
    def _work(self, senses: Senses, beacons: Floats) -> Point:
        """Return where to fly for the mission's sake. It may set the duty to TRAVELLING, POSTED or LEAVING."""

    def _is_cleared(self, senses: Senses) -> bool:
        """Tell whether to take off."""
        return self._relay.orders.pad_of(self._uav) == ALOFT and senses.now < self._relay.orders_heard + 10

    def _pad(self, senses: Senses, beacons: Floats) -> int | None:
        """Return the pad to go to, NO_PAD while on the way to look for one, or None to stay at work."""
        pad = self._relay.orders.pad_of(self._uav)
        return pad if pad is not None and pad >= 0 else None

    def think(self, senses: Senses) -> Decision:
        now, beacons, position = senses.now, senses.neighbours(), senses.position
        self._word, route = max([self._word, *map(int, beacons[:, WORD].tolist())]), self._route
        route.update(now, position, senses.velocity, self._aim, beacons, posted=self._duty == POSTED)
        send = self._talk(senses)
        self._pulls = False
        if self._duty != POSTED:
            route.backup = NOBODY
        goal = self._fly(senses, beacons) if senses.condition is Condition.FLYING else self._stand(senses)
        at_rest = self._duty in (DOWN, POSTED) and (goal is None or goal is REST) and route.cost < FAR and self._word
        wake = min(now + (IDLE if at_rest else BUSY), self._report_due if self._report_due > now else math.inf)
        return Decision(wake, send, goal, self._note(senses.energy), patient=self._word != WAIT)

    def _note(self, energy: float) -> tuple[int, ...]:
        route, base, east, north = self._route, self._briefing.site.base, 0.0, 0.0
        if route.beacon is not None:
            east, north = route.beacon.item(POSITION) - base.item(0), route.beacon.item(POSITION + 1) - base.item(1)
        way = route.parent, route.epoch, route.cost, min(int(10 * route.tether), FAR), int(10 * east), int(10 * north)
        return (
            self._word,
            self._duty,
            *way,
            self._pulls,
            self._homing.claim,
            int(min(max(energy, 0), FAR)),
            route.backup,
        )

    def _talk(self, senses: Senses) -> list[Message]:
        if self._word == WAIT:
            return self._roll_call.answer(senses)
        relay, now = self._relay, senses.now
        relay.hear(now, senses.heard, self._route.children)
        if not relay.orders.pads:  # the base wants no reports
            return []
        if now < self._report_due - CONTROL_PERIOD / 2:
            return relay.forward()
        self._report_due = now + self._report_period
        return relay.report(senses.status(self._uav, SPENT if self._is_spent else ""))

    def _take_up(self, now: float, duty: int) -> None:
        if duty != self._duty:
            self._duty, self._since = duty, now

    def _stand(self, senses: Senses) -> Goal | None:
        now, (x, y, _) = senses.now, senses.position.tolist()
        if self._duty == RISING and now < self._since + TAKE_OFF_PATIENCE and self._word < COME_HOME:
            return None
        self._take_up(now, DOWN)
        self._aim, self._is_spent, self._sent, self._astray.last_resort = None, False, None, None
        self._homing.reset()
        self._descent.reset()
        goes = means_go(self._word) and self._route.cost < FAR
        fit = senses.condition is Condition.GROUND and not senses.must_land
        if not (goes and fit and self._is_cleared(senses)):
            return REST
        if not can_take_off(self._briefing, senses.energy, self._route.tether):
            return REST
        self._take_up(now, RISING)
        return self._goal((x, y, self._airways.outbound), Intent.FLY, (self._route.parent,))

    def _fly(self, senses: Senses, beacons: Floats) -> Goal | None:
        now, route, (x, y, z) = senses.now, self._route, senses.position.tolist()
        if self._word >= LAND or self._astray.last_resort is not None or must_come_down(self._briefing, senses):
            self._take_up(now, LANDING)
            self._sent = None
            return self._descent.goal(senses, self._astray.last_resort)
        way = route.tether if route.cost < FAR else self._airways.length(senses.position, self._briefing.site.base)
        self._is_spent |= seconds_left(self._briefing, senses.energy, way, z) < 0 or self._word == COME_HOME
        links, pad = route.links, self._pad(senses, beacons)
        if route.cost < FAR:
            self._linked = now
        is_deaf = now > senses.deaf_by(self._briefing.limits, beacons)
        self._astray.listen(is_deaf, senses.position, beacons)
        if (is_deaf or now > self._linked + self._briefing.limits.latency) and self._duty != LANDING:
            self._take_up(now, ALONE)
            self._pulls, aim = True, self._astray.aim(now - self._since, senses.position, route, self._is_spent)
            links = () if is_deaf else links
        elif pad is not None or self._is_spent:
            self._pulls, aim = True, self._go_home(senses, beacons, NO_PAD if pad is None else pad)
        elif self._duty == RISING and z < self._airways.clear_height - 1 and now < self._since + TAKE_OFF_PATIENCE:
            aim = self._aim or (x, y, self._airways.outbound)
        elif self._is_drawn_in(now):
            self._pulls, aim = True, self._toward_parent(senses.position, z)
        elif is_paused(self._word):
            aim = self._aim if self._aim and math.dist(self._aim, (x, y, z)) < 3 else (x, y, z)
        else:
            self._homing.reset()
            if self._duty not in (TRAVELLING, POSTED):
                self._take_up(now, TRAVELLING)
            aim = self._work(senses, beacons)
        if self._duty not in (RISING, LANDING):
            aim = make_way(senses.position, beacons, _floats(aim), self._airways.gap, self._airways.outbound)
        return self._goal(aim, Intent.LAND if self._duty == LANDING and aim[2] == 0 else Intent.FLY, links)

    def _is_drawn_in(self, now: float) -> bool:
        """A UAV on its post first waits for another parent to turn up, unless a battery may be running out."""
        parent = self._route.beacon
        if not (self._route.taut and parent is not None and parent[PULLS]):
            self._pulled = math.inf
            return False
        self._pulled = min(self._pulled, now)
        can_wait = parent[DUTY] == TRAVELLING or (parent[DUTY] == LEAVING and not self._briefing.scenario.fleet.battery)
        return self._duty != POSTED or not can_wait or now > self._pulled + STANDING_FAST

    def _toward_parent(self, position: Floats, height: float) -> Point:
        assert self._route.beacon is not None
        return self._homing.toward(self._route.beacon, position, height)

    def _go_home(self, senses: Senses, beacons: Floats, pad: int) -> Point:
        homing, position = self._homing, senses.position
        if self._duty != LANDING:
            self._take_up(senses.now, LEAVING)
            if aim := homing.along_the_links(self._route.beacon, position):
                return aim
        if self._is_spent:
            pad = homing.any_pad(pad, self._relay.orders.pads, position, beacons)
        aim, duty = homing.onto(pad, self._duty, position, beacons)
        self._take_up(senses.now, duty)
        return aim

    def _goal(self, aim: Point, intent: Intent, links: tuple[int, ...]) -> Goal | None:
        self._aim = aim = _floats(aim)
        if self._sent == (aim, intent, links):
            return None
        self._sent = aim, intent, links
        return Goal(intent, np.array([aim]), links=links, wary=True)


def _floats(aim: Point) -> Point:
    """A kernel is compiled anew for each mix of types in a tuple."""
    return float(aim[0]), float(aim[1]), float(aim[2])
