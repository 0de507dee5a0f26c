"""The base's book of pads. A booking stands until its UAV has been seen to land."""

import math
from collections.abc import Mapping

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import ALOFT, PARKED, Condition, Status
from uav_swarm_core.swarm.keep_clear import KeepClear

TAKE_OFF_PATIENCE = 40.0  # seconds
GIVEN_UP = 180.0  # seconds of silence after which a UAV that was aloft will not come


class PadBook:
    """Who stands on which pad, and who is promised one."""

    REMEMBERS = ("orders", "reserved", "landings")

    def __init__(self, briefing: Briefing, keep_clear: KeepClear) -> None:
        self.orders = [PARKED] * briefing.scenario.fleet.count
        self.reserved: dict[int, int] = {}  # pads of UAVs that have not yet been told to go
        self.standing: dict[int, int] = {}  # the pad that each UAV on the ground is on
        self.charging: set[int] = set()
        self.landings = 0  # on chargers
        self._briefing, self._keep_clear = briefing, keep_clear
        self._launched: dict[int, float] = {}  # when, for those not yet seen aloft
        self._places: dict[int, tuple[float, float]] = {}

    def update(self, now: float, statuses: Mapping[int, Status]) -> None:
        """Take in the last status of each UAV, however old."""
        for uav, status in statuses.items():
            if status.condition.airborne:
                self._leave(uav)
                if self.orders[uav - 1] == PARKED:  # the base has restarted, or it rose after all
                    self.orders[uav - 1] = ALOFT
                if now - status.stamp > GIVEN_UP:
                    self.reserved.pop(uav, None)
                    self._give_up(uav, status)
            elif status.stamp > self._launched.get(uav, -math.inf) + TAKE_OFF_PATIENCE:
                self._launched.pop(uav, None)
                self.reserved.pop(uav, None)
                self._stand(uav, status)
                self.landings += self.orders[uav - 1] >= 0 and uav in self.charging
                self.orders[uav - 1] = PARKED

    def free(self, *, chargers: bool) -> list[int]:
        """Return the chargers, or the plain pads, that nobody has or is promised, nor hangs silent over."""
        taken = {*self.standing.values(), *self.reserved.values(), *self.orders}
        if self._keep_clear:
            taken.update(np.flatnonzero(self._keep_clear.covers(self._briefing.pads)).tolist())
        first = len(self._briefing.chargers)
        return [pad for pad in (range(first) if chargers else range(first, len(self.orders))) if pad not in taken]

    def launch(self, now: float, uav: int) -> None:
        self.orders[uav - 1], self._launched[uav] = ALOFT, now

    def pad_of(self, uav: int) -> int:
        """Return the pad that is reserved or booked for a UAV, or less than 0."""
        return self.reserved.get(uav, self.orders[uav - 1])

    def change(self, now: float, uav: int, pad: int) -> None:
        """Give a UAV another pad. One on the ground is launched to hop there.

        If one in flight misses the change, its old pad may be given twice. The UAVs settle that by their beacons.
        """
        if self.orders[uav - 1] >= 0:
            self.orders[uav - 1] = pad
            return
        if self.orders[uav - 1] == PARKED:
            self.launch(now, uav)
        self.reserved[uav] = pad

    def is_launching(self, uav: int) -> bool:
        return uav in self._launched

    def is_clear(self, uav: int) -> bool:
        """Tell whether the pad that is reserved for a UAV has been left."""
        return self.reserved[uav] not in self.standing.values() and uav not in self._launched

    def release(self, uav: int) -> None:
        """Send a UAV to the pad that is reserved for it."""
        self.orders[uav - 1] = self.reserved.pop(uav)

    def _give_up(self, uav: int, last: Status) -> None:
        """Free the pad of a silent UAV, unless it may be standing there with a dead radio."""
        pad = self.orders[uav - 1]
        if pad >= 0 and math.dist(last.position[:2], self._briefing.pads[pad]) > self._briefing.radio_range:
            self.orders[uav - 1] = ALOFT

    def _leave(self, uav: int) -> None:
        for each in (self._launched, self.standing, self._places):
            each.pop(uav, None)
        self.charging.discard(uav)

    def _stand(self, uav: int, status: Status) -> None:
        x, y = round(status.position.item(0) * 10) / 10, round(status.position.item(1) * 10) / 10
        if self._places.get(uav) == (x, y) or (status.condition is Condition.UNREADY and not status.energy):
            return
        self._leave(uav)
        briefing, self._places[uav] = self._briefing, (x, y)
        gaps = np.hypot(*(briefing.pads - (x, y)).T)
        if gaps.min() < briefing.limits.separation:
            self.standing[uav] = int(gaps.argmin())
        if len(briefing.chargers.users(status.position[None])):
            self.charging.add(uav)
