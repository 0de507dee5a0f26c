"""The figures that every mission shares, measured from true positions as the run goes."""

import math
from array import array

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.results.ground import Ground
from uav_swarm_core.results.service import Service
from uav_swarm_core.scenario.schema import Discover, Scenario
from uav_swarm_core.world.camera import Targets, in_view
from uav_swarm_core.world.geometry import Walls, room_along
from uav_swarm_core.world.proximity import closest_approach
from uav_swarm_core.world.radio import hops_to_base
from uav_swarm_core.world.site import SiteMap

SERVICE_PERIOD = 2.0  # seconds
COVERED = 0.9


def airborne(conditions: Ints) -> Bools:
    flying: Bools = (conditions == Condition.FLYING.value) | (conditions == Condition.PILOTED.value)
    return flying


def next_hops(site: SiteMap, reach: float, positions: Floats, alive: Bools) -> Ints:
    """Return each UAV's next hop toward the base, or -1 where it is cut off."""
    return hops_to_base(site.walls, reach, site.base, positions, alive)


class Metrics:
    def __init__(self, scenario: Scenario, site: SiteMap) -> None:
        count, self._targets = scenario.fleet.count, Targets(scenario.site.targets)
        self.hops: Ints = np.full(count, -1)  # at the last instant
        self._world = site.walls, site.base, scenario.radio.range, scenario.fleet.fov
        self._found, self._held = np.zeros((2, len(self._targets)), bool)
        self._used, self._lost, self._flying, self._emptied = np.zeros((4, count), bool)
        self._positions = np.zeros((count, 3))
        self._instants = self._linked_instants = self._hits = 0
        self._closest = math.inf
        self._time, self._cut_since = 0.0, math.nan
        self._outages: list[float] = []
        self._service = Service(scenario, site)
        self._shares = array("d")  # one every SERVICE_PERIOD
        self._ground = Ground(site, scenario.fleet.fov) if isinstance(scenario.mission, Discover) else None
        self._seen: set[int] = set()  # of that ground, so far

    def add(self, time: float, positions: Floats, conditions: Ints, energy: Floats) -> None:
        marks = self._flying, self._used, self._lost, self._emptied, self._held, self._found
        now = positions, conditions, energy, self._targets.at(time)
        self.hops, whole, self._closest, hits = _measure(*now, self._positions, self._closest, *marks, *self._world)
        self._time, self._instants, self._hits = time, self._instants + 1, self._hits + hits
        self._linked_instants += whole
        if whole and not math.isnan(self._cut_since):
            self._outages.append(time - self._cut_since)
        if whole or math.isnan(self._cut_since):
            self._cut_since = math.nan if whole else time
        if (due := int(time / SERVICE_PERIOD) + 1 - len(self._shares)) > 0:
            cameras = positions[self._flying & (self.hops >= 0)]
            self._shares.extend([self._service.share(time, cameras)] * due)
            if self._ground:
                self._seen |= self._ground.in_view(cameras)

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
        if self._ground:
            figures["ground_seen"] = self._ground.share(self._seen)
        if self._service.name and self._shares:
            figures[f"mean_{self._service.name}"] = float(np.mean(self._shares[len(self._shares) // 4 :]))
        if self._service.name == "coverage":
            figures["seconds_covered"] = SERVICE_PERIOD * sum(share >= COVERED for share in self._shares)
        return figures


@kernel
def _measure(
    positions: Floats,
    conditions: Ints,
    energy: Floats,
    targets: Floats,
    earlier: Floats,
    closest: float,
    flying: Bools,
    used: Bools,
    lost: Bools,
    emptied: Bools,
    held: Bools,
    found: Bools,
    walls: Walls,
    base: Floats,
    reach: float,
    fov: float,
) -> tuple[Ints, bool, float, int]:
    """Bring `earlier` and the marks up to date.

    Return the next hops, whether all that fly are linked, the closest approach so far, and the new obstacle hits.
    """
    hops = hops_to_base(walls, reach, base, positions, conditions != Condition.LOST.value)
    before, after, cameras = np.empty_like(positions), np.empty_like(positions), np.empty_like(positions)
    moves, looking, whole = 0, 0, True
    for i in range(len(positions)):
        for axis in range(3):
            before[moves, axis] = earlier[i, axis]
            after[moves, axis] = cameras[looking, axis] = earlier[i, axis] = positions[i, axis]
        aloft = conditions[i] == Condition.FLYING or conditions[i] == Condition.PILOTED
        moves, looking = moves + (aloft and flying[i]), looking + (aloft and hops[i] >= 0)
        flying[i], used[i], lost[i] = aloft, used[i] or aloft, conditions[i] == Condition.LOST
        emptied[i] |= aloft and energy[i] <= 0
        whole &= hops[i] >= 0 or not aloft
    seen = in_view(cameras[:looking], targets, fov)
    for k in range(len(targets)):
        held[k] = seen[:, k].any()
        found[k] |= held[k]
    hits = (room_along(walls, before[:moves], after[:moves], 1e-3, 1.0) <= 0).sum()
    return hops, whole, closest_approach(before[:moves], after[:moves], closest), hits
