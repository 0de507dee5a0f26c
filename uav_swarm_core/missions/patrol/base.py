"""The patrol's base agent: it decides what the team does next, and the dispatcher has it flown."""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Command, Progress, Refused
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import EventKind, Heard, Message
from uav_swarm_core.errors import Unreachable
from uav_swarm_core.missions.patrol.master_tasks import MasterTask, MasterTasks
from uav_swarm_core.missions.patrol.grid import node_at, nodes_at, patrol_terrain, settings, uavs_needed
from uav_swarm_core.missions.patrol.node_count import NodeCount
from uav_swarm_core.missions.patrol.sweep import Sweep
from uav_swarm_core.missions.patrol.visits import Visits
from uav_swarm_core.planning.partial_plan import PartialPlan, Formation
from uav_swarm_core.planning.legs import NEVER
from uav_swarm_core.planning.roadmap import slacks
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.planned.dispatcher import Dispatcher, Phase
from uav_swarm_core.world.camera import footprint_radius

GIVE_UP = 90.0  # seconds without anything that can be planned
RETRY = 5.0  # seconds between attempts at that


class PatrolBase:
    REMEMBERS = ("_dispatcher", "_visits", "_tasks")

    note: Sequence[int] = ()

    def __init__(self, briefing: Briefing) -> None:
        scenario, self._settings = briefing.scenario, settings(briefing)
        self._briefing = briefing
        self._terrain = terrain = briefing.derived(patrol_terrain)
        self._needed = uavs_needed(terrain)
        random = np.random.default_rng([scenario.seed, 1])
        self._planner = (
            Sweep(terrain, random) if self._settings.method == "sweep" else NodeCount(briefing, terrain, random)
        )
        self._dispatcher = Dispatcher(briefing, terrain, self._next_step)
        reachable = self._needed <= scenario.fleet.count
        self._visits = Visits(reachable, self._settings.visits, self._settings.spacing, 2 * terrain.gait.period)
        self._tasks = MasterTasks(terrain, footprint_radius(margins.working_height(briefing), scenario.fleet.fov))
        self._planned: PartialPlan | None = None  # its steps are planned but not yet published
        self._task: MasterTask | None = None  # the one that those steps serve
        self._master = 0
        self._masters = [(-math.inf, 0)]  # for the published steps: until when, and who
        self._stuck_since = self._retry_at = math.nan

    def think(self, now: float, heard: Sequence[Heard], neighbours: Floats) -> Sequence[Message]:
        for uav, event in self._dispatcher.hear(now, heard):
            if event.kind is EventKind.TARGET:
                self._tasks.sighting(uav, event.time, np.array([event.x, event.y]))
            elif (node := node_at(self._terrain.nodes, event.x, event.y, 1.0)) >= 0:
                self._visits.report(node, event.time)
        timetable = self._dispatcher.timetable
        if self._settings.visits and self._visits.share == 1 and not self._tasks.queue and timetable:
            self._dispatcher.go_home("")
        while len(self._masters) > 1 and self._masters[0][0] < now:
            self._masters.pop(0)
        until, master = self._masters[0]
        return [self._dispatcher.orders(master if now < until + self._terrain.gait.period else 0)]

    def command(self, command: Command) -> None:
        self._dispatcher.command(command)
        if command is Command.RESUME:
            self._tasks.release()

    def preflight(self) -> list[str]:
        return self._dispatcher.preflight()

    def drive(self, x: float, y: float) -> None:
        dispatcher, terrain, point = self._dispatcher, self._terrain, np.array([x, y])
        if dispatcher.timetable is None or dispatcher.homeward or dispatcher.phase not in (Phase.FLYING, Phase.HOLDING):
            raise Refused("The fleet is not on patrol.")
        if not np.isfinite(point).all() or slacks(terrain.air, point[None], 0)[0] < 0:
            raise Refused(f"({x:.0f}, {y:.0f}) is outside the fence, or too near it or an obstacle.")
        if terrain.roads.hops[terrain.vertex_near(point)] > len(dispatcher.team):
            raise Refused(f"({x:.0f}, {y:.0f}) is beyond a chain of {len(dispatcher.team)} UAVs.")
        nearest = dispatcher.team[int(np.argmin(np.hypot(*(dispatcher.timetable.last.here[1:] - point).T)))]
        self._tasks.drive(self._master if self._master in dispatcher.team else nearest, point)

    def progress(self) -> Progress:
        dispatcher, visits = self._dispatcher, self._visits
        completed, finished = not math.isnan(visits.met), dispatcher.phase is Phase.LANDED
        figures = {"time": visits.met - dispatcher.started, "targets_circled": self._tasks.circled}
        figures |= {"recharges": dispatcher.turnover.rota.book.landings} if self._briefing.chargers else {}
        figures |= visits.figures() | self._planner.figures()
        phase = dispatcher.phase.value
        if dispatcher.phase is Phase.FLYING:
            phase = "returning" if dispatcher.homeward else "patrolling"
        remark = dispatcher.remark
        if not remark and dispatcher.homeward and not completed:
            remark = "The time ran out. Raise duration, or add UAVs."
        return Progress("paused" if dispatcher.paused else phase, remark, visits.share, finished, completed, figures)

    def _next_step(self, now: float, last: Formation) -> Formation | None:
        plan, timetable = self._planned, self._dispatcher.timetable
        assert timetable
        if plan is None or not plan.steps or plan.start is not last or self._is_overruled():
            plan = self._planned = self._plan(now, last, timetable.time_of(last.step))
            if plan is None:
                return None
        step = plan.start = plan.steps.pop(0)
        self._masters.append((timetable.time_of(step.step + 0.5), self._master))
        occupied = nodes_at(self._terrain.nodes, step.here[1:], 1.0)
        deadline = timetable.time_of(step.step) + 2 * self._briefing.limits.memory
        self._visits.expect(plan.ledger.due == step.step, deadline, occupied[occupied >= 0], step.step)
        if self._task and not plan.steps:
            self._tasks.arrive(self._task, reached=True)
        return step

    def _is_overruled(self) -> bool:
        """Tell whether the operator has given or withdrawn a goal since the unpublished steps were planned."""
        driving = [task for task in self._tasks.queue[:1] if task.stays]
        return driving != [task for task in [self._task] if task and task.stays]

    def _plan(self, now: float, last: Formation, plan_ends: float) -> PartialPlan | None:
        team = self._dispatcher.team
        ledger = self._visits.ledger(now, plan_ends, self._needed <= len(team))
        start = PartialPlan(self._terrain, last, ledger, self._dispatcher.hazards)
        turnover = self._dispatcher.turnover
        if turnover.leaver in team:
            row, self._task, self._master = team.index(turnover.leaver) + 1, None, 0
            with contextlib.suppress(Unreachable):
                if not turnover.has_arrived(last, row) and (
                    plan := self._planner.escort(start, row, turnover.doorstep())
                ):
                    return plan
            return turnover.draw_in(start, row)
        while self._tasks.queue:
            self._task = self._tasks.queue[0]
            if plan := self._escort(start, self._task):
                return plan
            self._tasks.arrive(self._task, reached=False)
        self._task, plan = None, None
        if (ledger.due == NEVER).any() and not now < self._retry_at:
            plan = self._planner.cover(start)
            self._retry_at = math.nan if plan else now + RETRY
        self._master = team[self._planner.master - 1] if plan and self._planner.master else 0
        rota = turnover.rota
        self._stuck_since = (
            math.nan if plan or (self._briefing.chargers and rota.expects_more()) else np.fmin(self._stuck_since, now)
        )
        if now - self._stuck_since > GIVE_UP:
            self._dispatcher.go_home(f"The nodes that are left are beyond the {len(team)} UAVs that still fly.")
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
