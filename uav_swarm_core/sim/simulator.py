"""The whole swarm in one process."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uav_swarm_core.agent.command_desk import Receipt
from uav_swarm_core.agent.ground_station import GroundStation
from uav_swarm_core.agent.interface import Briefing, Command, Progress
from uav_swarm_core.agent.onboard import Onboard, Readings
from uav_swarm_core.agent.script import Script
from uav_swarm_core.arrays import Floats, Ints
from uav_swarm_core.comms.messages import BASE, Heard
from uav_swarm_core.flight.limits import CONTROL_PERIOD
from uav_swarm_core.missions.registry import mission_of
from uav_swarm_core.results.health import Vitals
from uav_swarm_core.results.recorder import TRACK_PERIOD, Recorder
from uav_swarm_core.results.traffic import Traffic
from uav_swarm_core.scenario.schema import OperatorCommand, Scenario
from uav_swarm_core.sim.air import air_of
from uav_swarm_core.sim.environment import Environment
from uav_swarm_core.sim.listening import listen_on_the_pads
from uav_swarm_core.sim.vehicles import Vehicles

SAVE_PERIOD = 1.0  # seconds on the wall clock between summaries on disk, for a run that is killed


@dataclass(frozen=True)
class Result:
    """What `simulate` returns. docs/scenario.md lists the summary's keys."""

    summary: dict[str, Any]


class Simulation:
    """Steps the vehicles, the agents and the radio between them."""

    def __init__(self, scenario: Scenario, briefing: Briefing | None = None, *, waits: bool = False) -> None:
        """If it `waits`, the mission begins only once it is given the command to start."""
        mission = mission_of(scenario)
        self.briefing = briefing or Briefing(scenario)
        self.ticks = 0
        self.vehicles = Vehicles(scenario, self.briefing.pads)
        self._environment = Environment(scenario)
        self.briefing = listen_on_the_pads(scenario, self.briefing, self._environment, self.vehicles)
        self.ground = GroundStation(mission.brief_base(self.briefing, scenario), mission)
        self.onboard = Onboard(self.briefing, mission, range(1, scenario.fleet.count + 1))
        self.traffic = Traffic(scenario.fleet.count)
        self.air = air_of(scenario, self._environment, self.traffic)
        self._script = Script(scenario)
        if not waits:
            self.ground.agent.command(Command.START)

    @property
    def now(self) -> float:
        return self.ticks * CONTROL_PERIOD

    def give(self, command: OperatorCommand, source: str) -> Receipt:
        """Give the base a command, between two steps. A simulated run ends with its mission, even if UAVs stay up."""
        is_over = self.ground.agent.progress().finished
        return self.ground.give(self.now, command, source, "The mission is over." * is_over)

    def step(self) -> None:
        """Advance by one control period."""
        now, vehicles, environment = self.now, self.vehicles, self._environment
        self._script.give_due(self.ground, now)
        environment.update(now, vehicles)
        for arrival in self.air.arrivals(now):
            self._deliver(*arrival)
        readings = Readings(
            vehicles.positions, vehicles.velocities, vehicles.energy, vehicles.conditions, environment.camera
        )
        output = self.onboard.step(now, readings)
        beacons, messages = self.ground.step(now)
        beacons = np.concatenate([beacons, output.beacons]) if len(beacons) else output.beacons
        self.air.send(now, beacons, messages + output.messages)
        vehicles.fly(output.positions, output.velocities, output.intents)
        self.ticks += 1

    def vitals(self) -> list[Vitals]:
        """Return what each UAV would say of itself on its state topic."""
        own = zip(self.onboard.roles, self.vehicles.conditions.tolist(), self.vehicles.energy.tolist(), strict=True)
        radios = zip(self.onboard.tables.senders(self.now), self.onboard.uplinks(self.now), strict=True)
        return [
            Vitals(*each, heard, parent=parent, delivery=delivery, signal=signal)
            for each, (heard, (parent, delivery, signal)) in zip(own, radios, strict=True)
        ]

    def _deliver(self, beacons: Floats, messages: list[Heard], pairs: Ints, signals: Floats) -> None:
        """`pairs` are of a frame's index and a receiver, in order. The messages count on from the beacons."""
        now, frames = self.now, pairs[:, 0]
        starts = frames.searchsorted(np.arange(len(beacons), len(beacons) + len(messages) + 1)).tolist()
        of_beacons, rows = pairs[: starts[0]], (pairs[starts[0] :, 1] - 1).tolist() if messages else []
        self.ground.hear(now, beacons, of_beacons, signals)
        self.onboard.hear(now, beacons, of_beacons, signals, self.vehicles.positions, first=1)
        for heard, start, end in zip(messages, starts, starts[1:], strict=False):
            receivers = rows[start - starts[0] : end - starts[0]]
            if receivers and receivers[0] + 1 == BASE:
                self.ground.deliver(*heard)
                del receivers[0]
            self.onboard.deliver(receivers, heard)


def fly(
    simulation: Simulation, recorder: Recorder, watch: Callable[[float, Progress], None] | None = None
) -> dict[str, Any]:
    """Run until the mission ends or its time is up, and return the summary. An interrupted run is summed up too."""
    vehicles, base = simulation.vehicles, simulation.ground.agent
    duration, progress = simulation.briefing.scenario.duration, base.progress()
    recorder.traffic, saved = simulation.traffic, time.monotonic()
    try:
        while True:
            now = simulation.now
            if simulation.ticks % 10 == 0:
                progress = base.progress()
                recorder.follow(now, progress)
                if time.monotonic() > saved + SAVE_PERIOD:
                    recorder.save(progress)
                    saved = time.monotonic()
                if watch:
                    watch(now, progress)
                recorder.note_commands(simulation.ground.receipts)
            last = progress.finished or now >= duration - CONTROL_PERIOD / 2
            if last or recorder.is_due(now):
                state = (
                    vehicles.positions,
                    vehicles.conditions,
                    vehicles.energy,
                    simulation.onboard.roles,
                    vehicles.velocities,
                )
                recorder.record(now, *state, simulation.vitals, last)
            if last:
                break
            simulation.step()
    finally:
        simulation.air.settle()
        recorder.note_commands(simulation.ground.receipts)
        summary = recorder.close(base.progress())
    return summary


def simulate(
    scenario: Scenario, out: str | os.PathLike[str] | None = None, *, track_period: float = TRACK_PERIOD
) -> Result:
    """Fly a scenario in the simulator. With `out`, also write that run folder, which must hold no earlier run."""
    simulation = Simulation(scenario)
    recorder = Recorder(scenario, simulation.briefing, None if out is None else Path(out), track_period)
    return Result(fly(simulation, recorder))
