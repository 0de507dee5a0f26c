"""Who flies and who charges.

Where the chargers keep up, a UAV goes as late as the queue allows, which makes the fewest swaps. Where they do not,
each rests until it can last as long as the fleet can, so that all run out together.
"""

import heapq
import math
from collections.abc import Mapping

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import ALOFT, PARKED, Condition, Status
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.energy import seconds_home, seconds_left
from uav_swarm_core.swarm.recharging.pads import PadBook

FULL = 0.98
WORTH_A_TRIP = 0.1  # of a battery
WORTH_A_FLIGHT = 0.25  # of a battery, for a UAV that relieves nobody
CAUTION = 0.9  # swaps use some of the energy, and a rest that was too short can be made up, unlike one too long
LAST_SECONDS = 10.0  # of a mission. A UAV is kept at work only if it lasts this much longer
CHARGER_DUTY = 0.85  # the share of the time that a charger is not waiting for its next UAV


class Rota:
    """Launches UAVs, and reserves pads for those that should leave."""

    REMEMBERS = ("book", "reliefs")

    def __init__(self, briefing: Briefing) -> None:
        self.book = PadBook(briefing)
        self.reliefs: dict[int, int] = {}  # for a UAV with a pad reserved: the one that was launched to take over
        self.left: dict[int, float] = {}  # seconds that each UAV could still spend on its post
        self.ends_at = math.inf  # a UAV that lasts until then need not charge
        self._briefing, self._height = briefing, margins.working_height(briefing)
        self._battery = briefing.scenario.fleet.battery
        self._statuses: Mapping[int, Status] = {}
        self._horizon, self._notice = math.inf, 0.0

    def update(self, now: float, statuses: Mapping[int, Status], wanted: int, notice: float, way: float = 0.0) -> None:
        """Launch UAVs and reserve pads, so that `wanted` stay on their posts.

        `statuses` are those of the UAVs in touch. `notice` is the seconds that the mission needs to replace a UAV. It
        then sends that one off, with `book.release`. Each UAV aloft is reckoned to have at least `way` metres home.
        """
        book, self._statuses, self._notice = self.book, statuses, notice
        self.reliefs = {uav: relief for uav, relief in self.reliefs.items() if uav in book.reserved}
        self.left = {uav: self._seconds_left(each, way) for uav, each in statuses.items()}
        working = [
            uav
            for uav, each in statuses.items()
            if book.orders[uav - 1] == ALOFT and uav not in book.reserved and each.condition is not Condition.PILOTED
        ]
        self._horizon = self._fleet_lifetime(wanted)
        spares = sorted(
            (
                uav
                for uav, each in statuses.items()
                if book.orders[uav - 1] == PARKED and each.condition is Condition.GROUND
            ),
            key=self._readiness,
        )
        for uav in spares[::-1]:
            is_filling = self.keeps_up and uav in book.charging and not self._is_rested(uav)
            if len(working) < wanted and not is_filling and self._is_fit(uav):
                working.append(uav)
                spares.remove(uav)
                book.launch(now, uav)
        if self._battery:
            self._relieve(now, sorted(working, key=self.left.__getitem__), spares, wanted, notice)
            self._move_to_chargers(now, spares)

    def retire(self, uav: int) -> None:
        """Reserve a pad for a UAV that the mission has no more use for."""
        if pads := self.book.free(chargers=bool(self._battery)) or self.book.free(chargers=not self._battery):
            self.book.reserved[uav] = pads[0]

    @property
    def keeps_up(self) -> bool:
        """Whether the chargers give as much as the fleet uses."""
        return math.isinf(self._horizon)

    def expects_more(self) -> bool:
        """Tell whether a UAV that is on the ground will soon be fit to fly."""
        return any(self.book.is_launching(uav) for uav in self._statuses) or (
            self.keeps_up and bool(self.book.charging)
        )

    def has_spares(self, statuses: Mapping[int, Status]) -> bool:
        """Tell whether a UAV that is not at work can be expected to be."""
        book = self.book
        parked = [uav for uav, each in statuses.items() if each.condition is Condition.GROUND]
        return any(
            book.is_launching(uav)
            or uav not in self.left
            or self._is_fit(uav)
            or (self.keeps_up and uav in book.charging)
            for uav in parked
        )

    def will_charge(self, uav: int) -> bool:
        """Tell whether a UAV is on a charger, or on its way to one."""
        return uav in self.book.charging or 0 <= self.book.orders[uav - 1] < len(self._briefing.chargers)

    def _seconds_left(self, status: Status, way: float) -> float:
        way = max(status.way_home, way * status.condition.airborne)
        return seconds_left(self._briefing, status.energy, way, max(status.position.item(2), self._height))

    def _readiness(self, uav: int) -> tuple[bool, bool, float, float]:
        """Rested UAVs go first, and of those the ones on chargers. Inner pads relay for outer ones, so they go last."""
        status, is_rested = self._statuses[uav], self._is_rested(uav)
        return is_rested, uav in self.book.charging and is_rested, status.energy, status.way_home

    def _fleet_lifetime(self, wanted: int) -> float:
        """Return how long the energy that the fleet has, and will be given, keeps it at strength."""
        chargers, count = self._briefing.chargers, len(self._statuses)
        if self._battery is None:
            return math.inf
        power = self._battery.flight_power
        if chargers and CHARGER_DUTY * len(chargers) * chargers.power >= power * min(wanted, count - len(chargers)):
            return math.inf
        flying = min(wanted, count)
        drain = flying * power - min(len(chargers), count - flying) * chargers.power * CHARGER_DUTY
        return CAUTION * power * sum(max(each, 0.0) for each in self.left.values()) / drain if drain > 0 else math.inf

    def _is_rested(self, uav: int) -> bool:
        if self._battery is None or self._statuses[uav].energy >= FULL * self._battery.capacity:
            return True
        if self.keeps_up:
            return uav not in self.book.charging and self._statuses[uav].energy > self._battery.capacity / 2
        return self.left[uav] >= self._horizon

    def _is_fit(self, uav: int) -> bool:
        worth = WORTH_A_FLIGHT * self._battery.capacity / self._battery.flight_power if self._battery else 0.0
        return self.left[uav] > max(worth, 1.5 * self._notice)

    def _relieve(self, now: float, working: list[int], spares: list[int], wanted: int, notice: float) -> None:
        """Reserve pads for the emptiest UAVs, as long as that is due."""
        assert self._battery
        book, battery, keeps_up = self.book, self._battery, self.keeps_up
        while working and self.left[working[0]] < self.ends_at - now + LAST_SECONDS:
            tired = working[0]
            urgent = self.left[tired] < notice
            fresher = [uav for uav in spares if self.left[uav] > self.left[tired] + notice]
            relief = max(fresher, key=self.left.__getitem__) if urgent and fresher else None
            if fresher and self._is_rested(fresher[-1]):
                relief = fresher[-1]
            if len(working) > wanted and book.free(chargers=True):
                relief = None
            pads = [book.standing[relief]] if relief in book.charging and relief in book.standing else []
            pads = pads or book.free(chargers=True)
            spent = battery.capacity - self._statuses[tired].energy
            if keeps_up:
                due = bool(pads) and spent > WORTH_A_TRIP * battery.capacity and self._queue_is_tight(working, notice)
            else:
                due = bool(relief) and spent > WORTH_A_TRIP * battery.capacity and self.left[tired] < self._horizon
            if not (urgent or due) or book.is_launching(tired) or not (pads := pads or book.free(chargers=False)):
                break
            book.reserved[working.pop(0)] = pads[0]
            if relief:
                spares.remove(relief)
                book.launch(now, relief)
                self.reliefs[tired] = relief
                wanted -= 1

    def _move_to_chargers(self, now: float, spares: list[int]) -> None:
        """Have those that found no charger when they landed hop to one."""
        book = self.book
        for uav in spares if self.keeps_up else ():
            if uav not in book.charging and not self._is_rested(uav) and self.left[uav] > 0:
                for pad in book.free(chargers=True)[:1]:
                    book.launch(now, uav)
                    book.reserved[uav] = pad

    def _queue_is_tight(self, working: list[int], notice: float) -> bool:
        """Tell whether some UAV would find no charger in time, if the queue did not start now."""
        assert self._battery
        book, battery, power = self.book, self._battery, self._briefing.chargers.power
        swap = notice + seconds_home(self._briefing, 0.0, self._height)
        coming = [
            uav
            for uav in self._statuses
            if 0 <= book.reserved.get(uav, book.orders[uav - 1]) < len(self._briefing.chargers)
        ]
        busy = [
            (battery.capacity - self._statuses[uav].energy) / power for uav in book.charging & self._statuses.keys()
        ]
        busy += [(battery.capacity - self._statuses[uav].energy) / power + swap for uav in coming]
        free_at = sorted([*busy, *[0.0] * len(self._briefing.chargers)], reverse=True)[: len(self._briefing.chargers)]
        heapq.heapify(free_at)
        for uav in working:
            start = heapq.heappop(free_at)
            if self.left[uav] - start < 2 * notice:
                return True
            needs = battery.capacity - self._statuses[uav].energy + battery.flight_power * (start + swap)
            heapq.heappush(free_at, start + swap + needs / power)
        return False
