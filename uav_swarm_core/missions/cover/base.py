"""The base of a cover mission. It places nobody: it books the chargers, by our rota or by the paper's central rules."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, BASE, PARKED, Action, Condition, Event
from uav_swarm_core.missions.cover.ground import settings
from uav_swarm_core.missions.cover.layout import layout_of, parents_after_drift
from uav_swarm_core.missions.cover.redrawn import CoverByPosts
from uav_swarm_core.missions.cover.task import REPORT_PERIOD
from uav_swarm_core.planning.slots.central import ccpanp, round_robin
from uav_swarm_core.planning.slots.model import Scheduler, SlotModel
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.energy import seconds_home, seconds_left
from uav_swarm_core.swarm.lanes import lanes_of
from uav_swarm_core.swarm.progress import is_fit

CENTRAL = {"ccpanp": ccpanp, "round_robin": round_robin}
ROLL_CALL = 90.0  # seconds to wait for the first reports, before counting who is aloft


class CoverBase(SwarmBase):
    """Sends the tired to their chargers and their reliefs to where they stood."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "covering")
        self._layout, self._lanes = briefing.derived(layout_of), briefing.derived(lanes_of)
        method = settings(briefing).method
        self._books = briefing.scenario.fleet.battery is not None and method is None
        central = CENTRAL.get(method or "") if briefing.chargers else None
        self._scheduler: Scheduler | None = None
        if central and (model := SlotModel.of(briefing.scenario)).uavs > 1:
            # These rules keep every charger busy, so a group of one would never fly.
            self._scheduler = central(replace(model, chargers=min(model.chargers, model.uavs // 2)))
        self._next_slot, self._turns = -math.inf, dict[int, int]()
        self._outbound = {uav: np.array(post) for uav, post in self._layout.posts.items()}  # on their first flight
        self._posts: dict[int, Floats] = {}  # where the UAVs that it has launched should go
        self._is_counted = False
        self._by_posts: CoverByPosts | None = None
        self.TAKES = ("area",) if method is None else ()
        # In the open, any UAV can stand in for a relay, and travellers can pass one anywhere.
        self._rota.keeps_relays = bool(briefing.site.footprints) or not briefing.site.is_flat
        way = max(math.dist(each[:2], briefing.site.base[:2]) for each in self._layout.posts.values())
        way *= briefing.derived(margins.slowdown)
        self._notice = seconds_home(briefing, way, self._lanes.height) + 2 * REPORT_PERIOD

    def _plan_anew(self) -> None:
        self._layout = self._briefing.derived(layout_of)
        if not self._has_flown:
            self._outbound = {uav: np.array(post) for uav, post in self._layout.posts.items()}
        if self._briefing.redrawn and settings(self._briefing).method is None:
            self._by_posts = CoverByPosts(self._briefing, self._rota)

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions | None:
        if self._by_posts:
            if self._has_counted(statuses):
                self._by_posts.update(now, statuses)
            return self._by_posts.directions()
        if not (self._books or self._scheduler):
            return None
        for uav, each in statuses.items():
            if each.anchored if each.condition.airborne else self._is_counted:
                self._outbound.pop(uav, None)
        aloft = sum(each.condition.airborne for each in statuses.values())
        self._is_counted |= now > self._woke + ROLL_CALL or aloft >= len(self._layout.posts)
        if self._operator.is_going and self._is_counted:
            (self._follow_the_rota if self._books else self._follow_the_slots)(now, statuses)
        return self._routes(statuses) if self._posts else Directions()

    def _follow_the_rota(self, now: float, statuses: Statuses) -> None:
        """A relief flies to the UAV that it relieves, which leaves once it is there."""
        rota, book = self._rota, self._rota.book
        rota.update(now, statuses, len(self._layout.posts), self._notice)
        for tired in [uav for uav in book.reserved if uav in statuses]:
            relief, place = statuses.get(rota.reliefs.get(tired, 0)), statuses[tired].position
            if relief and (relief.uav in self._posts or book.is_launching(relief.uav)):
                self._posts[relief.uav] = np.append(place[:2], self._lanes.height)
            # One that is nearly there will be by the time that the order has got through.
            near = 2 * self._lanes.gap + REPORT_PERIOD * self._briefing.limits.speed / 2
            there = relief is None or relief.anchored or math.dist(relief.position, place) < near
            # Those that pass it on their way out would be left with no anchor, and in its relief's way.
            others = [statuses[uav] for uav in self._posts if uav in statuses and statuses[uav] is not relief]
            has_traffic = any(not each.anchored and math.dist(each.position, place) < 3 * near for each in others)
            is_needed = not there or (rota.keeps_relays and has_traffic and statuses[tired].has_children)
            if book.is_clear(tired) and (not is_needed or rota.left[tired] < REPORT_PERIOD * 3):
                book.release(tired)
        self._posts = {uav: post for uav, post in self._posts.items() if self._is_on_its_way(uav, post, statuses)}
        for uav in [each for each in statuses if each not in self._posts]:
            if book.is_launching(uav) or self._waits_in_vain(uav, statuses):
                self._posts[uav] = self._emptiest_post(uav, statuses)

    def _waits_in_vain(self, uav: int, statuses: Statuses) -> bool:
        """Tell whether a UAV waits in a lane by one that is staying, as when one that was given up for lost is back."""
        status, gap, book = statuses[uav], self._lanes.gap, self._rota.book
        if not status.anchored or abs(status.position[2] - self._lanes.height) < gap / 2 or uav in book.reserved:
            return False
        staying = [each for each in self._at_work(statuses) if each in statuses and each not in {uav, *book.reserved}]
        return any(
            statuses[each].anchored and math.dist(statuses[each].position, status.position) < 1.5 * gap
            for each in staying
        )

    def _is_on_its_way(self, uav: int, post: Floats, statuses: Statuses) -> bool:
        if (status := statuses.get(uav)) is None or self._rota.book.orders[uav - 1] != ALOFT:
            return False
        is_waiting = math.dist(status.position, post) < 2 * self._lanes.gap and uav in self._rota.reliefs.values()
        return not status.anchored or is_waiting

    def _at_work(self, statuses: Statuses) -> dict[int, Floats]:
        """Return where each UAV at work stands, or is going to."""
        book = self._rota.book
        flying = [each for each in statuses.values() if each.condition is Condition.FLYING and is_fit(each)]
        working = [each for each in flying if book.orders[each.uav - 1] == ALOFT]
        return {each.uav: self._outbound.get(each.uav, each.position) for each in working} | self._posts

    def _emptiest_post(self, uav: int, statuses: Statuses) -> Floats:
        """Return the post of the layout that is left for a UAV when the others are matched to those nearest them."""
        posts, leaving = np.array(list(self._layout.posts.values())), {uav, *self._rota.book.reserved}
        staying = [place for each, place in self._at_work(statuses).items() if each not in leaving]
        gaps = np.linalg.norm(posts[:, None] - np.array(staying).reshape(-1, 3), axis=2)
        taken = linear_sum_assignment(gaps**2)[0]
        left = np.delete(posts, taken, axis=0) if len(taken) < len(posts) else posts[[gaps.min(axis=1).argmax()]]
        post: Floats = left[np.linalg.norm(left - self._briefing.site.base, axis=1).argmin()]
        return post

    def _routes(self, statuses: Statuses) -> Directions:
        """Return the tree of the UAVs as they stand, along which the reliefs travel. Only those heed it."""
        places = self._at_work(statuses)
        uavs, points = list(places), np.array(list(places.values()))
        points[:, 2] = self._lanes.height
        parents = [[BASE, *uavs][max(each, 0)] for each in parents_after_drift(self._briefing, points).tolist()]
        return Directions(Action.POST, tuple(uavs), points[None], np.array([parents], np.int64))

    def _follow_the_slots(self, now: float, statuses: Statuses) -> None:
        """Send each slot's UAVs to their chargers, and the others back up. A UAV waits for its charger to be left."""
        assert self._scheduler
        book, briefing = self._rota.book, self._briefing
        if now >= self._next_slot:
            self._next_slot = max(self._next_slot, now - REPORT_PERIOD) + settings(briefing).slot_duration
            known = self._roster.statuses
            energies = [known[uav].energy if uav in known else 0.0 for uav in range(1, len(book.orders) + 1)]
            self._turns = {uav + 1: pad for pad, uav in enumerate(self._scheduler(np.array(energies)).tolist())}
        for uav, status in statuses.items():
            fit = (
                seconds_left(briefing, status.energy, 0.0, self._lanes.height, self._rota.consumption.power)
                > self._notice
            )
            if book.orders[uav - 1] == PARKED and uav not in self._turns and fit:
                book.launch(now, uav)
            elif status.condition is Condition.FLYING:
                book.orders[uav - 1] = self._turns.get(uav, ALOFT)

    def _expects_more(self) -> bool:
        return super()._expects_more() if self._books else any(map(self._rota.book.is_launching, self._in_touch()))

    def _why_over(self) -> str:
        if self._has_flown and self._is_spent():  # covering for as long as the energy lasts is the mission
            self._met = self._last_aloft
        return super()._why_over()
