"""The monitor's base. It plans each slot a little ahead, with posts that see their targets from start to end."""

import math

import numpy as np
import shapely

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Bools, Ints
from uav_swarm_core.comms.messages import Changes, Condition, Event
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.missions.monitor.sites import monitor_sites, settings
from uav_swarm_core.planning.placement.objectives import place
from uav_swarm_core.planning.steiner.instance import Instance
from uav_swarm_core.planning.steiner.solve import FLIGHT_EFFORT, solve
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.posts.holding import most_that_fit, watching
from uav_swarm_core.swarm.posts.manning import REPORT_PERIOD, Manning
from uav_swarm_core.swarm.refusals import NO_UAV_TO_LOOK, require_a_chain
from uav_swarm_core.world.camera import Targets

LEAD = 8.0  # seconds that the UAVs are given to change posts
SHORTEST_SLOT = 2.5  # seconds, for when no placement lasts a whole one
WORTH_MOVING = 0.1  # the share of the objective that a new placement must save, beside the old one mended
IN_PLACE = 0.3  # of its cost, for a post that the placement already has
PAPERS_TIME_LIMIT = 60.0  # seconds a slot
UNWATCHED = 60.0  # seconds out of view, after which the operator is told of a target


class MonitorBase(SwarmBase):
    """Keeps a placement on the targets' known routes."""

    TAKES = ("area", "look")

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "monitoring")
        self._manning = Manning(briefing, briefing.derived(monitor_sites), self._rota)
        self._network, self._zones = self._manning.network, self._rota.keep_clear.zones  # of the last plan
        self._targets = Targets(briefing.scenario.site.targets)
        self._posts: list[int] = []
        self._left_out: list[int] = []
        self._next_plan, self._fleet = -math.inf, 0
        self._plans, self._margin = 0, 0.3 + (briefing.scenario.fleet.tracking_error or 0.0)
        self._can_look = True
        self._last_seen = np.full(len(self._targets), math.nan)
        self._unwatched: list[int] = []

    def follow(self, changes: Changes) -> None:
        if changes.look != self._changes.look:
            self._next_plan = -math.inf
        super().follow(changes)

    def look(self, x: float, y: float) -> None:
        place, network = np.array([(x, y)]), self._manning.network
        seeing = watching(self._briefing.world, network, place, place, self._margin)[0]
        require_a_chain(x, y, network.sites.hops()[seeing], self._briefing)

    def _plan_anew(self) -> None:
        self._manning = Manning(self._briefing, self._briefing.derived(monitor_sites), self._rota)
        self._network, self._posts, self._next_plan = self._manning.network, [], -math.inf

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions:
        if self._has_counted(statuses):
            time, fleet = now - self._operator.started, self._manning.strength(statuses)
            is_due = time >= self._next_plan or self._zones is not self._rota.keep_clear.zones
            if is_due or fleet < len(self._posts) or (fleet > self._fleet and self._left_out):
                self._replan(time, fleet)
            self._watch_the_targets(time, statuses)
            self._manning.update(now, statuses, self._posts, self._seeing(time, time + LEAD / 4))
        return self._manning.directions()

    def _watch_the_targets(self, time: float, statuses: Statuses) -> None:
        """A target that has a post is still out of view while no UAV gets there."""
        cameras = np.array([each.position for each in statuses.values() if each.condition is Condition.FLYING])
        seen = self._briefing.world.sees(cameras, self._targets.at(time)).any(axis=0)
        self._last_seen[seen | np.isnan(self._last_seen) | ~self._in_the_job(time)] = time
        overdue = np.flatnonzero(self._last_seen < time - UNWATCHED).tolist()
        self._unwatched = [target for target in overdue if target not in self._left_out]

    def _replan(self, time: float, fleet: int) -> None:
        """Plan to the end of the coming slot. If that leaves targets out, plan for less time."""
        slot, gap = settings(self._briefing).slot_duration, margins.lane_gap(self._briefing)
        lasts, best = (math.floor((time + LEAD) / slot + 1e-6) + 1) * slot - LEAD - time, -1
        self._fleet, self._plans, self._zones = fleet, self._plans + 1, self._rota.keep_clear.zones
        for lead in (LEAD, LEAD, LEAD / 2, LEAD / 4, 0.0):
            groups = self._seeing(time + lead / 2, time + lead + lasts)
            seen = [target for target, group in enumerate(groups) if len(group)]
            self._network, clear = self._manning.clear_of_the_zones([groups[k] for k in seen])
            posts, kept = most_that_fit(self._network, clear, fleet, gap, lambda g: self._solve(g, fleet))
            if len(kept) > best:
                best, chosen, self._next_plan = len(kept), posts, time + lasts
                held = {seen[k] for k in kept}
                self._left_out = sorted(set(np.flatnonzero(self._in_the_job(time)).tolist()) - held)
                self._can_look = len(groups) == len(self._targets) or len(self._targets) in held
            if not self._left_out:
                break
            lasts = min(lasts, max(lasts / 2, SHORTEST_SLOT))
        self._posts = chosen

    def _seeing(self, start: float, end: float) -> list[Ints]:
        """Return the sites that see each target all that time, and last those that see the operator's place."""
        look = np.reshape(self._changes.look or (), (-1, 2))
        walks = (np.vstack([self._targets.at(each), look]) for each in (start, end))
        groups = watching(self._briefing.world, self._manning.network, next(walks), next(walks), self._margin)
        for target in np.flatnonzero(~self._in_the_job(start)).tolist():
            groups[target] = groups[target][:0]
        return groups

    def _in_the_job(self, time: float) -> Bools:
        """Tell which targets are within the operator's area, if there is one."""
        area, places = self._briefing.site.job, self._targets.at(time)
        return np.ones(len(places), bool) if area is None else shapely.intersects_xy(area, *places.T)

    def _solve(self, groups: list[Ints], fleet: int) -> list[int]:
        mission, old = settings(self._briefing), self._network.pruned(self._posts, groups)
        sites = self._network.sites
        limits = (PAPERS_TIME_LIMIT, None) if mission.method else (None, FLIGHT_EFFORT)
        try:
            plan = place(
                sites,
                [groups],
                mission.objective,
                fleet=fleet,
                method=mission.method,
                time_limit=limits[0],
                effort=limits[1],
                start=old,
            )
        except MissionFailed:  # the fleet is too small, or one of the papers' methods has run out of time
            plan = place(sites, [groups], "count", effort=FLIGHT_EFFORT, start=old)
        new, old = plan.slots[0], old if mission.method else self._mended(groups)
        cost = sites.distances[old].sum() if mission.objective == "distance" else len(old)
        is_low = mission.objective in ("distance", "count") or sites.points[old, 2].max(initial=0) <= new.altitude
        serves = len(old) <= fleet and all(np.isin(group, old).any() for group in groups)
        can_man_both = len({*self._posts, *new.sites.tolist()}) <= fleet  # or targets would go unseen meanwhile
        is_worth_it = can_man_both and new.cost <= (1 - WORTH_MOVING) * cost
        posts: list[int] = old if serves and is_low and not is_worth_it else new.sites.tolist()
        return posts

    def _mended(self, groups: list[Ints]) -> list[int]:
        """Return a placement for some groups that changes the present one as little as it can."""
        sites, linked = self._network.sites, self._network.tree(self._posts)
        costs = (
            sites.distances.copy() if settings(self._briefing).objective == "distance" else np.ones(len(sites.points))
        )
        costs[self._posts] *= IN_PLACE
        instance = Instance(sites.starts, sites.ends, costs, 0, groups)
        start = [each for each in self._posts if each in linked]
        return sorted(solve(instance, effort=FLIGHT_EFFORT, start=start).nodes - {0})

    def _figures(self) -> dict[str, float]:
        return {"plans": self._plans}

    def _expects_more(self) -> bool:
        return super()._expects_more() or self._manning.expects_more()

    def _is_met(self) -> bool:
        return not (self._left_out or self._unwatched)

    def _remark(self) -> str:
        causes = {
            f"{self._fleet} UAVs on these sites cannot also hold": self._left_out,
            f"For over {UNWATCHED:.0f} s, no UAV has come within view of": self._unwatched,
        }
        remarks = [
            f"{cause} {', '.join(f'site.targets[{each}]' for each in targets)}."
            for cause, targets in causes.items()
            if targets
        ]
        return " ".join(remarks + [NO_UAV_TO_LOOK] * (not self._can_look))
