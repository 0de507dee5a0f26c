"""When the UAVs that work far out should all go and charge, so as to set out together."""

import math

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.swarm.recharging.rota import Rota

FRUITLESS = 0.7  # of a battery: by then a UAV that set out full has had to turn back


class Sorties:
    """A chain that is longer than the chargers can keep aloft is never whole, unless all its UAVs set out full."""

    def __init__(self, briefing: Briefing, rota: Rota) -> None:
        self.must_rest = False
        self.is_fruitless = False  # nothing was done even after a rest
        self._briefing, self._rota = briefing, rota
        self._news, self._has_rested = (-1, -math.inf), False  # how much was left to do, and since when

    def update(self, now: float, left: int, staying: int) -> None:
        """Take in how much is left to do, and how many UAVs stay aloft whatever the others do."""
        battery, self.must_rest, self.is_fruitless = self._briefing.scenario.fleet.battery, False, False
        if battery is None or not (self._briefing.chargers and self._rota.keeps_up):
            return
        if left != self._news[0] or not left:
            self._news, self._has_rested = (left, now), False
        batteries = (now - self._news[1]) * self._rota.consumption.power.hover / battery.capacity
        if batteries > 2 or (batteries > 1 and self._rota.waiting() <= staying // 2):
            self._news, self._has_rested = (left, now), True
        elif batteries > FRUITLESS:
            self.must_rest, self.is_fruitless = not self._has_rested, self._has_rested
            self._has_rested = False
