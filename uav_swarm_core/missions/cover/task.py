"""A covering UAV's task. It flies out to a post, and from then on places itself by its neighbours' beacons."""

from __future__ import annotations

import contextlib
import math
import random

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import POSITION, SENDER, STAMP
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.cover.forces import force, is_covering
from uav_swarm_core.missions.cover.gates import gates_of
from uav_swarm_core.missions.cover.ground import OpenGround, settings
from uav_swarm_core.missions.cover.layout import layout_of
from uav_swarm_core.missions.cover.shadows import Shadows, has_shadows
from uav_swarm_core.planning.roadmap import is_in_sight
from uav_swarm_core.planning.slots.local import charge_slots, random_chance, stimulus_chance
from uav_swarm_core.planning.slots.model import SlotModel
from uav_swarm_core.swarm.kept_edges import KeptEdges
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.parking import Parking
from uav_swarm_core.swarm.payload import BACKUP, CLAIM, ENERGY, NO_PAD, NOBODY, PARENT, PASSING, STANCE, STATE
from uav_swarm_core.swarm.posts.task import post_in
from uav_swarm_core.swarm.progress import Cause, patience
from uav_swarm_core.swarm.task import HOLD, Point, Post, Situation, Steer, Task, Wish

REPORT_PERIOD = 3.0  # seconds
GIVES_UP = 3  # times out of patience on its way out, after which a UAV starts covering where it is
STEP, INERTIA = 0.06, 0.08  # footprints: the paper's fixed step, and the force below which a UAV stays
GAIN, DEAD_BAND = 0.5, 0.012  # ours: the share of the force that makes a step, and the least step in footprints


class CoverTask(Task):
    """Travels to its place in the layout, or to the UAV that it relieves, and then drifts with the forces on it."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav, REPORT_PERIOD)
        self._ground = briefing.derived(OpenGround)
        self._lanes, self._springs_alone = briefing.derived(lanes_of), settings(briefing).method is not None
        self._shadows = briefing.derived(Shadows) if has_shadows(briefing) and not self._springs_alone else None
        self._edges = briefing.derived(KeptEdges)
        self._aim: Point | None = None
        self._has_flown = self._was_recalled = False
        self._excused = 0  # times out of patience that were spent waiting for a relay which was coming
        self._lay_out()

    def rebrief(self, briefing: Briefing) -> None:
        """With other margins a UAV that has flown keeps its layout, and the safety filter draws it in as need be.

        On another map ours go to the posts that the base gives out. The paper's go on by their springs.
        """
        is_redrawn = briefing.redrawn != self.briefing.redrawn
        super().rebrief(briefing)
        if self._goes_to_posts:
            return
        self._edges = briefing.derived(KeptEdges)
        with contextlib.suppress(MissionFailed):  # no ground is left, and the base calls the fleet home
            if is_redrawn:
                self._ground, self._aim = briefing.derived(OpenGround), None
            if not self._has_flown or (is_redrawn and self._route is not None):
                self._lay_out()

    @property
    def _goes_to_posts(self) -> bool:
        return bool(self.briefing.redrawn) and not self._springs_alone

    def _lay_out(self) -> None:
        self._layout = self.briefing.derived(layout_of)
        self._gates = [] if self._springs_alone else self.briefing.derived(gates_of)
        self._route: Floats | None = self._layout.route_of(self.uav, self._lanes.hub)  # None once it drifts
        self._heeds_the_base = self._route is None  # its first flight goes by the layout, whatever the reliefs are told
        self._stands_in_for = self.uav  # the UAV whose post it is making for
        self._awaited, self._waits_until = set(self._layout.children.get(self.uav, ())), math.nan

    def is_cleared(self, situation: Situation) -> bool:
        is_due = self.uav in self._layout.posts and (not self._has_flown or self._was_recalled)
        return (is_due and not self._goes_to_posts) or super().is_cleared(situation)

    def observe(self, situation: Situation) -> None:
        # Without a rota nobody would launch it again.
        self._was_recalled |= self.uav in situation.senses.changes.recalled and not self.relay.orders.pads
        self._heeds_the_base |= self._has_flown and not situation.senses.condition.airborne
        if self._has_flown and self._route is None and not situation.senses.condition.airborne:
            self._route = self._layout.route_to(self._aim, self._lanes.hub) if self._aim else None

    def wish(self, situation: Situation) -> Wish:
        progress, self._has_flown, self._was_recalled = situation.progress, True, False
        if self._goes_to_posts:
            return post_in(self.briefing, self.relay.orders, self.uav) or HOLD
        if self._heeds_the_base and (self._aim is None or self._route is not None):
            relieving = post_in(self.briefing, self.relay.orders, self.uav)
            self._route = relieving.route if relieving else self._route
        if self._route is not None:
            self._excused = progress.stalls if self._awaits_a_relay(situation) else min(self._excused, progress.stalls)
            if not self._heeds_the_base and (holder := self._post_to_take(situation)) != self._stands_in_for:
                self._stand_in(holder, progress.stalls)
        if self._route is not None:
            end = self._route[-1]
            away = math.dist(end.tolist(), situation.senses.position.tolist())
            gives_up = progress.stalls - self._excused >= GIVES_UP
            if away < self._lanes.gap / 2 or gives_up or self._is_beside(situation, end):
                self._route, self._aim = None, None if gives_up else tuple(end.tolist())
            else:
                return Post(self._route)
        return Steer(self._drift(situation))

    def _awaits_a_relay(self, situation: Situation) -> bool:
        """Tell whether a UAV on its first flight waits for one of its relays, which it hears to be on its way."""
        if self._heeds_the_base or situation.progress.blocked is not Cause.NO_RELAY:
            return False
        beacons = situation.beacons
        travelling = beacons[(beacons[:, STATE] == State.WORKING) & (beacons[:, STANCE] == PASSING), SENDER].tolist()
        return any(relay in travelling for relay in self._layout.relays_of(self.uav))

    def _post_to_take(self, situation: Situation) -> int:
        """Return whose post a UAV on its first flight should make for: its own, or that of a relay that never came.

        The chain then closes up toward the base, and a missing relay costs a post at the rim and not all beyond it.
        """
        _, beacons, _, progress = situation
        posts, covering = self._layout.posts, [each for each in beacons if is_covering(each)]
        if self._stands_in_for != self.uav:
            gaps = (math.dist(each[POSITION : POSITION + 3], posts[self._stands_in_for]) for each in covering)
            if min(gaps, default=math.inf) < self._lanes.gap / 2:
                return self.uav  # another was there first
        if progress.blocked is Cause.NO_RELAY and (relays := self._layout.relays_of(self._stands_in_for)):
            missing = min(relays, key=lambda uav: math.dist(posts[uav], progress.vacancy))
            is_elsewhere = any(each[SENDER] == missing for each in covering)
            if progress.stalls - self._excused >= (1 if is_elsewhere else GIVES_UP):
                return missing
        return self._stands_in_for

    def _stand_in(self, holder: int, stalls: int) -> None:
        """Make for a UAV's post with fresh patience, and there wait for those that count on that post or its own."""
        children = self._layout.children
        self._stands_in_for, self._excused = holder, stalls
        self._route = self._layout.route_of(holder, self._lanes.hub)
        self._awaited = {*children.get(holder, ()), *children.get(self.uav, ())} - {self.uav}

    def _is_beside(self, situation: Situation, post: Floats) -> bool:
        """A UAV that takes off next to its post, and relays for others already, moves there as a relay."""
        x, y, _ = situation.senses.position.tolist()
        is_near = math.dist((x, y), post[:2].tolist()) < self._ground.radius and self.uav not in self.relay.orders.uavs
        has_load = len(self._layout.posts) > self._layout.MOST_ROUTED or situation.tree.has_children
        return is_near and has_load and is_in_sight(self._ground.air, x, y, post.item(0), post.item(1))

    def _drift(self, situation: Situation) -> Point:
        (senses, beacons, tree, progress), ground, height = situation, self._ground, self._lanes.height
        x, y, z = senses.position.tolist()
        is_off_level = abs(z - height) > self._lanes.gap / 2 and not progress.blocked
        if self._aim and (is_off_level or self._waits_for_children(situation)):
            return self._aim
        if gate := self._gate_to_keep(situation):
            self._aim = gate
            return gate
        if self.briefing.scenario.radio.redundant:
            tree.find_backup(senses.now, senses.position, beacons)
            if tree.me[BACKUP] == NOBODY and tree.me[PARENT] > BASE:  # the parent's parent can always be one
                onward = beacons[beacons[:, SENDER] == beacons[tree.row, PARENT]]
                east, north = (onward[0] if len(onward) else beacons[tree.row])[POSITION : POSITION + 2] - (x, y)
                share = min(1.0, self._lanes.gap / max(math.hypot(east, north), 1e-9))
                return self._nudged(x, y, share * east, share * north)
        east, north = force(x, y, beacons, ground.radius, self._springs_alone, ground.raster, ground.air)
        strength = math.hypot(east, north)
        if self._springs_alone:
            share = STEP * ground.radius / strength if strength > INERTIA * ground.radius else 0.0
        else:
            share = GAIN if GAIN * strength > DEAD_BAND * ground.radius else 0.0
        if share and not self._springs_alone:
            step = np.array([(x, y, height), (x + share * east, y + share * north, height)])
            is_better = not self._shadows or self._shadows.allow(step, beacons)
            share = share if is_better and self._edges.allow(step, tree.me, beacons) else 0.0
        if share == 0 and self._aim and math.dist(self._aim, (x, y, height)) < self._lanes.near:
            return self._aim
        return self._nudged(x, y, share * east, share * north)

    def _gate_to_keep(self, situation: Situation) -> Point | None:
        """Return the gate that a UAV has come to, unless another UAV keeps it."""
        for gate in self._gates:
            if self._aim and math.dist(gate, self._aim) < self._lanes.gap:
                others = (each[POSITION : POSITION + 3] for each in situation.beacons if is_covering(each))
                away = math.dist(gate, situation.senses.position)
                return None if any(math.dist(gate, each) < min(away, self._lanes.gap) for each in others) else gate
        return None

    def _waits_for_children(self, situation: Situation) -> bool:
        """At first a UAV keeps to its post, since those beyond it in the layout count on it there."""
        if self._awaited:
            beacons, now = situation.beacons, situation.senses.now
            if math.isnan(self._waits_until):
                self._waits_until = now + 2 * GIVES_UP * patience(self.briefing)
            self._awaited -= {int(each[SENDER]) for each in beacons if is_covering(each)}
            self._awaited = self._awaited if now < self._waits_until else set()
        return bool(self._awaited)

    def _nudged(self, x: float, y: float, east: float, north: float) -> Point:
        """Aim at the end of a short move, turned aside or given up if it would come too near a wall."""
        turns = ((1, 0), (0.5, 0.5), (0.5, -0.5), (0.1, 0.3), (0.1, -0.3))
        ends = ((x + along * east - across * north, y + along * north + across * east) for along, across in turns)
        end = next((each for each in ends if is_in_sight(self._ground.air, x, y, *each)), (x, y))
        self._aim = float(end[0]), float(end[1]), self._lanes.height
        return self._aim


class DecidingTask(CoverTask):
    """Under the paper's distributed rules a UAV leaves unasked, and finds out at the chargers whether one is free."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav)
        self._model = SlotModel.of(briefing.scenario)
        self._chance = random.Random(briefing.scenario.seed * 100_003 + uav)
        self._by_stimulus = settings(briefing).method == "stimulus_response"
        self._next_slot = self._charged = self._landed = math.nan
        self._stay = 0.0  # seconds that it means to charge for
        self._search: Parking | None = None

    def interrupt(self, now: float) -> None:
        self._landed = now
        if self._aim and self._route is None:  # it flies back to where it was, also if it finds no charger
            self._route = self._layout.route_to(self._aim, self._lanes.hub)

    def is_cleared(self, situation: Situation) -> bool:
        now, self._search = situation.senses.now, None
        if self._has_flown and not (self._was_recalled or (self._stay and now >= self._landed + self._stay)):
            return False
        self._charged, self._stay, self._next_slot = now, 0.0, math.nan
        return True

    def pad(self, situation: Situation) -> int | None:
        (senses, beacons, tree, _), model = situation, self._model
        now, is_posted = senses.now, tree.me[STATE] == State.WORKING and self._route is None
        if is_posted and math.isnan(self._next_slot):
            self._next_slot = now + model.slot_duration * self._chance.random()
        elif is_posted and now >= self._next_slot:
            self._next_slot = now + model.slot_duration
            energies = [each[ENERGY] for each in beacons if is_covering(each)]
            stimulus = stimulus_chance(model, senses.energy, energies, (now - self._charged) / model.slot_duration)
            if self._chance.random() < (stimulus if self._by_stimulus else random_chance(model, senses.energy)):
                slots = charge_slots(model, senses.energy, energies) if self._by_stimulus else 1
                chargers_only = np.where(np.arange(model.uavs) < model.chargers, 0, np.inf)
                self._stay, self._search = model.slot_duration * slots, Parking(self.briefing, self.uav, chargers_only)
        if self._search is None:
            return None
        fresh = beacons[beacons[:, STAMP] > now - self.briefing.limits.memory]
        if (pad := self._search.choose(senses.position, fresh, fresh[:, CLAIM])) == NO_PAD:
            self._search, self._stay = None, 0.0
            return None
        return pad
