"""A UAV in a mesh. A mission says where its post is; this keeps it linked on the way there, and brings it home.

A UAV that leaves draws the children that find no other parent after it, so a chain shortens before it breaks.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, Condition, Message
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.comms.relay import Relay
from uav_swarm_core.flight.goal import REST, Goal, Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.missions import margins
from uav_swarm_core.missions.agents import Briefing, Decision, Senses
from uav_swarm_core.missions.descent import Descent, beside_the_pads, must_come_down
from uav_swarm_core.missions.distributed.parking import NO_PAD, Parking, occupied
from uav_swarm_core.missions.distributed.word import COME_HOME, LAND, WAIT, RollCall, is_paused
from uav_swarm_core.missions.mesh.airways import Airways
from uav_swarm_core.missions.mesh.note import (
    ALONE,
    CLAIM,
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
    VIA_X,
    VIA_Y,
    WORD,
)
from uav_swarm_core.missions.mesh.tree import Route
from uav_swarm_core.missions.recharging.reserve import can_take_off, seconds_left
from uav_swarm_core.world.geometry import nearest_share

Point = tuple[float, float, float]

BUSY, IDLE = 0.5, 2.0  # seconds between thoughts
LOOK_AHEAD = 0.7  # seconds of flight for which a parent is chosen
WAIT_OVER_PAD = 90.0  # seconds without a link, after which a UAV lands
SPARE_THE_CHARGERS = 1e3  # metres of detour


class MeshUav(ABC):
    def __init__(self, briefing: Briefing, uav: int, report_period: float) -> None:
        self._briefing, self._uav, self._airways = briefing, uav, briefing.derived(Airways)
        self._word, self._duty, self._since = WAIT, DOWN, -math.inf
        self._route, self._descent = Route(briefing, uav), Descent(briefing)
        self._roll_call = RollCall(briefing, uav)
        self._relay = Relay(uav, report_period, max(6 * report_period, briefing.limits.silence))
        self._report_period, self._report_due = report_period, -math.inf
        self._near = margins.room(briefing) / 2 + 0.2
        self._aim: Point | None = None
        self._sent: tuple[Point, Intent, tuple[int, ...]] | None = None
        self._pulls, self._claim, self._is_spent = False, NO_PAD, False
        self._parking: Parking | None = None
        self._linked = -math.inf
        self._refuge: Point | None = None
        self._last_resort: Floats | None = None  # where it lands for want of a link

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
        if len(beacons):
            self._word = max(self._word, int(beacons[:, WORD].max()))
        send = self._talk(senses, beacons)
        self._route.update(now, position, senses.velocity, self._ahead(position), beacons)
        self._pulls = False
        if self._duty != POSTED:
            self._route.backup = NOBODY
        goal = self._fly(senses, beacons) if senses.condition is Condition.FLYING else self._stand(senses)
        route, base = self._route, self._briefing.site.base
        via = (0.0, 0.0) if route.beacon is None else route.beacon[POSITION : POSITION + 2] - base[:2]
        decimetres = min(int(10 * route.tether), FAR), int(10 * via[0]), int(10 * via[1])
        energy = int(min(max(senses.energy, 0), FAR))
        note = (
            self._word,
            self._duty,
            route.parent,
            route.epoch,
            route.cost,
            *decimetres,
            self._pulls,
            self._claim,
            energy,
            route.backup,
        )
        at_rest = self._duty in (DOWN, POSTED) and (goal is None or goal is REST) and route.cost < FAR and self._word
        wake = min(now + (IDLE if at_rest else BUSY), self._report_due if self._report_due > now else math.inf)
        return Decision(wake, send, goal, note, patient=self._word != WAIT)

    def _talk(self, senses: Senses, beacons: Floats) -> list[Message]:
        if self._word == WAIT:
            return self._roll_call.answer(senses)
        relay, now = self._relay, senses.now
        relay.hear(now, senses.heard, self._route.links(beacons)[2:] if senses.heard else ())
        if not relay.orders.pads:  # the base wants no reports
            return []
        if now < self._report_due - CONTROL_PERIOD / 2:
            return relay.forward()
        self._report_due, status = now + self._report_period, senses.status(self._uav)
        return relay.report(replace(status, remark="its battery is spent") if self._is_spent else status)

    def _ahead(self, position: Floats) -> Floats:
        if self._aim is None or (distance := math.dist(self._aim, position)) < 0.1:
            return position
        ahead: Floats = position + (self._aim - position) * min(1, LOOK_AHEAD * self._briefing.limits.speed / distance)
        return ahead

    def _take_up(self, now: float, duty: int) -> None:
        if duty != self._duty:
            self._duty, self._since = duty, now

    def _stand(self, senses: Senses) -> Goal | None:
        now, (x, y, _) = senses.now, senses.position.tolist()
        if self._duty == RISING and now < self._since + 30 and self._word < COME_HOME:
            return None
        self._take_up(now, DOWN)
        self._aim, self._claim, self._parking, self._is_spent, self._sent = None, NO_PAD, None, False, None
        self._last_resort = None
        self._descent.reset()
        goes = WAIT < self._word < COME_HOME and not is_paused(self._word) and self._route.cost < FAR
        fit = senses.condition is Condition.GROUND and not senses.must_land
        if not (goes and fit and self._is_cleared(senses)):
            return REST
        if not can_take_off(self._briefing, senses.energy, self._route.tether):
            return REST
        self._take_up(now, RISING)
        return self._goal((x, y, self._airways.outbound), Intent.FLY, (self._route.parent,))

    def _fly(self, senses: Senses, beacons: Floats) -> Goal | None:
        now, route, (x, y, z) = senses.now, self._route, senses.position.tolist()
        if self._word >= LAND or self._last_resort is not None or must_come_down(self._briefing, senses):
            self._take_up(now, LANDING)
            self._sent = None
            return self._descent.goal(senses, self._last_resort)
        way = route.tether if route.cost < FAR else self._airways.length(senses.position, self._briefing.site.base)
        self._is_spent |= seconds_left(self._briefing, senses.energy, way, z) < 0 or self._word == COME_HOME
        links, intent = route.links(beacons), Intent.FLY
        pad = self._pad(senses, beacons)
        if route.cost < FAR:
            self._linked = now
        is_deaf = now > senses.deaf_by(self._briefing.limits, beacons)
        self._refuge = self._refuge if is_deaf else None
        if (is_deaf or now > self._linked + self._briefing.limits.latency) and self._duty != LANDING:
            aim, intent = self._look_for_the_others(senses, beacons)
            links = () if is_deaf else links
        elif pad is not None or self._is_spent:
            aim, intent = self._go_home(senses, beacons, pad)
        elif self._duty == RISING and z < self._airways.clear_height - 1 and now < self._since + 30:
            aim = self._aim or (x, y, self._airways.outbound)
        elif route.taut and route.beacon is not None and route.beacon[PULLS]:
            self._pulls, aim = True, self._toward_parent(senses.position, z)
        elif is_paused(self._word):
            aim = self._aim if self._aim and math.dist(self._aim, (x, y, z)) < 3 else (x, y, z)
        else:
            self._claim, self._parking = NO_PAD, None
            if self._duty not in (TRAVELLING, POSTED):
                self._take_up(now, TRAVELLING)
            aim = self._work(senses, beacons)
        return self._goal(self._make_way(senses, beacons, aim), intent, links)

    def _toward_parent(self, position: Floats, height: float) -> Point:
        """Return a point along the links to the base, which is a way that the link to the parent always allows."""
        beacon, base = self._route.beacon, self._briefing.site.base
        assert beacon is not None
        x, y, east, north = (
            beacon[POSITION],
            beacon[POSITION + 1],
            base[0] + beacon[VIA_X] / 10,
            base[1] + beacon[VIA_Y] / 10,
        )
        share = nearest_share(position[0], position[1], x, y, east, north)
        if (
            math.hypot(x + share * (east - x) - position[0], y + share * (north - y) - position[1])
            < 1.5 * self._airways.gap
        ):
            x, y = x + 0.7 * (east - x), y + 0.7 * (north - y)
        return (*self._airways.toward(position, x, y), height)

    def _go_home(self, senses: Senses, beacons: Floats, booked: int | None) -> tuple[Point, Intent]:
        briefing, airways, (x, y, z) = self._briefing, self._airways, senses.position.tolist()
        parent, self._pulls = self._route.beacon, True
        if self._duty != LANDING:
            self._take_up(senses.now, LEAVING)
        home = math.dist((x, y), briefing.site.base[:2]) < briefing.derived(_pads_radius) + airways.gap
        if self._duty != LANDING and parent is not None and parent[AIRBORNE] and not home:
            height = airways.lane_home(parent[POSITION + 2]) if parent[DUTY] == POSTED else airways.inbound
            return self._toward_parent(senses.position, height), Intent.FLY
        pad = NO_PAD if booked is None else booked
        if self._is_spent and (pad == NO_PAD or occupied(briefing, beacons)[pad]):
            reluctance = np.where(np.arange(len(briefing.pads)) < len(briefing.chargers), SPARE_THE_CHARGERS, 0.0)
            reluctance[[each for each in self._relay.orders.pads if each >= 0]] += 2 * SPARE_THE_CHARGERS
            self._parking = self._parking or Parking(briefing, self._uav, reluctance)
            pad = self._parking.choose(senses.position, beacons, beacons[:, CLAIM])
        self._claim, approach = pad, min(airways.inbound, max(airways.clear_height, airways.air.link_range / 2))
        east, north = (briefing.site.base[:2] if pad == NO_PAD else briefing.pads[pad]).tolist()
        away = math.hypot(x - east, y - north)
        if pad == NO_PAD or self._is_in_use(pad, senses, beacons):
            self._take_up(senses.now, LEAVING)  # it waits to one side, so that whoever is there can leave
            x, away = (x, away) if away > 0.1 else (x + 1, math.hypot(x + 1 - east, y - north))
            share = min(1.5 * airways.gap / away, 1e3)
            beside = airways.toward(senses.position, east + share * (x - east), north + share * (y - north))
            return (*beside, approach), Intent.FLY
        if away > (4 * self._near if self._duty == LANDING else self._near):
            height = z if self._duty == LANDING else approach
            return (*airways.toward(senses.position, east, north), height), Intent.FLY
        self._take_up(senses.now, LANDING)
        return (east, north, 0.0), Intent.LAND

    def _is_in_use(self, pad: int, senses: Senses, beacons: Floats) -> bool:
        """Tell whether a UAV stands on a pad, or is below this one on its way up from it or down to it."""
        limits, place = self._briefing.limits, self._briefing.pads[pad]
        over = (
            np.hypot(beacons[:, POSITION] - place[0], beacons[:, POSITION + 1] - place[1]) < limits.separation / 2 + 0.5
        )
        there = (beacons[:, DUTY] == DOWN) | (beacons[:, DUTY] == RISING) | (beacons[:, DUTY] == LANDING)
        return bool((over & there & (beacons[:, POSITION + 2] < senses.position[2]) & (beacons[:, SENDER] > 0)).any())

    def _look_for_the_others(self, senses: Senses, beacons: Floats) -> tuple[Point, Intent]:
        """Fly toward the base until there is a link. Those cut off with it follow, and one that is deaf keeps apart."""
        briefing, airways, route, now = self._briefing, self._airways, self._route, senses.now
        x, y, z = senses.position.tolist()
        self._take_up(now, ALONE)
        self._pulls = True
        pad = briefing.pads[self._uav - 1]
        if self._refuge is None and now > senses.deaf_by(briefing.limits, beacons):
            self._refuge = self._find_refuge(senses.position, beacons)
        height = self._refuge[2] if self._refuge else z
        if self._refuge and abs(height - z) > airways.gap / 3:
            return self._refuge, Intent.FLY
        if math.dist((x, y), pad) < self._near and (self._is_spent or now > self._since + WAIT_OVER_PAD):
            self._last_resort = beside_the_pads(briefing, pad)
        if route.beacon is not None:  # the gap that its parent has left is where the others are most likely heard
            gap = route.beacon[POSITION : POSITION + 2]
            there = math.dist((x, y), gap) < 1.5 * airways.gap or not route.beacon[AIRBORNE]
            if (
                not there
                and not self._is_spent
                and now < self._since + 2 * airways.air.link_range / briefing.limits.speed
            ):
                return (*airways.toward(senses.position, *gap.tolist()), height), Intent.FLY
            route.beacon = None
        return (*airways.toward(senses.position, *pad.tolist()), height), Intent.FLY

    def _find_refuge(self, position: Floats, beacons: Floats) -> Point:
        """Return a place in the lone lane, straight above or below unless a UAV was last heard there."""
        airways, (x, y, z) = self._airways, position.tolist()
        lane = airways.lone_lane(z)
        for east, north, height in beacons[beacons[:, AIRBORNE] > 0, POSITION : POSITION + 3].tolist():
            if (lane - z) * (height - z) > 0 and (away := math.hypot(x - east, y - north)) < airways.gap:
                angle = math.atan2(y - north, x - east + 1e-6)
                step = 2 * airways.gap - away
                x, y = airways.nudge(position, step * math.cos(angle), step * math.sin(angle))
        return x, y, lane

    def _make_way(self, senses: Senses, beacons: Floats, aim: Point) -> Point:
        """Keep out of the column in which another UAV rises from its pad or comes down to it."""
        if self._duty in (RISING, LANDING):
            return aim
        gap, duties = self._airways.gap, beacons[:, DUTY]
        for beacon in beacons[(duties == RISING) | (duties == LANDING)]:
            east, north, height = beacon[POSITION : POSITION + 3].tolist()
            above = aim[2] - height if beacon[DUTY] == RISING else height - aim[2]
            top = self._airways.outbound if beacon[DUTY] == RISING else math.inf
            if above > -gap / 2 and aim[2] < top + gap / 2 and math.dist(aim[:2], (east, north)) < gap:
                angle = math.atan2(senses.position[1] - north, senses.position[0] - east + 1e-6)
                aim = east + gap * math.cos(angle), north + gap * math.sin(angle), aim[2]
        return aim

    def _goal(self, aim: Point, intent: Intent, links: tuple[int, ...]) -> Goal | None:
        self._aim = aim
        if self._sent == (aim, intent, links):
            return None
        self._sent = aim, intent, links
        return Goal(intent, np.array([aim]), links=links, wary=True)


def _pads_radius(briefing: Briefing) -> float:
    return float(np.hypot(*(briefing.pads - briefing.site.base[:2]).T).max())
