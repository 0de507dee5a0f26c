"""Choosing a pad to land on. Pads fill from the base outward, so the UAVs on them relay for those that land beyond."""

import numpy as np

from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.neighbours import AIRBORNE, POSITION, SENDER
from uav_swarm_core.flight.goal import Goal
from uav_swarm_core.missions.agents import Briefing, Senses
from uav_swarm_core.missions.descent import Descent
from uav_swarm_core.missions.discover.note import LANDING, PAD, ROLE, Note

NEAR_THE_BASE = 3.0  # metres of flight that a metre nearer the base is worth


class Parking:
    """A UAV names its pad in its note's `spot`, counting down from PAD - 1."""

    def __init__(self, briefing: Briefing, uav: int) -> None:
        self._briefing, self._uav = briefing, uav
        self._taken = np.zeros(len(briefing.pads), bool)
        self._descent = Descent(briefing)

    def goal(self, senses: Senses, me: Note, beacons: Floats) -> Goal:
        briefing, pads, mine = self._briefing, self._briefing.pads, PAD - 1 - me.spot
        standing = beacons[beacons[:, AIRBORNE] == 0, POSITION : POSITION + 2]
        standing = standing[beacons[beacons[:, AIRBORNE] == 0, SENDER] > 0]
        gaps = np.linalg.norm(pads[:, None] - standing[None], axis=2)
        self._taken |= (gaps < briefing.scenario.fleet.separation).any(axis=1)
        for sender, spot, _, since in beacons[beacons[:, ROLE] == LANDING][:, [SENDER, ROLE + 1, ROLE + 2, ROLE + 3]]:
            if 0 <= (pad := PAD - 1 - int(spot)) < len(pads) and (
                pad != mine or (since, sender) < (me.since, self._uav)
            ):
                self._taken[pad] = True
        if (mine < 0 or self._taken[mine]) and not self._taken.all():
            costs = NEAR_THE_BASE * np.hypot(*(pads - briefing.site.base[:2]).T) + np.hypot(
                *(pads - senses.position[:2]).T
            )
            mine = int(np.where(self._taken, np.inf, costs).argmin())
            me.spot = PAD - 1 - mine
            self._descent.reset()
        return self._descent.goal(senses, pads[mine] if mine >= 0 else None)
