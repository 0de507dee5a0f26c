"""The base of a mission with posts: it has them manned, and the tired relieved."""

import math
from abc import abstractmethod

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import ALOFT, Action, Condition, Event, Orders, Status
from uav_swarm_core.planning.placement.sites import Groups, SiteGraph
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.mesh.base import MeshBase
from uav_swarm_core.swarm.posts.crew import Crew
from uav_swarm_core.swarm.posts.network import Network
from uav_swarm_core.swarm.posts.redundancy import braced
from uav_swarm_core.swarm.posts.uav import REPORT_PERIOD
from uav_swarm_core.swarm.recharging.reserve import seconds_home

ROLL_CALL = 10.0  # seconds to wait for every UAV's first report
LOITERING = 45.0  # seconds for which a UAV is kept aloft with nothing to do


class PostBase(MeshBase):
    def __init__(self, briefing: Briefing, sites: SiteGraph, phase: str) -> None:
        super().__init__(briefing, REPORT_PERIOD, phase)
        self._sites, self._network = sites, Network(sites)
        self._reachable = np.isfinite(sites.hops())
        self._crew = Crew(briefing, self._network)
        self._wanted: list[int] = []
        self._braced_for: tuple[list[int], int] = [], 0
        self._busy: dict[int, float] = {}  # when each UAV last had a use

    @abstractmethod
    def _plan(self, now: float, fleet: int, statuses: dict[int, Status]) -> tuple[list[int], Groups]:
        """Return at most `fleet` posts that are linked to the base, and the sites that see each target now."""

    def _hear_of(self, uav: int, event: Event) -> None:
        """Take in something that a UAV has seen."""

    def _watching(self, starts: Floats, ends: Floats, margin: float) -> list[Ints]:
        """Return for each straight walk the sites within reach that see both its ends, and so all of it."""
        first, last = (self._sites.seeing(each, self._briefing.scenario.fleet.fov, margin) for each in (starts, ends))
        both = [np.intersect1d(*each, assume_unique=True) for each in zip(first, last, strict=True)]
        return [group[self._reachable[group]] for group in both]

    def _direct(self, now: float, statuses: dict[int, Status], events: list[tuple[int, Event]]) -> Orders:
        for each in events:
            self._hear_of(*each)
        book, operator = self._rota.book, self._operator
        counted = len(statuses) == len(book.orders) or now > self._woke + ROLL_CALL
        if counted and operator.is_going:
            self._man_the_posts(now, statuses)
        uavs, ways = self._crew.routes()
        heading = now, Action.FLY, 0, tuple(self._roster.acknowledged), uavs, now, 1.0
        return Orders(*heading, ways, np.zeros(ways.shape[:2], np.int64), tuple(book.orders))

    def _man_the_posts(self, now: float, statuses: dict[int, Status]) -> None:
        rota, book, crew = self._rota, self._rota.book, self._crew
        fleet = self._strength(statuses)
        posts, groups = self._plan(now, fleet, statuses)
        if self._briefing.scenario.radio.redundant and (posts, fleet) != self._braced_for:
            self._braced_for, self._wanted = (
                (list(posts), fleet),
                braced(self._network, posts, fleet, 1.1 * self._briefing.limits.resting_gap),
            )
        elif not self._briefing.scenario.radio.redundant:
            self._wanted = list(self._network.tree(posts))
        flying = {
            uav: each
            for uav, each in statuses.items()
            if each.condition is Condition.FLYING and book.orders[uav - 1] == ALOFT and not each.remark
        }
        crew.update(now, flying, book.reserved.keys(), self._wanted, groups)
        working = sum(uav not in book.reserved for uav in flying)
        farthest = max(map(self._way_home, flying), default=0.0)
        notice = seconds_home(self._briefing, farthest, margins.working_height(self._briefing)) + 10
        at_work = {
            uav: each
            for uav, each in statuses.items()
            if uav in flying or not each.condition.airborne or book.orders[uav - 1] >= 0
        }
        rota.update(now, at_work, working - len(crew.idle) + crew.short, self._way_home, notice)
        self._busy = {uav: self._busy.get(uav, now) if uav in crew.idle else now for uav in flying}
        for uav in crew.idle:
            if now > self._busy[uav] + LOITERING and uav not in book.reserved:
                rota.retire(uav)
        for uav in [each for each in book.reserved if each in flying and book.is_clear(each)]:
            if crew.can_leave(uav) or rota.left[uav] < 5 * REPORT_PERIOD:
                book.release(uav)

    def _strength(self, statuses: dict[int, Status]) -> int:
        """Return how many UAVs can be counted on, now or once they have charged."""
        left, charging = self._rota.left, self._rota.book.charging
        return sum(
            (each.condition in (Condition.GROUND, Condition.FLYING) and not each.remark and left.get(uav, math.inf) > 0)
            or (uav in charging and self._rota.keeps_up)
            for uav, each in statuses.items()
        )

    def _expects_more(self) -> bool:
        fit = any(left > LOITERING for left in self._rota.left.values())
        return super()._expects_more() or (not self._wanted and fit)
