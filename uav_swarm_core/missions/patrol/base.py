"""The patrol's base. The team flies joint steps where it can, and goes to posts for the nodes that those leave."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Command, Progress, Refused
from uav_swarm_core.arrays import Bools
from uav_swarm_core.comms.messages import Action, Condition, Event, EventKind, Place
from uav_swarm_core.missions.patrol.charging import uavs_aloft
from uav_swarm_core.missions.patrol.finds import PatrolFinds
from uav_swarm_core.missions.patrol.grid import node_at, patrol_nodes, settings
from uav_swarm_core.missions.patrol.stations import PatrolByPosts, Stations, chains_needed, only_by_posts, sites_seeing
from uav_swarm_core.missions.patrol.team_plan import TeamPlan
from uav_swarm_core.missions.patrol.visits import Visits
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.energy import seconds_home, seconds_left
from uav_swarm_core.swarm.joint.dispatcher import settling_time
from uav_swarm_core.swarm.operator import COME_HOME
from uav_swarm_core.swarm.progress import is_fit, patience
from uav_swarm_core.swarm.refusals import require_a_chain
from uav_swarm_core.world.camera import footprint_radius

REJOINING = 90.0  # seconds for which the base waits for missing UAVs, before it gives up what needs them


class PatrolBase(SwarmBase):
    """Keeps the record of visits, chooses how the rest are flown, and brings the fleet home in time."""

    TAKES = ("area", "look", "dismiss")

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, 1 / briefing.scenario.radio.beacon_rate, "taking_off")
        self._settings, self._nodes = settings(briefing), briefing.derived(patrol_nodes)
        self._needed, count = briefing.derived(chains_needed), briefing.scenario.fleet.count
        self._visits = Visits(
            self._needed <= count, self._settings.visits, self._settings.spacing, 2 * margins.gait(briefing).period
        )
        self._team = TeamPlan(briefing, self._rota, self._visits) if briefing.site.is_flat else None
        self._finds = PatrolFinds(footprint_radius(margins.working_height(briefing), briefing.scenario.fleet.fov))
        self.REMEMBERS = (*SwarmBase.REMEMBERS, "_visits", "_finds", *["_team"] * bool(self._team))
        self.MAY_LACK = ("_finds",)
        self._posts: PatrolByPosts | None = None
        self._by_posts, self._switched = only_by_posts(briefing), -math.inf
        self._left = np.zeros(len(self._needed), bool)  # the nodes that joint steps left
        self._had_work = math.inf  # when a wanted node was last in reach, or a target waited to be circled
        self._wanted = uavs_aloft(briefing)
        self._given_up: Place | None = None

    def command(self, command: Command) -> None:
        super().command(command)
        if command is Command.RESUME and self._team:
            self._team.tasks.release()

    def look(self, x: float, y: float) -> None:
        """In joint steps the master is driven there. Otherwise a chain of posts is built to it."""
        briefing = self._briefing
        if self._team and not only_by_posts(briefing):
            self._team.drive(x, y, self._strength(self._in_touch()) or briefing.scenario.fleet.count)
        else:
            require_a_chain(x, y, briefing.derived(Stations).hops[sites_seeing(briefing, (x, y))], briefing)
        self._given_up = None

    def dismiss(self, number: int) -> Place:
        place = self._finds.dismiss(number)
        if self._team:
            self._team.tasks.forget(np.array(place))
        return place

    def progress(self) -> Progress:
        progress = super().progress()
        return replace(progress, share=self._visits.share, completed=not math.isnan(self._visits.met))

    def _plan_anew(self) -> None:
        briefing, old = self._briefing, self._team
        needed, team = briefing.derived(chains_needed), old and TeamPlan(briefing, self._rota, self._visits)
        self._needed, self._team, self._posts = needed, team, None
        self._visits.reach(needed <= briefing.scenario.fleet.count)
        if team and old:
            team.take_over(self._now, old)
        if look := self._changes.look:
            try:
                self.look(*look)
            except Refused:
                self._given_up = look
                if team:
                    team.tasks.release()

    @property
    def _look(self) -> Place | None:
        """The operator's place, unless a new map or a weaker radio has put it out of reach."""
        return None if self._changes.look == self._given_up else self._changes.look

    def _remark(self) -> str:
        return "The operator's place is out of reach, and is not held." * (self._look != self._changes.look)

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions:
        team = self._team
        for uav, event in events:
            if event.kind is EventKind.TARGET:
                self._finds.add(uav, event.time, event.x, event.y)
                if team:
                    team.tasks.sighting(uav, event.time, np.array([event.x, event.y]))
            elif (node := node_at(self._nodes, event.x, event.y, 1.0)) >= 0:
                self._visits.report(node, event.time)
        if self._operator.number < COME_HOME and (why := self._why_go_home(now, statuses)) is not None:
            self._operator.end(COME_HOME, why)
        if self._operator.number == COME_HOME and team and not self._by_posts:
            return team.wind_down(now, statuses)
        if not self._has_counted(statuses):
            if self._posts and self._by_posts:
                return self._posts.directions()
            return team.hold(now) if team else Directions(Action.POST)
        if team:
            self._choose_the_way(now, statuses, team)
        if self._by_posts or team is None:
            self._posts, self._phase = self._posts or PatrolByPosts(self._briefing, self._rota), "patrolling"
            if self._look and only_by_posts(self._briefing):
                self._posts.look(now, statuses, self._look)
            else:
                self._posts.update(now, statuses, self._visits.pending(now, self._in_reach(statuses)))
            return self._posts.directions()
        directions = team.update(now, statuses, self._wanted)
        self._phase = "patrolling" if directions.uavs else "holding" if self._phase != "taking_off" else self._phase
        return directions

    def _choose_the_way(self, now: float, statuses: Statuses, team: TeamPlan) -> None:
        """Fall back to the plain moves when joint steps can plan nothing more. Only the team serves a master's task."""
        if self._briefing.scenario.radio.redundant or now < self._switched + patience(self._briefing):
            return
        in_reach, by_posts = self._in_reach(statuses), self._by_posts
        if by_posts:
            is_done = (self._visits.last_visits[self._left & in_reach] > self._switched).all()
            by_posts = not (team.tasks.queue or is_done)
            if not by_posts:
                team.tasks.take_up_again()
        elif team.has_run_out(now):
            self._left = self._visits.pending(now, in_reach)
            by_posts = bool(self._left.any())
            team.tasks.give_up(for_now=by_posts)
        if by_posts != self._by_posts:
            self._by_posts, self._switched = by_posts, now
            team.hold(now)

    def _strength(self, statuses: Statuses) -> int:
        """Return how many UAVs there are, on the ground or aloft, that can fly again."""
        recharges = bool(self._briefing.chargers)
        able = (each for each in statuses.values() if each.condition in (Condition.GROUND, Condition.FLYING))
        return sum(recharges or is_fit(each) for each in able)

    def _in_reach(self, statuses: Statuses) -> Bools:
        reached: Bools = (self._needed <= self._strength(statuses)) & self._open_nodes()
        return reached

    def _open_nodes(self) -> Bools:
        """Mark the nodes that no silent vehicle keeps the fleet from."""
        return (
            self._team.open_nodes()
            if self._team
            else ~self._rota.keep_clear.covers(self._nodes.points, -self._nodes.radius / 2)
        )

    def _why_go_home(self, now: float, statuses: Statuses) -> str | None:
        """Return the remark to end with, or None to go on."""
        briefing, visits, height = self._briefing, self._visits, margins.working_height(self._briefing)
        is_circling = self._team is not None and self._team.has_tasks(now) and not only_by_posts(briefing)
        is_circling |= self._look is not None
        if self._settings.visits and visits.share == 1 and not is_circling:
            return ""
        flying = [each for each in statuses.values() if each.condition is Condition.FLYING]
        queue = len(flying) * 2 * margins.lane_gap(briefing) / briefing.limits.speed  # all come in by one lane
        seconds = seconds_home(briefing, max((each.way_home for each in flying), default=0.0), height) + queue
        seconds += len(flying) * briefing.limits.speed / briefing.limits.acceleration  # relays start one after another
        seconds += 0.0 if self._by_posts else settling_time(briefing, len(flying))
        if now - self._operator.started + seconds + patience(briefing) > briefing.scenario.duration:
            return "" if not math.isnan(visits.met) else "The time ran out. Raise duration, or add UAVs."
        for each in flying if not briefing.chargers else ():
            if seconds_left(
                briefing, each.energy, each.way_home, height, self._rota.consumption.power
            ) < queue + patience(briefing):
                return f"The fleet came home because the battery of UAV {each.uav} ran low."
        will_open = any(math.isfinite(each.until) for each in self._silent)
        will_open |= bool(self._changes.recalled)
        has_work = visits.wants_any(self._in_reach(statuses)) or is_circling or will_open
        if has_work or math.isinf(self._had_work) or not self._operator.is_going:
            self._had_work = now
        if now - self._had_work > REJOINING:
            if visits.wants_any(~self._open_nodes()):
                return "The nodes that are left cannot be reached while a silent vehicle may hang there."
            if not visits.reachable.any():
                return "The changed map leaves no node to visit."
            return f"The nodes that are left are beyond the {self._strength(statuses)} UAVs that still fly."
        return None

    def _figures(self) -> dict[str, float]:
        figures = {"time": self._visits.met - self._operator.started} | self._visits.figures()
        figures |= self._finds.figures(self._operator.started)
        figures |= self._team.figures() if self._team else {}
        return figures | ({"recharges": self._rota.book.landings} if self._briefing.chargers else {})

    def _is_met(self) -> bool:
        return False  # the visits decide that, not the clock

    def _expects_more(self) -> bool:
        return self._rota.has_spares(self._in_touch()) or bool(self._briefing.chargers and self._rota.book.charging)
