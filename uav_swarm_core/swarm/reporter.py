"""When a UAV reports to the base, and through which neighbours. It passes on the others' reports too."""

from __future__ import annotations

import math

from uav_swarm_core.agent.interface import Briefing, Senses
from uav_swarm_core.agent.onboard import last_beacon_by
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.relay import Branch, branch_of
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.swarm.payload import ANCESTORS, BITS, NOBODY, PARENT


class Reporter:
    """One UAV's timing of its reports. `me` is its beacon, which the link tree keeps up to date."""

    def __init__(self, briefing: Briefing, uav: int, me: Floats, period: float) -> None:
        self.due = -math.inf
        self._briefing, self._uav, self._me, self._period = briefing, uav, me, period

    def rebrief(self, briefing: Briefing) -> None:
        self._briefing = briefing

    def take_its_turn(self, now: float) -> bool:
        """Tell whether a report is due. If so, the next is due a period on, or sooner to share a beacon's packet."""
        if now < self.due - CONTROL_PERIOD / 2:
            return False
        due = now + self._period
        with_a_beacon = last_beacon_by(due, self._uav, 1 / self._briefing.scenario.radio.beacon_rate)
        self.due = with_a_beacon if with_a_beacon > now + CONTROL_PERIOD / 2 else due
        return True

    def branch(self, senses: Senses, beacons: Floats) -> Branch:
        """A parent whose route leads through this UAV is none, as happens while a plan changes the tree."""
        me, limits, now = self._me, self._briefing.limits, senses.now
        is_in_a_loop = self._briefing.scenario.fleet.count <= BITS and int(me.item(ANCESTORS)) >> self._uav % BITS & 1
        parent = NOBODY if is_in_a_loop else int(me.item(PARENT))
        return branch_of(self._uav, parent, beacons, now - limits.worst_case_horizon, now - limits.latency)
