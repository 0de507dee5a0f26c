"""What a patrolling team does next, in joint steps: bring a UAV to its charger, serve the master's task, or cover."""

from __future__ import annotations

import contextlib
import math

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Refused
from uav_swarm_core.agent.memory import restore, snapshot
from uav_swarm_core.arrays import Bools
from uav_swarm_core.comms.messages import Condition
from uav_swarm_core.errors import Unreachable
from uav_swarm_core.missions.patrol.grid import nodes_at, patrol_map, settings, uavs_needed
from uav_swarm_core.missions.patrol.master_tasks import MasterTask, MasterTasks
from uav_swarm_core.missions.patrol.node_count import NodeCount
from uav_swarm_core.missions.patrol.stations import chains_needed
from uav_swarm_core.missions.patrol.sweep import Sweep
from uav_swarm_core.missions.patrol.visits import Visits
from uav_swarm_core.planning.legs import NEVER
from uav_swarm_core.planning.partial_plan import Formation, PartialPlan
from uav_swarm_core.planning.roadmap import slacks
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses
from uav_swarm_core.swarm.joint.dispatcher import Dispatcher
from uav_swarm_core.swarm.progress import patience
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.world.camera import footprint_radius


class TeamPlan:
    """Plans the team's steps, and has the dispatcher fly them."""

    REMEMBERS = ("tasks",)

    def __init__(self, briefing: Briefing, rota: Rota, visits: Visits) -> None:
        scenario, self._briefing, self._visits = briefing.scenario, briefing, visits
        self._map = step_map = briefing.derived(patrol_map)
        self._needed, random = uavs_needed(step_map), np.random.default_rng([scenario.seed, 1])
        is_sweep = settings(briefing).method == "sweep"
        self._planner = Sweep(step_map, random) if is_sweep else NodeCount(briefing, step_map, random)
        self._keep_clear = rota.keep_clear
        self._zones = rota.keep_clear.zones  # those that the unpublished steps allow for
        self._dispatcher = Dispatcher(briefing, step_map, rota, self._next_step)
        self.tasks = MasterTasks(step_map, footprint_radius(margins.working_height(briefing), scenario.fleet.fov))
        self._planned: PartialPlan | None = None  # its steps are not yet published
        self._task: MasterTask | None = None  # the one that those steps serve
        self._master, self._task_ends = 0, -math.inf
        self._masters = [(-math.inf, 0)]  # for the published steps: until when, and who
        self._busy = self._retry_at = math.nan  # when it last had a step to fly, or was waiting for UAVs

    def figures(self) -> dict[str, float]:
        return {"targets_circled": self.tasks.circled} | self._planner.figures()

    def open_nodes(self) -> Bools:
        """Mark the nodes that no silent vehicle keeps the team from."""
        gait = self._map.gait
        return ~self._keep_clear.covers(self._map.nodes.points, gait.gap_per_stride * gait.stride)

    def hold(self, now: float) -> Directions:
        self._dispatcher.hold(now)
        self._busy = now
        return self._dispatcher.directions(now, 0)

    def take_over(self, now: float, old: TeamPlan) -> None:
        """Go on from a plan that was made with other margins. Its team stops first, and then regroups."""
        restore(self.tasks, snapshot(old.tasks))
        self._dispatcher.take_over(now, old._dispatcher)

    def wind_down(self, now: float, statuses: Statuses) -> Directions:
        """Bring the team to rest at the end of its published steps."""
        self._dispatcher.wind_down(now, statuses)
        return self._dispatcher.directions(now, 0)

    def update(self, now: float, statuses: Statuses, wanted: int) -> Directions:
        """Fly on, with `wanted` UAVs aloft."""
        dispatcher, timetable = self._dispatcher, self._dispatcher.timetable
        dispatcher.swap.update(now, statuses, wanted, dispatcher.team, timetable.last if timetable else None)
        dispatcher.update(now, statuses)
        is_still = dispatcher.timetable.has_ended(now) if dispatcher.timetable else dispatcher.is_stranded
        if not dispatcher.timetable and any(task.was_put_off for task in self.tasks.queue):
            # A stranded fleet flies in to form a team again. That is slower than posts, but they fly no circle.
            flying = [each for each in statuses.values() if each.condition is Condition.FLYING]
            is_still &= all(each.speed < 0.1 * self._briefing.limits.speed for each in flying)
        self._busy = np.fmin(self._busy, now) if is_still else now
        while len(self._masters) > 1 and self._masters[0][0] < now:
            self._masters.pop(0)
        until, master = self._masters[0]
        return dispatcher.directions(now, master if now < until + self._map.gait.period else 0)

    def has_run_out(self, now: float) -> bool:
        """Tell whether the team stands still for want of any step that can be planned."""
        return now > self._busy + 2 * self._briefing.limits.memory + patience(self._briefing)

    def has_tasks(self, now: float) -> bool:
        """Tell whether the master has points to fly to, in steps that are published or are yet to be planned."""
        return bool(self.tasks.queue or self.tasks.put_off) or now < self._task_ends

    def drive(self, x: float, y: float, fleet: int) -> None:
        """Send the master, or else the nearest UAV, to a point that a fleet of some size reaches; or raise Refused."""
        step_map, point = self._map, np.array([x, y])
        if not np.isfinite(point).all() or slacks(step_map.air, point[None], 0)[0] < 0:
            raise Refused(f"({x:.0f}, {y:.0f}) is outside the fence, or too near it or an obstacle.")
        if step_map.roads.hops[step_map.vertex_near(point)] > fleet:
            raise Refused(f"({x:.0f}, {y:.0f}) is beyond a chain of {fleet} UAVs.")
        self.tasks.drive(self._master, point)

    def _next_step(self, now: float, last: Formation) -> Formation | None:
        plan, timetable = self._planned, self._dispatcher.timetable
        assert timetable
        is_outdated = self._is_overruled() or self._zones is not self._keep_clear.zones
        if plan is None or not plan.steps or plan.start is not last or is_outdated:
            self._zones = self._keep_clear.zones
            plan = self._planned = self._plan(now, last, timetable.time_of(last.step))
            if plan is None or not plan.steps:
                return None
        step = plan.start = plan.steps.pop(0)
        self._masters.append((timetable.time_of(step.step + 0.5), self._master))
        occupied = nodes_at(self._map.nodes, step.here[1:], 1.0)
        deadline = timetable.time_of(step.step) + 2 * self._briefing.limits.memory
        self._visits.expect(plan.ledger.due == step.step, deadline, occupied[occupied >= 0], step.step)
        if self._task and not plan.steps:
            self._task_ends = timetable.time_of(step.step + 0.5)
            self.tasks.arrive(self._task, reached=True)
        return step

    def _is_overruled(self) -> bool:
        """Tell whether the operator has given or withdrawn a goal since the unpublished steps were planned."""
        driving = [task for task in self.tasks.queue[:1] if task.stays]
        return driving != [task for task in [self._task] if task and task.stays]

    def _plan(self, now: float, last: Formation, plan_ends: float) -> PartialPlan | None:
        team, swap = self._dispatcher.team, self._dispatcher.swap
        by_posts, is_open = self._briefing.derived(chains_needed) <= len(team), self.open_nodes()
        ledger = self._visits.ledger(now, plan_ends, (self._needed <= len(team)) & is_open, by_posts & is_open)
        start = PartialPlan(self._map, last, ledger, self._dispatcher.hazards)
        if swap.leaver in team:
            row, self._task, self._master = team.index(swap.leaver) + 1, None, 0
            with contextlib.suppress(Unreachable):
                if not swap.has_arrived(last, row) and (plan := self._planner.escort(start, row, swap.doorstep())):
                    return plan
            return swap.draw_in(start, row)
        while self.tasks.queue:
            self._task = self.tasks.queue[0]
            if plan := self._escort(start, self._task):
                return plan
            self.tasks.arrive(self._task, reached=False)
        self._task, plan = None, None
        if (ledger.due == NEVER).any() and not now < self._retry_at:
            plan = self._planner.cover(start)
            self._retry_at = math.nan if plan else now + patience(self._briefing)
        self._master = team[self._planner.master - 1] if plan and self._planner.master else 0
        return plan

    def _escort(self, start: PartialPlan, task: MasterTask) -> PartialPlan | None:
        """Take the task's UAV to its next point. Only if the links leave no way for that one, take another."""
        team, point = self._dispatcher.team, task.points[0]
        nearest = np.argsort(np.hypot(*(start.end.here[1:] - point).T))[:2] + 1
        own = [team.index(task.uav) + 1] if task.uav in team else []
        for row in dict.fromkeys(own + nearest.tolist()):
            try:
                plan = self._planner.escort(start, row, point)
            except Unreachable:
                return None
            if plan:
                self._master = task.uav = team[row - 1]
                return plan
        return None
