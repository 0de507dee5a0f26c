"""A discovering UAV: it waits on its pad, travels from spot to spot, keeps one, and lands or holds a target."""

import math
import random

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Decision, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.comms.neighbours import PAYLOAD, STAMP
from uav_swarm_core.flight.goal import REST, Goal, Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.missions.discover.approach import Point, approach, gate, nook
from uav_swarm_core.missions.discover.keeper import Keeper
from uav_swarm_core.missions.discover.lattice import NOWHERE, hop_time, lattice_of
from uav_swarm_core.missions.discover.note import (
    CLAIM,
    FAR,
    KEEPING,
    LANDING,
    MOVING,
    OUT,
    PAD,
    QUEUED,
    ROLE,
    SINK,
    SPOT,
    STRAYING,
    WAITING,
    Note,
    numbers,
    read,
)
from uav_swarm_core.swarm.descent import Descent, must_come_down
from uav_swarm_core.swarm.distributed.operator_word import COME_HOME, LAND, WAIT, RollCall
from uav_swarm_core.swarm.distributed.parking import NO_PAD, Parking
from uav_swarm_core.world.energy import energy_spent
from uav_swarm_core.world.geometry import room_along

DOZE = 4.0  # seconds between thoughts when nothing happens
TAKE_OFF_PATIENCE, WAIT_OVER_BASE = 30.0, 60.0  # seconds


def seconds_to_come_home(briefing: Briefing, depth: float) -> float:
    """Return a generous estimate for a UAV at some distance, when the whole fleet lands through one spot."""
    lattice, limits = briefing.derived(lattice_of), briefing.limits
    landing = lattice.berths.heights[0] / limits.descent_speed + 20
    return hop_time(briefing) * (2 * depth / lattice.spacing + 0.8 * briefing.scenario.fleet.count) + landing


def _inner_pads(briefing: Briefing) -> Floats:
    away = np.hypot(*(briefing.pads - briefing.site.base[:2]).T)
    pads: Floats = briefing.pads[away <= max(away.min(), 0.6 * briefing.derived(lattice_of).spacing)]
    return pads


class DiscoverUav:
    def __init__(self, briefing: Briefing, uav: int) -> None:
        self._briefing, self._uav, self._lattice = briefing, uav, briefing.derived(lattice_of)
        self._chance = random.Random(briefing.scenario.seed * 100_003 + uav)
        self._near = 0.5 + (briefing.scenario.fleet.tracking_error or 0.0) / 2
        # An ideal UAV is there at once, but must still hear whether its spot is kept.
        self._listening = briefing.limits.latency + (briefing.limits.silence - briefing.limits.memory) / 2
        self._me = Note()
        self._keeper: Keeper | None = None
        self._roll_call, self._descent, self._parking = (
            RollCall(briefing, uav),
            Descent(briefing),
            Parking(briefing, uav),
        )
        self._aim: Point | None = None
        self._nook: Point | None = None
        self._changed = -math.inf  # when it took its role
        self._due = -math.inf  # by when it should be in its berth
        self._patience, self._backing = 2.5 * hop_time(briefing), self._chance.uniform(0.5, 1.5) * hop_time(briefing)
        self._turn = (-1.0) ** uav  # which way round the column it backs out
        self._has_flown = False
        self._reachable: dict[int, bool] = {}

    @property
    def role(self) -> str:
        me = self._me
        if me.role == KEEPING:
            return "holder" if me.holds else "irremovable" if me.irremovable else "border" if me.border else "free"
        return {MOVING: "free", QUEUED: "free", STRAYING: "alone", LANDING: "landing"}.get(me.role, "ground")

    def think(self, senses: Senses) -> Decision:
        me, beacons = self._me, senses.neighbours()
        if len(beacons):
            me.word = max(me.word, int(beacons[:, PAYLOAD].max()))
        if senses.condition is Condition.FLYING:
            self._has_flown = True
            decision = self._fly(senses, beacons)
        else:
            decision = self._stand(senses, beacons)
        decision.note = numbers(self._me)
        return decision

    def _become(self, now: float, role: int, spot: int = NOWHERE, origin: int = NOWHERE) -> None:
        self._me = Note(self._me.word, role, spot, origin=origin, since=round(10 * now) % FAR)
        self._keeper, self._nook, self._changed, self._due = None, None, now, now + self._patience

    def _stand(self, senses: Senses, beacons: Floats) -> Decision:
        me, now = self._me, senses.now
        if me.role == MOVING and not self._has_flown and now < self._changed + TAKE_OFF_PATIENCE and me.word < LAND:
            return Decision(now + 0.5)
        ready = senses.condition is Condition.GROUND and not must_come_down(self._briefing, senses)
        if me.role not in (OUT, WAITING) or self._has_flown or not ready or me.word >= COME_HOME:
            self._has_flown |= me.role == MOVING  # it was called and did not rise, so it is not called again
            self._become(0.0, OUT)
            return Decision(now + (DOZE if me.word else 0.5), () if me.word else self._roll_call.answer(senses), REST)
        if me.word == WAIT:
            return Decision(now + 0.5, self._roll_call.answer(senses))
        hosts = read(beacons[(beacons[:, ROLE] == KEEPING) | (beacons[:, ROLE] == SINK)]).values()
        if caller := next(
            (each for each in hosts if each.sends == self._uav and each.to == each.spot != NOWHERE), None
        ):
            self._become(now, MOVING, caller.spot)
            return self._travel(senses, beacons)
        spots = [each.spot for each in hosts if each.spot >= 0 and self._can_fly_to(each.spot, senses.position)]
        me.role, here = WAITING, senses.position[:2].tolist()
        me.spot = min(spots, key=lambda spot: math.dist(here, self._lattice.points[spot]), default=NOWHERE)
        return Decision(now + 1.0)

    def _can_fly_to(self, spot: int, position: Floats) -> bool:
        if spot not in self._reachable:
            site, height = self._briefing.site, min(self._lattice.berths.heights)
            ends = np.array([[*position[:2], height]]), np.array([[*self._lattice.points[spot], height]])
            room = min(room_along(walls, *ends, 1.0, 1.0)[0] for walls in (site.walls, site.fence))
            self._reachable[spot] = room > 0.05
        return self._reachable[spot]

    def _fly(self, senses: Senses, beacons: Floats) -> Decision:
        me, now, battery = self._me, senses.now, self._briefing.scenario.fleet.battery
        if me.word >= LAND or me.role in (OUT, WAITING) or must_come_down(self._briefing, senses):
            if me.role != OUT:
                self._become(now, OUT)
            return Decision(now + 0.5, goal=self._descent.goal(senses))
        if battery and me.spot >= 0:
            seconds = seconds_to_come_home(self._briefing, self._lattice.depths[me.spot])
            if senses.energy < battery.reserve * battery.capacity + energy_spent(battery, seconds, senses.position[2]):
                me.word = max(me.word, COME_HOME)
        if me.role == LANDING:
            if (pad := self._parking.choose(senses.position, beacons, beacons[:, CLAIM])) != me.pad:
                me.pad = pad
                self._descent.reset()
            return Decision(
                now + 0.5, goal=self._descent.goal(senses, None if pad == NO_PAD else self._briefing.pads[pad])
            )
        if me.role == STRAYING:
            return self._stray(senses, beacons)
        return self._keep(senses, beacons) if self._keeper else self._travel(senses, beacons)

    def _keep(self, senses: Senses, beacons: Floats) -> Decision:
        assert self._keeper
        me, now, notes = self._me, senses.now, read(beacons)
        twins = [(k.since, uav) for uav, k in notes.items() if k.role == KEEPING and k.spot == me.spot]
        if twins and min(twins) < (me.since, self._uav):
            self._become(now, MOVING, me.spot, me.spot)
            return self._travel(senses, beacons)
        before = me.stage
        onward = self._keeper.think(now, notes, senses.targets)
        if onward != NOWHERE:
            return self._leave_for(onward, senses, beacons)
        deaf_by = senses.deaf_by(self._briefing.limits, beacons)
        if (gap := me.parent if now > deaf_by else self._keeper.gap_to_close(now)) != NOWHERE:
            self._become(now, STRAYING, gap, me.spot)
            return self._stray(senses, beacons)
        return Decision(
            now if me.stage != before else max(deaf_by + CONTROL_PERIOD, now + self._briefing.limits.memory / 2),
            alert=True,
        )

    def _leave_for(self, spot: int, senses: Senses, beacons: Floats) -> Decision:
        self._become(senses.now, LANDING if spot == PAD else MOVING, max(spot, NOWHERE), self._me.spot)
        decision = self._fly(senses, beacons)
        decision.alert = True
        return decision

    def _travel(self, senses: Senses, beacons: Floats) -> Decision:
        me, now = self._me, senses.now
        others = beacons[(beacons[:, SPOT] == me.spot) & (beacons[:, ROLE] >= MOVING) & (beacons[:, ROLE] <= KEEPING)]
        notes = read(others)
        rank = sum(each.role == KEEPING or (each.since, uav) < (me.since, self._uav) for uav, each in notes.items())
        for stamp, each in zip(others[:, STAMP].tolist(), notes.values(), strict=True):
            if me.role == QUEUED and each.sends == self._uav and each.to in self._ways_on() and stamp > self._changed:
                return self._leave_for(each.to, senses, beacons)
        if now > senses.deaf_by(self._briefing.limits, beacons):
            self._become(now, STRAYING, me.spot if me.origin == NOWHERE else me.origin, me.spot)
            return self._stray(senses, beacons)
        x, y, z = senses.position.tolist()
        # Until a new keeper has taken its height, it needs the first berth.
        berth = rank + bool(rank and not any(each.role == KEEPING for each in notes.values()))
        aim, final = approach(self._lattice, me, berth, (x, y, z), self._near)
        left = math.dist((x, y, z), aim)
        there = final and left < self._near
        if there or now > self._due + self._backing:
            self._due, self._turn = now + self._patience, self._chance.uniform(-1.5, 1.5) if not there else self._turn
        elif now > self._due:  # two that misjudged each other's berths are in each other's way, so it backs out
            return Decision(
                now + 1, goal=self._goal(gate(self._lattice, me, (x, y, z), aim[2], self._turn)), alert=True
            )
        if there and rank == 0 and now < self._changed + self._listening:
            return Decision(self._changed + self._listening, alert=True)
        if there and rank == 0:
            self._become(now, KEEPING, me.spot)
            self._keeper = Keeper(self._briefing, self._uav, self._me, self._chance)
            # It looks only once it has come to rest, at the height from which it will go on seeing what it sees.
            decision = self._keep(senses, beacons)
            decision.goal, decision.wake = decision.goal or self._goal(aim), now + 1.0
            return decision
        if there:
            me.role = QUEUED
        soon = (
            self._briefing.limits.memory
            if there
            else min(left / self._briefing.limits.speed / 2, 1)
            if self._lattice.berths.gap
            else 0.0
        )
        return Decision(now + soon, (), self._goal(aim), alert=True)

    def _ways_on(self) -> list[int]:
        spots = [spot for spot in self._lattice.links[self._me.spot] if spot != NOWHERE]
        return [*spots, PAD] if self._me.spot == self._lattice.root else spots

    def _stray(self, senses: Senses, beacons: Floats) -> Decision:
        """Fly toward the sink at a height of its own, and join the first keeper that has a route."""
        me, now, lattice = self._me, senses.now, self._lattice
        x, y, z = senses.position.tolist()
        heard = beacons[beacons[:, STAMP] >= now - self._briefing.limits.memory]
        over = lattice.points[me.spot]
        if me.spot == lattice.root:  # several may wait here, deaf to each other, so each takes a place of its own
            over = (pads := self._briefing.derived(_inner_pads))[self._uav % len(pads)]
        aim = (float(over[0]), float(over[1]), lattice.berths.lane)
        if abs(z - aim[2]) > self._near:  # it may be deaf, so it changes height only where nobody else flies
            self._nook = self._nook or (*nook(lattice, self._briefing.site, (x, y, z), beacons), z)
            clear = math.dist((x, y), self._nook[:2]) < 1 or now > self._changed + hop_time(self._briefing)
            return Decision(now + 0.3, goal=self._goal((*self._nook[:2], aim[2]) if clear else self._nook), alert=True)
        if math.dist((x, y, z), aim) < self._near:
            hosts = [each for each in read(heard).values() if each.role in (KEEPING, SINK) and each.cost < FAR]
            if any(each.spot == me.spot or each.spot in lattice.links[me.spot] for each in hosts if each.spot >= 0):
                self._become(now, MOVING, me.spot)
                return self._travel(senses, beacons)
            if me.spot != lattice.root:
                me.origin, me.spot, self._changed = me.spot, lattice.inward(me.spot), now
            elif now > self._changed + WAIT_OVER_BASE:
                return self._leave_for(PAD, senses, beacons)
        return Decision(now + 0.5, goal=self._goal(aim), alert=True)

    def _goal(self, aim: Point) -> Goal | None:
        if aim == self._aim:
            return None
        self._aim = aim
        return Goal(Intent.FLY, np.array([aim]), wary=True)
