"""Who flies and who charges.

Where the chargers keep up, a UAV goes as late as the queue allows, which makes the fewest swaps. Where they do not,
each rests until it can last as long as the fleet can, so that all run out together.
"""

import heapq
import math
from collections.abc import Container, Mapping

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.comms.messages import ALOFT, PARKED, RECALLED, Condition, Status
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.consumption import Consumption
from uav_swarm_core.swarm.energy import SPENT, can_hop, seconds_home, seconds_left
from uav_swarm_core.swarm.keep_clear import KeepClear
from uav_swarm_core.swarm.progress import is_fit
from uav_swarm_core.swarm.recharging.pads import PadBook
from uav_swarm_core.world.energy import FRESH_BATTERY

FULL, NEARLY_FULL = 0.98, 0.85  # of a battery: to leave a charger, and not to need one
WORTH_A_TRIP, WORTH_A_SWAP = 0.1, 0.5  # of a battery. A swap takes as long however little it gains
WORTH_SENDING = 0.7  # of a battery, for a UAV that could stay and charge
WORTH_A_FLIGHT = 0.25  # of a battery, for a UAV that relieves nobody
CAUTION = 0.9  # swaps use some of the energy, and a rest that was too short can be made up, unlike one too long
LAST_SECONDS = 10.0  # of a mission. A UAV is kept at work only if it lasts this much longer
CHARGER_DUTY = 0.85  # the share of the time that a charger is not waiting for its next UAV
_LEAVING = SPENT, RECALLED  # the remarks of UAVs that turn home by themselves


class Rota:
    """Launches UAVs, and reserves pads for those that should leave."""

    REMEMBERS = ("book", "reliefs")

    keeps_relays = False  # relieve a relay even if too many UAVs are aloft, since no plan would fill its place

    def __init__(self, briefing: Briefing) -> None:
        self.keep_clear = KeepClear(briefing)  # the base's, by which pads and posts are given out
        self.book = PadBook(briefing, self.keep_clear)
        self.consumption = Consumption(briefing)  # of the whole fleet, which the base learns from the reports
        self.reliefs: dict[int, int] = {}  # for a UAV with a pad reserved: the one that was launched to take over
        self.left: dict[int, float] = {}  # seconds that each UAV could still spend on its post
        self.ends_at = math.inf  # a UAV that lasts until then need not charge
        self._briefing, self._height = briefing, margins.working_height(briefing)
        self._battery = briefing.scenario.fleet.battery
        self._full = FRESH_BATTERY if briefing.chargers.swap else FULL
        self._statuses: Mapping[int, Status] = {}
        self._horizon, self._notice = math.inf, 0.0
        self._notices: Mapping[int, float] = {}

    def update(
        self,
        now: float,
        statuses: Mapping[int, Status],
        wanted: int,
        notice: float,
        way: float = 0.0,
        *,
        notices: Mapping[int, float] | None = None,
        swaps_early: bool = True,
        is_urgent: bool = False,
    ) -> None:
        """Launch UAVs and reserve pads, so that `wanted` stay on their posts.

        `statuses` are those of the UAVs in touch. `notice` is the seconds that the mission needs to replace a UAV. It
        then sends that one off, with `book.release`. Each UAV aloft is reckoned to have at least `way` metres home.
        `notices` are those of the UAVs that are replaced sooner. With `swaps_early` no UAV waits for a charger.
        Without it, each works for as long as it can. While the work `is_urgent`, every UAV that is fit for a flight is
        sent to it, though it is on its way home or waits to be charged.
        """
        book, self._statuses, self._notice, self._notices = self.book, statuses, notice, notices or {}
        self.left = {uav: self._seconds_left(each, way) for uav, each in statuses.items()}
        spent = self._book_the_spent(self._call_back() if is_urgent else ())
        self.reliefs = {uav: relief for uav, relief in self.reliefs.items() if uav in book.reserved}
        working = [
            uav
            for uav, each in statuses.items()
            if book.orders[uav - 1] == ALOFT and each.condition is not Condition.PILOTED
            if uav not in book.reserved and uav not in spent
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
            is_filling = self.keeps_up and not self._is_rested(uav) and not self._is_full(uav, WORTH_SENDING)
            is_filling &= not is_urgent or uav in book.charging
            if len(working) < wanted and not (is_filling or self._is_soon_full(uav)) and self._is_fit(uav):
                working.append(uav)
                spares.remove(uav)
                book.launch(now, uav)
        if self._battery:
            self._relieve(now, sorted(working, key=self._slack), spares, wanted, swaps_early=swaps_early)
            if self.keeps_up and self._briefing.chargers:
                self._share_the_chargers(now, spares)

    def is_at_work(self, status: Status) -> bool:
        """Tell whether a UAV is flying, fit for a task, and has not been sent home."""
        return status.condition is Condition.FLYING and self.book.orders[status.uav - 1] == ALOFT and is_fit(status)

    def counted(self, statuses: Mapping[int, Status], at_work: Container[int]) -> dict[int, Status]:
        """Return the statuses to plan with. They leave out the UAVs aloft that neither work nor are on the way home."""
        return {
            uav: each
            for uav, each in statuses.items()
            if uav in at_work
            or not each.condition.airborne
            or self.book.orders[uav - 1] >= 0
            or each.remark in _LEAVING
        }

    def seconds_to_replace(self, way: float) -> float:
        """Return the notice for a UAV that is `way` metres out."""
        return seconds_home(self._briefing, way, self._height) + 10

    def retire(self, uav: int) -> None:
        """Reserve a pad for a UAV that the mission has no more use for. One that is recalled would block a charger."""
        charges = self._battery is not None and not (uav in self._statuses and self._statuses[uav].remark == RECALLED)
        if pads := self.book.free(chargers=charges) or self.book.free(chargers=not charges):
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
            or (self.keeps_up and self.will_charge(uav))
            for uav in parked
        )

    def is_ready(self, uav: int) -> bool:
        """Tell whether a UAV on the ground would be launched for work that is not pressing."""
        return uav not in self.left or (self._is_fit(uav) and (self._is_rested(uav) or not self.keeps_up))

    def waiting(self) -> int:
        """Return how many UAVs that are not at work have yet to be charged."""
        filling = [uav for uav in self.book.charging & self._statuses.keys() if not self._is_full(uav, NEARLY_FULL)]
        return len(self._in_the_queue()) + len(filling)

    def will_charge(self, uav: int) -> bool:
        """Tell whether a UAV is on a charger, or will get to one."""
        is_waiting = uav in self._statuses and (self._can_hop(uav) or self.book.orders[uav - 1] >= 0)
        return uav in self.book.charging or (is_waiting and bool(self._briefing.chargers))

    def _call_back(self) -> list[int]:
        """Take back the pads of the UAVs on their way home that are fit for a flight, and return those."""
        homeward = [each for each in self._statuses.values() if each.role == "leaving" and each.remark in ("", SPENT)]
        fit = [each.uav for each in homeward if self._is_fit(each.uav)]
        for uav in fit:
            self.book.orders[uav - 1] = ALOFT
        return fit

    def _book_the_spent(self, called_back: Container[int]) -> list[int]:
        """Book pads for the UAVs that have turned home by themselves, and return those. Unbooked, none would charge."""
        book = self.book
        flying = [each for each in self._statuses.values() if each.condition is Condition.FLYING]
        flying = [each for each in flying if each.uav not in called_back]
        spent = [each.uav for each in flying if each.remark in _LEAVING and book.orders[each.uav - 1] == ALOFT]
        for uav in spent:
            if uav not in book.reserved:
                self.retire(uav)
            if uav in book.reserved and book.is_clear(uav):
                book.release(uav)
        return spent

    def _seconds_left(self, status: Status, way: float) -> float:
        way = max(status.way_home, way * status.condition.airborne)
        height = max(status.position.item(2), self._height)
        return seconds_left(self._briefing, status.energy, way, height, self.consumption.power)

    @property
    def _watts(self) -> float:
        return self.consumption.power.hover

    def _notice_for(self, uav: int) -> float:
        return min(self._notices.get(uav, math.inf), self._notice)

    def _slack(self, uav: int) -> float:
        """Return the seconds until a UAV's relief must set out."""
        return self.left[uav] - self._notice_for(uav)

    def _readiness(self, uav: int) -> tuple[bool, bool, float, float]:
        """Rested UAVs go first, and of those the ones on chargers. Inner pads relay for outer ones, so they go last."""
        status, is_rested = self._statuses[uav], self._is_rested(uav)
        return is_rested, uav in self.book.charging and is_rested, status.energy, status.way_home

    def _fleet_lifetime(self, wanted: int) -> float:
        """Return how long the energy that the fleet has, and will be given, keeps it at strength."""
        chargers, count = self._briefing.chargers, len(self._statuses)
        if self._battery is None:
            return math.inf
        power = self._watts
        if chargers and CHARGER_DUTY * len(chargers) * chargers.power >= power * min(wanted, count - len(chargers)):
            return math.inf
        flying = min(wanted, count)
        drain = flying * power - min(len(chargers), count - flying) * chargers.power * CHARGER_DUTY
        return CAUTION * power * sum(max(each, 0.0) for each in self.left.values()) / drain if drain > 0 else math.inf

    def _is_rested(self, uav: int) -> bool:
        if self._battery is None or self._statuses[uav].energy >= self._full * self._battery.capacity:
            return True
        if self.keeps_up:
            return uav not in self.book.charging and (self._is_full(uav, NEARLY_FULL) or not self._can_hop(uav))
        return self.left[uav] >= self._horizon

    def _is_fit(self, uav: int) -> bool:
        worth = WORTH_A_FLIGHT * self._battery.capacity / self._watts if self._battery else 0.0
        return self.left[uav] > max(worth, 1.5 * self._notice)

    def _relieve(self, now: float, working: list[int], spares: list[int], wanted: int, *, swaps_early: bool) -> None:
        """Reserve pads for the emptiest UAVs, and launch their reliefs, as long as that is due."""
        assert self._battery
        book, battery = self.book, self._battery
        while working and self.left[working[0]] < self.ends_at - now + LAST_SECONDS:
            tired = working[0]
            notice = self._notice_for(tired)
            urgent = self.left[tired] < notice
            fresher = [uav for uav in spares if self.left[uav] > self.left[tired] + notice and self._is_fit(uav)]
            fresher = [uav for uav in fresher if not self._is_soon_full(uav)]
            relief = max(fresher, key=self.left.__getitem__) if urgent and fresher else None
            if fresher and self._is_rested(fresher[-1]):
                relief = fresher[-1]
            is_spare = len(working) > wanted and bool(book.free(chargers=True))
            is_spare &= not (self.keeps_relays and relief and self._statuses[tired].has_children)
            relief = None if is_spare else relief
            spent = battery.capacity - self._statuses[tired].energy
            worth = WORTH_A_SWAP if self._briefing.chargers.swap else WORTH_A_TRIP
            is_worth_it = spent > max(worth * battery.capacity, 2 * self._trip(tired) * self._watts)
            if self.keeps_up:
                may_go = is_spare or relief or not (spares or self._in_the_queue())
                due = swaps_early and is_worth_it and bool(may_go) and self._queue_is_tight(working, spares)
            else:
                due = is_worth_it and bool(relief) and self.left[tired] < self._horizon
            pads = [book.standing[relief]] if relief in book.charging and relief in book.standing else []
            pads = pads or book.free(chargers=True) or book.free(chargers=False)
            if not (urgent or due) or book.is_launching(tired) or not pads:
                break
            book.reserved[working.pop(0)] = pads[0]
            if relief:
                spares.remove(relief)
                book.launch(now, relief)
                self.reliefs[tired] = relief
                wanted -= 1

    def _trip(self, uav: int) -> float:
        return seconds_home(self._briefing, self._statuses[uav].way_home, self._height)

    def _in_the_queue(self) -> dict[int, float]:
        """Return the UAVs that need a charger and have none yet, each with the seconds until it could be on one."""
        book, queue = self.book, {}
        for uav, status in self._statuses.items():
            is_called = book.orders[uav - 1] >= 0 or uav in book.reserved
            is_parked = book.orders[uav - 1] == PARKED and uav not in book.charging
            if uav in book.reserved and status.condition.airborne:
                queue[uav] = self._trip(uav) * (2 if uav in self.reliefs else 1)
            elif is_called or (is_parked and self._can_hop(uav)):
                queue[uav] = self._trip(uav)
        return {uav: seconds for uav, seconds in queue.items() if not self._is_full(uav, NEARLY_FULL)}

    def _is_soon_full(self, uav: int) -> bool:
        """Tell whether filling a UAV takes less time than the trip on which it would otherwise set out half empty."""
        if self._battery is None or self._is_rested(uav) or not (self.keeps_up and self._briefing.chargers):
            return False
        lacking = self._battery.capacity - self._statuses[uav].energy
        return self._briefing.chargers.seconds_to_fill(lacking) < self._notice / 2

    def _is_full(self, uav: int, share: float) -> bool:
        return self._battery is None or self._statuses[uav].energy >= share * self._battery.capacity

    def _can_hop(self, uav: int) -> bool:
        status, power = self._statuses[uav], self.consumption.power
        return status.condition is Condition.GROUND and can_hop(self._briefing, status.energy, status.way_home, power)

    def _share_the_chargers(self, now: float, spares: list[int]) -> None:
        """Give each charger to the UAV that can be on it first. One that is full hops to a plain pad to make room."""
        book, queue, count = self.book, self._in_the_queue(), len(self._briefing.chargers)
        promised = {uav: pad for uav in queue if 0 <= (pad := book.pad_of(uav)) < count}
        for uav in sorted(queue.keys() - promised.keys(), key=lambda each: (queue[each], each)):
            if book.orders[uav - 1] >= 0 and queue[uav] < 1.3 * seconds_home(self._briefing, 0.0, self._height):
                continue  # it is about to land, and would be too late to hear
            latest = max(promised, key=queue.__getitem__, default=None)
            own = [pad for pad in (book.pad_of(uav), book.standing.get(uav, PARKED)) if pad >= count]  # to trade
            full = [
                each
                for each in spares
                if each in book.charging and each in book.standing and self._is_full(each, self._full)
            ]
            if free := book.free(chargers=True):
                pad = free[0]
            elif latest and queue[latest] > 2 * queue[uav] and (plain := book.free(chargers=False) or own):
                pad = promised.pop(latest)
                book.change(now, latest, plain[0])
            elif full and book.orders[uav - 1] == PARKED and (plain := book.free(chargers=False)):
                book.change(now, full[0], plain[0])
                spares.remove(full[0])
                continue
            elif full and all(each == PARKED for each in book.orders):  # every pad is taken, so one must take off
                book.launch(now, full[0])
                break
            else:
                break
            book.change(now, uav, pad)

    def _queue_is_tight(self, working: list[int], spares: list[int]) -> bool:
        """Tell whether some UAV would find no rested relief in time, if the swaps did not start now."""
        assert self._battery
        book, battery, chargers = self.book, self._battery, self._briefing.chargers
        landing = seconds_home(self._briefing, 0.0, self._height)

        def charge(uav: int, arrives: float) -> float:
            """Queue a UAV for the first charger that is free, and return when it is full."""
            needs = battery.capacity - self._statuses[uav].energy + self._watts * arrives
            done = max(heapq.heappop(free_at) + landing, arrives) + chargers.seconds_to_fill(
                min(needs, battery.capacity)
            )
            heapq.heappush(free_at, done)
            return done

        busy = [
            chargers.seconds_to_fill(battery.capacity - self._statuses[uav].energy)
            for uav in book.charging & self.left.keys()
        ]
        free_at = sorted([*busy, *[0.0] * len(chargers)][: len(chargers)])
        rested = busy + [0.0 for uav in spares if uav not in book.charging and self._is_rested(uav)]
        rested += [
            charge(uav, seconds) for uav, seconds in sorted(self._in_the_queue().items(), key=lambda each: each[1])
        ]
        rested = sorted(rested or [0.0])  # with no UAV to spare, they take turns to be missing
        for uav in working:
            start = heapq.heappop(rested)
            if self.left[uav] - start < 1.5 * self._notice_for(uav):
                return True
            heapq.heappush(rested, charge(uav, start + 2 * self._trip(uav)))
        return False
