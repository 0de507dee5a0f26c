"""The whole swarm in one process."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import BASE, Heard
from uav_swarm_core.comms.neighbours import SENDER
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.missions.agents import Briefing, Command, Progress
from uav_swarm_core.missions.ground import GroundStation
from uav_swarm_core.missions.onboard import Onboard, Readings
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.health import Vitals
from uav_swarm_core.results.recorder import TRACK_PERIOD, Recorder
from uav_swarm_core.scenario.schema import Scenario
from uav_swarm_core.sim.environment import Environment, InFlight
from uav_swarm_core.sim.vehicles import Vehicles


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any]


class Simulation:
    """Steps the vehicles, the agents and the radio between them."""

    def __init__(self, scenario: Scenario, briefing: Briefing | None = None) -> None:
        mission = mission_of(scenario)
        self.briefing = briefing or Briefing(scenario)
        self.ticks = 0
        self.vehicles = Vehicles(scenario, self.briefing.pads)
        self.ground = GroundStation(mission.brief_base(self.briefing, scenario), mission)
        self.onboard = Onboard(self.briefing, mission, range(1, scenario.fleet.count + 1))
        self._environment = Environment(scenario, self.briefing.site)
        self._air: InFlight[tuple[Floats, Ints, list[Heard], Ints]] = InFlight(scenario.radio.delay)
        self.ground.agent.command(Command.START)

    @property
    def now(self) -> float:
        return self.ticks * CONTROL_PERIOD

    def step(self) -> None:
        """Advance by one control period."""
        now, vehicles, environment = self.now, self.vehicles, self._environment
        vehicles.crash(environment.crashed(now))
        environment.update(now, vehicles.positions, vehicles.conditions)
        for load in self._air.arrivals(now):
            self._deliver(*load)
        readings = Readings(
            vehicles.positions, vehicles.velocities, vehicles.energy, vehicles.conditions, environment.camera
        )
        output = self.onboard.step(now, readings)
        beacons, messages = self.ground.step(now)
        beacons, messages = np.concatenate([beacons, output.beacons]), messages + output.messages
        beacon_pairs = environment.receivers(beacons[:, SENDER].astype(np.int64))
        message_pairs = environment.receivers(np.array([sender for sender, _ in messages], np.int64))
        self._air.send(now, (beacons, beacon_pairs, messages, message_pairs))
        vehicles.fly(output.positions, output.velocities, output.intents)
        self.ticks += 1

    def vitals(self) -> list[Vitals]:
        """Return what each UAV would say of itself on its state topic."""
        own = zip(self.onboard.agents, self.vehicles.conditions.tolist(), self.vehicles.energy.tolist(), strict=True)
        tables, now = self.onboard.tables, self.now
        return [
            Vitals(agent.role, condition, energy, sorted(map(int, tables.recent(row, now)[:, SENDER].tolist())))
            for row, (agent, condition, energy) in enumerate(own)
        ]

    def _deliver(self, beacons: Floats, beacon_pairs: Ints, messages: list[Heard], message_pairs: Ints) -> None:
        to_base = beacon_pairs[:, 1] == BASE
        self.ground.hear(self.now, beacons[beacon_pairs[to_base, 0]])
        to_uavs = beacon_pairs.compress(~to_base, axis=0)
        to_uavs[:, 1] -= 1
        self.onboard.tables.hear(self.now, beacons, to_uavs, self.vehicles.positions)
        for index, receiver in message_pairs.tolist():
            if receiver == BASE:
                self.ground.deliver(*messages[index])
            else:
                self.onboard.deliver(receiver - 1, *messages[index])


def fly(
    simulation: Simulation, recorder: Recorder, watch: Callable[[float, Progress], None] | None = None
) -> dict[str, Any]:
    """Run until the mission ends or its time is up, and return the summary. An interrupted run is summed up too."""
    vehicles, base = simulation.vehicles, simulation.ground.agent
    duration, progress = simulation.briefing.scenario.duration, base.progress()
    try:
        while True:
            now = simulation.now
            if simulation.ticks % 10 == 0:
                progress = base.progress()
                recorder.follow(now, progress)
                if watch:
                    watch(now, progress)
            last = progress.finished or now >= duration - CONTROL_PERIOD / 2
            if last or recorder.is_due(now):
                roles = [agent.role for agent in simulation.onboard.agents]
                state = vehicles.positions, vehicles.conditions, vehicles.energy, roles, vehicles.velocities
                recorder.record(now, *state, simulation.vitals, last)
            if last:
                break
            simulation.step()
    finally:
        summary = recorder.close(base.progress())
    return summary


def simulate(
    scenario: Scenario, out: str | os.PathLike[str] | None = None, *, track_period: float = TRACK_PERIOD
) -> Result:
    """Fly a scenario in the simulator. With `out`, also write that run folder, which must hold no earlier run."""
    simulation = Simulation(scenario)
    recorder = Recorder(scenario, simulation.briefing, None if out is None else Path(out), track_period)
    return Result(fly(simulation, recorder))
