"""The base's side of joint steps: it forms the team, publishes the plan step by step, and regroups.

A published step is never changed, only added to, and the plan is safe wherever it ends. So a UAV that misses orders
merely stops early. The team flies on without a UAV that it does not need. Otherwise, when it changes or falls behind,
everyone holds. The plain moves work from there, and so does a new plan.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from uav_swarm_core.agent.interface import Briefing
from uav_swarm_core.arrays import Floats
from uav_swarm_core.comms.messages import ALOFT, Action, Condition, Status
from uav_swarm_core.planning.partial_plan import Formation, StepMap
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.base import Directions, Statuses
from uav_swarm_core.swarm.joint.battery_swap import BatterySwap, porch_height
from uav_swarm_core.swarm.joint.connected_team import connected_team
from uav_swarm_core.swarm.joint.timetable import Timetable
from uav_swarm_core.swarm.progress import is_fit, patience
from uav_swarm_core.swarm.recharging.rota import Rota

NextStep = Callable[[float, Formation], Formation | None]  # given the time and the last step

FAR_BEHIND = 1.5  # times the tolerance: the others must not fly on, even along the steps that they have
ARMING = 30.0  # seconds for which a new team waits for those that have been launched with it


def settling_time(briefing: Briefing, team: int) -> float:
    """Return the seconds in which the link tree of a team at rest becomes the plan's, by one UAV with each beacon."""
    return briefing.limits.latency + team / briefing.scenario.radio.beacon_rate


class Dispatcher:
    """Keeps a team of UAVs on one timetable."""

    def __init__(self, briefing: Briefing, step_map: StepMap, rota: Rota, next_step: NextStep) -> None:
        self.team: list[int] = []  # row i of a formation is UAV team[i - 1]
        self.hazards: Floats = np.zeros((0, 2))  # UAVs aloft that take no part, and where silent ones may be
        self._zones = rota.keep_clear.zones
        self.timetable: Timetable | None = None  # None while the team holds, or there is none
        self.swap = BatterySwap(briefing, step_map, rota)
        self._briefing, self._map, self._rota, self._next_step = briefing, step_map, rota, next_step
        self._height, self._patience = margins.working_height(briefing), patience(briefing)
        self._held_since = self._on_plan = self._alone_since = math.nan
        self._steps_flown = 0
        self.is_stranded = False  # UAVs are aloft, and none has a link that joint steps can be planned on

    def hold(self, now: float) -> None:
        """Stop the team, if there is one. It regroups at a later `update`, once it is still."""
        if self.timetable:
            self._steps_flown, self._held_since = self.timetable.last.step + 1, now
        self.timetable = None

    def take_over(self, now: float, old: Dispatcher) -> None:
        """Stop another dispatcher's team, and make it this one's."""
        old.hold(now)
        self.team, self._steps_flown, self._held_since = old.team, old._steps_flown, old._held_since

    def wind_down(self, now: float, statuses: Statuses) -> None:
        """Publish no more steps, and stop the team once it has flown the last and its link tree has caught up."""
        if timetable := self.timetable:
            team = [statuses[uav] for uav in self.team if uav in statuses and self._is_on_duty(statuses[uav])]
            is_upset = len(team) < len(self.team) or timetable.behind(team) > FAR_BEHIND
            timetable.extend(now, lambda *_: None)
            if is_upset or timetable.has_ended(now - settling_time(self._briefing, len(team))):
                self.hold(now)

    def update(self, now: float, statuses: Statuses) -> None:
        on_duty = {uav: each for uav, each in statuses.items() if self._is_on_duty(each)}
        others = [each for uav, each in statuses.items() if each.condition.airborne and uav not in on_duty]
        level = self._height - self._briefing.limits.separation
        near = [each for each in others if each.condition is Condition.PILOTED or each.position[2] > level]
        self.hazards = np.array([status.position[:2].round() for status in near]).reshape(-1, 2)
        if keep_clear := self._rota.keep_clear:
            self.hazards = np.vstack([self.hazards, keep_clear.centre_points(self._map.gait.gap / 2)])
        known, self._zones = self._zones, keep_clear.zones
        if self._zones is not known and self._leads_into_a_zone(now, on_duty):
            self.hold(now)
        elif any(map(self._needs_relays_home, others)) and on_duty:
            self.hold(now)
            self._held_since = now
        elif self.timetable:
            self._fly(now, self.timetable, on_duty)
        elif self._is_ready(now, statuses, on_duty):
            self._regroup(now, {uav: each.position[:2] for uav, each in on_duty.items()})

    def directions(self, now: float, master: int) -> Directions:
        if self.timetable is None:
            return Directions(Action.FLY if math.isnan(self._held_since) else Action.HOLD)
        start, points, parents = self.timetable.window(now)
        waypoints = np.dstack([points, np.full(points.shape[:2], self._height)])
        addresses, period = np.array([0, *self.team])[parents], self._map.gait.period
        return Directions(Action.FLY, tuple(self.team), waypoints, addresses, start, period, master)

    def _is_on_duty(self, status: Status) -> bool:
        """Tell whether a UAV is one to plan with: neither on its way home nor still on its way up."""
        cleared = self._rota.book.orders[status.uav - 1] == ALOFT
        if not (status.condition is Condition.FLYING and cleared and is_fit(status)):
            return False
        return status.uav in self.team or self._is_about_at(status, porch_height(self._briefing))

    def _is_about_at(self, status: Status, height: float) -> bool:
        """Tell whether a UAV that climbs will be at a height by the time that its orders have come."""
        climb = 1 + (self._briefing.scenario.fleet.tracking_error or 0) + self._briefing.limits.climb_speed / 2
        return status.position.item(2) > height - climb

    def _leads_into_a_zone(self, now: float, on_duty: Statuses) -> bool:
        """Tell whether the published steps take any UAV that still flies them to where a silent one may be."""
        if self.timetable is None:
            return False
        points = self.timetable.window(now, past=1)[1][:, [uav in on_duty for uav in self.team]]
        return self._rota.keep_clear.blocks(np.dstack([points, np.full(points.shape[:2], self._height)]))

    def _needs_relays_home(self, status: Status) -> bool:
        """Tell whether a UAV is going home by itself from beyond the base's reach, so the team must wait for it."""
        is_leaving = self._rota.book.orders[status.uav - 1] >= 0 or not is_fit(status)
        if not is_leaving or status.condition is not Condition.FLYING:
            return False
        base, rules = self._briefing.site.base, self._briefing.derived(margins.flight_rules)
        is_far = (
            math.dist(status.position[:2].tolist(), base[:2].tolist())
            > self._briefing.pads_radius + 2 * self._map.gait.gap
        )
        return is_far and bool(
            self._briefing.world.link_margin(base, status.position, rules.stray, fixed=True)[0] < rules.spare
        )

    def _is_ready(self, now: float, statuses: Statuses, on_duty: Statuses) -> bool:
        """Tell whether a team that holds has come to rest, or a new one has all its members aloft."""
        if not math.isnan(self._held_since):
            slow = 0.1 * self._briefing.limits.speed
            still = all(each.speed < slow and each.stamp > self._held_since + 1 for each in on_duty.values())
            return still or now > self._held_since + self._patience
        self._alone_since = np.fmin(self._alone_since, now) if on_duty else math.nan
        up = [uav for uav, each in on_duty.items() if self._is_about_at(each, self._height)]
        awaited = [uav for uav in statuses if self._rota.book.orders[uav - 1] == ALOFT and uav not in up]
        return bool(on_duty) and (not awaited or now > self._alone_since + ARMING)

    def _regroup(self, now: float, places: dict[int, Floats]) -> None:
        self.hold(now)
        self.team, points, parents = connected_team(self._briefing, self._map, places, self.team)
        self._held_since, self._on_plan, self._alone_since = math.nan, now, math.nan
        self.is_stranded = bool(places) and not self.team
        if self.team:  # otherwise whoever is aloft must come within reach first
            start = Formation(self._steps_flown, points, points, parents)
            self.timetable = Timetable(self._briefing, self._map.gait, now, start)
            self.timetable.extend(now, self._step_on)

    def _fly(self, now: float, timetable: Timetable, on_duty: Statuses) -> None:
        if gone := [row for row, uav in enumerate(self.team, 1) if uav not in on_duty]:
            if len(gone) == len(self.team) or not timetable.drop(now, gone, self._map.air):
                return self.hold(now)
            self.team = [uav for uav in self.team if uav in on_duty]
        if on_duty.keys() - self.team:
            places = {uav: each.position[:2] for uav, each in on_duty.items()}
            if set(connected_team(self._briefing, self._map, places, self.team)[0]) - set(self.team):
                return self.hold(now)
        if (behind := timetable.behind([on_duty[uav] for uav in self.team])) <= 1:
            self._on_plan = now
            timetable.extend(now, self._step_on)
            if self._leaver_can_go(timetable.last) and timetable.has_ended(now):
                places = dict(zip(self.team, timetable.last.here[1:], strict=True))
                del places[self.swap.release()]
                self._regroup(now, places)
        elif behind > FAR_BEHIND or now - self._on_plan > self._patience:
            self.hold(now)
        return None

    def _leaver_can_go(self, last: Formation) -> bool:
        leaver = self.swap.leaver
        return leaver in self.team and self.swap.can_go(last, self.team.index(leaver) + 1)

    def _step_on(self, now: float, last: Formation) -> Formation | None:
        return None if self._leaver_can_go(last) else self._next_step(now, last)
