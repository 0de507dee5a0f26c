"""The figures that every mission shares, measured from true positions as the run goes."""

import math

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, leaf
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.service import Service
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.world.camera import Targets, in_view
from uav_swarm_core.world.geometry import room_along
from uav_swarm_core.world.radio import link_tree
from uav_swarm_core.world.site import SiteMap

SERVICE_PERIOD = 2.0  # seconds
COVERED = 0.9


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
        self._time, self._cut_since = 0.0, math.nan
        self._outages: list[float] = []
        self._hits, self._emptied = 0, self._used
        self._service = Service(scenario, site)
        self._shares: list[float] = []  # one every SERVICE_PERIOD

    def add(self, time: float, positions: Floats, conditions: Ints, energy: Floats) -> None:
        flying, self._lost = airborne(conditions), conditions == Condition.LOST.value
        linked = next_hops(self._site, self._scenario.radio.range, positions, ~self._lost) >= 0
        self._instants += 1
        whole = bool(linked[flying].all())
        self._linked_instants += whole
        if whole and not math.isnan(self._cut_since):
            self._outages.append(time - self._cut_since)
        self._cut_since = math.nan if whole else np.fmin(self._cut_since, time)
        self._emptied = self._emptied | (flying & (energy <= 0))
        if self._service.name and (due := int(time / SERVICE_PERIOD) + 1 - len(self._shares)) > 0:
            self._shares += [self._service.share(time, positions[flying & linked])] * due
        if len(self._targets):
            cameras = positions[flying & linked]
            self._held = in_view(cameras, self._targets.at(time), self._scenario.fleet.fov).sum(axis=0) > 0
            self._found = self._found | self._held
        both = flying & self._flying
        before, after = self._positions[both], positions[both]
        self._closest = min(self._closest, _closest_approach(before, after))
        if self._site.footprints:
            self._hits += int((room_along(self._site.walls, before, after, 1e-3, 1.0) <= 0).sum())
        self._time, self._positions, self._flying, self._used = time, positions.copy(), flying, self._used | flying

    def figures(self) -> dict[str, float]:
        outages = self._outages + [self._time - self._cut_since] * (not math.isnan(self._cut_since))
        figures = {
            "duration": self._time,
            "targets_found": int(self._found.sum()),
            "targets_held": int(self._held.sum()),
            "uavs_used": int(self._used.sum()),
            "uavs_flying": int(self._flying.sum()),
            "uavs_lost": int(self._lost.sum()),
            "linked_fraction": self._linked_instants / max(self._instants, 1),
            "min_separation": self._closest,
            "obstacle_hits": self._hits,
            "batteries_emptied": int(self._emptied.sum()),
        }
        if outages:
            figures |= {"median_outage": float(np.median(outages)), "longest_outage": max(outages)}
        if self._shares:
            figures[f"mean_{self._service.name}"] = float(np.mean(self._shares[len(self._shares) // 4 :]))
        if self._service.name == "coverage":
            figures["seconds_covered"] = SERVICE_PERIOD * sum(share >= COVERED for share in self._shares)
        return figures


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
