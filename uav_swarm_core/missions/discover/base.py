"""The base of a discovery. It is VESPA's sink, and then finishes what VESPA has left: unseen ground, unheld targets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import shapely

from uav_swarm_core.agent.interface import Briefing, Progress
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import NO_CHANGES, RECALLED, Action, Changes, Event, Place
from uav_swarm_core.missions.discover.lattice import finishes, hop_time, lattice_of, links_hold
from uav_swarm_core.missions.discover.payload import HOMING, PHASE_NAMES, PHASES, SHRINKING, numbers
from uav_swarm_core.missions.discover.sink import Sink
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses, SwarmBase
from uav_swarm_core.swarm.energy import seconds_home, seconds_left
from uav_swarm_core.swarm.operator import COME_HOME
from uav_swarm_core.swarm.posts.manning import REPORT_PERIOD
from uav_swarm_core.swarm.progress import patience
from uav_swarm_core.swarm.searching.ground import SearchGround
from uav_swarm_core.swarm.searching.plan import SearchPlan

TURNS_TO_CHARGE = 3.0  # flights home that a UAV must still have the energy for while VESPA runs


def ground_with_spots(briefing: Briefing) -> SearchGround:
    """Return the ground to search. VESPA's spots are among its sites, so the base takes over the tree that stands."""
    spots = briefing.derived(lattice_of).points
    spots = spots[shapely.contains_xy(briefing.site.airspace, *spots.T)] if briefing.redrawn else spots
    return SearchGround(briefing, briefing.world.above(spots, margins.working_height(briefing)))


class DiscoverBase(SwarmBase):
    """Without `mission.finish` it gives no orders, and hears only the UAVs over it."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing, REPORT_PERIOD, "expansion")
        self._sink = Sink(briefing)
        self._plan = (
            SearchPlan(briefing, self._rota, briefing.derived(ground_with_spots)) if finishes(briefing) else None
        )
        self.REMEMBERS = (*SwarmBase.REMEMBERS, "_sink", "_took_over", "_ended", *["_plan"] * bool(self._plan))
        self.TAKES = ("area", "look", "dismiss") if self._plan else ()
        self._took_over = self._ended = math.nan
        self._news = (0, 0), -math.inf  # VESPA's stage and how much ground is unseen, and when either last changed

    def progress(self) -> Progress:
        progress, me = super().progress(), self._sink.me
        has_ended = not math.isnan(self._ended) and self._operator.number < COME_HOME
        aloft = has_ended and self._now - self._last_aloft < self._briefing.limits.silence
        if has_ended or self._over:
            return replace(progress, phase="holding" if aloft else "landed", share=1.0, finished=True, aloft=aloft)
        late = self._sink.phase >= SHRINKING or not math.isnan(self._took_over)
        return replace(progress, share=0.9 if late else 0.9 * (1 - 0.8 ** (me.stage // PHASES / 3)))

    def refusals(self) -> dict[str, str]:
        alone = "VESPA by itself takes no orders from the base. Set mission.finish to true."
        return super().refusals() | dict.fromkeys(() if self._plan else ("area", "look", "dismiss", "recall"), alone)

    def follow(self, changes: Changes) -> None:
        super().follow(changes)
        if self._plan:
            self._plan.look = changes.look

    def look(self, x: float, y: float) -> None:
        assert self._plan
        self._plan.require_a_view(x, y)

    def dismiss(self, number: int) -> Place:
        assert self._plan
        return self._plan.dismiss(number)

    def _own_payload(self) -> Sequence[int]:
        numbered: Sequence[int] = numbers(self._sink.me)
        return numbered

    def _hear_beacons(self, now: float, beacons: Floats) -> None:
        sink = self._sink
        if math.isnan(self._took_over):
            sink.think(now, beacons, is_going=self._operator.is_going)
            self._phase = PHASE_NAMES[sink.phase]
            landing_time = seconds_home(
                self._briefing, self._briefing.pads_radius, margins.working_height(self._briefing)
            )
            if sink.phase == HOMING and now - sink.stirred > landing_time:  # the last may land out of hearing
                self._end(sink.stirred, is_met=True)

    def rebrief(self, briefing: Briefing) -> None:
        super().rebrief(briefing)
        self._sink.rebrief(briefing)

    def _plan_anew(self) -> None:
        if self._plan:
            self._plan = self._plan.on_other_ground(self._briefing, self._briefing.derived(ground_with_spots))
        elif self._briefing.redrawn:
            self._operator.end(COME_HOME, "The fleet came home, as VESPA's lattice cannot be laid round a new zone.")

    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions | None:
        if (plan := self._plan) is None:
            return None
        plan.observe(statuses, events)
        if math.isnan(self._took_over):
            if not self._is_vespa_over(now, plan, statuses):
                return Directions()
            self._took_over, self._sink.me.sends = now, 0
        if not (plan.manning.goal or self._has_settled(now, statuses)):
            return Directions(Action.POST)
        if self._has_counted(statuses):
            is_done = plan.is_swept and plan.holds_all_it_can
            is_done &= plan.holds_all or all(each.remark != RECALLED for each in statuses.values())
            plan.update(now, statuses, *[0.0] * is_done)
            self._phase = "homing" if plan.is_swept else "searching"
            if is_done and plan.is_swept and plan.holds_all_it_can and self._only_the_tree_flies(plan, statuses):
                self._end(now, is_met=plan.holds_all)
        return plan.manning.directions()

    def _only_the_tree_flies(self, plan: SearchPlan, statuses: Statuses) -> bool:
        """Tell whether those with no post are down. Once the holders take turns to charge, some always come or go."""
        if self._rota.reliefs and not plan.manning.assignment.idle:
            return True
        return sum(each.condition.airborne for each in statuses.values()) == len(plan.manning.goal)

    def _has_settled(self, now: float, statuses: Statuses) -> bool:
        """Tell whether the UAVs have heard that VESPA is over, and have stopped. Only then are any sent elsewhere."""
        waited = now - self._took_over - patience(self._briefing) - self._briefing.limits.silence
        stand = all(each.anchored for each in statuses.values() if each.condition.airborne)
        return waited > (0 if stand else 2 * REPORT_PERIOD * len(statuses))  # out and back along a chain of them all

    def _is_vespa_over(self, now: float, plan: SearchPlan, statuses: Statuses) -> bool:
        """VESPA ends by itself when no UAV is free. It cannot recharge, and must leave time for the rest."""
        briefing, news = self._briefing, (self._sink.me.stage, int(plan.unseen.sum()))
        if news != self._news[0] or not self._operator.is_going:
            self._news = news, now
        is_stalled = now - self._news[1] > (10 + briefing.scenario.fleet.count / 2) * hop_time(briefing)
        flights = [(each.energy, each.way_home, each.position.item(2)) for each in statuses.values()]
        is_tired = any(
            seconds_left(briefing, *each, self._rota.consumption.power)
            < TURNS_TO_CHARGE * seconds_home(briefing, *each[1:])
            for each in flights
            if each[2] > 1
        )
        is_late = now - self._operator.started > briefing.scenario.duration / 2
        is_retasked = self._changes._replace(command=0) != NO_CHANGES  # its lattice is fixed, and it takes no orders
        is_given_up = is_stalled or is_tired or is_late or is_retasked or not links_hold(briefing)
        return self._sink.phase >= SHRINKING or not plan.has_ground_to_search or is_given_up

    def _end(self, time: float, *, is_met: bool) -> None:
        if math.isnan(self._ended) and self._operator.number < COME_HOME:
            self._ended, self._met = time, time if is_met else math.nan

    def _figures(self) -> dict[str, float]:
        figures: dict[str, float] = {"time": self._ended - self._operator.started, "rounds": self._sink.me.round}
        if self._plan:
            return figures | self._plan.figures(self._operator.started)
        (east, north, _), finds = self._briefing.site.base, self._sink.finds.known
        for number, (x, y) in enumerate(finds, 1):
            figures |= {f"target_{number}_x": east + x / 10, f"target_{number}_y": north + y / 10}
        return figures | {"targets_reported": len(finds)}

    def _remark(self) -> str:
        return self._plan.remark() if self._plan and self._now > self._took_over else ""

    def _is_met(self) -> bool:
        return False  # it must end before its time does

    def _time_is_up(self) -> None:
        self._operator.end(COME_HOME, "Raise duration." if math.isnan(self._ended) else "")

    def _expects_more(self) -> bool:
        if self._plan is None:
            return self._sink.phase >= SHRINKING
        return not math.isnan(self._ended) or self._rota.has_spares(self._in_touch()) or self._plan.is_swept
