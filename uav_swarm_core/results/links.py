"""Which UAVs truly have a radio path to the base."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.world import World

TOLERANCE = 0.01  # metres beyond the range, so that tracks which are rounded give the same answer


class Links:
    """The true radio paths of a run. A UAV that is lost or silent has none, and relays for nobody."""

    def __init__(self, scenario: Scenario, world: World) -> None:
        self._world = world
        mutes = (fault for fault in scenario.faults if fault.kind in ("mute", "hang"))
        self._mutes = [(fault.uav - 1, fault.at, fault.at + (fault.lasts or math.inf)) for fault in mutes]

    def next_hops(self, time: float, positions: Floats, alive: Bools) -> Ints:
        """Return each UAV's next hop toward the base, or -1 where it is cut off."""
        if dead := [row for row, start, end in self._mutes if start <= time < end]:
            alive = np.array(alive)
            alive[dead] = False
        return self._world.next_hops(positions, alive, TOLERANCE)
