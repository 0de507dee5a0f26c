"""The world that the swarm flies in, and that only simulators may know: the air, the targets and the faults."""

from collections import deque
from typing import Generic, TypeVar

import numpy as np

from uav_swarm_core.arrays import Floats, Ints, kernel
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.scenario.schema import Scenario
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

    def crashed(self, now: float) -> Ints:
        """Return the rows of the UAVs that have crashed by now."""
        return np.array(
            [each.uav - 1 for each in self._scenario.faults if each.kind == "crash" and each.at <= now], int
        )

    def update(self, now: float, positions: Floats, conditions: Ints) -> None:
        self._radios[1:] = positions
        self._working[1:] = conditions != Condition.LOST.value
        for fault in self._scenario.faults:
            if fault.at <= now < fault.at + (fault.lasts or np.inf):
                self._working[fault.uav] = False
        if len(self._targets):
            self._target_places = self._targets.at(now)

    def camera(self, row: int) -> Floats:
        """Return the targets that one UAV sees."""
        places = self._target_places
        if len(places):
            x, y, z = self._radios[row + 1].tolist()
            places = _within(places, x, y, z * self._cone)
        return places

    def receivers(self, senders: Ints) -> Ints:
        """Return who gets frames sent now, as pairs of an index into `senders` and the receiver's address."""
        radio = self._scenario.radio
        pairs = links_from(self._site.walls, radio.range, self._radios, self._working, senders)
        return pairs[self._random.random(len(pairs)) >= radio.loss] if radio.loss else pairs


@kernel
def _within(places: Floats, x: float, y: float, radius: float) -> Floats:
    near: Floats = places[np.hypot(places[:, 0] - x, places[:, 1] - y) <= radius]
    return near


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
