"""A discovering UAV's task: it waits on its pad, travels from spot to spot, and keeps one or is sent home.

Once the base gives out posts, VESPA is over, and the UAV searches and holds as it is told.
"""

from __future__ import annotations

import math
import random

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import Action, Condition
from uav_swarm_core.comms.neighbours import STAMP
from uav_swarm_core.missions.discover.approach import approach, gate
from uav_swarm_core.missions.discover.keeper import Keeper
from uav_swarm_core.missions.discover.lattice import NOWHERE, finishes, hop_time, lattice_of
from uav_swarm_core.missions.discover.payload import (
    CUT_OFF,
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
    WAITING,
    Payload,
    numbers,
    read,
)
from uav_swarm_core.swarm.energy import seconds_left
from uav_swarm_core.swarm.operator import COME_HOME, is_paused
from uav_swarm_core.swarm.payload import COMMAND, LOAD, NO_PAD, WAY
from uav_swarm_core.swarm.searching.reporting import SearchTask
from uav_swarm_core.swarm.task import Hop, Point, Situation, Wish

NEAR_SPOTS = 7  # a spot and its ring


class DiscoverTask(SearchTask):
    """One UAV's part in VESPA."""

    hops = True

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav)
        self._lattice, self._finishes = briefing.derived(lattice_of), finishes(briefing)
        self._chance = random.Random(briefing.scenario.seed * 100_003 + uav)
        self._near = 0.5 + (briefing.scenario.fleet.tracking_error or 0.0) / 2
        self._me = Payload()
        self._keeper: Keeper | None = None
        self._aim: Point = (0.0, 0.0, 0.0)
        self._changed = -math.inf  # when it took its role
        self._due = -math.inf  # by when it should be in its berth
        self._patience, self._backing = 2.5 * hop_time(briefing), self._chance.uniform(0.5, 1.5) * hop_time(briefing)
        self._turn = (-1.0) ** uav  # which way round the column it backs out
        self._was_called = False
        self._reachable: dict[int, bool] = {}
        self.payload = numbers(self._me)

    @property
    def _listening(self) -> float:
        """An ideal UAV is there at once, but must still hear whether its spot is kept."""
        limits = self.briefing.limits
        return limits.latency + (limits.silence - limits.memory) / 2

    def observe(self, situation: Situation) -> None:
        if self._finishes:
            super().observe(situation)
            if self.hops and self.relay.orders.action is Action.POST:
                self.hops, self.role = False, ""  # its payload stays, or neighbours that have yet to hear would miss it
        elif self._me.role >= MOVING and self.briefing.scenario.fleet.battery:
            me, senses = situation.tree.me, situation.senses
            way = (me.item(WAY) + me.item(LOAD)) / 10 + self._lattice.spacing
            if (
                seconds_left(self.briefing, senses.energy, way, senses.position.item(2), self.consumption.power)
                < self.briefing.scenario.fleet.count
            ):
                me[COMMAND] = max(me[COMMAND], COME_HOME)  # VESPA cannot do without a keeper, so all must go

    def interrupt(self, now: float) -> None:
        if self.hops and self._me.role != LANDING:
            self._become(now, CUT_OFF if self._me.role >= MOVING else OUT)

    def is_cleared(self, situation: Situation) -> bool:
        """Wait at the nearest spot that has a keeper, or at the sink, until called up. Each UAV is called only once."""
        if not self.hops:
            return super().is_cleared(situation)
        senses, beacons, me = situation.senses, situation.beacons, self._me
        if self._was_called:
            self._become(0.0, OUT)
            return False
        hosts = read(beacons[(beacons[:, ROLE] == KEEPING) | (beacons[:, ROLE] == SINK)]).values()
        if caller := next((k for k in hosts if k.sends == self.uav and k.to == k.spot != NOWHERE), None):
            self._was_called = True
            self._become(senses.now, MOVING, caller.spot)
            return True
        spots = [each.spot for each in hosts if each.spot >= 0 and self._can_fly_to(each.spot, senses.position)]
        me.role, here = WAITING, senses.position[:2].tolist()
        me.spot = min(spots, key=lambda spot: math.dist(here, self._lattice.points[spot]), default=NOWHERE)
        self.payload = numbers(me)
        return False

    def stays_down(self) -> None:
        if self.hops and self._me.role != OUT:
            self._become(0.0, OUT)

    def pad(self, situation: Situation) -> int | None:
        return NO_PAD if self.hops and self._me.role == LANDING else super().pad(situation)

    def routes(self, near: Floats) -> Floats:
        """VESPA's UAVs fly along the lattice, at the heights of all its berths."""
        points, links = self._lattice.points, self._lattice.links
        spots = np.argsort(np.hypot(*(points - near[:2]).T))[:NEAR_SPOTS].tolist() if self.hops else []
        ends = [(spot, other) for spot in spots for other in (spot, *links[spot]) if other != NOWHERE]
        lines: Floats = points[np.array(ends, int).reshape(-1, 2)]
        return lines

    def wish(self, situation: Situation) -> Wish:
        if not self.hops:
            return super().wish(situation)
        act = self._keep if self._keeper else self._travel if MOVING <= self._me.role <= QUEUED else self._rejoin
        hop, me = act(situation), self._me
        keeps = "holder" if me.holds else "irremovable" if me.irremovable else "border" if me.border else "free"
        self._aim, self.payload, self.role = hop.point, numbers(me), keeps if me.role == KEEPING else "free"
        return hop

    def _become(self, now: float, role: int, spot: int = NOWHERE, origin: int = NOWHERE) -> None:
        self._me = Payload(role, spot, origin, since=round(10 * now) % FAR)
        self._keeper, self._changed, self._due, self.payload = None, now, now + self._patience, numbers(self._me)

    def _can_fly_to(self, spot: int, position: Floats) -> bool:
        if spot not in self._reachable:
            height = min(self._lattice.berths.heights)
            start, end = self.briefing.world.above(np.array([position[:2], self._lattice.points[spot]]), height)
            self._reachable[spot] = bool(self.briefing.world.may_fly(start, end, 0.05)[0])
        return self._reachable[spot]

    def _keep(self, situation: Situation) -> Hop:
        assert self._keeper
        me, now, payloads = self._me, situation.senses.now, read(situation.beacons)
        twins = [(k.since, uav) for uav, k in payloads.items() if k.role == KEEPING and k.spot == me.spot]
        if twins and min(twins) < (me.since, self.uav):
            return self._leave_for(me.spot, situation)
        before, paused = me.stage, is_paused(int(situation.tree.me[COMMAND]))
        if (onward := self._keeper.think(now, payloads, situation.senses.targets, paused=paused)) != NOWHERE:
            return self._leave_for(onward, situation)
        if (gap := self._keeper.gap_to_close(now)) != NOWHERE:
            self._become(now, CUT_OFF, gap, me.spot)
            return self._rejoin(situation)
        return Hop(self._aim, True, now if me.stage != before else now + self.briefing.limits.memory / 2)

    def _leave_for(self, spot: int, situation: Situation) -> Hop:
        now = situation.senses.now
        self._become(now, LANDING if spot == PAD else MOVING, max(spot, NOWHERE), self._me.spot)
        return Hop(self._aim, False, now) if spot == PAD else self._travel(situation)

    def _travel(self, situation: Situation) -> Hop:
        me, senses, beacons, now = self._me, situation.senses, situation.beacons, situation.senses.now
        others = beacons[(beacons[:, SPOT] == me.spot) & (beacons[:, ROLE] >= MOVING) & (beacons[:, ROLE] <= KEEPING)]
        payloads = read(others)
        rank = sum(each.role == KEEPING or (each.since, uav) < (me.since, self.uav) for uav, each in payloads.items())
        for stamp, each in zip(others[:, STAMP].tolist(), payloads.values(), strict=True):
            if me.role == QUEUED and each.sends == self.uav and each.to in self._ways_on() and stamp > self._changed:
                return self._leave_for(each.to, situation)
        x, y, z = senses.position.tolist()
        # Until a new keeper has taken its height, it needs the first berth.
        berth = rank + bool(rank and not any(each.role == KEEPING for each in payloads.values()))
        aim, final = approach(self._lattice, me, berth, (x, y, z), self._near)
        left = math.dist((x, y, z), aim)
        there = final and left < self._near and senses.condition is Condition.FLYING
        if there or now > self._due + self._backing:
            self._due, self._turn = now + self._patience, self._chance.uniform(-1.5, 1.5) if not there else self._turn
        elif now > self._due:  # two that misjudged each other's berths are in each other's way, so it backs out
            return Hop(gate(self._lattice, me, (x, y, z), aim[2], self._turn), False, now + 1)
        if there and rank == 0:
            return self._settle(situation, aim)
        if there:
            me.role = QUEUED
            return Hop(aim, False, now + self.briefing.limits.memory)
        return Hop(aim, False, now + min(left / self.briefing.limits.speed / 2, 1) * bool(self._lattice.berths.gap))

    def _settle(self, situation: Situation, place: Point) -> Hop:
        """Become the spot's keeper, once it is clear that there is none."""
        now, self._aim = situation.senses.now, place
        if now < self._changed + self._listening:
            return Hop(place, False, self._changed + self._listening)
        self._become(now, KEEPING, self._me.spot)
        self._keeper = Keeper(self.briefing, self.uav, self._me, self._chance)
        hop = self._keep(situation)
        # It looks again only once it has come to rest, at the height from which it will go on seeing what it sees.
        return hop._replace(wake=now + 1.0)

    def _ways_on(self) -> list[int]:
        spots = [spot for spot in self._lattice.links[self._me.spot] if spot != NOWHERE]
        return [*spots, PAD] if self._me.spot == self._lattice.root else spots

    def _rejoin(self, situation: Situation) -> Hop:
        """Fly to the gap that this UAV is to close, once the others have heard it go; or else to the nearest keeper."""
        me, senses, now = self._me, situation.senses, situation.senses.now
        if me.role == LANDING or (me.spot != NOWHERE and now < self._changed + 2 * self._listening):
            return Hop(self._aim, False, now + self._listening)
        if me.spot == NOWHERE:
            hosts = [k.spot for k in read(situation.beacons).values() if k.role in (KEEPING, SINK) and k.cost < FAR]
            me.spot = self._nearest(senses, [spot for spot in hosts if spot >= 0])
        self._become(now, MOVING, me.spot, me.origin)
        return self._travel(situation)

    def _nearest(self, senses: Senses, spots: list[int]) -> int:
        """Return the nearest of some spots, or of all if there are none."""
        among = np.array(spots or range(len(self._lattice.points)))
        return int(among[np.hypot(*(self._lattice.points[among] - senses.position[:2]).T).argmin()])
