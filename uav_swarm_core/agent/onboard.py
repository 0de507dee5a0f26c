"""Everything that runs on board: agent, neighbour table and pilot.

A ROS node runs this for one UAV and the simulator for all. Nothing passes between the UAVs in here.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from uav_swarm_core.agent.interface import NO_UPLINK, Briefing, Mission, Senses, Uplink
from uav_swarm_core.agent.link_survey import LinkSurvey
from uav_swarm_core.agent.lookout import Lookout
from uav_swarm_core.agent.silent_vehicles import SilentVehicles
from uav_swarm_core.arrays import Bools, Floats, Ints, kernel
from uav_swarm_core.comms.bulletin_board import BulletinBoard
from uav_swarm_core.comms.messages import NO_CHANGES, Bulletin, Condition, Heard, Silences
from uav_swarm_core.comms.neighbours import (
    COMMAND,
    DELIVERY,
    DOWN_WITHIN,
    PARENT,
    PAYLOAD,
    POSITION,
    SENDER,
    SIGNAL,
    STAMP,
    beacons,
)
from uav_swarm_core.flight.constraints import braking_distance
from uav_swarm_core.flight.keep_clear import NO_ZONES
from uav_swarm_core.flight.limits import CONTROL_PERIOD, Failsafe
from uav_swarm_core.flight.pilots import Pilots
from uav_swarm_core.flight.terrain_following import into_ground_frame, lower_beacons

_CONDITIONS = tuple(Condition)


@dataclass(slots=True)
class Readings:
    """The vehicles' own sensors, a row for each."""

    positions: Floats
    velocities: Floats
    energy: Floats
    conditions: Ints
    camera: Callable[[int], Floats]
    remark: str = ""
    system_id: int = 0
    must_land: bool = False
    warning: str = ""
    failsafe: Failsafe | None = None  # if not that of a simulated vehicle
    top_speed: float = math.inf  # while it cannot follow its setpoints any faster


@dataclass(slots=True)
class Output:
    """The setpoints for the vehicles, and the frames for their radios."""

    positions: Floats
    velocities: Floats
    intents: Ints
    beacons: Floats
    messages: list[Heard]


class Onboard:
    """Wakes each agent when it is due, steers its vehicle, and sends its beacons."""

    def __init__(self, briefing: Briefing, mission: Mission, addresses: Sequence[int]) -> None:
        scenario = briefing.scenario
        self.addresses: Ints = np.array(addresses, np.int64)
        self.agents = [mission.uav(briefing, address) for address in addresses]
        self.roles = [agent.role for agent in self.agents]
        self.tables = mission.tables(briefing, len(addresses))
        self.tables.owners[:, 0] = self.addresses
        self._pilots = Pilots(
            self.addresses, briefing.site, briefing.limits, self.tables, ideal=scenario.fleet.motion == "ideal"
        )
        self._world, self._is_flat = briefing.world, briefing.site.is_flat
        # A vehicle that is left to itself brakes before it lands, and the ground may fall away meanwhile.
        self._fall = (
            0.0 if self._is_flat else braking_distance(briefing.limits) * min(briefing.site.terrain.steepest, 1)
        )
        self._beacon_period = 1 / scenario.radio.beacon_rate
        self._beacon_slots = np.full(len(addresses), -np.inf)
        self._wake = np.full(len(addresses), -np.inf)
        self._alert = np.zeros(len(addresses), bool)
        self._patient = [False] * len(addresses)
        self._payloads = np.zeros((len(addresses), self.tables.rows.shape[2] - PAYLOAD))
        self._inboxes: list[list[Heard]] = [[] for _ in addresses]
        self._lookout, self._failsafe = Lookout(briefing, self.tables), Failsafe.simulated(briefing.limits)
        self._silent = [SilentVehicles(address, briefing.limits) for address in addresses]
        self._zones = [NO_ZONES] * len(addresses)
        self._concerned: set[int] = set()  # the rows that know of a silent vehicle, or suspect one
        self._survey, self._briefings = LinkSurvey(briefing, len(addresses)), [briefing] * len(addresses)
        self._boards: dict[int, BulletinBoard] = {}  # of the rows that have heard a bulletin
        self._bulletins: list[tuple[int, Bulletin]] = []
        self._changes = [NO_CHANGES] * len(addresses)

    def hear(self, now: float, sent: Floats, pairs: Ints, signals: Floats, positions: Floats, first: int = 0) -> None:
        """Give beacon `sent[i]` to row `j - first` for each pair (i, j), with its signal in dB or NaN."""
        missed = self.tables.hear(now, sent, pairs, signals, positions, first)
        self._survey.hear(sent, pairs, signals, missed, positions, first)

    def uplinks(self, now: float) -> list[Uplink]:
        """Return each UAV's parent, and what it measures of that link. That is NaN for one that it no longer hears."""
        if self.tables.rows.shape[2] <= PARENT:  # agents that keep no link tree
            return [NO_UPLINK] * len(self.agents)
        parents, tables = self._payloads[:, PARENT - PAYLOAD].astype(np.int64), self.tables
        rows = tables.rows[np.arange(len(parents)), (tables.rows[:, :, SENDER] == parents[:, None]).argmax(axis=1)]
        is_heard = (rows[:, SENDER] == parents) & (rows[:, STAMP] >= now - tables.memory)
        delivery, signal = np.where(is_heard, rows[:, [DELIVERY, SIGNAL]].T, np.nan).tolist()
        return list(zip(parents.tolist(), delivery, signal, strict=True))

    def deliver(self, rows: Iterable[int], heard: Heard) -> None:
        """Give one message to several UAVs."""
        if type(message := heard[1]) is Silences:
            for row in rows:
                self._silent[row].hear(message.entries)
                self._concerned.add(row)
            return
        if type(message) is Bulletin:
            self._bulletins += [(row, message) for row in rows]
            return
        inboxes, patient = self._inboxes, self._patient
        for row in rows:
            inboxes[row].append(heard)
            if not patient[row]:
                self._wake[row] = -np.inf

    def step(self, now: float, readings: Readings, references: tuple[Floats, Floats] | None = None) -> Output:
        """Advance by one control period.

        `references` are the positions and velocities to decide by, to steer from and to tell neighbours of, where these
        are not the measured ones: a real vehicle follows its setpoints only to within the tracking error. An agent that
        chased those errors would close a second loop round the autopilot's, and set the vehicle swinging.
        """
        positions, velocities = references or (readings.positions, readings.velocities)
        if self._survey.update(now, readings.conditions):
            self._follow_the_beliefs()
        messages = self._watch_the_silent(now, positions)
        messages += self._keep_the_boards(now, readings.conditions) if self._boards or self._bulletins else []
        flags = self._wake, self._alert, self.tables.news, self.tables.urgent
        for row in _thinkers(now, readings.conditions, *flags).tolist():
            messages += self._think(now, row, readings, positions, velocities)
        following, speeds, aloft = self._pilots.steer(
            now, positions, velocities, readings.conditions, readings.top_speed
        )
        senders = _senders(now, self.addresses, self._beacon_period, self._beacon_slots)
        failsafe = readings.failsafe or self._failsafe
        sent = beacons(senders, self.addresses, now, positions, velocities, aloft, self._payloads, *failsafe)
        self._survey.sign(sent, senders)
        if not self._is_flat and len(sent):
            heights = self._world.in_ground_frame(sent[:, POSITION : POSITION + 3])[:, 2]
            sent[:, DOWN_WITHIN] = failsafe.hover + (np.maximum(heights, 0.0) + self._fall) / failsafe.sink
        return Output(following, speeds, self._pilots.intents, sent, messages)

    def _follow_the_beliefs(self) -> None:
        """Give each UAV whose belief of the radio has changed the briefing and the limits that go with it."""
        for row, old in enumerate(self._briefings):
            if (belief := self._survey.belief(row)) != old.belief:
                self._rebrief(row, old.believing(belief))

    def _rebrief(self, row: int, briefing: Briefing) -> None:
        self._briefings[row] = briefing
        self.agents[row].rebrief(briefing)
        self._pilots.set_limits(row, briefing.limits)
        self._silent[row].set_limits(briefing.limits)
        self._lookout.rebrief(row, briefing)
        self._wake[row] = -np.inf

    def _keep_the_boards(self, now: float, conditions: Ints) -> list[Heard]:
        """Give each UAV the operator's changes that it has heard of, and return what it has to say of them."""
        heard, self._bulletins = self._bulletins, []
        for row, bulletin in heard:
            if row not in self._boards:
                self._boards[row] = BulletinBoard(self._beacon_period)
            self._boards[row].hear(now, bulletin)
        messages: list[Heard] = []
        for row, board in self._boards.items():
            if now < board.due or conditions[row] == Condition.LOST:
                continue
            if board.changes is not self._changes[row]:
                self._changes[row], self._wake[row] = board.changes, -np.inf
                if (briefing := self._briefings[row].changed_by(board.changes)).redrawn != self._briefings[row].redrawn:
                    self._rebrief(row, briefing)
            if board.revision and self._payloads[row, COMMAND - PAYLOAD] >= board.changes.command:
                board.sign(now, self.addresses.item(row))
            messages += [(self.addresses.item(row), each) for each in board.update(now)]
        return messages

    def _watch_the_silent(self, now: float, positions: Floats) -> list[Heard]:
        """Keep each UAV's keep-clear zones up to date, and return what it has to say of them."""
        for row, beacon in self._lookout.missed(now, positions):
            self._silent[row].suspect(beacon)
            self._concerned.add(row)
        messages: list[Heard] = []
        for row in sorted(self._concerned):
            vehicles = self._silent[row]
            before = vehicles.silent
            messages += [(self.addresses.item(row), each) for each in vehicles.update(now, self.tables.rows[row])]
            if vehicles.silent is not before:
                self._zones[row], self._wake[row] = vehicles.zones_over(self._world), -np.inf
                self._pilots.keep_clear(row, vehicles.zones)
            if vehicles.is_idle:
                self._concerned.remove(row)
        return messages

    def _think(self, now: float, row: int, readings: Readings, positions: Floats, velocities: Floats) -> list[Heard]:
        heard, self._inboxes[row] = self._inboxes[row], []
        position, velocity = positions[row].copy(), velocities[row].copy()
        if not self._is_flat:
            into_ground_frame(self._world.site.terrain, position, velocity, position, velocity)
        senses = Senses(
            now,
            position,
            velocity,
            readings.energy.item(row),
            _CONDITIONS[readings.conditions.item(row)],
            readings.remark,
            readings.system_id,
            readings.must_land,
            self._pilots.lag(row),
            readings.camera(row),
            heard,
            partial(self.tables.recent if self._is_flat else self._recent_over_ground, row, now),
            self._zones[row],
            readings.warning,
            None if positions is readings.positions else self._world.in_ground_frame(readings.positions[row].copy()),
            self._changes[row],
        )
        decision, self.roles[row] = self.agents[row].think(senses), self.agents[row].role
        self._wake[row], self._alert[row], self._patient[row] = decision.wake, decision.alert, decision.patient
        if decision.payload is not None:
            self._payloads[row] = decision.payload
        if decision.urgent:
            self._beacon_slots[row], self.tables.owners[row, 1] = -np.inf, self._payloads[row, PARENT - PAYLOAD]
        if decision.site is not None:
            self._pilots.set_fence(row, decision.site.fence)
        if decision.goal is not None:
            self._pilots.aim(row, decision.goal)
        return [(self.addresses.item(row), message) for message in decision.send] if decision.send else []

    def _recent_over_ground(self, row: int, now: float) -> Floats:
        neighbours = self.tables.recent(row, now)
        lower_beacons(self._world.site.terrain, neighbours, neighbours)
        return neighbours


@kernel
def _thinkers(now: float, conditions: Ints, wake: Floats, alert: Bools, news: Bools, urgent: Bools) -> Ints:
    """Return the rows of the agents that think now, which then have had their news."""
    rows, count = np.empty(len(wake), np.int64), 0
    for i in range(len(wake)):
        if conditions[i] != Condition.LOST and (
            wake[i] <= now + CONTROL_PERIOD / 2 or urgent[i] or (alert[i] and news[i])
        ):
            rows[count], news[i], urgent[i] = i, False, False
            count += 1
    return rows[:count]


@kernel
def _senders(now: float, addresses: Ints, period: float, slots: Floats) -> Ints:
    """Return the rows whose beacons are due. Each UAV has its own phase, so that not all transmit at once."""
    rows, count = np.empty(len(slots), np.int64), 0
    for i in range(len(slots)):
        slot = np.floor((now + (addresses[i] + 0.5) * CONTROL_PERIOD) / period)
        rows[count] = i
        count += slot > slots[i]
        slots[i] = slot
    return rows[:count]


def last_beacon_by(time: float, address: int, period: float) -> float:
    """Return the control period in which `_senders` has a UAV send its last regular beacon up to some time."""
    phase = (address + 0.5) * CONTROL_PERIOD
    return math.ceil((math.floor((time + phase) / period) * period - phase) / CONTROL_PERIOD) * CONTROL_PERIOD
