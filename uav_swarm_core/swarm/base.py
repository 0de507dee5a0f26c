"""The agent at the base, for every mission: the root of the link tree, the operator's voice, the keeper of the pads."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_swarm_core.agent.interface import Briefing, Command, Progress, Refused
from uav_swarm_core.agent.silent_vehicles import SilentVehicles
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import (
    BASE,
    NO_CHANGES,
    RECALLED,
    Action,
    Changes,
    Condition,
    Event,
    Heard,
    Message,
    Orders,
    Place,
    Silence,
    Status,
)
from uav_swarm_core.comms.neighbours import AIRBORNE, PAYLOAD
from uav_swarm_core.comms.relay import Roster
from uav_swarm_core.errors import MissionFailed
from uav_swarm_core.scenario.schema import Prior
from uav_swarm_core.swarm import margins
from uav_swarm_core.swarm.energy import seconds_home
from uav_swarm_core.swarm.evacuation import LANDED_IN_A_ZONE, left_behind
from uav_swarm_core.swarm.life_cycle import State
from uav_swarm_core.swarm.lost_link import OUTAGE
from uav_swarm_core.swarm.operator import COME_HOME, WAIT, Operator, is_paused
from uav_swarm_core.swarm.payload import BITS, CHILDREN, COMMAND, COST, ENERGY, EPOCH, FAR, LOAD, STATE, blank_beacon
from uav_swarm_core.swarm.progress import BLOCKED
from uav_swarm_core.swarm.recharging.hand_swaps import HandSwaps
from uav_swarm_core.swarm.recharging.rota import Rota
from uav_swarm_core.text import numbered

EPOCH_LENGTH = 2.0  # seconds
NO_SHOW = 60.0  # seconds after the start by which some UAV should have taken off
ROLL_CALL = 10.0  # seconds to wait for every UAV's first report
WORTH_TELLING = 60.0  # seconds for which a UAV must be blocked before the operator is told
NOTICEABLE = 0.85  # of the range that the scenario gives, below which the operator is told

_NOT_FOR_ALL = {
    "area": "This mission's UAVs choose their own places, and cannot be confined. Close zones instead.",
    "prior": "Only a search goes by where a person may be.",
    "look": "This mission's UAVs choose their own places, and none can be sent to look.",
    "dismiss": "This mission holds no finds.",
}

Statuses = dict[int, Status]


class Directions(NamedTuple):
    """A mission's part of the orders."""

    action: Action = Action.FLY
    uavs: tuple[int, ...] = ()
    waypoints: Floats = np.zeros((0, 0, 3))
    parents: Ints = np.zeros((0, 0), np.int64)
    start: float | None = None  # of a timed route
    period: float = 1.0
    master: int = 0


class SwarmBase(ABC):
    """What every base does. A mission adds `_direct`, and says how it stands."""

    REMEMBERS: tuple[str, ...] = ("_operator", "_rota", "_roster", "_met", "_epoch", "_has_flown")
    TAKES: tuple[str, ...] = ()  # of the commands that not every mission takes

    def __init__(self, briefing: Briefing, report_period: float, phase: str) -> None:
        self._briefing, self._period, self._phase = briefing, report_period, phase
        self._operator, self._rota = Operator(briefing), Rota(briefing)
        self._roster, self._swaps = Roster(briefing.scenario.fleet.count), HandSwaps()
        self._epoch, self._epoch_ends, self._due = 1, -math.inf, -math.inf
        self._now = self._woke = self._last_aloft = self._met = math.nan  # it wakes at the start, or on a restart
        self._over = self._has_flown = False
        self._energies = np.zeros(0)  # of the UAVs that the base hears itself
        self._blocked_since: dict[int, float] = {}
        self._silent: tuple[Silence, ...] = ()
        self._changes, self._held_down = NO_CHANGES, -math.inf  # when the operator last kept any UAV from flying

    @abstractmethod
    def _direct(self, now: float, statuses: Statuses, events: list[tuple[int, Event]]) -> Directions | None:
        """Return what the UAVs that are in touch should do; or None, if the mission needs no orders and no reports."""

    def _plan_anew(self) -> None:  # noqa: B027
        """Make the plans again on a new briefing, whose margins differ. The UAVs are wherever the old ones put them."""

    def _hear_beacons(self, now: float, beacons: Floats) -> None:  # noqa: B027
        """Take in what the UAVs in reach say of the mission."""

    def _own_payload(self) -> Sequence[int]:
        return ()

    def _figures(self) -> dict[str, float]:
        return {}

    def _share(self) -> float:
        """Return how far the mission has got, from 0 to 1."""
        elapsed = self._now - self._operator.started
        return 0.0 if math.isnan(self._operator.started) else min(elapsed / self._briefing.scenario.duration, 1.0)

    def _remark(self) -> str:
        return ""

    def _is_met(self) -> bool:
        """Tell whether the mission has done its job, if its time ends now."""
        return True

    def _expects_more(self) -> bool:
        """Tell whether the mission goes on though no UAV is aloft."""
        return self._rota.expects_more()

    def _time_is_up(self) -> None:
        self._operator.end(COME_HOME, "")

    @property
    def briefing(self) -> Briefing:
        return self._briefing

    @property
    def payload(self) -> Sequence[int]:
        beacon = blank_beacon(BASE)
        beacon[[COMMAND, EPOCH, COST]] = self._operator.number, self._epoch % FAR, 0
        beacon[[STATE, CHILDREN]] = State.WORKING, 2**BITS - 1  # it never moves, so it is anyone's parent unasked
        return [*map(int, beacon[PAYLOAD:].tolist()), *self._own_payload()]

    def rebrief(self, briefing: Briefing) -> None:
        before, self._briefing = self._briefing, briefing
        is_redrawn = briefing.redrawn != before.redrawn
        self._rota.keep_clear.rebrief(briefing)
        if margins.shape_of_plans(briefing) == margins.shape_of_plans(before) and not is_redrawn:
            return
        try:
            self._plan_anew()
        except MissionFailed as failure:
            weak = f"The radio links only {briefing.radio_range:.0f} m, too little to work with."
            self._operator.end(COME_HOME, f"The changed map leaves nothing to do. {failure}" if is_redrawn else weak)

    def keep_clear(self, vehicles: SilentVehicles) -> None:
        self._silent, self._rota.keep_clear.zones = vehicles.silent, vehicles.zones_over(self._briefing.world)

    def command(self, command: Command) -> None:
        self._operator.command(command)

    def release(self, uav: int) -> None:
        self._swaps.release(self._now, uav)

    def preflight(self) -> list[str]:
        return self._operator.preflight()

    @property
    def started(self) -> float:
        return self._operator.started

    def refusals(self) -> dict[str, str]:
        return {do: why for do, why in _NOT_FOR_ALL.items() if do not in self.TAKES}

    def require_to_take(self, do: str) -> None:
        if why := self.refusals().get(do):
            raise Refused(why)
        if self._over or (self._operator.number >= COME_HOME and do not in ("no_fly", "dismiss")):
            raise Refused("The mission is over." if self._over else "The fleet is on its way down.")

    def follow(self, changes: Changes) -> None:
        self._changes = changes

    def look(self, x: float, y: float) -> None:
        raise Refused(self.refusals()["look"])

    def dismiss(self, number: int) -> Place:
        raise Refused(self.refusals()["dismiss"])

    def expect(self, prior: Prior) -> None:
        raise Refused(self.refusals()["prior"])

    def think(self, now: float, heard: Sequence[Heard], neighbours: Floats) -> Sequence[Message]:
        operator, self._now = self._operator, now
        if operator.number == WAIT or math.isnan(self._woke):
            self._woke = now
        messages = operator.hear(now, heard, int(max(neighbours[:, COMMAND].tolist(), default=WAIT)))
        if now >= self._epoch_ends:
            self._epoch = max(self._epoch, int(neighbours[:, EPOCH].max(initial=0))) + 1
            self._epoch_ends = now + EPOCH_LENGTH
        self._hear_beacons(now, neighbours)
        if operator.number != WAIT:
            events = self._roster.hear(now, heard)
            if now >= self._due or events:
                self._due = now + self._period - 0.05
                messages = self._give_orders(now, events)
            self._energies = neighbours[:, ENERGY]
            # A UAV on the ground has a load while it relays for one aloft, which the base may not hear itself.
            flying = neighbours[:, AIRBORNE] * (neighbours[:, STATE] != State.PILOTED)
            self._watch_the_end(now, bool(flying.any() or neighbours[:, LOAD].any()))
        return messages

    def progress(self) -> Progress:
        operator = self._operator
        figures = {"time": self._met - operator.started} | self._figures()
        figures |= {"planned_range": self._briefing.radio_range} if self._briefing.belief.margin else {}
        figures |= {"recharges": self._rota.book.landings} if self._rota.book.landings else {}
        is_all_down = (
            self._over and not self._silent and not any(each.condition.airborne for each in self._in_touch().values())
        )
        phase = ("landed" if is_all_down else "ended") if self._over else operator.phase or self._phase
        remarks = [operator.remark, self._remark(), *self._remarks_on_changes(), self._radio_remark()]
        remarks += [*self._blocked_remarks(), *self.warnings()]
        remark = " ".join(filter(None, remarks))
        return Progress(phase, remark, self._share(), self._over, not math.isnan(self._met), figures)

    def warnings(self) -> list[str]:
        """Return a sentence for each vehicle that awaits a swap, is silent, is stranded by a zone or has a warning."""
        found = self._swaps.notices() if self._operator.number < COME_HOME else []
        for each in self._silent:
            x, y, z = self._briefing.world.in_ground_frame(each.position).tolist()
            until = each.until - self._operator.started
            landing = f"Its failsafe lands it by {until:.0f} s" if math.isfinite(until) else "It may still be aloft"
            found.append(f"UAV {each.uav} fell silent at ({x:.0f}, {y:.0f}), {z:.0f} m up. {landing}.")
        statuses = self._in_touch()
        found += left_behind(self._briefing, statuses.values()) if self._briefing.redrawn.zones else []
        warned = [(uav, each.warning) for uav, each in statuses.items() if each.warning]
        return found + [f"UAV {uav}: {warning}." for uav, warning in warned]

    def _has_counted(self, statuses: Statuses) -> bool:
        """Tell whether the mission is under way, and every UAV has had time to report."""
        counted = len(statuses) == self._briefing.scenario.fleet.count or self._now > self._woke + ROLL_CALL
        return counted and self._operator.is_going

    def _give_orders(self, now: float, events: list[tuple[int, Event]]) -> list[Message]:
        book = self._rota.book
        book.update(now, self._roster.statuses)
        if self._briefing.chargers.swap:
            self._swaps.update(now, self._roster.statuses, self._reporting(), book.charging)
        statuses = self._in_touch()
        for uav, each in statuses.items() if self._briefing.scenario.fleet.battery else ():
            is_flying = each.condition is Condition.FLYING
            self._rota.consumption.observe(uav, each.stamp, each.position, each.energy, is_flying=is_flying)
        self._rota.ends_at = self._operator.started + self._briefing.scenario.duration
        blocked = [uav for uav, each in statuses.items() if each.remark.startswith(BLOCKED)]
        self._blocked_since = {uav: self._blocked_since.get(uav, now) for uav in blocked}
        told = self._direct(now, statuses, events)
        # A real vehicle's swap takes reports and a release, and a relayed record reports, whatever the mission needs.
        swaps_by_hand = self._briefing.chargers.swap and self._briefing.scenario.fleet.links
        if told is None and not (swaps_by_hand or self._briefing.is_relayed):
            return []
        told = told or Directions()
        heading = now, told.action, told.master, tuple(self._roster.acknowledged), told.uavs
        route = now if told.start is None else told.start, told.period, told.waypoints, told.parents
        return [Orders(*heading, *route, self._swaps.with_releases(book.orders))]

    def _remarks_on_changes(self) -> list[str]:
        """Return what the operator's commands have to do with a mission that is at a standstill, or ending."""
        site, recalled, remarks = self._briefing.site, sorted(self._changes.recalled), []
        is_ending = self._operator.number >= COME_HOME or not math.isnan(self._met)
        is_ending |= self._now - self._operator.started > 0.99 * self._briefing.scenario.duration
        if site.job is not None and is_ending:
            share = site.job.intersection(site.area).area / site.area.area
            remarks.append(f"The operator confined the job to {share:.0%} of the site.")
        if recalled and math.isnan(self._met) and (is_ending or self._now > self._last_aloft + ROLL_CALL):
            remarks.append(f"The operator has {numbered('UAV', recalled)} kept down.")
        return remarks

    def _radio_remark(self) -> str:
        now, first = self._briefing.radio_range, self._briefing.first.radio_range
        text = f"The radio is weaker than the scenario says, so links are kept to {now:.0f} m and not {first:.0f} m."
        return text if now < NOTICEABLE * first else ""

    def _blocked_remarks(self) -> list[str]:
        by_cause: dict[str, list[str]] = {}
        for uav, since in self._blocked_since.items():
            if self._now > since + WORTH_TELLING:
                by_cause.setdefault(self._roster.statuses[uav].remark.removeprefix(BLOCKED), []).append(str(uav))
        return [f"UAV {', '.join(uavs)} is blocked: {cause}." for cause, uavs in by_cause.items() if cause]

    def _in_touch(self) -> Statuses:
        """Return the statuses as a mission should see them. A UAV that must stay on the ground is not ready."""
        statuses = self._swaps.as_parked(self._reporting())
        for uav, each in statuses.items() if self._changes.recalled or self._changes.zones else ():
            if uav in self._changes.recalled or each.remark == LANDED_IN_A_ZONE:
                condition = Condition.UNREADY if each.condition is Condition.GROUND else each.condition
                remark = RECALLED if uav in self._changes.recalled else each.remark
                statuses[uav] = replace(each, condition=condition, remark=remark)
        return statuses

    def _reporting(self) -> Statuses:
        """Reports are rarer than beacons, so a run of lost ones lasts longer, and it silences a whole branch."""
        limits, beacons_a_report = self._briefing.limits, self._period * self._briefing.scenario.radio.beacon_rate
        silence = max(5 * self._period, limits.silence, beacons_a_report * limits.longest_loss_burst)
        return self._roster.in_touch(self._now, silence + 2)

    def _watch_the_end(self, now: float, aloft: bool) -> None:
        briefing, operator, statuses = self._briefing, self._operator, self._in_touch().values()
        # A UAV that a pilot or a failsafe has may be handed back, but the end of a mission does not wait for that.
        awaited = [Condition.FLYING, *[Condition.PILOTED] * (operator.number < COME_HOME)]
        if aloft or any(each.condition in awaited for each in statuses):
            self._has_flown, self._last_aloft = True, now
        elif is_paused(operator.number):
            self._last_aloft = now
        self._last_aloft = max(self._woke, self._last_aloft)
        if now - operator.started >= briefing.scenario.duration - 1 / briefing.scenario.radio.beacon_rate - 0.15:
            is_alive = now - self._last_aloft < NO_SHOW / 6 or bool(statuses)
            was_running = self._has_flown and not (operator.remark or self._over)
            if is_alive and was_running and math.isnan(self._met) and self._is_met():
                self._met = operator.started + briefing.scenario.duration
            self._time_is_up()
        is_ending = operator.number >= COME_HOME
        # The last ones may be landing out of hearing, unless all have reported from the ground.
        waits = seconds_home(briefing, briefing.pads_radius, 0.0) if self._has_flown or is_ending else NO_SHOW
        if is_ending and len(statuses) == briefing.scenario.fleet.count:
            waits = briefing.limits.latency + self._period
        if not is_ending and (self._changes.recalled or (self._changes.area and not self._has_flown)):
            self._held_down = now
        if (
            now - max(self._last_aloft, self._held_down) < waits
            or self._awaits_the_silent()
            or (self._swaps and not is_ending)
        ):
            self._over = False
        elif is_ending or not (self._has_flown and (statuses or len(self._energies)) and self._expects_more()):
            self._over = True
            if not is_ending:
                operator.end(COME_HOME, self._why_over())

    def _awaits_the_silent(self) -> bool:
        """Tell whether a UAV that fell silent aloft may yet come home, or be landed by its failsafe in time."""
        height, heard = margins.working_height(self._briefing), self._roster.heard
        ends = self._operator.started + self._briefing.scenario.duration
        return any(each.until < ends for each in self._silent) or any(
            each.condition is Condition.FLYING
            and self._now < heard[uav] + 2 * OUTAGE + seconds_home(self._briefing, each.way_home, height)
            for uav, each in self._roster.statuses.items()
        )

    def _is_spent(self) -> bool:
        """Tell whether those that are left are all down to the end of their batteries."""
        battery = self._briefing.scenario.fleet.battery
        return battery is not None and len(self._energies) > 0 and self._energies.max() < battery.capacity / 2

    def _why_over(self) -> str:
        if not self._has_flown:
            return "No UAV took off. Check that the pads are within radio reach of the base."
        if self._is_spent():
            return "The fleet landed because its energy was spent."
        remarks = [f"UAV {uav}: {each.remark}" for uav, each in self._in_touch().items() if each.remark]
        return " ".join(["No UAV is left that can fly.", *remarks])
