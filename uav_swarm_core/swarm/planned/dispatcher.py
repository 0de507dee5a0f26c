"""The base's side of flying a planned mission: take off, publish the plan step by step, regroup, come home, land.

A published step is never changed, only added to, and the plan is safe wherever it ends. So a UAV that misses orders
merely stops early. When the team changes or falls behind, everyone holds, and planning starts over from there.
"""

import math
from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Command, Refused
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import Action, Condition, Event, Heard, Orders, Status
from uav_swarm_core.comms.relay import Roster
from uav_swarm_core.planning.draft import Formation, Terrain
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.planned.homing import ground_tree, seconds_to_land, steps_home
from uav_swarm_core.swarm.planned.muster import all_down, linked, why_grounded
from uav_swarm_core.swarm.planned.timetable import Timetable
from uav_swarm_core.swarm.planned.turnover import Turnover
from uav_swarm_core.swarm.preflight import objections
from uav_swarm_core.world.energy import energy_spent

NextStep = Callable[[float, Formation], Formation | None]  # given the time and the last step

ROLL_CALL = 5.0  # seconds to wait for UAVs that have not reported, before leaving without them
SETTLING = 30.0  # seconds to wait for UAVs to reach their places, before going on from where they are
FAR_BEHIND = 1.5  # times the tolerance: the others must not fly on, even along the steps that they have
CATCHING_UP = 8.0  # seconds to wait for a UAV that is behind the plan


class Phase(Enum):
    WAITING = "waiting"
    TAKING_OFF = "taking_off"
    FLYING = "flying"
    HOLDING = "holding"
    LANDING = "landing"
    LANDED = "landed"


class Dispatcher:
    REMEMBERS = ("remark", "started", "homeward", "paused", "roster", "turnover", "_pads", "_cleared", "_stage")

    def __init__(self, briefing: Briefing, terrain: Terrain, next_step: NextStep) -> None:
        self.phase = Phase.WAITING
        self.remark = ""
        self.started = math.nan
        self.homeward = self.paused = False
        self.team: list[int] = []  # row i of a formation is UAV team[i - 1]
        self.hazards: Floats = np.zeros((0, 2))  # UAVs aloft that take no orders
        self.timetable: Timetable | None = None
        self.roster = Roster(briefing.scenario.fleet.count)
        self.turnover = Turnover(briefing, terrain)
        self._briefing, self._terrain, self._next_step = briefing, terrain, next_step
        self._height = margins.working_height(briefing)
        self._silence = 2 * briefing.limits.memory
        self._cleared = False
        self._now = self._since = self._on_plan = math.nan
        self._pads: Floats = np.zeros((0, 2))
        self._spots: tuple[Floats, Ints] | None = None  # where the team takes off or lands, and its links there
        self._awaited = -math.inf, 0  # until when to stay put, unless the team is this large again
        self._way_home: list[Formation] = []
        self._last_home: Formation | None = None

    @property
    def _stage(self) -> str:
        return self.phase.value

    @_stage.setter
    def _stage(self, value: str) -> None:
        """A restarted base has no team and no plan. It makes both from the UAVs that report."""
        self.phase = Phase(value) if value in (Phase.WAITING.value, Phase.LANDING.value) else Phase.FLYING

    def command(self, command: Command) -> None:
        aloft = self.phase in (Phase.TAKING_OFF, Phase.FLYING, Phase.HOLDING)
        if command is Command.START:
            if self.phase is not Phase.WAITING:
                raise Refused("The mission has already started.")
            self._cleared = True
        elif self.phase is Phase.WAITING and command in (Command.LAND, Command.RETURN_HOME):
            self.remark = " ".join(["The mission was called off before take-off.", *self.preflight()])
            self._enter(Phase.LANDED)
        elif self.phase is Phase.LANDING and command in (Command.LAND, Command.RETURN_HOME):
            pass
        elif not aloft:
            raise Refused(f"The fleet is {self.phase.value}.")
        elif command is Command.LAND:
            self.remark, self._spots = "The operator landed the fleet.", None
            self._enter(Phase.LANDING)
        elif command is Command.RETURN_HOME:
            self.go_home("The operator called the fleet home.")
        else:
            self.paused = command is Command.PAUSE

    def preflight(self) -> list[str]:
        """Return what speaks against starting, from the UAVs' latest reports."""
        return objections(self._briefing, self._fresh(), self.roster.heard)

    def go_home(self, remark: str) -> None:
        if not self.homeward:
            self.homeward, self.remark = True, remark
        self.paused = False

    def hear(self, now: float, heard: Sequence[Heard]) -> list[tuple[int, Event]]:
        if math.isnan(self._now):
            self._since = now
        self._now = now
        return self.roster.hear(now, heard)

    def orders(self, master: int) -> Orders:
        """Move the mission on, and return what to tell the fleet. Call `hear` first."""
        if self.phase in (Phase.FLYING, Phase.HOLDING) and self.timetable:
            self._mind_the_reserves(self.timetable.last)
        if self._briefing.chargers:
            self._mind_the_chargers()
        moves = {
            Phase.WAITING: self._wait,
            Phase.TAKING_OFF: self._take_off,
            Phase.FLYING: self._fly,
            Phase.HOLDING: self._hold,
            Phase.LANDING: self._land,
        }
        if self.phase in moves:
            moves[self.phase]()
        action = {Phase.WAITING: Action.WAIT, Phase.HOLDING: Action.HOLD, Phase.LANDING: Action.LAND}
        heading = self._now, action.get(self.phase, Action.FLY), master, tuple(self.roster.acknowledged)
        if self.phase is Phase.FLYING and self.timetable:
            start, points, parents = self.timetable.window(self._now)
        elif self.phase in (Phase.TAKING_OFF, Phase.LANDING) and self._spots:
            start, points, parents = self._now, self._spots[0][None], self._spots[1][None]
        else:
            ended = self.phase is Phase.LANDED
            return Orders(self._now, Action.LAND, *heading[2:]) if ended else Orders(*heading, pads=self.turnover.pads)
        waypoints = np.dstack([points, np.full(points.shape[:2], self._height)])
        addresses = np.array([0, *self.team])[parents]
        return Orders(
            *heading, tuple(self.team), start, self._terrain.gait.period, waypoints, addresses, self.turnover.pads
        )

    def _enter(self, phase: Phase) -> None:
        self.phase, self._since = phase, self._now

    def _fresh(self, *conditions: Condition) -> dict[int, Status]:
        fresh = self.roster.in_touch(self._now, self._silence).items()
        return {uav: status for uav, status in fresh if not conditions or status.condition in conditions}

    def _on_duty(self) -> dict[int, Status]:
        flying = self._fresh(Condition.FLYING).items()
        return {uav: status for uav, status in flying if self.turnover.is_on_duty(status, self.team)}

    def _mind_the_chargers(self) -> None:
        self.turnover.rota.book.update(self._now, self.roster.statuses)
        if self.phase is Phase.FLYING and not self.homeward:
            self.turnover.update(self._now, self._fresh(), self.team, self.timetable.last if self.timetable else None)

    def _wait(self) -> None:
        if not self._cleared:
            return
        if math.isnan(self.started):
            self.started = self._now
        ready, waited = self._fresh(Condition.GROUND), self._now - self.started
        if len(ready) == self._briefing.scenario.fleet.count or (ready and waited > ROLL_CALL):
            self.team = list(ready)
            for uav in ready:
                self.turnover.rota.book.launch(self._now, uav)
            self._pads = np.array([status.position[:2] for status in ready.values()])
            self._spots = self._pads, ground_tree(self._briefing, self._pads)
            self._enter(Phase.TAKING_OFF)
        elif waited > SETTLING:
            self.remark = "No UAV reported that it is ready. Check that the pads are within radio reach of the base."
            self._enter(Phase.LANDED)

    def _take_off(self) -> None:
        limits, statuses = self._briefing.limits, self._fresh(Condition.GROUND, Condition.FLYING)
        # The first step begins a little later, by when a UAV this far below the working height has reached it.
        low = self._height - limits.clearance - min(limits.climb_speed * 0.5, self._height / 3)
        up = all(status.position[2] > low for uav, status in statuses.items() if uav in self.team)
        if up or self._now - self._since > SETTLING + self._height / limits.climb_speed:
            self._regroup(dict(zip(self.team, self._pads, strict=True)))

    def _hold(self) -> None:
        statuses = self._on_duty().values()
        still = all(
            status.speed < 0.1 * self._briefing.limits.speed and status.stamp > self._since + 1 for status in statuses
        )
        if not self.paused and (still or self._now - self._since > CATCHING_UP):
            self._regroup({})

    def _linked(self, places: dict[int, Floats]) -> tuple[list[int], Floats, Ints]:
        flying = {uav: places.get(uav, each.position[:2]) for uav, each in self._on_duty().items()}
        return linked(self._briefing, self._terrain, flying, self.team)

    def _regroup(self, places: dict[int, Floats]) -> None:
        team, points, parents = self._linked(places)
        if len(set(self.team) - set(team)) > 1:  # more than one is gone, so most are only cut off and on their way
            self._awaited = self._now + SETTLING, len(self.team) - 1
        if team:
            self.team, self._on_plan = team, self._now
            step = self.timetable.last.step + 1 if self.timetable else 0
            self.timetable = Timetable(
                self._briefing, self._terrain.gait, self._now, Formation(step, points, points, parents)
            )
        else:  # whoever is still aloft must come within reach first
            self.team, self.timetable = [], None
        self._enter(Phase.FLYING)

    def _fly(self) -> None:
        now, flying, timetable = self._now, self._on_duty(), self.timetable
        level = self._height - self._briefing.limits.separation
        others = [each for uav, each in self._fresh(Condition.PILOTED, Condition.FLYING).items() if uav not in flying]
        near = [each for each in others if each.condition is Condition.PILOTED or each.position[2] > level]
        self.hazards = np.array([status.position[:2].round() for status in near]).reshape(-1, 2)
        joining = flying.keys() - self.team and set(self._linked({})[0]) - set(self.team)
        if self.paused or joining or set(self.team) - flying.keys():
            self._enter(Phase.HOLDING)
        elif timetable is None:
            if not self.homeward and self._briefing.chargers and self.turnover.rota.expects_more():
                self._since = now
            elif now - self._since > 10 * SETTLING or (
                now - self._since > ROLL_CALL and not flying and all_down(self.roster)
            ):
                self.remark = self.remark or why_grounded(self.roster)
                self._enter(Phase.LANDED)
        elif (straying := timetable.straying([flying[uav] for uav in self.team])) <= 1:
            self._on_plan = now
            if now < self._awaited[0] and len(self.team) < self._awaited[1] and not self.homeward:
                return
            timetable.extend(now, self._step_home if self.homeward else self._step_on)
            if not self.homeward and self._leaver_can_go(timetable.last) and timetable.has_ended(now):
                self.turnover.rota.book.release(self.turnover.leaver)
                self.turnover.leaver = 0
                self._regroup(dict(zip(self.team, timetable.last.here[1:], strict=True)))
            if self.homeward and self._last_home is timetable.last_move and timetable.has_ended(now):
                self._begin_landing(timetable.last)
        elif straying > FAR_BEHIND or now - self._on_plan > CATCHING_UP:
            self._enter(Phase.HOLDING)

    def _leaver_can_go(self, last: Formation) -> bool:
        leaver = self.turnover.leaver
        return leaver in self.team and self.turnover.can_go(last, self.team.index(leaver) + 1)

    def _step_on(self, now: float, last: Formation) -> Formation | None:
        return None if self._leaver_can_go(last) else self._next_step(now, last)

    def _step_home(self, now: float, last: Formation) -> Formation | None:
        assert self.timetable
        if self._last_home is self.timetable.last_move:
            return None
        if not self._way_home or self._way_home[0].before is not last.here or self._way_home[0].step != last.step + 1:
            self._way_home, pads = steps_home(self._terrain, last, self.turnover.free_pads(self._pads), self.hazards)
            self._spots, self._last_home = (pads, ground_tree(self._briefing, pads)), self._way_home[-1]
        return self._way_home.pop(0)

    def _begin_landing(self, last: Formation) -> None:
        assert self._spots
        if np.hypot(*(self._spots[0] - last.here[1:]).T).max() > 2 * self._terrain.gait.stride:
            self.remark, self._spots = f"{self.remark} Some UAVs found no way to a pad.".strip(), None
        self._enter(Phase.LANDING)

    def _land(self) -> None:
        descent = self._briefing.site.ceiling / min(self._briefing.limits.descent_speed, 0.7)
        if (self.roster.statuses and not self._fresh(Condition.FLYING)) or self._now - self._since > SETTLING + descent:
            self._enter(Phase.LANDED)

    def _mind_the_reserves(self, formation: Formation) -> None:
        """Turn for home while the time and the batteries still last."""
        scenario, seconds = self._briefing.scenario, seconds_to_land(self._briefing, self._terrain.gait, formation)
        if self._now - self.started + seconds > scenario.duration:
            self.go_home("")
        if battery := scenario.fleet.battery:
            needed = battery.reserve * battery.capacity + energy_spent(battery, seconds, self._height)
            for uav, status in self._on_duty().items():
                if status.energy < needed and uav != self.turnover.leaver:
                    self.go_home(f"The fleet came home because the battery of UAV {uav} ran low.")
