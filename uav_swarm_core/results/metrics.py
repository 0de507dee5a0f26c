"""The figures that every mission shares, measured from true positions as the run goes."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, leaf
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import Targets, in_view
from uav_swarm_core.world.radio import link_tree
from uav_swarm_core.world.site import SiteMap


def airborne(conditions: Ints) -> Bools:
    flying: Bools = (conditions == Condition.FLYING.value) | (conditions == Condition.PILOTED.value)
    return flying


def next_hops(site: SiteMap, reach: float, positions: Floats, alive: Bools) -> Ints:
    """Return each UAV's next hop toward the base, or -1 where it is cut off."""
    return link_tree(site.walls, reach, np.vstack([site.base, positions]), np.append(True, alive))[1:]


class Metrics:
    def __init__(self, scenario: Scenario, site: SiteMap) -> None:
        self._scenario, self._site = scenario, site
        self._targets = Targets(scenario.site.targets)
        self._found = self._held = np.zeros(len(self._targets), bool)
        self._used = self._lost = self._flying = np.zeros(scenario.fleet.count, bool)
        self._positions = np.zeros((scenario.fleet.count, 3))
        self._instants = self._linked_instants = 0
        self._closest = math.inf
        self._time = 0.0

    def add(self, time: float, positions: Floats, conditions: Ints) -> None:
        flying, self._lost = airborne(conditions), conditions == Condition.LOST.value
        linked = next_hops(self._site, self._scenario.radio.range, positions, ~self._lost) >= 0
        self._instants += 1
        self._linked_instants += bool(linked[flying].all())
        if len(self._targets):
            cameras = positions[flying & linked]
            self._held = in_view(cameras, self._targets.at(time), self._scenario.fleet.fov).sum(axis=0) > 0
            self._found = self._found | self._held
        both = flying & self._flying
        self._closest = min(self._closest, _closest_approach(self._positions[both], positions[both]))
        self._time, self._positions, self._flying, self._used = time, positions.copy(), flying, self._used | flying

    def figures(self) -> dict[str, float]:
        return {
            "duration": self._time,
            "targets_found": int(self._found.sum()),
            "targets_held": int(self._held.sum()),
            "uavs_used": int(self._used.sum()),
            "uavs_flying": int(self._flying.sum()),
            "uavs_lost": int(self._lost.sum()),
            "linked_fraction": self._linked_instants / max(self._instants, 1),
            "min_separation": self._closest,
        }


@leaf
def _closest_approach(before: Floats, after: Floats) -> float:
    """Return the least distance between any two points while all move straight from `before` to `after`."""
    least = math.inf
    for i in range(len(before)):
        for j in range(i):
            gap_gap = gap_drift = drift_drift = 0.0
            for axis in range(3):
                gap = before[i, axis] - before[j, axis]
                drift = after[i, axis] - after[j, axis] - gap
                gap_gap, gap_drift, drift_drift = gap_gap + gap * gap, gap_drift + gap * drift, drift_drift + drift**2
            when = min(1.0, max(0.0, -gap_drift / max(drift_drift, 1e-12)))
            least = min(least, gap_gap + 2 * when * gap_drift + when * when * drift_drift)
    return math.sqrt(max(least, 0.0))
