"""The world that the swarm flies in, and that only simulators may know: the air, the targets and the faults."""

import math
from collections import deque
from typing import Generic, TypeVar

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints, kernel, leaf
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.vehicles import Vehicles
from uav_swarm_core.world.camera import Targets, footprint_radius
from uav_swarm_core.world.radio import links_from
from uav_swarm_core.world.site import SiteMap

_Load = TypeVar("_Load")


class Environment:
    def __init__(self, scenario: Scenario, site: SiteMap) -> None:
        self._scenario, self._site = scenario, site
        self._random = np.random.default_rng([scenario.seed, 0])
        self._targets = Targets(scenario.site.targets)
        self._target_places = self._targets.at(0)
        self._cone = footprint_radius(1, scenario.fleet.fov)
        self._radios = np.vstack([site.base, np.zeros((scenario.fleet.count, 3))])
        self._working = np.ones(scenario.fleet.count + 1, bool)
        self._crashes = sorted((each for each in scenario.faults if each.kind == "crash"), key=lambda each: each.at)
        self._mutes = [each for each in scenario.faults if each.kind == "mute"]

    def update(self, now: float, vehicles: Vehicles) -> None:
        """Bring about the faults that are due, and see where everything is."""
        if self._crashes and self._crashes[0].at <= now:
            vehicles.crash([each.uav - 1 for each in self._crashes if each.at <= now])
        _place_radios(self._radios, self._working, vehicles.positions, vehicles.conditions)
        for fault in self._mutes:
            if fault.at <= now < fault.at + (fault.lasts or np.inf):
                self._working[fault.uav] = False
        self._target_places = self._targets.at(now)

    def camera(self, row: int) -> Floats:
        """Return the targets that one UAV sees."""
        places = self._target_places
        return _within(places, self._radios, row + 1, self._cone) if len(places) else places

    def receivers(self, senders: Ints) -> Ints:
        """Return who gets frames sent now, as pairs of an index into `senders` and the receiver's address."""
        radio = self._scenario.radio
        pairs = links_from(self._site.walls, radio.range, self._radios, self._working, senders)
        return pairs.compress(self._random.random(len(pairs)) >= radio.loss, axis=0) if radio.loss else pairs


@leaf
def _place_radios(radios: Floats, working: Bools, positions: Floats, conditions: Ints) -> None:
    for i in range(len(positions)):
        working[i + 1] = conditions[i] != Condition.LOST
        for axis in range(3):
            radios[i + 1, axis] = positions[i, axis]


@kernel
def _within(places: Floats, cameras: Floats, i: int, cone: float) -> Floats:
    near, count = np.empty_like(places), 0
    for k in range(len(places)):
        near[count, 0], near[count, 1] = places[k, 0], places[k, 1]
        count += math.hypot(places[k, 0] - cameras[i, 0], places[k, 1] - cameras[i, 1]) <= cameras[i, 2] * cone
    return near[:count]


class InFlight(Generic[_Load]):
    """Frames on their way. Each takes the radio's delay, and arrives no sooner than the next control period."""

    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._queue: deque[tuple[float, _Load]] = deque()

    def send(self, now: float, load: _Load) -> None:
        self._queue.append((now + self._delay, load))

    def arrivals(self, now: float) -> list[_Load]:
        arrived = []
        while self._queue and self._queue[0][0] <= now + CONTROL_PERIOD * 1e-3:
            arrived.append(self._queue.popleft()[1])
        return arrived
