"""The one way home: in along the links, over a pad, and straight down once that pad is free."""

from __future__ import annotations

import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import BASE
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.parking import Parking, occupied
from uav_swarm_core.swarm.payload import CLAIM, NO_PAD, STATE
from uav_swarm_core.swarm.task import Point, Situation

SPARE_THE_CHARGERS = 1e3  # metres of detour


class WayHome:
    """One UAV's choice of a pad, and its route there."""

    def __init__(self, briefing: Briefing, uav: int, keep_clear: KeepClear) -> None:
        self.pad, self._keep_clear = NO_PAD, keep_clear
        self._briefing, self._uav, self._lanes = briefing, uav, briefing.derived(lanes_of)
        self._parking: Parking | None = None

    def reset(self) -> None:
        self.pad, self._parking = NO_PAD, None

    def choose(self, situation: Situation, booked: int, promised: tuple[int, ...], *, can_wait: bool) -> None:
        """Take the booked pad. A UAV that cannot wait for it takes one that no other is going to, once it is near."""
        briefing, beacons, position = self._briefing, situation.beacons, situation.senses.position
        closed = self._keep_clear.covers(briefing.pads)
        if booked != NO_PAD and not closed[booked] and (can_wait or not occupied(briefing, beacons)[booked]):
            self.pad = booked
        elif self._parking or self._is_near_the_pads(situation):
            if self._parking is None:
                is_charger = np.arange(len(briefing.pads)) < len(briefing.chargers)
                reluctance = np.where(is_charger & bool(promised), SPARE_THE_CHARGERS, 0.0)
                reluctance[[each for each in promised if each >= 0]] += 2 * SPARE_THE_CHARGERS
                self._parking = Parking(briefing, self._uav, reluctance)
            self.pad = self._parking.choose(position, beacons, beacons[:, CLAIM], closed)

    def route(self, situation: Situation) -> Floats:
        """Return the places that lead over the pad. While that is in use they end to one side, to let the other go."""
        lanes, (x, y, _) = self._lanes, situation.senses.position.tolist()
        if self.pad == NO_PAD:
            return np.array([lanes.hub, lanes.hub])
        east, north = self._briefing.pads[self.pad].tolist()
        if self._is_in_use(situation):
            angle = round(math.atan2(y - north, x - east) / 0.5) * 0.5  # in steps, or it would chase its own bearing
            east, north = east + 1.5 * lanes.gap * math.cos(angle), north + 1.5 * lanes.gap * math.sin(angle)
        return np.array([lanes.hub, (east, north, lanes.hub[2]), (east, north, lanes.clear_height)])

    def is_over_the_pad(self, situation: Situation, *, landing: bool) -> bool:
        """Tell whether the UAV may descend. One that has begun to is allowed more drift."""
        if self.pad == NO_PAD:
            return False
        (x, y, z), lanes = situation.senses.position.tolist(), self._lanes
        is_over = math.dist((x, y), self._briefing.pads[self.pad]) < (3 if landing else 1) * lanes.near
        return is_over and z < lanes.clear_height + 1.5 * lanes.gap and not self._is_in_use(situation)

    def touchdown(self) -> Point:
        x, y, z = self._briefing.world.above(self._briefing.pads[self.pad], 0.0)[0].tolist()
        return x, y, z

    def _is_near_the_pads(self, situation: Situation) -> bool:
        beacons = situation.beacons
        return bool(((beacons[:, SENDER] == BASE) | (beacons[:, AIRBORNE] == 0)).any())

    def _is_in_use(self, situation: Situation) -> bool:
        """Tell whether a UAV stands on the pad, or is below this one on its way up from it or down to it."""
        beacons, reach = situation.beacons, self._briefing.limits.separation / 2 + 0.5
        gaps = np.hypot(*(beacons[:, POSITION : POSITION + 2] - self._briefing.pads[self.pad]).T)
        below = beacons[(gaps < reach) & (beacons[:, POSITION + 2] < situation.senses.position[2])]
        return any(sender != BASE and state in _ON_A_PAD for sender, state in below[:, [SENDER, STATE]].tolist())


_ON_A_PAD = State.GROUND, State.RISING, State.LANDING, State.DESCENDING
