"""A covering UAV. It flies out to a post, and from then on places itself by its neighbours' beacons."""

import math
import random

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import SENDER, STAMP
from uav_swarm_core.missions.cover.forces import force
from uav_swarm_core.missions.cover.layout import OpenGround, layout_of, settings
from uav_swarm_core.planning.slots.local import charge_slots, random_chance, stimulus_chance
from uav_swarm_core.planning.slots.model import SlotModel
from uav_swarm_core.swarm.distributed.parking import NO_PAD, Parking
from uav_swarm_core.swarm.mesh.airways import Point
from uav_swarm_core.swarm.mesh.note import CLAIM, DUTY, ENERGY, LANDING, NOBODY, POSTED, TRAVELLING
from uav_swarm_core.swarm.mesh.uav import MeshUav

REPORT_PERIOD = 3.0  # seconds
HELD_UP = 8.0  # seconds without getting nearer its post, after which a UAV starts covering where it is
STEP, INERTIA = 0.06, 0.08  # footprints: the paper's fixed step, and the force below which a UAV stays
GAIN, DEAD_BAND = 0.5, 0.012  # ours: the share of the force that makes a step, and the least step in footprints


class CoverUav(MeshUav):
    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav, REPORT_PERIOD)
        self._ground = briefing.derived(OpenGround)
        self._post = briefing.derived(layout_of).posts.get(uav)
        self._springs_alone = settings(briefing).method is not None
        self._has_flown = False
        self._nearest = math.inf, -math.inf  # to its post, and when

    def _is_cleared(self, senses: Senses) -> bool:
        if self._uav in (orders := self._relay.orders).uavs:
            x, y, _ = orders.waypoints[-1, orders.uavs.index(self._uav)].tolist()
            self._post = x, y
        first = self._uav in self._briefing.derived(layout_of).posts and not self._has_flown
        return first or super()._is_cleared(senses)

    def _work(self, senses: Senses, beacons: Floats) -> Point:
        self._has_flown = True
        if self._duty == TRAVELLING and (aim := self._travel(senses, beacons)):
            return aim
        self._take_up(senses.now, POSTED)
        ground, (x, y, _) = self._ground, senses.position.tolist()
        east, north = force(x, y, beacons, ground.radius, self._springs_alone, ground.raster, self._airways.air)
        strength = math.hypot(east, north)
        if self._springs_alone:
            share = STEP * ground.radius / strength if strength > INERTIA * ground.radius else 0.0
        else:
            share = GAIN if GAIN * strength > DEAD_BAND * ground.radius else 0.0
        self._post = x, y
        if self._briefing.scenario.radio.redundant:
            self._route.find_backup(senses.now, senses.position, senses.velocity, beacons)
            if self._route.backup == NOBODY and self._route.parent > BASE:  # the parent's parent can always be one
                return self._toward_parent(senses.position, self._airways.height)
        if share == 0 and self._aim and math.dist(self._aim, (x, y, self._airways.height)) < self._airways.near:
            return self._aim
        return (*self._airways.nudge(senses.position, share * east, share * north), self._airways.height)

    def _travel(self, senses: Senses, beacons: Floats) -> Point | None:
        """Return the next point on the way to the post, or None once it is near enough or held up."""
        if self._post is None:
            return None
        left, now = math.dist(senses.position[:2], self._post), senses.now
        if left < self._nearest[0] - 1 or self._nearest[1] < self._since or math.hypot(*senses.velocity.tolist()) > 2:
            self._nearest = left, now
        if left < 1.5 * self._airways.gap or now > self._nearest[1] + HELD_UP:
            return None
        return (*self._airways.toward(senses.position, *self._post), self._airways.outbound)


class DecidingUav(CoverUav):
    """Under the paper's distributed rules a UAV leaves unasked, and finds out at the chargers whether one is free."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        super().__init__(briefing, uav)
        self._model, self._chance = (
            SlotModel.of(briefing.scenario),
            random.Random(briefing.scenario.seed * 100_003 + uav),
        )
        self._by_stimulus = settings(briefing).method == "stimulus_response"
        self._next_slot = self._charged = math.nan
        self._stay = 0.0  # seconds that it means to charge for
        self._search: Parking | None = None

    def _is_cleared(self, senses: Senses) -> bool:
        self._search = None
        if self._has_flown and not (self._stay and senses.now >= self._since + self._stay):
            return False
        self._charged, self._stay, self._next_slot = senses.now, 0.0, math.nan
        return True

    def _pad(self, senses: Senses, beacons: Floats) -> int | None:
        briefing, model, now = self._briefing, self._model, senses.now
        if self._is_spent and self._duty != LANDING:
            self._search, self._stay = None, 0.0
        elif self._duty == POSTED and math.isnan(self._next_slot):
            self._next_slot = now + model.slot_duration * self._chance.random()
        elif self._duty == POSTED and now >= self._next_slot:
            self._next_slot = now + model.slot_duration
            energies = beacons[(beacons[:, DUTY] == POSTED) & (beacons[:, SENDER] > 0), ENERGY].tolist()
            waited = (now - self._charged) / model.slot_duration
            stimulus = stimulus_chance(model, senses.energy, energies, waited)
            if self._chance.random() < (stimulus if self._by_stimulus else random_chance(model, senses.energy)):
                self._stay = model.slot_duration * (
                    charge_slots(model, senses.energy, energies) if self._by_stimulus else 1
                )
                self._search = Parking(briefing, self._uav, np.where(np.arange(model.uavs) < model.chargers, 0, np.inf))
        if self._search is None:
            return None
        fresh = beacons[beacons[:, STAMP] > now - briefing.limits.memory]
        if (pad := self._search.choose(senses.position, fresh, fresh[:, CLAIM])) == NO_PAD:
            self._search, self._stay = None, 0.0
            return None
        return pad
