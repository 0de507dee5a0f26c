"""The base of a covering mesh. It places nobody: it books the chargers, by our rota or by the paper's central rules."""

import math
from dataclasses import replace

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, PARKED, Action, Condition, Event, Orders, Status
from uav_swarm_core.missions.cover.layout import layout_of, settings
from uav_swarm_core.missions.cover.uav import REPORT_PERIOD
from uav_swarm_core.planning.slots.central import ccpanp, round_robin
from uav_swarm_core.planning.slots.model import Scheduler, SlotModel
from uav_swarm_core.swarm.mesh.airways import Airways
from uav_swarm_core.swarm.mesh.base import MeshBase
from uav_swarm_core.swarm.recharging.reserve import seconds_home, seconds_left

CENTRAL = {"ccpanp": ccpanp, "round_robin": round_robin}
ROLL_CALL = 90.0  # seconds to wait for the first reports, before counting who is aloft


class CoverBase(MeshBase):
    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "covering")
        self._layout, self._airways = briefing.derived(layout_of), briefing.derived(Airways)
        method = settings(briefing).method
        self._books = briefing.scenario.fleet.battery is not None and method is None
        central = CENTRAL.get(method or "") if briefing.chargers else None
        self._scheduler: Scheduler | None = None
        if central and (model := SlotModel.of(briefing.scenario)).uavs > 1:
            # These rules keep every charger busy, so a group of one would never fly.
            self._scheduler = central(replace(model, chargers=min(model.chargers, model.uavs // 2)))
        self._next_slot, self._turns = -math.inf, dict[int, int]()
        self._posts: dict[int, Floats] = {}  # where the UAVs that are being launched should go
        self._is_counted = False
        self._vacated: list[Floats] = []
        way = max(math.dist(each, briefing.site.base[:2]) for each in self._layout.posts.values())
        self._notice = seconds_home(briefing, way, self._airways.height) + 2 * REPORT_PERIOD

    def _direct(self, now: float, statuses: dict[int, Status], events: list[tuple[int, Event]]) -> Orders | None:
        if not (self._books or self._scheduler):
            return None
        aloft = sum(each.condition.airborne for each in statuses.values())
        self._is_counted |= now > self._woke + ROLL_CALL or aloft >= len(self._layout.posts)
        if self._operator.is_going and self._is_counted:
            (self._follow_the_rota if self._books else self._follow_the_slots)(now, statuses)
        book = self._rota.book
        self._posts = {uav: post for uav, post in self._posts.items() if book.is_launching(uav)}
        posts = np.array(list(self._posts.values())).reshape(1, -1, 3)
        heading = now, Action.FLY, 0, tuple(self._roster.acknowledged), tuple(self._posts), now, 1.0
        return Orders(*heading, posts, np.zeros(posts.shape[:2], np.int64), tuple(book.orders))

    def _follow_the_rota(self, now: float, statuses: dict[int, Status]) -> None:
        """A relief flies to the UAV that it relieves, which leaves once it is there."""
        rota, book = self._rota, self._rota.book
        rota.update(now, statuses, len(self._layout.posts), self._way_home, self._notice)
        for tired in [uav for uav in book.reserved if uav in statuses]:
            relief, place = statuses.get(rota.reliefs.get(tired, 0)), statuses[tired].position
            if relief and book.is_launching(relief.uav):
                self._posts[relief.uav] = place
            there = relief is None or (
                relief.condition is Condition.FLYING
                and (
                    math.dist(relief.position[:2], place[:2]) < 4 * self._airways.gap
                    or relief.position[2] > place[2] - 1
                )
            )
            if book.is_clear(tired) and (there or rota.left[tired] < REPORT_PERIOD * 3):
                book.release(tired)
                self._vacated += [] if relief else [place]
        for uav in statuses:
            if book.is_launching(uav) and uav not in self._posts and self._vacated:
                self._posts[uav] = self._vacated.pop(0)
        del self._vacated[: -len(self._layout.posts)]

    def _follow_the_slots(self, now: float, statuses: dict[int, Status]) -> None:
        """Send each slot's UAVs to their chargers, and the others back up. A UAV waits for its charger to be left."""
        assert self._scheduler
        book, briefing = self._rota.book, self._briefing
        if now >= self._next_slot:
            self._next_slot = max(self._next_slot, now - REPORT_PERIOD) + settings(briefing).slot_duration
            known = self._roster.statuses
            energies = [known[uav].energy if uav in known else 0.0 for uav in range(1, len(book.orders) + 1)]
            self._turns = {uav + 1: pad for pad, uav in enumerate(self._scheduler(np.array(energies)).tolist())}
        for uav, status in statuses.items():
            fit = seconds_left(briefing, status.energy, 0.0, self._airways.height) > self._notice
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
