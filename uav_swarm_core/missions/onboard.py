"""Everything that runs on board: agent, neighbour table and pilot.

A ROS node runs this for one UAV and the simulator for all. Nothing passes between the UAVs in here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from uav_swarm_core.arrays import Bools, Floats, Ints
from uav_swarm_core.comms.messages import Condition, Heard, Message
from uav_swarm_core.comms.neighbours import NOTE, beacons
from uav_swarm_core.flight.goal import Intent
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.flight.pilots import Pilots
from uav_swarm_core.missions.agents import Briefing, Mission, Senses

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


@dataclass(slots=True)
class Output:
    positions: Floats
    velocities: Floats
    intents: Ints
    beacons: Floats
    messages: list[Heard]


class Onboard:
    def __init__(self, briefing: Briefing, mission: Mission, addresses: Sequence[int]) -> None:
        scenario = briefing.scenario
        self.addresses: Ints = np.array(addresses, np.int64)
        self.agents = [mission.uav(briefing, address) for address in addresses]
        self.tables = mission.tables(briefing, len(addresses))
        self._pilots = Pilots(self.addresses, briefing.site, briefing.limits, self.tables)
        self._ideal = scenario.fleet.motion == "ideal"
        self._beacon_period = 1 / scenario.radio.beacon_rate
        self._beacon_slots = np.full(len(addresses), -np.inf)
        self._wake = np.full(len(addresses), -np.inf)
        self._alert = np.zeros(len(addresses), bool)
        self._patient = [False] * len(addresses)
        self._notes = np.zeros((len(addresses), self.tables.rows.shape[2] - NOTE))
        self._last_notes: list[Sequence[int] | None] = [None] * len(addresses)
        self._inboxes: list[list[Heard]] = [[] for _ in addresses]

    def deliver(self, row: int, sender: int, message: Message) -> None:
        self._inboxes[row].append((sender, message))
        if not self._patient[row]:
            self._wake[row] = -np.inf

    def step(self, now: float, readings: Readings, references: tuple[Floats, Floats] | None = None) -> Output:
        """Advance by one control period.

        `references` are the positions and velocities to steer from, and to tell neighbours of, where these are not
        the measured ones: a real vehicle follows its setpoints only to within the tracking error.
        """
        positions, velocities = references or (readings.positions, readings.velocities)
        conditions = readings.conditions
        alive = conditions != Condition.LOST.value
        self.tables.forget(now)
        due = np.flatnonzero(alive & ((self._wake <= now + CONTROL_PERIOD / 2) | (self._alert & self.tables.news)))
        self.tables.news[due] = False
        messages = [each for row in due.tolist() for each in self._think(now, row, readings)]
        intents = self._pilots.intents
        flying = conditions == Condition.FLYING.value
        active = flying | ((conditions == Condition.GROUND.value) & (intents == Intent.FLY.value))
        if self._ideal:
            following, speeds = self._pilots.jump(now, positions, active), np.zeros_like(velocities)
        else:
            speeds = self._pilots.steer(now, positions, velocities, active)
            following = positions + (velocities + speeds) * (CONTROL_PERIOD / 2)
        airborne = active | (conditions == Condition.PILOTED.value)
        return Output(following, speeds, intents, self._beacons(now, positions, velocities, airborne), messages)

    def _think(self, now: float, row: int, readings: Readings) -> list[Heard]:
        heard, self._inboxes[row] = self._inboxes[row], []
        senses = Senses(
            now,
            readings.positions[row].copy(),
            readings.velocities[row].copy(),
            float(readings.energy[row]),
            _CONDITIONS[readings.conditions[row]],
            readings.remark,
            readings.system_id,
            readings.must_land,
            self._pilots.lag(row),
            readings.camera(row),
            heard,
            partial(self.tables.recent, row, now),
        )
        decision = self.agents[row].think(senses)
        self._wake[row], self._alert[row], self._patient[row] = decision.wake, decision.alert, decision.patient
        if decision.note is not None and decision.note != self._last_notes[row]:
            self._notes[row] = self._last_notes[row] = decision.note
            if decision.alert:  # its neighbours wait on such changes too, so this one goes out at once
                self._beacon_slots[row] = -np.inf
        if decision.goal is not None:
            self._pilots.aim(row, decision.goal)
        return [(int(self.addresses[row]), message) for message in decision.send]

    def _beacons(self, now: float, positions: Floats, velocities: Floats, airborne: Bools) -> Floats:
        # Each UAV has its own phase, so that the fleet does not transmit all at once.
        slots = np.floor((now + (self.addresses + 0.5) * CONTROL_PERIOD) / self._beacon_period)
        due, self._beacon_slots = np.flatnonzero(slots > self._beacon_slots), slots
        return beacons(self.addresses[due], now, positions[due], velocities[due], airborne[due], self._notes[due])
